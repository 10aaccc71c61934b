//! One journey across technologies as a capture: what each cell sent while the handset was in it.

use std::path::Path;

use anyhow::Result;

use super::network::{Agenda, LteCell, Network, Recorded, during};
use super::{Detection, Series, Setup, Stay, Technology};
use crate::{geran, utra};
use radio::capture::Pcap;

pub fn write_capture(setup: &Setup, series: &Series, journey: &[Stay], path: &Path) -> Result<()> {
    let mut pcap = Pcap::create(path)?;
    let (cells, detection) = (Technology::ALL, Detection::Standard);
    let network = Network::record(setup, series, &cells, detection)?;
    // An LTE trace keeps messages and not their octets, so that cell runs once more.
    let agenda = Agenda::new(setup, series, Technology::Lte as usize, cells.len());
    let mut lte = LteCell::new(setup, agenda, detection)?;
    for stay in journey {
        let span_ms = &stay.span_ms();
        match &network.cells[stay.technology as usize] {
            Recorded::Lte(_) => lte.run(span_ms.end, |tapped| {
                match span_ms.contains(&(tapped.at.as_millis() as u64)) {
                    true => pcap.write(
                        tapped.at,
                        lte::capture::subframe(&tapped.plan.air, setup.cell.duplex()),
                    ),
                    false => Ok(()),
                }
            })?,
            Recorded::Utra(_, blocks) => utra::write_blocks(&mut pcap, during(blocks, span_ms))?,
            Recorded::Geran(_, blocks) => {
                geran::write_blocks(&mut pcap, during(blocks, span_ms), 0)?
            }
        }
    }
    pcap.finish()
}
