//! Joins segments, in any order and never across warnings
//! (TS 36.331 5.2.2.18 and 5.2.2.19, TS 38.331 5.2.2.4.8 and 5.2.2.4.9).

use std::sync::Arc;

use super::Body;
use crate::rrc::Segment;
use warning::{Content, Key};

const PARTIAL_LIFETIME_MS: u64 = 3 * 3_600_000;
/// The standard leaves it to the phone how many warnings it can assemble at once.
const MOST_PARTIAL: usize = 64;
/// GSM 7-bit in no stated language, for a cell that sends no coding scheme.
const DEFAULT_DCS: u8 = 0x0f;

/// The segments of one warning that have come so far.
#[derive(Clone, Debug, Default)]
pub struct Pieces {
    /// In the order of their numbers.
    segments: Vec<Arc<Segment>>,
}

impl Pieces {
    /// Adds a segment, and says whether it is news. One that contradicts an earlier one shows that
    /// the sender has changed the message, so all the earlier ones are dropped.
    pub fn add(&mut self, segment: &Arc<Segment>) -> bool {
        let segments = &mut self.segments;
        match segments.binary_search_by_key(&segment.number, |known| known.number) {
            Ok(place) if segments[place] == *segment => return false,
            Ok(_) => *segments = vec![segment.clone()],
            Err(place) => segments.insert(place, segment.clone()),
        }
        true
    }

    /// How many segments the warning has, once its last one has come.
    pub fn total(&self) -> Option<u8> {
        let last = self.segments.iter().find(|segment| segment.last)?;
        Some(last.number.saturating_add(1))
    }

    /// The numbers that are known to be missing: those below the highest that has come.
    pub fn missing(&self) -> impl Iterator<Item = u8> {
        let highest = self.segments.last().map_or(0, |segment| segment.number);
        let end = self.total().unwrap_or(highest);
        (0..end).filter(|&number| self.segments.iter().all(|known| known.number != number))
    }

    /// The warning, if it is whole.
    pub fn join(&self) -> Option<Body> {
        let total = self.total()?;
        let segments = self.segments.get(..total.into())?;
        if segments.last()?.number != total - 1 {
            return None;
        }
        let mut content = Content {
            dcs: segments.iter().find_map(|s| s.dcs).unwrap_or(DEFAULT_DCS),
            data: Vec::new(),
            coordinates: Vec::new(),
        };
        for segment in segments {
            content.data.extend(&segment.data);
            content.coordinates.extend(&segment.coordinates);
        }
        Some(Body::Text {
            content,
            segments: total,
        })
    }
}

#[derive(Clone, Debug)]
struct Partial {
    is_etws: bool,
    key: Key,
    since: u64,
    pieces: Pieces,
}

/// A phone's buffers: one for ETWS, and one for each CMAS warning.
#[derive(Clone, Debug, Default)]
pub struct Buffers {
    partial: Vec<Partial>,
}

impl Buffers {
    /// Stores a segment at `time`, in ms, and returns the warning if that makes it whole.
    pub fn add(&mut self, time: u64, segment: &Arc<Segment>) -> Option<Body> {
        self.partial.retain(|old| {
            let replaced = old.is_etws && segment.is_etws() && old.key != segment.key;
            !replaced && time.saturating_sub(old.since) < PARTIAL_LIFETIME_MS
        });
        let same = |old: &Partial| (old.is_etws, old.key) == (segment.is_etws(), segment.key);
        let place = self.partial.iter().position(same).unwrap_or_else(|| {
            if self.partial.len() == MOST_PARTIAL {
                self.partial.remove(0);
            }
            self.partial.push(Partial {
                is_etws: segment.is_etws(),
                key: segment.key,
                since: time,
                pieces: Pieces::default(),
            });
            self.partial.len() - 1
        });
        let pieces = &mut self.partial[place].pieces;
        pieces.add(segment);
        let whole = pieces.join()?;
        self.partial.remove(place);
        Some(whole)
    }

    pub fn discard_etws(&mut self) {
        self.partial.retain(|partial| !partial.is_etws);
    }
}
