//! The one way into a running cell, whatever its technology.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use alert_files::cap;
use crossbeam_channel::Receiver;
use jiff::Timestamp;
use policy::{Entry, Event, LiveCell, Outcome, Refusal, Request, Timed};
use radio::pipeline::Metrics;
use scheduler::{Command, Technology};
use tokio::sync::broadcast;

use crate::Description;
use crate::cell::{AnyCell, Cell, Snapshot};

/// How many events a subscriber may fall behind before it misses some.
const EVENT_BACKLOG: usize = 1024;

/// Why the cell has not done all that it was asked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("nothing was sent, since {} cannot be written: {cause}", path.display())]
    Unsaved { path: PathBuf, cause: io::Error },
    /// A full disk must not keep a false alert on air.
    #[error(
        "the broadcast has stopped, but {} cannot be written: {cause}. The cell keeps trying; \
         a restart before it succeeds would bring the warning back",
        path.display()
    )]
    StoppedUnsaved {
        path: PathBuf,
        cause: io::Error,
        stopped: Vec<Entry>,
    },
    #[error("the cell is stopping")]
    Closed,
}

/// What a service is made from, besides its carrier.
pub struct Setup<'a> {
    pub description: Description,
    pub cap: cap::Config,
    /// The state folder.
    pub state: Option<&'a Path>,
    pub metrics: Arc<Metrics>,
}

/// Takes requests, stores and logs what comes of them, and tells the scheduler.
#[derive(Clone)]
pub struct Service(Arc<Shared>);

struct Shared {
    cell: Box<dyn AnyCell>,
    description: Description,
    cap: cap::Config,
    metrics: Arc<Metrics>,
    events: broadcast::Sender<Event>,
}

impl Service {
    /// Locks the state folder, if there is one, and resumes its warnings. It writes nothing, and
    /// logs those warnings only with the first request or [`Self::maintain`].
    pub fn open<T: Technology>(
        carrier: Arc<T>,
        setup: Setup,
    ) -> anyhow::Result<(Self, Receiver<Command<T>>)> {
        Self::open_with_clock(carrier, setup, Box::new(Timestamp::now))
    }

    pub(crate) fn open_with_clock<T: Technology>(
        carrier: Arc<T>,
        setup: Setup,
        clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
    ) -> anyhow::Result<(Self, Receiver<Command<T>>)> {
        let events = broadcast::Sender::new(EVENT_BACKLOG);
        let (cell, commands) = Cell::open(carrier, &setup, clock, events.clone())?;
        let shared = Shared {
            cell: Box::new(cell),
            description: setup.description,
            cap: setup.cap,
            metrics: setup.metrics,
            events,
        };
        Ok((Self(Arc::new(shared)), commands))
    }

    /// Carries a request out. A stop waits for no other request and no disk, though its answer
    /// waits until it is stored.
    pub fn submit(&self, request: &Request) -> Result<Outcome, Error> {
        let answer = self.0.cell.submit(request);
        self.0.cell.publish();
        answer
    }

    /// Carries out requests that are due at one moment. Each warning is logged once, with the
    /// bound that holds beside the others.
    pub fn submit_together(&self, requests: &[Request]) -> Vec<Result<Outcome, Error>> {
        let answers = self.0.cell.submit_together(requests);
        self.0.cell.publish();
        answers
    }

    /// A dry run: what [`Self::submit`] would answer. It holds nothing up.
    pub fn rehearse(&self, request: &Request) -> Result<Outcome, Error> {
        self.0.cell.rehearse(request)
    }

    /// Refuses a timeline, counted from now, of which a request is sure to be refused.
    pub fn check(&self, timeline: &[Timed]) -> anyhow::Result<()> {
        self.0.cell.check(timeline)
    }

    /// The events from now on. A reader that falls behind is told how many it has missed.
    pub fn subscribe(&self) -> broadcast::Receiver<Event> {
        self.0.events.subscribe()
    }

    /// The warnings that have not ended, oldest first.
    pub fn entries(&self) -> Vec<Entry> {
        self.snapshot().entries
    }

    /// The latest warnings that have ended, then those that have not.
    pub fn history(&self) -> Vec<Entry> {
        self.0.cell.history()
    }

    /// Notes what has ended and saves the counts. Call it about every 50 ms.
    pub fn maintain(&self) {
        self.0.cell.maintain();
    }

    /// Saves the counts for the last time. Later warnings are refused.
    pub fn close(&self) {
        self.0.cell.close();
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        self.0.cell.snapshot()
    }

    pub(crate) fn description(&self) -> &Description {
        &self.0.description
    }

    pub(crate) fn cap(&self) -> &cap::Config {
        &self.0.cap
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.0.metrics
    }
}

impl LiveCell for Service {
    fn submit(&self, request: &Request) -> Result<Outcome, Refusal> {
        Self::submit(self, request).or_else(|error| match error {
            Error::Refused(refusal) => Err(refusal),
            // The core network is told what is on air. The log tells of the disk.
            Error::StoppedUnsaved { stopped, .. } => Ok(Outcome {
                stopped,
                ..Outcome::default()
            }),
            other => Err(Refusal::Unavailable(other.to_string())),
        })
    }

    fn entries(&self) -> Vec<Entry> {
        Self::entries(self)
    }
}
