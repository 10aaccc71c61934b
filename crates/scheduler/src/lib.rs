//! What the LTE and NR schedulers share. It does no I/O and starts no thread.
//!
//! A [`Controller`] holds a cell's policy, off the real-time threads, and turns its effects into
//! [`Command`]s. The [`Scheduler`] takes those and reports through [`SharedProgress`], without
//! locking, allocating or freeing. LTE and NR each add a [`Technology`], which says in which tick
//! each block goes, and a [`Handset`], which says when an idle phone listens.
//!
//! Those take the time as an argument. In a live cell, a [`Dispatcher`] gives the controller a
//! lock, a clock and a queue to the scheduler's thread.

mod bound;
mod broadcast;
mod carries;
mod command;
mod controller;
mod dispatcher;
pub mod keys;
mod losses;
mod messages;
mod metrics;
#[macro_use]
pub mod rrc;
mod scheduler;
mod segment;
mod sibs;
mod technology;
mod trace;
mod warnings;

pub use bound::{PRIMARY_DEADLINE_MS, bound, delays};
pub use broadcast::Broadcast;
pub use carries::{Carries, Transmission};
pub use command::{Admitted, Change, Command, SharedProgress};
pub use controller::{Controller, MAX_COMMANDS};
pub use dispatcher::{CommandQueue, Dispatcher, WallClock, open};
pub use losses::{IfLost, Loss, REPORT_DEADLINE};
pub use messages::Messages;
pub use metrics::{Histogram, Metrics};
pub use rrc::handset::Handset;
pub use scheduler::{OnAir, Scheduler};
pub use segment::{Cut, cut, split};
pub use sibs::{ByListing, Listing, WarningSib};
pub use technology::Technology;
pub use trace::{BlockCounts, Trace};
pub use warnings::{MOST_BROADCASTS, Sending, Warnings};

/// The redundancy versions in the order in which handsets expect them (TS 36.321 5.3.1).
pub const RV_SEQUENCE: [u8; 4] = [0, 2, 3, 1];

/// A scheduler's times, in its ticks: subframes for LTE, slots for NR.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub ticks_per_ms: u64,
    /// The paging cycle.
    pub cycle: u64,
    /// The longest that a handset takes to read SIB1 once it has been paged.
    pub sib1_wait: u64,
}

impl Timing {
    /// How long after paging starts the last identity has woken and read SIB1.
    pub fn wake_time(self) -> u64 {
        self.cycle + self.sib1_wait
    }
}
