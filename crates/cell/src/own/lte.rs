//! An LTE cell.

use std::sync::Arc;

use anyhow::Result;
use lte::config::{DCI_FORMATS, DuplexMode};
use lte::schedule::{Carries, Command, SIB1_PERIOD, Scheduler, Settings, Timetable};
use phy::{Chunk, Ci16, Downlink, Samples, Shaping, Subframe, Tdd, Transmitter};
use radio::capture::Packet;
use radio::pipeline::{Mark, Rendering, Technology};
use radio::{Signal, Standard};
use scheduler::WarningSib;
use warning::values;
use warning::values::Choice;

use super::{CellSummary, InFormat, OwnCell, Rat, Transmission};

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

fn mark_of(carries: &Carries) -> Mark {
    match *carries {
        Carries::Sib1 => Mark::Sib1,
        Carries::Ordinary { .. } => Mark::OtherSi,
        Carries::Primary { key, .. } => Mark::Primary(key),
        Carries::Segment {
            sib: 11,
            key,
            number,
            ..
        } => Mark::EtwsText(key, number),
        Carries::Segment { key, number, .. } => Mark::Cmas(key, number),
        Carries::Paging(_) => Mark::Paging,
    }
}

impl Technology for Lte {
    type Command = Command;
    type Scheduler = Scheduler;
    type Slot = Subframe;
    type Transmitter = InFormat<Transmitter, Transmitter<Ci16>>;
    type Samples = InFormat<Samples, Samples<Ci16>>;

    fn scheduler(&self, first_slot: u64) -> Scheduler {
        Scheduler::new(Arc::clone(&self.0), first_slot)
    }

    fn handle(scheduler: &mut Scheduler, command: Command) {
        scheduler.handle(command);
    }

    fn lost(scheduler: &mut Scheduler, slot: u64) {
        scheduler.lost(slot);
    }

    fn tick(scheduler: &mut Scheduler, slot: u64, mark: impl FnMut(Mark)) -> Subframe {
        let plan = scheduler.tick(slot);
        plan.carries.iter().map(mark_of).for_each(mark);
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
    type Timetable = Timetable;

    const SIB1_PERIOD_MS: u64 = SIB1_PERIOD;

    fn timetable(&self) -> &Arc<Timetable> {
        &self.0
    }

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
            ports: settings.cell.ports,
            dci: values::name_of(settings.dci, DCI_FORMATS),
            max_code_rate: settings.max_code_rate,
            segment_octets: self.0.block_octets(WarningSib::Cmas),
            period_ms: settings.period_ms,
            window_ms: self.0.window_ms(),
            cycle_ms: settings.paging.cycle_ms,
        }
    }

    fn period_ms(&self, sib: WarningSib) -> u32 {
        self.0.period_ms(sib)
    }

    fn primary_bound_ms(&self) -> u64 {
        self.0.delay_bound_ms(WarningSib::Primary, 1)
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

    fn transmissions(subframe: &Subframe) -> impl Iterator<Item = Transmission<'_>> {
        subframe.blocks.iter().map(|block| Transmission {
            rnti: block.grant.rnti,
            payload: &block.payload,
            rv: block.grant.rv,
            prbs: block.grant.vrbs,
        })
    }
}
