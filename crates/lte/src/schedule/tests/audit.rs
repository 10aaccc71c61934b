//! Checks a downlink against the standard and the cell's promises. It sees only what is on air.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use phy::{Bandwidth, Block, DciFormat, Grant, P_RNTI, Subframe, Tdd};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use scheduler_trial::{Audit, SegmentOrder};

use crate::rrc::{Indications, Message, Nb, PagingConfig, Sib, Sib1};
use crate::schedule::{Plan, Settings, Timetable};
use crate::{Config, rrc};

/// A block, decoded once however often it is sent.
pub struct Decoded {
    pub message: Message,
    /// Its length without padding, where the decoded form tells.
    octets: Option<usize>,
}

struct Heard {
    time: u64,
    grant: Grant,
    decoded: Rc<Decoded>,
}

pub struct LteAudit {
    settings: Settings,
    quiet_sib1: Sib1,
    /// By subframe of the paging cycle.
    occasions: Vec<bool>,
    cache: HashMap<Vec<u8>, Rc<Decoded>>,
    /// The blocks of this SIB1 period.
    period: Vec<Heard>,
    /// SIB12's place in the latest SIB1.
    cmas_entry: Option<usize>,
}

impl Audit for LteAudit {
    type Timetable = Timetable;
    type Config = Config;

    fn any_cell(periods: &'static [u32]) -> impl Strategy<Value = Config> {
        let tdd = option::of(select(Vec::from_iter(Tdd::all())));
        let carrier = (select(&Bandwidth::ALL), 1..=2u8, tdd, 0..504u16);
        let paging = (select(&PagingConfig::CYCLES_MS), select(&Nb::ALL));
        let broadcast = (
            select(&[DciFormat::F1A, DciFormat::F1C]),
            select(periods),
            select(&[0.4, 0.4, 0.15, 0.25, 0.6, 0.93]),
            select(&[4, 4, 4, 3, 2, 1]),
            option::of(select(&[20, 1, 2, 5, 10, 15, 40])),
        );
        (carrier, paging, broadcast).prop_map(
            |((bandwidth, ports, tdd, pci), paging, broadcast)| {
                let mut file = Config::default();
                (file.cell.bandwidth, file.cell.ports, file.cell.pci) = (bandwidth, ports, pci);
                file.cell
                    .set_duplex(tdd.map_or(phy::Duplex::Fdd, Into::into));
                (file.paging.cycle_ms, file.paging.nb) = paging;
                let b = &mut file.broadcast;
                (
                    b.dci,
                    b.period_ms,
                    b.max_code_rate,
                    b.transmissions,
                    b.window_ms,
                ) = broadcast;
                file
            },
        )
    }

    fn open(config: &Config) -> Option<(Arc<Timetable>, Self)> {
        let timetable = config.timetable().ok()?;
        Some((timetable.clone(), Self::new(timetable.settings())))
    }

    fn promised_ms(&self, segments: u64) -> u64 {
        let fixed = 80 + self.settings.paging.cycle_ms + 20 + self.quiet_sib1.window_ms;
        u64::from(fixed) + segments * u64::from(self.settings.period_ms)
    }

    fn cmas_entry(&self) -> Option<usize> {
        self.cmas_entry
    }

    fn forget(&mut self) {
        self.cache.clear();
    }

    fn check(&mut self, time: u64, Plan { air, .. }: &Plan, order: &mut SegmentOrder) {
        assert_eq!(
            u64::from(air.sfn) * 10 + u64::from(air.subframe),
            time % 10_240
        );
        // The PHY refuses grants that overlap, lie outside the common search space or are uplink.
        if !air.blocks.is_empty() || time % 1280 < 10 {
            self.settings.downlink().validate_subframe(air).unwrap();
        }
        for block in &air.blocks {
            let decoded = self.decode(block);
            self.check_block(time, air, &block.grant, &decoded);
            self.period.push(Heard {
                time,
                grant: block.grant,
                decoded,
            });
        }
        if time % 80 == 79 {
            let period = std::mem::take(&mut self.period);
            self.check_period(time - 79, &period, order);
        }
    }
}

impl LteAudit {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            quiet_sib1: Sib1::decode(&settings.sib1).unwrap(),
            occasions: occasions(settings),
            cache: HashMap::new(),
            period: Vec::new(),
            cmas_entry: None,
        }
    }

    fn decode(&mut self, block: &Block) -> Rc<Decoded> {
        if let Some(decoded) = self.cache.get(&block.payload[..]) {
            return Rc::clone(decoded);
        }
        let message = Message::decode(block.grant.rnti, &block.payload).unwrap();
        let encoded = match &message {
            Message::Sib1(sib1) => Some(sib1.encode().unwrap()),
            Message::Paging(page) => Some(rrc::paging(page.indications, page.block.as_ref())),
            Message::SystemInformation(sibs) => match &sibs[..] {
                [Sib::Primary(key, primary)] => Some(rrc::sib10(*key, primary)),
                [Sib::Segment(segment)] => Some(crate::rrc::encode_segment(segment).unwrap()),
                _ => None,
            },
            _ => None,
        };
        let octets = encoded.map(|encoded| encoded.len());
        let decoded = Rc::new(Decoded { message, octets });
        self.cache
            .insert(block.payload.to_vec(), Rc::clone(&decoded));
        decoded
    }

    fn check_block(&self, time: u64, air: &Subframe, grant: &Grant, decoded: &Decoded) {
        let settings = &self.settings;
        assert_eq!(grant.format, settings.dci);
        assert_eq!(settings.reserved_subframes >> (time % 40) & 1, 0);
        let coded_bits = settings.downlink().pdsch_bits(air.subframe, air.cfi, grant);
        let rate = f64::from(grant.tbs_bits + 24) / coded_bits as f64;
        assert!(
            rate <= settings.max_code_rate + 1e-9,
            "rate {rate} at {time}"
        );
        if let Some(octets) = decoded.octets {
            let mut sizes = settings.dci.block_sizes().iter();
            let smallest = sizes.find(|&&bits| usize::from(bits) >= 8 * octets);
            assert_eq!(Some(&grant.tbs_bits), smallest, "block size at {time}");
        }
    }

    fn check_period(&mut self, start: u64, period: &[Heard], order: &mut SegmentOrder) {
        let is_sib1 = |heard: &&Heard| matches!(heard.decoded.message, Message::Sib1(_));
        let sib1s: Vec<&Heard> = period.iter().filter(is_sib1).collect();
        let sent = sib1s
            .iter()
            .map(|heard| (heard.time - start, heard.grant.rv));
        assert!(
            sent.eq([(5, 0), (25, 2), (45, 3), (65, 1)]),
            "SIB1 from {start}"
        );
        let Message::Sib1(sib1) = &sib1s[0].decoded.message else {
            unreachable!()
        };
        assert!(
            sib1s
                .iter()
                .all(|h| h.decoded.message == sib1s[0].decoded.message)
        );
        let ordinary = self.quiet_sib1.schedule.len();
        assert_eq!(sib1.schedule[..ordinary], self.quiet_sib1.schedule);
        assert_eq!(sib1.window_ms, self.quiet_sib1.window_ms);
        assert_eq!(sib1.duplex, self.settings.duplex);
        assert_eq!(sib1.value_tag, self.quiet_sib1.value_tag);

        self.cmas_entry = sib1.schedule.iter().position(|entry| entry.sibs == [12]);
        self.check_paging(start, sib1, period);
        let is_si = |heard: &&Heard| matches!(heard.decoded.message, Message::SystemInformation(_));
        let mut outside_windows = period.iter().filter(is_si).count();
        for (index, entry) in sib1.schedule.iter().enumerate() {
            // TS 36.331 5.2.3.
            let (x, w) = (
                index as u64 * u64::from(sib1.window_ms),
                u64::from(sib1.window_ms),
            );
            let period_ms = u64::from(entry.period_ms);
            let opens = start / period_ms * period_ms + x;
            let in_window = |heard: &&Heard| (opens..opens + w).contains(&heard.time);
            let sent: Vec<&Heard> = period.iter().filter(is_si).filter(in_window).collect();
            outside_windows -= sent.len();
            let is_ours = index >= ordinary || !self.settings.si_messages.is_empty();
            if is_ours && (start..start + 80).contains(&opens) {
                self.check_window(opens, &sent);
                if index >= ordinary {
                    check_warning(&entry.sibs, &sent[0].decoded.message, order);
                }
            }
        }
        assert_eq!(outside_windows, 0, "SI outside its window from {start}");
    }

    fn check_paging(&self, start: u64, sib1: &Sib1, period: &[Heard]) {
        let lists = |sib| sib1.schedule.iter().any(|entry| entry.sibs.contains(&sib));
        let listed = Indications {
            etws: lists(10) || lists(11),
            cmas: lists(12),
        };
        let pages = || period.iter().filter(|heard| heard.grant.rnti == P_RNTI);
        for page in pages() {
            let Message::Paging(paging) = &page.decoded.message else {
                unreachable!()
            };
            assert_eq!((paging.indications, page.grant.rv), (listed, 0));
        }
        let is_due = |time: &u64| {
            (listed.etws || listed.cmas) && self.occasions[*time as usize % self.occasions.len()]
        };
        let due = (start..start + 80).filter(is_due);
        assert!(pages().map(|page| page.time).eq(due), "paging from {start}");
    }

    fn check_window(&self, opens: u64, sent: &[&Heard]) {
        assert!(!sent.is_empty(), "the window at {opens} is wasted");
        assert!(sent.len() <= usize::from(self.settings.transmissions));
        assert_eq!(sent[0].grant.rv, 0);
        for (index, heard) in sent.iter().enumerate() {
            assert_eq!(heard.decoded.message, sent[0].decoded.message);
            assert!(
                sent[..index]
                    .iter()
                    .all(|other| other.grant.rv != heard.grant.rv)
            );
            if self.settings.dci == DciFormat::F1C {
                // TS 36.321 5.3.1.
                let k = (heard.time - opens) % 4;
                assert_eq!(u64::from(heard.grant.rv), (3 * k).div_ceil(2) % 4);
            }
        }
    }
}

fn check_warning(listed: &[u8], message: &Message, order: &mut SegmentOrder) {
    let Message::SystemInformation(sibs) = message else {
        unreachable!()
    };
    let [sib] = &sibs[..] else {
        panic!("a warning SIB shares its message");
    };
    assert_eq!(listed, sib.number().as_slice());
    if let Sib::Segment(segment) = sib {
        order.check(segment);
    }
}

/// TS 36.304 7.1 and 7.2, for each of the 1024 identities.
fn occasions(settings: &Settings) -> Vec<bool> {
    let t = settings.paging.cycle_ms as usize / 10;
    let halvings = Nb::ALL
        .iter()
        .position(|&nb| nb == settings.paging.nb)
        .unwrap();
    let nb = (4 * t) >> halvings;
    let (n, ns) = (t.min(nb), (nb / t).max(1));
    let subframes: &[usize] = match (settings.duplex.is_tdd(), ns) {
        (false, 1) => &[9],
        (false, 2) => &[4, 9],
        (false, _) => &[0, 4, 5, 9],
        (true, 1) => &[0],
        (true, 2) => &[0, 5],
        (true, _) => &[0, 1, 5, 6],
    };
    let mut occasions = vec![false; 10 * t];
    for id in 0..1024 {
        occasions[10 * (t / n) * (id % n) + subframes[id / n % ns]] = true;
    }
    occasions
}
