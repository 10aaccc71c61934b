//! The turbo code's interleaver on packed bits (TS 36.212 5.1.3.2.3).
//!
//! It was designed for decoders that work on several windows of a block at once. If the block is
//! cut into eight windows, the bits at one offset in all of them come from one offset too. With
//! the windows as the eight bits of an octet, we therefore move octets and not single bits.

use super::bits::{self, Writer, into_octets, write_octets};
use super::rate_match::{STREAM_START, Stream};
use super::transpose::transpose;
use crate::coding::turbo;

const WINDOWS: usize = 8;
/// Enough for the longest window, and a whole vector.
const WORDS: usize = 8;
/// The bits of a word that lie at an even offset.
const EVEN: u64 = 0x5555_5555_5555_5555;

/// A row for each window. Once transposed, each octet holds one offset of all the windows.
type Windows = [[u64; WORDS]; WINDOWS];

/// The interleaver of one size of block.
pub(super) struct Interleaver {
    /// By offset: where its octet goes, where it comes from, and the first window's source window.
    moves: Vec<(u16, u16, u8)>,
    /// By window: how far its source window is from the first one's. The polynomial's second
    /// coefficient is even, so that differs only between even and odd offsets.
    steps: [[u8; 2]; WINDOWS],
}

impl Interleaver {
    pub(super) fn new(k: usize) -> Option<Self> {
        let (sources, len) = (turbo::interleaver(k)?, k / WINDOWS);
        let source = |index: usize| usize::from(sources[index]);
        let place = |offset| (offset % 8 * 8 * WORDS + offset / 8) as u16;
        let moves = (0..len).map(|n| (place(n), place(source(n) % len), (source(n) / len) as u8));
        let step = |window, n| ((k + source(window * len + n) - source(n)) % k / len) as u8;
        Some(Self {
            moves: moves.collect(),
            steps: std::array::from_fn(|window| [step(window, 0), step(window, 1)]),
        })
    }

    #[inline(always)]
    pub(super) fn interleave(&self, block: &Stream) -> Stream {
        let len = self.moves.len();
        let mut windows: Windows = [[0; _]; _];
        for (window, words) in windows.iter_mut().enumerate() {
            for (n, word) in words[..len.div_ceil(64)].iter_mut().enumerate() {
                *word = bits::read(block, STREAM_START + window * len + 64 * n);
            }
        }
        transpose(&mut windows);
        let mut moved: Windows = [[0; _]; _];
        let sources = into_octets(windows.as_flattened_mut());
        write_octets(
            moved.as_flattened_mut(),
            #[inline(always)]
            |targets| {
                for &(target, source, first) in &self.moves {
                    targets[usize::from(target)] =
                        sources[usize::from(source)].rotate_right(first.into());
                }
            },
        );
        transpose(&mut moved);
        for (window, [even, odd]) in windows.iter_mut().zip(self.steps) {
            let (even, odd) = (&moved[usize::from(even)], &moved[usize::from(odd)]);
            for n in 0..WORDS {
                window[n] = even[n] & EVEN | odd[n] & !EVEN;
            }
        }

        let mut interleaved: Stream = [0; _];
        write_octets(
            &mut interleaved[STREAM_START / 64..],
            #[inline(always)]
            |octets| {
                let mut writer = Writer::new(octets);
                for window in &mut windows {
                    writer.copy(into_octets(window), 0..len);
                }
            },
        );
        interleaved
    }
}
