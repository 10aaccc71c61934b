//! The core network's side of a cell: S1AP, NGAP and SBc-AP, their transport, and a test core.
//!
//! `wire` is the framing that the three protocols share. `ran` holds the messages between a cell
//! and its core once, with a table of IEs for S1AP and one for NGAP, and `sbcap` those of a CBC.
//! `cell` and `test_core` are the two ends. In each, one file has the sockets and the clock.

mod address;
mod area;
mod cell;
mod endpoint;
#[doc(hidden)]
pub mod fuzzing;
mod protocol;
mod ran;
mod sbcap;
pub mod test_core;
mod transport;
mod wire;

pub use address::Address;
pub use cell::{
    Config, Health, HostLink, Identity, Link, LinkedCell, MAX_EMERGENCY_AREA_ID, Status,
    is_node_name,
};
pub use protocol::{Protocol, Rat};
