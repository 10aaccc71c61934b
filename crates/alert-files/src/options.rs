//! The flags that shape a warning, whichever way it comes in.

use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, de};

use warning::values::optional_time;
use warning::{Alphabet, Area, Disaster, Draft, Language, MessageId, Scope, Serial};

/// Choices that override those of the file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The message identifier, in decimal or after 0x, or the name of a class such as exercise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message_id: Option<MessageId>,
    /// The serial number, in decimal or after 0x.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub serial: Option<Serial>,
    /// The scope of a serial number that the cell picks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
    /// The language of the text; of a CAP alert, the one language to send.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<Language>,
    /// By default gsm7, unless a character needs ucs2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alphabet: Option<Alphabet>,
    /// Adds an ETWS primary notification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning_type: Option<Disaster>,
    /// From the start of one broadcast to the start of the next, such as 60s.
    #[serde(with = "optional_time", skip_serializing_if = "Option::is_none")]
    #[param(value_type = Option<String>)]
    pub repeat_every: Option<Duration>,
    /// How many broadcasts to make; 0 for until it is cancelled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broadcasts: Option<u32>,
    /// How long after the cell takes it the warning ends, such as 10min.
    #[serde(with = "optional_time", skip_serializing_if = "Option::is_none")]
    #[param(value_type = Option<String>)]
    pub lifetime: Option<Duration>,
    /// Replace pasted punctuation with the GSM alphabet's.
    pub fold: bool,
    /// Cut a text that is too long at a word.
    pub cut: bool,
    /// Send a CAP alert even if it has expired, and ignore its expiry.
    pub replay: bool,
    /// Send a CAP alert's polygons and circles even if it also lists areas that have none.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shapes_only: bool,
    /// The `area` of a warning file, as JSON. It takes the place of the body's area.
    #[serde(
        deserialize_with = "from_json",
        skip_serializing_if = "Option::is_none"
    )]
    #[param(value_type = Option<String>)]
    pub area: Option<Area>,
}

fn from_json<'de, D: Deserializer<'de>>(query: D) -> Result<Option<Area>, D::Error> {
    serde_json::from_str(&String::deserialize(query)?).map_err(de::Error::custom)
}

impl Options {
    pub fn apply(&self, draft: &mut Draft) {
        draft.message_id = self.message_id.or(draft.message_id);
        draft.serial = self.serial.or(draft.serial);
        draft.scope = self.scope.or(draft.scope);
        draft.language = self.language.or(draft.language);
        draft.alphabet = self.alphabet.or(draft.alphabet);
        draft.warning_type = self.warning_type.or(draft.warning_type);
        draft.repeat_every = self.repeat_every.or(draft.repeat_every);
        draft.broadcasts = self.broadcasts.unwrap_or(draft.broadcasts);
        draft.lifetime = self.lifetime.or(draft.lifetime);
        draft.area = self.area.clone().or(draft.area.take());
        draft.fold |= self.fold;
        draft.cut |= self.cut;
    }
}
