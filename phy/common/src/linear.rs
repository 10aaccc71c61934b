//! Encodes a short message in one step. A CRC, a convolutional or polar code and rate matching are
//! all linear, so the coded bits are a sum of rows that the plain encoder gives once.

/// What each bit of a message adds to the first `WORDS` words of coded bits.
pub struct Generator<const WORDS: usize> {
    rows: Vec<[u64; WORDS]>,
}

impl<const WORDS: usize> Generator<WORDS> {
    /// The generator of messages with this many `bits`, for a linear function `encode`.
    pub fn new<Bits: IntoIterator<Item = u8>>(bits: usize, encode: impl Fn(u64) -> Bits) -> Self {
        Self {
            rows: (0..bits).map(|bit| pack(encode(1 << bit))).collect(),
        }
    }

    /// The coded bits of `message`, the first in the lowest place.
    #[inline(always)]
    pub fn encode(&self, mut message: u64) -> [u64; WORDS] {
        let mut sum = [0; WORDS];
        while message != 0 {
            let row = &self.rows[message.trailing_zeros() as usize];
            sum.iter_mut().zip(row).for_each(|(sum, row)| *sum ^= row);
            message &= message - 1;
        }
        sum
    }
}

/// As many of `bits` as the words hold, the first in the lowest place.
pub fn pack<const WORDS: usize>(bits: impl IntoIterator<Item = u8>) -> [u64; WORDS] {
    let mut words = [0; WORDS];
    for (n, bit) in (0..64 * WORDS).zip(bits) {
        words[n / 64] |= u64::from(bit) << (n % 64);
    }
    words
}
