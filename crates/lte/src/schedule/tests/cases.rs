//! Single cases: sizes, counts, replacements, late reports and refusals.

use std::time::Duration;

use super::{Trial, cell, cmas, etws, repeated, trial_of};
use crate::schedule::{Controller, Timetable};
use policy::{End, MAX_WARNINGS, Now, Refusal};
use scheduler::MAX_COMMANDS;

fn trial(text: &str) -> Trial {
    trial_of(cell(text).timetable().unwrap(), 0..1024)
}

fn refusal(text: &str) -> String {
    format!("{:#}", cell(text).timetable().unwrap_err())
}

#[test]
fn us_and_longest_texts_take_two_and_five_segments_at_5_mhz() {
    let mut trial = trial("");
    assert_eq!(trial.send(cmas(1, 4)).segments, 2);
    assert_eq!(trial.send(cmas(2, 15)).segments, 5);
}

#[test]
fn broadcasts_keep_their_period_without_drift_and_stop_at_their_count() {
    let mut trial = trial("");
    let key = trial.send(repeated(cmas(1, 1), 5, 1000)).key();
    let mut starts = Vec::new();
    let mut was_on_air = false;
    while trial.ended.is_empty() {
        trial.run(80);
        let on_air = trial.status(key).on_air;
        starts.extend((on_air && !was_on_air).then_some(trial.time - 80));
        was_on_air = on_air;
    }
    assert_eq!(starts, [0, 1040, 2000, 3040, 4000]);
    assert_eq!(trial.status(key).broadcasts_done, 5);
}

#[test]
fn a_new_etws_warning_replaces_the_old_and_is_paged_afresh() {
    let mut trial = trial("");
    let old = trial.send(etws(1, 2)).key();
    trial.run(1234);
    let receipt = trial.send(repeated(etws(2, 2), 1, 0));
    assert_eq!(trial.live().len(), 1);
    trial.run_to_end(3000);
    assert_eq!(trial.status(old).end, Some(End::Replaced));
    assert_eq!(trial.reach(receipt.key(), false).handsets, 1024);
}

#[test]
fn a_cancelled_or_expired_warning_leaves_the_air_when_sib1_next_changes() {
    let mut trial = trial("");
    let cancelled = trial.send(cmas(1, 15)).key();
    let mut expiring = etws(2, 1);
    expiring.lifetime = Some(Duration::from_millis(100));
    let expired = trial.send(expiring).key();
    trial.run(100);
    trial.cancel(cancelled);
    trial.run(140);
    assert_eq!(trial.status(cancelled).end, Some(End::Cancelled));
    assert_eq!(trial.status(expired).end, Some(End::Expired));
    let blocks: usize = (240..400)
        .map(|time| trial.scheduler.tick(time).air.blocks.len())
        .sum();
    assert_eq!(blocks, 8 + 4, "only SIB1 and SIB2 are left");
}

#[test]
fn an_etws_warning_stays_listed_through_its_pauses_while_sib12_is_on_air() {
    let mut trial = trial("[cell]\nprb = 6");
    let tsunami = trial.send(repeated(etws(1, 0), 0, 2000)).key();
    trial.run(400);
    let receipt = trial.send(repeated(cmas(2, 13), 1, 0));
    assert_eq!(
        receipt.reach_all_within.unwrap(),
        Duration::from_millis(1960)
    );
    trial.run(1960);
    assert_eq!((trial.promises_kept, trial.window_moves), (2, 0));
    // Its own broadcasts keep their times, and it pauses again once it is alone.
    trial.run(1600);
    let status = trial.status(tsunami);
    assert_eq!((status.broadcasts_done, status.on_air), (2, false));
}

#[test]
fn an_etws_warning_that_is_complete_waits_for_the_first_broadcast_behind_it() {
    let mut trial = trial("[cell]\nprb = 6");
    let key = trial.send(repeated(etws(1, 1), 1, 0)).key();
    let bound = trial.send(cmas(2, 13)).reach_all_within.unwrap();
    trial.run(1500);
    assert!(trial.status(key).on_air);
    trial.run(2500);
    assert_eq!((bound.as_millis(), trial.promises_kept), (1960, 2));
    let status = trial.status(key);
    assert_eq!(
        (status.end, status.broadcasts_done),
        (Some(End::Completed), 1)
    );
}

#[test]
fn a_bound_counts_the_expiry_of_an_etws_warning_only_if_that_comes_first() {
    for (lifetime_ms, bound_ms) in [(2000, 1000 + 1960), (2960, 1960)] {
        let mut trial = trial("[cell]\nprb = 6");
        let mut expiring = etws(1, 1);
        expiring.lifetime = Some(Duration::from_millis(lifetime_ms));
        trial.send(expiring);
        trial.run(1000);
        let bound = trial.send(cmas(2, 13)).reach_all_within.unwrap();
        assert_eq!(bound.as_millis(), bound_ms);
        trial.run_until_all_promises_are_due();
        assert_eq!(trial.promises_kept, 2);
    }
}

#[test]
fn a_stream_of_new_warnings_cannot_starve_an_old_one() {
    let mut trial = trial("");
    let old = trial.send(repeated(cmas(0, 4), 1, 0)).key();
    for serial in 1..40 {
        trial.send(repeated(cmas(serial, 1), 1, 0));
        trial.run(80);
    }
    assert_eq!(trial.status(old).broadcasts_done, 1);
}

#[test]
fn a_loss_reported_after_the_last_broadcast_brings_the_warning_back() {
    let mut trial = trial("");
    trial.drops = Box::new(|time, _| (300..480).contains(&time));
    trial.report_delay = 300;
    let key = trial.send(repeated(cmas(1, 1), 1, 0)).key();
    trial.run_to_end(3000);
    assert_eq!(trial.reach(key, false).handsets, 1024);
    assert_eq!(trial.status(key).broadcasts_done, 1);
}

#[test]
fn skipped_subframes_do_not_count_towards_a_broadcast() {
    for skipped in [70, 5000] {
        let mut trial = trial("");
        let key = trial.send(repeated(cmas(1, 1), 1, 0)).key();
        let resumed = 280 + skipped;
        for time in (0..280).chain(resumed..resumed + 320) {
            let air = &trial.scheduler.tick(time).air;
            assert_eq!(u64::from(air.sfn) * 10 + u64::from(air.subframe), time);
        }
        assert_eq!(trial.status(key).broadcasts_done, 0);
    }
}

#[test]
fn a_key_that_is_on_air_changes_nothing() {
    let mut trial = trial("");
    assert!(!trial.try_send(cmas(1, 4)).unwrap().already_on_air);
    let again = trial.try_send(cmas(1, 15)).unwrap();
    assert!(again.already_on_air);
    assert_eq!((again.entry.segments, trial.live().len()), (2, 1));
}

#[test]
fn a_hosts_reserved_subframes_stay_free() {
    let mut settings = cell("[broadcast]\ndci = '1C'")
        .timetable()
        .unwrap()
        .settings()
        .clone();
    settings.si_messages.clear();
    settings.cell.ports = 2;
    settings.reserved_subframes = (0..4).map(|frame| 0b01_1100_1110 << (10 * frame)).sum();
    let mut trial = trial_of(Timetable::new(settings.clone()).unwrap(), 0..1024);
    trial.send(repeated(cmas(1, 4), 1, 0));
    trial.run_to_end(3000);

    settings.reserved_subframes |= 1 << 19;
    let refusal = Timetable::new(settings).unwrap_err().to_string();
    assert!(
        refusal.contains("subframe 19") && refusal.contains("paging"),
        "{refusal}"
    );
}

#[test]
fn a_cell_that_cannot_keep_the_rules_is_refused_with_the_reason() {
    assert!(refusal("cell.prb = 6\npaging.nb = '4T'").contains("only one common DCI"));
    assert!(refusal("broadcast.window_ms = 40").contains("overlap"));
    assert!(refusal("cell.prb = 6\nbroadcast.max_code_rate = 0.1").contains("max_code_rate = 0.1"));
}

#[test]
fn a_warning_that_cannot_be_sent_is_refused() {
    let mut trial = trial("cell.prb = 6\nbroadcast.max_code_rate = 0.2");
    assert!(matches!(
        trial.try_send(cmas(1, 100)),
        Err(Refusal::TooLong { .. })
    ));
    assert!(matches!(trial.try_send(cmas(1, 0)), Err(Refusal::Empty)));
    let mut signed = etws(1, 0);
    signed.primary.as_mut().unwrap().security = Some([0; 50]);
    assert!(matches!(
        trial.try_send(signed),
        Err(Refusal::PrimaryTooLong { .. })
    ));
    for serial in 0..MAX_WARNINGS as u16 {
        trial.send(cmas(serial, 1));
    }
    assert!(matches!(trial.try_send(cmas(999, 1)), Err(Refusal::Full)));
}

#[test]
fn a_scheduler_that_takes_no_commands_never_overflows_its_queue() {
    let mut controller = Controller::simulated(cell("").timetable().unwrap());
    let (now, mut queue) = (Now::simulated(0), Vec::new());
    while controller.start(etws(queue.len() as u16, 0), now).is_ok() {
        queue.extend(controller.commands());
    }
    assert_eq!(
        controller.start(cmas(1, 1), now).unwrap_err(),
        Refusal::Busy
    );
    assert_eq!(queue.len() + MAX_WARNINGS, MAX_COMMANDS);
    queue.clear();
    assert!(controller.start(cmas(1, 1), now).is_ok());
}
