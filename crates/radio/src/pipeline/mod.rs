//! The scheduler, the PHY and the sink, each on its own thread, joined by rings.

mod metrics;
mod phy;
mod ring;
mod stages;
#[cfg(test)]
mod tests;
mod watchdog;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context as _, anyhow};
use crossbeam_channel::Receiver;
use scheduler::Command;

use self::phy::Captured;
pub use self::phy::{Phy, Rendering};
use crate::capture::Pcap;
use crate::{Role, Setup, system};
pub use metrics::{Histogram, Metrics};
use ring::{Reader, ring};
pub use scheduler::{BlockCounts, Trace};
use stages::{Appointment, PhyStage, SchedulerStage, SinkStage};
use watchdog::{Faults, Notice, Watchdog};

/// Several seconds of blocks, so that a slow disk under the capture file loses none.
const CAPTURE_RING: usize = 4096;
/// More than the sink can report between two ticks: its memory of 256, and the rings' contents.
const LOSS_RING: usize = 2048;
/// How long the threads get to end after a signal. A sink waits two seconds for its device.
const PATIENCE: Duration = Duration::from_secs(3);

/// What a pipeline is made from.
pub struct Parts<'a, T: Phy> {
    pub technology: T,
    pub commands: Receiver<Command<T::Timetable>>,
    pub setup: &'a Setup,
    /// The capture file, which is not touched unless the sink opens.
    pub capture: Option<&'a Path>,
    /// How many subframes to make.
    pub subframes: u64,
    pub metrics: Arc<Metrics>,
    pub stop: Arc<AtomicBool>,
}

struct Stages<T: Phy> {
    scheduler: SchedulerStage<T>,
    phy: PhyStage<T>,
    sink: SinkStage<T>,
    capture: Option<CaptureStage<T>>,
}

impl<T: Phy> Stages<T> {
    fn new(parts: Parts<T>) -> anyhow::Result<Self> {
        let Parts { setup, metrics, .. } = parts;
        let depth = setup.ring_depth();
        let slots_per_subframe = setup.signal().slots_per_subframe();
        let first_slot = metrics.first_subframe * slots_per_subframe;
        let scheduler = parts.technology.scheduler(first_slot);
        let (sink, transmitter) = setup.open_with(|how| parts.technology.transmitter(how))?;
        let pcap = parts.capture.map(Pcap::create).transpose()?;
        let (plans_in, plans_out) = ring(depth, setup.keeps_wall_clock());
        let (samples_in, samples_out) = ring(depth, setup.keeps_wall_clock());
        let (losses_in, losses_out) = ring(LOSS_RING, false);
        let capture_ring = parts.capture.is_some().then(|| ring(CAPTURE_RING, false));
        let (capture_in, capture_out) = capture_ring.unzip();
        let pacer = setup.pacer(Arc::clone(&parts.stop));
        let appointment = Appointment {
            subframe: AtomicU64::new(0),
            supervisor: Default::default(),
            scheduler: Default::default(),
        };
        Ok(Self {
            scheduler: SchedulerStage {
                scheduler,
                phy: parts.technology.clone(),
                slots_per_subframe,
                commands: parts.commands,
                plans: plans_in,
                capture: capture_in,
                losses: losses_out,
                appointment: Arc::new(appointment),
                pacer: Arc::clone(&pacer),
                stop: parts.stop,
                metrics: Arc::clone(&metrics),
                subframes: parts.subframes,
                not_captured: 0,
                blocks: BlockCounts::default(),
            },
            phy: PhyStage {
                transmitter,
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
                metrics,
            },
            capture: pcap.zip(capture_out).map(|(pcap, slots)| CaptureStage {
                technology: parts.technology,
                pcap,
                slots,
            }),
        })
    }
}

/// A running cell.
pub struct Pipeline<T: Phy> {
    appointment: Arc<Appointment>,
    stop: Arc<AtomicBool>,
    metrics: Arc<Metrics>,
    started: Instant,
    watchdog: Watchdog,
    scheduler: JoinHandle<SchedulerStage<T>>,
    /// The PHY, the sink and the capture writer.
    workers: Vec<JoinHandle<anyhow::Result<()>>>,
}

impl<T: Phy> Pipeline<T> {
    /// Opens the sink and starts the threads. The calling thread becomes the supervisor, and the
    /// first subframe waits for its first call of [`Self::appoint`].
    pub fn start(parts: Parts<T>) -> anyhow::Result<Self> {
        let tuning = parts.setup.tuning();
        let (stop, metrics) = (Arc::clone(&parts.stop), Arc::clone(&parts.metrics));
        let is_paced = parts.setup.keeps_wall_clock();
        let watchdog = Watchdog::new(parts.setup.kind(), parts.capture.is_some() && !is_paced);
        let Stages {
            mut scheduler,
            mut phy,
            mut sink,
            capture,
        } = Stages::new(parts)?;
        let appointment = Arc::clone(&scheduler.appointment);
        appointment.supervisor.attach();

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
        let (sink_tuning, phy_tuning) = (tuning.clone(), tuning.clone());
        let (sink_stop, ended) = (Arc::clone(&stop), Arc::clone(&appointment));
        workers.push(spawn("sink", move || {
            sink_tuning.enter(Role::Sink);
            sink.attach();
            let written = sink.run();
            let finished = sink.sink.finish();
            // Only a run without a clock waits for the reader of its capture.
            if let Some(hurry) = hurry.filter(|_| is_paced || written.is_err()) {
                hurry.store(true, Ordering::Relaxed);
            }
            sink_stop.store(true, Ordering::Relaxed);
            ended.supervisor.wake();
            written.and(finished)
        })?);
        workers.push(spawn("phy", move || {
            phy_tuning.enter(Role::Phy);
            phy.attach();
            phy.run()
        })?);
        let scheduler_tuning = tuning.clone();
        let scheduler = spawn("scheduler", move || {
            scheduler_tuning.enter(Role::Scheduler);
            scheduler.attach();
            scheduler.run();
            scheduler
        })?;
        // Only now do the threads' stacks exist.
        tuning.lock_memory();
        Ok(Self {
            appointment,
            stop,
            metrics,
            started: Instant::now(),
            watchdog,
            scheduler,
            workers,
        })
    }

    /// Wakes the supervisor when `subframe` is the next to be planned. Unless the sink keeps
    /// wall-clock time, the scheduler then waits until another appointment is made.
    pub fn appoint(&self, subframe: Option<u64>) {
        let subframe = subframe.unwrap_or(u64::MAX);
        self.appointment.subframe.store(subframe, Ordering::Release);
        self.appointment.scheduler.wake();
    }

    /// Sleeps until the appointment, the end or `timeout`, and logs it if the cell has fallen
    /// behind or recovered. False once the cell is stopping.
    pub fn supervise(&mut self, timeout: Duration) -> bool {
        thread::park_timeout(timeout.min(watchdog::LONGEST_LOOK));
        self.watch(Watchdog::look);
        !self.has_ended() && !self.stop.load(Ordering::Relaxed)
    }

    fn has_ended(&self) -> bool {
        self.workers.iter().all(JoinHandle::is_finished)
    }

    fn watch(&mut self, look: fn(&mut Watchdog, Duration, u64, Faults) -> Option<Notice>) {
        let (subframes, faults) = (self.metrics.subframes.get(), Faults::of(&self.metrics));
        match look(
            &mut self.watchdog,
            self.started.elapsed(),
            subframes,
            faults,
        ) {
            Some(Notice::Behind(line)) => tracing::warn!("{line}"),
            Some(Notice::Recovered(line)) => tracing::info!("{line}"),
            None => {}
        }
    }

    /// After a signal, a driver or a disk that never returns is left behind.
    fn wait_for_workers(&self) -> anyhow::Result<()> {
        let mut signalled_at = None;
        while let Some(busy) = self.workers.iter().find(|worker| !worker.is_finished()) {
            if system::was_signalled() {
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
        self.stop.store(true, Ordering::Relaxed);
        self.watch(Watchdog::last_look);
        self.wait_for_workers()?;
        let crashed = |_| anyhow!("a thread of the pipeline has crashed");
        let scheduler = self.scheduler.join().map_err(crashed);
        let results: Vec<_> = self.workers.into_iter().map(JoinHandle::join).collect();
        for result in results {
            result.map_err(crashed)??;
        }
        let scheduler = scheduler?;
        if scheduler.not_captured > 0 {
            let missing = scheduler.not_captured;
            tracing::warn!(
                "the capture lacks {missing} subframes: its disk or its reader was too slow"
            );
        }
        Ok(scheduler.blocks)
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
