//! What a trial asks of a technology, and the checks of segments that both audits make.

use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::Arc;

use proptest::prelude::*;
use scheduler::Technology;
use scheduler::rrc::Segment;
use warning::Key;

/// Checks a downlink against the technology's standard. It sees only what is on air.
pub trait Audit: Sized {
    type Timetable: Technology;
    /// A cell as its user describes it.
    type Config: Debug;

    /// Cells of every kind, with one of these periods for the texts. Some may be refused.
    fn any_cell(periods: &'static [u32]) -> impl Strategy<Value = Self::Config>;

    /// `None` if the cell is refused.
    fn open(config: &Self::Config) -> Option<(Arc<Self::Timetable>, Self)>;

    /// The bound that the manual promises for a lone text of so many segments.
    fn promised_ms(&self, segments: u64) -> u64;

    /// Checks one tick, and gives `order` the segment of each window.
    fn check(
        &mut self,
        time: u64,
        plan: &<Self::Timetable as Technology>::Plan,
        order: &mut SegmentOrder,
    );

    /// The handset of an identity, which in NR hears one beam.
    fn handset(
        &self,
        timetable: &Self::Timetable,
        identity: u16,
    ) -> <Self::Timetable as Technology>::Handset {
        timetable.idle_handset(identity)
    }

    /// The place of the CMAS SIB in the latest SIB1.
    fn cmas_entry(&self) -> Option<usize>;

    /// Drops what it has cached, so that a long run stays small.
    fn forget(&mut self) {}
}

/// Checks that warnings take turns whole, and that each segment keeps its size.
#[derive(Default)]
pub struct SegmentOrder {
    /// By SIB: the segment that must come next, unless its warning is stopped.
    unfinished: HashMap<u8, (Key, u8)>,
    sizes: HashMap<(Key, u8), (usize, usize)>,
    /// The warnings that may break off in mid-message.
    pub(crate) may_stop: Vec<Key>,
}

impl SegmentOrder {
    /// Takes the segment of the next window of its SIB.
    pub fn check(&mut self, segment: &Segment) {
        let (key, number) = (segment.key, segment.number);
        assert_eq!(segment.dcs.is_some(), number == 0);
        let size = (segment.data.len(), segment.coordinates.len());
        assert_eq!(*self.sizes.entry((key, number)).or_insert(size), size);
        match self.unfinished.remove(&segment.sib) {
            Some(next) if next.0 == key => assert_eq!(number, next.1),
            next => {
                let may_begin = next.is_none_or(|(other, _)| self.may_stop.contains(&other));
                assert!(may_begin && number == 0, "warnings are interleaved");
            }
        }
        if !segment.last {
            self.unfinished.insert(segment.sib, (key, number + 1));
        }
    }

    pub(crate) fn forget(&mut self, key: Key) {
        self.sizes.retain(|(other, _), _| *other != key);
        self.may_stop.retain(|other| *other != key);
        self.unfinished.retain(|_, (other, _)| *other != key);
    }
}
