//! Cells, tracking areas and emergency areas: the lists that ask for a warning and report on it.
//!
//! These types are the same for every protocol. `wire::places` has their encodings.

use std::fmt;

use rasn::prelude::*;

use crate::Rat;
use warning::Plmn;

/// MCC and MNC in BCD (TS 36.413 9.2.3.8).
#[derive(AsnType, Decode, Encode, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[rasn(delegate)]
pub(crate) struct PlmnIdentity(FixedOctetString<3>);

impl From<Plmn> for PlmnIdentity {
    fn from(plmn: Plmn) -> Self {
        let (mut digits, mnc) = plmn.digits();
        // Unlike NAS, these keep a three-digit MNC in order, and put the filler before a short one.
        digits.resize(6 - mnc.len(), 0xf);
        digits.extend(mnc);
        Self([0, 2, 4].map(|at| digits[at + 1] << 4 | digits[at]).into())
    }
}

impl fmt::Display for PlmnIdentity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.iter().flat_map(|octet| [octet & 0xf, octet >> 4]);
        digits
            .filter(|&digit| digit != 0xf)
            .try_for_each(|digit| write!(out, "{digit:x}"))
    }
}

/// A cell's global identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cgi {
    pub rat: Rat,
    pub id: u64,
    pub plmn: PlmnIdentity,
}

/// A tracking area's identity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tai {
    pub code: u32,
    pub plmn: PlmnIdentity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EmergencyArea(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NodeKind {
    Enb,
    Gnb,
    /// An LTE base station under a 5G core.
    NgEnb,
}

/// A base station's global identity: the first `bits` of its cells' identities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NodeId {
    pub kind: NodeKind,
    pub plmn: PlmnIdentity,
    pub id: u32,
    pub bits: u8,
}

impl NodeId {
    pub(crate) const MACRO_ENB_BITS: u8 = 20;

    /// The node of `cell`. `bits` is at most 32, and at most the length of the cell's identity.
    pub(crate) fn of(cell: Cgi, bits: u8) -> Self {
        Self {
            kind: match cell.rat {
                Rat::Lte => NodeKind::Enb,
                Rat::Nr => NodeKind::Gnb,
            },
            plmn: cell.plmn,
            id: (cell.id >> (cell.rat.cell_id_bits() - bits)) as u32,
            bits,
        }
    }

    pub(crate) fn as_kind(self, kind: NodeKind) -> Self {
        Self { kind, ..self }
    }

    /// Whether `cell` can be one of its own. A shared node's cells are in several networks.
    pub(crate) fn owns(self, cell: Cgi) -> bool {
        (self.kind == NodeKind::Gnb) == (cell.rat == Rat::Nr)
            && Self::of(cell, self.bits).id == self.id
    }
}

/// A Warning Area List.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum AreaList {
    Cells(Vec<Cgi>),
    TrackingAreas(Vec<Tai>),
    EmergencyAreas(Vec<EmergencyArea>),
}

/// A cell in a report. Only a report of cancellations carries the number of broadcasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ReportedCell {
    pub cgi: Cgi,
    pub broadcasts: u16,
}

/// Where a warning was scheduled or cancelled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Report {
    Cells(Vec<ReportedCell>),
    TrackingAreas(Vec<(Tai, Vec<ReportedCell>)>),
    EmergencyAreas(Vec<(EmergencyArea, Vec<ReportedCell>)>),
}

impl Report {
    /// Every cell that it names, once each.
    pub(crate) fn cells(&self) -> Vec<ReportedCell> {
        fn within<A>(areas: &[(A, Vec<ReportedCell>)]) -> Vec<ReportedCell> {
            areas.iter().flat_map(|(_, cells)| cells).copied().collect()
        }
        let mut cells = match self {
            Self::Cells(cells) => cells.clone(),
            Self::TrackingAreas(areas) => within(areas),
            Self::EmergencyAreas(areas) => within(areas),
        };
        cells.sort_by_key(|cell| cell.cgi);
        cells.dedup_by_key(|cell| cell.cgi);
        cells
    }

    /// With the cells of `other`, which answers the same request and so is of the same kind.
    pub(crate) fn join(mut self, other: Self) -> Self {
        fn join<A: PartialEq>(
            areas: &mut Vec<(A, Vec<ReportedCell>)>,
            more: Vec<(A, Vec<ReportedCell>)>,
        ) {
            for (area, cells) in more {
                match areas.iter_mut().find(|it| it.0 == area) {
                    Some((_, known)) => known.extend(cells),
                    None => areas.push((area, cells)),
                }
            }
        }
        match (&mut self, other) {
            (Self::Cells(cells), Self::Cells(more)) => cells.extend(more),
            (Self::TrackingAreas(areas), Self::TrackingAreas(more)) => join(areas, more),
            (Self::EmergencyAreas(areas), Self::EmergencyAreas(more)) => join(areas, more),
            _ => {}
        }
        self
    }

    /// The technology of its cells. No protocol mixes the two in one list.
    pub(crate) fn rat(&self) -> Option<Rat> {
        self.cells().first().map(|cell| cell.cgi.rat)
    }
}

/// Where one of our cells is.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub cgi: Cgi,
    pub tai: Tai,
    pub emergency_areas: Vec<EmergencyArea>,
}

impl Location {
    /// The entries of `list` that hold the cell, if there are any. No list means every cell.
    pub(crate) fn within(&self, list: Option<&AreaList>) -> Option<AreaList> {
        let cell = || AreaList::Cells(vec![self.cgi]);
        match list {
            None => Some(cell()),
            Some(AreaList::Cells(cells)) => cells.contains(&self.cgi).then(cell),
            Some(AreaList::TrackingAreas(areas)) => areas
                .contains(&self.tai)
                .then(|| AreaList::TrackingAreas(vec![self.tai])),
            Some(AreaList::EmergencyAreas(areas)) => {
                let mut ours = self.emergency_areas.clone();
                ours.retain(|area| areas.contains(area));
                (!ours.is_empty()).then_some(AreaList::EmergencyAreas(ours))
            }
        }
    }

    /// Names the cell under each of `areas`, which came from [`Self::within`].
    pub(crate) fn report(&self, areas: AreaList, broadcasts: u16) -> Report {
        fn under_each<A>(areas: Vec<A>, cell: ReportedCell) -> Vec<(A, Vec<ReportedCell>)> {
            areas.into_iter().map(|area| (area, vec![cell])).collect()
        }
        let cgi = self.cgi;
        let cell = ReportedCell { cgi, broadcasts };
        match areas {
            AreaList::Cells(_) => Report::Cells(vec![cell]),
            AreaList::TrackingAreas(areas) => Report::TrackingAreas(under_each(areas, cell)),
            AreaList::EmergencyAreas(areas) => Report::EmergencyAreas(under_each(areas, cell)),
        }
    }
}
