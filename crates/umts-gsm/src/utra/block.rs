//! Transport blocks and their MAC headers (TS 25.321 9.2), in the usual sizes of TS 34.108.

use rasn::types::BitString;

use crate::Timed;

/// The TTI of the S-CCPCH: one radio frame.
pub const TTI_MS: u64 = 10;
/// The signalling bearers of a DCH have a TTI of 40 ms.
pub(super) const DCH_FRAMES: u64 = 4;
const HS_SUBFRAME_MS: u64 = 2;

/// A logical channel, and the transport channel that carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    /// On the PCH.
    Pcch,
    /// On the FACH.
    Bcch,
    /// On the FACH.
    Ccch,
    /// On the FACH.
    Ctch,
    /// CCCH on the HS-DSCH, under the common H-RNTI.
    HsCcch,
    /// On the DCH of the phone with this identity.
    Dcch(u64),
}

impl Channel {
    /// The size of the RLC PDU that fills a block. The HS-DSCH takes any size.
    pub(super) fn pdu_octets(self) -> Option<usize> {
        match self {
            Self::Pcch => Some(30),
            Self::Bcch | Self::Ccch | Self::Ctch => Some(20),
            Self::Dcch(_) => Some(18),
            Self::HsCcch => None,
        }
    }

    /// The MAC header before a PDU of `octets`, and its length in bits.
    fn header(self, octets: usize, sequence: u8) -> (u32, usize) {
        match self {
            Self::Pcch => (0, 0),
            // The target channel type field, table 9.2.1.2.
            Self::Bcch => (0b00, 2),
            Self::Ccch => (0b0100_0000, 8),
            Self::Ctch => (0b1000_0000, 8),
            // The C/T field of signalling radio bearer 1.
            Self::Dcch(_) => (0b0000, 4),
            // MAC-ehs, 9.1.4: logical channel 15, length, TSN, not segmented, last header.
            Self::HsCcch => {
                let tsn = u32::from(sequence % 64);
                (0b1110 << 20 | (octets as u32) << 9 | tsn << 3 | 1, 24)
            }
        }
    }
}

/// One transport block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub channel: Channel,
    /// The radio frame in which it starts. The SFN is this modulo 4096.
    pub frame: u64,
    pub bits: BitString,
}

impl Block {
    /// Puts a MAC header before an RLC PDU. A transparent-mode message is padded with zeros
    /// (TS 25.331 12.1.3).
    pub(super) fn new(channel: Channel, frame: u64, pdu: &[u8]) -> Self {
        let sequence = pdu.first().map_or(0, |octet| octet >> 1);
        let (header, length) = channel.header(pdu.len(), sequence);
        let mut bits: BitString = (0..length)
            .rev()
            .map(|bit| header >> bit & 1 == 1)
            .collect();
        bits.extend_from_raw_slice(pdu);
        match channel {
            Channel::Pcch => bits.resize(240, false),
            Channel::Bcch => bits.resize(168, false),
            _ => {}
        }
        Self {
            channel,
            frame,
            bits,
        }
    }

    /// The RLC PDU, if the MAC header is the channel's.
    pub fn pdu(&self) -> Option<Vec<u8>> {
        let (_, length) = self.channel.header(0, 0);
        let (header, rest) = (self.bits.get(..length)?, self.bits.get(length..)?);
        let header = header.iter().fold(0, |sum, bit| sum << 1 | u32::from(*bit));
        let mut pdu = rest.to_bitvec();
        pdu.force_align();
        pdu.truncate(pdu.len() / 8 * 8);
        let (expected, _) = self.channel.header(pdu.len() / 8, (header >> 3) as u8);
        (header == expected).then(|| pdu.into_vec())
    }
}

impl Timed for Block {
    fn start_ms(&self) -> u64 {
        self.frame * TTI_MS
    }

    fn end_ms(&self) -> u64 {
        self.start_ms()
            + match self.channel {
                Channel::HsCcch => HS_SUBFRAME_MS,
                Channel::Dcch(_) => DCH_FRAMES * TTI_MS,
                _ => TTI_MS,
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_have_the_usual_sizes_and_give_their_pdu_back() {
        for (channel, bits) in [
            (Channel::Pcch, 240),
            (Channel::Bcch, 168),
            (Channel::Ccch, 168),
            (Channel::Ctch, 168),
            (Channel::Dcch(1), 148),
            (Channel::HsCcch, 24 + 80 * 8),
        ] {
            let pdu: Vec<u8> = (200..)
                .take(1)
                .chain(1..)
                .take(channel.pdu_octets().unwrap_or(80))
                .collect();
            let block = Block::new(channel, 0, &pdu);
            assert_eq!((block.bits.len(), block.pdu()), (bits, Some(pdu)));
        }
    }

    #[test]
    fn another_logical_channel_on_the_fach_is_not_taken_for_ccch() {
        let mut block = Block::new(Channel::Ctch, 0, &[0; 20]);
        block.channel = Channel::Ccch;
        assert_eq!(block.pdu(), None);
    }
}
