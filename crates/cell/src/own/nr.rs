//! An NR cell.

use std::sync::Arc;

use anyhow::Result;
use nr::layout::Layout;
use nr::schedule::{Downlink, Plan, Timetable};
use nr::{Band, Width};
use phy_nr::{Chunk, Ci16, Samples, Slot, Transmitter, raster};
use radio::capture::Packet;
use radio::pipeline::{Phy, Rendering};
use radio::{Signal, Standard};
use scheduler::{Technology, WarningSib};
use warning::values::Choice;

use super::summary::NrSummary;
use super::{CellSummary, InFormat, OwnCell, Rat};

#[derive(Clone, Debug)]
pub struct Nr {
    timetable: Arc<Timetable>,
    downlink: Downlink,
    band: Band,
    width: Width,
}

impl Nr {
    pub fn open(config: &nr::Config) -> Result<Self> {
        let Layout { band, width, .. } = config.layout()?;
        Ok(Self {
            timetable: config.timetable()?,
            downlink: config.downlink()?,
            band,
            width,
        })
    }

    pub fn phy_cell(&self) -> phy_nr::Cell {
        self.downlink.cell
    }
}

impl Phy for Nr {
    type Timetable = Timetable;
    type Slot = Slot;
    type Transmitter = InFormat<Transmitter, Transmitter<Ci16>>;
    type Samples = InFormat<Samples, Samples<Ci16>>;

    fn timetable(&self) -> &Arc<Timetable> {
        &self.timetable
    }

    fn slot(&self, plan: &Plan) -> Self::Slot {
        self.downlink.slot(plan)
    }

    fn transmitter(&self, rendering: Rendering) -> Result<Self::Transmitter> {
        let options = phy_nr::Options {
            in_flight: rendering.in_flight,
            fft_len: rendering.fft_len,
            vectors: rendering.vectors,
            shaping: rendering.shaping,
        };
        Ok(match rendering.ci16 {
            false => InFormat::Cf32(Transmitter::in_format(self.phy_cell(), options)?),
            true => InFormat::Ci16(Transmitter::in_format(self.phy_cell(), options)?),
        })
    }

    fn render(transmitter: &mut Self::Transmitter, slot: &Slot) -> Result<Self::Samples> {
        Ok(match transmitter {
            InFormat::Cf32(transmitter) => InFormat::Cf32(transmitter.render(slot)?),
            InFormat::Ci16(transmitter) => InFormat::Ci16(transmitter.render(slot)?),
        })
    }

    fn chunks(samples: &Self::Samples, _port: usize) -> impl Iterator<Item = Chunk<'_>> {
        match samples {
            InFormat::Cf32(samples) => InFormat::Cf32(samples.pieces()),
            InFormat::Ci16(samples) => InFormat::Ci16(samples.pieces()),
        }
    }

    fn is_captured(slot: &Slot) -> bool {
        // A burst of SSBs lies within the first four slots.
        slot.block.is_some() || slot.slot < 4
    }

    fn packets(&self, slot: &Slot) -> Vec<Packet> {
        nr::capture::slot(&self.downlink.cell, slot)
    }
}

impl OwnCell for Nr {
    fn signal(&self) -> Signal {
        let cell = self.phy_cell();
        Signal {
            standard: standard(self.band),
            pci: cell.pci,
            prb: cell.prb.into(),
            spacing_hz: cell.spacing.hz(),
            fft_len: cell.fft_len(),
            ports: 1,
            frequency: Some(cell.frequency_hz as f64),
        }
    }

    fn summary(&self) -> CellSummary {
        let (cell, settings) = (self.phy_cell(), self.timetable.settings());
        CellSummary {
            rat: Rat::Nr.choice_name(),
            prb: cell.prb.into(),
            duplex: if cell.duplex.is_tdd() { "tdd" } else { "fdd" },
            tdd_config: None,
            special_subframe: None,
            nr_band: Some(self.band.number()),
            nr: Some(NrSummary {
                scs_khz: cell.spacing.hz() / 1000,
                bandwidth_mhz: self.width.mhz,
                tdd_pattern: cell
                    .duplex
                    .is_tdd()
                    .then(|| cell.duplex.letters().collect()),
                beams: cell.beams.indices().collect(),
                nr_arfcn: raster::arfcn(cell.frequency_hz),
                ssb_nr_arfcn: raster::arfcn(cell.ssb_frequency_hz()),
                gscn: cell.gscn().unwrap_or_default(),
                offset_to_point_a: cell.offset_to_point_a,
                k_ssb: cell.k_ssb,
                coreset0_index: cell.coreset0_index,
                coreset0_prb: cell.coreset0().prb,
                search_space0_index: cell.search_space0.0,
            }),
            ports: 1,
            dci: "1_0",
            max_code_rate: settings.max_code_rate,
            segment_octets: self.timetable.block_octets(WarningSib::Cmas),
            period_ms: settings.period_ms,
            window_ms: self.timetable.window_ms(),
            cycle_ms: self.timetable.idle_sib1().paging.cycle_ms,
        }
    }

    fn with_segment_limit(&self, octets: usize) -> Result<Self> {
        let mut settings = self.timetable.settings().clone();
        settings.segment_limit = Some(octets);
        Ok(Self {
            timetable: Timetable::new(settings)?,
            ..*self
        })
    }

    fn downlink_slots(&self) -> u64 {
        let cell = self.phy_cell();
        let slots = 0..cell.spacing.slots_per_frame().into();
        slots.filter(|&slot| cell.duplex.is_downlink(slot)).count() as u64
    }
}

pub(crate) fn standard(band: Band) -> Standard {
    Standard::Nr {
        band: band.number() as u8,
    }
}
