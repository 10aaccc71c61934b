//! Blocks, and where they stand in the multiframes (TS 45.002 clause 7).

use crate::Timed;

pub(super) const BLOCK_OCTETS: usize = 23;
/// What fills the unused part of a block (TS 44.006 5.2).
pub(super) const FILL: u8 = 0x2b;
/// The frames of a control multiframe.
pub(super) const MULTIFRAME: u64 = 51;
/// Where the paging blocks of a CCCH start. Its first block, at 6, is kept for access grants.
const PAGING_BLOCKS: [u64; 8] = [12, 16, 22, 26, 32, 36, 42, 46];

pub(super) type Octets = [u8; BLOCK_OCTETS];

/// When a TDMA frame starts, to the millisecond below. Each lasts 60/13 ms.
pub fn ms_at(frame: u64) -> u64 {
    frame * 60 / 13
}

/// The first frame that starts at or after `ms`.
pub fn frame_at(ms: u64) -> u64 {
    (ms * 13).div_ceil(60)
}

/// The paging group whose block starts in `frame`, if one does (6.5.2).
pub(super) fn paging_group_at(frame: u64, multiframes: u8) -> Option<u64> {
    let index = PAGING_BLOCKS.binary_search(&(frame % MULTIFRAME)).ok()?;
    let multiframe = frame / MULTIFRAME % u64::from(multiframes);
    Some(multiframe * PAGING_BLOCKS.len() as u64 + index as u64)
}

/// The paging group of a subscriber, in a cell with one CCCH (6.5.2).
pub(super) fn paging_group_of(imsi: u64, multiframes: u8) -> u64 {
    imsi % 1000 % paging_groups(multiframes)
}

pub(super) fn paging_groups(multiframes: u8) -> u64 {
    PAGING_BLOCKS.len() as u64 * u64::from(multiframes)
}

/// Whether a block of a traffic or packet channel may start: three do in every 13 frames.
pub(super) fn starts_traffic_block(frame: u64) -> bool {
    matches!(frame % 13, 0 | 4 | 8)
}

/// `octets`, which must fit, and fill after them.
pub(super) fn filled(octets: &[u8]) -> Octets {
    let mut block = [FILL; BLOCK_OCTETS];
    block[..octets.len()].copy_from_slice(octets);
    block
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Pch,
    Cbch,
    Pacch,
    /// Of a full-rate call.
    Facch,
    /// The same, from the phone.
    FacchUplink,
}

/// One block, before channel coding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub channel: Channel,
    /// The frame of its first burst.
    pub frame: u64,
    pub octets: Octets,
}

impl Block {
    /// The frame after its last burst.
    pub fn end(&self) -> u64 {
        self.frame
            + match self.channel {
                // Interleaved over eight bursts, around the SACCH or idle frame if need be.
                Channel::Facch | Channel::FacchUplink => 8 + u64::from(self.frame % 13 == 8),
                _ => 4,
            }
    }
}

impl Timed for Block {
    fn start_ms(&self) -> u64 {
        ms_at(self.frame)
    }

    fn end_ms(&self) -> u64 {
        ms_at(self.end())
    }
}
