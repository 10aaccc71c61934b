//! What goes into each slot.
//!
//! A [`Timetable`] holds all that is fixed for a cell, be it ours or a host's. It is the carrier of
//! a [`Controller`], which turns requests into [`Command`]s. The [`Scheduler`] takes those and gives
//! one [`Plan`] a slot, without locking, allocating or freeing. In warncast's own cell a
//! [`Downlink`] makes grants of that.

mod beams;
mod blocks;
mod carrier;
mod downlink;
mod plan;
mod settings;
mod timetable;
mod window;

#[cfg(test)]
mod tests;

pub use beams::Pages;
pub use blocks::Block;
pub use downlink::Downlink;
pub use plan::{Plan, Si};
pub use scheduler::WarningSib;
pub use scheduler::rrc::HYPERFRAME_MS;
pub use settings::{Settings, SettingsError};
pub use timetable::{Sib1Variants, Timetable};

pub type Controller = scheduler::Controller<Timetable>;
pub type Scheduler = scheduler::Scheduler<Timetable>;
pub type Command = scheduler::Command<Timetable>;

/// SIB1 is new every 160 ms (TS 38.331 5.2.1), so what is on air changes only then.
pub const SIB1_PERIOD_MS: u64 = 160;
/// Search space 0 is monitored in every second frame, and the cell repeats SIB1 as often.
pub const SIB1_INTERVAL_MS: u32 = 20;
