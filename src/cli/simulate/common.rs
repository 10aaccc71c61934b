//! The arguments of every `simulate` command.

use std::path::PathBuf;

use crate::cli::flags::PagingFlags;
use cell::Files;
use simulate::report::{Distribution, write_plot};
use warning::values;

/// Far above any cell's population, and low enough that sums over handsets cannot overflow.
const MAX_HANDSETS: u64 = 100_000_000;

// Flattened into each command's arguments. Defaults that differ between commands are theirs to give.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct CommonArgs {
    #[command(flatten)]
    pub paging: PagingFlags,
    /// The chance that a handset loses a block, such as 0.1 or 10%
    #[arg(long, value_name = "SHARE", value_parser = values::share, default_value = "0")]
    pub loss: f64,
    /// One seed gives one result
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The size of the population
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_HANDSETS))]
    pub handsets: Option<u64>,
    /// Write the messages that the cell sends, for Wireshark
    #[arg(long, value_name = "FILE")]
    pub pcap: Option<PathBuf>,
    /// Draw the times to alert
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

impl CommonArgs {
    /// Checks `--pcap` and `--plot` against the command's other `files`.
    pub(crate) fn check_outputs(&self, files: Files) -> anyhow::Result<()> {
        let files = files.writes("--pcap", &self.pcap);
        files.writes("--plot", &self.plot).check()
    }

    /// Writes the picture, if `--plot` asks for one.
    pub(crate) fn draw(
        &self,
        title: &str,
        curves: &[(impl AsRef<str>, &Distribution)],
    ) -> anyhow::Result<()> {
        match &self.plot {
            Some(path) => write_plot(path, title, curves),
            None => Ok(()),
        }
    }
}
