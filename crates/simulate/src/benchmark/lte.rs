//! An LTE cell in the benchmark.

use anyhow::Result;
use cell::{Lte, OwnCell, in_format};
use phy::rx::{Event, Receiver};
use phy::{Bandwidth, Block, Complex32, DciFormat, Downlink, Grant, P_RNTI, SI_RNTI, Subframe};

use super::workload::Timed;

impl Timed for Lte {
    fn cold_slot(&self, number: u8) -> Subframe {
        cold_subframe(&self.downlink(), number)
    }

    fn payloads(subframe: &mut Subframe) -> impl Iterator<Item = &mut [u8]> {
        subframe
            .blocks
            .iter_mut()
            .map(|block| &mut block.payload[..])
    }

    fn follow(cold: &mut Subframe, planned: &Subframe) {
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
        let mut receiver = Receiver::new(self.signal().sample_rate().into())?;
        Ok(move |samples: &[Complex32]| {
            let mut heard = Vec::new();
            receiver.push(samples, &mut |event| {
                if let Event::Subframe { blocks, .. } = event {
                    heard.extend(blocks.iter().map(|block| block.payload.to_vec()));
                }
            });
            heard
        })
    }
}

/// A 2216-bit block on 20 PRB and a 144-bit page on 4. Narrower cells get what they hold: a
/// smaller block, and at 1.4 MHz, with room for one DCI, no page. So do TDD's subframes.
fn cold_subframe(downlink: &Downlink, number: u8) -> Subframe {
    let sizes: &[(u16, u8, u16)] = match downlink.cell.bandwidth {
        Bandwidth::Prb6 => &[(SI_RNTI, 6, 328)],
        Bandwidth::Prb15 => &[(SI_RNTI, 11, 1064), (P_RNTI, 4, 144)],
        _ => &[(SI_RNTI, 20, 2216), (P_RNTI, 4, 144)],
    };
    let cfi_for = |dcis: usize| (1..=3).find(|&cfi| downlink.cces(number, cfi) >= 4 * dcis);
    let mut subframe = Subframe {
        sfn: 0,
        subframe: number,
        cfi: (1..=3)
            .find(|&cfi| downlink.allows_cfi(number, cfi))
            .unwrap_or(1),
        mib: [0; 3],
        blocks: Default::default(),
    };
    for &(rnti, vrbs, tbs_bits) in sizes {
        let blocks = &mut subframe.blocks;
        let Some(cfi) = cfi_for(blocks.len() + 1).filter(|_| downlink.duplex.has_pdsch(number))
        else {
            break;
        };
        let grant = Grant {
            rnti,
            format: DciFormat::F1A,
            aggregation: 4,
            first_cce: 4 * blocks.len() as u8,
            distributed: false,
            second_gap: false,
            first_vrb: blocks.iter().map(|block| block.grant.vrbs).sum(),
            vrbs,
            tbs_bits,
            rv: 0,
            prefer_column_3: false,
        };
        let payload = (0..tbs_bits / 8).map(|_| 0).collect();
        blocks.push(Block { grant, payload });
        subframe.cfi = cfi;
    }
    subframe
}
