//! What the transmitter promises of memory, its cache, its level and its refusals.

use std::collections::VecDeque;

use allocation_counter::measure;
use fastrand::Rng;
use phy_common::gold::Gold;
use phy_common::transform::CEILING;
use warncast_phy_nr::{
    Candidate, Cell, Complex32, Error, Grant, Options, ShortMessage, SiKind, Slot, Transmitter,
    Vectors,
};

use crate::support::{block, busy, grant, idle, render};

fn transmitter(cell: Cell, fft_len: usize, vectors: Vectors, in_flight: usize) -> Transmitter {
    let options = Options {
        in_flight,
        fft_len: Some(fft_len),
        vectors,
        shaping: false,
    };
    Transmitter::with_options(cell, options).unwrap()
}

#[test]
fn rendering_neither_allocates_nor_frees_and_memory_stays_under_60_mb() {
    let (cell, mut random) = (Cell::n78(1), Rng::with_seed(1));
    // More slots than the cache holds.
    let slots: Vec<Slot> = (0..300)
        .map(|time| busy(&cell, time, &mut random))
        .collect();
    for (vectors, fft_len, in_flight) in [
        (Vectors::Auto, 1024, 273),
        (Vectors::Scalar, 768, 1),
        (Vectors::Auto, 896, 4),
    ] {
        let mut ring = VecDeque::with_capacity(in_flight);
        let mut built = None;
        let taken = measure(|| built = Some(transmitter(cell, fft_len, vectors, in_flight)));
        assert!(taken.bytes_max < 60_000_000, "{}", taken.bytes_max);
        let mut transmitter = built.unwrap();
        let used = measure(|| {
            for slot in slots.iter().cycle().take(3 * slots.len()) {
                if ring.len() == in_flight {
                    ring.pop_front();
                }
                ring.push_back(transmitter.render(slot).unwrap());
            }
        });
        assert_eq!((used.count_total, used.count_current), (0, 0));
        assert!(transmitter.counters().block_hits > 50);
        assert_eq!(
            transmitter.render(&slots[0]).unwrap_err(),
            Error::InFlight(in_flight)
        );
    }
}

#[test]
fn the_vector_kernels_agree_with_the_plain_transform() {
    let mut random = Rng::with_seed(2);
    for (cell, fft_len) in [
        (Cell::n3(5), 768),
        (Cell::n78(1007), 1536),
        (Cell::n3(0), 2048),
    ] {
        let slots: Vec<Slot> = (0..21).map(|time| busy(&cell, time, &mut random)).collect();
        let [plain, fast @ ..] = [Vectors::Scalar, Vectors::Avx2, Vectors::Auto]
            .map(|vectors| render(&mut transmitter(cell, fft_len, vectors, 1), &slots));
        for fast in fast {
            assert!(plain.iter().zip(&fast).all(|(a, b)| (a - b).norm() < 1e-5));
        }
    }
}

#[test]
fn a_cached_slot_has_the_pbch_of_its_own_frame_and_copies_as_it_reads() {
    let cell = Cell {
        ssb_period_frames: 2,
        ..Cell::n3(9)
    };
    let sib1 = Grant {
        kind: SiKind::Sib1,
        ..grant(5, 0, 12)
    };
    let block = Some(block(sib1, &mut Rng::with_seed(3)));
    let mut running = Transmitter::new(cell, 1).unwrap();
    for frame in 13..21 {
        let slots = [Slot {
            block: block.clone(),
            ..idle(&cell, 10 * frame)
        }];
        let expected = render(&mut Transmitter::new(cell, 1).unwrap(), &slots);
        let mut copy = vec![Complex32::ONE; expected.len()];
        running.render(&slots[0]).unwrap().copy_to(&mut copy);
        assert!(copy == expected, "frame {frame}");
    }
    assert_eq!(running.counters().block_hits, 4);
}

#[test]
fn a_full_slot_stands_15_db_below_full_scale() {
    let cell = Cell::n3(1);
    let slot = Slot {
        block: Some(block(grant(3, 0, 48), &mut Rng::with_seed(4))),
        ..idle(&cell, 1)
    };
    let samples = render(&mut Transmitter::new(cell, 1).unwrap(), &[slot]);
    let data = &samples[2200..];
    let power = data.iter().map(Complex32::norm_sqr).sum::<f32>() / data.len() as f32;
    assert!((10.0 * power.log10() + 15.6).abs() < 0.2, "{power}");
}

#[test]
fn a_payload_that_lines_its_elements_up_is_clamped() {
    let cell = Cell::n3(1);
    let mut block = block(grant(5, 0, 37), &mut Rng::with_seed(4));
    // After 640 bits that are not sent, each bit is the I of one element. These undo its scrambling.
    let mut scrambling = Gold::new(0xffff << 15 | 1).step_by(2);
    for octet in &mut block.payload[80..] {
        *octet = scrambling
            .by_ref()
            .take(8)
            .fold(0, |octet, bit| octet << 1 | bit);
    }
    let slots = [Slot {
        block: Some(block),
        ..idle(&cell, 1)
    }];
    for vectors in [Vectors::Auto, Vectors::Avx2, Vectors::Scalar] {
        let samples = render(&mut transmitter(cell, 1024, vectors, 1), &slots);
        let parts = samples.iter().flat_map(|sample| [sample.re, sample.im]);
        assert_eq!(parts.map(f32::abs).fold(0.0, f32::max), CEILING);
    }
}

#[test]
fn a_slot_that_cannot_be_sent_is_refused_with_the_cause() {
    let cell = Cell::n78(1);
    let mut transmitter = Transmitter::new(cell, 1).unwrap();
    let mut refusal = |time, grant, first_cce| {
        let candidate = Candidate {
            aggregation: 4,
            first_cce,
            first_symbol: 0,
        };
        let slot = Slot {
            block: Some(block(grant, &mut Rng::with_seed(5))),
            short_message: Some(ShortMessage {
                candidate,
                bits: 0x40,
            }),
            ..idle(&cell, time)
        };
        transmitter.render(&slot).unwrap_err().to_string()
    };
    let good = grant(5, 0, 13);
    for (message, start) in [
        (refusal(0, good, 8), "the block and the SSB overlap"),
        (refusal(1, good, 4), "the two DCIs overlap"),
        (refusal(1, good, 16), "first_cce is 16"),
        (refusal(7, good, 8), "slot is 7"),
        (refusal(18, good, 8), "slot is 18"),
        (refusal(1, grant(9, 0, 48), 8), "mcs is 9"),
        (refusal(1, grant(0, 255, 255), 8), "vrbs is 255"),
        (refusal(1, Grant { rv: 4, ..good }, 8), "rv is 4"),
        (
            refusal(
                1,
                Grant {
                    kind: SiKind::Sib1,
                    time_row: 1,
                    ..good
                },
                8,
            ),
            "time_row is 1",
        ),
    ] {
        assert!(message.starts_with(start), "{message}");
    }
    assert_eq!(transmitter.counters().slots, 0);
}
