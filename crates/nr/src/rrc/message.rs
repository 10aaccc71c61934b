//! Reads whatever a cell sends with the SI-RNTI.

use std::sync::Arc;

use rasn::types::BitStr;
use warning::{Key, Primary, WarningType};

use super::asn1::messages::{BcchDlSch, Broadcast, CriticalExtensions, RootSib, SibChoice};
use super::{Error, Segment, Sib1, asn1};

/// A decoded transport block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// SIB1.
    Sib1(Arc<Sib1>),
    /// An SI message.
    SystemInformation(Vec<Sib>),
    /// A kind of message that has nothing to do with warnings, such as positioning data.
    Other,
}

/// One block of an SI message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sib {
    /// SIB6.
    Primary(Key, Primary),
    /// SIB7 or SIB8; shared, so that any number of handsets can keep it.
    Segment(Arc<Segment>),
    /// Any other, which is skipped.
    Other,
}

impl Message {
    /// Reads a BCCH-DL-SCH message. It may be of any release, and padded.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let read = asn1::read(BitStr::from_slice(octets));
        let (message, rest) = read.ok_or(Error::Malformed("system information"))?;
        Ok(match message {
            BcchDlSch::Known(Broadcast::Sib1(head)) => {
                Self::Sib1(Arc::new(Sib1::from_asn1(&head, rest)?))
            }
            BcchDlSch::Known(Broadcast::SystemInformation(CriticalExtensions::Release15(si))) => {
                Self::SystemInformation(si.sibs.0.iter().map(Sib::from_asn1).collect())
            }
            _ => Self::Other,
        })
    }
}

impl Sib {
    /// 6, 7 or 8; `None` for a block that was skipped.
    pub fn number(&self) -> Option<u8> {
        match self {
            Self::Primary(..) => Some(6),
            Self::Segment(segment) => Some(segment.sib),
            Self::Other => None,
        }
    }

    fn from_asn1(sib: &SibChoice) -> Self {
        let SibChoice::Root(sib) = sib else {
            return Self::Other;
        };
        let segment = match &**sib {
            RootSib::Sib6(sib) => {
                let primary = Primary {
                    warning_type: WarningType(sib.warning_type.0 as u16),
                    security: None,
                };
                return Self::Primary((&sib.key).into(), primary);
            }
            RootSib::Sib7(sib) => Segment::from_asn1(7, &sib.segment, sib.dcs, None),
            RootSib::Sib8(sib) => {
                Segment::from_asn1(8, &sib.segment, sib.dcs, sib.coordinates.as_deref())
            }
            _ => return Self::Other,
        };
        Self::Segment(Arc::new(segment))
    }
}
