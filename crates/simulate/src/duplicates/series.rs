//! The warnings that follow one another, and how their serial numbers differ.

use anyhow::{Result, ensure};
use serde::Serialize;

use jiff::Timestamp;
use policy::SerialLog;
use warning::{Composed, Disaster, Draft, MessageId, Scope, Serial, Warning};

/// ETWS has eight identifiers.
const IDENTIFIERS: u16 = 8;

/// What tells each warning from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Serials {
    /// The cell picks them
    Picked,
    /// Only the message code changes, which the scope-and-update tag leaves out
    MessageCode,
    /// Only the message identifier changes, which both tags leave out
    Identifier,
    /// They are the user's own warnings.
    Given,
}

impl Serials {
    pub fn name(self) -> &'static str {
        match self {
            Self::Picked => "serial numbers that the cell picks",
            Self::MessageCode => "warnings that differ only in message code",
            Self::Identifier => "warnings that differ only in identifier",
            Self::Given => "the warnings given",
        }
    }
}

/// ETWS warnings with different keys. Each replaces the one before.
pub struct Series {
    pub serials: Serials,
    pub warnings: Vec<Warning>,
}

impl Series {
    /// `count` test warnings, each with a primary notification and `text`.
    pub fn built_in(serials: Serials, count: u16, text: &str) -> Result<Self> {
        let mut draft = Draft::from_text(text);
        draft.warning_type = Some(Disaster::Test);
        let composed = draft.compose()?;
        let first = composed.warning.key.serial;
        let numbered = |number: u16| {
            let mut next = composed.clone();
            match serials {
                Serials::MessageCode => next.warning.key.serial = Serial(first.0 + (number << 4)),
                Serials::Identifier => {
                    next.pick_serial((number / IDENTIFIERS).into());
                    let first = Disaster::Earthquake.message_id();
                    next.warning.key.message_id = MessageId(first.0 + number % IDENTIFIERS);
                }
                Serials::Picked | Serials::Given => next.pick_serial(number.into()),
            }
            next.warning
        };
        let warnings = (0..count).map(numbered).collect();
        Ok(Self { serials, warnings })
    }

    /// A series of the user's own, with nothing in it yet.
    pub fn given() -> Self {
        Self {
            serials: Serials::Given,
            warnings: Vec::new(),
        }
    }

    /// Adds a warning, whose serial number the cell picks if its author did not.
    pub fn push(&mut self, mut composed: Composed) -> Result<()> {
        if !composed.serial_given {
            let is_taken = |key| self.warnings.iter().any(|earlier| earlier.key == key);
            // Every cell of the journey sends it, so it has the network's scope.
            let scope = composed.scope.unwrap_or(Scope::Plmn);
            let mut serials = SerialLog::starting_at(self.warnings.len() as u32);
            serials.pick(
                &mut composed.warning,
                scope,
                is_taken,
                Timestamp::UNIX_EPOCH,
            );
        }
        let key = composed.warning.key;
        ensure!(
            key.message_id.is_etws(),
            "message_id is {}, and the tags are for ETWS: use 4352 to 4359, or warning_type",
            key.message_id
        );
        ensure!(
            self.warnings.iter().all(|earlier| earlier.key != key),
            "an earlier warning is {key} too, so every phone takes this one for a repeat: \
             change serial, or leave it out"
        );
        self.warnings.push(composed.warning);
        Ok(())
    }
}
