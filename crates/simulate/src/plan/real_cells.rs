//! The study's tables for real cells, whose blocks follow from bandwidth, DCI format and code rate.

use std::sync::Arc;

use anyhow::{Result, bail};
use phy::{Bandwidth, DciFormat};
use warning::values;

use super::Carrier;
use super::resources::Resources;
use super::sheet::Row;
use super::tables::{Length, STUDY_PERIODS_MS, characters, delay_column, longest, segment_columns};
use cell::{Lte, LteOrNr};
use lte::Config;
use lte::schedule::{HIGHEST_CODE_RATE, Timetable, WarningSib};
use scheduler::Technology;
use warning::Alphabet;
use warning::values::Choice;

const CODE_RATES: [f64; 10] = [
    0.1,
    0.2,
    0.3,
    0.4,
    0.5,
    0.6,
    0.7,
    0.8,
    0.9,
    HIGHEST_CODE_RATE,
];

/// Variants of one cell. An empty list stands for every value.
pub struct Grid {
    pub base: cell::CellConfig,
    pub bandwidths: Vec<Bandwidth>,
    pub formats: Vec<DciFormat>,
    pub code_rates: Vec<f64>,
}

impl Grid {
    pub(super) fn segments(&self, lengths: &[Length], notes: &mut Vec<String>) -> Result<Vec<Row>> {
        self.rows(notes, |_, timetable| {
            let carrier = carrier_of(Arc::clone(timetable));
            let row = |length: &Length| {
                let resources =
                    Resources::measure(&Lte(Arc::clone(timetable)), &length.warning).ok();
                let share = resources.map(|used| (used.share * 1e4).round() / 1e4);
                let segments = segment_columns(length.layout(&carrier), "");
                length.row().and(segments).with("resource_share", share)
            };
            lengths.iter().map(row).collect()
        })
    }

    pub(super) fn delays(&self, lengths: &[Length], notes: &mut Vec<String>) -> Result<Vec<Row>> {
        self.rows(notes, |cell, timetable| {
            // The period decides which windows meet paging, and so can change the block size.
            let at_periods = STUDY_PERIODS_MS.map(|period_ms| {
                let mut cell = cell.clone();
                cell.broadcast.period_ms = period_ms;
                (period_ms, cell.timetable().ok().map(carrier_of))
            });
            let carrier = carrier_of(Arc::clone(timetable));
            let row = |length: &Length| {
                let segments = length.layout(&carrier).map(|layout| layout.segments);
                let delays = at_periods.iter().map(|(period_ms, carrier)| {
                    let layout = carrier.as_ref().and_then(|carrier| length.layout(carrier));
                    delay_column(layout, *period_ms)
                });
                delays.fold(length.row().with("segments", segments), Row::and)
            };
            lengths.iter().map(row).collect()
        })
    }

    pub(super) fn limits(&self, lengths: &[Length], notes: &mut Vec<String>) -> Result<Vec<Row>> {
        self.rows(notes, |_, timetable| {
            let carrier = carrier_of(Arc::clone(timetable));
            let mut row = Row::default();
            for segments in [1, 2] {
                let pages = longest(lengths, &carrier, segments).map_or(0, |length| length.pages);
                row = row.with(format!("pages_in_{segments}"), pages);
                for &(name, alphabet) in Alphabet::NAMES {
                    row = row.with(format!("{name}_in_{segments}"), characters(alphabet, pages));
                }
            }
            vec![row]
        })
    }

    /// The rows of each cell that can carry warnings, and a note for each that cannot.
    fn rows(
        &self,
        notes: &mut Vec<String>,
        rows_of: impl Fn(&Config, &Arc<Timetable>) -> Vec<Row>,
    ) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for cell in self.cells()? {
            let prb = cell.cell.bandwidth.prb();
            let (dci, rate) = (
                values::name_of(cell.broadcast.dci, lte::config::DCI_FORMATS),
                cell.broadcast.max_code_rate,
            );
            match cell.timetable() {
                Ok(timetable) => {
                    let start = (Row::default().with("prb", prb).with("dci", dci))
                        .with("code_rate", rate)
                        .with("segment_octets", timetable.block_octets(WarningSib::Cmas));
                    let own = rows_of(&cell, &timetable).into_iter();
                    rows.extend(own.map(|row| start.clone().and(row)));
                }
                Err(refusal) => notes.push(format!(
                    "{prb} PRB, DCI {dci}, code rate {rate} is left out: {}.",
                    refusal.root_cause()
                )),
            }
        }
        match notes.first() {
            Some(note) if rows.is_empty() => bail!("none of these cells can run. {note}"),
            _ => Ok(rows),
        }
    }

    fn cells(&self) -> Result<Vec<Config>> {
        fn or_all<'a, T>(chosen: &'a [T], all: &'a [T]) -> &'a [T] {
            if chosen.is_empty() { all } else { chosen }
        }
        let (base, mut cells) = (self.base.lte_for("a table of real cells")?, Vec::new());
        for &bandwidth in or_all(&self.bandwidths, &Bandwidth::ALL) {
            for &dci in or_all(&self.formats, &[DciFormat::F1A, DciFormat::F1C]) {
                for &max_code_rate in or_all(&self.code_rates, &CODE_RATES) {
                    let mut cell = base.clone();
                    cell.cell.bandwidth = bandwidth;
                    cell.broadcast.dci = dci;
                    cell.broadcast.max_code_rate = max_code_rate;
                    cells.push(cell);
                }
            }
        }
        Ok(cells)
    }
}

fn carrier_of(timetable: Arc<Timetable>) -> Carrier {
    Carrier::Cell(LteOrNr::Lte(Lte(timetable)))
}
