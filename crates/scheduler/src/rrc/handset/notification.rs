//! A whole notification, and whether a phone shows it.

use warning::duplicates::{Duplicates, Part};
use warning::signing;
use warning::{Content, Key, Point, Primary};

/// A warning that has been received whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    /// The SIB that carries it: 10, 11 or 12 in LTE; 6, 7 or 8 in NR.
    pub sib: u8,
    /// Its identifier and serial number.
    pub key: Key,
    /// What it says.
    pub body: Body,
    /// What the phone does with it.
    pub verdict: Verdict,
    /// Whether it came in the experimental paging blocks, and not in its SIB.
    pub in_paging: bool,
    /// `None` if it is signed, and the phone has no keys.
    pub signature: Option<signing::Verdict>,
}

impl Notification {
    /// Whether the phone alerts its user.
    pub fn is_shown(&self) -> bool {
        self.verdict == Verdict::Shown
    }
}

/// What a notification says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// An ETWS primary notification.
    Primary(Primary),
    /// An ETWS secondary notification or a CMAS message.
    Text {
        /// The segments joined.
        content: Content,
        /// How many they were.
        segments: u8,
    },
}

/// What a phone does with a whole notification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It alerts its user.
    Shown,
    /// It stays silent, having shown this identifier and serial number already.
    Duplicate,
    /// It stays silent, being outside the warning's area. It will alert if it moves inside.
    OutsideArea,
    /// Experimental: it stays silent, being told to show only what a trusted key has signed.
    Unverified,
}

impl Body {
    /// Whether the two are the same message, however each was cut into segments.
    pub fn says_the_same_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text { content: a, .. }, Self::Text { content: b, .. }) => a == b,
            _ => self == other,
        }
    }

    /// What a phone at `position` does with this. If it alerts, `duplicates` remembers that.
    pub fn judge(
        &self,
        key: Key,
        position: Option<Point>,
        duplicates: &mut Duplicates,
        now: u64,
    ) -> Verdict {
        let (part, outside) = match self {
            Self::Primary(_) => (Part::Primary, false),
            Self::Text { content, .. } => {
                // Coordinates that cannot be read do not hold a warning back.
                let outside = |at| matches!(content.area(), Ok(Some(area)) if !area.contains(at));
                (Part::Secondary, position.is_some_and(outside))
            }
        };
        if outside && !duplicates.contains(key, part, now) {
            Verdict::OutsideArea
        } else if duplicates.admit(key, part, now) {
            Verdict::Shown
        } else {
            Verdict::Duplicate
        }
    }
}
