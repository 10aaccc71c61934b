//! A message's IEs, and what clause 10 asks of their reader.
//!
//! Values stay open types until a message asks for them, so an unknown IE can be treated by its
//! criticality. A message asks in ASN.1 order, which is how a wrong order shows.

use rasn::aper;
use rasn::prelude::*;

use super::{BadIe, Criticality, Fault, List, TypeOfError, Unencodable, Wire};

/// The most IEs that one Criticality Diagnostics can name (`maxnoofErrors`).
const MAX_REPORTED_IES: usize = 256;

/// `ProtocolIE-Field`, and `ProtocolExtensionField`, which is encoded alike.
#[derive(AsnType, Decode, Encode, Clone, Debug, PartialEq, Eq)]
#[rasn(automatic_tags)]
pub(crate) struct Field {
    pub id: u16,
    pub criticality: Criticality,
    /// An open type, which PER encodes as it does an unconstrained OCTET STRING.
    pub value: OctetString,
}

/// `ProtocolExtensionContainer`.
pub(crate) type Extensions = List<Field>;

/// An IE's identifier and assigned criticality, with the encoding of its value.
pub(crate) struct Ie<T> {
    id: u16,
    criticality: Criticality,
    may_be_newer: bool,
    decode: fn(&[u8], &mut Vec<Field>) -> Option<T>,
    encode: fn(&T) -> Result<Vec<u8>, Unencodable>,
}

impl<T> Ie<T> {
    /// An IE whose value is an ASN.1 type.
    ///
    /// A value is encoded by itself. A string of 8 or 16 bits is then the same octets as a `u8` or
    /// a `u16`, and an enumeration of one item the same as `()`.
    pub(crate) const fn new(id: u16, criticality: Criticality) -> Self
    where
        T: Decode + Encode,
    {
        Self {
            id,
            criticality,
            may_be_newer: false,
            decode: |octets, _| aper::decode(octets).ok(),
            encode: |value| Ok(aper::encode(value)?),
        }
    }

    /// An IE whose value goes as a `W`.
    pub(crate) const fn via<W: Wire<T> + Decode + Encode>(
        id: u16,
        criticality: Criticality,
    ) -> Self {
        Self {
            id,
            criticality,
            may_be_newer: false,
            decode: |octets, unknown| aper::decode::<W>(octets).ok()?.into_value(unknown),
            encode: |value| match W::from_value(value) {
                Some(encodable) => Ok(aper::encode(&encodable)?),
                None => Err(Unencodable("a value does not fit its IE".into())),
            },
        }
    }

    /// For a type that later releases extend: a value that we cannot read is then "not
    /// comprehended" (10.3.1), and no transfer syntax error.
    pub(crate) const fn extensible(mut self) -> Self {
        self.may_be_newer = true;
        self
    }

    fn field(&self, value: &T) -> Result<Field, Unencodable> {
        Ok(Field {
            id: self.id,
            criticality: self.criticality,
            value: (self.encode)(value)?.into(),
        })
    }
}

/// A message that may be acted on.
pub(crate) struct Received<M> {
    pub message: M,
    /// The IEs that were ignored, and whose sender wants to hear of it.
    pub notify: Vec<BadIe>,
    /// The first IE that came too early.
    pub out_of_order: Option<u16>,
}

/// Hands out a message's IEs, and keeps what is wrong with them for the end (10.3.1).
#[derive(Default)]
pub(crate) struct Reader {
    unread: Vec<Option<Field>>,
    furthest: usize,
    undecodable: Option<u16>,
    repeated: Option<u16>,
    out_of_order: Option<u16>,
    bad: Vec<BadIe>,
}

impl Reader {
    pub(super) fn new(fields: Vec<Field>) -> Self {
        Self {
            unread: fields.into_iter().map(Some).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn optional<T>(&mut self, ie: &Ie<T>) -> Option<T> {
        let field = self.take(ie.id)?;
        let mut unknown = Vec::new();
        let value = (ie.decode)(&field.value, &mut unknown);
        match value {
            Some(_) => unknown.iter().for_each(|inner| self.not_understood(inner)),
            None if ie.may_be_newer && !field.value.is_empty() => self.not_understood(&field),
            None => self.undecodable = self.undecodable.or(Some(ie.id)),
        }
        value
    }

    /// `None` for an IE of criticality "reject" means that the message will be refused.
    pub(crate) fn mandatory<T>(&mut self, ie: &Ie<T>) -> Option<T> {
        if self.position(ie.id).is_none() {
            self.note(ie.id, ie.criticality, TypeOfError::Missing);
        }
        self.optional(ie)
    }

    /// Accepts an IE whose value makes no difference to us.
    pub(crate) fn skip(&mut self, id: u16) {
        self.take(id);
    }

    /// Leaves a field to its criticality (10.3.4.2).
    fn not_understood(&mut self, field: &Field) {
        self.note(field.id, field.criticality, TypeOfError::NotUnderstood);
    }

    fn position(&self, id: u16) -> Option<usize> {
        let has_id = |field: &Option<Field>| field.as_ref().is_some_and(|field| field.id == id);
        self.unread.iter().position(has_id)
    }

    fn take(&mut self, id: u16) -> Option<Field> {
        let position = self.position(id)?;
        let field = self.unread[position].take();
        if position < self.furthest {
            self.out_of_order.get_or_insert(id);
        }
        self.furthest = self.furthest.max(position);
        if self.position(id).is_some() {
            self.repeated.get_or_insert(id);
        }
        field
    }

    fn note(&mut self, id: u16, criticality: Criticality, error: TypeOfError) {
        if criticality != Criticality::Ignore {
            self.bad.push(BadIe::new(criticality, id, error));
        }
    }

    pub(super) fn finish<M>(mut self, message: M) -> Result<Received<M>, Fault> {
        if let Some(id) = self.undecodable {
            return Err(Fault::UndecodableIe(id));
        }
        if let Some(id) = self.repeated {
            return Err(Fault::Repeated(id));
        }
        for field in std::mem::take(&mut self.unread).iter().flatten() {
            self.not_understood(field);
        }
        // Those that end the procedure come first, so that the limit never hides them.
        self.bad
            .sort_by_key(|ie| ie.criticality != Criticality::Reject);
        self.bad.truncate(MAX_REPORTED_IES);
        match self.bad.first() {
            Some(ie) if ie.criticality == Criticality::Reject => Err(Fault::Rejected(self.bad)),
            _ => Ok(Received {
                message,
                notify: self.bad,
                out_of_order: self.out_of_order,
            }),
        }
    }
}

#[derive(Default)]
pub(crate) struct Writer {
    fields: Vec<Field>,
    extensions: Vec<Field>,
}

impl Writer {
    pub(crate) fn put<T>(&mut self, ie: &Ie<T>, value: &T) -> Result<(), Unencodable> {
        self.fields.push(ie.field(value)?);
        Ok(())
    }

    pub(crate) fn put_some<T>(&mut self, ie: &Ie<T>, value: &Option<T>) -> Result<(), Unencodable> {
        value.as_ref().map_or(Ok(()), |value| self.put(ie, value))
    }

    /// Adds to the message's `protocolExtensions`, which only SBc-AP has.
    pub(crate) fn extend<T>(&mut self, ie: &Ie<T>, value: &T) -> Result<(), Unencodable> {
        self.extensions.push(ie.field(value)?);
        Ok(())
    }

    pub(super) fn finish(self) -> (Vec<Field>, Option<Extensions>) {
        let extensions = (!self.extensions.is_empty()).then_some(List(self.extensions));
        (self.fields, extensions)
    }
}
