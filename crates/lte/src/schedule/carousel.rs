//! Experimental: which block of which page a paging occasion carries.
//!
//! One page is on air at a time, and warnings take turns a page each. A page that has the air to
//! itself goes round under one sequence number, so a handset can start anywhere in it.

use std::sync::Arc;

use arrayvec::ArrayVec;
use policy::WarningId;
use scheduler::{Loss, MOST_BROADCASTS, Warnings};

use super::pages::{PageSupply, Pages};
use super::timetable::indications;
use super::{Admitted, Settings, Timetable, WarningSib};
use crate::paging_blocks::{REUSE_GUARD, SEQUENCES, occasions_before};

type Broadcast = scheduler::Broadcast<Timetable>;

/// With turns this long, a sequence number has had its rest by the time it is needed again.
const SHORTEST_TURN: u64 = REUSE_GUARD / (SEQUENCES as u64 - 1);

/// A warning's place in the queue for the paging occasions.
#[derive(Debug)]
struct Place {
    /// With the latest signature that the scheduler has been handed.
    pages: Arc<Pages>,
    /// It keeps the supply of `pages` alive, so that dropping those, which comes first, frees nothing.
    warning: Arc<Admitted>,
    next_page: u8,
    /// The occasion after its latest turn began; 0 before its first.
    waiting_since: u64,
}

/// Tells any two pages apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PageId {
    warning: WarningId,
    signed_at: u32,
    number: u8,
}

#[derive(Clone, Copy, Debug)]
struct Turn {
    page: PageId,
    /// The count of `sent` at which the next page may have the air.
    ends_at: u64,
    sent: u64,
    /// Blocks in a row that have gone to every handset.
    heard_by_all: u64,
    /// Whether they have made a whole page. Until then a page that is still needed keeps the air.
    has_delivered: bool,
}

#[derive(Debug, Default)]
pub(super) struct Carousel {
    places: ArrayVec<Place, MOST_BROADCASTS>,
    turn: Option<Turn>,
    sequence: usize,
    /// By sequence number: the last occasion that carried it.
    last_used: [Option<u64>; SEQUENCES],
}

impl Carousel {
    /// Gives each new warning a place, and takes up fresh signatures. A warning that comes back on
    /// air at `time` starts again from its first page, ahead of those that have had a turn.
    pub fn follow(&mut self, time: u64, broadcasts: &[Broadcast]) {
        self.places
            .retain(|place| place.index_in(broadcasts).is_some());
        for broadcast in broadcasts {
            let warning = &broadcast.warning;
            let fresh = warning.pages.as_ref().and_then(PageSupply::take_fresh);
            let mut places = self.places.iter_mut();
            if let Some(place) = places.find(|place| place.warning.id == warning.id) {
                if let Some(pages) = fresh {
                    place.pages = pages;
                }
                if broadcast.resumes_at(time) {
                    (place.next_page, place.waiting_since) = (0, 0);
                }
            } else if let Some(pages) = fresh {
                let warning = Arc::clone(warning);
                self.places.push(Place {
                    pages,
                    warning,
                    next_page: 0,
                    waiting_since: 0,
                });
            }
        }
    }

    /// The Paging message for the occasion `time`, and what losing it would cost. There is none while
    /// a sequence number rests, which takes warnings that stop within four occasions of their start.
    pub fn poll(
        &mut self,
        settings: &Settings,
        time: u64,
        warnings: &mut Warnings<Timetable>,
    ) -> Option<(&[u8], Option<Loss>)> {
        let repeats = settings.experiments.paging_blocks.as_ref()?.repeats;
        let (occasion, listing) = (occasions_before(settings.paging, time), warnings.listing());
        let broadcasts = warnings.broadcasts();
        let going_on = self.going_on(broadcasts);
        let place = going_on.or_else(|| self.next_turn(broadcasts, occasion, repeats))?;
        let (place, turn) = (&self.places[place], self.turn.as_mut()?);
        let (index, number) = (place.index_in(broadcasts)?, turn.page.number);
        let total = place.pages.blocks_in(number);
        let block = turn.sent % total;
        turn.sent += 1;
        self.last_used[self.sequence] = Some(occasion);

        let if_lost = broadcasts[index].if_extra_lost(number, time);
        turn.heard_by_all = if_lost.map_or(0, |_| turn.heard_by_all + 1);
        if turn.heard_by_all == total {
            (turn.heard_by_all, turn.has_delivered) = (0, true);
            broadcasts[index].deliver_extra(number);
        }
        let message = place
            .pages
            .message(number, self.sequence, block, indications(listing));
        Some((message, if_lost))
    }

    /// A block did not go on air, so the page needs a whole run of them again.
    pub fn break_run(&mut self) {
        if let Some(turn) = &mut self.turn {
            turn.heard_by_all = 0;
        }
    }

    /// The warnings that are on air, each with the index of its place.
    fn on_air<'a>(
        &'a self,
        broadcasts: &'a [Broadcast],
    ) -> impl Iterator<Item = (usize, &'a Place, &'a Broadcast)> {
        let with_broadcast = |(index, place): (usize, &'a Place)| {
            let broadcast = &broadcasts[place.index_in(broadcasts)?];
            broadcast.is_on_air().then_some((index, place, broadcast))
        };
        self.places.iter().enumerate().filter_map(with_broadcast)
    }

    /// The index of the place whose turn it still is.
    fn going_on(&self, broadcasts: &[Broadcast]) -> Option<usize> {
        let turn = self.turn?;
        let is_its = |place: &Place| place.page(turn.page.number) == turn.page;
        let (index, _, broadcast) = self
            .on_air(broadcasts)
            .find(|(_, place, _)| is_its(place))?;
        let is_needed = !turn.has_delivered && broadcast.needs_extra(turn.page.number);
        // A new primary notification does not wait for the end of a turn.
        let gives_way = turn.sent >= SHORTEST_TURN
            && self
                .on_air(broadcasts)
                .any(|(_, place, b)| place.is_new_primary(b));
        (!gives_way && (turn.sent < turn.ends_at || is_needed)).then_some(index)
    }

    /// Gives the air to the warning that has waited longest, and returns the index of its place.
    fn next_turn(&mut self, broadcasts: &[Broadcast], now: u64, repeats: u8) -> Option<usize> {
        let on_air = self.on_air(broadcasts);
        let (index, ..) =
            on_air.min_by_key(|(_, place, b)| (!place.is_new_primary(b), place.waiting_since))?;
        let place = &mut self.places[index];
        let page = place.page(place.next_page);
        let length = (place.pages.blocks_in(page.number) * u64::from(repeats)).max(SHORTEST_TURN);
        let sent = match self.turn.filter(|turn| turn.page == page) {
            Some(turn) => turn.sent,
            None => {
                let sequence = (self.sequence + 1) % SEQUENCES;
                if self.last_used[sequence].is_some_and(|used| now - used <= REUSE_GUARD) {
                    return None;
                }
                self.sequence = sequence;
                0
            }
        };
        place.next_page = (page.number + 1) % place.pages.count() as u8;
        place.waiting_since = now + 1;
        self.turn = Some(Turn {
            page,
            ends_at: sent + length,
            sent,
            heard_by_all: 0,
            has_delivered: false,
        });
        Some(index)
    }
}

impl Place {
    fn index_in(&self, broadcasts: &[Broadcast]) -> Option<usize> {
        (broadcasts.iter()).position(|broadcast| broadcast.warning.id == self.warning.id)
    }

    fn page(&self, number: u8) -> PageId {
        PageId {
            warning: self.warning.id,
            signed_at: self.pages.signed_at,
            number,
        }
    }

    fn is_new_primary(&self, broadcast: &Broadcast) -> bool {
        broadcast.sends(WarningSib::Primary) && self.waiting_since == 0
    }
}
