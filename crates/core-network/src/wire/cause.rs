//! Why something failed: faults, causes, diagnostics, and the Error Indication that carries them.

use std::fmt;

use rasn::prelude::*;

use super::{
    Criticality, Dialect, Extensions, Incoming, Kind, List, Message, Outgoing, Pdu, Procedure,
    Reader, Type, Unencodable, Writer,
};

/// Why a message is not acted on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    /// 10.2.
    #[error("it is not aligned PER")]
    Undecodable,
    /// 10.2.
    #[error("the value of IE {0} cannot be decoded")]
    UndecodableIe(u16),
    /// 10.3.4.2 and 10.3.5.
    #[error("{}", describe(.0))]
    Rejected(Vec<BadIe>),
    /// 10.3.6.
    #[error("IE {0} occurs more than once")]
    Repeated(u16),
    /// 10.3.6.
    #[error("IE {0} is out of order")]
    OutOfOrder(u16),
    /// 10.4.
    #[error("the setup is not complete")]
    NotSetUp,
}

impl Fault {
    pub(crate) fn cause(&self) -> ProtocolCause {
        match self {
            Self::Undecodable | Self::UndecodableIe(_) => ProtocolCause::TransferSyntaxError,
            Self::Rejected(_) => ProtocolCause::AbstractSyntaxErrorReject,
            Self::Repeated(_) | Self::OutOfOrder(_) => ProtocolCause::FalselyConstructedMessage,
            Self::NotSetUp => ProtocolCause::NotCompatibleWithReceiverState,
        }
    }

    /// Such a fault gets an Error Indication even where the procedure has a failure message.
    pub(crate) fn is_transfer_syntax(&self) -> bool {
        self.cause() == ProtocolCause::TransferSyntaxError
    }

    pub(crate) fn ies(&self) -> Vec<BadIe> {
        match self {
            Self::Rejected(ies) => ies.clone(),
            _ => Vec::new(),
        }
    }
}

/// Names the first few of `ies`.
fn describe(ies: &[BadIe]) -> String {
    let clause = |ie: &BadIe| match ie.error {
        TypeOfError::Missing => format!("IE {} is missing", ie.id),
        TypeOfError::NotUnderstood => format!("IE {} is not understood", ie.id),
    };
    let clauses: Vec<_> = ies.iter().take(8).map(clause).collect();
    clauses.join(", ")
}

/// The groups that say nothing about a link or a warning are left as item numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    RadioNetwork(u8),
    Transport(u8),
    Nas(u8),
    Protocol(ProtocolCause),
    Misc(MiscCause),
    /// One of SBc-AP's causes that is no protocol error.
    Sbc(u8),
}

#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
pub(crate) enum ProtocolCause {
    TransferSyntaxError = 0,
    AbstractSyntaxErrorReject = 1,
    AbstractSyntaxErrorIgnoreAndNotify = 2,
    NotCompatibleWithReceiverState = 3,
    SemanticError = 4,
    FalselyConstructedMessage = 5,
    Unspecified = 6,
}

/// In S1AP's order.
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
pub(crate) enum MiscCause {
    ControlProcessingOverload = 0,
    NotEnoughUserPlaneResources = 1,
    HardwareFailure = 2,
    OmIntervention = 3,
    Unspecified = 4,
    UnknownPlmn = 5,
}

impl Cause {
    /// In words, for a log.
    pub(crate) fn describe(cause: Option<Self>) -> String {
        match cause {
            None => "no known cause".into(),
            Some(Self::RadioNetwork(item)) => format!("radio network cause {item}"),
            Some(Self::Transport(item)) => format!("transport cause {item}"),
            Some(Self::Nas(item)) => format!("NAS cause {item}"),
            Some(Self::Protocol(cause)) => format!("protocol cause {cause:?}"),
            Some(Self::Misc(cause)) => format!("cause {cause:?}"),
            Some(Self::Sbc(number)) => format!("cause {number}"),
        }
    }
}

#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
pub(crate) enum TypeOfError {
    NotUnderstood = 0,
    Missing = 1,
}

/// `CriticalityDiagnostics-IE-Item`.
#[derive(AsnType, Decode, Encode, Clone, Debug, PartialEq, Eq)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(crate) struct BadIe {
    pub criticality: Criticality,
    id: u16,
    error: TypeOfError,
    extensions: Option<Extensions>,
}

impl BadIe {
    pub(super) fn new(criticality: Criticality, id: u16, error: TypeOfError) -> Self {
        Self {
            criticality,
            id,
            error,
            extensions: None,
        }
    }
}

/// `CriticalityDiagnostics` (9.2.1.21).
#[derive(AsnType, Decode, Encode, Clone, Debug, Default, PartialEq, Eq)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(crate) struct Diagnostics {
    procedure: Option<u8>,
    trigger: Option<Kind>,
    criticality: Option<Criticality>,
    ies: Option<List<BadIe, 256>>,
    extensions: Option<Extensions>,
}

impl Diagnostics {
    /// For a response, which need not name its own procedure.
    pub(crate) fn of_ies(ies: Vec<BadIe>) -> Option<Self> {
        (!ies.is_empty()).then(|| Self {
            ies: Some(List(ies)),
            ..Self::default()
        })
    }

    /// For an Error Indication about `pdu`.
    pub(crate) fn of_pdu(pdu: &Pdu, ies: Vec<BadIe>) -> Self {
        Self {
            procedure: Some(pdu.code),
            trigger: Some(pdu.message.0),
            criticality: Some(pdu.criticality),
            ..Self::of_ies(ies).unwrap_or_default()
        }
    }
}

/// 9.1.8.3.
#[derive(Clone, Debug)]
pub(crate) struct ErrorIndication {
    pub cause: Option<Cause>,
    pub diagnostics: Option<Diagnostics>,
}

impl Message for ErrorIndication {
    const TYPE: Type = Type(Kind::Initiating, Procedure::ErrorIndication);
}

impl<I> Incoming<I> for ErrorIndication {
    fn read(reader: &mut Reader, dialect: &Dialect<I>) -> Self {
        Self {
            cause: reader.optional(&dialect.cause),
            diagnostics: reader.optional(&dialect.diagnostics),
        }
    }
}

impl<I> Outgoing<I> for ErrorIndication {
    fn write(&self, writer: &mut Writer, dialect: &Dialect<I>) -> Result<(), Unencodable> {
        writer.put_some(&dialect.cause, &self.cause)?;
        writer.put_some(&dialect.diagnostics, &self.diagnostics)
    }
}

impl fmt::Display for ErrorIndication {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Cause::describe(self.cause))?;
        let diagnostics = self.diagnostics.as_ref();
        if let Some(procedure) = diagnostics.and_then(|found| found.procedure) {
            write!(out, " in procedure {procedure}")?;
        }
        if let Some(ies) = diagnostics.and_then(|found| found.ies.as_ref()) {
            write!(out, ": {}", describe(&ies.0))?;
        }
        Ok(())
    }
}
