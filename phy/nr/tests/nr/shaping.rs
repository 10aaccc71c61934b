//! What shaping does to the spectrum, and leaves as it is.

use std::f32::consts::PI;

use fastrand::Rng;
use phy_common::fft;
use warncast_phy_nr::rx::Receiver;
use warncast_phy_nr::{Cell, Complex32, Options, Slot, Transmitter};

use crate::support::{block, busy_slots, grant, hear, render};

/// A cell, and the width of its channel in Hz.
fn cells() -> [(Cell, f32); 4] {
    let narrow = |cell: Cell, prb| Cell { prb, ..cell }.tuned(cell.frequency_hz, 24, |_| true);
    [
        (narrow(Cell::n3(1), 25).unwrap(), 5e6),
        (Cell::n3(2), 10e6),
        (narrow(Cell::n78(3), 24).unwrap(), 10e6),
        (Cell::n78(4), 20e6),
    ]
}

/// At four times the standard rate, which holds both adjacent channels.
fn oversampled(cell: Cell, shaping: bool, slots: &[Slot]) -> Vec<Complex32> {
    let options = Options {
        fft_len: Some(4 * cell.fft_len()),
        shaping,
        ..Options::default()
    };
    render(
        &mut Transmitter::with_options(cell, options).unwrap(),
        slots,
    )
}

/// The ratio of the channel's power to the stronger adjacent one's, in dB (TS 38.104 6.6.3.2).
fn aclr(cell: &Cell, width_hz: f32, samples: &[Complex32]) -> f32 {
    let len = samples.len();
    let hann = |n: usize| (PI * n as f32 / len as f32).sin().powi(2);
    let mut bins = Vec::from_iter(samples.iter().enumerate().map(|(n, x)| x * hann(n)));
    fft::forward(len).process(&mut bins);
    let bins_per_hz = len as f32 / (4 * cell.sample_rate()) as f32;
    let half = cell.subcarriers() as f32 / 2.0 * cell.spacing.hz() as f32;
    let power = |centre: f32| -> f32 {
        let [low, high] = [centre - half, centre + half].map(|hz| (hz * bins_per_hz) as isize);
        (low..high)
            .map(|bin| bins[bin.rem_euclid(len as isize) as usize].norm_sqr())
            .sum()
    };
    10.0 * (power(0.0) / power(width_hz).max(power(-width_hz))).log10()
}

#[test]
fn shaping_lifts_the_aclr_of_a_full_coreset_above_45_db() {
    for (cell, width_hz) in cells() {
        let (mut slots, mut random) = (busy_slots(&cell, 0, 1, 1), Rng::with_seed(2));
        for slot in &mut slots {
            let mut widest = grant(1, 0, cell.coreset0().prb);
            widest.candidate.aggregation = 4;
            let full = Slot {
                block: Some(block(widest, &mut random)),
                short_message: None,
                ..slot.clone()
            };
            if full.validate(&cell).is_ok() {
                *slot = full;
            }
        }
        let [plain, shaped] =
            [false, true].map(|shaping| aclr(&cell, width_hz, &oversampled(cell, shaping, &slots)));
        println!("{} PRB: {plain:.1} dB, and shaped {shaped:.1} dB", cell.prb);
        assert!(plain < 40.0 && shaped > 45.0, "{plain}, {shaped}: {cell:?}");
    }
}

#[test]
fn a_shaped_cell_is_read_whole_and_its_uplink_stays_silent() {
    let cell = Cell::n78(5);
    let slots = busy_slots(&cell, 0, 1, 3);
    let options = Options {
        shaping: true,
        ..Options::default()
    };
    let mut transmitter = Transmitter::with_options(cell, options).unwrap();
    let samples = render(&mut transmitter, &slots);
    let receiver = Receiver::new(30.72e6, None).unwrap();
    let heard = hear(receiver, &samples, 9000, (cell.offset_to_point_a, &[]));
    assert!(heard.contents(&cell) == slots);
    // From symbol 10 of slot 7 to the end of slot 9.
    let silent = &samples[7 * 15_360 + 16 + 10 * 1096..10 * 15_360];
    assert!(silent.iter().all(|&sample| sample == Complex32::ZERO));
    let used = allocation_counter::measure(|| drop(transmitter.render(&slots[1]).unwrap()));
    assert_eq!(used.count_total, 0);
}
