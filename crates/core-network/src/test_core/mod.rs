//! A small MME and AMF for trying the chain. It plays one script of warnings to every base station
//! that connects, and relays what CBCs ask for.
//!
//! `relay` is the logic. `sockets` drives it from one thread, which waits for no single peer.

mod absence;
mod base_station;
mod centre;
mod event;
mod in_force;
mod order;
mod reach;
mod relay;
mod script;
mod sockets;

pub use event::{Event, Kind, News};
pub(crate) use relay::{LinkId, Relay};
pub use script::{Script, Target};
pub use sockets::TestCore;
