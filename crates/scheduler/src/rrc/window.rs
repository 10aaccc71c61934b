//! SIB1's schedule of SI messages, and their windows.

use crate::rrc::Error;
use crate::rrc::per::Enumerated;

/// The periods that an SI message can have.
pub const SI_PERIODS_MS: [u32; 7] = [80, 160, 320, 640, 1280, 2560, 5120];

/// One SI message in SIB1's schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiEntry {
    /// One of [`SI_PERIODS_MS`].
    pub period_ms: u32,
    /// The numbers of its SIBs; 0 stands for one that is not known here. LTE's SIB2 is always in
    /// the first message, so its encoder ignores a 2 there and its decoder reports none.
    pub sibs: Vec<u8>,
}

impl SiEntry {
    /// Its `si-Periodicity`.
    pub fn period(&self) -> Result<Enumerated<6>, Error> {
        let accepted = "80, 160, 320, 640, 1280, 2560 or 5120";
        Enumerated::among("period_ms", self.period_ms, &SI_PERIODS_MS, accepted)
    }
}

/// When one SI message may be sent. Times are in subframes for LTE, and in slots for NR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SiWindow {
    period: u16,
    offset: u16,
    length: u16,
}

impl SiWindow {
    /// The windows of the schedule's entry at `index`, from 0.
    pub fn new(index: usize, length: u32, period: u32) -> Option<Self> {
        let offset = index as u64 * u64::from(length);
        Some(Self {
            period: period.try_into().ok()?,
            offset: offset.checked_rem(period.into())? as u16,
            length: length.try_into().ok()?,
        })
    }

    /// The time from one window to the next.
    pub fn period(self) -> u32 {
        self.period.into()
    }

    /// How long before `time` the latest window opened.
    pub fn phase(self, time: u64) -> u64 {
        let period = u64::from(self.period);
        (time + period - u64::from(self.offset)) % period
    }

    /// Whether `time` is inside a window.
    pub fn contains(self, time: u64) -> bool {
        self.phase(time) < self.length.into()
    }

    /// Whether this window and `other`, of the same length, are never open at once.
    pub fn is_clear_of(self, other: Self) -> bool {
        // Periods are powers of two apart, so the shorter one decides.
        let (period, length) = (i32::from(self.period.min(other.period)), self.length.into());
        let distance = i32::from(self.offset) - i32::from(other.offset);
        (length..=period - length).contains(&distance.rem_euclid(period))
    }

    /// When the first window that opens after `time` does.
    pub fn next_start(self, time: u64) -> u64 {
        time + u64::from(self.period) - self.phase(time)
    }
}
