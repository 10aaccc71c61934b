//! One warning's life in a cell, across its runs.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use warning::{Key, Warning};

use crate::{AlertId, AlertStatus};

/// Air time may lead the clock by this much, for the rings and the radio's buffer.
const AIR_LEAD: Duration = Duration::from_millis(250);
/// It may also gain one part in this many, which is far more than a radio's oscillator does.
const AIR_DRIFT: u32 = 1000;

/// A moment by both of a cell's clocks. They differ when a sink stalls, or takes samples faster
/// than real time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Now {
    /// The scheduler's time, in milliseconds.
    pub air: u64,
    pub wall: Timestamp,
}

impl Now {
    /// The moment `air` in a cell that has no clock but its air time.
    pub fn simulated(air: u64) -> Self {
        let wall = Timestamp::UNIX_EPOCH;
        Self { air: 0, wall }.plus(Duration::from_millis(air))
    }

    /// This moment, `time` later by both clocks.
    pub fn plus(self, time: Duration) -> Self {
        let ms = time.as_millis().try_into().unwrap_or(u64::MAX);
        Self {
            air: self.air.saturating_add(ms),
            wall: self.wall.checked_add(time).unwrap_or(Timestamp::MAX),
        }
    }

    pub(crate) fn air_since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.air.saturating_sub(earlier.air))
    }

    /// If air time has run faster than the clock since `earlier`: when the clock will catch up.
    pub(crate) fn ahead_since(self, earlier: Self) -> Option<Timestamp> {
        let air = self.air_since(earlier);
        let least = air.saturating_sub(AIR_LEAD + air / AIR_DRIFT);
        let is_ahead = !least.is_zero() && earlier.plus(least).wall > self.wall;
        is_ahead.then(|| earlier.plus(air).wall)
    }
}

/// Tells apart two warnings with one key, of which one has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WarningId(pub(crate) u64);

/// Why a warning is no longer broadcast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// It has had all its broadcasts.
    Completed,
    Expired,
    Cancelled,
    Replaced,
}

impl End {
    pub const ALL: [Self; 4] = [
        Self::Completed,
        Self::Expired,
        Self::Cancelled,
        Self::Replaced,
    ];

    pub fn name(self) -> &'static str {
        ["completed", "expired", "cancelled", "replaced"][self as usize]
    }
}

/// The scheduler's report on a warning. Times are air times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// In this run.
    pub broadcasts_done: u32,
    pub on_air: bool,
    pub first_page_at: Option<u64>,
    pub end: Option<End>,
}

/// What a restart needs to know of a warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// As it was sent, with its whole number of broadcasts.
    pub warning: Arc<Warning>,
    pub source: String,
    pub alert: Option<(AlertId, AlertStatus)>,
    pub sent_at: Timestamp,
    pub expires: Option<Timestamp>,
    /// In all runs. Broadcasts in a recording that ran faster than real time do not count.
    pub broadcasts_done: u32,
}

impl Record {
    pub fn key(&self) -> Key {
        self.warning.key
    }

    pub fn alert_id(&self) -> Option<&AlertId> {
        self.alert.as_ref().map(|(id, _)| id)
    }

    /// Whether it comes from a CAP alert with the status Actual.
    pub(crate) fn is_actual(&self) -> bool {
        matches!(self.alert, Some((_, AlertStatus::Actual)))
    }

    /// The broadcasts and the time that are left at `time`, if any.
    pub(crate) fn rest(&self, time: Timestamp) -> Option<Warning> {
        let mut rest = Warning::clone(&self.warning);
        if rest.broadcasts != 0 {
            let left = rest.broadcasts.checked_sub(self.broadcasts_done);
            rest.broadcasts = left.filter(|left| *left > 0)?;
        }
        if let Some(expiry) = self.expires {
            let left = time.duration_until(expiry);
            rest.lifetime = Some(left.is_positive().then(|| left.unsigned_abs())?);
        }
        Some(rest)
    }
}

/// A warning, where it came from and how far it has come.
#[derive(Clone, Debug)]
pub struct Entry {
    pub id: WarningId,
    pub record: Record,
    /// Its CAP status is not Actual, or phones show it as a test or an exercise.
    pub is_drill: bool,
    /// The scheduler does not have it yet, since it is still being stored.
    pub is_held: bool,
    /// An earlier run left it.
    pub resumed: bool,
    /// When this run took it.
    pub started: Now,
    /// The time that it had left then.
    pub lifetime: Option<Duration>,
    /// The air time at which it was asked for.
    pub requested_at: u64,
    /// Of its text; none for a primary notification alone.
    pub segments: usize,
    /// From `started` until every idle handset has it, unless blocks are lost or it is stopped.
    /// None if it ends sooner than that.
    pub reach_all_within: Option<Duration>,
    /// In this run and in earlier ones.
    pub broadcasts_done: u32,
    /// False before its first broadcast, and in the pauses between broadcasts.
    pub on_air: bool,
    pub first_page_at: Option<u64>,
    pub end: Option<End>,
    pub(crate) earlier_broadcasts: u32,
}

impl Entry {
    pub fn key(&self) -> Key {
        self.record.key()
    }

    pub fn warning(&self) -> &Warning {
        &self.record.warning
    }

    /// Whether it is still in force this long after its start.
    pub fn lasts(&self, time: Duration) -> bool {
        self.lifetime.is_none_or(|lifetime| time <= lifetime)
    }

    /// From the request until its first page was planned.
    pub fn first_page_after(&self) -> Option<Duration> {
        let ms = self.first_page_at?.saturating_sub(self.requested_at);
        Some(Duration::from_millis(ms))
    }

    pub(crate) fn ended(&self, end: End) -> Self {
        Self {
            end: Some(end),
            ..self.clone()
        }
    }

    pub(crate) fn note(&mut self, progress: Progress) {
        self.broadcasts_done = (progress.broadcasts_done).saturating_add(self.earlier_broadcasts);
        self.on_air = progress.on_air;
        self.first_page_at = progress.first_page_at;
    }
}
