//! Against recordings of other makers' transmitters.

use std::fs;

use phy_common::fft;
use serde_json::Value;
use warncast_phy_nr::rx::Receiver;
use warncast_phy_nr::{
    Block, Candidate, Cell, Complex32, Duplex, Grant, Options, ShortMessage, SiKind, Slot, Spacing,
    Symbols, Tdd, Transmitter, Vectors,
};

use crate::support::{hear, render};
use testing::shared;

struct Recording {
    notes: Value,
    cell: Cell,
    slots: Vec<Slot>,
    samples: Vec<Complex32>,
}

fn number<T: TryFrom<u64>>(value: &Value) -> T {
    value.as_u64().unwrap().try_into().ok().unwrap()
}

fn octets(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn cell(notes: &Value) -> Cell {
    let (ssb, tdd) = (&notes["ssb"], &notes["tdd"]);
    let pattern = || Tdd {
        period_slots: 2 * number::<u8>(&tdd["period_ms"]),
        downlink_slots: number(&tdd["dl_slots"]),
        downlink_symbols: number(&tdd["dl_symbols"]),
        uplink_slots: number(&tdd["ul_slots"]),
        uplink_symbols: number(&tdd["ul_symbols"]),
    };
    let usual = match tdd.is_object() {
        false => Cell::n3(0),
        true => Cell {
            duplex: Duplex::Tdd(pattern(), None),
            ..Cell::n78(0)
        },
    };
    Cell {
        pci: number(&notes["pci"]),
        prb: number(&notes["prb"]),
        frequency_hz: number(&notes["frequency_hz"]),
        offset_to_point_a: number(&ssb["offset_to_point_a"]),
        k_ssb: number(&ssb["k_ssb"]),
        ssb_period_frames: number::<u8>(&ssb["period_ms"]) / 10,
        coreset0_index: number(&notes["coreset0"]["index"]),
        ..usual
    }
}

fn add_transmission(slot: &mut Slot, note: &Value) {
    let (dci, pdsch) = (&note["dci"], &note["pdsch"]);
    let candidate = Candidate {
        aggregation: number(&note["aggregation"]),
        first_cce: number(&note["first_cce"]),
        first_symbol: 0,
    };
    if note["kind"] == "short" {
        let bits = number(&dci["short_message"]);
        slot.short_message = Some(ShortMessage { candidate, bits });
        return;
    }
    let grant = Grant {
        kind: if dci["si_indicator"] == 0 {
            SiKind::Sib1
        } else {
            SiKind::Message
        },
        candidate,
        first_vrb: number(&pdsch["first_vrb"]),
        vrbs: number(&pdsch["vrbs"]),
        interleaved: false,
        time_row: number(&dci["time_row"]),
        symbols: Symbols {
            first: number(&pdsch["first_symbol"]),
            count: number(&pdsch["symbols"]),
            type_b: false,
        },
        mcs: number(&dci["mcs"]),
        rv: number(&dci["rv"]),
    };
    assert_eq!(grant.tbs_bits(), Some(number(&pdsch["tbs_bits"])));
    let payload = octets(&pdsch["block"]).into_iter().collect();
    slot.block = Some(Block { grant, payload });
}

fn recording(name: &str) -> Option<Recording> {
    let path = shared(&format!("recordings/{name}.json"))?;
    let notes: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    let cell = cell(&notes);
    let first = number::<u64>(&notes["first_sfn"]) * u64::from(cell.spacing.slots_per_frame());
    let slot = |time| {
        let (sfn, number) = cell.spacing.sfn_and_slot(time);
        let here = |list: &str| {
            let all = notes[list].as_array().unwrap().iter();
            all.filter(move |note| note["sfn"] == sfn && note["slot"] == number)
        };
        let mut slot = Slot {
            sfn,
            slot: number,
            ..Slot::default()
        };
        here("ssbs").for_each(|note| slot.mib = octets(&note["mib"]).try_into().unwrap());
        here("transmissions").for_each(|note| add_transmission(&mut slot, note));
        slot
    };
    let slots = (first..).take(number(&notes["slots"])).map(slot).collect();

    let data = fs::read(path.with_extension("sigmf-data")).unwrap();
    let parts: Vec<f32> = if name.contains("foreign") {
        data.as_chunks()
            .0
            .iter()
            .map(|&part| f32::from_le_bytes(part))
            .collect()
    } else {
        data.as_chunks()
            .0
            .iter()
            .map(|&part| i16::from_le_bytes(part).into())
            .collect()
    };
    let samples = parts
        .as_chunks()
        .0
        .iter()
        .map(|&[re, im]| Complex32::new(re, im))
        .collect();
    Some(Recording {
        notes,
        cell,
        slots,
        samples,
    })
}

/// Every bin of every symbol, those outside the carrier included, where a unit element is 1.
fn elements(mut samples: &[Complex32], spacing: Spacing, amplitude: f32) -> Vec<Complex32> {
    let fft = fft::forward(1024);
    let (period, long) = if spacing == Spacing::Khz15 {
        (7, 80)
    } else {
        (14, 88)
    };
    let mut bins = Vec::new();
    while !samples.is_empty() {
        let prefix = if (bins.len() / 1024).is_multiple_of(period) {
            long
        } else {
            72
        };
        let (symbol, rest) = samples.split_at(prefix + 1024);
        assert_eq!(symbol[..prefix], symbol[1024..]);
        bins.extend(symbol[prefix..].iter().map(|x| x / (1024.0 * amplitude)));
        samples = rest;
    }
    fft.process(&mut bins);
    bins
}

#[test]
fn the_grid_equals_ocudus_element_by_element() {
    for name in ["nr-phy-n3", "nr-phy-n78"] {
        let Some(Recording {
            notes,
            cell,
            slots,
            samples,
        }) = recording(name)
        else {
            return;
        };
        assert_eq!(cell.gscn(), Some(number(&notes["ssb"]["gscn"])));
        let unit = number::<u8>(&notes["element_amplitude"]).into();
        let theirs = elements(&samples, cell.spacing, unit);
        for vectors in [Vectors::Auto, Vectors::Avx2, Vectors::Scalar] {
            let options = Options {
                vectors,
                ..Options::default()
            };
            let mut transmitter = Transmitter::with_options(cell, options).unwrap();
            // The third round comes from the cache.
            for round in 0..3 {
                let samples = render(&mut transmitter, &slots);
                let ours = elements(&samples, cell.spacing, transmitter.amplitude());
                assert_eq!(ours.len(), theirs.len());
                let wrong = ours
                    .iter()
                    .zip(&theirs)
                    .position(|(a, b)| (a - b).norm() > 0.01);
                let place =
                    wrong.map(|n| (n / 1024 / 14, n / 1024 % 14, n % 1024, ours[n], theirs[n]));
                assert_eq!(
                    place, None,
                    "{name}, {vectors:?}, round {round}: slot, symbol, bin"
                );
            }
            let blocks = slots.iter().filter(|slot| slot.block.is_some()).count();
            assert_eq!(transmitter.counters().block_hits, blocks as u64);
        }
    }
}

#[test]
fn the_receiver_reads_all_four_recordings_with_and_without_their_frequency() {
    for name in ["nr-foreign-n3", "nr-foreign-n78", "nr-phy-n3", "nr-phy-n78"] {
        let Some(Recording {
            notes,
            cell,
            slots,
            samples,
        }) = recording(name)
        else {
            return;
        };
        let row = |row: &Value| {
            Some(Symbols {
                first: number(&row["first_symbol"]),
                count: number(&row["symbols"]),
                type_b: false,
            })
        };
        let rows: Vec<_> = notes["time_rows"]
            .as_array()
            .into_iter()
            .flatten()
            .map(row)
            .collect();
        for centre_hz in [Some(cell.frequency_hz as f64), None] {
            let receiver =
                Receiver::new(notes["sample_rate"].as_f64().unwrap(), centre_hz).unwrap();
            let heard = hear(receiver, &samples, 10_000, (cell.offset_to_point_a, &rows));
            let [found] = heard.cells[..] else {
                panic!("{name}: {}", heard.diagnosis);
            };
            assert_eq!(
                (found.pci, found.spacing, found.k_ssb),
                (cell.pci, cell.spacing, cell.k_ssb)
            );
            assert_eq!(found.gscn, centre_hz.and(cell.gscn()));
            assert_eq!(
                cell.frequency_hz as f64 + found.ssb_offset_hz,
                cell.ssb_frequency_hz() as f64
            );
            assert!(found.frequency_offset_hz.abs() < 200.0, "{name}: {found:?}");
            assert_eq!(heard.slots.len(), slots.len(), "{name}");
            for (heard, sent) in heard.slots.iter().zip(&slots) {
                let place = format!("{name}, SFN {}, slot {}", sent.sfn, sent.slot);
                assert_eq!(cell.spacing.sfn_and_slot(heard.time), (sent.sfn, sent.slot));
                assert_eq!(heard.mib.unwrap_or_default(), sent.mib, "{place}");
                assert_eq!(heard.short_message, sent.short_message, "{place}");
                // Some redundancy versions do not hold enough of a block to decode it alone.
                let is_partial =
                    |grant: Grant| matches!(grant.rv, 1 | 2) || (grant.rv, grant.vrbs) == (3, 1);
                match &sent.block {
                    Some(block) if heard.block.is_none() && is_partial(block.grant) => {
                        assert_eq!(heard.undecoded, Some(block.grant.kind), "{place}");
                    }
                    block => assert_eq!(&heard.block, block, "{place}"),
                }
            }
        }
    }
}
