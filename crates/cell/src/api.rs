//! What `warncast::cell` offers. Everything public here keeps working in later releases.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use host::{Receipt, Status};
use policy::{Offer, Outcome, Request, Selection, Start};
use warning::{Draft, Key};

use crate::{CellFile, Files, LiveCell, LiveOptions, Rat};

/// Who asks, as the log and the API name it.
const SOURCE: &str = "the library";

/// Why a cell did not do what it was asked. Each variant has a sentence that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The cell file or a setting is wrong, or a file, a socket or a device has failed.
    #[error("{0}")]
    Cell(String),
    /// The warning is not valid, or the cell does not take it now.
    #[error("{0}")]
    Refused(String),
    /// The state file cannot be written. Nothing has started, but what was to stop has stopped.
    #[error("{0}")]
    Unsaved(String),
    /// The cell has no such warning.
    #[error("the cell has no warning {0}")]
    NotFound(Key),
}

fn failed(error: impl fmt::Display) -> Error {
    Error::Cell(format!("{error:#}"))
}

/// Describes a cell that is yet to start. Without a sink, its samples are thrown away.
#[must_use = "a cell does nothing until it is started"]
pub struct Builder {
    file: CellFile,
    options: LiveOptions,
    is_stepped: bool,
}

impl Builder {
    /// The default LTE cell: 5 MHz in the test network 001/01.
    pub fn lte() -> Self {
        Self::of(CellFile::of(Rat::Lte))
    }

    /// The default NR cell, in the test network 001/01.
    pub fn nr() -> Self {
        Self::of(CellFile::of(Rat::Nr))
    }

    /// The cell of a cell file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        CellFile::load(Some(path.as_ref()))
            .map(Self::of)
            .map_err(failed)
    }

    fn of(file: CellFile) -> Self {
        Self {
            file,
            options: LiveOptions::default(),
            is_stepped: false,
        }
    }

    /// Writes the samples to a SigMF recording, such as `cell.sigmf-data`.
    pub fn record(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.sink.output = Some(path.into());
        self
    }

    /// Serves the samples in srsRAN's ZeroMQ protocol, at an address such as `tcp://127.0.0.1:2000`.
    pub fn zmq(mut self, address: &str) -> Result<Self, Error> {
        self.options.sink.zmq.push(address.parse().map_err(failed)?);
        Ok(self)
    }

    /// Transmits with a SoapySDR device, such as `driver=uhd`. That needs the feature `soapy`, and
    /// a cell file whose `[radio]` table allows it.
    pub fn device(mut self, arguments: &str) -> Result<Self, Error> {
        self.options.sink.device = Some(arguments.parse().map_err(failed)?);
        Ok(self)
    }

    /// Runs no faster than the wall clock, as a device does by itself.
    pub fn realtime(mut self) -> Self {
        self.options.sink.realtime = true;
        self
    }

    /// Makes signal only during [`RunningCell::run_for`], so that each warning goes out at an exact
    /// time. A cell that keeps real time waits only for the first call.
    pub fn stepped(mut self) -> Self {
        self.is_stepped = true;
        self
    }

    /// Writes every block to a capture file for Wireshark.
    pub fn pcap(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.pcap = Some(path.into());
        self
    }

    /// Keeps the warnings in this folder, and serves the API and the console on loopback, as
    /// `warncast run --state` does.
    pub fn state(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.state = Some(folder.into());
        self
    }

    /// Takes warnings from an MME or an AMF: `HOST` or `HOST:PORT` for SCTP, or `unix:PATH`.
    pub fn core(mut self, address: &str) -> Result<Self, Error> {
        self.options.core = Some(address.parse().map_err(failed)?);
        Ok(self)
    }

    /// Starts the cell on threads of its own.
    pub fn start(self) -> Result<RunningCell, Error> {
        let Self {
            file,
            options,
            is_stepped,
        } = self;
        let sink = &options.sink;
        let sinks = [
            sink.output.is_some(),
            !sink.zmq.is_empty(),
            sink.device.is_some(),
        ];
        if sinks.into_iter().filter(|is_chosen| *is_chosen).count() > 1 {
            return Err(failed(
                "a cell has one sink: choose a recording, ZeroMQ or a device",
            ));
        }
        Files::of_live_cell(&file, &options)
            .check()
            .map_err(failed)?;
        let cell = LiveCell::start(&file, options).map_err(failed)?;
        if !is_stepped {
            cell.run_on();
        }
        Ok(RunningCell { cell, is_stepped })
    }
}

/// A cell that has started. Any thread may use it, and dropping it stops it.
pub struct RunningCell {
    cell: LiveCell,
    is_stepped: bool,
}

impl RunningCell {
    /// Composes a warning and starts it. Unless the draft has a serial number, it gets a new one.
    pub fn send(&self, draft: &Draft) -> Result<Receipt, Error> {
        let composed = draft
            .compose()
            .map_err(|why| Error::Refused(why.to_string()))?;
        let outcome = self.submit(&Request::start(SOURCE, Start::one(Offer::from(&composed))))?;
        let mut receipt = Receipt::new(&outcome);
        if !receipt.reach_all_within.is_zero() {
            receipt.reach_all_within += self.cell.service().metrics().time_to_air();
        }
        Ok(receipt)
    }

    /// Stops a warning, and says how far it had come.
    pub fn cancel(&self, key: Key) -> Result<Status, Error> {
        let outcome = self.submit(&Request::cancel(SOURCE, Selection::key(key)))?;
        outcome
            .stopped
            .first()
            .map(Status::new)
            .ok_or(Error::NotFound(key))
    }

    /// The warnings that have not ended, oldest first.
    pub fn list(&self) -> Vec<Status> {
        self.cell
            .service()
            .entries()
            .iter()
            .map(Status::new)
            .collect()
    }

    /// How much signal the cell has planned.
    pub fn air_time(&self) -> Duration {
        Duration::from_millis(self.cell.service().metrics().elapsed_ms())
    }

    /// Waits until the cell has planned this much more signal. It fails if the cell ends first,
    /// and [`stop`](Self::stop) then gives the cause.
    pub fn run_for(&self, time: Duration) -> Result<(), Error> {
        let until = self.air_time().saturating_add(time).as_millis();
        let until = until.try_into().unwrap_or(u64::MAX);
        let has_arrived = match self.is_stepped {
            true => self.cell.run_until(until),
            false => self.cell.wait_until(until),
        };
        has_arrived
            .then_some(())
            .ok_or_else(|| failed("the cell has ended"))
    }

    /// The link that opens the console in a browser, if the cell has a state folder.
    pub fn console_link(&self) -> Option<&str> {
        self.cell.server().map(control::Server::console_link)
    }

    /// Stops the cell and closes its files. It gives the fault that ended the cell, if one did.
    pub fn stop(self) -> Result<(), Error> {
        self.cell.stop().map(drop).map_err(failed)
    }

    fn submit(&self, request: &Request) -> Result<Outcome, Error> {
        self.cell
            .service()
            .submit(request)
            .map_err(|error| match error {
                control::Error::Refused(refusal) => Error::Refused(refusal.to_string()),
                unsaved => Error::Unsaved(unsaved.to_string()),
            })
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}

impl fmt::Debug for RunningCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunningCell").finish_non_exhaustive()
    }
}
