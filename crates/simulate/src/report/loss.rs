//! Seeded chance: one seed gives one result.

use fastrand::Rng;

/// The random numbers of one `stream` of a run, such as one handset's. Streams do not depend
/// on each other, so neither the order of handsets nor their number changes what each one draws.
pub fn random(seed: u64, stream: u64) -> Rng {
    // One draw scrambles each number, so that neighbouring seeds and streams share nothing.
    let scramble = |number| Rng::with_seed(number).u64(..);
    Rng::with_seed(scramble(scramble(seed) ^ stream))
}

/// One handset's radio link, which loses each block with the same chance, independently.
#[derive(Clone, Debug)]
pub struct Loss {
    share: f64,
    random: Rng,
}

impl Loss {
    /// The link of handset number `handset`. It shares no numbers with `random(seed, handset)`.
    pub fn new(share: f64, seed: u64, handset: u64) -> Self {
        Self {
            share,
            random: random(seed, !handset),
        }
    }

    /// Whether the next block is lost.
    pub fn lost(&mut self) -> bool {
        self.share > 0.0 && self.random.f64() < self.share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pattern(share: f64, seed: u64, handset: u64) -> Vec<bool> {
        let mut link = Loss::new(share, seed, handset);
        (0..64).map(|_| link.lost()).collect()
    }

    #[test]
    fn a_seed_and_a_handset_fix_the_losses() {
        assert_eq!(pattern(0.5, 1, 7), pattern(0.5, 1, 7));
        assert_ne!(pattern(0.5, 1, 7), pattern(0.5, 2, 7));
        assert_ne!(pattern(0.5, 1, 7), pattern(0.5, 1, 8));
        assert_eq!(pattern(0.0, 1, 7), [false; 64]);
        assert_eq!(pattern(1.0, 1, 7), [true; 64]);
    }

    #[test]
    fn neighbouring_handsets_lose_their_first_block_independently() {
        let first: Vec<bool> = (0..100_000).map(|n| Loss::new(0.1, 1, n).lost()).collect();
        let lost = first.iter().filter(|&&lost| lost).count();
        let pairs = first.windows(2).filter(|pair| pair[0] && pair[1]).count();
        assert!((9600..10_400).contains(&lost), "{lost}");
        assert!((850..1150).contains(&pairs), "{pairs}");
    }
}
