//! Times to alert of a population.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

/// The time within which a primary notification must arrive (TS 22.168).
pub const DEADLINE_MS: u64 = 4000;

/// How many handsets were reached at each millisecond, and how many never.
///
/// Memory follows the number of different times, not the number of handsets.
/// It serialises as its [`Measured`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Distribution {
    counts: BTreeMap<u64, u64>,
    reached: u64,
    missed: u64,
}

/// The `measured` object of a report. Times cover the handsets that were reached, and are
/// null if none was. `within_4s` is a share of all handsets.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Measured {
    pub handsets: u64,
    pub missed: u64,
    pub min_ms: Option<u64>,
    pub mean_ms: Option<f64>,
    pub p50_ms: Option<u64>,
    pub p95_ms: Option<u64>,
    pub p99_ms: Option<u64>,
    pub max_ms: Option<u64>,
    pub within_4s: f64,
}

impl Distribution {
    /// Counts one handset: its time in milliseconds, or `None` if it was never reached.
    pub fn record(&mut self, time_ms: Option<u64>) {
        self.record_many(time_ms, 1);
    }

    /// Counts several handsets with the same outcome.
    pub fn record_many(&mut self, time_ms: Option<u64>, handsets: u64) {
        match time_ms {
            Some(time) if handsets > 0 => {
                *self.counts.entry(time).or_default() += handsets;
                self.reached += handsets;
            }
            _ => self.missed += handsets,
        }
    }

    /// Adds another population to this one.
    pub fn merge(&mut self, other: &Self) {
        for (&time, &count) in &other.counts {
            self.record_many(Some(time), count);
        }
        self.missed += other.missed;
    }

    /// All handsets, reached or not.
    pub fn handsets(&self) -> u64 {
        self.reached + self.missed
    }

    /// Each time that occurred, ascending, with the number of handsets reached by then.
    pub fn cumulative(&self) -> impl Iterator<Item = (u64, u64)> {
        self.counts.iter().scan(0, |so_far, (&time, count)| {
            *so_far += count;
            Some((time, *so_far))
        })
    }

    /// The share of all handsets that were reached at or before `time_ms`.
    pub fn share_within(&self, time_ms: u64) -> f64 {
        let reached: u64 = self.counts.range(..=time_ms).map(|(_, count)| count).sum();
        reached as f64 / self.handsets().max(1) as f64
    }

    /// The first time by which `percent` of the reached handsets had been reached.
    fn percentile(&self, percent: u64) -> Option<u64> {
        let rank = (self.reached * percent).div_ceil(100);
        let (time, _) = self.cumulative().find(|&(_, so_far)| so_far >= rank)?;
        Some(time)
    }

    fn mean(&self) -> Option<f64> {
        let weighted = |(&time, &count)| u128::from(time) * u128::from(count);
        let sum: u128 = self.counts.iter().map(weighted).sum();
        (self.reached > 0).then(|| sum as f64 / self.reached as f64)
    }

    /// The summary that reports print.
    pub fn measured(&self) -> Measured {
        Measured {
            handsets: self.handsets(),
            missed: self.missed,
            min_ms: self.counts.keys().next().copied(),
            mean_ms: self.mean(),
            p50_ms: self.percentile(50),
            p95_ms: self.percentile(95),
            p99_ms: self.percentile(99),
            max_ms: self.counts.keys().next_back().copied(),
            within_4s: self.share_within(DEADLINE_MS),
        }
    }
}

impl Serialize for Distribution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.measured().serialize(serializer)
    }
}

impl FromIterator<Option<u64>> for Distribution {
    fn from_iter<I: IntoIterator<Item = Option<u64>>>(times: I) -> Self {
        let mut distribution = Self::default();
        times.into_iter().for_each(|time| distribution.record(time));
        distribution
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missed_handsets_lower_the_share_but_not_the_times() {
        let times: Distribution = [Some(10), Some(4000), Some(4001), None]
            .into_iter()
            .collect();
        let measured = times.measured();
        assert_eq!((measured.handsets, measured.missed), (4, 1));
        assert_eq!((measured.min_ms, measured.max_ms), (Some(10), Some(4001)));
        assert_eq!(measured.mean_ms, Some(8011.0 / 3.0));
        assert_eq!(measured.within_4s, 0.5);
    }

    #[test]
    fn percentiles_of_merged_halves_are_exact() {
        let mut times: Distribution = (1..=500).map(Some).collect();
        times.merge(&(501..=1000).map(Some).chain([None]).collect());
        let measured = times.measured();
        let percentiles = [measured.p50_ms, measured.p95_ms, measured.p99_ms];
        assert_eq!(percentiles, [500, 950, 990].map(Some));
        assert_eq!(measured.missed, 1);
    }

    #[test]
    fn nobody_reached_gives_no_times() {
        let mut times = Distribution::default();
        times.record_many(Some(5), 0);
        times.record(None);
        let json = serde_json::to_value(&times).unwrap();
        assert!(json["min_ms"].is_null() && json["mean_ms"].is_null());
        assert_eq!(json["within_4s"], 0.0);
    }
}
