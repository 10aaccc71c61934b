//! Slots with random contents, and their samples.

use fastrand::Rng;
use phy_common::channel::Channel;
use warncast_phy_nr::rx::{Common, Diagnosis, Event, FoundCell, HeardSlot, Receiver};
use warncast_phy_nr::{
    Block, Candidate, Cell, Complex32, Grant, ShortMessage, SiKind, Slot, Spacing, Symbols,
    Transmitter,
};

/// The slot that starts `time` slots after SFN 0, with nothing but a true MIB.
pub fn idle(cell: &Cell, time: u64) -> Slot {
    let (sfn, slot) = cell.spacing.sfn_and_slot(time);
    let mib = u32::from(sfn >> 4) << 17
        | u32::from(cell.spacing == Spacing::Khz30) << 16
        | u32::from(cell.k_ssb & 15) << 12
        | u32::from(cell.coreset0_index) << 7
        | u32::from(cell.search_space0.0) << 3
        | 1 << 2;
    Slot {
        sfn,
        slot,
        mib: mib.to_be_bytes()[1..].try_into().unwrap(),
        ..Slot::default()
    }
}

/// An SI message in the whole of a slot's symbols, at aggregation level 8.
pub fn grant(mcs: u8, first_vrb: u8, vrbs: u8) -> Grant {
    Grant {
        kind: SiKind::Message,
        candidate: Candidate {
            aggregation: 8,
            first_cce: 0,
            first_symbol: 0,
        },
        first_vrb,
        vrbs,
        interleaved: false,
        time_row: 0,
        symbols: Symbols::default_row(0).unwrap(),
        mcs,
        rv: 0,
    }
}

pub fn block(grant: Grant, random: &mut Rng) -> Block {
    let octets = grant.tbs_bits().unwrap_or_default() / 8;
    Block {
        grant,
        payload: (0..octets).map(|_| random.u8(..)).collect(),
    }
}

/// A slot with any block and short message that fit, unless it has no room for a block.
pub fn busy(cell: &Cell, time: u64, random: &mut Rng) -> Slot {
    let coreset = cell.coreset0();
    let candidate = |random: &mut Rng| {
        let aggregation = 4 << random.u8(..3);
        Candidate {
            aggregation,
            first_cce: aggregation * random.u8(..4),
            first_symbol: 0,
        }
    };
    let mut attempts = (0..1000).map(|_| {
        let time_row = random.choice([0, 1, 2, 3, 4, 13]).unwrap();
        let grant = Grant {
            kind: random.choice([SiKind::Sib1, SiKind::Message]).unwrap(),
            candidate: candidate(random),
            time_row,
            symbols: Symbols::default_row(time_row).unwrap(),
            ..grant(
                random.u8(..10),
                random.u8(..coreset.prb),
                random.u8(2..=coreset.prb),
            )
        };
        let message = ShortMessage {
            candidate: candidate(random),
            bits: random.u8(..),
        };
        Slot {
            block: Some(block(grant, random)),
            short_message: random.bool().then_some(message),
            ..idle(cell, time)
        }
    });
    attempts
        .find(|slot| slot.validate(cell).is_ok())
        .unwrap_or(idle(cell, time))
}

pub fn busy_slots(cell: &Cell, first_frame: u64, frames: u64, seed: u64) -> Vec<Slot> {
    let (per_frame, mut random) = (
        u64::from(cell.spacing.slots_per_frame()),
        Rng::with_seed(seed),
    );
    let times = first_frame * per_frame..(first_frame + frames) * per_frame;
    let mut slots: Vec<Slot> = times.map(|time| busy(cell, time, &mut random)).collect();
    // No SI message can be read before SIB1.
    if let Some(first) = slots.iter_mut().find_map(|slot| slot.block.as_mut()) {
        first.grant.kind = SiKind::Sib1;
    }
    slots
}

pub fn render(transmitter: &mut Transmitter, slots: &[Slot]) -> Vec<Complex32> {
    let mut samples = Vec::new();
    for slot in slots {
        let rendered = transmitter.render(slot).unwrap();
        rendered
            .chunks()
            .for_each(|chunk| samples.extend_from_slice(chunk));
    }
    samples
}

/// What comes of `slots` through `channel`, with noise this many dB below a resource element.
pub fn on_air(
    cell: &Cell,
    slots: &[Slot],
    snr_db: Option<f64>,
    channel: Channel,
) -> Vec<Complex32> {
    let mut transmitter = Transmitter::new(*cell, 1).unwrap();
    let element = f64::from(transmitter.amplitude()).powi(2) * cell.fft_len() as f64;
    let channel = Channel {
        noise: snr_db.map(|snr_db| (snr_db, element)),
        ..channel
    };
    channel.apply(&render(&mut transmitter, slots), cell.sample_rate().into())
}

#[derive(Debug, PartialEq)]
pub struct Heard {
    pub cells: Vec<FoundCell>,
    pub slots: Vec<HeardSlot>,
    pub losses: usize,
    pub diagnosis: Diagnosis,
}

impl Heard {
    /// The slots as the transmitter was given them.
    pub fn contents(&self, cell: &Cell) -> Vec<Slot> {
        let contents = |heard: &HeardSlot| {
            let idle = idle(cell, heard.time);
            let followed = self.cells[0].ssb_index;
            let has_ssb = cell.ssbs_in(idle.sfn, idle.slot).any(|ssb| ssb == followed);
            Slot {
                mib: if has_ssb {
                    heard.mib.unwrap_or_default()
                } else {
                    idle.mib
                },
                block: heard.block.clone(),
                short_message: heard.short_message,
                ..idle
            }
        };
        self.slots.iter().map(contents).collect()
    }
}

/// Pushes `samples` in pieces, and tells the receiver what SIB1 would as soon as it has a cell.
pub fn hear(
    mut receiver: Receiver,
    samples: &[Complex32],
    piece: usize,
    (offset_to_point_a, time_rows): (u16, &[Option<Symbols>]),
) -> Heard {
    let (mut cells, mut slots, mut losses) = (Vec::new(), Vec::new(), 0);
    for piece in samples.chunks(piece).map(Some).chain([None]) {
        match piece {
            Some(piece) => receiver.push(piece),
            None => receiver.end(),
        }
        while let Some(event) = receiver.poll() {
            match event {
                Event::Cell(cell) => {
                    cells.push(cell);
                    receiver.configure(&Common {
                        offset_to_point_a,
                        time_rows: time_rows.to_vec(),
                        dci_symbols: 1,
                    });
                }
                Event::Slot(slot) => slots.push(slot),
                _ => losses += 1,
            }
        }
    }
    Heard {
        cells,
        slots,
        losses,
        diagnosis: receiver.diagnosis(),
    }
}

/// What a receiver hears that knows the rate and the frequency of `cell`.
pub fn hear_cell(cell: &Cell, samples: &[Complex32]) -> Heard {
    let receiver = Receiver::new(cell.sample_rate().into(), Some(cell.frequency_hz as f64));
    hear(
        receiver.unwrap(),
        samples,
        50_000,
        (cell.offset_to_point_a, &[]),
    )
}
