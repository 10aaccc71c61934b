//! What the monitor needs to know of a cell, in terms that LTE and NR share.

use std::ops::Range;

use scheduler::WarningSib;
use scheduler::rrc::SiWindow;
use warning::duplicates::Location;

/// Something for each of ETWS's primary notification, its text, and CMAS.
pub(super) type ByPart<T> = [T; 3];

/// Where a technology's warnings differ from the other's.
pub(super) struct Standard {
    pub sibs: ByPart<u8>,
    /// The indications that paging has, and the parts that each announces.
    pub indications: &'static [(&'static str, Range<usize>)],
    /// SIB1 stays the same for this long, and comes at least once in that time.
    pub sib1_period_ms: u64,
}

/// TS 36.331 5.2.1.
pub(super) const LTE: Standard = Standard {
    sibs: [10, 11, 12],
    indications: &[("ETWS", 0..2), ("CMAS", 2..3)],
    sib1_period_ms: 80,
};

/// TS 38.331 5.2.1 and 6.5.
pub(super) const NR: Standard = Standard {
    sibs: nr::rrc::WARNING_SIBS,
    indications: &[("ETWS and CMAS", 0..3)],
    sib1_period_ms: 160,
};

/// The index of CMAS among the parts.
pub(super) const CMAS: usize = 2;

/// The index of the part that a warning SIB of either technology carries.
pub(super) fn part_of(sib: u8) -> usize {
    WarningSib::of_number(sib).map_or(CMAS, |sib| sib as usize)
}

/// What one SIB1 says of warnings. LTE's slots are its subframes.
pub(super) struct Directory {
    pub standard: &'static Standard,
    pub slots_per_ms: u64,
    pub barred: bool,
    pub location: Location,
    /// In slots.
    pub windows: ByPart<Option<SiWindow>>,
    /// The period of SIB2, where that has the paging settings.
    pub sib2_period_ms: Option<u64>,
}

impl Directory {
    pub(super) fn window_of(&self, sib: u8) -> Option<SiWindow> {
        self.windows[part_of(sib)]
    }
}

/// When idle phones listen for paging.
pub(super) struct Occasions {
    pub cycle_ms: u32,
    pub cycle_slots: u32,
    /// By identity, its slots from the start of a cycle. A cell may leave it none.
    pub slots: Vec<Range<u32>>,
}
