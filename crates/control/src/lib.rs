//! A live cell: the policy behind a lock, its state file, its HTTP API and its metrics.
//!
//! Every way in ends at the [`Service`], which stores a start before the scheduler hears of it.
//! The [`Server`] offers the service over HTTP, with the console's page, and the [`Client`] calls it.

mod cell;
mod client;
mod console;
mod description;
mod feed;
mod folder;
#[doc(hidden)]
pub mod fuzzing;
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
pub use service::{Error, Service, Setup};
