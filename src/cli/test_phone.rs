//! `warncast test-phone`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use cell::Files;
use phone_test::{Bench, Case, Operator, Options, PhoneLink, Report, Stage, Verdict, suite};
use warning::values;

use super::output;
use crate::cli::flags::{CellFlags, PagingFlags, SinkFlags};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Case files to run in place of the built-in suite
    #[arg(value_name = "CASE.toml")]
    cases: Vec<PathBuf>,
    /// The phone: model, model:tcp://HOST:PORT, adb, adb:SERIAL, at:PORT, command:PROGRAM or ask
    #[arg(long, value_name = "LINK", default_value = "model")]
    pub phone: PhoneLink,
    /// Run only these cases
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Name the cases, and run none
    #[arg(long)]
    list: bool,
    /// Print the file of a built-in case, as a start for your own
    #[arg(long, value_name = "NAME", exclusive = true)]
    print: Option<String>,
    /// Let a radio send the classes that phones show as real emergencies
    #[arg(long)]
    real_classes: bool,
    /// How long after the cell's bound the phone may take [default: by the link, 200ms to 10s]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    allowance: Option<Duration>,
    /// How long the phone may take to find a new cell [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    camping: Option<Duration>,
    /// Write report.html, junit.xml and air.pcap to this folder
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Use the running cell of this state folder, and start none
    #[arg(long, value_name = "DIR")]
    #[arg(conflicts_with_all = ["CellFlags", "drx", "sink", "realtime", "base_rate", "lead", "TuningFlags"])]
    state: Option<PathBuf>,
    #[command(flatten)]
    cell: CellFlags,
    #[command(flatten)]
    paging: PagingFlags,
    #[command(flatten)]
    sink: SinkFlags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    if let Some(name) = &args.print {
        return Ok(output::line(suite::file(name)?.trim_end())?);
    }
    let cases = suite::choose(&args.cases, &args.only)?;
    if args.list {
        return list(&cases, args.json);
    }
    let (file, sink) = (args.cell.load(&args.paging)?, args.sink.options());
    let files = Files::of_cell(&file).reads("a case", &args.cases);
    let mut files = files.writes("--output", sink.files());
    if let Some(folder) = &args.report {
        fs::create_dir_all(folder).with_context(|| format!("--report: cannot make {folder:?}"))?;
        files = files.writes("--report", Report::files(folder));
    }
    files.check()?;

    super::log::stop_blocking();
    let is_attended = args.phone == PhoneLink::Ask || io::stdin().is_terminal();
    let say = |line: &str| drop(writeln!(io::stderr(), "{line}"));
    let options = Options {
        phone: args.phone,
        real_classes: args.real_classes,
        allowance: args.allowance,
        camping: args.camping,
        pcap: args.report.as_deref().map(Report::capture),
        serials: state_home().map(|folder| folder.join("warncast/phone-serials.toml")),
        operator: is_attended.then(|| Operator::new(say, io::stdin())),
        stop: radio::stop_on_signals(),
    };
    let stage = (args.state).map_or(Stage::Own(Box::new(file), Box::new(sink)), Stage::Running);
    let mut done = 0;
    let report = Bench::open(stage, options)?.run(&cases, |case| {
        done += 1;
        let (count, verdict) = (cases.len(), case.verdict);
        let line = format!(
            "{done:>2}/{count} {verdict} {:<17} {}",
            case.name, case.reason
        );
        // A reader that has gone must not end the run, or change its verdict.
        if args.json {
            say(&line)
        } else {
            drop(output::line(line))
        }
    });
    let written = args.report.map(|folder| report.write(&folder));
    drop(if args.json {
        output::json(&report)
    } else {
        output::line(report.totals())
    });
    written.transpose()?;
    if let Some(cause) = &report.aborted {
        bail!("the run ended early: {cause}");
    }
    let failed = report.count(Verdict::Fail);
    ensure!(failed == 0, "the phone failed {failed} of the cases");
    Ok(())
}

fn list(cases: &[Case], json: bool) -> Result<()> {
    if json {
        return Ok(output::json(&serde_json::json!({"cases": cases}))?);
    }
    for case in cases {
        let real = if case.real_class { " [real class]" } else { "" };
        output::line(format!(
            "{:<17} {} ({}){real}",
            case.name, case.about, case.clause
        ))?;
    }
    Ok(())
}

/// Where the XDG specification puts what a program keeps between its runs.
fn state_home() -> Option<PathBuf> {
    let stated = env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    (stated.filter(|it| it.is_absolute())).or_else(|| Some(env::home_dir()?.join(".local/state")))
}
