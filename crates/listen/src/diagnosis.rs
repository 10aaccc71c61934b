//! Why no cell was found, from the receiver that came nearest to one.

use std::fmt;

use phy::rx::Diagnosis as Lte;
use phy_nr::rx::Diagnosis as Nr;

/// How a whole recording went. Its `Display` says so in words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diagnosis {
    /// At least one cell was followed.
    Found,
    /// There is power, but nothing of either technology.
    NoSync,
    Lte(Lte),
    Nr(Nr),
}

impl Diagnosis {
    /// Whether a cell is there, although it could not be followed.
    pub fn names_a_cell(self) -> bool {
        matches!(self, Self::Lte(Lte::TooWide { .. } | Lte::Unread { .. }))
    }

    /// NR's diagnosis takes a while, so it is made only if nothing of LTE is there.
    pub(super) fn of(lte: Lte, nr: impl FnOnce() -> Option<Nr>) -> Self {
        match lte {
            Lte::Found => return Self::Found,
            Lte::NoSync | Lte::TooShort { .. } => (),
            _ => return Self::Lte(lte),
        }
        match (lte, nr()) {
            (_, Some(nr)) if nr.is_nr() => Self::Nr(nr),
            (Lte::NoSync, _) => Self::NoSync,
            _ => Self::Lte(lte),
        }
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Found => Lte::Found.fmt(f),
            Self::NoSync => f.write_str(
                "no LTE or NR synchronisation signal was found: the recording is noise, or its \
                 sample rate, sample format or centre frequency is wrong",
            ),
            Self::Lte(diagnosis) => diagnosis.fmt(f),
            Self::Nr(diagnosis) => diagnosis.fmt(f),
        }
    }
}
