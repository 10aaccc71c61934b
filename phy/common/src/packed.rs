//! Bit strings packed into words, the first bit in the lowest place.
//! Every string has a spare word at its end, so that reads and writes need no special last step.

use std::ops::Range;

/// The most bits that one word holds, wherever in an octet they start.
const PIECE: usize = 56;

/// The words that hold `bits`, and the spare one.
pub const fn words_for(bits: usize) -> usize {
    bits.div_ceil(64) + 1
}

/// The 64 bits from `position` on.
#[inline(always)]
pub fn read(words: &[u64], position: usize) -> u64 {
    let pair = &words[position / 64..][..2];
    pair[0] >> (position % 64) | pair[1] << 1 << (63 - position % 64)
}

/// The same bits as octets. This uses the words up, if the processor is big-endian.
#[inline(always)]
pub fn into_octets(words: &mut [u64]) -> &[u8] {
    words.iter_mut().for_each(|word| *word = word.to_le());
    bytemuck::cast_slice(words)
}

/// Lets `write` fill `words` as octets.
#[inline(always)]
pub fn write_octets(words: &mut [u64], write: impl FnOnce(&mut [u8])) {
    write(bytemuck::cast_slice_mut(words));
    words
        .iter_mut()
        .for_each(|word| *word = u64::from_le(*word));
}

/// At least a [`PIECE`] of the bits from `position` on.
#[inline(always)]
fn read_piece(octets: &[u8], position: usize) -> u64 {
    let word = bytemuck::pod_read_unaligned(&octets[position / 8..position / 8 + 8]);
    u64::from_le(word) >> (position % 8)
}

/// Builds a string from its start, over whatever the octets held.
pub struct Writer<'a> {
    octets: &'a mut [u8],
    /// The bits so far of the octet that is being filled.
    partial: u64,
    len: usize,
}

impl<'a> Writer<'a> {
    /// A writer at the start of `octets`.
    #[inline]
    pub fn new(octets: &'a mut [u8]) -> Self {
        Self {
            octets,
            partial: 0,
            len: 0,
        }
    }

    /// How many bits have been written.
    #[inline]
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends a part of another string.
    #[inline(always)]
    pub fn copy(&mut self, source: &[u8], Range { mut start, end }: Range<usize>) {
        while start + PIECE < end {
            self.push(read_piece(source, start), PIECE);
            start += PIECE;
        }
        self.push(read_piece(source, start), end - start);
    }

    /// Repeats what has been written, which is at least one word, until there are `len` bits.
    #[inline(always)]
    pub fn repeat_to(&mut self, len: usize) {
        let period = self.len;
        while self.len < len {
            let bits = read_piece(self.octets, self.len - period);
            self.push(bits, (len - self.len).min(PIECE));
        }
    }

    /// Appends the low `count` bits of `bits`, which are a [`PIECE`] at most.
    #[inline(always)]
    fn push(&mut self, bits: u64, count: usize) {
        let (octet, used) = (self.len / 8, self.len % 8);
        let word = self.partial | (bits & ((1 << count) - 1)) << used;
        self.octets[octet..octet + 8].copy_from_slice(&word.to_le_bytes());
        self.partial = word >> ((used + count) & !7);
        self.len += count;
    }
}
