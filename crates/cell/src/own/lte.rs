//! An LTE cell.

use std::sync::Arc;

use anyhow::Result;
use lte::config::{DCI_FORMATS, DuplexMode};
use lte::schedule::{Plan, Settings, Timetable};
use phy::{Chunk, Ci16, Downlink, Samples, Shaping, Subframe, Tdd, Transmitter};
use radio::capture::Packet;
use radio::pipeline::{Phy, Rendering};
use radio::{Signal, Standard};
use scheduler::{Technology, WarningSib};
use warning::values;
use warning::values::Choice;

use super::{CellSummary, InFormat, OwnCell, Rat};

#[derive(Clone, Debug)]
pub struct Lte(pub Arc<Timetable>);

impl Lte {
    pub fn downlink(&self) -> Downlink {
        self.0.settings().downlink()
    }

    fn with(&self, change: impl FnOnce(&mut Settings)) -> Result<Self> {
        let mut settings = self.0.settings().clone();
        change(&mut settings);
        Ok(Self(Timetable::new(settings)?))
    }
}

impl Phy for Lte {
    type Timetable = Timetable;
    type Slot = Subframe;
    type Transmitter = InFormat<Transmitter, Transmitter<Ci16>>;
    type Samples = InFormat<Samples, Samples<Ci16>>;

    fn timetable(&self) -> &Arc<Timetable> {
        &self.0
    }

    fn slot(&self, plan: &Plan) -> Self::Slot {
        plan.air.clone()
    }

    fn transmitter(&self, rendering: Rendering) -> Result<Self::Transmitter> {
        let options = phy::Options {
            in_flight: rendering.in_flight,
            fft_len: rendering.fft_len,
            vectors: rendering.vectors,
        };
        let shaping = match rendering.shaping {
            true => Shaping::CrossFade,
            false => Shaping::Off,
        };
        Ok(match rendering.ci16 {
            false => InFormat::Cf32(Transmitter::in_format(self.downlink(), options, shaping)?),
            true => InFormat::Ci16(Transmitter::in_format(self.downlink(), options, shaping)?),
        })
    }

    fn render(transmitter: &mut Self::Transmitter, subframe: &Subframe) -> Result<Self::Samples> {
        Ok(match transmitter {
            InFormat::Cf32(transmitter) => InFormat::Cf32(transmitter.render(subframe)?),
            InFormat::Ci16(transmitter) => InFormat::Ci16(transmitter.render(subframe)?),
        })
    }

    fn chunks(samples: &Self::Samples, port: usize) -> impl Iterator<Item = Chunk<'_>> {
        match samples {
            InFormat::Cf32(samples) => InFormat::Cf32(samples.port_pieces(port)),
            InFormat::Ci16(samples) => InFormat::Ci16(samples.port_pieces(port)),
        }
    }

    fn is_captured(subframe: &Subframe) -> bool {
        !subframe.blocks.is_empty() || subframe.subframe == 0
    }

    fn packets(&self, subframe: &Subframe) -> Vec<Packet> {
        lte::capture::subframe(subframe, self.downlink().duplex)
    }
}

impl OwnCell for Lte {
    fn signal(&self) -> Signal {
        let Downlink { cell, duplex, .. } = self.downlink();
        Signal {
            standard: Standard::lte(duplex.is_tdd()),
            pci: cell.pci,
            prb: cell.bandwidth.prb(),
            spacing_hz: 15_000,
            fft_len: cell.bandwidth.fft_len(),
            ports: cell.ports.into(),
            frequency: None,
        }
    }

    fn summary(&self) -> CellSummary {
        let settings = self.0.settings();
        let tdd = settings.duplex.tdd();
        CellSummary {
            rat: Rat::Lte.choice_name(),
            prb: settings.cell.bandwidth.prb(),
            duplex: tdd
                .map_or(DuplexMode::Fdd, |_| DuplexMode::Tdd)
                .choice_name(),
            tdd_config: tdd.map(Tdd::config),
            special_subframe: tdd.map(Tdd::special_subframe),
            nr_band: None,
            nr: None,
            ports: settings.cell.ports,
            dci: values::name_of(settings.dci, DCI_FORMATS),
            max_code_rate: settings.max_code_rate,
            segment_octets: self.0.block_octets(WarningSib::Cmas),
            period_ms: settings.period_ms,
            window_ms: self.0.window_ms(),
            cycle_ms: settings.paging.cycle_ms,
        }
    }

    fn with_segment_limit(&self, octets: usize) -> Result<Self> {
        self.with(|settings| settings.segment_limit = Some(octets))
    }

    fn under_load(&self) -> Result<Self> {
        self.with(|settings| settings.owns_downlink = false)
    }

    fn downlink_slots(&self) -> u64 {
        let duplex = self.downlink().duplex;
        (0..10).filter(|&number| duplex.has_pdsch(number)).count() as u64
    }
}
