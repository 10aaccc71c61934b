//! What a way in asks of a cell.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use warning::values::{Choice, printable};
use warning::{Composed, Key, Scope, ShownAs, Warning};

use crate::Record;

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// Who asks, for the log. It is safe to print.
    pub source: String,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// A text, a warning file, a CAP Alert or Update, or the core network's Write-Replace.
    Start(Start),
    /// A CAP message that only ends the alerts that it references: a Cancel, or an Update that
    /// sends nothing for the reason in `unsent`.
    Withdraw {
        alert: Alert,
        unsent: Option<String>,
    },
    /// An operator's or the core network's stop. It is never refused.
    Cancel(Selection),
    /// A warning that an earlier run has stored.
    Resume(Record),
}

impl Request {
    pub fn new(source: &str, action: Action) -> Self {
        let source = printable(source);
        Self { source, action }
    }

    pub fn start(source: &str, start: Start) -> Self {
        Self::new(source, Action::Start(start))
    }

    pub fn cancel(source: &str, selection: Selection) -> Self {
        Self::new(source, Action::Cancel(selection))
    }

    /// Sets the fields of a start. Other requests have none to set.
    pub fn with(mut self, set: impl FnOnce(&mut Start)) -> Self {
        if let Action::Start(start) = &mut self.action {
            set(start);
        }
        self
    }

    /// What is left of an all-clear whose own text cannot be sent, for the `reason` given.
    pub(crate) fn without_its_text(&self, reason: &str) -> Option<Self> {
        let Action::Start(start) = &self.action else {
            return None;
        };
        let alert = start.alert.clone().filter(|alert| alert.is_all_clear)?;
        let unsent = Some(reason.to_owned());
        Some(Self::new(&self.source, Action::Withdraw { alert, unsent }))
    }
}

/// Warnings that start together or not at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Start {
    /// The primary language first.
    pub offers: Vec<Offer>,
    pub alert: Option<Alert>,
    /// What stops as they start, besides the alerts that `alert` references.
    pub replaces: Selection,
    pub live_key: LiveKey,
    /// It is a core network's order. The cell obeys that even where a drill then replaces a real
    /// alert (TS 36.413 8.12.1.2).
    pub is_binding: bool,
    /// Send the alert even though the cell has seen it before.
    pub again: bool,
    /// The time of day that the start stands for, where air time runs ahead of the clock.
    pub due: Option<Timestamp>,
    /// The air time at which the request came in, if that was before now.
    pub received_at: Option<u64>,
}

impl Start {
    pub fn one(offer: Offer) -> Self {
        Self {
            offers: vec![offer],
            ..Self::default()
        }
    }

    pub(crate) fn is_drill(&self) -> bool {
        let status = self.alert.as_ref().map(|alert| alert.status);
        (self.offers.iter()).all(|offer| is_drill(&offer.warning, status))
    }

    /// A core network's warning, as S1AP and NGAP treat it.
    pub fn write_replace(warning: Warning, replaces: Selection) -> Self {
        Self {
            replaces,
            live_key: LiveKey::Keep,
            is_binding: true,
            ..Self::one(Offer::exact(warning))
        }
    }
}

/// The one rule that tells a drill from a real alert. `status` is that of its CAP alert.
pub(crate) fn is_drill(warning: &Warning, status: Option<AlertStatus>) -> bool {
    status.is_some_and(|status| status != AlertStatus::Actual)
        || warning.shown_as() == ShownAs::Test
}

/// What becomes of other contents under the key of a warning that is on air. They never go out,
/// since phones would take them for a repeat (TS 23.041 8.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LiveKey {
    #[default]
    Refuse,
    /// The request succeeds and changes nothing (TS 36.413 8.12.1.2).
    Keep,
}

/// One warning of a start.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    /// Its `lifetime` counts from the start.
    pub warning: Warning,
    pub serial: SerialChoice,
    /// The time of day at which it ends, whenever it starts.
    pub expires: Option<Timestamp>,
}

impl Offer {
    /// A warning that has its serial number.
    pub fn exact(warning: Warning) -> Self {
        Self {
            warning,
            serial: SerialChoice::Given,
            expires: None,
        }
    }
}

impl From<&Composed> for Offer {
    fn from(composed: &Composed) -> Self {
        let serial = match composed.serial_given {
            true => SerialChoice::Given,
            false => SerialChoice::Pick(composed.scope),
        };
        Self {
            serial,
            ..Self::exact(composed.warning.clone())
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SerialChoice {
    /// It is never changed.
    Given,
    /// The policy picks one, in this scope or else in its own.
    Pick(Option<Scope>),
}

/// Some of a cell's warnings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Selection {
    #[default]
    Nothing,
    Keys(Vec<Key>),
    Everything,
}

impl Selection {
    pub fn key(key: Key) -> Self {
        Self::Keys(vec![key])
    }

    pub(crate) fn contains(&self, key: Key) -> bool {
        match self {
            Self::Nothing => false,
            Self::Keys(keys) => keys.contains(&key),
            Self::Everything => true,
        }
    }
}

/// What the policy needs to know of a CAP message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alert {
    pub id: AlertId,
    pub status: AlertStatus,
    /// CAP's `sent`. It orders the versions of an alert whose sender uses one identifier for all.
    pub sent: Option<Timestamp>,
    /// The earlier alerts that it updates or cancels.
    pub references: Vec<AlertId>,
    /// It says that they are over, so they end even if it cannot itself be sent.
    pub is_all_clear: bool,
}

/// What tells one alert from another (CAP 1.2 section 3.2.1).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AlertId {
    pub sender: String,
    pub identifier: String,
}

impl fmt::Display for AlertId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (identifier, sender) = (printable(&self.identifier), printable(&self.sender));
        write!(f, "{identifier} from {sender}")
    }
}

/// CAP's `status`. All but `Actual` are drills.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AlertStatus {
    Actual,
    Exercise,
    System,
    Test,
    Draft,
}

impl Choice for AlertStatus {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("Actual", Self::Actual),
        ("Exercise", Self::Exercise),
        ("System", Self::System),
        ("Test", Self::Test),
        ("Draft", Self::Draft),
    ];
}

impl fmt::Display for AlertStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.choice_name())
    }
}
