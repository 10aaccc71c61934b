//! An NR cell in the benchmark.

use anyhow::Result;
use cell::{Nr, OwnCell, Phy, in_format};
use nr::schedule::{Plan, Si};
use phy_nr::rx::{Event, Receiver};
use phy_nr::{Complex32, Slot};
use scheduler::{Carries, Technology, WarningSib};

use super::workload::Timed;

impl Timed for Nr {
    /// The cell's largest block and a short message, in each whole downlink slot without an SSB.
    fn cold_slot(&self, number: u8) -> Slot {
        let (cell, timetable) = (self.phy_cell(), self.timetable());
        let has_room = !cell.has_ssb(0, number) && cell.duplex.is_downlink(number.into());
        let largest = vec![0; timetable.block_octets(WarningSib::Cmas)];
        let block = timetable
            .pad(WarningSib::Cmas, &largest)
            .filter(|_| has_room);
        self.slot(&Plan {
            time: number.into(),
            paged: has_room,
            si: block.map(|block| Si {
                carries: Carries::OtherSi,
                index: 0,
                rv: 0,
                ssb: 0,
                dci_symbol: 0,
                block,
            }),
            ..Plan::default()
        })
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
                    Event::Cell(_) => receiver.configure(&sib1.for_receiver()),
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
