//! The samples of whole cells against those of OCUDU's PHY, which is given the same grants.
//!
//! `WARNCAST_OCUDU_PHY=PROGRAM cargo test -p warncast-nr ocudu -- --ignored --nocapture`, where the
//! program is tests/ocudu_phy_peer.cpp, linked with OCUDU's libraries.

use std::ffi::OsStr;
use std::fmt::Write;
use std::process::Command;

use phy_nr::{Candidate, Cell, Complex32, Coreset, Grant, SiKind, Slot, Symbols, Transmitter};
use policy::Now;

use super::*;
use crate::schedule::{Controller, Scheduler};

/// The first 60 ms of an ETWS and a CMAS warning, from SFN 1008.
fn scheduled(config: &Config) -> Vec<Slot> {
    let (timetable, downlink) = (config.timetable().unwrap(), config.downlink().unwrap());
    let [start, end] = [10_080, 10_140].map(|ms| ms * timetable.slots_per_ms());
    let mut controller = Controller::simulated(timetable.clone());
    let mut scheduler = Scheduler::new(timetable, start);
    for warning in [etws(1, 2), cmas(2, 6)] {
        controller.start(warning, Now::simulated(10_080)).unwrap();
    }
    controller
        .commands()
        .for_each(|command| scheduler.handle(command));
    (start..end)
        .map(|time| downlink.slot(scheduler.tick(time)))
        .collect()
}

/// The slot with a random block of a kind that our scheduler need not use: interleaved, short, or
/// beside the SSB. Few of those that are drawn fit.
fn varied(cell: &Cell, slot: &Slot, random: &mut fastrand::Rng) -> Slot {
    let (coreset, mut slot) = (cell.coreset0(), slot.clone());
    (slot.short_message, slot.block) = (None, None);
    let attempts = (0..300).filter_map(|_| {
        let time_row = random.choice([0, 1, 2, 3, 4, 11, 12, 13])?;
        let grant = Grant {
            kind: random.choice([SiKind::Sib1, SiKind::Message])?,
            candidate: Candidate {
                first_symbol: random.u8(..2),
                ..coreset.candidates(4 << random.u8(..3), 4).last()?
            },
            first_vrb: random.u8(..coreset.prb),
            vrbs: random.u8(2..=coreset.prb),
            interleaved: random.bool(),
            time_row,
            symbols: Symbols::default_row(time_row)?,
            mcs: random.u8(..10),
            rv: random.u8(..4),
        };
        let payload = (0..grant.tbs_bits()? / 8).map(|_| random.u8(..)).collect();
        let block = Some(phy_nr::Block { grant, payload });
        Some(Slot {
            block,
            ..slot.clone()
        })
    });
    let found = { attempts }.find(|slot| slot.validate(cell).is_ok());
    found.unwrap_or(slot)
}

/// The same cell with a CORESET 0 of one symbol, as other makers' cells have, if its table has one.
fn with_one_control_symbol(cell: Cell) -> Option<Cell> {
    let own = cell.coreset0();
    let cells = (0..16).map(|coreset0_index| Cell {
        coreset0_index,
        ..cell
    });
    let is_shorter = |other: Coreset| (other.symbols, other.offset) == (1, own.offset);
    { cells }.find(|cell| is_shorter(cell.coreset0()))
}

/// The peer's input.
fn script(band: Band, cell: &Cell, slots: &[Slot]) -> Result<String, std::fmt::Error> {
    let (mu, fft_len) = (cell.spacing.slots_per_subframe() - 1, cell.fft_len());
    let mut text = format!(
        "cell {} {mu} {} {} {} {fft_len} {} {} {}\n",
        band.number(),
        cell.prb,
        cell.pci,
        cell.frequency_hz,
        cell.offset_to_point_a,
        cell.k_ssb,
        cell.coreset0_index
    );
    let place =
        |dci: Candidate| format!("{} {} {}", dci.aggregation, dci.first_cce, dci.first_symbol);
    for slot in slots {
        writeln!(text, "slot {} {}", slot.sfn, slot.slot)?;
        for index in cell.ssbs_in(slot.sfn, slot.slot) {
            writeln!(text, "ssb {index} {}", hex::encode(slot.mib))?;
        }
        if let Some(page) = slot.short_message {
            writeln!(text, "page {} {}", place(page.candidate), page.bits)?;
        }
        if let Some(phy_nr::Block { grant, payload }) = &slot.block {
            let (is_message, interleaved) =
                (grant.kind == SiKind::Message, grant.interleaved.into());
            write!(
                text,
                "block {} {}",
                u8::from(is_message),
                place(grant.candidate)
            )?;
            for number in [
                grant.first_vrb,
                grant.vrbs,
                interleaved,
                grant.time_row,
                grant.mcs,
                grant.rv,
            ] {
                write!(text, " {number}")?;
            }
            writeln!(text, " {}", hex::encode(payload))?;
        }
        writeln!(text, "end")?;
    }
    Ok(text)
}

/// Fails unless the peer's samples of these `slots` are ours. Gives the largest error of a slot, as
/// the energy of so many resource elements.
fn compare(peer: &OsStr, band: Band, cell: Cell, slots: &[Slot]) -> f32 {
    let input = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&input, script(band, &cell, slots).unwrap()).unwrap();
    let output = Command::new(peer).stdin(input.reopen().unwrap()).output();
    let output = output.unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{band}: {complaint}");
    let parts = output.stdout.as_chunks().0.iter();
    let parts = Vec::from_iter(parts.map(|&part| f32::from_le_bytes(part)));
    assert_eq!(parts.len(), 2 * 15 * cell.fft_len() * slots.len());

    let mut transmitter = Transmitter::new(cell, 1).unwrap();
    let (mut theirs, mut worst) = (parts.as_chunks().0.iter(), 0.0f32);
    for slot in slots {
        let (samples, unit) = (transmitter.render(slot).unwrap(), transmitter.amplitude());
        let pairs = samples.chunks().flatten().zip(&mut theirs);
        let errors =
            pairs.map(|(ours, &[re, im])| (ours / unit - Complex32::new(re, im)).norm_sqr());
        // One wrong resource element adds 1 or more. OCUDU's grid rounds each to eight bits.
        let elements = errors.sum::<f32>() / cell.fft_len() as f32;
        assert!(
            elements < 0.1,
            "{band}: {elements} elements differ in {slot:?}"
        );
        worst = worst.max(elements);
    }
    worst
}

#[test]
#[ignore = "needs OCUDU's PHY"]
fn ocudus_phy_makes_the_same_samples() {
    let peer = std::env::var_os("WARNCAST_OCUDU_PHY").expect("set WARNCAST_OCUDU_PHY");
    let mut random = fastrand::Rng::with_seed(25);
    for keys in [
        "band = 28, bandwidth_mhz = 5, pci = 28",
        "band = 5, scs_khz = 30, beams = [0, 1, 2, 3], pci = 505",
        "band = 41, bandwidth_mhz = 40, beams = [0, 1, 2, 3], pci = 41",
        "band = 78, bandwidth_mhz = 100, beams = [0, 1, 2, 3, 4, 5, 6, 7], pci = 1007",
        "band = 79, beams = [2, 5], pci = 790",
        "band = 66, bandwidth_mhz = 20, coreset0_prb = 96, beams = [1, 3], pci = 66",
    ] {
        let config: Config = toml::from_str(&format!("cell = {{ {keys} }}")).unwrap();
        let (band, cell) = (config.band(), config.layout().unwrap().cell);
        let own = scheduled(&config);
        let mut check = |name, cell: Cell, is_varied| {
            let vary = |slot| match is_varied {
                true => varied(&cell, slot, &mut random),
                false => Slot::clone(slot),
            };
            let slots = Vec::from_iter(own.iter().map(vary));
            let blocks = slots.iter().filter(|slot| slot.block.is_some()).count();
            let (count, worst) = (slots.len(), compare(&peer, band, cell, &slots));
            println!("{band}, {name}: {count} slots, {blocks} blocks, worst error {worst}");
        };
        check("as scheduled", cell, false);
        check("other grants", cell, true);
        if let Some(cell) = with_one_control_symbol(cell) {
            check("a short CORESET", cell, true);
        }
    }
}
