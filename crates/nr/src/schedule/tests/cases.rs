//! Single cases: sizes, times, refusals and the heap.

use std::time::Duration;

use jiff::Timestamp;
use policy::{Carrier, End, Now, Request, Selection};
use scheduler::{Carries, Handset, Technology};

use super::*;
use crate::rrc::{SiEntry, extend_sib1};
use crate::schedule::{Controller, Scheduler, Settings, Timetable};

#[test]
fn four_eight_thirteen_and_fifteen_pages_take_one_to_four_segments() {
    for band in [Band::N3, Band::N78] {
        let timetable = config(band, 320).timetable().unwrap();
        let segments = |warning| {
            let blocks = timetable.encode(&warning, Timestamp::UNIX_EPOCH);
            timetable.segments(&blocks.unwrap())
        };
        let expected = [1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4];
        for (pages, expected) in (1..).zip(expected) {
            assert_eq!(segments(cmas(1, pages)), expected, "{pages} pages");
            assert_eq!(segments(etws(1, pages)), expected, "{pages} pages");
        }
        // Four pages are 333 octets of 361, and coordinates cost one more than their length.
        assert_eq!(
            [27, 28].map(|area| segments(with_area(cmas(1, 4), area))),
            [1, 2]
        );
    }
}

#[test]
fn an_identity_wakes_in_the_frame_that_it_equals_modulo_the_cycle() {
    let timetable = config(Band::N78, 640).timetable().unwrap();
    for identity in 0..1024 {
        let wakes_at = timetable.idle_handset(identity).next_wake(0);
        assert_eq!(wakes_at, u64::from(identity % 64) * 20);
    }
}

#[test]
fn pauses_and_lifetimes_count_in_milliseconds_at_either_spacing() {
    for band in [Band::N3, Band::N78] {
        let mut trial = Trial::open(&(config(band, 320), 0), 0, 0..1024).unwrap();
        trial.run(100);
        let mut warning = repeated(cmas(1, 1), 0, 960);
        warning.lifetime = Some(Duration::from_millis(1900));
        let key = trial.send(warning).key();
        let mut on_air = Vec::new();
        for _ in 0..13 {
            trial.run(160);
            on_air.push(u8::from(trial.status(key).on_air));
        }
        assert_eq!(on_air, [1, 1, 1, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0]);
        let entry = trial.status(key);
        assert_eq!(entry.first_page_at, Some(160));
        assert_eq!((entry.broadcasts_done, entry.end), (2, Some(End::Expired)));
    }
}

#[test]
fn a_cell_that_cannot_keep_the_rules_is_refused_with_the_reason() {
    let settings = || {
        config(Band::N78, 320)
            .timetable()
            .unwrap()
            .settings()
            .clone()
    };
    let listed = SiEntry {
        period_ms: 80,
        sibs: vec![8],
    };
    let sib1 = extend_sib1(&settings().sib1, 20, &[listed]).unwrap();
    #[rustfmt::skip]
    let cases = [
        (Settings { max_code_rate: 0.05, ..settings() }, "raise max_code_rate"),
        (Settings { max_code_rate: f64::NAN, ..settings() }, "max_code_rate cannot be NaN"),
        (Settings { period_ms: 100, ..settings() }, "period_ms cannot be 100"),
        (Settings { reserved_slots: u64::MAX, ..settings() }, "SIB8 has no downlink slot"),
        (Settings { sib1, ..settings() }, "lists SIB8 already"),
        (Settings::new(vec![0; 20]), "not a whole SIB1"),
    ];
    for (settings, words) in cases {
        let refusal = Timetable::new(settings).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn no_slot_allocates_or_frees_while_warnings_start_stop_and_are_lost() {
    let mut config = config(Band::N78, 320);
    config.cell.beams = crate::Beams(0xff);
    let (timetable, downlink) = (config.timetable().unwrap(), config.downlink().unwrap());
    let mut controller = Controller::simulated(timetable.clone());
    let mut scheduler = Scheduler::new(timetable, 0);
    let mut transmitter = phy_nr::Transmitter::new(downlink.cell, 1).unwrap();
    let (mut slots, mut sent, now) = (0.., [0; 3], Now::simulated(0));
    for step in 0..16 {
        match step % 4 {
            0 | 1 => drop(controller.start(with_area(cmas(step, 1 + usize::from(step)), 30), now)),
            2 => drop(controller.start(etws(step, 5), now)),
            _ => {
                let key = Selection::key(cmas(step - 2, 1).key);
                drop(controller.submit(&Request::cancel("a test", key), now));
            }
        }
        let command = controller.commands().next().unwrap();
        let used = allocation_counter::measure(|| {
            scheduler.handle(command);
            for time in slots.by_ref().take(260) {
                let plan = scheduler.tick(time);
                if let Some(Carries::Warning { sib, .. }) = plan.si.as_ref().map(|si| si.carries) {
                    sent[sib as usize] += 1;
                }
                transmitter.render(&downlink.slot(plan)).unwrap();
                if time % 97 == 0 {
                    scheduler.lost(time);
                }
            }
        });
        assert_eq!((used.count_total, used.count_current), (0, 0));
    }
    assert!(sent.iter().all(|&count| count > 0), "{sent:?}");
}
