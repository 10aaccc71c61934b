//! The state file's second line. Every release reads all earlier versions.
//!
//! Version 2 adds each alert's `status`, and the `drills` beside the `alerts`. Version 1 has
//! neither, so all its alerts count as Actual. An alert's `sent` is optional in version 2.
//! The files tests/state_*.jsonl are examples that must open whole.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use policy::{AlertFate, AlertId, AlertLog, AlertStatus, Fate, History, Record};
use policy::{SerialLog, SerialUse};
use serde::{Deserialize, Serialize};
use warning::{Key, MessageId, Serial, Warning};

use super::State;

pub(super) const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct Body {
    warnings: Vec<StoredWarning>,
    #[serde(rename = "memory")]
    history: StoredHistory,
}

#[derive(Serialize, Deserialize)]
struct StoredWarning {
    warning: Warning,
    source: String,
    alert: Option<AlertId>,
    #[serde(default)]
    status: Option<AlertStatus>,
    sent_at: Timestamp,
    expires: Option<Timestamp>,
    broadcasts_done: u32,
}

#[derive(Serialize, Deserialize)]
struct StoredHistory {
    counter: u32,
    /// Identifier, serial number, and the Unix time at which they were last on air.
    serials: Vec<(u16, u16, i64)>,
    alerts: Vec<StoredAlert>,
    #[serde(default)]
    drills: Vec<StoredAlert>,
}

#[derive(Serialize, Deserialize)]
struct StoredAlert {
    alert: AlertId,
    fate: StoredFate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sent: Option<Timestamp>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredFate {
    Sent,
    ReplacedBy(AlertId),
    CancelledBy(AlertId),
}

impl From<&State> for Body {
    fn from(State { records, history }: &State) -> Self {
        let warning = |record: &Record| StoredWarning {
            warning: Warning::clone(&record.warning),
            source: record.source.clone(),
            alert: record.alert_id().cloned(),
            status: record.alert.as_ref().map(|(_, status)| *status),
            sent_at: record.sent_at,
            expires: record.expires,
            broadcasts_done: record.broadcasts_done,
        };
        let serial = |SerialUse { key, last_on_air }: &SerialUse| {
            (key.message_id.0, key.serial.0, last_on_air.as_second())
        };
        let alert = |AlertFate { alert, fate, sent }| StoredAlert {
            alert,
            sent,
            fate: match fate {
                Fate::Sent => StoredFate::Sent,
                Fate::ReplacedBy(other) => StoredFate::ReplacedBy(other),
                Fate::CancelledBy(other) => StoredFate::CancelledBy(other),
            },
        };
        let alerts = |list: &VecDeque<AlertFate>| list.iter().cloned().map(alert).collect();
        Self {
            warnings: records.iter().map(warning).collect(),
            history: StoredHistory {
                counter: history.serials.counter,
                serials: history.serials.uses.iter().map(serial).collect(),
                alerts: alerts(&history.alerts.actual),
                drills: alerts(&history.alerts.drills),
            },
        }
    }
}

impl From<Body> for State {
    fn from(Body { warnings, history }: Body) -> Self {
        let record = |stored: StoredWarning| Record {
            warning: Arc::new(stored.warning),
            source: stored.source,
            alert: (stored.alert).map(|id| (id, stored.status.unwrap_or(AlertStatus::Actual))),
            sent_at: stored.sent_at,
            expires: stored.expires,
            broadcasts_done: stored.broadcasts_done,
        };
        let serial = |(message_id, serial, second)| {
            let (message_id, serial) = (MessageId(message_id), Serial(serial));
            Some(SerialUse {
                key: Key { message_id, serial },
                last_on_air: Timestamp::from_second(second).ok()?,
            })
        };
        let alert = |StoredAlert { alert, fate, sent }| AlertFate {
            alert,
            sent,
            fate: match fate {
                StoredFate::Sent => Fate::Sent,
                StoredFate::ReplacedBy(other) => Fate::ReplacedBy(other),
                StoredFate::CancelledBy(other) => Fate::CancelledBy(other),
            },
        };
        Self {
            records: warnings.into_iter().map(record).collect(),
            history: History {
                serials: SerialLog {
                    counter: history.counter,
                    uses: history.serials.into_iter().filter_map(serial).collect(),
                },
                alerts: AlertLog {
                    actual: history.alerts.into_iter().map(alert).collect(),
                    drills: history.drills.into_iter().map(alert).collect(),
                },
            },
        }
    }
}
