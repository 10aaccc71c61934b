//! The plans of the latest ticks, so that a host may ask for one again, or out of order.

use std::sync::atomic::Ordering::Relaxed;

use lte::schedule::HYPERFRAME;
use ringbuf::traits::Consumer;
use scheduler::REPORT_DEADLINE;

use crate::Error;
use crate::control::Link;

/// A technology's scheduler, giving plans in the form that its hosts take.
pub(crate) trait Planner {
    type Command;
    type Plan: Clone + Default;

    fn handle(&mut self, command: Self::Command);
    fn plan(&mut self, time: u64, plan: &mut Self::Plan);
    fn lost(&mut self, time: u64);
}

/// A host names a tick, which is a subframe or a slot, by its place in the turn of the SFN.
pub(crate) struct Recent<S: Planner> {
    scheduler: S,
    link: Link<S::Command>,
    ticks_per_ms: u64,
    /// The scheduler's time of the latest tick.
    latest: Option<u64>,
    kept: Box<[Kept<S::Plan>]>,
}

#[derive(Clone, Default)]
struct Kept<P> {
    time: u64,
    /// The host has not asked for it yet.
    is_unclaimed: bool,
    plan: P,
}

impl<S: Planner> Recent<S> {
    pub fn new(scheduler: S, link: Link<S::Command>, ticks_per_ms: u64, kept: usize) -> Self {
        Self {
            scheduler,
            link,
            ticks_per_ms,
            latest: None,
            kept: vec![Kept::default(); kept].into(),
        }
    }

    /// What a tick that is never asked for would have carried is owed again.
    pub fn plan(&mut self, tick: u32) -> Result<&S::Plan, Error> {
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
    pub fn past(&mut self, tick: u32) -> Result<(&mut S, u64), Error> {
        match self.time_of(tick) {
            time if Some(time) > self.latest => Err(Error::NotPlanned(tick)),
            time => Ok((&mut self.scheduler, time)),
        }
    }

    fn advance_to(&mut self, time: u64) {
        let latest = self.latest.replace(time).unwrap_or_else(|| {
            // A lifetime counts from the scheduler's time, so that is set before any command.
            self.scheduler.plan(time - 1, &mut S::Plan::default());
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
            self.scheduler.plan(now, &mut kept.plan);
        }
    }

    fn time_of(&self, tick: u32) -> u64 {
        let [turn, deadline] = [HYPERFRAME, REPORT_DEADLINE].map(|ms| ms * self.ticks_per_ms);
        // The count starts late enough for every past tick to have a time above zero.
        let earliest = self.latest.map_or(turn, |latest| latest - deadline);
        earliest + (u64::from(tick) + turn - earliest % turn) % turn
    }
}
