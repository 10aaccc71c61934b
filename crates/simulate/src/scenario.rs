//! What the GSM and UMTS simulations share: the scenario, and the tally of what handsets did.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::report::{Distribution, Loss};
use umts_gsm::{Broadcast, Event, Phone, PhoneSettings, Timed};
use warning::duplicates::Duplicates;
use warning::signing::Verdict;

/// A warning, and the handsets that it is sent to.
pub struct Scenario {
    pub broadcast: Broadcast,
    pub policy: PhoneSettings,
    /// A handset that is not reached by then counts as missed.
    pub duration_ms: u64,
    /// They are dealt out to the states in turn.
    pub handsets: u64,
    pub loss: f64,
    pub seed: u64,
}

impl Scenario {
    pub fn link(&self, handset: u64) -> Loss {
        Loss::new(self.loss, self.seed, handset)
    }
}

/// What one handset did, in ms from the start of the warning.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    has_primary: bool,
    expects_text: bool,
    trigger: Option<u64>,
    primary: Option<(u64, Verdict)>,
    text: Option<u64>,
    rejected: Option<Verdict>,
}

impl Outcome {
    pub fn new(broadcast: &Broadcast, reads_cell_broadcast: bool) -> Self {
        Self {
            has_primary: broadcast.primary.is_some(),
            expects_text: reads_cell_broadcast && broadcast.secondary().is_some(),
            ..Self::default()
        }
    }

    /// Offers `phone` the `blocks` of a warning that began at `start_ms`, until it has it all.
    pub fn follow<P: Phone>(
        mut self,
        phone: &mut P,
        start_ms: u64,
        blocks: impl IntoIterator<Item = impl Borrow<P::Block>>,
        mut lost: impl FnMut() -> bool,
    ) -> Self {
        let mut duplicates = Duplicates::default();
        for block in blocks {
            if self.is_complete() {
                break;
            }
            let block: &P::Block = block.borrow();
            let event = phone.hear(block, &mut lost, &mut duplicates);
            self.note(block.end_ms() - start_ms, event);
        }
        self
    }

    pub fn note(&mut self, ms: u64, event: Option<Event>) {
        match event {
            Some(Event::Triggered) => self.trigger = self.trigger.or(Some(ms)),
            Some(Event::Primary { verdict, .. }) => self.primary = Some((ms, verdict)),
            Some(Event::Secondary { .. }) => self.text = Some(ms),
            Some(Event::Rejected { verdict, .. }) => self.rejected = Some(verdict),
            Some(Event::Duplicate { .. } | Event::Paged) | None => {}
        }
    }

    /// Whether the handset has all that it can get.
    fn is_complete(&self) -> bool {
        self.primary.is_some() == self.has_primary && self.text.is_some() == self.expects_text
    }

    /// When it showed the primary notification, or the text of a warning that has none.
    pub fn alert(&self) -> Option<u64> {
        match self.has_primary {
            true => self.primary.map(|(ms, _)| ms),
            false => self.text,
        }
    }
}

/// The times of a group of handsets.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Tally {
    /// To the first sign of the warning. Where nothing comes before it, that is the alert.
    pub trigger: Distribution,
    pub alert: Distribution,
    /// To an alert with a good signature.
    pub verified: Distribution,
    /// To the text, for the handsets that read cell broadcast.
    #[serde(skip_serializing_if = "is_empty")]
    pub text: Distribution,
    /// How many handsets refused the primary notification, by their reason.
    pub rejected: BTreeMap<Verdict, u64>,
}

fn is_empty(times: &Distribution) -> bool {
    times.handsets() == 0
}

impl Tally {
    pub fn record(&mut self, outcome: &Outcome) {
        self.trigger.record(outcome.trigger.or(outcome.alert()));
        self.alert.record(outcome.alert());
        let verified = outcome
            .primary
            .filter(|&(_, verdict)| verdict == Verdict::Verified);
        self.verified.record(verified.map(|(ms, _)| ms));
        if outcome.expects_text {
            self.text.record(outcome.text);
        }
        if let Some(verdict) = outcome.rejected {
            *self.rejected.entry(verdict).or_default() += 1;
        }
    }

    /// A sentence for each reason that handsets had to refuse the warning.
    pub fn rejections(&self) -> impl Iterator<Item = String> {
        let sentence = |(verdict, count)| format!("{count} handsets refused it as {verdict}.");
        self.rejected.iter().map(sentence)
    }
}
