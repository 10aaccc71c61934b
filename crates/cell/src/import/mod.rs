//! Turns the configuration of another stack into warncast's cell and warning files.

pub mod ocudu;
mod settings;
pub mod srsran;
mod warning_file;

use std::fmt::Write;

use anyhow::{Context, Result};
use policy::Now;
use scheduler::{Controller, Technology};
use serde::Serialize;
use toml::Value;
use warning::values::printable;

use self::settings::Settings;
pub use self::warning_file::File;
use crate::{CellConfig, CellFile};

pub const CELL_FILE: &str = "cell.toml";
/// Ends the `[radio]` table.
const SAFETY_REMARK: &str =
    "# --device refuses to radiate until you state shielded_or_licensed here yourself.\n";
const DEVICE_ADVICE: &str = "run with --device and SoapySDR's arguments, such as driver=uhd";

/// Files that a cell accepts, yet to be written.
pub struct Import {
    pub read: Vec<String>,
    pub cell: String,
    pub warnings: Vec<File>,
    pub findings: Findings,
}

/// What the user should know. Every text is safe to print.
#[derive(Default, Serialize)]
pub struct Findings {
    pub left_out: Vec<LeftOut>,
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct LeftOut {
    pub file: String,
    pub key: String,
    /// None for what a cell that only broadcasts has no use for, or sets itself.
    pub reason: Option<String>,
}

impl Findings {
    fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Lists `path` with its reason, if the file has it.
    fn leave_out(&mut self, file: &Settings, path: &str, reason: impl AsRef<str>) {
        if file.has(path) {
            file.dismiss(path);
            self.left_out.push(LeftOut {
                file: file.name.clone(),
                key: path.into(),
                reason: Some(printable(reason.as_ref())),
            });
        }
    }

    fn leave_out_unused(&mut self, file: &Settings) {
        let entry = |key| LeftOut {
            file: file.name.clone(),
            key,
            reason: None,
        };
        self.left_out.extend(file.unused().into_iter().map(entry));
    }
}

/// One table of the cell file, as text.
struct Table(String);

impl Table {
    fn new(name: &str) -> Self {
        Self(format!("\n[{name}]\n"))
    }

    fn set(&mut self, key: &str, value: Option<impl Into<Value>>) {
        if let Some(value) = value {
            let _ = writeln!(self.0, "{key} = {}", value.into());
        }
    }
}

/// The value of a `key` among a radio's device arguments, which both stacks write alike.
fn device_argument<'a>(arguments: &'a str, key: &str) -> Option<&'a str> {
    (arguments.split(',')).find_map(|pair| pair.trim().strip_prefix(key)?.strip_prefix('='))
}

/// The flags that stand for a ZeroMQ radio.
fn zmq_advice(ports: &str, rate: &str) -> String {
    let ports = ports.replace('*', "127.0.0.1");
    format!("run with --zmq {ports} --base-rate {rate}")
}

/// Whether `warncast run` would take the cell and each of the warnings.
fn check(cell: &str, warnings: &[File]) -> Result<()> {
    fn carry<T: Technology>(timetable: std::sync::Arc<T>, warnings: &[File]) -> Result<()> {
        for file in warnings.iter().filter(|file| file.sent) {
            let mut controller = Controller::simulated(timetable.clone());
            let started = controller.start(file.warning.clone(), Now::simulated(0));
            started.context(file.name)?;
        }
        Ok(())
    }
    match CellFile::parse("the imported cell", cell)?.cell {
        CellConfig::Lte(config) => carry(config.timetable()?, warnings),
        CellConfig::Nr(config) => carry(config.timetable()?, warnings),
    }
}
