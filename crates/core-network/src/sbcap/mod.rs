//! SBc-AP (TS 29.168), as an MME speaks it: it reads a CBC's requests and writes all else.
//!
//! The IEs for the 5G system are extensions of each message.

mod ies;
mod messages;

pub(crate) use ies::{CAPACITY_EXCEEDED, MESSAGE_ACCEPTED, SBC_AP};
pub(crate) use messages::*;
