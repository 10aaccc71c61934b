//! The distribution of each stage's time per TTI: as a CSV trace, as figures and as a plot.

mod plot;

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use hdrhistogram::Histogram;
use radio::pipeline::{TtiObserver, TtiTimes};
use scheduler::Metrics;
use serde::{Serialize, Serializer};

use crate::report::Table;

const COLUMNS: &str =
    "tti,schedule_ns,plan_wait_ns,phy_ns,sample_wait_ns,sink_ns,slack_ns,carried,workload";
const LONGEST_NS: u64 = 100_000_000_000;
/// The name of a real cell's rows, beside those of the benchmark's workloads.
const LIVE: &str = "live";
/// In the order of [`Series::stages`].
const STAGES: [(&str, &str); 5] = [
    ("schedule", "the scheduler plans the TTI"),
    ("plan_wait", "the plan waits in the ring to the PHY"),
    ("phy", "the PHY makes the samples"),
    ("sample_wait", "the samples wait in the ring to the sink"),
    ("sink", "the sink takes the samples"),
];
const TO_SINK: (&str, &str) = (
    "to_sink",
    "from when the TTI was due to be planned until the sink has it",
);

/// Keeps nanoseconds to three digits, and gives microseconds.
#[derive(Clone, Debug)]
pub struct Stopwatch(Histogram<u64>);

impl Default for Stopwatch {
    fn default() -> Self {
        Self(Histogram::new_with_max(LONGEST_NS, 3).expect("three digits are allowed"))
    }
}

/// A distribution, in microseconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Percentiles {
    pub mean_us: f64,
    pub p50_us: f64,
    pub p90_us: f64,
    pub p99_us: f64,
    pub p999_us: f64,
    pub p9999_us: f64,
    pub max_us: f64,
}

impl Stopwatch {
    pub fn record(&mut self, ns: u64) {
        self.0.saturating_record(ns);
    }

    pub fn percentiles(&self) -> Percentiles {
        let at = |percent| self.0.value_at_percentile(percent) as f64 / 1e3;
        Percentiles {
            mean_us: self.0.mean() / 1e3,
            p50_us: at(50.0),
            p90_us: at(90.0),
            p99_us: at(99.0),
            p999_us: at(99.9),
            p9999_us: at(99.99),
            max_us: at(100.0),
        }
    }
}

impl Percentiles {
    pub const HEADINGS: [&str; 5] = ["mean", "p50", "p99", "p99.9", "max"];

    pub fn cells(&self) -> [String; 5] {
        [
            self.mean_us,
            self.p50_us,
            self.p99_us,
            self.p999_us,
            self.max_us,
        ]
        .map(|us| format!("{us:.2}"))
    }
}

/// The files that a user has asked for.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    pub trace: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

impl Outputs {
    pub fn is_any(&self) -> bool {
        self.trace.is_some() || self.plot.is_some()
    }
}

/// The times of one workload.
#[derive(Default)]
struct Series {
    workload: &'static str,
    stages: [Stopwatch; STAGES.len()],
    /// The lead less the slack, for the TTIs that had a deadline.
    to_sink: Stopwatch,
}

#[derive(Default)]
struct Recorded {
    series: Vec<Series>,
    trace: Option<BufWriter<File>>,
    /// The first write that failed. The cell goes on.
    failure: Option<io::Error>,
    lead_ns: i64,
}

/// Gathers the TTIs of one run, and writes its files.
pub struct Recorder {
    outputs: Outputs,
    recorded: Arc<Mutex<Recorded>>,
}

fn lock(recorded: &Mutex<Recorded>) -> MutexGuard<'_, Recorded> {
    recorded.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Recorded {
    fn record(&mut self, workload: &'static str, times: &TtiTimes) {
        let known = self.series.iter().position(|it| it.workload == workload);
        let index = known.unwrap_or(self.series.len());
        if known.is_none() {
            self.series.push(Series {
                workload,
                ..Series::default()
            });
        }
        let series = &mut self.series[index];
        let stages = [
            times.schedule_ns,
            times.plan_wait_ns,
            times.phy_ns,
            times.sample_wait_ns,
            times.sink_ns,
        ];
        (series.stages.iter_mut().zip(stages)).for_each(|(watch, ns)| watch.record(ns));
        if let Some(slack) = times.slack_ns {
            series
                .to_sink
                .record(self.lead_ns.saturating_sub(slack).max(0) as u64);
        }
        if let Some(trace) = self.trace.as_mut().filter(|_| self.failure.is_none()) {
            let [schedule, plan_wait, phy, sample_wait, sink] = stages;
            let slack = times.slack_ns.map_or(String::new(), |ns| ns.to_string());
            let TtiTimes { tti, carried, .. } = times;
            let row = format_args!(
                "{tti},{schedule},{plan_wait},{phy},{sample_wait},{sink},{slack},{carried},{workload}"
            );
            self.failure = writeln!(trace, "{row}").err();
        }
    }
}

impl Recorder {
    pub fn new(outputs: Outputs) -> Self {
        let recorded = Arc::default();
        Self { outputs, recorded }
    }

    /// Creates the trace's file, before the first TTI. A cell on a wall clock has a `lead`.
    pub fn begin(&self, lead: Option<Duration>) -> Result<()> {
        let mut recorded = lock(&self.recorded);
        recorded.lead_ns = lead.unwrap_or_default().as_nanos() as i64;
        if let Some(path) = &self.outputs.trace {
            let cannot_write = || format!("cannot write the trace {path:?}");
            let mut trace = BufWriter::new(File::create(path).with_context(cannot_write)?);
            writeln!(trace, "{COLUMNS}").with_context(cannot_write)?;
            recorded.trace = Some(trace);
        }
        Ok(())
    }

    /// For a live cell.
    pub fn observer(&self) -> TtiObserver {
        let recorded = Arc::clone(&self.recorded);
        Box::new(move |times| lock(&recorded).record(LIVE, times))
    }

    pub(crate) fn record(&self, workload: &'static str, rows: &[TtiTimes]) {
        let mut recorded = lock(&self.recorded);
        rows.iter()
            .for_each(|times| recorded.record(workload, times));
    }

    /// Closes the trace, and draws the plot of the workloads that `is_drawn`.
    pub(crate) fn write_files(
        &self,
        signal: &radio::Signal,
        is_drawn: fn(&str) -> bool,
    ) -> Result<()> {
        let mut recorded = lock(&self.recorded);
        let flushed = recorded
            .trace
            .take()
            .map_or(Ok(()), |mut trace| trace.flush());
        if let Some(path) = &self.outputs.plot {
            let mut curves = Vec::new();
            for series in recorded.series.iter().filter(|it| is_drawn(it.workload)) {
                let label = |(name, meaning)| match series.workload {
                    LIVE => format!("{name}: {meaning}"),
                    workload => format!("{workload}, {name}: {meaning}"),
                };
                curves.extend(
                    series
                        .measured()
                        .map(|(stage, watch)| (label(stage), &watch.0)),
                );
            }
            let title = format!("Time per TTI: {}, {} PRB", signal.standard, signal.prb);
            let mut deadlines = vec![("one TTI", 1e3 / signal.slots_per_subframe() as f64)];
            deadlines.extend(
                (recorded.lead_ns > 0).then(|| ("the lead", recorded.lead_ns as f64 / 1e3)),
            );
            crate::report::plot::save(path, &plot::svg(&title, &curves, &deadlines)?)?;
        }
        let path = self.outputs.trace.clone().unwrap_or_default();
        let written = recorded.failure.take().map_or(flushed, Err);
        written.with_context(|| format!("the trace {path:?} is incomplete"))
    }

    /// Writes the files of a live cell that has stopped, and gives its figures.
    pub fn finish(self, signal: &radio::Signal, metrics: &Metrics) -> Result<Latency> {
        self.write_files(signal, |_| true)?;
        let series = lock(&self.recorded).series.pop().unwrap_or_default();
        let stages = series
            .measured()
            .map(|(stage, watch)| (stage, watch.percentiles()));
        Ok(Latency {
            ttis: series.stages[0].0.len(),
            dropped_rows: metrics.untraced.get(),
            stages: Stages(stages.collect()),
        })
    }
}

impl Series {
    /// The stages that this workload has, each with its name and meaning.
    fn measured(&self) -> impl Iterator<Item = ((&'static str, &'static str), &Stopwatch)> {
        let all = STAGES
            .into_iter()
            .zip(&self.stages)
            .chain([(TO_SINK, &self.to_sink)]);
        all.filter(|(_, watch)| watch.0.max() > 0)
    }
}

/// The figures of a live cell.
#[derive(Debug, Serialize)]
pub struct Latency {
    pub ttis: u64,
    /// TTIs that are in none of the figures or files, because the trace's thread fell behind.
    pub dropped_rows: u64,
    #[serde(flatten)]
    stages: Stages,
}

#[derive(Debug)]
struct Stages(Vec<((&'static str, &'static str), Percentiles)>);

impl Serialize for Stages {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|((name, _), times)| (name, times)))
    }
}

impl Latency {
    /// None for a cell without deadlines.
    pub fn to_sink(&self) -> Option<Percentiles> {
        let found = self.stages.0.iter().find(|(stage, _)| *stage == TO_SINK);
        found.map(|(_, times)| *times)
    }
}

impl fmt::Display for Latency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(["stage"].into_iter().chain(Percentiles::HEADINGS));
        for ((name, _), times) in &self.stages.0 {
            table.row([name.to_string()].into_iter().chain(times.cells()));
        }
        writeln!(f, "Microseconds for each of {} TTIs:\n{table}", self.ttis)?;
        for ((name, meaning), _) in &self.stages.0 {
            write!(f, "\n{name}: {meaning}.")?;
        }
        match self.dropped_rows {
            0 => Ok(()),
            count => write!(
                f,
                "\n{count} more TTIs are left out, since the trace fell behind."
            ),
        }
    }
}
