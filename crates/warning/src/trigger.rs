//! The geo-fencing trigger of WEA 3.0 (ATIS-0700041), which has the identifier 4400.
//!
//! A phone that was outside a warning's area keeps that warning without showing it. A trigger names
//! such warnings, and makes the phone check its position against them again.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::values::scalar;
use crate::{Content, Draft, Error, Key, MessageId, PAGE_OCTETS, Serial};

/// Four bits of type, seven of length, and five spare ones.
const HEADER_OCTETS: usize = 2;
const KEY_OCTETS: usize = 4;
const MOST_WARNINGS: usize = (PAGE_OCTETS - HEADER_OCTETS) / KEY_OCTETS;
const TYPE_OWN_AREAS: u16 = 1;
const TYPE_SHARED_AREA: u16 = 2;
/// The page holds no text, so phones ignore its coding scheme. Android's own tests use this one.
const DCS: u8 = 0x01;

/// Makes phones check their position against warnings that they have received and not shown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Trigger {
    /// 1 to 20 warnings, which files write as "4371/0x4011".
    #[serde(serialize_with = "write_keys", deserialize_with = "read_keys")]
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<String>))]
    pub warnings: Vec<Key>,
    /// Whether a phone in the area of any of them shows them all.
    #[serde(default)]
    pub shared_area: bool,
}

impl Trigger {
    /// A trigger for these warnings.
    pub fn new(warnings: Vec<Key>, shared_area: bool) -> Self {
        Self {
            warnings,
            shared_area,
        }
    }

    /// Its one page of CB Data.
    fn content(&self) -> Content {
        let length = HEADER_OCTETS + KEY_OCTETS * self.warnings.len();
        let kind = if self.shared_area {
            TYPE_SHARED_AREA
        } else {
            TYPE_OWN_AREAS
        };
        let keys = (self.warnings.iter()).flat_map(|key| [key.message_id.0, key.serial.0]);
        let words = [kind << 12 | (length as u16) << 5].into_iter().chain(keys);
        let mut data = vec![1];
        data.extend(words.flat_map(u16::to_be_bytes));
        data.resize(1 + PAGE_OCTETS, 0);
        data.push(length as u8);
        Content {
            dcs: DCS,
            data,
            coordinates: Vec::new(),
        }
    }
}

impl Content {
    /// Reads the CB Data of a message with the identifier 4400. Like Android, it goes by the
    /// trigger's own length, and needs no padding.
    pub fn trigger(&self) -> Result<Trigger, Error> {
        let read = || {
            let (header, rest) = self.data.strip_prefix(&[1])?.split_first_chunk()?;
            let header = u16::from_be_bytes(*header);
            let length = usize::from(header >> 5 & 0x7f).checked_sub(HEADER_OCTETS)?;
            let (keys, odd) = rest.get(..length)?.as_chunks::<KEY_OCTETS>();
            let key = |&[a, b, c, d]: &[u8; KEY_OCTETS]| Key {
                message_id: MessageId(u16::from_be_bytes([a, b])),
                serial: Serial(u16::from_be_bytes([c, d])),
            };
            let is_whole = odd.is_empty() && (1..=MOST_WARNINGS).contains(&keys.len());
            is_whole.then(|| {
                Trigger::new(
                    keys.iter().map(key).collect(),
                    header >> 12 == TYPE_SHARED_AREA,
                )
            })
        };
        let problem = "the CB Data of a trigger is not one page that lists 1 to 20 warnings";
        read().ok_or_else(|| Error::Undecodable(problem.to_owned()))
    }
}

impl Draft {
    /// The contents of a draft that is a trigger.
    pub(super) fn trigger_content(&self, message_id: MessageId) -> Result<Option<Content>, Error> {
        let Some(trigger) = &self.trigger else {
            return Ok(None);
        };
        let count = trigger.warnings.len();
        let problem = if self.text.is_some() || self.cb_data.is_some() || self.area.is_some() {
            "stands in place of text, cb_data and area: leave those out".to_owned()
        } else if message_id != MessageId::TRIGGER {
            format!("has the identifier 4400, and message_id is {message_id}: leave that out")
        } else if !(1..=MOST_WARNINGS).contains(&count) {
            format!("names {count} warnings, and takes 1 to {MOST_WARNINGS}")
        } else {
            return Ok(Some(trigger.content()));
        };
        Err(Error::field("trigger", problem))
    }
}

fn write_keys<S: Serializer>(keys: &[Key], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(
        keys.iter()
            .map(|key| format!("{}/{}", key.message_id, key.serial)),
    )
}

fn read_keys<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Key>, D::Error> {
    #[derive(Deserialize)]
    struct Written(#[serde(deserialize_with = "scalar::parsed")] Key);
    let keys = Vec::<Written>::deserialize(deserializer)?;
    Ok(keys.into_iter().map(|key| key.0).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn compose(keys: Value) -> Result<crate::Warning, String> {
        let draft: Draft = serde_json::from_value(keys).map_err(|error| error.to_string())?;
        Ok(draft.compose().map_err(|error| error.to_string())?.warning)
    }

    fn content(digits: &str) -> Content {
        Content {
            dcs: DCS,
            data: hex::decode(digits).unwrap(),
            coordinates: Vec::new(),
        }
    }

    /// Android's test of its own reader has these octets: type 1, 4370, serial number 1234.
    #[test]
    fn a_trigger_has_the_octets_that_android_reads() {
        let warning = compose(json!({"trigger": {"warnings": ["4370/1234"]}})).unwrap();
        assert_eq!(warning.key.message_id, MessageId(4400));
        let sent = warning.content.unwrap();
        assert_eq!(
            sent,
            content(&format!("0110c0111204d2{}06", "00".repeat(76)))
        );
        let trigger = Trigger::new(vec!["4370/1234".parse().unwrap()], false);
        assert_eq!(sent.trigger(), Ok(trigger.clone()));
        assert_eq!(content("0110c0111204d2").trigger(), Ok(trigger));
    }

    #[test]
    fn twenty_warnings_with_a_shared_area_fill_the_page() {
        let keys = Vec::from_iter((0..20).map(|serial| format!("4371/{serial:#06x}")));
        let written = json!({"warnings": keys, "shared_area": true});
        let sent = compose(json!({"trigger": written}))
            .unwrap()
            .content
            .unwrap();
        assert_eq!((&sent.data[..3], sent.data[83]), (&[1, 0x2a, 0x40][..], 82));
        assert_eq!(json!(sent.trigger().unwrap()), written);
    }

    #[test]
    fn a_trigger_that_makes_no_sense_is_refused() {
        let one = json!({"warnings": ["4370/1"]});
        for (keys, words) in [
            (json!({"trigger": {"warnings": []}}), "names 0 warnings"),
            (
                json!({"trigger": {"warnings": vec!["4370/1"; 21]}}),
                "names 21 warnings",
            ),
            (json!({"trigger": {"warnings": ["4370"]}}), "4370"),
            (
                json!({"trigger": one, "text": "Test"}),
                "stands in place of text",
            ),
            (
                json!({"trigger": one, "message_id": 4370}),
                "has the identifier 4400",
            ),
        ] {
            let refusal = compose(keys).unwrap_err();
            assert!(refusal.contains(words), "{refusal}");
        }
        for digits in [
            "",
            "01",
            "0110c01112",
            "0210c0111204d2",
            "011020",
            "011040",
            "0110a0111204d2",
        ] {
            assert!(content(digits).trigger().is_err(), "{digits}");
        }
    }
}
