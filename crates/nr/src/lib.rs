//! 5G NR above the physical layer: RRC, the timetable, the scheduler and an idle handset.
//!
//! Nothing here does I/O, reads a clock or starts a thread. Time is an argument: a count of slots
//! since the start of SFN 0, which never wraps.

mod band;
pub mod capture;
pub mod config;
pub mod handset;
pub mod layout;
pub mod rrc;
pub mod schedule;

pub use band::{Band, Width};
pub use config::Config;
pub use phy_nr::{Beams, Spacing};
