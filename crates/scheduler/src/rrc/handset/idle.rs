//! The interface of an idle handset, and the state that it has in any technology.

use std::fmt::Debug;
use std::sync::Arc;

use warning::duplicates::Location;
use warning::{Key, Primary};

use super::{Alerter, Body, Buffers, Listening, NEVER, Notification, Reader};
use crate::WarningSib;
use crate::rrc::{Error, Segment, SiWindow};

/// An idle phone that takes ETWS and CMAS warnings. It does no I/O.
///
/// Time is a count of subframes in LTE and of slots in NR, and never goes back. A driver offers the
/// handset each message to [hear](Self::hear), and it ignores those that it was asleep for.
/// [`next_wake`](Self::next_wake) lets the driver skip the time between. Whatever a message changes
/// holds from the next subframe or slot.
pub trait Handset: Clone + Debug {
    /// What a transmission decodes to.
    type Message;

    /// A handset that is just entering a cell. Its paging `identity` is its IMSI in LTE, and its
    /// 5G-S-TMSI in NR, modulo 1024.
    fn new(identity: u16) -> Self;

    fn decode(rnti: u16, payload: &[u8]) -> Result<Self::Message, Error>;

    fn state(&mut self) -> &mut IdleState;

    /// Moves it to another cell. It forgets all but the warnings that it has had whole; segments
    /// cannot be kept, since the next cell may cut the message elsewhere.
    fn enter_cell(&mut self);

    /// Whether it has read enough of the cell to know when it may be paged.
    fn is_camped(&self) -> bool;

    /// Whether its beam is among those of a [`Transmission`](crate::Transmission).
    fn hears(&self, _beams: u8) -> bool {
        true
    }

    /// What it listens to at `time`.
    fn listening(&self, time: u64) -> Listening;

    /// The first time, from `time` on, at which it listens, unless it hears something sooner.
    fn next_wake(&self, time: u64) -> u64;

    /// Offers it a message, and returns the notifications that this completes. Each tells
    /// which [alerts](Notification::alerts) it gives.
    fn hear(&mut self, time: u64, message: &Self::Message) -> Vec<Notification>;
}

/// What the handsets of LTE and NR both keep. Making one allocates nothing.
#[derive(Clone, Debug)]
pub struct IdleState {
    pub identity: u16,
    pub alerter: Alerter,
    /// Whether it reads SIB1 only when it is paged, which is the least that the standard asks.
    /// Otherwise it also does so when windows stay empty.
    pub trusts_sib1: bool,
    /// When it starts to listen for SIB1, because it was paged or has entered the cell.
    pub sib1_from: u64,
    pub reader: Reader,
    pub buffers: Buffers,
}

impl IdleState {
    pub fn new(identity: u16) -> Self {
        Self {
            identity,
            alerter: Alerter::default(),
            trusts_sib1: false,
            sib1_from: 0,
            reader: Reader::default(),
            buffers: Buffers::default(),
        }
    }

    pub fn enter_cell(&mut self) {
        (self.sib1_from, self.reader, self.buffers) = Default::default();
    }

    /// From when it wants the next SIB1; [`NEVER`] if it wants none.
    pub fn wants_sib1_from(&self) -> u64 {
        match self.trusts_sib1 {
            true => self.sib1_from,
            false => self.sib1_from.min(self.reader.doubts_from()),
        }
    }

    /// Takes the cell's identity from SIB1, and the windows that it gives each SIB by its number.
    pub fn hear_sib1(
        &mut self,
        time: u64,
        location: Location,
        window_of: impl Fn(u8) -> Option<SiWindow>,
    ) {
        self.sib1_from = NEVER;
        self.alerter.duplicates.location = Some(location);
        self.reader.follow(time, window_of);
    }

    /// Takes a primary notification from the SIB with this number.
    pub fn hear_primary(&mut self, sib: u8, key: Key, primary: &Primary) -> (Key, Body) {
        self.reader.stop(sib);
        (key, Body::Primary(primary.clone()))
    }

    /// Takes a segment, and returns its warning if that is now whole.
    pub fn hear_segment(&mut self, now_ms: u64, segment: &Arc<Segment>) -> Option<(Key, Body)> {
        let body = self.buffers.add(now_ms, segment)?;
        // More CMAS warnings may follow, but there is only ever one ETWS warning.
        if WarningSib::of_number(segment.sib) != Some(WarningSib::Cmas) {
            self.reader.stop(segment.sib);
        }
        Some((segment.key, body))
    }
}
