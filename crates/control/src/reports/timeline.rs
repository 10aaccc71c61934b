//! The blocks that the scheduler has lately planned.

use scheduler::{Carries, Metrics, WarningSib};
use serde::Serialize;
use utoipa::ToSchema;
use warning::{MessageId, Serial};

/// One round of the frame numbers.
const LONGEST_MS: u64 = 10_240;

/// Times are the scheduler's: milliseconds from a frame with SFN 0.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Timeline {
    /// The first millisecond that it covers.
    from_ms: u64,
    /// The next that the scheduler will plan.
    to_ms: u64,
    /// Oldest first, repeats included.
    blocks: Vec<Block>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Block {
    /// The subframe that it is in.
    time_ms: u64,
    #[schema(inline)]
    kind: BlockKind,
    /// Of a primary notification or a segment.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u16>, nullable = false)]
    message_id: Option<MessageId>,
    /// Of a primary notification or a segment.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u16>, nullable = false)]
    serial: Option<Serial>,
    /// A segment's number, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    segment: Option<u8>,
}

/// In NR, paging is a short message.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum BlockKind {
    Sib1,
    OtherSi,
    Paging,
    Primary,
    Segment,
}

impl Timeline {
    /// A `since_ms` that is yet to come belongs to an earlier run, and counts for nothing.
    pub(crate) fn new(metrics: &Metrics, since_ms: Option<u64>) -> Self {
        let to_ms = metrics.clock.get();
        let earliest = to_ms
            .saturating_sub(LONGEST_MS)
            .max(metrics.first_subframe.get());
        let since_ms = since_ms.filter(|since| (earliest..=to_ms).contains(since));
        let from_ms = since_ms.unwrap_or(earliest);
        let planned = metrics.trace.read(from_ms..to_ms);
        Self {
            from_ms,
            to_ms,
            blocks: planned.into_iter().map(Block::from).collect(),
        }
    }
}

impl From<(u64, Carries)> for Block {
    fn from((time_ms, carries): (u64, Carries)) -> Self {
        let (kind, key, segment) = match carries {
            Carries::Sib1 => (BlockKind::Sib1, None, None),
            Carries::OtherSi => (BlockKind::OtherSi, None, None),
            Carries::Paging => (BlockKind::Paging, None, None),
            Carries::Warning {
                sib: WarningSib::Primary,
                key,
                ..
            } => (BlockKind::Primary, Some(key), None),
            Carries::Warning { key, number, .. } => (BlockKind::Segment, Some(key), Some(number)),
        };
        Self {
            time_ms,
            kind,
            message_id: key.map(|key| key.message_id),
            serial: key.map(|key| key.serial),
            segment,
        }
    }
}
