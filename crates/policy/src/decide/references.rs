//! What a CAP message does to the alerts that it references (CAP 1.2 section 3.2.1), and to
//! earlier versions under its own identifier, which some senders use again.

use std::cmp::Ordering;

use super::Deliberation;
use crate::{Alert, AlertFate, AlertId, AlertStatus, Carrier, End, Entry, Fate, Refusal, Start};

const STALE: &str = "has a version with a later `sent`";
const NAMES_NO_ALERT: &str =
    "references: a Cancel must name the alerts that it ends, as sender,identifier,sent";

impl<'a, C: Carrier> Deliberation<'a, C> {
    /// Whether `alert` is on air and brings nothing new. A drill never stands in for a real alert.
    pub(super) fn repeats_alert(&mut self, alert: &Alert, start: &Start) -> bool {
        let is_drill = start.is_drill();
        let own = self.warnings_of(&alert.id);
        let own: Vec<&Entry> = own.filter(|entry| is_drill || !entry.is_drill).collect();
        let is_unchanged = own.len() == start.offers.len()
            && own.iter().zip(&start.offers).all(|(entry, offer)| {
                let (old, new) = (entry.warning(), &offer.warning);
                (old.key.message_id, &old.content) == (new.key.message_id, &new.content)
            });
        let ends_alike = (own.iter().zip(&start.offers))
            .all(|(entry, offer)| entry.record.expires == offer.expires);
        match self.compare_with_known(alert, is_drill) {
            _ if own.is_empty() => return false,
            Ordering::Less => return false,
            Ordering::Greater if !(is_unchanged && ends_alike) => return false,
            Ordering::Greater => self.note_fate(alert, is_drill, &alert.id, Fate::Sent),
            Ordering::Equal if is_unchanged => {}
            Ordering::Equal => self.decision.remark(format!(
                "This message differs from what is on air as alert {}, but its `sent` is no \
                 later, so it is taken for a repeat. Send it again on purpose to replace that.",
                alert.id
            )),
        }
        for entry in own {
            self.keep(entry, &format!("Alert {}", alert.id));
        }
        true
    }

    /// Why an alert that is not on air must not start: it has been, or another has ended it.
    pub(super) fn superseded(&self, start: &Start) -> Option<Refusal> {
        let alert = start.alert.as_ref().filter(|_| !start.again)?;
        let known = (self.policy.history.alerts).find(&alert.id, start.is_drill())?;
        let fate = match (
            self.compare_with_known(alert, start.is_drill()),
            &known.fate,
        ) {
            (Ordering::Greater, _) => return None,
            (Ordering::Less, Fate::Sent) => STALE.to_owned(),
            (_, fate) => fate.to_string(),
        };
        let alert = alert.id.clone();
        Some(Refusal::Superseded { alert, fate })
    }

    /// Whether `alert` was sent before or after what the cell knows under its identifier.
    fn compare_with_known(&self, alert: &Alert, is_drill: bool) -> Ordering {
        let known = self.policy.history.alerts.find(&alert.id, is_drill);
        let times = alert.sent.zip(known.and_then(|known| known.sent));
        times.map_or(Ordering::Equal, |(own, known)| own.cmp(&known))
    }

    /// An Update supersedes its references even if its own time has passed.
    pub(super) fn send_nothing(&mut self, start: &Start, refusal: Refusal) -> Result<(), Refusal> {
        match &start.alert {
            Some(alert) => self.withdraw(alert, Some(refusal)),
            None => Err(refusal),
        }
    }

    /// A Cancel, or with `unsent` an Update that sends nothing for that reason.
    pub(super) fn withdraw(
        &mut self,
        alert: &Alert,
        unsent: Option<Refusal>,
    ) -> Result<(), Refusal> {
        let is_on_air = self.stored_of(&alert.id).next().is_some();
        let is_cancel = unsent.is_none();
        // An Actual message also ends an Actual alert that went out under a test identifier.
        let version = self.compare_with_known(alert, is_drill(alert) || is_on_air);
        let mut references = alert.references.clone();
        match version {
            Ordering::Less if is_cancel && is_on_air => {
                let (alert, fate) = (alert.id.clone(), STALE.to_owned());
                return Err(Refusal::Superseded { alert, fate });
            }
            _ if references.contains(&alert.id) => {}
            Ordering::Greater => references.push(alert.id.clone()),
            Ordering::Equal if is_cancel && is_on_air => references.push(alert.id.clone()),
            _ => {}
        }
        if references.is_empty() {
            return Err(unsent.unwrap_or(Refusal::Unsent(NAMES_NO_ALERT.into())));
        }
        let fate = match is_cancel {
            true => Fate::CancelledBy(alert.id.clone()),
            false => Fate::ReplacedBy(alert.id.clone()),
        };
        self.end_references(alert, &references, End::Cancelled, &fate);
        let has_ended_any = !self.decision.stop.is_empty();
        match unsent {
            Some(reason) if has_ended_any => self.decision.remark(format!(
                "The update ends the alerts that it references, and nothing new goes out: \
                 {reason}."
            )),
            unsent => self.decision.refusal = unsent,
        }
        Ok(())
    }

    /// An Alert or Update whose warnings start.
    pub(super) fn supersede_references(&mut self, alert: &Alert, is_drill: bool) {
        let fate = Fate::ReplacedBy(alert.id.clone());
        self.end_references(alert, &alert.references, End::Replaced, &fate);
        // These are its earlier version, or its own warnings if it is sent again on purpose.
        for entry in self.stored_of(&alert.id) {
            if entry.is_drill || !is_drill {
                self.decision.stop(entry, End::Replaced);
            }
        }
        self.note_fate(alert, is_drill, &alert.id, Fate::Sent);
    }

    fn end_references(&mut self, alert: &Alert, references: &[AlertId], end: End, fate: &Fate) {
        let mut found_any = false;
        for reference in references {
            for entry in self.stored_of(reference) {
                found_any = true;
                self.end_referenced(alert, reference, entry, end);
            }
            let known = self.policy.history.alerts.find(reference, is_drill(alert));
            let known = known.map(|known| &known.fate);
            if let Some(Fate::ReplacedBy(successor)) = known
                && *successor != alert.id
                && !references.contains(successor)
                && self.warnings_of(successor).next().is_some()
            {
                self.decision.remark(format!(
                    "Alert {successor} stays on air: it is an update of a referenced alert, \
                     but is not referenced itself."
                ));
            }
            // One that has not come yet is noted too, since a feed may deliver out of order.
            let first_end = known.filter(|known| **known != Fate::Sent);
            let fate = first_end.unwrap_or(fate).clone();
            self.note_fate(alert, is_drill(alert), reference, fate);
        }
        if !found_any && !references.is_empty() {
            let mut remark = "None of the alerts that it references is on air.".to_owned();
            if is_drill(alert) {
                let status = alert.status;
                remark += &format!(" With the status {status}, it holds no Actual alert back.");
            }
            self.decision.remark(remark);
        }
    }

    fn end_referenced(&mut self, alert: &Alert, reference: &AlertId, entry: &Entry, end: End) {
        if is_drill(alert) && entry.record.is_actual() {
            return self.decision.remark(format!(
                "Alert {reference} stays on air: its status is Actual, and a message with the \
                 status {} does not end or replace it.",
                alert.status
            ));
        }
        self.decision.stop(entry, end);
        // Authorities do end one another's alerts.
        if alert.id.sender != reference.sender {
            self.decision.remark(format!(
                "Alert {reference} is {} by another sender than its own: {}.",
                end.name(),
                alert.id
            ));
        }
    }

    fn note_fate(&mut self, message: &Alert, is_drill: bool, alert: &AlertId, fate: Fate) {
        let known = self.policy.history.alerts.find(alert, is_drill);
        let sent = message.sent.max(known.and_then(|known| known.sent));
        let alert = alert.clone();
        (self.decision.fates).push((is_drill, AlertFate { alert, fate, sent }));
    }

    fn warnings_of<'b>(&self, id: &'b AlertId) -> impl Iterator<Item = &'a Entry> + use<'a, 'b, C> {
        let entries = self.policy.entries();
        entries.filter(move |entry| entry.record.alert_id() == Some(id))
    }

    fn stored_of<'b>(&self, id: &'b AlertId) -> impl Iterator<Item = &'a Entry> + use<'a, 'b, C> {
        let entries = self.policy.stored();
        entries.filter(move |entry| entry.record.alert_id() == Some(id))
    }
}

/// As to the alerts that it references, a message is a drill by its status alone: an Actual
/// message that names an alert ends it, under whatever identifier its own text goes out.
fn is_drill(message: &Alert) -> bool {
    message.status != AlertStatus::Actual
}
