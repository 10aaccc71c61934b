//! The tables of ATIS-0700023, worked out by the real encoder and segmenter.

use anyhow::Result;

use super::carrier::Layout;
use super::sheet::{Row, Sheet};
use super::{Assumed, Carrier, Grid, STUDY_OVERHEAD};
use warning::values::Choice;
use warning::{Alphabet, Coding, Draft, MAX_PAGES, PAGE_OCTETS, Warning};

/// The least, the typical and the longest period (ATIS-0700023 4.3.2).
pub(super) const STUDY_PERIODS_MS: [u32; 3] = [80, 320, 5120];
/// The largest blocks of the two DCI formats.
const LARGEST_1A: usize = 277;
const LARGEST_1C: usize = 217;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableName {
    Pages,
    /// For each of these segment sizes.
    Segments(&'static [usize]),
    /// For this segment size.
    Delays(usize),
    Limits,
    /// For the cell at hand, or what stands in for it.
    Cell,
    RealSegments,
    RealDelays,
    RealLimits,
}

impl Choice for TableName {
    const NAMES: &[(&str, Self)] = &[
        ("4.2", Self::Pages),
        ("4.5", Self::Segments(&[LARGEST_1A, LARGEST_1C])),
        ("4.6", Self::Segments(&[40, 160, LARGEST_1C])),
        ("4.7", Self::Delays(40)),
        ("4.8", Self::Delays(160)),
        ("4.9", Self::Delays(LARGEST_1C)),
        ("4.10", Self::Delays(LARGEST_1A)),
        ("4.11", Self::Limits),
        ("cell", Self::Cell),
        ("real-segments", Self::RealSegments),
        ("real-delays", Self::RealDelays),
        ("real-limits", Self::RealLimits),
    ];
}

/// The texts of one number of pages.
pub(super) struct Length {
    pub pages: usize,
    pub warning: Warning,
}

impl Length {
    pub fn all() -> Result<Vec<Self>> {
        let length = |pages| {
            let text = "x".repeat(characters(Alphabet::Gsm7, pages));
            let composed = Draft::from_text(&text).compose()?;
            Ok(Self {
                pages: composed.pages,
                warning: composed.warning,
            })
        };
        (1..=MAX_PAGES).map(length).collect()
    }

    /// The columns that say which texts these are.
    pub fn row(&self) -> Row {
        let mut row = Row::default().with("pages", self.pages);
        for &(name, alphabet) in Alphabet::NAMES {
            row = row
                .with(
                    format!("{name}_min"),
                    characters(alphabet, self.pages - 1) + 1,
                )
                .with(format!("{name}_max"), characters(alphabet, self.pages));
        }
        let content = self.warning.content.as_ref();
        row.with("cb_octets", content.map(|content| content.data.len()))
    }

    /// None if the carrier cannot take so long a text.
    pub fn layout(&self, carrier: &Carrier) -> Option<Layout> {
        carrier.lay_out(&self.warning).ok()
    }
}

/// The most that so many pages hold.
pub(super) fn characters(alphabet: Alphabet, pages: usize) -> usize {
    pages * Coding::new(alphabet, None).page_units()
}

pub(super) fn segment_columns(layout: Option<Layout>, suffix: &str) -> Row {
    Row::default()
        .with(format!("segments{suffix}"), layout.map(|l| l.segments))
        .with(
            format!("last_octets{suffix}"),
            layout.map(|l| l.last_octets),
        )
}

pub(super) fn delay_column(layout: Option<Layout>, period_ms: u32) -> Row {
    let delay_ms = layout.map(|layout| layout.extra_delay_ms(period_ms));
    Row::default().with(format!("delay_ms_at_{period_ms}"), delay_ms)
}

fn study(segment_octets: usize) -> Carrier {
    Carrier::Assumed(Assumed {
        segment_octets,
        overhead: STUDY_OVERHEAD,
        period_ms: STUDY_PERIODS_MS[0],
    })
}

impl TableName {
    pub fn is_for_real_cells(self) -> bool {
        matches!(
            self,
            Self::RealSegments | Self::RealDelays | Self::RealLimits
        )
    }

    pub fn sheet(self, carrier: &Carrier, grid: &Grid) -> Result<Sheet> {
        let lengths = Length::all()?;
        let each_length = |columns: &dyn Fn(&Length) -> Row| {
            let row = |length: &Length| length.row().and(columns(length));
            lengths.iter().map(row).collect()
        };
        let mut notes = Vec::new();
        let rows = match self {
            Self::Pages => each_length(&|length| {
                Row::default().with("text_octets", length.pages * PAGE_OCTETS)
            }),
            Self::Segments(sizes) => each_length(&|length| {
                let of_size =
                    |&size| segment_columns(length.layout(&study(size)), &format!("_{size}"));
                sizes.iter().map(of_size).fold(Row::default(), Row::and)
            }),
            Self::Delays(size) => each_length(&|length| {
                let layout = length.layout(&study(size));
                let segments = Row::default().with("segments", layout.map(|l| l.segments));
                let delays = STUDY_PERIODS_MS.map(|period_ms| delay_column(layout, period_ms));
                delays.into_iter().fold(segments, Row::and)
            }),
            Self::Limits => study_limits(&lengths),
            Self::Cell => each_length(&|length| {
                let layout = length.layout(carrier);
                let delay_ms = layout.map(|layout| layout.extra_delay_ms(carrier.period_ms()));
                segment_columns(layout, "").with("extra_delay_ms", delay_ms)
            }),
            Self::RealSegments => grid.segments(&lengths, &mut notes)?,
            Self::RealDelays => grid.delays(&lengths, &mut notes)?,
            Self::RealLimits => grid.limits(&lengths, &mut notes)?,
        };
        Ok(Sheet {
            name: self.choice_name(),
            title: self.title(carrier),
            rows,
            notes,
        })
    }

    fn title(self, carrier: &Carrier) -> String {
        let of_study = |what: &str| format!("ATIS-0700023 table {}: {what}", self.choice_name());
        match self {
            Self::Pages => of_study("characters and CB Data octets by pages"),
            Self::Segments(_) => of_study(&format!(
                "segments by their size in octets, with {STUDY_OVERHEAD} of overhead"
            )),
            Self::Delays(size) => of_study(&format!(
                "added delay by period in ms, with segments of {size} octets"
            )),
            Self::Limits => of_study("the longest texts in two segments, and in one"),
            Self::Cell => carrier.to_string(),
            Self::RealSegments => "Real cells: segments, and the share of the downlink".to_owned(),
            Self::RealDelays => "Real cells: added delay by period in ms".to_owned(),
            Self::RealLimits => "Real cells: the longest texts in one and two segments".to_owned(),
        }
    }
}

/// The longest text that `carrier` sends in so many segments.
pub(super) fn longest<'a>(
    lengths: &'a [Length],
    carrier: &Carrier,
    segments: usize,
) -> Option<&'a Length> {
    let fits = |length: &&Length| {
        length
            .layout(carrier)
            .is_some_and(|l| l.segments <= segments)
    };
    lengths.iter().take_while(fits).last()
}

/// The study's two rows: what both formats send in two segments, and what 1A sends in one.
fn study_limits(lengths: &[Length]) -> Vec<Row> {
    let row = |length: &Length| {
        let segments = |size| length.layout(&study(size)).map(|layout| layout.segments);
        Row::default()
            .with("gsm7_max", characters(Alphabet::Gsm7, length.pages))
            .with("pages", length.pages)
            .with("segments_1a", segments(LARGEST_1A))
            .with("segments_1c", segments(LARGEST_1C))
    };
    let limits = [(LARGEST_1C, 2), (LARGEST_1A, 1)].into_iter();
    let texts = limits.filter_map(|(size, segments)| longest(lengths, &study(size), segments));
    texts.map(row).collect()
}
