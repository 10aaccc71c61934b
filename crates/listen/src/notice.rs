//! Experimental: what the listener says of how a notification came, and of its signature.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::event::{Says, Subject};
use super::words::{INDENT, Stamp};
use warning::signing::Verdict;
use warning::values::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Via {
    Sib,
    Paging,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Origin {
    pub via: Via,
    /// `None` if there is one, and no key to check it with.
    pub signature: Option<Verdict>,
}

impl Origin {
    pub(super) fn paging(signature: Option<Verdict>) -> Self {
        Self {
            via: Via::Paging,
            signature,
        }
    }
}

/// A copy of a notification that came in paging or was withheld, alert or not.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Notice {
    pub time_ms: u64,
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(flatten)]
    pub origin: Origin,
    /// Whether only verified warnings are shown, and this is none.
    pub withheld: bool,
    /// A signature vouches for these words, not for another copy with the same serial number.
    #[serde(flatten)]
    pub says: Says,
}

impl Display for Origin {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self.signature {
            Some(Verdict::Verified) => "verified",
            Some(Verdict::Unsigned) => "unsigned",
            Some(Verdict::Bad) => "bad signature (changed, or not by a trusted key)",
            Some(Verdict::Stale) => "stale signature (a replay, or a wrong clock)",
            None => "signature not checked (no --trust)",
        })
    }
}

impl Notice {
    /// "4380 serial 0x4011 in paging".
    pub(super) fn name(subject: Subject, origin: Option<Origin>) -> String {
        match origin.map(|origin| origin.via) {
            Some(Via::Paging) => format!("{} in paging", subject.key),
            _ => subject.to_string(),
        }
    }
}

impl Display for Notice {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let name = Self::name(self.subject, Some(self.origin));
        let heading = if self.withheld { "Withheld" } else { "Notice" };
        let stamp = Stamp(self.time_ms);
        write!(f, "{stamp} {heading}: {name}, {}", self.origin)?;
        match &self.says {
            Says::Primary { disaster, .. } => write!(f, "\n{INDENT}Warning type: {disaster}"),
            Says::Text { text, .. } => {
                (text.lines()).try_for_each(|line| write!(f, "\n{INDENT}| {}", printable(line)))
            }
        }
    }
}
