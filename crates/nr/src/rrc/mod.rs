//! The RRC messages of a broadcast cell (TS 38.331), in unaligned PER.
//!
//! Encoders write Release 15. The decoder reads the messages of any release and skips what it does
//! not know. Neither panics, whatever the input.

mod asn1;
mod cell;
mod message;
mod mib;
mod occasions;
mod sib1;
mod uplink;
mod warning_sibs;

pub use cell::{Access, SearchSpaces, sib1};
pub use message::{Message, Sib};
pub use mib::{Mib, mib};
pub use occasions::{Beam, Monitoring, Occasion, PagingConfig};
pub use scheduler::rrc::{Error, IDENTITIES, Segment, SiEntry, SiWindow};
pub(crate) use sib1::TDD_PERIODS;
pub use sib1::{Sib1, extend_sib1};
pub use warning_sibs::{encode_segment, segment_octets, sib6};

/// The short message's `etwsAndCmasIndication`, which announces SIB6, SIB7 and SIB8 (TS 38.331 6.5).
pub const WARNING_INDICATION: u8 = 0x40;
/// The short message's `systemInfoModification`, for changes to other SIBs.
pub const SI_MODIFICATION: u8 = 0x80;
/// The numbers of the SIBs for ETWS's primary notification, its text, and CMAS.
pub const WARNING_SIBS: [u8; 3] = [6, 7, 8];

#[cfg(test)]
mod tests;
