//! A drill never touches a real alert, whichever way each came in. The oracle shares nothing with
//! the policy: every kind of warning here is labelled as a drill or as real.

use std::collections::HashSet;

use alert_files::{Options, warning_file};
use control::Service;
use jiff::Timestamp;
use policy::{Request, Selection, Start};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use warning::{Draft, Key, Serial};

/// The identifier, the ETWS warning type, and whether phones show that as a test or an exercise.
type Kind = (u16, Option<&'static str>, bool);

const KINDS: [Kind; 14] = [
    (4352, None, false),
    (4353, Some("tsunami"), false),
    (4355, Some("earthquake"), false),
    (4352, Some("test"), true),
    (4355, Some("test"), true),
    (4355, None, true),
    (4370, None, false),
    (4382, None, false),
    (4401, None, false),
    (4380, None, true),
    (4394, None, true),
    (4398, None, true),
    (4411, None, true),
    (4422, None, true),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    /// A warning file, as `send`, the API and the console bring it.
    File,
    /// The same, naming the oldest warning as the one that it replaces.
    Replacing,
    /// The same in place of all warnings, as `test-mme --replace` asks before it sends anything.
    ReplacingAll,
    Cap {
        status: &'static str,
    },
    Host,
    /// S1AP or NGAP.
    Core {
        is_concurrent: bool,
    },
}

fn way() -> impl Strategy<Value = Way> {
    let statuses = vec!["Actual", "Actual", "Test", "Exercise", "Draft", "System"];
    prop_oneof![
        4 => Just(Way::File),
        1 => prop::sample::select(vec![Way::Replacing, Way::ReplacingAll]),
        4 => prop::sample::select(statuses).prop_map(|status| Way::Cap { status }),
        4 => Just(Way::Host),
        2 => prop::bool::weighted(0.9).prop_map(|is_concurrent| Way::Core { is_concurrent }),
    ]
}

/// A host's cell that has a service too.
struct Trial {
    control: host::Control,
    service: Service,
    drills: HashSet<Key>,
    sent: u16,
}

impl Trial {
    fn with_monthly_tests(count: usize) -> (Self, host::Ticker) {
        let sib1 = hex::decode("404004030001000010181460108280").unwrap();
        let config = host::Config::new(host::Bandwidth::Prb25, &sib1);
        let (control, ticker) = host::open(&config).unwrap();
        let mut trial = Self {
            service: Service::open(control.dispatcher(), Default::default()).unwrap(),
            control,
            drills: HashSet::new(),
            sent: 0,
        };
        (0..count).for_each(|_| trial.step(Way::Host, (4380, None, true)));
        (trial, ticker)
    }

    fn keys(&self) -> Vec<Key> {
        self.control.list().iter().map(|it| it.key).collect()
    }

    /// The new warning's key, unless it is refused.
    fn send(&mut self, way: Way, (id, warning_type, _): Kind) -> Option<Key> {
        self.sent += 1;
        let options = Options {
            message_id: Some(warning::MessageId(id)),
            serial: Some(Serial(self.sent)),
            warning_type: warning_type.map(|name| name.parse().unwrap()),
            ..Options::default()
        };
        let mut draft = Draft::from_text("x");
        options.apply(&mut draft);
        let load = |file: &str| {
            let (cap, now) = (Default::default(), Timestamp::now());
            let loaded = warning_file::load("a test", file.as_bytes(), &options, &cap, now);
            loaded.unwrap().request("a test")
        };
        let request = match way {
            Way::Host => return self.control.send(&draft).ok().map(|receipt| receipt.key),
            Way::File => load("text = 'x'"),
            Way::Replacing => {
                let oldest = Selection::Keys(self.keys().into_iter().take(1).collect());
                load("text = 'x'").with(|start| start.replaces = oldest)
            }
            Way::ReplacingAll => {
                load("text = 'x'").with(|start| start.replaces = Selection::Everything)
            }
            Way::Cap { status } => load(&format!(
                "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier>{}</identifier>\
                 <sender>lab</sender><status>{status}</status><msgType>Alert</msgType>\
                 <info><headline>x</headline></info></alert>",
                self.sent
            )),
            Way::Core { is_concurrent } => {
                let replaces = if is_concurrent {
                    Selection::Nothing
                } else {
                    Selection::Everything
                };
                let warning = draft.compose().unwrap().warning;
                Request::start("the MME", Start::write_replace(warning, replaces))
            }
        };
        Some(self.service.submit(&request).ok()?.warnings[0].entry.key())
    }

    fn step(&mut self, way: Way, kind: Kind) {
        let is_drill = kind.2 || matches!(way, Way::Cap { status } if status != "Actual");
        let before = self.keys();
        let started = self.send(way, kind);
        let after = self.keys();
        let named = before.first().filter(|_| way == Way::Replacing);
        let ended = before
            .iter()
            .filter(|key| !after.contains(key) && Some(*key) != named);
        let oldest_drill = before.iter().find(|key| self.drills.contains(key));
        if is_drill && !matches!(way, Way::Core { .. }) {
            assert!(
                ended.clone().all(|key| self.drills.contains(key)),
                "a drill ended a real alert"
            );
        }
        if !is_drill && (before.len() < 64 || oldest_drill.is_some()) {
            assert!(started.is_some(), "a real alert was kept out");
        }
        let only_makes_room = kind.0 >= 4370
            && !matches!(
                way,
                Way::Replacing
                    | Way::ReplacingAll
                    | Way::Core {
                        is_concurrent: false
                    }
            );
        if only_makes_room {
            let expected = oldest_drill.filter(|_| !is_drill && before.len() == 64);
            assert_eq!(Vec::from_iter(ended), Vec::from_iter(expected));
        }
        self.drills.extend(started.filter(|_| is_drill));
        for entry in self.service.entries() {
            assert_eq!(entry.is_drill, self.drills.contains(&entry.key()));
        }
    }
}

const CORE: Way = Way::Core {
    is_concurrent: true,
};
const ACTUAL: Way = Way::Cap { status: "Actual" };

#[test]
fn the_oldest_of_64_monthly_tests_makes_room_for_a_presidential_alert() {
    for way in [Way::File, Way::Host, CORE] {
        let (mut trial, _ticker) = Trial::with_monthly_tests(64);
        let mut expected = trial.keys()[1..].to_vec();
        expected.push(trial.send(way, (4370, None, false)).unwrap());
        assert_eq!(trial.keys(), expected, "{way:?}");
    }
}

#[test]
fn a_test_that_would_replace_a_real_alert_is_refused() {
    let (tsunami, test) = ((4353, Some("tsunami"), false), (4355, Some("test"), true));
    for (first_way, first, way, drill) in [
        (Way::File, tsunami, Way::File, test),
        (CORE, tsunami, Way::File, test),
        (CORE, tsunami, Way::Host, test),
        (ACTUAL, tsunami, Way::File, (4352, Some("test"), true)),
        (
            ACTUAL,
            (4371, None, false),
            Way::ReplacingAll,
            (4411, None, true),
        ),
    ] {
        let (mut trial, _ticker) = Trial::with_monthly_tests(0);
        let real = trial.send(first_way, first).unwrap();
        assert_eq!(trial.send(way, drill), None, "{drill:?} by {way:?}");
        assert_eq!(trial.keys(), [real]);
    }
}

proptest! {
    #![proptest_config(Config { cases: 24, max_shrink_iters: 1000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_drill_never_ends_a_real_alert_or_keeps_one_out(
        monthly_tests in prop_oneof![0..3_usize, 60..=64_usize],
        steps in prop::collection::vec((way(), prop::sample::select(&KINDS[..])), 1..50),
    ) {
        let (mut trial, _ticker) = Trial::with_monthly_tests(monthly_tests);
        steps.into_iter().for_each(|(way, kind)| trial.step(way, kind));
    }
}
