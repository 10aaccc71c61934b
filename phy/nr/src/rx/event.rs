//! What the receiver and its caller tell each other.

use std::fmt;

use crate::{Block, Coreset, SearchSpace0, ShortMessage, SiKind, Spacing, Symbols};

/// What the receiver must know of SIB1 to read SI messages and short messages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Common {
    /// `offsetToPointA`.
    pub offset_to_point_a: u16,
    /// The list of time allocations, which is empty if SIB1 has none. A row for a later slot than
    /// the DCI's is `None`.
    pub time_rows: Vec<Option<Symbols>>,
    /// Bit n is set if a search space for paging or SI messages starts in symbol n.
    pub dci_symbols: u16,
}

/// Something that the receiver heard. Sample numbers count from the first sample pushed.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "nearly all events are slots")]
pub enum Event {
    /// A cell was found. Its slots follow, until [`Event::Lost`].
    Cell(FoundCell),
    /// One slot. Every slot of a cell is reported, in order.
    Slot(HeardSlot),
    /// The cell fell silent, jumped or changed, and the search starts again.
    #[non_exhaustive]
    Lost {
        /// Where the first slot that is not reported would have started.
        first_sample: i64,
    },
}

/// What the SSB says of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FoundCell {
    /// Physical cell identity.
    pub pci: u16,
    /// The subcarrier spacing.
    pub spacing: Spacing,
    /// The index of the SSB that the receiver follows: the strongest, or the first within 1 dB of it.
    pub ssb_index: u8,
    /// All five bits of k_SSB.
    pub k_ssb: u8,
    /// The MIB's `controlResourceSetZero`.
    pub coreset0_index: u8,
    /// What that stands for in the cell's band.
    pub coreset0: Coreset,
    /// The MIB's `searchSpaceZero`.
    pub search_space0: SearchSpace0,
    /// The SSB's place on the raster, if the centre of the samples is known and the signal fits it.
    pub gscn: Option<u32>,
    /// How far that place lies above the centre of the samples. Without a `gscn`, the SSB is taken
    /// to lie a whole number of subcarriers from the centre.
    pub ssb_offset_hz: f64,
    /// How far the SSB was heard above that place.
    pub frequency_offset_hz: f64,
    /// Signal to noise ratio per resource element of that SSB; at most 60.
    pub snr_db: f64,
    /// Whether I and Q are swapped in the samples. The frequencies above are the true ones.
    pub mirrored: bool,
}

/// What one slot carried.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeardSlot {
    /// Slots since SFN 0, as [`Spacing::sfn_and_slot`] takes them. It does not wrap, and the time
    /// that it stands for only grows, also from cell to cell.
    pub time: u64,
    /// Where the slot starts.
    pub first_sample: i64,
    /// The BCCH-BCH message, if the slot had the followed SSB and that was decoded.
    pub mib: Option<[u8; 3]>,
    /// The block that passed its CRC, alone or combined with earlier repeats.
    pub block: Option<Block>,
    /// The kind of a block that was granted but not decoded.
    pub undecoded: Option<SiKind>,
    /// The short message.
    pub short_message: Option<ShortMessage>,
}

/// How the search went. Its `Display` says so in words.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Diagnosis {
    /// At least one cell was found.
    Found,
    /// No cell was found, but there were too few samples to be sure of holding an SSB.
    TooShort {
        /// How long the recording is.
        milliseconds: f64,
    },
    /// Every sample was the same, such as zero, or was not a number.
    Silent,
    /// There is power, but no synchronisation signal.
    NoSync,
    /// The synchronisation signals are there, but no MIB could be decoded.
    NoMib {
        /// The identity that they carry.
        pci: u16,
    },
    /// The MIB was decoded, but leads to no SIB1.
    Unusable {
        /// The cell's identity.
        pci: u16,
        /// Why.
        obstacle: Obstacle,
    },
    /// A cell is there if the samples are read at another rate.
    WrongRate {
        /// That rate, in samples a second.
        sample_rate: u32,
        /// The cell's identity.
        pci: u16,
    },
}

/// What lies between a MIB and SIB1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// The MIB names no CORESET 0.
    NotStandalone,
    /// SIB1 is sent on other subcarriers than the SSB's.
    OtherSpacing,
    /// CORESET 0 reaches beyond the samples.
    TooWide {
        /// The least rate that holds it, with the same centre.
        sample_rate: u32,
    },
}

impl Diagnosis {
    /// Whether the samples hold an NR cell, usable or not.
    pub fn is_nr(self) -> bool {
        self.progress() > Self::NoSync.progress()
    }

    /// Whichever came nearer to a cell, or else `self`.
    pub(super) fn or_further(self, other: Self) -> Self {
        if other.progress() > self.progress() {
            other
        } else {
            self
        }
    }

    fn progress(self) -> u8 {
        match self {
            Self::Silent | Self::TooShort { .. } => 0,
            Self::NoSync => 1,
            Self::NoMib { .. } => 2,
            Self::Unusable { .. } => 3,
            Self::WrongRate { .. } => 4,
            Self::Found => 5,
        }
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let msps = |sample_rate: u32| f64::from(sample_rate) / 1e6;
        match *self {
            Self::Found => write!(f, "an NR cell was found"),
            Self::TooShort { milliseconds } => write!(
                f,
                "the recording is too short: it lasts {milliseconds:.1} ms, and an NR cell may \
                 leave 20 ms between its synchronisation signals"
            ),
            Self::Silent => write!(
                f,
                "the recording is silent: its samples are all zero, constant or not numbers"
            ),
            Self::NoSync => write!(
                f,
                "no NR synchronisation signal was found: the recording is noise, or its sample \
                 rate, sample format or centre frequency is wrong"
            ),
            Self::NoMib { pci } => write!(
                f,
                "the NR synchronisation signals of PCI {pci} are there, but no MIB could be \
                 decoded: the signal is too weak or too brief"
            ),
            Self::Unusable { pci, obstacle } => {
                write!(f, "the NR cell with PCI {pci} ")?;
                match obstacle {
                    Obstacle::NotStandalone => write!(
                        f,
                        "is not standalone: its MIB names no CORESET 0, so it sends no SIB1 and \
                         no warning"
                    ),
                    Obstacle::OtherSpacing => write!(
                        f,
                        "sends SIB1 on other subcarriers than its SSB's, which this receiver \
                         does not follow"
                    ),
                    Obstacle::TooWide { sample_rate } => write!(
                        f,
                        "reaches beyond the samples: record it around its centre, or at {} Msps \
                         or more",
                        msps(sample_rate)
                    ),
                }
            }
            Self::WrongRate { sample_rate, pci } => write!(
                f,
                "the sample rate is wrong: an NR cell with PCI {pci} is there if the samples are \
                 read at {} Msps",
                msps(sample_rate)
            ),
        }
    }
}

/// The sample rate is not one that the receiver takes.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "the sample rate is {0} samples a second, but NR needs a multiple of 1.92 Msps from 3.84 to \
     122.88 Msps, such as 15.36e6, 23.04e6 or 30.72e6"
)]
pub struct RateError(pub(super) f64);
