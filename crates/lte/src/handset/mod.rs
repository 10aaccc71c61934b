//! What an idle phone does with decoded blocks (TS 36.331 5.2.2 and 5.3.2), free of I/O.

mod paged;

pub use paged::{BlockReader, Verifier};
pub use scheduler::rrc::handset::{Body, Notification, Verdict};

use scheduler::Handset;
use scheduler::rrc::handset::{IdleState, Listening, NEVER};
use warning::{Serial, signing};

use crate::rrc::{Error, EtwsTag, Indications, Message, Paging, PagingConfig, Sib, Sib1};

/// A cell may use a tag again once phones have forgotten the warning (TS 23.041 8.2).
const TAG_LIFETIME_MS: u64 = 24 * 3_600_000;
const BOTH: Indications = Indications {
    etws: true,
    cmas: true,
};

/// An idle LTE phone. Making one allocates nothing.
#[derive(Clone, Debug)]
pub struct LteHandset {
    state: IdleState,
    paging: Option<PagingConfig>,
    duplex: phy::Duplex,
    value_tag: Option<u8>,
    /// The kinds of warning to look for in the next SIB1.
    indicated: Indications,
    tags: Option<TagMemory>,
    blocks: Option<Box<paged::Follower>>,
}

/// What the experimental ETWS tag is compared with.
#[derive(Clone, Copy, Debug, Default)]
struct TagMemory {
    last_read: Option<EtwsTag>,
    /// What SIB10 and SIB11 last brought whole, and when.
    had: [Option<(Serial, u64)>; 2],
}

impl Handset for LteHandset {
    type Message = Message;

    fn new(identity: u16) -> Self {
        Self {
            state: IdleState::new(identity),
            paging: None,
            duplex: phy::Duplex::Fdd,
            value_tag: None,
            indicated: BOTH,
            tags: None,
            blocks: None,
        }
    }

    fn decode(rnti: u16, payload: &[u8]) -> Result<Message, Error> {
        Message::decode(rnti, payload)
    }

    fn state(&mut self) -> &mut IdleState {
        &mut self.state
    }

    fn enter_cell(&mut self) {
        self.state.enter_cell();
        (self.paging, self.value_tag, self.indicated) = (None, None, BOTH);
        if let Some(follower) = &mut self.blocks {
            follower.reader = BlockReader::default();
        }
    }

    fn is_camped(&self) -> bool {
        self.paging.is_some()
    }

    fn listening(&self, time: u64) -> Listening {
        Listening {
            paging: self.next_page(time) == time,
            sib1: self.next_sib1(time) == time,
            si_window: self.next_window(time) == time,
        }
    }

    fn next_wake(&self, time: u64) -> u64 {
        let broadcast = self.next_sib1(time).min(self.next_window(time));
        broadcast.min(self.next_page(time))
    }

    fn hear(&mut self, time: u64, message: &Message) -> Vec<Notification> {
        match message {
            Message::Paging(paging) if self.next_page(time) == time => {
                if self.next_occasion(time) == time {
                    self.hear_paging(time, paging);
                }
                let block = paging.block.as_ref();
                return Vec::from_iter(block.and_then(|block| self.hear_block(time, block)));
            }
            Message::Sib1(sib1) if self.next_sib1(time) == time => self.hear_sib1(time, sib1),
            Message::SystemInformation(sibs) => {
                let heard = sibs.iter().filter_map(|sib| self.hear_sib(time, sib));
                return heard.collect();
            }
            _ => (),
        }
        Vec::new()
    }
}

impl LteHandset {
    /// A handset that entered the cell before any warning began, so that only paging wakes it.
    pub fn camped(identity: u16, sib1: &Sib1, paging: PagingConfig) -> Self {
        let mut handset = Self {
            paging: Some(paging.in_mode(sib1.duplex)),
            value_tag: Some(sib1.value_tag),
            indicated: Indications::default(),
            ..Self::new(identity)
        };
        handset.hear_sib1(0, sib1);
        handset
    }

    /// Experimental: makes it follow the [`EtwsTag`] in SIB1, which a standard phone skips.
    pub fn follow_etws_tag(&mut self) {
        self.tags.get_or_insert_default();
    }

    fn next_occasion(&self, time: u64) -> u64 {
        let next = |paging: PagingConfig| paging.next_occasion_of(self.state.identity, time);
        self.paging.map_or(NEVER, next)
    }

    /// The next occasion that it listens to: its own, or another after a paging block.
    fn next_page(&self, time: u64) -> u64 {
        let after_block = self.blocks.as_ref().zip(self.paging);
        let after_block = after_block.map_or(NEVER, |(b, paging)| b.reader.next_wake(paging, time));
        after_block.min(self.next_occasion(time))
    }

    /// SIB1's own subframe is in no window.
    fn next_window(&self, time: u64) -> u64 {
        match self.state.reader.next_wake(time) {
            wake if wake != NEVER && wake % 20 == 5 => self.state.reader.next_wake(wake + 1),
            wake => wake,
        }
    }

    /// SIB1 is in subframe 5 of even frames.
    fn next_sib1(&self, time: u64) -> u64 {
        match self.state.wants_sib1_from().max(time) {
            NEVER => NEVER,
            from => from + (25 - from % 20) % 20,
        }
    }

    /// TS 36.331 5.3.2.3.
    fn hear_paging(&mut self, time: u64, paging: &Paging) {
        self.indicated.etws |= paging.indications.etws;
        self.indicated.cmas |= paging.indications.cmas;
        if self.indicated != Indications::default() {
            self.state.sib1_from = self.state.sib1_from.min(time + 1);
        } else if paging.si_modification {
            // The change comes with the modification period in which the paging has stopped.
            self.state.sib1_from = self.next_occasion(time + 1) + 1;
        }
    }

    /// TS 36.331 5.2.2.4.
    fn hear_sib1(&mut self, time: u64, sib1: &Sib1) {
        let indicated = std::mem::take(&mut self.indicated);
        self.duplex = sib1.duplex;
        self.state
            .hear_sib1(time, sib1.location(), |sib| sib1.window_of(sib));
        if self.value_tag.replace(sib1.value_tag) != Some(sib1.value_tag) {
            self.state.reader.start(2, time, sib1.window_of(2));
        }
        if indicated.cmas {
            self.state.reader.start(12, time, sib1.window_of(12));
        }
        if indicated.etws {
            self.state.reader.start(10, time, sib1.window_of(10));
            self.state.reader.start(11, time, sib1.window_of(11));
            self.apply_tag(time, sib1.etws_tag);
        }
    }

    /// Skips the ETWS SIBs if SIB1's tag names a warning that the handset has. It skips each only
    /// once it has had that one whole, or the primary would make it skip the text that follows.
    fn apply_tag(&mut self, time: u64, tag: Option<EtwsTag>) {
        let (Some(memory), Some(tag)) = (&mut self.tags, tag) else {
            return;
        };
        if memory.last_read.replace(tag) != Some(tag) {
            self.state.buffers.discard_etws();
        }
        for (sib, had) in (10..).zip(&mut memory.had) {
            // Forgotten as soon as the tag changes, since a short one soon comes round again.
            *had = had.filter(|&(serial, at)| tag.matches(serial) && time < at + TAG_LIFETIME_MS);
            if had.is_some() {
                self.state.reader.stop(sib);
            }
        }
    }

    /// TS 36.331 5.2.2.17 to 5.2.2.19.
    fn hear_sib(&mut self, time: u64, sib: &Sib) -> Option<Notification> {
        let number = sib.number()?;
        if !self.state.reader.receive(number, time) {
            return None;
        }
        let (key, body) = match sib {
            Sib::Sib2(paging) => {
                self.paging = Some(paging.in_mode(self.duplex));
                self.state.reader.stop(number);
                return None;
            }
            Sib::Primary(key, primary) => self.state.hear_primary(number, *key, primary),
            Sib::Segment(segment) => self.state.hear_segment(time, segment)?,
            Sib::Other => return None,
        };
        if let (Some(memory), 10 | 11) = (&mut self.tags, number) {
            memory.had[usize::from(number - 10)] = Some((key.serial, time));
        }
        let signature = Some(signing::Verdict::Unsigned);
        Some(self.judge(time, number, key, body, signature))
    }
}

#[doc(hidden)]
pub mod test_cell;
#[cfg(test)]
mod tests;
