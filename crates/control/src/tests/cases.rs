use std::time::Duration;

use cell::Lte;
use policy::{End, Event, Offer, Request, Selection, Start};
use warning::Draft;

use super::bench::Bench;
use crate::Error;

const TSUNAMI: &str = "warning_type = 'tsunami'\ntext = 'Go uphill.'\nrepeat_every = '2s'";

fn narrow_cell() -> Bench<Lte> {
    let config: lte::Config = toml::from_str("cell.prb = 6").unwrap();
    Bench::new(Lte(config.timetable().unwrap()))
}

fn start(keys: &str) -> Request {
    let draft: Draft = toml::from_str(keys).unwrap();
    Request::start("a test", Start::one(Offer::from(&draft.compose().unwrap())))
}

fn harbour() -> Request {
    start(&format!(
        "text = '{}'",
        "Leave the harbour now. ".repeat(52)
    ))
}

fn stated_bounds(bench: &Bench<Lte>) -> Vec<u128> {
    let bound = |event: &Event| match event {
        Event::Started(entry) | Event::Restated(entry) => entry.reach_all_within,
        _ => None,
    };
    bench
        .events
        .iter()
        .filter_map(bound)
        .map(|bound| bound.as_millis())
        .collect()
}

#[test]
fn a_pausing_etws_warning_does_not_break_the_bound_of_a_long_text() {
    let mut bench = narrow_cell();
    bench.service().submit(&start(TSUNAMI)).unwrap();
    bench.run(400, true);
    bench.service().submit(&harbour()).unwrap();
    bench.run(4000, true);
    assert_eq!(bench.bounds_checked, 2);
}

#[test]
fn warnings_that_start_or_resume_together_are_each_promised_once_and_truly() {
    let mut bench = narrow_cell();
    let answers = bench
        .service()
        .submit_together(&[start("text = 'Short.'"), harbour()]);
    assert!(answers.iter().all(Result::is_ok));
    bench.run(3000, true);
    bench.restart(70);
    bench.run(3000, true);
    let bounds = stated_bounds(&bench);
    assert_eq!((bench.bounds_checked, bounds.len()), (4, 4));
    assert!(bounds.iter().all(|&bound| bound == bounds[0]), "{bounds:?}");
}

#[test]
fn a_lifetime_and_an_expiry_both_run_out_while_the_sink_is_stalled() {
    let mut bench = narrow_cell();
    let expires = Some(bench.now() + Duration::from_secs(5));
    let dated = start("text = 'Dated.'").with(|start| start.offers[0].expires = expires);
    for request in [start("text = 'Brief.'\nlifetime = '5s'"), dated] {
        bench.service().submit(&request).unwrap();
    }
    bench.run(200, true);
    bench.stall(4799);
    assert_eq!(bench.service().entries().len(), 2);
    bench.stall(1);
    let ended = bench.service().cell().snapshot().ended;
    let ends = ended.iter().map(|entry| entry.end);
    assert!(ends.eq([Some(End::Expired); 2]));
    bench.run(500, true);
}

#[test]
fn air_time_ahead_of_the_clock_uses_up_nothing_that_is_stored() {
    let mut bench = narrow_cell();
    for keys in [
        "text = 'Timed.'\nlifetime = '3s'",
        "text = 'Counted.'\nbroadcasts = 2",
    ] {
        bench.service().submit(&start(keys)).unwrap();
    }
    bench.run(4000, false);
    assert_eq!(bench.service().entries().len(), 0);
    bench.restart(0);
    let left = bench
        .service()
        .entries()
        .into_iter()
        .map(|entry| (entry.lifetime, entry.broadcasts_done));
    assert!(left.eq([(Some(Duration::from_secs(3)), 0), (None, 0)]));
}

#[test]
fn a_broken_disk_refuses_a_start_and_lets_a_stop_through() {
    let mut bench = narrow_cell();
    bench.service().submit(&start("text = 'False.'")).unwrap();
    bench.run(300, true);
    let requests = [harbour(), Request::cancel("a test", Selection::Everything)];
    let answers = bench.with_a_broken_disk(|| bench.service().submit_together(&requests));
    assert!(matches!(
        answers[..],
        [
            Err(Error::Unsaved { .. }),
            Err(Error::StoppedUnsaved { .. })
        ]
    ));
    bench.run(500, true);
    bench.restart(0);
    assert_eq!(bench.service().entries().len(), 0);
}
