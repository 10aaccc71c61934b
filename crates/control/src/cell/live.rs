//! What is behind the policy's lock: the controller, and all that follows from its events.

use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use policy::{Decision, Entry, Event, Now, Outcome, Policy, Refusal};
use scheduler::{Command, Controller, Technology};
use tokio::sync::broadcast;
use tracing::{debug, info, warn};

use crate::Error;
use crate::metrics::Totals;
use crate::saving::Saving;

/// The least time between two writes of the counts of broadcasts.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);
/// The same for counts that end no warning, which are not worth wearing out a flash card.
const IDLE_SAVE_INTERVAL: Duration = Duration::from_secs(60);
/// A scheduler that has stood still for this long is waiting for its sink.
const STALL: Duration = Duration::from_secs(1);

/// The cell's warnings and counts at one moment.
pub(crate) struct Snapshot {
    pub entries: Vec<Entry>,
    pub totals: Totals,
    pub failed_writes: u64,
    pub uptime: Duration,
    pub stalled: bool,
    /// Why the state file is behind the cell.
    pub state_error: Option<String>,
}

pub(super) struct Live<T: Technology> {
    controller: Controller<T>,
    commands: Sender<Command<T>>,
    subscribers: broadcast::Sender<Event>,
    unpublished: Vec<Event>,
    /// While requests are being submitted together, events wait.
    pub gatherings: usize,
    pub saving: Saving,
    pub is_closed: bool,
    totals: Totals,
    /// A subframe leaves the sink this long after it is planned.
    lead: Duration,
    opened_at: Instant,
    /// The air time, and when it was first seen to read so.
    air: (u64, Instant),
}

impl<T: Technology> Live<T> {
    pub fn new(
        controller: Controller<T>,
        commands: Sender<Command<T>>,
        subscribers: broadcast::Sender<Event>,
        lead: Duration,
    ) -> Self {
        Self {
            controller,
            commands,
            subscribers,
            unpublished: Vec::new(),
            gatherings: 0,
            saving: Saving::new(),
            is_closed: false,
            totals: Totals::default(),
            lead,
            opened_at: Instant::now(),
            air: (0, Instant::now()),
        }
    }

    pub fn policy(&self) -> &Policy<T::Encoded> {
        self.controller.policy()
    }

    /// Whether the cell takes a start.
    pub fn check_open(&self) -> Result<(), Error> {
        match self.is_closed {
            true => Err(Error::Closed),
            false => Ok(self.controller.check_not_busy()?),
        }
    }

    pub fn apply(&mut self, decision: Decision<T::Encoded>, now: Now) -> Result<Outcome, Refusal> {
        let answer = self.controller.apply(decision, now);
        self.pass_on();
        answer
    }

    pub fn poll(&mut self, now: Now) {
        if now.air != self.air.0 {
            self.air = (now.air, Instant::now());
        }
        let before = self.stored_counts();
        self.controller.poll(now);
        self.pass_on();
        let after = self.stored_counts();
        if after.counted != before.counted {
            self.saving.save_within(SAVE_INTERVAL);
        } else if after.endless != before.endless {
            self.saving.save_within(IDLE_SAVE_INTERVAL);
        }
        if after.warnings != before.warnings {
            self.saving.save_within(Duration::ZERO);
        }
    }

    pub fn note(&mut self, event: Event) {
        match &event {
            Event::Started(entry) => self.totals.started += u64::from(!entry.resumed),
            Event::Paged(entry) => {
                let delay = entry.first_page_after().unwrap_or_default();
                self.totals.note_first_page(delay + self.lead);
            }
            Event::Ended { entry, .. } => {
                entry.end.into_iter().for_each(|e| self.totals.note_end(e))
            }
            Event::Lapsed(_) => self.saving.save_within(SAVE_INTERVAL),
            // A bound that nobody has been told yet is stated once, as it stands in the end.
            Event::Restated(entry) => {
                for earlier in &mut self.unpublished {
                    if let Event::Started(started) = earlier
                        && started.id == entry.id
                    {
                        return started.reach_all_within = entry.reach_all_within;
                    }
                }
            }
            Event::Remark { .. } | Event::Refused { .. } => {}
        }
        self.unpublished.push(event);
    }

    /// Neither the log nor a subscriber can block.
    pub fn publish(&mut self) {
        if self.gatherings > 0 {
            return;
        }
        for event in self.unpublished.drain(..) {
            match &event {
                // Whoever asked has the answer.
                Event::Paged(_) | Event::Refused { .. } => debug!("{event}"),
                Event::Remark { .. } => warn!("{event}"),
                _ => info!("{event}"),
            }
            let _unheard = self.subscribers.send(event);
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            entries: self.policy().entries().cloned().collect(),
            totals: self.totals.clone(),
            failed_writes: self.saving.failures,
            uptime: self.opened_at.elapsed(),
            stalled: self.air.1.elapsed() >= STALL,
            state_error: self.saving.problem.clone(),
        }
    }

    fn pass_on(&mut self) {
        for command in self.controller.commands() {
            // The controller sees to it that the queue is never full.
            if self.commands.try_send(command).is_err() && !self.is_closed {
                warn!("the scheduler has stopped, so the last change does not go on air");
            }
        }
        for event in self.controller.events() {
            self.note(event);
        }
    }

    fn stored_counts(&self) -> StoredCounts {
        let mut counts = StoredCounts::default();
        for record in self.policy().stored().map(|entry| &entry.record) {
            counts.warnings += 1;
            *match record.warning.broadcasts {
                0 => &mut counts.endless,
                _ => &mut counts.counted,
            } += u64::from(record.broadcasts_done);
        }
        counts
    }
}

/// Sums that change when the state file falls behind.
#[derive(Default)]
struct StoredCounts {
    warnings: usize,
    /// The broadcasts of warnings that end after a number of them.
    counted: u64,
    endless: u64,
}
