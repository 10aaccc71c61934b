//! The three SIBs that carry warnings, and the sets of them that SIB1 can list.

use warning::Warning;

/// The SIBs that carry warnings, in the order in which SIB1 lists them.
/// The primary notification is first so that its window never moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WarningSib {
    /// The ETWS primary notification: SIB10 in LTE, SIB6 in NR.
    Primary,
    /// The ETWS secondary notification: SIB11 or SIB7.
    EtwsText,
    /// SIB12 or SIB8.
    Cmas,
}

impl WarningSib {
    pub const ALL: [Self; 3] = [Self::Primary, Self::EtwsText, Self::Cmas];

    /// Its number in LTE.
    pub fn lte(self) -> u8 {
        10 + self as u8
    }

    /// Its number in NR.
    pub fn nr(self) -> u8 {
        6 + self as u8
    }

    pub fn for_text_of(warning: &Warning) -> Self {
        match warning.is_etws() {
            true => Self::EtwsText,
            false => Self::Cmas,
        }
    }
}

/// The set of warning SIBs that SIB1 lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Listing(u8);

impl Listing {
    /// Every set, from the empty one to the full one.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..1 << WarningSib::ALL.len()).map(Self)
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn with(self, sib: WarningSib) -> Self {
        Self(self.0 | 1 << sib as u8)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn lists(self, sib: WarningSib) -> bool {
        self.0 & 1 << sib as u8 != 0
    }

    /// The SIB's place among the warning entries, if it is listed.
    pub fn position(self, sib: WarningSib) -> Option<usize> {
        let before = self.0 & ((1 << sib as u8) - 1);
        self.lists(sib).then(|| before.count_ones() as usize)
    }

    pub fn sibs(self) -> impl Iterator<Item = WarningSib> {
        let listed = move |sib: &WarningSib| self.lists(*sib);
        WarningSib::ALL.into_iter().filter(listed)
    }
}
