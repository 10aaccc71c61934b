//! The one owner of a live cell's policy and of the queue to its scheduler. It serves warncast's
//! own radio and another stack's MAC alike, from any number of threads.
//!
//! Nothing may hold a cancellation up, so the lock is held only for moments. A request is decided,
//! and its warnings are encoded, on a copy of the policy. The decision is applied if nothing has
//! changed meanwhile, and is made again otherwise.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use policy::{Answer, Entry, Event, History, Now, Policy, Refusal, Request, Snapshot};
use policy::{Timeline, Unsent, WarningId};
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use warning::Scope;

use crate::{Command, Controller, MAX_COMMANDS, Metrics, Scheduler, Technology};

/// Gives the time of day.
pub type WallClock = Box<dyn Fn() -> Timestamp + Send>;

/// A live cell's policy, whatever its technology. Its air times count from the first subframe.
pub trait Dispatcher: Send + Sync {
    /// What the scheduler's thread reports, the air time included.
    fn metrics(&self) -> &Metrics;

    /// Carries a request out. With `hold`, its new warnings wait for [`Self::release`]. Also gives
    /// the policy's revision after it, unless it was refused and has changed nothing.
    fn submit(&self, request: &Request, hold: bool) -> (Answer, Option<u64>);

    /// Puts held warnings on air, and gives all that the cell then has.
    fn release(&self, held: &[WarningId]) -> Vec<Entry>;

    /// Forgets held warnings.
    fn abandon(&self, held: &[WarningId]);

    /// A dry run: what [`Self::submit`] would answer.
    fn rehearse(&self, request: &Request) -> Answer;

    /// Refuses a timeline, counted from now, of which a request is sure to be refused.
    fn check(&self, timeline: &Timeline) -> Result<(), Unsent>;

    fn snapshot(&self) -> Snapshot;

    /// Takes a host's new SIB1.
    fn replace_sib1(&self, sib1: &[u8]) -> Result<(), Refusal>;

    /// Gives the cell to a service, which has the time of day and perhaps the history of earlier
    /// runs, and takes the events. Until then the time of day advances with the air time, and no
    /// event is kept. False if the cell has a service already.
    fn serve(&self, clock: WallClock, history: Option<History>) -> bool;

    /// What has happened since the last call.
    fn take_events(&self) -> Vec<Event>;

    /// Refuses every later warning. Stops are still carried out.
    fn close(&self);
}

/// The scheduler's end of the queue. Using it never locks, allocates or frees, as long as the
/// dispatcher lives.
pub struct CommandQueue<T: Technology> {
    commands: HeapCons<Command<T>>,
    pub metrics: Arc<Metrics>,
}

impl<T: Technology> CommandQueue<T> {
    /// Takes only the commands that have arrived by now, which bounds the time of this call.
    pub fn hand_to(&mut self, scheduler: &mut Scheduler<T>) {
        (self.commands.pop_iter()).for_each(|command| scheduler.handle(command));
    }
}

/// Makes the two ends of a cell with this timetable.
pub fn open<T: Technology>(
    carrier: Arc<T>,
    metrics: impl Into<Arc<Metrics>>,
) -> (Arc<dyn Dispatcher>, CommandQueue<T>) {
    // Phones remember the serial numbers of earlier runs, so these start at a random one.
    let history = History::starting_at(RandomState::new().hash_one(0) as u32);
    // Warnings that were held when the limit was reached still need their commands.
    let (queue, commands) = HeapRb::new(2 * MAX_COMMANDS).split();
    let metrics = metrics.into();
    let guarded = Guarded {
        controller: Controller::new(Arc::clone(&carrier), Policy::new(history, Scope::Cell)),
        queue,
        clock: None,
    };
    let owner = Owner {
        guarded: Mutex::new(guarded),
        carrier,
        metrics: Arc::clone(&metrics),
        opened_at: Timestamp::now(),
    };
    (Arc::new(owner), CommandQueue { commands, metrics })
}

struct Owner<T: Technology> {
    guarded: Mutex<Guarded<T>>,
    carrier: Arc<T>,
    metrics: Arc<Metrics>,
    opened_at: Timestamp,
}

struct Guarded<T: Technology> {
    controller: Controller<T>,
    queue: HeapProd<Command<T>>,
    /// That of the cell's service.
    clock: Option<WallClock>,
}

impl<T: Technology> Owner<T> {
    /// After a panic elsewhere, it must still be possible to cancel.
    fn lock(&self) -> MutexGuard<'_, Guarded<T>> {
        self.guarded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Brings the controller up to date, lets `work` use it, and queues the commands that result.
    fn with<R>(&self, work: impl FnOnce(&mut Controller<T>, Now) -> R) -> R {
        let Guarded {
            controller,
            queue,
            clock,
        } = &mut *self.lock();
        let air = self.metrics.elapsed_ms();
        let by_air = || self.opened_at + Duration::from_millis(air);
        let wall = clock.as_ref().map_or_else(by_air, |clock| clock());
        let now = Now { air, wall };
        controller.first_subframe = self.metrics.first_subframe.get();
        controller.poll(now);
        let result = work(controller, now);
        for command in controller.commands() {
            let pushed = queue.try_push(command);
            debug_assert!(pushed.is_ok(), "starts are refused before the ring is full");
        }
        if clock.is_none() {
            controller.events();
        }
        result
    }

    fn copy(&self) -> (Policy<T::Encoded>, Now) {
        self.with(|controller, now| (controller.policy.clone(), now))
    }
}

impl<T: Technology> Dispatcher for Owner<T> {
    fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    fn submit(&self, request: &Request, hold: bool) -> (Answer, Option<u64>) {
        loop {
            let (policy, now) = self.copy();
            let mut decision = policy.decide(request, now, &*self.carrier);
            if hold {
                decision.hold();
            }
            let answer = decision.answer();
            if answer.is_err() && !decision.changes_state() {
                return (answer, None);
            }
            let revision = self.with(|controller, now| {
                controller.policy.is_current(&decision).then(|| {
                    let effects = controller.policy.apply(decision, now);
                    controller.carry_out(effects);
                    controller.policy.revision()
                })
            });
            if revision.is_some() {
                return (answer, revision);
            }
        }
    }

    fn release(&self, held: &[WarningId]) -> Vec<Entry> {
        self.with(|controller, now| {
            let effects = controller.policy.release(held, now, &*self.carrier);
            controller.carry_out(effects);
            controller.policy.entries().cloned().collect()
        })
    }

    fn abandon(&self, held: &[WarningId]) {
        self.with(|controller, _| controller.policy.abandon(held));
    }

    fn rehearse(&self, request: &Request) -> Answer {
        let (policy, now) = self.copy();
        policy.decide(request, now, &*self.carrier).answer()
    }

    fn check(&self, timeline: &Timeline) -> Result<(), Unsent> {
        let (policy, now) = self.copy();
        policy.check(timeline, now, &*self.carrier)
    }

    fn snapshot(&self) -> Snapshot {
        self.with(|controller, _| controller.policy.snapshot())
    }

    fn replace_sib1(&self, sib1: &[u8]) -> Result<(), Refusal> {
        let sib1 = self.carrier.next_sib1(sib1);
        let sib1 = sib1.map_err(|error| Refusal::Unfit(error.to_string()))?;
        self.with(|controller, _| controller.replace_sib1(sib1))
    }

    fn serve(&self, clock: WallClock, history: Option<History>) -> bool {
        let mut guarded = self.lock();
        let is_first = guarded.clock.is_none();
        if is_first {
            guarded.clock = Some(clock);
            history
                .into_iter()
                .for_each(|it| guarded.controller.policy.set_history(it));
        }
        is_first
    }

    fn take_events(&self) -> Vec<Event> {
        self.with(|controller, _| controller.events())
    }

    fn close(&self) {
        self.lock().controller.policy.obstacle = Some(Refusal::Closed);
    }
}
