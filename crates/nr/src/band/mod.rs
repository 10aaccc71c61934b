//! The bands that a cell can be in, and the widths and frequencies that each allows.

mod table;

use std::fmt;
use std::ops::RangeInclusive;

use phy_nr::{CoresetTable, Spacing, SsbCase};

use self::table::{BANDS, Edges, Gscns, NONE, Row};

/// Widths in MHz, with their resource blocks at 15 and at 30 kHz (TS 38.104 table 5.3.2-1). A 0
/// stands for none, and for the 11 blocks of 5 MHz at 30 kHz, which cannot hold an SSB.
#[rustfmt::skip]
const WIDTHS: [(u16, u16, u16); 15] = [
    (5, 25, 0), (10, 52, 24), (15, 79, 38), (20, 106, 51), (25, 133, 65), (30, 160, 78),
    (35, 188, 92), (40, 216, 106), (45, 242, 119), (50, 270, 133),
    (60, 0, 162), (70, 0, 189), (80, 0, 217), (90, 0, 245), (100, 0, 273),
];

/// The width of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width {
    pub spacing: Spacing,
    pub mhz: u16,
    pub prb: u16,
}

impl Width {
    /// Every width that can hold an SSB of this `spacing`, from the narrowest.
    pub fn all(spacing: Spacing) -> impl DoubleEndedIterator<Item = Self> + Clone {
        let width = move |(mhz, at_15, at_30)| Self {
            spacing,
            mhz,
            prb: if spacing == Spacing::Khz15 {
                at_15
            } else {
                at_30
            },
        };
        WIDTHS.into_iter().map(width).filter(|width| width.prb > 0)
    }

    fn hz(self) -> u64 {
        u64::from(self.mhz) * 1_000_000
    }
}

/// An operating band.
#[derive(Clone, Copy, PartialEq)]
pub struct Band(&'static Row);

impl Band {
    /// The default band of FDD, and of 15 kHz.
    pub const N3: Self = Self::numbered(3).unwrap();
    /// The default band of 30 kHz.
    pub const N78: Self = Self::numbered(78).unwrap();

    /// Every band in which a cell can stand alone.
    pub fn all() -> impl Iterator<Item = Self> {
        BANDS.iter().map(Self)
    }

    pub const fn numbered(number: u16) -> Option<Self> {
        let mut index = 0;
        while index < BANDS.len() {
            if BANDS[index].number == number {
                return Some(Self(&BANDS[index]));
            }
            index += 1;
        }
        None
    }

    /// Reads a band's number, with or without its `n`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let number = text.trim().trim_start_matches(['n', 'N']).parse();
        let cause = match number {
            Ok(29 | 67 | 75 | 76) => "has only a downlink, so no cell can stand alone in it",
            Ok(80..=84 | 86 | 89 | 95 | 97..=99) => "has only an uplink",
            Ok(46 | 96 | 102) => "is shared spectrum, where a cell must listen before it sends",
            Ok(106) => "has channels of 3 MHz alone, and a cell needs 5 MHz",
            Ok(_) => "is not a terrestrial band of frequency range 1",
            Err(_) => return Err("an NR band is a number such as 3, 41 or 78".into()),
        };
        let number = number.unwrap_or_default();
        Self::numbered(number).ok_or_else(|| format!("band n{number} {cause}"))
    }

    pub fn number(self) -> u16 {
        self.0.number
    }

    pub fn is_tdd(self) -> bool {
        self.0.uplink.is_none()
    }

    /// The spacings that its SSBs can have. The usual one comes first: 15 kHz in FDD, 30 in TDD.
    pub fn spacings(self) -> impl Iterator<Item = Spacing> + Clone {
        let order = match self.is_tdd() {
            false => [Spacing::Khz15, Spacing::Khz30],
            true => [Spacing::Khz30, Spacing::Khz15],
        };
        (order.into_iter()).filter(move |&spacing| *self.gscns(spacing) != NONE)
    }

    /// The widths that fit into the band, from the narrowest.
    pub fn widths(self, spacing: Spacing) -> impl DoubleEndedIterator<Item = Width> + Clone {
        let least_mhz = if self.number() == 104 { 20 } else { 5 };
        let room = span(self.0.downlink);
        Width::all(spacing)
            .filter(move |width| width.mhz >= least_mhz && width.hz() <= room.end() - room.start())
    }

    /// The width that phones of the band are likeliest to have, unless the band is narrower.
    pub(crate) fn usual_width_mhz(self, spacing: Spacing) -> u16 {
        match (self.number(), self.is_tdd(), spacing) {
            (79, ..) => 40,
            (_, true, Spacing::Khz30) => 20,
            _ => 10,
        }
    }

    pub fn ssb_case(self, spacing: Spacing) -> SsbCase {
        match (spacing, self.is_tdd()) {
            (Spacing::Khz15, _) => SsbCase::A,
            (Spacing::Khz30, false) => SsbCase::B,
            (Spacing::Khz30, true) => SsbCase::C,
        }
    }

    /// L_max, the number of places in a burst of SSBs: 4 or 8.
    pub fn most_beams(self, spacing: Spacing) -> u8 {
        (self.ssb_case(spacing)).most_beams(*self.downlink_hz().start())
    }

    /// The band selects the table, whatever the cell's width (TS 38.213 13).
    pub fn coreset0_table(self, spacing: Spacing) -> CoresetTable {
        match (spacing, self.number()) {
            (Spacing::Khz15, _) => CoresetTable::Khz15,
            (Spacing::Khz30, 79 | 104) => CoresetTable::Khz30Wide,
            (Spacing::Khz30, _) => CoresetTable::Khz30,
        }
    }

    /// Whether phones look for the SSB of a channel of this `width` on this `gscn`.
    pub(crate) fn is_searched(self, width: Width, gscn: u32) -> bool {
        // From 40 MHz, n79 has the sparse raster of its first phones.
        let sparse =
            (self.number() == 79 && width.mhz >= 40).then_some(&Gscns::Span(8480, 16, 8880));
        match *sparse.unwrap_or(self.gscns(width.spacing)) {
            Gscns::Span(first, step, last) => {
                (first..=last).contains(&gscn) && (gscn - first).is_multiple_of(step)
            }
            Gscns::Only(list) => list.contains(&gscn),
        }
    }

    /// The steps of the channel raster, whose multiples may be a carrier's centre (table 5.4.2.3-1).
    pub(crate) fn raster_steps_hz(self, spacing: Spacing) -> Vec<u64> {
        match self.number() {
            41 | 48 | 77..=79 | 104 => vec![spacing.hz().into()],
            90 => vec![spacing.hz().into(), 100_000],
            _ => vec![100_000],
        }
    }

    /// Whether `hz` lies in its downlink, and on its channel raster at either spacing.
    pub fn has_channel(self, hz: u64) -> bool {
        let steps = self.raster_steps_hz(Spacing::Khz15);
        self.downlink_hz().contains(&hz) && steps.iter().any(|&step| hz.is_multiple_of(step))
    }

    /// The edges of its downlink.
    pub fn downlink_hz(self) -> RangeInclusive<u64> {
        span(self.0.downlink)
    }

    /// The centre frequencies that keep a channel of one of its widths inside the band.
    pub(crate) fn centres_hz(self, width: Width) -> RangeInclusive<u64> {
        centres(self.0.downlink, width)
    }

    /// The centre and the width of the uplink that goes with a downlink, in FDD. It keeps the
    /// distance of the two lower edges, as far as it can where the uplink has less room.
    pub(crate) fn uplink(self, downlink_hz: u64, downlink: Width) -> Option<(u64, Width)> {
        let edges = self.0.uplink?;
        let fits = |width: &Width| width.mhz <= downlink.mhz && !centres(edges, *width).is_empty();
        let width = Width::all(downlink.spacing).rfind(fits)?;
        let paired = downlink_hz + span(edges).start() - self.downlink_hz().start();
        let (lowest, highest) = centres(edges, width).into_inner();
        Some((paired.clamp(lowest, highest), width))
    }

    fn gscns(self, spacing: Spacing) -> &'static Gscns {
        match spacing {
            Spacing::Khz15 => &self.0.at_15_khz,
            Spacing::Khz30 => &self.0.at_30_khz,
        }
    }
}

fn span((low, high): Edges) -> RangeInclusive<u64> {
    (low * 1e6).round() as u64..=(high * 1e6).round() as u64
}

fn centres(edges: Edges, width: Width) -> RangeInclusive<u64> {
    let (low, high) = span(edges).into_inner();
    low + width.hz() / 2..=high - width.hz() / 2
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "n{}", self.number())
    }
}

impl fmt::Debug for Band {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
