//! The RRC messages of a broadcast cell (TS 36.331), in unaligned PER.
//!
//! Encoders write the oldest form that says what is asked. The decoder reads the messages of any
//! release and skips what it does not know. Neither panics, whatever the input.
//!
//! Two experimental fields ride where the standard lets a reader skip them: [`EtwsTag`] in SIB1
//! and [`PagingBlock`] in Paging. When they are absent, every bit is the standard's.

mod asn1;
mod cell;
mod etws_tag;
mod message;
mod occasions;
mod paging;
mod sib1;
mod warning_sibs;

pub use cell::{Sib2, mib, sib3};
pub use etws_tag::EtwsTag;
pub use message::{Message, Sib};
pub use occasions::{Nb, PagingConfig};
pub use paging::{Indications, Paging, PagingBlock, blank_identities, paging, set_indications};
pub use scheduler::rrc::{Error, IDENTITIES, Segment, SiEntry, SiWindow};
pub use sib1::sib1_bits;
pub use sib1::{Sib1, extend_sib1};
use warning::Plmn;
pub use warning_sibs::{encode_segment, segment_octets, sib10};

#[cfg(test)]
mod tests;
