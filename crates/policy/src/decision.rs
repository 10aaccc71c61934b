//! What the policy would do about a request, and what the sender is told.

use std::time::Duration;

use crate::state::Live;
use crate::{AlertFate, Answer, End, Entry, Policy, Refusal, WarningId};

/// It holds only for the policy that made it, and only until that changes.
#[derive(Debug)]
pub struct Decision<E> {
    pub(crate) revision: u64,
    pub(crate) source: String,
    pub(crate) start: Vec<Live<E>>,
    pub(crate) stop: Vec<(WarningId, End)>,
    /// The bounds, from now, of the warnings that it holds up.
    pub(crate) delayed: Vec<(WarningId, Duration)>,
    pub(crate) serial_counter: u32,
    /// Each with whether a drill has brought it about.
    pub(crate) fates: Vec<(bool, AlertFate)>,
    /// A stored warning with nothing left.
    pub(crate) lapsed: Option<crate::Record>,
    pub(crate) outcome: Outcome,
    /// The request is refused, though what it says of other alerts is remembered.
    pub(crate) refusal: Option<Refusal>,
}

impl<E> Decision<E> {
    pub(crate) fn empty(policy: &Policy<E>, source: &str) -> Self {
        Self {
            revision: policy.revision,
            source: source.to_owned(),
            start: Vec::new(),
            stop: Vec::new(),
            delayed: Vec::new(),
            serial_counter: policy.history.serials.counter,
            fates: Vec::new(),
            lapsed: None,
            outcome: Outcome::default(),
            refusal: None,
        }
    }

    /// The answer to the sender.
    pub fn answer(&self) -> Answer {
        match &self.refusal {
            Some(refusal) => Err(refusal.clone()),
            None => Ok(self.outcome.clone()),
        }
    }

    /// Keeps its new warnings from the scheduler until [`Policy::release`], so that they can be
    /// stored first. Its stops take effect as it is applied, and later requests find the new
    /// warnings as if they were on air.
    pub fn hold(&mut self) {
        let receipts = self.outcome.warnings.iter_mut();
        let new = receipts.filter(|receipt| !receipt.already_on_air);
        let starts = self.start.iter_mut().map(|live| &mut live.entry);
        for entry in starts.chain(new.map(|receipt| &mut receipt.entry)) {
            entry.is_held = true;
        }
        if self.stop.is_empty() {
            self.delayed.clear();
        }
    }

    /// Whether it changes what a restart would find.
    pub fn changes_state(&self) -> bool {
        let is_idle = self.start.is_empty() && self.stop.is_empty() && self.fates.is_empty();
        !is_idle || self.lapsed.is_some()
    }

    pub(crate) fn stops(&self, id: WarningId) -> bool {
        self.stop.iter().any(|(other, _)| *other == id)
    }

    pub(crate) fn stop(&mut self, entry: &Entry, end: End) {
        if !self.stops(entry.id) {
            self.stop.push((entry.id, end));
            self.outcome.stopped.push(entry.ended(end));
        }
    }

    pub(crate) fn remark(&mut self, text: String) {
        if !self.outcome.notes.contains(&text) {
            self.outcome.notes.push(text);
        }
    }
}

/// What a request brings about.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// In the request's order.
    pub warnings: Vec<Receipt>,
    /// What is replaced or cancelled.
    pub stopped: Vec<Entry>,
    /// Sentences for the sender, safe to print.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Receipt {
    pub entry: Entry,
    /// The cell had it already, and nothing changes. The entry is what the cell has.
    pub already_on_air: bool,
}
