//! `warncast run`.

pub(super) mod console_demo;
pub(super) mod progress;

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use cell::{CellFile, Files, LiveCell, LiveOptions, Rat};
use simulate::latency::Recorder;
use tracing::warn;
use warning::values;

use crate::cli::flags::{
    CellFlags, ControlFlags, CoreFlags, Given, MessageFlags, PagingFlags, SinkFlags, TimedFile,
    TimingFlags,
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
    timing: TimingFlags,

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
    let mut options = LiveOptions {
        sink: args.sink.options(),
        duration: args.duration,
        pcap: args.pcap,
        state: args.control.state,
        control: args.control.control,
        core: args.core.mme.or(args.core.amf),
        timeline: given.iter().map(Given::timed).collect(),
        ..LiveOptions::default()
    };
    let files = Files::of_live_cell(&file, &options);
    let files = files.reads("a warning", args.send.iter().map(|file| &file.path));
    let outputs = args.timing.outputs(files)?;
    let recorder = outputs.is_any().then(|| Recorder::new(outputs));
    options.observer = recorder.as_ref().map(Recorder::observer);
    let is_endless_file =
        args.duration.is_none() && options.sink.output.is_some() && !options.sink.realtime;
    let cell = start(&file, options)?;
    if is_endless_file {
        warn!("with no --duration and no --realtime, the file grows fast until you press Ctrl-C");
    }
    run_to_the_end(cell, args.duration, recorder, args.json)
}

/// Starts a cell that the process's signals stop.
fn start(file: &CellFile, options: LiveOptions) -> Result<LiveCell> {
    super::log::stop_blocking();
    let stop = radio::stop_on_signals();
    LiveCell::start(file, LiveOptions { stop, ..options })
}

fn run_to_the_end(
    cell: LiveCell,
    duration: Option<Duration>,
    recorder: Option<Recorder>,
    json: bool,
) -> Result<()> {
    let (signal, metrics) = (cell.signal(), cell.metrics());
    (recorder.iter()).try_for_each(|recorder| recorder.begin(metrics.lead))?;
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
    let latency = recorder
        .map(|it| it.finish(&signal, &metrics))
        .transpose()?;
    super::log::flush();
    output::give_up_if_unread()?;
    match (latency, json) {
        (None, _) => output::either(&summary, json)?,
        (Some(latency), false) => output::line(format_args!("{summary}\n\n{latency}"))?,
        (Some(latency), true) => {
            let mut both = serde_json::json!(summary);
            both["latency"] = serde_json::json!(latency);
            output::json(&both)?;
        }
    }
    ensure!(refused == 0, "the cell refused {refused} of the warnings");
    Ok(())
}
