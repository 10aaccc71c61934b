//! The messages of a UMTS simulation, and the RLC PDUs that carried them.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use super::Simulation;
use radio::capture::{Gsmtap, Pcap};
use umts_gsm::Timed;
use umts_gsm::utra::{Block, Channel, rlc};

const UMTS_RRC: u8 = 12;
/// A port that Wireshark leaves to its heuristics.
const RLC_PORT: u16 = 49_999;

/// Writes the shared channels, and the DCCH of one phone.
pub fn write_capture(simulation: &Simulation, path: &Path) -> anyhow::Result<()> {
    let mut pcap = Pcap::create(path)?;
    write_blocks(&mut pcap, &simulation.blocks)?;
    pcap.finish()
}

/// Writes each RLC PDU, and each message once it is whole.
pub fn write_blocks(pcap: &mut Pcap, blocks: &[Block]) -> anyhow::Result<()> {
    let mut receivers: HashMap<Channel, rlc::Receiver> = HashMap::new();
    let mut blocks = Vec::from_iter(blocks);
    blocks.sort_by_key(|block| block.end_ms());
    for block in blocks {
        // GSMTAP's class of RRC message, and Wireshark's number for the RLC channel.
        let (class, rlc_channel) = match block.channel {
            Channel::Pcch => (Some(4), None),
            Channel::Bcch => (Some(7), None),
            Channel::Ccch | Channel::HsCcch => (Some(2), Some(2)),
            Channel::Dcch(0) => (Some(0), Some(3)),
            Channel::Dcch(_) => continue,
            Channel::Ctch => (None, Some(5)),
        };
        let Some(pdu) = block.pdu() else { continue };
        let at = Duration::from_millis(block.end_ms());
        let messages = match rlc_channel {
            Some(rlc_channel) => {
                let high_speed = block.channel == Channel::HsCcch;
                pcap.udp(at, RLC_PORT, &rlc_frame(rlc_channel, high_speed, &pdu))?;
                receivers.entry(block.channel).or_default().receive(&pdu)
            }
            None => vec![pdu],
        };
        for message in messages {
            let Some(sub_type) = class else {
                pcap.exported(at, "bmc", &message)?;
                continue;
            };
            let header = Gsmtap {
                kind: UMTS_RRC,
                sub_type,
                frame_number: (block.frame % 4096) as u32,
                ..Gsmtap::default()
            };
            pcap.gsmtap(at, header, &message)?;
        }
    }
    Ok(())
}

/// The framing of Wireshark's packet-umts_rlc.h: tags with their values, then the PDU.
fn rlc_frame(channel: u8, high_speed: bool, pdu: &[u8]) -> Vec<u8> {
    const UNACKNOWLEDGED_MODE: [u8; 2] = [3, 1];
    const DOWNLINK: [u8; 2] = [4, 1];
    const SEVEN_BIT_LENGTHS: [u8; 2] = [7, 1];
    const PAYLOAD: u8 = 1;
    // Each RLC entity gets a U-RNTI of its own, by which Wireshark keeps their segments apart.
    let entity = [5, 0, 0, high_speed.into(), channel];
    let tags = [
        [2, channel],
        UNACKNOWLEDGED_MODE,
        DOWNLINK,
        SEVEN_BIT_LENGTHS,
    ];
    [b"umts-rlc", tags.as_flattened(), &entity, &[PAYLOAD], pdu].concat()
}
