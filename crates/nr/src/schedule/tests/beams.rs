//! Cells with several beams, ours and hosts'.

use phy_nr::{Beams, SearchSpace0};
use policy::Now;
use proptest::prelude::*;
use scheduler::Carries;
use scheduler_trial::check;

use super::*;
use crate::rrc;
use crate::schedule::{Controller, Plan, Scheduler, Settings, Timetable};

fn with_beams(band: Band, beams: u8) -> Config {
    let mut config = config(band, 320);
    config.cell.beams = Beams(beams);
    config
}

#[test]
fn all_1024_identities_are_alerted_within_the_bound_on_each_beam_alone() {
    let case = (
        cells::any_cell(&[80, 80, 160]),
        1..=15usize,
        any::<bool>(),
        9600..10_240u64,
    );
    check(24, case, |(config, pages, is_etws, start)| {
        for turn in 0..config.cell.beams.count().max(1).into() {
            let mut trial = Trial::open(&(config.clone(), turn), start, 0..1024)?;
            trial.run(start - trial.time);
            let warning = if is_etws {
                etws(1, pages)
            } else {
                cmas(1, pages)
            };
            let entry = trial.send(warning);
            trial.run(entry.reach_all_within.unwrap().as_millis() as u64);
            assert_eq!(trial.reach(entry.key(), false).handsets, 1024);
            assert_eq!(
                trial.reach(entry.key(), true).handsets,
                1024 * usize::from(is_etws)
            );
        }
        Some(())
    });
}

#[test]
fn a_block_that_one_beam_alone_loses_is_sent_again() {
    for lost_ssb in [0, 3] {
        let timetable = with_beams(Band::N3, 0b1111).timetable().unwrap();
        let broadcasts_by = |loses: bool| {
            let mut controller = Controller::simulated(timetable.clone());
            let mut scheduler = Scheduler::new(timetable.clone(), 0);
            controller
                .start(repeated(cmas(1, 1), 1, 0), Now::simulated(0))
                .unwrap();
            controller
                .commands()
                .for_each(|command| scheduler.handle(command));
            let is_sent = |&time: &u64| {
                let si = scheduler.tick(time).si.clone();
                let si = si.filter(|si| si.carries != Carries::Sib1);
                if loses && time < 1000 && si.as_ref().is_some_and(|si| si.ssb == lost_ssb) {
                    scheduler.lost_si(time);
                }
                si.is_some()
            };
            (0..2000).filter(is_sent).last().unwrap()
        };
        assert!(broadcasts_by(false) < 500);
        assert!(
            (1000..1200).contains(&broadcasts_by(true)),
            "SSB {lost_ssb}"
        );
    }
}

/// The settings of a host that has our cell's SIB1, and this `searchSpaceZero`.
fn host(config: &Config, search_space0: Option<u8>) -> Settings {
    let mib = search_space0.map(|index| {
        let mut cell = config.layout().unwrap().cell;
        cell.search_space0 = SearchSpace0(index);
        rrc::mib(&cell, false, 0)
    });
    Settings {
        mib,
        ..Settings::new(config.timetable().unwrap().settings().sib1.clone())
    }
}

/// The plans of the first 20 ms of a warning.
fn first_plans(settings: Settings) -> Vec<Plan> {
    let timetable = Timetable::new(settings).unwrap();
    let slots = 20 * timetable.slots_per_ms();
    let mut controller = Controller::simulated(timetable.clone());
    let mut scheduler = Scheduler::new(timetable, 0);
    controller.start(cmas(1, 1), Now::simulated(0)).unwrap();
    controller
        .commands()
        .for_each(|command| scheduler.handle(command));
    (0..slots)
        .map(|time| scheduler.tick(time).clone())
        .collect()
}

/// The slot, the SSB index and the first symbol of each page.
fn pages(plans: &[Plan]) -> Vec<(u64, usize, u32)> {
    let of_plan = |plan: &Plan| {
        let paged = plan
            .pages
            .into_iter()
            .enumerate()
            .filter(|page| page.1 != 0);
        Vec::from_iter(paged.map(|(ssb, symbols)| (plan.time, ssb, symbols.trailing_zeros())))
    };
    plans.iter().flat_map(of_plan).collect()
}

#[test]
fn a_host_is_paged_where_its_mib_puts_search_space_0() {
    let paged_with_sib1 = |beams, index| {
        let mut config = with_beams(Band::N78, beams);
        (config.paging.search_space, config.paging.frame_step) = (0, 2);
        pages(&first_plans(host(&config, Some(index))))
    };
    // SSB 2 alone watches slots 2 and 3, and not the first two.
    assert_eq!(paged_with_sib1(0b100, 0), [(3, 2, 0)]);
    // Two beams share their slots, and the odd one starts after the other's CORESET.
    assert_eq!(paged_with_sib1(0b11, 5), [(11, 0, 0), (11, 1, 2)]);
    // Slot 8 is uplink, so SSB 3 takes slot 7, and SSB 2 makes way.
    assert_eq!(paged_with_sib1(0b1100, 12), [(6, 2, 1), (7, 3, 1)]);
}

#[test]
fn a_hosts_window_avoids_both_slots_of_every_beams_sib1() {
    let plans = first_plans(host(&with_beams(Band::N3, 0b0101), Some(2)));
    assert_eq!(
        pages(&plans),
        [(0, 0, 0), (1, 2, 0), (10, 0, 0), (11, 2, 0)]
    );
    let copies = plans.iter().filter_map(|plan| {
        let si = plan.si.as_ref().filter(|si| si.carries != Carries::Sib1)?;
        Some((plan.time, si.ssb, si.rv))
    });
    // The SSBs take slots 0 and 1, and SIB1 may take 2 to 5.
    assert_eq!(
        Vec::from_iter(copies),
        [(6, 0, 0), (7, 2, 0), (8, 0, 2), (9, 2, 2)]
    );
}

#[test]
fn a_host_that_cannot_be_served_is_refused_with_the_cause() {
    let (n3, n78) = (config(Band::N3, 320), with_beams(Band::N78, 0xff));
    let changed = |config, bits: u32| {
        let settings = host(config, Some(0));
        let [_, a, b, c] = bits.to_be_bytes();
        let mib = settings.mib.map(|mib| [mib[0] ^ a, mib[1] ^ b, mib[2] ^ c]);
        Settings { mib, ..settings }
    };
    for (settings, cause) in [
        (
            host(&with_beams(Band::N3, 0b10), None),
            "warncast_nr_cell_new_with_mib",
        ),
        (changed(&n3, 1 << 16), "different subcarrier spacings"),
        (
            changed(&n3, 7 << 7),
            "controlResourceSetZero 15 is reserved in band n3",
        ),
        (changed(&n3, 1 << 23), "MIB"),
        (
            Settings {
                reserved_slots: 0x7f << 30,
                ..host(&n78, Some(4))
            },
            "that phones on SSB",
        ),
    ] {
        let refusal = Timetable::new(settings).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
