//! `warncast send`, `list`, `cancel`, `status` and `console`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::output;
use crate::cli::flags::{MessageFlags, read_warning_file};
use control::reports::{CellReport, SendReport, WarningList, WarningReport};
use control::{Client, Mode};
use warning::values::printable;
use warning::{Draft, Key, MessageId, Serial, Trigger};

#[derive(clap::Args)]
struct CellFlags {
    /// The state folder of the running cell
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(crate) struct SendArgs {
    /// A warning in TOML or JSON, or a CAP alert; - for standard input
    #[arg(required_unless_present_any = ["text", "cb_data", "warning_type", "trigger"])]
    #[arg(conflicts_with_all = MessageFlags::CONTENTS)]
    file: Option<PathBuf>,
    /// Send the geo-fencing trigger (4400), which makes phones check their position again for these warnings
    #[arg(long, value_name = "ID/SERIAL", value_delimiter = ',')]
    #[arg(conflicts_with_all = ["file", "text", "cb_data"])]
    trigger: Vec<Key>,
    /// With --trigger: a phone in the area of any of those warnings shows them all
    #[arg(long, requires = "trigger", conflicts_with_all = ["file", "text", "cb_data"])]
    shared_area: bool,
    /// Show what the cell would do, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Send a CAP alert even though the cell has had it, or its Update or Cancel, before
    #[arg(long)]
    again: bool,
    /// Stop this warning as the new one starts, such as 4380/0x4011. The new one keeps its message
    /// code with the next update number, and --text keeps its identifier too
    #[arg(long, value_name = "ID/SERIAL")]
    replace: Option<Key>,
    #[command(flatten)]
    cell: CellFlags,
    #[command(flatten)]
    options: MessageFlags,
}

pub(crate) fn send(mut args: SendArgs) -> Result<()> {
    let (name, contents) = match &args.file {
        Some(path) => read_warning_file(path)?,
        None if !args.trigger.is_empty() => {
            let mut draft = Draft::default();
            draft.trigger = Some(Trigger::new(args.trigger.clone(), args.shared_area));
            ("--trigger".to_owned(), serde_json::to_vec(&draft)?)
        }
        None => {
            if let Some(replaced) = args.replace {
                args.options.default_to(replaced.message_id);
            }
            // Composed here too, so that a refusal names the flag at fault.
            args.options.own(false)?;
            let (flag, draft) = args.options.draft(false).context("give FILE or --text")?;
            (flag.to_owned(), serde_json::to_vec(&draft)?)
        }
    };
    let client = Client::find(&args.cell.state)?;
    let send = |dry_run| {
        let mode = Mode {
            dry_run,
            again: args.again,
            replace: args.replace,
        };
        client.send(&name, &contents, &args.options.options(), mode)
    };

    // The cell's own mapping chooses the class, so the cell is asked before anything is sent.
    let preview = match send(true) {
        // The cell must hear even of an Update that it refuses, since what that references may
        // still arrive.
        Err(_) if !args.dry_run => return show_sent(&send(false)?, &[], args.cell.json),
        preview => preview?,
    };
    let verb = if args.dry_run {
        "would send"
    } else {
        "sending"
    };
    for new in preview
        .warnings
        .iter()
        .filter(|scheduled| !scheduled.already_on_air)
    {
        let WarningReport {
            message_id,
            name,
            class,
            ..
        } = &new.warning;
        tell(&format!("{verb} as {message_id}: {name}; class {class}"));
    }
    let told = preview.notes.clone();
    told.iter().for_each(|note| tell(&format!("note: {note}")));

    let report = if args.dry_run { preview } else { send(false)? };
    show_sent(&report, &told, args.cell.json)
}

fn show_sent(report: &SendReport, told: &[String], json: bool) -> Result<()> {
    let untold = report.notes.iter().filter(|note| !told.contains(note));
    untold.for_each(|note| tell(&format!("note: {note}")));
    if json {
        return Ok(output::json(report)?);
    }
    Ok(print_sent(report)?)
}

/// A closed standard error must not keep a warning from being sent.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

fn print_sent(report: &SendReport) -> io::Result<()> {
    for stopped in &report.stopped {
        let verb = if report.dry_run {
            "would stop"
        } else {
            &stopped.state
        };
        output::line(format!("{verb} {}", named(stopped)))?;
    }
    for scheduled in &report.warnings {
        let warning = &scheduled.warning;
        let verb = match (scheduled.already_on_air, report.dry_run) {
            (true, _) => "already on air:",
            (_, true) => "would start",
            _ => "started",
        };
        output::line(format!("{verb} {}", named(warning)))?;
        output::line(format!("  {}", wording(warning)))?;
        output::line(format!(
            "  {} segment{}; {}{}",
            warning.segments,
            if warning.segments == 1 { "" } else { "s" },
            match scheduled.reach_all_within_ms {
                Some(ms) => format!("every phone has it within {ms} ms"),
                None => "its lifetime is too short to reach every phone".to_owned(),
            },
            expiry(warning),
        ))?;
    }
    if report.stopped.is_empty() && report.warnings.is_empty() {
        output::line("nothing to stop")?;
    }
    Ok(())
}

#[derive(clap::Args)]
pub(crate) struct ListArgs {
    #[command(flatten)]
    cell: CellFlags,
}

pub(crate) fn list(args: ListArgs) -> Result<()> {
    let list = Client::find(&args.cell.state)?.list()?;
    print_list(&list, args.cell.json, |warning| {
        let wanted = match warning.broadcasts {
            0 => String::new(),
            wanted => format!(" of {wanted}"),
        };
        format!(
            "{}\n  {}\n  {}; broadcasts done: {}{wanted}{}; source: {}",
            named(warning),
            wording(warning),
            warning.state,
            warning.broadcasts_done,
            expiry(warning),
            printable(&warning.source),
        )
    })
}

#[derive(clap::Args)]
pub(crate) struct CancelArgs {
    /// The warning's message identifier, such as 4380
    #[arg(required_unless_present = "all")]
    message_id: Option<MessageId>,
    /// Its serial number, such as 0x4011
    #[arg(required_unless_present = "all")]
    serial: Option<Serial>,
    /// Stop every warning
    #[arg(long, conflicts_with_all = ["message_id", "serial"])]
    all: bool,
    #[command(flatten)]
    cell: CellFlags,
}

pub(crate) fn cancel(args: CancelArgs) -> Result<()> {
    let client = Client::find(&args.cell.state)?;
    let describe = |warning: &WarningReport| {
        format!(
            "cancelled {}; broadcasts done: {}",
            named(warning),
            warning.broadcasts_done
        )
    };
    if args.all {
        return print_list(&client.cancel_all()?, args.cell.json, describe);
    }
    let (message_id, serial) = args
        .message_id
        .zip(args.serial)
        .context("name a warning, or give --all")?;
    let warning = client.cancel(Key { message_id, serial })?;
    match args.cell.json {
        true => Ok(output::json(&warning)?),
        false => Ok(output::line(describe(&warning))?),
    }
}

#[derive(clap::Args)]
pub(crate) struct StatusArgs {
    #[command(flatten)]
    cell: CellFlags,
}

pub(crate) fn status(args: StatusArgs) -> Result<()> {
    let report = Client::find(&args.cell.state)?.status()?;
    if args.cell.json {
        return Ok(output::json(&report)?);
    }
    for (label, value) in status_rows(&report) {
        output::line(format!("{label:<11}{}", printable(&value)))?;
    }
    Ok(())
}

/// What takes the cell's subframes, which is a sink or a host, and how many it has taken.
fn flow_rows(report: &CellReport) -> [(&'static str, String); 2] {
    let (sink, subframes) = (&report.sink, report.subframes);
    if let Some(host) = &report.host {
        let verb = if report.stalled {
            "has stopped asking"
        } else {
            "is asking"
        };
        let failed = host.blocks_without_room;
        return [
            ("host", format!("{sink}: it {verb} for subframes")),
            (
                "subframes",
                format!("{subframes} planned; blocks: {failed} found no room"),
            ),
        ];
    }
    let flow = if report.stalled {
        "stalled: it takes no samples"
    } else {
        "taking samples"
    };
    let (late, lost, underflows) = (
        report.late_subframes,
        report.lost_subframes,
        report.underflows,
    );
    [
        ("sink", format!("{flow} ({sink})")),
        (
            "subframes",
            format!("{subframes} sent, {late} late, {lost} lost; underflows: {underflows}"),
        ),
    ]
}

fn status_rows(report: &CellReport) -> Vec<(&'static str, String)> {
    let CellReport { prb, pci, sfn, .. } = report;
    let uptime =
        humantime::format_duration(std::time::Duration::from_secs(report.uptime_ms / 1000));
    let [taker, subframes] = flow_rows(report);
    let mut rows = vec![
        (
            "cell",
            format!("{prb} PRB, PCI {pci}, SFN {sfn}, up for {uptime}"),
        ),
        taker,
        (
            "warnings",
            format!("{} of at most {}", report.warnings, report.max_warnings),
        ),
        subframes,
    ];
    rows.extend(
        report
            .mean_subframe_us
            .map(|us| ("work", format!("{us} µs a subframe on average"))),
    );
    if let Some((us, lead)) = report.mean_slack_us.zip(report.lead_ms) {
        rows.push((
            "slack",
            format!("{us} µs on average, with a lead of {lead} ms"),
        ));
    }
    rows.extend(report.core.clone().map(|core| ("core", core.detail)));
    rows.extend(report.state_error.clone().map(|problem| ("state", problem)));
    rows
}

#[derive(clap::Args)]
pub(crate) struct ConsoleArgs {
    #[command(flatten)]
    cell: CellFlags,
}

pub(crate) fn console(args: ConsoleArgs) -> Result<()> {
    let link = Client::find(&args.cell.state)?.console_link();
    match args.cell.json {
        true => Ok(output::json(&serde_json::json!({"link": link}))?),
        false => Ok(output::line(link)?),
    }
}

fn print_list(
    list: &WarningList,
    json: bool,
    describe: impl Fn(&WarningReport) -> String,
) -> Result<()> {
    if json {
        return Ok(output::json(list)?);
    }
    if list.warnings.is_empty() {
        output::line("no warnings")?;
    }
    Ok(list
        .warnings
        .iter()
        .map(describe)
        .try_for_each(output::line)?)
}

fn named(warning: &WarningReport) -> String {
    format!("{} {} {}", warning.message_id, warning.serial, warning.name)
}

fn wording(warning: &WarningReport) -> String {
    let primary = warning
        .warning_type
        .as_ref()
        .map(|kind| format!("[{kind}]"));
    let language = warning.language.map(|language| format!("({language})"));
    // The bar keeps a further line of the text from passing for one of ours.
    let lines = |text: &str| Vec::from_iter(text.lines().map(printable)).join("\n  | ");
    let text = warning.text.as_deref().map(lines);
    let parts: Vec<String> = [primary, language, text].into_iter().flatten().collect();
    if parts.is_empty() {
        "(not text)".into()
    } else {
        parts.join(" ")
    }
}

fn expiry(warning: &WarningReport) -> String {
    warning
        .expires
        .map_or(String::new(), |at| format!("; expires at {at:.0}"))
}
