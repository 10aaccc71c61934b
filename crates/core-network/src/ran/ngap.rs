//! NGAP's numbers and encodings (TS 38.413 9.4).
//!
//! Its choices have no extension marker. Their last alternative, `Newer`, holds a field instead.

use rasn::prelude::*;

use super::{Connection, CoreIds, Network, Ran, RanIes, SupportedArea, Words};
use crate::area::{AreaList, Cgi, NodeId, NodeKind, PlmnIdentity, Report};
use crate::wire::Criticality::{Ignore, Reject};
use crate::wire::places::*;
use crate::wire::*;
use crate::{Protocol, Rat};

pub(super) static NGAP: Ran = Dialect {
    protocol: Protocol::Ngap,
    procedures: &[
        (Procedure::CoreUpdate, 0),
        (Procedure::ErrorIndication, 9),
        (Procedure::Reset, 20),
        (Procedure::Setup, 21),
        (Procedure::Overload, 22),
        (Procedure::Overload, 23),
        (Procedure::Stop, 32),
        (Procedure::FailureIndication, 33),
        (Procedure::RestartIndication, 34),
        (Procedure::WriteReplace, 51),
    ],
    message_id: Ie::new(35, Reject),
    serial: Ie::new(95, Reject),
    cause: Ie::via::<NgCause>(15, Ignore).extensible(),
    diagnostics: Ie::new(19, Ignore).extensible(),
    ies: RanIes {
        words: Words {
            core: "AMF",
            interface: "NG",
        },

        node: Ie::via::<GlobalRanNodeId>(27, Reject).extensible(),
        node_name: Ie::new(82, Ignore).extensible(),
        closed_groups: None,
        supported_areas: Ie::via::<List<SupportedTa, 256>>(102, Reject),
        paging: Ie::new(21, Ignore).extensible(),
        core_name: Ie::new(1, Reject).extensible(),
        core_name_is_mandatory: true,
        core_ids: Ie::via::<List<ServedGuami, 256>>(96, Reject),
        capacity: Ie::new(86, Ignore),
        supported_networks: Some(Ie::new(80, Reject)),
        time_to_wait: Ie::new(107, Ignore).extensible(),
        reset_scope: Ie::via::<ResetType>(88, Reject).extensible(),
        reset_connections: Ie::via::<Connections>(111, Ignore),

        // Not `extensible`: ignoring a list of a new kind would warn every cell instead of a few.
        areas: Ie::via::<WarningAreaList>(122, Ignore),
        period: Ie::via::<Period>(87, Reject),
        extended_period: None,
        broadcasts: Ie::new(47, Reject),
        warning_type: Ie::new(125, Ignore),
        security: Ie::new(124, Ignore),
        coding_scheme: Ie::new(20, Ignore),
        contents: Ie::new(123, Ignore),
        concurrent: Ie::via::<True>(17, Reject).extensible(),
        coordinates: Ie::new(141, Ignore),
        completed: Ie::via::<AreaReport<()>>(13, Ignore),
        stop_all: Ie::via::<True>(14, Reject).extensible(),
        cancelled: Ie::via::<AreaReport<u16>>(12, Ignore),
        restarted_cells: Ie::via::<OwnCells>(16, Reject).extensible(),
        restarted_areas: Ie::via::<List<Tai<3>, 2048>>(104, Reject),
        restarted_emergency_areas: Ie::via::<List<EmergencyAreaId, 256>>(23, Reject),
        failed_cells: Ie::via::<OwnCells>(81, Reject).extensible(),
    },
};

#[derive(AsnType, Decode, Encode)]
#[rasn(delegate, value("0..=131071"))]
struct Period(u32);

impl Wire<u32> for Period {
    fn from_value(seconds: &u32) -> Option<Self> {
        Some(Self(*seconds))
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<u32> {
        Some(self.0)
    }
}

/// An indicator that later releases may give other values.
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
enum True {
    True = 0,
}

impl Wire<()> for True {
    fn from_value((): &()) -> Option<Self> {
        Some(Self::True)
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<()> {
        Some(())
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum WarningAreaList {
    EutraCells(List<EutraCgi>),
    NrCells(List<NrCgi>),
    TrackingAreas(List<Tai<3>>),
    EmergencyAreas(List<EmergencyAreaId>),
    Newer(Field),
}

impl Wire<AreaList> for WarningAreaList {
    fn from_value(list: &AreaList) -> Option<Self> {
        match list {
            AreaList::Cells(cells) => match cells.first()?.rat {
                Rat::Lte => List::from_value(cells).map(Self::EutraCells),
                Rat::Nr => List::from_value(cells).map(Self::NrCells),
            },
            AreaList::TrackingAreas(areas) => List::from_value(areas).map(Self::TrackingAreas),
            AreaList::EmergencyAreas(areas) => List::from_value(areas).map(Self::EmergencyAreas),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<AreaList> {
        match self {
            Self::EutraCells(cells) => cells.into_value(unknown).map(AreaList::Cells),
            Self::NrCells(cells) => cells.into_value(unknown).map(AreaList::Cells),
            Self::TrackingAreas(areas) => areas.into_value(unknown).map(AreaList::TrackingAreas),
            Self::EmergencyAreas(areas) => areas.into_value(unknown).map(AreaList::EmergencyAreas),
            Self::Newer(_) => None,
        }
    }
}

/// `BroadcastCompletedAreaList` and `BroadcastCancelledAreaList`.
#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum AreaReport<N> {
    EutraCells(ByCell<EutraCgi, N>),
    EutraTracking(ByArea<Tai<3>, EutraCgi, N>),
    EutraEmergency(ByArea<EmergencyAreaId, EutraCgi, N>),
    NrCells(ByCell<NrCgi, N>),
    NrTracking(ByArea<Tai<3>, NrCgi, N>),
    NrEmergency(ByArea<EmergencyAreaId, NrCgi, N>),
    Newer(Field),
}

impl<N: Count> Wire<Report> for AreaReport<N> {
    fn from_value(report: &Report) -> Option<Self> {
        use Report::{Cells, EmergencyAreas, TrackingAreas};
        match (report.rat()?, report) {
            (Rat::Lte, Cells(list)) => List::from_value(list).map(Self::EutraCells),
            (Rat::Lte, TrackingAreas(list)) => List::from_value(list).map(Self::EutraTracking),
            (Rat::Lte, EmergencyAreas(list)) => List::from_value(list).map(Self::EutraEmergency),
            (Rat::Nr, Cells(list)) => List::from_value(list).map(Self::NrCells),
            (Rat::Nr, TrackingAreas(list)) => List::from_value(list).map(Self::NrTracking),
            (Rat::Nr, EmergencyAreas(list)) => List::from_value(list).map(Self::NrEmergency),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Report> {
        match self {
            Self::EutraCells(list) => list.into_value(unknown).map(Report::Cells),
            Self::EutraTracking(list) => list.into_value(unknown).map(Report::TrackingAreas),
            Self::EutraEmergency(list) => list.into_value(unknown).map(Report::EmergencyAreas),
            Self::NrCells(list) => list.into_value(unknown).map(Report::Cells),
            Self::NrTracking(list) => list.into_value(unknown).map(Report::TrackingAreas),
            Self::NrEmergency(list) => list.into_value(unknown).map(Report::EmergencyAreas),
            Self::Newer(_) => None,
        }
    }
}

/// `CellIDListForRestart` and `PWSFailedCellIDList`.
#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum OwnCells {
    Eutra(List<EutraCgi, 256>),
    Nr(List<NrCgi, 16384>),
    Newer(Field),
}

impl Wire<Vec<Cgi>> for OwnCells {
    fn from_value(cells: &Vec<Cgi>) -> Option<Self> {
        match cells.first()?.rat {
            Rat::Lte => List::from_value(cells).map(Self::Eutra),
            Rat::Nr => List::from_value(cells).map(Self::Nr),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Vec<Cgi>> {
        match self {
            Self::Eutra(cells) => cells.into_value(unknown),
            Self::Nr(cells) => cells.into_value(unknown),
            Self::Newer(_) => None,
        }
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum GlobalRanNodeId {
    Gnb(Global<GnbId>),
    NgEnb(Global<NgEnbId>),
    /// A gateway for Wi-Fi has no cells, so we read no further.
    N3iwf(()),
    Newer(Field),
}

impl Wire<NodeId> for GlobalRanNodeId {
    fn from_value(node: &NodeId) -> Option<Self> {
        (Global::from_value(node).map(Self::Gnb)).or(Global::from_value(node).map(Self::NgEnb))
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<NodeId> {
        match self {
            Self::Gnb(id) => id.into_value(unknown),
            Self::NgEnb(id) => id.into_value(unknown),
            Self::N3iwf(()) | Self::Newer(_) => None,
        }
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum GnbId {
    Gnb(Bits<22, 32>),
    Newer(Field),
}

impl NodeNumber for GnbId {
    const KIND: NodeKind = NodeKind::Gnb;

    fn new(number: u64, length: u8) -> Option<Self> {
        Bits::new(number, length).map(Self::Gnb)
    }

    fn bits(self) -> Option<(u64, u8)> {
        match self {
            Self::Gnb(Bits { number, length }) => Some((number, length)),
            Self::Newer(_) => None,
        }
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum NgEnbId {
    Macro(Bits<20>),
    ShortMacro(Bits<18>),
    LongMacro(Bits<21>),
    Newer(Field),
}

impl NodeNumber for NgEnbId {
    const KIND: NodeKind = NodeKind::NgEnb;

    fn new(number: u64, length: u8) -> Option<Self> {
        match length {
            18 => Bits::new(number, length).map(Self::ShortMacro),
            21 => Bits::new(number, length).map(Self::LongMacro),
            _ => Bits::new(number, length).map(Self::Macro),
        }
    }

    fn bits(self) -> Option<(u64, u8)> {
        match self {
            Self::Macro(Bits { number, length })
            | Self::ShortMacro(Bits { number, length })
            | Self::LongMacro(Bits { number, length }) => Some((number, length)),
            Self::Newer(_) => None,
        }
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct SupportedTa {
    tac: FixedOctetString<3>,
    networks: List<Network, 12>,
    extensions: Option<Extensions>,
}

impl Wire<SupportedArea> for SupportedTa {
    fn from_value(area: &SupportedArea) -> Option<Self> {
        Some(Self {
            tac: Wire::from_value(&area.code)?,
            networks: List(area.networks.clone()),
            extensions: None,
        })
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<SupportedArea> {
        Some(SupportedArea {
            code: self.tac.into_value(unknown)?,
            networks: self.networks.0,
        })
    }
}

#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(super) struct ServedGuami {
    guami: Guami,
    backup: Option<Name>,
    extensions: Option<Extensions>,
}

#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct Guami {
    plmn: PlmnIdentity,
    /// The AMF's region, set and pointer: bit strings of 8, 10 and 6 bits, one after the other.
    amf: FixedOctetString<3>,
    extensions: Option<Extensions>,
}

impl ServedGuami {
    pub(super) fn new(plmn: PlmnIdentity) -> Self {
        Self {
            guami: Guami {
                plmn,
                amf: [1, 0, 0x40].into(),
                extensions: None,
            },
            backup: None,
            extensions: None,
        }
    }
}

impl Wire<CoreIds> for List<ServedGuami, 256> {
    fn from_value(ids: &CoreIds) -> Option<Self> {
        match ids {
            CoreIds::Amf(list) => Some(list.clone()),
            CoreIds::Mme(_) => None,
        }
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<CoreIds> {
        Some(CoreIds::Amf(self))
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum ResetType {
    All(True),
    Part(Connections),
    Newer(Field),
}

impl Wire<Vec<Connection>> for ResetType {
    /// We start no Reset.
    fn from_value(_: &Vec<Connection>) -> Option<Self> {
        None
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Vec<Connection>> {
        match self {
            Self::All(_) => Some(Vec::new()),
            Self::Part(connections) => connections.into_value(unknown),
            Self::Newer(_) => None,
        }
    }
}

type Connections = List<ConnectionItem, 65536>;

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct ConnectionItem {
    #[rasn(value("0..=1099511627775"))]
    amf_ue_id: Option<u64>,
    ran_ue_id: Option<u32>,
    extensions: Option<Extensions>,
}

impl Wire<Connection> for ConnectionItem {
    fn from_value(connection: &Connection) -> Option<Self> {
        Some(Self {
            amf_ue_id: connection.core_id,
            ran_ue_id: connection.node_id,
            extensions: None,
        })
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<Connection> {
        Some(Connection {
            core_id: self.amf_ue_id,
            node_id: self.ran_ue_id,
        })
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
enum NgCause {
    #[rasn(value("0..=44", extensible))]
    RadioNetwork(u8),
    #[rasn(value("0..=1", extensible))]
    Transport(u8),
    #[rasn(value("0..=3", extensible))]
    Nas(u8),
    Protocol(ProtocolCause),
    Misc(MiscCause),
    Newer(Field),
}

impl Wire<Cause> for NgCause {
    /// We give only protocol causes.
    fn from_value(cause: &Cause) -> Option<Self> {
        match *cause {
            Cause::Protocol(cause) => Some(Self::Protocol(cause)),
            _ => None,
        }
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<Cause> {
        Some(match self {
            Self::RadioNetwork(item) => Cause::RadioNetwork(item),
            Self::Transport(item) => Cause::Transport(item),
            Self::Nas(item) => Cause::Nas(item),
            Self::Protocol(cause) => Cause::Protocol(cause),
            // NGAP has these two in the other order.
            Self::Misc(MiscCause::Unspecified) => Cause::Misc(MiscCause::UnknownPlmn),
            Self::Misc(MiscCause::UnknownPlmn) => Cause::Misc(MiscCause::Unspecified),
            Self::Misc(cause) => Cause::Misc(cause),
            Self::Newer(_) => return None,
        })
    }
}
