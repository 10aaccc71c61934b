//! The warnings that the scheduler holds: which SIBs are listed, and whose turn a window is.

use std::sync::Arc;

use policy::{End, MAX_WARNINGS, WarningId};

use crate::broadcast::Followers;
use crate::{Admitted, Broadcast, Carries, Change, Listing, Loss, Technology, Timing, WarningSib};

/// Stopped warnings stay on air until SIB1 can change, beside those that follow them.
pub const MOST_BROADCASTS: usize = 2 * MAX_WARNINGS;

/// One transmission of a warning's block.
pub struct Sending<'a, B> {
    pub block: &'a B,
    pub rv: u8,
    pub carries: Carries,
    /// What must be sent again if it does not go on air.
    pub if_lost: Option<Loss>,
}

/// The block that a warning SIB's window carries, or carried last.
#[derive(Clone, Copy, Debug)]
struct Turn {
    warning: WarningId,
    /// Where its broadcast stood when the window opened, which saves a search.
    index: usize,
    number: u8,
    is_last: bool,
    opened_at: u64,
    /// What losing a first transmission would cost, once one has been sent. A cell with several
    /// beams sends one for each, and the block counts as delivered only once.
    if_lost: Option<Option<Loss>>,
}

/// It takes its memory at the start, and frees none.
#[derive(Debug)]
pub struct Warnings<T: Technology> {
    timing: Timing,
    broadcasts: Vec<Broadcast<T>>,
    listing: Listing,
    /// By SIB.
    turns: [Option<Turn>; 3],
    paged_since_advance: bool,
}

impl<T: Technology> Warnings<T> {
    pub(crate) fn new(timing: Timing) -> Self {
        Self {
            timing,
            broadcasts: Vec::with_capacity(MOST_BROADCASTS),
            listing: Listing::default(),
            turns: [None; 3],
            paged_since_advance: false,
        }
    }

    pub fn listing(&self) -> Listing {
        self.listing
    }

    pub fn on_air(&self) -> impl Iterator<Item = &Arc<Admitted<T::Encoded>>> {
        let on_air = self.broadcasts.iter().filter(|b| b.is_on_air());
        on_air.map(|broadcast| &broadcast.warning)
    }

    pub fn broadcasts(&mut self) -> &mut [Broadcast<T>] {
        &mut self.broadcasts
    }

    /// Takes a command's stops and starts, at `time`. They show when SIB1 can next change.
    pub(crate) fn handle(&mut self, change: &Change<T>, time: u64) {
        for &(id, end) in &change.stop {
            self.stop(id, end);
        }
        for warning in &change.start {
            debug_assert!(
                self.broadcasts.len() < MOST_BROADCASTS,
                "the policy keeps the limit"
            );
            (self.broadcasts).push(Broadcast::new(Arc::clone(warning), self.timing, time));
        }
    }

    fn stop(&mut self, id: WarningId, end: End) {
        let Some(index) = self.broadcasts.iter().position(|b| b.warning.id == id) else {
            return;
        };
        if self.broadcasts[index].is_on_air() {
            self.broadcasts[index].stop = Some(end);
        } else {
            self.broadcasts.remove(index).warning.progress.set_end(end);
        }
    }

    /// Starts and stops broadcasts, at a time when SIB1 can change.
    pub(crate) fn advance(&mut self, time: u64) {
        // ETWS entries stand before the CMAS one, whose window would move as they come and go.
        self.advance_where(time, |b| !b.is_etws(), Followers::default());
        let cmas = || self.broadcasts.iter().filter(|b| !b.is_etws());
        let followers = Followers {
            are_on_air: cmas().any(Broadcast::is_on_air),
            are_awaited: cmas().any(|b| b.is_awaited(time)),
        };
        self.advance_where(time, Broadcast::is_etws, followers);

        let is_sent = |sib: &WarningSib| self.broadcasts.iter().any(|b| b.sends(*sib));
        let sent = WarningSib::ALL.into_iter().filter(is_sent);
        let listing = sent.fold(Listing::default(), Listing::with);
        // The ETWS text moves only when its warning is replaced, and the primary never.
        let [before, now] = [self.listing, listing].map(|l| l.position(WarningSib::Cmas));
        if before.is_some() && now != before {
            for broadcast in &mut self.broadcasts {
                if broadcast.sends(WarningSib::Cmas) {
                    broadcast.restart_round(time);
                }
            }
        }
        self.listing = listing;
        self.paged_since_advance = false;
    }

    fn advance_where(
        &mut self,
        time: u64,
        is_meant: fn(&Broadcast<T>) -> bool,
        followers: Followers,
    ) {
        let turns = self.turns;
        self.broadcasts.retain_mut(|broadcast| {
            if broadcast.carries_on(time) || !is_meant(broadcast) {
                return true;
            }
            let id = broadcast.warning.id;
            let mut turns = turns.iter().flatten();
            let is_in_turn = turns.any(|turn| turn.warning == id && !turn.is_last);
            let end = broadcast.advance(time, is_in_turn, followers);
            end.inspect(|&end| broadcast.warning.progress.set_end(end))
                .is_none()
        });
    }

    /// For when so much was lost that nobody can be assumed to be awake.
    pub(crate) fn restart_rounds(&mut self, time: u64) {
        for broadcast in &mut self.broadcasts {
            broadcast.restart_round(time);
        }
    }

    pub(crate) fn make_up_for(&mut self, time: u64, loss: Loss) {
        for broadcast in &mut self.broadcasts {
            broadcast.make_up_for(time, loss);
        }
    }

    pub(crate) fn note_page(&mut self, time: u64) {
        if !std::mem::replace(&mut self.paged_since_advance, true) {
            for broadcast in self.broadcasts.iter().filter(|b| b.is_on_air()) {
                broadcast
                    .warning
                    .progress
                    .note_page(time / self.timing.ticks_per_ms);
            }
        }
    }

    /// The block that is due at `time`, `open_for` ticks into a window of `sib`. Call it for every
    /// tick of a window. `rv_of` gives the redundancy version, if the block is sent in this tick.
    pub fn poll_window(
        &mut self,
        sib: WarningSib,
        time: u64,
        open_for: u64,
        rv_of: impl FnOnce(&T::Block) -> Option<u8>,
    ) -> Option<Sending<'_, T::Block>> {
        if open_for == 0 {
            self.turns[sib as usize] = self.next_turn(sib, time);
        }
        let opened_at = time.checked_sub(open_for)?;
        let turn =
            (self.turns[sib as usize].as_mut()).filter(|turn| turn.opened_at == opened_at)?;
        let is_its = |broadcast: &Broadcast<T>| broadcast.warning.id == turn.warning;
        let index = match self.broadcasts.get(turn.index).is_some_and(is_its) {
            true => turn.index,
            false => self.broadcasts.iter().position(is_its)?,
        };
        let (broadcast, number) = (&mut self.broadcasts[index], turn.number);
        let rv = rv_of(&broadcast.blocks(sib)[usize::from(number)])?;
        let deliver = || broadcast.deliver(sib, number, opened_at);
        let if_lost = (rv == 0).then(|| *turn.if_lost.get_or_insert_with(deliver));
        Some(Sending {
            block: &broadcast.blocks(sib)[usize::from(number)],
            rv,
            carries: Carries::Warning {
                sib,
                key: broadcast.warning.warning.key,
                number,
            },
            if_lost: if_lost.flatten(),
        })
    }

    /// Messages are never interleaved (TS 36.331 5.2.1.5): one goes on to its last segment.
    fn next_turn(&mut self, sib: WarningSib, time: u64) -> Option<Turn> {
        let unfinished = self.turns[sib as usize].filter(|turn| !turn.is_last);
        let going_on = unfinished.and_then(|turn| {
            let is_its = |b: &Broadcast<T>| b.warning.id == turn.warning && b.sends(sib);
            Some((self.broadcasts.iter().position(is_its)?, turn.number + 1))
        });
        let (index, number) = going_on.or_else(|| Some((self.longest_waiting(sib)?, 0)))?;
        let broadcast = &mut self.broadcasts[index];
        // One later, so that it queues behind any warning that came on air in this tick.
        broadcast.waiting_since = time + 1;
        Some(Turn {
            warning: broadcast.warning.id,
            number,
            is_last: usize::from(number) + 1 == broadcast.blocks(sib).len(),
            index,
            opened_at: time,
            if_lost: None,
        })
    }

    fn longest_waiting(&self, sib: WarningSib) -> Option<usize> {
        let (mut longest, mut since) = (None, u64::MAX);
        for (index, broadcast) in self.broadcasts.iter().enumerate() {
            // The time first: it spares most warnings a look at their blocks.
            if broadcast.waiting_since < since && broadcast.sends(sib) {
                (longest, since) = (Some(index), broadcast.waiting_since);
            }
        }
        longest
    }
}
