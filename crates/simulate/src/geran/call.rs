//! One call: the network and the handset exchange frames on the FACCH.

use crate::scenario::{Outcome, Scenario};
use umts_gsm::geran::{
    Block, Call, Handset, MAX_LOCATION_OCTETS, Settings, State, Subscriber, frame_at, ms_at,
};
use umts_gsm::{Phone, Timed};
use warning::duplicates::Duplicates;

pub(super) struct CallOutcome {
    pub outcome: Outcome,
    /// From the start of the warning until the network has nothing left to wait for.
    pub done_ms: Option<u64>,
}

/// The warning comes in the frame `start`, and a location message `location_lead` frames before
/// it. `lost` sees every block of both directions.
pub(super) fn run(
    scenario: &Scenario,
    settings: &Settings,
    start: u64,
    location_lead: Option<u64>,
    mut lost: impl FnMut(&Block) -> bool,
) -> CallOutcome {
    let mut call = Call::new(settings);
    let mut handset = Handset::new(
        State::Dedicated,
        Subscriber::new(0),
        settings,
        &scenario.policy,
    );
    let mut duplicates = Duplicates::default();
    let mut outcome = Outcome::new(&scenario.broadcast, false);
    let mut response: Option<Block> = None;
    if location_lead.is_some() {
        call.locate(&[0; MAX_LOCATION_OCTETS]);
    }
    for frame in start - location_lead.unwrap_or(0)..start + frame_at(scenario.duration_ms) {
        if let Some(block) = response.take_if(|block| block.end() <= frame) {
            call.receive(&block);
        }
        if let Some(primary) = scenario
            .broadcast
            .primary
            .as_ref()
            .filter(|_| frame == start)
        {
            call.warn(primary);
        }
        if frame >= start && call.is_done() {
            let done_ms = Some(ms_at(frame) - ms_at(start));
            return CallOutcome { outcome, done_ms };
        }
        if let Some(block) = call.tick(frame) {
            let event = handset.hear(&block, &mut || lost(&block), &mut duplicates);
            outcome.note(block.end_ms().saturating_sub(ms_at(start)), event);
            response = handset.take_response().filter(|block| !lost(block));
        }
    }
    CallOutcome {
        outcome,
        done_ms: None,
    }
}
