//! The geographical scope: the top two bits of a serial number (TS 23.041 9.4.1.2.1).

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Serial;
use crate::values::{Choice, deserialize_choice};

const SHIFT: u16 = 14;

/// How far a phone may move and still take the same serial number for the same warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// One cell, and the phone shows the message at once.
    CellImmediate = 0,
    /// The whole network.
    Plmn = 1,
    /// One tracking area.
    Area = 2,
    /// One cell.
    Cell = 3,
}

impl Scope {
    /// The scope that a serial number states.
    pub fn of(serial: Serial) -> Self {
        match serial.0 >> SHIFT {
            0 => Self::CellImmediate,
            1 => Self::Plmn,
            2 => Self::Area,
            _ => Self::Cell,
        }
    }
}

impl Serial {
    /// The same message code and update number, in another scope.
    pub fn with_scope(self, scope: Scope) -> Self {
        Self((scope as u16) << SHIFT | self.0 & ((1 << SHIFT) - 1))
    }
}

impl Choice for Scope {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("cell", Self::Cell),
        ("cell-immediate", Self::CellImmediate),
        ("area", Self::Area),
        ("plmn", Self::Plmn),
    ];
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.choice_name())
    }
}

impl FromStr for Scope {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::choose(text)
    }
}

impl Serialize for Scope {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Scope {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_choice(deserializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Draft;

    fn draft(scope: Option<&str>, serial: Option<u16>) -> Draft {
        Draft {
            scope: scope.map(|name| name.parse().unwrap()),
            serial: serial.map(Serial),
            ..Draft::from_text("Test")
        }
    }

    #[test]
    fn a_picked_serial_has_the_scope_that_was_asked_for() {
        for (scope, expected) in [
            (Some("cell-immediate"), 0x0055),
            (Some("plmn"), 0x4055),
            (Some("area"), 0x8055),
            (Some("Cell"), 0xc055),
            (None, 0x4055),
        ] {
            let mut composed = draft(scope, None).compose().unwrap();
            assert_eq!(composed.warning.key.serial.0, expected & 0xc000);
            composed.pick_serial(5);
            assert_eq!(composed.warning.key.serial.0, expected);
        }
    }

    #[test]
    fn a_given_serial_is_never_changed() {
        let mut composed = draft(Some("area"), Some(0x8123)).compose().unwrap();
        composed.pick_serial(5);
        assert_eq!(composed.warning.key.serial.0, 0x8123);
        let refusal = draft(Some("cell"), Some(0x4011)).compose().unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "scope: is \"cell\", but serial 0x4011 has the scope \"plmn\": \
             write serial 0xc011, or leave one out"
        );
    }
}
