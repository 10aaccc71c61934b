//! A cell with idle handsets in it, and the audit listening.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use policy::{Entry, Event, Now, Outcome, Receipt, Refusal, Request, Selection, Start};
use scheduler::rrc::handset::{Body, Notification};
use scheduler::{Carries, Controller, Handset, Scheduler, Technology};
use warning::{Key, Warning};

use crate::{Audit, SegmentOrder};

type HandsetOf<A> = <<A as Audit>::Timetable as Technology>::Handset;

/// How many handsets have shown one SIB of a warning, and when the last one did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    pub handsets: usize,
    pub last_at: u64,
}

/// Times are in ms, except where they are called ticks.
pub struct Trial<A: Audit> {
    pub timetable: Arc<A::Timetable>,
    pub controller: Controller<A::Timetable>,
    pub scheduler: Scheduler<A::Timetable>,
    /// The next subframe.
    pub time: u64,
    /// Decides which blocks never get on air.
    pub drops: Box<dyn FnMut(u64, Carries) -> bool>,
    /// How long after a drop the scheduler hears of it.
    pub report_delay: u64,
    pub ended: Vec<Entry>,
    pub promises_kept: usize,
    /// How often the place of the CMAS SIB in SIB1 has changed while it was listed.
    pub window_moves: usize,
    pub audit: A,
    stopping: Vec<Entry>,
    order: SegmentOrder,
    /// Each with a tick before which it sleeps.
    handsets: Vec<(HandsetOf<A>, u64)>,
    decoded: HashMap<Vec<u8>, <HandsetOf<A> as Handset>::Message>,
    /// By when the cell has said that every handset has each warning.
    promises: HashMap<Key, u64>,
    has_dropped: bool,
    sent: HashMap<Key, Warning>,
    /// By key, and by whether it is the primary notification.
    reach: HashMap<(Key, bool), Reach>,
    /// The ticks of the drops that the scheduler has yet to hear of.
    unreported: Vec<(u64, Carries)>,
}

impl<A: Audit> Trial<A> {
    /// A cell that starts at about `start`, or `None` if it is refused.
    pub fn open(
        config: &A::Config,
        start: u64,
        identities: impl IntoIterator<Item = u16>,
    ) -> Option<Self> {
        let (timetable, audit) = A::open(config)?;
        Some(Self::new(timetable, audit, start, identities))
    }

    /// The handsets read SIB1 only when they are paged, so they know no later one.
    pub fn new(
        timetable: Arc<A::Timetable>,
        audit: A,
        start: u64,
        identities: impl IntoIterator<Item = u16>,
    ) -> Self {
        let camp = |identity| {
            let mut handset = audit.handset(&timetable, identity);
            handset.state().trusts_sib1 = true;
            (handset, 0)
        };
        // The audit takes whole SIB1 periods.
        let time = start - start % A::Timetable::SIB1_PERIOD_MS;
        Self {
            handsets: identities.into_iter().map(camp).collect(),
            controller: Controller::simulated(Arc::clone(&timetable)),
            scheduler: Scheduler::new(
                Arc::clone(&timetable),
                time * timetable.timing().ticks_per_ms,
            ),
            timetable,
            time,
            window_moves: 0,
            order: SegmentOrder::default(),
            decoded: HashMap::new(),
            drops: Box::new(|_, _| false),
            report_delay: 0,
            ended: Vec::new(),
            promises_kept: 0,
            promises: HashMap::new(),
            has_dropped: false,
            stopping: Vec::new(),
            audit,
            sent: HashMap::new(),
            reach: HashMap::new(),
            unreported: Vec::new(),
        }
    }

    pub fn try_send(&mut self, warning: Warning) -> Result<Receipt, Refusal> {
        let start = Start::write_replace(warning.clone(), Selection::Nothing);
        let receipt = self
            .submit(Request::start("a test", start))?
            .warnings
            .remove(0);
        self.order
            .may_stop
            .extend(warning.lifetime.map(|_| warning.key));
        if !receipt.already_on_air {
            self.sent.insert(warning.key, warning);
        }
        Ok(receipt)
    }

    fn submit(&mut self, request: Request) -> Result<Outcome, Refusal> {
        let outcome = self.controller.submit(&request, self.now())?;
        for entry in &outcome.stopped {
            self.order.may_stop.push(entry.key());
            self.promises.remove(&entry.key());
        }
        for entry in self.controller.policy().entries() {
            let due = |bound: Duration| entry.started.air + bound.as_millis() as u64;
            match entry.reach_all_within.map(due) {
                Some(due) if due > self.time => self.promises.insert(entry.key(), due),
                _ => self.promises.remove(&entry.key()),
            };
        }
        for command in self.controller.commands() {
            self.scheduler.handle(command);
        }
        Ok(outcome)
    }

    /// The clock stands still, so only the scheduler ends a lifetime.
    fn now(&self) -> Now {
        Now {
            air: self.time,
            ..Now::simulated(0)
        }
    }

    pub fn send(&mut self, warning: Warning) -> Entry {
        self.try_send(warning).unwrap().entry
    }

    pub fn cancel(&mut self, key: Key) {
        let outcome = self.submit(Request::cancel("a test", Selection::key(key)));
        assert_eq!(outcome.unwrap().stopped.len(), 1);
    }

    /// The warnings that have not ended, oldest first.
    pub fn live(&mut self) -> Vec<Entry> {
        self.controller.poll(self.now());
        self.controller.policy().entries().cloned().collect()
    }

    pub fn reach(&self, key: Key, primary: bool) -> Reach {
        self.reach.get(&(key, primary)).copied().unwrap_or_default()
    }

    pub fn status(&mut self, key: Key) -> Entry {
        let live = self.live();
        let ended = self.controller.policy().snapshot().ended;
        let mut all = live.iter().chain(ended.iter().rev());
        all.find(|entry| entry.key() == key).unwrap().clone()
    }

    pub fn run(&mut self, ms: u64) {
        (0..ms).for_each(|_| self.step());
    }

    /// Runs until every warning has ended, which must be within `limit` ms.
    pub fn run_to_end(&mut self, limit: u64) {
        let deadline = self.time + limit;
        while self.sent.len() > self.ended.len() {
            assert!(self.time < deadline, "still going: {:?}", self.live());
            self.run(80);
        }
    }

    pub fn run_until_all_promises_are_due(&mut self) {
        let last = self.promises.values().max().copied();
        self.run(last.map_or(0, |due| due - self.time));
    }

    /// Drops the records of ended warnings, so that a long run stays small.
    pub fn forget_ended(&mut self) {
        self.decoded.clear();
        self.audit.forget();
        for key in self.ended.drain(..).map(|entry| entry.key()) {
            self.sent.remove(&key);
            self.promises.remove(&key);
            self.reach.retain(|(other, _), _| *other != key);
        }
    }

    fn step(&mut self) {
        let (time, per_ms) = (self.time, self.timetable.timing().ticks_per_ms);
        let cmas_entry = self.audit.cmas_entry();
        for tick in time * per_ms..(time + 1) * per_ms {
            let notifications = self.tick(time, tick);
            for notification in notifications.iter().filter(|n| n.is_shown()) {
                self.count(time, notification);
            }
            let is_due =
                |(lost_at, _): &mut (u64, _)| *lost_at + self.report_delay * per_ms <= tick;
            for (lost_at, carries) in self.unreported.extract_if(.., is_due) {
                match carries {
                    Carries::Paging => self.scheduler.lost_page(lost_at),
                    _ => self.scheduler.lost_si(lost_at),
                }
            }
        }
        let places = cmas_entry.zip(self.audit.cmas_entry());
        self.window_moves += usize::from(places.is_some_and(|(before, now)| before != now));
        self.time += 1;
        if self.time.is_multiple_of(A::Timetable::SIB1_PERIOD_MS) {
            self.check_progress();
        }
        if !self.promises.is_empty() && !self.has_dropped {
            self.check_promises();
        }
    }

    fn tick(&mut self, time: u64, tick: u64) -> Vec<Notification> {
        let (plan, mut notifications) = (self.scheduler.tick(tick), Vec::new());
        self.audit.check(tick, plan, &mut self.order);
        for sent in A::Timetable::transmissions(plan) {
            if (self.drops)(time, sent.carries) {
                self.has_dropped = true;
                self.unreported.push((tick, sent.carries));
                continue;
            }
            // These handsets do not combine transmissions, and a repeat may not decode by itself.
            if sent.rv != 0 && sent.carries != Carries::Sib1 {
                continue;
            }
            let decode = || HandsetOf::<A>::decode(sent.rnti, sent.payload).unwrap();
            let message = self
                .decoded
                .entry(sent.payload.to_vec())
                .or_insert_with(decode);
            for (handset, wakes_at) in &mut self.handsets {
                if *wakes_at < tick {
                    *wakes_at = handset.next_wake(tick);
                }
                if *wakes_at == tick && handset.hears(sent.beams) {
                    notifications.append(&mut handset.hear(tick, message));
                }
            }
        }
        notifications
    }

    /// Every handset has a warning by the time that the cell has stated for it.
    fn check_promises(&mut self) {
        let due = self.promises.extract_if(|_, due| *due == self.time);
        for (key, _) in due.collect::<Vec<_>>() {
            self.assert_all_have(&self.sent[&key]);
            self.promises_kept += 1;
        }
    }

    fn assert_all_have(&self, warning: &Warning) {
        let parts = [
            (true, warning.primary.is_some()),
            (false, warning.content.is_some()),
        ];
        for (primary, _) in parts.into_iter().filter(|&(_, is_sent)| is_sent) {
            let (key, time) = (warning.key, self.time);
            let reached = self.reach(key, primary).handsets;
            assert!(
                reached >= self.handsets.len(),
                "{reached} have {key} at {time}"
            );
        }
    }

    fn count(&mut self, time: u64, notification: &Notification) {
        let warning = &self.sent[&notification.key];
        let is_primary = match &notification.body {
            Body::Primary(primary) => {
                assert_eq!(Some(primary), warning.primary.as_ref());
                true
            }
            Body::Text { content, .. } => {
                assert_eq!(Some(content), warning.content.as_ref());
                false
            }
        };
        let reach = self
            .reach
            .entry((notification.key, is_primary))
            .or_default();
        reach.handsets += 1;
        reach.last_at = time;
    }

    /// A broadcast counts only if every handset has shown the warning.
    fn check_progress(&mut self) {
        let live = self.live();
        // A warning that is told to stop stays on air until SIB1 can next change.
        let mut ended = std::mem::take(&mut self.stopping);
        for event in self.controller.events() {
            match event {
                Event::Ended {
                    entry,
                    source: None,
                } => ended.push(entry),
                Event::Ended { entry, .. } => self.stopping.push(entry),
                _ => {}
            }
        }
        // While reports are on their way, the count of a live warning may still be taken back.
        let live = (self.report_delay == 0).then_some(live);
        for status in ended.iter().chain(live.iter().flatten()) {
            if status.broadcasts_done > 0 {
                self.assert_all_have(status.warning());
            }
        }
        for status in &ended {
            self.order.forget(status.key());
        }
        self.ended.extend(ended);
    }
}
