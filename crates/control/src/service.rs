//! The one way into a running cell, whatever its technology.
//!
//! A request's stops take effect on the thread that brings it. Its new warnings are held back until
//! they are stored, so that a crash never loses a warning that was on air.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use alert_files::cap;
use anyhow::{Context, ensure};
use crossbeam_channel::{RecvTimeoutError, Sender};
use jiff::Timestamp;
use policy::{Action, Answer, Broadcaster, Entry, Event, Outcome, Receipt, Refusal, Request};
use policy::{Record, WarningId};
use scheduler::{Dispatcher, Metrics, WallClock};
use tokio::sync::broadcast;

use crate::Description;
use crate::journal::Journal;
use crate::saving::{POLL, Saver, Stored, Waiter};
use crate::store::Store;

/// How long the answer to a core network's stop waits for the disk. Its protocols cannot say that
/// a stop is unsaved, so waiting longer would tell it nothing.
const CORE_PATIENCE: Duration = Duration::from_millis(250);

/// Why the cell has not done all that it was asked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(
        "nothing was sent, since {} cannot be written: {cause}{}", path.display(),
        if stopped.is_empty() { "" } else { ". What it was to replace has left the air" }
    )]
    Unsaved {
        path: PathBuf,
        cause: String,
        stopped: Vec<Entry>,
    },
    /// A full disk must not keep a false alert on air.
    #[error(
        "the broadcast has stopped, but {} cannot be written: {cause}. The cell keeps trying; \
         a restart before it succeeds would bring the warning back",
        path.display()
    )]
    StoppedUnsaved {
        path: PathBuf,
        cause: String,
        stopped: Vec<Entry>,
    },
}

/// The service's answer to a request.
pub type Reply = Result<Outcome, Error>;

/// What a service is made from, besides its cell.
#[derive(Default)]
pub struct Setup<'a> {
    pub cap: cap::Config,
    /// The state folder.
    pub state: Option<&'a Path>,
    /// A test's stand-in for the computer's clock.
    pub clock: Option<WallClock>,
}

/// Takes requests, and stores and logs what comes of them. With its last clone it closes, and its
/// threads end.
#[derive(Clone)]
pub struct Service(Arc<Threads>);

struct Threads {
    shared: Arc<Shared>,
    running: Mutex<Option<Running>>,
}

struct Running {
    /// Dropping this ends the housekeeper.
    alive: Sender<()>,
    housekeeper: JoinHandle<()>,
    writer: Option<JoinHandle<()>>,
}

struct Shared {
    cell: Arc<dyn Dispatcher>,
    journal: Journal,
    saver: Option<Saver>,
    cap: cap::Config,
    description: Mutex<Description>,
    is_closed: OnceLock<()>,
}

impl Service {
    /// Locks the state folder, if there is one, and resumes its warnings. It writes and logs
    /// nothing until [`Self::start`].
    pub fn open(cell: Arc<dyn Dispatcher>, setup: Setup) -> anyhow::Result<Self> {
        let store = setup.state.map(Store::open).transpose()?;
        let stored = store.as_ref().map(Store::load).transpose()?.flatten();
        let (records, history) = stored.map(|it| (it.records, it.history)).unzip();
        let clock = setup.clock.unwrap_or(Box::new(Timestamp::now));
        ensure!(cell.serve(clock, history), "the cell has a service already");
        let records = records.unwrap_or_default();
        let saver = store.map(|store| {
            resume(&*cell, &records, store.path())?;
            let snapshot = cell.snapshot();
            anyhow::Ok(Saver::new(store, &snapshot, snapshot.records != records))
        });
        let shared = Arc::new(Shared {
            saver: saver.transpose()?,
            cell,
            journal: Journal::new(),
            cap: setup.cap,
            description: Mutex::default(),
            is_closed: OnceLock::new(),
        });
        let running = Mutex::default();
        Ok(Self(Arc::new(Threads { shared, running })))
    }

    /// Starts the threads that write the state file and notice what has ended. No request to a
    /// cell with a state folder is answered before.
    pub fn start(&self) -> anyhow::Result<()> {
        let spawn = |name: &str, work: Box<dyn FnOnce(&Shared) + Send>| {
            let shared = Arc::clone(&self.0.shared);
            let thread = thread::Builder::new().name(name.into());
            let thread = thread.spawn(move || work(&shared));
            thread.with_context(|| format!("cannot start the {name} thread"))
        };
        let (alive, dropped) = crossbeam_channel::bounded(0);
        let keep_house = move |shared: &Shared| {
            while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                shared.keep_house();
            }
        };
        let write = |shared: &Shared| shared.saver.iter().for_each(|it| it.run(&*shared.cell));
        self.0.shared.keep_house();
        let has_file = self.0.shared.saver.is_some();
        *lock(&self.0.running) = Some(Running {
            alive,
            housekeeper: spawn("service", Box::new(keep_house))?,
            writer: has_file
                .then(|| spawn("state", Box::new(write)))
                .transpose()?,
        });
        Ok(())
    }

    /// Carries a request out, and returns at once. `reply` is called when the change is stored.
    pub fn submit_then(&self, request: &Request, reply: impl FnOnce(Reply) + Send + 'static) {
        let reply = |mut replies: Vec<Reply>| reply(replies.remove(0));
        (self.0.shared).submit(std::slice::from_ref(request), None, Box::new(reply));
    }

    /// Carries a request out, and waits for the answer: for a few seconds, if the disk hangs.
    pub fn submit(&self, request: &Request) -> Reply {
        self.submit_together(std::slice::from_ref(request))
            .remove(0)
    }

    /// The same for requests that are due at one moment. Their warnings go on air together, so
    /// each is logged once, with the bound that holds beside the others.
    pub fn submit_together(&self, requests: &[Request]) -> Vec<Reply> {
        let (reply, replies) = crossbeam_channel::bounded(1);
        let reply = move |all| drop(reply.send(all));
        self.0.shared.submit(requests, None, Box::new(reply));
        let closed = || {
            requests
                .iter()
                .map(|_| Err(Refusal::Closed.into()))
                .collect()
        };
        replies.recv().unwrap_or_else(|_| closed())
    }

    /// For dry runs, snapshots and all else that needs no storing.
    pub fn cell(&self) -> &dyn Dispatcher {
        &*self.0.shared.cell
    }

    /// The events from now on. A reader that falls behind is told how many it has missed.
    pub fn subscribe(&self) -> broadcast::Receiver<Event> {
        self.0.shared.journal.subscribers.subscribe()
    }

    /// The warnings that have not ended, oldest first.
    pub fn entries(&self) -> Vec<Entry> {
        self.cell().snapshot().entries
    }

    /// Sets what the API says of the cell.
    pub fn describe(&self, description: Description) {
        *lock(&self.0.shared.description) = description;
    }

    /// Refuses later warnings, and saves the counts for the last time. A disk that hangs holds this
    /// up for two seconds, and the log then says what could not be saved.
    pub fn close(&self) {
        self.0.shared.close();
    }

    /// Publishes the events so far, which the service's own thread does only every 50 ms.
    pub(crate) fn journal(&self) -> &Journal {
        self.0.shared.keep_house();
        &self.0.shared.journal
    }

    /// Whether the scheduler has stood still for a second or more.
    pub fn is_stalled(&self) -> bool {
        (self.0.shared.journal).is_stalled(self.metrics().elapsed_ms())
    }

    /// Why the state file is behind the cell, and how many writes of it have failed.
    pub(crate) fn disk_health(&self) -> (Option<String>, u64) {
        self.0
            .shared
            .saver
            .as_ref()
            .map_or((None, 0), Saver::health)
    }

    pub(crate) fn description(&self) -> Description {
        lock(&self.0.shared.description).clone()
    }

    pub(crate) fn cap(&self) -> &cap::Config {
        &self.0.shared.cap
    }

    pub fn metrics(&self) -> &Metrics {
        self.cell().metrics()
    }
}

impl Shared {
    fn close(&self) {
        if self.is_closed.set(()).is_ok() {
            self.cell.close();
            self.keep_house();
            self.saver.iter().for_each(|saver| saver.close(&*self.cell));
        }
    }

    fn keep_house(&self) {
        self.saver.iter().for_each(Saver::check_deadlines);
        self.journal.is_stalled(self.cell.metrics().elapsed_ms());
        self.journal.publish(&*self.cell, None);
    }

    fn submit(
        self: &Arc<Self>,
        requests: &[Request],
        deadline: Option<Instant>,
        reply: Box<dyn FnOnce(Vec<Reply>) + Send>,
    ) {
        let (mut answers, mut to_store) = (Vec::new(), None);
        for request in requests {
            let (answer, revision) = self.cell.submit(request, true);
            // A stop that finds nothing waits too, since an earlier one may still be unsaved.
            let warnings = answer.as_ref().map_or(&[][..], |it| &it.warnings);
            if warnings.is_empty() || warnings.iter().any(|it| it.entry.is_held) {
                to_store = to_store.max(revision);
            }
            answers.push((request.source.clone(), answer));
        }
        // A waiter that is never finished must not keep the service and its folder alive.
        let service = Arc::downgrade(self);
        let finish: Box<dyn FnOnce(Stored) + Send> = Box::new(move |stored| {
            if let Some(service) = service.upgrade() {
                reply(service.conclude(answers, &stored));
            }
        });
        match self.saver.as_ref().zip(to_store) {
            Some((saver, revision)) => saver.enqueue(Waiter {
                revision,
                deadline,
                finish,
            }),
            None => finish(Ok(())),
        }
    }

    /// Puts the held warnings of `answers` on air if they were stored, and forgets them if not.
    fn conclude(&self, answers: Vec<(String, Answer)>, stored: &Stored) -> Vec<Reply> {
        let held = held_in(answers.iter().flat_map(|(_, answer)| answer));
        let entries = match stored {
            Ok(()) => self.cell.release(&held),
            Err(_) => {
                self.cell.abandon(&held);
                Vec::new()
            }
        };
        let failure = stored.as_ref().err().zip(self.saver.as_ref());
        let reply = |answer: Answer| {
            let mut outcome = answer?;
            if let Some((cause, saver)) = failure {
                let (path, cause) = (saver.path().to_owned(), cause.clone());
                let stopped = outcome.stopped.clone();
                if outcome.warnings.is_empty() {
                    return Err(Error::StoppedUnsaved {
                        path,
                        cause,
                        stopped,
                    });
                } else if outcome.warnings.iter().any(|it| it.entry.is_held) {
                    return Err(Error::Unsaved {
                        path,
                        cause,
                        stopped,
                    });
                }
            }
            // Their bounds count from the release.
            for Receipt { entry, .. } in &mut outcome.warnings {
                let released = entries.iter().find(|it| it.id == entry.id);
                released.inspect(|released| entry.clone_from(released));
            }
            Ok(outcome)
        };
        let (mut replies, mut refusals) = (Vec::new(), Vec::new());
        for (source, answer) in answers {
            replies.push(reply(answer));
            if let Some(Err(error)) = replies.last() {
                let reason = error.to_string();
                refusals.push(Event::Refused { source, reason });
            }
        }
        self.journal.publish(&*self.cell, refusals);
        replies
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if let Some(running) = lock(&self.running).take() {
            self.shared.close();
            drop(running.alive);
            let _ = running.housekeeper.join();
            // A writer that hangs is left behind, and keeps the state folder locked.
            if self.shared.saver.as_ref().is_some_and(Saver::end) {
                drop(running.writer.map(JoinHandle::join));
            }
        }
    }
}

impl Broadcaster for Service {
    fn submit_then(&self, request: &Request, reply: Box<dyn FnOnce(Answer) + Send>) {
        let is_stop = matches!(request.action, Action::Cancel(_));
        let deadline = is_stop.then(|| Instant::now() + CORE_PATIENCE);
        let reply = |mut replies: Vec<Reply>| reply(replies.remove(0).or_else(Error::into_answer));
        (self.0.shared).submit(std::slice::from_ref(request), deadline, Box::new(reply));
    }

    fn entries(&self) -> Vec<Entry> {
        Self::entries(self)
    }
}

impl Error {
    /// For a sender that is told only what is on air. The log tells of the disk.
    pub fn into_answer(self) -> Answer {
        match self {
            Self::Refused(refusal) => Err(refusal),
            Self::StoppedUnsaved { stopped, .. } => Ok(Outcome {
                stopped,
                ..Outcome::default()
            }),
            unsaved => Err(Refusal::Unavailable(unsaved.to_string())),
        }
    }
}

/// Puts the warnings of an earlier run on air together, or none of them.
fn resume(cell: &dyn Dispatcher, records: &[Record], path: &Path) -> anyhow::Result<()> {
    let mut outcomes = Vec::new();
    for record in records {
        let request = Request::new(&record.source, Action::Resume(record.clone()));
        let answer = cell.submit(&request, true).0;
        let answer = answer.inspect_err(|_| cell.abandon(&held_in(&outcomes)));
        outcomes.push(answer.with_context(|| {
            format!(
                "{} holds warning {} {}, which this cell cannot send; cancel it in a cell that \
                 can, or move that file away",
                path.display(),
                record.key().message_id,
                record.key().serial
            )
        })?);
    }
    cell.release(&held_in(&outcomes));
    Ok(())
}

/// The warnings that these requests have added.
fn held_in<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Vec<WarningId> {
    let receipts = outcomes.into_iter().flat_map(|outcome| &outcome.warnings);
    let new = receipts.filter(|receipt| !receipt.already_on_air);
    new.map(|receipt| receipt.entry.id).collect()
}

/// After a panic elsewhere, it must still be possible to cancel.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
