//! RLC/MAC control blocks (TS 44.060 10.3.1), with the extended segmentation of 9.1.12a.

use super::block::{BLOCK_OCTETS, Octets, filled};
use super::parts::Parts;

// MAC headers: the payload type, with no poll and USF 0.
const CONTROL: u8 = 0b01 << 6;
const CONTROL_WITH_HEADER: u8 = 0b10 << 6;
const PAYLOAD_TYPE: u8 = 0b11 << 6;

// The first optional octet. The transaction identifier is between RBSN and FS.
const RBSN: u8 = 0x80;
const FINAL_SEGMENT: u8 = 0x02;
const ADDRESSED: u8 = 0x01;
/// In the extension octet, under the three bits of RBSNe.
const FINAL_EXTENDED: u8 = 0x10;

/// The blocks of a message of up to 181 octets, for every phone on the channel.
pub(super) fn segment(message: &[u8], transaction: u8) -> Vec<Octets> {
    if message.len() < BLOCK_OCTETS {
        return vec![filled(&[&[CONTROL], message].concat())];
    }
    let block = |flags, extension: &[u8], data: &[u8]| {
        let header = [CONTROL_WITH_HEADER, flags | (transaction % 32) << 2];
        filled(&[&header, extension, data].concat())
    };
    let (first, rest) = message.split_at(BLOCK_OCTETS - 2);
    let mut blocks = vec![block(0, &[], first)];
    if rest.len() <= first.len() {
        blocks.push(block(RBSN | FINAL_SEGMENT, &[], rest));
        return blocks;
    }
    let mut chunks = (0..).zip(rest.chunks(BLOCK_OCTETS - 3)).peekable();
    while let Some((number, data)) = chunks.next() {
        let last = chunks.peek().map_or(FINAL_EXTENDED, |_| 0);
        blocks.push(block(RBSN, &[number << 5 | last], data));
    }
    blocks
}

/// Gives the message that this block completes. Blocks for one flow are not for warnings.
pub(super) fn receive(block: &Octets, parts: &mut Parts<u8>) -> Option<Vec<u8>> {
    let flags = block[1];
    match block[0] & PAYLOAD_TYPE {
        CONTROL => return Some(block[1..].to_vec()),
        CONTROL_WITH_HEADER if flags & ADDRESSED == 0 => {}
        _ => return None,
    }
    let (index, last, data) = match (flags & RBSN != 0, flags & FINAL_SEGMENT != 0) {
        (true, false) => (
            1 + (block[2] >> 5),
            block[2] & FINAL_EXTENDED != 0,
            &block[3..],
        ),
        (second, last) => (second.into(), last, &block[2..]),
    };
    parts.add(flags >> 2 & 31, index, last.then_some(index + 1), data)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_takes_the_fewest_blocks_and_joins_in_any_order() {
        for length in 1..=181 {
            let message: Vec<u8> = (0..length).collect();
            let blocks = segment(&message, 9);
            let fewest = match length {
                ..=22 => 1,
                23..=42 => 2,
                _ => 1 + (length - 21).div_ceil(20),
            };
            assert_eq!(blocks.len(), usize::from(fewest));
            let mut parts = Parts::new();
            let whole = blocks
                .iter()
                .rev()
                .filter_map(|block| receive(block, &mut parts));
            let [whole] = Vec::from_iter(whole).try_into().unwrap();
            assert!(whole.starts_with(&message));
        }
    }
}
