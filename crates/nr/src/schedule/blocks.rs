//! The sizes of transport block that keep a cell's code rate, and messages padded to them.

use arrayvec::ArrayVec;
use phy_nr::{Candidate, Coreset, Grant, MAX_BLOCK_OCTETS, SiKind};

use crate::layout::Room;

/// The places of the short message's DCI and of a block's. They are candidates of search space 0,
/// at the highest aggregation level of which CORESET 0 holds two.
pub(super) fn dci_places(coreset: Coreset) -> [Candidate; 2] {
    let level = if coreset.cces() < 16 { 4 } else { 8 };
    let mut candidates = coreset.candidates(level, 2);
    [(); 2].map(|()| candidates.next().unwrap_or_default())
}

/// A message, padded to the smallest transport block that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// With the padding.
    pub(super) padded: phy_nr::Block,
    message_octets: usize,
}

impl Block {
    /// The message alone, for a host that makes its own grant.
    pub fn message(&self) -> &[u8] {
        &self.padded.payload[..self.message_octets]
    }
}

/// For each size that can be sent, from the smallest: its octets, and its grant.
#[derive(Debug)]
pub(super) struct Sizes(Vec<(usize, Grant)>);

impl Sizes {
    /// Each size takes the longest row that can give it, and there the fewest resource blocks.
    pub fn new(room: Room, candidate: Candidate, max_code_rate: f64) -> Self {
        let mut sizes: Vec<_> = room.grants(candidate, max_code_rate).collect();
        sizes.sort_by_key(|&(octets, _)| octets);
        sizes.dedup_by_key(|&mut (octets, _)| octets);
        Self(sizes)
    }

    /// The largest block of at most `limit` octets.
    pub fn largest(&self, limit: usize) -> usize {
        let mut sizes = self.0.iter().map(|&(octets, _)| octets);
        sizes.rfind(|&octets| octets <= limit).unwrap_or(0)
    }

    pub fn pad(&self, kind: SiKind, message: &[u8]) -> Option<Block> {
        let &(octets, grant) = self.0.iter().find(|(size, _)| *size >= message.len())?;
        let padded = message.iter().copied().chain(std::iter::repeat(0));
        let payload: ArrayVec<u8, MAX_BLOCK_OCTETS> = padded.take(octets).collect();
        Some(Block {
            padded: phy_nr::Block {
                grant: Grant { kind, ..grant },
                payload,
            },
            message_octets: message.len(),
        })
    }
}
