//! A lab's own rig: a program that reports alerts as JSON lines, as `warncast listen --json` does.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use control::reports::Setting;
use scheduler::rrc::handset::PhoneSettings;
use serde::Deserialize;
use serde_json::{Value, json};
use warning::values::quoted;
use warning::{Disaster, Key, MessageId, Point, Serial};

use super::lines::{Closed, Program};
use super::{Alert, Need, Phone, Sign, detail};
use crate::Halt;

/// How long the rig may take to carry out a request.
const PATIENCE: Duration = Duration::from_secs(20);
const MOST_DETAILS: usize = 32;

/// A line from the rig. Other fields are ignored.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(crate) enum Line {
    Hello {
        can: Option<Vec<String>>,
        #[serde(default)]
        details: BTreeMap<String, String>,
    },
    Alert {
        message_id: Option<MessageId>,
        serial: Option<Serial>,
        text: Option<String>,
        disaster: Option<Disaster>,
    },
    Done,
    Refused {
        #[serde(default)]
        reason: String,
    },
    #[serde(other)]
    Other,
}

/// What is not a JSON object with an `event` is the rig's own chatter. A broken event is an error,
/// since an alert that was dropped would pass for silence.
pub(crate) fn parse(line: &str) -> Result<Line> {
    match serde_json::from_str::<Value>(line) {
        Ok(value) if value.get("event").is_some() => {
            let broken = || format!("the rig's line {} cannot be read", quoted(line));
            serde_json::from_value(value).with_context(broken)
        }
        _ => Ok(Line::Other),
    }
}

pub(super) struct Rig {
    program: Program,
    can: Vec<String>,
    details: Vec<Setting>,
    signs: Vec<Sign>,
}

fn ended(_: Closed) -> anyhow::Error {
    anyhow!("the rig's program has ended")
}

impl Rig {
    pub fn start(line: &str) -> Result<Self> {
        let mut command = Command::new("sh");
        command.args(["-c", line]);
        Ok(Self {
            program: Program::start(command, false).context("cannot start the rig's program")?,
            can: vec!["primary".to_owned()],
            details: Vec::new(),
            signs: Vec::new(),
        })
    }

    /// Gives the line back if it answers a request.
    fn take(&mut self, line: &str) -> Result<Option<Line>> {
        match parse(line)? {
            Line::Hello { can, details } => {
                can.inspect(|can| self.can.clone_from(can));
                let details = details.iter().take(MOST_DETAILS);
                self.details = details.map(|(name, value)| detail(name, value)).collect();
            }
            // `listen` reports octets that hold no text like this, and a phone would show nothing.
            Line::Alert {
                text: Some(text),
                disaster: None,
                ..
            } if text.is_empty() => (),
            Line::Alert {
                message_id,
                serial,
                text,
                disaster,
            } => {
                let key =
                    (message_id.zip(serial)).map(|(message_id, serial)| Key { message_id, serial });
                self.signs.push(Sign::Alert(Alert {
                    key,
                    text,
                    disaster,
                    at_ms: None,
                }));
            }
            Line::Other => (),
            answer => return Ok(Some(answer)),
        }
        Ok(None)
    }

    fn request(&mut self, request: &Value) -> Result<(), Halt> {
        let input = self.program.child.stdin.as_mut();
        let written =
            input.and_then(|input| input.write_all(format!("{request}\n").as_bytes()).ok());
        written.context("the rig's program takes no input")?;
        let deadline = Instant::now() + PATIENCE;
        while let Some(line) = self.program.lines.next_before(deadline).map_err(ended)? {
            match self.take(&line)? {
                Some(Line::Refused { reason }) => {
                    return Err(Halt::Skip(format!("the rig refused: {}", quoted(&reason))));
                }
                Some(_) => return Ok(()),
                None => self.signs.truncate(1024),
            }
        }
        Err(anyhow!("the rig did not answer {request} within {PATIENCE:?}").into())
    }
}

impl Phone for Rig {
    fn details(&self) -> Vec<Setting> {
        self.details.clone()
    }

    fn lacks(&self, need: Need) -> Option<String> {
        let word = match need {
            Need::Primary => "primary",
            Need::Position => "position",
            Need::Settings => "settings",
            Need::Screen | Need::WholeAlphabet => return None,
        };
        let can = self.can.iter().any(|it| it == word);
        (!can).then(|| format!("it needs a rig whose hello has \"{word}\" under `can`"))
    }

    fn poll(&mut self, _: u64) -> Result<Vec<Sign>> {
        for line in self.program.lines.take().map_err(ended)? {
            self.take(&line)?;
        }
        Ok(std::mem::take(&mut self.signs))
    }

    fn set_position(&mut self, position: Option<Point>) -> Result<(), Halt> {
        self.request(&json!({"request": "position", "position": position}))
    }

    fn set_settings(&mut self, settings: Option<&PhoneSettings>) -> Result<(), Halt> {
        let settings =
            settings.map(|it| json!({"opted_out": it.opted_out, "languages": it.languages}));
        self.request(&json!({"request": "settings", "settings": settings}))
    }
}
