//! What a DCI 1_0 grants to system information, and the size of its transport block.

use std::ops::Range;

use crate::cell::{Cell, SYMBOLS};
use crate::coreset::Candidate;
use crate::error::{Error, require};

/// The RNTI of system information.
pub const SI_RNTI: u16 = 0xffff;
/// The RNTI of paging and of the short message.
pub const P_RNTI: u16 = 0xfffe;
/// System information takes at most 2976 bits (TS 38.214 5.1.3.2).
pub const MAX_BLOCK_OCTETS: usize = 372;
/// The last modulation and coding scheme with QPSK.
pub const MAX_MCS: u8 = 9;

/// 1024 times the target code rate, by MCS (TS 38.214 table 5.1.3.1-1).
const RATES: [u32; MAX_MCS as usize + 1] = [120, 157, 193, 251, 308, 379, 449, 526, 602, 679];
/// The sizes of TS 38.214 table 5.1.3.2-1, as far as system information goes.
const SIZES: [u16; 86] = [
    24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184,
    192, 208, 224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528,
    552, 576, 608, 640, 672, 704, 736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192,
    1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088,
    2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976,
];

/// The DCI's system information indicator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SiKind {
    /// SIB1, whose DM-RS counts from CORESET 0.
    Sib1,
    /// An SI message, whose DM-RS counts from point A.
    Message,
}

/// The symbols of a block, in the slot of its DCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbols {
    /// The first.
    pub first: u8,
    /// How many there are, those of the DM-RS included.
    pub count: u8,
    /// Whether the mapping type is B, whose DM-RS counts from the block's start, not the slot's.
    pub type_b: bool,
}

impl Symbols {
    /// A row, from 0, of default table A (TS 38.214 table 5.1.2.1.1-2).
    /// Rows 0 to 4 and 13 start in symbol 2, and have 12, 10, 9, 7, 5 and 4 symbols.
    pub fn default_row(row: u8) -> Option<Self> {
        Self::default_row_at(row, 2)
    }

    /// The same for a cell whose first DM-RS is in symbol `dmrs_position`: 2 or 3.
    pub fn default_row_at(row: u8, dmrs_position: u8) -> Option<Self> {
        let later = u8::from(dmrs_position == 3);
        let (first, count) = match row {
            0..=4 => (2 + later, [12, 10, 9, 7, 5][usize::from(row)] - later),
            5 => (9 + later, 4),
            6 => (4 + 2 * later, 4),
            _ => *[
                (5, 7),
                (5, 2),
                (9, 2),
                (12, 2),
                (1, 13),
                (1, 6),
                (2, 4),
                (4, 7),
                (8, 4),
            ]
            .get(usize::from(row) - 7)?,
        };
        Some(Self {
            first,
            count,
            type_b: matches!(row, 5..=10 | 14 | 15),
        })
    }

    /// The symbol after the last.
    pub fn end(self) -> u8 {
        self.first.saturating_add(self.count)
    }

    /// Their numbers.
    pub(crate) fn range(self) -> Range<usize> {
        self.first.into()..self.end().into()
    }

    /// Whether a handset can receive them in a cell whose first DM-RS is at `dmrs_position`.
    pub(crate) fn is_valid(self, dmrs_position: u8) -> bool {
        let has_dmrs = self.type_b || self.range().contains(&dmrs_position.into());
        has_dmrs && usize::from(self.end()) <= SYMBOLS && self.data_symbols() > 0
    }

    /// The symbols with a DM-RS (TS 38.211 table 7.4.1.1.2-3, position 2).
    #[inline]
    pub(crate) fn dmrs(self, dmrs_position: u8) -> impl Iterator<Item = usize> {
        let additional: &[u8] = match (self.type_b, self.count, self.end()) {
            (false, _, ..=7) | (true, ..=4, _) => &[],
            (false, _, 8..=9) => &[7],
            (false, _, 10..=12) => &[6, 9],
            (false, _, 13..) => &[7, 11],
            (true, 5..=7, _) => &[4],
            (true, 8, _) => &[3, 6],
            (true, 9..=10, _) => &[4, 7],
            (true, 11, _) => &[4, 8],
            (true, 12.., _) => &[5, 9],
        };
        let (origin, first) = match self.type_b {
            true => (usize::from(self.first), 0),
            false => (0, dmrs_position),
        };
        let offsets = std::iter::once(first).chain(additional.iter().copied());
        offsets.map(move |offset| origin + usize::from(offset))
    }

    /// How many carry data. A symbol with the DM-RS carries none.
    pub fn data_symbols(self) -> usize {
        usize::from(self.count).saturating_sub(self.dmrs(2).count())
    }
}

/// Where a block of system information goes, and how it is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grant {
    /// What the block is.
    pub kind: SiKind,
    /// Where the DCI goes.
    pub candidate: Candidate,
    /// The first resource block, counted from CORESET 0.
    pub first_vrb: u8,
    /// How many there are.
    pub vrbs: u8,
    /// Whether they are spread over CORESET 0 in pairs.
    pub interleaved: bool,
    /// The DCI's row of the time allocations, from 0. SIB1 uses the default table, and so do
    /// SI messages unless SIB1 has a list.
    pub time_row: u8,
    /// What that row stands for.
    pub symbols: Symbols,
    /// Modulation and coding scheme, up to [`MAX_MCS`].
    pub mcs: u8,
    /// Redundancy version, 0 to 3.
    pub rv: u8,
}

impl Grant {
    /// The resource blocks, counted from CORESET 0.
    pub fn vrb_range(&self) -> Range<u8> {
        self.first_vrb..self.first_vrb.saturating_add(self.vrbs)
    }

    /// Where they lie, in their order, as runs of blocks counted from CORESET 0 (TS 38.211 7.3.1.6).
    /// That has `coreset_prb` blocks, and starts `first_crb` blocks above point A.
    #[inline]
    pub(crate) fn prb_runs(
        &self,
        coreset_prb: u8,
        first_crb: usize,
    ) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let Self { interleaved, .. } = *self;
        // The pairs of an SI message count from point A, so the first may be a single block.
        let shift = usize::from(self.kind == SiKind::Message) * (first_crb % 2);
        let pairs = (usize::from(coreset_prb) + shift).div_ceil(2);
        let (first, count) = (usize::from(self.first_vrb), usize::from(self.vrbs));
        let run = if interleaved { 1 } else { count.max(1) };
        (first..first + count).step_by(run).map(move |vrb| {
            let pair = match (vrb + shift) / 2 {
                pair if interleaved && pair + 1 < pairs => pair % 2 * (pairs / 2) + pair / 2,
                pair => pair,
            };
            let prb = 2 * pair + (vrb + shift) % 2 - shift;
            prb..prb + run
        })
    }

    /// How many bits go on air.
    pub fn coded_bits(&self) -> usize {
        24 * self.symbols.data_symbols() * usize::from(self.vrbs)
    }

    /// The size of the transport block (TS 38.214 5.1.3.2), unless the MCS is not QPSK or the
    /// block would be larger than system information may be.
    pub fn tbs_bits(&self) -> Option<u16> {
        let information = self.coded_bits() as u32 * RATES.get(usize::from(self.mcs))? / 1024;
        let n = information.max(1 << 9).ilog2() - 6;
        let rounded = information >> n << n;
        let index = SIZES.partition_point(|&size| u32::from(size) < rounded);
        SIZES.get(index).copied()
    }

    /// The block and its CRC as a share of the bits on air.
    pub fn code_rate(&self) -> Option<f64> {
        Some(f64::from(self.tbs_bits()? + 16) / self.coded_bits() as f64)
    }

    /// Checks every field against a valid `cell`, and returns the block's size in bits.
    pub fn validate(&self, cell: &Cell) -> Result<u16, Error> {
        let coreset = cell.coreset0();
        self.candidate.validate(coreset)?;
        require(
            self.vrbs > 0 && self.vrb_range().end <= coreset.prb,
            "vrbs",
            self.vrbs,
            "at least 1, and end inside CORESET 0",
        )?;
        require(
            self.candidate.symbols(coreset).end <= self.symbols.first.into(),
            "the first symbol",
            self.symbols.first,
            "after the DCI",
        )?;
        require(
            self.symbols.is_valid(2),
            "the number of symbols",
            self.symbols.count,
            "enough for the DM-RS and data, and end inside the slot",
        )?;
        let is_default = Symbols::default_row(self.time_row) == Some(self.symbols);
        require(
            self.time_row < 16 && (is_default || self.kind != SiKind::Sib1),
            "time_row",
            self.time_row,
            "0 to 15, and for SIB1 the default table's row of its symbols",
        )?;
        require(self.rv < 4, "rv", self.rv, "0 to 3")?;
        self.tbs_bits().ok_or(Error::Invalid {
            field: "mcs",
            value: self.mcs.into(),
            accepted: "0 to 9, and give a block of at most 2976 bits",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_block_takes_37_resource_blocks_at_mcs_5() {
        let grant = |mcs, vrbs| Grant {
            kind: SiKind::Message,
            candidate: Candidate {
                aggregation: 4,
                first_cce: 0,
                first_symbol: 0,
            },
            first_vrb: 0,
            vrbs,
            interleaved: false,
            time_row: 0,
            symbols: Symbols::default_row(0).unwrap(),
            mcs,
            rv: 0,
        };
        assert_eq!(grant(5, 37).validate(&Cell::n3(0)), Ok(2976));
        assert_eq!(grant(4, 46).tbs_bits(), Some(2976));
        assert_eq!(grant(6, 7).tbs_bits(), Some(672));
        assert_eq!(grant(0, 1).tbs_bits(), Some(24));
        assert_eq!(grant(5, 38).tbs_bits(), None);
        assert_eq!(grant(10, 1).tbs_bits(), None);
    }
}
