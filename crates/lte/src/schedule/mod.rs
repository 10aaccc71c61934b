//! What goes into each subframe. No I/O, no clock and no threads: time is an argument.
//!
//! A [`Timetable`] holds all that is fixed for a cell. It is the carrier of a [`Controller`], which
//! turns requests into [`Command`]s. The [`Scheduler`] takes those and gives one [`Plan`] a
//! subframe, without locking, allocating or freeing.
//!
//! Time counts subframes: SFN is `time / 10 % 1024`, and the count itself never wraps.

mod allocate;
mod carousel;
mod carrier;
mod experiments;
mod pages;
mod plan;
mod settings;
mod timetable;
mod window;

#[cfg(test)]
mod tests;

pub use carrier::Blocks;
pub use experiments::{Experiments, PagingBlocks, TagKind};
pub use plan::Plan;
use scheduler::RV_SEQUENCE;
pub use scheduler::keys::HIGHEST_CODE_RATE;
pub use scheduler::rrc::SI_PERIODS_MS as SI_PERIODS;
pub use scheduler::{REPORT_DEADLINE, WarningSib};
pub use settings::{Settings, SettingsError};
pub use timetable::Timetable;

pub type Controller = scheduler::Controller<Timetable>;
pub type Scheduler = scheduler::Scheduler<Timetable>;
pub type Command = scheduler::Command<Timetable>;
type Admitted = scheduler::Admitted<Blocks>;

/// SIB1 is new every 80 ms (TS 36.331 5.2.1.2), so what is on air changes only then.
pub const SIB1_PERIOD: u64 = 80;
/// SIB1 is repeated in subframe 5 of every second frame.
pub const SIB1_INTERVAL: u64 = 20;
/// The subframes after which SFN wraps.
pub const HYPERFRAME: u64 = scheduler::rrc::HYPERFRAME_MS;

fn is_sib1_subframe(time: u64) -> bool {
    time % SIB1_INTERVAL == 5
}
