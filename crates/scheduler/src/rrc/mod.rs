//! What the system information of LTE (TS 36.331) and NR (TS 38.331) has in common: the encoding,
//! a warning's segments, SI windows, and what a handset does with them.
//!
//! The tests are those of the two technologies.

#[macro_use]
pub mod per;

mod error;
pub mod handset;
mod plmn;
mod segment;
mod window;

pub use crate::{choices, sequences};
pub use error::Error;
pub use plmn::PlmnIdentity;
pub use segment::{Segment, WarningKey, WarningSegment};
pub use window::{SI_PERIODS_MS, SiEntry, SiWindow};

/// How many paging identities there are. A phone's follows from its IMSI or its 5G-S-TMSI.
pub const IDENTITIES: u16 = 1024;
/// The time after which the SFN wraps.
pub const HYPERFRAME_MS: u64 = 10_240;
/// The default paging cycles that a cell can state.
pub const PAGING_CYCLES_MS: [u32; 4] = [320, 640, 1280, 2560];
