//! Controls a live cell: its state file, its log, its HTTP API and its metrics. It knows no radio.
//!
//! Every way in ends at the [`Service`], which stores a start before the scheduler hears of it.
//! The [`Server`] offers the service over HTTP, with the console's page, and the [`Client`] calls it.

mod client;
mod console;
mod description;
mod feed;
mod folder;
#[doc(hidden)]
pub mod fuzzing;
mod journal;
pub mod log;
mod metrics;
pub mod reports;
mod routes;
mod saving;
mod server;
mod service;
mod store;

#[cfg(test)]
mod tests;

pub use client::{Client, Mode};
pub use description::Description;
pub use feed::Feed;
pub use folder::{is_state_folder, state_files};
pub use server::Server;
pub use service::{Error, Reply, Service, Setup};
