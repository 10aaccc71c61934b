//! The flags that shape a warning, whichever way it comes in.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use warning::values::optional_time;
use warning::{Alphabet, Disaster, Draft, Language, MessageId, Scope, Serial};

/// Choices that override those of the file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message_id: Option<MessageId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub serial: Option<Serial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<Language>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alphabet: Option<Alphabet>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning_type: Option<Disaster>,
    #[serde(with = "optional_time", skip_serializing_if = "Option::is_none")]
    pub repeat_every: Option<Duration>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broadcasts: Option<u32>,
    #[serde(with = "optional_time", skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<Duration>,
    pub fold: bool,
    pub cut: bool,
    pub replay: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shapes_only: bool,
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
        draft.fold |= self.fold;
        draft.cut |= self.cut;
    }
}
