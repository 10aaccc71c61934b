//! When idle phones listen for paging (TS 36.304 clause 7).

use std::fmt;
use std::str::FromStr;

use phy::Duplex;

use super::{Error, IDENTITIES};

/// nB: the number of paging occasions in a cycle of T frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nb {
    /// Four in every frame.
    FourT,
    /// Two in every frame.
    TwoT,
    /// One in every frame.
    T,
    /// One in every second frame.
    HalfT,
    /// One in every fourth frame.
    QuarterT,
    /// One in every eighth frame.
    T8th,
    /// One in every 16th frame.
    T16th,
    /// One in every 32nd frame.
    T32nd,
}

impl Nb {
    /// Every value, in the order of the ASN.1.
    pub const ALL: [Self; 8] = [
        Self::FourT,
        Self::TwoT,
        Self::T,
        Self::HalfT,
        Self::QuarterT,
        Self::T8th,
        Self::T16th,
        Self::T32nd,
    ];

    fn name(self) -> &'static str {
        ["4T", "2T", "T", "T/2", "T/4", "T/8", "T/16", "T/32"][self as usize]
    }

    /// The subframes of a paging frame that are occasions in FDD, by i_s.
    pub fn subframes(self) -> &'static [u8] {
        match self {
            Self::FourT => &[0, 4, 5, 9],
            Self::TwoT => &[4, 9],
            _ => &[9],
        }
    }

    /// The frames from one paging frame to the next: T / N.
    pub fn frame_step(self) -> u32 {
        1 << (self as u32).saturating_sub(Self::T as u32)
    }
}

impl FromStr for Nb {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.replace(char::is_whitespace, "");
        let found = Self::ALL
            .into_iter()
            .find(|nb| nb.name().eq_ignore_ascii_case(&name));
        let accepted = "4T, 2T, T, T/2, T/4, T/8, T/16 or T/32";
        found.ok_or_else(|| Error::value("nb", format!("{text:?}"), accepted))
    }
}

impl fmt::Display for Nb {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The paging settings of SIB2, with the duplex mode that decides their subframes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PagingConfig {
    /// The default paging cycle: one of [`Self::CYCLES_MS`].
    pub cycle_ms: u32,
    /// How many occasions a cycle has.
    pub nb: Nb,
    /// SIB2 does not say this: see [`Self::in_mode`].
    pub tdd: bool,
}

impl PagingConfig {
    /// The cycles that SIB2 can state.
    pub const CYCLES_MS: [u32; 4] = scheduler::rrc::PAGING_CYCLES_MS;

    /// The settings as SIB2 states them, which are taken for FDD's until SIB1 says otherwise.
    pub const fn new(cycle_ms: u32, nb: Nb) -> Self {
        Self {
            cycle_ms,
            nb,
            tdd: false,
        }
    }

    /// The same settings in a cell of this duplex mode.
    pub const fn in_mode(self, duplex: Duplex) -> Self {
        let tdd = duplex.is_tdd();
        Self { tdd, ..self }
    }

    /// The subframes of a paging frame that are occasions, by i_s (TS 36.304 7.2).
    pub fn subframes(self) -> &'static [u8] {
        match (self.tdd, self.nb) {
            (false, nb) => nb.subframes(),
            (true, Nb::FourT) => &[0, 1, 5, 6],
            (true, Nb::TwoT) => &[0, 5],
            (true, _) => &[0],
        }
    }

    /// Whether some phone listens in the subframe `time`.
    pub fn is_occasion(self, time: u64) -> bool {
        (time / 10).is_multiple_of(self.nb.frame_step().into())
            && self.subframes().contains(&((time % 10) as u8))
    }

    /// When the phone with this identity listens, in ms from the start of each cycle.
    pub fn occasion_of(self, identity: u16) -> u32 {
        let identity = u32::from(identity % IDENTITIES);
        let step = self.nb.frame_step();
        let paging_frames = (self.cycle_ms / 10 / step).max(1);
        let subframes = self.subframes();
        let subframe = subframes[(identity / paging_frames) as usize % subframes.len()];
        10 * step * (identity % paging_frames) + u32::from(subframe)
    }

    /// The first subframe, from `time` on, in which the phone with this identity listens.
    pub fn next_occasion_of(self, identity: u16, time: u64) -> u64 {
        let cycle = u64::from(self.cycle_ms.max(1));
        time + (u64::from(self.occasion_of(identity)) + cycle - time % cycle) % cycle
    }

    /// The cycle's place in the ASN.1. A cycle that is not there counts as the next longer one.
    pub(super) fn cycle_index(self) -> i64 {
        let shorter = Self::CYCLES_MS[..3]
            .iter()
            .filter(|&&ms| ms < self.cycle_ms);
        shorter.count() as i64
    }
}
