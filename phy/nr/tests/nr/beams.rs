//! Cells with several beams, in any band: the receiver against our transmitter.

use fastrand::Rng;
use phy_common::channel::Channel;
use warncast_phy_nr::rx::Receiver;
use warncast_phy_nr::{
    Beams, Block, Candidate, Cell, Complex32, CoresetTable, Duplex, Grant, SearchSpace0, SiKind,
    Slot, SsbCase, Symbols, Transmitter,
};

use crate::support::{block, busy_slots, grant, hear, hear_cell, idle, on_air, render};

/// 10 MHz of band 5 at 30 kHz.
fn case_b(beams: u8) -> Cell {
    let cell = Cell {
        prb: 24,
        ssb_case: SsbCase::B,
        beams: Beams(beams),
        duplex: Duplex::Fdd,
        ..Cell::n78(505)
    };
    cell.tuned(881_500_000, 24, |_| true).unwrap()
}

fn n79(beams: u8) -> Cell {
    let cell = Cell {
        coreset0_table: CoresetTable::Khz30Wide,
        beams: Beams(beams),
        ..Cell::n78(79)
    };
    let mut centres = (0..48).map(|step| 4_699_980_000 + 30_000 * step);
    centres.find_map(|hz| cell.tuned(hz, 48, |_| true)).unwrap()
}

fn with_beams(cell: Cell, beams: u8) -> Cell {
    let beams = Beams(beams);
    Cell { beams, ..cell }
}

#[test]
fn every_ssb_case_and_table_is_followed_with_and_without_the_frequency() {
    let n50 = Cell::n78(50).tuned(1_474_500_000, 48, |_| true).unwrap();
    for cell in [
        with_beams(Cell::n3(3), 0b1000),
        with_beams(Cell::n78(78), 0b0110_0000),
        with_beams(Cell::n78(78), 0xff),
        with_beams(n50, 0b1001),
        case_b(0b0001),
        case_b(0b1000),
        case_b(0b1110),
        n79(0b1_0000),
    ] {
        let slots = busy_slots(&cell, 5, 2, 9);
        let channel = Channel {
            offset_hz: 3000.0,
            ..Channel::default()
        };
        let samples = on_air(&cell, &slots, Some(14.0), channel);
        for centre_hz in [Some(cell.frequency_hz as f64), None] {
            let receiver = Receiver::new(cell.sample_rate().into(), centre_hz).unwrap();
            let heard = hear(receiver, &samples, 5000, (cell.offset_to_point_a, &[]));
            let [found] = heard.cells[..] else {
                panic!("{cell:?}, {centre_hz:?}: {}", heard.diagnosis);
            };
            assert_eq!(Some(found.ssb_index), cell.beams.indices().next());
            assert_eq!(
                (found.coreset0, found.gscn),
                (cell.coreset0(), centre_hz.and(cell.gscn()))
            );
            assert!(heard.contents(&cell) == slots, "{cell:?}, {centre_hz:?}");
        }
    }
}

/// A small block that fits into slot 0 of these cells.
fn beside_ssb(cell: &Cell) -> Grant {
    let ssb = cell.ssb_vrbs();
    let mut grant = grant(5, if ssb.start >= 2 { 0 } else { ssb.end }, 2);
    grant.candidate.aggregation = 4;
    grant
}

#[test]
fn the_strongest_beam_is_followed() {
    let alone = |ssb: u8, gain: f32| {
        let cell = with_beams(Cell::n78(9), 1 << ssb);
        let slots = Vec::from_iter((0..40).map(|time| idle(&cell, time)));
        let samples = on_air(&cell, &slots, Some(30.0), Channel::default());
        samples.into_iter().map(move |sample| sample * gain)
    };
    for (gains, strongest) in [
        ([1.0, 0.5, 0.3], 0),
        ([0.5, 1.0, 0.7], 3),
        ([0.7, 0.1, 1.0], 6),
    ] {
        let beams = alone(0, gains[0])
            .zip(alone(3, gains[1]))
            .zip(alone(6, gains[2]));
        let samples = Vec::from_iter(beams.map(|((a, b), c)| a + b + c));
        let heard = hear_cell(&Cell::n78(9), &samples);
        assert_eq!((heard.cells[0].ssb_index, heard.losses), (strongest, 0));
        let with_mib = heard.slots.iter().filter(|slot| slot.mib.is_some());
        let slot = u64::from(strongest / 2);
        assert!(with_mib.map(|slot| slot.time).eq([slot, 20 + slot]));
    }
}

#[test]
fn interleaved_blocks_of_every_default_row_are_read_after_a_dci_in_any_first_symbol() {
    let mut random = Rng::with_seed(3);
    // CORESET 0 of one symbol, which starts at an odd block. SIB1's DCI is in symbol 0, 1 or 2.
    for (index, first_symbol) in [(0, 0), (10, 1), (11, 2)] {
        let cell = Cell {
            coreset0_index: 6,
            search_space0: SearchSpace0(index),
            ..Cell::n3(17)
        };
        let mut slots = Vec::from_iter((0..40).map(|time| idle(&cell, time)));
        let rows = (0..16).filter_map(|row| Some((row, Symbols::default_row(row)?)));
        let rows = rows
            .filter(|(_, symbols)| symbols.first > first_symbol)
            .cycle();
        let free = slots.iter_mut().filter(|slot| slot.slot > 0);
        for (n, (slot, (time_row, symbols))) in free.zip(rows).enumerate() {
            let usual = grant(2, random.u8(..8), random.u8(30..=40));
            let grant = Grant {
                kind: [SiKind::Sib1, SiKind::Message, SiKind::Message][n % 3],
                candidate: Candidate {
                    first_symbol,
                    ..usual.candidate
                },
                interleaved: true,
                time_row,
                symbols,
                ..usual
            };
            slot.block = Some(block(grant, &mut random));
        }
        let channel = Channel {
            echo: Some((1.5e-6, Complex32::new(0.3, 0.4))),
            ..Channel::default()
        };
        let heard = hear_cell(&cell, &on_air(&cell, &slots, Some(10.0), channel));
        assert!(heard.contents(&cell) == slots, "search space {index}");
    }
}

#[test]
fn a_cached_slot_with_two_ssbs_and_a_block_beside_them_equals_a_fresh_one() {
    for cell in [with_beams(Cell::n78(1), 0b11), case_b(0b11)] {
        let beside: Block = block(beside_ssb(&cell), &mut Rng::with_seed(5));
        let mut running = Transmitter::new(cell, 1).unwrap();
        for frame in 0..4 {
            let slots = [Slot {
                block: Some(beside.clone()),
                ..idle(&cell, 20 * frame)
            }];
            let fresh = render(&mut Transmitter::new(cell, 1).unwrap(), &slots);
            assert!(render(&mut running, &slots) == fresh, "frame {frame}");
        }
        assert_eq!(running.counters().block_hits, 2);
    }
}
