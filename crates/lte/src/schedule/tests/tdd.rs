//! TDD: every pattern, where repeats go, and the cells that are refused.

use phy::{DciFormat, Tdd};

use super::{cell, cmas, etws, repeated, trial_of};
use crate::Config;
use crate::handset::LteHandset;
use crate::rrc::{IDENTITIES, Message, Nb};
use scheduler::{Carries, Handset};

fn tdd(cell_keys: &str, more: &str) -> Config {
    cell(&format!("cell = {{ duplex = 'tdd', {cell_keys} }}\n{more}"))
}

fn refusal(file: Config) -> String {
    format!("{:#}", file.timetable().unwrap_err())
}

/// The subframes of SIB12's first window that carry a block, with its redundancy version.
fn transmissions(file: Config, pages: usize) -> Vec<(u64, u8)> {
    let mut trial = trial_of(file.timetable().unwrap(), []);
    trial.send(cmas(1, pages));
    let sent = |time| {
        let mut blocks = trial.scheduler.tick(time).blocks();
        let (block, _) = blocks.find(|(_, what)| matches!(what, Carries::Warning { .. }))?;
        Some((time - 20, block.grant.rv))
    };
    (0..40).filter_map(sent).collect()
}

#[test]
fn every_pattern_alerts_every_identity_in_time_with_either_format() {
    for (index, pattern) in Tdd::all().enumerate() {
        for dci in [DciFormat::F1A, DciFormat::F1C] {
            let mut file = Config::default();
            file.cell.set_duplex(pattern.into());
            file.cell.ports = 1 + (index / 3 % 2) as u8;
            file.broadcast.dci = dci;
            let most = if pattern.dwpts_symbols() > 3 {
                Nb::FourT
            } else {
                Nb::TwoT
            };
            file.paging.nb = [most, Nb::T, Nb::QuarterT][index % 3];
            // With a cycle of 32 frames, identities that are 128 apart wake together.
            let mut trial = trial_of(file.timetable().unwrap(), 0..128);
            trial.run(index as u64);
            trial.send(repeated(etws(1, 1), 1, 0));
            trial.send(repeated(cmas(2, 4), 1, 0));
            trial.run_until_all_promises_are_due();
            assert_eq!(trial.promises_kept, 2, "{pattern:?} with {dci:?}");
        }
    }
}

#[test]
fn a_handset_that_enters_the_cell_learns_the_occasions_of_tdd() {
    let timetable = tdd("tdd_config = 0", "").timetable().unwrap();
    let mut trial = trial_of(timetable, []);
    let mut handsets: Vec<_> = (0..IDENTITIES).map(LteHandset::new).collect();
    let mut alerts = 0;
    for time in 0..1200 {
        if time == 400 {
            trial.send(cmas(1, 1));
        }
        for block in &trial.scheduler.tick(time).air.blocks {
            let message = Message::decode(block.grant.rnti, &block.payload).unwrap();
            let heard = handsets.iter_mut().flat_map(|h| h.hear(time, &message));
            alerts += heard.filter(|heard| heard.is_shown()).count();
        }
    }
    assert_eq!(alerts, 1024);
}

#[test]
fn repeats_go_where_they_fit_and_1c_counts_the_uplink_subframes() {
    // A page of text fits a DwPTS. With 1C, version 0 can only be 0 or 16 ms into the window.
    let config_0 = |more| tdd("tdd_config = 0", more);
    let with_1c = transmissions(config_0("broadcast.dci = '1C'"), 1);
    assert_eq!(with_1c, [(0, 0), (1, 2), (6, 3), (11, 1)]);
    assert_eq!(
        transmissions(config_0(""), 1),
        [(1, 0), (6, 2), (11, 3), (15, 1)]
    );
    // A full segment does not, and nothing fits three symbols.
    let places = |file, pages| Vec::from_iter(transmissions(file, pages).iter().map(|sent| sent.0));
    assert_eq!(places(config_0(""), 4), [0, 10, 15]);
    assert_eq!(
        places(tdd("tdd_config = 0, special_subframe = 5", ""), 1),
        [0, 10, 15]
    );
}

#[test]
fn an_impossible_cell_is_refused_with_the_reason() {
    for (cell_keys, more, reason) in [
        (
            "special_subframe = 5",
            "paging.nb = '4T'",
            "special_subframe = 5",
        ),
        (
            "prb = 6",
            "paging.nb = '2T'",
            "only one common DCI: use \"T\"",
        ),
        (
            "prb = 6",
            "paging.nb = '4T'",
            "only one common DCI: use \"T\"",
        ),
        (
            "tdd_config = 0",
            "broadcast.window_ms = 2",
            "no subframe in the 2 ms window",
        ),
        (
            "prb = 6, tdd_config = 0",
            "broadcast.dci = '1C'",
            "dci = \"1A\"",
        ),
    ] {
        let refusal = refusal(tdd(cell_keys, more));
        assert!(refusal.contains(reason), "{refusal}");
    }
    assert!(refusal(cell("cell.tdd_config = 1")).contains("duplex = \"tdd\""));
    for key in [
        "tdd_config = 7",
        "special_subframe = 9",
        "ports = 4",
        "duplex = 'half'",
    ] {
        assert!(toml::from_str::<Config>(&format!("cell.{key}")).is_err());
    }
}
