//! How much white noise the receiver bears. docs/receiver.md gives the figures of the ignored test.

use fastrand::Rng;
use phy_common::channel::Channel;
use warncast_phy_nr::{Candidate, Cell, ShortMessage, Slot};

use crate::support::{block, grant, hear_cell, idle, on_air};

/// The shares that come through.
#[derive(Debug, Default)]
struct Shares {
    /// Of recordings with two SSBs: the cell is found.
    cells: f64,
    /// In those where it is: MIBs, short messages at level 4, and blocks of 2976 bits at rate 0.37
    /// whose DCI has level 8.
    mibs: f64,
    short_messages: f64,
    blocks: f64,
}

fn measure(cell: fn(u16) -> Cell, snr_db: f64, recordings: u64) -> Shares {
    let mut random = Rng::with_seed(1);
    let mut shares = Shares::default();
    for seed in 0..recordings {
        let cell = cell(random.u16(..1008));
        let per_frame = usize::from(cell.spacing.slots_per_frame());
        let mut slots: Vec<Slot> = (0..2 * per_frame)
            .map(|time| idle(&cell, time as u64))
            .collect();
        for slot in &mut slots[per_frame + 1..][..5] {
            let candidate = Candidate {
                first_symbol: 0,
                aggregation: 4,
                first_cce: 8,
            };
            slot.short_message = Some(ShortMessage {
                candidate,
                bits: 0x40,
            });
            slot.block = Some(block(grant(5, 0, 37), &mut random));
        }
        let offset_hz = 20e3 * (random.f64() - 0.5);
        let channel = Channel {
            offset_hz,
            seed,
            ..Channel::default()
        };
        let mut samples = vec![Default::default(); random.usize(..1024)];
        samples.extend(on_air(&cell, &slots, Some(snr_db), channel));
        let heard = hear_cell(&cell, &samples);
        shares.cells += f64::from(!heard.cells.is_empty());
        for slot in &heard.slots {
            let sent = &slots[slot.time as usize % slots.len()];
            assert!(slot.block.is_none() || slot.block == sent.block);
            shares.mibs += f64::from(slot.mib == Some(sent.mib)) / 2.0;
            shares.short_messages += f64::from(slot.short_message.is_some()) / 5.0;
            shares.blocks += f64::from(slot.block.is_some()) / 5.0;
        }
    }
    Shares {
        cells: shares.cells / recordings as f64,
        mibs: shares.mibs / shares.cells,
        short_messages: shares.short_messages / shares.cells,
        blocks: shares.blocks / shares.cells,
    }
}

#[test]
fn the_largest_block_decodes_when_the_noise_is_as_strong_as_the_signal() {
    for cell in [Cell::n3, Cell::n78] {
        let Shares {
            cells,
            mibs,
            short_messages,
            blocks,
        } = measure(cell, 0.0, 4);
        assert_eq!(
            [cells, mibs, short_messages, blocks].map(|share| share > 0.94),
            [true; 4]
        );
    }
}

#[test]
#[ignore = "a measurement, which takes a minute"]
fn table() {
    for (name, cell) in [("n3", Cell::n3 as fn(u16) -> Cell), ("n78", Cell::n78)] {
        for snr_db in [0.0, -0.5, -1.0, -2.0, -3.0, -4.0, -5.0] {
            println!("{name} at {snr_db} dB: {:.2?}", measure(cell, snr_db, 50));
        }
    }
}
