//! SBc-AP's numbers and encodings (TS 29.168 4.4).

use rasn::prelude::*;

use crate::Protocol;
use crate::area::{self, AreaList, Cgi, EmergencyArea, NodeId, NodeKind, PlmnIdentity};
use crate::area::{Report, ReportedCell};
use crate::wire::Criticality::{Ignore, Reject};
use crate::wire::places::*;
use crate::wire::*;

pub(crate) static SBC_AP: Dialect<()> = Dialect {
    protocol: Protocol::SbcAp,
    procedures: &[
        (Procedure::WriteReplace, 0),
        (Procedure::Stop, 1),
        (Procedure::ErrorIndication, 2),
        (Procedure::WriteReplaceIndication, 3),
        (Procedure::StopIndication, 4),
        (Procedure::RestartIndication, 5),
        (Procedure::FailureIndication, 6),
    ],
    message_id: Ie::new(5, Reject),
    serial: Ie::new(11, Reject),
    cause: Ie::via::<u8>(1, Ignore),
    diagnostics: Ie::new(2, Ignore).extensible(),
    ies: (),
};

pub(super) const RESPONSE_CAUSE: Ie<Cause> = Ie::via::<u8>(1, Reject);
pub(super) const CODING_SCHEME: Ie<u8> = Ie::new(3, Ignore);
pub(super) const BROADCASTS: Ie<u16> = Ie::new(7, Reject);
pub(super) const PERIOD: Ie<Period> = Ie::new(10, Reject);
pub(super) const CONTENTS: Ie<Contents> = Ie::new(16, Ignore);
pub(super) const SECURITY: Ie<FixedOctetString<50>> = Ie::new(17, Ignore);
pub(super) const WARNING_TYPE: Ie<u16> = Ie::new(18, Ignore);
pub(super) const OMC_ID: u16 = 19;
pub(super) const CONCURRENT: Ie<()> = Ie::new(20, Reject);
pub(super) const EXTENDED_PERIOD: Ie<ExtendedPeriod> = Ie::new(21, Reject);
pub(super) const SEND_WRITE_INDICATION: Ie<()> = Ie::new(24, Ignore);
pub(super) const SEND_STOP_INDICATION: Ie<()> = Ie::new(26, Ignore);
pub(super) const STOP_ALL: Ie<()> = Ie::new(27, Reject);
pub(super) const COORDINATES: Ie<Coordinates> = Ie::new(46, Ignore);

// None of these is `extensible`: to ignore one would warn every cell instead of a few.
pub(super) const TAIS: Ie<Vec<area::Tai>> = Ie::via::<List<ClosedTai<2>>>(14, Reject);
pub(super) const AREAS: Ie<AreaList> = Ie::via::<EpsAreaList<ClosedTai<2>>>(15, Ignore);
pub(super) const TARGET_ENB: Ie<NodeId> = Ie::via::<Global<EnbId>>(28, Ignore);
pub(super) const TAIS_5GS: Ie<Vec<area::Tai>> = Ie::via::<Tais5gs>(34, Ignore);
pub(super) const AREAS_5GS: Ie<AreaList> = Ie::via::<AreaList5gs>(35, Ignore);
pub(super) const TARGET_NODE: Ie<NodeId> = Ie::via::<RanNodeId>(36, Ignore);
pub(super) const SELECT_5GS: Ie<()> = Ie::new(38, Ignore);

pub(super) const UNKNOWN_TAIS: Ie<Vec<area::Tai>> = Ie::via::<List<ClosedTai<2>>>(22, Ignore);
pub(super) const UNKNOWN_TAIS_5GS: Ie<Vec<area::Tai>> = Ie::via::<Tais5gs>(39, Ignore);
pub(super) const SCHEDULED: Ie<Report> = Ie::via::<EpsReport<()>>(23, Reject);
pub(super) const SCHEDULED_5GS: Ie<Report> = Ie::via::<Report5gs<()>>(40, Ignore);
pub(super) const CANCELLED: Ie<Report> = Ie::via::<EpsReport<u16>>(25, Reject);
pub(super) const CANCELLED_5GS: Ie<Report> = Ie::via::<Report5gs<u16>>(41, Ignore);
pub(super) const EMPTY_ENBS: Ie<Vec<NodeId>> = Ie::via::<List<Global<EnbId>, 256>>(29, Ignore);
pub(super) const EMPTY_NODES: Ie<Vec<NodeId>> = Ie::via::<List<RanNodeId>>(42, Ignore);

pub(super) const ENB: Ie<NodeId> = Ie::via::<Global<EnbId>>(28, Reject);
pub(super) const GNB: Ie<NodeId> = Ie::via::<Global<GnbId>>(37, Ignore);
pub(super) const RESTARTED_CELLS: Ie<Vec<Cgi>> = Ie::via::<List<EutraCgi, 256>>(30, Reject);
pub(super) const RESTARTED_NR_CELLS: Ie<Vec<Cgi>> = Ie::via::<NrCells>(43, Ignore);
pub(super) const RESTARTED_TAIS: Ie<Vec<area::Tai>> =
    Ie::via::<List<ClosedTai<2>, 2048>>(31, Reject);
pub(super) const RESTARTED_TAIS_5GS: Ie<Vec<area::Tai>> = Ie::via::<Tais5gs>(45, Ignore);
pub(super) const RESTARTED_EMERGENCY_AREAS: Ie<Vec<EmergencyArea>> =
    Ie::via::<List<EmergencyAreaId, 256>>(32, Reject);
pub(super) const FAILED_CELLS: Ie<Vec<Cgi>> = Ie::via::<List<EutraCgi, 256>>(33, Reject);
pub(super) const FAILED_NR_CELLS: Ie<Vec<Cgi>> = Ie::via::<NrCells>(44, Ignore);

pub(crate) const MESSAGE_ACCEPTED: Cause = Cause::Sbc(0);
pub(crate) const CAPACITY_EXCEEDED: Cause = Cause::Sbc(7);

const PROTOCOL_CAUSES: [(ProtocolCause, u8); 7] = [
    (ProtocolCause::Unspecified, 12),
    (ProtocolCause::TransferSyntaxError, 13),
    (ProtocolCause::SemanticError, 14),
    (ProtocolCause::NotCompatibleWithReceiverState, 15),
    (ProtocolCause::AbstractSyntaxErrorReject, 16),
    (ProtocolCause::AbstractSyntaxErrorIgnoreAndNotify, 17),
    (ProtocolCause::FalselyConstructedMessage, 18),
];

impl Wire<Cause> for u8 {
    fn from_value(cause: &Cause) -> Option<Self> {
        match *cause {
            Cause::Sbc(number) => Some(number),
            Cause::Protocol(cause) => {
                let row = PROTOCOL_CAUSES.iter().find(|row| row.0 == cause);
                row.map(|row| row.1)
            }
            _ => None,
        }
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<Cause> {
        let row = PROTOCOL_CAUSES.iter().find(|row| row.1 == self);
        Some(row.map_or(Cause::Sbc(self), |row| Cause::Protocol(row.0)))
    }
}

/// In seconds. It goes one further than S1AP's.
#[derive(AsnType, Decode, Encode)]
#[rasn(delegate, value("0..=4096"))]
pub(super) struct Period(pub u32);

/// Unlike those of S1AP and NGAP, this TAI has no extension marker. Where a list wraps it in a
/// sequence of one, that adds no bits.
#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct Closed<C> {
    plmn: PlmnIdentity,
    code: C,
    extensions: Option<Extensions>,
}

type ClosedTai<const OCTETS: usize> = Closed<FixedOctetString<OCTETS>>;
type Tais5gs = List<ClosedTai<3>, 2048>;
type NrCells = List<NrCgi, 16384>;

impl<const OCTETS: usize> Wire<area::Tai> for ClosedTai<OCTETS> {
    fn from_value(tai: &area::Tai) -> Option<Self> {
        Some(Self {
            plmn: tai.plmn,
            code: Wire::from_value(&tai.code)?,
            extensions: None,
        })
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<area::Tai> {
        note(self.extensions, unknown);
        Some(area::Tai {
            code: self.code.into_value(unknown)?,
            plmn: self.plmn,
        })
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum AreaList5gs {
    EutraCells(List<EutraCgi>),
    NrCells(NrCells),
    /// The ASN.1 calls it a list, and gives it one entry.
    TrackingArea(ClosedTai<3>),
    EmergencyAreas(List<EmergencyAreaId>),
}

impl Wire<AreaList> for AreaList5gs {
    /// Only a CBC sends it.
    fn from_value(_: &AreaList) -> Option<Self> {
        None
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<AreaList> {
        Some(match self {
            Self::EutraCells(cells) => AreaList::Cells(cells.into_value(unknown)?),
            Self::NrCells(cells) => AreaList::Cells(cells.into_value(unknown)?),
            Self::TrackingArea(area) => AreaList::TrackingAreas(vec![area.into_value(unknown)?]),
            Self::EmergencyAreas(areas) => AreaList::EmergencyAreas(areas.into_value(unknown)?),
        })
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum GnbId {
    Gnb(Bits<22, 32>),
}

impl NodeNumber for GnbId {
    const KIND: NodeKind = NodeKind::Gnb;

    fn new(number: u64, length: u8) -> Option<Self> {
        Bits::new(number, length).map(Self::Gnb)
    }

    fn bits(self) -> Option<(u64, u8)> {
        let Self::Gnb(Bits { number, length }) = self;
        Some((number, length))
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum RanNodeId {
    Gnb(Global<GnbId>),
    NgEnb(Global<EnbId>),
}

impl Wire<NodeId> for RanNodeId {
    fn from_value(node: &NodeId) -> Option<Self> {
        match node.kind {
            NodeKind::Gnb => Global::from_value(node).map(Self::Gnb),
            _ => Global::from_value(&node.as_kind(NodeKind::Enb)).map(Self::NgEnb),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<NodeId> {
        match self {
            Self::Gnb(id) => id.into_value(unknown),
            Self::NgEnb(id) => Some(id.into_value(unknown)?.as_kind(NodeKind::NgEnb)),
        }
    }
}

/// A scheduled or cancelled list, by cells `C`, tracking areas `T` or emergency areas. The last
/// holds LTE cells even in the 5G system.
#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct AreaLists<C, T, N> {
    cells: Option<C>,
    tracking_areas: Option<T>,
    emergency_areas: Option<ByArea<EmergencyAreaId, EutraCgi, N>>,
    extensions: Option<Extensions>,
}

type EpsReport<N> = AreaLists<ByCell<EutraCgi, N>, ByArea<ClosedTai<2>, EutraCgi, N>, N>;
type Report5gs<N> = AreaLists<
    List<Entry<NrCgi, N>, 16_776_960>,
    List<Entry<ClosedTai<3>, ByCell<NrCgi, N>>, 2048>,
    N,
>;

impl<C, T, N: Count> Wire<Report> for AreaLists<C, T, N>
where
    C: Wire<Vec<ReportedCell>>,
    T: Wire<Vec<(area::Tai, Vec<ReportedCell>)>>,
{
    /// Keeps the kind of list where SBc-AP has it, and else lists the cells.
    fn from_value(report: &Report) -> Option<Self> {
        let (tracking_areas, emergency_areas) = match report {
            Report::Cells(_) => (None, None),
            Report::TrackingAreas(areas) => (T::from_value(areas), None),
            Report::EmergencyAreas(areas) => (None, List::from_value(areas)),
        };
        let cells = match (&tracking_areas, &emergency_areas) {
            (None, None) => Some(C::from_value(&report.cells())?),
            _ => None,
        };
        Some(Self {
            cells,
            tracking_areas,
            emergency_areas,
            extensions: None,
        })
    }

    /// Only a CBC reads it.
    fn into_value(self, _: &mut Vec<Field>) -> Option<Report> {
        None
    }
}
