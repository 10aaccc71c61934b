//! The flags that ask for the time of each TTI.

use std::path::PathBuf;

use cell::Files;
use simulate::latency::Outputs;

#[derive(clap::Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct TimingFlags {
    /// Write the times of every subframe or slot as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Draw the distribution of each stage's time, with the deadline
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

impl TimingFlags {
    /// Checks these files together with the command's `others`.
    pub(crate) fn outputs(self, others: Files) -> anyhow::Result<Outputs> {
        let Self { trace, plot } = self;
        others
            .writes("--trace", &trace)
            .writes("--plot", &plot)
            .check()?;
        Ok(Outputs { trace, plot })
    }
}
