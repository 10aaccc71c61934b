//! The time that a subframe or an NR slot takes on this machine, from the scheduler's tick to samples in a ring.

mod compare;
mod live;
mod lte;
mod machine;
mod nr;
mod proof;
mod words;
mod workload;

use std::hint::black_box;
use std::sync::Arc;

use anyhow::Context as _;
use cell::{InFormat, in_format};
use phy::kernels::Ifft14;
use phy::{Chunk, Ci16, Complex32};
use radio::pipeline::{Lap, Rendering, TtiTimes};
use radio::{Format, Role, SinkOptions, Tuning};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use serde::Serialize;

pub use compare::{Comparison, Earlier};
pub use live::{LiveFigures, measure_live, tick_while};
use machine::Machine;
use proof::Proof;
use workload::{Kind, Timed, Workload};

use crate::latency::{Outputs, Percentiles, Recorder, Stopwatch};

/// Every figure is taken in each round, so that a change in the machine's speed meets them all.
const ROUNDS: usize = 5;
/// A running cell has sent all that it repeats: five segments, 80 ms apart, twice.
const WARM_UP: usize = 2000;
const WORKLOADS: [&str; 4] = ["warning_mix", "warning_mix_copied", "cold", "cold_copied"];
const YARDSTICK_RUNS: usize = 200;
/// Keeps the scratch recording under 50 MB.
const FILE_WRITES: usize = 200;

/// Where a run's figures come from.
#[derive(Debug, Serialize)]
pub struct Provenance {
    pub version: &'static str,
    pub machine: Machine,
    pub settings: Settings,
}

/// What was asked for. The log says if the system has refused `pin` or `fifo`.
#[derive(Debug, Serialize)]
pub struct Settings {
    pub pin: Vec<usize>,
    pub fifo: Option<u8>,
    pub shaping: bool,
    pub debug_build: bool,
}

impl Provenance {
    fn new(tuning: &Tuning, shaping: bool) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            machine: Machine::this(),
            settings: Settings {
                pin: tuning.pin.clone(),
                fifo: tuning.fifo,
                shaping,
                debug_build: cfg!(debug_assertions),
            },
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub provenance: Provenance,
    /// `lte` or `nr`. In NR every figure is for a slot, and `subframes` counts slots.
    pub rat: &'static str,
    pub prb: usize,
    /// `fdd` or `tdd`.
    pub duplex: &'static str,
    pub ports: u8,
    /// `cf32` or `ci16`.
    pub format: &'static str,
    pub instructions: &'static str,
    pub subframes: usize,
    /// The median of 14 inverse FFTs of 2048 points, whatever the cell's bandwidth.
    pub ifft14_us: f64,
    /// The median of copying one subframe's samples, of every port.
    pub copy_us: f64,
    /// The median of writing one subframe to a recording.
    pub file_us: f64,
    pub warning_mix: Times,
    /// With each subframe copied into a buffer, as a radio's driver does.
    pub warning_mix_copied: Times,
    pub cold: Times,
    pub cold_copied: Times,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
}

#[derive(Debug, Serialize)]
pub struct Times {
    #[serde(flatten)]
    pub all: Percentiles,
    /// The mean of each round, which shows how much the machine's speed has varied.
    pub round_means_us: Vec<f64>,
    /// Of the blocks that were timed, how many the PHY found in its cache.
    pub cached_share: f64,
    #[serde(flatten)]
    pub proof: Proof,
}

fn time<T>(stopwatch: &mut Stopwatch, work: impl FnOnce() -> T) -> T {
    let mut lap = Lap::start();
    let result = black_box(work());
    stopwatch.record(lap.split());
    result
}

/// Where a driver wants the samples of each port.
struct DriverBuffer {
    ports: usize,
    samples: InFormat<Vec<Complex32>, Vec<Ci16>>,
}

impl DriverBuffer {
    fn new(signal: radio::Signal, ci16: bool) -> Self {
        let len = signal.ports * signal.slot_len();
        Self {
            ports: signal.ports,
            samples: match ci16 {
                false => InFormat::Cf32(vec![Complex32::ONE; len]),
                true => InFormat::Ci16(vec![Ci16::new(1, 0); len]),
            },
        }
    }

    /// Writes every sample, the silent ones too.
    fn fill<C: Timed>(&mut self, samples: &C::Samples) {
        let chunks = (0..self.ports).flat_map(|port| C::chunks(samples, port));
        in_format!(black_box(&mut self.samples), buffer => Chunk::copy_all(chunks, buffer));
        black_box(&mut self.samples);
    }
}

struct Trial<C: Timed> {
    workload: Workload<C>,
    /// Only if the copy is part of the work.
    buffer: Option<DriverBuffer>,
    stopwatch: Stopwatch,
    round_means_us: Vec<f64>,
    warm: [u64; 2],
}

impl<C: Timed> Trial<C> {
    fn new(mut workload: Workload<C>, buffer: Option<DriverBuffer>) -> anyhow::Result<Self> {
        for _ in 0..WARM_UP {
            workload.step()?;
        }
        Ok(Self {
            warm: C::hits_and_misses(&workload.transmitter),
            workload,
            buffer,
            stopwatch: Stopwatch::default(),
            round_means_us: Vec::new(),
        })
    }

    /// Times one round. Telling the stages apart, for `rows`, costs two more readings of the clock.
    fn run(
        &mut self,
        subframes: usize,
        mut rows: Option<&mut Vec<TtiTimes>>,
    ) -> anyhow::Result<()> {
        let (mut to_radio, mut radio) = HeapRb::<C::Samples>::new(workload::RING).split();
        let (is_traced, mut round_ns) = (rows.is_some(), 0);
        for _ in 0..subframes {
            self.workload.prepare();
            let mut times = TtiTimes {
                tti: self.workload.time,
                ..TtiTimes::default()
            };
            let mut lap = Lap::start();
            let samples = self.workload.render(|_, plan| {
                if is_traced {
                    times.carried = Workload::<C>::carried_by(plan);
                    times.schedule_ns = lap.split();
                }
            })?;
            if is_traced {
                times.phy_ns = lap.split();
            }
            if let Some(buffer) = &mut self.buffer {
                buffer.fill::<C>(&samples);
            }
            black_box(to_radio.try_push(samples).ok()).context("the ring is full")?;
            times.sink_ns = lap.split();
            let total_ns = times.schedule_ns + times.phy_ns + times.sink_ns;
            self.stopwatch.record(total_ns);
            round_ns += total_ns;
            rows.iter_mut().for_each(|rows| rows.push(times));
            // The radio is a whole ring behind, so buffers take turns as they do in a live cell.
            if radio.is_full() {
                radio.try_pop();
            }
        }
        (self.round_means_us).push(round_ns as f64 / 1e3 / subframes as f64);
        Ok(())
    }

    fn finish(mut self, cell: &C) -> anyhow::Result<Times> {
        let counts = C::hits_and_misses(&self.workload.transmitter);
        let [hits, misses] = [0, 1].map(|n| counts[n] - self.warm[n]);
        Ok(Times {
            all: self.stopwatch.percentiles(),
            round_means_us: self.round_means_us,
            cached_share: hits as f64 / (hits + misses).max(1) as f64,
            proof: Proof::take(cell, &mut self.workload)?,
        })
    }
}

fn for_sink<C: Timed>(samples: &C::Samples, ports: usize) -> radio::Samples<'_> {
    radio::Samples::new((0..ports).map(|port| C::chunks(samples, port)))
}

/// Times about `subframes` subframes of each workload, on this thread, which it tunes.
pub fn measure<C: Timed>(
    cell: &C,
    rendering: Rendering,
    subframes: usize,
    tuning: &Tuning,
    outputs: Outputs,
) -> anyhow::Result<Figures> {
    let provenance = Provenance::new(tuning, rendering.shaping);
    tuning.enter(Role::Scheduler);
    let per_round = subframes.div_ceil(ROUNDS);
    let mut rows = outputs
        .is_any()
        .then(|| vec![TtiTimes::default(); per_round]);
    let recorder = Recorder::new(outputs);
    recorder.begin(None)?;
    let workload = |kind| Workload::new(kind, cell, rendering);
    let buffer = || DriverBuffer::new(cell.signal(), rendering.ci16);
    let mut mix = Trial::new(workload(Kind::WarningMix)?, None)?;
    let mut copied = Trial::new(workload(Kind::WarningMix)?, Some(buffer()))?;
    let mut cold = Trial::new(workload(Kind::Cold)?, None)?;
    let mut cold_copied = Trial::new(workload(Kind::Cold)?, Some(buffer()))?;
    let mut yardstick = Ifft14::default();
    let octets = in_format!(buffer().samples, samples => size_of_val(&samples[..]));
    let mut twice = vec![1u8; 2 * octets];
    let (mut ifft14, mut copy) = (Stopwatch::default(), Stopwatch::default());
    tuning.lock_memory();
    for _ in 0..ROUNDS {
        for _ in 0..YARDSTICK_RUNS {
            time(&mut ifft14, || yardstick.run());
        }
        for _ in 0..YARDSTICK_RUNS {
            time(&mut copy, || black_box(&mut twice).copy_within(octets.., 0));
        }
        let trials = [&mut mix, &mut copied, &mut cold, &mut cold_copied];
        for (trial, name) in trials.into_iter().zip(WORKLOADS) {
            rows.iter_mut().for_each(Vec::clear);
            trial.run(per_round, rows.as_mut())?;
            recorder.record(name, rows.as_deref().unwrap_or_default());
        }
    }
    // Only the workloads with a copy have all three stages.
    recorder.write_files(&cell.signal(), |name| name.ends_with("_copied"))?;
    let summary = cell.summary();
    Ok(Figures {
        provenance,
        comparison: None,
        rat: summary.rat,
        prb: summary.prb,
        duplex: summary.duplex,
        ports: summary.ports,
        format: if rendering.ci16 { "ci16" } else { "cf32" },
        instructions: C::instructions(&mix.workload.transmitter),
        subframes: per_round * ROUNDS,
        ifft14_us: ifft14.percentiles().p50_us,
        copy_us: copy.percentiles().p50_us,
        file_us: time_file_sink(cell, rendering)?,
        warning_mix: mix.finish(cell)?,
        warning_mix_copied: copied.finish(cell)?,
        cold: cold.finish(cell)?,
        cold_copied: cold_copied.finish(cell)?,
    })
}

fn time_file_sink<C: Timed>(cell: &C, rendering: Rendering) -> anyhow::Result<f64> {
    let folder = tempfile::tempdir().context("cannot make a folder for a scratch recording")?;
    let args = SinkOptions {
        format: rendering.ci16.then_some(Format::Ci16),
        ..SinkOptions::file(folder.path().join("bench.sigmf-data"))
    };
    let signal = cell.signal();
    let setup = args.check(&signal, &radio::Config::default(), 1)?;
    let (mut sink, slots) = (setup.open()?, signal.slots_per_subframe());
    let mut workload = Workload::new(Kind::WarningMix, cell, rendering)?;
    let mut context = radio::Context::new(setup.pacer(Arc::default()));
    let mut stopwatch = Stopwatch::default();
    for index in 0..FILE_WRITES {
        let subframe: Vec<_> = (0..slots)
            .map(|_| workload.step())
            .collect::<Result<_, _>>()?;
        let of_port = |port| subframe.iter().flat_map(move |slot| C::chunks(slot, port));
        let samples = radio::Samples::new((0..signal.ports).map(of_port));
        context.begin(index as u64);
        time(&mut stopwatch, || sink.write(&samples, &mut context))?;
    }
    sink.finish()?;
    Ok(stopwatch.percentiles().p50_us / slots as f64)
}
