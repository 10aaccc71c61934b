//! The BMC CBS message (TS 25.324 10.2), which carries a warning's text on the CTCH.

use warning::{Content, Key};

const CBS_MESSAGE: u8 = 1;

/// BMC sends the least significant bit of each octet first (10.1), unlike RLC under it.
fn reversed(octets: &[u8]) -> Vec<u8> {
    octets.iter().map(|octet| octet.reverse_bits()).collect()
}

pub(super) fn encode(key: Key, content: &Content) -> Vec<u8> {
    let mut message = vec![CBS_MESSAGE];
    message.extend(key.message_id.0.to_be_bytes());
    message.extend(key.serial.0.to_be_bytes());
    message.push(content.dcs);
    message.extend(&content.data);
    reversed(&message)
}

pub(super) fn decode(sdu: &[u8]) -> Option<(Key, Content)> {
    let message = reversed(sdu);
    let (&[CBS_MESSAGE, i0, i1, s0, s1, dcs], data) = message.split_first_chunk()? else {
        return None;
    };
    let content = Content {
        dcs,
        data: data.to_vec(),
        coordinates: Vec::new(),
    };
    Some((crate::key([i0, i1], [s0, s1]), content))
}
