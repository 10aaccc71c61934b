//! The stops that base stations miss. A cell keeps its warnings without a link, so it must get
//! those when it is back.
//!
//! A Setup Request names only the base station, and cells with neighbouring identities are
//! processes of their own under one such name. So each of them gets what any has missed, and an
//! absence ends only when a link names the cell that was away.

use std::collections::VecDeque;
use std::sync::Arc;

use super::order::{self, Order, Orderable};
use super::reach::{Reach, Site};
use crate::Rat;
use policy::MAX_WARNINGS;

/// How many base stations without a link are remembered.
const MAX_ABSENT: usize = 4096;

/// The stops that one base station may not have carried out.
#[derive(Clone, Default)]
pub(super) struct Missed(Vec<Arc<Order>>);

impl Missed {
    /// Past what a cell can hold, one stop of everything does as well, since a reload follows.
    pub(super) fn add(&mut self, stops: &[Arc<Order>], rat: Rat) {
        for stop in stops {
            if !self.0.contains(stop) {
                self.0.push(Arc::clone(stop));
            }
        }
        if self.0.len() > MAX_WARNINGS {
            self.0 = Vec::from_iter(order::stop(None).order(rat, &None));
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
    pub(super) fn end(&mut self, site: &Site) -> Option<Site> {
        let place = (self.0.iter()).position(|(absent, _)| absent.is_same_as(site))?;
        self.0.remove(place).map(|(absent, _)| absent)
    }
}
