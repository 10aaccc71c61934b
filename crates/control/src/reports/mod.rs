//! The JSON that the API answers with, and that `--json` prints.
//!
//! The comments on these types are the descriptions in the OpenAPI document.

mod cell;
mod class;
mod event;
mod timeline;
mod warning;

use std::time::Duration;

use jiff::{Timestamp, Unit};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use cell::{CellReport, CoreReport, Setting};
pub(crate) use class::ClassList;
pub(crate) use event::EventReport;
pub use event::Heard;
pub(crate) use timeline::Timeline;
pub use warning::{Scheduled, SendReport, WarningList, WarningReport};

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct Problem {
    /// One line that names the cause.
    pub error: String,
}

fn milliseconds(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}

fn to_the_millisecond(time: Timestamp) -> Timestamp {
    time.round(Unit::Millisecond).unwrap_or(time)
}
