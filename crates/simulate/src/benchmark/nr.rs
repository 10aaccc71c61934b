//! An NR cell in the benchmark.

use anyhow::Result;
use cell::{Nr, OwnCell, Phy, in_format};
use phy_nr::rx::{Event, Receiver};
use phy_nr::{
    Block, Candidate, Complex32, Grant, MAX_BLOCK_OCTETS, SYMBOLS, ShortMessage, SiKind, Slot,
    Symbols,
};

use super::workload::Timed;

/// The largest block, of 2976 bits.
const COLD_GRANT: Grant = Grant {
    kind: SiKind::Message,
    candidate: Candidate {
        aggregation: 8,
        first_cce: 8,
    },
    first_vrb: 0,
    vrbs: 37,
    time_row: 0,
    symbols: Symbols {
        first: 2,
        count: 12,
    },
    mcs: 5,
    rv: 0,
};
const PAGE: ShortMessage = ShortMessage {
    candidate: Candidate {
        aggregation: 8,
        first_cce: 0,
    },
    bits: nr::rrc::WARNING_INDICATION,
};

impl Timed for Nr {
    /// A block and a short message, in each whole downlink slot but that of the SSB.
    fn cold_slot(&self, number: u8) -> Slot {
        let has_room =
            number > 0 && usize::from(self.phy_cell().downlink_symbols(number)) == SYMBOLS;
        Slot {
            slot: number,
            block: has_room.then(|| Block {
                grant: COLD_GRANT,
                payload: [0; MAX_BLOCK_OCTETS].into(),
            }),
            short_message: has_room.then_some(PAGE),
            ..Slot::default()
        }
    }

    fn payloads(slot: &mut Slot) -> impl Iterator<Item = &mut [u8]> {
        slot.block.iter_mut().map(|block| &mut block.payload[..])
    }

    fn sent(slot: &Slot) -> Vec<Vec<u8>> {
        let block = slot.block.iter().map(|block| block.payload.to_vec());
        Vec::from_iter(block.chain(slot.short_message.map(|message| vec![message.bits])))
    }

    fn follow(cold: &mut Slot, planned: &Slot) {
        (cold.sfn, cold.mib) = (planned.sfn, planned.mib);
    }

    fn instructions(transmitter: &Self::Transmitter) -> &'static str {
        in_format!(transmitter, transmitter => transmitter.instructions())
    }

    fn hits_and_misses(transmitter: &Self::Transmitter) -> [u64; 2] {
        let counters = in_format!(transmitter, transmitter => transmitter.counters());
        [counters.block_hits, counters.block_misses]
    }

    fn receiver(&self) -> Result<impl FnMut(&[Complex32]) -> Vec<Vec<u8>>> {
        let (signal, sib1) = (self.signal(), self.timetable().idle_sib1());
        let mut receiver = Receiver::new(signal.sample_rate().into(), signal.frequency)?;
        Ok(move |samples: &[Complex32]| {
            let mut heard = Vec::new();
            receiver.push(samples);
            while let Some(event) = receiver.poll() {
                match event {
                    Event::Cell(_) => receiver.configure(sib1.offset_to_point_a, &sib1.time_rows),
                    Event::Slot(slot) => {
                        heard.extend(slot.block.map(|block| block.payload.to_vec()));
                        heard.extend(slot.short_message.map(|message| vec![message.bits]));
                    }
                    _ => (),
                }
            }
            heard
        })
    }
}
