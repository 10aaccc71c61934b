//! What stays the same while a cell runs: its carrier, its SSBs and CORESET 0.

use std::ops::Range;

use crate::beams::{Beams, SSB_SUBCARRIERS, SsbCase};
use crate::coreset::{Coreset, CoresetTable, SearchSpace0};
use crate::duplex::{Duplex, Tdd};
use crate::error::{Error, require};
use crate::raster;

/// OFDM symbols in a slot.
pub const SYMBOLS: usize = 14;

/// The subcarrier spacing, which the SSB and the carrier share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spacing {
    /// Slots of 1 ms.
    Khz15,
    /// Slots of 0.5 ms.
    Khz30,
}

impl Spacing {
    /// 1 or 2.
    pub const fn slots_per_subframe(self) -> u8 {
        match self {
            Self::Khz15 => 1,
            Self::Khz30 => 2,
        }
    }

    /// 10 or 20.
    pub const fn slots_per_frame(self) -> u8 {
        10 * self.slots_per_subframe()
    }

    /// 15 000 or 30 000.
    pub const fn hz(self) -> u32 {
        15_000 * self.slots_per_subframe() as u32
    }

    /// The SFN and the slot in its frame, `slots` after the start of SFN 0.
    pub const fn sfn_and_slot(self, slots: u64) -> (u16, u8) {
        let per_frame = self.slots_per_frame() as u64;
        ((slots / per_frame % 1024) as u16, (slots % per_frame) as u8)
    }
}

/// A standalone cell. Its carrier starts at point A, and its DM-RS in symbol 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    /// Physical cell identity, 0 to 1007.
    pub pci: u16,
    /// The subcarrier spacing.
    pub spacing: Spacing,
    /// The carrier's resource blocks.
    pub prb: u16,
    /// The centre of the carrier and of its samples, which suit no other frequency.
    pub frequency_hz: u64,
    /// SIB1's `offsetToPointA`: the SSB's resource block, in steps of 12 × 15 kHz.
    pub offset_to_point_a: u16,
    /// How far the SSB starts above that, in steps of 15 kHz. The MIB holds the low four bits.
    pub k_ssb: u8,
    /// A burst of SSBs starts the frames whose number is a multiple of this: 1, 2, 4, 8 or 16.
    pub ssb_period_frames: u8,
    /// Where the SSBs of a burst lie.
    pub ssb_case: SsbCase,
    /// Which of them are sent.
    pub beams: Beams,
    /// The table in which `coreset0_index` counts.
    pub coreset0_table: CoresetTable,
    /// The MIB's `controlResourceSetZero`.
    pub coreset0_index: u8,
    /// The MIB's `searchSpaceZero`.
    pub search_space0: SearchSpace0,
    /// FDD, or TDD with a pattern that divides a frame.
    pub duplex: Duplex,
}

impl Cell {
    /// 10 MHz of band 3 at 1842.5 MHz, FDD.
    pub const fn n3(pci: u16) -> Self {
        Self {
            pci,
            spacing: Spacing::Khz15,
            prb: 52,
            frequency_hz: 1_842_500_000,
            offset_to_point_a: 13,
            k_ssb: 6,
            ssb_period_frames: 1,
            ssb_case: SsbCase::A,
            beams: Beams::FIRST,
            coreset0_table: CoresetTable::Khz15,
            coreset0_index: 8,
            search_space0: SearchSpace0(0),
            duplex: Duplex::Fdd,
        }
    }

    /// 20 MHz of band 78 at 3427.5 MHz, TDD.
    pub const fn n78(pci: u16) -> Self {
        Self {
            spacing: Spacing::Khz30,
            prb: 51,
            frequency_hz: 3_427_500_000,
            offset_to_point_a: 24,
            k_ssb: 0,
            ssb_case: SsbCase::C,
            coreset0_table: CoresetTable::Khz30,
            coreset0_index: 13,
            duplex: Duplex::Tdd(Tdd::usual(Spacing::Khz30), None),
            ..Self::n3(pci)
        }
    }

    /// The same cell with its carrier centred on `frequency_hz`, if that leaves a place for the SSB
    /// on a GSCN that `is_searched`, with a CORESET 0 of `coreset_prb` blocks and two symbols.
    ///
    /// CORESET 0 lies as near to the centre as it can, where a narrow receiver would look first.
    /// Of the places within two blocks of the centre, the SSB takes the lowest.
    pub fn tuned(
        self,
        frequency_hz: u64,
        coreset_prb: u8,
        is_searched: impl Fn(u32) -> bool,
    ) -> Option<Self> {
        let moved = Self {
            frequency_hz,
            ..self
        };
        moved.validate_carrier().ok()?;
        let (step_hz, lowest_hz) = (u64::from(self.spacing.hz()), moved.point_a_hz());
        let [first, last] =
            [lowest_hz, 2 * frequency_hz - lowest_hz].map(|hz| raster::nearest(hz as f64).0);
        let first_subcarrier = |gscn| {
            let centre = raster::gscn_hz(gscn).checked_sub(lowest_hz)? / step_hz;
            centre.checked_sub(SSB_SUBCARRIERS as u64 / 2)
        };
        let is_wanted = |&index: &u8| {
            let coreset = self.coreset0_table.get(index);
            coreset.is_some_and(|set| (set.prb, set.symbols) == (coreset_prb, 2))
        };
        let steps = u64::from(self.spacing.slots_per_subframe());
        let placed = |first: u64, coreset0_index| Self {
            offset_to_point_a: (first / 12 * steps) as u16,
            k_ssb: (first % 12 * steps) as u8,
            coreset0_index,
            ..moved
        };
        let half_blocks_off_centre = |cell: &Self| {
            (2 * cell.coreset0_first_crb() + u16::from(coreset_prb)).abs_diff(cell.prb)
        };
        (first..=last)
            .filter_map(first_subcarrier)
            .flat_map(|first| (0..16).filter(is_wanted).map(move |n| placed(first, n)))
            .filter(|cell| cell.validate_ssb().is_ok() && cell.gscn().is_some_and(&is_searched))
            .min_by_key(|cell| half_blocks_off_centre(cell).max(4))
    }

    /// Checks every field: that the SSBs lie on the raster and in downlink symbols, and CORESET 0
    /// inside the carrier.
    pub fn validate(&self) -> Result<(), Error> {
        require(self.pci < 1008, "pci", self.pci, "0 to 1007")?;
        self.validate_carrier()?;
        self.validate_ssb()?;
        require(
            matches!(self.ssb_period_frames, 1 | 2 | 4 | 8 | 16),
            "ssb_period_frames",
            self.ssb_period_frames,
            "1, 2, 4, 8 or 16",
        )?;
        let index = self.search_space0.0;
        require(index < 16, "search_space0", index, "0 to 15")?;
        self.duplex.validate(self.spacing)?;
        self.validate_beams()
    }

    fn validate_beams(&self) -> Result<(), Error> {
        require(self.beams.0 != 0, "the number of beams", 0u8, "at least 1")?;
        self.beams.indices().try_for_each(|index| {
            require(
                index < self.ssb_case.most_beams(self.frequency_hz),
                "a beam's SSB index",
                index,
                "0 to 3, or up to 7 at 30 kHz in TDD from 1880 MHz",
            )?;
            let downlink = self.downlink_symbols(self.ssb_case.slot(index));
            require(
                self.ssb_case.symbols(index).end <= downlink.into(),
                "a beam's SSB index",
                index,
                "one whose SSB lies in downlink symbols of the TDD pattern",
            )
        })
    }

    fn validate_carrier(&self) -> Result<(), Error> {
        require(
            [self.ssb_case.spacing(), self.coreset0_table.spacing()] == [self.spacing; 2],
            "the spacing in Hz",
            self.spacing.hz(),
            "that of ssb_case and of coreset0_table",
        )?;
        require((24..=273).contains(&self.prb), "prb", self.prb, "24 to 273")?;
        require(
            (410_000_000..=7_125_000_000).contains(&self.frequency_hz),
            "frequency_hz",
            self.frequency_hz,
            "in frequency range 1, from 410 to 7125 MHz",
        )
    }

    fn validate_ssb(&self) -> Result<(), Error> {
        let steps = self.spacing.slots_per_subframe();
        require(
            self.k_ssb < 12 * steps && self.k_ssb.is_multiple_of(steps),
            "k_ssb",
            self.k_ssb,
            "0 to 11 at 15 kHz, or an even number up to 22 at 30 kHz",
        )?;
        require(
            self.offset_to_point_a.is_multiple_of(steps.into())
                && self.ssb_first_subcarrier() + SSB_SUBCARRIERS <= self.subcarriers(),
            "offset_to_point_a",
            self.offset_to_point_a,
            "the start of a resource block that leaves the SSB inside the carrier",
        )?;
        require(
            self.gscn().is_some(),
            "the SSB's frequency in Hz",
            self.ssb_frequency_hz(),
            "on the synchronisation raster",
        )?;
        let fits = |set: Coreset| {
            let first = self.ssb_crb().checked_sub(set.offset.into());
            set.symbols <= 2 && first.is_some_and(|first| first + u16::from(set.prb) <= self.prb)
        };
        require(
            self.coreset0_table
                .get(self.coreset0_index)
                .is_some_and(fits),
            "coreset0_index",
            self.coreset0_index,
            "a CORESET of one or two symbols that lies inside the carrier",
        )
    }

    /// CORESET 0, in which all grants count. It has no blocks if the index is not valid.
    pub fn coreset0(&self) -> Coreset {
        self.coreset0_table
            .get(self.coreset0_index)
            .unwrap_or_default()
    }

    /// The lowest block of CORESET 0, counted from point A.
    pub fn coreset0_first_crb(&self) -> u16 {
        self.ssb_crb().saturating_sub(self.coreset0().offset.into())
    }

    /// The blocks that the SSB touches, counted from CORESET 0 as a grant's are.
    pub fn ssb_vrbs(&self) -> Range<u8> {
        let first = self.coreset0().offset;
        first..first + 20 + u8::from(self.k_ssb != 0)
    }

    /// The indices of the SSBs in this slot: none, one or two.
    pub fn ssbs_in(&self, sfn: u16, slot: u8) -> impl Iterator<Item = u8> + Clone + use<> {
        let has_burst = sfn.is_multiple_of(self.ssb_period_frames.into());
        // Each slot of a burst has the places of two indices.
        let places = 3u8.checked_shl(2 * u32::from(slot)).filter(|_| has_burst);
        Beams(self.beams.0 & places.unwrap_or(0)).indices()
    }

    /// Whether this slot has an SSB.
    pub fn has_ssb(&self, sfn: u16, slot: u8) -> bool {
        self.ssbs_in(sfn, slot).next().is_some()
    }

    /// How many symbols at the start of this `slot` of a frame are downlink.
    pub fn downlink_symbols(&self, slot: u8) -> u8 {
        self.duplex.downlink_symbols(slot.into())
    }

    /// The frequency of the carrier's lowest subcarrier.
    pub fn point_a_hz(&self) -> u64 {
        let half = self.subcarriers() as u64 / 2 * u64::from(self.spacing.hz());
        self.frequency_hz.saturating_sub(half)
    }

    /// The frequency of the SSB's subcarrier 120.
    pub fn ssb_frequency_hz(&self) -> u64 {
        let centre = self.ssb_first_subcarrier() + SSB_SUBCARRIERS / 2;
        self.point_a_hz() + centre as u64 * u64::from(self.spacing.hz())
    }

    /// The SSB's number on the synchronisation raster, if it lies on that.
    pub fn gscn(&self) -> Option<u32> {
        let (gscn, hz) = raster::nearest(self.ssb_frequency_hz() as f64);
        (hz == self.ssb_frequency_hz()).then_some(gscn)
    }

    /// The standard length of the FFT: 1024 for 51 or 52 blocks.
    pub fn fft_len(&self) -> usize {
        // A radio's filters need about a sixth of the rate.
        let roomy = |&len: &usize| 6 * self.subcarriers() <= 5 * len;
        [512, 1024, 1536, 2048, 3072]
            .into_iter()
            .find(roomy)
            .unwrap_or(4096)
    }

    /// The standard number of samples a second. A slot has 15 times [`fft_len`](Self::fft_len).
    pub fn sample_rate(&self) -> u32 {
        self.fft_len() as u32 * self.spacing.hz()
    }

    /// 12 for each resource block.
    pub fn subcarriers(&self) -> usize {
        12 * usize::from(self.prb)
    }

    /// Counted from point A.
    pub(crate) fn ssb_first_subcarrier(&self) -> usize {
        (12 * usize::from(self.offset_to_point_a) + usize::from(self.k_ssb))
            / usize::from(self.spacing.slots_per_subframe())
    }

    fn ssb_crb(&self) -> u16 {
        self.offset_to_point_a / u16::from(self.spacing.slots_per_subframe())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_cells_lie_where_other_makers_put_theirs() {
        for (cell, gscn, ssb_hz, point_a_hz, rate) in [
            (Cell::n3(0), 4604, 1_842_050_000, 1_837_820_000, 15_360_000),
            (Cell::n78(0), 7795, 3_426_240_000, 3_418_320_000, 30_720_000),
        ] {
            assert_eq!(cell.tuned(cell.frequency_hz, 48, |_| true), Some(cell));
            assert_eq!((cell.gscn(), cell.ssb_frequency_hz()), (Some(gscn), ssb_hz));
            assert_eq!((cell.point_a_hz(), cell.sample_rate()), (point_a_hz, rate));
        }
    }

    #[test]
    fn every_channel_has_a_place_for_the_ssb() {
        let has_place = |cell: Cell, hz| cell.tuned(hz, 48, |_| true).is_some();
        // The rasters repeat after 3.6 and 1.44 MHz.
        for step in 0..48 {
            assert!(has_place(Cell::n3(0), 1_810_000_000 + 100_000 * step));
            assert!(has_place(Cell::n78(0), 3_330_000_000 + 30_000 * step));
        }
        for frequency_hz in [0, 3_427_515_000, u64::MAX] {
            assert!(!has_place(Cell::n78(0), frequency_hz));
        }
    }
}
