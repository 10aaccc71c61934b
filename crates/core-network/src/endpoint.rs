//! One end of a link in any of the protocols: what it has to send, and its answers to errors.
//!
//! Clause numbers are those of TS 36.413 and TS 38.413.

use tracing::{debug, error, warn};

use crate::wire::*;

pub(crate) struct Endpoint<I: 'static> {
    pub dialect: &'static Dialect<I>,
    /// Whether IEs in the wrong order are a fault (10.3.6).
    strict_order: bool,
    outbox: Vec<Vec<u8>>,
}

impl<I> Endpoint<I> {
    pub(crate) fn new(dialect: &'static Dialect<I>, strict_order: bool) -> Self {
        Self {
            dialect,
            strict_order,
            outbox: Vec::new(),
        }
    }

    /// The PDUs to send, in order.
    pub(crate) fn take_output(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.outbox)
    }

    pub(crate) fn send<M: Outgoing<I>>(&mut self, message: &M) {
        match self.dialect.encode(message) {
            Ok(pdu) => self.send_encoded(pdu),
            Err(problem) => {
                let protocol = self.dialect.protocol;
                error!("{protocol} cannot carry {:?}: {problem}", M::TYPE.1);
            }
        }
    }

    pub(crate) fn send_encoded(&mut self, pdu: Vec<u8>) {
        self.outbox.push(pdu);
    }

    /// Opens the envelope. An Error Indication or a broken PDU ends here, with a sentence on it.
    pub(crate) fn open(&mut self, octets: &[u8]) -> Result<Pdu, String> {
        match self.dialect.decode(octets) {
            Ok(pdu) if pdu.message == ErrorIndication::TYPE => {
                Err(match self.dialect.read::<ErrorIndication>(&pdu) {
                    Ok(received) => format!("it indicates {}", received.message),
                    Err(fault) => format!("it sent a faulty Error Indication: {fault}"),
                })
            }
            Ok(pdu) => Ok(pdu),
            Err(fault) => {
                // Even a broken Error Indication gets no answer (10.5).
                if !self.dialect.initiates(Procedure::ErrorIndication, octets) {
                    self.indicate(fault.cause(), None);
                }
                let length = octets.len();
                Err(format!("a PDU of {length} octets is dropped: {fault}"))
            }
        }
    }

    /// The message, and the IEs that its sender must hear were ignored.
    pub(crate) fn read<M: Incoming<I>>(&self, pdu: &Pdu) -> Result<(M, Vec<BadIe>), Fault> {
        let received = self.dialect.read(pdu)?;
        match received.out_of_order.map(Fault::OutOfOrder) {
            Some(fault) if self.strict_order => return Err(fault),
            Some(fault) => warn!("in {}, {fault}; it is read all the same", self.name(pdu)),
            None => {}
        }
        Ok((received.message, received.notify))
    }

    /// Reads a message that gets no response, so that an Error Indication must report on it.
    pub(crate) fn read_last<M: Incoming<I>>(&mut self, pdu: &Pdu) -> Result<M, Fault> {
        let (message, ignored) = self.read(pdu).inspect_err(|fault| {
            // Other faults in a response are handled locally (10.3.4.2).
            if pdu.message.0 == Kind::Initiating {
                self.refuse(pdu, fault);
            } else if fault.is_transfer_syntax() {
                self.indicate(fault.cause(), None);
            }
        })?;
        if !ignored.is_empty() {
            self.indicate(
                ProtocolCause::AbstractSyntaxErrorIgnoreAndNotify,
                Some(Diagnostics::of_pdu(pdu, ignored)),
            );
        }
        Ok(message)
    }

    /// Ends a request of which nothing was carried out.
    pub(crate) fn refuse(&mut self, pdu: &Pdu, fault: &Fault) {
        self.indicate(fault.cause(), Some(Diagnostics::of_pdu(pdu, fault.ies())));
    }

    /// Treats a message that this end does not take by its criticality (10.3.4.1).
    pub(crate) fn handle_unsupported(&mut self, pdu: &Pdu) -> Result<(), String> {
        let name = self.name(pdu);
        let cause = match (pdu.message, pdu.criticality) {
            // Logical errors in a response are handled locally (10.4).
            (Type(Kind::Successful | Kind::Unsuccessful, procedure), _)
                if procedure != Procedure::Unknown =>
            {
                return Err(format!("it answers {name}, which is not under way"));
            }
            (_, Criticality::Ignore) => {
                debug!("{name} is ignored");
                return Ok(());
            }
            (_, Criticality::Notify) => ProtocolCause::AbstractSyntaxErrorIgnoreAndNotify,
            (_, Criticality::Reject) => ProtocolCause::AbstractSyntaxErrorReject,
        };
        self.indicate(cause, Some(Diagnostics::of_pdu(pdu, Vec::new())));
        Err(format!("{name} is not supported"))
    }

    /// A sentence on a message that was not acted on.
    pub(crate) fn describe(&self, pdu: &Pdu, fault: &Fault) -> String {
        format!("{} is refused: {fault}", self.name(pdu))
    }

    fn name(&self, pdu: &Pdu) -> String {
        format!("{} procedure {}", self.dialect.protocol, pdu.code)
    }

    fn indicate(&mut self, cause: ProtocolCause, diagnostics: Option<Diagnostics>) {
        self.send(&ErrorIndication {
            cause: Some(Cause::Protocol(cause)),
            diagnostics,
        });
    }
}
