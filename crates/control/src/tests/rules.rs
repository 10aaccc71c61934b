//! Rules 5 to 8 under random requests, restarts and steps of either clock. The bench checks the
//! bounds (5) and that what is stopped falls silent (8) on the scheduler's output.

use std::collections::HashSet;
use std::time::Duration;

use cell::OwnCell;
use cell::{CellConfig, either};
use fastrand::Rng;
use policy::{
    Action, Alert, AlertId, AlertStatus, Entry, Event, Offer, Refusal, Request, Selection, Start,
};
use warning::values::Choice;
use warning::{Disaster, Draft, Key, MessageId};

use super::bench::Bench;
use crate::Error;

const CELLS: [&str; 6] = [
    "cell.prb = 6",
    "cell.prb = 15\nbroadcast.dci = '1C'",
    "paging.cycle_ms = 640\npaging.nb = 'T/4'",
    "cell.duplex = 'tdd'\ncell.ports = 2",
    "cell.band = 3",
    "cell.band = 78\nbroadcast.period_ms = 160",
];
const STEPS: usize = 120;

struct Trial<C: OwnCell> {
    bench: Bench<C>,
    random: Rng,
    /// The alerts that an Actual message has sent or referenced.
    known_to_actual: HashSet<AlertId>,
    alerts_made: u32,
    /// How often a drill referenced an Actual alert on air, and an all-clear ended one.
    drills_fended_off: usize,
    all_clears: usize,
}

fn is_actual(entry: &Entry) -> bool {
    matches!(entry.record.alert, Some((_, AlertStatus::Actual)))
}

fn keys<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Vec<Key> {
    entries.into_iter().map(Entry::key).collect()
}

impl<C: OwnCell> Trial<C> {
    fn offer(&mut self) -> Offer {
        let random = &mut self.random;
        let longest = random.choice([40, 40, 700]).unwrap();
        let mut draft = Draft::from_text(&"x".repeat(random.usize(1..longest)));
        match random.u8(..4) {
            0 => draft.warning_type = random.choice([Disaster::Tsunami, Disaster::Test]),
            _ => draft.message_id = random.choice([4371, 4380].map(MessageId)),
        }
        let mut offer = Offer::from(&draft.compose().unwrap());
        offer.warning.broadcasts = random.u32(..3);
        offer.warning.repeat_every = Duration::from_secs(random.u64(..3));
        let life = Duration::from_millis(random.u64(100..6000));
        match random.u8(..4) {
            0 => offer.warning.lifetime = Some(life),
            1 => offer.expires = Some(self.bench.now() + life),
            _ => (),
        }
        offer
    }

    /// Mostly a new one. Its references may be on air, over, or still to come.
    fn alert(&mut self, live: &[Entry]) -> Alert {
        self.alerts_made += 1;
        let (made, random) = (self.alerts_made, &mut self.random);
        let id = |number: u32| AlertId {
            sender: "lab".into(),
            identifier: number.to_string(),
        };
        let on_air = live
            .iter()
            .filter_map(|entry| entry.record.alert_id().cloned());
        let mut references: Vec<_> = on_air.filter(|_| random.u8(..3) == 0).collect();
        references.extend((random.u8(..3) == 0).then(|| id(made + 1)));
        Alert {
            id: id(made.saturating_sub(random.choice([0, 0, 0, 1, 2]).unwrap())),
            status: match random.bool() {
                true => AlertStatus::Actual,
                false => random.choice(AlertStatus::NAMES).unwrap().1,
            },
            is_all_clear: !references.is_empty() && random.u8(..3) == 0,
            references,
        }
    }

    fn request(&mut self, live: &[Entry]) -> Request {
        let action = match self.random.u8(..10) {
            0 | 1 => Action::Start(Start::one(self.offer())),
            2 => Action::Cancel(match self.random.choice(live) {
                Some(entry) if live.len() < 4 => Selection::key(entry.key()),
                _ => Selection::Everything,
            }),
            3 | 4 => Action::Withdraw {
                alert: self.alert(live),
                unsent: None,
            },
            _ => Action::Start(Start {
                alert: Some(self.alert(live)),
                ..Start::one(self.offer())
            }),
        };
        Request::new("a test", action)
    }

    fn submit(&mut self) {
        let before = self.bench.service().entries();
        let request = self.request(&before);
        let submit = || self.bench.service().submit(&request);
        let answer = match self.random.u8(..8) {
            0 => self.bench.with_a_broken_disk(submit),
            _ => submit(),
        };
        let (after, seen) = (self.bench.service().entries(), self.bench.events.len());
        self.bench.settle();

        // Rule 6: what is taken is on air, and what leaves the air is told of.
        for receipt in answer.iter().flat_map(|outcome| &outcome.warnings) {
            assert!(keys(&after).contains(&receipt.entry.key()));
        }
        for gone in before
            .iter()
            .filter(|old| after.iter().all(|new| new.id != old.id))
        {
            let is_told =
                |event: &Event| matches!(event, Event::Ended { entry, .. } if entry.id == gone.id);
            assert!(self.bench.events[seen..].iter().any(is_told));
        }
        let alert = match &request.action {
            Action::Start(start) => start.alert.as_ref(),
            Action::Withdraw { alert, .. } => Some(alert),
            // Rule 8, whatever the disk does.
            Action::Cancel(Selection::Keys(stopped)) => {
                return assert!(!keys(&after).contains(&stopped[0]));
            }
            _ => return assert_eq!(keys(&after), []),
        };
        let Some(alert) = alert else { return };
        let is_referenced = |entry: &Entry| {
            entry
                .record
                .alert_id()
                .is_some_and(|id| *id != alert.id && alert.references.contains(id))
        };

        // Rule 7.
        if alert.status != AlertStatus::Actual {
            let [before, after] = [&before, &after]
                .map(|all| Vec::from_iter(all.iter().filter(|entry| is_actual(entry))));
            self.drills_fended_off += usize::from(before.iter().any(|entry| is_referenced(entry)));
            return assert_eq!(keys(before), keys(after), "{request:?}");
        }
        let is_new = self.known_to_actual.insert(alert.id.clone());
        let is_blocked = matches!(
            answer,
            Err(Error::Refused(
                Refusal::Superseded { .. } | Refusal::Drill(_)
            ))
        );
        assert!(!(is_new && is_blocked), "{request:?}");
        self.known_to_actual
            .extend(alert.references.iter().cloned());

        // Rule 8: an all-clear or a Cancel ends its references, even if it cannot be sent.
        if is_new && (alert.is_all_clear || matches!(request.action, Action::Withdraw { .. })) {
            self.all_clears += usize::from(before.iter().any(is_referenced));
            assert!(!after.iter().any(is_referenced), "{request:?}: {answer:?}");
        }
    }

    /// Rule 6: what was on air comes back, or is said to have ended. Nothing else comes back.
    fn restart(&mut self) {
        let before = self.bench.service().entries();
        self.bench.service().close();
        let seen = self.bench.events.len();
        self.bench.restart(self.random.u64(..1024) * 10);
        let told = self.bench.events[seen..]
            .iter()
            .filter_map(|event| match event {
                Event::Started(entry) => Some(entry.key()),
                Event::Lapsed(key) => Some(*key),
                _ => None,
            });
        assert_eq!(Vec::from_iter(told), keys(&before));
    }
}

fn run_trial<C: OwnCell>(cell: C, seed: u64) -> [usize; 3] {
    let mut trial = Trial {
        bench: Bench::new(cell),
        random: Rng::with_seed(seed),
        known_to_actual: HashSet::new(),
        alerts_made: 0,
        drills_fended_off: 0,
        all_clears: 0,
    };
    for _ in 0..STEPS {
        match trial.random.u8(..20) {
            0 => trial.restart(),
            1 => trial.bench.stall(trial.random.u64(..3000)),
            2..5 => trial.bench.run(trial.random.u64(..3000), true),
            5..9 => trial.bench.run(trial.random.u64(..400), true),
            _ => trial.submit(),
        }
    }
    [
        trial.bench.bounds_checked,
        trial.drills_fended_off,
        trial.all_clears,
    ]
}

#[test]
fn random_requests_restarts_and_clock_steps_keep_rules_5_to_8() {
    let seeds = std::env::var("WARNCAST_SEEDS").map_or(6, |count| count.parse().unwrap());
    let mut met = [0; 3];
    for (seed, text) in (0..seeds).zip(CELLS.iter().cycle()) {
        println!("seed {seed}: {text}");
        let config = match text.contains("band") {
            true => CellConfig::Nr(toml::from_str(text).unwrap()),
            false => CellConfig::Lte(toml::from_str(text).unwrap()),
        };
        let counts = either!(config.open().unwrap(), cell => run_trial(cell, seed));
        met = [0, 1, 2].map(|n| met[n] + counts[n]);
    }
    assert!(met[0] > 50 && met[1] > 5 && met[2] > 5, "{met:?}");
}
