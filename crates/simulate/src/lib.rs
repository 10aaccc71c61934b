//! Plans and simulations that use the real schedulers, and the engine of `warncast bench`.

pub mod benchmark;
pub mod cell;
pub mod duplicates;
pub mod geran;
pub mod latency;
pub mod paging_blocks;
pub mod plan;
pub mod report;
pub mod scenario;
pub mod utra;
