//! Serial numbers and ETWS warning types, which both carry the alert and popup flags.

use std::fmt;
use std::str::FromStr;

use crate::values;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::values::{Choice, deserialize_choice};
use crate::{MessageId, Scope, Serial, WarningType};

// TS 23.041 9.4.1.2.1.
const SERIAL_ALERT: u16 = 0x2000;
const SERIAL_POPUP: u16 = 0x1000;

// TS 23.041 9.3.24.
const TYPE_ALERT: u16 = 0x0100;
const TYPE_POPUP: u16 = 0x0080;

impl Serial {
    /// The serial number for a cell's `counter`th warning, in the scope of the whole network.
    ///
    /// Consecutive counters differ in both the message code and the update number. No serial
    /// comes again within 16384 counts, or 4096 for ETWS, whose code gives two bits to its flags.
    pub fn fresh(message_id: MessageId, warning_type: Option<WarningType>, counter: u32) -> Self {
        let (codes, flags) = if message_id.is_etws() {
            let alert = warning_type.is_none_or(WarningType::emergency_user_alert);
            let popup = warning_type.is_none_or(WarningType::popup);
            (256, bit(alert, SERIAL_ALERT) | bit(popup, SERIAL_POPUP))
        } else {
            (1024, 0)
        };
        let code = counter % codes;
        // The extra step on each lap of the codes pairs every code with every update number.
        let update = (code + counter / codes) % 16;
        Self(flags | (code << 4 | update) as u16).with_scope(Scope::Plmn)
    }

    /// The geographical scope: 0 and 3 are the cell, 1 the PLMN and 2 the tracking area.
    pub fn scope(self) -> u8 {
        Scope::of(self) as u8
    }

    /// The ten bits of the message code, with the two ETWS flags at the top.
    pub fn message_code(self) -> u16 {
        self.0 >> 4 & 0x3ff
    }

    /// The update number, from 0 to 15.
    pub fn update_number(self) -> u8 {
        (self.0 & 0xf) as u8
    }

    /// The serial number of this warning's next version: the update number after 15 is 0.
    pub fn next_update(self) -> Self {
        Self(self.0 & !0xf | self.0.wrapping_add(1) & 0xf)
    }

    /// For ETWS: whether the secondary notification sounds the alarm.
    pub fn emergency_user_alert(self) -> bool {
        self.0 & SERIAL_ALERT != 0
    }

    /// For ETWS: whether the secondary notification pops up.
    pub fn popup(self) -> bool {
        self.0 & SERIAL_POPUP != 0
    }
}

impl fmt::Display for Serial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:#06x}", self.0))
    }
}

impl FromStr for Serial {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        values::parse_number(text).map(Self)
    }
}

/// What an ETWS primary notification warns of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Disaster {
    /// An earthquake.
    Earthquake = 0,
    /// A tsunami.
    Tsunami = 1,
    /// Both.
    EarthquakeAndTsunami = 2,
    /// Nothing: this is a test.
    Test = 3,
    /// Another emergency.
    Other = 4,
}

impl Disaster {
    /// The ETWS identifier that goes with it.
    pub fn message_id(self) -> MessageId {
        MessageId(0x1100 + self as u16)
    }

    /// The disaster that an ETWS identifier stands for.
    #[doc(hidden)]
    pub fn of(message_id: MessageId) -> Option<Self> {
        let mut all = Self::NAMES.iter().map(|(_, disaster)| *disaster);
        all.find(|disaster| disaster.message_id() == message_id)
    }
}

impl Choice for Disaster {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("earthquake", Self::Earthquake),
        ("tsunami", Self::Tsunami),
        ("earthquake-and-tsunami", Self::EarthquakeAndTsunami),
        ("test", Self::Test),
        ("other", Self::Other),
    ];
}

impl fmt::Display for Disaster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.choice_name())
    }
}

impl FromStr for Disaster {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::choose(text)
    }
}

impl Serialize for Disaster {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Disaster {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_choice(deserializer)
    }
}

impl WarningType {
    /// The warning type of a disaster, with or without the alarm and the popup.
    pub fn new(disaster: Disaster, emergency_user_alert: bool, popup: bool) -> Self {
        let flags = bit(emergency_user_alert, TYPE_ALERT) | bit(popup, TYPE_POPUP);
        Self((disaster as u16) << 9 | flags)
    }

    /// What it warns of, unless the value is a reserved one.
    pub fn disaster(self) -> Option<Disaster> {
        Disaster::of(MessageId(0x1100 + (self.0 >> 9)))
    }

    /// The disaster as the warning file spells it, or "reserved".
    pub fn name(self) -> &'static str {
        self.disaster().map_or("reserved", Choice::choice_name)
    }

    /// Whether the phone sounds the alarm.
    pub fn emergency_user_alert(self) -> bool {
        self.0 & TYPE_ALERT != 0
    }

    /// Whether the phone shows a popup.
    pub fn popup(self) -> bool {
        self.0 & TYPE_POPUP != 0
    }
}

impl fmt::Display for WarningType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

fn bit(set: bool, mask: u16) -> u16 {
    if set { mask } else { 0 }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn fresh_serials_use_every_value_before_one_comes_again() {
        for (id, period) in [(4380, 16384), (4352, 4096)] {
            let counters = (0..period).map(|step| (u32::MAX - 2000).wrapping_add(step));
            let fresh = |counter| Serial::fresh(MessageId(id), None, counter);
            let serials: Vec<_> = counters.map(fresh).collect();
            assert_eq!(serials.iter().collect::<HashSet<_>>().len(), serials.len());
            for pair in serials.windows(2) {
                assert_ne!(pair[0].update_number(), pair[1].update_number());
                assert_ne!(pair[0].message_code(), pair[1].message_code());
                assert_eq!(pair[0].scope(), 1);
            }
        }
    }

    #[test]
    fn the_flags_are_in_both_the_type_and_the_serial() {
        let alarm = WarningType::new(Disaster::Tsunami, true, false);
        let popup = WarningType::new(Disaster::Test, false, true);
        assert_eq!((alarm.0, popup.0), (0x0300, 0x0680));
        assert_eq!(Serial::fresh(MessageId(4353), Some(alarm), 255).0, 0x6fff);
        assert_eq!(Serial::fresh(MessageId(4355), Some(popup), 1).0, 0x5011);
        assert_eq!(
            (alarm.name(), WarningType(0xfe00).name()),
            ("tsunami", "reserved")
        );
    }
}
