//! What a warning is cut for: a real cell, or the three numbers that the study assumes of one.

use std::fmt;

use anyhow::{Context, Result};
use cell::{Lte, LteOrNr, OwnCell, either};
use jiff::Timestamp;
use policy::{Carrier as _, MAX_SEGMENTS};
use scheduler::{Cut, Technology, WarningSib, cut};
use serde::Serialize;
use warning::Warning;

/// What ATIS-0700023 4.2.1.3 assumes that each segment spends on other fields than CB Data.
pub const STUDY_OVERHEAD: usize = 14;

pub enum Carrier {
    Cell(LteOrNr),
    Assumed(Assumed),
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Assumed {
    /// With the overhead.
    pub segment_octets: usize,
    pub overhead: usize,
    pub period_ms: u32,
}

/// How a warning is cut.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Layout {
    pub segments: usize,
    /// With the overhead.
    pub last_octets: usize,
}

impl Carrier {
    pub(super) fn period_ms(&self) -> u32 {
        match self {
            Self::Cell(cell) => either!(cell, cell => cell.summary()).period_ms,
            Self::Assumed(assumed) => assumed.period_ms,
        }
    }

    /// The study is of LTE.
    pub(super) fn sib_number(&self, sib: WarningSib) -> u8 {
        fn number<C: OwnCell>(_: &C, sib: WarningSib) -> u8 {
            C::sib_number(sib)
        }
        match self {
            Self::Cell(cell) => either!(cell, cell => number(cell, sib)),
            Self::Assumed(_) => Lte::sib_number(sib),
        }
    }

    pub(super) fn lay_out(&self, warning: &Warning) -> Result<Layout> {
        let Some(content) = &warning.content else {
            return Ok(Layout::default());
        };
        match self {
            Self::Cell(cell) => either!(cell, cell => Layout::in_cell(cell, warning)),
            Self::Assumed(assumed) => {
                let cuts = assumed.cut(Cut {
                    data: content.data.len(),
                    coordinates: content.coordinates.len(),
                })?;
                Layout::of(&cuts, |last| assumed.octets(last))
            }
        }
    }
}

impl Assumed {
    fn octets(self, cut: Cut) -> usize {
        self.overhead + cut.data + cut.coordinates
    }

    fn cut(self, whole: Cut) -> Result<Vec<Cut>> {
        let fits = |_, cut| self.octets(cut) <= self.segment_octets;
        cut(whole, MAX_SEGMENTS, fits).with_context(|| {
            format!(
                "its {} octets do not fit in {MAX_SEGMENTS} segments of {} octets, less {} of \
                 overhead: raise --segment-octets, or shorten the text",
                whole.data + whole.coordinates,
                self.segment_octets,
                self.overhead
            )
        })
    }
}

impl Layout {
    fn of(cuts: &[Cut], octets: impl FnOnce(Cut) -> usize) -> Result<Self> {
        Ok(Self {
            segments: cuts.len(),
            last_octets: octets(*cuts.last().context("the text is empty")?),
        })
    }

    fn in_cell<C: OwnCell>(cell: &C, warning: &Warning) -> Result<Self> {
        let encoded = cell.timetable().encode(warning, Timestamp::UNIX_EPOCH)?;
        let (sib, cuts) = (
            WarningSib::for_text_of(warning),
            &C::Timetable::messages(&encoded).cuts,
        );
        Self::of(cuts, |last| {
            C::Timetable::segment_octets(sib, cuts.len() == 1, last)
        })
    }

    /// Each segment after the first takes another period (ATIS-0700023 4.3.1).
    pub fn extra_delay_ms(self, period_ms: u32) -> u64 {
        self.segments.saturating_sub(1) as u64 * u64::from(period_ms)
    }
}

impl fmt::Display for Carrier {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cell(cell) => {
                let cell = either!(cell, cell => cell.summary());
                let (octets, rate) = (cell.segment_octets, cell.max_code_rate);
                write!(
                    f,
                    "{cell}, segments of up to {octets} octets at code rate {rate}"
                )?;
            }
            Self::Assumed(assumed) => {
                let (octets, overhead) = (assumed.segment_octets, assumed.overhead);
                write!(
                    f,
                    "Segments of {octets} octets, {overhead} of them overhead"
                )?;
            }
        }
        write!(f, ", period {} ms", self.period_ms())
    }
}

impl Serialize for Carrier {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Cell(cell) => either!(cell, cell => cell.summary()).serialize(serializer),
            Self::Assumed(assumed) => assumed.serialize(serializer),
        }
    }
}
