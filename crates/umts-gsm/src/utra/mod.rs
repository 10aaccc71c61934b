//! Warnings on UMTS, down to transport blocks. No I/O and no clock: time is an argument.
//!
//! A paging trigger wakes phones, and a confirmation that holds the whole signed notification
//! follows on CCCH. Times are in milliseconds.

mod block;
mod bmc;
mod cell;
mod handset;
mod messages;
pub mod rlc;

pub use block::{Block, Channel, TTI_MS};
pub use cell::{DRX_CYCLES_MS, FACH_BLOCKS, Procedure, Settings, TriggerForm, UtraCell};
pub use handset::{Handset, State};

#[cfg(test)]
mod tests;
