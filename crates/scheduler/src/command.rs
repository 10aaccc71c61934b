//! What a controller and its scheduler share: encoded warnings, their progress, and commands.
//!
//! The controller keeps a reference to everything that it hands over until the scheduler has
//! dropped its own, so the scheduler never frees memory.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64};

use policy::{End, Progress, WarningId};
use warning::Warning;

use crate::Technology;

/// Written by the scheduler and read by the controller. Times are air times, in ms.
#[derive(Debug, Default)]
pub struct SharedProgress {
    /// One more than the time, so that zero is none.
    first_page_at: AtomicU64,
    broadcasts_done: AtomicU32,
    on_air: AtomicBool,
    /// One more than its place in `End::ALL`.
    end: AtomicU8,
}

impl SharedProgress {
    pub fn note_page(&self, time: u64) {
        if self.first_page_at.load(Relaxed) == 0 {
            self.first_page_at.store(time + 1, Relaxed);
        }
    }

    pub fn set_broadcasts_done(&self, done: u32) {
        self.broadcasts_done.store(done, Relaxed);
    }

    pub fn set_on_air(&self, on_air: bool) {
        self.on_air.store(on_air, Relaxed);
    }

    pub fn set_end(&self, end: End) {
        self.set_on_air(false);
        self.end.store(end as u8 + 1, Release);
    }

    /// A report with an end has the final counts.
    pub(crate) fn read(&self) -> Progress {
        let end = self.end.load(Acquire).checked_sub(1);
        Progress {
            broadcasts_done: self.broadcasts_done.load(Relaxed),
            on_air: self.on_air.load(Relaxed),
            first_page_at: self.first_page_at.load(Relaxed).checked_sub(1),
            end: end.map(|index| End::ALL[usize::from(index)]),
        }
    }
}

/// A warning in the scheduler's hands. It dereferences to its blocks.
#[derive(Debug)]
pub struct Admitted<E> {
    pub id: WarningId,
    /// Its lifetime counts from when the scheduler takes it.
    pub warning: Arc<Warning>,
    pub progress: SharedProgress,
    pub(crate) encoded: Arc<E>,
}

impl<E> Deref for Admitted<E> {
    type Target = E;

    fn deref(&self) -> &E {
        &self.encoded
    }
}

/// Changes that take effect together.
#[derive(Debug)]
pub struct Change<T: Technology> {
    pub stop: Vec<(WarningId, End)>,
    pub start: Vec<Arc<Admitted<T::Encoded>>>,
    pub sib1: Option<Arc<T::Sib1>>,
}

impl<T: Technology> Default for Change<T> {
    fn default() -> Self {
        Self {
            stop: Vec::new(),
            start: Vec::new(),
            sib1: None,
        }
    }
}

/// A change on its way from the controller to the scheduler. Commands must arrive in order.
#[derive(Debug)]
#[must_use = "a command does nothing until the scheduler handles it"]
pub struct Command<T: Technology>(pub(crate) Arc<Change<T>>);

impl<T: Technology> Deref for Command<T> {
    type Target = Change<T>;

    fn deref(&self) -> &Change<T> {
        &self.0
    }
}
