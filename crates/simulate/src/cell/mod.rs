//! The real scheduler against a population of the real handset, without the PHY.

pub mod air;
mod broadcast;
mod fates;
mod population;
mod timeline;

pub use broadcast::{Broadcast, LONGEST_RUN_MS, Scenario};
pub use population::{Outcome, Population};
pub use timeline::write_timeline;

#[cfg(test)]
mod tests;
