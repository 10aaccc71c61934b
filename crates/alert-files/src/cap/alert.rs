//! What an alert says (CAP 1.2 section 3.2), as far as phones need it.

use jiff::Timestamp;

use super::xml::{Element, MAX_NAME_OCTETS};
use super::{AlertId, references};
use warning::Language;
use warning::values::{Choice, choose, quoted, same_name};

const MAX_INFOS: usize = 1000;

pub(super) const STATUSES: [&str; 5] = ["Actual", "Exercise", "System", "Test", "Draft"];
/// The gravest first.
pub(super) const SEVERITIES: [&str; 5] = ["Extreme", "Severe", "Moderate", "Minor", "Unknown"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MessageType {
    Alert,
    Update,
    Cancel,
    Ack,
    Error,
}

impl Choice for MessageType {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("Alert", Self::Alert),
        ("Update", Self::Update),
        ("Cancel", Self::Cancel),
        ("Ack", Self::Ack),
        ("Error", Self::Error),
    ];
}

pub(super) struct Alert<'a> {
    pub id: AlertId,
    pub status: &'static str,
    /// It only orders versions, so one that cannot be read holds no alert back.
    pub sent: Option<Timestamp>,
    pub message_type: MessageType,
    pub scope: &'a str,
    pub infos: Vec<Info<'a>>,
    element: &'a Element,
}

/// One `info` block: the alert in one language, for some areas.
pub(super) struct Info<'a> {
    /// The language tag, in lower case.
    pub tag: String,
    pub event: &'a str,
    pub severity: &'a str,
    pub urgency: &'a str,
    pub certainty: &'a str,
    pub event_codes: Vec<(&'a str, &'a str)>,
    pub parameters: Vec<(&'a str, &'a str)>,
    pub element: &'a Element,
}

impl<'a> Alert<'a> {
    pub fn read(element: &'a Element) -> Result<Self, String> {
        let required = |name| match element.value(name)? {
            "" => Err(format!(
                "{name}: is missing, and every CAP alert must have one"
            )),
            value => bounded(name, value),
        };
        if element.all("info").count() > MAX_INFOS {
            return Err(format!(
                "has more info blocks than the limit of {MAX_INFOS}"
            ));
        }
        Ok(Self {
            id: AlertId {
                identifier: required("identifier")?.to_owned(),
                sender: required("sender")?.to_owned(),
            },
            status: choose(required("status")?, &STATUSES.map(|name| (name, name)))
                .map_err(|problem| format!("status: {problem}"))?,
            message_type: MessageType::choose(required("msgType")?)
                .map_err(|problem| format!("msgType: {problem}"))?,
            sent: element
                .value("sent")
                .ok()
                .and_then(|sent| sent.parse().ok()),
            scope: element.value("scope")?,
            infos: element
                .all("info")
                .map(Info::read)
                .collect::<Result<_, _>>()?,
            element,
        })
    }

    /// The earlier alerts that this one names.
    pub fn references(&self) -> Result<Vec<AlertId>, String> {
        references::read(self.element, &self.id)
    }

    /// Whether it comes from the US. Its language does not tell: Macau writes en-US too.
    pub fn is_from_us(&self) -> bool {
        let for_wea = |info: &Info| {
            let names = ["WEAHandling", "CMAMtext", "CMAMlongtext"];
            info.tag == "es-us" || names.iter().any(|name| info.parameter(name).is_some())
        };
        let for_ipaws = |code: &Element| code.text().to_ascii_uppercase().starts_with("IPAWS");
        self.element.all("code").any(for_ipaws)
            || self.is_from_domain("gov")
            || self.infos.iter().any(for_wea)
    }

    /// Whether the sender, a mail or web address, is in `domain`.
    pub fn is_from_domain(&self, domain: &str) -> bool {
        let sender = self.id.sender.to_ascii_lowercase();
        let address = sender.split_once("://").map_or(&*sender, |(_, rest)| rest);
        let host = address
            .split('/')
            .next()
            .and_then(|host| host.rsplit('@').next());
        let domain = domain.trim().to_ascii_lowercase();
        host.is_some_and(|host| host == domain || host.ends_with(&format!(".{domain}")))
    }
}

impl<'a> Info<'a> {
    /// Whether it says that the event is over (CAP 1.2 section 3.2.2).
    pub fn says_it_is_over(&self) -> bool {
        self.is_all_clear() || same_name(self.urgency, "Past")
    }

    fn read(element: &'a Element) -> Result<Self, String> {
        let pairs = |name| -> Result<Vec<_>, String> {
            let pair = |pair: &'a Element| Ok((pair.value("valueName")?, pair.value("value")?));
            element.all(name).map(pair).collect()
        };
        Ok(Self {
            tag: match bounded("language", element.value("language")?)? {
                "" => "en-us".to_owned(),
                tag => tag.to_ascii_lowercase().replace('_', "-"),
            },
            event: element.value("event")?,
            severity: element.value("severity")?,
            urgency: element.value("urgency")?,
            certainty: element.value("certainty")?,
            event_codes: pairs("eventCode")?,
            parameters: pairs("parameter")?,
            element,
        })
    }

    /// The language, unless it has no two-letter code, which is all that cell broadcast can name.
    pub fn language(&self) -> Option<Language> {
        self.tag.parse().ok()
    }

    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let mut filled = self
            .parameters
            .iter()
            .filter(|(_, value)| !value.is_empty());
        filled
            .find(|(found, _)| same_name(found, name))
            .map(|(_, value)| *value)
    }

    pub fn is_all_clear(&self) -> bool {
        let mut responses = self.element.all("responseType");
        responses.any(|response| same_name(response.text(), "AllClear"))
    }

    /// Lower for graver.
    pub fn severity_rank(&self) -> usize {
        let rank = SEVERITIES
            .iter()
            .position(|name| same_name(name, self.severity));
        rank.unwrap_or(SEVERITIES.len())
    }

    /// `effective` or `expires`.
    pub fn time(&self, name: &str) -> Result<Option<Timestamp>, String> {
        match self.element.value(name)? {
            "" => Ok(None),
            text => text.parse().map(Some).map_err(|_| {
                format!(
                    "{name}: {} is not a time with its offset from UTC, \
                     such as 2030-01-31T18:00:00-05:00",
                    quoted(text)
                )
            }),
        }
    }
}

pub(super) fn bounded<'a>(name: &str, value: &'a str) -> Result<&'a str, String> {
    if value.len() > MAX_NAME_OCTETS {
        return Err(format!(
            "{name}: is longer than the limit of {MAX_NAME_OCTETS} bytes"
        ));
    }
    Ok(value)
}
