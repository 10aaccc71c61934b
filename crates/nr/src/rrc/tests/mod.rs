//! Checks against pycrate, tshark and the messages of other stacks.

mod reading;
mod writing;

use serde_json::Value;
use warning::{Key, MessageId, Plmn, Serial};

use super::*;
use crate::layout::Layout;
use crate::{Band, Config};

const KEY: Key = Key {
    message_id: MessageId(0x1100),
    serial: Serial(0x3000),
};
const ACCESS: Access = Access {
    plmn: Plmn::TEST,
    tac: 0xab_cdef,
    cell_id: 0xf_1234_5678,
    q_rx_lev_min: -65,
    bars_signalling: true,
};

fn pycrate(arguments: &[&str], input: &str) -> Option<Vec<Value>> {
    let output = testing::python_script("nr_rrc_peer.py", arguments, input)?;
    let lines = serde_json::Deserializer::from_str(&output).into_iter();
    Some(lines.map(Result::unwrap).collect())
}

fn octets(hex: &Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

fn entries(period_ms: u32, sibs: &[u8]) -> Vec<SiEntry> {
    let entry = |&sib| SiEntry {
        period_ms,
        sibs: vec![sib],
    };
    sibs.iter().map(entry).collect()
}

fn layout(band: Band) -> Layout {
    let mut config = Config::default();
    config.cell.band = Some(band);
    config.layout().unwrap()
}

fn idle_sib1(layout: &Layout, access: &Access, cycle_ms: u32) -> Result<Vec<u8>, Error> {
    let paging = PagingConfig {
        cycle_ms,
        frame_step: 1,
        frame_offset: 0,
        occasions: 1,
        first_monitored: Vec::new(),
    };
    sib1(layout, access, &paging, SearchSpaces::default())
}

/// A cell's SIB1 with all three warning SIBs listed.
fn full_sib1(band: Band) -> Vec<u8> {
    let idle = idle_sib1(&layout(band), &ACCESS, 640).unwrap();
    extend_sib1(&idle, 20, &entries(80, &WARNING_SIBS)).unwrap()
}

fn segment(sib: u8, first: bool, data: usize, coordinates: usize) -> Segment {
    Segment {
        sib,
        key: KEY,
        number: if first { 0 } else { 63 },
        last: !first,
        dcs: first.then_some(0x48),
        data: vec![0xa5; data],
        coordinates: vec![0xc3; coordinates],
    }
}
