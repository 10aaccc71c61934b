//! The cell file's notation for TDD: a letter for each slot, and the symbols of a special one.

use std::fmt;
use std::str::FromStr;

use anyhow::{Result, ensure};
use phy_nr::{Duplex, SYMBOLS, Spacing, Tdd};

use crate::rrc::TDD_PERIODS;

/// Slots such as `DDDSU`. A D that follows another letter starts SIB1's second pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TddPattern(pub(super) Duplex);

/// The downlink and the uplink symbols of each pattern's special slot, written as in `10:2:2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpecialSlots([(u8, u8); 2]);

impl TddPattern {
    /// The patterns with their symbols, if SIB1 can state their lengths at this `spacing`.
    /// Of several special slots in a row, the first has the downlink symbols and the last the
    /// uplink ones.
    pub(super) fn at(self, spacing: Spacing, special: SpecialSlots) -> Result<Duplex> {
        let mut patterns = Vec::from_iter(self.0.patterns());
        for (tdd, symbols) in patterns.iter_mut().zip(special.0) {
            let eighths = 8 * u32::from(tdd.period_slots) / u32::from(spacing.slots_per_subframe());
            ensure!(
                TDD_PERIODS.contains(&eighths),
                "[cell] tdd_pattern: {} lasts {} ms at {} kHz, and SIB1 can state 0.5, 1, 2, 2.5, \
                 3, 4, 5 or 10 ms",
                Self(Duplex::Tdd(*tdd, None)),
                f64::from(eighths) / 8.0,
                spacing.hz() / 1000
            );
            if tdd.downlink_slots + tdd.uplink_slots < tdd.period_slots {
                (tdd.downlink_symbols, tdd.uplink_symbols) = symbols;
            }
        }
        let per_frame = u32::from(spacing.slots_per_frame());
        ensure!(
            per_frame.is_multiple_of(self.0.period_slots()),
            "[cell] tdd_pattern has {} slots, which do not divide the {per_frame} of a frame",
            self.0.period_slots()
        );
        Ok(Duplex::Tdd(patterns[0], patterns.get(1).copied()))
    }
}

impl FromStr for TddPattern {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "a TDD pattern has up to 20 letters, as in DDDSU: downlink slots \
                                (D), then special (S) and then uplink (U) ones, once or twice";
        let letters = text.trim().to_ascii_uppercase();
        let mut rest = Some(&letters[..])
            .filter(|letters| (1..=20).contains(&letters.len()))
            .ok_or(EXPECTED)?;
        let [first, second] = [(); 2].map(|()| {
            let [downlink_slots, special, uplink_slots] = ['D', 'S', 'U'].map(|letter| {
                let before = rest.len();
                rest = rest.trim_start_matches(letter);
                (before - rest.len()) as u8
            });
            Tdd {
                period_slots: downlink_slots + special + uplink_slots,
                downlink_slots,
                downlink_symbols: 0,
                uplink_slots,
                uplink_symbols: 0,
            }
        });
        let second = Some(second).filter(|second| second.period_slots > 0);
        (rest.is_empty().then_some(Self(Duplex::Tdd(first, second)))).ok_or(EXPECTED)
    }
}

impl fmt::Display for TddPattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&String::from_iter(self.0.letters()))
    }
}

impl Default for SpecialSlots {
    fn default() -> Self {
        let usual = Tdd::usual(Spacing::Khz30);
        Self([(usual.downlink_symbols, usual.uplink_symbols); 2])
    }
}

impl FromStr for SpecialSlots {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "a special slot is its downlink, guard and uplink symbols, 14 in \
                                all, as in 10:2:2; a second one may follow after a comma";
        let read = |slot: &str| {
            let parts = slot.split(':').map(|part| part.trim().parse::<u8>().ok());
            let [downlink, guard, uplink] = parts.collect::<Option<Vec<_>>>()?[..] else {
                return None;
            };
            let total: usize = [downlink, guard, uplink].map(usize::from).iter().sum();
            (total == SYMBOLS && usize::from(downlink.max(uplink)) < SYMBOLS)
                .then_some((downlink, uplink))
        };
        let (first, second) = text.split_once(',').unwrap_or((text, text));
        let slots = read(first).zip(read(second)).ok_or(EXPECTED)?;
        Ok(Self(slots.into()))
    }
}
