//! What the real-time threads measure, in atomics that any thread can read.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::time::Duration;

use crate::Trace;

/// A count or a level.
#[derive(Debug, Default)]
pub struct Gauge(AtomicU64);

impl Gauge {
    pub fn get(&self) -> u64 {
        self.0.load(Acquire)
    }

    pub fn set(&self, value: u64) {
        self.0.store(value, Release);
    }

    pub fn add(&self, amount: u64) {
        if amount > 0 {
            self.0.fetch_add(amount, Relaxed);
        }
    }
}

/// Times in fixed buckets.
#[derive(Debug)]
pub struct Histogram {
    upper_bounds_ns: Vec<i64>,
    /// One more than there are bounds, for the times above the last.
    counts: Vec<Gauge>,
    sum_ns: AtomicI64,
}

impl Histogram {
    fn new(upper_bounds_us: impl IntoIterator<Item = i64>) -> Self {
        let upper_bounds_ns: Vec<i64> = upper_bounds_us.into_iter().map(|us| us * 1000).collect();
        Self {
            counts: (0..=upper_bounds_ns.len())
                .map(|_| Gauge::default())
                .collect(),
            upper_bounds_ns,
            sum_ns: AtomicI64::new(0),
        }
    }

    pub fn record(&self, ns: i64) {
        self.counts[self.upper_bounds_ns.partition_point(|&bound| bound < ns)].add(1);
        self.sum_ns.fetch_add(ns, Relaxed);
    }

    /// Each bucket's upper bound in seconds, and its own count. The last bound is infinite.
    pub fn buckets(&self) -> Vec<(f64, u64)> {
        let bounds = self.upper_bounds_ns.iter().map(|&ns| ns as f64 / 1e9);
        let counts = self.counts.iter().map(Gauge::get);
        bounds.chain([f64::INFINITY]).zip(counts).collect()
    }

    pub fn sum_seconds(&self) -> f64 {
        self.sum_ns.load(Relaxed) as f64 / 1e9
    }
}

/// The state of a running cell. One inside another stack has no sink and no rings.
#[derive(Debug)]
pub struct Metrics {
    /// The next subframe that the scheduler will plan, in the scheduler's time.
    pub clock: Gauge,
    /// The scheduler's time of the first subframe. A host sets it, before `clock`, as it first asks.
    pub first_subframe: Gauge,
    /// How long before its air time a subframe is planned, if the sink keeps wall-clock time.
    pub lead: Option<Duration>,
    /// How long a subframe waits on its way through a device that has no clock.
    pub queued_ms: Gauge,
    /// Subframes that the sink has taken.
    pub subframes: Gauge,
    pub late_subframes: Gauge,
    pub underflows: Gauge,
    /// Subframes that did not go on air, so that the scheduler sent their blocks again.
    pub lost_subframes: Gauge,
    /// Blocks that a host has reported as not sent.
    pub blocks_without_room: Gauge,
    /// TTIs whose times found the ring to `--trace` full.
    pub untraced: Gauge,
    /// Subframes between the scheduler and the PHY.
    pub plan_ring_fill: Gauge,
    /// Subframes between the PHY and the sink.
    pub sample_ring_fill: Gauge,
    pub ring_capacity: usize,
    /// The scheduler's and the PHY's work for one subframe.
    pub subframe_time: Histogram,
    /// How long before its deadline the sink had a subframe; negative when late.
    pub slack: Histogram,
    /// The latest blocks that the scheduler has planned.
    pub trace: Trace,
}

impl Metrics {
    /// The air time since the first subframe.
    pub fn elapsed_ms(&self) -> u64 {
        self.clock.get().saturating_sub(self.first_subframe.get())
    }

    /// How long after it is planned a subframe goes on air: the lead, or a device's buffers.
    pub fn time_to_air(&self) -> Duration {
        let queued = Duration::from_millis(self.queued_ms.get());
        self.lead.unwrap_or_default().max(queued)
    }

    pub fn new(first_subframe: u64, lead: Option<Duration>, ring_capacity: usize) -> Self {
        let fine_slack = (0..=50).map(|step| step * 100);
        let coarse_slack = [6, 8, 10, 15, 20, 50, 100].map(|ms| ms * 1000);
        Self {
            clock: Gauge(AtomicU64::new(first_subframe)),
            first_subframe: Gauge(AtomicU64::new(first_subframe)),
            lead,
            queued_ms: Gauge::default(),
            subframes: Gauge::default(),
            late_subframes: Gauge::default(),
            underflows: Gauge::default(),
            lost_subframes: Gauge::default(),
            blocks_without_room: Gauge::default(),
            untraced: Gauge::default(),
            plan_ring_fill: Gauge::default(),
            sample_ring_fill: Gauge::default(),
            ring_capacity,
            trace: Trace::default(),
            subframe_time: Histogram::new([1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]),
            slack: Histogram::new(
                [-10_000, -1000]
                    .into_iter()
                    .chain(fine_slack)
                    .chain(coarse_slack),
            ),
        }
    }
}
