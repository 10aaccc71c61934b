//! Walks a population over a broadcast, in memory that does not grow with its size.

use std::ops::ControlFlow;

use serde::Serialize;

use super::air::Awake;
use super::broadcast::{Broadcast, Target};
use super::fates::Fates;
use crate::report::{Distribution, Loss, random};
use cell::{HandsetOf, OwnCell};
use scheduler::rrc::IDENTITIES;

/// The cost of staying alerted is taken from this many handsets, over one turn of the SFN.
const FOLLOWED_HANDSETS: u64 = 1024;
const FOLLOWED_MS: u64 = 10_240;
const PROGRESS_STEP: u64 = 1 << 14;

/// Handsets are numbered from 0, and the number and the seed fix all that happens to each.
#[derive(Clone, Debug, Serialize)]
pub struct Population {
    pub handsets: u64,
    /// The paging identity of all. Without it they take the 1024 in turn.
    pub identity: Option<u16>,
    pub loss: f64,
    pub seed: u64,
    /// The share that enters the cell after the first warning, evenly over `late_within_ms`.
    pub late_share: f64,
    pub late_within_ms: u64,
}

/// What became of a population.
#[derive(Debug, Serialize)]
pub struct Outcome {
    /// Each handset's longest wait for any of the notifications.
    pub measured: Distribution,
    pub bound_ms: Option<u64>,
    pub camped: Distribution,
    pub late: Distribution,
    pub warnings: Vec<Delivery>,
    pub awake: Battery,
    /// How long the cell ran.
    pub duration_ms: u64,
    /// When handsets had everything, from the cell's first subframe.
    #[serde(skip)]
    pub finished: Distribution,
    /// The last handset to have everything, of the camped ones if any of them did.
    #[serde(skip)]
    pub last: Option<Finisher>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finisher {
    was_camped: bool,
    /// The subframe of its last alert.
    pub at: u64,
    pub number: u64,
}

#[derive(Debug, Serialize)]
pub struct Delivery {
    #[serde(flatten)]
    pub target: Target,
    pub measured: Distribution,
}

/// The subframes for which a handset is awake, from the first warning until it has them all.
#[derive(Debug, Default, Serialize)]
pub struct Battery {
    pub mean_subframes: f64,
    pub max_subframes: u64,
    pub mean_for_sib1: f64,
    pub mean_in_windows: f64,
    /// Subframes a second once it has them all. It goes on reading CMAS texts while they are listed.
    pub per_second_after: Option<f64>,
}

/// One handset on its way.
pub(super) struct Phone<C: OwnCell> {
    pub identity: u16,
    pub handset: HandsetOf<C>,
    pub link: Loss,
    /// The subframe from which it is followed.
    pub from: u64,
    pub is_late: bool,
}

/// What happened to one handset.
struct Fate {
    /// When it showed each target.
    shown_at: Vec<Option<u64>>,
    awake: Awake,
    /// Whether it lost each block that it was awake for.
    losses: Vec<bool>,
}

impl Population {
    /// `advance` is told now and then how many more handsets are done.
    pub fn run(
        &self,
        broadcast: &Broadcast<impl OwnCell>,
        mut advance: impl FnMut(u64),
    ) -> Outcome {
        let mut tally = Tally::new(broadcast);
        let mut walk = |number, handsets| {
            let mut phone = self.phone(broadcast, number);
            let fate = phone.live(broadcast);
            tally.record(number, &phone, &fate, handsets);
            fate
        };
        let identities = self.identity.map_or(u64::from(IDENTITIES), |_| 1);
        let mut done = 0;
        for first in 0..identities {
            let mut fates = Fates::new();
            for number in (first..self.handsets).step_by(identities as usize) {
                if self.lateness_ms(number).is_some() {
                    walk(number, 1);
                } else if !fates.count(self.link(number)) {
                    fates.learn(number, &walk(number, 1).losses);
                }
                done += 1;
                if done % PROGRESS_STEP == 0 {
                    advance(PROGRESS_STEP);
                }
            }
            for (number, others) in fates.shared() {
                walk(number, others);
            }
        }
        advance(done % PROGRESS_STEP);
        tally.finish(self.cost_of_staying_alerted(broadcast))
    }

    /// The plain way to [`Self::run`], which shares no work.
    #[cfg(test)]
    pub(super) fn run_one_by_one(&self, broadcast: &Broadcast<impl OwnCell>) -> Outcome {
        let mut tally = Tally::new(broadcast);
        for number in 0..self.handsets {
            let mut phone = self.phone(broadcast, number);
            let fate = phone.live(broadcast);
            tally.record(number, &phone, &fate, 1);
        }
        tally.finish(self.cost_of_staying_alerted(broadcast))
    }

    pub(super) fn phone<C: OwnCell>(&self, broadcast: &Broadcast<C>, number: u64) -> Phone<C> {
        let in_turn = (number % u64::from(IDENTITIES)) as u16;
        let identity = self.identity.unwrap_or(in_turn);
        let lateness_ms = self.lateness_ms(number);
        Phone {
            identity,
            handset: match lateness_ms {
                Some(_) => broadcast.air.entering(identity),
                None => broadcast.air.camped(identity),
            },
            link: self.link(number),
            from: broadcast.first_sent_at() + lateness_ms.unwrap_or(0),
            is_late: lateness_ms.is_some(),
        }
    }

    fn link(&self, number: u64) -> Loss {
        Loss::new(self.loss, self.seed, number)
    }

    fn lateness_ms(&self, number: u64) -> Option<u64> {
        let mut random = (self.late_share > 0.0).then(|| random(self.seed, number))?;
        (random.f64() < self.late_share).then(|| random.u64(..self.late_within_ms.max(1)))
    }

    fn cost_of_staying_alerted(&self, broadcast: &Broadcast<impl OwnCell>) -> Option<f64> {
        let air = &broadcast.air;
        let (mut awake, mut followed_ms) = (0, 0);
        for number in 0..self.handsets.min(FOLLOWED_HANDSETS) {
            let mut phone = self.phone(broadcast, number);
            let Some(finished_at) = phone.live(broadcast).finished_at() else {
                continue;
            };
            let span = finished_at + 1..air.span().end.min(finished_at + 1 + FOLLOWED_MS);
            followed_ms += span.end - span.start;
            let (lost, go_on) = (|| phone.link.lost(), |_, _| ControlFlow::Continue(()));
            awake += air.walk(&mut phone.handset, span, lost, go_on).subframes;
        }
        (followed_ms > 0).then(|| 1000.0 * awake as f64 / followed_ms as f64)
    }
}

impl<C: OwnCell> Phone<C> {
    /// Walks until it has every notification that it can still get.
    fn live(&mut self, broadcast: &Broadcast<C>) -> Fate {
        let targets = &broadcast.targets;
        let end = targets.iter().map(|target| target.off_air_at).max();
        let mut shown_at = vec![None; targets.len()];
        let mut losses = Vec::with_capacity(32);
        let awake = broadcast.air.walk(
            &mut self.handset,
            self.from..end.unwrap_or(0),
            || {
                let is_lost = self.link.lost();
                losses.push(is_lost);
                is_lost
            },
            |time, notification| {
                let mut flow = ControlFlow::Break(());
                for (target, shown_at) in targets.iter().zip(&mut shown_at) {
                    let is_it = (target.sib, target.key) == (notification.sib, notification.key);
                    if is_it && notification.is_shown() {
                        shown_at.get_or_insert(time);
                    } else if shown_at.is_none() && time < target.off_air_at {
                        flow = ControlFlow::Continue(());
                    }
                }
                flow
            },
        );
        Fate {
            shown_at,
            awake,
            losses,
        }
    }
}

impl Fate {
    fn finished_at(&self) -> Option<u64> {
        let mut times = self.shown_at.iter();
        times.try_fold(0, |latest, &time| Some(time?.max(latest)))
    }
}

/// Sums over the handsets so far.
struct Tally<'a, C: OwnCell> {
    broadcast: &'a Broadcast<C>,
    outcome: Outcome,
    awake: Awake,
}

impl<'a, C: OwnCell> Tally<'a, C> {
    fn new(broadcast: &'a Broadcast<C>) -> Self {
        let delivery = |target: &Target| Delivery {
            target: target.clone(),
            measured: Distribution::default(),
        };
        let span = broadcast.air.span();
        let outcome = Outcome {
            measured: Distribution::default(),
            bound_ms: broadcast.bound_ms(),
            camped: Distribution::default(),
            late: Distribution::default(),
            warnings: broadcast.targets.iter().map(delivery).collect(),
            awake: Battery::default(),
            duration_ms: span.end - span.start,
            finished: Distribution::default(),
            last: None,
        };
        Self {
            broadcast,
            outcome,
            awake: Awake::default(),
        }
    }

    /// Counts `handsets` that fared as the one with this `number`.
    fn record(&mut self, number: u64, phone: &Phone<C>, fate: &Fate, handsets: u64) {
        let outcome = &mut self.outcome;
        let mut longest = Some(0);
        for (delivery, shown_at) in outcome.warnings.iter_mut().zip(&fate.shown_at) {
            let since = self.broadcast.sent_at(&delivery.target).max(phone.from);
            let wait = shown_at.map(|time| time - since);
            delivery.measured.record_many(wait, handsets);
            longest = longest.zip(wait).map(|(a, b)| a.max(b));
        }
        match phone.is_late {
            true => outcome.late.record_many(longest, handsets),
            false => outcome.camped.record_many(longest, handsets),
        }
        let start = self.broadcast.air.span().start;
        let finished_ms = fate.finished_at().map(|time| time - start);
        outcome.finished.record_many(finished_ms, handsets);
        let finisher = fate.finished_at().map(|at| Finisher {
            was_camped: !phone.is_late,
            at,
            number,
        });
        outcome.last = outcome.last.max(finisher);

        outcome.awake.max_subframes = outcome.awake.max_subframes.max(fate.awake.subframes);
        self.awake.subframes += handsets * fate.awake.subframes;
        self.awake.for_sib1 += handsets * fate.awake.for_sib1;
        self.awake.in_windows += handsets * fate.awake.in_windows;
    }

    fn finish(self, per_second_after: Option<f64>) -> Outcome {
        let mut outcome = self.outcome;
        outcome.measured = outcome.camped.clone();
        outcome.measured.merge(&outcome.late);
        let mean = |sum: u64| sum as f64 / outcome.measured.handsets().max(1) as f64;
        outcome.awake = Battery {
            mean_subframes: mean(self.awake.subframes),
            mean_for_sib1: mean(self.awake.for_sib1),
            mean_in_windows: mean(self.awake.in_windows),
            per_second_after,
            ..outcome.awake
        };
        outcome
    }
}
