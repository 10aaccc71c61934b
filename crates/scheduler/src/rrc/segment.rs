//! A segment of a warning's text, and the fields that all warning SIBs share.

use rasn::prelude::*;
use warning::{Key, MessageId, Serial};

use crate::rrc::Error;
use crate::rrc::per::{Bits8, Bits16, Int};

/// Far more than a transport block holds, and short of where PER starts to fragment.
const MOST_OCTETS: usize = 16_000;

sequences! {
    /// The fields with which every warning SIB begins.
    struct WarningKey {
        message_id: Bits16,
        serial: Bits16,
    }

    /// The fields with which every SIB for a text begins.
    struct WarningSegment {
        key: WarningKey,
        last: bool,
        number: Int<0, 63>,
        data: OctetString,
    }
}

impl From<Key> for WarningKey {
    fn from(key: Key) -> Self {
        Self {
            message_id: Int(key.message_id.0.into()),
            serial: Int(key.serial.0.into()),
        }
    }
}

impl From<&WarningKey> for Key {
    fn from(key: &WarningKey) -> Self {
        Self {
            message_id: MessageId(key.message_id.0 as u16),
            serial: Serial(key.serial.0 as u16),
        }
    }
}

/// A piece of an ETWS secondary notification or of a CMAS message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// For ETWS and CMAS: 11 and 12 in LTE, 7 and 8 in NR.
    pub sib: u8,
    /// The warning that it belongs to.
    pub key: Key,
    /// Its place in the warning: 0 to 63.
    pub number: u8,
    /// Whether it ends the warning.
    pub last: bool,
    /// The data coding scheme, which belongs in segment 0 alone.
    pub dcs: Option<u8>,
    /// Its piece of the CB Data.
    pub data: Vec<u8>,
    /// Its piece of the area coordinates, which only CMAS can carry.
    pub coordinates: Vec<u8>,
}

impl Segment {
    /// Whether it belongs to an ETWS secondary notification.
    pub fn is_etws(&self) -> bool {
        matches!(self.sib, 7 | 11)
    }

    /// Its first fields and its coding scheme, if it can be encoded.
    pub fn to_asn1(&self) -> Result<(WarningSegment, Option<Bits8>), Error> {
        let octets = self.data.len() + self.coordinates.len();
        if octets > MOST_OCTETS {
            let accepted = "up to 16000 octets";
            return Err(Error::value("a segment's length", octets, accepted));
        }
        let segment = WarningSegment {
            key: self.key.into(),
            last: self.last,
            number: Int::of("a segment's number", self.number, "0 to 63")?,
            data: self.data.clone().into(),
        };
        Ok((segment, self.dcs.map(|dcs| Int(dcs.into()))))
    }

    /// The segment that a SIB's fields describe.
    pub fn from_asn1(
        sib: u8,
        segment: &WarningSegment,
        dcs: Option<Bits8>,
        coordinates: Option<&[u8]>,
    ) -> Self {
        Self {
            sib,
            key: (&segment.key).into(),
            number: segment.number.0 as u8,
            last: segment.last,
            dcs: dcs.map(|dcs| dcs.0 as u8),
            data: segment.data.to_vec(),
            coordinates: coordinates.unwrap_or_default().to_vec(),
        }
    }
}
