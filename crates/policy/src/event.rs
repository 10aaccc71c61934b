//! What comes out of the policy: commands for the scheduler, and events for the log.

use std::fmt;
use std::sync::Arc;

use warning::values::printable;
use warning::{Key, Warning};

use crate::{End, Entry, WarningId};

/// Changes that take effect together.
#[derive(Debug)]
#[must_use = "the scheduler must be told"]
pub struct Effects<E> {
    pub stop: Vec<(WarningId, End)>,
    pub start: Vec<Launch<E>>,
    pub events: Vec<Event>,
}

impl<E> Default for Effects<E> {
    fn default() -> Self {
        Self {
            stop: Vec::new(),
            start: Vec::new(),
            events: Vec::new(),
        }
    }
}

/// A warning for the scheduler.
#[derive(Debug)]
pub struct Launch<E> {
    pub id: WarningId,
    /// With the broadcasts and the lifetime that it has left.
    pub warning: Arc<Warning>,
    pub encoded: Arc<E>,
}

/// Displays as a line for the log, which is safe to print.
#[derive(Clone, Debug)]
pub enum Event {
    /// Also of a warning that is resumed.
    Started(Entry),
    /// Its first page has been planned.
    Paged(Entry),
    /// Another warning has changed its bound.
    Restated(Entry),
    /// `source` is who stopped it, unless it ended by itself.
    Ended {
        entry: Entry,
        source: Option<String>,
    },
    /// A stored warning has no time or broadcast left.
    Lapsed(Key),
    /// Something that the sender was told, and that the operator should know too.
    Remark {
        source: String,
        text: String,
    },
    Refused {
        source: String,
        reason: String,
    },
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Started(entry) => {
                let verb = if entry.resumed { "resumed" } else { "started" };
                let (name, segments) = (Named(entry.key()), entry.segments);
                let source = printable(&entry.record.source);
                write!(f, "{verb} {name}; segments: {segments}; {}", Reach(entry))?;
                write!(f, "; source: {source}")?;
                let alert = entry.record.alert_id();
                alert.map_or(Ok(()), |alert| write!(f, ", alert {alert}"))
            }
            Self::Paged(entry) => write!(f, "paging for {}", Named(entry.key())),
            Self::Restated(entry) => {
                let name = Named(entry.key());
                write!(f, "delayed {name}; from its start, {}", Reach(entry))
            }
            Self::Ended { entry, source } => {
                let end = entry.end.map_or("ended", End::name);
                write!(f, "{end} {}; ", Named(entry.key()))?;
                match source {
                    Some(source) => write!(f, "source: {source}"),
                    None => write!(f, "broadcasts done: {}", entry.broadcasts_done),
                }
            }
            Self::Lapsed(key) => write!(f, "{} has ended while the cell was down", Named(*key)),
            Self::Remark { source, text } => write!(f, "{source}: {text}"),
            Self::Refused { source, reason } => write!(f, "{source}: {}", printable(reason)),
        }
    }
}

struct Named(Key);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Key { message_id, serial } = self.0;
        write!(f, "warning {message_id} {serial} ({})", message_id.name())
    }
}

struct Reach<'a>(&'a Entry);

impl fmt::Display for Reach<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.reach_all_within {
            Some(bound) => write!(f, "every phone has it within {} ms", bound.as_millis()),
            None => f.write_str("its lifetime is too short to reach every phone"),
        }
    }
}
