//! Random requests, restarts and steps of either clock. Stated bounds must be true, nothing may be
//! dropped in silence, a CAP drill must leave Actual alerts alone, and a stop must always work.
//! The bench checks the bounds, and that what is stopped falls silent, on the scheduler's output.

use std::collections::HashSet;
use std::time::Duration;

use cell::OwnCell;
use cell::{CellConfig, either};
use fastrand::Rng;
use policy::{
    Action, Alert, AlertId, AlertStatus, Entry, Event, Offer, Refusal, Request, Selection, Start,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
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

#[derive(Clone, Debug)]
enum Step {
    /// With the frame number at which the cell starts.
    Restart(u64),
    Stall {
        ms: u64,
    },
    Run {
        ms: u64,
    },
    /// What is asked depends on what is on air by then, so it is drawn from this seed.
    Submit(u64),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        1 => (0..1024_u64).prop_map(Step::Restart),
        1 => (0..3000_u64).prop_map(|ms| Step::Stall { ms }),
        3 => (0..3000_u64).prop_map(|ms| Step::Run { ms }),
        4 => (0..400_u64).prop_map(|ms| Step::Run { ms }),
        11 => any::<u64>().prop_map(Step::Submit),
    ]
}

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
    let is_test = [4355, 4380].contains(&entry.key().message_id.0);
    matches!(entry.record.alert, Some((_, AlertStatus::Actual))) && !is_test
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
            sent: None,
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

        // What is taken is on air, and what leaves the air is told of.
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
            // A stop works, whatever the disk does.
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

        // A CAP drill leaves real alerts alone. The cell crate tests the other ways in.
        if alert.status != AlertStatus::Actual {
            let [before, after] = [&before, &after]
                .map(|all| Vec::from_iter(all.iter().filter(|entry| is_actual(entry))));
            self.drills_fended_off += usize::from(before.iter().any(|entry| is_referenced(entry)));
            return assert_eq!(keys(before), keys(after), "{request:?}");
        }
        let is_test = |offer: &Offer| [4355, 4380].contains(&offer.warning.key.message_id.0);
        let is_test = matches!(&request.action, Action::Start(start) if is_test(&start.offers[0]));
        let is_new = self.known_to_actual.insert(alert.id.clone());
        let is_blocked = matches!(
            answer,
            Err(Error::Refused(
                Refusal::Superseded { .. } | Refusal::Drill(_)
            ))
        );
        assert!(!(is_new && is_blocked && !is_test), "{request:?}");
        self.known_to_actual
            .extend(alert.references.iter().cloned());

        // An all-clear or a Cancel ends its references, even if it cannot be sent.
        if is_new && (alert.is_all_clear || matches!(request.action, Action::Withdraw { .. })) {
            self.all_clears += usize::from(before.iter().any(is_referenced));
            assert!(!after.iter().any(is_referenced), "{request:?}: {answer:?}");
        }
    }

    /// What was on air comes back, or is said to have ended. Nothing else comes back.
    fn restart(&mut self, frame: u64) {
        let before = self.bench.service().entries();
        self.bench.service().close();
        let seen = self.bench.events.len();
        self.bench.restart(frame * 10);
        let told = self.bench.events[seen..]
            .iter()
            .filter_map(|event| match event {
                Event::Started(entry) => Some(entry.key()),
                Event::Lapsed(key) => Some(*key),
                _ => None,
            });
        let (mut told, mut expected) = (Vec::from_iter(told), keys(&before));
        told.sort();
        expected.sort();
        assert_eq!(told, expected);
    }
}

fn run_trial<C: OwnCell>(cell: C, steps: Vec<Step>) -> [usize; 3] {
    let mut trial = Trial {
        bench: Bench::new(cell),
        random: Rng::with_seed(0),
        known_to_actual: HashSet::new(),
        alerts_made: 0,
        drills_fended_off: 0,
        all_clears: 0,
    };
    for step in steps {
        match step {
            Step::Restart(frame) => trial.restart(frame),
            Step::Stall { ms } => trial.bench.stall(ms),
            Step::Run { ms } => trial.bench.run(ms, true),
            Step::Submit(seed) => {
                trial.random.seed(seed);
                trial.submit();
            }
        }
    }
    [
        trial.bench.bounds_checked,
        trial.drills_fended_off,
        trial.all_clears,
    ]
}

#[test]
fn random_requests_restarts_and_clock_steps_break_no_promise() {
    let cases = std::env::var("WARNCAST_SEEDS").map_or(2, |count| count.parse().unwrap());
    let met = std::cell::Cell::new([0; 3]);
    for (seed, text) in (0..).zip(CELLS) {
        let config = match text.contains("band") {
            true => CellConfig::Nr(toml::from_str(text).unwrap()),
            false => CellConfig::Lte(toml::from_str(text).unwrap()),
        };
        let rng_seed = RngSeed::Fixed(seed);
        let mut runner = TestRunner::new(Config {
            cases,
            rng_seed,
            max_shrink_iters: 300,
            failure_persistence: None,
            ..Config::default()
        });
        let result = runner.run(&prop::collection::vec(step(), 1..=120), |steps| {
            let counts = either!(config.open().unwrap(), cell => run_trial(cell, steps));
            met.update(|met| [0, 1, 2].map(|n| met[n] + counts[n]));
            Ok(())
        });
        result.expect(text);
    }
    let met = met.get();
    assert!(met[0] > 50 && met[1] > 5 && met[2] > 5, "{met:?}");
}
