//! What only the policy itself shows. tests/program/ways_in has the table of scenarios, and the
//! service's tests have the rules under random requests.

use std::time::Duration;

use warning::{Draft, MessageId};

use super::*;

struct TestPolicy(Policy<()>);

impl TestPolicy {
    fn submit(&mut self, request: &Request) -> Result<Outcome, Refusal> {
        self.0.submit(request, Now::simulated(0), &UnknownCarrier).0
    }
}

fn text(message_id: u16) -> Request {
    let mut draft = Draft::from_text("Test");
    draft.message_id = Some(MessageId(message_id));
    Request::start("a test", Start::one(Offer::from(&draft.compose().unwrap())))
}

fn alert(identifier: &str, status: AlertStatus, message_id: u16) -> Request {
    let (sender, identifier) = ("lab".into(), identifier.into());
    let alert = Alert {
        id: AlertId { sender, identifier },
        status,
        sent: None,
        references: Vec::new(),
        is_all_clear: false,
    };
    text(message_id).with(|start| start.alert = Some(alert))
}

#[test]
fn a_decision_changes_nothing_and_is_out_of_date_after_another() {
    let mut cell = TestPolicy(Policy::simulated());
    let decision = cell
        .0
        .decide(&text(4380), Now::simulated(0), &UnknownCarrier);
    assert!(cell.0.is_current(&decision) && cell.0.entries().count() == 0);
    let [rehearsed, real] = [decision.answer(), cell.submit(&text(4380))]
        .map(|answer| answer.unwrap().warnings[0].entry.key());
    assert_eq!(rehearsed, real);
    assert!(!cell.0.is_current(&decision));
}

#[test]
fn an_actual_alert_that_was_tried_as_a_test_can_still_be_sent_and_is_not_replaced_by_its_trial() {
    let mut cell = TestPolicy(Policy::simulated());
    let [trial, real] = [4380, 4371].map(|id| alert("a", AlertStatus::Actual, id));
    cell.submit(&trial).unwrap();
    let outcome = cell.submit(&real).unwrap();
    assert!(!outcome.warnings[0].already_on_air && outcome.stopped[0].is_drill);
    let outcome = cell.submit(&trial.with(|start| start.again = true));
    assert!(outcome.unwrap().stopped.is_empty());
}

#[test]
fn a_held_warning_can_be_stopped_released_or_abandoned() {
    let (mut cell, now) = (TestPolicy(Policy::simulated()), Now::simulated(0));
    let requests =
        ["stopped", "released", "abandoned"].map(|id| alert(id, AlertStatus::Actual, 4371));
    let [stopped, released, abandoned] = requests.each_ref().map(|request| {
        let mut decision = cell.0.decide(request, now, &UnknownCarrier);
        decision.hold();
        let entry = decision.answer().unwrap().warnings.remove(0).entry;
        assert!(cell.0.apply(decision, now).start.is_empty());
        entry
    });
    cell.submit(&Request::cancel("a test", Selection::key(stopped.key())))
        .unwrap();
    cell.0.abandon(&[abandoned.id]);
    let (all, later) = ([stopped.id, released.id, abandoned.id], Now::simulated(30));
    let launches = cell.0.release(&all, later, &UnknownCarrier).start;
    assert!(launches.iter().map(|launch| launch.id).eq([released.id]));
    assert_eq!(cell.0.entries().next().unwrap().started, later);
    assert!(cell.submit(&requests[2]).unwrap().notes.is_empty());
}

#[test]
fn a_flood_of_drills_does_not_make_the_cell_forget_an_actual_alert() {
    let mut cell = TestPolicy(Policy::simulated());
    let (real, stop) = (
        alert("real", AlertStatus::Actual, 4371),
        Request::cancel("a test", Selection::Everything),
    );
    cell.submit(&real).unwrap();
    for number in 0..1100 {
        cell.submit(&stop).unwrap();
        cell.submit(&alert(&number.to_string(), AlertStatus::Test, 4380))
            .unwrap();
    }
    assert!(matches!(
        cell.submit(&real),
        Err(Refusal::Superseded { .. })
    ));
    assert!(cell.submit(&real.with(|start| start.again = true)).is_ok());
}

#[test]
fn the_next_timeout_is_the_earliest_end() {
    let mut cell = TestPolicy(Policy::simulated());
    for seconds in [9, 4] {
        let lifetime = Some(Duration::from_secs(seconds));
        cell.submit(&text(4380).with(|start| start.offers[0].warning.lifetime = lifetime))
            .unwrap();
    }
    assert_eq!(cell.0.poll_timeout(), Some(Now::simulated(4000).wall));
    let stops = [3999, 4000].map(|ms| cell.0.handle_timeout(Now::simulated(ms)).stop.len());
    assert_eq!(stops, [0, 1]);
    assert_eq!(cell.0.poll_timeout(), Some(Now::simulated(9000).wall));
}
