//! Writes the state file on a thread of its own, so that no request's thread waits for the disk.
//!
//! A request that has changed the cell joins a list, and is answered when a write has covered it,
//! when a write has failed, or when the disk has been silent for too long.

use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use policy::{Record, Snapshot};
use scheduler::Dispatcher;
use tracing::{error, info};
use warning::Key;

use crate::service::lock;
use crate::store::{State, Store};

/// A write that has taken this long counts as failed, though the thread still waits for it.
const DISK_PATIENCE: Duration = Duration::from_secs(5);
/// How long a cell that is stopping waits for its last write.
const CLOSING_PATIENCE: Duration = Duration::from_secs(2);
/// The pause after a failed write, and between two writes of the counts of broadcasts.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);
/// The same for counts that end no warning, which are not worth wearing out a flash card.
const IDLE_SAVE_INTERVAL: Duration = Duration::from_secs(60);
/// How often the threads of a service look whether a warning has ended, or a write is due.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// Whether a change is on disk, or else why not.
pub(crate) type Stored = Result<(), String>;

/// A request whose answer waits for the disk.
pub(crate) struct Waiter {
    /// The policy's revision that must be stored.
    pub revision: u64,
    /// It is answered at this time, even if the disk has not yet had all its patience.
    pub deadline: Option<Instant>,
    pub finish: Box<dyn FnOnce(Stored) + Send>,
}

pub(crate) struct Saver {
    store: Store,
    progress: Mutex<Progress>,
    changed: Condvar,
}

struct Progress {
    /// What the file holds. `None` after a failed write, which may or may not have replaced it.
    stored: Option<Stamp>,
    written_at: Instant,
    writing_since: Option<Instant>,
    waiters: Vec<Waiter>,
    problem: Option<String>,
    failures: u64,
    /// The warnings in the file.
    in_file: Vec<Key>,
    /// A cell that is stopping waits here for one more write.
    last_write: Option<Sender<Stored>>,
    is_ended: bool,
}

/// Numbers that change when the state file falls behind.
#[derive(Clone, Copy, Default, PartialEq)]
struct Stamp {
    revision: u64,
    /// The broadcasts done of warnings that end after a number of them, and of the others.
    counted: u64,
    endless: u64,
}

impl Stamp {
    fn of(cell: &Snapshot) -> Self {
        let mut stamp = Self {
            revision: cell.revision,
            ..Self::default()
        };
        for record in &cell.records {
            *match record.warning.broadcasts {
                0 => &mut stamp.endless,
                _ => &mut stamp.counted,
            } += u64::from(record.broadcasts_done);
        }
        stamp
    }
}

impl Progress {
    fn is_due(&self, now: Stamp) -> bool {
        let wait = match self.stored {
            _ if !self.waiters.is_empty() || self.last_write.is_some() => Duration::ZERO,
            None => SAVE_INTERVAL,
            Some(stored) if stored == now => return false,
            Some(stored) if stored.revision != now.revision => Duration::ZERO,
            Some(stored) if stored.counted != now.counted => SAVE_INTERVAL,
            Some(_) => IDLE_SAVE_INTERVAL,
        };
        self.written_at.elapsed() >= wait
    }
}

impl Saver {
    /// `cell` has resumed the file's warnings. If some were over, the file `is_behind`.
    pub fn new(store: Store, cell: &Snapshot, is_behind: bool) -> Self {
        let progress = Progress {
            stored: (!is_behind).then(|| Stamp::of(cell)),
            written_at: Instant::now(),
            writing_since: None,
            waiters: Vec::new(),
            problem: None,
            failures: 0,
            in_file: keys_of(cell),
            last_write: None,
            is_ended: false,
        };
        Self {
            store,
            progress: Mutex::new(progress),
            changed: Condvar::new(),
        }
    }

    pub fn path(&self) -> &Path {
        self.store.path()
    }

    /// Why the file is behind the cell, and how many writes have failed.
    pub fn health(&self) -> (Option<String>, u64) {
        let progress = lock(&self.progress);
        (progress.problem.clone(), progress.failures)
    }

    /// Returns at once. The waiter is finished now, or later on another thread.
    pub fn enqueue(&self, waiter: Waiter) {
        let mut progress = lock(&self.progress);
        if progress
            .stored
            .is_some_and(|stored| stored.revision >= waiter.revision)
        {
            drop(progress);
            return (waiter.finish)(Ok(()));
        }
        progress.waiters.push(waiter);
        self.changed.notify_all();
    }

    /// The work of the thread that writes, until [`Self::end`].
    pub fn run(&self, cell: &dyn Dispatcher) {
        let mut progress = lock(&self.progress);
        while !progress.is_ended {
            let snapshot = cell.snapshot();
            let stamp = Stamp::of(&snapshot);
            if !progress.is_due(stamp) {
                let waited = self.changed.wait_timeout(progress, POLL);
                progress = waited.unwrap_or_else(PoisonError::into_inner).0;
                continue;
            }
            progress.writing_since = Some(Instant::now());
            let (last_write, keys) = (progress.last_write.take(), keys_of(&snapshot));
            drop(progress);
            let written = self.store.save(&State::from(snapshot));
            let written = written.map_err(|cause| cause.to_string());
            progress = lock(&self.progress);
            (progress.writing_since, progress.written_at) = (None, Instant::now());
            progress.stored = written.is_ok().then_some(stamp);
            self.changed.notify_all();
            match written.clone() {
                Ok(()) => {
                    progress.in_file = keys;
                    self.succeed(progress, stamp);
                }
                Err(cause) => self.fail(progress, cause, true),
            }
            drop(last_write.map(|closing| closing.send(written)));
            progress = lock(&self.progress);
        }
    }

    /// Answers the requests that have waited long enough. Another thread than the writer calls it.
    pub fn check_deadlines(&self) {
        let mut progress = lock(&self.progress);
        if progress
            .writing_since
            .is_some_and(|since| since.elapsed() >= DISK_PATIENCE)
        {
            let is_new = progress.problem.is_none();
            return self.fail(progress, silent_for(DISK_PATIENCE), is_new);
        }
        let is_late = |it: &mut Waiter| it.deadline.is_some_and(|at| at <= Instant::now());
        let late: Vec<Waiter> = progress.waiters.extract_if(.., is_late).collect();
        drop(progress);
        finish(late, &Err("the disk is slow".to_owned()));
    }

    /// Has the last changes written, and logs what is lost if they cannot be.
    pub fn close(&self, cell: &dyn Dispatcher) {
        let mut progress = lock(&self.progress);
        let last = cell.snapshot();
        if progress.stored == Some(Stamp::of(&last)) && progress.writing_since.is_none() {
            return;
        }
        // A write that is under way has older counts, so only a later one will do.
        let (done, answer) = crossbeam_channel::bounded(1);
        progress.last_write = Some(done);
        self.changed.notify_all();
        drop(progress);
        let answer = answer.recv_timeout(CLOSING_PATIENCE);
        let Err(cause) = answer.unwrap_or_else(|_| Err(silent_for(CLOSING_PATIENCE))) else {
            return;
        };
        let mut progress = lock(&self.progress);
        let waiters = std::mem::take(&mut progress.waiters);
        let stale = progress
            .in_file
            .iter()
            .filter(|key| last.records.iter().all(|it| it.key() != **key));
        let lost = match Vec::from_iter(stale.map(Key::to_string)).join(", ") {
            none if none.is_empty() => "A restart may repeat some broadcasts".to_owned(),
            ended => format!("A restart may bring back these warnings, which have ended: {ended}"),
        };
        drop(progress);
        error!(
            "the cell could not save its last changes to {}: {cause}. {lost}",
            self.path().display()
        );
        finish(waiters, &Err(cause));
    }

    /// Ends [`Self::run`]. False if that is still stuck in a write.
    pub fn end(&self) -> bool {
        let mut progress = lock(&self.progress);
        progress.is_ended = true;
        self.changed.notify_all();
        let is_idle = |it: &mut Progress| it.writing_since.is_none();
        let so_far = progress
            .writing_since
            .map_or(Duration::ZERO, |since| since.elapsed());
        let patience = CLOSING_PATIENCE.saturating_sub(so_far);
        let waited = self
            .changed
            .wait_timeout_while(progress, patience, |it| !is_idle(it));
        is_idle(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    fn succeed(&self, mut progress: MutexGuard<Progress>, stamp: Stamp) {
        let is_covered = |waiter: &mut Waiter| waiter.revision <= stamp.revision;
        let covered: Vec<Waiter> = progress.waiters.extract_if(.., is_covered).collect();
        let has_recovered = progress.problem.take().is_some();
        drop(progress);
        finish(covered, &Ok(()));
        if has_recovered {
            info!("{} is up to date", self.path().display());
        }
    }

    /// Every waiter fails, since a later request may depend on an earlier one's warning.
    fn fail(&self, mut progress: MutexGuard<Progress>, cause: String, counts: bool) {
        let problem = format!("{} cannot be written: {cause}", self.path().display());
        let waiters = std::mem::take(&mut progress.waiters);
        let is_first = progress.problem.replace(problem.clone()).is_none();
        progress.failures += u64::from(counts);
        drop(progress);
        finish(waiters, &Err(cause));
        if is_first {
            error!("{problem}; the cell goes on, and keeps trying");
        }
    }
}

fn finish(waiters: Vec<Waiter>, stored: &Stored) {
    for waiter in waiters {
        (waiter.finish)(stored.clone());
    }
}

fn keys_of(cell: &Snapshot) -> Vec<Key> {
    cell.records.iter().map(Record::key).collect()
}

fn silent_for(time: Duration) -> String {
    format!("the disk has not answered for {} s", time.as_secs())
}
