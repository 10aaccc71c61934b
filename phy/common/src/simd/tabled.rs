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
//! The inner sum comes, three strips and all lanes at once, from a table of 125 vectors. The outer
//! one is an FFT of M points whose every operation is on whole vectors. No value changes its lane,
//! silent strips cost nothing, and row n comes out as L consecutive samples.

use std::array;
use std::f32::consts::SQRT_2;
use std::f64::consts::TAU;
use std::slice::Chunks;

use arrayvec::ArrayVec;
use num_complex::{Complex32, Complex64};

use super::butterflies::{Butterfly, Row, twiddled};
use super::lanes::Lanes;
use crate::buffer::CACHE_LINE;
use crate::element::{self, Code};
use crate::sample::SliceMut;
use crate::transform::{Centre, Transform};

/// Strips in a band, which is what one table covers.
const BAND: usize = 3;
const MAX_BANDS: usize = 16usize.div_ceil(BAND);
/// 125, rounded up so that a mask stands in for bounds checks.
const TABLE_LEN: usize = 128;

type Table<V> = [Row<V>; TABLE_LEN];
/// The twiddle factors of one radix-4 pass, for the second to fourth input of each butterfly.
type Twiddles = Vec<[Complex32; 3]>;

/// The transform for one kind of vector.
pub struct Tabled<V> {
    /// The bins, from the start of the lowest strip in use to the end of the last band:
    /// the boosted ones, and the others.
    bins: [Vec<Code>; 2],
    /// Where DC lies among them.
    dc: usize,
    centre: Centre,
    /// By band.
    tables: Vec<Table<V>>,
    /// For either set of bins, by band, then by r: the entry of the band's table.
    entries: [Vec<u8>; 2],
    /// E(r * l / N), in the order in which the first pass needs them.
    shifts: Vec<Row<V>>,
    /// The lowest r of each butterfly of the first pass: decimation in time reverses its digits.
    firsts: Vec<usize>,
    rows: Vec<Row<V>>,
    middle_passes: Vec<Twiddles>,
    last_pass: Twiddles,
    /// The same, times the gain of a symbol.
    scaled_last_pass: Twiddles,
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
        let mut radix = len / 4;
        while radix > 8 && radix.is_multiple_of(4) {
            radix /= 4;
        }
        if !matches!(radix, 2 | 3 | 4 | 6 | 8) {
            return None;
        }
        let mut passes: Vec<Twiddles> = Vec::new();
        let mut firsts = vec![0];
        while radix * firsts.len() < len {
            let span = radix * firsts.len();
            let twiddles = |n| [1, 2, 3].map(|input| turn(input * n, 4 * span));
            passes.push((0..span).map(twiddles).collect());
            firsts = (0..4)
                .flat_map(|digit| firsts.iter().map(move |r| 4 * r + digit))
                .collect();
        }

        let row = |value: &dyn Fn(usize) -> Complex32| {
            let values = V::SAMPLES.iter().map(|&l| value(l));
            let (re, im): (Vec<f32>, Vec<f32>) = values.map(|value| (value.re, value.im)).unzip();
            Row {
                re: proof.load(&re),
                im: proof.load(&im),
            }
        };
        let strips_below = (subcarriers / 2).div_ceil(len);
        let dc = strips_below * len;
        let bands = (dc + subcarriers / 2 + centre as usize).div_ceil(BAND * len);
        let values = element::values(amplitude);
        let inner_sum = |band: usize, entry: usize, l: usize| {
            let terms = (0..BAND).map(|n| {
                let code = entry / element::CODES.pow(n as u32) % element::CODES;
                values[code] * turn((lanes - strips_below + BAND * band + n) * l, lanes)
            });
            terms.sum()
        };
        let order = firsts
            .iter()
            .flat_map(|&first| (first..len).step_by(len / radix));
        Some(Self {
            bins: array::from_fn(|_| vec![element::SILENT; bands * BAND * len]),
            dc,
            centre,
            tables: (0..bands)
                .map(|band| array::from_fn(|entry| row(&|l| inner_sum(band, entry, l))))
                .collect(),
            entries: array::from_fn(|_| vec![0; bands * len]),
            shifts: order.map(|r| row(&|l| turn(r * l, fft_len))).collect(),
            firsts,
            rows: vec![row(&|_| Complex32::ZERO); len],
            scaled_last_pass: passes.last()?.clone(),
            last_pass: passes.pop()?,
            middle_passes: passes,
        })
    }

    /// Looks the rows up, and transforms them in sets of `RADIX`.
    #[inline(always)]
    fn first_pass<const RADIX: usize>(&mut self, has_boosted: bool)
    where
        [Row<V>; RADIX]: Butterfly,
    {
        let len = self.rows.len();
        let mut sounding = ArrayVec::<(&Table<V>, &[u8]), { 2 * MAX_BANDS }>::new();
        let mut boosted = 0;
        let layers = self.bins.iter().zip(&mut self.entries);
        for (bins, entries) in layers.skip(usize::from(!has_boosted)) {
            boosted = sounding.len();
            let bands = (bins.chunks_exact(BAND * len)).zip(entries.chunks_exact_mut(len));
            for ((bins, entries), table) in bands.zip(&self.tables) {
                if combine(bins, entries) {
                    sounding.push((table, entries));
                }
            }
        }

        let Some(((table, entries), others)) = sounding.split_first() else {
            return self.rows.fill(self.tables[0][0]);
        };
        let stride = len / RADIX;
        let sets = self
            .rows
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(self.shifts.as_chunks::<RADIX>().0);
        for ((rows, shifts), &first) in sets.zip(&self.firsts) {
            let entry = |entries: &[u8], n| usize::from(entries[first + n * stride]) % TABLE_LEN;
            let mut sums: [_; RADIX] = array::from_fn(|n| table[entry(entries, n)]);
            // The boosted bands come first, and are scaled together once the last is in.
            for (summed, (table, entries)) in (1..).zip(others) {
                if summed == boosted {
                    for sum in &mut sums {
                        *sum = sum.scale(SQRT_2);
                    }
                }
                for (n, sum) in sums.iter_mut().enumerate() {
                    *sum = sum.add(table[entry(entries, n)]);
                }
            }
            if boosted > others.len() {
                for sum in &mut sums {
                    *sum = sum.scale(SQRT_2);
                }
            }
            for (sum, &shift) in sums.iter_mut().zip(shifts) {
                *sum = sum.mul(shift);
            }
            *rows = sums.butterfly();
        }
    }

    /// Does all but the last pass, which will write `samples`.
    #[inline(always)]
    fn early_passes(&mut self, codes: &[Code], boosted: &[Code], samples: &SliceMut) {
        for (bins, codes) in self.bins.iter_mut().zip([boosted, codes]) {
            let (below, above) = codes.split_at(codes.len() / 2);
            bins[self.dc - below.len()..self.dc].copy_from_slice(below);
            bins[self.dc + self.centre as usize..][..above.len()].copy_from_slice(above);
        }
        let has_boosted = !boosted.is_empty();
        match self.rows.len() / self.firsts.len() {
            2 => self.first_pass::<2>(has_boosted),
            3 => self.first_pass::<3>(has_boosted),
            4 => self.first_pass::<4>(has_boosted),
            6 => self.first_pass::<6>(has_boosted),
            _ => self.first_pass::<8>(has_boosted),
        }
        let octets: &[u8] = match samples {
            SliceMut::Cf32(samples) => bytemuck::cast_slice(samples),
            SliceMut::Ci16(samples) => bytemuck::cast_slice(samples),
        };
        let mut unfetched = octets.chunks(CACHE_LINE);
        for twiddles in &self.middle_passes {
            middle_pass(&mut self.rows, twiddles, &mut unfetched);
        }
    }

    /// The gain rides on the last pass, where three inputs in four are multiplied anyway.
    #[inline(always)]
    pub(super) fn scaled(&mut self, codes: &[Code], gain: Complex32, samples: SliceMut) {
        let scaled = self.scaled_last_pass.as_flattened_mut();
        for (scaled, twiddle) in scaled.iter_mut().zip(self.last_pass.as_flattened()) {
            *scaled = twiddle * gain;
        }
        self.early_passes(codes, &[], &samples);
        last_pass(&mut self.rows, Some(gain), &self.scaled_last_pass, samples);
    }
}

impl<V: Lanes> Transform for Tabled<V> {
    #[inline(always)]
    fn transform_boosted(&mut self, codes: &[Code], boosted: &[Code], samples: SliceMut) {
        self.early_passes(codes, boosted, &samples);
        last_pass(&mut self.rows, None, &self.last_pass, samples);
    }
}

/// E(numerator / denominator).
fn turn(numerator: usize, denominator: usize) -> Complex32 {
    let exact = Complex64::cis(TAU * numerator as f64 / denominator as f64);
    Complex32::new(exact.re as f32, exact.im as f32)
}

/// Makes table entries of one band's bins, and tells whether any of them is not silent.
#[inline(always)]
fn combine(bins: &[Code], entries: &mut [u8]) -> bool {
    const CODES: u8 = element::CODES as u8;
    let (low, rest) = bins.split_at(entries.len());
    let (middle, high) = rest.split_at(entries.len());
    let mut any = 0;
    for (entry, ((low, middle), high)) in entries.iter_mut().zip(low.iter().zip(middle).zip(high)) {
        *entry = low + CODES * (middle + CODES * high);
        any |= *entry;
    }
    any != 0
}

/// Meanwhile fetches the memory that the last pass will write, which is seldom in a near cache.
#[inline(always)]
fn middle_pass<V: Lanes>(
    rows: &mut [Row<V>],
    twiddles: &[[Complex32; 3]],
    unfetched: &mut Chunks<u8>,
) {
    let span = twiddles.len();
    for group in rows.chunks_exact_mut(4 * span) {
        let [a, b, c, d] = quarters(group, span);
        for n in 0..span {
            unfetched
                .take(V::SAMPLES.len() * V::SAMPLES.len() / 32)
                .for_each(V::prefetch);
            [a[n], b[n], c[n], d[n]] = twiddled([a[n], b[n], c[n], d[n]], &twiddles[n]);
        }
    }
}

#[inline(always)]
fn last_pass<V: Lanes>(
    rows: &mut [Row<V>],
    first_twiddle: Option<Complex32>,
    twiddles: &[[Complex32; 3]],
    samples: SliceMut,
) {
    match samples {
        SliceMut::Cf32(samples) => {
            store_pass(rows, first_twiddle, twiddles, samples, V::store_cf32)
        }
        SliceMut::Ci16(samples) => {
            store_pass(rows, first_twiddle, twiddles, samples, V::store_ci16)
        }
    }
}

#[inline(always)]
fn store_pass<V: Lanes, S>(
    rows: &mut [Row<V>],
    first_twiddle: Option<Complex32>,
    twiddles: &[[Complex32; 3]],
    samples: &mut [S],
    store: impl Fn(V, V, &mut [S]),
) {
    let (span, lanes) = (twiddles.len(), V::SAMPLES.len());
    let [a, b, c, d] = quarters(rows, span);
    let mut samples = quarters(samples, span * lanes);
    for n in 0..span {
        let first = match &first_twiddle {
            Some(twiddle) => a[n].turn(twiddle),
            None => a[n],
        };
        let results = twiddled([first, b[n], c[n], d[n]], &twiddles[n]);
        for (result, samples) in results.iter().zip(&mut samples) {
            store(result.re, result.im, &mut samples[n * lanes..]);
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
