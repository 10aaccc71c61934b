//! The plans of the latest ticks, so that a host may ask for one again, or out of order.

use std::sync::Arc;

use scheduler::rrc::HYPERFRAME_MS;
use scheduler::{CommandQueue, REPORT_DEADLINE, Scheduler, Technology};

use crate::Error;

/// A host names a tick, which is a subframe or a slot, by its place in the turn of the SFN.
/// `P` is a plan in the form that the host takes.
pub(crate) struct Recent<T: Technology, P> {
    scheduler: Scheduler<T>,
    queue: CommandQueue<T>,
    /// Writes the scheduler's latest plan in the host's form.
    copy: fn(&Scheduler<T>, &mut P),
    ticks_per_ms: u64,
    /// The scheduler's time of the latest tick.
    latest: Option<u64>,
    kept: Box<[Kept<P>]>,
}

#[derive(Clone, Default)]
struct Kept<P> {
    time: u64,
    /// The host has not asked for it yet.
    is_unclaimed: bool,
    plan: P,
}

impl<T: Technology, P: Clone + Default> Recent<T, P> {
    pub fn new(
        timetable: Arc<T>,
        queue: CommandQueue<T>,
        kept: usize,
        copy: fn(&Scheduler<T>, &mut P),
    ) -> Self {
        Self {
            ticks_per_ms: timetable.timing().ticks_per_ms,
            scheduler: Scheduler::new(timetable, 0),
            queue,
            copy,
            latest: None,
            kept: vec![Kept::default(); kept].into(),
        }
    }

    /// If the host skips a tick, the scheduler sends its blocks again later.
    pub fn plan(&mut self, tick: u32) -> Result<&P, Error> {
        let time = self.time_of(tick);
        if Some(time) > self.latest {
            self.advance_to(time);
        }
        let kept = &mut self.kept[time as usize % self.kept.len()];
        if kept.time != time {
            return Err(Error::NotPlanned(tick));
        }
        kept.is_unclaimed = false;
        Ok(&kept.plan)
    }

    /// Counts a block that was not sent. Gives the scheduler, and its time of that block's tick.
    pub fn failed(&mut self, tick: u32) -> Result<(&mut Scheduler<T>, u64), Error> {
        let time = self.time_of(tick);
        if Some(time) > self.latest {
            return Err(Error::NotPlanned(tick));
        }
        let count = &self.queue.metrics.blocks_without_room;
        count.set(count.get() + 1);
        Ok((&mut self.scheduler, time))
    }

    fn advance_to(&mut self, time: u64) {
        let latest = self.latest.replace(time).unwrap_or_else(|| {
            // A lifetime counts from the scheduler's time, so that is set before any command.
            self.scheduler.tick(time - 1);
            (self.queue.metrics.first_subframe).set(self.subframe_after(time - 1));
            time - 1
        });
        self.queue.hand_to(&mut self.scheduler);
        let count = self.kept.len();
        for now in (latest + 1).max(time + 1 - count as u64)..=time {
            let kept = &mut self.kept[now as usize % count];
            if kept.is_unclaimed {
                self.scheduler.lost(kept.time);
            }
            (kept.time, kept.is_unclaimed) = (now, true);
            for sent in T::transmissions(self.scheduler.tick(now)) {
                (self.queue.metrics.trace).record(now / self.ticks_per_ms, sent.carries);
            }
            (self.copy)(&self.scheduler, &mut kept.plan);
        }
        let metrics = &self.queue.metrics;
        metrics.clock.set(self.subframe_after(time));
        metrics.subframes.set(metrics.elapsed_ms());
    }

    /// The first subframe that is not wholly planned once the tick `time` is.
    fn subframe_after(&self, time: u64) -> u64 {
        (time + 1) / self.ticks_per_ms
    }

    fn time_of(&self, tick: u32) -> u64 {
        let [turn, deadline] = [HYPERFRAME_MS, REPORT_DEADLINE].map(|ms| ms * self.ticks_per_ms);
        // The count starts late enough for every past tick to have a time above zero.
        let earliest = self.latest.map_or(turn, |latest| latest - deadline);
        earliest + (u64::from(tick) + turn - earliest % turn) % turn
    }
}
