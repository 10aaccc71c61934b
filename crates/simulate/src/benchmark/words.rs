//! The benchmark's figures for people to read, with the meaning of each word.

use std::fmt;

use super::{Figures, Provenance, WORKLOADS};
use crate::latency::Percentiles;
use crate::report::Table;

const MEANINGS: &str = "\
warning_mix: the cell with a 15-page warning on air. It repeats itself, so most comes from a cache.
cold: new random blocks in every TTI, so nothing comes from the cache.
_copied: the same, with every sample also copied into a buffer, as a radio's driver does.
p99: 99 % of the TTIs took no longer than this.
cached: the share of the blocks that the PHY found in its cache.";

impl fmt::Display for Provenance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (version, machine) = (self.version, &self.machine);
        let (processor, cpus, kernel) = (&machine.processor, machine.cpus, &machine.kernel);
        write!(
            f,
            "warncast {version} on {cpus} CPUs of {processor}, Linux {kernel}."
        )
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.rat == "nr" { "slot" } else { "subframe" };
        let ports = if self.ports == 1 {
            "one port"
        } else {
            "two ports"
        };
        let (rat, duplex) = (self.rat.to_uppercase(), self.duplex.to_uppercase());
        writeln!(
            f,
            "{}\n{rat}, {} PRB, {duplex}, {ports}, {}, with {} code: µs a {unit}, over {} {unit}s.\n",
            self.provenance, self.prb, self.format, self.instructions, self.subframes
        )?;
        let headings = [
            &["workload"][..],
            &Percentiles::HEADINGS,
            &["mean / ifft14", "cached"],
        ];
        let mut table = Table::new(headings.concat());
        let all = [
            &self.warning_mix,
            &self.warning_mix_copied,
            &self.cold,
            &self.cold_copied,
        ];
        for (name, times) in WORKLOADS.into_iter().zip(all) {
            let shares = [
                format!("{:.3}", times.all.mean_us / self.ifft14_us),
                format!("{:.0} %", 100.0 * times.cached_share),
            ];
            table.row([&[name.to_owned()][..], &times.all.cells(), &shares].concat());
        }
        writeln!(f, "{table}\n\n{MEANINGS}")?;
        writeln!(
            f,
            "ifft14: 14 inverse FFTs of 2048 points, a yardstick across machines. Here they take {:.1} µs.\n",
            self.ifft14_us
        )?;
        write!(
            f,
            "A {unit} takes {:.1} µs to copy, and {:.0} µs to write to a file.\n\
             The receiver has decoded each workload's samples.",
            self.copy_us, self.file_us
        )?;
        self.comparison
            .iter()
            .try_for_each(|it| write!(f, "\n\n{it}"))
    }
}
