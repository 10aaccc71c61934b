//! One warning's life in the scheduler: its broadcasts, its pauses, and what it still owes.

use std::sync::Arc;
use std::time::Duration;

use policy::End;

use crate::losses::{Delivery, Loss, REPORT_DEADLINE};
use crate::{Admitted, Payload, Timing, WarningSib};

/// One broadcast. It lasts until the last identity to wake has had every block.
#[derive(Clone, Copy, Debug)]
struct Round {
    paged_since: u64,
    /// When every identity has been paged and has read SIB1. Only later windows count.
    all_awake_at: u64,
    /// By SIB: bit n is set while block n has not been sent to all.
    owed: [u64; 3],
    /// The same for the pages of the experimental paging blocks.
    owed_pages: u32,
}

impl Round {
    fn new<P: Payload>(warning: &Admitted<P>, time: u64, timing: Timing) -> Self {
        let all_blocks = |sib| ((1u128 << warning.messages().blocks(sib).len()) - 1) as u64;
        Self {
            paged_since: time,
            all_awake_at: time + timing.wake_time(),
            owed: WarningSib::ALL.map(all_blocks),
            owed_pages: (1 << warning.paging_pages()) - 1,
        }
    }

    fn owes_nothing(&self) -> bool {
        self.owed == [0; 3] && self.owed_pages == 0
    }

    fn suffer<P: Payload>(&mut self, warning: &Admitted<P>, time: u64, loss: Loss, timing: Timing) {
        let all_awake_at = match loss {
            // The occasion's handsets sleep on, unless an earlier page of this round woke them.
            Loss::Page { silent_since } if silent_since < self.paged_since + timing.cycle => {
                time + timing.wake_time() + 1
            }
            Loss::Sib1 if time < self.all_awake_at => time + timing.sib1_wait + 1,
            Loss::Block(delivery) if delivery.warning == warning.id => {
                self.owed[delivery.sib as usize] |= 1 << delivery.number;
                return;
            }
            Loss::PagingBlock {
                warning: id,
                number,
            } if id == warning.id => {
                self.owed_pages |= 1 << number;
                return;
            }
            _ => return,
        };
        if all_awake_at > self.all_awake_at {
            *self = Self {
                all_awake_at,
                ..Self::new(warning, self.paged_since, timing)
            };
        }
    }
}

/// The warnings whose window would move if this one's SIBs left SIB1's list.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Followers {
    pub are_on_air: bool,
    /// One of them has begun its first broadcast, so handsets that lack it rely on its window.
    pub are_awaited: bool,
}

/// A warning in the scheduler.
#[derive(Debug)]
pub struct Broadcast<P: Payload> {
    pub warning: Arc<Admitted<P>>,
    /// Its place in the queue for the SIB's window: the longest wait goes first.
    pub(crate) waiting_since: u64,
    /// Takes effect when SIB1 can next change.
    pub(crate) stop: Option<End>,
    pub seat: P::Seat,
    timing: Timing,
    round: Option<Round>,
    /// It is on air outside its own broadcasts, to keep its followers' window in place.
    lingers: bool,
    /// The round before and when it ended, in case a loss in it is reported late.
    finished: Option<(Round, u64)>,
    done: u32,
    next_due: Option<u64>,
    expires_at: Option<u64>,
}

impl<P: Payload> Broadcast<P> {
    pub(crate) fn new(warning: Arc<Admitted<P>>, timing: Timing, time: u64) -> Self {
        Self {
            expires_at: warning
                .warning
                .lifetime
                .map(|life| after(time, life, timing)),
            warning,
            waiting_since: 0,
            stop: None,
            seat: Default::default(),
            timing,
            round: None,
            lingers: false,
            finished: None,
            done: 0,
            next_due: None,
        }
    }

    pub fn is_on_air(&self) -> bool {
        self.round.is_some() || self.lingers
    }

    pub fn sends(&self, sib: WarningSib) -> bool {
        self.is_on_air() && !self.blocks(sib).is_empty()
    }

    pub(crate) fn blocks(&self, sib: WarningSib) -> &[P::Block] {
        self.warning.messages().blocks(sib)
    }

    pub(crate) fn is_etws(&self) -> bool {
        self.warning.messages().is_etws()
    }

    /// Whether its first broadcast began before `time`, and has not reached everyone yet.
    pub(crate) fn is_awaited(&self, time: u64) -> bool {
        self.done == 0 && self.round.is_some_and(|round| round.paged_since < time)
    }

    /// Whether it is in mid-round with no reason to stop, so that `advance` would change nothing.
    pub(crate) fn carries_on(&self, time: u64) -> bool {
        self.round
            .as_ref()
            .is_some_and(|round| !round.owes_nothing())
            && self.stop.is_none()
            && self.expires_at.is_none_or(|expiry| time < expiry)
    }

    /// Ends and begins rounds, at a time when SIB1 can change. Says if the warning is over.
    ///
    /// A message that `is_in_turn` goes on until its last segment.
    pub(crate) fn advance(
        &mut self,
        time: u64,
        is_in_turn: bool,
        followers: Followers,
    ) -> Option<End> {
        let was_on_air = self.is_on_air();
        if let Some(round) = self.round.take_if(|r| !is_in_turn && r.owes_nothing()) {
            self.finished = Some((round, time));
            self.count(self.done.saturating_add(1));
        }
        if self.stop.is_some() {
            return self.stop;
        }
        let has_expired = self.expires_at.is_some_and(|expiry| time >= expiry);
        let is_complete = self.round.is_none() && !self.wants_more_than(self.done);
        if has_expired && !is_complete {
            return Some(End::Expired);
        }
        if !is_complete && self.round.is_none() && self.next_due.is_none_or(|due| time >= due) {
            self.begin_round(time);
        }
        // A pause would move the window twice, so it never does. The end has to move it once, and
        // waits only until no stated bound depends on it.
        let is_needed = match is_complete {
            false => followers.are_on_air,
            true => followers.are_awaited && was_on_air,
        };
        self.lingers =
            self.round.is_none() && !has_expired && (is_needed || self.lingers && is_in_turn);
        self.warning.progress.set_on_air(self.is_on_air());
        let deadline = REPORT_DEADLINE * self.timing.ticks_per_ms;
        let is_final = |(_, ended_at)| time >= ended_at + deadline;
        (is_complete && !self.lingers && self.finished.is_none_or(is_final))
            .then_some(End::Completed)
    }

    /// Pages every identity afresh, and owes them all blocks again.
    pub(crate) fn restart_round(&mut self, time: u64) {
        if let Some(round) = &mut self.round {
            *round = Round::new(&self.warning, time, self.timing);
        }
    }

    /// Notes a block's first transmission in a window that opened at `opened_at`.
    pub(crate) fn deliver(
        &mut self,
        sib: WarningSib,
        number: u8,
        opened_at: u64,
    ) -> Option<Delivery> {
        let round = self.round.as_mut()?;
        let owed = &mut round.owed[sib as usize];
        if opened_at < round.all_awake_at || *owed >> number & 1 == 0 {
            return None;
        }
        *owed &= !(1 << number);
        Some(Delivery {
            warning: self.warning.id,
            sib,
            number,
        })
    }

    /// This and the next two are for the experimental paging blocks.
    pub fn owes_page(&self, number: u8) -> bool {
        self.round.is_some_and(|r| r.owed_pages >> number & 1 == 1)
    }

    pub fn are_all_awake(&self, time: u64) -> bool {
        self.round.is_some_and(|round| time >= round.all_awake_at)
    }

    pub fn deliver_page(&mut self, number: u8) {
        if let Some(round) = &mut self.round {
            round.owed_pages &= !(1 << number);
        }
    }

    /// Owes again whatever the loss at `time` has cost this warning.
    pub(crate) fn suffer(&mut self, time: u64, loss: Loss) {
        if let Some(round) = self.round.as_mut().filter(|r| time >= r.paged_since) {
            round.suffer(&self.warning, time, loss, self.timing);
        } else if let Some((round, ended_at)) = &mut self.finished
            && (round.paged_since..*ended_at).contains(&time)
        {
            round.suffer(&self.warning, time, loss, self.timing);
            if !round.owes_nothing() {
                self.finished = None;
                self.count(self.done - 1);
                if self.round.is_none() {
                    self.next_due = None;
                }
            }
        }
    }

    fn begin_round(&mut self, time: u64) {
        self.round = Some(Round::new(&self.warning, time, self.timing));
        // Counting from when it was due keeps the steps of SIB1 from adding up to a drift.
        let due = self.next_due.unwrap_or(time);
        self.next_due = Some(after(due, self.warning.warning.repeat_every, self.timing).max(time));
        let is_back_to_back = self.finished.is_some_and(|(_, ended_at)| ended_at == time);
        if !is_back_to_back {
            self.waiting_since = time;
            P::rewind(&mut self.seat);
        }
    }

    fn wants_more_than(&self, done: u32) -> bool {
        let wanted = self.warning.warning.broadcasts;
        wanted == 0 || done < wanted
    }

    fn count(&mut self, done: u32) {
        self.done = done;
        self.warning.progress.set_broadcasts_done(done);
    }
}

fn after(time: u64, duration: Duration, timing: Timing) -> u64 {
    let ticks = duration.as_millis() * u128::from(timing.ticks_per_ms);
    time.saturating_add(ticks.try_into().unwrap_or(u64::MAX))
}
