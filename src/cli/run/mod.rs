//! `warncast run`.

pub(super) mod console_demo;
pub(super) mod progress;

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use cell::{CellFile, Files, LiveCell, LiveOptions, Rat};
use tracing::warn;
use warning::values;

use crate::cli::flags::{
    CellFlags, ControlFlags, CoreFlags, Given, MessageFlags, PagingFlags, SinkFlags, TimedFile,
};
use crate::cli::output;
use progress::Progress;

/// How often the progress bar is drawn.
const REDRAW: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    cell: CellFlags,

    #[command(flatten)]
    paging: PagingFlags,

    /// The same as --send
    #[arg(value_name = "FILE[@TIME]", value_parser = TimedFile::parse)]
    files: Vec<TimedFile>,

    /// Send a warning in TOML or a CAP alert, at the start or TIME after the first sample
    #[arg(long, value_name = "FILE[@TIME]", value_parser = TimedFile::parse)]
    send: Vec<TimedFile>,

    /// Stop after this much signal, such as 2s [default: run until interrupted]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    duration: Option<Duration>,

    /// Write every block to a capture file for Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    warning: MessageFlags,

    #[command(flatten)]
    sink: SinkFlags,

    #[command(flatten)]
    control: ControlFlags,

    #[command(flatten)]
    core: CoreFlags,
}

pub(crate) fn run(mut args: Args) -> Result<()> {
    args.send.append(&mut args.files);
    let file = args.cell.load(&args.paging)?;
    let given = args.warning.timeline(&args.send, false, &file.cap)?;
    ensure!(
        !given.is_empty() || args.warning.options() == alert_files::Options::default(),
        "the options that shape a warning need one: add --text or --send"
    );
    ensure!(
        args.core.amf.is_none() || file.cell.rat() == Rat::Nr,
        "--amf is for an NR cell: an LTE cell speaks S1AP, so use --mme"
    );
    let options = LiveOptions {
        sink: args.sink.options(),
        duration: args.duration,
        pcap: args.pcap,
        state: args.control.state,
        control: args.control.control,
        core: args.core.mme.or(args.core.amf),
        timeline: given.iter().map(Given::timed).collect(),
        ..LiveOptions::default()
    };
    Files::of_live_cell(&file, &options)
        .reads("a warning", args.send.iter().map(|file| &file.path))
        .check()?;
    let is_endless_file =
        args.duration.is_none() && options.sink.output.is_some() && !options.sink.realtime;
    let cell = start(&file, options)?;
    if is_endless_file {
        warn!("with no --duration and no --realtime, the file grows fast until you press Ctrl-C");
    }
    run_to_the_end(cell, args.duration, args.json)
}

/// Starts a cell that the process's signals stop.
fn start(file: &CellFile, options: LiveOptions) -> Result<LiveCell> {
    super::log::stop_blocking();
    let stop = radio::stop_on_signals();
    LiveCell::start(file, LiveOptions { stop, ..options })
}

fn run_to_the_end(cell: LiveCell, duration: Option<Duration>, json: bool) -> Result<()> {
    let refused = thread::scope(|scope| {
        let player = thread::Builder::new().name("player".into());
        let player = player.spawn_scoped(scope, || cell.play())?;
        let mut progress = Progress::new(duration.map(|time| time.as_millis() as u64));
        while cell.runs_for(REDRAW) {
            progress.show(cell.service().metrics().subframes.get());
        }
        player
            .join()
            .map_err(|_| anyhow::anyhow!("the player's thread has crashed"))
    })?;
    let summary = cell.stop()?;
    super::log::flush();
    output::give_up_if_unread()?;
    match json {
        true => output::json(&summary)?,
        false => output::line(summary)?,
    }
    ensure!(refused == 0, "the cell refused {refused} of the warnings");
    Ok(())
}
