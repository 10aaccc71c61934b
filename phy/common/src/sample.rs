//! The two formats in which a transmitter keeps its samples: floats, and what most radios take.

use std::ops::Range;

use bytemuck::Pod;
use num_complex::{Complex, Complex32};

use crate::transform::clamp;
use crate::vector::vectorised;

/// A sample of two 16-bit integers, whose full scale is 32767.
pub type Ci16 = Complex<i16>;

pub(crate) const FULL_SCALE: f32 = i16::MAX as f32;
/// Adding this leaves a float's nearest integer in its low bits. Unlike a cast, it vectorises.
const ROUNDER: f32 = (3 << 22) as f32;

/// [`Complex32`] or [`Ci16`].
pub trait Sample: Pod + Send + Sync {
    /// The nearest sample, full scale being 1.0.
    fn from_float(sample: Complex32) -> Self;
    /// The same as floats.
    fn to_float(self) -> Complex32;
    #[doc(hidden)]
    fn chunk(samples: &[Self]) -> Chunk<'_>;
    #[doc(hidden)]
    fn slice(samples: &mut [Self]) -> SliceMut<'_>;
}

impl Sample for Complex32 {
    #[inline(always)]
    fn from_float(sample: Complex32) -> Self {
        sample
    }

    #[inline(always)]
    fn to_float(self) -> Complex32 {
        self
    }

    fn chunk(samples: &[Self]) -> Chunk<'_> {
        Chunk::Cf32(samples)
    }

    #[inline(always)]
    fn slice(samples: &mut [Self]) -> SliceMut<'_> {
        SliceMut::Cf32(samples)
    }
}

impl Sample for Ci16 {
    #[inline(always)]
    fn from_float(sample: Complex32) -> Self {
        let round = |part: f32| (part.clamp(-1.0, 1.0) * FULL_SCALE + ROUNDER).to_bits() as i16;
        Self::new(round(sample.re), round(sample.im))
    }

    #[inline(always)]
    fn to_float(self) -> Complex32 {
        Complex32::new(self.re.into(), self.im.into()) * FULL_SCALE.recip()
    }

    fn chunk(samples: &[Self]) -> Chunk<'_> {
        Chunk::Ci16(samples)
    }

    #[inline(always)]
    fn slice(samples: &mut [Self]) -> SliceMut<'_> {
        SliceMut::Ci16(samples)
    }
}

/// A stretch of a signal. Silence has no samples, so that a sink need not read any.
#[derive(Clone, Copy, Debug)]
pub enum Chunk<'a> {
    /// Floats.
    Cf32(&'a [Complex32]),
    /// Integers.
    Ci16(&'a [Ci16]),
    /// This many zeros.
    Silence(usize),
}

/// Samples to be written, of either format.
#[doc(hidden)]
pub enum SliceMut<'a> {
    Cf32(&'a mut [Complex32]),
    Ci16(&'a mut [Ci16]),
}

impl Chunk<'_> {
    /// How many samples it stands for.
    pub fn len(self) -> usize {
        match self {
            Self::Cf32(samples) => samples.len(),
            Self::Ci16(samples) => samples.len(),
            Self::Silence(len) => len,
        }
    }

    /// Whether it stands for none.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Writes `chunks` one after the other from the start of `target`, in the target's format.
    ///
    /// # Panics
    /// If `target` is too short.
    pub fn copy_all<S: Sample>(chunks: impl IntoIterator<Item = Self>, mut target: &mut [S]) {
        for chunk in chunks {
            let (head, rest) = target.split_at_mut(chunk.len());
            chunk.copy_to(S::slice(head));
            target = rest;
        }
    }

    /// Adds `chunks`, one after the other, to the samples of `sums`.
    pub fn add_all(chunks: impl IntoIterator<Item = Self>, mut sums: &mut [Complex32]) {
        for chunk in chunks {
            let (head, rest) = sums.split_at_mut(chunk.len());
            chunk.add_to(head);
            sums = rest;
        }
    }

    pub(crate) fn copy_to(self, target: SliceMut) {
        match (self, target) {
            (Self::Cf32(from), SliceMut::Cf32(to)) => to.copy_from_slice(from),
            (Self::Ci16(from), SliceMut::Ci16(to)) => to.copy_from_slice(from),
            (Self::Cf32(from), SliceMut::Ci16(to)) => convert(from, to),
            (Self::Ci16(from), SliceMut::Cf32(to)) => convert(from, to),
            (Self::Silence(_), mut target) => target.silence(),
        }
    }

    fn add_to(self, sums: &mut [Complex32]) {
        fn add(sums: &mut [Complex32], samples: &[impl Sample]) {
            for (sum, sample) in sums.iter_mut().zip(samples) {
                *sum += sample.to_float();
            }
        }
        match self {
            Self::Cf32(samples) => add(sums, samples),
            Self::Ci16(samples) => add(sums, samples),
            Self::Silence(_) => (),
        }
    }
}

fn convert<A: Sample, B: Sample>(from: &[A], to: &mut [B]) {
    vectorised(
        #[inline(always)]
        move || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = B::from_float(from.to_float());
            }
        },
    );
}

impl SliceMut<'_> {
    /// The samples in `range`.
    #[inline(always)]
    pub fn part(&mut self, range: Range<usize>) -> SliceMut<'_> {
        match self {
            Self::Cf32(samples) => SliceMut::Cf32(&mut samples[range]),
            Self::Ci16(samples) => SliceMut::Ci16(&mut samples[range]),
        }
    }

    /// Copies all samples from `first` on to the start, which gives a symbol its cyclic prefix.
    #[inline(always)]
    pub fn repeat_from(&mut self, first: usize) {
        match self {
            Self::Cf32(samples) => samples.copy_within(first.., 0),
            Self::Ci16(samples) => samples.copy_within(first.., 0),
        }
    }

    #[inline(always)]
    pub fn silence(&mut self) {
        match self {
            Self::Cf32(samples) => bytemuck::fill_zeroes(samples),
            Self::Ci16(samples) => bytemuck::fill_zeroes(samples),
        }
    }

    /// Adds a `waveform`, and [clamps](clamp) the sum.
    #[inline(always)]
    pub fn add(&mut self, waveform: &[Complex32]) {
        #[inline(always)]
        fn add<S: Sample>(samples: &mut [S], waveform: &[Complex32]) {
            for (sample, added) in samples.iter_mut().zip(waveform) {
                *sample = S::from_float(clamp(sample.to_float() + added));
            }
        }
        match self {
            Self::Cf32(samples) => add(samples, waveform),
            Self::Ci16(samples) => add(samples, waveform),
        }
    }
}

/// Cuts the first `count` symbols into runs, within each of which no bit of any of `masks` changes.
#[inline]
pub fn runs(count: usize, masks: [u16; 2]) -> impl Iterator<Item = Range<usize>> {
    let [first, second] = masks.map(|mask| mask ^ mask << 1);
    let mut ends = (first | second) & ((1 << count) - 2) | 1 << count;
    let mut start = 0;
    std::iter::from_fn(move || {
        let end = (ends != 0).then(|| ends.trailing_zeros() as usize)?;
        ends &= ends - 1;
        Some(std::mem::replace(&mut start, end)..end)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_the_nearest_and_stop_at_full_scale() {
        let parts = [0.0, 0.25, -0.25, 0.999, -1.0, 7.0, -7.0];
        let rounded = parts.map(|part| Ci16::from_float(part.into()).re);
        assert_eq!(rounded, [0, 8192, -8192, 32734, -32767, 32767, -32767]);
    }

    #[test]
    fn chunks_of_any_kind_fill_a_target_of_either() {
        let lowest = [Ci16::new(-32767, 0)];
        let chunks = [
            Chunk::Cf32(&[Complex32::I]),
            Chunk::Silence(1),
            Chunk::Ci16(&lowest),
        ];
        let mut floats = [Complex32::ONE; 3];
        Chunk::copy_all(chunks, &mut floats);
        assert_eq!(floats, [Complex32::I, Complex32::ZERO, -Complex32::ONE]);
        let mut integers = [Ci16::new(1, 1); 3];
        Chunk::copy_all(chunks, &mut integers);
        assert_eq!(integers.map(Sample::to_float), floats);
    }

    #[test]
    fn a_run_ends_where_either_mask_changes() {
        assert!(runs(6, [0b11_0001, 0b00_1100]).eq([0..1, 1..2, 2..4, 4..6]));
    }
}
