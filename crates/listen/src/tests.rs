//! The monitor, against cells that each break one rule.

use super::monitor::{Heard, Monitor};
use super::problem::Problem;
use super::*;
use lte::handset::test_cell::{CMAS, ETWS, MadeUpCell, content, cut, etws_cell, key};
use lte::rrc::{Message, Sib};

struct Trial {
    monitor: Monitor,
    time: u64,
}

impl Trial {
    /// After 640 ms of a cell with no warning.
    fn new(identity: Option<u16>) -> Self {
        let options = Options {
            identity,
            position: None,
        };
        let trial = Self {
            monitor: Monitor::new(options),
            time: 0,
        };
        trial.run(&MadeUpCell::default(), 640)
    }

    fn run(self, cell: &MadeUpCell, ms: u64) -> Self {
        self.run_with(ms, |time| cell.message(time))
    }

    fn run_with(mut self, ms: u64, message: impl Fn(u64) -> Option<Message>) -> Self {
        for time in self.time..self.time + ms {
            self.monitor.hear(&Heard {
                time,
                time_ms: time,
                clearly: true,
                messages: Vec::from_iter(message(time)),
            });
        }
        self.time += ms;
        self
    }

    /// The identities woken for each alert, and the problems.
    fn outcome(mut self) -> (Vec<u16>, Vec<Problem>) {
        self.monitor.finish();
        let mut outcome = (Vec::new(), Vec::new());
        for event in self.monitor.take_events() {
            match event {
                Event::Alert(alert) => outcome.0.push(alert.identities_woken),
                Event::Problem { problem, .. } => outcome.1.push(problem),
                _ => (),
            }
        }
        outcome
    }
}

fn flood() -> MadeUpCell {
    MadeUpCell::paging(cut(key(CMAS, 1), &content("Flood")))
}

fn unpaged(cell: MadeUpCell) -> MadeUpCell {
    MadeUpCell {
        pages: false,
        ..cell
    }
}

/// The outcome of two seconds of a cell.
fn outcome_of(message: impl Fn(u64) -> Option<Message>) -> (Vec<u16>, Vec<Problem>) {
    Trial::new(None).run_with(2000, message).outcome()
}

const NEVER_PAGED: Problem = Problem::NeverPaged {
    began_unheard: false,
};

#[test]
fn a_cell_that_keeps_the_rules_has_no_problem() {
    for identity in [None, Some(1000)] {
        let trial = Trial::new(identity).run(&flood(), 2000);
        let trial = trial.run(&etws_cell(key(ETWS, 1), None), 2000);
        let trial = trial.run(&etws_cell(key(ETWS, 2), None), 2000);
        let outcome = trial.run(&MadeUpCell::default(), 2000).outcome();
        assert_eq!(outcome, (vec![1024; 5], vec![]));
    }
}

#[test]
fn a_warning_that_starts_unpaged_is_shown_but_an_idle_phone_misses_it() {
    let run = |identity| Trial::new(identity).run(&unpaged(flood()), 2000).outcome();
    assert_eq!(run(None), (vec![0], vec![NEVER_PAGED]));
    let missed = Problem::MissedByIdentity { identity: 5 };
    assert_eq!(run(Some(5)), (vec![], vec![NEVER_PAGED, missed]));
}

#[test]
fn paging_in_some_occasions_counts_the_identities_that_it_misses() {
    let cell = flood();
    let outcome = outcome_of(|time| cell.message(time).filter(|_| time % 40 != 9));
    let partly = Problem::PartlyPaged {
        identities_missed: 256,
        began_unheard: false,
    };
    assert_eq!(outcome, (vec![768], vec![partly]));
}

#[test]
fn occasions_that_were_not_heard_are_not_held_against_the_cell() {
    let outcome = Trial::new(None).run(&flood(), 240).outcome();
    assert_eq!(outcome, (vec![768], vec![]));
}

#[test]
fn paging_for_one_etws_warning_does_not_count_for_the_next() {
    let trial = Trial::new(None).run(&etws_cell(key(ETWS, 1), None), 640);
    let trial = trial.run(&unpaged(etws_cell(key(ETWS, 1), None)), 160);
    let trial = trial.run(&unpaged(etws_cell(key(ETWS, 2), None)), 2000);
    assert_eq!(
        trial.outcome(),
        (vec![1024, 1024, 0, 0], vec![NEVER_PAGED; 2])
    );
}

#[test]
fn a_sib_that_sib1_does_not_list_is_named() {
    let cell = MadeUpCell {
        unlisted: true,
        ..flood()
    };
    let stray = Problem::PagedButNotListed { indication: "CMAS" };
    let outcome = outcome_of(|time| cell.message(time));
    assert_eq!(outcome, (vec![0], vec![stray, Problem::NotListed]));
}

#[test]
fn a_sib_that_misses_its_window_or_never_comes_is_named() {
    let cell = flood();
    let early = outcome_of(|time| cell.message(if time % 80 < 40 { time + 40 } else { time - 40 }));
    assert_eq!(early.1, [Problem::OutsideWindow]);
    let is_si = |message: &Message| matches!(message, Message::SystemInformation(_));
    let absent = outcome_of(|time| cell.message(time).filter(|message| !is_si(message)));
    assert_eq!(absent, (vec![], vec![Problem::ListedButAbsent { sib: 12 }]));
}

#[test]
fn a_segment_that_never_comes_is_told_from_a_recording_that_ends() {
    for (dropped, missing, last_missing) in [(0, vec![0], false), (2, vec![], true)] {
        let mut cell = flood();
        cell.segments.remove(dropped);
        let gap = Problem::MissingSegments {
            missing,
            last_missing,
        };
        assert_eq!(outcome_of(|time| cell.message(time)), (vec![], vec![gap]));
    }
    let short = Trial::new(None).run(&flood(), 160).outcome();
    assert_eq!(short, (vec![], vec![Problem::CutShort]));
}

#[test]
fn a_repeated_serial_is_one_alert_and_one_problem() {
    let repeat = |new_text: Option<&str>| Problem::RepeatedSerial {
        changed: new_text.is_some(),
        new_text: new_text.map(str::to_owned),
    };
    let first = || Trial::new(None).run(&flood(), 800);
    let changed = MadeUpCell::paging(cut(key(CMAS, 1), &content("All clear")));
    let outcome = first().run(&changed, 2000).outcome();
    assert_eq!(outcome, (vec![1024], vec![repeat(Some("All clear"))]));
    let again = first().run(&MadeUpCell::default(), 800).run(&flood(), 2000);
    assert_eq!(again.outcome(), (vec![1024], vec![repeat(None)]));
}

#[test]
fn what_phones_would_not_display_is_named() {
    let mut binary = content("Flood");
    binary.dcs = 0x44;
    let cell = MadeUpCell::paging(cut(key(4380, 1), &binary));
    let (_, problems) = outcome_of(|time| cell.message(time));
    let expected = matches!(
        problems[..],
        [Problem::UnreadableText { .. }, Problem::HiddenIdentifier]
    );
    assert!(expected, "{problems:?}");
}

#[test]
fn a_cell_that_phones_cannot_camp_on_is_named() {
    let problems = |change: fn(Message) -> Option<Message>| {
        let trial = Trial {
            monitor: Monitor::default(),
            time: 0,
        };
        let message = |time| change(MadeUpCell::default().message(time)?);
        trial.run_with(1000, message).outcome().1
    };
    assert_eq!(problems(|_| None), [Problem::NoSib1]);
    let barred_without_sib2 = problems(|message| match message {
        Message::Sib1(mut sib1) => {
            sib1.barred = true;
            Some(Message::Sib1(sib1))
        }
        _ => Some(Message::SystemInformation(vec![Sib::Other])),
    });
    assert_eq!(barred_without_sib2, [Problem::CellBarred, Problem::NoSib2]);
}

#[test]
fn a_text_cannot_steer_the_terminal_or_pass_for_a_report() {
    // Composing drops control characters, so the escape takes the place of the ¤ afterwards.
    let mut text = content("Ж¤[2J\n  0.001 s  ALERT: Presidential");
    *text.data.iter_mut().find(|octet| **octet == 0xa4).unwrap() = 0x1b;
    let mut trial = Trial::new(None).run(&MadeUpCell::paging(cut(key(CMAS, 1), &text)), 240);
    let printed = trial.monitor.take_events().pop().unwrap().to_string();
    let lines: Vec<_> = printed.lines().skip(1).map(str::trim_start).collect();
    assert_eq!(lines, ["| Ж\\u{1b}[2J", "|   0.001 s  ALERT: Presidential"]);
}

#[test]
fn each_return_of_a_warning_is_reported_as_a_duplicate() {
    let mut trial = Trial::new(None);
    for _ in 0..4 {
        trial = trial.run(&flood(), 640).run(&MadeUpCell::default(), 640);
    }
    let lines = Vec::from_iter(trial.monitor.take_events().iter().map(Event::to_string));
    let count = |words| lines.iter().filter(|line| line.contains(words)).count();
    assert_eq!(
        ["ALERT", "Duplicate, dropped: 4370", "is repeated"].map(count),
        [1, 3, 1]
    );
}

#[test]
fn a_trigger_is_no_alert_and_shows_what_was_held_back() {
    let [outside, inside] = [0.0, 1.0].map(|latitude| warning::Point::new(latitude, 0.0).unwrap());
    let cell_of = |id, draft: &warning::Draft| {
        MadeUpCell::paging(cut(
            key(id, 1),
            &draft.compose().unwrap().warning.content.unwrap(),
        ))
    };
    let (mut flood, mut trigger) = (
        warning::Draft::from_text("Flood"),
        warning::Draft::default(),
    );
    let circle = warning::Shape::Circle {
        centre: inside,
        radius_m: 1e3,
    };
    flood.area = Some(warning::Area::new(vec![circle]));
    trigger.trigger = Some(warning::Trigger::new(vec![key(CMAS, 1)], false));
    for identity in [None, Some(5)] {
        let mut trial = Trial::new(identity);
        for (position, cell) in [
            (outside, cell_of(CMAS, &flood)),
            (inside, cell_of(4400, &trigger)),
        ] {
            (trial.monitor.alerters()).for_each(|alerter| alerter.position = Some(position));
            trial = trial.run(&cell, 960).run(&MadeUpCell::default(), 960);
        }
        trial.monitor.finish();
        let seen = trial
            .monitor
            .take_events()
            .into_iter()
            .filter_map(|event| match event {
                Event::Alert(alert) => Some(format!("alert {}", alert.subject.key)),
                Event::Trigger { trigger, .. } => Some(format!("trigger {}", trigger.warnings[0])),
                Event::Problem { problem, .. } => Some(format!("{problem:?}")),
                _ => None,
            });
        let expected = [
            "OutsideArea",
            "trigger 4370 serial 0x0001",
            "alert 4370 serial 0x0001",
        ];
        assert_eq!(Vec::from_iter(seen), expected);
    }
}
