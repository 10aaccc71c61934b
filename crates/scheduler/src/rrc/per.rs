//! The means to declare RRC messages as rasn types, and to read and write them in unaligned PER.
//!
//! Only the root of an extensible SEQUENCE is declared, since rasn skips the additions. An
//! ENUMERATED or a BIT STRING of fixed size is declared as the INTEGER that has the same bits.
//! `()` is an ENUMERATED {true}, or the presence of extensions that are not read here.

use rasn::prelude::*;
use rasn::types::constraints::{Bounded, Constraint, Extensible, Size, Value};
use rasn::uper::de::{Decoder as PerDecoder, DecoderOptions};

use crate::rrc::Error;

/// Declares SEQUENCE types. `#[non_exhaustive]` stands for the extension marker. rasn knows an
/// OPTIONAL field only by the word `Option`, so that must not hide in an alias or a `ty` fragment.
#[macro_export]
macro_rules! sequences {
    ($($(#[$($about:tt)*])* struct $name:ident $fields:tt)*) => {$(
        #[derive(AsnType, Decode, Encode)]
        #[rasn(automatic_tags)]
        $(#[$($about)*])*
        pub struct $name $fields
    )*};
}

/// Declares CHOICE types.
#[macro_export]
macro_rules! choices {
    ($($(#[$($about:tt)*])* enum $name:ident { $($variant:ident($type:ty),)* })*) => {$(
        #[derive(AsnType, Decode, Encode)]
        #[rasn(choice, automatic_tags)]
        $(#[$($about)*])*
        pub enum $name {
            $($variant($type),)*
        }
    )*};
}

/// INTEGER (LOW..HIGH).
#[derive(Clone, Copy)]
pub struct Int<const LOW: i64, const HIGH: i64>(pub i64);

/// An ENUMERATED whose last value has the index LAST.
pub type Enumerated<const LAST: i64> = Int<0, LAST>;
pub type Bits8 = Int<0, 0xff>;
pub type Bits16 = Int<0, 0xffff>;
/// The index of a value after an extension marker (X.691 11.6). No release comes near 64.
pub type SmallNumber = Int<0, 127>;

impl<const LOW: i64, const HIGH: i64> Int<LOW, HIGH> {
    pub fn checked(value: impl TryInto<i64>) -> Option<Self> {
        let value = value.try_into().ok()?;
        (LOW..=HIGH).contains(&value).then_some(Self(value))
    }

    /// The value of a user's `field`, or a refusal that says what is `accepted`.
    pub fn of(
        field: &'static str,
        value: impl TryInto<i64> + ToString + Copy,
        accepted: &'static str,
    ) -> Result<Self, Error> {
        Self::checked(value).ok_or_else(|| Error::value(field, value, accepted))
    }

    /// The same for an ENUMERATED that stands for `values`.
    pub fn among(
        field: &'static str,
        value: u32,
        values: &[u32],
        accepted: &'static str,
    ) -> Result<Self, Error> {
        let index = values.iter().position(|&known| known == value);
        let index = index.and_then(Self::checked);
        index.ok_or_else(|| Error::value(field, value, accepted))
    }
}

impl<const LOW: i64, const HIGH: i64> AsnType for Int<LOW, HIGH> {
    const TAG: Tag = Tag::INTEGER;
    const CONSTRAINTS: Constraints = Constraints::new(&[Constraint::Value(Extensible::new(
        Value::new(Bounded::const_new(LOW as i128, HIGH as i128)),
    ))]);
}

impl<const LOW: i64, const HIGH: i64> Decode for Int<LOW, HIGH> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        let value: i64 = decoder.decode_integer(tag, &Self::CONSTRAINTS)?;
        Self::checked(value).ok_or_else(|| rasn::de::Error::custom("out of range", decoder.codec()))
    }
}

impl<const LOW: i64, const HIGH: i64> Encode for Int<LOW, HIGH> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        name: Identifier,
    ) -> Result<(), E::Error> {
        let written = encoder.encode_integer(tag, &Self::CONSTRAINTS, &self.0, name);
        written.map(drop)
    }
}

/// SEQUENCE (SIZE (LOW..HIGH)) OF T.
pub struct List<T, const LOW: usize, const HIGH: usize>(pub Vec<T>);

impl<T, const LOW: usize, const HIGH: usize> AsnType for List<T, LOW, HIGH> {
    const TAG: Tag = Tag::SEQUENCE;
    const CONSTRAINTS: Constraints = Constraints::new(&[Constraint::Size(Extensible::new(
        Size::new(Bounded::const_new(LOW, HIGH)),
    ))]);
}

impl<T: Decode, const LOW: usize, const HIGH: usize> Decode for List<T, LOW, HIGH> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        let items = decoder.decode_sequence_of(tag, &Self::CONSTRAINTS)?;
        if (LOW..=HIGH).contains(&items.len()) {
            Ok(Self(items))
        } else {
            Err(rasn::de::Error::custom("too long", decoder.codec()))
        }
    }
}

impl<T: Encode, const LOW: usize, const HIGH: usize> Encode for List<T, LOW, HIGH> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        name: Identifier,
    ) -> Result<(), E::Error> {
        let written = encoder.encode_sequence_of(tag, &self.0, &Self::CONSTRAINTS, name);
        written.map(drop)
    }
}

/// Reads a value from the start of `bits`, and returns the bits that follow it too.
pub fn read<T: Decode>(bits: &BitStr) -> Option<(T, &BitStr)> {
    let mut decoder = PerDecoder::<0, 0>::new(bits, DecoderOptions::unaligned());
    let value = T::decode(&mut decoder).ok()?;
    Some((value, decoder.input()))
}

/// Writes a value whose ranges the caller has checked, padded to whole octets.
pub fn write(value: &impl Encode) -> Vec<u8> {
    rasn::uper::encode(value).expect("every field was checked against its range")
}

/// Like [`write()`], without the padding.
pub fn write_bits<T: Encode + Decode>(value: &T) -> BitString {
    let mut bits = BitString::from_vec(write(value));
    // rasn tells the exact length only when it reads.
    let padding = read::<T>(&bits).map_or(0, |(_, rest)| rest.len());
    bits.truncate(bits.len() - padding);
    bits
}

/// The bits of an OCTET STRING of no fixed size that holds so many octets, fewer than 16384.
pub fn octet_string_bits(octets: usize) -> usize {
    8 * octets + if octets < 128 { 8 } else { 16 }
}
