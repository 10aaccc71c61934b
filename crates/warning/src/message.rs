//! A warning as the cell carries it: octets, with the text already encoded.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::values;
use serde::{Deserialize, Serialize};

use crate::identifier::number_or_class;

/// The source and type of a warning (TS 23.041 9.4.1.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct MessageId(#[serde(deserialize_with = "number_or_class")] pub u16);

impl MessageId {
    /// Whether this is an ETWS identifier, which travels in SIB10 and SIB11, not SIB12.
    pub fn is_etws(self) -> bool {
        (0x1100..=0x1107).contains(&self.0)
    }
}

/// Scope, message code and update number (TS 23.041 9.4.1.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Serial(#[serde(deserialize_with = "values::number")] pub u16);

/// What tells one warning from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    /// The message identifier.
    pub message_id: MessageId,
    /// The serial number.
    pub serial: Serial,
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} serial {}", self.message_id, self.serial)
    }
}

impl FromStr for Key {
    type Err = String;

    /// Reads `ID/SERIAL`, such as `4371/0x4011`.
    fn from_str(text: &str) -> Result<Self, String> {
        let problem = || {
            format!(
                "{} is not ID/SERIAL, such as 4371/0x4011",
                values::quoted(text)
            )
        };
        let (message_id, serial) = text.split_once('/').ok_or_else(problem)?;
        Ok(Self {
            message_id: message_id.parse()?,
            serial: serial.parse()?,
        })
    }
}

/// The two octets of an ETWS warning type (TS 23.041 9.3.24).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct WarningType(pub u16);

/// An ETWS primary notification.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Primary {
    /// The kind of disaster, and how the phone reacts.
    pub warning_type: WarningType,
    /// Warning security information from an MME. Today's phones ignore it.
    #[serde(default, with = "values::octets::optional")]
    pub security: Option<[u8; 50]>,
}

/// The encoded text of a warning, and where it applies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Content {
    /// The data coding scheme (TS 23.038 clause 5).
    pub dcs: u8,
    /// CB Data (TS 23.041 9.4.2.2.5).
    #[serde(with = "values::octets")]
    pub data: Vec<u8>,
    /// Warning Area Coordinates (ATIS-0700041); empty for the whole cell.
    #[serde(default, with = "values::octets")]
    pub coordinates: Vec<u8>,
}

/// A warning that is ready to be scheduled.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// Identifier and serial number.
    pub key: Key,
    /// The ETWS primary notification (SIB10).
    pub primary: Option<Primary>,
    /// The ETWS secondary notification (SIB11) or the CMAS message (SIB12).
    pub content: Option<Content>,
    /// From the start of one broadcast to the start of the next; zero for no pause.
    pub repeat_every: Duration,
    /// How many broadcasts to make; zero for as many as fit before it is cancelled.
    pub broadcasts: u32,
    /// How long after the cell takes it the warning ends by itself.
    pub lifetime: Option<Duration>,
}

impl Warning {
    /// A warning with nothing in it yet, to be broadcast without a pause until it is cancelled.
    pub fn new(key: Key) -> Self {
        Self {
            key,
            primary: None,
            content: None,
            repeat_every: Duration::ZERO,
            broadcasts: 0,
            lifetime: None,
        }
    }

    /// An MME may give a warning type to an identifier outside the ETWS range, as ePWS does.
    #[doc(hidden)]
    pub fn is_etws(&self) -> bool {
        self.key.message_id.is_etws() || self.primary.is_some()
    }
}
