//! The three real-time stages. None of them locks, allocates, frees or logs.

use std::mem::swap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use arrayvec::ArrayVec;
use scheduler::{BlockCounts, CommandQueue, Metrics, Scheduler, Technology};

use super::handover::Successor;
use super::phy::{Captured, Phy};
use super::ring::{Reader, Sleeper, Writer, nap};
use super::timing::{Lap, TtiTimes};
use crate::{Context, Pacer, Samples, Sink};

/// The one or two slots of a subframe. They cross the rings together, so that the pacing, the
/// sinks and the metrics count in milliseconds for every technology.
type Slots<T> = ArrayVec<T, 2>;

/// Where the scheduler waits, so that another thread can send a warning at an exact subframe.
#[derive(Debug, Default)]
pub(super) struct Pause {
    /// Counted from the first sample.
    pub subframe: AtomicU64,
    pub scheduler: Sleeper,
}

/// A subframe on its way to the PHY.
pub(super) struct Planned<T: Phy> {
    pub slots: Slots<T::Slot>,
    pub timing: Timing,
    /// The cell that begins with this subframe.
    pub successor: Option<Box<Successor<T>>>,
}

/// A subframe on its way to the sink.
pub(super) struct Rendered<T: Phy> {
    pub slots: Slots<T::Samples>,
    pub timing: Timing,
}

/// What each stage has measured of a subframe, and a lap that runs on through the rings.
pub(super) struct Timing {
    slots: Slots<TtiTimes>,
    lap: Lap,
}

pub(super) struct SchedulerStage<T: Phy> {
    pub scheduler: Scheduler<T::Timetable>,
    pub phy: T,
    pub slots_per_subframe: u64,
    pub commands: CommandQueue<T::Timetable>,
    pub successors: Reader<Box<Successor<T>>>,
    pub plans: Writer<Planned<T>>,
    pub capture: Option<Writer<Captured<T>>>,
    pub losses: Reader<u64>,
    pub pause: Arc<Pause>,
    pub pacer: Arc<Pacer>,
    pub stop: Arc<AtomicBool>,
    pub metrics: Arc<Metrics>,
    pub subframes: u64,
    pub not_captured: u64,
    pub blocks: BlockCounts,
}

impl<T: Phy> SchedulerStage<T> {
    pub fn attach(&self) {
        self.plans.attach();
        self.capture.iter().for_each(Writer::attach);
        self.pause.scheduler.attach();
    }

    /// Plans subframes until the cell stops, or `after_each` gives false.
    pub fn run(&mut self, mut after_each: impl FnMut() -> bool) {
        for index in 0..self.subframes {
            if !self.wait_for_turn(index) {
                break;
            }
            let mut timing = Timing {
                slots: Slots::new(),
                lap: Lap::start(),
            };
            let first = self.metrics.first_subframe.get();
            let per_subframe = self.slots_per_subframe;
            let slots_of =
                |index| (first + index) * per_subframe..(first + index + 1) * per_subframe;
            let mut successor = self.successors.try_pop();
            if let Some(next) = &mut successor {
                swap(&mut self.scheduler, &mut next.scheduler);
                swap(&mut self.commands, &mut next.commands);
                swap(&mut self.phy, &mut next.phy);
            }
            self.commands.hand_to(&mut self.scheduler);
            while let Some(lost) = self.losses.try_pop() {
                slots_of(lost).for_each(|slot| self.scheduler.lost(slot));
            }
            let mut slots = Slots::new();
            for time in slots_of(index) {
                let plan = self.scheduler.tick(time);
                let mut times = TtiTimes {
                    tti: time - first * per_subframe,
                    ..TtiTimes::default()
                };
                for sent in T::Timetable::transmissions(plan) {
                    self.blocks.count(sent.carries);
                    times.carried.add(sent.carries);
                    self.metrics.trace.record(first + index, sent.carries);
                }
                let slot = self.phy.slot(plan);
                if let Some(capture) = self.capture.as_mut().filter(|_| T::is_captured(&slot)) {
                    let at = times.tti * 1000 / per_subframe;
                    let (at, slot) = (Duration::from_micros(at), slot.clone());
                    self.not_captured += u64::from(!capture.push(Captured { at, slot }));
                }
                slots.push(slot);
                times.schedule_ns = timing.lap.split();
                timing.slots.push(times);
            }
            self.plans.push(Planned {
                slots,
                timing,
                successor,
            });
            self.metrics.clock.set(first + index + 1);
            self.metrics.plan_ring_fill.set(self.plans.fill() as u64);
            if !after_each() {
                break;
            }
        }
        self.plans.close();
        self.capture.iter().for_each(Writer::close);
    }

    /// False if the cell is to stop.
    fn wait_for_turn(&mut self, index: u64) -> bool {
        // Once a wall clock runs, neither a pause nor the capture file may hold up the cell.
        let may_wait = self.metrics.lead.is_none() || index == 0;
        let is_due = || index >= self.pause.subframe.load(Ordering::Acquire);
        let mut keep_up = || self.commands.hand_to(&mut self.scheduler);
        while may_wait && is_due() && !self.stop.load(Ordering::Relaxed) {
            keep_up();
            nap();
        }
        if let Some(capture) = self.capture.as_mut().filter(|_| may_wait) {
            capture.wait_for_room(self.slots_per_subframe as usize, &mut keep_up);
        }
        self.plans.wait_for_room(1, &mut keep_up) && self.pacer.wait_to_schedule(index, keep_up)
    }
}

pub(super) struct PhyStage<T: Phy> {
    pub transmitter: T::Transmitter,
    pub retired: Writer<Box<Successor<T>>>,
    pub plans: Reader<Planned<T>>,
    pub samples: Writer<Rendered<T>>,
    pub metrics: Arc<Metrics>,
}

impl<T: Phy> PhyStage<T> {
    pub fn attach(&self) {
        self.plans.attach();
        self.samples.attach();
    }

    pub fn run(&mut self) -> anyhow::Result<()> {
        let mut render_all = || {
            while self.render_next()? {}
            Ok(())
        };
        let result = render_all();
        self.plans.close();
        self.samples.close();
        result
    }

    /// Waits for a plan and renders it. False if a ring has been closed.
    fn render_next(&mut self) -> anyhow::Result<bool> {
        let has_room = self.samples.wait_for_room(1, || ());
        let Some(planned) = has_room.then(|| self.plans.pop()).flatten() else {
            return Ok(false);
        };
        let mut timing = planned.timing;
        let (waited_ns, mut work_ns) = (timing.lap.split(), 0);
        if let Some(mut next) = planned.successor {
            swap(&mut self.transmitter, &mut next.transmitter);
            self.retired.push(next);
        }
        let mut slots = Slots::new();
        for (slot, times) in planned.slots.iter().zip(&mut timing.slots) {
            slots.push(T::render(&mut self.transmitter, slot)?);
            (times.plan_wait_ns, times.phy_ns) = (waited_ns, timing.lap.split());
            work_ns += times.schedule_ns + times.phy_ns;
        }
        self.samples.push(Rendered { slots, timing });
        self.metrics.subframe_time.record(work_ns as i64);
        (self.metrics.sample_ring_fill).set(self.samples.fill() as u64);
        Ok(true)
    }
}

pub(super) struct SinkStage<T: Phy> {
    pub ports: usize,
    pub sink: Box<dyn Sink>,
    pub context: Context,
    pub samples: Reader<Rendered<T>>,
    pub losses: Writer<u64>,
    pub trace: Option<Writer<TtiTimes>>,
    pub metrics: Arc<Metrics>,
}

impl<T: Phy> SinkStage<T> {
    pub fn attach(&self) {
        self.samples.attach();
        self.trace.iter().for_each(Writer::attach);
    }

    pub fn run(&mut self) -> anyhow::Result<()> {
        let mut write_all = || {
            while self.write_next()? {}
            Ok(())
        };
        let result = write_all();
        self.close();
        result
    }

    /// Takes each subframe through all three stages on this thread, so that only one must wake.
    pub fn run_behind(
        &mut self,
        scheduler: &mut SchedulerStage<T>,
        phy: &mut PhyStage<T>,
    ) -> anyhow::Result<()> {
        let mut goes_on = Ok(true);
        scheduler.run(|| {
            goes_on = phy
                .render_next()
                .and_then(|is_rendered| Ok(is_rendered && self.write_next()?));
            matches!(goes_on, Ok(true))
        });
        self.close();
        goes_on.map(drop)
    }

    fn close(&self) {
        self.samples.close();
        self.trace.iter().for_each(Writer::close);
    }

    /// Waits for a subframe and writes it. False if its ring has been closed, or the sink gives up.
    fn write_next(&mut self) -> anyhow::Result<bool> {
        let metrics = &*self.metrics;
        let Some(Rendered { slots, mut timing }) = self.samples.pop() else {
            return Ok(false);
        };
        let waited_ns = self.trace.is_some().then(|| timing.lap.split());
        let of_port = |port| slots.iter().flat_map(move |slot| T::chunks(slot, port));
        let samples = Samples::new((0..self.ports).map(of_port));
        self.context.begin(metrics.subframes.get());
        self.sink.write(&samples, &mut self.context)?;
        let report = self.context.report();
        if report.abandoned {
            return Ok(false);
        }
        if let Some((trace, sample_wait_ns)) = self.trace.as_mut().zip(waited_ns) {
            let sink_ns = timing.lap.split() / slots.len() as u64;
            // Only a cell without a clock waits for the trace's file.
            if metrics.lead.is_none() {
                trace.wait_for_room(slots.len(), || ());
            }
            for times in timing.slots {
                let is_kept = trace.push(TtiTimes {
                    sample_wait_ns,
                    sink_ns,
                    slack_ns: report.slack_ns,
                    ..times
                });
                metrics.untraced.add(u64::from(!is_kept));
            }
        }
        if let Some(slack) = report.slack_ns {
            metrics.slack.record(slack);
        }
        for &lost in &report.lost {
            self.losses.push(lost);
        }
        metrics.late_subframes.add(report.late.into());
        if report.queued_ms > 0 {
            // Only the device holds the cell back, so the rings may be full too. They are empty if
            // the stages share a thread, and this is then an upper bound.
            let in_rings = 2 * metrics.ring_capacity as u64 + 2;
            metrics.queued_ms.set(report.queued_ms + in_rings);
        }
        metrics.underflows.add(report.underflows.into());
        metrics.lost_subframes.add(report.lost.len() as u64);
        metrics.subframes.add(1);
        Ok(true)
    }
}
