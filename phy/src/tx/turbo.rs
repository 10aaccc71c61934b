//! A transport block's CRC and turbo code on packed bits (TS 36.212 5.1.1 and 5.1.3.2).
//! It gives the same bits as the plain code in [`crate::coding`].

use super::interleave::Interleaver;
use super::rate_match::{RateMatcher, STREAM_START, Stream};
use crate::coding::crc::CRC24A;
use crate::coding::turbo::{Constituent, INTERLEAVERS, TAIL};
use crate::grant::MAX_BLOCK_OCTETS;

const CRC_BITS: usize = 24;
/// The largest code block.
const MAX_OCTETS: usize = MAX_BLOCK_OCTETS + CRC_BITS / 8;
/// The same, rounded up to whole vectors so that no loop needs a slow last step.
const ROOM: usize = MAX_OCTETS.next_multiple_of(64);

/// The longest turn of the circular buffer.
pub(super) const MAX_TURN: usize = 3 * (8 * MAX_OCTETS + TAIL);

/// Encodes blocks of every size that DCI 1A and 1C have.
pub(super) struct Encoder {
    /// Found by the code block's octets.
    sizes: Vec<Option<(Interleaver, RateMatcher)>>,
    /// By word of the payload, counted from its end: which of its bits each bit of the CRC sums.
    crc_masks: Vec<[u64; CRC_BITS]>,
}

impl Encoder {
    pub(super) fn new() -> Self {
        let mut sizes = Vec::from_iter((0..=MAX_OCTETS).map(|_| None));
        for k in INTERLEAVERS.map(|row| usize::from(row.0)) {
            sizes[k / 8] =
                Interleaver::new(k).map(|interleaver| (interleaver, RateMatcher::new(k)));
        }
        let mut crc_masks = vec![[0; CRC_BITS]; MAX_BLOCK_OCTETS / 8 + 1];
        // The CRC of a single one, which has ever more zeros after it.
        let mut remainder = CRC24A;
        for position in 0..64 * crc_masks.len() {
            for (bit, mask) in crc_masks[position / 64].iter_mut().enumerate() {
                *mask |= u64::from(remainder >> bit & 1) << (position % 64);
            }
            remainder = remainder << 1 ^ ((remainder >> (CRC_BITS - 1) & 1) * CRC24A);
        }
        Self { sizes, crc_masks }
    }

    /// Writes the first `len` bits of redundancy version `rv` of `payload`, whose size is valid.
    /// `coded` has room for `len` bits and for [`MAX_TURN`].
    #[inline(always)]
    pub(super) fn encode(&self, payload: &[u8], rv: u8, len: usize, coded: &mut [u8]) {
        let octets = payload.len() + CRC_BITS / 8;
        let Some((interleaver, rate_matcher)) = &self.sizes[octets] else {
            return;
        };
        let mut block = [0; ROOM];
        block[..payload.len()].copy_from_slice(payload);
        block[payload.len()..octets].copy_from_slice(&self.crc(payload).to_be_bytes()[1..]);

        let mut inputs: [Stream; 2] = [[0; _]; 2];
        for (word, &octets) in inputs[0][1..].iter_mut().zip(block.as_chunks().0) {
            *word = u64::from_be_bytes(octets).reverse_bits();
        }
        inputs[1] = interleaver.interleave(&inputs[0]);
        let k = 8 * octets;
        let ([first, second], tails) = parities(&inputs, k);
        let mut streams = [inputs[0], first, second];
        for (n, &bit) in tails.as_flattened().iter().enumerate() {
            let position = STREAM_START + k + n / 3;
            streams[n % 3][position / 64] |= u64::from(bit) << (position % 64);
        }
        rate_matcher.select(&streams, rv, len, coded);
    }

    /// Unlike a table of remainders, these sums do not wait for one another.
    #[inline(always)]
    fn crc(&self, payload: &[u8]) -> u32 {
        let (head, words) = payload.as_rchunks::<8>();
        let head = (head.iter()).fold(0, |word, &octet| word << 8 | u64::from(octet));
        let mut sums = self.crc_masks[words.len()];
        sums.iter_mut().for_each(|sum| *sum &= head);
        for (&word, masks) in words.iter().rev().zip(&self.crc_masks) {
            for (sum, mask) in sums.iter_mut().zip(masks) {
                *sum ^= u64::from_be_bytes(word) & mask;
            }
        }
        // Left to see the last step, the compiler would not keep the sums in vectors.
        let sums = std::hint::black_box(sums);
        (0..CRC_BITS).fold(0, |crc, bit| crc | (sums[bit].count_ones() & 1) << bit)
    }
}

/// The parity and the tail of both constituent encoders, a word at a time. Each word depends on
/// the one before, so the two encoders take turns to keep the processor busy.
#[inline(always)]
fn parities(inputs: &[Stream; 2], k: usize) -> ([Stream; 2], [[u8; 6]; 2]) {
    let mut parities: [Stream; 2] = [[0; _]; 2];
    let last = k.div_ceil(64);
    // The bits that entered each register during the word before.
    let mut registers = [0; 2];
    for word in 1..=last {
        for ((parity, input), before) in parities.iter_mut().zip(inputs).zip(&mut registers) {
            // Dividing by the feedback 1 + D^2 + D^3 is multiplying by 1 + D^2 + D^3 + D^4
            // and dividing by 1 + D^7, which four doublings do for a whole word.
            let fed = input[word] ^ *before >> 62 ^ *before >> 61;
            let mut entered = fed ^ fed << 2 ^ fed << 3 ^ fed << 4;
            for shift in [7, 14, 28, 56] {
                entered ^= entered << shift;
            }
            parity[word] = entered ^ entered << 1 ^ entered << 3 ^ *before >> 63 ^ *before >> 61;
            *before = entered;
        }
    }
    let unused = 64 * last - k;
    for parity in &mut parities {
        parity[last] &= u64::MAX >> unused;
    }
    let tails = registers.map(|before| Constituent((before << unused >> 61) as u8).terminate());
    (parities, tails)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tx::bits::words_for;
    use crate::tx::kernels::encode_plainly;

    #[test]
    fn packed_and_plain_coding_agree_for_every_size_and_version() {
        let mut random = fastrand::Rng::with_seed(1);
        let encoder = Encoder::new();
        let mut coded = [u8::MAX; 8 * words_for(3 * MAX_TURN)];
        for k in INTERLEAVERS.map(|row| usize::from(row.0)) {
            for rv in 0..4 {
                let mut payload = vec![0; k / 8 - 3];
                random.fill(&mut payload);
                let turn = 3 * (k + TAIL);
                for len in [random.usize(1..turn), turn, 3 * MAX_TURN] {
                    encoder.encode(&payload, rv, len, &mut coded);
                    let packed = (0..len).map(|n| coded[n / 8] >> (n % 8) & 1);
                    let plain = encode_plainly(&payload, rv, len);
                    assert!(packed.eq(plain), "K {k}, rv {rv}, {len} bits");
                }
            }
        }
    }
}
