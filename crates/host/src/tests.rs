//! A host's habits: asking twice, skipping, failing, and changing its SIB1.

use std::collections::HashSet;

use crate::*;
use lte::handset::LteHandset;
use lte::rrc;
use lte::rrc::{IDENTITIES, Message, PagingConfig, SiEntry, Sib1};
use scheduler::Handset;
use warning::Draft;
use warning::Plmn;

fn sib1(value_tag: u8) -> Sib1 {
    Sib1 {
        plmn: Plmn::TEST,
        tac: 7,
        cell_id: 0x19b01,
        band: 7,
        duplex: phy::Duplex::Fdd,
        barred: false,
        q_rx_lev_min: -65,
        window_ms: 20,
        value_tag,
        schedule: vec![SiEntry {
            period_ms: 160,
            sibs: vec![3],
        }],
        etws_tag: None,
    }
}

fn config() -> Config {
    Config::new(Bandwidth::Prb25, &sib1(0).encode().unwrap())
}

fn once(text: &str) -> Draft {
    let mut draft = Draft::from_text(text);
    draft.broadcasts = 1;
    draft
}

#[test]
fn a_tti_that_is_asked_for_again_gives_the_same_plan() {
    let (control, mut ticker) = open(&config()).unwrap();
    let mut plans = Vec::new();
    for time in 10_000..10_600 {
        plans.push(ticker.tick(time % 10_240).unwrap().clone());
        if time % 97 == 0 {
            control.send(&once("Test")).unwrap();
        }
        for (back, plan) in (0..16).zip(plans.iter().rev()) {
            assert_eq!(ticker.tick((time - back) % 10_240), Ok(plan));
        }
    }
    assert!(plans.iter().any(|plan| plan.blocks.len() == 1));
    assert_eq!(ticker.tick(300), Err(Error::NotPlanned(300)));
    assert_eq!(ticker.tick(10_240), Err(Error::NoSuchTti(10_240)));
    let early = ticker.report_failure(400, Channel::Paging);
    assert_eq!(early, Err(Error::NotPlanned(400)));
}

#[test]
fn workers_that_come_in_any_order_get_the_plans_of_a_host_in_order() {
    let plans = |order: &[u32]| {
        let (control, mut ticker) = open(&config()).unwrap();
        let mut draft = once("Test");
        draft.serial = Some(warning::Serial(1));
        control.send(&draft).unwrap();
        let mut plans = vec![Plan::default(); order.len()];
        for &tti in order {
            plans[tti as usize] = ticker.tick(tti).unwrap().clone();
        }
        (plans, control.list())
    };
    let mut order: Vec<u32> = (0..1200).collect();
    let in_order = plans(&order);
    order[1..].chunks_mut(4).for_each(<[u32]>::reverse);
    assert_eq!(plans(&order), in_order);
    assert_eq!(in_order.1, []);
}

#[test]
fn every_identity_is_reached_though_ttis_are_skipped_and_blocks_fail() {
    let tdd = phy::Duplex::Tdd(Tdd::new(1, 7).unwrap());
    let fdd = phy::Duplex::Fdd;
    for (seed, ports, duplex) in [(1, 1, fdd), (2, 2, tdd), (3, 4, fdd)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let sib1 = Sib1 { duplex, ..sib1(0) };
        let mut config = Config::new(Bandwidth::Prb25, &sib1.encode().unwrap());
        config.ports = ports;
        // Subframes 1 to 3 and 6 to 8 of the third frame in every four.
        config.reserved_subframes = 0b01_1100_1110 << 20;
        let (control, mut ticker) = open(&config).unwrap();
        let paging = PagingConfig::new(320, Nb::T);
        let camp = |identity| LteHandset::camped(identity, &sib1, paging);
        let mut handsets: Vec<_> = (0..IDENTITIES).map(camp).collect();
        control.send(&once(&"Test. ".repeat(80))).unwrap();

        let (mut time, mut alerted) = (10_000, HashSet::new());
        while !control.list().is_empty() {
            time += match random.u32(..1000) {
                0 => 200,
                1..20 => 7,
                _ => 1,
            };
            assert!(time < 600_000, "the broadcast never ends");
            let tti = (time % 10_240) as u32;
            for block in ticker.tick(tti).unwrap().clone().blocks {
                assert_eq!(config.reserved_subframes >> (time % 40) & 1, 0);
                assert!(duplex.has_pdsch((time % 10) as u8));
                if random.u8(..10) == 0 {
                    let channel = match block.kind {
                        Kind::Paging(_) => Channel::Paging,
                        _ => Channel::SystemInformation,
                    };
                    ticker.report_failure(tti, channel).unwrap();
                    continue;
                }
                let message = Message::decode(block.grant.rnti, &block.payload).unwrap();
                for (identity, handset) in handsets.iter_mut().enumerate() {
                    if !handset.hear(time, &message).is_empty() {
                        alerted.insert(identity);
                    }
                }
            }
        }
        assert_eq!(alerted.len(), 1024);
    }
}

#[test]
fn a_new_sib1_starts_with_a_sib1_period_and_keeps_the_warning_entry() {
    let (control, mut ticker) = open(&config()).unwrap();
    control.send(&Draft::from_text("Test")).unwrap();
    let mut tags = Vec::new();
    for tti in 0..160 {
        if tti == 30 {
            control.replace_sib1(&sib1(9).encode().unwrap()).unwrap();
        }
        let blocks = ticker.tick(tti).unwrap().blocks.iter();
        for block in blocks.filter(|block| block.kind == Kind::Sib1) {
            let sent = Sib1::decode(&block.payload).unwrap();
            assert_eq!(sent.schedule[1].sibs, [12]);
            tags.push(sent.value_tag);
        }
    }
    assert_eq!(tags, [0, 0, 0, 0, 9, 9, 9, 9]);

    let other_window = Sib1 {
        window_ms: 10,
        ..sib1(1)
    };
    let refusal = control.replace_sib1(&other_window.encode().unwrap());
    assert!(matches!(refusal, Err(Error::Cell(text)) if text.contains("window length")));
}

#[test]
fn a_host_that_has_stopped_ticking_is_told_so_and_can_still_cancel() {
    let (control, mut ticker) = open(&config()).unwrap();
    let kept = control.send(&Draft::from_text("Test")).unwrap().key;
    let come_and_go = |_| control.cancel(control.send(&once("Test"))?.key).map(drop);
    assert!(matches!(
        (0..1000).try_for_each(come_and_go),
        Err(Error::Full(_))
    ));
    control.cancel(kept).unwrap();
    assert_eq!(control.cancel(kept), Err(Error::NotFound(kept)));
    ticker.tick(0).unwrap();
    control.send(&once("Test")).unwrap();
}

#[test]
fn a_cell_that_cannot_carry_warnings_is_refused_with_the_reason() {
    let refusal = |change: &dyn Fn(&mut Config)| {
        let mut config = config();
        change(&mut config);
        open(&config).unwrap_err().to_string()
    };
    let listed = SiEntry {
        period_ms: 80,
        sibs: vec![12],
    };
    let listed = rrc::extend_sib1(&config().sib1, &[listed], None).unwrap();
    assert!(refusal(&|c| c.sib1.clone_from(&listed)).contains("lists SIB12 already"));
    assert!(refusal(&|c| c.sib1.truncate(3)).contains("SIB1"));
    assert!(refusal(&|c| c.ports = 3).contains("1, 2 or 4"));
    assert!(refusal(&|c| c.reserved_subframes = 1 << 9).contains("paging"));
    assert!(refusal(&|c| c.reserved_subframes = 1 << 40).contains("reserved_subframes"));
    assert!(refusal(&|c| c.max_code_rate = f64::NAN).contains("max_code_rate"));
}

#[test]
fn a_hosts_page_takes_the_least_room_that_keeps_the_code_rate() {
    let (control, mut ticker) = open(&config()).unwrap();
    control.send(&once("Test.")).unwrap();
    (0..9).for_each(|tti| assert!(ticker.tick(tti).is_ok()));
    let plan = ticker.tick(9).unwrap();
    let grant = plan.blocks[0].grant;
    assert_eq!((plan.cfi, grant.aggregation, grant.vrbs), (1, 4, 1));
}

#[test]
fn a_tdd_host_gets_a_control_region_that_each_subframe_can_have_and_keeps_its_pattern() {
    let with = |config| {
        let duplex = Tdd::new(config, 7).unwrap().into();
        Sib1 { duplex, ..sib1(0) }.encode().unwrap()
    };
    let mut config = Config::new(Bandwidth::Prb25, &with(2));
    (config.cfi, config.nb) = (3, Nb::FourT);
    let (control, mut ticker) = open(&config).unwrap();
    let cfis = Vec::from_iter((0..5).map(|tti| ticker.tick(tti).unwrap().cfi));
    assert_eq!(cfis, [3, 2, 0, 3, 3]);
    assert!(control.replace_sib1(&with(2)).is_ok());
    for other in [with(1), sib1(0).encode().unwrap()] {
        let refusal = control.replace_sib1(&other).unwrap_err().to_string();
        assert!(refusal.contains("tdd-Config"), "{refusal}");
    }
}

#[test]
fn a_bound_counts_what_is_left_of_the_etws_warning_that_will_move_its_window() {
    let (control, mut ticker) = open(&config()).unwrap();
    let mut etws = Draft::from_text("Test.");
    etws.warning_type = Some(warning::Disaster::Test);
    let mut etws = etws.compose().unwrap().warning;
    etws.lifetime = Some(std::time::Duration::from_millis(2000));
    control.start(etws).unwrap();
    (0..1800).for_each(|tti| assert!(ticker.tick(tti).is_ok()));
    let bound = control.send(&once("Test.")).unwrap().reach_all_within;
    assert_eq!(bound.as_millis(), 200 + 520);
}
