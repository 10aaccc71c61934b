//! One warning's life in the scheduler: its broadcasts, its pauses, and what it has yet to send.

use std::sync::Arc;
use std::time::Duration;

use policy::{End, WarningId};

use crate::{Admitted, Loss, REPORT_DEADLINE, Technology, Timing, WarningSib};

/// The place of a warning's [extra parts](Technology::extra_parts), after those of its SIBs.
const EXTRA: usize = WarningSib::ALL.len();

/// One broadcast. It lasts until the last identity to wake has had every block.
#[derive(Clone, Copy, Debug)]
struct Round {
    paged_since: u64,
    /// When every identity has been paged and has read SIB1. Only later windows count.
    all_awake_at: u64,
    /// By SIB, and then for the extra parts: bit n is set until block n has gone to every identity.
    pending: Pending,
}

type Pending = [u64; EXTRA + 1];

impl Round {
    fn new(pending: Pending, time: u64, timing: Timing) -> Self {
        Self {
            paged_since: time,
            all_awake_at: time + timing.wake_time(),
            pending,
        }
    }

    fn is_complete(&self) -> bool {
        self.pending == Pending::default()
    }

    /// `all` are the blocks of the whole warning, whose identifier is `id`.
    fn make_up_for(&mut self, id: WarningId, all: Pending, time: u64, loss: Loss, timing: Timing) {
        let all_awake_at = match loss {
            // The occasion's handsets sleep on, unless an earlier page of this round woke them.
            Loss::Page { silent_since } if silent_since < self.paged_since + timing.cycle => {
                time + timing.wake_time() + 1
            }
            Loss::Sib1 if time < self.all_awake_at => time + timing.sib1_wait + 1,
            Loss::Block {
                warning,
                channel,
                number,
            } if warning == id => {
                self.pending[channel] |= 1 << number;
                return;
            }
            _ => return,
        };
        // The handsets that wake late need every block again.
        if all_awake_at > self.all_awake_at {
            (self.all_awake_at, self.pending) = (all_awake_at, all);
        }
    }
}

/// The CMAS warnings, whose window would move if an ETWS warning's SIBs left SIB1's list.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Followers {
    pub are_on_air: bool,
    /// One of them has begun its first broadcast, so handsets that lack it rely on its window.
    pub are_awaited: bool,
}

/// A warning in the scheduler.
#[derive(Debug)]
pub struct Broadcast<T: Technology> {
    pub warning: Arc<Admitted<T::Encoded>>,
    /// Its place in the queue for the SIB's window: the longest wait goes first.
    pub(crate) waiting_since: u64,
    /// Takes effect when SIB1 can next change.
    pub(crate) stop: Option<End>,
    /// When it last came on air, at first or after a pause.
    resumed_at: Option<u64>,
    /// Every block of the warning.
    all_blocks: Pending,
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

impl<T: Technology> Broadcast<T> {
    pub(crate) fn new(warning: Arc<Admitted<T::Encoded>>, timing: Timing, time: u64) -> Self {
        let [primary, etws_text, cmas] =
            WarningSib::ALL.map(|sib| T::messages(&warning).blocks(sib).len());
        let counts = [primary, etws_text, cmas, T::extra_parts(&warning)];
        Self {
            all_blocks: counts.map(|count| ((1u128 << count) - 1) as u64),
            expires_at: warning
                .warning
                .lifetime
                .map(|life| after(time, life, timing)),
            warning,
            waiting_since: 0,
            stop: None,
            resumed_at: None,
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
        self.is_on_air() && self.all_blocks[sib as usize] != 0
    }

    /// Whether it came on air at `time`, at first or after a pause.
    pub fn resumes_at(&self, time: u64) -> bool {
        self.resumed_at == Some(time)
    }

    pub(crate) fn blocks(&self, sib: WarningSib) -> &[T::Block] {
        T::messages(&self.warning).blocks(sib)
    }

    pub(crate) fn is_etws(&self) -> bool {
        T::messages(&self.warning).is_etws()
    }

    /// Whether its first broadcast began before `time`, and has not reached everyone yet.
    pub(crate) fn is_awaited(&self, time: u64) -> bool {
        self.done == 0 && self.round.is_some_and(|round| round.paged_since < time)
    }

    /// Whether it is in mid-round with no reason to stop, so that `advance` would change nothing.
    pub(crate) fn carries_on(&self, time: u64) -> bool {
        self.round
            .as_ref()
            .is_some_and(|round| !round.is_complete())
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
        if let Some(round) = self.round.take_if(|r| !is_in_turn && r.is_complete()) {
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
        // Removing an ETWS entry from SIB1 shifts the CMAS window. So ETWS stays listed during its
        // pauses, and after its last broadcast until each CMAS warning has finished its first.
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

    /// Pages every identity afresh, and sends them all blocks again.
    pub(crate) fn restart_round(&mut self, time: u64) {
        if let Some(round) = &mut self.round {
            *round = Round::new(self.all_blocks, time, self.timing);
        }
    }

    /// Notes a block's first transmission in a window that opened at `opened_at`, and gives what
    /// losing it would mean.
    pub(crate) fn deliver(&mut self, sib: WarningSib, number: u8, opened_at: u64) -> Option<Loss> {
        let loss = self.if_lost(sib as usize, number, opened_at)?;
        self.round.as_mut()?.pending[sib as usize] &= !(1 << number);
        Some(loss)
    }

    /// Whether this broadcast has yet to deliver an [extra part](Technology::extra_parts).
    pub fn needs_extra(&self, number: u8) -> bool {
        (self.round).is_some_and(|round| round.pending[EXTRA] >> number & 1 == 1)
    }

    /// What losing an extra part at `time` would mean. `None` if it would not count as delivered.
    pub fn if_extra_lost(&self, number: u8, time: u64) -> Option<Loss> {
        self.if_lost(EXTRA, number, time)
    }

    pub fn deliver_extra(&mut self, number: u8) {
        if let Some(round) = &mut self.round {
            round.pending[EXTRA] &= !(1 << number);
        }
    }

    /// A block counts only if it is still needed, and every handset is awake at `time`.
    fn if_lost(&self, channel: usize, number: u8, time: u64) -> Option<Loss> {
        let round = self.round.as_ref()?;
        let counts = time >= round.all_awake_at && round.pending[channel] >> number & 1 == 1;
        counts.then_some(Loss::Block {
            warning: self.warning.id,
            channel,
            number,
        })
    }

    /// Arranges to send again whatever the loss at `time` has cost this warning.
    pub(crate) fn make_up_for(&mut self, time: u64, loss: Loss) {
        let (id, all) = (self.warning.id, self.all_blocks);
        if let Some(round) = self.round.as_mut().filter(|r| time >= r.paged_since) {
            round.make_up_for(id, all, time, loss, self.timing);
        } else if let Some((round, ended_at)) = &mut self.finished
            && (round.paged_since..*ended_at).contains(&time)
        {
            round.make_up_for(id, all, time, loss, self.timing);
            if !round.is_complete() {
                self.finished = None;
                self.count(self.done - 1);
                if self.round.is_none() {
                    self.next_due = None;
                }
            }
        }
    }

    fn begin_round(&mut self, time: u64) {
        self.round = Some(Round::new(self.all_blocks, time, self.timing));
        // Counting from when it was due keeps the steps of SIB1 from adding up to a drift.
        let due = self.next_due.unwrap_or(time);
        self.next_due = Some(after(due, self.warning.warning.repeat_every, self.timing).max(time));
        let is_back_to_back = self.finished.is_some_and(|(_, ended_at)| ended_at == time);
        if !is_back_to_back {
            self.waiting_since = time;
            self.resumed_at = Some(time);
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
