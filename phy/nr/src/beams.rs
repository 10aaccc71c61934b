//! The SSBs of a burst, one for each beam, and where they lie in time (TS 38.213 4.1).

use std::ops::Range;

use crate::cell::{SYMBOLS, Spacing};

/// The width of the SS/PBCH block (SSB).
pub const SSB_SUBCARRIERS: usize = 240;
/// Its length.
pub(crate) const SSB_SYMBOLS: usize = 4;
/// A cell in frequency range 1 has at most this many SSBs.
pub const MAX_BEAMS: usize = 8;

/// The pattern of SSBs in a half frame, which a band fixes for each spacing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SsbCase {
    /// At 15 kHz.
    A,
    /// At 30 kHz, in FDD bands.
    B,
    /// At 30 kHz, in TDD bands.
    C,
}

impl SsbCase {
    /// The subcarrier spacing of its SSBs.
    pub const fn spacing(self) -> Spacing {
        match self {
            Self::A => Spacing::Khz15,
            Self::B | Self::C => Spacing::Khz30,
        }
    }

    /// The slot of the half frame that has the SSB with this `index`.
    pub const fn slot(self, index: u8) -> u8 {
        index / 2
    }

    /// The symbols that the SSB takes in that slot.
    pub fn symbols(self, index: u8) -> Range<usize> {
        let first = match self {
            Self::A | Self::C => [2, 8][usize::from(index % 2)],
            Self::B => [4, 8, 16, 20][usize::from(index % 4)] % SYMBOLS,
        };
        first..first + SSB_SYMBOLS
    }

    /// L_max, the number of places in a burst. Case C counts as TDD, as it is in every band.
    pub fn most_beams(self, frequency_hz: u64) -> u8 {
        match (self, frequency_hz) {
            (Self::C, 1_880_000_000..) | (_, 3_000_000_001..) => 8,
            _ => 4,
        }
    }
}

/// The SSBs that a cell sends: bit n stands for the one with index n.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Beams(pub u8);

impl Beams {
    /// The SSB with index 0 alone.
    pub const FIRST: Self = Self(1);

    /// Their indices, from the lowest.
    pub fn indices(self) -> impl Iterator<Item = u8> + Clone {
        (0..MAX_BEAMS as u8).filter(move |index| self.0 >> index & 1 == 1)
    }

    /// How many there are.
    pub fn count(self) -> u8 {
        self.0.count_ones() as u8
    }

    /// How many are sent before the one with this `index`, if that is sent. Paging occasions and
    /// SI windows go by this number.
    pub fn rank(self, index: u8) -> Option<usize> {
        self.indices().position(|sent| sent == index)
    }
}
