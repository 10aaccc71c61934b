//! What the listener reports. Each event is one JSON line; times count from the first sample.

use serde::Serialize;

use super::notice::{Notice, Origin};
use super::problem::Problem;
use scheduler::rrc::handset::{Body, Notification};
use warning::{Area, Class, Key, Language, Trigger};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Cell(SyncedCell),
    Network(Network),
    /// An alert at the moment that it is whole, before it is known who was paged for it.
    #[serde(skip)]
    Heard(Box<Alert>),
    /// The same alert once that is known, which takes up to a paging cycle.
    Alert(Box<Alert>),
    Notice(Box<Notice>),
    /// A warning that a phone has shown is on air again, after a pause, in another cell or with
    /// other contents, and the phone drops it.
    Duplicate {
        time_ms: u64,
        #[serde(flatten)]
        subject: Subject,
        /// Whether its contents differ from those that it last had.
        changed: bool,
    },
    /// A geo-fencing trigger, which phones obey and never show.
    Trigger {
        time_ms: u64,
        #[serde(flatten)]
        subject: Subject,
        #[serde(flatten)]
        trigger: Trigger,
    },
    /// A reason why phones would stay silent.
    Problem {
        time_ms: u64,
        #[serde(flatten)]
        about: Option<Subject>,
        #[serde(flatten)]
        problem: Problem,
        explanation: String,
    },
    /// The cell was lost and found again at once, so all that is known of it still holds.
    Gap {
        time_ms: u64,
        /// At the recording's own rate.
        samples_dropped: u64,
        subframes_lost: u64,
    },
    Lost {
        time_ms: u64,
    },
    /// At the end of a packet capture.
    Capture {
        time_ms: u64,
        /// Paging messages, and those of them with the ETWS or CMAS indication.
        pages: u64,
        warning_pages: u64,
        cannot_prove: Vec<&'static str>,
    },
    Summary(Summary),
}

impl Event {
    pub(super) fn problem(time_ms: u64, about: Option<Subject>, problem: Problem) -> Self {
        Self::Problem {
            time_ms,
            about,
            explanation: problem.to_string(),
            problem,
        }
    }
}

/// What the physical layer says of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SyncedCell {
    pub time_ms: u64,
    /// `lte` or `nr`.
    pub rat: &'static str,
    pub pci: u16,
    /// `fdd` or `tdd`. Only SIB1 gives this and the next of an NR cell.
    pub duplex: Option<&'static str>,
    pub prb: Option<usize>,
    pub ports: u8,
    pub frequency_offset_hz: i64,
    pub snr_db: f64,
    /// Whether the recording's spectrum is mirrored.
    pub iq_swapped: bool,
    #[serde(flatten)]
    pub ssb: Option<Ssb>,
}

/// The synchronisation block of an NR cell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Ssb {
    pub spacing_khz: u32,
    pub ssb_index: u8,
    /// From the centre of the samples.
    pub ssb_offset_hz: i64,
    /// If the centre frequency is known, and the signal fits it.
    pub gscn: Option<u32>,
}

/// What SIB1 says, and in LTE SIB2. NR's may leave out the band, the tracking area and the windows.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Network {
    pub time_ms: u64,
    pub plmn: String,
    pub band: Option<u16>,
    pub tac: Option<u32>,
    pub cell_id: u64,
    pub window_ms: Option<u32>,
    pub cycle_ms: u32,
    pub nb: String,
    /// LTE's TDD.
    pub tdd_config: Option<u8>,
    pub special_subframe: Option<u8>,
    /// NR's TDD, with a letter for each slot.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tdd_pattern: Option<String>,
}

/// One notification: a warning's key, and the SIB that carries this part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Subject {
    pub sib: u8,
    #[serde(flatten)]
    pub key: Key,
}

impl Subject {
    pub(super) fn of(notification: &Notification) -> Self {
        Self {
            sib: notification.sib,
            key: notification.key,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Alert {
    /// The start of the subframe that made it whole.
    pub time_ms: u64,
    /// Unknown only in a packet capture without frame numbers.
    pub sfn: Option<u16>,
    pub subframe: Option<u8>,
    #[serde(flatten)]
    pub subject: Subject,
    pub name: String,
    pub class: Class,
    #[serde(flatten)]
    pub says: Says,
    /// How many of the 1024 paging identities were paged for it.
    pub identities_woken: u16,
    /// How many more may have been, in occasions that were not heard.
    pub identities_unknown: u16,
    /// For a listener that takes the experimental paging blocks.
    #[serde(flatten)]
    pub origin: Option<Origin>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Says {
    Primary {
        /// The two octets, in hexadecimal.
        warning_type: String,
        disaster: &'static str,
        emergency_user_alert: bool,
        popup: bool,
    },
    Text {
        text: String,
        language: Option<Language>,
        dcs: u8,
        #[serde(serialize_with = "warning::values::octets::serialize")]
        cb_data: Vec<u8>,
        segments: u8,
        area: Option<Area>,
    },
}

impl Says {
    /// A text that cannot be decoded is empty, and an area that cannot is left out.
    pub(super) fn of(body: &Body) -> Self {
        match body {
            Body::Primary(primary) => Self::Primary {
                warning_type: format!("{:04x}", primary.warning_type.0),
                disaster: primary.warning_type.name(),
                emergency_user_alert: primary.warning_type.emergency_user_alert(),
                popup: primary.warning_type.popup(),
            },
            Body::Text { content, segments } => {
                let text = content.text().unwrap_or_default();
                Self::Text {
                    text: text.text,
                    language: text.language,
                    dcs: content.dcs,
                    cb_data: content.data.clone(),
                    segments: *segments,
                    area: content.area().ok().flatten(),
                }
            }
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Primary { .. } => None,
            Self::Text { text, .. } => Some(text),
        }
    }
}

impl Alert {
    pub(super) fn new(time: u64, time_ms: u64, subject: Subject, body: &Body) -> Self {
        Self {
            time_ms,
            sfn: Some((time / 10 % 1024) as u16),
            subframe: Some((time % 10) as u8),
            subject,
            name: subject.key.message_id.name(),
            class: subject.key.message_id.class(),
            says: Says::of(body),
            identities_woken: 0,
            identities_unknown: 0,
            origin: None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    pub duration_ms: u64,
    /// Notifications of which any part was heard.
    pub warnings_on_air: u64,
    pub alerts: u64,
    /// Transport blocks that passed their CRC.
    pub blocks: u64,
    /// Those of them that hold no RRC message.
    pub blocks_malformed: u64,
    /// Grants whose block failed its CRC, other than repeats of one that was heard.
    pub blocks_lost: u64,
    pub gaps: u64,
}
