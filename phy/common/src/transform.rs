//! The inverse FFT of one symbol's elements.

use std::f32::consts::SQRT_2;
use std::sync::Arc;

use num_complex::Complex32;

use crate::Vectors;
use crate::element::{self, SILENT};
use crate::fft::{self, Fft};
use crate::rows::Symbol;
use crate::sample::{Chunk, SliceMut};

/// What I and Q are held to. The rest of full scale is left for a sink's rounding.
pub const CEILING: f32 = 0.999;

/// The amplitude of one element on a carrier of `prb` resource blocks. It is srsRAN's, so that
/// the gains which work for srsENB work here. A full carrier stands 15.2 dB below full scale, and
/// only chosen payloads meet the [`CEILING`].
pub fn element_amplitude(prb: usize) -> f32 {
    0.05 / (prb as f32).sqrt()
}

/// Holds I and Q to the [`CEILING`]: some drivers cast samples to integers unchecked.
#[inline(always)]
pub fn clamp(sample: Complex32) -> Complex32 {
    let [re, im] = [sample.re, sample.im].map(|part| part.clamp(-CEILING, CEILING));
    Complex32::new(re, im)
}

/// Where the upper half of the subcarriers starts.
#[derive(Clone, Copy, Debug)]
pub enum Centre {
    /// At DC, as in NR.
    Used = 0,
    /// One subcarrier above DC, as in LTE.
    Skipped = 1,
}

/// Turns one symbol's elements into its samples, [clamped](clamp) and without the prefix.
pub trait Transform {
    /// The elements `boosted` are added at twice the power. Tells whether any element sounds.
    fn transform_boosted(
        &mut self,
        symbol: Symbol,
        boosted: Option<Symbol>,
        samples: SliceMut,
    ) -> bool;
}

/// A [`Transform`] for NR, where each symbol has a phase of its own.
pub trait ScaledTransform: Send {
    /// Multiplies all elements by `gain`.
    fn transform_scaled(&mut self, symbol: Symbol, gain: Complex32, samples: SliceMut);
}

/// The fastest transform without a gap at DC that `vectors` allows, and its instructions' name.
pub fn fastest_scaled(
    vectors: Vectors,
    subcarriers: usize,
    fft_len: usize,
    amplitude: f32,
) -> (&'static str, Box<dyn ScaledTransform>) {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(tabled) = crate::simd::fastest_scaled(vectors, subcarriers, fft_len, amplitude) {
        return tabled;
    }
    let (name, fft) = fft::inverse_within(vectors, fft_len);
    (name, Box::new(General::new(fft, Centre::Used, amplitude)))
}

/// The transform for any length and any processor.
pub struct General {
    fft: Arc<dyn Fft<f32>>,
    values: [Complex32; element::CODES],
    centre: Centre,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl General {
    /// A transform by the inverse `fft`, for elements of this `amplitude`.
    pub fn new(fft: Arc<dyn Fft<f32>>, centre: Centre, amplitude: f32) -> Self {
        Self {
            bins: vec![Complex32::ZERO; fft.len()],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            values: element::values(amplitude),
            fft,
            centre,
        }
    }

    /// Transforms the sum of `layers`, each of them elements and their gain, and tells if it sounds.
    fn transform_sum(&mut self, layers: &[(Symbol, Complex32)], mut target: SliceMut) -> bool {
        let mut codes = layers.iter().flat_map(|(symbol, _)| symbol.codes());
        if codes.all(|&code| code == SILENT) {
            target.silence();
            return false;
        }
        let samples = &mut self.bins[..];
        samples.fill(Complex32::ZERO);
        for (symbol, gain) in layers {
            let codes = symbol.codes();
            let values = self.values.map(|value| value * gain);
            let (below, above) = codes.split_at(codes.len() / 2);
            for (half, start) in [
                (below, samples.len() - below.len()),
                (above, self.centre as usize),
            ] {
                for (bin, &code) in samples[start..].iter_mut().zip(half) {
                    *bin += values[usize::from(code)];
                }
            }
        }
        self.fft.process_with_scratch(samples, &mut self.scratch);
        for sample in &mut *samples {
            *sample = clamp(*sample);
        }
        Chunk::Cf32(samples).copy_to(target);
        true
    }
}

impl Transform for General {
    fn transform_boosted(
        &mut self,
        symbol: Symbol,
        boosted: Option<Symbol>,
        samples: SliceMut,
    ) -> bool {
        let plain = (symbol, Complex32::ONE);
        match boosted {
            Some(boosted) => self.transform_sum(&[plain, (boosted, SQRT_2.into())], samples),
            None => self.transform_sum(&[plain], samples),
        }
    }
}

impl ScaledTransform for General {
    fn transform_scaled(&mut self, symbol: Symbol, gain: Complex32, samples: SliceMut) {
        self.transform_sum(&[(symbol, gain)], samples);
    }
}
