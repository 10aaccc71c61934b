//! What S1AP, NGAP and SBc-AP encode alike, in aligned PER.
//!
//! Clause numbers are those of TS 36.413. TS 38.413 has the same clause 10.

mod cause;
mod fields;
mod pdu;
pub(crate) mod places;
mod types;

pub(crate) use cause::*;
pub(crate) use fields::*;
pub(crate) use pdu::*;
pub(crate) use types::*;
