//! The times within which a decision's warnings, and those that it delays, reach every handset.

use super::keys::subject;
use crate::state::Live;
use crate::{Carrier, Change, Decision, Now, Policy};

impl<E> Policy<E> {
    pub(super) fn staying(&self, decision: &Decision<E>) -> Vec<&Live<E>> {
        let stays = |live: &&Live<E>| !decision.stops(live.entry.id);
        self.live.iter().filter(stays).collect()
    }

    /// Completes a decision whose starts and stops are settled.
    pub(crate) fn work_out_bounds(
        &self,
        mut decision: Decision<E>,
        now: Now,
        carrier: &impl Carrier<Encoded = E>,
    ) -> Decision<E> {
        let (staying, starting) = (self.staying(&decision), decision.start.clone());
        let all = staying.iter().copied().chain(&starting);
        let all: Vec<_> = all.map(|live| live.load(now)).collect();

        let stopping = self.live.iter().filter(|it| decision.stops(it.entry.id));
        let stops = stopping.map(|live| (Change::Stop, live.load(now)));
        let starts = starting.iter().map(|live| (Change::Start, live.load(now)));
        let changes: Vec<_> = stops.chain(starts).collect();
        for live in staying {
            let own = live.load(now);
            if (changes.iter()).any(|&(change, other)| carrier.delays(change, other, own)) {
                (decision.delayed).push((live.entry.id, carrier.bound(own, &all)));
            }
        }

        for (index, own) in starting.iter().enumerate() {
            let bound = carrier.bound(own.load(now), &all);
            decision.start[index].state_bound(bound);
            let entry = decision.start[index].entry.clone();
            if entry.reach_all_within.is_none() {
                decision.remark(format!(
                    "{} ends after {} ms, which is too short: reaching every phone takes {} ms.",
                    subject(entry.key()),
                    own.rest.lifetime.unwrap_or_default().as_millis(),
                    bound.as_millis()
                ));
            }
            let mut receipts = decision.outcome.warnings.iter_mut();
            if let Some(receipt) = receipts.find(|receipt| receipt.entry.id == entry.id) {
                receipt.entry = entry;
            }
        }
        decision
    }
}
