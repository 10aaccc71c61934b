//! Whether SIB1 agrees with the paging and with the SIBs that are really sent.

use super::problem::Problem;
use super::standard::{ByPart, Directory, part_of};

/// Paging may outlast a warning by so many of SIB1's periods without anything being wrong.
const STRAY_PERIODS: u64 = 2;
/// So many empty windows are no accident, even on a poor channel.
const EMPTY_WINDOWS: u64 = 4;

/// One warning SIB's history in SIB1.
#[derive(Clone, Copy, Default)]
struct Listing {
    last_unlisted: Option<u64>,
    listed_since: Option<u64>,
    last_heard: Option<u64>,
}

/// Finds the faults of a cell that belong to no one warning, and names each once.
#[derive(Default)]
pub(super) struct ScheduleCheck {
    listings: ByPart<Listing>,
    /// Since when the pages with each indication have led nowhere.
    stray_since: [Option<u64>; 2],
    reported: Vec<Problem>,
}

impl ScheduleCheck {
    pub(super) fn note_sib(&mut self, sib: u8, time: u64) {
        self.listings[part_of(sib)].last_heard = Some(time);
    }

    /// Leaves subframes that were not heard out of every wait.
    pub(super) fn skip(&mut self, subframes: u64) {
        let listed = self
            .listings
            .iter_mut()
            .map(|listing| &mut listing.listed_since);
        for since in listed.chain(&mut self.stray_since).flatten() {
            *since += subframes;
        }
    }

    /// The last time at which SIB1 did not list this SIB.
    pub(super) fn last_unlisted(&self, sib: u8) -> Option<u64> {
        self.listings[part_of(sib)].last_unlisted
    }

    /// Takes a SIB1 and what was paged since the one before; returns new faults.
    pub(super) fn check(
        &mut self,
        time: u64,
        sib1: &Directory,
        paged: ByPart<bool>,
    ) -> Vec<Problem> {
        let mut problems = Vec::from_iter(sib1.barred.then_some(Problem::CellBarred));
        for (listing, sib) in self.listings.iter_mut().zip(sib1.standard.sibs) {
            let Some(window) = sib1.window_of(sib) else {
                (listing.last_unlisted, listing.listed_since) = (Some(time), None);
                continue;
            };
            let since = *listing.listed_since.get_or_insert(time);
            let overdue = time.saturating_sub(since)
                > EMPTY_WINDOWS * u64::from(window.period()) / sib1.slots_per_ms;
            if overdue && listing.last_heard <= listing.last_unlisted {
                problems.push(Problem::ListedButAbsent { sib });
            }
        }
        let patience = STRAY_PERIODS * sib1.standard.sib1_period_ms;
        for (since, (indication, parts)) in
            self.stray_since.iter_mut().zip(sib1.standard.indications)
        {
            if sib1.windows[parts.clone()].iter().any(Option::is_some) {
                *since = None;
            } else if paged[parts.start]
                && time.saturating_sub(*since.get_or_insert(time)) > patience
            {
                problems.push(Problem::PagedButNotListed { indication });
            }
        }
        problems.retain(|problem| self.is_news(problem));
        problems
    }

    /// Whether this fault of the cell is named for the first time.
    pub(super) fn is_news(&mut self, problem: &Problem) -> bool {
        let is_news = !self.reported.contains(problem);
        self.reported.extend(is_news.then(|| problem.clone()));
        is_news
    }
}
