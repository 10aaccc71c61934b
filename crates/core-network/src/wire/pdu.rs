//! The envelope of every message (9.3).

use rasn::aper;
use rasn::prelude::*;

use super::{Cause, Diagnostics, Extensions, Fault, Field, Ie, Reader, Received, Writer};
use crate::Protocol;
use warning::{Key, MessageId, Serial};

#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
pub(crate) enum Criticality {
    Reject = 0,
    Ignore = 1,
    Notify = 2,
}

/// The type of a message, which is also `TriggeringMessage`.
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
pub(crate) enum Kind {
    Initiating = 0,
    Successful = 1,
    Unsuccessful = 2,
}

/// What a procedure does, whatever a protocol calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Procedure {
    Setup,
    Reset,
    /// MME or AMF Configuration Update.
    CoreUpdate,
    /// Overload Start and Stop.
    Overload,
    ErrorIndication,
    WriteReplace,
    /// Kill, PWS Cancel or Stop Warning.
    Stop,
    WriteReplaceIndication,
    StopIndication,
    RestartIndication,
    FailureIndication,
    Unknown,
}

impl Procedure {
    /// Of those that we send, the ones with an answer are "reject" in every protocol.
    fn criticality(self) -> Criticality {
        match self {
            Self::Setup | Self::Reset | Self::CoreUpdate | Self::WriteReplace | Self::Stop => {
                Criticality::Reject
            }
            _ => Criticality::Ignore,
        }
    }
}

/// Which message a PDU holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type(pub Kind, pub Procedure);

/// A protocol's numbers and types. `I` holds those that not all three protocols have.
pub(crate) struct Dialect<I> {
    pub protocol: Protocol,
    pub procedures: &'static [(Procedure, u8)],
    pub message_id: Ie<u16>,
    pub serial: Ie<u16>,
    pub cause: Ie<Cause>,
    pub diagnostics: Ie<Diagnostics>,
    pub ies: I,
}

/// A value that the protocol has no room for.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Unencodable(pub String);

impl From<rasn::error::EncodeError> for Unencodable {
    fn from(error: rasn::error::EncodeError) -> Self {
        Self(error.kind.to_string())
    }
}

pub(crate) trait Message {
    const TYPE: Type;
}

/// A message that we can receive.
pub(crate) trait Incoming<I>: Message {
    /// Asks for each IE in ASN.1 order.
    fn read(reader: &mut Reader, dialect: &Dialect<I>) -> Self;
}

/// A message that we can send.
pub(crate) trait Outgoing<I>: Message {
    fn write(&self, writer: &mut Writer, dialect: &Dialect<I>) -> Result<(), Unencodable>;
}

/// A received PDU whose body is yet to be read.
pub(crate) struct Pdu {
    pub message: Type,
    pub code: u8,
    pub criticality: Criticality,
    body: OctetString,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum Envelope {
    Initiating(Header),
    Successful(Header),
    Unsuccessful(Header),
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct Header {
    code: u8,
    criticality: Criticality,
    body: OctetString,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct Body {
    #[rasn(size("0..=65535"))]
    fields: Vec<Field>,
}

/// SBc-AP's body, which without extensions is the same octets as the others'.
#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct ExtendedBody {
    #[rasn(size("0..=65535"))]
    fields: Vec<Field>,
    extensions: Option<Extensions>,
}

impl<I> Dialect<I> {
    pub(crate) fn code(&self, procedure: Procedure) -> Option<u8> {
        let row = self.procedures.iter().find(|row| row.0 == procedure);
        row.map(|row| row.1)
    }

    /// Whether `octets` begin as the first message of `procedure` does, even if the rest is broken.
    pub(crate) fn initiates(&self, procedure: Procedure, octets: &[u8]) -> bool {
        self.code(procedure)
            .is_some_and(|code| octets.starts_with(&[0, code]))
    }

    /// Whether `octets` begin as the successful outcome of `procedure` does.
    pub(crate) fn succeeds(&self, procedure: Procedure, octets: &[u8]) -> bool {
        self.code(procedure)
            .is_some_and(|code| octets.starts_with(&[0x20, code]))
    }

    pub(crate) fn decode(&self, octets: &[u8]) -> Result<Pdu, Fault> {
        let (kind, header) = match aper::decode(octets).map_err(|_| Fault::Undecodable)? {
            Envelope::Initiating(header) => (Kind::Initiating, header),
            Envelope::Successful(header) => (Kind::Successful, header),
            Envelope::Unsuccessful(header) => (Kind::Unsuccessful, header),
        };
        let row = self.procedures.iter().find(|row| row.1 == header.code);
        Ok(Pdu {
            message: Type(kind, row.map_or(Procedure::Unknown, |row| row.0)),
            code: header.code,
            criticality: header.criticality,
            body: header.body,
        })
    }

    pub(crate) fn read<M: Incoming<I>>(&self, pdu: &Pdu) -> Result<Received<M>, Fault> {
        let mut reader = self.reader(pdu)?;
        let message = M::read(&mut reader, self);
        reader.finish(message)
    }

    pub(crate) fn reader(&self, pdu: &Pdu) -> Result<Reader, Fault> {
        let fields = if self.protocol == Protocol::SbcAp {
            aper::decode(&pdu.body).map(|mut body: ExtendedBody| {
                body.fields
                    .extend(body.extensions.into_iter().flat_map(|list| list.0));
                body.fields
            })
        } else {
            aper::decode(&pdu.body).map(|body: Body| body.fields)
        };
        fields.map(Reader::new).map_err(|_| Fault::Undecodable)
    }

    pub(crate) fn encode<M: Outgoing<I>>(&self, message: &M) -> Result<Vec<u8>, Unencodable> {
        let Type(kind, procedure) = M::TYPE;
        let code = self
            .code(procedure)
            .ok_or_else(|| Unencodable(format!("it has no procedure {procedure:?}")))?;
        let mut writer = Writer::default();
        message.write(&mut writer, self)?;
        let (fields, extensions) = writer.finish();
        let header = Header {
            code,
            criticality: procedure.criticality(),
            body: aper::encode(&ExtendedBody { fields, extensions })?.into(),
        };
        Ok(aper::encode(&match kind {
            Kind::Initiating => Envelope::Initiating(header),
            Kind::Successful => Envelope::Successful(header),
            Kind::Unsuccessful => Envelope::Unsuccessful(header),
        })?)
    }

    /// `None` if either half is missing or broken, which `reader` has then noted.
    pub(crate) fn try_key(&self, reader: &mut Reader) -> Option<Key> {
        let message_id = reader.mandatory(&self.message_id);
        let serial = reader.mandatory(&self.serial);
        Some(Key {
            message_id: MessageId(message_id?),
            serial: Serial(serial?),
        })
    }

    pub(crate) fn read_key(&self, reader: &mut Reader) -> Key {
        self.try_key(reader).unwrap_or(NO_KEY)
    }

    pub(crate) fn write_key(&self, writer: &mut Writer, key: Key) -> Result<(), Unencodable> {
        writer.put(&self.message_id, &key.message_id.0)?;
        writer.put(&self.serial, &key.serial.0)
    }
}

/// Stands where a message must have a key and means none, as in a stop of all warnings.
pub(crate) const NO_KEY: Key = Key {
    message_id: MessageId(0),
    serial: Serial(0),
};
