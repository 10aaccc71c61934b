//! Aligned room for samples, shared between a transmitter and those who read them.

use std::sync::Arc;

use num_complex::Complex32;

use crate::sample::Sample;

const CACHE_LINE: usize = 64;

/// Room for one subframe or slot. It can be written only while no clone of it is alive.
#[derive(Clone)]
pub struct Buffer<S = Complex32> {
    samples: Arc<Box<[S]>>,
    /// A bit for each symbol that may not be silent, which whoever writes the samples sets.
    pub sounding: u16,
}

impl<S: Sample> Buffer<S> {
    /// Extra samples that let a buffer start on a cache line.
    const SLACK: usize = CACHE_LINE / size_of::<S>() - 1;

    /// Its pages become resident when they are first written, so an unused one costs nothing.
    /// That takes a small part of one subframe's time, and `--lock-memory` does it beforehand.
    pub fn new(len: usize) -> Self {
        Self {
            samples: Arc::new(bytemuck::zeroed_slice_box(len + Self::SLACK)),
            sounding: 0,
        }
    }

    /// Whether no clone is alive.
    #[inline]
    pub fn is_free(&self) -> bool {
        Arc::strong_count(&self.samples) == 1
    }

    /// The samples to write, if no clone is alive.
    #[inline]
    pub fn samples_mut(&mut self) -> Option<&mut [S]> {
        let aligned = self.aligned();
        Some(&mut Arc::get_mut(&mut self.samples)?[aligned])
    }

    /// The samples.
    #[inline]
    pub fn samples(&self) -> &[S] {
        &self.samples[self.aligned()]
    }

    #[inline]
    fn aligned(&self) -> std::ops::Range<usize> {
        let start = self
            .samples
            .as_ptr()
            .align_offset(CACHE_LINE)
            .min(Self::SLACK);
        start..start + self.samples.len() - Self::SLACK
    }
}
