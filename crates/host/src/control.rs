//! The half of a host's scheduler that may lock and allocate.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use policy::{Entry, LiveKey, Offer, Outcome, Refusal, Request, Selection, SerialChoice, Start};
use scheduler::{CommandQueue, Dispatcher, Metrics, Technology};
use warning::{Draft, Key, Scope, Warning};

use crate::Error;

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

impl Receipt {
    /// Of a request that has started one warning.
    #[doc(hidden)]
    pub fn new(outcome: &Outcome) -> Self {
        let receipt = &outcome.warnings[0];
        Self {
            key: receipt.entry.key(),
            segments: receipt.entry.segments,
            reach_all_within: receipt.entry.reach_all_within.unwrap_or_default(),
            replaces: outcome.stopped.first().map(Entry::key),
            already_on_air: receipt.already_on_air,
        }
    }
}

impl Status {
    #[doc(hidden)]
    pub fn new(entry: &Entry) -> Self {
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
pub struct Control(Arc<dyn Dispatcher>);

impl Control {
    pub(super) fn new<T: Technology>(timetable: Arc<T>) -> (Self, CommandQueue<T>) {
        let (dispatcher, queue) = scheduler::open(timetable, Metrics::new(0, None, 0));
        (Self(dispatcher), queue)
    }

    /// For a service that is to control this cell too.
    #[doc(hidden)]
    pub fn dispatcher(&self) -> Arc<dyn Dispatcher> {
        Arc::clone(&self.0)
    }

    /// Composes a warning and starts it. Unless the draft has a serial number, it gets a new one.
    ///
    /// Other contents under the key of a warning that is on air are refused. So is a test or an
    /// exercise that would replace a real alert.
    pub fn send(&self, draft: &Draft) -> Result<Receipt, Error> {
        self.submit_start(Start::one(Offer::from(&draft.compose()?)))
    }

    /// Starts a warning that is encoded already, such as one from the host's MME.
    ///
    /// CMAS warnings take turns. An ETWS warning replaces the ETWS warning before it. A key that
    /// is on air changes nothing, whatever the contents, as S1AP demands (TS 36.413 8.12.1.2).
    /// The cell takes this for the MME's order, so even an ETWS test replaces a real alert.
    pub fn start(&self, warning: Warning) -> Result<Receipt, Error> {
        self.submit_start(Start::write_replace(warning, Selection::Nothing))
    }

    /// Like [`start`](Self::start), for a warning that no MME has ordered.
    #[doc(hidden)]
    pub fn start_own(&self, warning: Warning) -> Result<Receipt, Error> {
        self.submit_start(Start {
            live_key: LiveKey::Keep,
            ..Start::one(Offer::exact(warning))
        })
    }

    /// Like [`send`](Self::send) for a warning that is encoded already. Its serial number is
    /// replaced with one that is not in use.
    pub fn start_with_new_serial(&self, warning: Warning) -> Result<Receipt, Error> {
        self.submit_start(Start::one(Offer {
            serial: SerialChoice::Pick(None),
            ..Offer::exact(warning)
        }))
    }

    /// Stops a warning, and says how far it had come.
    pub fn cancel(&self, key: Key) -> Result<Status, Error> {
        let outcome = self
            .0
            .submit(&Request::cancel(SOURCE, Selection::key(key)), false)
            .0?;
        let stopped = outcome.stopped.first().ok_or(Error::NotFound(key))?;
        Ok(Status::new(stopped))
    }

    /// The warnings that have not ended, oldest first.
    pub fn list(&self) -> Vec<Status> {
        self.0.snapshot().entries.iter().map(Status::new).collect()
    }

    /// Takes the host's new SIB1, which must keep the window length, the SI periods and the
    /// TDD pattern.
    ///
    /// It goes out from the next TTI whose SFN is a multiple of 8. To start a modification
    /// period with it, call this in the 80 ms before.
    pub fn replace_sib1(&self, sib1: &[u8]) -> Result<(), Error> {
        self.0.replace_sib1(sib1).map_err(|refusal| match refusal {
            Refusal::Unfit(reason) => Error::Cell(reason),
            other => other.into(),
        })
    }

    fn submit_start(&self, mut start: Start) -> Result<Receipt, Error> {
        // A host may send one warning in many cells, and phones should show it once.
        if let SerialChoice::Pick(scope) = &mut start.offers[0].serial {
            scope.get_or_insert(Scope::Plmn);
        }
        let outcome = self.0.submit(&Request::start(SOURCE, start), false).0?;
        Ok(Receipt::new(&outcome))
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").finish_non_exhaustive()
    }
}

// The policy changes only after all its checks, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Control {}
impl std::panic::RefUnwindSafe for Control {}
