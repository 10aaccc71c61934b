//! `warncast simulate duplicates`.

use std::io;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use warning::values;

use super::choices;
use super::common::CommonArgs;
use super::scenario::first_warning;
use crate::cli::flags::Given;
use crate::cli::output;
use cell::CellFile;
use cell::Files;
use lte::rrc::PagingConfig;
use simulate::duplicates::{Comparison, Report, Series, Setup, Stay, write_capture};
use simulate::report::{Table, percent};

const DEFAULT_HANDSETS: u64 = 200;
/// Each makes its whole journey a dozen times.
const MOST_HANDSETS: u64 = 100_000;
const MOST_WARNINGS: u16 = 32;
/// All that the cells send is kept in memory.
const LONGEST_RUN: Duration = Duration::from_secs(600);
const TEXT: &str = "This is a test of the warning system. No action is needed.";

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    common: CommonArgs,
    /// ETWS warnings in TOML or CAP XML, sent in this order [default: built-in test warnings]
    #[arg(value_name = "FILE", conflicts_with_all = ["serials", "warnings", "text"])]
    files: Vec<PathBuf>,
    /// The cell file of the LTE cells
    #[arg(long, value_name = "CELL.toml")]
    config: Option<PathBuf>,
    /// How the built-in warnings differ. The first is also sent across technologies
    #[arg(
        long,
        value_name = "KIND,...",
        value_delimiter = ',',
        default_value = "picked,message-code,identifier",
        ignore_case = true
    )]
    serials: Vec<choices::Serials>,
    /// How many built-in warnings follow one another, up to 32
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_WARNINGS)))]
    warnings: u16,
    /// The text of the built-in warnings
    #[arg(long, default_value = TEXT, hide_default_value = true)]
    text: String,
    /// How many LTE cells the handsets move among, from 2 to 8
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(2..=8))]
    cells: u8,
    /// From one warning to the next
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "20s")]
    interval: Duration,
    /// How much later than the first cell the last one gets each warning
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "2s")]
    lag: Duration,
    /// The mean time that a handset stays in a cell
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "8s")]
    stay: Duration,
    /// Where handsets keep their list of what they have shown
    #[arg(
        long,
        value_name = "KIND",
        default_value = "shared",
        ignore_case = true
    )]
    memory: choices::Memory,
}

/// The JSON: what was simulated, then what came of it.
#[derive(Serialize)]
struct Summary<'a> {
    handsets: u64,
    loss: f64,
    seed: u64,
    warnings: usize,
    interval_ms: u64,
    lag_ms: u64,
    stay_ms: u64,
    memory: simulate::duplicates::Memory,
    #[serde(flatten)]
    report: &'a Report,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let cell = CellFile::load(args.config.as_deref())?;
    args.common
        .check_outputs(Files::of_cell(&cell).reads("a warning", &args.files))?;
    let setup = args.setup(&cell)?;
    let series = args.series(&cell)?;
    let (first, others) = series.split_first().context("--serials needs a kind")?;
    let warnings = first.warnings.len();
    ensure!(
        args.interval * warnings as u32 <= LONGEST_RUN,
        "{warnings} warnings at this --interval take longer than the limit of 10min"
    );
    let report = setup.run(first, others)?;
    if let Some(path) = &args.common.pcap {
        write_capture(&setup, first, &report.journey, path)?;
    }
    let title = format!(
        "{} handsets, {warnings} ETWS warnings, a move every {} ms, {} of blocks lost",
        setup.handsets,
        setup.stay_ms,
        percent(setup.loss)
    );
    draw(&args.common, &title, &report)?;
    if args.common.json {
        return Ok(output::json(&Summary {
            handsets: setup.handsets,
            loss: setup.loss,
            seed: setup.seed,
            warnings,
            interval_ms: setup.interval_ms,
            lag_ms: setup.lag_ms,
            stay_ms: setup.stay_ms,
            memory: setup.memory,
            report: &report,
        })?);
    }
    output::line(title)?;
    comparisons(&report).try_for_each(print_comparison)?;
    Ok(print_journey(&report.journey)?)
}

impl Args {
    fn setup(&self, cell: &CellFile) -> Result<Setup> {
        let handsets = self.common.handsets.unwrap_or(DEFAULT_HANDSETS);
        ensure!(
            handsets <= MOST_HANDSETS,
            "--handsets must be from 1 to {MOST_HANDSETS}"
        );
        let (second, shortest_stay) = (Duration::from_secs(1), Duration::from_millis(100));
        Ok(Setup {
            cell: cell.cell.lte_for("this simulation")?.clone(),
            drx_ms: self.common.paging.drx_ms(&PagingConfig::CYCLES_MS)?,
            lte_cells: self.cells.into(),
            interval_ms: ms_within("--interval", self.interval, second..=LONGEST_RUN)?,
            lag_ms: ms_within("--lag", self.lag, Duration::ZERO..=60 * second)?,
            stay_ms: ms_within("--stay", self.stay, shortest_stay..=LONGEST_RUN)?,
            memory: self.memory.into(),
            handsets,
            loss: self.common.loss,
            seed: self.common.seed,
        })
    }

    fn series(&self, cell: &CellFile) -> Result<Vec<Series>> {
        if self.files.is_empty() {
            let mut kinds = self.serials.iter().enumerate();
            ensure!(
                kinds.all(|(place, kind)| !self.serials[..place].contains(kind)),
                "--serials names a kind twice"
            );
            let built_in = |&serials: &choices::Serials| {
                Series::built_in(serials.into(), self.warnings, &self.text)
            };
            return self.serials.iter().map(built_in).collect();
        }
        ensure!(
            self.files.len() <= MOST_WARNINGS.into(),
            "{} files are more than the limit of {MOST_WARNINGS}",
            self.files.len()
        );
        let mut series = Series::given();
        for path in &self.files {
            let request = Given::read(path, &Default::default(), &cell.cap)?.sendable()?;
            let added = first_warning(request).and_then(|warning| series.push(warning));
            added.with_context(|| format!("{path:?}"))?;
        }
        Ok(vec![series])
    }
}

fn ms_within(flag: &str, time: Duration, range: RangeInclusive<Duration>) -> Result<u64> {
    let (shortest, longest) = (range.start(), range.end());
    ensure!(
        range.contains(&time),
        "{flag} must be from {}ms to {}s",
        shortest.as_millis(),
        longest.as_secs()
    );
    Ok(time.as_millis() as u64)
}

/// Each comparison, with its heading.
fn comparisons(report: &Report) -> impl Iterator<Item = (String, &Comparison)> {
    let among_lte = |lte: &Comparison| format!("{} LTE cells", lte.cells.len());
    let lte = report.lte.iter().map(move |lte| (among_lte(lte), lte));
    let all = lte.chain([("LTE, UMTS and GSM".to_owned(), &report.technologies)]);
    all.map(|(cells, comparison)| {
        (
            format!("{cells}, {}", comparison.serials.name()),
            comparison,
        )
    })
}

/// Draws the standard's detection, and each tag that missed more than it.
fn draw(common: &CommonArgs, title: &str, report: &Report) -> Result<()> {
    let mut curves = Vec::new();
    for (heading, Comparison { detections, .. }) in comparisons(report) {
        for (place, row) in detections.iter().enumerate() {
            if place == 0 || row.totals.missed > detections[0].totals.missed {
                let name = format!("{heading}, {}", row.detection.name());
                curves.push((name, &row.totals.alert));
            }
        }
    }
    common.draw(title, &curves)
}

fn print_comparison((heading, comparison): (String, &Comparison)) -> io::Result<()> {
    let mut table = Table::new([
        "Detection",
        "shown",
        "missed",
        "shown again",
        "dropped",
        "SIB reads",
        "saved",
        "bits added",
    ]);
    let standard_reads = comparison.detections[0].totals.sib_reads.max(1);
    for row in &comparison.detections {
        let totals = &row.totals;
        table.row([
            row.detection.name().to_owned(),
            totals.shown.to_string(),
            totals.missed.to_string(),
            totals.duplicates_shown.to_string(),
            totals.duplicates_dropped.to_string(),
            totals.sib_reads.to_string(),
            percent(row.sib_reads_saved as f64 / standard_reads as f64),
            row.bits_added.to_string(),
        ]);
    }
    output::line(format_args!("\n{heading}:\n{table}"))
}

fn print_journey(journey: &[Stay]) -> io::Result<()> {
    // A handset with no list shows a notification hundreds of times.
    const MOST_NAMED: usize = 4;
    output::line("\nThe first handset, across technologies:")?;
    for stay in journey {
        let mut deeds: Vec<_> = (stay.shown.iter().take(MOST_NAMED))
            .map(|shown| format!("shows {} {}", shown.part_name(), shown.key.serial))
            .collect();
        if stay.shown.len() > MOST_NAMED {
            deeds.push(format!("shows {} more", stay.shown.len() - MOST_NAMED));
        }
        deeds.push(format!("drops {}", stay.duplicates_dropped));
        output::line(format_args!(
            "{:6.1} s  {:4}  {}",
            stay.from_ms as f64 / 1000.0,
            stay.technology.name(),
            deeds.join(", ")
        ))?;
    }
    Ok(())
}
