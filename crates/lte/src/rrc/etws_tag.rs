//! The experimental ETWS value tag, and its place in SIB1.

use rasn::types::BitStr;

use super::Error;
use super::asn1::{self, sib1::V8h0};
use warning::Serial;

/// SIB1's late extension ends in fields of a release that is not known here.
pub(super) const NO_PLACE: Error = Error::Unsupported(
    "the ETWS tag cannot follow this SIB1's late extension, whose end is not known",
);

/// Experimental: tells a phone from SIB1 alone whether it already has the ETWS warning on air.
///
/// The tag is in the `lateNonCriticalExtension` of SystemInformationBlockType1-v890-IEs, behind
/// the SystemInformationBlockType1-v8h0-IEs that this octet string contains. TS 36.331 8.1 bids
/// every reader ignore such bits. After the v8h0 fields and their padding come:
///
/// | Tag | Octets |
/// |---|---|
/// | `Serial` | two: the serial number |
/// | `ScopeAndUpdate` | one: `00`, scope (2 bits), update number (4 bits) |
///
/// A cell with no v8h0 fields writes them as the octet 0, and leaves that out before a
/// `ScopeAndUpdate` other than 0, whose first two bits already say the same. A Release 8 SIB1 so
/// grows by 34 bits for `Serial`, and by 18 for `ScopeAndUpdate` (26 if it is 0).
///
/// pycrate 0.8 does not step over the extra octets, and so misreads the Release 9 fields that
/// follow them in a host's SIB1. This cell's own SIB1 has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EtwsTag {
    /// The whole serial number (`alt1-a` in the cell file).
    Serial(u16),
    /// Scope × 16 + update number (`alt1-b` in the cell file).
    ScopeAndUpdate(u8),
}

/// SystemInformationBlockType1-v8h0-IEs with nothing in it.
const NO_FIELDS: u8 = 0;
const SIX_BITS: u8 = 0x3f;

impl EtwsTag {
    /// The short tag of a serial number, which leaves out its message code.
    pub fn scope_and_update(serial: Serial) -> Self {
        Self::ScopeAndUpdate((serial.0 >> 14 << 4 | serial.0 & 0xf) as u8)
    }

    /// Whether a warning with this serial number would have this tag.
    pub fn matches(self, serial: Serial) -> bool {
        self == Self::Serial(serial.0) || self == Self::scope_and_update(serial)
    }

    /// The tag in the contents of a late extension.
    pub(super) fn find(late: &[u8]) -> Option<Self> {
        match *late {
            [tag @ 1..=SIX_BITS] => Some(Self::ScopeAndUpdate(tag)),
            _ => match late[standard_octets(late)?..] {
                [tag @ 0..=SIX_BITS] => Some(Self::ScopeAndUpdate(tag)),
                [high, low] => Some(Self::Serial(u16::from_be_bytes([high, low]))),
                _ => None,
            },
        }
    }

    /// The contents of a late extension with this tag, in place of any that it had.
    pub(super) fn append_to(self, late: Option<&[u8]>) -> Result<Vec<u8>, Error> {
        let standard = match late {
            None | Some([] | [0..=SIX_BITS]) => &[NO_FIELDS],
            Some(late) => &late[..standard_octets(late).ok_or(NO_PLACE)?],
        };
        match self {
            Self::Serial(serial) => Ok([standard, &serial.to_be_bytes()].concat()),
            Self::ScopeAndUpdate(tag @ 1..=SIX_BITS) if standard == [NO_FIELDS] => Ok(vec![tag]),
            Self::ScopeAndUpdate(tag @ 0..=SIX_BITS) => Ok([standard, &[tag]].concat()),
            Self::ScopeAndUpdate(tag) => Err(Error::value("the short ETWS tag", tag, "0 to 63")),
        }
    }
}

/// How many octets the standard's own fields take, if their end is known.
fn standard_octets(late: &[u8]) -> Option<usize> {
    let (fields, rest) = asn1::read::<V8h0>(BitStr::from_slice(late))?;
    (!fields.continues()).then(|| late.len() - rest.len() / 8)
}
