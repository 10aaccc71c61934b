//! Pages in a cell that has its downlink to itself: stronger, at no cost to anything else.

use phy::rx::channel::{Channel, element_power};
use phy::rx::{Event, Receiver};
use phy::{P_RNTI, Subframe, Transmitter};

use super::{LteAudit, cell, cmas, etws, trial_of};
use crate::schedule::{Settings, Timetable};
use scheduler_trial::{Audit, check};

fn first_subframes(settings: Settings, count: u64) -> Vec<Subframe> {
    let mut trial = trial_of(Timetable::new(settings).unwrap(), []);
    trial.send(etws(1, 1));
    trial.send(cmas(2, 2));
    let air = |time| trial.scheduler.tick(time).air.clone();
    (0..count).map(air).collect()
}

fn as_a_guest(settings: &Settings) -> Settings {
    Settings {
        owns_downlink: false,
        ..settings.clone()
    }
}

#[test]
fn no_block_is_weaker_than_in_a_hosts_cell_and_a_lone_page_has_every_cce_that_it_can() {
    check(60, LteAudit::any_cell(&[80]), |file| {
        let own = file.timetable().ok()?.settings().clone();
        let downlink = own.downlink();
        let [least, own] = [as_a_guest(&own), own].map(|settings| first_subframes(settings, 160));
        for (least, own) in least.iter().zip(&own) {
            downlink.validate_subframe(own).unwrap();
            assert_eq!(least.blocks.len(), own.blocks.len());
            let bits = |air: &Subframe, grant| downlink.pdsch_bits(air.subframe, air.cfi, grant);
            for (before, after) in least.blocks.iter().zip(&own.blocks) {
                assert_eq!(before.payload, after.payload);
                assert!(after.grant.aggregation >= before.grant.aggregation);
                assert!(bits(own, &after.grant) >= bits(least, &before.grant));
            }
            let is_wide = downlink.cell.bandwidth.prb() >= 25;
            match &own.blocks[..] {
                [page] if page.grant.rnti == P_RNTI && is_wide => {
                    assert_eq!(page.grant.aggregation, 8);
                }
                _ => {}
            }
        }
        Some(())
    });
}

/// Of the 200 pages in two seconds.
fn pages_heard(settings: Settings, snr_db: f64) -> usize {
    let cell = settings.cell;
    let mut transmitter = Transmitter::new(cell, 1).unwrap();
    let mut samples = Vec::new();
    for air in first_subframes(settings, 2000) {
        for chunk in transmitter.render(&air).unwrap().chunks() {
            samples.extend_from_slice(chunk);
        }
    }
    let rate = cell.bandwidth.sample_rate().into();
    let channel = Channel {
        noise: Some((snr_db, element_power(&samples, rate, &cell))),
        offset_hz: 5e3,
        ..Channel::default()
    };
    let mut pages = 0;
    let mut count = |event| {
        if let Event::Subframe { blocks, .. } = event {
            pages += blocks.iter().filter(|b| b.grant.rnti == P_RNTI).count();
        }
    };
    let mut receiver = Receiver::new(rate).unwrap();
    for chunk in channel.apply(&samples, rate).chunks(1 << 15) {
        receiver.push(chunk, &mut count);
    }
    receiver.finish(&mut count);
    pages
}

#[test]
fn at_least_95_percent_of_pages_are_heard_at_25_prb_and_minus_4_db() {
    let own = cell("").timetable().unwrap().settings().clone();
    let heard = [as_a_guest(&own), own].map(|settings| pages_heard(settings, -4.0));
    println!("of 200 pages, heard with the least room and with the spare room: {heard:?}");
    assert!(heard[0] < 150 && heard[1] >= 190, "{heard:?}");
}
