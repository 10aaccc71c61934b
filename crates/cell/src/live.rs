//! A running cell on warncast's own PHY, with its service, its API and its link to a core network.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use control::reports::CoreReport;
use control::{Description, Error, Server, Service};
use core_network::{Address, Identity, Link};
use jiff::Timestamp;
use policy::{Request, Selection, Timeline};
use radio::pipeline::{Parts, Pipeline, TtiObserver};
use radio::{Setup, Signal, SinkKind, SinkOptions, Source};
use scheduler::{Metrics, Technology};
use tracing::{error, info, warn};

use crate::{CellFile, OwnCell, Rat, RunSummary, either};

/// A cell on a wall clock waits for nobody, so a timed warning is handed over this early.
const HEAD_START_MS: u64 = 20;

/// All about a live cell that is not in its cell file.
#[derive(Default)]
pub struct LiveOptions {
    pub sink: SinkOptions,
    /// Gives the samples to [`LiveCell::take_samples`], in place of the sink.
    pub to_memory: bool,
    /// How much signal to make. By default the cell runs until it is stopped.
    pub duration: Option<Duration>,
    pub pcap: Option<PathBuf>,
    /// It is given the times of every subframe or slot.
    pub observer: Option<TtiObserver>,
    /// The state folder. A cell that has one serves the API and the console.
    pub state: Option<PathBuf>,
    /// Where the API listens, if not on a free port on loopback.
    pub control: Option<SocketAddr>,
    /// The MME or the AMF.
    pub core: Option<Address>,
    /// The cell does not start if it is sure to refuse one of these. [`LiveCell::play`] sends them.
    pub timeline: Timeline,
    /// Setting this stops the radio, even from a signal handler. The cell sets it when it ends.
    pub stop: Arc<AtomicBool>,
}

/// A cell waits at its first subframe until [`Self::run_until`], [`Self::run_on`] or
/// [`Self::play`] is called. Dropping it stops it.
pub struct LiveCell {
    // The radio stops first, and the state folder is given up last.
    pipeline: Pipeline,
    link: Option<Link>,
    server: Option<Server>,
    service: Service,
    /// The scheduler may still hold the warnings of the cell that this was before.
    former_service: Option<Service>,
    metrics: Arc<Metrics>,
    sink: SinkOptions,
    description: Description,
    samples: Mutex<Option<Box<dyn Source>>>,
    timeline: Timeline,
    signal: Signal,
    sample_rate: u32,
    sib_numbers: [u8; 3],
    sib1_period_ms: u64,
    started: Instant,
}

impl LiveCell {
    /// Checks everything that it can before it creates a file or opens a device.
    pub fn start(file: &CellFile, options: LiveOptions) -> Result<Self> {
        let cell = file.cell.open()?;
        if let Some(caveat) = file.cell.caveat(&cell) {
            warn!("{caveat}");
        }
        either!(cell, cell => Self::start_with(cell, file, options))
    }

    fn start_with<C: OwnCell>(cell: C, file: &CellFile, options: LiveOptions) -> Result<Self> {
        let (signal, plmn) = (cell.signal(), file.cell.plmn());
        let mut setup = options.sink.check(&signal, &file.radio, plmn.mcc())?;
        let mut samples = None;
        if options.to_memory {
            let (in_memory, source) = setup.into_memory();
            (setup, samples) = (in_memory, Some(source));
        }
        let subframes = options.duration.map(|time| time.as_millis() as u64);
        ensure!(subframes != Some(0), "--duration must be at least 1ms");
        (options.timeline).check_fits(options.duration.unwrap_or(Duration::MAX))?;

        let metrics = Metrics::new(file.cell.first_subframe(), setup.lead(), setup.ring_depth());
        let metrics = Arc::new(metrics);
        let (dispatcher, commands) = scheduler::open(cell.timetable().clone(), metrics.clone());
        let service_setup = control::Setup {
            cap: file.cap.clone(),
            state: options.state.as_deref(),
            clock: None,
        };
        let service = Service::open(dispatcher, service_setup)?;
        service.describe(describe(file, &setup)?);
        service.cell().check(&options.timeline)?;
        let serve = |folder| Server::start(options.control, folder, service.clone());
        let server = options.state.as_deref().map(serve).transpose()?;
        let link = options
            .core
            .map(|core| connect(&core, file, &service, server.as_ref()));
        let link = link.transpose()?;
        let pipeline = Pipeline::start(Parts {
            technology: cell,
            commands,
            setup: &setup,
            capture: options.pcap.as_deref(),
            observer: options.observer,
            subframes: subframes.unwrap_or(u64::MAX),
            stop: options.stop,
        })?;
        // Only now is it known which port a ZeroMQ sink has picked.
        let description = describe(file, &setup)?;
        service.describe(description.clone());
        info!(
            "cell {} of network {plmn}, {} PRB: {setup}",
            signal.pci, signal.prb
        );
        service.start()?;
        Ok(Self {
            pipeline,
            link,
            server,
            service,
            former_service: None,
            metrics,
            sink: options.sink,
            description,
            samples: samples.into(),
            timeline: options.timeline,
            signal,
            sample_rate: setup.sample_rate(),
            sib_numbers: C::Timetable::SIB_NUMBERS,
            sib1_period_ms: C::Timetable::SIB1_PERIOD_MS,
            started: Instant::now(),
        })
    }

    /// Becomes another cell on the same carrier from the next subframe on, while the sink stays
    /// open and the frames keep their timing. The warnings of this cell end. The new one must pass
    /// the guards that it would have to pass at a start.
    pub fn become_cell(&mut self, file: &CellFile) -> Result<()> {
        ensure!(
            self.server.is_none() && self.link.is_none(),
            "a cell with a state folder or a core network cannot become another"
        );
        either!(file.cell.open()?, cell => self.become_with(cell, file))
    }

    fn become_with<C: OwnCell>(&mut self, cell: C, file: &CellFile) -> Result<()> {
        let (signal, plmn) = (cell.signal(), file.cell.plmn());
        let setup = self.sink.check(&signal, &file.radio, plmn.mcc())?;
        let pci = signal.pci;
        ensure!(
            signal == Signal { pci, ..self.signal },
            "a running cell keeps its technology, bandwidth, antenna ports and frequency"
        );
        let description = Description {
            sink: self.description.sink.clone(),
            has_receiver: self.description.has_receiver,
            ..describe(file, &setup)?
        };
        let (dispatcher, commands) =
            scheduler::open(cell.timetable().clone(), self.metrics.clone());
        let service_setup = control::Setup {
            cap: file.cap.clone(),
            ..Default::default()
        };
        let service = Service::open(dispatcher, service_setup)?;
        service.describe(description.clone());
        service.start()?;
        self.pipeline.hand_over(cell, commands)?;
        let former = std::mem::replace(&mut self.service, service);
        former.submit(&Request::cancel("a change of cell", Selection::Everything))?;
        former.close();
        (self.former_service, self.signal, self.description) = (Some(former), signal, description);
        info!("now cell {pci} of network {plmn}, TAC {}", file.cell.tac());
        Ok(())
    }

    /// The settings that the API and the console show.
    pub fn description(&self) -> &Description {
        &self.description
    }

    pub fn signal(&self) -> Signal {
        self.signal
    }

    /// They go on counting until the cell has stopped.
    pub fn metrics(&self) -> Arc<Metrics> {
        Arc::clone(&self.metrics)
    }

    /// Takes requests, and has the metrics and the air time.
    pub fn service(&self) -> &Service {
        &self.service
    }

    /// The API and the console, if the cell has a state folder.
    pub fn server(&self) -> Option<&Server> {
        self.server.as_ref()
    }

    /// The samples of a cell with [`LiveOptions::to_memory`], once.
    pub fn take_samples(&mut self) -> Option<Box<dyn Source>> {
        self.samples.get_mut().ok()?.take()
    }

    /// Waits until the cell has planned `ms` subframes. Unless its sink keeps real time, the cell
    /// then pauses, so that what is sent next goes out at an exact time. False if it ends first.
    pub fn run_until(&self, ms: u64) -> bool {
        self.pipeline.pause_at(ms);
        self.wait_until(ms)
    }

    /// Sets the same pause, and returns at once.
    pub fn pause_at(&self, ms: u64) {
        self.pipeline.pause_at(ms);
    }

    /// The wait of [`Self::run_until`], after which the cell does not pause.
    pub fn wait_until(&self, ms: u64) -> bool {
        self.pipeline.wait_until(ms)
    }

    /// Lets the cell run with no pause, and returns at once.
    pub fn run_on(&self) {
        self.pipeline.pause_at(u64::MAX);
    }

    /// Waits this long by the wall clock. False, and no longer waiting, once the cell has made all
    /// its signal, has failed, or has been told to stop.
    pub fn runs_for(&self, time: Duration) -> bool {
        self.pipeline.runs_for(time)
    }

    /// Sends each request of the timeline on time, and then lets the cell run on. It logs the
    /// refusals, and gives their number.
    pub fn play(&self) -> usize {
        let submit_at = |at, requests: &[Request]| {
            if !self.run_until(self.handover(at)) {
                for request in requests {
                    info!("{}: not sent, as the cell stopped first", request.source);
                }
                return Ok(Vec::new());
            }
            let replies = self.service.submit_together(requests).into_iter();
            Ok(replies
                .map(|reply| reply.or_else(Error::into_answer))
                .collect())
        };
        let mut refused = 0;
        let fail = |unsent| {
            error!("{unsent}");
            refused += 1;
            Ok::<(), Infallible>(())
        };
        let Ok(()) = (self.timeline).play(Timestamp::now(), submit_at, |it| warn!("{it}"), fail);
        self.run_on();
        refused
    }

    /// When to hand over a warning that is due `at`. A head start changes nothing on air as long as
    /// it does not cross a subframe in which SIB1 can change.
    fn handover(&self, at: Duration) -> u64 {
        let (at, period, metrics) = (
            at.as_millis() as u64,
            self.sib1_period_ms,
            self.service.metrics(),
        );
        let since_last_change = (metrics.first_subframe.get() + at + period - 1) % period;
        match metrics.lead {
            Some(_) => at.saturating_sub(HEAD_START_MS.min(since_last_change)),
            None => at,
        }
    }

    /// Stops the radio at once, tells the core network, and saves the state. Gives what went on
    /// air, or the fault that ended the cell.
    pub fn stop(self) -> Result<RunSummary> {
        self.pipeline.stop();
        drop((self.link, self.server));
        let blocks = self.pipeline.finish();
        self.service.close();
        let blocks = crate::summary::Blocks {
            counts: blocks?,
            sibs: self.sib_numbers,
        };
        let elapsed = self.started.elapsed();
        Ok(RunSummary::new(
            &self.signal,
            self.sample_rate,
            &self.service,
            blocks,
            elapsed,
        ))
    }
}

fn connect(
    core: &Address,
    file: &CellFile,
    service: &Service,
    server: Option<&Server>,
) -> Result<Link> {
    let cell = &file.cell;
    let (rat, flag) = match cell.rat() {
        Rat::Lte => (core_network::Rat::Lte, "--mme"),
        Rat::Nr => (core_network::Rat::Nr, "--amf"),
    };
    let identity = Identity {
        rat,
        plmn: cell.plmn(),
        tac: cell.tac(),
        cell_id: cell.cell_id(),
        paging_cycle_ms: cell.cycle_ms(),
    };
    let link = Link::start(core, &identity, &file.core, Arc::new(service.clone())).context(flag)?;
    server.inspect(|server| watch_core(server, link.health()));
    Ok(link)
}

/// Has `status` and the console tell of a link to the core network.
pub(crate) fn watch_core(server: &Server, health: core_network::Health) {
    server.watch_core(move || {
        let core_network::Status { connected, detail } = health.get();
        CoreReport { connected, detail }
    });
}

/// The settings that the API and the console show.
fn describe(file: &CellFile, setup: &Setup) -> Result<Description> {
    let (cell, signal) = (&file.cell, setup.signal());
    let centre = signal
        .frequency
        .or(file.radio.centre_frequency(signal.standard)?);
    let centre = centre.map_or(String::new(), |hertz| format!(", at {} MHz", hertz / 1e6));
    let nb = (cell.lte_for("nB")).map_or(String::new(), |lte| format!(", nB = {}", lte.paging.nb));
    let (prb, megahertz, khz) = (
        signal.prb,
        signal.channel_width() / 1e6,
        signal.spacing_hz / 1000,
    );
    let description = Description {
        prb,
        pci: signal.pci,
        radiates: setup.kind() == SinkKind::Device,
        has_receiver: setup.kind() == SinkKind::Memory,
        sink: setup.to_string(),
        host: None,
        settings: Vec::new(),
    };
    let description = description
        .with("Technology", signal.standard)
        .with(
            "Bandwidth",
            format!("{megahertz} MHz: {prb} PRB at {khz} kHz"),
        )
        .with("Antenna ports", signal.ports)
        .with("PCI", signal.pci)
        .with(
            "Band",
            format!("{}{centre}", file.radio.band(signal.standard)?),
        )
        .with("Network", format!("{}, TAC {}", cell.plmn(), cell.tac()))
        .with("Cell identity", format!("{:#09x}", cell.cell_id()))
        .with("Paging cycle", format!("{} ms{nb}", cell.cycle_ms()))
        .with("Warning period", format!("{} ms", cell.period_ms()));
    let further = cell.nr_settings()?.into_iter();
    Ok(further.fold(description, |all, (name, value)| all.with(name, value)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_becomes_another_only_on_the_same_carrier() {
        let file = |keys: &str| CellFile::parse("a test", &format!("[cell]\n{keys}")).unwrap();
        let mut cell = LiveCell::start(&file("prb = 6"), LiveOptions::default()).unwrap();
        for keys in ["prb = 15", "prb = 6\nports = 2", "rat = 'nr'"] {
            let refusal = cell.become_cell(&file(keys)).unwrap_err().to_string();
            assert!(refusal.contains("keeps its technology"), "{refusal}");
        }
        cell.become_cell(&file("prb = 6\npci = 7")).unwrap();
        assert!(cell.run_until(10));
        assert_eq!(cell.description().pci, 7);
        cell.stop().unwrap();
    }
}
