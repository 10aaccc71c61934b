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
        1 => Just(Way::Replacing),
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

proptest! {
    #![proptest_config(Config { cases: 24, max_shrink_iters: 1000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_drill_never_ends_a_real_alert_or_keeps_one_out(
        monthly_tests in prop_oneof![0..3, 60..=64],
        steps in prop::collection::vec((way(), prop::sample::select(&KINDS[..])), 1..50),
    ) {
        let sib1 = hex::decode("404004030001000010181460108280").unwrap();
        let (control, _ticker) = host::open(&host::Config::new(host::Bandwidth::Prb25, &sib1)).unwrap();
        let service = Service::open(control.dispatcher(), Default::default()).unwrap();
        let mut trial = Trial { control, service, drills: HashSet::new(), sent: 0 };
        (0..monthly_tests).for_each(|_| trial.step(Way::Host, (4380, None, true)));
        steps.into_iter().for_each(|(way, kind)| trial.step(way, kind));
    }
}
