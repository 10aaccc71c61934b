//! The cells, and all that their schedulers send.

use std::collections::{HashSet, VecDeque};
use std::ops::Range;

use anyhow::{Context, Result};
use serde::Serialize;

use super::{Detection, Series, Setup};
use crate::cell::air::{Air, Recorder, Tapped};
use cell::Lte;
use lte::Config;
use lte::rrc;
use scheduler::Carries;
use umts_gsm::{Broadcast, Timed};
use umts_gsm::{geran, utra};
use warning::Warning;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Technology {
    Lte,
    Utra,
    Geran,
}

impl Technology {
    pub(super) const ALL: [Self; 3] = [Self::Lte, Self::Utra, Self::Geran];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lte => "LTE",
            Self::Utra => "UMTS",
            Self::Geran => "GSM",
        }
    }
}

/// What one cell has sent.
pub(super) enum Recorded {
    Lte(Air<Lte>),
    Utra(utra::Settings, Vec<utra::Block>),
    Geran(geran::Settings, Vec<geran::Block>),
}

impl Recorded {
    pub(super) fn technology(&self) -> Technology {
        match self {
            Self::Lte(_) => Technology::Lte,
            Self::Utra(..) => Technology::Utra,
            Self::Geran(..) => Technology::Geran,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sib1Size {
    pub message_bits: usize,
    pub block_bits: usize,
}

pub(super) struct Network {
    pub cells: Vec<Recorded>,
    pub detection: Detection,
    pub end_ms: u64,
    /// The longest that was sent.
    pub sib1: Sib1Size,
}

impl Network {
    pub(super) fn record(
        setup: &Setup,
        series: &Series,
        technologies: &[Technology],
        detection: Detection,
    ) -> Result<Self> {
        let end_ms = setup.end_ms(series);
        let (mut cells, mut sib1s) = (Vec::new(), HashSet::new());
        for (place, technology) in technologies.iter().enumerate() {
            let agenda = Agenda::new(setup, series, place, technologies.len());
            cells.push(match technology {
                Technology::Lte => {
                    let mut cell = LteCell::new(setup, agenda, detection)?;
                    cell.run(end_ms, |tapped| {
                        let blocks = tapped.plan.blocks();
                        let sib1 = blocks.filter(|&(_, carries)| carries == Carries::Sib1);
                        sib1s.extend(sib1.map(|(block, _)| block.payload.clone()));
                        Ok(())
                    })?;
                    Recorded::Lte(cell.recorder.finish())
                }
                Technology::Utra => record_utra(setup, agenda, end_ms)?,
                Technology::Geran => record_geran(setup, agenda, end_ms)?,
            });
        }
        let mut sib1 = Sib1Size::default();
        for block in sib1s {
            sib1.message_bits = sib1.message_bits.max(rrc::sib1_bits(&block)?);
            sib1.block_bits = sib1.block_bits.max(8 * block.len());
        }
        Ok(Self {
            cells,
            detection,
            end_ms,
            sib1,
        })
    }
}

/// The warnings that a cell has yet to get, with their times.
pub(super) struct Agenda<'a>(VecDeque<(u64, &'a Warning)>);

impl<'a> Agenda<'a> {
    pub(super) fn new(setup: &Setup, series: &'a Series, place: usize, cells: usize) -> Self {
        let starts = (0..).map(|number| setup.start_ms(number, place, cells));
        Self(starts.zip(&series.warnings).collect())
    }

    fn due(&mut self, now_ms: u64) -> Option<(u64, &'a Warning)> {
        self.0.pop_front_if(|(start, _)| *start <= now_ms)
    }
}

/// An LTE cell that gets its warnings as it runs.
pub(super) struct LteCell<'a> {
    recorder: Recorder<Lte>,
    agenda: Agenda<'a>,
}

impl<'a> LteCell<'a> {
    pub(super) fn new(setup: &Setup, agenda: Agenda<'a>, detection: Detection) -> Result<Self> {
        let mut file = Config::clone(&setup.cell);
        file.paging.cycle_ms = setup.drx_ms.unwrap_or(file.paging.cycle_ms);
        file.experiments = Default::default();
        file.experiments.etws_tag = detection.tag();
        let timetable = file.timetable();
        let timetable = timetable.with_context(|| format!("detection: {}", detection.name()))?;
        Ok(Self {
            recorder: Recorder::new(&Lte(timetable), 0)?,
            agenda,
        })
    }

    /// Runs on up to `end_ms`, and shows each subframe to `tap`.
    pub(super) fn run(
        &mut self,
        end_ms: u64,
        mut tap: impl FnMut(Tapped<Lte>) -> Result<()>,
    ) -> Result<()> {
        while let Some((start, warning)) = self.agenda.due(end_ms) {
            self.recorder.run_tapped(start, &mut tap)?;
            let sent = self.recorder.send(warning.clone());
            sent.with_context(|| format!("the LTE cell refuses {}", warning.key))?;
        }
        self.recorder.run_tapped(end_ms, tap)
    }
}

fn record_utra(setup: &Setup, mut agenda: Agenda, end_ms: u64) -> Result<Recorded> {
    let mut settings = utra::Settings::default();
    settings.drx_ms = setup.drx_ms.unwrap_or(settings.drx_ms);
    let (mut cell, mut blocks) = (utra::UtraCell::new(settings)?, Vec::new());
    for frame in 0..end_ms / utra::TTI_MS {
        if let Some((_, warning)) = agenda.due(frame * utra::TTI_MS) {
            cell.start(&Broadcast::new(warning)?, frame);
        }
        blocks.extend(cell.tick(frame).blocks);
    }
    Ok(Recorded::Utra(settings, blocks))
}

fn record_geran(setup: &Setup, mut agenda: Agenda, end_ms: u64) -> Result<Recorded> {
    let with_drx = |ms: u32| geran::Settings::with_drx_near(ms.into());
    let settings = setup.drx_ms.map(with_drx).unwrap_or_default();
    let (mut cell, mut blocks) = (geran::GeranCell::new(settings)?, Vec::new());
    for frame in 0..geran::frame_at(end_ms) {
        if let Some((_, warning)) = agenda.due(geran::ms_at(frame)) {
            cell.start(&Broadcast::new(warning)?, frame);
        }
        blocks.extend(cell.tick(frame));
    }
    Ok(Recorded::Geran(settings, blocks))
}

/// The blocks that start within `span_ms`, of `blocks` that are in order.
pub(super) fn during<'a, B: Timed>(blocks: &'a [B], span_ms: &Range<u64>) -> &'a [B] {
    let place = |ms| blocks.partition_point(|block| block.start_ms() < ms);
    &blocks[place(span_ms.start)..place(span_ms.end)]
}
