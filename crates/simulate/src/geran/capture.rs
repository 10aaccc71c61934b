//! The blocks of a GSM simulation, as GSMTAP.

use std::path::Path;
use std::time::Duration;

use super::{Simulation, call};
use radio::capture::{Gsmtap, Pcap};
use umts_gsm::geran::{Block, Channel, ms_at};

const AIR_INTERFACE: u8 = 1;
const ARFCN: u16 = 1;
const UPLINK: u16 = 0x4000;

/// Writes the shared channels of the first trial, and both directions of one call with its losses.
pub fn write_capture(simulation: &Simulation, path: &Path) -> anyhow::Result<()> {
    let mut trial = simulation.trial(0);
    let mut link = simulation.scenario.link(1);
    call::run(
        simulation.scenario,
        &simulation.settings,
        trial.start,
        None,
        |block| {
            trial.blocks.push(*block);
            link.lost()
        },
    );
    trial.blocks.sort_by_key(|block| block.frame);

    let mut pcap = Pcap::create(path)?;
    write_blocks(&mut pcap, &trial.blocks, ms_at(trial.start))?;
    pcap.finish()
}

/// Writes `blocks`, with their times counted from `origin_ms`.
pub fn write_blocks(pcap: &mut Pcap, blocks: &[Block], origin_ms: u64) -> anyhow::Result<()> {
    for block in blocks {
        let (sub_type, timeslot, direction) = match block.channel {
            Channel::Pch => (5, 0, 0),
            Channel::Cbch => (15, 1, 0),
            Channel::Facch => (9, 2, 0),
            Channel::FacchUplink => (9, 2, UPLINK),
            Channel::Pacch => (11, 7, 0),
        };
        let header = Gsmtap {
            kind: AIR_INTERFACE,
            sub_type,
            timeslot,
            arfcn: ARFCN | direction,
            frame_number: block.frame as u32,
        };
        let at = Duration::from_millis(ms_at(block.frame) - origin_ms);
        pcap.gsmtap(at, header, &block.octets)?;
    }
    Ok(())
}
