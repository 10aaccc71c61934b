//! PAGING REQUEST TYPE 1 (TS 44.018 9.1.22), with a notification's segments in its rest octets.

use super::block::{Octets, filled};
use super::csn1::{Reader, Writer};
use super::messages::{NO_IDENTITY, RADIO_RESOURCES};
use super::parts::Parts;

const PAGING_REQUEST_TYPE_1: u8 = 0x21;
const TMSI_IDENTITY: u8 = 0xf4;
/// The 17 rest octets of a request that pages nobody, less three of flags and header.
const SEGMENT_OCTETS: usize = 14;

/// The ETWS Primary Notification struct of 10.5.2.23.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Segment {
    pub first: bool,
    /// In the first segment, how many there are. In the others, their number from 2.
    pub number: u8,
    /// The primary notification identifier, which changes with the notification.
    pub pni: bool,
    pub data: Vec<u8>,
}

impl Segment {
    /// Gives the notification once `parts` has all of it.
    pub(super) fn add_to(&self, parts: &mut Parts<bool>) -> Option<Vec<u8>> {
        match (self.first, self.number) {
            (true, total @ 1..) => parts.add(self.pni, 0, Some(total), &self.data),
            (false, number @ 2..) => parts.add(self.pni, number - 1, None, &self.data),
            _ => None,
        }
    }
}

/// Cuts a notification into the fewest segments.
pub(super) fn segments(notification: &[u8], pni: bool) -> Vec<Segment> {
    let total = notification.len().div_ceil(SEGMENT_OCTETS) as u8;
    let segment = |(number, data): (u8, &[u8])| Segment {
        first: number == 1,
        number: if number == 1 { total } else { number },
        pni,
        data: data.to_vec(),
    };
    (1..)
        .zip(notification.chunks(SEGMENT_OCTETS))
        .map(segment)
        .collect()
}

/// A request has room for a whole segment or for a page, but not for both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Request {
    pub tmsi: Option<u32>,
    /// The eMLPP level of the call, from 1 (lowest) to 7.
    pub priority: Option<u8>,
    pub priority_uplink_access: bool,
    pub segment: Option<Segment>,
}

impl Request {
    pub(super) fn encode(&self) -> Octets {
        let identity = match self.tmsi {
            Some(tmsi) => [&[TMSI_IDENTITY], &tmsi.to_be_bytes()[..]].concat(),
            None => vec![NO_IDENTITY],
        };
        let length = identity.len() as u8;
        // The L2 pseudo length leaves out the rest octets. Normal paging, any channel.
        let header = [
            (4 + length) << 2 | 1,
            RADIO_RESOURCES,
            PAGING_REQUEST_TYPE_1,
            0,
            length,
        ];
        filled(&[&header[..], &identity, &self.rest_octets()].concat())
    }

    fn rest_octets(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        writer.high(false).high(self.priority.is_some());
        if let Some(priority) = self.priority {
            writer.field(priority, 3);
        }
        // No second priority, group call, packet pages, or additions of Releases 6 and 7.
        for _ in 0..6 {
            writer.high(false);
        }
        if let Some(segment) = &self.segment {
            writer.high(true).bit(self.priority_uplink_access).bit(true);
            writer
                .bit(!segment.first)
                .field(segment.number, 4)
                .bit(segment.pni);
            writer
                .field(8 * segment.data.len() as u8, 7)
                .octets(&segment.data);
        }
        writer.finish()
    }

    pub(super) fn decode(block: &Octets) -> Option<Self> {
        let (message, rest) = block[1..].split_at_checked((block[0] >> 2).into())?;
        let [RADIO_RESOURCES, PAGING_REQUEST_TYPE_1, _, identities @ ..] = message else {
            return None;
        };
        let mut request = Self::default();
        if let &[5, TMSI_IDENTITY, a, b, c, d, ..] = identities {
            request.tmsi = Some(u32::from_be_bytes([a, b, c, d]));
        }
        // The page stands even if the rest octets stop short or cannot be followed.
        request.read_rest_octets(&mut Reader::new(rest));
        Some(request)
    }

    fn read_rest_octets(&mut self, reader: &mut Reader) -> Option<()> {
        let three_bits_if_high = |reader: &mut Reader| match reader.high()? {
            true => reader.field(3).map(Some),
            false => Some(None),
        };
        three_bits_if_high(reader)?; // NLN
        self.priority = three_bits_if_high(reader)?;
        three_bits_if_high(reader)?; // of the second phone
        let group_call = reader.high()?;
        reader.field(2)?; // packet page indications
        // Group calls and MBMS have fields of their own, which this reader does not know.
        if group_call || reader.high()? && reader.field(2)? != 0 {
            return None;
        }
        if reader.high()? && reader.bit()? {
            reader.field(4)?; // AMR configuration
        }
        reader.high()?.then_some(())?;
        self.priority_uplink_access = reader.bit()?;
        reader.bit()?.then_some(())?;
        let (first, number, pni) = (!reader.bit()?, reader.field(4)?, reader.bit()?);
        let bits = reader.field(7).filter(|bits| bits.is_multiple_of(8))?;
        let data = reader.octets(usize::from(bits / 8))?;
        self.segment = Some(Segment {
            first,
            number,
            pni,
            data,
        });
        Some(())
    }
}
