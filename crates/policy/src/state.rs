//! The policy's state, and the ways in which it changes.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use warning::{Key, Scope, Warning};

use crate::{
    AlertLog, Answer, Carrier, Decision, Effects, End, Entry, Event, Launch, Load, Now, Refusal,
    Request,
};
use crate::{MAX_WARNINGS, Progress, Record, SerialLog, WarningId, push_bounded};

/// How many warnings are still listed after their end.
const MAX_ENDED: usize = 256;

/// What a cell remembers beyond the warnings on air.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    pub serials: SerialLog,
    pub alerts: AlertLog,
}

impl History {
    /// A cell with no past, whose serial numbers [start at](SerialLog::starting_at) `first`.
    pub fn starting_at(first: u32) -> Self {
        Self {
            serials: SerialLog::starting_at(first),
            alerts: AlertLog::default(),
        }
    }
}

/// A warning that has been admitted, and has not ended.
#[derive(Debug)]
pub(crate) struct Live<E> {
    pub entry: Entry,
    /// With the broadcasts and the lifetime that it had left at its start.
    pub rest: Arc<Warning>,
    pub encoded: Arc<E>,
}

impl<E> Live<E> {
    pub fn load(&self, now: Now) -> Load<'_, E> {
        let entry = &self.entry;
        let by_air = (entry.lifetime).map(|life| life.saturating_sub(now.air_since(entry.started)));
        let by_clock = |end| now.wall.duration_until(end).try_into().unwrap_or_default();
        let by_clock = entry.record.expires.map(by_clock);
        Load {
            time_left: by_air.into_iter().chain(by_clock).min(),
            warning: &self.rest,
            encoded: &self.encoded,
        }
    }

    fn launch(&mut self, now: Now, effects: &mut Effects<E>) {
        (self.entry.started, self.entry.is_held) = (now, false);
        effects.events.push(Event::Started(self.entry.clone()));
        effects.start.push(Launch {
            id: self.entry.id,
            warning: Arc::clone(&self.rest),
            encoded: Arc::clone(&self.encoded),
        });
    }

    /// No bound is stated past the warning's end.
    pub fn state_bound(&mut self, bound: Duration) {
        self.entry.reach_all_within = self.entry.lasts(bound).then_some(bound);
    }
}

impl<E> Clone for Live<E> {
    fn clone(&self) -> Self {
        Self {
            entry: self.entry.clone(),
            rest: Arc::clone(&self.rest),
            encoded: Arc::clone(&self.encoded),
        }
    }
}

/// A recording runs faster than real time, so a warning can finish in it early. The state file
/// keeps such a warning until its real end time, so that a restart resumes it.
#[derive(Clone, Debug)]
pub(crate) struct EndedEarly {
    pub entry: Entry,
    until: Timestamp,
}

/// What a policy holds at one moment, whatever its carrier.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// It rises whenever a warning starts or ends, or the fate of an alert is noted.
    pub revision: u64,
    /// The warnings that have not ended, oldest first.
    pub entries: Vec<Entry>,
    /// The latest warnings that have ended, in the order of their ends.
    pub ended: Arc<VecDeque<Entry>>,
    /// The warnings that a restart is to resume, oldest first.
    pub records: Vec<Record>,
    pub history: Arc<History>,
}

/// What a cell has on air. `E` is its carrier's form of a warning. A clone is cheap, so that a
/// decision can be made while others use the original.
#[derive(Debug)]
pub struct Policy<E> {
    /// The oldest first.
    pub(crate) live: Vec<Live<E>>,
    pub(crate) ended_early: Vec<EndedEarly>,
    ended: Arc<VecDeque<Entry>>,
    pub(crate) history: Arc<History>,
    pub(crate) scope: Scope,
    pub(crate) next_id: u64,
    pub(crate) revision: u64,
    /// While this is set, every new warning is refused with it. Stops are still carried out.
    pub obstacle: Option<Refusal>,
}

impl<E> Clone for Policy<E> {
    fn clone(&self) -> Self {
        Self {
            live: self.live.clone(),
            ended_early: self.ended_early.clone(),
            ended: Arc::clone(&self.ended),
            history: Arc::clone(&self.history),
            obstacle: self.obstacle.clone(),
            ..*self
        }
    }
}

impl<E> Policy<E> {
    /// The serial numbers that it picks have `scope`, unless a request names another.
    pub fn new(history: History, scope: Scope) -> Self {
        Self {
            live: Vec::new(),
            ended_early: Vec::new(),
            ended: Arc::default(),
            history: Arc::new(history),
            scope,
            next_id: 0,
            revision: 0,
            obstacle: None,
        }
    }

    /// For a simulated cell, whose handsets are new, so that each run picks the same serials.
    pub fn simulated() -> Self {
        Self::new(History::starting_at(0), Scope::Cell)
    }

    /// The warnings that have not ended, oldest first.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.live.iter().map(|live| &live.entry)
    }

    /// Takes what an earlier run has stored.
    pub fn set_history(&mut self, history: History) {
        self.history = Arc::new(history);
        self.revision += 1;
    }

    /// See [`Snapshot::revision`].
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut stored: Vec<&Entry> = self.stored().collect();
        stored.sort_by_key(|entry| entry.id);
        Snapshot {
            revision: self.revision,
            entries: self.entries().cloned().collect(),
            ended: Arc::clone(&self.ended),
            records: stored.iter().map(|entry| entry.record.clone()).collect(),
            history: Arc::clone(&self.history),
        }
    }

    /// The warnings that a restart is to resume, in no order.
    pub(crate) fn stored(&self) -> impl Iterator<Item = &Entry> {
        let ended_early = self.ended_early.iter().map(|early| &early.entry);
        self.entries().chain(ended_early)
    }

    /// Whether nothing has started or ended since `decision` was made.
    pub fn is_current(&self, decision: &Decision<E>) -> bool {
        decision.revision == self.revision
    }

    /// Decides a request and carries it out. Even a refused one can have effects.
    pub fn submit(
        &mut self,
        request: &Request,
        now: Now,
        carrier: &impl Carrier<Encoded = E>,
    ) -> (Answer, Effects<E>) {
        let decision = self.decide(request, now, carrier);
        (decision.answer(), self.apply(decision, now))
    }

    /// Carries out a decision that [is current](Self::is_current).
    pub fn apply(&mut self, decision: Decision<E>, now: Now) -> Effects<E> {
        assert!(self.is_current(&decision), "the decision is out of date");
        self.revision += u64::from(decision.changes_state());
        let mut effects = Effects::default();
        for (id, end) in decision.stop {
            self.stop(id, end, Some(&decision.source), now, &mut effects);
        }
        for mut live in decision.start {
            self.next_id = live.entry.id.0 + 1;
            self.note_use(live.entry.key(), now.wall);
            Arc::make_mut(&mut self.history).serials.counter = decision.serial_counter;
            if !live.entry.is_held {
                live.launch(now, &mut effects);
            }
            self.live.push(live);
        }
        // A restart must find room for all that is stored.
        let surplus = (self.live.len() + self.ended_early.len()).saturating_sub(MAX_WARNINGS);
        self.ended_early.drain(..surplus);
        for (id, bound) in decision.delayed {
            effects.events.extend(self.restate(id, bound, now));
        }
        for (is_drill, fate) in decision.fates {
            Arc::make_mut(&mut self.history).alerts.note(is_drill, fate);
        }
        if let Some(record) = decision.lapsed {
            let end = record.expires.map_or(now.wall, |end| end.min(now.wall));
            self.note_use(record.key(), end);
            effects.events.push(Event::Lapsed(record.key()));
        }
        let remark = |text| Event::Remark {
            source: decision.source.clone(),
            text,
        };
        (effects.events).extend(decision.outcome.notes.into_iter().map(remark));
        effects
    }

    /// Hands [held](Decision::hold) warnings to the scheduler, unless they have been stopped
    /// meanwhile. Their bounds count from now.
    pub fn release(
        &mut self,
        ids: &[WarningId],
        now: Now,
        carrier: &impl Carrier<Encoded = E>,
    ) -> Effects<E> {
        let mut decision = Decision::empty(self, "");
        decision.start = self.take_held(ids);
        let decision = self.work_out_bounds(decision, now, carrier);
        let mut effects = Effects::default();
        for mut live in decision.start {
            live.launch(now, &mut effects);
            self.live.push(live);
        }
        self.live.sort_by_key(|live| live.entry.id);
        for (id, bound) in decision.delayed {
            effects.events.extend(self.restate(id, bound, now));
        }
        effects
    }

    /// Forgets [held](Decision::hold) warnings that could not be stored.
    pub fn abandon(&mut self, ids: &[WarningId]) {
        for Live { entry, .. } in self.take_held(ids) {
            self.revision += 1;
            let history = Arc::make_mut(&mut self.history);
            history.serials.uses.retain(|used| used.key != entry.key());
            if let Some(alert) = entry.record.alert_id() {
                history.alerts.forget_sending(alert, entry.is_drill);
            }
        }
    }

    fn take_held(&mut self, ids: &[WarningId]) -> Vec<Live<E>> {
        let is_meant = |live: &mut Live<E>| live.entry.is_held && ids.contains(&live.entry.id);
        self.live.extract_if(.., is_meant).collect()
    }

    /// Takes the scheduler's latest report on a warning, which may repeat an earlier one.
    pub fn handle_progress(&mut self, id: WarningId, progress: Progress, now: Now) -> Vec<Event> {
        let Some(index) = self.live.iter().position(|live| live.entry.id == id) else {
            // A warning that is told to stop stays on air until SIB1 can change.
            if let Some(index) = self.ended.iter().rposition(|entry| entry.id == id) {
                Arc::make_mut(&mut self.ended)[index].note(progress);
            }
            return Vec::new();
        };
        let entry = &mut self.live[index].entry;
        let is_first_page = entry.first_page_at.is_none() && progress.first_page_at.is_some();
        entry.note(progress);
        let ahead_until = now.ahead_since(entry.started);
        if ahead_until.is_none() {
            entry.record.broadcasts_done = entry.broadcasts_done;
        }
        let mut events = Vec::from_iter(is_first_page.then(|| Event::Paged(entry.clone())));
        if let Some(end) = progress.end {
            let entry = self.live.remove(index).entry;
            events.push(self.retire(&entry, end, None, now));
            (self.ended_early).extend(ahead_until.map(|until| EndedEarly { entry, until }));
        }
        events
    }

    /// When [`Self::handle_timeout`] next has something to do.
    pub fn poll_timeout(&self) -> Option<Timestamp> {
        let expiries = self.stored().filter_map(|entry| entry.record.expires);
        let caught_up = self.ended_early.iter().map(|early| early.until);
        expiries.chain(caught_up).min()
    }

    /// A warning ends when either clock says so. The scheduler counts
    /// air time, and this counts the time of day, which goes on while a sink is stalled.
    pub fn handle_timeout(&mut self, now: Now) -> Effects<E> {
        let is_over = |entry: &Entry| entry.record.expires.is_some_and(|end| end <= now.wall);
        let before = self.ended_early.len();
        (self.ended_early).retain(|early| early.until > now.wall && !is_over(&early.entry));
        self.revision += u64::from(self.ended_early.len() != before);
        let over = self.entries().filter(|entry| is_over(entry));
        let mut effects = Effects::default();
        for id in over.map(|entry| entry.id).collect::<Vec<_>>() {
            self.stop(id, End::Expired, None, now, &mut effects);
        }
        effects
    }

    fn stop(
        &mut self,
        id: WarningId,
        end: End,
        source: Option<&str>,
        now: Now,
        effects: &mut Effects<E>,
    ) {
        self.ended_early.retain(|early| early.entry.id != id);
        if let Some(index) = self.live.iter().position(|live| live.entry.id == id) {
            let entry = self.live.remove(index).entry;
            effects.stop.extend((!entry.is_held).then_some((id, end)));
            effects.events.push(self.retire(&entry, end, source, now));
        }
    }

    fn retire(&mut self, entry: &Entry, end: End, source: Option<&str>, now: Now) -> Event {
        self.revision += 1;
        self.note_use(entry.key(), now.wall);
        let entry = entry.ended(end);
        push_bounded(Arc::make_mut(&mut self.ended), entry.clone(), MAX_ENDED);
        let source = source.map(str::to_owned);
        Event::Ended { entry, source }
    }

    /// Lengthens the bound of a warning that some handsets may not have yet.
    fn restate(&mut self, id: WarningId, from_now: Duration, now: Now) -> Option<Event> {
        let live = self.live.iter_mut().find(|live| live.entry.id == id)?;
        let stated = live
            .entry
            .reach_all_within
            .filter(|_| !live.entry.is_held)?;
        let elapsed = now.air_since(live.entry.started);
        (elapsed < stated && stated < elapsed + from_now).then(|| {
            live.state_bound(elapsed + from_now);
            Event::Restated(live.entry.clone())
        })
    }

    fn note_use(&mut self, key: Key, time: Timestamp) {
        Arc::make_mut(&mut self.history).serials.note_use(key, time);
    }
}
