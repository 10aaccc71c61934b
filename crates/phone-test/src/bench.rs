//! A cell and a phone, joined for a run of cases.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use cell::{CellFile, LiveCell, LiveOptions};
use control::reports::Setting;
use jiff::Timestamp;
use radio::{SinkOptions, SourceOptions};

use crate::air::{Air, OwnAir, RunningAir};
use crate::phone::{Model, Operator, Phone, PhoneLink, Sign};
use crate::serials::Serials;
use crate::trial::Trial;
use crate::{Case, CaseReport, Halt, Report, Verdict};

/// How finely air time is followed, and so how exact a time to alert is.
pub(crate) const STEP_MS: u64 = 20;
/// The model in the test's own cell times its alerts itself, and longer steps are quicker. The
/// ring between the two holds more than a step, so no sample is lost.
const OWN_MODEL_STEP_MS: u64 = 64;
/// How long air time may stand still.
const LONGEST_STALL: Duration = Duration::from_secs(30);
const DEFAULT_CAMPING: Duration = Duration::from_secs(30);

/// Where the cases run.
pub enum Stage {
    /// A cell that the test starts, and can move.
    Own(Box<CellFile>, Box<SinkOptions>),
    /// The running cell of this state folder.
    Running(PathBuf),
}

#[derive(Default)]
pub struct Options {
    pub phone: PhoneLink,
    /// Lets a radio send the classes that phones show as real emergencies.
    pub real_classes: bool,
    /// How long after the cell's bound a phone may take. Each kind of link has its default.
    pub allowance: Option<Duration>,
    /// How long a phone may take to find a new cell.
    pub camping: Option<Duration>,
    /// Where to write the blocks, if they can be had.
    pub pcap: Option<PathBuf>,
    /// Carries the count of serial numbers from one run to the next.
    pub serials: Option<PathBuf>,
    pub operator: Option<Operator>,
    /// Setting this ends the run, even from a signal handler.
    pub stop: Arc<AtomicBool>,
}

/// Dropping it takes the test's warnings off the air.
pub struct Bench {
    // The warnings end before the phone is let go, which can take a while.
    pub(crate) air: Box<dyn Air>,
    pub(crate) phone: Box<dyn Phone>,
    pub(crate) operator: Option<Operator>,
    pub(crate) serials: Serials,
    pub(crate) link: PhoneLink,
    pub(crate) real_classes: bool,
    pub(crate) allowance_ms: u64,
    pub(crate) camping_ms: u64,
    /// The air time after the latest step.
    pub(crate) now_ms: u64,
    /// Whether the phone has been given its time to find the present cell.
    pub(crate) has_settled: bool,
    pub(crate) is_at_home: bool,
    pub(crate) step_ms: u64,
    has_capture: bool,
    moved_on_at: Instant,
    stop: Arc<AtomicBool>,
}

impl Bench {
    /// Starts or finds the cell, and reaches the phone. Nothing is transmitted yet.
    pub fn open(stage: Stage, options: Options) -> Result<Self> {
        let (link, stop) = (options.phone, options.stop);
        let is_own = matches!(stage, Stage::Own(..));
        let (air, phone): (Box<dyn Air>, Box<dyn Phone>) = match (stage, &link) {
            (Stage::Own(..), PhoneLink::Model(Some(_))) => {
                bail!("--phone model:ADDRESS listens to a running cell: add --state DIR")
            }
            (Stage::Running(_), PhoneLink::Model(None)) => bail!(
                "the model needs the running cell's samples: name its ZeroMQ address, as in --phone \
                 model:tcp://127.0.0.1:2000, or choose another phone"
            ),
            (Stage::Running(folder), PhoneLink::Model(Some(address))) => {
                let air = RunningAir::find(&folder, true)?;
                let source = SourceOptions {
                    zmq: vec![address.clone()],
                    ..SourceOptions::default()
                };
                let model =
                    Model::of_running_cell(source.open(stop.clone())?, options.pcap.as_deref())?;
                (Box::new(air), Box::new(model))
            }
            (Stage::Running(folder), _) => {
                (Box::new(RunningAir::find(&folder, false)?), link.open()?)
            }
            (Stage::Own(file, sink), _) => {
                let live = LiveOptions {
                    sink: *sink,
                    pcap: options.pcap.clone(),
                    stop: stop.clone(),
                    ..LiveOptions::default()
                };
                let (cell, phone) = start_own(&file, live, &link)?;
                (Box::new(OwnAir::new(cell, *file)), phone)
            }
        };
        let milliseconds = |time: Duration| time.as_millis() as u64;
        Ok(Self {
            air,
            phone,
            operator: options.operator,
            serials: Serials::new(options.serials.filter(|_| !link.is_model())),
            real_classes: options.real_classes,
            allowance_ms: milliseconds(options.allowance.unwrap_or(link.allowance())),
            camping_ms: milliseconds(options.camping.unwrap_or(DEFAULT_CAMPING)),
            now_ms: 0,
            has_settled: false,
            is_at_home: true,
            step_ms: if is_own && link.is_model() {
                OWN_MODEL_STEP_MS
            } else {
                STEP_MS
            },
            has_capture: options.pcap.is_some() && (is_own || link.is_model()),
            moved_on_at: Instant::now(),
            link,
            stop,
        })
    }

    /// Runs the cases in order, and tells `progress` of each as it ends.
    pub fn run(mut self, cases: &[Case], mut progress: impl FnMut(&CaseReport)) -> Report {
        let (started, mut aborted) = (Timestamp::now(), None);
        let mut reports = Vec::new();
        for case in cases {
            let mut report = CaseReport::new(case);
            let outcome = match aborted {
                Some(_) => Err(Halt::Skip("the run had ended before it".to_owned())),
                None => Trial::run(&mut self, case, &mut report),
            };
            (report.verdict, report.reason) = match outcome {
                Ok(reason) => (Verdict::Pass, reason),
                Err(Halt::Fail(reason)) => (Verdict::Fail, reason),
                Err(Halt::Skip(reason)) => (Verdict::Skip, reason),
                Err(Halt::Abort(cause)) => {
                    let cause = aborted.insert(warning::printable(&format!("{cause:#}")));
                    (Verdict::Skip, format!("the run ended in it: {cause}"))
                }
            };
            progress(&report);
            reports.push(report);
        }
        let detail = |name: &str, value| Setting {
            name: name.to_owned(),
            value,
        };
        let mut phone = vec![
            detail("Link", self.link.to_string()),
            detail(
                "Allowance",
                format!("{} ms after the cell's bound", self.allowance_ms),
            ),
        ];
        phone.extend(self.phone.details());
        let cell = self.air.details();
        // The cell's own fault says more than its having stopped.
        let faults = [self.air.close(), self.phone.close()].into_iter();
        let fault = faults.filter_map(Result::err).next();
        Report {
            version: env!("CARGO_PKG_VERSION"),
            started,
            finished: Timestamp::now(),
            aborted: fault.map(|fault| format!("{fault:#}")).or(aborted),
            has_capture: self.has_capture,
            phone,
            cell,
            cases: reports,
        }
    }

    /// Lets a step of air time pass, and gives what the phone has done in it.
    pub(crate) fn step(&mut self) -> Result<Vec<Sign>> {
        let step = |bench: &mut Self| {
            let now = bench.air.advance(bench.step_ms)?;
            if std::mem::replace(&mut bench.now_ms, now) != now {
                bench.moved_on_at = Instant::now();
            }
            bench.phone.poll(now)
        };
        let signs = step(self);
        // A signal also ends the cell and the samples, which is no fault of theirs.
        ensure!(
            !self.stop.load(Ordering::Relaxed),
            "the run was told to stop"
        );
        ensure!(
            self.moved_on_at.elapsed() < LONGEST_STALL,
            "air time has stood still for {LONGEST_STALL:?}: nothing takes the cell's samples"
        );
        signs
    }

    /// Reads the clock afresh.
    pub(crate) fn now(&mut self) -> Result<u64> {
        self.moved_on_at = Instant::now();
        self.now_ms = self.air.now()?;
        Ok(self.now_ms)
    }
}

/// The phone is reached first, so that one which is absent leaves every file and device alone.
fn start_own(
    file: &CellFile,
    mut options: LiveOptions,
    link: &PhoneLink,
) -> Result<(LiveCell, Box<dyn Phone>)> {
    let sink = &mut options.sink;
    if !link.is_model() {
        let phone = link.open()?;
        // Only a ZeroMQ client sets a pace that a phone can follow, if the wall clock does not.
        sink.realtime |= sink.zmq.is_empty();
        return Ok((LiveCell::start(file, options)?, phone));
    }
    ensure!(
        sink.device.is_none() && sink.zmq.is_empty() && sink.output.is_none() && !sink.realtime,
        "the model takes the cell's samples itself, as fast as it can: leave out --device, --zmq, \
         --output and --realtime, or name a phone with --phone"
    );
    options.to_memory = true;
    let mut cell = LiveCell::start(file, options)?;
    let samples = cell.take_samples().context("the cell has no samples")?;
    Ok((cell, Box::new(Model::of_own_cell(samples)?)))
}
