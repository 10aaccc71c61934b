//! A warning, and the answer to sending one.

use jiff::Timestamp;
use policy::{AlertId, End, Entry, Receipt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa::openapi::{ObjectBuilder, Type};
use warning::{Alphabet, Area, Language, MessageId, Scope, Serial, ShownAs};

use super::{milliseconds, to_the_millisecond};
use crate::Service;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Warning)]
pub struct WarningReport {
    /// The message identifier.
    #[schema(value_type = u16)]
    pub message_id: MessageId,
    /// The serial number.
    #[schema(value_type = u16)]
    pub serial: Serial,
    /// The kind of warning, such as monthly-test, severe or etws.
    pub class: String,
    /// The identifier's name, for people.
    pub name: String,
    /// Whether phones show it as a real emergency, and not as a test or as information.
    pub real_emergency: bool,
    /// Whether phones show it as a test or an exercise, or its CAP status is not Actual. A drill
    /// never takes the place of a real alert.
    #[serde(default)]
    pub drill: bool,
    pub scope: Scope,
    /// Decoded from what is on air. Null for a primary notification alone, a trigger, or octets
    /// that are not text.
    #[schema(required)]
    pub text: Option<String>,
    /// The language that phones are told.
    #[schema(required, value_type = Option<String>)]
    pub language: Option<Language>,
    /// Of the text: gsm7 or ucs2.
    #[schema(required, value_type = Option<String>)]
    pub alphabet: Option<Alphabet>,
    /// Of the ETWS primary notification.
    #[schema(required)]
    pub warning_type: Option<String>,
    /// Whether it carries Warning Area Coordinates.
    pub has_area: bool,
    /// Those coordinates, as a phone reads them.
    #[schema(required)]
    pub area: Option<Area>,
    /// Of its text, at 82 octets each.
    pub pages: usize,
    /// Of the SIB that carries its text.
    pub segments: usize,
    #[schema(schema_with = states)]
    pub state: String,
    /// How many were asked for; 0 for no limit.
    pub broadcasts: u32,
    /// In this run of the cell and in earlier ones.
    pub broadcasts_done: u32,
    /// 0 for no pause.
    pub repeat_every_ms: u64,
    /// From the request to the first page, with the lead. Null until then.
    #[schema(required)]
    pub first_page_ms: Option<u64>,
    /// When the cell took it.
    #[schema(value_type = String, format = DateTime)]
    pub sent_at: Timestamp,
    /// When it ends by itself.
    #[schema(required, value_type = Option<String>, format = DateTime)]
    pub expires: Option<Timestamp>,
    /// Who sent it, as the log says.
    pub source: String,
    /// The CAP alert that it comes from.
    #[schema(required)]
    pub alert: Option<AlertId>,
    /// Whether an earlier run left it in the state folder.
    pub resumed: bool,
}

fn states() -> ObjectBuilder {
    let names = ["starting", "on-air", "paused"]
        .into_iter()
        .chain(End::ALL.map(End::name));
    let string = ObjectBuilder::new().schema_type(Type::String);
    string
        .enum_values(Some(names))
        .description(Some("The last four are ends."))
}

impl WarningReport {
    pub(crate) fn new(entry: &Entry, service: &Service) -> Self {
        let (record, warning, key) = (&entry.record, entry.warning(), entry.key());
        let lead = service.metrics().time_to_air();
        let content = warning.content.as_ref();
        let text = content.filter(|_| key.message_id != MessageId::TRIGGER);
        let text = text.and_then(|content| content.text().ok());
        let pages = content.and_then(|content| content.pages().ok());
        let warning_type = warning.primary.as_ref().map(|primary| primary.warning_type);
        let state = match entry.end {
            Some(end) => end.name(),
            None if entry.on_air => "on-air",
            None if entry.first_page_at.is_some() => "paused",
            None => "starting",
        };
        let first_page = entry.first_page_after().map(|after| after + lead);
        Self {
            message_id: key.message_id,
            serial: key.serial,
            class: key.message_id.class().to_string(),
            name: key.message_id.name(),
            real_emergency: warning.shown_as() == ShownAs::Emergency,
            drill: entry.is_drill,
            scope: Scope::of(key.serial),
            language: text.as_ref().and_then(|text| text.language),
            text: text.map(|text| text.text),
            alphabet: content.and_then(|content| content.alphabet()),
            warning_type: warning_type.map(|warning_type| warning_type.to_string()),
            has_area: content.is_some_and(|content| !content.coordinates.is_empty()),
            area: content.and_then(|content| content.area().ok().flatten()),
            pages: pages.map_or(0, |pages| pages.len()),
            segments: entry.segments,
            state: state.into(),
            broadcasts: warning.broadcasts,
            broadcasts_done: entry.broadcasts_done,
            repeat_every_ms: milliseconds(warning.repeat_every),
            first_page_ms: first_page.map(milliseconds),
            sent_at: to_the_millisecond(record.sent_at),
            expires: record.expires.map(to_the_millisecond),
            source: record.source.clone(),
            alert: record.alert_id().cloned(),
            resumed: entry.resumed,
        }
    }

    /// Each character of the text that the GSM alphabet lacks, once, in the text's order.
    fn ucs2_characters(&self) -> Vec<char> {
        let mut lacking = Vec::new();
        for character in self.text.iter().flat_map(|text| text.chars()) {
            if !Alphabet::Gsm7.has(character) && !lacking.contains(&character) {
                lacking.push(character);
            }
        }
        lacking
    }
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct WarningList {
    /// Oldest first.
    pub warnings: Vec<WarningReport>,
}

impl WarningList {
    pub(crate) fn new(entries: &[Entry], service: &Service) -> Self {
        let report = |entry| WarningReport::new(entry, service);
        let warnings = entries.iter().map(report).collect();
        Self { warnings }
    }
}

/// A warning with what the cell promises for it.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = ScheduledWarning)]
pub struct Scheduled {
    #[serde(flatten)]
    pub warning: WarningReport,
    /// The cell had it before this request.
    pub already_on_air: bool,
    /// By when every idle phone has it, unless blocks are lost, the sink stalls, or other
    /// warnings start or stop. Null if the warning ends too soon for that.
    #[schema(required)]
    pub reach_all_within_ms: Option<u64>,
    /// The same as a time of day.
    #[schema(required, value_type = Option<String>, format = DateTime)]
    pub reach_all_by: Option<Timestamp>,
    /// The characters of its text that the GSM alphabet lacks, which force UCS-2.
    pub ucs2_characters: Vec<char>,
}

impl Scheduled {
    pub(crate) fn new(receipt: &Receipt, service: &Service) -> Self {
        let (entry, already_on_air) = (&receipt.entry, receipt.already_on_air);
        let lead = service.metrics().time_to_air();
        let within = entry.reach_all_within.map(|bound| bound + lead);
        let warning = WarningReport::new(entry, service);
        Self {
            ucs2_characters: warning.ucs2_characters(),
            warning,
            already_on_air,
            reach_all_within_ms: within.map(milliseconds),
            reach_all_by: within.map(|within| to_the_millisecond(entry.started.wall + within)),
        }
    }
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct SendReport {
    /// If true, nothing has changed.
    pub dry_run: bool,
    /// One for each language; none for a CAP Cancel.
    pub warnings: Vec<Scheduled>,
    /// What the request replaced or cancelled.
    pub stopped: Vec<WarningReport>,
    /// Sentences for the sender.
    pub notes: Vec<String>,
}
