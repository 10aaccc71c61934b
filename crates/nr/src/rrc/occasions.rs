//! When idle phones listen for paging (TS 38.304 7.1) and for SI messages (TS 38.331 5.2.2.3.2).

use std::ops::Range;

use phy_nr::{SYMBOLS, SearchSpace0, Spacing};
use scheduler::rrc::PAGING_CYCLES_MS;

use super::asn1::downlink::{FirstOccasions, PagingFrames, Pcch, Pdcch, SlotPeriod};
use super::asn1::{Int, List};
use super::{IDENTITIES, Sib1};

/// The beam that a phone hears, and what the MIB has told it of CORESET 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Beam {
    /// The index of its SSB.
    pub ssb: u8,
    pub search_space0: SearchSpace0,
    pub coreset0_symbols: u8,
}

impl Beam {
    /// What is assumed of a cell whose MIB is not known: SSB 0, and SIB1's DCI in the first symbol
    /// of the first two slots of even frames.
    pub const FIRST: Self = Self {
        ssb: 0,
        search_space0: SearchSpace0(0),
        coreset0_symbols: 1,
    };

    /// The two slots in which SIB1 may come, counted from the start of each even frame.
    pub fn sib1_slots(self, spacing: Spacing) -> Range<u32> {
        self.search_space0.slots(spacing, self.ssb)
    }

    /// The symbol of those slots in which its CORESET starts.
    pub fn sib1_symbol(self) -> u8 {
        (self.search_space0).first_symbol(self.ssb, self.coreset0_symbols)
    }
}

/// When a phone looks for a DCI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occasion {
    /// One slot, or in search space 0 two, of which the cell may use either.
    pub slots: Range<u32>,
    /// The symbol in which the CORESET starts.
    pub symbol: u8,
}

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
    /// Search space 0: when SIB1's DCI may come.
    AsSib1,
    /// A search space that SIB1 lists.
    Listed {
        /// In slots.
        period: u32,
        /// The first slot of a period that is monitored.
        offset: u32,
        /// How many slots in a row are.
        slots: u32,
        /// The symbols at which monitoring starts; bit n is symbol n.
        symbols: u16,
        /// The length of its CORESET in symbols, unless that is CORESET 0.
        other_coreset: Option<u8>,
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
            symbols: (space.symbols?.0 as u16).reverse_bits() >> 2,
            other_coreset: (pdcch.coreset.as_ref())
                .filter(|coreset| {
                    space
                        .coreset
                        .is_some_and(|id| id.0 != 0 && id.0 == coreset.id.0)
                })
                .map(|coreset| coreset.symbols.0 as u8),
        })
    }
}

impl Sib1 {
    /// The paging cycle in slots.
    pub fn cycle_slots(&self) -> u32 {
        self.paging.cycle_ms * u32::from(self.spacing.slots_per_subframe())
    }

    /// When a phone on this `beam` listens for its paging DCI, counted from the start of each
    /// cycle. That can lie past the cycle's end. Its `identity` is its 5G-S-TMSI modulo 1024.
    ///
    /// `None` if the cell leaves this phone no occasion.
    pub fn occasion_of(&self, identity: u16, beam: Beam) -> Option<Occasion> {
        let paging = &self.paging;
        let identity = u32::from(identity % IDENTITIES);
        let frames = paging.cycle_ms / 10;
        let paging_frames = frames.checked_div(paging.frame_step)?;
        let frame = paging.frame_step * identity.checked_rem(paging_frames)?;
        let frame = (frame + frames - paging.frame_offset % frames) % frames;
        let index = (identity / paging_frames).checked_rem(paging.occasions)?;
        let per_frame = u32::from(self.spacing.slots_per_frame());
        let start = frame * per_frame;
        let rank = self.beams.rank(beam.ssb)?;
        match self.paging_monitoring? {
            Monitoring::AsSib1 => {
                // SIB1 has one round of occasions in two frames, which must start in the paging
                // frame. That leaves none for a second paging occasion.
                let ssb = self.beams.indices().next()?;
                let first = Beam { ssb, ..beam }.sib1_slots(self.spacing).start;
                let (slots, even) = (beam.sib1_slots(self.spacing), start - frame % 2 * per_frame);
                (index == 0 && first / per_frame == frame % 2).then(|| Occasion {
                    slots: even + slots.start..even + slots.end,
                    symbol: beam.sib1_symbol(),
                })
            }
            // The occasion would differ from one cycle to the next.
            Monitoring::Listed { period, .. } if period > self.cycle_slots() => None,
            monitoring => {
                let first = paging.first_monitored.get(index as usize).copied();
                let first = first.unwrap_or(index * u32::from(self.beams.count()));
                let slots = start..start + self.cycle_slots();
                self.occasions(monitoring, beam, slots)
                    .nth(first as usize + rank)
            }
        }
    }

    /// When a phone on this `beam` listens for an SI message in the slots of one `window`. In a
    /// search space other than 0 the beams take turns.
    pub fn si_occasions(&self, beam: Beam, window: Range<u32>) -> Vec<Occasion> {
        let Some((monitoring, rank)) = self.si_monitoring.zip(self.beams.rank(beam.ssb)) else {
            return Vec::new();
        };
        let occasions = self.occasions(monitoring, beam, window);
        match monitoring {
            Monitoring::AsSib1 => occasions.collect(),
            _ => occasions
                .skip(rank)
                .step_by(self.beams.count().into())
                .collect(),
        }
    }

    /// The occasions of a search space in these `slots`, which count from a frame with SFN 0.
    /// Those that touch uplink symbols are left out.
    pub fn occasions(
        &self,
        monitoring: Monitoring,
        beam: Beam,
        slots: Range<u32>,
    ) -> impl Iterator<Item = Occasion> {
        slots.flat_map(move |slot| {
            let (starts, length) = self.starts(monitoring, beam, slot);
            let before_uplink = SYMBOLS as u8 - self.duplex.uplink_symbols(slot);
            (0..(before_uplink + 1).saturating_sub(length.max(1)))
                .filter(move |symbol| starts >> symbol & 1 == 1)
                .map(move |symbol| Occasion {
                    slots: slot..slot + 1,
                    symbol,
                })
        })
    }

    /// A bit for each symbol of a `slot` in which a search space starts, and its CORESET's length.
    fn starts(&self, monitoring: Monitoring, beam: Beam, slot: u32) -> (u16, u8) {
        match monitoring {
            Monitoring::AsSib1 => {
                let place = slot % (2 * u32::from(self.spacing.slots_per_frame()));
                let is_monitored = beam.sib1_slots(self.spacing).contains(&place);
                (
                    u16::from(is_monitored) << beam.sib1_symbol(),
                    beam.coreset0_symbols,
                )
            }
            Monitoring::Listed {
                period,
                offset,
                slots,
                symbols,
                other_coreset,
            } => {
                let phase = (slot + period).saturating_sub(offset).checked_rem(period);
                let is_monitored = phase.is_some_and(|phase| phase < slots);
                (
                    u16::from(is_monitored) * symbols,
                    other_coreset.unwrap_or(beam.coreset0_symbols),
                )
            }
        }
    }
}
