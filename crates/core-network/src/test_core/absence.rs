//! The stops that base stations miss. A cell keeps its warnings without a link, so it must get
//! those when it is back.
//!
//! A Setup Request names only the base station, and cells with neighbouring identities are
//! processes of their own under one such name. So each of them gets the single stops that any has
//! missed, and an absence ends only when a link names the cell that was away.

use std::collections::VecDeque;
use std::sync::Arc;

use super::order::{self, Order, Orderable};
use super::reach::{Reach, Site};
use crate::Rat;
use crate::ran::StopRequest;

/// How many base stations without a link are remembered.
const MAX_ABSENT: usize = 4096;
/// How many stops are kept for each of them, and how many recent ones for all.
const MAX_STOPS: usize = 1024;
/// How many of the recent stops a cell that restarts gets again.
const MAX_REPEATED: usize = 256;

/// The stops that one base station may not have carried out.
#[derive(Clone, Default)]
pub(super) struct Missed(Vec<Arc<Order>>);

impl Missed {
    /// A stop of everything stands in for those that find no room, since a reload follows.
    pub(super) fn add(&mut self, stops: &[Arc<Order>], rat: Rat) {
        for stop in stops {
            if !self.0.contains(stop) {
                self.0.push(Arc::clone(stop));
            }
        }
        if self.0.len() > MAX_STOPS {
            self.0.drain(..=self.0.len() - MAX_STOPS);
            self.0.splice(..0, order::stop(None).order(rat, &None));
        }
    }

    pub(super) fn orders(&self) -> &[Arc<Order>] {
        &self.0
    }
}

/// The longest absent first.
#[derive(Default)]
pub(super) struct Absences(VecDeque<(Site, Missed)>);

impl Absences {
    pub(super) fn begin(&mut self, site: Site, missed: Missed) {
        if self.0.len() == MAX_ABSENT {
            self.0.pop_front();
        }
        self.0.push_back((site, missed));
    }

    pub(super) fn note_missed(&mut self, stops: &[Arc<Order>], rat: Rat, reach: &Reach) {
        for (site, missed) in &mut self.0 {
            if site.rat == rat && reach.goes_to(site) {
                missed.add(stops, rat);
            }
        }
    }

    pub(super) fn sites(&self) -> impl Iterator<Item = &Site> {
        self.0.iter().map(|(site, _)| site)
    }

    /// What was missed under the name of `site`. One that never named a cell counts as back.
    pub(super) fn claim(&mut self, site: &Site) -> Missed {
        let mut all = Missed::default();
        self.0.retain(|(absent, missed)| {
            let has_name = absent.node == site.node;
            if has_name {
                all.add(missed.orders(), site.rat);
            }
            !(has_name && absent.cells.is_empty())
        });
        all
    }

    /// Ends the absence of the cells of `site`, and gives what was known of them.
    pub(super) fn end(&mut self, site: &Site) -> Option<(Site, Missed)> {
        let place = (self.0.iter()).position(|(absent, _)| absent.is_same_as(site))?;
        self.0.remove(place)
    }
}

/// The latest stops of single warnings, oldest first. A cell that could not store one has answered
/// it all the same, and resumes that warning when it restarts.
#[derive(Default)]
pub(super) struct RecentStops(VecDeque<(StopRequest, Arc<Reach>)>);

impl RecentStops {
    pub(super) fn note(&mut self, stops: &[StopRequest], reach: &Arc<Reach>) {
        for stop in stops.iter().filter(|stop| !stop.all) {
            (self.0).retain(|(old, old_reach)| old.key != stop.key || old_reach != reach);
            if self.0.len() == MAX_STOPS {
                self.0.pop_front();
            }
            self.0.push_back((stop.clone(), Arc::clone(reach)));
        }
    }

    /// The newest first.
    pub(super) fn orders_for(&self, site: &Site) -> impl Iterator<Item = Arc<Order>> {
        let own = self.0.iter().rev().filter(|(_, reach)| reach.goes_to(site));
        let order = |(stop, reach): &(StopRequest, Arc<Reach>)| {
            stop.order(site.rat, &reach.filter(site.rat)?.areas).ok()
        };
        own.take(MAX_REPEATED).filter_map(order)
    }
}
