//! A whole cell, from its cell file: on warncast's own PHY, or inside another stack.
//!
//! [`api`] is the stable part of this crate. Nothing here takes over a signal or prints.

pub mod api;
#[cfg(test)]
mod drill_tests;
mod file;
mod files;
mod hosted;
pub mod import;
mod live;
mod own;
mod summary;

pub use file::CellFile;
pub use files::Files;
pub use hosted::{BroadcastTable, Host, HostFile, HostedCell};
pub use live::{LiveCell, LiveOptions};
pub use own::*;
pub use summary::RunSummary;
