//! A whole notification, and whether a phone shows it.

use warning::signing;
use warning::{Content, Key, Primary};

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
    /// For a trigger: the earlier warnings that the phone now shows.
    pub released: Vec<Notification>,
}

impl Notification {
    /// One that came unsigned in its SIB.
    pub fn new(sib: u8, key: Key, body: Body, verdict: Verdict) -> Self {
        Self {
            sib,
            key,
            body,
            verdict,
            in_paging: false,
            signature: Some(signing::Verdict::Unsigned),
            released: Vec::new(),
        }
    }

    /// What the phone shows because of it: the notification itself, or what a trigger has released.
    pub fn alerts(&self) -> impl Iterator<Item = &Self> {
        (self.is_shown().then_some(self).into_iter()).chain(&self.released)
    }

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
    /// It stays silent, being outside the warning's area. It will alert if it has moved inside when
    /// the warning or a trigger for it comes again.
    OutsideArea,
    /// It stays silent, since its user has turned this class off.
    OptedOut,
    /// It stays silent, since its user has not chosen this additional language.
    OtherLanguage,
    /// It is a geo-fencing trigger, which is obeyed and never shown.
    Trigger,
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
}
