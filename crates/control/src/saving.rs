//! When the state file is due to be written, and what happens while it cannot be.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

const RETRY_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Saving {
    /// How long after the last write the next one is due, if anything has changed.
    due_after: Option<Duration>,
    written_at: Instant,
    /// Why the latest write failed.
    pub problem: Option<String>,
    pub failures: u64,
    /// The file has a warning that was stopped since.
    pub lacks_stop: bool,
}

/// What a write that has begun will settle.
pub(crate) struct Attempt {
    has_stop: bool,
}

impl Saving {
    pub fn new() -> Self {
        Self {
            due_after: None,
            written_at: Instant::now(),
            problem: None,
            failures: 0,
            lacks_stop: false,
        }
    }

    /// Notes a change that no request waits for.
    pub fn save_within(&mut self, wait: Duration) {
        self.due_after = Some(self.due_after.map_or(wait, |sooner| sooner.min(wait)));
    }

    pub fn is_behind(&self) -> bool {
        self.due_after.is_some() || self.lacks_stop
    }

    pub fn is_due(&self) -> bool {
        self.due_after
            .is_some_and(|wait| self.written_at.elapsed() >= wait)
    }

    /// Call it as the state is copied. What changes during the write makes another one due.
    pub fn begin(&mut self) -> Attempt {
        self.due_after = None;
        Attempt {
            has_stop: std::mem::take(&mut self.lacks_stop),
        }
    }

    /// A failure makes another write due. Even a refused change needs one, since the write may
    /// have failed after the new file took the old one's place.
    pub fn end(&mut self, attempt: Attempt, path: &Path, written: &io::Result<()>) {
        let problem = (written.as_ref().err())
            .map(|cause| format!("{} cannot be written: {cause}", path.display()));
        match (&self.problem, &problem) {
            (None, Some(problem)) => {
                tracing::error!("{problem}; the cell goes on, and keeps trying")
            }
            (Some(_), None) => tracing::info!("{} is up to date", path.display()),
            _ => {}
        }
        if written.is_err() {
            self.failures += 1;
            self.lacks_stop |= attempt.has_stop;
            self.due_after = Some(RETRY_INTERVAL);
        }
        self.written_at = Instant::now();
        self.problem = problem;
    }
}
