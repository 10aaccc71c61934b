//! `warncast run`.

pub(super) mod console_demo;
pub(super) mod progress;
mod send_list;
mod summary;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{info, warn};
use warning::values;

use crate::cli::files::Files;
use crate::cli::flags::{
    CellFlags, ControlFlags, CoreFlags, MessageFlags, PagingFlags, SinkFlags, TimedFile,
};
use cell::CellFile;
use cell::{OwnCell, Rat};
use control::Service;
use control::reports::CoreReport;
use progress::Progress;
use radio::pipeline::{Metrics, Parts, Pipeline};
use send_list::SendList;
use summary::Summary;

/// How often the main thread looks after the service and the progress bar.
const HOUSEKEEPING: Duration = Duration::from_millis(50);

#[derive(clap::Args, Default)]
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

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    run_with(args, None)
}

/// With a `phone`, the samples go to it in place of the sink.
fn run_with(mut args: Args, phone: Option<console_demo::Phone>) -> anyhow::Result<()> {
    args.send.append(&mut args.files);
    let file = args.cell.load(&args.paging)?;
    let cell = file.cell.open()?;
    if let Some(caveat) = file.cell.caveat(&cell) {
        warn!("{caveat}");
    }
    cell::either!(cell, cell => run_cell(cell, &file, &args, phone))
}

fn run_cell<C: OwnCell>(
    cell: C,
    file: &CellFile,
    args: &Args,
    phone: Option<console_demo::Phone>,
) -> anyhow::Result<()> {
    let (signal, plmn) = (cell.signal(), file.cell.plmn());
    let setup = args
        .sink
        .options()
        .check(&signal, &file.radio, plmn.mcc())?;
    let (setup, phone) = match phone {
        Some(phone) => {
            let (setup, source) = setup.into_memory();
            (setup, Some((phone, source)))
        }
        None => (setup, None),
    };
    let subframes = args.duration.map(|duration| duration.as_millis() as u64);
    anyhow::ensure!(subframes != Some(0), "--duration must be at least 1ms");
    Files::of_cell(file)
        .reads("a warning", args.send.iter().map(|file| &file.path))
        .keeps_state_in(args.control.state.as_deref())
        .writes("--output", args.sink.options().files())
        .writes("--pcap", &args.pcap)
        .check()?;
    let mut send_list = SendList::read(
        args,
        file,
        <C::Timetable as scheduler::Technology>::SIB1_PERIOD_MS,
    )?;

    let stop = radio::stop_on_signals();
    let metrics = Metrics::new(file.cell.first_subframe(), setup.lead(), setup.ring_depth());
    let metrics = Arc::new(metrics);
    let service_setup = control::Setup {
        description: describe(file, &setup)?,
        cap: file.cap.clone(),
        state: args.control.state.as_deref(),
        metrics: metrics.clone(),
    };
    let (service, commands) = Service::open(cell.timetable().clone(), service_setup)?;
    send_list.check(&service)?;
    super::log::stop_blocking()?;
    let server = args.control.serve(&service)?;
    let link = args
        .core
        .connect(&identity(&file.cell), &file.core, &service)?;
    if let Some((server, link)) = server.as_ref().zip(link.as_ref()) {
        let health = link.health();
        server.watch_core(move || {
            let status = health.get();
            CoreReport {
                connected: status.connected,
                detail: status.detail,
            }
        });
    }
    let parts = Parts {
        technology: cell,
        commands,
        setup: &setup,
        capture: args.pcap.as_deref(),
        subframes: subframes.unwrap_or(u64::MAX),
        metrics: metrics.clone(),
        stop,
    };
    let mut pipeline = Pipeline::start(parts)?;
    info!(
        "cell {} of network {plmn}, {} PRB: {setup}",
        signal.pci, signal.prb
    );
    if subframes.is_none() && args.sink.output.is_some() && !setup.keeps_wall_clock() {
        warn!("with no --duration and no --realtime, the file grows fast until you press Ctrl-C");
    }

    if let Some(((phone, source), server)) = phone.zip(server.as_ref()) {
        phone.start(source, server)?;
    }

    let started = Instant::now();
    let mut progress = Progress::new(subframes);
    loop {
        send_list.send_due(&service, &metrics, &pipeline);
        if !pipeline.supervise(HOUSEKEEPING) {
            break;
        }
        service.maintain();
        progress.show(metrics.subframes.get());
    }
    drop((progress, link, server));
    let blocks = pipeline.finish();
    service.close();

    let summary = Summary::new::<C>(&setup, &metrics, &service, blocks?, started.elapsed());
    super::log::flush();
    super::output::give_up_if_unread()?;
    summary.print(args.json)?;
    send_list.verdict()
}

/// The settings that the API and the console show.
fn describe(file: &CellFile, setup: &radio::Setup) -> anyhow::Result<control::Description> {
    let (cell, signal) = (&file.cell, setup.signal());
    let centre = signal
        .frequency
        .or(file.radio.centre_frequency(signal.standard)?);
    let centre = centre.map_or(String::new(), |hertz| format!(", at {} MHz", hertz / 1e6));
    let nb = cell
        .lte_for("nB")
        .map_or(String::new(), |lte| format!(", nB = {}", lte.paging.nb));
    Ok(control::Description::new(setup)
        .with(
            "Band",
            format!("{}{centre}", file.radio.band(signal.standard)?),
        )
        .with("Network", format!("{}, TAC {}", cell.plmn(), cell.tac()))
        .with("Cell identity", format!("{:#09x}", cell.cell_id()))
        .with("Paging cycle", format!("{} ms{nb}", cell.cycle_ms()))
        .with("Warning period", format!("{} ms", cell.period_ms())))
}

fn identity(cell: &cell::CellConfig) -> core_network::Identity {
    core_network::Identity {
        rat: match cell.rat() {
            Rat::Lte => core_network::Rat::Lte,
            Rat::Nr => core_network::Rat::Nr,
        },
        plmn: cell.plmn(),
        tac: cell.tac(),
        cell_id: cell.cell_id(),
        paging_cycle_ms: cell.cycle_ms(),
    }
}
