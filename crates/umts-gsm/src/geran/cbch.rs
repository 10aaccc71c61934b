//! Cell broadcast pages (TS 23.041 9.4.1.2) in their four blocks (TS 44.012 clause 3).

use super::block::{BLOCK_OCTETS, MULTIFRAME, Octets, filled};
use super::parts::Parts;
use warning::{Content, Key, PAGE_OCTETS};

pub(super) const BLOCKS_A_PAGE: usize = 4;
/// The block type: the link protocol of cell broadcast, with the sequence number under it.
const CELL_BROADCAST: u8 = 0x20;
const LAST_BLOCK: u8 = 0x10;

/// Which block of a page starts in `frame`. The basic CBCH takes subchannel 2 of an SDCCH/8,
/// in four multiframes of every eight (TS 45.002 6.5.4): a page every 1.883 s.
pub(super) fn block_at(frame: u64) -> Option<usize> {
    let block = (frame / MULTIFRAME % 8) as usize;
    (frame % MULTIFRAME == 8 && block < BLOCKS_A_PAGE).then_some(block)
}

/// The blocks of each page of valid CB Data.
pub(super) fn encode(key: Key, content: &Content) -> Vec<[Octets; BLOCKS_A_PAGE]> {
    let total = content.data[0];
    let page = |(number, octets): (u8, &[u8])| {
        let names = [key.serial.0, key.message_id.0].map(u16::to_be_bytes);
        let header = [content.dcs, number << 4 | total];
        let page = [names.as_flattened(), &header, &octets[..PAGE_OCTETS]].concat();
        std::array::from_fn(|index| {
            let last = if index == BLOCKS_A_PAGE - 1 {
                LAST_BLOCK
            } else {
                0
            };
            let data = &page[index * (BLOCK_OCTETS - 1)..][..BLOCK_OCTETS - 1];
            filled(&[&[CELL_BROADCAST | last | index as u8], data].concat())
        })
    };
    (1..=total)
        .zip(content.data[1..].chunks(PAGE_OCTETS + 1))
        .map(page)
        .collect()
}

/// Joins blocks into pages, and pages into a message.
#[derive(Clone, Debug)]
pub(super) struct Receiver {
    /// Blocks do not name their page, so only those of one turn of the CBCH belong together.
    blocks: Parts<u64>,
    pages: Parts<Key>,
}

impl Receiver {
    pub(super) fn new() -> Self {
        Self {
            blocks: Parts::new(),
            pages: Parts::new(),
        }
    }

    pub(super) fn receive(&mut self, frame: u64, block: &Octets) -> Option<(Key, Content)> {
        let index = (block[0] & !LAST_BLOCK).checked_sub(CELL_BROADCAST)?;
        let turn = frame / (8 * MULTIFRAME);
        let page = self
            .blocks
            .add(turn, index, Some(BLOCKS_A_PAGE as u8), &block[1..])?;
        let (&[s0, s1, i0, i1, dcs, parameter], text) = page.split_first_chunk()?;
        let (number, total) = match (parameter >> 4, parameter & 0xf) {
            (0, _) | (_, 0) => (1, 1),
            numbered => numbered,
        };
        // GSM does not send a page's length. Its padding is carriage returns, which phones drop.
        let page = [text, &[PAGE_OCTETS as u8]].concat();
        let key = crate::key([i0, i1], [s0, s1]);
        let pages = self.pages.add(key, number - 1, Some(total), &page)?;
        let content = Content {
            dcs,
            data: [&[total], &pages[..]].concat(),
            coordinates: Vec::new(),
        };
        Some((key, content))
    }
}
