//! The 5G NR downlink of a broadcast cell, from grants to samples and back.

mod beams;
mod cell;
mod coding;
mod coreset;
mod dci;
mod duplex;
mod error;
mod grant;
mod layout;
pub mod raster;
pub mod rx;
mod slot;
mod tx;

pub use beams::{Beams, MAX_BEAMS, SSB_SUBCARRIERS, SsbCase};
pub use cell::{Cell, SYMBOLS, Spacing};
pub use coreset::{Candidate, Coreset, CoresetTable, SearchSpace0};
pub use duplex::{Duplex, Tdd};
pub use error::Error;
pub use grant::{Grant, MAX_BLOCK_OCTETS, MAX_MCS, P_RNTI, SI_RNTI, SiKind, Symbols};
pub use num_complex::Complex32;
pub use phy_common::Vectors;
pub use phy_common::sample::{Chunk, Ci16, Sample};
pub use slot::{Block, ShortMessage, Slot};
pub use tx::{Counters, Options, Samples, Transmitter};
