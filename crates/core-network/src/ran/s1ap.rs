//! S1AP's numbers and encodings (TS 36.413 9.3).

use rasn::aper;
use rasn::prelude::*;

use super::{Connection, CoreIds, Network, Ran, RanIes, SupportedArea, Words};
use crate::Protocol;
use crate::area::{PlmnIdentity, Report};
use crate::wire::Criticality::{Ignore, Reject};
use crate::wire::places::*;
use crate::wire::*;

pub(super) static S1AP: Ran = Dialect {
    protocol: Protocol::S1ap,
    procedures: &[
        (Procedure::Reset, 14),
        (Procedure::ErrorIndication, 15),
        (Procedure::Setup, 17),
        (Procedure::CoreUpdate, 30),
        (Procedure::Overload, 34),
        (Procedure::Overload, 35),
        (Procedure::WriteReplace, 36),
        (Procedure::Stop, 43),
        (Procedure::RestartIndication, 49),
        (Procedure::FailureIndication, 51),
    ],
    message_id: Ie::new(111, Reject),
    serial: Ie::new(112, Reject),
    cause: Ie::via::<S1Cause>(2, Ignore).extensible(),
    diagnostics: Ie::new(58, Ignore).extensible(),
    ies: RanIes {
        words: Words {
            core: "MME",
            interface: "S1",
        },

        node: Ie::via::<Global<EnbId>>(59, Reject),
        node_name: Ie::new(60, Ignore).extensible(),
        closed_groups: Some(128),
        supported_areas: Ie::via::<List<SupportedTa, 256>>(64, Reject),
        paging: Ie::new(137, Ignore).extensible(),
        core_name: Ie::new(61, Ignore).extensible(),
        core_name_is_mandatory: false,
        core_ids: Ie::via::<List<ServedGummei, 8>>(105, Reject),
        capacity: Ie::new(87, Ignore),
        supported_networks: None,
        time_to_wait: Ie::new(65, Ignore).extensible(),
        reset_scope: Ie::via::<ResetType>(92, Reject).extensible(),
        reset_connections: Ie::via::<List<Field, 256>>(93, Ignore),

        // Not `extensible`: ignoring a list of a new kind would warn every cell instead of a few.
        areas: Ie::via::<EpsAreaList<Tai<2>>>(113, Ignore),
        period: Ie::via::<Period>(114, Reject),
        extended_period: Some(Ie::new(144, Reject)),
        broadcasts: Ie::new(115, Reject),
        warning_type: Ie::new(116, Ignore),
        security: Ie::new(117, Ignore),
        coding_scheme: Ie::new(118, Ignore),
        contents: Ie::new(119, Ignore),
        concurrent: Ie::new(142, Reject),
        coordinates: Ie::new(286, Ignore),
        completed: Ie::via::<AreaReport<()>>(120, Ignore),
        stop_all: Ie::new(191, Reject),
        cancelled: Ie::via::<AreaReport<u16>>(141, Ignore),
        restarted_cells: Ie::via::<List<EutraCgi, 256>>(182, Reject),
        restarted_areas: Ie::via::<List<Tai<2>, 2048>>(188, Reject),
        restarted_emergency_areas: Ie::via::<List<EmergencyAreaId, 256>>(190, Reject),
        failed_cells: Ie::via::<List<EutraCgi, 256>>(222, Reject),
    },
};

/// The IE that each entry of a Reset's list is wrapped in.
const CONNECTION_ITEM: u16 = 91;

#[derive(AsnType, Decode, Encode)]
#[rasn(delegate, value("0..=4095"))]
struct Period(u32);

impl Wire<u32> for Period {
    fn from_value(seconds: &u32) -> Option<Self> {
        Some(Self(*seconds))
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<u32> {
        Some(self.0)
    }
}

/// `BroadcastCompletedAreaList` (9.2.1.54) and `BroadcastCancelledAreaList` (9.2.1.70).
#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum AreaReport<N> {
    Cells(ByCell<EutraCgi, N>),
    TrackingAreas(ByArea<Tai<2>, EutraCgi, N>),
    EmergencyAreas(ByArea<EmergencyAreaId, EutraCgi, N>),
}

impl<N: Count> Wire<Report> for AreaReport<N> {
    fn from_value(report: &Report) -> Option<Self> {
        match report {
            Report::Cells(cells) => List::from_value(cells).map(Self::Cells),
            Report::TrackingAreas(areas) => List::from_value(areas).map(Self::TrackingAreas),
            Report::EmergencyAreas(areas) => List::from_value(areas).map(Self::EmergencyAreas),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Report> {
        match self {
            Self::Cells(cells) => cells.into_value(unknown).map(Report::Cells),
            Self::TrackingAreas(areas) => areas.into_value(unknown).map(Report::TrackingAreas),
            Self::EmergencyAreas(areas) => areas.into_value(unknown).map(Report::EmergencyAreas),
        }
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct SupportedTa {
    tac: FixedOctetString<2>,
    plmns: List<PlmnIdentity, 6>,
    extensions: Option<Extensions>,
}

impl Wire<SupportedArea> for SupportedTa {
    fn from_value(area: &SupportedArea) -> Option<Self> {
        Some(Self {
            tac: Wire::from_value(&area.code)?,
            plmns: List(area.networks.iter().map(|network| network.plmn).collect()),
            extensions: None,
        })
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<SupportedArea> {
        let plmns = self.plmns.0.into_iter();
        Some(SupportedArea {
            code: self.tac.into_value(unknown)?,
            networks: plmns.map(|plmn| Network::new(plmn, None)).collect(),
        })
    }
}

#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(super) struct ServedGummei {
    plmns: List<PlmnIdentity, 32>,
    groups: List<FixedOctetString<2>>,
    codes: List<FixedOctetString<1>, 256>,
    extensions: Option<Extensions>,
}

impl ServedGummei {
    pub(super) fn new(plmn: PlmnIdentity) -> Self {
        Self {
            plmns: List(vec![plmn]),
            groups: List(vec![[0x80, 1].into()]),
            codes: List(vec![[1].into()]),
            extensions: None,
        }
    }
}

impl Wire<CoreIds> for List<ServedGummei, 8> {
    fn from_value(ids: &CoreIds) -> Option<Self> {
        match ids {
            CoreIds::Mme(list) => Some(list.clone()),
            CoreIds::Amf(_) => None,
        }
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<CoreIds> {
        Some(CoreIds::Mme(self))
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum ResetType {
    #[rasn(value("0..=0", extensible))]
    All(u8),
    Part(List<Field, 256>),
}

impl Wire<Vec<Connection>> for ResetType {
    /// We start no Reset.
    fn from_value(_: &Vec<Connection>) -> Option<Self> {
        None
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<Vec<Connection>> {
        let Self::Part(List(mut items)) = self else {
            return Some(Vec::new());
        };
        unknown.extend(items.extract_if(.., |item| item.id != CONNECTION_ITEM));
        List::<_, 256>(items).into_value(unknown)
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct ConnectionItem {
    mme_ue_id: Option<u32>,
    #[rasn(value("0..=16777215"))]
    enb_ue_id: Option<u32>,
    extensions: Option<Extensions>,
}

impl Wire<Connection> for Field {
    fn from_value(connection: &Connection) -> Option<Self> {
        let item = ConnectionItem {
            mme_ue_id: connection.core_id.map(u32::try_from).transpose().ok()?,
            enb_ue_id: connection.node_id,
            extensions: None,
        };
        Some(Self {
            id: CONNECTION_ITEM,
            criticality: Ignore,
            value: aper::encode(&item).ok()?.into(),
        })
    }

    fn into_value(self, _: &mut Vec<Field>) -> Option<Connection> {
        let item: ConnectionItem = aper::decode(&self.value).ok()?;
        Some(Connection {
            core_id: item.mme_ue_id.map(u64::from),
            node_id: item.enb_ue_id,
        })
    }
}

#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
enum S1Cause {
    #[rasn(value("0..=35", extensible))]
    RadioNetwork(u8),
    #[rasn(value("0..=1", extensible))]
    Transport(u8),
    #[rasn(value("0..=3", extensible))]
    Nas(u8),
    Protocol(ProtocolCause),
    Misc(MiscCause),
}

impl Wire<Cause> for S1Cause {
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
            Self::Misc(cause) => Cause::Misc(cause),
        })
    }
}
