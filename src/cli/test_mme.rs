//! `warncast test-mme`.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, bail, ensure};
use jiff::Timestamp;
use tracing::info;
use warning::values;

use super::output;
use crate::cli::flags::{Given, MessageFlags, TimedFile};
use cell::CellFile;
use cell::Files;
use core_network::test_core::{Event, Kind, News, Script, Target, TestCore};
use core_network::{Address, MAX_EMERGENCY_AREA_ID, Protocol, Rat};
use policy::{Request, Selection, Timed};
use radio::capture::Pcap;
use warning::Key;
use warning::Plmn;

const MAX_CELL_ID: u64 = (1 << Rat::Nr.cell_id_bits()) - 1;
const MAX_TAC: u64 = (1 << Rat::Nr.tac_bits()) - 1;

/// Each cell that connects gets the same requests. TIME counts from its S1 or NG Setup.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where LTE and NR cells connect: HOST for SCTP ports 36412 and 38412, HOST:PORT, or unix:PATH
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    listen: Address,
    /// Relay for cell broadcast centres (SBc-AP): HOST for SCTP port 29168, HOST:PORT, or unix:PATH
    #[arg(long, value_name = "ADDRESS")]
    cbc: Option<Address>,
    /// Send a warning file or a CAP alert; may be repeated
    #[arg(long, value_name = "FILE[@TIME]", value_parser = TimedFile::parse)]
    send: Vec<TimedFile>,
    /// Have a CMAS warning replace what is on air, rather than join it
    #[arg(long)]
    replace: bool,
    /// Kill each warning this long after it was sent
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    kill_after: Option<Duration>,
    /// Kill a warning, such as 4380:0x4011; may be repeated
    #[arg(long, value_name = "ID:SERIAL[@TIME]", value_parser = timed_key)]
    kill: Vec<(Key, Duration)>,
    /// Kill every warning
    #[arg(long, value_name = "TIME", num_args = 0..=1, default_missing_value = "0s", value_parser = values::time)]
    kill_all: Option<Duration>,
    /// End when this many cells have answered every request
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    cells: u16,
    /// Run for this long instead, and fail if the cells have not answered by then
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    duration: Option<Duration>,
    /// A cell file, for its [cap] table and as the default of --plmn
    #[arg(long, value_name = "CELL.toml")]
    config: Option<PathBuf>,
    /// Write every message to a capture for Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    area: AreaArgs,
    #[command(flatten)]
    options: MessageFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Area (by default, every cell)")]
struct AreaArgs {
    /// Cell identities (28 bits in LTE, 36 in NR), with commas between
    #[arg(long, group = "kind_of_area", value_name = "ID", value_delimiter = ',', value_parser = number_up_to::<u64, MAX_CELL_ID>)]
    cell_id: Vec<u64>,
    /// Tracking area codes
    #[arg(long, group = "kind_of_area", value_name = "CODE", value_delimiter = ',', value_parser = number_up_to::<u32, MAX_TAC>)]
    tac: Vec<u32>,
    /// Emergency area identities
    #[arg(long, group = "kind_of_area", value_name = "ID", value_delimiter = ',', value_parser = number_up_to::<u32, { MAX_EMERGENCY_AREA_ID as u64 }>)]
    emergency_area: Vec<u32>,
    /// The network of those cells or tracking areas [default: 00101]
    #[arg(long)]
    plmn: Option<Plmn>,
}

impl AreaArgs {
    fn target(&self, default: Plmn) -> Target {
        let plmn = self.plmn.unwrap_or(default);
        if !self.cell_id.is_empty() {
            Target::Cells(plmn, self.cell_id.clone())
        } else if !self.tac.is_empty() {
            Target::TrackingAreas(plmn, self.tac.clone())
        } else if !self.emergency_area.is_empty() {
            Target::EmergencyAreas(self.emergency_area.clone())
        } else {
            Target::Everywhere
        }
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let script = script(&args)?;
    super::log::stop_blocking();
    let stop = radio::stop_on_signals();
    let core = TestCore::listen(&args.listen, args.cbc.as_ref())?;
    let mut pcap = args.pcap.as_deref().map(Pcap::create).transpose()?;
    info!(
        "waiting for cells: start one with `warncast run --realtime --mme {}`",
        args.listen
    );
    if let Some(address) = &args.cbc {
        info!(
            "waiting for a CBC at {}",
            address.for_protocol(Protocol::SbcAp)
        );
    }

    let started = Instant::now();
    let mut tally = Tally::default();
    core.serve(&script, |news| {
        match news {
            News::Pdu(protocol, pdu) => {
                if let Some(pcap) = &mut pcap {
                    pcap.sctp(
                        SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
                        protocol.ppid(),
                        &pdu,
                    )?;
                    pcap.flush()?;
                }
            }
            News::Event(event) => {
                if args.json {
                    output::json(&event)?
                } else {
                    output::line(&event)?
                }
                tally.count(&event);
            }
            News::Finished => tally.finished += 1,
            News::Quiet => {}
        }
        let over = match args.duration {
            Some(duration) => started.elapsed() >= duration,
            None if args.cbc.is_some() => false,
            None => !script.is_empty() && tally.finished >= args.cells.into(),
        };
        Ok(if over || stop.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    // A relay outlives the faults of its peers, which it has reported as they came.
    if args.cbc.is_some() {
        tally.errors = 0;
    }
    tally.judge(&script, args.cells.into())
}

fn script(args: &Args) -> Result<Script> {
    let file = CellFile::load(args.config.as_deref())?;
    Files::of_cell(&file)
        .reads("a warning", args.send.iter().map(|file| &file.path))
        .writes("--pcap", &args.pcap)
        .check()?;
    let timeline = args.options.timeline(&args.send, false, &file.cap)?;
    let kill_all = args.kill_all.map(|at| (Selection::Everything, at));
    let kills = args.kill.iter().map(|&(key, at)| (Selection::key(key), at));
    let kills = kill_all.into_iter().chain(kills).map(|(selection, at)| {
        let request = Request::cancel("--kill", selection);
        Timed { at, request }
    });
    // Kills come first, so that one at the same time as a warning clears the way for it.
    let requests = kills.chain(timeline.iter().map(Given::timed)).collect();
    let (target, now) = (args.area.target(file.cell.plmn()), Timestamp::now());
    let script = Script::new(&requests, target, args.replace, args.kill_after, now)?;
    ensure!(
        timeline.is_empty() || !script.is_empty(),
        "there is nothing to send: a Cancel ends only an alert that is sent before it in this \
         run, so use --kill ID:SERIAL"
    );
    Ok(script)
}

/// What decides the exit code.
#[derive(Default)]
struct Tally {
    finished: usize,
    errors: usize,
    on_air: HashSet<Key>,
}

impl Tally {
    fn count(&mut self, event: &Event) {
        match &event.kind {
            Kind::WriteReplaceResponse(outcome) if !outcome.cells.is_empty() => {
                self.on_air.insert(outcome.key());
            }
            Kind::Error { .. } => self.errors += 1,
            _ => {}
        }
    }

    fn judge(&self, script: &Script, cells: usize) -> Result<()> {
        let Self {
            finished,
            errors,
            on_air,
        } = self;
        ensure!(
            script.is_empty() || *finished >= cells,
            "{finished} of {cells} cells answered every request"
        );
        if let Some(key) = script.started().iter().find(|key| !on_air.contains(key)) {
            bail!("no cell took {key}: a cell's own log says why");
        }
        ensure!(*errors == 0, "errors were reported: {errors}");
        Ok(())
    }
}

fn timed_key(text: &str) -> Result<(Key, Duration), String> {
    let (key, at) = match text.split_once('@') {
        Some((key, time)) => (key, values::time(time)?),
        None => (text, Duration::ZERO),
    };
    Ok((key.replacen(':', "/", 1).parse()?, at))
}

fn number_up_to<T: TryFrom<u64>, const MOST: u64>(text: &str) -> Result<T, String> {
    values::parse_number::<u64>(text)
        .ok()
        .filter(|&number| number <= MOST)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| format!("write a number from 0 to {MOST:#x}"))
}
