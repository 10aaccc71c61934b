//! Experimental: warnings carried in Paging messages, a block in every occasion.
//!
//! A [`Notice`] is one notification with its signature. It is cut into pages of up to 128 octets,
//! and each page into [`PagingBlock`](crate::rrc::PagingBlock)s. A [`Joiner`] goes the other way.
//! docs/experiments.md gives the format.

mod joiner;
mod notice;
mod page;

pub use joiner::Joiner;
pub use notice::{Notice, Payload};

use crate::rrc::PagingConfig;

/// The sizes that a block can have, in octets.
pub const BLOCK_SIZES: [u8; 4] = [4, 8, 12, 16];
/// The most text and area in a warning. The signature and the headers come on top.
pub const MAX_CONTENT_OCTETS: usize = 1320;
/// How many sequence numbers two bits give.
pub const SEQUENCES: usize = 4;
/// A cell gives a sequence number to another page only after more than this many occasions without
/// it. So blocks that are no further apart and share their number belong to one page.
pub const REUSE_GUARD: u64 = 12;

/// The 3GPP contribution that proposed paging blocks has 4 octets at 1.4 MHz and 16 at 10 MHz.
pub fn block_octets_for(bandwidth: phy::Bandwidth) -> u8 {
    match bandwidth.prb() {
        6 => 4,
        15 => 8,
        25 => 12,
        _ => 16,
    }
}

/// How many paging occasions the cell has had before the subframe `time`.
pub fn occasions_before(paging: PagingConfig, time: u64) -> u64 {
    let (subframes, period) = (paging.subframes(), 10 * u64::from(paging.nb.frame_step()));
    let passed = subframes.iter().filter(|&&s| u64::from(s) < time % period);
    time / period * subframes.len() as u64 + passed.count() as u64
}

/// For fuzzers: parses and joins Paging messages, and counts the notifications that they complete.
///
/// Each message follows two octets: the occasions since the one before, and its length.
pub fn join_paging_blocks(mut octets: &[u8]) -> usize {
    use crate::rrc::{Message, Nb};

    let paging = PagingConfig::new(320, Nb::T);
    let (mut joiner, mut time, mut notices) = (Joiner::default(), 9, 0);
    while let [gap, length, rest @ ..] = octets {
        let (message, later) = rest.split_at(rest.len().min((*length).into()));
        (octets, time) = (later, time + 10 * u64::from(*gap));
        if let Ok(Message::Paging(page)) = Message::decode(phy::P_RNTI, message)
            && let Some(block) = page.block
        {
            notices += usize::from(joiner.add(paging, time, &block).is_some());
        }
    }
    notices
}

#[cfg(test)]
mod tests;
