//! A cell's side of S1AP and NGAP.
//!
//! `node` and `warnings` are the procedures, without I/O. `link` drives them over a socket.

mod config;
mod link;
mod node;
mod outbox;
mod warnings;

pub(crate) use config::PRIMARY_DURATION;
pub use config::{Config, MAX_EMERGENCY_AREA_ID, is_node_name};
pub use link::{Health, Link, Status};
pub use node::Identity;
pub(crate) use node::Node;
