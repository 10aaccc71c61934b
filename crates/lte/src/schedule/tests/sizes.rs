//! Segments are as large as the cell allows, in FDD and in TDD.

use phy::{DciFormat, Grant, SI_RNTI, Tdd};
use policy::Carrier;
use scheduler::Technology;
use scheduler_trial::{Audit, check};

use super::{LteAudit, cell, cmas};
use crate::rrc;
use crate::schedule::{Settings, WarningSib};

/// The largest block that fits the roomiest of these subframes, when it has every resource block.
fn most_octets(settings: &Settings, subframes: impl IntoIterator<Item = u8>) -> usize {
    let (downlink, bandwidth) = (settings.downlink(), settings.cell.bandwidth);
    let distributed = settings.dci == DciFormat::F1C;
    let vrbs = match distributed {
        true => bandwidth.distributed_vrbs() / bandwidth.step_1c() * bandwidth.step_1c(),
        false => bandwidth.prb(),
    };
    let everything = Grant {
        rnti: SI_RNTI,
        format: settings.dci,
        aggregation: 4,
        first_cce: 0,
        distributed,
        second_gap: false,
        first_vrb: 0,
        vrbs: vrbs as u8,
        tbs_bits: 0,
        prefer_column_3: false,
        rv: 0,
    };
    let coded_bits = |subframe| {
        let cfi = (1..=3).find(|&cfi| downlink.cces(subframe, cfi) >= 4)?;
        Some(downlink.pdsch_bits(subframe, cfi, &everything))
    };
    let most = subframes.into_iter().filter_map(coded_bits).max().unwrap();
    let fits = |&&bits: &&u16| f64::from(bits + 24) <= settings.max_code_rate * most as f64;
    usize::from(settings.dci.block_sizes().iter().rfind(fits).unwrap() / 8)
}

/// With the default window, some subframe has no PBCH, synchronisation signal or page.
#[test]
fn segments_are_as_large_as_the_format_bandwidth_and_code_rate_allow() {
    check(40, LteAudit::any_cell(&[80]), |mut file| {
        file.cell.set_duplex(phy::Duplex::Fdd);
        file.broadcast.window_ms = Some(20);
        let timetable = file.timetable().ok()?;
        let octets = most_octets(timetable.settings(), [2]);
        assert_eq!(timetable.block_octets(WarningSib::Cmas), octets);

        let blocks = timetable.encode(&cmas(1, 4), jiff::Timestamp::UNIX_EPOCH);
        let cuts = blocks.unwrap().messages.cuts;
        for (number, cut) in cuts.split_last().unwrap().1.iter().enumerate() {
            assert!(rrc::segment_octets(12, number == 0, cut.data + 1, 0) > octets);
        }
        Some(())
    });
}

#[test]
fn segments_fill_the_roomiest_subframe_of_a_tdd_window() {
    for (prb, ports) in [(6, 1), (6, 2), (15, 1), (15, 2)] {
        for pattern in Tdd::all() {
            let mut file = cell(&format!("cell = {{ prb = {prb}, ports = {ports} }}"));
            file.cell.set_duplex(pattern.into());
            let timetable = file.timetable().unwrap();
            // Subframe 0 has the PBCH and a page. A window of two frames has one free subframe 5.
            let octets = most_octets(timetable.settings(), 1..10);
            assert_eq!(timetable.block_octets(WarningSib::Cmas), octets, "{file:?}");
        }
    }
}
