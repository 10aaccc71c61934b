//! The keys that new warnings get, and what becomes of one that is in use.

use warning::{Key, Scope, Warning};

use super::Deliberation;
use crate::{Carrier, End, Entry, Offer, Record, Refusal, Selection, SerialChoice};

/// All but one of the 16 update numbers, so that a serial number is always left.
const MOST_TAGS_AVOIDED: usize = 15;

/// A warning's name at the start of a sentence.
pub(super) fn subject(key: Key) -> String {
    format!("Warning {} {}", key.message_id, key.serial)
}

/// The key of `new` as an update of the warning that it replaces: the same message code, and the
/// next update number (TS 23.041 9.4.1.2.1). A change of identifier, of scope, or of the alarm and
/// popup that an ETWS serial number carries, makes it another message.
fn update_of(replaces: &Selection, new: &Warning, scope: Option<Scope>) -> Option<Key> {
    let Selection::Keys(keys) = replaces else {
        return None;
    };
    let old = keys
        .iter()
        .find(|old| old.message_id == new.key.message_id)?;
    let flags = |key: Key| (key.serial.emergency_user_alert(), key.serial.popup());
    let is_same_message = scope.is_none_or(|scope| scope == Scope::of(old.serial))
        && (!new.is_etws() || flags(*old) == flags(new.key));
    let serial = old.serial.next_update();
    is_same_message.then_some(Key { serial, ..*old })
}

impl<C: Carrier> Deliberation<'_, C> {
    /// The offers' warnings, each with its serial number.
    pub(super) fn with_serials(
        &mut self,
        offers: &[&Offer],
        replaces: &Selection,
    ) -> Result<Vec<Warning>, Refusal> {
        let given = offers.iter().filter(|o| o.serial == SerialChoice::Given);
        let mut keys: Vec<Key> = given.map(|offer| offer.warning.key).collect();
        if (1..keys.len()).any(|index| keys[..index].contains(&keys[index])) {
            return Err(Refusal::SameKeyTwice);
        }
        keys.extend(self.policy.stored().map(Entry::key));
        let tagged = self.recent_etws();
        let mut serials = self.policy.history.serials.clone();
        let mut warnings = Vec::from_iter(offers.iter().map(|offer| offer.warning.clone()));
        for (warning, offer) in warnings.iter_mut().zip(offers) {
            if let SerialChoice::Pick(scope) = offer.serial {
                let is_taken =
                    |key| keys.contains(&key) || tagged.iter().any(|&old| self.hides(old, key));
                let is_free =
                    |&key: &Key| !is_taken(key) && serials.last_used(key, self.now.wall).is_none();
                match update_of(replaces, warning, scope).filter(is_free) {
                    Some(key) => warning.key = key,
                    None => {
                        let scope = scope.unwrap_or(self.policy.scope);
                        serials.pick(warning, scope, is_taken, self.now.wall);
                    }
                }
                keys.push(warning.key);
            }
            if self.joined_with_live_part(warning).is_none() {
                self.remark_on_reuse(warning.key, tagged.first().copied());
            }
        }
        self.decision.serial_counter = serials.counter;
        Ok(warnings)
    }

    /// An ETWS primary notification usually comes first, and its text later under the same key.
    /// Phones count the two apart (TS 23.041 8.2). If `new` adds a part to a warning that is on
    /// air, and contradicts none, this is the warning with both parts that replaces it.
    pub(super) fn joined_with_live_part(&self, new: &Warning) -> Option<Warning> {
        let entry = self.policy.entries().find(|it| it.key() == new.key)?;
        let old = entry.warning();
        let mut joined = new.clone();
        joined.primary = old.primary.clone().or(joined.primary);
        joined.content = old.content.clone().or(joined.content);
        let adds_a_part = (&joined.primary, &joined.content) != (&old.primary, &old.content);
        let agrees = (new.primary.is_none() || new.primary == joined.primary)
            && (new.content.is_none() || new.content == joined.content);
        (old.is_etws() && adds_a_part && agrees).then_some(joined)
    }

    /// Under a key that is on air, the same warning again changes nothing, and other
    /// contents are refused, even where they are meant to replace it.
    pub(super) fn is_on_air_already(&mut self, new: &Record) -> Result<bool, Refusal> {
        let key = new.key();
        let mut early = self.policy.ended_early.iter().map(|early| &early.entry);
        if let Some(entry) = early.find(|entry| entry.key() == key) {
            self.decision.stop(entry, End::Replaced);
        }
        let Some(entry) = self.policy.entries().find(|entry| entry.key() == key) else {
            return Ok(false);
        };
        let old = &entry.record;
        let shows_the_same = (&old.warning.primary, &old.warning.content)
            == (&new.warning.primary, &new.warning.content);
        match self.decision.stops(entry.id) {
            true if shows_the_same => Ok(false),
            false if (&old.warning, &old.alert) == (&new.warning, &new.alert) => {
                self.keep(entry, &subject(key));
                Ok(true)
            }
            _ => Err(Refusal::Conflict(key)),
        }
    }

    /// Says so if phones may ignore a warning with this key.
    fn remark_on_reuse(&mut self, key: Key, latest_etws: Option<Key>) {
        let is_staying = |entry: &Entry| entry.key() == key && !self.decision.stops(entry.id);
        if self.policy.entries().any(is_staying) {
            return;
        }
        let (name, serials) = (subject(key), &self.policy.history.serials);
        if let Some(old) = latest_etws.filter(|&old| old != key && self.hides(old, key)) {
            self.decision.remark(format!(
                "{name} has the same ETWS tag as {} {}, so handsets that follow the tag and had \
                 that one skip it; without a serial, the cell picks one with another tag.",
                old.message_id, old.serial
            ));
        } else if let Some(last_used) = serials.last_used(key, self.now.wall) {
            self.decision.remark(format!(
                "{name} was on air at {last_used:.0}. Phones that had it then ignore it for \
                 24 hours; without a serial, the cell picks a new one."
            ));
        }
    }

    /// The latest ETWS warnings with different tags, newest first.
    fn recent_etws(&self) -> Vec<Key> {
        let used = self.policy.history.serials.uses.iter().rev();
        let live = self.policy.entries().map(Entry::key);
        let mut recent: Vec<Key> = Vec::new();
        for key in live.chain(used.map(|used| used.key)) {
            if recent.len() == MOST_TAGS_AVOIDED {
                break;
            }
            if key.message_id.is_etws() && recent.iter().all(|&later| !self.hides(later, key)) {
                recent.push(key);
            }
        }
        recent
    }

    /// Whether a handset that had the ETWS warning `old`, and slept since, would skip `new`.
    fn hides(&self, old: Key, new: Key) -> bool {
        new.message_id.is_etws() && self.carrier.share_etws_tag(old.serial, new.serial)
    }
}
