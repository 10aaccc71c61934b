//! The real-time side: one plan a slot, with no lock, allocation or blocking call.

use std::sync::Arc;

use scheduler::{Loss, Losses, Messages, WarningSib, Warnings};
use warning::Key;

use super::{Block, Command, SIB1_INTERVAL_MS, SIB1_PERIOD_MS, Sib1Variants, Timetable};

/// Of the two slots that handsets watch for SIB1, the second is free of the SSB.
const SIB1_SLOT: u64 = 1;

/// What a block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carries {
    Sib1,
    Warning {
        sib: WarningSib,
        /// The SI message's index in SIB1's list, from 0.
        entry: u8,
        key: Key,
        /// The segment's number; 0 for SIB6.
        number: u8,
    },
}

/// One transmission with the SI-RNTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Si {
    pub carries: Carries,
    /// The redundancy version.
    pub rv: u8,
    pub block: Block,
}

/// What one slot carries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub time: u64,
    /// Whether a short message announces warnings.
    pub paged: bool,
    pub si: Option<Si>,
}

/// Decides what goes into each slot.
#[derive(Debug)]
pub struct Scheduler {
    timetable: Arc<Timetable>,
    sib1: Arc<Sib1Variants>,
    next_sib1: Option<Arc<Sib1Variants>>,
    warnings: Warnings<Messages<Block>>,
    losses: Losses,
    next_time: u64,
    plan: Plan,
}

impl Scheduler {
    /// A scheduler whose first slot will be `start`.
    pub fn new(timetable: Arc<Timetable>, start: u64) -> Self {
        Self {
            sib1: Arc::clone(&timetable.sib1),
            next_sib1: None,
            warnings: Warnings::new(timetable.timing()),
            losses: Losses::new(timetable.timing()),
            next_time: start,
            plan: Plan::default(),
            timetable,
        }
    }

    /// Takes a command. What is on air changes at the next slot where SIB1 can.
    pub fn handle(&mut self, command: Command) {
        self.warnings.handle(&command, self.next_time);
        if command.sib1.is_some() {
            self.next_sib1.clone_from(&command.sib1);
        }
    }

    /// The plan for `time`. Skipped slots count as lost; a time that has passed gives the latest
    /// plan again.
    pub fn tick(&mut self, time: u64) -> &Plan {
        // After a long gap it is quicker to start every broadcast again.
        if time > self.next_time + self.sib1_period() {
            self.warnings.restart_rounds(time);
            self.next_time = time;
        }
        while self.next_time <= time {
            let now = self.next_time;
            self.next_time += 1;
            self.plan_slot(now);
            if now < time {
                self.lost(now);
            }
        }
        &self.plan
    }

    /// SIB1 as it stands in the latest slot.
    pub fn sib1(&self) -> &Block {
        self.sib1.get(self.warnings.listing())
    }

    /// The slot did not go on air, so what it carried is owed again.
    pub fn lost(&mut self, time: u64) {
        if self.losses.remembers(time) {
            self.lost_page(time);
            self.lost_si(time);
        } else {
            self.warnings.restart_rounds(self.next_time);
        }
    }

    /// The slot's short message did not go on air.
    pub fn lost_page(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_page(time) {
            self.warnings.suffer(time, loss);
        }
    }

    /// The slot's block did not go on air.
    pub fn lost_si(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_si(time) {
            self.warnings.suffer(time, loss);
        }
    }

    /// A host, which picks the slots of SIB1 itself, could not send the one of this slot.
    pub fn lost_sib1(&mut self, time: u64) {
        self.warnings.suffer(time, Loss::Sib1);
    }

    fn sib1_period(&self) -> u64 {
        SIB1_PERIOD_MS * self.timetable.slots_per_ms()
    }

    fn plan_slot(&mut self, time: u64) {
        if time.is_multiple_of(self.sib1_period()) {
            self.warnings.advance(time);
            if let Some(sib1) = self.next_sib1.take() {
                self.sib1 = sib1;
            }
        }
        // Paging lasts as long as a SIB is listed, so a handset that misses a page gets the next.
        let paged = !self.warnings.listing().is_empty() && self.timetable.is_occasion(time);
        if paged {
            self.warnings.note_page(time);
        }
        let warning_si = self.warning_si(time);
        let (si, if_lost) = self.sib1_si(time).or(warning_si).unzip();
        self.losses.record(time, paged, if_lost.flatten());
        self.plan = Plan { time, paged, si };
    }

    /// Every copy has redundancy version 0, since a woken handset reads just one.
    fn sib1_si(&self, time: u64) -> Option<(Si, Option<Loss>)> {
        let interval = u64::from(SIB1_INTERVAL_MS) * self.timetable.slots_per_ms();
        (time % interval == SIB1_SLOT).then(|| {
            let si = Si {
                carries: Carries::Sib1,
                rv: 0,
                block: self.sib1().clone(),
            };
            (si, Some(Loss::Sib1))
        })
    }

    /// Must be called for every slot.
    fn warning_si(&mut self, time: u64) -> Option<(Si, Option<Loss>)> {
        let listing = self.warnings.listing();
        let (sib, window) = listing.sibs().find_map(|sib| {
            let window = self.timetable.window(sib, listing)?;
            window.times.contains(time).then_some((sib, window))
        })?;
        let open_for = window.times.phase(time);
        let sending = (self.warnings).poll_window(sib, time, open_for, |_| window.rv(open_for))?;
        let si = Si {
            carries: Carries::Warning {
                sib,
                entry: window.entry,
                key: sending.key,
                number: sending.number,
            },
            rv: sending.rv,
            block: sending.block.clone(),
        };
        Some((si, sending.if_lost))
    }
}
