//! The half of a host's scheduler that may lock and allocate.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ringbuf::traits::{Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use scheduler::{Command, Controller, MAX_COMMANDS, Technology};

use crate::Error;
use policy::{
    Entry, History, Now, Offer, Outcome, Policy, Request, Selection, SerialChoice, Start,
};
use warning::{Draft, Key, Scope, Warning};

/// Who asks, as far as the policy is told.
const SOURCE: &str = "the host";

/// What the cell will do with a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// The identifier and the serial number.
    pub key: Key,
    /// The segments of SIB11 or SIB12; none for a primary notification alone.
    pub segments: usize,
    /// By when every idle phone has it, unless blocks fail or other warnings start or stop.
    /// Zero if its lifetime is too short for that.
    pub reach_all_within: Duration,
    /// The ETWS warning that stops as this one starts.
    pub replaces: Option<Key>,
    /// The cell had this key already, and nothing has changed.
    pub already_on_air: bool,
}

/// How far a warning has come.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The identifier and the serial number.
    pub key: Key,
    /// How many broadcasts have reached every paging identity.
    pub broadcasts_done: u32,
    /// False before the first broadcast, and in the pauses between broadcasts.
    pub on_air: bool,
}

impl Status {
    fn new(entry: &Entry) -> Self {
        Self {
            key: entry.key(),
            broadcasts_done: entry.broadcasts_done,
            on_air: entry.on_air,
        }
    }
}

/// Starts and stops a cell's warnings. Clones share the cell, and any thread may use them.
///
/// What is on air changes at the next TTI at which SIB1 can, within 80 ms.
#[derive(Clone)]
pub struct Control(Arc<Mutex<dyn AnySide>>);

/// Prepares a host's new SIB1 for a timetable.
type NextSib1<T> = fn(&T, &[u8]) -> Result<<T as Technology>::Sib1, Error>;

struct ControlSide<T: Technology> {
    controller: Controller<T>,
    commands: HeapProd<Command<T>>,
    next_sib1: NextSib1<T>,
    elapsed_ms: Arc<AtomicU64>,
}

/// The ticker's end of a [`Control`].
pub(crate) struct Link<C> {
    pub commands: HeapCons<C>,
    /// The time since the first tick. The host's ticks are the only clock.
    pub elapsed_ms: Arc<AtomicU64>,
}

/// A [`ControlSide`] of any technology.
trait AnySide: Send {
    fn submit(&mut self, request: &Request) -> Result<Outcome, Error>;
    fn list(&mut self) -> Vec<Status>;
    fn replace_sib1(&mut self, sib1: &[u8]) -> Result<(), Error>;
}

impl<T: Technology> ControlSide<T> {
    fn with<R>(&mut self, work: impl FnOnce(&mut Controller<T>, Now) -> R) -> R {
        let now = Now::simulated(self.elapsed_ms.load(Relaxed));
        self.controller.poll(now);
        let result = work(&mut self.controller, now);
        for command in self.controller.commands() {
            let pushed = self.commands.try_push(command);
            debug_assert!(pushed.is_ok(), "a start is refused before the ring is full");
        }
        // The host keeps its own log.
        self.controller.events();
        result
    }
}

impl<T: Technology> AnySide for ControlSide<T> {
    fn submit(&mut self, request: &Request) -> Result<Outcome, Error> {
        Ok(self.with(|controller, now| controller.submit(request, now))?)
    }

    fn list(&mut self) -> Vec<Status> {
        self.with(|controller, _| controller.policy().entries().map(Status::new).collect())
    }

    fn replace_sib1(&mut self, sib1: &[u8]) -> Result<(), Error> {
        let sib1 = (self.next_sib1)(self.controller.carrier(), sib1)?;
        Ok(self.with(|controller, _| controller.replace_sib1(sib1))?)
    }
}

impl Control {
    pub(super) fn new<T: Technology>(
        timetable: Arc<T>,
        next_sib1: NextSib1<T>,
    ) -> (Self, Link<Command<T>>) {
        // By chance, since phones remember the serials of the host's earlier runs.
        let history = History::starting_at(RandomState::new().hash_one(0) as u32);
        // A host may send one warning in many cells, and phones should show it once.
        let controller = Controller::new(timetable, Policy::new(history, Scope::Plmn));
        let (commands, for_ticker) = HeapRb::new(MAX_COMMANDS).split();
        let side = ControlSide {
            controller,
            commands,
            next_sib1,
            elapsed_ms: Arc::default(),
        };
        let link = Link {
            commands: for_ticker,
            elapsed_ms: side.elapsed_ms.clone(),
        };
        (Self(Arc::new(Mutex::new(side))), link)
    }

    /// Composes a warning and starts it. Unless the draft has a serial number, it gets a new one.
    ///
    /// Other contents under the key of a warning that is on air are refused.
    pub fn send(&self, draft: &Draft) -> Result<Receipt, Error> {
        self.submit_start(Start::one(Offer::from(&draft.compose()?)))
    }

    /// Starts a warning that is encoded already, such as one from the host's MME.
    ///
    /// CMAS warnings take turns. An ETWS warning replaces the ETWS warning before it. A key that
    /// is on air changes nothing, whatever the contents, as S1AP demands (TS 36.413 8.12.1.2).
    pub fn start(&self, warning: Warning) -> Result<Receipt, Error> {
        self.submit_start(Start::write_replace(warning, Selection::Nothing))
    }

    /// Like [`start`](Self::start), but replaces the serial number with one that is not in use.
    pub fn start_with_new_serial(&self, warning: Warning) -> Result<Receipt, Error> {
        self.submit_start(Start::one(Offer {
            serial: SerialChoice::Pick(None),
            ..Offer::exact(warning)
        }))
    }

    /// Stops a warning, and says how far it had come.
    pub fn cancel(&self, key: Key) -> Result<Status, Error> {
        let outcome = self
            .side()
            .submit(&Request::cancel(SOURCE, Selection::key(key)))?;
        let stopped = outcome.stopped.first().ok_or(Error::NotFound(key))?;
        Ok(Status::new(stopped))
    }

    /// The warnings that have not ended, oldest first.
    pub fn list(&self) -> Vec<Status> {
        self.side().list()
    }

    /// Takes the host's new SIB1, which must keep the window length, the SI periods and the
    /// TDD pattern.
    ///
    /// It goes out from the next TTI whose SFN is a multiple of 8. To start a modification
    /// period with it, call this in the 80 ms before.
    pub fn replace_sib1(&self, sib1: &[u8]) -> Result<(), Error> {
        self.side().replace_sib1(sib1)
    }

    fn submit_start(&self, start: Start) -> Result<Receipt, Error> {
        let outcome = self.side().submit(&Request::start(SOURCE, start))?;
        let receipt = &outcome.warnings[0];
        Ok(Receipt {
            key: receipt.entry.key(),
            segments: receipt.entry.segments,
            reach_all_within: receipt.entry.reach_all_within.unwrap_or_default(),
            replaces: outcome.stopped.first().map(Entry::key),
            already_on_air: receipt.already_on_air,
        })
    }

    fn side(&self) -> MutexGuard<'_, dyn AnySide + 'static> {
        // The policy changes only after all checks, so a panic cannot leave it half changed.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").finish_non_exhaustive()
    }
}
