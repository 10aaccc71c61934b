//! Every band, spacing and width against independent tables, and what is refused.

use phy_nr::raster;
use serde_json::{Value, json};

use super::*;
use crate::rrc;

fn config(cell: &str, frequency_hz: Option<u64>) -> Config {
    let mut config: Config = toml::from_str(&format!("[cell]\n{cell}")).unwrap();
    config.frequency_hz = frequency_hz;
    config
}

fn layout(cell: &str) -> Layout {
    config(cell, None).layout().unwrap()
}

#[test]
fn every_default_cell_agrees_with_nrarfcn_and_its_sib1_with_pycrate() {
    let (mut lines, mut refused) = (String::new(), Vec::new());
    for band in Band::all() {
        assert!(
            config(&format!("band = '{band}'"), None)
                .timetable()
                .is_ok(),
            "{band}"
        );
        for width in band.spacings().flat_map(|spacing| band.widths(spacing)) {
            let mut config = Config::default();
            (config.cell).retune(Some(band), Some(width.spacing), Some(width.mhz), None);
            let (Ok(Layout { cell, .. }), Ok(timetable)) = (config.layout(), config.timetable())
            else {
                refused.push((band.number(), width.spacing.hz() / 1000, width.mhz));
                continue;
            };
            let facts = json!({
                "band": band.to_string(), "scs_khz": cell.spacing.hz() / 1000, "mhz": width.mhz,
                "centre_hz": cell.frequency_hz, "nr_arfcn": raster::arfcn(cell.frequency_hz),
                "gscn": cell.gscn(), "case": format!("{:?}", cell.ssb_case), "k_ssb": cell.k_ssb,
                "mib": hex::encode(rrc::mib(&cell, false, 0)),
                "sib1": hex::encode(&timetable.settings().sib1),
            });
            lines += &format!("{facts}\n");
        }
    }
    assert_eq!(refused, []);
    if let Some(output) = testing::python_script("nr_bands_peer.py", &[], &lines) {
        let verdict: Value = serde_json::from_str(&output).unwrap();
        assert_eq!(
            verdict,
            json!({"cells": 399, "faults": [], "not_covered": []})
        );
    }
}

#[test]
fn the_two_usual_cells_come_from_their_band_or_their_width_alone() {
    for (keys, cell) in [
        ("", Cell::n3(1)),
        ("prb = 52", Cell::n3(1)),
        ("band = 78", Cell::n78(1)),
        ("prb = 51", Cell::n78(1)),
        (
            "band = 'n78'\nbandwidth_mhz = 20\ntdd_pattern = 'dddddddsuu'",
            Cell::n78(1),
        ),
    ] {
        assert_eq!(layout(keys).cell, cell, "{keys}");
    }
}

#[test]
fn coreset_0_is_as_wide_as_the_carrier_allows_and_the_code_rate_needs() {
    for (keys, prb, octets) in [
        ("band = 28\nbandwidth_mhz = 5", 24, 241),
        ("band = 5\nscs_khz = 30", 24, 241),
        ("band = 3\nbandwidth_mhz = 20", 48, 372),
        ("band = 3\nbandwidth_mhz = 20\ncoreset0_prb = 96", 96, 372),
        (
            "band = 3\nbandwidth_mhz = 20\n[broadcast]\nmax_code_rate = 0.2",
            96,
            372,
        ),
        ("band = 3\n[broadcast]\nmax_code_rate = 0.2", 48, 253),
        ("band = 79", 48, 372),
    ] {
        let (config, coreset) = (config(keys, None), layout(keys).cell.coreset0());
        let largest = Room::whole(coreset.prb, 2).largest_octets(config.broadcast.max_code_rate);
        assert_eq!((coreset.prb, largest), (prb, octets), "{keys}");
    }
}

#[test]
fn a_refused_frequency_names_the_nearest_that_work() {
    let refusal = |keys, hz| format!("{:#}", config(keys, Some(hz)).layout().unwrap_err());
    for (keys, hz, cause, nearest) in [
        (
            "band = 3",
            1_842_505_000,
            "off the channel raster",
            &[368_500, 368_520][..],
        ),
        (
            "band = 78",
            3_427_515_000,
            "step is 30 kHz",
            &[628_500, 628_502],
        ),
        (
            "band = 78",
            3_790_020_000,
            "does not lie inside band n78",
            &[652_666],
        ),
        // Phones search only 2012.65, 2017.35 and 2021.65 MHz here, and the SSB can lie 450 kHz off centre.
        (
            "band = 34\nscs_khz = 15\nprb = 25",
            2_015_000_000,
            "holds no place",
            &[402_620, 403_380],
        ),
    ] {
        let refusal = refusal(keys, hz);
        assert!(refusal.contains(cause), "{refusal}");
        let named = refusal.split("nr_arfcn = ").skip(1);
        let named = Vec::from_iter(named.map(|rest| rest[..6].parse::<u32>().unwrap()));
        assert_eq!(named, nearest, "{refusal}");
        for &arfcn in nearest {
            config(keys, raster::arfcn_hz(arfcn)).layout().unwrap();
        }
    }
}

#[test]
fn what_a_band_lacks_is_refused_by_its_key() {
    #[rustfmt::skip]
    let cases = [
        ("band = 29", "n29 has only a downlink"),
        ("band = 46", "shared spectrum"),
        ("band = 257", "not a terrestrial band of frequency range 1"),
        ("band = 3\nscs_khz = 30", "scs_khz: band n3 has its SSB at 15 kHz"),
        ("band = 78\nscs_khz = 15", "scs_khz: band n78 has its SSB at 30 kHz"),
        ("scs_khz = 60", "is not 15 or 30"),
        ("band = 13\nbandwidth_mhz = 15", "bandwidth_mhz cannot be 15: band n13 holds 5 or 10 MHz"),
        ("band = 78\nbandwidth_mhz = 5", "bandwidth_mhz cannot be 5"),
        ("band = 104\nbandwidth_mhz = 10", "holds 20, 25"),
        ("band = 3\nprb = 51", "prb cannot be 51"),
        ("prb = 50", "the width of an NR carrier"),
        ("prb = 52\nbandwidth_mhz = 20", "keep one"),
        ("coreset0_prb = 96", "takes 24 or 48"),
        ("beams = [0, 4]", "the SSB indices 0 to 3"),
        ("band = 50\nbeams = [4]", "the SSB indices 0 to 3"),
        ("beams = [1, 1]", "each of them once"),
        ("beams = []", "beams lists"),
        ("beams = 4", "square brackets"),
        ("band = 78\nbeams = [7]\ntdd_pattern = 'DDDSU'", "SSB 7 takes symbols 8 to 11 of slot 3"),
        ("tdd_pattern = 'DDDSU'", "band n3 is FDD"),
        ("band = 78\ntdd_pattern = 'DUDUDU'", "once or twice"),
        ("band = 78\ntdd_pattern = 'DSU'", "lasts 1.5 ms"),
        ("band = 78\ntdd_pattern = 'DDDDSU'", "do not divide the 20"),
        ("band = 78\ntdd_pattern = 'DDDDS'", "no place for the PRACH"),
        ("band = 78\nspecial_slot = '10:2:3'", "14 in all"),
        ("[paging]\nn = 'T/3'", "one of T, T/2"),
        ("[paging]\nn = 'T/2'\npf_offset = 2", "pf_offset cannot be 2"),
        ("[paging]\nsearch_space = 0", "identity 1 have no paging occasion"),
    ];
    for (keys, cause) in cases {
        let config =
            toml::from_str::<Config>(&format!("[cell]\n{keys}")).map_err(anyhow::Error::from);
        let refusal = format!(
            "{:#}",
            config.and_then(|config| config.timetable()).unwrap_err()
        );
        assert!(refusal.contains(cause), "{keys}: {refusal}");
    }
}

#[test]
fn the_patterns_of_real_networks_carry_several_beams() {
    for (pattern, special, beams, prach) in [
        ("DDDDDDDSUU", "6:4:4", 8, 159),
        ("DDDSU", "10:2:2", 7, 159),
        ("DDDSUDDSUU", "10:2:2", 7, 159),
        ("DDDSUUDDDD", "6:4:4", 4, 158),
        ("DDSU", "10:2:2", 5, 159),
    ] {
        let keys = format!(
            "band = 77\ntdd_pattern = '{pattern}'\nspecial_slot = '{special}'\nbeams = {:?}",
            Vec::from_iter(0..beams)
        );
        let (layout, timetable) = (
            layout(&keys),
            config(&keys, None).timetable().expect(pattern),
        );
        assert_eq!(layout.prach_index, prach, "{pattern}");
        let read = timetable.idle_sib1();
        assert_eq!(
            (read.duplex, read.beams),
            (layout.cell.duplex, layout.cell.beams)
        );
        assert_eq!(String::from_iter(read.duplex.letters()), pattern);
    }
}
