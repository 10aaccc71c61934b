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
    pub const fn lte(self) -> u8 {
        10 + self as u8
    }

    /// Its number in NR.
    pub const fn nr(self) -> u8 {
        6 + self as u8
    }

    /// The SIB that has this number in either technology.
    pub fn of_number(number: u8) -> Option<Self> {
        let is_its = |sib: &Self| sib.lte() == number || sib.nr() == number;
        Self::ALL.into_iter().find(is_its)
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

/// Something for each set of warning SIBs, such as the SIB1 that lists them.
#[derive(Debug)]
pub struct ByListing<B>(Vec<B>);

impl<B> ByListing<B> {
    /// It starts with the full set, so that a refusal names the largest size that must fit.
    pub fn new<E>(make: impl Fn(Listing) -> Result<B, E>) -> Result<Self, E> {
        let listings = (0..1 << WarningSib::ALL.len()).rev().map(Listing);
        let mut all = listings.map(make).collect::<Result<Vec<_>, _>>()?;
        all.reverse();
        Ok(Self(all))
    }

    pub fn get(&self, listing: Listing) -> &B {
        &self.0[usize::from(listing.0)]
    }
}

impl<B> Default for ByListing<B> {
    fn default() -> Self {
        Self(Vec::new())
    }
}
