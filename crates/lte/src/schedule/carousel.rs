//! Experimental: which block of which page a paging occasion carries.
//!
//! One page is on air at a time, and warnings take turns a page each. A page that has the air to
//! itself goes round under one sequence number, so a handset can start anywhere in it.

use std::sync::Arc;

use policy::WarningId;
use scheduler::Loss;

use super::pages::{PageSupply, Pages};
use super::{Broadcast, WarningSib};
use crate::paging_blocks::{REUSE_GUARD, SEQUENCES, occasions_before};
use crate::rrc::{Indications, PagingConfig};

/// With turns this long, a sequence number has had its rest by the time it is needed again.
const SHORTEST_TURN: u64 = REUSE_GUARD / (SEQUENCES as u64 - 1);

/// A broadcast's place on the carousel.
#[derive(Debug, Default)]
pub struct Seat {
    /// Its pages, with the latest signature that the scheduler has been handed.
    pages: Option<Arc<Pages>>,
    next_page: u8,
    /// The occasion after its latest turn began; 0 before its first.
    waiting_since: u64,
}

impl Seat {
    /// Starts again from the first page, ahead of the warnings that have had a turn.
    pub fn rewind(&mut self) {
        (self.next_page, self.waiting_since) = (0, 0);
    }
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
    /// Whether they have made a whole page. Until then a page that is owed keeps the air.
    has_delivered: bool,
}

#[derive(Debug, Default)]
pub(super) struct Carousel {
    turn: Option<Turn>,
    sequence: usize,
    /// By sequence number: the last occasion that carried it.
    last_used: [Option<u64>; SEQUENCES],
}

/// A paging occasion of the cell.
#[derive(Clone, Copy)]
pub(super) struct Occasion {
    time: u64,
    /// How many came before it.
    count: u64,
    indications: Indications,
}

impl Occasion {
    pub fn new(paging: PagingConfig, time: u64, indications: Indications) -> Self {
        Self {
            time,
            count: occasions_before(paging, time),
            indications,
        }
    }
}

impl Carousel {
    /// The Paging message for this occasion, and what losing it would cost. There is none while a
    /// sequence number rests, which takes warnings that stop within four occasions of their start.
    pub fn poll<'a>(
        &mut self,
        broadcasts: &'a mut [Broadcast],
        occasion: Occasion,
        repeats: u8,
    ) -> Option<(&'a [u8], Option<Loss>)> {
        for broadcast in broadcasts.iter_mut() {
            let supply = broadcast.warning.pages.as_ref();
            if let Some(pages) = supply.and_then(PageSupply::take_fresh) {
                broadcast.seat.pages = Some(pages);
            }
        }
        // A new primary notification does not wait for the end of a turn.
        let is_urgent = broadcasts.iter().any(is_new_primary);
        let going_on = self.turn.and_then(|turn| {
            let index = broadcasts.iter().position(|b| turn.is_of(b))?;
            let is_owed = !turn.has_delivered && broadcasts[index].owes_page(turn.page.number);
            let gives_way = is_urgent && turn.sent >= SHORTEST_TURN;
            (!gives_way && (turn.sent < turn.ends_at || is_owed)).then_some(index)
        });
        let index = going_on.or_else(|| self.next_turn(broadcasts, occasion.count, repeats))?;
        let (broadcast, turn) = (&mut broadcasts[index], self.turn.as_mut()?);
        let PageId {
            warning, number, ..
        } = turn.page;
        let total = pages_of(broadcast)?.blocks_in(number);
        let block = turn.sent % total;
        turn.sent += 1;
        self.last_used[self.sequence] = Some(occasion.count);

        let counts = broadcast.owes_page(number) && broadcast.are_all_awake(occasion.time);
        turn.heard_by_all = if counts { turn.heard_by_all + 1 } else { 0 };
        if turn.heard_by_all == total {
            (turn.heard_by_all, turn.has_delivered) = (0, true);
            broadcast.deliver_page(number);
        }
        let pages = pages_of(broadcast)?;
        Some((
            pages.message(number, self.sequence, block, occasion.indications),
            counts.then_some(Loss::PagingBlock { warning, number }),
        ))
    }

    /// A block did not go on air, so the page needs a whole run of them again.
    pub fn break_run(&mut self) {
        if let Some(turn) = &mut self.turn {
            turn.heard_by_all = 0;
        }
    }

    /// Gives the air to the warning that has waited longest, and returns its index.
    fn next_turn(&mut self, broadcasts: &mut [Broadcast], now: u64, repeats: u8) -> Option<usize> {
        let on_air = broadcasts.iter_mut().enumerate();
        let on_air = on_air.filter(|(_, broadcast)| broadcast.is_on_air());
        let (index, broadcast) =
            on_air.min_by_key(|(_, b)| (!is_new_primary(b), b.seat.waiting_since))?;
        let pages = pages_of(broadcast)?;
        let page = PageId {
            warning: broadcast.warning.id,
            signed_at: pages.signed_at,
            number: broadcast.seat.next_page,
        };
        let length = (pages.blocks_in(page.number) * u64::from(repeats)).max(SHORTEST_TURN);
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
        broadcast.seat.next_page = (page.number + 1) % pages.count() as u8;
        broadcast.seat.waiting_since = now + 1;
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

fn pages_of(broadcast: &Broadcast) -> Option<&Pages> {
    broadcast.seat.pages.as_deref()
}

fn is_new_primary(broadcast: &Broadcast) -> bool {
    broadcast.sends(WarningSib::Primary) && broadcast.seat.waiting_since == 0
}

impl Turn {
    fn is_of(&self, broadcast: &Broadcast) -> bool {
        let signed_at = pages_of(broadcast).map(|pages| pages.signed_at);
        broadcast.is_on_air()
            && (broadcast.warning.id, signed_at) == (self.page.warning, Some(self.page.signed_at))
    }
}
