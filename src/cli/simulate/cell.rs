//! `warncast simulate lte` and `warncast simulate nr`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use serde::Serialize;
use tracing::Level;
use warning::values;

use super::common::CommonArgs;
use crate::cli::flags::{CellFlags, Given, MessageFlags, TimedFile, sweep};
use crate::cli::{listen, output};
use cell::CellFile;
use cell::Files;
use cell::{CellSummary, LteOrNr, OwnCell, Rat, either};
use jiff::Timestamp;
use radio::capture::Pcap;
use simulate::cell::{LONGEST_RUN_MS, Outcome, Population, Scenario, write_timeline};
use simulate::report::{Distribution, Table, percent, times_table};
use warning::Draft;

/// Ten of each paging identity.
const DEFAULT_HANDSETS: u64 = 10_240;
/// The longest US alert.
const DEFAULT_CHARACTERS: u16 = 360;
const MOST_RUNS: usize = 256;
const MOST_FILES: usize = 64;
/// Fewer handsets than this are done before a progress bar could be read.
const HANDSETS_FOR_A_BAR: u64 = 1_000_000;

#[derive(clap::Args)]
#[command(mut_arg(
    "period",
    sweep(
        "TIME,...",
        "Run with each of these periods of the texts' SIBs, such as 80ms,320ms"
    )
))]
pub(crate) struct Args {
    /// Warnings in TOML or CAP alerts, sent at the start or TIME after it
    /// [default: a text of 360 characters]
    #[arg(value_name = "FILE[@TIME]", value_parser = TimedFile::parse)]
    files: Vec<TimedFile>,
    /// The same, as `warncast run` takes it
    #[arg(long, value_name = "FILE[@TIME]", value_parser = TimedFile::parse)]
    send: Vec<TimedFile>,
    #[command(flatten)]
    cell: CellFlags,
    #[command(flatten)]
    common: CommonArgs,
    /// Draw what the cell sends in each subframe
    #[arg(long, value_name = "FILE.svg")]
    timeline: Option<PathBuf>,
    /// Give every handset this paging identity [default: all 1024 in turn]
    #[arg(long, value_name = "N", value_parser = listen::identity)]
    identity: Option<u16>,
    /// The share of handsets that enter the cell after the first warning
    #[arg(long, value_name = "SHARE", value_parser = values::share, default_value = "0")]
    late: f64,
    /// They enter evenly over this time
    #[arg(long, value_name = "TIME", value_parser = run_time, default_value = "10s")]
    late_within: u64,
    /// How long the cell runs, up to 1h [default: a minute after the last warning, or longer]
    #[arg(long, value_name = "TIME", value_parser = run_time)]
    duration: Option<u64>,
    #[command(flatten)]
    sweep: Sweep,
    #[command(flatten)]
    warning: MessageFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sweeps")]
struct Sweep {
    /// Run with a text of each of these lengths, such as 90,360
    #[arg(
        long,
        value_name = "N,...",
        value_delimiter = ',',
        conflicts_with_all = MessageFlags::CONTENTS
    )]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1395))]
    characters: Vec<u16>,
    /// Run again with at most this much CB Data in a segment, as a stack with a fixed size does
    #[arg(long, value_name = "OCTETS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "100", value_parser = clap::value_parser!(u16).range(1..=372))]
    compare_fixed: Option<u16>,
}

/// One point of a sweep.
#[derive(Clone, Copy, Serialize)]
struct Case {
    period_ms: u32,
    characters: Option<u16>,
    fixed_segment_octets: Option<u16>,
}

#[derive(Serialize)]
struct Run {
    #[serde(flatten)]
    case: Case,
    cell: CellSummary,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    population: &'a Population,
    #[serde(flatten)]
    first: &'a Run,
    runs: &'a [Run],
}

fn run_time(text: &str) -> Result<u64, String> {
    let ms = values::time(text)?.as_millis() as u64;
    let accepted = (1..=LONGEST_RUN_MS).contains(&ms).then_some(ms);
    accepted.ok_or_else(|| "it takes 1ms to 1h".to_owned())
}

pub(crate) fn run(args: Args) -> Result<()> {
    let cell = args.cell.load(&args.common.paging)?;
    let population = Population {
        handsets: args.common.handsets.unwrap_or(DEFAULT_HANDSETS),
        identity: args.identity,
        loss: args.common.loss,
        seed: args.common.seed,
        late_share: args.late,
        late_within_ms: if args.late > 0.0 { args.late_within } else { 0 },
    };
    let warnings = args.files.iter().chain(&args.send).map(|file| &file.path);
    let files = Files::of_cell(&cell).reads("a warning", warnings);
    args.common
        .check_outputs(files.writes("--timeline", &args.timeline))?;
    let requests = args.requests(&cell)?;
    let cases = args.cases(&cell, requests.is_empty())?;
    // What can be refused without a run is refused before the first.
    let prepare = |&case: &Case| {
        let scenario = args.scenario(&requests, case.characters)?;
        let model = case.open(&cell)?;
        either!(&model, model => scenario.check(model))?;
        Ok((case, model, scenario))
    };
    let prepared: Vec<_> = cases.iter().map(prepare).collect::<Result<_>>()?;

    let total = population.handsets * cases.len() as u64;
    let bar = match total >= HANDSETS_FOR_A_BAR && tracing::enabled!(Level::INFO) {
        true => ProgressBar::new(total).with_finish(indicatif::ProgressFinish::AndClear),
        false => ProgressBar::hidden(),
    };
    let mut runs: Vec<Run> = Vec::new();
    for (case, model, scenario) in prepared {
        let trial = Trial {
            scenario: &scenario,
            population: &population,
            start: cell.cell.first_subframe(),
            pcap: args.common.pcap.as_deref().filter(|_| runs.is_empty()),
            timeline: args.timeline.as_deref().filter(|_| runs.is_empty()),
        };
        let (cell, outcome) = either!(&model, model => (model.summary(), trial.run(model, &bar)?));
        runs.push(Run {
            case,
            cell,
            outcome,
        });
    }
    drop(bar);
    report(&args.common, &population, &runs)
}

/// One run, and the files that it is to write.
struct Trial<'a> {
    scenario: &'a Scenario,
    population: &'a Population,
    start: u64,
    pcap: Option<&'a Path>,
    timeline: Option<&'a Path>,
}

impl Trial<'_> {
    fn run(&self, model: &impl OwnCell, bar: &ProgressBar) -> Result<Outcome> {
        let pcap = self.pcap.map(Pcap::create).transpose()?;
        let entries_ms = self.population.late_within_ms;
        let broadcast = self
            .scenario
            .broadcast(model, self.start, entries_ms, pcap)?;
        let outcome = self
            .population
            .run(&broadcast, |handsets| bar.inc(handsets));
        if let Some(path) = self.timeline {
            let cell = model.summary();
            let title = format!("What the cell sends: {cell}, period {} ms", cell.period_ms);
            write_timeline(path, &title, &broadcast, self.population, &outcome)?;
        }
        Ok(outcome)
    }
}

impl Args {
    pub(super) fn for_nr(mut self) -> Self {
        self.cell.rat.get_or_insert(Rat::Nr);
        self
    }

    /// The files and the flags' own warning, in the order of their times.
    fn requests(&self, cell: &CellFile) -> Result<Vec<Given>> {
        let files = [&self.files[..], &self.send].concat();
        ensure!(
            files.len() <= MOST_FILES,
            "{} files are given, and the limit is {MOST_FILES}",
            files.len()
        );
        let has_others = !self.sweep.characters.is_empty();
        self.warning.timeline(&files, has_others, &cell.cap)
    }

    fn cases(&self, cell: &CellFile, needs_a_text: bool) -> Result<Vec<Case>> {
        let sweep = &self.sweep;
        let mut periods = self.cell.period.clone();
        if periods.is_empty() {
            periods.push(cell.cell.period_ms());
        }
        let mut lengths: Vec<_> = sweep.characters.iter().copied().map(Some).collect();
        if lengths.is_empty() {
            lengths.push(needs_a_text.then_some(DEFAULT_CHARACTERS));
        }
        let sizes: Vec<_> = [None]
            .into_iter()
            .chain(sweep.compare_fixed.map(Some))
            .collect();
        let runs = periods.len() * lengths.len() * sizes.len();
        ensure!(
            runs <= MOST_RUNS,
            "--period, --characters and --compare-fixed make {runs} runs: the limit is {MOST_RUNS}"
        );
        let mut cases = Vec::new();
        for period_ms in periods {
            for &characters in &lengths {
                cases.extend(sizes.iter().map(|&fixed_segment_octets| Case {
                    period_ms,
                    characters,
                    fixed_segment_octets,
                }));
            }
        }
        Ok(cases)
    }

    fn scenario(&self, requests: &[Given], characters: Option<u16>) -> Result<Scenario> {
        let mut first = None;
        if let Some(characters) = characters {
            let draft = Draft::from_text(&"x".repeat(characters.into()));
            let source = format!("--characters {characters}");
            let submission =
                alert_files::from_draft(draft, &self.warning.options()).context(source.clone())?;
            first = Some(Given {
                at: std::time::Duration::ZERO,
                source,
                submission,
            });
        }
        let timeline = first.iter().chain(requests).map(Given::timed).collect();
        Scenario::new(timeline, Timestamp::now(), self.duration)
    }
}

impl Case {
    fn open(self, file: &CellFile) -> Result<LteOrNr> {
        let mut config = file.cell.clone();
        config.set_period_ms(self.period_ms);
        let mut model = config.open()?;
        if let Some(octets) = self.fixed_segment_octets {
            either!(&mut model, cell => *cell = cell.with_segment_limit(octets.into())?);
        }
        Ok(model)
    }

    fn name(self) -> String {
        let length = self.characters.map(|count| format!("{count} characters"));
        let period = Some(format!("period {} ms", self.period_ms));
        let fixed = (self.fixed_segment_octets).map(|size| format!("fixed {size}-octet segments"));
        let parts: Vec<_> = [length, period, fixed].into_iter().flatten().collect();
        parts.join(", ")
    }
}

impl Run {
    /// The parts of the population and of the broadcast, where there are several.
    fn details(&self) -> Vec<(String, &Distribution)> {
        let outcome = &self.outcome;
        let mut details = Vec::new();
        if outcome.late.handsets() > 0 && outcome.camped.handsets() > 0 {
            details.push(("camped handsets".to_owned(), &outcome.camped));
            details.push(("late handsets, from their entry".to_owned(), &outcome.late));
        }
        if outcome.warnings.len() > 1 {
            details.extend(outcome.warnings.iter().map(|delivery| {
                let (key, sib) = (delivery.target.key, delivery.target.sib);
                (format!("{key} in SIB{sib}"), &delivery.measured)
            }));
        }
        details
    }
}

fn report(common: &CommonArgs, population: &Population, runs: &[Run]) -> Result<()> {
    let first = runs.first().context("there is nothing to run")?;
    let (handsets, loss) = (population.handsets, percent(population.loss));
    let title = format!("{handsets} handsets, {loss} block loss: {}", first.cell);
    let whole = runs
        .iter()
        .map(|run| (run.case.name(), &run.outcome.measured));
    let mut curves: Vec<_> = whole.clone().collect();
    if runs.len() == 1 {
        curves.extend(first.details());
    }
    common.draw(&title, &curves)?;
    if common.json {
        return Ok(output::json(&Report {
            population,
            first,
            runs,
        })?);
    }

    let mut rows = Vec::new();
    for (run, row) in runs.iter().zip(whole) {
        rows.push(row);
        let details = run.details().into_iter();
        rows.extend(details.map(|(name, times)| (format!("  {name}"), times)));
    }
    let times = times_table("Time to alert", &rows);
    Ok(output::line(format_args!(
        "{title}\n\n{times}\n\n{}",
        cost_table(runs)
    ))?)
}

fn cost_table(runs: &[Run]) -> Table {
    let is_nr = runs.iter().any(|run| run.cell.nr_band.is_some());
    let mut table = Table::new([
        "Cost",
        "segments",
        "bound ms",
        if is_nr {
            "slots awake"
        } else {
            "subframes awake"
        },
        "at most",
        "then a second",
    ]);
    for Run { case, outcome, .. } in runs {
        let segments: usize = outcome.warnings.iter().map(|w| w.target.segments).sum();
        let awake = &outcome.awake;
        table.row([
            case.name(),
            segments.to_string(),
            outcome.bound_ms.map_or("-".into(), |ms| ms.to_string()),
            format!("{:.1}", awake.mean_subframes),
            awake.max_subframes.to_string(),
            (awake.per_second_after).map_or("-".into(), |rate| format!("{rate:.1}")),
        ]);
    }
    table
}
