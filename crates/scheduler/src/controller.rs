//! The control side of a scheduler: the policy, and all that the scheduler has been handed.

use std::sync::Arc;

use policy::{Answer, Effects, Entry, Event, MAX_WARNINGS, Now, Offer, Policy};
use policy::{Refusal, Request, Start};
use warning::Warning;

use crate::{Admitted, Change, Command, Technology};

/// How many commands can be on their way to the scheduler; a queue of this size is never full.
pub const MAX_COMMANDS: usize = 4 * MAX_WARNINGS;

/// Feed it with [`submit`](Self::submit) and [`poll`](Self::poll). After either, take its
/// [`commands`](Self::commands) and its [`events`](Self::events). It must outlive the scheduler.
#[derive(Debug)]
pub struct Controller<T: Technology> {
    carrier: Arc<T>,
    pub(crate) policy: Policy<T::Encoded>,
    /// The scheduler's time, in ms, from which the policy's air times count.
    pub(crate) first_subframe: u64,
    commands: Vec<Command<T>>,
    events: Vec<Event>,
    in_flight: Vec<Arc<Change<T>>>,
    admitted: Vec<Arc<Admitted<T::Encoded>>>,
    sib1s: Vec<Arc<T::Sib1>>,
}

impl<T: Technology> Controller<T> {
    pub fn new(carrier: Arc<T>, policy: Policy<T::Encoded>) -> Self {
        Self {
            carrier,
            policy,
            first_subframe: 0,
            commands: Vec::new(),
            events: Vec::new(),
            in_flight: Vec::new(),
            admitted: Vec::new(),
            sib1s: Vec::new(),
        }
    }

    /// With [`Policy::simulated`].
    pub fn simulated(carrier: Arc<T>) -> Self {
        Self::new(carrier, Policy::simulated())
    }

    /// As of the latest [`poll`](Self::poll).
    pub fn policy(&self) -> &Policy<T::Encoded> {
        &self.policy
    }

    /// Decides a request and carries it out.
    pub fn submit(&mut self, request: &Request, now: Now) -> Answer {
        self.poll(now);
        let (answer, effects) = self.policy.submit(request, now, &*self.carrier);
        self.carry_out(effects);
        answer
    }

    /// Starts one warning as it is, for a simulation or a test.
    pub fn start(&mut self, warning: Warning, now: Now) -> Result<Entry, Refusal> {
        let request = Request::start("the simulation", Start::one(Offer::exact(warning)));
        let receipt = self.submit(&request, now)?.warnings.pop();
        Ok(receipt.ok_or(Refusal::Empty)?.entry)
    }

    /// Catches up with the scheduler and the clock, and frees what the scheduler has let go of.
    pub fn poll(&mut self, now: Now) {
        self.free_handled_commands();
        if self.policy.obstacle != Some(Refusal::Closed) {
            self.policy.obstacle = self.check_not_busy().err();
        }
        self.admitted.retain_mut(|admitted| {
            // Unlike a look at the count, `get_mut` also makes the scheduler's last writes visible.
            let is_released = Arc::get_mut(admitted).is_some();
            let mut progress = admitted.progress.read();
            progress.first_page_at =
                (progress.first_page_at).map(|at| at.saturating_sub(self.first_subframe));
            (self.events).extend(self.policy.handle_progress(admitted.id, progress, now));
            !is_released
        });
        if self
            .policy
            .poll_timeout()
            .is_some_and(|due| due <= now.wall)
        {
            let effects = self.policy.handle_timeout(now);
            self.carry_out(effects);
        }
        // One warning at a time keeps the call short.
        let mut admitted = self.admitted.iter();
        admitted.any(|warning| self.carrier.maintain(warning, now.wall));
    }

    /// Hands over a host's new SIB1, such as one with another value tag.
    pub fn replace_sib1(&mut self, sib1: T::Sib1) -> Result<(), Refusal> {
        self.check_not_busy()?;
        let sib1 = Arc::new(sib1);
        self.issue(Change {
            sib1: Some(Arc::clone(&sib1)),
            ..Change::default()
        });
        self.sib1s.push(sib1);
        Ok(())
    }

    /// For the scheduler, in order.
    pub fn commands(&mut self) -> impl Iterator<Item = Command<T>> {
        self.commands.drain(..)
    }

    pub fn events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Leaves room in the queue for stopping every warning, one at a time.
    fn check_not_busy(&self) -> Result<(), Refusal> {
        let waiting = self.in_flight.iter().filter(|c| Arc::strong_count(c) > 1);
        let has_room = waiting.count() < MAX_COMMANDS - MAX_WARNINGS;
        has_room.then_some(()).ok_or(Refusal::Busy)
    }

    pub(crate) fn carry_out(&mut self, effects: Effects<T::Encoded>) {
        self.events.extend(effects.events);
        let mut change = Change {
            stop: effects.stop,
            ..Change::default()
        };
        for launch in effects.start {
            let admitted = Arc::new(Admitted {
                id: launch.id,
                warning: launch.warning,
                encoded: launch.encoded,
                progress: Default::default(),
            });
            change.start.push(Arc::clone(&admitted));
            self.admitted.push(admitted);
        }
        if !change.stop.is_empty() || !change.start.is_empty() {
            self.issue(change);
        }
    }

    fn issue(&mut self, change: Change<T>) {
        let change = Arc::new(change);
        self.in_flight.push(Arc::clone(&change));
        self.commands.push(Command(change));
    }

    fn free_handled_commands(&mut self) {
        (self.in_flight).retain(|change| Arc::strong_count(change) > 1);
        self.sib1s.retain(|sib1| Arc::strong_count(sib1) > 1);
    }
}
