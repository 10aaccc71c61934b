//! The parts of an idle handset that are alike in LTE and NR.

mod alerter;
mod assembly;
mod idle;
mod notification;
mod reader;

pub use alerter::{Alerter, PhoneSettings};
pub use assembly::{Buffers, Pieces};
pub use idle::{Handset, IdleState};
pub use notification::{Body, Notification, Verdict};
pub use reader::Reader;

use crate::Carries;

/// The time of something that will not happen.
pub const NEVER: u64 = u64::MAX;

/// What a handset has its receiver on for, in one subframe or slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Listening {
    /// Its own paging occasion, or any while it collects LTE's experimental paging blocks.
    pub paging: bool,
    pub sib1: bool,
    /// The window of a SIB that it is trying to read.
    pub si_window: bool,
}

impl Listening {
    /// Whether the handset is awake for a block of this kind.
    pub fn wants(self, carries: Carries) -> bool {
        match carries {
            Carries::Paging => self.paging,
            Carries::Sib1 => self.sib1,
            Carries::OtherSi | Carries::Warning { .. } => self.si_window,
        }
    }
}
