//! Paging: the indications that wake idle phones.
//!
//! Paging records name subscribers, so they are counted and stepped over, never decoded.

use std::ops::Range;

use arrayvec::ArrayVec;
use rasn::types::BitStr;

use super::Error;
use super::asn1::messages::{self as asn, BlockHeader, PagingV890, PagingV920};
use super::asn1::{self, Int};

const MALFORMED: Error = Error::Malformed("Paging");

// The places of the first five bits of a PCCH message.
const LATER_CLASS: usize = 0;
const HAS_RECORDS: usize = 1;
const SI_MODIFICATION: usize = 2;
const ETWS: usize = 3;
const HAS_V890: usize = 4;

/// Which kinds of warning a Paging message announces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Indications {
    /// `etws-Indication`: read SIB10 and SIB11.
    pub etws: bool,
    /// `cmas-Indication`: read SIB12.
    pub cmas: bool,
}

/// Experimental: one block of a warning that is carried in paging itself.
///
/// It is the contents of the `lateNonCriticalExtension` of Paging-v890-IEs, an octet string that
/// no release has given a meaning and that phones skip. From the most significant bit:
///
/// | Bits | Field |
/// |---|---|
/// | 2 | `sequence` |
/// | 2 | `size` / 4 - 1 |
/// | 5 | `total` - 1 |
/// | 5 | `index` |
/// | 8 × `size` | `data` |
/// | 2 | zero |
///
/// With 4 octets these are the 46 bits that were proposed to 3GPP. The string's length and padding add 10.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PagingBlock {
    /// Tells one page from the next: 0 to 3.
    pub sequence: u8,
    /// The octets in each block of the page: 4, 8, 12 or 16.
    pub size: u8,
    /// The blocks in the page: 1 to 32.
    pub total: u8,
    /// This block's place, from 0.
    pub index: u8,
    /// `size` octets. The encoder fills up fewer with zeros.
    pub data: ArrayVec<u8, 16>,
}

impl PagingBlock {
    /// A field that is out of range wraps, as a sequence number should.
    fn encode(&self) -> Vec<u8> {
        let size = self.size.wrapping_sub(1) / 4 % 4;
        let mut bits = asn1::write_bits(&BlockHeader {
            sequence: Int((self.sequence % 4).into()),
            size: Int(size.into()),
            total: Int((self.total.wrapping_sub(1) % 32 + 1).into()),
            index: Int((self.index % 32).into()),
        });
        let mut data = self.data.to_vec();
        data.resize(usize::from(4 * (size + 1)), 0);
        bits.extend_from_raw_slice(&data);
        bits.set_uninitialized(false);
        bits.into_vec()
    }

    /// `None` for a late extension that holds something else.
    fn decode(late: &[u8]) -> Option<Self> {
        let (header, rest) = asn1::read::<BlockHeader>(BitStr::from_slice(late))?;
        let size = 4 * (header.size.0 as usize + 1);
        let fits = late.len() == 2 + size && rest[8 * size..].not_any();
        (fits && header.index.0 < header.total.0).then(|| Self {
            sequence: header.sequence.0 as u8,
            size: size as u8,
            total: header.total.0 as u8,
            index: header.index.0 as u8,
            data: rest.chunks_exact(8).map(|bits| value(bits) as u8).collect(),
        })
    }
}

/// What a Paging message says, without its subscribers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Paging {
    /// How many subscribers it pages.
    pub records: u8,
    /// Whether ordinary system information is about to change.
    pub si_modification: bool,
    /// The warnings that it announces.
    pub indications: Indications,
    /// The experimental block.
    pub block: Option<PagingBlock>,
}

impl Paging {
    /// `None` for a class of message that a later release may define.
    pub(super) fn decode(octets: &[u8]) -> Result<Option<Self>, Error> {
        let bits = BitStr::from_slice(octets);
        if bits.get(LATER_CLASS).is_some_and(|bit| *bit) {
            return Ok(None);
        }
        let mut cursor = Cursor { bits, at: 0 };
        let records = cursor.skip_records(|_| ()).ok_or(MALFORMED)?;
        let mut paging = Self {
            records,
            si_modification: bits[SI_MODIFICATION],
            ..Self::default()
        };
        paging.indications.etws = bits[ETWS];
        if bits[HAS_V890] {
            let (v890, _) = asn1::read::<PagingV890>(&bits[cursor.at..]).ok_or(MALFORMED)?;
            paging.indications.cmas = v890.next.is_some_and(|v920| v920.cmas.is_some());
            paging.block = v890.late.and_then(|late| PagingBlock::decode(&late));
        }
        Ok(Some(paging))
    }
}

/// A Paging message with no paging record.
pub fn paging(indications: Indications, block: Option<&PagingBlock>) -> Vec<u8> {
    let v890 = (indications.cmas || block.is_some()).then(|| PagingV890 {
        late: block.map(|block| block.encode().into()),
        next: indications.cmas.then_some(PagingV920 {
            cmas: Some(()),
            next: None,
        }),
    });
    asn1::write(&asn::Pcch {
        later_class: false,
        paging: asn::Paging {
            records: None,
            si_modification: None,
            etws: indications.etws.then_some(()),
            next: v890,
        },
    })
}

/// Writes a host's Paging message to `out` with `indications` added, and returns its length.
///
/// Everything else is kept bit for bit, and an empty `paging` stands for a message with nothing
/// in it. The result is at most one octet longer (two if it was empty). Nothing is allocated.
pub fn set_indications(
    paging: &[u8],
    indications: Indications,
    out: &mut [u8],
) -> Result<usize, Error> {
    let bits = BitStr::from_slice(if paging.is_empty() { &[0] } else { paging });
    let (kept, cmas) = Cursor { bits, at: 0 }.find_cmas().ok_or(MALFORMED)?;
    // The presence bits that lead to the indication, and the indication, where they are missing.
    let added: &[bool] = match cmas {
        _ if !indications.cmas => &[],
        CmasPlace::NoV890 => &[false, true, true, false],
        CmasPlace::NoV920 { .. } => &[true, false],
        CmasPlace::At(_) => &[],
    };
    let needed = (kept + added.len()).div_ceil(8);
    let out = out.get_mut(..needed).ok_or(Error::NoRoom { needed })?;
    out.fill(0);
    let out = BitStr::from_slice_mut(out);
    out[..kept].copy_from_bitslice(&bits[..kept]);
    for (place, &bit) in (kept..).zip(added) {
        out.set(place, bit);
    }
    if indications.etws {
        out.set(ETWS, true);
    }
    match cmas {
        _ if !indications.cmas => (),
        CmasPlace::NoV890 => out.set(HAS_V890, true),
        CmasPlace::NoV920 { presence: place } | CmasPlace::At(place) => out.set(place, true),
    }
    Ok(needed)
}

/// Zeroes every subscriber's identity in a Paging message, and leaves the rest readable. A message
/// that cannot be read is zeroed whole, since any part of it might be an identity.
pub fn blank_identities(paging: &mut [u8]) {
    let original = paging.to_vec();
    let mut cursor = Cursor {
        bits: BitStr::from_slice(&original),
        at: 0,
    };
    let bits = BitStr::from_slice_mut(paging);
    match cursor.skip_records(|identity| bits[identity].fill(false)) {
        // Padding may be what was left in the sender's buffer.
        Some(_) if !bits[HAS_V890] => bits[cursor.at..].fill(false),
        Some(_) => (),
        None => bits.fill(false),
    }
}

/// Where `cmas-Indication` is, or how much of the way to it is missing.
#[derive(Clone, Copy)]
enum CmasPlace {
    NoV890,
    NoV920 { presence: usize },
    At(usize),
}

/// Walks a PCCH message by hand: rasn would allocate, and would copy the identities.
struct Cursor<'a> {
    bits: &'a BitStr,
    at: usize,
}

impl Cursor<'_> {
    fn skip(&mut self, count: usize) -> Option<Range<usize>> {
        let range = self.at..self.at + count;
        self.at = range.end;
        (range.end <= self.bits.len()).then_some(range)
    }

    fn number(&mut self, count: usize) -> Option<usize> {
        self.skip(count).map(|range| value(&self.bits[range]))
    }

    fn flag(&mut self) -> Option<bool> {
        self.number(1).map(|bit| bit == 1)
    }

    /// The contents of an octet string or an open type (X.691 11.9).
    fn skip_octets(&mut self) -> Option<Range<usize>> {
        let length = if !self.flag()? {
            self.number(7)?
        } else if !self.flag()? {
            self.number(14)?
        } else {
            return None;
        };
        self.skip(8 * length)
    }

    /// A normally small number (X.691 11.6).
    fn small_number(&mut self) -> Option<usize> {
        self.number(7).filter(|&number| number < 64)
    }

    /// Goes from the start to the end of the records, and counts them. `private` is told of all
    /// bits that may identify a subscriber.
    fn skip_records(&mut self, mut private: impl FnMut(Range<usize>)) -> Option<u8> {
        self.skip(HAS_V890 + 1)?;
        if self.bits[LATER_CLASS] {
            return None;
        }
        let count = match self.bits[HAS_RECORDS] {
            true => self.number(4)? + 1,
            false => 0,
        };
        for _ in 0..count {
            let extended = self.flag()?;
            private(self.skip_identity()?);
            self.skip(1)?; // cn-Domain
            if extended {
                let additions = self.small_number()? + 1;
                let bitmap = self.skip(additions)?;
                for _ in 0..self.bits[bitmap].count_ones() {
                    private(self.skip_octets()?);
                }
            }
        }
        Some(count as u8)
    }

    fn skip_identity(&mut self) -> Option<Range<usize>> {
        if self.flag()? {
            // A 5G identity, or one that is newer still.
            self.small_number()?;
            self.skip_octets()
        } else if self.flag()? {
            let imsi_digits = self.number(4)? + 6;
            self.skip(4 * imsi_digits)
        } else {
            self.skip(8 + 32) // S-TMSI
        }
    }

    /// How many bits of the message to keep, and where the CMAS indication goes.
    fn find_cmas(mut self) -> Option<(usize, CmasPlace)> {
        self.skip_records(|_| ())?;
        if !self.bits[HAS_V890] {
            return Some((self.at, CmasPlace::NoV890));
        }
        let has_late = self.flag()?;
        let presence = self.at;
        let has_v920 = self.flag()?;
        if has_late {
            self.skip_octets()?;
        }
        if !has_v920 {
            return Some((self.at, CmasPlace::NoV920 { presence }));
        }
        let place = self.skip(1)?.start;
        let continues = self.flag()?;
        let kept = if continues { self.bits.len() } else { self.at };
        Some((kept, CmasPlace::At(place)))
    }
}

fn value(bits: &BitStr) -> usize {
    let bits = bits.iter().by_vals();
    bits.fold(0, |sum, bit| sum << 1 | usize::from(bit))
}
