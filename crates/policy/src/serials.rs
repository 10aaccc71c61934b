//! Picks serial numbers, and remembers the keys that phones may still remember.

use std::collections::{HashSet, VecDeque};

use jiff::{SignedDuration, Timestamp};
use warning::{Key, Scope, Serial, Warning};

use crate::push_bounded;

/// Phones ignore a key that they have seen within this time (TS 23.041 8.2).
const PHONES_REMEMBER: SignedDuration = SignedDuration::from_hours(24);
/// As many as ETWS has serial numbers in one scope.
const MAX_USES: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct SerialLog {
    /// The count behind the latest serial number that was picked.
    pub counter: u32,
    /// The oldest first.
    pub uses: VecDeque<SerialUse>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SerialUse {
    pub key: Key,
    pub last_on_air: Timestamp,
}

impl SerialUse {
    fn is_recent(&self, now: Timestamp) -> bool {
        now.duration_since(self.last_on_air) < PHONES_REMEMBER
    }
}

impl SerialLog {
    /// Starts at the count `first`. Where real phones listen it should come by chance, since
    /// they remember the serial numbers of runs that left no record.
    pub fn starting_at(first: u32) -> Self {
        Self {
            counter: first.wrapping_sub(1),
            uses: VecDeque::new(),
        }
    }

    /// Gives the warning the next serial number that is neither `taken` nor recent, or else the
    /// next that is not taken.
    pub fn pick(
        &mut self,
        warning: &mut Warning,
        scope: Scope,
        taken: impl Fn(Key) -> bool,
        now: Timestamp,
    ) {
        let recent = self.uses.iter().filter(|used| used.is_recent(now));
        let recent: HashSet<Key> = recent.map(|used| used.key).collect();
        let warning_type = warning.primary.as_ref().map(|primary| primary.warning_type);
        let key = &mut warning.key;
        for passed_over in 0.. {
            self.counter = self.counter.wrapping_add(1);
            let fresh = Serial::fresh(key.message_id, warning_type, self.counter);
            key.serial = fresh.with_scope(scope);
            if !taken(*key) && (passed_over >= MAX_USES || !recent.contains(key)) {
                return;
            }
        }
    }

    /// When the key was last on air, if phones may still remember it.
    pub(crate) fn last_used(&self, key: Key, now: Timestamp) -> Option<Timestamp> {
        let used = self.uses.iter().find(|used| used.key == key)?;
        used.is_recent(now).then_some(used.last_on_air)
    }

    pub(crate) fn note_use(&mut self, key: Key, last_on_air: Timestamp) {
        (self.uses).retain(|used| used.key != key && used.is_recent(last_on_air));
        push_bounded(&mut self.uses, SerialUse { key, last_on_air }, MAX_USES);
    }
}

#[cfg(test)]
mod tests {
    use warning::MessageId;

    use super::*;

    const NOW: Timestamp = Timestamp::constant(1_800_000_000, 0);

    fn next(log: &mut SerialLog, message_id: u16) -> Key {
        let (message_id, serial) = (MessageId(message_id), Serial(0));
        let mut warning = Warning::new(Key { message_id, serial });
        log.pick(&mut warning, Scope::Cell, |_| false, NOW);
        warning.key
    }

    #[test]
    fn a_serial_that_somebody_else_used_is_passed_over_for_a_day() {
        let mut log = SerialLog::starting_at(77);
        let upcoming = next(&mut log.clone(), 4380);
        log.note_use(upcoming, NOW);
        assert_ne!(next(&mut log, 4380), upcoming);
        assert_eq!(log.last_used(upcoming, NOW), Some(NOW));
        assert_eq!(log.last_used(upcoming, NOW + PHONES_REMEMBER), None);
    }

    #[test]
    fn when_every_serial_is_recent_one_comes_round_and_the_log_stays_bounded() {
        let mut log = SerialLog::starting_at(0);
        let keys: HashSet<Key> = (0..MAX_USES).map(|_| next(&mut log, 4352)).collect();
        assert_eq!(keys.len(), MAX_USES);
        let last_on_air = NOW;
        (log.uses).extend(keys.iter().map(|&key| SerialUse { key, last_on_air }));
        assert!(keys.contains(&next(&mut log, 4352)));
        let other = next(&mut log, 4380);
        log.note_use(other, NOW);
        assert_eq!(log.uses.len(), MAX_USES);
    }
}
