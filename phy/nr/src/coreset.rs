//! CORESET 0 and search space 0, and the places where a DCI may lie (TS 38.213 13).

use std::ops::Range;

use crate::cell::{SYMBOLS, Spacing};
use crate::error::{Error, require};

/// Blocks, symbols and offset by index, at 15 kHz (TS 38.213 table 13-1).
#[rustfmt::skip]
const AT_15_KHZ: [(u8, u8, u8); 15] = [
    (24, 2, 0), (24, 2, 2), (24, 2, 4), (24, 3, 0), (24, 3, 2), (24, 3, 4), (48, 1, 12), (48, 1, 16),
    (48, 2, 12), (48, 2, 16), (48, 3, 12), (48, 3, 16), (96, 1, 38), (96, 2, 38), (96, 3, 38),
];
/// The same at 30 kHz (table 13-4).
#[rustfmt::skip]
const AT_30_KHZ: [(u8, u8, u8); 16] = [
    (24, 2, 0), (24, 2, 1), (24, 2, 2), (24, 2, 3), (24, 2, 4), (24, 3, 0), (24, 3, 1), (24, 3, 2),
    (24, 3, 3), (24, 3, 4), (48, 1, 12), (48, 1, 14), (48, 1, 16), (48, 2, 12), (48, 2, 14), (48, 2, 16),
];
/// The same in bands whose channels are wide (table 13-6).
#[rustfmt::skip]
const IN_WIDE_BANDS: [(u8, u8, u8); 10] = [
    (24, 2, 0), (24, 2, 4), (24, 3, 0), (24, 3, 4),
    (48, 1, 0), (48, 1, 28), (48, 2, 0), (48, 2, 28), (48, 3, 0), (48, 3, 28),
];

/// The table that gives `controlResourceSetZero` its meaning. The band and the spacing select it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CoresetTable {
    /// Table 13-1.
    Khz15,
    /// Table 13-4, for bands whose least width is 5 or 10 MHz.
    Khz30,
    /// Table 13-6, for bands n79 and n104.
    Khz30Wide,
}

impl CoresetTable {
    /// The spacing of both the SSB and CORESET 0.
    pub const fn spacing(self) -> Spacing {
        match self {
            Self::Khz15 => Spacing::Khz15,
            Self::Khz30 | Self::Khz30Wide => Spacing::Khz30,
        }
    }

    /// The CORESET 0 of this `controlResourceSetZero`, unless the index is reserved.
    pub fn get(self, index: u8) -> Option<Coreset> {
        let table: &[_] = match self {
            Self::Khz15 => &AT_15_KHZ,
            Self::Khz30 => &AT_30_KHZ,
            Self::Khz30Wide => &IN_WIDE_BANDS,
        };
        let &(prb, symbols, offset) = table.get(usize::from(index))?;
        Some(Coreset {
            prb,
            symbols,
            offset,
        })
    }
}

/// The MIB's `searchSpaceZero`, from 0 to 15, which says when SIB1's DCI may come (table 13-11).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SearchSpace0(pub u8);

impl SearchSpace0 {
    /// The two slots that a handset on the beam of this `ssb` index watches, counted from the start
    /// of each even frame.
    pub fn slots(self, spacing: Spacing, ssb: u8) -> Range<u32> {
        const OFFSETS_MS: [u32; 16] = [0, 0, 2, 2, 5, 5, 7, 7, 0, 5, 0, 0, 2, 2, 5, 5];
        let after_first_beam = match self.0 {
            1 | 3 | 5 | 7 => u32::from(ssb) / 2,
            8 | 9 => u32::from(ssb) * 2,
            _ => u32::from(ssb),
        };
        let offset = OFFSETS_MS[usize::from(self.0 % 16)] * u32::from(spacing.slots_per_subframe());
        offset + after_first_beam..offset + after_first_beam + 2
    }

    /// The symbol of those slots in which a CORESET 0 of this many `symbols` starts.
    pub fn first_symbol(self, ssb: u8, symbols: u8) -> u8 {
        match self.0 {
            1 | 3 | 5 | 7 => ssb % 2 * symbols,
            10.. => 1 + self.0 % 2,
            _ => 0,
        }
    }
}

/// The control resource set that the MIB names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Coreset {
    /// Its resource blocks.
    pub prb: u8,
    /// Its length in symbols.
    pub symbols: u8,
    /// How many blocks it starts below the one with the SSB's first subcarrier.
    pub offset: u8,
}

impl Coreset {
    /// How many control channel elements (CCEs) it has.
    pub fn cces(&self) -> u8 {
        self.prb / 6 * self.symbols
    }

    /// The places, from symbol 0, of a common search space that lists `count` candidates of this
    /// `aggregation` (TS 38.213 10.1). Search space 0 lists 4, 2 and 1 at levels 4, 8 and 16.
    pub fn candidates(
        &self,
        aggregation: u8,
        count: u8,
    ) -> impl Iterator<Item = Candidate> + use<> {
        let (cces, level) = (usize::from(self.cces()), usize::from(aggregation));
        let count = usize::from(count).min(cces.checked_div(level).unwrap_or(0));
        (0..count).map(move |m| Candidate {
            aggregation,
            first_cce: (level * (m * cces / (level * count))) as u8,
            first_symbol: 0,
        })
    }
}

/// Where a DCI lies in CORESET 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Candidate {
    /// How many CCEs it takes: 4, 8 or 16.
    pub aggregation: u8,
    /// The first of them, a multiple of `aggregation`.
    pub first_cce: u8,
    /// The symbol of the slot in which the CORESET starts.
    pub first_symbol: u8,
}

impl Candidate {
    /// The CCEs that it takes.
    pub fn cces(&self) -> Range<u8> {
        self.first_cce..self.first_cce.saturating_add(self.aggregation)
    }

    /// The symbols that it takes.
    pub(crate) fn symbols(&self, coreset: Coreset) -> Range<usize> {
        let first = usize::from(self.first_symbol);
        first..first + usize::from(coreset.symbols)
    }

    pub(crate) fn validate(&self, coreset: Coreset) -> Result<(), Error> {
        require(
            self.symbols(coreset).end <= SYMBOLS,
            "first_symbol",
            self.first_symbol,
            "one that leaves the CORESET inside the slot",
        )?;
        require(
            matches!(self.aggregation, 4 | 8 | 16),
            "aggregation",
            self.aggregation,
            "4, 8 or 16",
        )?;
        require(
            self.first_cce.is_multiple_of(self.aggregation) && self.cces().end <= coreset.cces(),
            "first_cce",
            self.first_cce,
            "a multiple of the aggregation level that leaves the DCI inside CORESET 0",
        )
    }
}
