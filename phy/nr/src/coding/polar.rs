//! The polar code of the DCI and the MIB, written plainly (TS 38.212 5.3.1, 5.4.1, 7.1 and 7.3).
//! At aggregation levels from 4 on, both have a mother code of 512 bits.

use phy_common::crc::crc24c;

use super::tables::{INPUT_ORDER, RELIABILITY, SUB_BLOCKS};

/// N, the length of the mother code.
pub(crate) const LEN: usize = 512;
const CRC_BITS: usize = 24;

/// One code. A message is its payload, first bit highest, above the 16 bits that mask the CRC.
#[derive(Clone)]
pub(crate) struct Polar {
    payload_bits: usize,
    /// The CRC of a DCI starts with 24 ones.
    leading_ones: usize,
    /// For each bit channel, the bit of the payload and CRC that it carries, unless it is frozen.
    pub(crate) carried: [Option<u8>; LEN],
    /// For each bit on air, its place in the codeword.
    pub(crate) sent: Vec<u16>,
}

impl Polar {
    pub(crate) fn for_bch() -> Self {
        Self::new(32, 0, 864)
    }

    pub(crate) fn for_dci(payload_bits: usize, aggregation: u8) -> Self {
        Self::new(payload_bits, CRC_BITS, 108 * usize::from(aggregation))
    }

    fn new(payload_bits: usize, leading_ones: usize, coded_bits: usize) -> Self {
        let block = LEN / SUB_BLOCKS.len();
        let interleaved = |n: usize| usize::from(SUB_BLOCKS[n / block]) * block + n % block;
        let punctured = LEN.saturating_sub(coded_bits);
        let mut usable = [true; LEN];
        if punctured > 0 {
            (0..punctured).for_each(|n| usable[interleaved(n)] = false);
            usable[..3 * LEN / 4 - coded_bits / 2].fill(false);
        }

        let count = payload_bits + CRC_BITS;
        let by_reliability = RELIABILITY.iter().rev().map(|&n| usize::from(n));
        let mut channels: Vec<usize> = by_reliability.filter(|&n| usable[n]).take(count).collect();
        channels.sort_unstable();
        let unused = (INPUT_ORDER.len() - count) as u8;
        let order = INPUT_ORDER.iter().filter_map(|m| m.checked_sub(unused));
        let mut carried = [None; LEN];
        for (channel, bit) in channels.into_iter().zip(order) {
            carried[channel] = Some(bit);
        }
        let sent = (0..coded_bits).map(|k| interleaved((k + punctured) % LEN) as u16);
        Self {
            payload_bits,
            leading_ones,
            carried,
            sent: sent.collect(),
        }
    }

    /// The bits of the payload and the mask.
    pub(crate) fn message_bits(&self) -> usize {
        self.payload_bits + 16
    }

    /// The bits on air, one to an octet, before scrambling.
    pub(crate) fn encode(&self, message: u64) -> Vec<u8> {
        let payload = message >> 16;
        let parity = self.parity(payload) ^ u32::from(message as u16);
        let word = u128::from(payload) << CRC_BITS | u128::from(parity);
        let bit = |index: u8| (word >> self.place(index) & 1) as u8;
        let mut bits = self.carried.map(|index| index.map_or(0, bit));
        for span in (0..LEN.ilog2()).map(|stage| 1 << stage) {
            for n in (0..LEN).filter(|n| n & span == 0) {
                bits[n] ^= bits[n + span];
            }
        }
        self.sent.iter().map(|&n| bits[usize::from(n)]).collect()
    }

    /// The message of a `word` of payload and CRC, unless the CRC is wrong where it is not masked.
    pub(crate) fn message(&self, word: u128) -> Option<u64> {
        let payload = (word >> CRC_BITS) as u64;
        let mask = (word as u32 & ((1 << CRC_BITS) - 1)) ^ self.parity(payload);
        Some(payload << 16 | u64::from(u16::try_from(mask).ok()?))
    }

    /// Where a [carried](Self::carried) bit lies in that word, counted from its lowest.
    pub(crate) fn place(&self, index: u8) -> usize {
        self.payload_bits + CRC_BITS - 1 - usize::from(index)
    }

    fn parity(&self, payload: u64) -> u32 {
        let bits = (0..self.payload_bits)
            .rev()
            .map(|n| (payload >> n & 1) as u8);
        crc24c(std::iter::repeat_n(1, self.leading_ones).chain(bits))
    }
}
