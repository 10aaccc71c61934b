//! What a block carries, in any technology.

use warning::Key;

use crate::WarningSib;

/// What a transport block or a short message holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carries {
    Sib1,
    /// An SI message with no warning SIB.
    OtherSi,
    /// LTE's Paging message, or NR's short message.
    Paging,
    Warning {
        sib: WarningSib,
        key: Key,
        /// The segment's number; 0 for a primary notification.
        number: u8,
    },
}

impl Carries {
    /// The SIB and the warning, if it carries one.
    pub fn warning(self) -> Option<(WarningSib, Key)> {
        match self {
            Self::Warning { sib, key, .. } => Some((sib, key)),
            _ => None,
        }
    }
}

/// A transport block, or NR's short message, which takes no resource blocks.
#[derive(Clone, Copy, Debug)]
pub struct Transmission<'a> {
    pub carries: Carries,
    pub rnti: u16,
    pub payload: &'a [u8],
    /// The redundancy version: 0 for a first transmission.
    pub rv: u8,
    pub prbs: u8,
    /// Bit n is set if it goes out on the beam of SSB n. An LTE cell has the first alone.
    pub beams: u8,
}
