//! The scheduler, the PHY and the sink, joined by rings. They have a thread each, or share one.

mod handover;
mod phy;
mod ring;
mod stages;
#[cfg(test)]
mod tests;
mod timing;
mod watchdog;

use std::any::Any;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context as _, anyhow};
use crossbeam_channel::{Receiver, RecvTimeoutError};
use scheduler::{BlockCounts, CommandQueue, Metrics};

use self::phy::Captured;
pub use self::phy::{Phy, Rendering};
pub use self::timing::{Carried, Lap, TtiObserver, TtiTimes};
use crate::capture::Pcap;
use crate::{Role, Setup, system};
use handover::Handover;
use ring::{Reader, ring};
use stages::{Pause, PhyStage, SchedulerStage, SinkStage};
use watchdog::{Faults, Notice, Watchdog};

/// Several seconds of blocks, so that a slow disk under the capture file loses none.
const CAPTURE_RING: usize = 4096;
/// Eight seconds of TTIs, or four of NR's short slots.
const TRACE_RING: usize = 8192;
/// More than the sink can report between two ticks: its memory of 256, and the rings' contents.
const LOSS_RING: usize = 2048;
/// How often the watchdog looks, and a waiting thread checks the stop flag.
const LOOK: Duration = Duration::from_millis(50);
/// How long the threads get to end when they are told to. A sink waits two seconds for its device.
const PATIENCE: Duration = Duration::from_secs(3);

/// What a pipeline is made from.
pub struct Parts<'a, T: Phy> {
    pub technology: T,
    pub commands: CommandQueue<T::Timetable>,
    pub setup: &'a Setup,
    /// The capture file, which is not touched unless the sink opens.
    pub capture: Option<&'a Path>,
    pub observer: Option<TtiObserver>,
    /// How many subframes to make.
    pub subframes: u64,
    pub stop: Arc<AtomicBool>,
}

struct Stages<T: Phy> {
    scheduler: SchedulerStage<T>,
    phy: PhyStage<T>,
    sink: SinkStage<T>,
    capture: Option<CaptureStage<T>>,
    trace: Option<(Reader<TtiTimes>, TtiObserver)>,
    handover: Handover<T>,
}

impl<T: Phy> Stages<T> {
    fn new(parts: Parts<T>) -> anyhow::Result<Self> {
        let (setup, metrics) = (parts.setup, Arc::clone(&parts.commands.metrics));
        let depth = setup.ring_depth();
        let slots_per_subframe = setup.signal().slots_per_subframe();
        let first_slot = metrics.first_subframe.get() * slots_per_subframe;
        let scheduler = parts.technology.scheduler(first_slot);
        let build = |how| Ok((parts.technology.transmitter(how)?, how));
        let (sink, (transmitter, rendering)) = setup.open_with(build)?;
        let pcap = parts.capture.map(Pcap::create).transpose()?;
        let (plans_in, plans_out) = ring(depth, setup.keeps_wall_clock());
        let (samples_in, samples_out) = ring(depth, setup.keeps_wall_clock());
        let (losses_in, losses_out) = ring(LOSS_RING, false);
        let (successors_in, successors_out) = ring(1, false);
        let (retired_in, retired_out) = ring(2, false);
        let capture_ring = parts.capture.is_some().then(|| ring(CAPTURE_RING, false));
        let (capture_in, capture_out) = capture_ring.unzip();
        let trace_ring = parts.observer.is_some().then(|| ring(TRACE_RING, false));
        let (trace_in, trace_out) = trace_ring.unzip();
        let pacer = setup.pacer(Arc::clone(&parts.stop));
        Ok(Self {
            scheduler: SchedulerStage {
                scheduler,
                phy: parts.technology.clone(),
                slots_per_subframe,
                commands: parts.commands,
                successors: successors_out,
                plans: plans_in,
                capture: capture_in,
                losses: losses_out,
                pause: Arc::default(),
                pacer: Arc::clone(&pacer),
                stop: parts.stop,
                metrics: Arc::clone(&metrics),
                subframes: parts.subframes,
                not_captured: 0,
                blocks: BlockCounts::default(),
            },
            phy: PhyStage {
                transmitter,
                retired: retired_in,
                plans: plans_out,
                samples: samples_in,
                metrics: Arc::clone(&metrics),
            },
            sink: SinkStage {
                ports: setup.signal().ports,
                sink,
                context: crate::Context::new(pacer),
                samples: samples_out,
                losses: losses_in,
                trace: trace_in,
                metrics,
            },
            capture: pcap.zip(capture_out).map(|(pcap, slots)| CaptureStage {
                technology: parts.technology,
                pcap,
                slots,
            }),
            trace: trace_out.zip(parts.observer),
            handover: Handover {
                rendering,
                slots_per_subframe,
                successors: successors_in,
                retired: retired_out,
            },
        })
    }
}

/// The real-time threads of a cell. Dropping it stops them.
pub struct Pipeline {
    status: Status,
    /// Whether it was told to stop before it had ended by itself.
    is_interrupted: AtomicBool,
    /// Makes the capture give up on a pipe that nobody reads.
    hurry: Option<Arc<AtomicBool>>,
    /// It gives the blocks that were planned, and how many subframes the capture lacks.
    counts: Option<Receiver<(BlockCounts, u64)>>,
    /// The stages, the writers of the capture and the trace, and the watchdog.
    workers: Vec<JoinHandle<anyhow::Result<()>>>,
    /// The [`Handover`] of its technology.
    handover: Mutex<Box<dyn Any + Send>>,
}

/// What other threads can see of the real-time ones.
#[derive(Clone)]
struct Status {
    pause: Arc<Pause>,
    stop: Arc<AtomicBool>,
    metrics: Arc<Metrics>,
    /// It is disconnected when the sink's thread ends.
    sink: Receiver<()>,
}

impl Status {
    fn runs_for(&self, time: Duration) -> bool {
        self.sink.recv_timeout(time) == Err(RecvTimeoutError::Timeout)
            && !self.stop.load(Ordering::Relaxed)
    }

    /// Logs it when the cell falls behind or recovers, until the cell stops.
    fn watch(&self, mut watchdog: Watchdog) {
        let (started, metrics) = (Instant::now(), &*self.metrics);
        let mut look = |look: fn(&mut Watchdog, Duration, u64, Faults) -> Option<Notice>| {
            let (subframes, faults) = (metrics.subframes.get(), Faults::of(metrics));
            look(&mut watchdog, started.elapsed(), subframes, faults).map(Notice::log)
        };
        while self.runs_for(LOOK) {
            // A sink that gets nothing because the cell pauses has not stalled.
            if metrics.subframes.get() != self.pause.subframe.load(Ordering::Relaxed) {
                look(Watchdog::look);
            }
        }
        look(Watchdog::last_look);
    }
}

impl Pipeline {
    /// Opens the sink and starts the threads. The first subframe waits for [`Self::pause_at`].
    pub fn start<T: Phy>(parts: Parts<T>) -> anyhow::Result<Self> {
        let tuning = parts.setup.tuning();
        let (stop, metrics) = (Arc::clone(&parts.stop), Arc::clone(&parts.commands.metrics));
        let is_paced = parts.setup.keeps_wall_clock();
        let watchdog = Watchdog::new(parts.setup.kind(), parts.capture.is_some() && !is_paced);
        let Stages {
            mut scheduler,
            mut phy,
            mut sink,
            capture,
            trace,
            handover,
        } = Stages::new(parts)?;
        let (sink_is_alive, sink_has_ended) = crossbeam_channel::bounded(0);
        let status = Status {
            pause: Arc::clone(&scheduler.pause),
            stop: Arc::clone(&stop),
            metrics,
            sink: sink_has_ended,
        };

        let mut workers = Vec::new();
        let hurry = capture.as_ref().map(|capture| capture.pcap.hurry_flag());
        if let Some(capture) = capture {
            let stop = Arc::clone(&stop);
            workers.push(spawn("capture", move || {
                capture
                    .run()
                    .inspect_err(|_| stop.store(true, Ordering::Relaxed))
            })?);
        }
        if let Some((mut rows, mut observe)) = trace {
            workers.push(spawn("trace", move || {
                rows.attach();
                std::iter::from_fn(|| rows.pop()).for_each(|times| observe(&times));
                Ok(())
            })?);
        }
        let (report_counts, counts) = crossbeam_channel::bounded(1);
        let report = move |stage: SchedulerStage<T>| {
            let _ = report_counts.send((stage.blocks, stage.not_captured));
        };
        let (sink_tuning, mut ahead) = (tuning.clone(), None);
        // Only a cell with a deadline gains by fewer threads: any other runs as fast as it can.
        if is_paced && tuning.has_few_cpus() {
            ahead = Some((scheduler, phy, report));
        } else {
            let (phy_tuning, scheduler_tuning) = (tuning.clone(), tuning.clone());
            workers.push(spawn("phy", move || {
                phy_tuning.enter(Role::Phy);
                phy.attach();
                phy.run()
            })?);
            workers.push(spawn("scheduler", move || {
                scheduler_tuning.enter(Role::Scheduler);
                scheduler.attach();
                scheduler.run(|| true);
                report(scheduler);
                Ok(())
            })?);
        }
        let sink_hurry = hurry.clone();
        let sink = spawn("sink", move || {
            sink.attach();
            let written = match ahead {
                Some((mut scheduler, mut phy, report)) => {
                    sink_tuning.enter(Role::Scheduler);
                    scheduler.attach();
                    let written = sink.run_behind(&mut scheduler, &mut phy);
                    report(scheduler);
                    written
                }
                None => {
                    sink_tuning.enter(Role::Sink);
                    sink.run()
                }
            };
            let finished = sink.sink.finish();
            // Only a run without a clock waits for the reader of its capture.
            if let Some(hurry) = sink_hurry.filter(|_| is_paced || written.is_err()) {
                hurry.store(true, Ordering::Relaxed);
            }
            stop.store(true, Ordering::Relaxed);
            drop(sink_is_alive);
            written.and(finished)
        })?;
        // A sink that hangs holds up the other threads, so it is the one to name.
        workers.insert(0, sink);
        let watched = status.clone();
        workers.push(spawn("watchdog", move || {
            watched.watch(watchdog);
            Ok(())
        })?);
        // Only now do the threads' stacks exist.
        tuning.lock_memory();
        Ok(Self {
            status,
            is_interrupted: AtomicBool::new(false),
            hurry,
            counts: Some(counts),
            workers,
            handover: Mutex::new(Box::new(handover)),
        })
    }

    /// Makes this cell's signal from the next subframe on. It must fit the open sink, and its
    /// `commands` must have the metrics of the cell before it.
    pub fn hand_over<T: Phy>(
        &mut self,
        technology: T,
        commands: CommandQueue<T::Timetable>,
    ) -> anyhow::Result<()> {
        let handover = self.handover.get_mut().ok();
        let handover = handover.and_then(|any| any.downcast_mut::<Handover<T>>());
        let handover = handover.context("a running cell cannot change its technology")?;
        handover.offer(technology, commands)
    }

    /// Lets the scheduler run until `subframe` is the next to be planned. A cell whose sink keeps
    /// wall-clock time pauses only before its first subframe.
    pub fn pause_at(&self, subframe: u64) {
        self.status
            .pause
            .subframe
            .store(subframe, Ordering::Release);
        self.status.pause.scheduler.wake();
    }

    /// Waits until `subframe` is the next to be planned. False if the cell stops first.
    pub fn wait_until(&self, subframe: u64) -> bool {
        let left = || subframe.saturating_sub(self.status.metrics.elapsed_ms());
        // A cell without a clock can make a subframe in a few microseconds.
        let nap = || Duration::from_micros(left().saturating_mul(5).max(500)).min(LOOK);
        while left() > 0 && self.status.runs_for(nap()) {}
        left() == 0
    }

    /// Waits this long. False, and perhaps sooner, if the cell is stopping.
    pub fn runs_for(&self, time: Duration) -> bool {
        self.status.runs_for(time)
    }

    /// Takes the cell off the air, and returns at once.
    pub fn stop(&self) {
        if !self.status.stop.swap(true, Ordering::Relaxed) {
            self.is_interrupted.store(true, Ordering::Relaxed);
            (self.hurry.iter()).for_each(|hurry| hurry.store(true, Ordering::Relaxed));
        }
        self.status.pause.scheduler.wake();
    }

    /// A cell that is told to stop leaves a driver or a disk that never returns behind.
    fn wait_for_workers(&self) -> anyhow::Result<()> {
        let mut signalled_at = None;
        while let Some(busy) = self.workers.iter().find(|worker| !worker.is_finished()) {
            if system::was_signalled() || self.is_interrupted.load(Ordering::Relaxed) {
                let waited = signalled_at.get_or_insert_with(Instant::now).elapsed();
                let name = busy.thread().name().unwrap_or_default();
                anyhow::ensure!(
                    waited < PATIENCE,
                    "the cell has stopped without its {name} thread, which hangs in a driver or \
                     on a disk"
                );
            }
            thread::sleep(Duration::from_micros(500));
        }
        Ok(())
    }

    /// Stops the cell, lets the rings drain, and closes the files.
    pub fn finish(mut self) -> anyhow::Result<BlockCounts> {
        self.join()
    }

    fn join(&mut self) -> anyhow::Result<BlockCounts> {
        let counts = self.counts.take().context("the cell has stopped already")?;
        self.stop();
        self.wait_for_workers()?;
        let crashed = |_| anyhow!("a thread of the pipeline has crashed");
        for worker in self.workers.drain(..) {
            worker.join().map_err(crashed)??;
        }
        let (blocks, missing) = counts.recv()?;
        if missing > 0 {
            tracing::warn!(
                "the capture lacks {missing} subframes: its disk or its reader was too slow"
            );
        }
        Ok(blocks)
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // Whoever wants to hear of a fault calls `finish`.
        let _ = self.join();
    }
}

fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<JoinHandle<T>> {
    let thread = thread::Builder::new().name(name.into()).spawn(work);
    thread.with_context(|| format!("cannot start the {name} thread"))
}

struct CaptureStage<T: Phy> {
    technology: T,
    pcap: Pcap,
    slots: Reader<Captured<T>>,
}

impl<T: Phy> CaptureStage<T> {
    fn run(mut self) -> anyhow::Result<()> {
        self.slots.attach();
        while let Some(first) = self.slots.pop() {
            let rest = std::iter::from_fn(|| self.slots.try_pop());
            for Captured { at, slot } in std::iter::once(first).chain(rest) {
                self.pcap.write(at, self.technology.packets(&slot))?;
            }
            // Whoever follows the file of a live cell sees each block at once.
            self.pcap.flush()?;
        }
        self.pcap.finish()
    }
}
