//! What an idle phone does with short messages and decoded blocks (TS 38.331 5.2.2), free of I/O.
//!
//! Time is a count of slots, and never goes back. A driver offers the [`Handset`] all that is on
//! air, and it ignores what it was asleep for. Whatever a message changes holds from the next slot.

use std::ops::Range;

pub use scheduler::rrc::handset::{Body, Listening, Notification, Pieces, Verdict};
use scheduler::rrc::handset::{Buffers, NEVER, Reader};
use warning::duplicates::Duplicates;
use warning::{Point, signing};

use crate::rrc::{Message, SI_MODIFICATION, Sib, Sib1, WARNING_INDICATION, WARNING_SIBS};

/// What a handset keeps of the last SIB1 that it read.
#[derive(Clone, Debug)]
struct Camp {
    slots_per_ms: u64,
    cycle: u64,
    occasion: Option<Range<u32>>,
}

/// An idle phone that takes ETWS and CMAS warnings of every class.
#[derive(Clone, Debug)]
pub struct Handset {
    identity: u16,
    position: Option<Point>,
    camp: Option<Camp>,
    /// Whether to fetch the warning SIBs that the next SIB1 lists.
    indicated: bool,
    /// When it starts to listen for SIB1.
    sib1_from: u64,
    reader: Reader,
    buffers: Buffers,
    duplicates: Duplicates,
}

impl Handset {
    /// A handset that is just entering a cell. Its paging `identity` is its 5G-S-TMSI modulo 1024.
    pub fn new(identity: u16) -> Self {
        Self {
            identity,
            position: None,
            camp: None,
            indicated: true,
            sib1_from: 0,
            reader: Reader::default(),
            buffers: Buffers::default(),
            duplicates: Duplicates::default(),
        }
    }

    /// A handset that entered the cell before any warning began, so that only paging wakes it.
    pub fn camped(identity: u16, sib1: &Sib1) -> Self {
        let mut handset = Self::new(identity);
        handset.indicated = false;
        handset.hear_sib1(0, sib1);
        handset
    }

    /// Says where it is. With no position it shows warnings whatever their area.
    pub fn set_position(&mut self, position: Option<Point>) {
        self.position = position;
    }

    /// Moves it to another cell. It forgets all but the warnings that it has had whole.
    pub fn enter_cell(&mut self) {
        *self = Self {
            position: self.position,
            duplicates: std::mem::take(&mut self.duplicates),
            ..Self::new(self.identity)
        };
    }

    /// What it has shown. A phone that changes its radio technology takes this along.
    pub fn duplicates(&mut self) -> &mut Duplicates {
        &mut self.duplicates
    }

    /// Whether it has read SIB1, and so knows when it may be paged.
    pub fn is_camped(&self) -> bool {
        self.camp.is_some()
    }

    /// What it listens to in the slot `time`.
    pub fn listening(&self, time: u64) -> Listening {
        Listening {
            paging: self.is_occasion(time),
            sib1: self.wants_sib1(time),
            si_window: self.reader.next_wake(time) == time,
        }
    }

    /// The first slot, from `time` on, in which it listens, unless it hears something sooner. This
    /// is for cells like warncast's own, with SIB1 in the first two slots of even frames.
    pub fn next_wake(&self, time: u64) -> u64 {
        let Some(camp) = &self.camp else { return time };
        let two_frames = 20 * camp.slots_per_ms;
        let sib1 = match self.sib1_from.min(self.reader.doubts_from()).max(time) {
            from if from == NEVER || from % two_frames < 2 => from,
            from => from.next_multiple_of(two_frames),
        };
        let next = |slot| time + (u64::from(slot) + camp.cycle - time % camp.cycle) % camp.cycle;
        let occasions = camp.occasion.clone().into_iter().flatten().map(next);
        occasions.fold(sib1.min(self.reader.next_wake(time)), u64::min)
    }

    /// Offers it the eight `bits` of a short message in the slot `time` (TS 38.331 5.2.2.2.2).
    pub fn hear_short_message(&mut self, time: u64, bits: u8) {
        if !self.is_occasion(time) {
            return;
        }
        if bits & WARNING_INDICATION != 0 {
            self.indicated = true;
            self.sib1_from = self.sib1_from.min(time + 1);
        } else if bits & SI_MODIFICATION != 0 && !self.indicated {
            // The change comes with the modification period in which the paging has stopped.
            let cycle = self.camp.as_ref().map_or(0, |camp| camp.cycle);
            self.sib1_from = time + cycle + 1;
        }
    }

    /// Offers it a message of the slot `time`, and returns the notifications that this completes.
    /// Those that it [shows](Notification::is_shown) are the alerts.
    pub fn hear(&mut self, time: u64, message: &Message) -> Vec<Notification> {
        match message {
            Message::Sib1(sib1) if self.wants_sib1(time) => self.hear_sib1(time, sib1),
            Message::SystemInformation(sibs) => {
                let heard = sibs.iter().filter_map(|sib| self.hear_sib(time, sib));
                return heard.collect();
            }
            _ => (),
        }
        Vec::new()
    }

    fn is_occasion(&self, time: u64) -> bool {
        self.camp.as_ref().is_some_and(|camp| {
            let is_now = |slot| u64::from(slot) % camp.cycle == time % camp.cycle;
            (camp.occasion.clone()).is_some_and(|mut slots| slots.any(is_now))
        })
    }

    fn wants_sib1(&self, time: u64) -> bool {
        time >= self.sib1_from.min(self.reader.doubts_from())
    }

    /// TS 38.331 5.2.2.4.2.
    fn hear_sib1(&mut self, time: u64, sib1: &Sib1) {
        self.sib1_from = NEVER;
        self.camp = Some(Camp {
            slots_per_ms: sib1.spacing.slots_per_subframe().into(),
            cycle: sib1.cycle_slots().max(1).into(),
            occasion: sib1.occasion_of(self.identity),
        });
        self.duplicates.set_country(sib1.plmn.mcc());
        self.reader.follow(time, |sib| sib1.window_of(sib));
        if std::mem::take(&mut self.indicated) {
            for sib in WARNING_SIBS {
                self.reader.start(sib, time, sib1.window_of(sib));
            }
        }
    }

    /// TS 38.331 5.2.2.4.7 to 5.2.2.4.9.
    fn hear_sib(&mut self, time: u64, sib: &Sib) -> Option<Notification> {
        let number = sib.number()?;
        if !self.reader.receive(number, time) {
            return None;
        }
        let now_ms = time / self.camp.as_ref()?.slots_per_ms;
        let (key, body) = match sib {
            Sib::Primary(key, primary) => (*key, Body::Primary(primary.clone())),
            Sib::Segment(segment) => (segment.key, self.buffers.add(now_ms, segment)?),
            Sib::Other => return None,
        };
        // More CMAS warnings may follow, but there is only ever one ETWS warning.
        if number != 8 {
            self.reader.stop(number);
        }
        Some(Notification {
            sib: number,
            key,
            verdict: body.judge(key, self.position, &mut self.duplicates, now_ms),
            body,
            in_paging: false,
            signature: Some(signing::Verdict::Unsigned),
        })
    }
}
