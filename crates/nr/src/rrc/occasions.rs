//! When idle phones listen for paging (TS 38.304 7.1).

use std::cmp::Ordering;
use std::ops::Range;

use phy_nr::{SYMBOLS, Tdd};
use scheduler::rrc::PAGING_CYCLES_MS;

use super::asn1::downlink::{FirstOccasions, PagingFrames, Pcch, Pdcch, SlotPeriod};
use super::asn1::{Int, List};
use super::{IDENTITIES, Sib1};

/// SIB1's `PCCH-Config`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PagingConfig {
    /// The default paging cycle: 320, 640, 1280 or 2560.
    pub cycle_ms: u32,
    /// The frames from one paging frame to the next, T / N: 1, 2, 4, 8 or 16.
    pub frame_step: u32,
    /// `PF_offset`.
    pub frame_offset: u32,
    /// Ns, the occasions of a paging frame: 1, 2 or 4.
    pub occasions: u32,
    /// `firstPDCCH-MonitoringOccasionOfPO`, which may be empty.
    pub first_monitored: Vec<u32>,
}

/// When a search space is monitored (TS 38.213 10.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Monitoring {
    /// Search space 0: when SIB1's DCI may come. It is taken to be that of index 0.
    AsSib1,
    /// A search space that SIB1 lists.
    Listed {
        /// In slots.
        period: u32,
        /// The first slot of a period that is monitored.
        offset: u32,
        /// How many slots in a row are.
        slots: u32,
        /// The symbols at which monitoring starts; bit 13 is symbol 0.
        symbols: u16,
    },
}

impl PagingConfig {
    pub(super) fn from_asn1(pcch: &Pcch) -> Self {
        fn numbers<const LAST: i64>(list: &List<Int<0, LAST>, 1, 4>) -> Vec<u32> {
            list.0.iter().map(|number| number.0 as u32).collect()
        }
        let (frame_step, frame_offset) = match pcch.frames {
            PagingFrames::All(()) => (1, 0),
            PagingFrames::Half(offset) => (2, offset.0),
            PagingFrames::Quarter(offset) => (4, offset.0),
            PagingFrames::Eighth(offset) => (8, offset.0),
            PagingFrames::Sixteenth(offset) => (16, offset.0),
        };
        Self {
            cycle_ms: PAGING_CYCLES_MS[pcch.cycle.0 as usize],
            frame_step,
            frame_offset: frame_offset as u32,
            occasions: 4 >> pcch.occasions.0,
            first_monitored: match &pcch.first_occasions {
                None => Vec::new(),
                Some(FirstOccasions::Of140(list)) => numbers(list),
                Some(FirstOccasions::Of280(list)) => numbers(list),
                Some(FirstOccasions::Of560(list)) => numbers(list),
                Some(FirstOccasions::Of1120(list)) => numbers(list),
                Some(FirstOccasions::Of2240(list)) => numbers(list),
                Some(FirstOccasions::Of4480(list)) => numbers(list),
                Some(FirstOccasions::Of8960(list)) => numbers(list),
                Some(FirstOccasions::Of17920(list)) => numbers(list),
            },
        }
    }
}

impl Monitoring {
    /// The search space with this `id`, if the cell has it.
    pub(super) fn of(pdcch: &Pdcch, id: i64) -> Option<Self> {
        if id == 0 {
            return Some(Self::AsSib1);
        }
        let mut spaces = pdcch.search_spaces.as_ref()?.0.iter();
        let space = spaces.find(|space| space.id.0 == id)?;
        let (period, offset) = match *space.period.as_ref()? {
            SlotPeriod::Every1(()) => (1, 0),
            SlotPeriod::Every2(offset) => (2, offset.0),
            SlotPeriod::Every4(offset) => (4, offset.0),
            SlotPeriod::Every5(offset) => (5, offset.0),
            SlotPeriod::Every8(offset) => (8, offset.0),
            SlotPeriod::Every10(offset) => (10, offset.0),
            SlotPeriod::Every16(offset) => (16, offset.0),
            SlotPeriod::Every20(offset) => (20, offset.0),
            SlotPeriod::Every40(offset) => (40, offset.0),
            SlotPeriod::Every80(offset) => (80, offset.0),
            SlotPeriod::Every160(offset) => (160, offset.0),
            SlotPeriod::Every320(offset) => (320, offset.0),
            SlotPeriod::Every640(offset) => (640, offset.0),
            SlotPeriod::Every1280(offset) => (1280, offset.0),
            SlotPeriod::Every2560(offset) => (2560, offset.0),
        };
        Some(Self::Listed {
            period,
            offset: offset as u32,
            slots: space.duration.map_or(1, |slots| slots.0 as u32),
            symbols: space.symbols?.0 as u16,
        })
    }
}

impl Sib1 {
    /// The paging cycle in slots.
    pub fn cycle_slots(&self) -> u32 {
        self.paging.cycle_ms * u32::from(self.spacing.slots_per_subframe())
    }

    /// The slots in which a phone listens for the first beam's paging DCI, counted from the start
    /// of each cycle. They can lie past its end. Its `identity` is its 5G-S-TMSI modulo 1024.
    ///
    /// `None` if the cell leaves this phone no occasion.
    pub fn occasion_of(&self, identity: u16) -> Option<Range<u32>> {
        let paging = &self.paging;
        let identity = u32::from(identity % IDENTITIES);
        let frames = paging.cycle_ms / 10;
        let paging_frames = frames.checked_div(paging.frame_step)?;
        let frame = paging.frame_step * identity.checked_rem(paging_frames)?;
        let frame = (frame + frames - paging.frame_offset % frames) % frames;
        let index = (identity / paging_frames).checked_rem(paging.occasions)?;
        let per_frame = u32::from(self.spacing.slots_per_frame());
        let start = frame * per_frame;
        match self.paging_monitoring? {
            Monitoring::AsSib1 => {
                // The second of two occasions needs an SSB in the second half frame.
                let is_sent = frame.is_multiple_of(2) && index == 0;
                is_sent.then_some(start..start + 2)
            }
            monitoring => {
                let first = paging.first_monitored.get(index as usize).copied();
                let first = first.unwrap_or(index * u32::from(self.beams));
                let mut monitored = (start..start + self.cycle_slots())
                    .flat_map(|slot| std::iter::repeat_n(slot, self.monitored(monitoring, slot)));
                monitored.nth(first as usize).map(|slot| slot..slot + 1)
            }
        }
    }

    /// How many times a search space is monitored in this `slot`, counted from a frame with SFN 0.
    /// Occasions in uplink symbols do not count.
    pub fn monitored(&self, monitoring: Monitoring, slot: u32) -> usize {
        match monitoring {
            Monitoring::AsSib1 => {
                usize::from(slot % (2 * u32::from(self.spacing.slots_per_frame())) < 2)
            }
            Monitoring::Listed {
                period,
                offset,
                slots,
                symbols,
            } => {
                let phase = (slot + period).saturating_sub(offset).checked_rem(period);
                let is_monitored = phase.is_some_and(|phase| phase < slots);
                let before_uplink = symbols >> self.uplink_symbols(slot);
                usize::from(is_monitored) * before_uplink.count_ones() as usize
            }
        }
    }

    /// How many symbols at the start of this `slot` are downlink (TS 38.213 11.1).
    pub fn downlink_symbols(&self, slot: u32) -> u8 {
        let pattern = self.pattern_of(slot);
        pattern.map_or(SYMBOLS as u8, |(tdd, place)| tdd.downlink_symbols_in(place))
    }

    /// How many at its end are uplink.
    fn uplink_symbols(&self, slot: u32) -> u8 {
        self.pattern_of(slot).map_or(0, |(tdd, place)| {
            match (tdd.period_slots - 1 - place).cmp(&tdd.uplink_slots) {
                Ordering::Less => SYMBOLS as u8,
                Ordering::Equal => tdd.uplink_symbols.min(SYMBOLS as u8),
                Ordering::Greater => 0,
            }
        })
    }

    /// The TDD pattern that has this `slot`, and the slot's place in it.
    fn pattern_of(&self, slot: u32) -> Option<(&Tdd, u8)> {
        let periods = self.tdd.iter().map(|tdd| u32::from(tdd.period_slots));
        let mut place = slot.checked_rem(periods.sum())?;
        self.tdd.iter().find_map(|tdd| {
            let later = place.checked_sub(tdd.period_slots.into());
            place = later.unwrap_or(place);
            later.is_none().then_some((tdd, place as u8))
        })
    }
}
