//! What a file or a text asks a cell to send.

use jiff::Timestamp;
use policy::{Action, Alert, Offer, Request, Start};
use warning::{Composed, Draft};

use crate::{Error, Options};

/// One file or text, read and composed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Submission {
    /// The primary language first. A CAP Cancel has none.
    pub warnings: Vec<Composed>,
    /// The CAP message that they come from.
    pub alert: Option<Alert>,
    /// When a CAP alert was read. Its warnings' lifetimes count from then, not from their start.
    pub read_at: Option<Timestamp>,
    /// Why a CAP Update has no warnings. It still ends the alerts that it references.
    pub unsent: Option<String>,
    /// Sentences for the user about the whole file; each warning has its own too.
    pub notes: Vec<String>,
}

impl Submission {
    /// Everything to tell the user before the warnings are sent.
    pub fn all_notes(&self) -> impl Iterator<Item = &String> {
        let of_warnings = self.warnings.iter().flat_map(|composed| &composed.notes);
        self.notes.iter().chain(of_warnings)
    }

    /// For a command with no cell behind it, to which an Update that sends nothing is a refusal.
    pub fn sendable(self) -> Result<Self, Error> {
        match &self.unsent {
            Some(reason) => Err(Error::new(reason)),
            None => Ok(self),
        }
    }

    pub fn request(&self, source: &str) -> Request {
        let action = match self.alert.clone() {
            Some(alert) if self.warnings.is_empty() => Action::Withdraw {
                alert,
                unsent: self.unsent.clone(),
            },
            alert => Action::Start(Start {
                offers: self.warnings.iter().map(|w| self.offer(w)).collect(),
                alert,
                ..Start::default()
            }),
        };
        Request::new(source, action)
    }

    fn offer(&self, composed: &Composed) -> Offer {
        let mut offer = Offer::from(composed);
        if let Some(read_at) = self.read_at {
            let lifetime = offer.warning.lifetime.take();
            offer.expires = lifetime.and_then(|lifetime| read_at.checked_add(lifetime).ok());
        }
        offer
    }
}

/// The submission of `--text`.
pub fn from_text(text: &str, options: &Options) -> Result<Submission, Error> {
    from_draft(Draft::from_text(text), options)
}

/// The submission of one draft, with the options laid over it.
pub fn from_draft(mut draft: Draft, options: &Options) -> Result<Submission, Error> {
    options.apply(&mut draft);
    Ok(Submission {
        warnings: vec![draft.compose().map_err(Error::new)?],
        ..Submission::default()
    })
}
