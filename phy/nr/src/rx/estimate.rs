//! From pilots to the channel, and from elements to soft bits.

use std::array;
use std::f32::consts::SQRT_2;

use phy_common::element::qpsk;
use phy_common::gold::Gold;
use phy_common::vector::{vectorised, weighted_sum};
use phy_common::wiener::wiener;

use crate::Complex32;

const TAPS: usize = 16;
/// Echoes may come this share of a symbol before or after the mean delay, which timing holds at
/// zero. The prefix is 0.07.
const SPREAD: f64 = 0.04;
/// The noise that the filters are designed for, as a share of the signal.
const DESIGN_NOISE: f64 = 0.1;
/// Soft bits claim no better signal to noise ratio than 17 dB, so that none outweighs all others.
const MIN_NOISE: f32 = 0.02;

/// The Wiener filters that take the channel from a comb of pilots to every subcarrier.
#[derive(Clone)]
pub(super) struct Smoother {
    comb: usize,
    /// The subcarrier of the first pilot.
    offset: usize,
    /// For 16, 9 and 6 pilots, and by subcarrier among them: the weights, each standing twice.
    banks: [(usize, Vec<[f32; 2 * TAPS]>); 3],
}

impl Smoother {
    /// For pilots on subcarriers `offset`, `offset + comb` and so on.
    pub(super) fn new(comb: usize, offset: usize) -> Self {
        fn bank<const N: usize>(comb: usize, offset: usize) -> (usize, Vec<[f32; 2 * TAPS]>) {
            let filter = |subcarrier: usize| {
                let distances = array::from_fn(|n| (offset + n * comb) as i32 - subcarrier as i32);
                let weights = wiener::<N>(distances, SPREAD, DESIGN_NOISE);
                array::from_fn(|n| weights.get(n / 2).map_or(0.0, |&weight| weight as f32))
            };
            (N, (0..N * comb).map(filter).collect())
        }
        let banks = [bank::<TAPS>, bank::<9>, bank::<6>].map(|bank| bank(comb, offset));
        Self {
            comb,
            offset,
            banks,
        }
    }

    /// The channel on the subcarriers that at least six `pilots` span.
    pub(super) fn channel(&self, pilots: &[Complex32]) -> Vec<Complex32> {
        let padded = [pilots, &[Complex32::ZERO; TAPS]].concat();
        let mut channel = vec![Complex32::ZERO; pilots.len() * self.comb];
        vectorised(
            #[inline(always)]
            || {
                for (n, channel) in channel.chunks_exact_mut(self.comb).enumerate() {
                    let (first, filters) = self.filters(pilots.len(), n);
                    for (channel, filter) in channel.iter_mut().zip(filters) {
                        *channel = weighted_sum(&padded[first..][..TAPS], filter);
                    }
                }
            },
        );
        channel
    }

    /// What `channel` gives on the pilots' subcarriers.
    pub(super) fn at_pilots<'a>(
        &self,
        channel: &'a [Complex32],
    ) -> impl Iterator<Item = &'a Complex32> {
        channel[self.offset..].iter().step_by(self.comb)
    }

    /// The share of the noise on `count` pilots that passes into the channel.
    pub(super) fn leverage(&self, count: usize) -> f32 {
        let own_weight = |n: usize| {
            let (first, filters) = self.filters(count, n);
            filters[self.offset][2 * (n - first)]
        };
        (0..count).map(own_weight).sum::<f32>() / count as f32
    }

    /// For the subcarriers of pilot `n` among `count`: the first pilot to use, and the filters.
    #[inline(always)]
    fn filters(&self, count: usize, n: usize) -> (usize, &[[f32; 2 * TAPS]]) {
        let fitting = self.banks.iter().find(|bank| bank.0 <= count);
        let (taps, filters) = fitting.unwrap_or(&self.banks[2]);
        let first = n.saturating_sub(taps / 2).min(count - taps);
        (first, &filters[(n - first) * self.comb..][..self.comb])
    }
}

/// The conjugates of a DM-RS.
pub(super) fn references(mut sequence: Gold) -> impl Iterator<Item = Complex32> {
    std::iter::repeat_with(move || {
        let bits = sequence.advance(2) as u8;
        qpsk(bits & 1, bits >> 1).conj()
    })
}

/// The sum of `a` times the conjugate of `b`.
pub(super) fn correlate<'a>(
    a: &[Complex32],
    b: impl IntoIterator<Item = &'a Complex32>,
) -> Complex32 {
    a.iter().zip(b).map(|(a, b)| a * b.conj()).sum()
}

pub(super) fn energy(values: &[Complex32]) -> f32 {
    values.iter().map(Complex32::norm_sqr).sum()
}

/// What turns an element times the channel's conjugate into log-likelihood ratios.
pub(super) fn confidence(power: f32, noise: f32) -> f32 {
    let noise = noise.max(MIN_NOISE * power);
    if noise > 1e-20 {
        2.0 * SQRT_2 / noise
    } else {
        0.0
    }
}

/// The two soft bits of each element, given times the channel's conjugate. `scrambling` is undone.
pub(super) fn soft_bits(elements: &[Complex32], scrambling: &[u8]) -> Vec<f32> {
    let parts = bytemuck::cast_slice::<_, f32>(elements).iter();
    let flipped = |(part, &bit): (&f32, &u8)| f32::from_bits(part.to_bits() ^ u32::from(bit) << 31);
    parts.zip(scrambling).map(flipped).collect()
}
