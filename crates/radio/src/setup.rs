//! The flags that choose a sink, and the checks that pass before anything is written or sent.

use std::cell::Cell;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::config::{Config, LEADS_MS};
use crate::discard::Discard;
use crate::file_sink::{self, FileSink};
use crate::format::Format;
use crate::memory::{self, MemorySink};
use crate::pipeline::Rendering;
use crate::sigmf::{self, Recording};
use crate::sink::WallClock;
use crate::soapy::{self, DeviceArgs, Radio};
use crate::zmq::{self, Address, Endpoints, ZmqSink};
use crate::{Pacer, Signal, Sink, Source, Tuning};

const DEFAULT_LEAD_MS: u64 = 4;
/// Lets a run without a clock work in batches, and keeps its samples in the cache.
const FREE_RUNNING_DEPTH: usize = 32;
/// A ZeroMQ client keeps the rings full, and whatever they hold delays a new warning.
const ZMQ_DEPTH: usize = 2;

/// The options that choose and tune a sink.
#[derive(Debug, Default)]
pub struct SinkOptions {
    pub output: Option<PathBuf>,
    pub format: Option<Format>,
    /// One address for each antenna port, or one for their sum.
    pub zmq: Vec<Address>,
    pub drain_uplink: Vec<Address>,
    pub device: Option<DeviceArgs>,
    pub base_rate: Option<f64>,
    pub realtime: bool,
    pub lead: Option<Duration>,
    pub tuning: Tuning,
}

enum Target {
    Discard,
    File(PathBuf, Recording),
    Zmq(Endpoints),
    Device(Radio),
    /// Empty once it has been opened.
    Memory(Cell<Option<MemorySink>>),
}

/// Where a cell's samples go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SinkKind {
    Discard,
    File,
    Zmq,
    Device,
    Memory,
}

/// A sink that has passed every check, and is not yet open.
pub struct Setup {
    target: Target,
    signal: Signal,
    shaping: bool,
    fft_len: Option<usize>,
    sample_rate: u32,
    lead: Option<Duration>,
    tuning: Tuning,
}

impl SinkOptions {
    pub fn file(path: PathBuf) -> Self {
        Self {
            output: Some(path),
            ..Self::default()
        }
    }

    /// The files that the sink will write.
    pub fn files(&self) -> Vec<PathBuf> {
        self.output.as_deref().map_or(Vec::new(), sigmf::files)
    }

    /// Checks the flags against the cell. Nothing is created, bound or opened.
    pub fn check(&self, signal: &Signal, config: &Config, mcc: u16) -> Result<Setup> {
        config.check(signal.standard)?;
        let fft_len = self.base_rate.map(|rate| signal.fft_len_for(rate));
        let fft_len = fft_len.transpose()?;
        let sample_rate = fft_len.unwrap_or(signal.fft_len) as u32 * signal.spacing_hz;
        let wall_clock = self.device.is_some() || (self.realtime && self.zmq.is_empty());
        let lead = self.lead(config, wall_clock)?;
        let target = if let Some(path) = &self.output {
            file_sink::check_path(path)?;
            let recording = Recording {
                format: self.format.unwrap_or_default(),
                sample_rate,
                channels: signal.ports,
                frequency: signal
                    .frequency
                    .or(config.centre_frequency(signal.standard)?),
                description: signal.description(),
            };
            Target::File(path.clone(), recording)
        } else if !self.zmq.is_empty() {
            Target::Zmq(self.endpoints(signal.ports)?)
        } else if let Some(args) = &self.device {
            let carrier = config.permit(signal, mcc)?;
            soapy::check_built_in()?;
            Target::Device(Radio {
                args: args.clone(),
                carrier,
                sample_rate: sample_rate.into(),
                channels: signal.ports,
                lead: lead.unwrap_or_default(),
            })
        } else {
            Target::Discard
        };
        self.tuning.check(wall_clock || !self.zmq.is_empty())?;
        Ok(Setup {
            lead,
            target,
            signal: *signal,
            shaping: config.shaping,
            fft_len,
            sample_rate,
            tuning: self.tuning.clone(),
        })
    }

    fn endpoints(&self, ports: usize) -> Result<Endpoints> {
        ensure!(
            self.zmq.len() <= ports,
            "--zmq has {} addresses, and the cell's [cell] ports is {ports}: give one address, \
             or one for each antenna port",
            self.zmq.len()
        );
        if let Some(own) = self.zmq.iter().find(|own| self.drain_uplink.contains(own)) {
            bail!("--drain-uplink is the UE's tx_port, and cannot be the cell's own {own}");
        }
        Ok(Endpoints {
            addresses: self.zmq.clone(),
            uplinks: self.drain_uplink.clone(),
            realtime: self.realtime,
            bound: Default::default(),
        })
    }

    fn lead(&self, config: &Config, wall_clock: bool) -> Result<Option<Duration>> {
        let Some(lead) = self.lead else {
            let lead = Duration::from_millis(config.lead_ms.unwrap_or(DEFAULT_LEAD_MS));
            return Ok(wall_clock.then_some(lead));
        };
        let [least, most] = [LEADS_MS.start(), LEADS_MS.end()].map(|&ms| Duration::from_millis(ms));
        ensure!(
            (least..=most).contains(&lead),
            "--lead {lead:?} is not from {least:?} to {most:?}"
        );
        ensure!(
            wall_clock,
            "--lead needs air times: use it with --device, or with --realtime and no --zmq"
        );
        Ok(Some(lead))
    }
}

impl Setup {
    /// Gives the samples to a listener in this process, in place of the sink that was chosen.
    /// The source ends when the cell stops.
    pub fn into_memory(mut self) -> (Self, Box<dyn Source>) {
        let (sink, source) = memory::pair(self.sample_rate, self.signal.frequency);
        self.target = Target::Memory(Cell::new(Some(sink)));
        (self, Box::new(source))
    }

    pub fn kind(&self) -> SinkKind {
        match self.target {
            Target::Discard => SinkKind::Discard,
            Target::File(..) => SinkKind::File,
            Target::Zmq(_) => SinkKind::Zmq,
            Target::Device(_) => SinkKind::Device,
            Target::Memory(_) => SinkKind::Memory,
        }
    }

    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    fn rendering(&self, ci16: bool) -> Rendering {
        // The ring's subframes, one in the sink's hands, and one being rendered.
        let subframes = self.ring_depth() + 2;
        Rendering {
            in_flight: subframes * self.signal.slots_per_subframe() as usize,
            fft_len: self.fft_len,
            shaping: self.shaping,
            ci16,
            ..Rendering::default()
        }
    }

    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// Whether subframes have air times, and so can be late.
    pub fn keeps_wall_clock(&self) -> bool {
        self.lead.is_some()
    }

    pub fn lead(&self) -> Option<Duration> {
        self.lead
    }

    /// How many subframes each ring may hold.
    pub fn ring_depth(&self) -> usize {
        match self.lead {
            // The pacer keeps the rings nearly empty; this much lets one stage stall for a lead.
            Some(lead) => (lead.as_millis() as usize + 1).min(FREE_RUNNING_DEPTH),
            None if matches!(self.target, Target::Zmq(_)) => ZMQ_DEPTH,
            None => FREE_RUNNING_DEPTH,
        }
    }

    pub fn pacer(&self, stop: Arc<AtomicBool>) -> Arc<Pacer> {
        Arc::new(Pacer::new(stop, self.lead))
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning.clone()
    }

    /// Opens the sink, and has `build` make a transmitter for its format. Only a device must be
    /// asked for that, so a refusal by `build` leaves every file alone.
    pub(super) fn open_with<T>(
        &self,
        build: impl FnOnce(Rendering) -> Result<T>,
    ) -> Result<(Box<dyn Sink>, T)> {
        let ci16 = match &self.target {
            Target::Device(_) => {
                let sink = self.open()?;
                let transmitter = build(self.rendering(sink.prefers_ci16()))?;
                return Ok((sink, transmitter));
            }
            Target::File(_, recording) => recording.format == Format::Ci16,
            _ => false,
        };
        let transmitter = build(self.rendering(ci16))?;
        Ok((self.open()?, transmitter))
    }

    /// Creates the files, binds the socket or opens the device.
    pub fn open(&self) -> Result<Box<dyn Sink>> {
        let sink: Box<dyn Sink> = match &self.target {
            Target::Discard => Box::new(Discard),
            Target::File(path, recording) => Box::new(FileSink::create(path, recording)?),
            Target::Zmq(endpoints) => Box::new(ZmqSink::bind(endpoints, self.sample_rate)?),
            Target::Memory(sink) => Box::new(sink.take().context("the cell has run already")?),
            Target::Device(radio) => return radio.open_sink(),
        };
        if self.keeps_wall_clock() {
            Ok(Box::new(WallClock(sink)))
        } else {
            Ok(sink)
        }
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Msps ", f64::from(self.sample_rate) / 1e6)?;
        match &self.target {
            Target::Discard => write!(f, "discarded")?,
            Target::File(path, _) => write!(f, "to {path:?}")?,
            Target::Zmq(to) => write!(
                f,
                "over ZeroMQ at {}",
                zmq::list(to.bound.get().unwrap_or(&to.addresses))
            )?,
            Target::Memory(_) => write!(f, "to a listener in memory")?,
            Target::Device(radio) => write!(f, "to the device {radio}")?,
        }
        match self.lead {
            Some(lead) => write!(f, ", in real time with a lead of {lead:?}"),
            None => Ok(()),
        }
    }
}
