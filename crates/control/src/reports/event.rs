//! One event of the stream.

use jiff::Timestamp;
use policy::Event;
use serde::Serialize;
use utoipa::ToSchema;
use warning::{Area, Key, Language, MessageId, Serial};

use super::{WarningReport, milliseconds, to_the_millisecond};
use crate::Service;

/// What has happened. docs/control.md describes each, and later releases may add others.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum EventKind {
    Started,
    Resumed,
    Paged,
    Restated,
    Completed,
    Expired,
    Cancelled,
    Replaced,
    Lapsed,
    Remark,
    Refused,
    Heard,
    Missed,
}

/// A field that does not apply is left out.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Event)]
pub(crate) struct EventReport {
    /// It grows by one with each event, and a later run of the cell starts higher.
    pub id: u64,
    #[schema(inline)]
    pub event: EventKind,
    /// When the API learnt of it.
    #[schema(value_type = String, format = DateTime)]
    time: Timestamp,
    /// A line for people, as in the cell's log.
    message: String,
    /// Of the warning that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u16>, nullable = false)]
    message_id: Option<MessageId>,
    /// Of the warning that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u16>, nullable = false)]
    serial: Option<Serial>,
    /// Who asked for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    source: Option<String>,
    /// From the warning's start until every idle phone has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    reach_all_within_ms: Option<u64>,
    /// The warning as it then stood.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    warning: Option<WarningReport>,
    /// The identifier's name, in a `heard` event.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    name: Option<String>,
    #[serde(flatten)]
    #[schema(inline)]
    heard: Heard,
}

/// What a receiver has decoded: a text, or else a primary notification.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Heard {
    /// What the receiver has decoded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub text: Option<String>,
    /// Of that text.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, nullable = false)]
    pub language: Option<Language>,
    /// Of that text.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub area: Option<Area>,
    /// Of the primary notification that the receiver has decoded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub warning_type: Option<String>,
}

impl EventReport {
    /// The feed gives it its `id`.
    fn plain(event: EventKind, key: Option<Key>, message: String) -> Self {
        Self {
            id: 0,
            event,
            time: to_the_millisecond(Timestamp::now()),
            message,
            message_id: key.map(|key| key.message_id),
            serial: key.map(|key| key.serial),
            source: None,
            reach_all_within_ms: None,
            warning: None,
            name: None,
            heard: Heard::default(),
        }
    }

    pub(crate) fn new(event: &Event, service: &Service) -> Self {
        use EventKind as Kind;
        let (kind, entry, source) = match event {
            Event::Started(entry) if entry.resumed => (Kind::Resumed, Some(entry), None),
            Event::Started(entry) => (Kind::Started, Some(entry), Some(&entry.record.source)),
            Event::Paged(entry) => (Kind::Paged, Some(entry), None),
            Event::Restated(entry) => (Kind::Restated, Some(entry), None),
            Event::Ended { entry, source } => (entry.end.into(), Some(entry), source.as_ref()),
            Event::Lapsed(key) => return Self::plain(Kind::Lapsed, Some(*key), event.to_string()),
            Event::Remark { source, .. } => (Kind::Remark, None, Some(source)),
            Event::Refused { source, .. } => (Kind::Refused, None, Some(source)),
        };
        let lead = service.metrics().time_to_air();
        let live = entry.filter(|entry| entry.end.is_none());
        let bound = live.and_then(|entry| entry.reach_all_within);
        Self {
            source: source.cloned(),
            reach_all_within_ms: bound.map(|bound| milliseconds(bound + lead)),
            warning: entry.map(|entry| WarningReport::new(entry, service)),
            ..Self::plain(kind, entry.map(|entry| entry.key()), event.to_string())
        }
    }

    pub(crate) fn heard(key: Key, heard: Heard) -> Self {
        let part = heard
            .text
            .as_ref()
            .map_or("the primary notification", |_| "the text");
        let Key { message_id, serial } = key;
        let message = format!("the receiver decoded {part} of warning {message_id} {serial}");
        Self {
            name: Some(message_id.name()),
            heard,
            ..Self::plain(EventKind::Heard, Some(key), message)
        }
    }

    pub(crate) fn missed(count: u64) -> Self {
        let message = format!("events that came faster than they were read: {count}");
        Self::plain(EventKind::Missed, None, message)
    }
}

impl From<Option<policy::End>> for EventKind {
    fn from(end: Option<policy::End>) -> Self {
        match end {
            Some(policy::End::Completed) | None => Self::Completed,
            Some(policy::End::Expired) => Self::Expired,
            Some(policy::End::Cancelled) => Self::Cancelled,
            Some(policy::End::Replaced) => Self::Replaced,
        }
    }
}
