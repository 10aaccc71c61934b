//! Experimental: the monitor's view of warnings in paging blocks, and of signatures.

use std::time::SystemTime;

use super::Monitor;
use crate::event::{Alert, Event, Says, Subject};
use crate::notice::{Notice, Origin, Via};
use lte::handset::{Body, Verifier};
use lte::rrc::{IDENTITIES, PagingBlock};
use warning::signing;

/// Copies of notifications that are remembered, so that each is reported once.
const MOST_COPIES: usize = 512;

/// Which experiments a listener takes part in. A standard phone takes part in none.
#[derive(Clone, Debug, Default)]
pub struct Experiments {
    pub etws_tag: bool,
    pub paging_blocks: bool,
    pub verifier: Option<Verifier>,
    /// The time of the first sample in seconds since 1970, in place of the system's clock.
    pub recorded_at: Option<u64>,
}

#[derive(Default)]
pub(super) struct Signed {
    experiments: Experiments,
    copies: Vec<(Subject, Origin, Body)>,
}

impl Signed {
    /// What is known of a notification that has come in its SIB.
    pub(super) fn origin_of_sibs(&self) -> Option<Origin> {
        self.experiments.paging_blocks.then_some(Origin {
            via: Via::Sib,
            signature: Some(signing::Verdict::Unsigned),
        })
    }

    fn withholds(&self, origin: Origin) -> bool {
        let verifier = self.experiments.verifier.as_ref();
        (verifier.zip(origin.signature)).is_some_and(|(v, signature)| v.withholds(signature))
    }
}

impl Monitor {
    pub(crate) fn take_part_in(&mut self, experiments: Experiments) {
        if let Some((handset, _)) = &mut self.handsets {
            if experiments.etws_tag {
                handset.follow_etws_tag();
            }
            if experiments.paging_blocks {
                handset.follow_paging_blocks(experiments.verifier.clone());
            }
        }
        self.signed.experiments = experiments;
    }

    /// Blocks count only once SIB2 has told how far apart the occasions are.
    pub(super) fn hear_block(&mut self, block: Option<&PagingBlock>) {
        let is_on = self.signed.experiments.paging_blocks;
        let (true, Some(block), Some(paging)) = (is_on, block, self.cell.lte.paging) else {
            return;
        };
        self.set_clocks();
        let verifier = self.signed.experiments.verifier.as_ref();
        let Some(paged) = self
            .cell
            .lte
            .blocks
            .hear(paging, self.time, block, verifier)
        else {
            return;
        };
        let (sib, key, body) = (paged.sib, paged.key, &paged.body);
        let (subject, origin) = (Subject { sib, key }, Origin::paging(paged.signature));
        let is_new = self.note_copy(subject, origin, body);
        if self.signed.withholds(origin) {
            return;
        }
        let judged = self.alerter.judge(self.time_ms, sib, key, paged.body);
        self.explain(&judged, is_new);
        if self.options.identity.is_none() {
            for shown in judged.alerts() {
                self.alert_from_paging(Subject::of(shown), origin, &shown.body);
            }
        }
    }

    /// Whether a notification in a SIB needs no judging: it is withheld for want of a signature,
    /// or paging has brought it already.
    pub(super) fn is_settled(&mut self, subject: Subject, body: &Body) -> bool {
        let Some(origin) = self.signed.origin_of_sibs() else {
            return false;
        };
        if self.signed.withholds(origin) {
            self.note_copy(subject, origin, body);
            return true;
        }
        let is_same = |paged: &Body| match (paged, body) {
            // Paging leaves out SIB10's security field.
            (Body::Primary(a), Body::Primary(b)) => a.warning_type == b.warning_type,
            _ => paged.says_the_same_as(body),
        };
        let mut copies = self.signed.copies.iter();
        copies.any(|(other, _, paged)| *other == subject && is_same(paged))
    }

    /// The alert does not wait for the count of identities, since its SIB may never be heard.
    pub(super) fn alert_from_paging(&mut self, subject: Subject, origin: Origin, body: &Body) {
        let mut alert = Box::new(Alert::new(self.time, self.time_ms, subject, body));
        alert.origin = Some(origin);
        alert.identities_unknown = IDENTITIES;
        if let Some(index) = self.index_of(subject) {
            self.sightings[index].awaited = false;
            let reach = self.cell.reach(&self.sightings[index]);
            alert.identities_woken = reach.woken;
            alert.identities_unknown -= reach.woken + reach.missed;
        }
        self.report(Event::Heard(alert.clone()));
        self.report(Event::Alert(alert));
    }

    /// Reports a copy if it is a new one, and says whether it is.
    fn note_copy(&mut self, subject: Subject, origin: Origin, body: &Body) -> bool {
        let (copies, copy) = (&mut self.signed.copies, (subject, origin, body.clone()));
        if copies.contains(&copy) {
            return false;
        }
        if copies.len() == MOST_COPIES {
            copies.remove(0);
        }
        copies.push(copy);
        self.report(Event::Notice(Box::new(Notice {
            time_ms: self.time_ms,
            subject,
            origin,
            withheld: self.signed.withholds(origin),
            says: Says::of(body),
        })));
        true
    }

    fn set_clocks(&mut self) {
        let experiments = &mut self.signed.experiments;
        let now = match experiments.recorded_at {
            Some(start) => start + self.time_ms / 1000,
            None => (SystemTime::UNIX_EPOCH.elapsed()).map_or(0, |since| since.as_secs()),
        };
        let of_handset = self.handsets.as_mut().and_then(|(lte, _)| lte.verifier());
        for verifier in experiments.verifier.iter_mut().chain(of_handset) {
            verifier.now = now;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{Listener, Options};
    use lte::Config;
    use lte::schedule::{Controller, Scheduler};
    use warning::Draft;
    use warning::signing::{SecretKey, Trust};

    /// The bit is changed before the CRC is made, as a forger would.
    #[test]
    fn a_changed_bit_in_the_samples_is_withheld_and_the_real_warning_still_shown() {
        let secret = SecretKey::from_seed(&[7; 32]);
        let experiments = Experiments {
            paging_blocks: true,
            verifier: Some(Verifier {
                trust: Trust::new(vec![secret.public()]),
                verified_only: true,
                now: 0,
            }),
            recorded_at: Some(0),
            ..Experiments::default()
        };
        let mut cell =
            toml::from_str::<Config>("cell.prb = 6\nexperiments.paging_blocks = true").unwrap();
        cell.experiments.signer = Some(Arc::new(secret));
        let timetable = cell.timetable().unwrap();
        let (mut controller, mut scheduler) = (
            Controller::simulated(timetable.clone()),
            Scheduler::new(timetable, 0),
        );
        let warning = Draft::from_text("Stay indoors.").compose().unwrap().warning;
        controller
            .start(warning, policy::Now::simulated(0))
            .unwrap();
        controller.commands().for_each(|c| scheduler.handle(c));
        let mut transmitter = phy::Transmitter::new(cell.phy_cell(), 1).unwrap();
        let mut listener = Listener::new(1.92e6, Options::default()).unwrap();
        listener.take_part_in(experiments);

        let mut seen = Vec::new();
        for time in 0..1800 {
            let mut air = scheduler.tick(time).air.clone();
            // Block 20 of the first page has the start of the text, and a turn takes 660 ms.
            if time == 10 * (32 + 20) + 9 || time == 10 * 20 + 9 {
                air.blocks.last_mut().unwrap().payload[5] ^= 1;
            }
            for chunk in transmitter.render(&air).unwrap().chunks() {
                for event in listener.push(chunk).unwrap() {
                    match event {
                        Event::Notice(n) if n.origin.via == Via::Paging => {
                            seen.push(format!("{}", n.origin.signature.unwrap()));
                        }
                        Event::Alert(alert) => seen.push(alert.says.text().unwrap().to_owned()),
                        _ => (),
                    }
                }
            }
        }
        assert_eq!(seen, ["bad", "verified", "Stay indoors."]);
    }
}
