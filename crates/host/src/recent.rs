//! The plans of the latest ticks, so that a host may ask for one again, or out of order.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ringbuf::traits::Consumer;
use scheduler::rrc::HYPERFRAME_MS;
use scheduler::{Command, REPORT_DEADLINE, Scheduler, Technology};

use crate::Error;
use crate::control::Link;

/// A host names a tick, which is a subframe or a slot, by its place in the turn of the SFN.
/// `P` is a plan in the form that the host takes.
pub(crate) struct Recent<T: Technology, P> {
    scheduler: Scheduler<T>,
    link: Link<Command<T>>,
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
        link: Link<Command<T>>,
        kept: usize,
        copy: fn(&Scheduler<T>, &mut P),
    ) -> Self {
        Self {
            ticks_per_ms: timetable.timing().ticks_per_ms,
            scheduler: Scheduler::new(timetable, 0),
            link,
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

    /// The scheduler, and its time of a tick that has been planned.
    pub fn past(&mut self, tick: u32) -> Result<(&mut Scheduler<T>, u64), Error> {
        match self.time_of(tick) {
            time if Some(time) > self.latest => Err(Error::NotPlanned(tick)),
            time => Ok((&mut self.scheduler, time)),
        }
    }

    fn advance_to(&mut self, time: u64) {
        let latest = self.latest.replace(time).unwrap_or_else(|| {
            // A lifetime counts from the scheduler's time, so that is set before any command.
            self.scheduler.tick(time - 1);
            time - 1
        });
        let passed_ms = time / self.ticks_per_ms - latest / self.ticks_per_ms;
        self.link.elapsed_ms.fetch_add(passed_ms, Relaxed);
        // Only those that have arrived by now, which bounds the time of this call.
        for command in self.link.commands.pop_iter() {
            self.scheduler.handle(command);
        }
        let count = self.kept.len();
        for now in (latest + 1).max(time + 1 - count as u64)..=time {
            let kept = &mut self.kept[now as usize % count];
            if kept.is_unclaimed {
                self.scheduler.lost(kept.time);
            }
            (kept.time, kept.is_unclaimed) = (now, true);
            self.scheduler.tick(now);
            (self.copy)(&self.scheduler, &mut kept.plan);
        }
    }

    fn time_of(&self, tick: u32) -> u64 {
        let [turn, deadline] = [HYPERFRAME_MS, REPORT_DEADLINE].map(|ms| ms * self.ticks_per_ms);
        // The count starts late enough for every past tick to have a time above zero.
        let earliest = self.latest.map_or(turn, |latest| latest - deadline);
        earliest + (u64::from(tick) + turn - earliest % turn) % turn
    }
}
