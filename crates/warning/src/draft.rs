//! A warning as its author writes it, and what composing makes of it.

use std::time::Duration;

use crate::values;
use serde::{Deserialize, Serialize};

use crate::{
    Alphabet, Area, Class, Content, Disaster, Error, Key, Language, MessageId, PAGE_OCTETS,
    Primary, Scope, Serial, Trigger, Warning, WarningType,
};

/// A warning as its author writes it: the keys of a warning file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Draft {
    /// By default the monthly test, or the ETWS identifier that matches `warning_type`.
    pub message_id: Option<MessageId>,
    /// By default the cell picks one that phones have not seen.
    pub serial: Option<Serial>,
    /// The scope of a serial number that the cell picks. One that is given has its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
    /// The language of the text.
    pub language: Option<Language>,
    /// What the phone shows. Only an ETWS primary notification needs none.
    pub text: Option<String>,
    /// In place of `text`: CB Data (TS 23.041 9.4.2.2.5), which goes out unchanged. A file has it
    /// in hexadecimal.
    #[serde(
        with = "values::octets::optional",
        skip_serializing_if = "Option::is_none"
    )]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub cb_data: Option<Vec<u8>>,
    /// With `cb_data`: its data coding scheme (TS 23.038 clause 5).
    #[serde(
        deserialize_with = "values::optional_number",
        skip_serializing_if = "Option::is_none"
    )]
    pub dcs: Option<u8>,
    /// By default GSM 7-bit, unless a character needs UCS-2.
    pub alphabet: Option<Alphabet>,
    /// Replace pasted punctuation, such as curly quotes, with the GSM alphabet's.
    pub fold: bool,
    /// Cut a text that is too long at a word, rather than refuse it.
    pub cut: bool,
    /// For ETWS: adds the primary notification.
    pub warning_type: Option<Disaster>,
    /// With `warning_type`: whether the phone sounds the alarm. By default it does.
    pub emergency_user_alert: Option<bool>,
    /// With `warning_type`: whether the phone shows a popup. By default it does.
    pub popup: Option<bool>,
    /// From the start of one broadcast to the start of the next, such as 60s. By default there is
    /// no pause.
    #[serde(with = "values::optional_time")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub repeat_every: Option<Duration>,
    /// How many broadcasts to make. By default, and with zero, until it is cancelled.
    #[serde(deserialize_with = "values::number")]
    pub broadcasts: u32,
    /// How long after the cell takes it the warning ends by itself.
    #[serde(with = "values::optional_time")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>))]
    pub lifetime: Option<Duration>,
    /// Where phones that know their position show it. By default, in the whole cell.
    pub area: Option<Area>,
    /// In place of `text`: makes it the geo-fencing trigger for earlier warnings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<Trigger>,
}

/// A warning that is ready for a cell, with what its author should know about it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Composed {
    /// What the cell sends.
    pub warning: Warning,
    /// Whether the author chose the serial number. If not, see [`Composed::pick_serial`].
    pub serial_given: bool,
    /// The scope that the author asked for, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
    /// What a phone will show, after any folding and cutting; empty for a primary alone.
    pub text: String,
    /// The language that phones are told.
    pub language: Option<Language>,
    /// The alphabet of the text.
    pub alphabet: Alphabet,
    /// The first character that the GSM alphabet lacks.
    pub forced_by: Option<char>,
    /// The number of pages; zero for a primary alone, or exact octets that are not pages.
    pub pages: usize,
    /// The octets of text in each page, of 82.
    pub page_lengths: Vec<u8>,
    /// The octets that only fill pages up.
    pub padding_octets: usize,
    /// How many more plain characters fit before another page is needed.
    pub characters_left: usize,
    /// Sentences for the author, safe to print.
    pub notes: Vec<String>,
}

impl Draft {
    /// A draft with this text and every default.
    pub fn from_text(text: &str) -> Self {
        Self {
            text: Some(text.to_owned()),
            ..Self::default()
        }
    }

    /// Checks the draft and encodes it.
    pub fn compose(&self) -> Result<Composed, Error> {
        let implied = self.warning_type.map(Disaster::message_id);
        let implied = implied.or(self.trigger.as_ref().map(|_| MessageId::TRIGGER));
        let message_id = self
            .message_id
            .or(implied)
            .unwrap_or(MessageId::MONTHLY_TEST);
        message_id
            .check()
            .map_err(|problem| Error::field("message_id", problem))?;
        self.check_keys(message_id)?;

        let warning_type = self.warning_type.map(|disaster| {
            let alert = self.emergency_user_alert.unwrap_or(true);
            WarningType::new(disaster, alert, self.popup.unwrap_or(true))
        });
        // A stand-in, unless the author gave one.
        let serial = self.serial.unwrap_or(Serial(0));
        let mut composed = Composed {
            warning: Warning {
                key: Key { message_id, serial },
                primary: warning_type.map(|warning_type| Primary {
                    warning_type,
                    security: None,
                }),
                content: None,
                repeat_every: self.repeat_every.unwrap_or_default(),
                broadcasts: self.broadcasts,
                lifetime: self.lifetime,
            },
            serial_given: self.serial.is_some(),
            scope: self.scope,
            text: String::new(),
            language: None,
            alphabet: Alphabet::Gsm7,
            forced_by: None,
            pages: 0,
            page_lengths: Vec::new(),
            padding_octets: 0,
            characters_left: 0,
            notes: Vec::new(),
        };
        composed.pick_serial(0);
        if let Some(content) = self.trigger_content(message_id)? {
            composed.set_content(content);
        } else if let Some((dcs, data)) = self.exact_octets()? {
            let content = self.content(dcs, data.to_vec(), &mut composed.notes)?;
            composed.read_exact(&content);
            composed.set_content(content);
        } else if let Some(text) = &self.text {
            self.add_text(text, &mut composed)?;
        }
        composed.notes.extend(surprises(&composed.warning));
        Ok(composed)
    }

    /// Refuses keys that make no sense together.
    fn check_keys(&self, message_id: MessageId) -> Result<(), Error> {
        let refuse = |field, problem: &str| Err(Error::field(field, problem));
        let primary = self.warning_type.is_some();
        if primary && !message_id.is_etws() {
            let problem = format!(
                "is for ETWS, and message_id is {message_id}: use 4352 to 4359, or leave one out"
            );
            return refuse("warning_type", &problem);
        }
        if !primary && self.text.is_none() && self.cb_data.is_none() && self.trigger.is_none() {
            return refuse(
                "text",
                "is missing: a warning needs a text, or cb_data, or warning_type for ETWS",
            );
        }
        if !primary && self.emergency_user_alert.is_some() {
            return refuse("emergency_user_alert", "needs warning_type as well");
        }
        if !primary && self.popup.is_some() {
            return refuse("popup", "needs warning_type as well");
        }
        if let (Some(scope), Some(serial)) = (self.scope, self.serial)
            && scope != Scope::of(serial)
        {
            let (own, wanted) = (Scope::of(serial), serial.with_scope(scope));
            let problem = format!(
                "is \"{scope}\", but serial {serial} has the scope \"{own}\": \
                 write serial {wanted}, or leave one out"
            );
            return refuse("scope", &problem);
        }
        if self.area.is_some() && message_id.is_etws() {
            return refuse(
                "area",
                "ETWS carries no coordinates: use a message_id from 4370 up",
            );
        }
        if self
            .lifetime
            .is_some_and(|lifetime| lifetime.as_millis() == 0)
        {
            return refuse("lifetime", "must be 1ms or more; leave it out for no end");
        }
        Ok(())
    }

    fn add_text(&self, text: &str, composed: &mut Composed) -> Result<(), Error> {
        let wording = self.word(text, &mut composed.notes)?;
        let content = self.content(wording.coding.dcs, wording.data, &mut composed.notes)?;
        composed.characters_left = wording.characters_left;
        composed.text = wording.text;
        composed.language = self.language;
        composed.alphabet = wording.coding.alphabet;
        composed.forced_by = wording.forced_by;
        composed.set_content(content);
        Ok(())
    }

    fn content(&self, dcs: u8, data: Vec<u8>, notes: &mut Vec<String>) -> Result<Content, Error> {
        let coordinates = match &self.area {
            Some(area) => area.coordinates(notes)?,
            None => Vec::new(),
        };
        Ok(Content {
            dcs,
            data,
            coordinates,
        })
    }
}

impl Composed {
    fn set_content(&mut self, content: Content) {
        // Only exact octets can fail to be pages.
        let pages = content.pages().unwrap_or_default();
        self.pages = pages.len();
        self.page_lengths = pages.iter().map(|page| page.len() as u8).collect();
        self.padding_octets = pages.iter().map(|page| PAGE_OCTETS - page.len()).sum();
        self.warning.content = Some(content);
    }

    /// Gives the warning the [fresh](Serial::fresh) serial of `counter`, unless its author chose one.
    ///
    /// Its scope is the one that the author asked for, or else the whole network.
    pub fn pick_serial(&mut self, counter: u32) {
        if !self.serial_given {
            let Warning { key, primary, .. } = &mut self.warning;
            let warning_type = primary.as_ref().map(|primary| primary.warning_type);
            let fresh = Serial::fresh(key.message_id, warning_type, counter);
            key.serial = self.scope.map_or(fresh, |scope| fresh.with_scope(scope));
        }
    }
}

/// What a phone will do with this warning that its author may not expect.
fn surprises(warning: &Warning) -> Vec<String> {
    let Key { message_id, serial } = warning.key;
    let named = format!("{message_id} ({})", message_id.name());
    let mut notes = Vec::new();
    if message_id.class() == Class::GeofencingTrigger {
        if (warning.content.as_ref()).is_none_or(|content| content.trigger().is_err()) {
            notes.push(format!(
                "Phones read {named} as a list of alerts, not as text: name them under `trigger`."
            ));
        }
    } else if message_id.hidden_by_default() {
        let setting = match message_id.shown_as() {
            crate::ShownAs::Test => "test alerts are turned on",
            _ if message_id.is_additional_language() => "a second language is turned on",
            _ => "they are set up for it",
        };
        notes.push(format!("Phones may hide {named} until {setting}."));
    }
    if let Some(Primary { warning_type, .. }) = warning.primary {
        if Disaster::of(message_id).is_some_and(|own| Some(own) != warning_type.disaster()) {
            notes.push(format!(
                "The warning type is {warning_type}, but the identifier is {named}."
            ));
        }
        let flags = (warning_type.emergency_user_alert(), warning_type.popup());
        if warning.content.is_some() && flags != (serial.emergency_user_alert(), serial.popup()) {
            notes.push(format!(
                "The text takes its alarm and popup from bits 0x2000 and 0x1000 of serial \
                 {serial}, which differ from those of the primary notification."
            ));
        }
    }
    notes
}
