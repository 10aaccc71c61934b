//! All that has been heard of one notification, and what is wrong with it.

use std::sync::Arc;

use super::event::{Alert, Says, Subject};
use super::problem::Problem;
use super::standard::Directory;
use super::wakeups::Reach;
use scheduler::rrc::Segment;
use scheduler::rrc::handset::{Body, Pieces};
use warning::MessageId;

/// Transmissions further apart than the longest SI window are in different windows.
const LONGEST_WINDOW_MS: u64 = 40;

pub(super) struct Sighting {
    pub subject: Subject,
    pub first_heard: u64,
    pub last_heard: u64,
    /// The slot of that transmission.
    pub last_slot: u64,
    /// Paging before this time cannot have led a phone to it; `None` if it began unheard.
    pub paged_from: Option<u64>,
    /// What it said when it was last whole.
    pub body: Option<Body>,
    /// When it became whole, until its broadcast has been judged.
    pub unjudged_since: Option<u64>,
    /// Its alert, while that waits for the count of identities.
    pub alert: Option<Box<Alert>>,
    /// Whether the one handset that is being followed has yet to get it.
    pub awaited: bool,
    /// Whether SIB1 has dropped its SIB, or the cell was lost, since it was last heard.
    pub left_air: bool,
    pub repeat_reported: bool,
    pub gap_reported: bool,
    listed: bool,
    in_window: bool,
    pieces: Pieces,
    rounds: Rounds,
}

/// Counts how often the first segment that was heard has come.
#[derive(Default)]
struct Rounds {
    segment: u8,
    heard_at: u64,
    count: u32,
}

impl Sighting {
    pub(super) fn new(subject: Subject, time: u64, paged_from: Option<u64>) -> Self {
        Self {
            subject,
            first_heard: time,
            last_heard: time,
            last_slot: 0,
            paged_from,
            body: None,
            unjudged_since: None,
            alert: None,
            awaited: false,
            left_air: false,
            repeat_reported: false,
            gap_reported: false,
            listed: false,
            in_window: false,
            pieces: Pieces::default(),
            rounds: Rounds::default(),
        }
    }

    /// Holds its latest transmission against a SIB1 from about the same time. A warning SIB may
    /// come just before the first SIB1 that lists it (TS 36.331 5.2.1.2).
    pub(super) fn compare_with(&mut self, sib1: &Directory, time: u64) {
        match sib1.window_of(self.subject.sib) {
            Some(window) if time - self.last_heard < sib1.standard.sib1_period_ms => {
                self.listed = true;
                self.in_window |= window.contains(self.last_slot);
            }
            Some(_) => (),
            None => self.left_air |= self.listed && time > self.last_heard,
        }
    }

    /// Stores a segment, and returns the warning whenever it is whole.
    pub(super) fn add(&mut self, segment: &Arc<Segment>, time: u64) -> Option<Body> {
        let rounds = &mut self.rounds;
        let comes_again =
            segment.number == rounds.segment && time - rounds.heard_at > LONGEST_WINDOW_MS;
        if rounds.count == 0 || comes_again {
            *rounds = Rounds {
                segment: segment.number,
                heard_at: time,
                count: rounds.count.saturating_add(1),
            };
        }
        self.pieces.add(segment);
        self.pieces.join()
    }

    /// The next cell may cut the message elsewhere, and has its own SIB1.
    pub(super) fn leave_cell(&mut self) {
        self.pieces = Pieces::default();
        self.left_air = true;
    }

    /// Why it is not whole, if its first segment has come at least `rounds` times.
    pub(super) fn gap(&self, rounds: u32) -> Option<Problem> {
        (self.body.is_none() && self.rounds.count >= rounds).then(|| Problem::MissingSegments {
            missing: self.pieces.missing().collect(),
            last_missing: self.pieces.total().is_none(),
        })
    }

    /// What keeps phones from receiving it.
    pub(super) fn delivery_problem(&self, reach: Reach) -> Option<Problem> {
        let began_unheard = self.paged_from.is_none();
        Some(match reach {
            _ if !self.listed => Problem::NotListed,
            _ if !self.in_window => Problem::OutsideWindow,
            Reach { missed: 0, .. } => return None,
            Reach { woken: 0, .. } => Problem::NeverPaged { began_unheard },
            Reach { missed, .. } => Problem::PartlyPaged {
                identities_missed: missed,
                began_unheard,
            },
        })
    }

    /// What keeps phones that have received it from showing it.
    pub(super) fn display_problems(&self) -> impl Iterator<Item = Problem> {
        let is_trigger = self.subject.key.message_id == MessageId::TRIGGER;
        let cause = match &self.body {
            Some(Body::Text { content, .. }) if is_trigger => {
                content.trigger().err().map(|error| error.to_string())
            }
            Some(Body::Text { content, .. }) => match content.text() {
                Ok(text) => text.text.is_empty().then(|| "it is empty".to_owned()),
                Err(error) => Some(error.to_string()),
            },
            _ => None,
        };
        let hidden = !is_trigger && self.subject.key.message_id.hidden_by_default();
        let unreadable = cause.map(|cause| Problem::UnreadableText { cause });
        let hidden = hidden.then_some(Problem::HiddenIdentifier);
        unreadable.into_iter().chain(hidden)
    }
}

/// The problem of a serial number that comes again with this body.
pub(super) fn repeat(body: &Body, changed: bool) -> Problem {
    let says = Says::of(body);
    let new_text = says.text().filter(|_| changed).map(str::to_owned);
    Problem::RepeatedSerial { changed, new_text }
}
