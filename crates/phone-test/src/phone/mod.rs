//! The links through which a test learns what a phone shows, one file for each kind.

mod adb;
pub(crate) mod android_log;
pub(crate) mod cbm;
pub(crate) mod command;
mod lines;
mod model;
mod modem;
mod operator;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use anyhow::Result;
use control::reports::Setting;
use scheduler::rrc::handset::PhoneSettings;
use warning::values::quoted;
use warning::{Disaster, Key, Point};

pub(crate) use model::Model;
#[cfg(test)]
pub(crate) use model::show;
pub(crate) use operator::Answer;
pub use operator::Operator;

use crate::Halt;

/// How the test reaches the phone.
#[derive(Clone, Debug, PartialEq)]
pub enum PhoneLink {
    /// warncast's own handset, on the samples of the test's cell or on those at a ZeroMQ address.
    Model(Option<radio::Address>),
    /// An Android phone, with its serial number if there are several.
    Adb(Option<String>),
    /// A modem on this serial port.
    At(PathBuf),
    /// A lab's own rig: a shell command that speaks JSON lines.
    Command(String),
    /// The operator watches the phone.
    Ask,
}

impl Default for PhoneLink {
    fn default() -> Self {
        Self::Model(None)
    }
}

impl PhoneLink {
    pub fn is_model(&self) -> bool {
        matches!(self, Self::Model(_))
    }

    /// How long after the cell's bound the phone may take by default. Android looks for its
    /// position and starts an app, and a person has to look.
    pub(crate) fn allowance(&self) -> Duration {
        Duration::from_millis(match self {
            Self::Model(_) => 200,
            Self::At(_) => 3000,
            Self::Command(_) => 5000,
            Self::Adb(_) | Self::Ask => 10_000,
        })
    }

    /// Reaches a phone that needs no samples from the test.
    pub(crate) fn open(&self) -> Result<Box<dyn Phone>> {
        Ok(match self {
            Self::Adb(serial) => Box::new(adb::Android::open(serial.as_deref())?),
            Self::At(port) => Box::new(modem::Modem::open(port)?),
            Self::Command(command) => Box::new(command::Rig::start(command)?),
            Self::Ask => Box::new(operator::Watched),
            Self::Model(_) => anyhow::bail!("the model needs samples"),
        })
    }
}

impl FromStr for PhoneLink {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, rest) = text.split_once(':').unwrap_or((text, ""));
        let rest = Some(rest.trim()).filter(|rest| !rest.is_empty());
        let parse_address = |text: &str| text.parse().map_err(|why| format!("{why:#}"));
        match (kind.trim().to_ascii_lowercase().as_str(), rest) {
            ("model", address) => Ok(Self::Model(address.map(parse_address).transpose()?)),
            ("adb", serial) => Ok(Self::Adb(serial.map(str::to_owned))),
            ("at", Some(port)) => Ok(Self::At(port.into())),
            ("command", Some(command)) => Ok(Self::Command(command.to_owned())),
            ("ask", None) => Ok(Self::Ask),
            _ => Err(format!(
                "{} is not a phone: write model, model:tcp://HOST:PORT, adb, adb:SERIAL, at:PORT, \
                 command:PROGRAM or ask",
                quoted(text)
            )),
        }
    }
}

impl fmt::Display for PhoneLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(None) => f.write_str("model"),
            Self::Model(Some(address)) => write!(f, "model:{address}"),
            Self::Adb(None) => f.write_str("adb"),
            Self::Adb(Some(serial)) => write!(f, "adb:{serial}"),
            Self::At(port) => write!(f, "at:{}", port.display()),
            // The rest of a command may hold a password, and reports are passed around.
            Self::Command(command) => {
                let program = command.split_whitespace().find(|word| !word.contains('='));
                write!(f, "command:{}", program.unwrap_or_default())
            }
            Self::Ask => f.write_str("ask"),
        }
    }
}

/// What a case may ask of a link, beyond the texts that the phone shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// It reports ETWS primary notifications.
    Primary,
    /// It tells what is shown from what is only received.
    Screen,
    /// It keeps the characters of the GSM alphabet that ASCII lacks.
    WholeAlphabet,
    Position,
    Settings,
}

/// Something that a phone has done.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sign {
    Alert(Alert),
    /// Its own word on a warning that it has not shown.
    Remark(String),
}

/// One notification that a phone shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Alert {
    /// A rig that reads the screen does not know it.
    pub key: Option<Key>,
    pub text: Option<String>,
    /// The warning type of an ETWS alert.
    pub disaster: Option<Disaster>,
    /// Its air time, if the phone knows that. Otherwise it counts from when the link reports it.
    pub at_ms: Option<u64>,
}

impl Alert {
    pub fn may_be(&self, key: Key) -> bool {
        self.key.is_none_or(|own| own == key)
    }
}

impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.key {
            Some(key) => write!(f, "{key}")?,
            None => f.write_str("an alert")?,
        }
        (self.disaster).map_or(Ok(()), |kind| write!(f, ", with the warning type {kind}"))
    }
}

pub(crate) trait Phone {
    /// What the report says of the phone. No subscriber's or device's identity is among it.
    fn details(&self) -> Vec<Setting>;

    /// Why this link cannot judge a case that has this need.
    fn lacks(&self, need: Need) -> Option<String>;

    /// What the phone has done since the last call, up to this air time. An error ends the run.
    fn poll(&mut self, now_ms: u64) -> Result<Vec<Sign>>;

    /// `None` gives the phone its own position back.
    fn set_position(&mut self, _position: Option<Point>) -> Result<(), Halt> {
        Err(Halt::Skip(self.lacks(Need::Position).unwrap_or_default()))
    }

    /// `None` gives the phone its own settings back.
    fn set_settings(&mut self, _settings: Option<&PhoneSettings>) -> Result<(), Halt> {
        Err(Halt::Skip(self.lacks(Need::Settings).unwrap_or_default()))
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(())
    }

    #[cfg(test)]
    fn into_model(self: Box<Self>) -> Option<Model> {
        None
    }
}

fn detail(name: &str, value: &str) -> Setting {
    let [name, value] = [name, value].map(|text| text.trim().chars().take(200).collect());
    Setting { name, value }
}
