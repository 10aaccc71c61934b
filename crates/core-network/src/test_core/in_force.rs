//! What CBCs have asked for that is still in force, for base stations that come later.
//!
//! The policy decides what one cell has on air, and cells in different areas differ. So each
//! reach that a request has named gets a policy of its own, which alone holds the warnings, ends
//! them, and says which of them a later request would end.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::order::{Order, Orderable};
use super::reach::{Reach, Site};
use crate::area::{AreaList, Cgi};
use crate::cell::PRIMARY_DURATION;
use crate::ran::{StopRequest, WriteReplaceRequest};
use policy::{
    Entry, MAX_WARNINGS, Now, Policy, Refusal, Request, Selection, UnknownCarrier, WarningId,
};
use warning::{Key, Warning};

const SOURCE: &str = "the CBC";
/// How many different reaches can have warnings at once.
pub(super) const MAX_REGIONS: usize = 256;
/// A warning that has been ended in more parts of its reach than this is sent to nobody again.
const MAX_EXCEPTIONS: usize = 256;

#[derive(Default)]
pub(super) struct InForce {
    regions: Vec<Region>,
    taken: u64,
}

struct Region {
    reach: Arc<Reach>,
    policy: Policy<()>,
    deliveries: BTreeMap<WarningId, Delivery>,
}

/// What a policy does not know of one of its warnings.
struct Delivery {
    /// Its place among the warnings of all regions.
    turn: u64,
    concurrent: bool,
    /// The reaches of the requests that have ended it for a part of its own.
    exceptions: Vec<Arc<Reach>>,
}

#[derive(Debug, thiserror::Error)]
#[error("the core holds up to {MAX_WARNINGS} warnings for each of {MAX_REGIONS} areas")]
pub(super) struct Full;

impl InForce {
    /// Takes a warning, and gives the keys of those that it replaces.
    pub(super) fn write_replace(
        &mut self,
        message: &WriteReplaceRequest,
        reach: &Arc<Reach>,
        now: Now,
    ) -> Result<Vec<Key>, Full> {
        self.handle_timeout(now);
        // A CBC sends a warning again for a cell that has restarted, and that changes nothing.
        if (self.regions.iter()).any(|region| region.has_throughout(message.key, reach)) {
            return Ok(Vec::new());
        }
        let mut start = message.start(PRIMARY_DURATION, SOURCE);
        for warning in start.offers.iter_mut().map(|offer| &mut offer.warning) {
            // No cell reports its broadcasts, so the clock stands in for them.
            if warning.broadcasts != 0 {
                warning.lifetime = Some(period(warning) * warning.broadcasts);
            }
        }
        let request = Request::start(SOURCE, start);

        let own = self.region_of(reach)?;
        let region = &mut self.regions[own];
        let outcome = match region.submit(&request, now) {
            Ok(outcome) => outcome,
            Err(Refusal::Full) => return Err(Full),
            // It puts nothing on air, and each cell will say so.
            Err(_) => return Ok(Vec::new()),
        };
        for receipt in &outcome.warnings {
            self.taken += 1;
            let delivery = Delivery {
                turn: self.taken,
                concurrent: message.concurrent,
                exceptions: Vec::new(),
            };
            region.deliveries.insert(receipt.entry.id, delivery);
        }
        let mut ended: Vec<_> = outcome.stopped.iter().map(Entry::key).collect();
        for region in self.regions.iter_mut() {
            if region.reach != *reach {
                ended.extend(region.end_within(&request, reach, now));
            }
        }
        Ok(ended)
    }

    /// Gives the keys of the warnings that it ends.
    pub(super) fn stop(&mut self, message: &StopRequest, reach: &Arc<Reach>, now: Now) -> Vec<Key> {
        let request = Request::cancel(SOURCE, message.selection());
        let end = |region: &mut Region| region.end_within(&request, reach, now);
        let ended = self.regions.iter_mut().flat_map(end).collect();
        self.handle_timeout(now);
        ended
    }

    /// The requests that give `site` what is left of its warnings, oldest first.
    pub(super) fn orders_for(&mut self, site: &Site, now: Now) -> Vec<Arc<Order>> {
        self.handle_timeout(now);
        let mut orders = BTreeMap::new();
        for region in self.regions.iter().filter(|it| it.reach.goes_to(site)) {
            for entry in region.policy.entries() {
                orders.extend(region.order_for(entry, site, now));
            }
        }
        orders.into_values().collect()
    }

    fn handle_timeout(&mut self, now: Now) {
        self.regions.retain_mut(|region| {
            drop(region.policy.handle_timeout(now));
            let policy = &region.policy;
            (region.deliveries).retain(|id, _| policy.entries().any(|entry| entry.id == *id));
            !region.deliveries.is_empty()
        });
    }

    fn region_of(&mut self, reach: &Arc<Reach>) -> Result<usize, Full> {
        match self.regions.iter().position(|it| it.reach == *reach) {
            Some(index) => Ok(index),
            None if self.regions.len() == MAX_REGIONS => Err(Full),
            None => {
                self.regions.push(Region {
                    reach: Arc::clone(reach),
                    // It never picks a serial number, so it needs no past.
                    policy: Policy::simulated(),
                    deliveries: BTreeMap::new(),
                });
                Ok(self.regions.len() - 1)
            }
        }
    }
}

impl Region {
    fn submit(&mut self, request: &Request, now: Now) -> policy::Answer {
        self.policy.submit(request, now, &UnknownCarrier).0
    }

    fn has_throughout(&self, key: Key, reach: &Reach) -> bool {
        let entry = self.policy.entries().find(|entry| entry.key() == key);
        let delivery = entry.and_then(|entry| self.deliveries.get(&entry.id));
        delivery.is_some_and(|it| it.exceptions.is_empty()) && reach.is_within(&[&self.reach])
    }

    /// Ends what `request` would end, but only within `reach`, and gives the keys.
    fn end_within(&mut self, request: &Request, reach: &Arc<Reach>, now: Now) -> Vec<Key> {
        let outcome = self.policy.decide(request, now, &UnknownCarrier).answer();
        let stopped = outcome.map_or(Vec::new(), |outcome| outcome.stopped);
        let mut over = Vec::new();
        for entry in &stopped {
            let Some(Delivery { exceptions, .. }) = self.deliveries.get_mut(&entry.id) else {
                continue;
            };
            if !exceptions.contains(reach) {
                exceptions.push(Arc::clone(reach));
            }
            let exceptions: Vec<_> = exceptions.iter().map(Arc::as_ref).collect();
            if exceptions.len() > MAX_EXCEPTIONS || self.reach.is_within(&exceptions) {
                over.push(entry.key());
            }
        }
        drop(self.submit(&Request::cancel(SOURCE, Selection::Keys(over)), now));
        stopped.iter().map(Entry::key).collect()
    }

    fn order_for(&self, entry: &Entry, site: &Site, now: Now) -> Option<(u64, Arc<Order>)> {
        let delivery = self.deliveries.get(&entry.id)?;
        let mut areas = self.reach.filter(site.rat)?.areas.clone();
        let stops = Vec::from_iter(delivery.exceptions.iter().filter(|it| it.concerns(site)));
        if !stops.is_empty() {
            // A stop that has named some cells of this base station leaves it on air in the others.
            let keeps = |&cell: &Cgi| {
                self.reach.may_hold(cell, site) && !stops.iter().any(|it| it.may_hold(cell, site))
            };
            let cells = Vec::from_iter(site.cells.iter().copied().filter(keeps));
            areas = Some(AreaList::Cells(Some(cells).filter(|it| !it.is_empty())?));
        }
        let mut rest = entry.warning().clone();
        if rest.broadcasts != 0 {
            let elapsed_ms = now.air.saturating_sub(entry.started.air);
            let done = u128::from(elapsed_ms) / period(&rest).as_millis();
            rest.broadcasts -= done.min((rest.broadcasts - 1).into()) as u32;
        }
        let request = WriteReplaceRequest::of(&rest, delivery.concurrent).ok()?;
        Some((delivery.turn, request.order(site.rat, &areas).ok()?))
    }
}

/// From the start of one broadcast to the next. A single one, with no period, counts as a second.
fn period(warning: &Warning) -> Duration {
    warning.repeat_every.max(Duration::from_secs(1))
}
