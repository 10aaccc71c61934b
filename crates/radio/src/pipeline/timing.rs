//! The times of each TTI on its way through the pipeline, for `--trace` and `--plot`.

use std::fmt;
use std::time::Instant;

use scheduler::Carries;

/// Takes each TTI's times, on a thread of its own that may wait and allocate.
pub type TtiObserver = Box<dyn FnMut(&TtiTimes) + Send + Sync>;

/// One LTE subframe or NR slot. Two slots of 0.5 ms cross the rings and enter the sink together,
/// so they have the same waits, and half of the sink's time each.
#[derive(Clone, Copy, Debug, Default)]
pub struct TtiTimes {
    /// Counted from the first sample.
    pub tti: u64,
    pub schedule_ns: u64,
    /// In the ring from the scheduler to the PHY.
    pub plan_wait_ns: u64,
    pub phy_ns: u64,
    /// In the ring from the PHY to the sink.
    pub sample_wait_ns: u64,
    pub sink_ns: u64,
    /// From the hand-over to the air time of its subframe; negative when late.
    pub slack_ns: Option<i64>,
    pub carried: Carried,
}

/// The kinds of block in a TTI. It displays as their names, joined by `+`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Carried(u8);

impl Carried {
    const NAMES: [&str; 7] = [
        "sib1",
        "other_si",
        "paging",
        "etws_primary",
        "etws_text",
        "cmas",
        "random",
    ];
    /// The benchmark's blocks that were never sent before.
    pub const RANDOM: Self = Self(1 << 6);

    pub fn add(&mut self, carries: Carries) {
        self.0 |= 1
            << match carries {
                Carries::Sib1 => 0,
                Carries::OtherSi => 1,
                Carries::Paging => 2,
                Carries::Warning { sib, .. } => 3 + sib as u8,
            };
    }
}

impl fmt::Display for Carried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let present = (0..)
            .zip(Self::NAMES)
            .filter(|(bit, _)| self.0 >> bit & 1 == 1);
        f.write_str(&Vec::from_iter(present.map(|(_, name)| name)).join("+"))
    }
}

/// Times steps that follow each other, with one reading of the clock for each.
#[derive(Clone, Copy)]
pub struct Lap(Instant);

impl Lap {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    /// The nanoseconds since the start, or since the last call.
    pub fn split(&mut self) -> u64 {
        let before = std::mem::replace(self, Self::start());
        (self.0 - before.0).as_nanos() as u64
    }
}
