//! All that the policy asks of a radio technology.

use std::fmt::Debug;
use std::time::Duration;

use jiff::Timestamp;
use warning::{Serial, Warning};

use crate::Refusal;

/// `warningMessageSegmentNumber` runs from 0 to 63, in LTE and in NR.
pub const MAX_SEGMENTS: usize = 64;

/// A cell's fixed timetable. Its answers depend on its arguments alone.
pub trait Carrier {
    /// A warning's blocks, ready for the scheduler.
    type Encoded: Debug + Send + Sync;

    /// Encodes a warning that has a text or a primary notification, or says why it does not fit.
    /// `now` is for signatures.
    fn encode(&self, warning: &Warning, now: Timestamp) -> Result<Self::Encoded, Refusal>;

    /// The segments of its text.
    fn segments(&self, encoded: &Self::Encoded) -> usize;

    /// The longest time until every identity has `warning`, from a moment at which the cell
    /// holds `all`, which includes it. The others may be at any point of a broadcast or a pause,
    /// and may end by themselves.
    fn bound(&self, warning: Load<Self::Encoded>, all: &[Load<Self::Encoded>]) -> Duration;

    /// Whether this change to `other` can hold `warning` up, so that its bound starts afresh.
    fn delays(
        &self,
        change: Change,
        other: Load<Self::Encoded>,
        warning: Load<Self::Encoded>,
    ) -> bool;

    /// Whether SIB1 would mark ETWS warnings with these two serial numbers alike, so that a
    /// handset that has had one skips the other. A standard SIB1 has no such mark.
    fn share_etws_tag(&self, _one: Serial, _other: Serial) -> bool {
        false
    }
}

/// A warning that a cell holds, with the broadcasts and the lifetime that it had left when it
/// was handed to the scheduler.
#[derive(Debug)]
pub struct Load<'a, E> {
    pub warning: &'a Warning,
    pub encoded: &'a E,
    /// From the moment in question until it expires.
    pub time_left: Option<Duration>,
}

impl<E> Clone for Load<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Load<'_, E> {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Start,
    Stop,
}

/// The carrier of a core network, which leaves it to each cell what fits and how long it takes.
#[derive(Clone, Copy, Debug)]
pub struct UnknownCarrier;

impl Carrier for UnknownCarrier {
    type Encoded = ();

    fn encode(&self, _: &Warning, _: Timestamp) -> Result<(), Refusal> {
        Ok(())
    }

    fn segments(&self, _: &()) -> usize {
        0
    }

    fn bound(&self, _: Load<()>, _: &[Load<()>]) -> Duration {
        Duration::ZERO
    }

    fn delays(&self, _: Change, _: Load<()>, _: Load<()>) -> bool {
        false
    }
}
