//! Moves a stream of samples in frequency and in rate.
//!
//! The FFTs are slow to build and useless unoptimised, so they have a crate that rarely changes.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::{Complex32, Complex64};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

/// The samples that one table of a mixer turns.
const TABLE_LEN: usize = 1024;
/// The lengths of a block at the lower rate. The shortest keeps 97 % of the band flat.
const BLOCK_LENS: RangeInclusive<usize> = 1024..=32_768;
/// An error in the ratio that is small beside any radio's own.
const RATIO_TOLERANCE: f64 = 1e-6;

/// Moves a stream down in frequency.
pub struct Mixer {
    turns_per_sample: f64,
    table: Vec<Complex32>,
    /// The phase of the next sample, kept in double precision so that no error adds up.
    turns: f64,
}

impl Mixer {
    /// What lies at `hertz` comes to lie at the centre.
    pub fn new(hertz: f64, sample_rate: f64) -> Self {
        let turns_per_sample = -hertz / sample_rate;
        let table = (0..TABLE_LEN).map(|index| phasor(index as f64 * turns_per_sample));
        Self {
            turns_per_sample,
            table: table.collect(),
            turns: 0.0,
        }
    }

    pub fn mix(&mut self, samples: &mut [Complex32]) {
        for block in samples.chunks_mut(TABLE_LEN) {
            let start = phasor(self.turns);
            for (sample, step) in block.iter_mut().zip(&self.table) {
                *sample *= start * step;
            }
            self.turns = (self.turns + block.len() as f64 * self.turns_per_sample).fract();
        }
    }
}

fn phasor(turns: f64) -> Complex32 {
    let Complex64 { re, im } = Complex64::cis(TAU * turns);
    Complex32::new(re as f32, im as f32)
}

/// Changes the sample rate, a block at a time and without delay.
pub struct Resampler {
    fft: Fft<f32>,
    output: Vec<Complex32>,
    /// What is left of the filter's delay, which is not handed on.
    delay: usize,
}

impl Resampler {
    /// The rates are positive, and within a factor of 16 of each other.
    pub fn new(from_rate: f64, to_rate: f64) -> Self {
        let (mut from, mut to) = block_lens(from_rate.max(to_rate) / from_rate.min(to_rate));
        if from_rate > to_rate {
            (from, to) = (to, from);
        }
        // I and Q are two channels of real samples.
        let window = WindowFunction::BlackmanHarris2;
        let fft = Fft::new_custom(from, to, from, 1, 2, window, FixedSync::Both);
        let fft = fft.expect("no block is empty");
        Self {
            output: vec![Complex32::ZERO; fft.output_frames_max()],
            delay: fft.output_delay(),
            fft,
        }
    }

    /// How many samples [`Self::process`] takes.
    pub fn block_len(&self) -> usize {
        self.fft.input_frames_next()
    }

    /// Takes the next block. Half a block stays inside, until a further one pushes it out.
    ///
    /// # Panics
    /// If the block is shorter than [`Self::block_len`].
    pub fn process(&mut self, block: &[Complex32]) -> &[Complex32] {
        let room = self.output.len();
        let input = InterleavedSlice::new(bytemuck::cast_slice::<_, f32>(block), 2, block.len());
        let output = bytemuck::cast_slice_mut::<_, f32>(&mut self.output);
        let output = InterleavedSlice::new_mut(output, 2, room);
        let (input, mut output) = input.ok().zip(output.ok()).expect("a sample has two parts");
        let counts = self.fft.process_into_buffer(&input, &mut output, None);
        let (_, count) = counts.expect("the block is whole");
        &self.output[std::mem::take(&mut self.delay)..count]
    }
}

/// A short and a long block whose lengths have this `ratio`, and are quick to transform.
fn block_lens(ratio: f64) -> (usize, usize) {
    let pairs = BLOCK_LENS.map(|short| (short, (short as f64 * ratio).round() as usize));
    let error = |&(short, long): &(usize, usize)| (long as f64 / short as f64 / ratio - 1.0).abs();
    let least_error = pairs.clone().map(|pair| error(&pair)).fold(1.0, f64::min);
    let exact = pairs.filter(|pair| error(pair) <= least_error.max(RATIO_TOLERANCE));
    let quickest = exact.min_by_key(|&(short, long)| roughness(short).max(roughness(long)));
    quickest.expect("one pair has the least error")
}

/// What is left of a length without the factors that FFTs handle best.
fn roughness(mut length: usize) -> usize {
    for factor in [2, 3, 5] {
        while length.is_multiple_of(factor) {
            length /= factor;
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(turns_per_sample: f64, count: usize) -> Vec<Complex32> {
        Vec::from_iter((0..count).map(|index| phasor(index as f64 * turns_per_sample)))
    }

    #[test]
    fn a_mixer_keeps_its_phase_across_reads_of_any_length() {
        let mut samples = tone(130e3 / 7.68e6, 100_000);
        let mut mixer = Mixer::new(130e3, 7.68e6);
        samples.chunks_mut(7681).for_each(|read| mixer.mix(read));
        assert!(samples.iter().all(|sample| (sample - 1.0).norm() < 1e-5));
    }

    #[test]
    fn a_tone_near_the_edge_keeps_its_level_and_frequency() {
        let cases = [
            (2.048e6, 3.84e6),
            (10e6, 11.52e6),
            (10e6 / 3.0, 3.84e6),
            (200e6, 122.88e6),
        ];
        for (from, to) in cases {
            let hertz = -0.48 * f64::min(from, to);
            let mut resampler = Resampler::new(from, to);
            let block_len = resampler.block_len();
            let input = tone(hertz / from, 4 * block_len);
            let blocks = input.chunks(block_len);
            let output = Vec::from_iter(blocks.flat_map(|block| resampler.process(block).to_vec()));
            let expected = tone(hertz / to, output.len());
            // The filter's centre may lie between samples, which turns the tone.
            let turn = output[1000] / expected[1000];
            assert!((turn.norm() - 1.0).abs() < 1e-3, "{from}: {turn}");
            let errors = output
                .iter()
                .zip(expected)
                .map(|(got, tone)| (got - tone * turn).norm());
            assert!(errors.skip(1000).fold(0.0, f32::max) < 1e-3, "{from}");
        }
    }

    #[test]
    fn an_odd_ratio_is_met_within_a_few_parts_per_million() {
        for rate in [2_083_333.0, 1_920_100.0, 61.44e6 / 17.0, 3_839_700.0] {
            let (short, long) = block_lens(3.84e6 / rate);
            let error = long as f64 / short as f64 * rate / 3.84e6 - 1.0;
            assert!(error.abs() < 2e-6, "{rate}: {error}");
        }
    }
}
