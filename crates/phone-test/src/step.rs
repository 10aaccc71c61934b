//! One step of a case, as its file writes it.

use std::time::Duration;

use lte::config::DCI_FORMATS;
use phy::DciFormat;
use scheduler::rrc::handset::PhoneSettings;
use serde::Deserialize;
use warning::values::{self, Choice, optional_time};
use warning::{Language, MessageId, Point};

/// Long enough to see a phone forget a serial number, which takes a day.
const LONGEST_TIME: Duration = Duration::from_secs(48 * 3600);
const ONE_ACTION: &str = "a step has one of send, replace, cancel, trigger, wait, move, position, \
                          settings, ask, shows and silent";

/// Warnings go by the names that the case gives them.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Written")]
pub(crate) enum Step {
    Send {
        warning: String,
        serial_of: Option<String>,
    },
    Replace {
        old: String,
        new: String,
    },
    Cancel(Vec<String>),
    Trigger {
        warnings: Vec<String>,
        shared_area: bool,
    },
    Wait(Duration),
    Move {
        to: Place,
        dci: Option<DciFormat>,
    },
    Position(Point),
    Settings(PhoneSettings),
    Ask(String),
    Shows {
        warnings: Vec<String>,
        within: Option<Duration>,
    },
    Silent(Vec<String>),
}

/// Where a move takes the phone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Cell,
    Area,
    Network,
    /// The cell in which every case begins.
    Home,
}

impl Choice for Place {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("cell", Self::Cell),
        ("area", Self::Area),
        ("network", Self::Network),
        ("home", Self::Home),
    ];
}

#[derive(Default, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a step such as { send = \"first\" }"
)]
struct Written {
    send: Option<String>,
    serial_of: Option<String>,
    replace: Option<String>,
    with: Option<String>,
    cancel: Option<Names>,
    trigger: Option<Names>,
    shared_area: Option<bool>,
    #[serde(with = "optional_time")]
    wait: Option<Duration>,
    r#move: Option<String>,
    dci: Option<String>,
    position: Option<Point>,
    settings: Option<Settings>,
    ask: Option<String>,
    shows: Option<Names>,
    #[serde(with = "optional_time")]
    within: Option<Duration>,
    silent: Option<Names>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "write a warning's name, or a list of names")]
enum Names {
    One(String),
    Many(Vec<String>),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    opted_out: Vec<MessageId>,
    languages: Option<Vec<Language>>,
}

impl Names {
    fn list(self) -> Result<Vec<String>, String> {
        match self {
            Self::One(name) => Ok(vec![name]),
            Self::Many(names) if names.is_empty() => Err("the list names no warning".to_owned()),
            Self::Many(names) => Ok(names),
        }
    }
}

impl TryFrom<Written> for Step {
    type Error = String;

    fn try_from(step: Written) -> Result<Self, String> {
        for (key, is_given, action, has_action) in [
            (
                "serial_of",
                step.serial_of.is_some(),
                "send",
                step.send.is_some(),
            ),
            (
                "with",
                step.with.is_some(),
                "replace",
                step.replace.is_some(),
            ),
            (
                "replace",
                step.replace.is_some(),
                "with",
                step.with.is_some(),
            ),
            (
                "shared_area",
                step.shared_area.is_some(),
                "trigger",
                step.trigger.is_some(),
            ),
            ("dci", step.dci.is_some(), "move", step.r#move.is_some()),
            (
                "within",
                step.within.is_some(),
                "shows",
                step.shows.is_some(),
            ),
        ] {
            if is_given && !has_action {
                return Err(format!("`{key}` needs `{action}` in the same step"));
            }
        }
        if step.wait.max(step.within) > Some(LONGEST_TIME) {
            return Err("a step takes 48 hours at most".to_owned());
        }
        let names = |names: Option<Names>| names.map(Names::list).transpose();
        let dci = step.dci.map(|name| values::choose(&name, DCI_FORMATS));
        let (dci, serial_of, within) = (dci.transpose()?, step.serial_of, step.within);
        let place = step.r#move.as_deref().map(Place::choose).transpose()?;
        let shared_area = step.shared_area.unwrap_or_default();
        let settings = step.settings.map(|settings| PhoneSettings {
            opted_out: settings.opted_out.iter().map(|id| id.class()).collect(),
            languages: settings.languages,
        });
        let actions = [
            step.send.map(|warning| Self::Send { warning, serial_of }),
            (step.replace.zip(step.with)).map(|(old, new)| Self::Replace { old, new }),
            names(step.cancel)?.map(Self::Cancel),
            names(step.trigger)?.map(|warnings| Self::Trigger {
                warnings,
                shared_area,
            }),
            step.wait.map(Self::Wait),
            place.map(|to| Self::Move { to, dci }),
            step.position.map(Self::Position),
            settings.map(Self::Settings),
            step.ask.map(Self::Ask),
            names(step.shows)?.map(|warnings| Self::Shows { warnings, within }),
            names(step.silent)?.map(Self::Silent),
        ];
        let mut actions = actions.into_iter().flatten();
        let only = actions.next().filter(|_| actions.next().is_none());
        only.ok_or_else(|| ONE_ACTION.to_owned())
    }
}
