//! The transmitter and the receiver, through their public interface.

mod beams;
mod receiver;
mod recordings;
mod sensitivity;
mod shaping;
mod support;
mod transmitter;
