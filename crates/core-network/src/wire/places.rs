//! The encodings of cells, areas and base stations that more than one protocol has.

use rasn::prelude::*;

use super::{Bits, Extensions, Field, List, Wire};
use crate::Rat;
use crate::area::{self, EmergencyArea, NodeId, NodeKind, PlmnIdentity};

/// No release so far extends a cell or an area, so any such field is unknown.
pub(crate) fn note(extensions: Option<Extensions>, unknown: &mut Vec<Field>) {
    unknown.extend(extensions.into_iter().flat_map(|list| list.0));
}

/// The shape of every global identity: a network, and a number within it.
#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(crate) struct Global<N> {
    plmn: PlmnIdentity,
    number: N,
    extensions: Option<Extensions>,
}

impl<N> Global<N> {
    pub(crate) fn new(plmn: PlmnIdentity, number: N) -> Self {
        Self {
            plmn,
            number,
            extensions: None,
        }
    }
}

pub(crate) type EutraCgi = Global<Bits<28>>;
pub(crate) type NrCgi = Global<Bits<36>>;

impl<const BITS: usize> Wire<area::Cgi> for Global<Bits<BITS>> {
    fn from_value(cgi: &area::Cgi) -> Option<Self> {
        Bits::new(cgi.id, cgi.rat.cell_id_bits()).map(|id| Self::new(cgi.plmn, id))
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<area::Cgi> {
        note(self.extensions, unknown);
        let fits = |rat: &Rat| rat.cell_id_bits() == self.number.length;
        Some(area::Cgi {
            rat: [Rat::Lte, Rat::Nr].into_iter().find(fits)?,
            id: self.number.number,
            plmn: self.plmn,
        })
    }
}

pub(crate) type Tai<const OCTETS: usize> = Global<FixedOctetString<OCTETS>>;

impl<const OCTETS: usize> Wire<area::Tai> for Tai<OCTETS> {
    fn from_value(tai: &area::Tai) -> Option<Self> {
        Wire::from_value(&tai.code).map(|code| Self::new(tai.plmn, code))
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<area::Tai> {
        note(self.extensions, unknown);
        Some(area::Tai {
            code: self.number.into_value(unknown)?,
            plmn: self.plmn,
        })
    }
}

pub(crate) type EmergencyAreaId = FixedOctetString<3>;

impl Wire<EmergencyArea> for EmergencyAreaId {
    fn from_value(area: &EmergencyArea) -> Option<Self> {
        Wire::from_value(&area.0)
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<EmergencyArea> {
        Wire::<u32>::into_value(self, unknown).map(EmergencyArea)
    }
}

/// The identity of a base station within its network.
pub(crate) trait NodeNumber: Sized {
    const KIND: NodeKind;

    fn new(number: u64, length: u8) -> Option<Self>;

    /// The number and its length in bits.
    fn bits(self) -> Option<(u64, u8)>;
}

impl<N: NodeNumber> Wire<NodeId> for Global<N> {
    fn from_value(node: &NodeId) -> Option<Self> {
        let number = N::new(node.id.into(), node.bits).filter(|_| node.kind == N::KIND)?;
        Some(Self::new(node.plmn, number))
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<NodeId> {
        note(self.extensions, unknown);
        let (id, bits) = self.number.bits()?;
        Some(NodeId {
            kind: N::KIND,
            plmn: self.plmn,
            id: id.try_into().ok()?,
            bits,
        })
    }
}

/// `ENB-ID` of S1AP and SBc-AP.
#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
pub(crate) enum EnbId {
    Macro(Bits<20>),
    Home(Bits<28>),
    #[rasn(extension_addition)]
    ShortMacro(Bits<18>),
    #[rasn(extension_addition)]
    LongMacro(Bits<21>),
}

impl NodeNumber for EnbId {
    const KIND: NodeKind = NodeKind::Enb;

    fn new(number: u64, length: u8) -> Option<Self> {
        match length {
            18 => Bits::new(number, length).map(Self::ShortMacro),
            20 => Bits::new(number, length).map(Self::Macro),
            21 => Bits::new(number, length).map(Self::LongMacro),
            _ => Bits::new(number, length).map(Self::Home),
        }
    }

    fn bits(self) -> Option<(u64, u8)> {
        let (Self::Macro(Bits { number, length })
        | Self::Home(Bits { number, length })
        | Self::ShortMacro(Bits { number, length })
        | Self::LongMacro(Bits { number, length })) = self;
        Some((number, length))
    }
}

/// The Warning Area List of S1AP and SBc-AP, which differ in their tracking areas `T`.
#[derive(AsnType, Decode, Encode)]
#[rasn(choice, automatic_tags)]
#[non_exhaustive]
pub(crate) enum EpsAreaList<T> {
    Cells(List<EutraCgi>),
    TrackingAreas(List<T>),
    EmergencyAreas(List<EmergencyAreaId>),
}

impl<T: Wire<area::Tai>> Wire<area::AreaList> for EpsAreaList<T> {
    fn from_value(list: &area::AreaList) -> Option<Self> {
        use area::AreaList::*;
        match list {
            Cells(cells) => List::from_value(cells).map(Self::Cells),
            TrackingAreas(areas) => List::from_value(areas).map(Self::TrackingAreas),
            EmergencyAreas(areas) => List::from_value(areas).map(Self::EmergencyAreas),
        }
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<area::AreaList> {
        use area::AreaList::*;
        match self {
            Self::Cells(cells) => cells.into_value(unknown).map(Cells),
            Self::TrackingAreas(areas) => areas.into_value(unknown).map(TrackingAreas),
            Self::EmergencyAreas(areas) => areas.into_value(unknown).map(EmergencyAreas),
        }
    }
}

/// What a report says of a cell: nothing if a warning was scheduled, a `u16` if one was cancelled.
/// PER gives `()` no bits.
pub(crate) trait Count: Decode + Encode {
    fn new(broadcasts: u16) -> Self;

    fn get(self) -> u16;
}

impl Count for () {
    fn new(_: u16) {}

    fn get(self) -> u16 {
        0
    }
}

impl Count for u16 {
    fn new(broadcasts: u16) -> Self {
        broadcasts
    }

    fn get(self) -> u16 {
        self
    }
}

/// The shape of every entry in a report: a cell with its count, or an area with its cells.
#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
#[non_exhaustive]
pub(crate) struct Entry<P, D> {
    place: P,
    detail: D,
    extensions: Option<Extensions>,
}

/// The cells `C` of a report, with counts `N`.
pub(crate) type ByCell<C, N> = List<Entry<C, N>>;
/// The areas `A` of a report, each with its cells.
pub(crate) type ByArea<A, C, N> = List<Entry<A, ByCell<C, N>>>;

impl<C: Wire<area::Cgi>, N: Count> Wire<area::ReportedCell> for Entry<C, N> {
    fn from_value(cell: &area::ReportedCell) -> Option<Self> {
        Some(Self {
            place: C::from_value(&cell.cgi)?,
            detail: N::new(cell.broadcasts),
            extensions: None,
        })
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<area::ReportedCell> {
        Some(area::ReportedCell {
            cgi: self.place.into_value(unknown)?,
            broadcasts: self.detail.get(),
        })
    }
}

impl<A, B, P: Wire<A>, D: Wire<B>> Wire<(A, B)> for Entry<P, D> {
    fn from_value((area, cells): &(A, B)) -> Option<Self> {
        Some(Self {
            place: P::from_value(area)?,
            detail: D::from_value(cells)?,
            extensions: None,
        })
    }

    fn into_value(self, unknown: &mut Vec<Field>) -> Option<(A, B)> {
        let area = self.place.into_value(unknown)?;
        Some((area, self.detail.into_value(unknown)?))
    }
}
