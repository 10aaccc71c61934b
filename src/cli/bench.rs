//! `warncast bench`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lte::config::DuplexMode;
use phy::{Bandwidth, Vectors};
use radio::pipeline::Rendering;
use warning::values::{self, Choice};

use super::flags::{CellFlags, PagingFlags, TimingFlags, TuningFlags};
use super::output;
use cell::{CellFile, Files};
use simulate::benchmark::{self, Earlier};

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
    /// Run the cell's real threads against the clock for this long, and say which --lead it needs
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    #[arg(conflicts_with_all = ["format", "vectors", "subframes", "compare"])]
    live: Option<Duration>,
    /// With --live: how long before its air time a subframe is scheduled [default: 4ms]
    #[arg(long, value_name = "TIME", value_parser = values::time, requires = "live")]
    lead: Option<Duration>,
    /// Show each change from the figures that an earlier `bench --json` has printed
    #[arg(long, value_name = "OLD.json")]
    compare: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    timing: TimingFlags,
    #[command(flatten)]
    tuning: TuningFlags,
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
    let inputs = Files::of_cell(&file).reads("the earlier figures", &args.compare);
    let (outputs, tuning) = (args.timing.outputs(inputs)?, args.tuning.options());
    if let Some(time) = args.live {
        ensure!(time.as_millis() > 0, "--live must be at least 1ms");
        let stop = radio::stop_on_signals();
        let figures = benchmark::measure_live(&file, (time, args.lead), tuning, outputs, stop)?;
        return Ok(output::either(&figures, args.json)?);
    }
    let read = |path: &PathBuf| {
        Earlier::parse(&alert_files::read_text(path)?)
            .with_context(|| format!("--compare {path:?}"))
    };
    let earlier = args.compare.as_ref().map(read).transpose()?;
    let rendering = Rendering {
        shaping: file.radio.shaping,
        ci16: args.format == Format::Ci16,
        vectors,
        ..Rendering::default()
    };
    let mut figures = cell::either!(file.cell.open()?, cell => benchmark::measure(&cell, rendering, subframes, &tuning, outputs))?;
    figures.comparison = earlier.map(|it| it.compare(&figures)).transpose()?;
    Ok(output::either(&figures, args.json)?)
}
