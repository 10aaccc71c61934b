//! From a request to a decision.

mod bounds;
mod keys;
mod references;

use std::sync::Arc;

use jiff::Timestamp;
use warning::Warning;

use crate::refusal::MAX_COORDINATE_OCTETS;
use crate::request::is_drill;
use crate::state::Live;
use crate::{Action, Carrier, Decision, End, Entry, LiveKey, MAX_WARNINGS};
use crate::{Now, Offer, Policy, Receipt, Record, Refusal, Request, Selection, Start, WarningId};

/// A decision in the making.
struct Deliberation<'a, C: Carrier> {
    policy: &'a Policy<C::Encoded>,
    carrier: &'a C,
    now: Now,
    decision: Decision<C::Encoded>,
}

impl<E> Policy<E> {
    /// What the cell would do about `request`. Nothing changes, so a dry run ends here.
    /// A refusal is the decision's [answer](Decision::answer).
    pub fn decide<C: Carrier<Encoded = E>>(
        &self,
        request: &Request,
        now: Now,
        carrier: &C,
    ) -> Decision<E> {
        let nothing = || Decision::empty(self, &request.source);
        let mut deliberation = Deliberation {
            policy: self,
            carrier,
            now,
            decision: nothing(),
        };
        let Err(refusal) = deliberation.request(request) else {
            return self.work_out_bounds(deliberation.decision, now, carrier);
        };
        // An all-clear ends its alerts even if its own text is refused.
        let Some(rest) = request.without_its_text(&refusal.to_string()) else {
            let refusal = Some(refusal);
            return Decision {
                refusal,
                ..nothing()
            };
        };
        let mut decision = self.decide(&rest, now, carrier);
        decision.refusal = decision.refusal.and(Some(refusal));
        decision
    }
}

impl<C: Carrier> Deliberation<'_, C> {
    fn request(&mut self, request: &Request) -> Result<(), Refusal> {
        match &request.action {
            Action::Start(start) => self.start(start),
            Action::Withdraw { alert, unsent } => {
                self.withdraw(alert, unsent.clone().map(Refusal::Unsent))
            }
            Action::Cancel(selection) => {
                let chosen = self.policy.stored().filter(|e| selection.contains(e.key()));
                chosen.for_each(|entry| self.decision.stop(entry, End::Cancelled));
                Ok(())
            }
            Action::Resume(record) => self.resume(record),
        }
    }

    fn start(&mut self, start: &Start) -> Result<(), Refusal> {
        if start.offers.len() > MAX_WARNINGS {
            return Err(Refusal::Full);
        }
        if self.is_repeat(start) {
            return Ok(());
        }
        if let Some(refusal) = self.superseded(start) {
            return self.send_nothing(start, refusal);
        }
        // Expiry is judged when the warning would start.
        let time = start
            .due
            .map_or(self.now.wall, |due| due.max(self.now.wall));
        let is_in_force = |offer: &&Offer| offer.expires.is_none_or(|end| end > time);
        let (offers, expired): (Vec<_>, Vec<_>) = start.offers.iter().partition(is_in_force);
        if offers.is_empty() {
            let end = expired.iter().filter_map(|offer| offer.expires).max();
            return self.send_nothing(start, end.map_or(Refusal::Empty, Refusal::Expired));
        }
        for offer in expired {
            let id = offer.warning.key.message_id;
            (self.decision).remark(format!("Its warning {id} has expired, and is left out."));
        }

        if let Some(alert) = &start.alert {
            self.supersede_references(alert, start.is_drill());
        }
        for entry in self.policy.stored() {
            match &start.replaces {
                // Whoever names a warning means to end it, even with a drill.
                Selection::Keys(named) if named.contains(&entry.key()) => {
                    self.decision.stop(entry, End::Replaced);
                }
                Selection::Everything => self.displace(entry, start.is_drill(), start)?,
                _ => {}
            }
        }
        for (warning, offer) in self
            .with_serials(&offers, &start.replaces)?
            .into_iter()
            .zip(offers)
        {
            let joined = self.joined_with_live_part(&warning);
            let is_joined = joined.is_some();
            let record = self.record(joined.unwrap_or(warning), offer.expires, start);
            if is_joined || !self.is_on_air_already(&record)? {
                // The scheduler counts a lifetime from the start, however early that is.
                let mut rest = Warning::clone(&record.warning);
                let until = |end| time.duration_until(end).unsigned_abs();
                let lifetimes = rest.lifetime.into_iter().chain(offer.expires.map(until));
                rest.lifetime = lifetimes.min();
                self.admit(record, rest, start)?;
            }
        }
        self.make_room()
    }

    fn resume(&mut self, record: &Record) -> Result<(), Refusal> {
        let Some(rest) = record.rest(self.now.wall) else {
            self.decision.lapsed = Some(record.clone());
            return Ok(());
        };
        if self.is_on_air_already(record)? {
            return Ok(());
        }
        let start = Start {
            is_binding: true,
            ..Start::default()
        };
        self.admit(record.clone(), rest, &start)?;
        (self.decision.start.iter_mut()).for_each(|live| live.entry.resumed = true);
        self.make_room()
    }

    /// Answers a start that asks for nothing new with what the cell has.
    fn is_repeat(&mut self, start: &Start) -> bool {
        match (&start.alert, &start.offers[..]) {
            (Some(alert), _) => !start.again && self.repeats_alert(alert, start),
            (None, [Offer { warning, .. }]) if start.live_key == LiveKey::Keep => {
                let own = self.policy.entries().find(|it| it.key() == warning.key);
                let own = own.filter(|_| self.joined_with_live_part(warning).is_none());
                own.inspect(|entry| self.keep(entry, &keys::subject(warning.key)))
                    .is_some()
            }
            _ => false,
        }
    }

    fn keep(&mut self, entry: &Entry, subject: &str) {
        (self.decision).remark(format!("{subject} is on air already, and nothing changes."));
        self.decision.outcome.warnings.push(Receipt {
            entry: entry.clone(),
            already_on_air: true,
        });
    }

    fn record(&self, warning: Warning, expires: Option<Timestamp>, start: &Start) -> Record {
        let own_end = warning
            .lifetime
            .map(|lifetime| self.now.plus(lifetime).wall);
        Record {
            warning: Arc::new(warning),
            source: self.decision.source.clone(),
            alert: (start.alert.as_ref()).map(|alert| (alert.id.clone(), alert.status)),
            sent_at: self.now.wall,
            expires: own_end.into_iter().chain(expires).min(),
            broadcasts_done: 0,
        }
    }

    /// Encodes a warning that is to start, and stops the one whose place it takes.
    fn admit(&mut self, record: Record, rest: Warning, start: &Start) -> Result<(), Refusal> {
        check(&rest)?;
        let is_drill = is_drill(&rest, record.alert.as_ref().map(|(_, status)| *status));
        // A handset has one buffer for an ETWS text (TS 36.331 5.2.2.18).
        if rest.is_etws() {
            if self.decision.start.iter().any(|live| live.rest.is_etws()) {
                return Err(Refusal::TwoEtws);
            }
            for entry in self.policy.stored().filter(|e| e.warning().is_etws()) {
                self.displace(entry, is_drill, start)?;
            }
        }
        self.policy.obstacle.clone().map_or(Ok(()), Err)?;
        let encoded = self.carrier.encode(&rest, self.now.wall)?;
        let entry = Entry {
            id: WarningId(self.policy.next_id + self.decision.start.len() as u64),
            is_drill,
            is_held: false,
            resumed: false,
            started: self.now,
            lifetime: rest.lifetime,
            requested_at: start.received_at.unwrap_or(self.now.air),
            segments: self.carrier.segments(&encoded),
            reach_all_within: None,
            broadcasts_done: record.broadcasts_done,
            on_air: false,
            first_page_at: None,
            end: None,
            earlier_broadcasts: record.broadcasts_done,
            record,
        };
        self.decision.outcome.warnings.push(Receipt {
            entry: entry.clone(),
            already_on_air: false,
        });
        self.decision.start.push(Live {
            entry,
            rest: Arc::new(rest),
            encoded: Arc::new(encoded),
        });
        Ok(())
    }

    /// Stops a warning that the request does not name. A drill may not end a real alert in this
    /// way, unless the core network orders it.
    fn displace(&mut self, entry: &Entry, by_drill: bool, start: &Start) -> Result<(), Refusal> {
        let is_protected = by_drill && !entry.is_drill && !start.is_binding;
        if is_protected && !self.decision.stops(entry.id) {
            return Err(Refusal::Drill(entry.key()));
        }
        self.decision.stop(entry, End::Replaced);
        Ok(())
    }

    /// A real alert that finds the cell full takes the place of the oldest drill.
    fn make_room(&mut self) -> Result<(), Refusal> {
        let is_real = self.decision.start.iter().any(|live| !live.entry.is_drill);
        loop {
            let staying = self.policy.staying(&self.decision);
            if staying.len() + self.decision.start.len() <= MAX_WARNINGS {
                return Ok(());
            }
            let drill = staying.iter().find(|live| is_real && live.entry.is_drill);
            let drill = &drill.ok_or(Refusal::Full)?.entry;
            self.decision.stop(drill, End::Replaced);
            let subject = keys::subject(drill.key());
            (self.decision).remark(format!("{subject} is a drill, and ends to make room."));
        }
    }
}

/// What no technology can carry.
fn check(warning: &Warning) -> Result<(), Refusal> {
    let Some(content) = &warning.content else {
        return warning.primary.as_ref().map(drop).ok_or(Refusal::Empty);
    };
    match content.coordinates.len() {
        _ if content.data.is_empty() => Err(Refusal::Empty),
        1.. if warning.is_etws() => Err(Refusal::AreaInEtws),
        octets if octets > MAX_COORDINATE_OCTETS => Err(Refusal::AreaTooLong(octets)),
        _ => Ok(()),
    }
}
