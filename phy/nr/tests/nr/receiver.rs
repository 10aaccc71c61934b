//! The receiver against our transmitter: bad channels, broken streams, and what it says of them.

use fastrand::Rng;
use phy_common::channel::{Channel, Noise};
use warncast_phy_nr::rx::{Diagnosis, Obstacle, Receiver};
use warncast_phy_nr::{Block, Cell, Complex32, Grant, Options, SiKind, Slot, Transmitter};

use crate::support::{block, busy_slots, grant, hear, hear_cell, idle, on_air, render};

fn idle_samples(cell: &Cell, frames: u64, change: impl Fn(&mut Slot)) -> Vec<Complex32> {
    let times = 0..frames * u64::from(cell.spacing.slots_per_frame());
    let mut slots: Vec<Slot> = times.map(|time| idle(cell, time)).collect();
    slots.iter_mut().for_each(change);
    on_air(cell, &slots, None, Channel::default())
}

#[test]
fn every_slot_comes_through_noise_an_echo_and_wrong_clocks() {
    let mut random = Rng::with_seed(1);
    for seed in 0..8 {
        let (pci, step) = (random.u16(..1008), random.u64(..100));
        let cell = match seed % 2 {
            0 => Cell::n3(pci).tuned(1_820_000_000 + 100_000 * step, 48, |_| true),
            _ => Cell::n78(pci).tuned(3_510_000_000 + 30_000 * step, 48, |_| true),
        };
        let cell = Cell {
            ssb_period_frames: 1 + (seed / 2 % 2) as u8,
            ..cell.unwrap()
        };
        // The SFN wraps.
        let slots = busy_slots(&cell, 1022, 4, seed);
        let channel = Channel {
            offset_hz: 70e3 * (random.f64() - 0.5),
            echo: Some((
                0.02 / f64::from(cell.spacing.hz()),
                Complex32::new(0.2, -0.3),
            )),
            clock_ppm: 20.0 * (random.f64() - 0.5),
            gain_db: 200.0 * (random.f64() - 0.5),
            seed,
            ..Channel::default()
        };
        let mut samples = vec![Complex32::ZERO; random.usize(..100_000)];
        samples.extend(on_air(&cell, &slots, Some(10.0), channel));
        let centre_hz = (seed < 4).then_some(cell.frequency_hz as f64);
        let receiver = Receiver::new(cell.sample_rate().into(), centre_hz).unwrap();
        let heard = hear(receiver, &samples, 7777, (cell.offset_to_point_a, &[]));

        assert_eq!((heard.cells.len(), heard.losses), (1, 0), "{cell:?}");
        let found = heard.cells[0];
        let offset_hz = found.ssb_offset_hz + found.frequency_offset_hz;
        let true_hz = cell.ssb_frequency_hz() as f64 - cell.frequency_hz as f64 + channel.offset_hz;
        assert!(
            (offset_hz - true_hz).abs() < 400.0,
            "{found:?}, {channel:?}"
        );
        assert_eq!(found.gscn, centre_hz.and(cell.gscn()));
        assert!((found.snr_db - 10.0).abs() < 2.0, "{found:?}");
        assert_eq!(heard.slots.len(), slots.len());
        for (heard, sent) in heard.contents(&cell).iter().zip(&slots) {
            assert_eq!(heard, sent, "{cell:?}, {channel:?}");
        }
    }
}

#[test]
fn every_coreset_and_other_sample_rates_are_read() {
    let narrow = Cell {
        coreset0_index: 1,
        ..Cell::n3(3)
    };
    let short = Cell {
        coreset0_index: 10,
        ..Cell::n78(4)
    };
    let wide = Cell {
        prb: 106,
        offset_to_point_a: 40,
        coreset0_index: 13,
        ..Cell::n3(5)
    };
    for (cell, fft_len) in [(narrow, 640), (short, 768), (wide, 1536)] {
        let slots = busy_slots(&cell, 7, 1, 2);
        let options = Options {
            fft_len: Some(fft_len),
            ..Options::default()
        };
        let mut transmitter = Transmitter::with_options(cell, options).unwrap();
        let receiver = Receiver::new(transmitter.sample_rate().into(), None).unwrap();
        let samples = render(&mut transmitter, &slots);
        let heard = hear(
            receiver,
            &samples,
            usize::MAX,
            (cell.offset_to_point_a, &[]),
        );
        assert_eq!(heard.contents(&cell), slots, "{cell:?}");
    }
}

#[test]
fn timing_is_tracked_while_the_clock_drifts_by_more_than_a_prefix() {
    let cell = Cell::n78(77);
    let mut slots: Vec<Slot> = (0..300).map(|time| idle(&cell, time)).collect();
    slots.extend(busy_slots(&cell, 15, 1, 3));
    let channel = Channel {
        clock_ppm: 30.0,
        ..Channel::default()
    };
    let heard = hear_cell(&cell, &on_air(&cell, &slots, Some(6.0), channel));
    assert_eq!(heard.losses, 0);
    assert!(heard.contents(&cell) == slots);
}

#[test]
fn swapped_i_and_q_are_noticed_and_undone() {
    for cell in [Cell::n3(6), Cell::n78(7)] {
        let slots = busy_slots(&cell, 3, 1, 7);
        let mut samples = on_air(&cell, &slots, Some(10.0), Channel::default());
        samples
            .iter_mut()
            .for_each(|sample| *sample = Complex32::new(sample.im, sample.re));
        let heard = hear_cell(&cell, &samples);
        assert!(heard.cells[0].mirrored && heard.cells[0].gscn == cell.gscn());
        assert!(heard.contents(&cell) == slots);
    }
}

#[test]
fn a_cell_that_starts_after_long_noise_is_found_within_a_rest() {
    let cell = Cell {
        coreset0_index: 1,
        ssb_period_frames: 2,
        ..Cell::n3(13)
    };
    let options = Options {
        fft_len: Some(640),
        ..Options::default()
    };
    let slots: Vec<Slot> = (0..200).map(|time| idle(&cell, time)).collect();
    let mut samples = vec![Complex32::ZERO; 70 * 9600];
    samples.extend(render(
        &mut Transmitter::with_options(cell, options).unwrap(),
        &slots,
    ));
    let mut noise = Noise::new(2);
    samples
        .iter_mut()
        .for_each(|sample| *sample += noise.complex() * 0.03);
    let heard = hear(
        Receiver::new(9.6e6, None).unwrap(),
        &samples,
        9600,
        (0, &[]),
    );
    assert!(
        (1..=100).contains(&heard.slots[0].time),
        "{:?}",
        heard.slots[0]
    );
    assert_eq!(heard.slots.last().unwrap().time, 199);
}

#[test]
fn repeats_that_fail_alone_decode_together() {
    let cell = Cell::n3(8);
    let Block { grant, payload } = block(grant(7, 0, 20), &mut Rng::with_seed(4));
    let mut slots: Vec<Slot> = (0..10).map(|time| idle(&cell, time)).collect();
    for (slot, rv) in [(1, 0), (2, 2)] {
        let (grant, payload) = (Grant { rv, ..grant }, payload.clone());
        slots[slot].block = Some(Block { grant, payload });
    }
    let heard = hear_cell(
        &cell,
        &on_air(&cell, &slots, Some(-0.5), Channel::default()),
    );
    assert_eq!(heard.slots[1].undecoded, Some(SiKind::Message));
    assert_eq!(heard.slots[2].block, slots[2].block);
}

#[test]
fn a_cell_is_found_again_after_a_jump_or_a_restart_however_the_samples_are_cut() {
    let cell = Cell::n3(11);
    let part = |first_frame, frames| {
        let slots = busy_slots(&cell, first_frame, frames, 5);
        (on_air(&cell, &slots, Some(20.0), Channel::default()), slots)
    };
    let parts = [part(100, 2), part(102, 6), part(0, 2)];
    let samples = [
        &parts[0].0[..],
        &[Complex32::ZERO; 5000],
        &parts[1].0,
        &parts[2].0,
    ]
    .concat();
    let [heard, in_one] = [999, usize::MAX].map(|piece| {
        let receiver = Receiver::new(15.36e6, None).unwrap();
        hear(receiver, &samples, piece, (cell.offset_to_point_a, &[]))
    });
    assert!(heard == in_one);
    assert_eq!((heard.cells.len(), heard.losses), (3, 2));
    assert!(heard.contents(&cell) == parts.map(|part| part.1).concat());
    assert!(heard.slots.is_sorted_by(|a, b| a.time < b.time));
    assert_eq!(heard.slots[20].time, 1020);
}

#[test]
fn samples_that_are_not_numbers_cost_only_their_slot() {
    let cell = Cell::n3(12);
    let slots = busy_slots(&cell, 0, 2, 6);
    let mut samples = on_air(&cell, &slots, Some(20.0), Channel::default());
    let bad = [f32::NAN, f32::INFINITY, f32::MAX, -1e20].map(|part| Complex32::new(part, part));
    for (sample, bad) in samples[12 * 15_360..13 * 15_360]
        .iter_mut()
        .zip(bad.iter().cycle())
    {
        *sample = *bad;
    }
    let heard = hear_cell(&cell, &samples).contents(&cell);
    assert!(heard[..12] == slots[..12] && heard[13..] == slots[13..]);
}

#[test]
fn the_diagnosis_names_what_is_wrong() {
    let diagnose = |samples: &[Complex32], sample_rate| {
        let heard = hear(
            Receiver::new(sample_rate, None).unwrap(),
            samples,
            50_000,
            (0, &[]),
        );
        assert_eq!(heard.cells, []);
        heard.diagnosis
    };
    let mut noise = Noise::new(1);
    let noise: Vec<Complex32> = (0..80_000).map(|_| noise.complex()).collect();
    assert_eq!(diagnose(&noise, 3.84e6), Diagnosis::NoSync);
    assert_eq!(
        diagnose(&[Complex32::ONE; 80_000], 3.84e6),
        Diagnosis::Silent
    );
    assert_eq!(
        diagnose(&noise[..3840], 3.84e6),
        Diagnosis::TooShort { milliseconds: 1.0 }
    );
    assert_eq!(
        diagnose(&[], 3.84e6),
        Diagnosis::TooShort { milliseconds: 0.0 }
    );

    let (n3, n78, pci) = (Cell::n3(21), Cell::n78(21), 21);
    for (cell, sample_rate) in [(n3, 23.04e6), (n3, 30.72e6), (n78, 15.36e6)] {
        let wrong = Diagnosis::WrongRate {
            sample_rate: cell.sample_rate(),
            pci,
        };
        assert_eq!(
            diagnose(&idle_samples(&cell, 1, |_| ()), sample_rate),
            wrong
        );
    }
    let mut without_pbch = idle_samples(&n3, 1, |_| ());
    for symbol in [3, 5] {
        without_pbch[8 + 1096 * symbol..][..1096].fill(Complex32::ZERO);
    }
    assert_eq!(diagnose(&without_pbch, 15.36e6), Diagnosis::NoMib { pci });

    let unusable = |obstacle| Diagnosis::Unusable { pci, obstacle };
    let of_96_blocks = idle_samples(&n3, 1, |slot| slot.mib[1] |= 0x06);
    let too_wide = Obstacle::TooWide {
        sample_rate: 19_200_000,
    };
    assert_eq!(diagnose(&of_96_blocks, 15.36e6), unusable(too_wide));
    let reserved_index = idle_samples(&n3, 1, |slot| slot.mib = [0x00, 0x67, 0x84]);
    assert_eq!(
        diagnose(&reserved_index, 15.36e6),
        unusable(Obstacle::NotStandalone)
    );

    for sample_rate in [1.92e6, 20e6, f64::NAN, -15.36e6] {
        assert!(Receiver::new(sample_rate, None).is_err());
    }
}
