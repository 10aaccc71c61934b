//! The CRC, the polar code, rate matching and scrambling in one step.

use phy_common::linear::{self, pack};
use phy_common::packed::words_for;

use crate::coding::polar::{LEN, Polar};

/// The bits of aggregation level 16.
const MAX_WORDS: usize = words_for(16 * 108);
const PERIOD_WORDS: usize = LEN / 64;

/// Bits on air, the first in the lowest place.
pub(super) type Coded = [u64; MAX_WORDS];

pub(super) struct Generator {
    /// The bits on air repeat after the mother code's length.
    period: linear::Generator<PERIOD_WORDS>,
    /// What a message of zeros gives.
    constant: Coded,
}

impl Generator {
    pub(super) fn new(code: &Polar, scrambling: impl Iterator<Item = u8>) -> Self {
        let zero = code.encode(0);
        let change = |message| {
            code.encode(message)
                .into_iter()
                .zip(&zero)
                .map(|(a, b)| a ^ b)
        };
        Self {
            period: linear::Generator::new(code.message_bits(), change),
            constant: pack(zero.iter().zip(scrambling).map(|(bit, c)| bit ^ c)),
        }
    }

    #[inline(always)]
    pub(super) fn encode(&self, message: u64) -> Coded {
        let period = self.period.encode(message);
        std::array::from_fn(|n| self.constant[n] ^ period[n % PERIOD_WORDS])
    }
}

#[cfg(test)]
mod tests {
    use phy_common::gold::Gold;

    use super::*;

    #[test]
    fn the_generator_agrees_with_the_plain_encoder() {
        let mut random = fastrand::Rng::with_seed(2);
        let dcis =
            [(37, 4), (39, 4), (39, 8), (41, 16)].map(|(len, level)| Polar::for_dci(len, level));
        for code in dcis.iter().chain([&Polar::for_bch()]) {
            let generator = Generator::new(code, Gold::new(7));
            for _ in 0..50 {
                let message = random.u64(..1 << code.message_bits());
                let coded = generator.encode(message);
                for (n, (bit, c)) in code
                    .encode(message)
                    .into_iter()
                    .zip(Gold::new(7))
                    .enumerate()
                {
                    assert_eq!((coded[n / 64] >> (n % 64) & 1) as u8, bit ^ c);
                }
            }
        }
    }
}
