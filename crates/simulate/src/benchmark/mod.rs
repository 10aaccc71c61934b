//! The time that a subframe or an NR slot takes on this machine, from the scheduler's tick to samples in a ring.

mod lte;
mod nr;
mod proof;
mod workload;

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Context as _;
use cell::{InFormat, in_format};
use hdrhistogram::Histogram;
use phy::kernels::Ifft14;
use phy::{Chunk, Ci16, Complex32};
use radio::pipeline::Rendering;
use radio::{Format, SinkOptions};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use serde::Serialize;

use proof::Proof;
use workload::{Kind, Timed, Workload};

/// Every figure is taken in each round, so that a change in the machine's speed meets them all.
const ROUNDS: usize = 5;
/// A running cell has sent all that it repeats: five segments, 80 ms apart, twice.
const WARM_UP: usize = 2000;
const LONGEST_NS: u64 = 10_000_000_000;
const YARDSTICK_RUNS: usize = 200;
/// Keeps the scratch recording under 50 MB.
const FILE_WRITES: usize = 200;

#[derive(Debug, Serialize)]
pub struct Figures {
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
}

#[derive(Debug, Serialize)]
pub struct Times {
    pub mean_us: f64,
    pub p50_us: f64,
    pub p90_us: f64,
    pub p99_us: f64,
    pub p999_us: f64,
    pub max_us: f64,
    /// Of the blocks that were timed, how many the PHY found in its cache.
    pub cached_share: f64,
    #[serde(flatten)]
    pub proof: Proof,
}

/// Keeps nanoseconds to three digits, and gives microseconds.
struct Stopwatch(Histogram<u32>);

impl Default for Stopwatch {
    fn default() -> Self {
        Self(Histogram::new_with_max(LONGEST_NS, 3).expect("three digits are allowed"))
    }
}

impl Stopwatch {
    fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = black_box(work());
        self.0
            .saturating_record(started.elapsed().as_nanos() as u64);
        result
    }

    fn percentile(&self, percent: f64) -> f64 {
        self.0.value_at_percentile(percent) as f64 / 1e3
    }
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
        })
    }

    fn run(&mut self, subframes: usize) -> anyhow::Result<()> {
        let (mut to_radio, mut radio) = HeapRb::<C::Samples>::new(workload::RING).split();
        for _ in 0..subframes {
            self.workload.prepare();
            self.stopwatch.time(|| {
                let samples = self.workload.render(|_| ())?;
                if let Some(buffer) = &mut self.buffer {
                    buffer.fill::<C>(&samples);
                }
                let pushed = to_radio.try_push(samples).ok();
                pushed.context("the ring is full")
            })?;
            // The radio is a whole ring behind, so buffers take turns as they do in a live cell.
            if radio.is_full() {
                radio.try_pop();
            }
        }
        Ok(())
    }

    fn finish(mut self, cell: &C) -> anyhow::Result<Times> {
        let counts = C::hits_and_misses(&self.workload.transmitter);
        let [hits, misses] = [0, 1].map(|n| counts[n] - self.warm[n]);
        let watch = &self.stopwatch;
        Ok(Times {
            mean_us: watch.0.mean() / 1e3,
            p50_us: watch.percentile(50.0),
            p90_us: watch.percentile(90.0),
            p99_us: watch.percentile(99.0),
            p999_us: watch.percentile(99.9),
            max_us: watch.percentile(100.0),
            cached_share: hits as f64 / (hits + misses).max(1) as f64,
            proof: Proof::take(cell, &mut self.workload)?,
        })
    }
}

fn for_sink<C: Timed>(samples: &C::Samples, ports: usize) -> radio::Samples<'_> {
    radio::Samples::new((0..ports).map(|port| C::chunks(samples, port)))
}

/// Times about `subframes` subframes of each workload.
pub fn measure<C: Timed>(
    cell: &C,
    rendering: Rendering,
    subframes: usize,
) -> anyhow::Result<Figures> {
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
    let per_round = subframes.div_ceil(ROUNDS);
    for _ in 0..ROUNDS {
        for _ in 0..YARDSTICK_RUNS {
            ifft14.time(|| yardstick.run());
        }
        for _ in 0..YARDSTICK_RUNS {
            copy.time(|| black_box(&mut twice).copy_within(octets.., 0));
        }
        for trial in [&mut mix, &mut copied, &mut cold, &mut cold_copied] {
            trial.run(per_round)?;
        }
    }
    let summary = cell.summary();
    Ok(Figures {
        rat: summary.rat,
        prb: summary.prb,
        duplex: summary.duplex,
        ports: summary.ports,
        format: if rendering.ci16 { "ci16" } else { "cf32" },
        instructions: C::instructions(&mix.workload.transmitter),
        subframes: per_round * ROUNDS,
        ifft14_us: ifft14.percentile(50.0),
        copy_us: copy.percentile(50.0),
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
        stopwatch.time(|| sink.write(&samples, &mut context))?;
    }
    sink.finish()?;
    Ok(stopwatch.percentile(50.0) / slots as f64)
}
