//! What went on air in a run, as JSON and in words.

use std::fmt;
use std::time::Duration;

use control::Service;
use policy::Entry;
use radio::Signal;
use scheduler::BlockCounts;
use serde::{Serialize, Serializer};
use warning::{MessageId, Serial};

#[derive(Serialize)]
pub struct RunSummary {
    prb: usize,
    pci: u16,
    sample_rate: u32,
    subframes: u64,
    elapsed_s: f64,
    late_subframes: u64,
    underflows: u64,
    lost_subframes: u64,
    blocks: Blocks,
    warnings: Vec<WarningSummary>,
}

/// How many blocks of each kind were scheduled, with the warning SIBs under their numbers.
pub(crate) struct Blocks {
    pub counts: BlockCounts,
    pub sibs: [u8; 3],
}

impl Blocks {
    fn warning_sibs(&self) -> impl Iterator<Item = (u8, u64)> {
        self.sibs.into_iter().zip(self.counts.warning_sibs)
    }
}

impl Serialize for Blocks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let BlockCounts {
            sib1,
            other_si,
            paging,
            ..
        } = self.counts;
        let first = [("sib1".to_owned(), sib1), ("other_si".to_owned(), other_si)];
        let sibs = self
            .warning_sibs()
            .map(|(sib, count)| (format!("sib{sib}"), count));
        serializer.collect_map(
            first
                .into_iter()
                .chain(sibs)
                .chain([("paging".to_owned(), paging)]),
        )
    }
}

impl fmt::Display for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} SIB1, ", self.counts.sib1)?;
        if self.counts.other_si > 0 {
            write!(f, "{} SIB2 and SIB3, ", self.counts.other_si)?;
        }
        for (sib, count) in self.warning_sibs() {
            write!(f, "{count} SIB{sib}, ")?;
        }
        write!(f, "{} paging", self.counts.paging)
    }
}

#[derive(Serialize)]
struct WarningSummary {
    message_id: MessageId,
    serial: Serial,
    name: String,
    primary: bool,
    segments: usize,
    /// From the first sample.
    first_page_ms: Option<u64>,
    broadcasts_done: u32,
    /// None if it was still going when the cell stopped.
    end: Option<&'static str>,
}

impl RunSummary {
    pub(crate) fn new(
        signal: &Signal,
        sample_rate: u32,
        service: &Service,
        blocks: Blocks,
        elapsed: Duration,
    ) -> Self {
        let (metrics, cell) = (service.metrics(), service.cell().snapshot());
        let summarise = |entry: &Entry| WarningSummary {
            message_id: entry.key().message_id,
            serial: entry.key().serial,
            name: entry.key().message_id.name().to_string(),
            primary: entry.warning().primary.is_some(),
            segments: entry.segments,
            first_page_ms: entry.first_page_at,
            broadcasts_done: entry.broadcasts_done,
            end: entry.end.map(|end| end.name()),
        };
        Self {
            prb: signal.prb,
            pci: signal.pci,
            sample_rate,
            subframes: metrics.subframes.get(),
            elapsed_s: elapsed.as_secs_f64(),
            late_subframes: metrics.late_subframes.get(),
            underflows: metrics.underflows.get(),
            lost_subframes: metrics.lost_subframes.get(),
            blocks,
            warnings: cell
                .ended
                .iter()
                .chain(&cell.entries)
                .map(summarise)
                .collect(),
        }
    }
}

impl fmt::Display for RunSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (seconds, prb, elapsed) = (self.subframes as f64 / 1000.0, self.prb, self.elapsed_s);
        writeln!(
            f,
            "Made {seconds:.3} s of signal at {prb} PRB in {elapsed:.2} s."
        )?;
        let (late, underflows, lost) = (self.late_subframes, self.underflows, self.lost_subframes);
        if late + underflows + lost > 0 {
            writeln!(
                f,
                "Late subframes: {late}. Times that the radio ran out of samples: {underflows}. \
                 Subframes that missed the air, whose blocks were sent again: {lost}."
            )?;
        }
        write!(f, "Blocks: {}.", self.blocks)?;
        if self.warnings.is_empty() {
            write!(f, "\nNo warning was sent.")?;
        }
        self.warnings.iter().try_for_each(|it| write!(f, "\n{it}"))
    }
}

impl fmt::Display for WarningSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut facts = Vec::new();
        if self.primary {
            facts.push("primary notification".to_owned());
        }
        if self.segments > 0 {
            facts.push(counted(self.segments as u64, "segment"));
        }
        facts.push(match self.first_page_ms {
            Some(at) => format!("first page at {at} ms"),
            None => "never paged".to_owned(),
        });
        facts.push(match self.broadcasts_done {
            0 => "no whole broadcast, so some idle phones may not have it".to_owned(),
            done => counted(done.into(), "whole broadcast"),
        });
        facts.extend(self.end.map(str::to_owned));
        let (id, name, serial) = (self.message_id, &self.name, self.serial);
        let facts = facts.join(", ");
        write!(f, "Warning {id} ({name}), serial {serial}: {facts}.")
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
