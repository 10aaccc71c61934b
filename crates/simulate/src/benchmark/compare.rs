//! Sets a benchmark's figures beside those of an earlier one.

use std::fmt;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde_json::Value;
use warning::values::printable;

use super::{Figures, WORKLOADS};
use crate::report::Table;

/// What must be the same for two runs to time the same work.
const CONDITIONS: [&str; 9] = [
    "/rat",
    "/prb",
    "/duplex",
    "/ports",
    "/format",
    "/instructions",
    "/settings",
    "/machine/processor",
    "/machine/kernel",
];

/// The JSON of an earlier `bench`, of this release or any before it.
pub struct Earlier(Value);

#[derive(Debug, Serialize)]
pub struct Comparison {
    /// Sentences on what differs between the two runs, other than their times.
    differences: Vec<String>,
    changes: Vec<Change>,
}

#[derive(Debug, Serialize)]
struct Change {
    workload: &'static str,
    old: Spread,
    new: Spread,
    /// Of the median; above zero is slower.
    change_percent: f64,
    /// Whether every round of one run was faster than every round of the other.
    beyond_spread: bool,
}

/// The means of a workload's rounds.
#[derive(Clone, Copy, Debug, Serialize)]
struct Spread {
    median_us: f64,
    least_us: f64,
    most_us: f64,
}

impl Spread {
    /// The first release kept only one mean.
    fn of(times: &Value) -> Option<Self> {
        let whole = std::slice::from_ref(&times["mean_us"]);
        let rounds = times["round_means_us"]
            .as_array()
            .map_or(whole, Vec::as_slice);
        let positive = |mean: &Value| mean.as_f64().filter(|&us| us > 0.0);
        let mut means: Vec<f64> = rounds.iter().map(positive).collect::<Option<_>>()?;
        means.sort_by(f64::total_cmp);
        Some(Self {
            median_us: *means.get(means.len() / 2)?,
            least_us: *means.first()?,
            most_us: *means.last()?,
        })
    }
}

impl Earlier {
    pub fn parse(json: &str) -> Result<Self> {
        const ADVICE: &str = "it is not what `warncast bench --json` prints";
        let earlier: Value = serde_json::from_str(json).context(ADVICE)?;
        ensure!(
            WORKLOADS
                .iter()
                .any(|name| Spread::of(&earlier[name]).is_some()),
            ADVICE
        );
        Ok(Self(earlier))
    }

    pub fn compare(&self, figures: &Figures) -> Result<Comparison> {
        let (earlier, now) = (&self.0, serde_json::to_value(figures)?);
        let difference = |path: &str| {
            let (old, new) = earlier.pointer(path).zip(now.pointer(path))?;
            let name = path.rsplit('/').next()?;
            (old != new).then(|| {
                printable(&format!(
                    "The runs differ in {name}: it was {old}, and is {new}."
                ))
            })
        };
        let change = |workload| {
            let (old, new) = Spread::of(&earlier[workload]).zip(Spread::of(&now[workload]))?;
            Some(Change {
                workload,
                old,
                new,
                change_percent: 100.0 * (new.median_us / old.median_us - 1.0),
                beyond_spread: new.least_us > old.most_us || new.most_us < old.least_us,
            })
        };
        Ok(Comparison {
            differences: CONDITIONS.into_iter().filter_map(difference).collect(),
            changes: WORKLOADS.into_iter().filter_map(change).collect(),
        })
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:.2} ({:.2} to {:.2})",
            self.median_us, self.least_us, self.most_us
        )
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new(["workload", "earlier", "now", "change", "verdict"]);
        for it in &self.changes {
            let verdict = match (it.beyond_spread, it.change_percent > 0.0) {
                (false, _) => "within the spread",
                (true, true) => "slower",
                (true, false) => "faster",
            };
            let change = format!("{:+.1} %", it.change_percent);
            table.row([
                it.workload,
                &it.old.to_string(),
                &it.new.to_string(),
                &change,
                verdict,
            ]);
        }
        write!(
            f,
            "The median round's mean in µs, with the fastest and the slowest round:\n{table}"
        )?;
        self.differences
            .iter()
            .try_for_each(|it| write!(f, "\n{it}"))
    }
}
