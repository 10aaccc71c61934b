//! Duplicate detection (TS 23.041 8.2), the same in every radio technology.

use crate::{Key, Plmn, Scope};

const HOUR_MS: u64 = 3_600_000;
/// A phone's memory is not endless. When it is full, the oldest warning is forgotten.
const MOST_REMEMBERED: usize = 4096;

/// The notifications of one warning that are remembered apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// An ETWS primary notification.
    Primary,
    /// A text: an ETWS secondary notification or a CMAS message.
    Secondary,
}

/// The cell that a phone camps on, as its SIB1 names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub plmn: Plmn,
    /// An NR cell may have none.
    pub tac: Option<u32>,
    pub cell_id: u64,
}

impl Location {
    /// Whether a serial number of this scope means the same warning in both (TS 23.041 9.4.1.2.1).
    fn shares(self, scope: Scope, other: Self) -> bool {
        match scope {
            Scope::Plmn => self.plmn == other.plmn,
            Scope::Area => (self.plmn, self.tac) == (other.plmn, other.tac),
            Scope::Cell | Scope::CellImmediate => self == other,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Shown {
    key: Key,
    part: Part,
    at: u64,
    location: Option<Location>,
}

/// The warnings that a phone has shown lately, and where. Times are in ms.
#[derive(Clone, Debug, Default)]
pub struct Duplicates {
    /// While it is unknown, every repeat counts as a duplicate.
    pub location: Option<Location>,
    shown: Vec<Shown>,
}

impl Duplicates {
    /// Whether this notification was shown lately, within the scope of its serial number.
    pub fn contains(&self, key: Key, part: Part, now: u64) -> bool {
        let in_scope = |(here, there): (Location, _)| here.shares(Scope::of(key.serial), there);
        self.shown.iter().any(|shown| {
            (shown.key, shown.part) == (key, part)
                && now.saturating_sub(shown.at) < self.memory_ms()
                && self.location.zip(shown.location).is_none_or(in_scope)
        })
    }

    /// Whether this notification is new and should be shown. If so, it is remembered from `now`.
    pub fn admit(&mut self, key: Key, part: Part, now: u64) -> bool {
        if self.contains(key, part, now) {
            return false;
        }
        let (memory_ms, location) = (self.memory_ms(), self.location);
        self.shown
            .retain(|shown| now.saturating_sub(shown.at) < memory_ms);
        if self.shown.len() == MOST_REMEMBERED {
            self.shown.remove(0);
        }
        self.shown.push(Shown {
            key,
            part,
            at: now,
            location,
        });
        true
    }

    /// Warnings are remembered for one hour in Japan, and for 24 elsewhere.
    fn memory_ms(&self) -> u64 {
        match self.location.map(|location| location.plmn.mcc()) {
            Some(440 | 441) => HOUR_MS,
            _ => 24 * HOUR_MS,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MessageId, Serial};

    fn key(message_id: u16, serial: u16) -> Key {
        Key {
            message_id: MessageId(message_id),
            serial: Serial(serial),
        }
    }

    fn at(plmn: &str, tac: u32, cell_id: u64) -> Option<Location> {
        Some(Location {
            plmn: plmn.parse().unwrap(),
            tac: Some(tac),
            cell_id,
        })
    }

    #[test]
    fn a_repeat_is_new_outside_the_scope_of_its_serial_number() {
        let places = [at("00101", 1, 2), at("00101", 2, 3), at("00102", 1, 1)];
        for (serial, is_new) in [
            (0x0010, [true, true, true]),
            (0x4010, [false, false, true]),
            (0x8010, [false, true, true]),
            (0xc010, [true, true, true]),
        ] {
            let mut memory = Duplicates::default();
            let mut admit = |location| {
                memory.location = location;
                memory.admit(key(4370, serial), Part::Secondary, 0)
            };
            assert!(admit(at("00101", 1, 1)));
            assert_eq!(places.map(&mut admit), is_new);
            assert!(
                !admit(at("00101", 1, 1)),
                "it is remembered on the way back"
            );
        }
    }

    #[test]
    fn a_repeat_is_ignored_for_a_day_or_for_an_hour_in_japan() {
        for (mcc, hours) in [(1, 24), (310, 24), (440, 1), (441, 1)] {
            let location = at(&format!("{mcc:03}01"), 1, 1);
            let mut memory = Duplicates {
                location,
                ..Duplicates::default()
            };
            let mut admit = |now| memory.admit(key(4370, 1), Part::Secondary, now);
            assert!(admit(5));
            assert!(!admit(5 + hours * HOUR_MS - 1));
            assert!(admit(5 + hours * HOUR_MS));
        }
    }

    #[test]
    fn identifier_serial_and_part_each_make_a_notification_new() {
        let mut memory = Duplicates::default();
        assert!(memory.admit(key(4352, 1), Part::Primary, 0));
        assert!(memory.admit(key(4352, 1), Part::Secondary, 0));
        assert!(memory.admit(key(4352, 2), Part::Primary, 0));
        assert!(memory.admit(key(4353, 1), Part::Primary, 0));
        assert!(!memory.admit(key(4352, 1), Part::Primary, 0));
    }
}
