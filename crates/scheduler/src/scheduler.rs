//! The real-time side: one plan a tick, with no lock, allocation or blocking call.

use std::sync::Arc;

use crate::losses::Losses;
use crate::{Command, Loss, Technology, Warnings};

/// What a technology draws on as it plans a tick.
#[derive(Debug)]
pub struct OnAir<T: Technology> {
    pub sib1: Arc<T::Sib1>,
    pub warnings: Warnings<T>,
    pub state: T::State,
}

/// Decides what goes into each subframe or slot.
#[derive(Debug)]
pub struct Scheduler<T: Technology> {
    timetable: Arc<T>,
    on_air: OnAir<T>,
    /// Takes the place of SIB1 when the next period of SIB1 starts.
    next_sib1: Option<Arc<T::Sib1>>,
    /// In ticks.
    sib1_period: u64,
    losses: Losses,
    next_time: u64,
    plan: T::Plan,
}

impl<T: Technology> Scheduler<T> {
    /// A scheduler whose first tick will be `start`.
    pub fn new(timetable: Arc<T>, start: u64) -> Self {
        let timing = timetable.timing();
        Self {
            on_air: OnAir {
                sib1: Arc::clone(timetable.first_sib1()),
                warnings: Warnings::new(timing),
                state: T::State::default(),
            },
            next_sib1: None,
            sib1_period: T::SIB1_PERIOD_MS * timing.ticks_per_ms,
            losses: Losses::new(timing),
            next_time: start,
            plan: T::Plan::default(),
            timetable,
        }
    }

    /// Takes a command. What is on air changes at the next tick where SIB1 can.
    pub fn handle(&mut self, command: Command<T>) {
        self.on_air.warnings.handle(&command, self.next_time);
        if command.sib1.is_some() {
            self.next_sib1.clone_from(&command.sib1);
        }
    }

    /// The plan for `time`. Skipped ticks count as lost; a time that has passed gives the latest
    /// plan again.
    pub fn tick(&mut self, time: u64) -> &T::Plan {
        // After a long gap it is quicker to start every broadcast again.
        if time > self.next_time + self.sib1_period {
            self.on_air.warnings.restart_rounds(time);
            self.next_time = time;
        }
        while self.next_time <= time {
            let now = self.next_time;
            self.next_time += 1;
            self.plan_tick(now);
            if now < time {
                self.lost(now);
            }
        }
        &self.plan
    }

    /// The plan of the latest tick, and what was on air in it.
    pub fn latest(&self) -> (&T::Plan, &OnAir<T>) {
        (&self.plan, &self.on_air)
    }

    /// The tick did not go on air, so the scheduler sends again what handsets needed from it.
    pub fn lost(&mut self, time: u64) {
        if self.losses.remembers(time) {
            self.lost_page(time);
            self.lost_si(time);
        } else {
            self.on_air.warnings.restart_rounds(self.next_time);
        }
    }

    /// The tick's Paging message or short message did not go on air.
    pub fn lost_page(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_extra_part(time) {
            T::lose_extra_part(&mut self.on_air.state);
            self.on_air.warnings.make_up_for(time, loss);
        }
        if let Some(loss) = self.losses.lose_page(time) {
            self.on_air.warnings.make_up_for(time, loss);
        }
    }

    /// The tick's SIB1 or SI message did not go on air.
    pub fn lost_si(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_si(time) {
            self.on_air.warnings.make_up_for(time, loss);
        }
    }

    /// A host that picks the ticks of SIB1 itself could not send the one of this tick.
    pub fn lost_sib1(&mut self, time: u64) {
        self.on_air.warnings.make_up_for(time, Loss::Sib1);
    }

    fn plan_tick(&mut self, time: u64) {
        let on_air = &mut self.on_air;
        if time.is_multiple_of(self.sib1_period) {
            on_air.warnings.advance(time);
            if let Some(sib1) = self.next_sib1.take() {
                on_air.sib1 = sib1;
            }
        }
        // Paging lasts as long as a SIB is listed, so a handset that misses a page gets the next.
        let is_paged = !on_air.warnings.listing().is_empty() && self.timetable.is_occasion(time);
        if is_paged {
            on_air.warnings.note_page(time);
        }
        let if_lost = self.timetable.plan(time, is_paged, on_air, &mut self.plan);
        self.losses.record(time, is_paged, if_lost);
    }
}
