//! The messages between a base station and its core, which S1AP and NGAP have in common.
//!
//! Both put the same IEs in the same order. Only numbers and encodings differ, and `s1ap` and
//! `ngap` hold those. A mandatory IE is an `Option` where no default can stand in for a missing one.

mod management;
mod ngap;
mod s1ap;
#[cfg(test)]
mod tests;
mod warning;

use rasn::types::FixedOctetString;

use crate::Rat;
use crate::area::{AreaList, Cgi, EmergencyArea, NodeId, Report, Tai};
use crate::wire::{Contents, Coordinates, Dialect, ExtendedPeriod, Ie, List, Name};
pub(crate) use management::*;
pub(crate) use warning::*;

/// S1AP or NGAP.
pub(crate) type Ran = Dialect<RanIes>;

pub(crate) struct RanIes {
    pub words: Words,

    node: Ie<NodeId>,
    node_name: Ie<Name>,
    /// A list that an S1 Setup Request may end with, of criticality "reject".
    closed_groups: Option<u16>,
    supported_areas: Ie<Vec<SupportedArea>>,
    paging: Ie<PagingDrx>,
    core_name: Ie<Name>,
    core_name_is_mandatory: bool,
    core_ids: Ie<CoreIds>,
    capacity: Ie<u8>,
    supported_networks: Option<Ie<List<Network, 12>>>,
    time_to_wait: Ie<TimeToWait>,
    reset_scope: Ie<Vec<Connection>>,
    reset_connections: Ie<Vec<Connection>>,

    areas: Ie<AreaList>,
    /// In seconds.
    period: Ie<u32>,
    extended_period: Option<Ie<ExtendedPeriod>>,
    broadcasts: Ie<u16>,
    warning_type: Ie<u16>,
    security: Ie<FixedOctetString<50>>,
    coding_scheme: Ie<u8>,
    contents: Ie<Contents>,
    concurrent: Ie<()>,
    coordinates: Ie<Coordinates>,
    completed: Ie<Report>,
    stop_all: Ie<()>,
    cancelled: Ie<Report>,
    restarted_cells: Ie<Vec<Cgi>>,
    restarted_areas: Ie<Vec<Tai>>,
    restarted_emergency_areas: Ie<Vec<EmergencyArea>>,
    failed_cells: Ie<Vec<Cgi>>,
}

/// What a protocol calls things, for logs.
pub(crate) struct Words {
    pub core: &'static str,
    pub interface: &'static str,
}

impl Rat {
    /// The protocol between a cell of this technology and its core.
    pub(crate) fn dialect(self) -> &'static Ran {
        match self {
            Self::Lte => &s1ap::S1AP,
            Self::Nr => &ngap::NGAP,
        }
    }

    pub fn protocol(self) -> crate::Protocol {
        self.dialect().protocol
    }
}
