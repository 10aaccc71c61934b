//! A cell's side of S1AP and NGAP.
//!
//! `node` and `warnings` are the procedures, without I/O. `link` drives them over a socket, and
//! `host_link` for another stack, which has the socket.

mod config;
mod host_link;
mod link;
mod node;
mod outbox;
mod warnings;

pub(crate) use config::PRIMARY_DURATION;
pub use config::{Config, MAX_EMERGENCY_AREA_ID, is_node_name};
pub use host_link::{HostLink, LinkedCell};
pub use link::{Health, Link, Status};
pub use node::Identity;
pub(crate) use node::Node;
