//! Warnings on GSM and GPRS, down to link-layer blocks. No I/O and no clock: time is an
//! argument, counted in TDMA frames.

mod block;
mod call;
mod cbch;
mod cell;
mod csn1;
mod handset;
mod lapdm;
mod messages;
mod pacch;
mod paging;
mod parts;

pub use block::{Block, Channel, frame_at, ms_at};
pub use call::{Call, MAX_LOCATION_OCTETS};
pub use cell::{GeranCell, PacketForm, Settings, Subscriber};
pub use handset::{Handset, State};

#[cfg(test)]
mod tests;
