//! Which symbols of a slot are downlink, uplink or flexible (TS 38.213 11.1).

use std::cmp::Ordering;

use crate::cell::{SYMBOLS, Spacing};
use crate::error::{Error, require};

/// One TDD pattern, as SIB1 gives it. The symbols between its two ends are flexible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tdd {
    /// The length of the pattern.
    pub period_slots: u8,
    /// Whole downlink slots at its start.
    pub downlink_slots: u8,
    /// Downlink symbols at the start of the next slot.
    pub downlink_symbols: u8,
    /// Whole uplink slots at its end.
    pub uplink_slots: u8,
    /// Uplink symbols at the end of the slot before those.
    pub uplink_symbols: u8,
}

impl Tdd {
    /// The usual pattern of 5 ms: DDDDDDDSUU at 30 kHz, and DDDSU at 15 kHz. The special slot has
    /// ten downlink symbols and two uplink ones.
    pub const fn usual(spacing: Spacing) -> Self {
        let per_ms = spacing.slots_per_subframe();
        Self {
            period_slots: 5 * per_ms,
            downlink_slots: 4 * per_ms - 1,
            downlink_symbols: 10,
            uplink_slots: per_ms,
            uplink_symbols: 2,
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let partial = self.downlink_symbols.max(self.uplink_symbols);
        require(
            usize::from(partial) < SYMBOLS,
            "downlink_symbols or uplink_symbols",
            partial,
            "0 to 13",
        )?;
        let symbols = |slots, symbols| u64::from(slots) * SYMBOLS as u64 + u64::from(symbols);
        let downlink = symbols(self.downlink_slots, self.downlink_symbols);
        let uplink = symbols(self.uplink_slots, self.uplink_symbols);
        require(
            downlink + uplink <= symbols(self.period_slots, 0),
            "the pattern's number of downlink symbols",
            downlink,
            "few enough to leave room for the uplink ones",
        )
    }
}

/// How a cell shares time between its downlink and its uplink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Duplex {
    /// Every symbol is downlink.
    Fdd,
    /// One pattern, or two that take turns. The first starts with every even frame.
    Tdd(Tdd, Option<Tdd>),
}

impl Duplex {
    /// Whether the uplink shares the carrier.
    pub fn is_tdd(self) -> bool {
        self != Self::Fdd
    }

    /// The TDD patterns, in their order.
    pub fn patterns(self) -> impl Iterator<Item = Tdd> {
        let patterns = match self {
            Self::Fdd => [None, None],
            Self::Tdd(first, second) => [Some(first), second],
        };
        patterns.into_iter().flatten()
    }

    /// The slots after which the patterns repeat; 0 in FDD.
    pub fn period_slots(self) -> u32 {
        self.patterns().map(|tdd| u32::from(tdd.period_slots)).sum()
    }

    /// How many symbols at the start of this `slot` are downlink.
    pub fn downlink_symbols(self, slot: u32) -> u8 {
        self.pattern_of(slot).map_or(SYMBOLS as u8, |(tdd, place)| {
            symbols_at(place, tdd.downlink_slots, tdd.downlink_symbols)
        })
    }

    /// How many at its end are uplink.
    pub fn uplink_symbols(self, slot: u32) -> u8 {
        self.pattern_of(slot).map_or(0, |(tdd, place)| {
            let from_end = tdd.period_slots - 1 - place;
            symbols_at(from_end, tdd.uplink_slots, tdd.uplink_symbols)
        })
    }

    /// Whether every symbol of this `slot` is downlink.
    pub fn is_downlink(self, slot: u32) -> bool {
        usize::from(self.downlink_symbols(slot)) == SYMBOLS
    }

    /// Whether every symbol of this `slot` is uplink.
    pub fn is_uplink(self, slot: u32) -> bool {
        usize::from(self.uplink_symbols(slot)) == SYMBOLS
    }

    /// A letter for each slot of the period: D for downlink, U for uplink and S for any other.
    pub fn letters(self) -> impl Iterator<Item = char> {
        (0..self.period_slots()).map(move |slot| match slot {
            _ if self.is_downlink(slot) => 'D',
            _ if self.is_uplink(slot) => 'U',
            _ => 'S',
        })
    }

    /// The pattern that has this `slot`, and the slot's place in it.
    fn pattern_of(self, slot: u32) -> Option<(Tdd, u8)> {
        let Self::Tdd(first, second) = self else {
            return None;
        };
        let place = slot.checked_rem(self.period_slots())?;
        match place.checked_sub(first.period_slots.into()) {
            None => Some((first, place as u8)),
            Some(place) => Some((second?, place as u8)),
        }
    }

    pub(crate) fn validate(self, spacing: Spacing) -> Result<(), Error> {
        require(
            !self.is_tdd()
                || u32::from(spacing.slots_per_frame()).is_multiple_of(self.period_slots()),
            "the length of the TDD pattern in slots",
            self.period_slots(),
            "a divisor of the slots in a frame",
        )?;
        self.patterns().try_for_each(|tdd| tdd.validate())
    }
}

/// The symbols of one direction in the slot at `place`, counted from that direction's end.
fn symbols_at(place: u8, whole_slots: u8, further_symbols: u8) -> u8 {
    match place.cmp(&whole_slots) {
        Ordering::Less => SYMBOLS as u8,
        Ordering::Equal => further_symbols.min(SYMBOLS as u8),
        Ordering::Greater => 0,
    }
}
