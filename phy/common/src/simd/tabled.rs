//! An inverse FFT whose first stages are looked up, since an element has only five values.
//! The transform by rustfft, [`General`](crate::transform::General), is its reference.
//!
//! With L lanes, the N = L * M bins are cut into L strips of M, so that bin k is s * M + r.
//! Writing E(x) for exp(2 pi j x), sample L * n + l is
//!
//! ```text
//! sum over r of  E(r * n / M) * E(r * l / N) * (sum over s of  X[s * M + r] * E(s * l / L))
//! ```
//!
//! The inner sum comes, three strips and all lanes at once, from [a table](super::bands). The outer
//! one is an FFT of M points whose every operation is on whole vectors. No value changes its lane,
//! silent strips cost nothing, and row n comes out as L consecutive samples.

use std::f32::consts::SQRT_2;

use num_complex::Complex32;

use super::bands::{AllSounding, Bands, Sounding};
use super::butterflies::{Butterfly, Row, turn, twiddled};
use super::lanes::Lanes;
use crate::rows::Symbol;
use crate::sample::{FULL_SCALE, Sample, SliceMut};
use crate::transform::{Centre, Transform};

/// The transform for one kind of vector.
pub struct Tabled<V> {
    bands: Bands<V>,
    /// Room for the table entries of the boosted elements, and of the others.
    entries: [Vec<Vec<u8>>; 2],
    /// The lowest r of each butterfly of the first pass: decimation in time reverses its digits.
    firsts: Vec<u16>,
    rows: Vec<Row<V>>,
    /// The twiddle factors of the first pass, for each quarter of the rows. They also hold all that
    /// differs between the lanes in the last pass, which keeps the largest set of factors small.
    first_pass: Vec<Row<V>>,
    /// The same, times `gain`.
    scaled_first_pass: Vec<Row<V>>,
    gain: Complex32,
    /// Pass after pass, by butterfly, for the second to fourth input.
    middle_passes: Vec<[Row<V>; 3]>,
    last_pass: Vec<[Complex32; 3]>,
}

impl<V: Lanes> Tabled<V> {
    /// The transform, if `fft_len` is a power of two or three times one, and at least 128.
    pub fn new(
        proof: V,
        subcarriers: usize,
        centre: Centre,
        fft_len: usize,
        amplitude: f32,
    ) -> Option<Self> {
        let lanes = V::SAMPLES.len();
        let len = fft_len / lanes;
        let radix = first_radix(len);
        if !matches!(radix, 2 | 3 | 4 | 6 | 8) {
            return None;
        }
        let (mut middle_passes, mut firsts) = (Vec::new(), vec![0]);
        while radix * firsts.len() < len {
            let span = radix * firsts.len();
            let twiddle = |input, n| {
                Row::by_sample(proof, |l| turn(input * (lanes * n + l), 4 * span * lanes))
            };
            if 4 * span < len {
                let twiddles = (0..span).map(|n| [1, 2, 3].map(|input| twiddle(input, n)));
                middle_passes.extend(twiddles);
            }
            firsts = (0..4)
                .flat_map(|digit| firsts.iter().map(move |r| 4 * r + digit))
                .collect();
        }
        let inputs = (0..4).flat_map(|quarter| (quarter..len).step_by(len / radix));
        let first_pass =
            Vec::from_iter(inputs.map(|r| Row::by_sample(proof, |l| turn(r * l, fft_len))));

        let bands = Bands::new(proof, subcarriers, centre, fft_len, amplitude);
        Some(Self {
            entries: [bands.entries(len), bands.entries(len)],
            bands,
            firsts,
            rows: vec![Row::by_sample(proof, |_| Complex32::ZERO); len],
            scaled_first_pass: first_pass.clone(),
            first_pass,
            gain: Complex32::ONE,
            middle_passes,
            last_pass: (0..len / 4)
                .map(|n| [1, 2, 3].map(|input| turn(input * n, len)))
                .collect(),
        })
    }

    /// Multiplies all elements by `gain`. Tells whether any of them sounds.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        symbol: Symbol,
        boosted: Option<Symbol>,
        gain: Complex32,
        mut samples: SliceMut,
    ) -> bool {
        self.set_gain(match samples {
            SliceMut::Cf32(_) => gain,
            SliceMut::Ci16(_) => gain * FULL_SCALE,
        });
        let len = self.rows.len();
        let mut sounding = AllSounding::new();
        let [boosted_entries, entries] = &mut self.entries;
        if let Some(boosted) = boosted {
            (self.bands).find_sounding(boosted, boosted_entries, &mut sounding);
        }
        let boosted = sounding.len();
        self.bands.find_sounding(symbol, entries, &mut sounding);
        if sounding.is_empty() {
            samples.silence();
            return false;
        }

        let (rows, twiddles) = (&mut self.rows[..len], &self.scaled_first_pass);
        let (bands, firsts) = ((&sounding[..], boosted), &self.firsts);
        match first_radix(len) {
            2 => first_pass::<V, 2>(bands, firsts, twiddles, rows),
            3 => first_pass::<V, 3>(bands, firsts, twiddles, rows),
            4 => first_pass::<V, 4>(bands, firsts, twiddles, rows),
            6 => first_pass::<V, 6>(bands, firsts, twiddles, rows),
            _ => first_pass::<V, 8>(bands, firsts, twiddles, rows),
        }
        let (mut span, mut twiddles) = (first_radix(len), &self.middle_passes[..]);
        while 4 * span < len {
            middle_pass(rows, &twiddles[..span]);
            (span, twiddles) = (4 * span, &twiddles[span..]);
        }
        let twiddles = &self.last_pass[..len / 4];
        match samples {
            SliceMut::Cf32(samples) => last_pass(rows, twiddles, samples),
            SliceMut::Ci16(samples) => last_pass(rows, twiddles, samples),
        }
        true
    }

    /// The gain rides on the first pass, where every input is multiplied anyway.
    #[inline(always)]
    fn set_gain(&mut self, gain: Complex32) {
        if std::mem::replace(&mut self.gain, gain) != gain {
            for (scaled, twiddle) in self.scaled_first_pass.iter_mut().zip(&self.first_pass) {
                *scaled = twiddle.mul(twiddle.splat(gain));
            }
        }
    }
}

impl<V: Lanes> Transform for Tabled<V> {
    #[inline(always)]
    fn transform_boosted(
        &mut self,
        symbol: Symbol,
        boosted: Option<Symbol>,
        samples: SliceMut,
    ) -> bool {
        self.run(symbol, boosted, Complex32::ONE, samples)
    }
}

/// What is left of `len` for the first pass, when all others have a radix of 4.
#[inline(always)]
fn first_radix(len: usize) -> usize {
    let mut radix = len / 4;
    while radix > 8 && radix.is_multiple_of(4) {
        radix /= 4;
    }
    radix
}

/// Sums the rows of the `bands`, of which the first few are `boosted`, and transforms them in sets
/// of `RADIX`.
#[inline(always)]
fn first_pass<V: Lanes, const RADIX: usize>(
    (bands, boosted): (&[Sounding<V>], usize),
    firsts: &[u16],
    twiddles: &[Row<V>],
    rows: &mut [Row<V>],
) where
    [Row<V>; RADIX]: Butterfly,
{
    // Knowing that it is small, the compiler leaves out most bounds checks.
    let stride = usize::from((rows.len() / RADIX) as u16);
    let (band, twiddles) = (bands[0], &twiddles.as_chunks().0[..4]);
    for (rows, &first) in rows.as_chunks_mut().0.iter_mut().zip(firsts) {
        let first = usize::from(first);
        let mut sums: [_; RADIX] = band.look_up(first, stride);
        for summed in 1.. {
            if summed == boosted {
                for sum in &mut sums {
                    *sum = sum.scale(SQRT_2);
                }
            }
            let Some(band) = bands.get(summed) else {
                break;
            };
            for (sum, term) in sums.iter_mut().zip(band.look_up::<RADIX>(first, stride)) {
                *sum = sum.add(term);
            }
        }
        *rows = sums.butterfly(&twiddles[first % 4]);
    }
}

#[inline(always)]
fn middle_pass<V: Lanes>(rows: &mut [Row<V>], twiddles: &[[Row<V>; 3]]) {
    let span = twiddles.len();
    let mut rest = rows;
    while let Some(group) = rest.split_off_mut(..4 * span) {
        let [a, b, c, d] = quarters(group, span);
        for n in 0..span {
            [a[n], b[n], c[n], d[n]] = twiddled([a[n], b[n], c[n], d[n]], twiddles[n]);
        }
    }
}

#[inline(always)]
fn last_pass<V: Lanes, S: Sample>(
    rows: &mut [Row<V>],
    twiddles: &[[Complex32; 3]],
    samples: &mut [S],
) {
    let (span, lanes) = (twiddles.len(), V::SAMPLES.len());
    let [a, b, c, d] = quarters(rows, span);
    let mut samples = quarters(samples, span * lanes);
    for n in 0..span {
        let [x, y, z] = twiddles[n];
        let twiddles = [a[n].splat(x), a[n].splat(y), a[n].splat(z)];
        let results = twiddled([a[n], b[n], c[n], d[n]], twiddles);
        for (result, samples) in results.iter().zip(&mut samples) {
            match S::slice(&mut samples[n * lanes..]) {
                SliceMut::Cf32(samples) => result.re.store_cf32(result.im, samples),
                SliceMut::Ci16(samples) => result.re.store_ci16(result.im, samples),
            }
        }
    }
}

#[inline(always)]
fn quarters<T>(items: &mut [T], len: usize) -> [&mut [T]; 4] {
    let (a, rest) = items.split_at_mut(len);
    let (b, rest) = rest.split_at_mut(len);
    let (c, rest) = rest.split_at_mut(len);
    [a, b, c, &mut rest[..len]]
}
