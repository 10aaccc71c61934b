//! Keeps the policy, the state file and the scheduler in step, for many threads at once.
//!
//! Rule 8 shapes the locks. The policy's is held only for moments, never for the disk or for
//! encoding: a start is decided on a copy, stored, and applied if nothing has changed meanwhile.

mod live;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, anyhow};
use crossbeam_channel::Receiver;
use jiff::Timestamp;
use policy::{Action, Decision, Entry, Event, History, Now, Outcome, Policy, Request, Timed};
use radio::pipeline::Metrics;
use scheduler::{Command, Controller, MAX_COMMANDS, Technology};
use tokio::sync::broadcast;
use warning::Scope;

use crate::store::{State, Store};
use crate::{Error, Setup};
use live::Live;
pub(crate) use live::Snapshot;

/// A [`Cell`] of any technology. `Service` documents the methods.
pub(crate) trait AnyCell: Send + Sync {
    fn submit(&self, request: &Request) -> Result<Outcome, Error>;
    fn submit_together(&self, requests: &[Request]) -> Vec<Result<Outcome, Error>>;
    fn rehearse(&self, request: &Request) -> Result<Outcome, Error>;
    fn check(&self, timeline: &[Timed]) -> anyhow::Result<()>;
    /// Logs the events so far, and gives them to subscribers.
    fn publish(&self);
    fn snapshot(&self) -> Snapshot;
    fn history(&self) -> Vec<Entry>;
    fn maintain(&self);
    fn close(&self);
}

/// The locks are taken in the order of the fields.
pub(crate) struct Cell<T: Technology> {
    /// Starts queue here, so that a stop waits for the store behind one of them at most.
    starts: Mutex<()>,
    store: Mutex<Option<Store>>,
    live: Mutex<Live<T>>,
    carrier: Arc<T>,
    metrics: Arc<Metrics>,
    clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
}

impl<T: Technology> Cell<T> {
    pub fn open(
        carrier: Arc<T>,
        setup: &Setup,
        clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
        events: broadcast::Sender<Event>,
    ) -> anyhow::Result<(Self, Receiver<Command<T>>)> {
        let store = setup.state.map(Store::open).transpose()?;
        let stored = store.as_ref().map(Store::load).transpose()?.flatten();
        let State { records, history } = stored.unwrap_or_else(|| State {
            records: Vec::new(),
            history: History::starting_at(by_chance()),
        });
        let path = store.as_ref().map(|store| store.path().to_owned());
        let controller = Controller::new(carrier.clone(), Policy::new(history, Scope::Cell));
        let (sender, receiver) = crossbeam_channel::bounded(MAX_COMMANDS);
        let lead = setup.metrics.lead.unwrap_or_default();
        let cell = Self {
            starts: Mutex::new(()),
            store: Mutex::new(store),
            live: Mutex::new(Live::new(controller, sender, events, lead)),
            carrier,
            metrics: setup.metrics.clone(),
            clock,
        };
        for record in records {
            let key = record.key();
            let request = Request::new(&record.source.clone(), Action::Resume(record));
            let (mut live, now) = cell.live();
            let decision = live.policy().decide(&request, now, &*cell.carrier);
            let resumed = decision.and_then(|decision| live.apply(decision, now));
            resumed.with_context(|| {
                format!(
                    "{} holds warning {} {}, which this cell cannot send; cancel it in a cell \
                     that can, or move that file away",
                    path.clone().unwrap_or_default().display(),
                    key.message_id,
                    key.serial
                )
            })?;
        }
        Ok((cell, receiver))
    }

    /// The policy, brought up to date with the scheduler and the clock.
    fn live(&self) -> (MutexGuard<'_, Live<T>>, Now) {
        let mut live = lock(&self.live);
        let now = Now {
            air: self.metrics.clock.get(),
            wall: (self.clock)(),
        };
        live.poll(now);
        (live, now)
    }

    fn copy(&self) -> (Policy<T::Encoded>, Now) {
        let (live, now) = self.live();
        (live.policy().clone(), now)
    }

    fn carry_out(&self, request: &Request) -> Result<Outcome, Error> {
        let mut turn = None;
        loop {
            let (policy, now) = self.copy();
            let decision = policy.decide(request, now, &*self.carrier)?;
            let done = if decision.starts_something() {
                turn.get_or_insert_with(|| lock(&self.starts));
                self.start(policy, decision)
            } else {
                self.stop(decision)
            };
            if let Some(answer) = done.transpose() {
                return answer;
            }
        }
    }

    /// Stores and only then sends, so that a full disk changes nothing. `None` if the decision
    /// is out of date.
    fn start(
        &self,
        mut policy: Policy<T::Encoded>,
        decision: Decision<T::Encoded>,
    ) -> Result<Option<Outcome>, Error> {
        let store = lock(&self.store);
        let (mut live, mut now) = self.live();
        live.check_open()?;
        if let Some(store) = &*store
            && live.policy().is_current(&decision)
        {
            policy.clone_from(live.policy());
            let attempt = live.saving.begin();
            drop(live);
            drop(policy.apply(decision.clone(), now));
            let written = store.save(&State::of(&policy));
            (live, now) = self.live();
            live.saving.end(attempt, store.path(), &written);
            let path = store.path().to_owned();
            written.map_err(|cause| Error::Unsaved { path, cause })?;
            if !live.policy().is_current(&decision) {
                // The file has a start that has not been made.
                live.saving.save_within(Duration::ZERO);
            }
        }
        let is_current = live.policy().is_current(&decision);
        Ok(is_current.then(|| live.apply(decision, now)).transpose()?)
    }

    /// Applies a decision that starts nothing, whatever the disk does. Even with nothing to stop,
    /// it succeeds only if no earlier stop is still unsaved.
    fn stop(&self, decision: Decision<T::Encoded>) -> Result<Option<Outcome>, Error> {
        let (mut live, now) = self.live();
        if !live.policy().is_current(&decision) {
            return Ok(None);
        }
        live.saving.lacks_stop |= decision.changes_state();
        let answer = live.apply(decision, now);
        drop(live);
        self.publish();
        let store = lock(&self.store);
        let saved = self.save_if(&store, |live| live.saving.lacks_stop);
        let outcome = answer?;
        match (saved, &*store) {
            (Err(cause), Some(store)) if outcome.warnings.is_empty() => {
                Err(Error::StoppedUnsaved {
                    path: store.path().to_owned(),
                    cause,
                    stopped: outcome.stopped,
                })
            }
            _ => Ok(Some(outcome)),
        }
    }

    fn save_if(&self, store: &Option<Store>, is_due: fn(&Live<T>) -> bool) -> io::Result<()> {
        let (mut live, _) = self.live();
        let Some(store) = store.as_ref().filter(|_| is_due(&live)) else {
            return Ok(());
        };
        let (attempt, policy) = (live.saving.begin(), live.policy().clone());
        drop(live);
        let written = store.save(&State::of(&policy));
        lock(&self.live).saving.end(attempt, store.path(), &written);
        written
    }
}

impl<T: Technology> AnyCell for Cell<T> {
    fn submit(&self, request: &Request) -> Result<Outcome, Error> {
        let answer = self.carry_out(request).or_else(|error| {
            let is_refusal = matches!(error, Error::StoppedUnsaved { .. } | Error::Refused(_));
            let is_busy = matches!(error, Error::Refused(policy::Refusal::Busy));
            // An all-clear ends its alerts even if its own text cannot be stored or handed over.
            match request.without_its_text(&error.to_string()) {
                Some(rest) if is_busy || !is_refusal => self.carry_out(&rest),
                _ => Err(error),
            }
        });
        if let Err(error) = &answer {
            lock(&self.live).note(Event::Refused {
                source: request.source.clone(),
                reason: error.to_string(),
            });
        }
        answer
    }

    fn submit_together(&self, requests: &[Request]) -> Vec<Result<Outcome, Error>> {
        lock(&self.live).gatherings += 1;
        let answers = requests.iter().map(|r| self.submit(r)).collect();
        lock(&self.live).gatherings -= 1;
        answers
    }

    fn rehearse(&self, request: &Request) -> Result<Outcome, Error> {
        let (policy, now) = self.copy();
        let decision = policy.decide(request, now, &*self.carrier)?;
        if decision.starts_something() {
            lock(&self.live).check_open()?;
        }
        Ok(decision.answer()?)
    }

    fn check(&self, timeline: &[Timed]) -> anyhow::Result<()> {
        let (policy, now) = self.copy();
        let checked = policy.check(timeline, now, &*self.carrier);
        checked.map_err(|(request, refusal)| anyhow!("{}: {refusal}", request.source))
    }

    fn publish(&self) {
        self.live().0.publish();
    }

    fn snapshot(&self) -> Snapshot {
        self.live().0.snapshot()
    }

    fn history(&self) -> Vec<Entry> {
        let (policy, _) = self.copy();
        policy.ended().chain(policy.entries()).cloned().collect()
    }

    fn maintain(&self) {
        self.publish();
        // Whoever has the store is writing, and the supervisor has other work than to wait.
        if let Ok(store) = self.store.try_lock() {
            let _logged = self.save_if(&store, |live| live.saving.is_due());
        }
    }

    fn close(&self) {
        lock(&self.live).is_closed = true;
        self.publish();
        let _logged = self.save_if(&lock(&self.store), |live| live.saving.is_behind());
    }
}

/// After a panic elsewhere, it must still be possible to cancel.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where serial numbers start when earlier runs have left no record.
fn by_chance() -> u32 {
    getrandom::u32().unwrap_or_else(|_| Timestamp::now().subsec_nanosecond() as u32)
}
