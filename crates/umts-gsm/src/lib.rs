//! The cell broadcast service above the radio (TS 23.041): what a cell is given to send, and
//! what a phone does with what arrives. It is the same in GSM and UMTS.

pub mod geran;
pub mod utra;

use std::cell::RefCell;

use warning::duplicates::{Duplicates, Part};
use warning::signing::{Seal, SecretKey, Subject, Trust, Verdict};
use warning::{Content, Disaster, Key, MessageId, Serial, Warning, WarningType};

/// The size of the Warning Security Information (TS 23.041 9.3.25).
pub const SECURITY_OCTETS: usize = 50;

/// An ETWS primary notification that can be judged by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    pub key: Key,
    pub warning_type: WarningType,
    /// Nothing, the standard's 50 octets, or a [`Seal`], which needs 68.
    pub security: Vec<u8>,
}

impl Notification {
    fn subject(&self) -> Subject<'_> {
        Subject::primary(self.key, self.warning_type)
    }
}

/// A warning as a UMTS or GSM cell sends it. Neither has a field for an area.
#[derive(Clone, Debug)]
pub struct Broadcast {
    pub key: Key,
    pub primary: Option<Notification>,
    secondary: Option<Content>,
}

impl Broadcast {
    /// Refuses CB Data that is not whole pages.
    pub fn new(warning: &Warning) -> Result<Self, warning::Error> {
        warning.content.as_ref().map(Content::pages).transpose()?;
        let primary = warning.primary.as_ref().map(|primary| Notification {
            key: warning.key,
            warning_type: primary.warning_type,
            security: primary.security.unwrap_or([0; SECURITY_OCTETS]).to_vec(),
        });
        Ok(Self {
            key: warning.key,
            primary,
            secondary: warning.content.clone(),
        })
    }

    /// Puts a signature in the place of the primary notification's security information.
    pub fn sign(&mut self, secret: &SecretKey, time: u32) {
        if let Some(primary) = &mut self.primary {
            let seal = Seal::new(secret, primary.subject(), time);
            primary.security = seal.to_octets().to_vec();
        }
    }

    /// The text, which goes by ordinary cell broadcast. It has from 1 to 15 whole pages.
    pub fn secondary(&self) -> Option<&Content> {
        self.secondary.as_ref()
    }
}

/// The key of an identifier and a serial number as they stand in a message.
pub fn key(message_id: [u8; 2], serial: [u8; 2]) -> Key {
    Key {
        message_id: MessageId(u16::from_be_bytes(message_id)),
        serial: Serial(u16::from_be_bytes(serial)),
    }
}

/// What a block made a handset do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// It learnt that a primary notification is on air, and stays awake for it.
    Triggered,
    /// It shows a primary notification.
    Primary {
        key: Key,
        warning_type: WarningType,
        verdict: Verdict,
    },
    /// It shows a text.
    Secondary { key: Key, text: String },
    /// It has shown this before, here or on another radio technology.
    Duplicate { key: Key, part: Part },
    /// It shows only verified primary notifications, and this one is not.
    Rejected { key: Key, verdict: Verdict },
    /// It was paged for a call.
    Paged,
}

/// A block on the air.
pub trait Timed {
    fn start_ms(&self) -> u64;
    /// When a receiver has all of it.
    fn end_ms(&self) -> u64;
}

/// A phone of either technology.
pub trait Phone {
    type Block: Timed;

    /// Offers the phone a block. `lost` is asked only if the phone is listening to it.
    fn hear(
        &mut self,
        block: &Self::Block,
        lost: &mut impl FnMut() -> bool,
        duplicates: &mut Duplicates,
    ) -> Option<Event>;
}

/// What a phone is set to show. By default it shows everything, and verifies nothing.
#[derive(Debug, Default)]
pub struct PhoneSettings {
    /// If there is one, only primary notifications that it verifies are shown.
    trust: Option<Trust>,
    /// The Unix time at which the radio's clock reads zero.
    epoch_s: u64,
    /// The warning types that the phone responds to; empty for all.
    causes: Vec<Disaster>,
    /// A population shares these settings and hears the same octets, so one check serves many.
    last_check: RefCell<Option<(Notification, u64, Verdict)>>,
}

impl PhoneSettings {
    pub fn new(trust: Option<Trust>, epoch_s: u64, causes: Vec<Disaster>) -> Self {
        Self {
            trust,
            epoch_s,
            causes,
            last_check: RefCell::default(),
        }
    }

    pub fn responds_to(&self, warning_type: WarningType) -> bool {
        let listed = |cause| self.causes.contains(&cause);
        self.causes.is_empty() || warning_type.disaster().is_some_and(listed)
    }

    /// Decides on a primary notification that arrived whole at `now_ms`.
    pub fn primary(
        &self,
        notification: &Notification,
        now_ms: u64,
        duplicates: &mut Duplicates,
    ) -> Option<Event> {
        let (key, warning_type, part) =
            (notification.key, notification.warning_type, Part::Primary);
        if !self.responds_to(warning_type) {
            return None;
        }
        let verdict = self.verdict(notification, now_ms);
        // A forgery must not be remembered, or it would hide the real warning as a duplicate.
        Some(if self.trust.is_some() && verdict != Verdict::Verified {
            Event::Rejected { key, verdict }
        } else if duplicates.admit(key, part, now_ms) {
            Event::Primary {
                key,
                warning_type,
                verdict,
            }
        } else {
            Event::Duplicate { key, part }
        })
    }

    /// A phone with no keys cannot tell a signature from padding.
    fn verdict(&self, notification: &Notification, now_ms: u64) -> Verdict {
        let Some(trust) = &self.trust else {
            return Verdict::Unsigned;
        };
        // Signatures age by the hour, so the clock is read to the minute.
        let now = self.epoch_s + now_ms / 60_000 * 60;
        let mut last = self.last_check.borrow_mut();
        if let Some((checked, time, verdict)) = &*last
            && (checked, *time) == (notification, now)
        {
            return *verdict;
        }
        let seal = Seal::from_octets(&notification.security);
        let verdict = trust.check(notification.subject(), seal.as_ref(), now);
        *last = Some((notification.clone(), now, verdict));
        verdict
    }
}

/// Decides on a text that arrived whole at `now_ms`. One that cannot be decoded is not shown.
pub fn secondary(
    key: Key,
    content: &Content,
    now_ms: u64,
    duplicates: &mut Duplicates,
) -> Option<Event> {
    let (text, part) = (content.text().ok()?.text, Part::Secondary);
    Some(if duplicates.admit(key, part, now_ms) {
        Event::Secondary { key, text }
    } else {
        Event::Duplicate { key, part }
    })
}

/// Warnings for the tests of both technologies.
#[cfg(test)]
pub mod samples {
    use super::*;
    use warning::Draft;

    /// An earthquake, 0x1100 with type 0x0180, and its text unless that is empty.
    fn warning(serial: u16, text: &str) -> Warning {
        let mut draft = Draft::default();
        draft.text = Some(text.to_owned()).filter(|text| !text.is_empty());
        draft.warning_type = Some(Disaster::Earthquake);
        draft.serial = Some(Serial(serial));
        draft.compose().unwrap().warning
    }

    pub fn broadcast(serial: u16, text: &str) -> Broadcast {
        Broadcast::new(&warning(serial, text)).unwrap()
    }

    /// Signed at time 0 by key number `signer`.
    pub fn signed(serial: u16, signer: u8) -> Broadcast {
        let mut broadcast = broadcast(serial, "");
        broadcast.sign(&SecretKey::from_seed(&[signer; 32]), 0);
        broadcast
    }

    /// What `phone` does with `blocks`, and when.
    pub fn heard<P: Phone>(
        phone: &mut P,
        blocks: &[P::Block],
        mut lost: impl FnMut() -> bool,
    ) -> Vec<(u64, Event)> {
        let mut duplicates = Duplicates::default();
        let hear = |block: &P::Block| {
            let event = phone.hear(block, &mut lost, &mut duplicates)?;
            Some((block.end_ms(), event))
        };
        blocks.iter().filter_map(hear).collect()
    }

    /// Trusts key number 1.
    pub fn strict_policy() -> PhoneSettings {
        let keys = vec![SecretKey::from_seed(&[1; 32]).public()];
        PhoneSettings::new(Some(Trust::new(keys)), 0, Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use super::samples::*;
    use super::*;

    #[test]
    fn only_a_fresh_trusted_signature_is_shown_and_forgeries_do_not_hide_it() {
        let (policy, mut duplicates) = (strict_policy(), Duplicates::default());
        let mut judge = |broadcast: Broadcast, now| match policy.primary(
            &broadcast.primary.unwrap(),
            now,
            &mut duplicates,
        ) {
            Some(Event::Primary { verdict, .. }) => format!("shown {verdict}"),
            Some(Event::Rejected { verdict, .. }) => format!("rejected {verdict}"),
            other => format!("{other:?}"),
        };
        assert_eq!(judge(broadcast(1, ""), 0), "rejected unsigned");
        assert_eq!(judge(signed(1, 2), 0), "rejected bad");
        assert_eq!(judge(signed(1, 1), 0), "shown verified");
        assert!(judge(signed(1, 1), 1000).contains("Duplicate"));
        assert_eq!(judge(signed(1, 1), 25 * 3_600_000), "rejected stale");
    }
}
