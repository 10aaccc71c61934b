//! `warncast bench`.

use anyhow::{Result, ensure};
use lte::config::DuplexMode;
use phy::{Bandwidth, Vectors};
use radio::pipeline::Rendering;
use simulate::report::Table;
use warning::values::Choice;

use super::flags::{CellFlags, PagingFlags};
use super::output;
use cell::CellFile;
use simulate::benchmark::{self, Figures};

#[derive(clap::Args)]
#[command(mut_arg("config", |flag| flag.help("The cell file [default: the default cell, in LTE at 100 PRB]")))]
pub(crate) struct Args {
    #[command(flatten)]
    cell: CellFlags,
    /// An LTE cell's duplex mode, without a cell file: fdd or tdd
    #[arg(long, value_name = "MODE", value_parser = DuplexMode::choose, conflicts_with = "config")]
    duplex: Option<DuplexMode>,
    /// An LTE cell's antenna ports: 1 or 2
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=2))]
    ports: Option<u8>,
    /// The format of the samples
    #[arg(long, value_enum, ignore_case = true, default_value = "cf32")]
    format: Format,
    /// The widest vector instructions to use
    #[arg(long, value_enum, ignore_case = true, default_value = "auto")]
    vectors: Limit,
    /// How many subframes, or NR slots, of each workload to time
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(100..=1_000_000))]
    subframes: u32,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Limit {
    Auto,
    Avx2,
    Scalar,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// 32-bit floats
    Cf32,
    /// 16-bit integers, as most radios take them
    Ci16,
}

impl Args {
    fn cell_file(&self) -> Result<CellFile> {
        let mut file = self.cell.load(&PagingFlags::default())?;
        let cell::CellConfig::Lte(lte::Config { cell, .. }) = &mut file.cell else {
            ensure!(
                self.duplex.is_none() && self.ports.is_none(),
                "--duplex and --ports are for LTE: an NR cell has one port, and its band's duplex mode"
            );
            return Ok(file);
        };
        if self.cell.config.is_none() && self.cell.prb.is_empty() {
            cell.bandwidth = Bandwidth::Prb100;
        }
        cell.duplex = self.duplex.unwrap_or(cell.duplex);
        cell.ports = self.ports.unwrap_or(cell.ports);
        file.cell.tune(&file.radio)?;
        Ok(file)
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    if cfg!(debug_assertions) {
        tracing::warn!(
            "this is a debug build: build with --release for figures that mean something"
        );
    }
    let vectors = match args.vectors {
        Limit::Auto => Vectors::Auto,
        Limit::Avx2 => Vectors::Avx2,
        Limit::Scalar => Vectors::Scalar,
    };
    let (file, subframes) = (args.cell_file()?, args.subframes as usize);
    let rendering = Rendering {
        shaping: file.radio.shaping,
        ci16: args.format == Format::Ci16,
        vectors,
        ..Rendering::default()
    };
    let figures =
        cell::either!(file.cell.open()?, cell => benchmark::measure(&cell, rendering, subframes))?;
    match args.json {
        true => output::json(&figures)?,
        false => print(&figures)?,
    }
    Ok(())
}

fn print(figures: &Figures) -> std::io::Result<()> {
    let unit = if figures.rat == "nr" {
        "slot"
    } else {
        "subframe"
    };
    output::line(format_args!(
        "{}, {} PRB, {}, {}, {}, with {} code: µs a {unit}, over {} {unit}s.\n",
        figures.rat.to_uppercase(),
        figures.prb,
        figures.duplex.to_uppercase(),
        if figures.ports == 1 {
            "one port"
        } else {
            "two ports"
        },
        figures.format,
        figures.instructions,
        figures.subframes
    ))?;
    let mut table = Table::new([
        "workload",
        "mean",
        "p50",
        "p99",
        "p99.9",
        "max",
        "mean / ifft14",
        "cached",
    ]);
    for (name, times) in [
        ("warning_mix", &figures.warning_mix),
        ("warning_mix_copied", &figures.warning_mix_copied),
        ("cold", &figures.cold),
        ("cold_copied", &figures.cold_copied),
    ] {
        table.row([
            name.to_owned(),
            format!("{:.2}", times.mean_us),
            format!("{:.2}", times.p50_us),
            format!("{:.2}", times.p99_us),
            format!("{:.2}", times.p999_us),
            format!("{:.0}", times.max_us),
            format!("{:.3}", times.mean_us / figures.ifft14_us),
            format!("{:.0} %", 100.0 * times.cached_share),
        ]);
    }
    output::line(table)?;
    output::line(format_args!(
        "\nifft14 takes {:.1} µs. A {unit} takes {:.1} µs to copy, and {:.0} µs to write to a file.",
        figures.ifft14_us, figures.copy_us, figures.file_us
    ))?;
    output::line("The receiver has decoded each workload's samples.")
}
