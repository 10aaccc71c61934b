//! The first stages of the [transform](super::tabled), as tables of what a few strips of bins add.

use std::array;

use arrayvec::ArrayVec;

use super::butterflies::{Row, turn};
use super::lanes::Lanes;
use crate::element::{self, CODES, Code};
use crate::rows::{self, Symbol};
use crate::transform::Centre;

/// Strips in a band, which is what one table covers.
const STRIPS: usize = 3;
const MAX_BANDS: usize = 16usize.div_ceil(STRIPS);
/// Rounded up, so that a mask stands in for bounds checks.
const TABLE_LEN: usize = CODES.pow(STRIPS as u32).next_power_of_two();

/// The bands that cover a carrier.
pub(super) struct Bands<V>(Vec<Band<V>>);

struct Band<V> {
    table: [Row<V>; TABLE_LEN],
    /// Where each strip starts among a symbol's elements and margins.
    starts: [usize; STRIPS],
    /// The strip that starts with the unused bin at DC, if the band has that.
    gap: Option<usize>,
}

/// A band of one symbol that is not silent.
#[derive(Clone, Copy)]
pub(super) struct Sounding<'a, V> {
    table: &'a [Row<V>; TABLE_LEN],
    /// By place in the strips.
    entries: &'a [u8],
}

/// Those of a symbol's boosted elements and of its others.
pub(super) type AllSounding<'a, V> = ArrayVec<Sounding<'a, V>, { 2 * MAX_BANDS }>;

impl<V: Lanes> Bands<V> {
    pub(super) fn new(
        proof: V,
        subcarriers: usize,
        centre: Centre,
        fft_len: usize,
        amplitude: f32,
    ) -> Self {
        let (lanes, half) = (V::SAMPLES.len(), subcarriers / 2);
        let len = fft_len / lanes;
        let below = half.div_ceil(len);
        let strips = below + (half + centre as usize).div_ceil(len);
        let lowest = rows::margin(fft_len) + half - below * len;
        let start = |strip| match strip {
            // The last band is filled up with the silent margin.
            _ if strip >= strips => 0,
            _ if strip >= below => lowest + strip * len - centre as usize,
            _ => lowest + strip * len,
        };
        let values = element::values(amplitude);
        let band = |first: usize| {
            let sum = |entry: usize, l: usize| {
                let code = |n| entry / CODES.pow(n as u32) % CODES;
                let term = |n| values[code(n)] * turn((lanes - below + first + n) * l, lanes);
                (0..STRIPS).map(term).sum()
            };
            Band {
                table: array::from_fn(|entry| Row::by_sample(proof, |l| sum(entry, l))),
                starts: array::from_fn(|n| start(first + n)),
                gap: (0..STRIPS).find(|n| first + n == below && matches!(centre, Centre::Skipped)),
            }
        };
        Self((0..strips).step_by(STRIPS).map(band).collect())
    }

    /// Room for the entries of one symbol, whose strips are `len` long.
    pub(super) fn entries(&self, len: usize) -> Vec<Vec<u8>> {
        vec![vec![0; len]; self.0.len()]
    }

    /// Works out the `entries` of `symbol`, and adds its bands that sound to the `list`.
    #[inline(always)]
    pub(super) fn find_sounding<'a>(
        &'a self,
        symbol: Symbol,
        entries: &'a mut [Vec<u8>],
        list: &mut AllSounding<'a, V>,
    ) {
        for (band, entries) in self.0.iter().zip(entries) {
            if band.combine(symbol.with_margins, entries) {
                list.push(Sounding {
                    table: &band.table,
                    entries,
                });
            }
        }
    }
}

impl<V> Band<V> {
    /// Makes table entries of the band's bins, and tells whether any of them is not silent.
    #[inline(always)]
    fn combine(&self, codes: &[Code], entries: &mut [u8]) -> bool {
        let any = match entries.len() {
            len if len.is_multiple_of(64) => self.weigh::<8>(codes, entries),
            len if len.is_multiple_of(32) => self.weigh::<4>(codes, entries),
            len if len.is_multiple_of(16) => self.weigh::<2>(codes, entries),
            _ => self.weigh::<1>(codes, entries),
        };
        if let Some(strip) = self.gap {
            // The element below DC has been read in its place.
            entries[0] -= CODES.pow(strip as u32) as u8 * codes[self.starts[strip]];
        }
        any != 0
    }

    /// Gives each strip one digit of the entries, and returns the union of their bits. It works on
    /// `WORDS` words at a time, since no entry carries into the next octet.
    #[inline(always)]
    fn weigh<const WORDS: usize>(&self, codes: &[Code], entries: &mut [u8]) -> u64 {
        let mut any = [0; WORDS];
        let words = entries.as_chunks_mut().0;
        for (n, entries) in words.as_chunks_mut::<WORDS>().0.iter_mut().enumerate() {
            let mut sums = [0; WORDS];
            for start in self.starts.iter().rev() {
                let strip = codes[start + 8 * WORDS * n..][..8 * WORDS].as_chunks().0;
                for word in 0..WORDS {
                    sums[word] = CODES as u64 * sums[word] + u64::from_ne_bytes(strip[word]);
                }
            }
            for word in 0..WORDS {
                entries[word] = sums[word].to_ne_bytes();
                any[word] |= sums[word];
            }
        }
        any.iter().fold(0, |all, any| all | any)
    }
}

impl<V: Lanes> Sounding<'_, V> {
    /// The rows of place `first` in the strips, and of those that follow it at this `stride`.
    #[inline(always)]
    pub(super) fn look_up<const N: usize>(self, first: usize, stride: usize) -> [Row<V>; N] {
        let entries = &self.entries[first..][..(N - 1) * stride + 1];
        let mut rows = [self.table[0]; N];
        for (n, row) in rows.iter_mut().enumerate() {
            *row = self.table[usize::from(entries[n * stride]) % TABLE_LEN];
        }
        rows
    }
}
