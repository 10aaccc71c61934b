//! What an idle phone does with decoded blocks (TS 36.331 5.2.2 and 5.3.2), free of I/O.
//!
//! Time is a count of subframes, and never goes back. For each subframe a driver may ask what the
//! [`Handset`] is [listening](Handset::listening) to, and offers it each message to
//! [hear](Handset::hear); it ignores those that it was asleep for. [`Handset::next_wake`] lets the
//! driver skip the time between. Whatever a message changes holds from the next subframe on.

mod paged;

pub use paged::{BlockReader, Verifier};
pub use scheduler::rrc::handset::{Body, Listening, Notification, Pieces, Verdict};
use warning::duplicates::Duplicates;

use crate::rrc::{EtwsTag, Indications, Message, Paging, PagingConfig, Sib, Sib1};
use scheduler::rrc::handset::{Buffers, NEVER, Reader};
use warning::signing;
use warning::{Point, Serial};

/// A cell may use a tag again once phones have forgotten the warning (TS 23.041 8.2).
const TAG_LIFETIME_MS: u64 = 24 * 3_600_000;
const BOTH: Indications = Indications {
    etws: true,
    cmas: true,
};

/// An idle phone that takes ETWS and CMAS warnings of every class. Making one allocates nothing.
#[derive(Clone, Debug)]
pub struct Handset {
    identity: u16,
    position: Option<Point>,
    paging: Option<PagingConfig>,
    duplex: phy::Duplex,
    value_tag: Option<u8>,
    /// The kinds of warning to look for in the next SIB1.
    indicated: Indications,
    /// When it starts to listen for SIB1.
    sib1_from: u64,
    /// Whether it reads SIB1 again when windows stay empty, which no phone has to.
    doubts: bool,
    reader: Reader,
    buffers: Buffers,
    duplicates: Duplicates,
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

impl Handset {
    /// A handset that is just entering a cell. Its paging `identity` is its IMSI modulo 1024.
    pub fn new(identity: u16) -> Self {
        Self {
            identity,
            position: None,
            paging: None,
            duplex: phy::Duplex::Fdd,
            value_tag: None,
            indicated: BOTH,
            sib1_from: 0,
            doubts: true,
            reader: Reader::default(),
            buffers: Buffers::default(),
            duplicates: Duplicates::default(),
            tags: None,
            blocks: None,
        }
    }

    /// A handset that entered the cell before any warning began, so that only paging wakes it.
    pub fn camped(identity: u16, sib1: &Sib1, paging: PagingConfig) -> Self {
        Self {
            paging: Some(paging.in_mode(sib1.duplex)),
            duplex: sib1.duplex,
            value_tag: Some(sib1.value_tag),
            indicated: Indications::default(),
            sib1_from: NEVER,
            duplicates: Duplicates::new(sib1.plmn.mcc()),
            ..Self::new(identity)
        }
    }

    /// Says where it is. With no position it shows warnings whatever their area.
    pub fn set_position(&mut self, position: Option<Point>) {
        self.position = position;
    }

    /// Makes it read SIB1 only when it is paged, as the least that the standard asks.
    pub fn trust_sib1(&mut self) {
        self.doubts = false;
    }

    /// Experimental: makes it follow the [`EtwsTag`] in SIB1, which a standard phone skips.
    pub fn follow_etws_tag(&mut self) {
        self.tags.get_or_insert_default();
    }

    /// Moves it to another cell. It forgets all but the warnings that it has had whole; segments
    /// cannot be kept, since the next cell may cut the message elsewhere.
    pub fn enter_cell(&mut self) {
        *self = Self {
            position: self.position,
            doubts: self.doubts,
            duplicates: std::mem::take(&mut self.duplicates),
            tags: self.tags,
            blocks: self.blocks.take().map(paged::Follower::in_another_cell),
            ..Self::new(self.identity)
        };
    }

    /// What it has shown. A phone that changes its radio technology takes this along.
    pub fn duplicates(&mut self) -> &mut Duplicates {
        &mut self.duplicates
    }

    /// Whether it has read enough of the cell to know when it may be paged.
    pub fn is_camped(&self) -> bool {
        self.paging.is_some()
    }

    /// What it listens to in the subframe `time`.
    pub fn listening(&self, time: u64) -> Listening {
        Listening {
            paging: self.next_page(time) == time,
            sib1: self.next_sib1(time) == time,
            si_window: self.next_window(time) == time,
        }
    }

    /// The first subframe, from `time` on, in which it listens, unless it hears something sooner.
    pub fn next_wake(&self, time: u64) -> u64 {
        let broadcast = self.next_sib1(time).min(self.next_window(time));
        broadcast.min(self.next_page(time))
    }

    /// Offers it a message of the subframe `time`, and returns the notifications that this
    /// completes. Those that it [shows](Notification::is_shown) are the alerts.
    pub fn hear(&mut self, time: u64, message: &Message) -> Vec<Notification> {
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

    fn next_occasion(&self, time: u64) -> u64 {
        let next = |paging: PagingConfig| paging.next_occasion_of(self.identity, time);
        self.paging.map_or(NEVER, next)
    }

    /// The next occasion that it listens to: its own, or another after a paging block.
    fn next_page(&self, time: u64) -> u64 {
        let vigil = self.blocks.as_ref().zip(self.paging);
        let vigil = vigil.map_or(NEVER, |(b, paging)| b.reader.next_wake(paging, time));
        vigil.min(self.next_occasion(time))
    }

    /// SIB1's own subframe is in no window.
    fn next_window(&self, time: u64) -> u64 {
        match self.reader.next_wake(time) {
            wake if wake != NEVER && wake % 20 == 5 => self.reader.next_wake(wake + 1),
            wake => wake,
        }
    }

    /// SIB1 is in subframe 5 of even frames.
    fn next_sib1(&self, time: u64) -> u64 {
        let doubts_from = if self.doubts {
            self.reader.doubts_from()
        } else {
            NEVER
        };
        match self.sib1_from.min(doubts_from).max(time) {
            NEVER => NEVER,
            from => from + (25 - from % 20) % 20,
        }
    }

    /// TS 36.331 5.3.2.3.
    fn hear_paging(&mut self, time: u64, paging: &Paging) {
        self.indicated.etws |= paging.indications.etws;
        self.indicated.cmas |= paging.indications.cmas;
        if self.indicated != Indications::default() {
            self.sib1_from = self.sib1_from.min(time + 1);
        } else if paging.si_modification {
            // The change comes with the modification period in which the paging has stopped.
            self.sib1_from = self.next_occasion(time + 1) + 1;
        }
    }

    /// TS 36.331 5.2.2.4.
    fn hear_sib1(&mut self, time: u64, sib1: &Sib1) {
        let indicated = std::mem::take(&mut self.indicated);
        self.sib1_from = NEVER;
        self.duplex = sib1.duplex;
        self.duplicates.set_country(sib1.plmn.mcc());
        self.reader.follow(time, |sib| sib1.window_of(sib));
        if self.value_tag.replace(sib1.value_tag) != Some(sib1.value_tag) {
            self.reader.start(2, time, sib1.window_of(2));
        }
        if indicated.cmas {
            self.reader.start(12, time, sib1.window_of(12));
        }
        if indicated.etws {
            self.reader.start(10, time, sib1.window_of(10));
            self.reader.start(11, time, sib1.window_of(11));
            self.apply_tag(time, sib1.etws_tag);
        }
    }

    /// The proposal's procedure. Each notification is skipped only once it has been had whole, or
    /// the primary would make the handset skip the text that follows it.
    fn apply_tag(&mut self, time: u64, tag: Option<EtwsTag>) {
        let (Some(memory), Some(tag)) = (&mut self.tags, tag) else {
            return;
        };
        if memory.last_read.replace(tag) != Some(tag) {
            self.buffers.discard_etws();
        }
        for (sib, had) in (10..).zip(&mut memory.had) {
            // Forgotten as soon as the tag changes, since a short one soon comes round again.
            *had = had.filter(|&(serial, at)| tag.matches(serial) && time < at + TAG_LIFETIME_MS);
            if had.is_some() {
                self.reader.stop(sib);
            }
        }
    }

    /// TS 36.331 5.2.2.17 to 5.2.2.19.
    fn hear_sib(&mut self, time: u64, sib: &Sib) -> Option<Notification> {
        let number = sib.number()?;
        if !self.reader.receive(number, time) {
            return None;
        }
        let (key, body) = match sib {
            Sib::Sib2(paging) => {
                self.paging = Some(paging.in_mode(self.duplex));
                self.reader.stop(number);
                return None;
            }
            Sib::Primary(key, primary) => (*key, Body::Primary(primary.clone())),
            Sib::Segment(segment) => (segment.key, self.buffers.add(time, segment)?),
            Sib::Other => return None,
        };
        // More CMAS warnings may follow, but there is only ever one ETWS warning.
        if number != 12 {
            self.reader.stop(number);
        }
        if let (Some(memory), 10 | 11) = (&mut self.tags, number) {
            memory.had[usize::from(number - 10)] = Some((key.serial, time));
        }
        let signature = Some(signing::Verdict::Unsigned);
        Some(Notification {
            sib: number,
            key,
            verdict: self.judge(time, key, &body, signature),
            body,
            in_paging: false,
            signature,
        })
    }
}

#[doc(hidden)]
pub mod test_cell;
#[cfg(test)]
mod tests;
