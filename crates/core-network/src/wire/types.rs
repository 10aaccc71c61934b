//! ASN.1 types with their bounds as parameters, and the way from them to plain values.

use std::fmt;

use rasn::prelude::*;

use super::Field;

/// An ASN.1 type that encodes a `T`.
pub(crate) trait Wire<T>: Sized {
    /// `None` if this type cannot hold the value.
    fn from_value(value: &T) -> Option<Self>;

    /// `None` for a kind of value that we do not know. Extension fields, which must be judged by
    /// their criticality, go to `unknown`.
    fn into_value(self, unknown: &mut Vec<Field>) -> Option<T>;
}

const fn size(least: usize, most: usize) -> Constraints {
    rasn::macros::constraints!(rasn::macros::size_constraint!(least, most))
}

/// `SEQUENCE (SIZE (1..MOST)) OF W`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct List<W, const MOST: usize = 65535>(pub Vec<W>);

impl<W, const MOST: usize> AsnType for List<W, MOST> {
    const TAG: Tag = Tag::SEQUENCE;
    const CONSTRAINTS: Constraints = size(1, MOST);
}

impl<W: Decode, const MOST: usize> Decode for List<W, MOST> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        decoder
            .decode_sequence_of(tag, &Self::CONSTRAINTS)
            .map(Self)
    }
}

impl<W: Encode, const MOST: usize> Encode for List<W, MOST> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        name: Identifier,
    ) -> Result<(), E::Error> {
        encoder
            .encode_sequence_of(tag, &self.0, &Self::CONSTRAINTS, name)
            .map(drop)
    }
}

impl<T, W: Wire<T>, const MOST: usize> Wire<Vec<T>> for List<W, MOST> {
    fn from_value(values: &Vec<T>) -> Option<Self> {
        let items: Option<_> = values.iter().map(W::from_value).collect();
        items.map(Self)
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Vec<T>> {
        let items = self.0.into_iter();
        items.map(|item| item.into_value(unknown)).collect()
    }
}

/// `BIT STRING (SIZE (LEAST..MOST))` as a number, for 1 to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bits<const LEAST: usize, const MOST: usize = LEAST> {
    pub number: u64,
    pub length: u8,
}

impl<const LEAST: usize, const MOST: usize> Bits<LEAST, MOST> {
    pub(crate) fn new(number: u64, length: u8) -> Option<Self> {
        ((LEAST..=MOST).contains(&length.into()) && number >> length == 0)
            .then_some(Self { number, length })
    }
}

impl<const LEAST: usize, const MOST: usize> AsnType for Bits<LEAST, MOST> {
    const TAG: Tag = Tag::BIT_STRING;
    const CONSTRAINTS: Constraints = size(LEAST, MOST);
}

impl<const LEAST: usize, const MOST: usize> Decode for Bits<LEAST, MOST> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        let mut bits = decoder.decode_bit_string(tag, &Self::CONSTRAINTS)?;
        bits.force_align();
        let octets = bits.as_raw_slice();
        Ok(Self {
            number: big_endian(octets) >> (8 * octets.len() - bits.len()),
            length: bits.len() as u8,
        })
    }
}

impl<const LEAST: usize, const MOST: usize> Encode for Bits<LEAST, MOST> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        name: Identifier,
    ) -> Result<(), E::Error> {
        let octets = (self.number << (64 - self.length)).to_be_bytes();
        let bits = &BitStr::from_slice(&octets)[..self.length.into()];
        encoder
            .encode_bit_string(tag, &Self::CONSTRAINTS, bits, name)
            .map(drop)
    }
}

/// A number in up to four octets.
impl<const OCTETS: usize> Wire<u32> for FixedOctetString<OCTETS> {
    fn from_value(number: &u32) -> Option<Self> {
        let octets = number.to_be_bytes();
        let (excess, rest) = octets.split_at(4 - OCTETS);
        rest.try_into().ok().filter(|_| big_endian(excess) == 0)
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<u32> {
        big_endian(&*self).try_into().ok()
    }
}

fn big_endian(octets: &[u8]) -> u64 {
    let append = |number, &octet| number << 8 | u64::from(octet);
    octets.iter().fold(0, append)
}

/// A repetition period of S1AP or SBc-AP that the ordinary IE cannot hold, in seconds.
#[derive(AsnType, Decode, Encode)]
#[rasn(delegate, value("4096..=131071"))]
pub(crate) struct ExtendedPeriod(pub u32);

/// Warning Message Contents.
#[derive(AsnType, Decode, Encode, Clone, Debug, PartialEq, Eq)]
#[rasn(delegate, size("1..=9600"))]
pub(crate) struct Contents(pub OctetString);

/// Warning Area Coordinates.
#[derive(AsnType, Decode, Encode, Clone, Debug, PartialEq, Eq)]
#[rasn(delegate, size("1..=1024"))]
pub(crate) struct Coordinates(pub OctetString);

/// Of a base station or a core. Its alphabet has no control characters.
#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(delegate, size("1..=150", extensible))]
pub(crate) struct Name(PrintableString);

impl Name {
    pub(crate) fn new(name: &str) -> Option<Self> {
        PrintableString::try_from(name).ok().map(Self)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_bytes().escape_ascii().fmt(out)
    }
}
