//! Tells a lost block from a needless repeat.
//!
//! At a high code rate some redundancy versions hold too little to decode alone, however clean the
//! signal. They are no loss if the block has been heard already.

use phy::{Block, Grant, SI_RNTI};

/// SIB1 stays the same for this many subframes (TS 36.331 5.2.1.2).
const SIB1_PERIOD_MS: u64 = 80;

#[derive(Default)]
pub(super) struct Losses {
    /// The length of an SI window, once SIB1 has given it.
    pub window_ms: u64,
    /// When an SI message (0) and SIB1 (1) were last decoded, and their sizes in bits.
    last_heard: [Option<(u64, u16)>; 2],
}

impl Losses {
    /// How many of a subframe's `undecoded` grants were not heard before.
    pub(super) fn count(&mut self, time: u64, blocks: &[Block], undecoded: &[Grant]) -> u64 {
        let is_sib1 = time % 20 == 5;
        let last_heard = &mut self.last_heard[usize::from(is_sib1)];
        if let Some(block) = blocks.iter().find(|block| block.grant.rnti == SI_RNTI) {
            *last_heard = Some((time, block.grant.tbs_bits));
        }
        let same_turn = |then: u64| match is_sib1 {
            true => then / SIB1_PERIOD_MS == time / SIB1_PERIOD_MS,
            false => time.abs_diff(then) < self.window_ms,
        };
        let is_repeat = |grant: &Grant| {
            let same = |(then, bits)| same_turn(then) && bits == grant.tbs_bits;
            grant.rnti == SI_RNTI && last_heard.is_some_and(same)
        };
        undecoded.iter().filter(|grant| !is_repeat(grant)).count() as u64
    }
}
