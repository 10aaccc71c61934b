//! The three protocols, and the two technologies that have one each.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// Between an eNB and an MME (TS 36.413).
    S1ap,
    /// Between a gNB and an AMF (TS 38.413).
    Ngap,
    /// Between an MME and a cell broadcast centre (TS 29.168).
    SbcAp,
}

impl Protocol {
    /// The SCTP port that IANA assigns.
    pub const fn port(self) -> u16 {
        match self {
            Self::S1ap => 36412,
            Self::Ngap => 38412,
            Self::SbcAp => 29168,
        }
    }

    /// SCTP's payload protocol identifier.
    pub const fn ppid(self) -> u32 {
        match self {
            Self::S1ap => 18,
            Self::Ngap => 60,
            Self::SbcAp => 24,
        }
    }

    /// For events and threads.
    pub(crate) const fn short_name(self) -> &'static str {
        match self {
            Self::S1ap => "s1ap",
            Self::Ngap => "ngap",
            Self::SbcAp => "sbcap",
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::S1ap => "S1AP",
            Self::Ngap => "NGAP",
            Self::SbcAp => "SBc-AP",
        })
    }
}

/// A radio access technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rat {
    Lte,
    Nr,
}

impl Rat {
    pub const fn cell_id_bits(self) -> u8 {
        match self {
            Self::Lte => 28,
            Self::Nr => 36,
        }
    }

    /// How many of a cell identity's first bits may name its base station, the usual number first.
    pub(crate) const fn node_id_bits(self) -> &'static [u8] {
        match self {
            Self::Lte => &[20, 28],
            Self::Nr => &[22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32],
        }
    }

    pub const fn tac_bits(self) -> u8 {
        match self {
            Self::Lte => 16,
            Self::Nr => 24,
        }
    }
}
