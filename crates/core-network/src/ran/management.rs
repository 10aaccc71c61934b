//! The management procedures' messages (TS 36.413 9.1.8, TS 38.413 9.2.6).

use rasn::prelude::*;

use super::{Ran, RanIes, ngap, s1ap};
use crate::Rat;
use crate::area::{NodeId, PlmnIdentity, Tai};
use crate::wire::Kind::{Initiating, Successful, Unsuccessful};
use crate::wire::*;

/// A tracking area of a base station, in each of the networks that share it.
#[derive(Clone, Debug)]
pub(crate) struct SupportedArea {
    pub code: u32,
    pub networks: Vec<Network>,
}

/// NGAP's `BroadcastPLMNItem` and `PLMNSupportItem`. In S1AP a network has no slices.
#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(crate) struct Network {
    pub plmn: PlmnIdentity,
    slices: List<SliceItem, 1024>,
    extensions: Option<Extensions>,
}

#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct SliceItem {
    slice: Slice,
    extensions: Option<Extensions>,
}

/// `S-NSSAI`.
#[derive(AsnType, Decode, Encode, Clone, Debug)]
#[rasn(automatic_tags)]
#[non_exhaustive]
struct Slice {
    sst: FixedOctetString<1>,
    sd: Option<FixedOctetString<3>>,
    extensions: Option<Extensions>,
}

impl Network {
    /// `slice` is a service type, and a differentiator of 24 bits.
    pub(crate) fn new(plmn: PlmnIdentity, slice: Option<(u8, Option<u32>)>) -> Self {
        let item = |(sst, sd): (u8, Option<u32>)| SliceItem {
            slice: Slice {
                sst: [sst].into(),
                sd: sd.as_ref().and_then(Wire::from_value),
                extensions: None,
            },
            extensions: None,
        };
        Self {
            plmn,
            slices: List(slice.into_iter().map(item).collect()),
            extensions: None,
        }
    }
}

/// In frames.
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
pub(crate) enum PagingDrx {
    V32 = 0,
    V64 = 1,
    V128 = 2,
    V256 = 3,
}

/// Each item's number is its length in seconds.
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, PartialEq, Eq)]
#[rasn(enumerated)]
#[non_exhaustive]
pub(crate) enum TimeToWait {
    V1s = 1,
    V2s = 2,
    V5s = 5,
    V10s = 10,
    V20s = 20,
    V60s = 60,
}

/// The identities by which UEs know a core.
#[derive(Clone, Debug)]
pub(super) enum CoreIds {
    Mme(List<s1ap::ServedGummei, 8>),
    Amf(List<ngap::ServedGuami, 256>),
}

/// A UE-associated logical connection. A cell without UEs only has to echo them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Connection {
    pub core_id: Option<u64>,
    pub node_id: Option<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Reset {
    pub cause: Option<Cause>,
    /// None stands for all.
    pub connections: Vec<Connection>,
}

impl Message for Reset {
    const TYPE: Type = Type(Initiating, Procedure::Reset);
}

impl Incoming<RanIes> for Reset {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        Self {
            cause: reader.mandatory(&ran.cause),
            connections: reader.mandatory(&ran.ies.reset_scope).unwrap_or_default(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ResetAcknowledge {
    pub connections: Vec<Connection>,
    pub diagnostics: Option<Diagnostics>,
}

impl Message for ResetAcknowledge {
    const TYPE: Type = Type(Successful, Procedure::Reset);
}

impl Outgoing<RanIes> for ResetAcknowledge {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        if !self.connections.is_empty() {
            writer.put(&ran.ies.reset_connections, &self.connections)?;
        }
        writer.put_some(&ran.diagnostics, &self.diagnostics)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SetupRequest {
    pub node: Option<NodeId>,
    pub name: Option<Name>,
    pub areas: Vec<SupportedArea>,
    pub paging: Option<PagingDrx>,
}

impl SetupRequest {
    pub(crate) fn tracking_areas(&self) -> impl Iterator<Item = Tai> {
        self.areas.iter().flat_map(|area| {
            area.networks.iter().map(|network| Tai {
                code: area.code,
                plmn: network.plmn,
            })
        })
    }
}

impl Message for SetupRequest {
    const TYPE: Type = Type(Initiating, Procedure::Setup);
}

impl Incoming<RanIes> for SetupRequest {
    fn read(reader: &mut Reader, Ran { ies, .. }: &Ran) -> Self {
        let request = Self {
            node: reader.mandatory(&ies.node),
            name: reader.optional(&ies.node_name),
            areas: reader.mandatory(&ies.supported_areas).unwrap_or_default(),
            paging: reader.mandatory(&ies.paging),
        };
        if let Some(id) = ies.closed_groups {
            reader.skip(id);
        }
        request
    }
}

impl Outgoing<RanIes> for SetupRequest {
    fn write(&self, writer: &mut Writer, Ran { ies, .. }: &Ran) -> Result<(), Unencodable> {
        writer.put_some(&ies.node, &self.node)?;
        writer.put_some(&ies.node_name, &self.name)?;
        writer.put(&ies.supported_areas, &self.areas)?;
        writer.put_some(&ies.paging, &self.paging)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SetupResponse {
    pub name: Option<Name>,
    ids: Option<CoreIds>,
    capacity: u8,
    networks: Option<List<Network, 12>>,
    diagnostics: Option<Diagnostics>,
}

impl SetupResponse {
    /// From a core that serves whichever networks and slices the base station belongs to.
    pub(crate) fn accepting(
        request: &SetupRequest,
        rat: Rat,
        name: &str,
        ignored: Vec<BadIe>,
    ) -> Self {
        let networks = request
            .areas
            .first()
            .map(|area| List(area.networks.clone()));
        Self {
            name: Name::new(name),
            ids: request.node.map(|node| match rat {
                Rat::Lte => CoreIds::Mme(List(vec![s1ap::ServedGummei::new(node.plmn)])),
                Rat::Nr => CoreIds::Amf(List(vec![ngap::ServedGuami::new(node.plmn)])),
            }),
            capacity: u8::MAX,
            networks,
            diagnostics: Diagnostics::of_ies(ignored),
        }
    }
}

impl Message for SetupResponse {
    const TYPE: Type = Type(Successful, Procedure::Setup);
}

impl Incoming<RanIes> for SetupResponse {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        let ies = &ran.ies;
        Self {
            name: if ies.core_name_is_mandatory {
                reader.mandatory(&ies.core_name)
            } else {
                reader.optional(&ies.core_name)
            },
            ids: reader.mandatory(&ies.core_ids),
            capacity: reader.mandatory(&ies.capacity).unwrap_or_default(),
            networks: (ies.supported_networks.as_ref()).and_then(|ie| reader.mandatory(ie)),
            diagnostics: reader.optional(&ran.diagnostics),
        }
    }
}

impl Outgoing<RanIes> for SetupResponse {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        let ies = &ran.ies;
        writer.put_some(&ies.core_name, &self.name)?;
        writer.put_some(&ies.core_ids, &self.ids)?;
        writer.put(&ies.capacity, &self.capacity)?;
        if let Some(ie) = &ies.supported_networks {
            writer.put_some(ie, &self.networks)?;
        }
        writer.put_some(&ran.diagnostics, &self.diagnostics)
    }
}

/// The failure of a setup or, with `UPDATE`, of a core's configuration update.
#[derive(Clone, Debug)]
pub(crate) struct Failure<const UPDATE: bool> {
    pub cause: Option<Cause>,
    pub wait: Option<TimeToWait>,
    diagnostics: Option<Diagnostics>,
}

pub(crate) type SetupFailure = Failure<false>;
pub(crate) type CoreUpdateFailure = Failure<true>;

impl<const UPDATE: bool> Failure<UPDATE> {
    pub(crate) fn new(fault: &Fault) -> Self {
        Self {
            cause: Some(Cause::Protocol(fault.cause())),
            wait: None,
            diagnostics: Diagnostics::of_ies(fault.ies()),
        }
    }
}

impl Message for SetupFailure {
    const TYPE: Type = Type(Unsuccessful, Procedure::Setup);
}

impl Message for CoreUpdateFailure {
    const TYPE: Type = Type(Unsuccessful, Procedure::CoreUpdate);
}

impl Incoming<RanIes> for SetupFailure {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        Self {
            cause: reader.mandatory(&ran.cause),
            wait: reader.optional(&ran.ies.time_to_wait),
            diagnostics: reader.optional(&ran.diagnostics),
        }
    }
}

impl<const UPDATE: bool> Outgoing<RanIes> for Failure<UPDATE>
where
    Self: Message,
{
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        writer.put_some(&ran.cause, &self.cause)?;
        writer.put_some(&ran.ies.time_to_wait, &self.wait)?;
        writer.put_some(&ran.diagnostics, &self.diagnostics)
    }
}

/// It guides the choice of a core for a UE, and this cell has no UEs.
#[derive(Clone, Debug)]
pub(crate) struct CoreUpdate;

impl Message for CoreUpdate {
    const TYPE: Type = Type(Initiating, Procedure::CoreUpdate);
}

impl Incoming<RanIes> for CoreUpdate {
    fn read(reader: &mut Reader, Ran { ies, .. }: &Ran) -> Self {
        reader.optional(&ies.core_name);
        reader.optional(&ies.core_ids);
        reader.optional(&ies.capacity);
        if let Some(ie) = &ies.supported_networks {
            reader.optional(ie);
        }
        Self
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CoreUpdateAcknowledge {
    pub diagnostics: Option<Diagnostics>,
}

impl Message for CoreUpdateAcknowledge {
    const TYPE: Type = Type(Successful, Procedure::CoreUpdate);
}

impl Outgoing<RanIes> for CoreUpdateAcknowledge {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        writer.put_some(&ran.diagnostics, &self.diagnostics)
    }
}
