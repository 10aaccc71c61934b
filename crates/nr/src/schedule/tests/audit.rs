//! Checks every slot against the standard and the cell's promises. It knows only what is on air
//! and the cell file.

use std::collections::HashMap;
use std::sync::Arc;

use phy_nr::SiKind;
use proptest::prelude::*;
use proptest::sample::select;
use scheduler::rrc::PAGING_CYCLES_MS;
use scheduler_trial::{Audit, SegmentOrder};

use crate::rrc::{self, Message, Mib, Sib, Sib1, WARNING_SIBS};
use crate::schedule::{Downlink, Plan, Timetable};
use crate::{Band, Config};

/// TS 38.214 table 5.1.3.2-1 in octets, from SIB6 upwards.
const SIZES: [usize; 81] = [
    8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 28, 30, 32, 34, 36, 38,
    40, 42, 44, 46, 48, 51, 54, 57, 60, 63, 66, 69, 72, 76, 80, 84, 88, 92, 96, 101, 106, 111, 116,
    123, 129, 133, 141, 145, 149, 153, 157, 161, 165, 169, 177, 185, 193, 201, 209, 217, 225, 233,
    241, 253, 261, 269, 277, 285, 301, 309, 317, 325, 333, 341, 349, 357, 372,
];

pub struct NrAudit {
    downlink: Downlink,
    config: Config,
    decoded: HashMap<Vec<u8>, Message>,
    /// The SIB1 of this period, once it has been sent.
    sib1: Option<Sib1>,
    /// Whether the last frame had a short message.
    paged: bool,
    /// By SIB: what the open window has carried, and with which redundancy versions.
    windows: [Option<(Message, Vec<u8>)>; 3],
    /// SIB8's place in the latest SIB1.
    cmas_entry: Option<usize>,
}

impl Audit for NrAudit {
    type Timetable = Timetable;
    type Config = Config;

    fn any_cell(periods: &'static [u32]) -> impl Strategy<Value = Config> {
        let broadcast = (select(periods), select(&[0.4, 0.4, 0.2, 0.93]), 1..=4u8);
        let cell = (
            select(&Band::ALL),
            select(&PAGING_CYCLES_MS),
            0..1008u16,
            broadcast,
        );
        cell.prop_map(|(band, cycle_ms, pci, broadcast)| {
            let mut config = super::config(band, cycle_ms);
            config.cell.pci = pci;
            let b = &mut config.broadcast;
            (b.period_ms, b.max_code_rate, b.transmissions) = broadcast;
            config
        })
    }

    fn open(config: &Config) -> Option<(Arc<Timetable>, Self)> {
        let audit = Self {
            downlink: config.downlink().ok()?,
            config: config.clone(),
            decoded: HashMap::new(),
            sib1: None,
            paged: false,
            windows: Default::default(),
            cmas_entry: None,
        };
        Some((config.timetable().ok()?, audit))
    }

    fn promised_ms(&self, segments: u64) -> u64 {
        let fixed = 160 + self.config.paging.cycle_ms + 40;
        u64::from(fixed) + (segments + 1) * u64::from(self.config.broadcast.period_ms)
    }

    fn cmas_entry(&self) -> Option<usize> {
        self.cmas_entry
    }

    fn check(&mut self, time: u64, plan: &Plan, order: &mut SegmentOrder) {
        let slot = self.downlink.slot(plan);
        slot.validate(&self.downlink.cell).unwrap();
        assert_eq!(Mib::decode(slot.mib).unwrap().sfn, slot.sfn & !15);
        let bits = slot.short_message.map(|message| message.bits);
        if slot.slot == 0 {
            self.sib1.take_if(|_| slot.sfn.is_multiple_of(16));
            self.paged = bits == Some(0x40);
        } else {
            assert_eq!(bits, None, "only slot 0 is a paging occasion");
        }
        let block = slot.block.as_ref();
        let message = block.map(|block| {
            assert!(block.grant.code_rate().unwrap() <= self.config.broadcast.max_code_rate);
            let decoded = self.decoded.entry(block.payload.to_vec());
            let decode = || Message::decode(&block.payload).unwrap();
            decoded.or_insert_with(decode).clone()
        });
        let is_sib1 = block.is_some_and(|block| block.grant.kind == SiKind::Sib1);
        assert_eq!(is_sib1, slot.sfn.is_multiple_of(2) && slot.slot == 1);
        match (&message, block) {
            (Some(Message::Sib1(sib1)), _) => {
                self.cmas_entry = sib1.schedule.iter().position(|entry| entry.sibs == [8]);
                let known = self.sib1.get_or_insert_with(|| (**sib1).clone());
                assert!(
                    is_sib1 && known == &**sib1,
                    "SIB1 has changed in mid-period"
                );
            }
            (Some(message), Some(block)) => self.warning_block(time, message, block, order),
            _ => {}
        }
        if let Some(sib1) = &self.sib1 {
            assert_eq!(self.paged, !sib1.schedule.is_empty(), "paging, at {time}");
        }
        self.close_windows(time);
    }
}

impl NrAudit {
    fn warning_block(
        &mut self,
        time: u64,
        message: &Message,
        block: &phy_nr::Block,
        order: &mut SegmentOrder,
    ) {
        let Message::SystemInformation(sibs) = message else {
            panic!("{message:?}");
        };
        let [sib] = &sibs[..] else { panic!("{sibs:?}") };
        let number = sib.number().unwrap();
        let window = self.sib1.as_ref().unwrap().window_of(number).unwrap();
        assert!(window.contains(time), "SIB{number} is outside its window");
        let index = usize::from(number - 6);
        let (first, versions) = self.windows[index].get_or_insert((message.clone(), Vec::new()));
        assert_eq!(first, message, "a window carries one segment");
        versions.push(block.grant.rv);
        let (Sib::Segment(segment), 1) = (sib, versions.len()) else {
            return;
        };
        if self.config.broadcast.max_code_rate >= 0.4 {
            let octets = rrc::encode_segment(segment).unwrap().len();
            let smallest = SIZES.into_iter().find(|&size| size >= octets);
            assert_eq!(Some(block.payload.len()), smallest);
        }
        order.check(segment);
    }

    /// Every window of a listed SIB has had all its transmissions.
    fn close_windows(&mut self, time: u64) {
        for (sib, carried) in WARNING_SIBS.into_iter().zip(&mut self.windows) {
            let window = self.sib1.as_ref().and_then(|sib1| sib1.window_of(sib));
            if window.is_some_and(|window| window.contains(time) && !window.contains(time + 1)) {
                let (_, versions) = carried.take().expect("a window is wasted");
                let count = usize::from(self.config.broadcast.transmissions);
                assert_eq!(versions, [0, 2, 3, 1][..count]);
            }
        }
    }
}
