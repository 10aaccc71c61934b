//! A rendered slot, which refers to the transmitter's buffers instead of copying them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use phy_common::buffer::Buffer;
use phy_common::sample::{Chunk, Sample, runs};

use crate::cell::SYMBOLS;
use crate::layout::Timing;

/// The samples of one slot. Moving or dropping them is cheap and frees nothing while the
/// transmitter lives. They stay valid and unchanged for as long as they are kept.
pub struct Samples<S = Complex32> {
    pub(super) timing: Timing,
    /// The symbols that are not silent. No others are ever written to a buffer.
    pub(super) sounding: u16,
    pub(super) body: Option<Buffer<S>>,
    /// Replaces the symbols of the PBCH, which differs in every frame. Its `sounding` names them.
    pub(super) pbch: Option<Buffer<S>>,
    /// A slot of zeros, whose clones also count the slots in flight. It comes last, so that it is
    /// given up after the buffers.
    pub(super) silence: Arc<[S]>,
}

impl<S: Sample> Samples<S> {
    /// How many samples there are: 15 times the FFT's length.
    pub fn len(&self) -> usize {
        self.timing.slot_len()
    }

    /// Whether there are none, which is never so.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The samples in order, in a few slices, none of them empty.
    pub fn chunks(&self) -> impl Iterator<Item = &[S]> {
        self.runs().map(|(range, buffer)| match buffer {
            Some(buffer) => &buffer.samples()[range],
            None => &self.silence[..range.len()],
        })
    }

    /// The same, with the silent symbols as stretches that a sink need not read.
    pub fn pieces(&self) -> impl Iterator<Item = Chunk<'_>> {
        self.runs().map(|(range, buffer)| match buffer {
            Some(buffer) => S::chunk(&buffer.samples()[range]),
            None => Chunk::Silence(range.len()),
        })
    }

    /// Copies the samples to the start of `target`.
    ///
    /// # Panics
    /// If `target` is shorter than [`len`](Self::len).
    pub fn copy_to(&self, target: &mut [S]) {
        Chunk::copy_all(self.pieces(), target);
    }

    /// The stretches of the slot that lie in one buffer, or are silent.
    fn runs(&self) -> impl Iterator<Item = (Range<usize>, Option<&Buffer<S>>)> {
        let replaced = self.pbch.as_ref().map_or(0, |pbch| pbch.sounding);
        runs(SYMBOLS, [self.sounding, replaced]).map(move |Range { start: first, end }| {
            let buffer = match (self.sounding >> first & 1, replaced >> first & 1) {
                (0, _) => None,
                (_, 0) => self.body.as_ref(),
                _ => self.pbch.as_ref(),
            };
            let range = self.timing.symbol_start(first)..self.timing.symbol_start(end);
            (range, buffer)
        })
    }
}

impl<S: Sample> fmt::Debug for Samples<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Samples")
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}
