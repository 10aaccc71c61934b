//! Shows that a timed workload does the work: the receiver decodes its next subframes.

use std::collections::HashSet;

use anyhow::ensure;
use phy::Complex32;
use serde::Serialize;

use super::workload::{Timed, Workload};

/// Time for the receiver to find the cell before, and to finish after, in ms.
const MARGIN: usize = 40;
/// Five SI periods: a whole round of the longest warning at 5 MHz and above.
const CHECKED: usize = 400;

#[derive(Debug, Serialize)]
pub struct Proof {
    /// How many different blocks were sent and decoded again.
    pub decoded_blocks: usize,
}

impl Proof {
    pub(super) fn take<C: Timed>(cell: &C, workload: &mut Workload<C>) -> anyhow::Result<Self> {
        let (signal, mut receive) = (cell.signal(), cell.receiver()?);
        let (mut sent, mut heard) = (HashSet::new(), HashSet::new());
        let per_ms = signal.slots_per_subframe() as usize;
        let mut air = vec![Complex32::ZERO; signal.slot_len()];
        for index in 0..(MARGIN + CHECKED + MARGIN) * per_ms {
            workload.prepare();
            let samples = workload.render(|slot, _| {
                if (MARGIN..MARGIN + CHECKED).contains(&(index / per_ms)) {
                    sent.extend(C::sent(slot));
                }
            })?;
            super::for_sink::<C>(&samples, signal.ports).sum_to(&mut air);
            heard.extend(receive(&air));
        }
        let decoded_blocks = sent.intersection(&heard).count();
        ensure!(
            decoded_blocks == sent.len(),
            "only {decoded_blocks} of the benchmark's {} blocks decode, so its times mean nothing",
            sent.len()
        );
        Ok(Self { decoded_blocks })
    }
}
