//! All that the pipeline asks of LTE's or NR's physical layer.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use phy_common::Vectors;
use phy_common::sample::Chunk;
use scheduler::{Scheduler, Technology};

use crate::capture::Packet;

/// How a transmitter is to be built.
#[derive(Clone, Copy, Debug)]
pub struct Rendering {
    /// How many slots' samples may be alive at once.
    pub in_flight: usize,
    /// The FFT length to render at, if not the cell's own.
    pub fft_len: Option<usize>,
    /// The cell file's `[radio] shaping`.
    pub shaping: bool,
    /// Whether to keep the samples as 16-bit integers, and not as floats.
    pub ci16: bool,
    pub vectors: Vectors,
}

impl Default for Rendering {
    fn default() -> Self {
        Self {
            in_flight: 1,
            fft_len: None,
            shaping: false,
            ci16: false,
            vectors: Vectors::Auto,
        }
    }
}

/// A cell's transmitter and capture format, for the plans of its timetable.
///
/// A slot is one tick of the scheduler: an LTE subframe, or an NR slot of 1 ms or 0.5 ms. Slots
/// count from the start of SFN 0, and never wrap. `slot`, `render`, `chunks` and `is_captured` run
/// on the real-time threads, so they must not lock, allocate, free or log.
pub trait Phy: Clone + Send + 'static {
    type Timetable: Technology;
    /// What one slot carries.
    type Slot: Clone + Send + 'static;
    type Transmitter: Send + 'static;
    /// The samples of one slot, on all ports.
    type Samples: Send + 'static;

    fn timetable(&self) -> &Arc<Self::Timetable>;

    fn scheduler(&self, first_slot: u64) -> Scheduler<Self::Timetable> {
        Scheduler::new(Arc::clone(self.timetable()), first_slot)
    }

    /// Gives the scheduler's plan the form that the transmitter takes.
    fn slot(&self, plan: &<Self::Timetable as Technology>::Plan) -> Self::Slot;

    fn transmitter(&self, rendering: Rendering) -> Result<Self::Transmitter>;

    fn render(transmitter: &mut Self::Transmitter, slot: &Self::Slot) -> Result<Self::Samples>;

    /// One port's samples in order, in 28 pieces a subframe at most.
    fn chunks(samples: &Self::Samples, port: usize) -> impl Iterator<Item = Chunk<'_>>;

    /// False for a slot that would give no packet.
    fn is_captured(slot: &Self::Slot) -> bool;

    /// What a capture file holds of a slot. This runs on the capture's own thread.
    fn packets(&self, slot: &Self::Slot) -> Vec<Packet>;
}

/// A slot on its way to the capture file.
pub(super) struct Captured<T: Phy> {
    /// Since the first sample.
    pub at: Duration,
    pub slot: T::Slot,
}
