//! OASIS CAP 1.1 and 1.2 alerts. Signatures are not verified.

mod alert;
mod convert;
mod html;
pub(crate) mod json;
mod mapping;
mod prose;
mod references;
mod shapes;
#[cfg(test)]
mod tests;
mod xml;

use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Submission;
use crate::{Error, Options};
use alert::{Alert, Info, MessageType};
use convert::Conversion;
use mapping::Mapping;
use policy::{AlertId, AlertStatus};
use warning::Language;
use warning::values::{Choice, printable};

const BARE_AMPERSAND: &str = "The XML has an & that starts no entity. It is taken as it stands; its sender should write &amp;.";

/// The `[cap]` table of a cell file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// The language that gets the primary identifier, outside the US.
    primary_language: Option<Language>,
    /// The name of a built-in mapping, or the path of a mapping file.
    mapping: Option<String>,
    #[serde(skip)]
    loaded: Option<Arc<Mapping>>,
}

impl Config {
    /// Reads the mapping, whose path counts from `folder`, the cell file's.
    pub fn resolve(&mut self, folder: &Path) -> Result<(), Error> {
        let loaded = self
            .mapping
            .as_ref()
            .map(|name| Mapping::load(name, folder));
        self.loaded = loaded.transpose()?.map(Arc::new);
        Ok(())
    }

    /// The file that [`Self::resolve`] may read.
    pub fn mapping_file(&self, folder: &Path) -> Option<std::path::PathBuf> {
        let path = folder.join(self.mapping.as_ref()?.trim());
        path.is_file().then_some(path)
    }

    fn mapping_for(&self, alert: &Alert) -> Result<Arc<Mapping>, Error> {
        let name = match (&self.loaded, &self.mapping) {
            (Some(loaded), _) => return Ok(Arc::clone(loaded)),
            (None, Some(name)) => name,
            (None, None) if alert.is_from_us() => "us",
            (None, None) => "3gpp",
        };
        Mapping::load(name, Path::new("")).map(Arc::new)
    }
}

/// What the alert in `xml` asks of a cell at the time `now`.
pub fn request(
    xml: &str,
    options: &Options,
    config: &Config,
    now: Timestamp,
) -> Result<Submission, Error> {
    let element = xml::alert(xml).map_err(Error::new)?;
    let alert = Alert::read(&element).map_err(Error::new)?;
    let references = match alert.message_type {
        MessageType::Alert => Vec::new(),
        MessageType::Cancel => alert.references().map_err(Error::new)?,
        // Some senders list the Update itself. The policy tells by `sent` whether it replaces an
        // earlier version under that identifier.
        MessageType::Update => {
            let references = alert.references().map_err(Error::new)?.into_iter();
            references.filter(|other| *other != alert.id).collect()
        }
        answer @ (MessageType::Ack | MessageType::Error) => {
            return Err(Error::new(format!(
                "msgType: {} only answers another message; Alert, Update and Cancel are sent",
                answer.choice_name()
            )));
        }
    };
    let is_update = alert.message_type == MessageType::Update;
    let is_all_clear = alert.infos.iter().all(Info::says_it_is_over);
    let request = Submission {
        alert: Some(policy::Alert {
            id: alert.id.clone(),
            status: AlertStatus::choose(alert.status).map_err(Error::new)?,
            sent: alert.sent,
            references,
            is_all_clear,
        }),
        read_at: Some(now),
        notes: Vec::from_iter(
            element
                .has_bare_ampersand
                .then(|| BARE_AMPERSAND.to_owned()),
        ),
        ..Submission::default()
    };
    if alert.message_type == MessageType::Cancel {
        return Ok(request);
    }
    let english = alert.is_from_us().then_some(Language::ENGLISH);
    let mapping = config.mapping_for(&alert)?;
    let conversion = Conversion {
        alert: &alert,
        mapping: &mapping,
        options,
        primary_language: english.or(config.primary_language),
        now,
        request: request.clone(),
    };
    let mut request = match conversion.run() {
        Ok(request) => request,
        // An Update supersedes its references even if it sends nothing itself. Only one that is
        // meant to be sent, and whose fault the sender can mend, leaves them on air.
        Err(unsent) if is_update && (is_all_clear || unsent.is_not_for_broadcast) => {
            let unsent = Some(printable(&unsent.reason));
            Submission { unsent, ..request }
        }
        Err(unsent) => return Err(Error::new(unsent.reason)),
    };
    request
        .notes
        .iter_mut()
        .for_each(|note| *note = printable(note));
    Ok(request)
}
