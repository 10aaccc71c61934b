//! What the monitor reports of a whole notification: an alert, or why a phone would stay silent.

use lte::handset::LteHandset;
use nr::handset::NrHandset;
use scheduler::Handset;
use scheduler::rrc::handset::{Alerter, Body, Notification, Verdict};
use warning::duplicates::Location;

use super::Monitor;
use crate::event::{Alert, Event, Subject};
use crate::notice::Origin;
use crate::problem::Problem;
use crate::sighting;

/// A whole notification as the followed handset's RRC hands it up, be it a repeat or not.
#[derive(Clone, Debug)]
pub struct Received {
    /// Since the first sample.
    pub time_ms: u64,
    pub location: Option<Location>,
    pub notification: Notification,
}

impl Monitor {
    /// Its own, and those of the handset that is being followed.
    pub(crate) fn alerters(&mut self) -> impl Iterator<Item = &mut Alerter> {
        let states = (self.handsets.iter_mut()).flat_map(|(lte, nr)| [lte.state(), nr.state()]);
        states
            .map(|state| &mut state.alerter)
            .chain([&mut self.alerter])
    }

    pub(super) fn hear_whole(&mut self, index: usize, body: Body) {
        let (subject, time_ms) = (self.sightings[index].subject, self.time_ms);
        let is_open = !self.is_settled(subject, &body);
        let judged = is_open.then(|| {
            self.alerter
                .judge(time_ms, subject.sib, subject.key, body.clone())
        });
        let sighting = &mut self.sightings[index];
        let before = sighting.body.replace(body.clone());
        let first = before.is_none();
        let changed = before.is_some_and(|before| !before.says_the_same_as(&body));
        let returned = std::mem::take(&mut sighting.left_air);
        if first || judged.as_ref().is_some_and(Notification::is_shown) {
            sighting.unjudged_since = Some(self.time);
        }
        let Some(judged) = judged else { return };
        if judged.verdict == Verdict::Duplicate && (first || changed || returned) {
            // A warning that pauses between its broadcasts is explained only once.
            let is_explained = std::mem::replace(&mut sighting.repeat_reported, true);
            self.report(Event::Duplicate {
                time_ms,
                subject,
                changed,
            });
            if changed || !is_explained {
                self.complain(Some(subject), sighting::repeat(&body, changed));
            }
        }
        self.explain(&judged, first);
        self.announce(&judged);
    }

    /// Reports a trigger, and why a notification that `is_new` is not shown.
    pub(super) fn explain(&mut self, judged: &Notification, is_new: bool) {
        let (subject, time_ms) = (Subject::of(judged), self.time_ms);
        let problem = match (judged.verdict, &judged.body) {
            (Verdict::Trigger, Body::Text { content, .. }) => {
                if let Ok(trigger) = content.trigger() {
                    self.report(Event::Trigger {
                        time_ms,
                        subject,
                        trigger,
                    });
                }
                return;
            }
            (Verdict::OutsideArea, _) => Problem::OutsideArea,
            (Verdict::OptedOut, _) => Problem::OptedOut,
            (Verdict::OtherLanguage, _) => Problem::OtherLanguage,
            _ => return,
        };
        if is_new {
            self.complain(Some(subject), problem);
        }
    }

    /// Reports the alerts of the monitor's own judgement, or else waits for the followed handset's.
    fn announce(&mut self, judged: &Notification) {
        for shown in judged.alerts() {
            match (self.index_of(Subject::of(shown)), self.options.identity) {
                (Some(index), Some(_)) => self.sightings[index].awaited = true,
                (Some(index), None) => self.alert(index, &shown.body),
                (None, _) => (),
            }
        }
    }

    /// Offers a message to the handset that `which` picks, if one is being followed. The message
    /// `is_page` if it announces a warning.
    pub(super) fn offer<H: Handset>(
        &mut self,
        which: fn(&mut (LteHandset, NrHandset)) -> &mut H,
        message: &H::Message,
        is_page: bool,
    ) {
        let Some(handset) = self.handsets.as_mut().map(which) else {
            return;
        };
        if is_page && handset.listening(self.slot).paging {
            self.handset_paged_ms.get_or_insert(self.time_ms);
        }
        let (time_ms, location) = (self.time_ms, handset.state().alerter.duplicates.location);
        for notification in handset.hear(self.slot, message) {
            for shown in notification.alerts() {
                let subject = Subject::of(shown);
                if notification.in_paging {
                    let origin = Origin::paging(notification.signature);
                    self.alert_from_paging(subject, origin, &shown.body);
                } else if let Some(index) = self.index_of(subject) {
                    self.alert(index, &shown.body);
                }
            }
            if let Some(received) = &mut self.received {
                received.push(Received {
                    time_ms,
                    location,
                    notification,
                });
            }
        }
    }

    fn alert(&mut self, index: usize, body: &Body) {
        let sighting = &mut self.sightings[index];
        let mut alert = Box::new(Alert::new(self.time, self.time_ms, sighting.subject, body));
        alert.origin = self.signed.origin_of_sibs();
        sighting.alert = Some(alert.clone());
        sighting.awaited = false;
        self.report(Event::Heard(alert));
    }
}
