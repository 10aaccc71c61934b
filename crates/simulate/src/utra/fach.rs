//! What a warning costs the other traffic on the FACH.

use std::collections::VecDeque;

use fastrand::Rng;
use serde::Serialize;

use crate::report::Distribution;
use umts_gsm::utra::{FACH_BLOCKS, TTI_MS};

/// A block that has waited for longer than this is of no use to its sender.
const LONGEST_WAIT_MS: u64 = 1000;

#[derive(Debug, Serialize)]
pub struct Fach {
    /// The share of the S-CCPCH that the warning took, and the part of that which was paging.
    pub capacity_lost: f64,
    pub paging_share: f64,
    /// The longest time in which no other block could go.
    pub longest_gap_ms: u64,
    /// The share of the S-CCPCH that other traffic asked for. With no warning it never waits.
    pub load: f64,
    pub blocks_sent: u64,
    pub blocks_dropped: u64,
    pub mean_delay_ms: Option<f64>,
    pub max_delay_ms: Option<u64>,
}

impl Fach {
    /// Queues random traffic for the blocks that were `free` in each TTI.
    pub(super) fn measure(free: &[usize], paging_ttis: usize, load: f64, mut chance: Rng) -> Self {
        let mut delays = Distribution::default();
        let mut waiting = VecDeque::new();
        for (tti, &free) in (0..).zip(free) {
            let now = tti * TTI_MS;
            waiting.extend(
                (0..FACH_BLOCKS)
                    .filter(|_| chance.f64() < load)
                    .map(|_| now),
            );
            while waiting
                .pop_front_if(|since| now - *since > LONGEST_WAIT_MS)
                .is_some()
            {
                delays.record(None);
            }
            for since in waiting.drain(..free.min(waiting.len())) {
                delays.record(Some(now - since));
            }
        }
        let delays = delays.measured();
        let gaps = free.split(|&free| free > 0).map(<[usize]>::len);
        let ttis = free.len() as f64;
        Self {
            capacity_lost: 1.0 - free.iter().sum::<usize>() as f64 / (ttis * FACH_BLOCKS as f64),
            paging_share: paging_ttis as f64 / ttis,
            longest_gap_ms: gaps.max().unwrap_or(0) as u64 * TTI_MS,
            load,
            blocks_sent: delays.handsets - delays.missed,
            blocks_dropped: delays.missed,
            mean_delay_ms: delays.mean_ms,
            max_delay_ms: delays.max_ms,
        }
    }
}
