//! Runs a cell's real threads against the clock, beside a thread that only sleeps.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use cell::{CellFile, LiveCell, LiveOptions};
use policy::{Offer, Request, Start};
use radio::{Role, SinkOptions, Tuning};
use serde::Serialize;

use super::{Provenance, workload};
use crate::latency::{Latency, Outputs, Percentiles, Recorder, Stopwatch};

#[derive(Debug, Serialize)]
pub struct LiveFigures {
    #[serde(flatten)]
    pub provenance: Provenance,
    pub rat: &'static str,
    pub prb: usize,
    pub lead_ms: f64,
    pub subframes: u64,
    pub late_subframes: u64,
    /// How many of the bare timer's ticks came more than the lead late.
    pub late_timer_ticks: u64,
    pub timer_delay: Percentiles,
    /// The least `--lead` with which no subframe of this run would have been late.
    pub needed_lead_ms: u64,
    /// The same for all but one subframe in 10,000.
    pub needed_lead_p9999_ms: u64,
    pub latency: Latency,
}

/// Runs the cell with the longest warning on air. Its samples are thrown away.
pub fn measure_live(
    file: &CellFile,
    (duration, lead): (Duration, Option<Duration>),
    tuning: Tuning,
    outputs: Outputs,
    stop: Arc<AtomicBool>,
) -> Result<LiveFigures> {
    let provenance = Provenance::new(&tuning, file.radio.shaping);
    let recorder = Recorder::new(outputs);
    let options = LiveOptions {
        sink: SinkOptions {
            realtime: true,
            lead,
            tuning: tuning.clone(),
            ..SinkOptions::default()
        },
        duration: Some(duration),
        observer: Some(recorder.observer()),
        stop,
        ..LiveOptions::default()
    };
    let cell = LiveCell::start(file, options)?;
    let (signal, metrics) = (cell.signal(), cell.metrics());
    recorder.begin(metrics.lead)?;
    let start = Start::one(Offer::from(&workload::longest_warning()?));
    cell.service()
        .submit(&Request::start("the benchmark", start))?;
    let lead = metrics.lead.unwrap_or_default();
    let timer = thread::scope(|scope| {
        let timer = thread::Builder::new().name("timer".into());
        let timer = timer.spawn_scoped(scope, || {
            tuning.enter(Role::Sink);
            cell.run_on();
            tick_while(|| cell.runs_for(Duration::ZERO), lead)
        })?;
        timer
            .join()
            .map_err(|_| anyhow!("the timer's thread has crashed"))
    });
    let (delays, late_timer_ticks) = timer?;
    cell.stop()?;
    let latency = recorder.finish(&signal, &metrics)?;
    let whole_ms = |of: fn(Percentiles) -> f64| {
        (latency.to_sink().map_or(0.0, of) / 1e3).ceil().max(1.0) as u64
    };
    Ok(LiveFigures {
        provenance,
        rat: match file.cell.rat() {
            cell::Rat::Lte => "lte",
            cell::Rat::Nr => "nr",
        },
        prb: signal.prb,
        lead_ms: lead.as_secs_f64() * 1e3,
        subframes: metrics.subframes.get(),
        late_subframes: metrics.late_subframes.get(),
        late_timer_ticks,
        timer_delay: delays.percentiles(),
        needed_lead_ms: whole_ms(|times| times.max_us),
        needed_lead_p9999_ms: whole_ms(|times| times.p9999_us),
        latency,
    })
}

/// Sleeps to each millisecond. Gives how late it woke, and how often by more than `lead`.
pub fn tick_while(mut goes_on: impl FnMut() -> bool, lead: Duration) -> (Stopwatch, u64) {
    let (mut due, mut delays, mut late) = (Instant::now(), Stopwatch::default(), 0);
    while goes_on() {
        due += Duration::from_millis(1);
        radio::sleep_until(due);
        let delay = due.elapsed();
        delays.record(delay.as_nanos() as u64);
        late += u64::from(delay > lead);
    }
    (delays, late)
}

impl fmt::Display for LiveFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rat, prb, lead) = (self.rat.to_uppercase(), self.prb, self.lead_ms);
        writeln!(
            f,
            "{}\n{rat}, {prb} PRB, in real time with a lead of {lead} ms.\n",
            self.provenance
        )?;
        writeln!(f, "{}\n", self.latency)?;
        writeln!(
            f,
            "{} of {} subframes were late. A thread that only sleeps woke more than the lead late {} times.",
            self.late_subframes, self.subframes, self.late_timer_ticks
        )?;
        write!(
            f,
            "With --lead {}ms none would have been late, and with {}ms at most one in 10,000. A radio's \
             driver needs time of its own on top of that.",
            self.needed_lead_ms, self.needed_lead_p9999_ms
        )
    }
}
