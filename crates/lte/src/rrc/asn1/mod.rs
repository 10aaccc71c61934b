//! The ASN.1 of TS 36.331 clause 6, as rasn types.

pub(super) mod messages;
pub(super) mod neighbours;
pub(super) mod sib1;
pub(super) mod sib1_later;
pub(super) mod sib2;

pub(super) use scheduler::rrc::per::*;
