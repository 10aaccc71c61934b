//! Checks every slot against the standard and the cell's promises. It knows only what is on air,
//! on which beam, and the cell file.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use phy_nr::{Block, SiKind, Slot};
use proptest::prelude::*;
use scheduler_trial::{Audit, SegmentOrder};

use super::places::Places;
use crate::Config;
use crate::handset::NrHandset;
use crate::rrc::{self, Message, Mib, Sib, Sib1, WARNING_SIBS};
use crate::schedule::{Downlink, Plan, Timetable};

/// TS 38.214 table 5.1.3.2-1 in octets, from SIB6 upwards.
const SIZES: [usize; 81] = [
    8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 28, 30, 32, 34, 36, 38,
    40, 42, 44, 46, 48, 51, 54, 57, 60, 63, 66, 69, 72, 76, 80, 84, 88, 92, 96, 101, 106, 111, 116,
    123, 129, 133, 141, 145, 149, 153, 157, 161, 165, 169, 177, 185, 193, 201, 209, 217, 225, 233,
    241, 253, 261, 269, 277, 285, 301, 309, 317, 325, 333, 341, 349, 357, 372,
];

/// The sizes that some grant inside a CORESET 0 of `prb` blocks gives at this code rate or less
/// (TS 38.214 5.1.3.2). Narrow CORESETs and low rates lack some.
fn sendable_sizes(prb: u8, max_code_rate: f64) -> BTreeSet<usize> {
    let mut sizes = BTreeSet::new();
    // Those of the default time rows that start in symbol 2.
    for data_symbols in [9, 7, 6, 5, 4, 3] {
        for coded in (1..=usize::from(prb)).map(|prb| 24 * data_symbols * prb) {
            for rate in [120, 157, 193, 251, 308, 379, 449, 526, 602, 679] {
                let information = coded * rate / 1024;
                let step = 1 << information.ilog2().saturating_sub(6).max(3);
                let size = (SIZES.into_iter()).find(|size| 8 * size >= information / step * step);
                let keeps_rate =
                    |size: &usize| (8 * size + 16) as f64 / coded as f64 <= max_code_rate;
                sizes.extend(size.filter(keeps_rate));
            }
        }
    }
    sizes
}

pub struct NrAudit {
    downlink: Downlink,
    config: Config,
    /// The SSB index of the one beam that the trial's handsets hear.
    ssb: u8,
    places: Places,
    sizes: BTreeSet<usize>,
    decoded: HashMap<Vec<u8>, Message>,
    /// The SIB1 of this period, once it has been sent, and the slots that wait for it.
    sib1: Option<Arc<Sib1>>,
    waiting: Vec<(Plan, Slot)>,
    /// The beams that have had SIB1 in these two frames.
    had_sib1: u8,
    /// By SIB.
    windows: [OpenWindow; 3],
    /// SIB8's place in the latest SIB1.
    cmas_entry: Option<usize>,
}

/// What a window has had so far.
#[derive(Default)]
struct OpenWindow {
    occasions: usize,
    message: Option<Message>,
    /// By SSB index.
    versions: [Vec<u8>; 8],
}

impl Audit for NrAudit {
    type Timetable = Timetable;
    /// A cell, and which of its beams the handsets hear, counted round from its first.
    type Config = (Config, usize);

    fn any_cell(periods: &'static [u32]) -> impl Strategy<Value = Self::Config> {
        (super::cells::any_cell(periods), 0..8usize)
    }

    fn open((config, turn): &Self::Config) -> Option<(Arc<Timetable>, Self)> {
        let (timetable, downlink) = (config.timetable().ok()?, config.downlink().ok()?);
        let audit = Self {
            downlink,
            config: config.clone(),
            ssb: downlink.cell.beams.indices().cycle().nth(*turn)?,
            places: Places::new(downlink.cell, &config.paging),
            sizes: sendable_sizes(downlink.cell.coreset0().prb, config.broadcast.max_code_rate),
            decoded: HashMap::new(),
            sib1: None,
            waiting: Vec::new(),
            had_sib1: 0,
            windows: Default::default(),
            cmas_entry: None,
        };
        Some((timetable, audit))
    }

    fn handset(&self, timetable: &Timetable, identity: u16) -> NrHandset {
        let beam = timetable.beams().iter().find(|beam| beam.ssb == self.ssb);
        NrHandset::camped(identity, *beam.unwrap(), timetable.idle_sib1())
    }

    fn promised_ms(&self, segments: u64) -> u64 {
        let fixed = 160 + self.config.paging.cycle_ms + 40;
        u64::from(fixed) + (segments + 1) * u64::from(self.config.broadcast.period_ms)
    }

    fn cmas_entry(&self) -> Option<usize> {
        self.cmas_entry
    }

    fn check(&mut self, time: u64, plan: &Plan, order: &mut SegmentOrder) {
        let (slot, cell) = (self.downlink.slot(plan), self.downlink.cell);
        slot.validate(&cell).unwrap();
        assert_eq!(Mib::decode(slot.mib).unwrap().sfn, slot.sfn & !15);
        if slot.slot == 0 && slot.sfn.is_multiple_of(16) {
            self.sib1 = None;
        }
        if let Some(block) = &slot.block {
            assert!(block.grant.code_rate().unwrap() <= self.config.broadcast.max_code_rate);
            if block.grant.kind == SiKind::Sib1 {
                self.check_sib1(time, plan.si.as_ref().unwrap().ssb, block);
            }
        }
        if slot.sfn % 2 == 1 && slot.slot + 1 == cell.spacing.slots_per_frame() {
            assert_eq!(
                std::mem::take(&mut self.had_sib1),
                cell.beams.0,
                "SIB1, at {time}"
            );
        }
        self.waiting.push((plan.clone(), slot));
        let Some(sib1) = self.sib1.clone() else {
            return;
        };
        for (plan, slot) in std::mem::take(&mut self.waiting) {
            let is_listing = !sib1.schedule.is_empty();
            self.places.check_pages(plan.time, is_listing, plan.pages);
            let bits = slot.short_message.map(|message| message.bits);
            assert_eq!(bits, (plan.pages != [0; 8]).then_some(0x40));
            self.check_windows(&sib1, &plan, slot.block.as_ref(), order);
        }
    }
}

impl NrAudit {
    fn decode(&mut self, block: &Block) -> Message {
        let decoded = self.decoded.entry(block.payload.to_vec());
        (decoded.or_insert_with(|| Message::decode(&block.payload).unwrap())).clone()
    }

    fn check_sib1(&mut self, time: u64, ssb: u8, block: &Block) {
        let Message::Sib1(sib1) = self.decode(block) else {
            panic!("the DCI announces SIB1");
        };
        assert!(
            self.places.is_watched_for_sib1(time, ssb),
            "SIB1, at {time}"
        );
        self.had_sib1 |= 1 << ssb;
        self.cmas_entry = sib1.schedule.iter().position(|entry| entry.sibs == [8]);
        let known = self.sib1.get_or_insert_with(|| Arc::clone(&sib1));
        assert!(*known == sib1, "SIB1 has changed in mid-period");
    }

    fn check_windows(
        &mut self,
        sib1: &Sib1,
        plan: &Plan,
        block: Option<&Block>,
        order: &mut SegmentOrder,
    ) {
        let (time, block) = (
            plan.time,
            block.filter(|block| block.grant.kind == SiKind::Message),
        );
        let is_open = |&sib: &u8| {
            sib1.window_of(sib)
                .is_some_and(|window| window.contains(time))
        };
        let Some(sib) = WARNING_SIBS.into_iter().find(is_open) else {
            return assert_eq!(block, None, "a block lies outside every window");
        };
        let message = block.map(|block| self.decode(block));
        let (beams, open) = (
            self.downlink.cell.beams,
            &mut self.windows[usize::from(sib - 6)],
        );
        // TS 38.331 5.2.2.3.2: the window's occasions go to the beams in turn.
        let is_occasion = self.places.is_occasion(sib1.si_monitoring.unwrap(), time);
        let listener = beams
            .indices()
            .cycle()
            .nth(open.occasions)
            .filter(|_| is_occasion);
        open.occasions += usize::from(is_occasion);
        if let Some((block, message)) = block.zip(message) {
            let ssb = plan.si.as_ref().unwrap().ssb;
            assert_eq!(Some(ssb), listener, "at {time}");
            open.versions[usize::from(ssb)].push(block.grant.rv);
            let first = open.message.get_or_insert_with(|| {
                check_message(&self.sizes, sib, &message, block, order);
                message.clone()
            });
            assert_eq!(*first, message, "a window carries one segment");
        }
        if !sib1.window_of(sib).unwrap().contains(time + 1) {
            let (versions, most) = (
                std::mem::take(open).versions,
                self.config.broadcast.transmissions,
            );
            let has_room = beams.count() == 1 && self.config.cell.tdd_pattern.is_none();
            for versions in beams.indices().map(|ssb| &versions[usize::from(ssb)]) {
                assert!(!versions.is_empty(), "a beam has had nothing by {time}");
                assert!([0, 2, 3, 1][..most.into()].starts_with(versions));
                assert!(!has_room || versions.len() == usize::from(most));
            }
        }
    }
}

fn check_message(
    sizes: &BTreeSet<usize>,
    sib: u8,
    message: &Message,
    block: &Block,
    order: &mut SegmentOrder,
) {
    let Message::SystemInformation(sibs) = message else {
        panic!("{message:?}");
    };
    assert_eq!(Vec::from_iter(sibs.iter().map(Sib::number)), [Some(sib)]);
    let Sib::Segment(segment) = &sibs[0] else {
        return;
    };
    let octets = rrc::encode_segment(segment).unwrap().len();
    assert_eq!(Some(&block.payload.len()), sizes.range(octets..).next());
    // An area is spread over the segments, which can leave room in them.
    if segment.number == 0 && !segment.last && segment.coordinates.is_empty() {
        let largest = sizes.last().copied();
        assert_eq!(
            Some(block.payload.len()),
            largest,
            "a segment could be larger"
        );
    }
    order.check(segment);
}
