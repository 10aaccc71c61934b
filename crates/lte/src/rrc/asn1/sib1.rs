//! SystemInformationBlockType1 of Release 8, and the contents of its late extension.

use rasn::prelude::*;
use scheduler::rrc::{PlmnIdentity, choices, sequences};

use super::{Bits16, Enumerated, Int, List, SmallNumber};

pub(in crate::rrc) type CellIdentity = Int<0, 0xfff_ffff>;
pub(in crate::rrc) type QRxLevMin = Int<-70, -22>;
pub(in crate::rrc) type PMax = Int<-30, 33>;

sequences! {
    struct Sib1 {
        pub access: CellAccess,
        pub selection: CellSelection,
        pub p_max: Option<PMax>,
        pub band: Int<1, 64>,
        pub schedule: List<SchedulingInfo, 1, 32>,
        pub tdd: Option<TddConfig>,
        pub window: Enumerated<6>,
        pub value_tag: Int<0, 31>,
        pub next: Option<V890>,
    }

    struct CellAccess {
        pub plmns: List<PlmnInfo, 1, 6>,
        pub tac: Bits16,
        pub cell_id: CellIdentity,
        pub not_barred: bool,
        pub reselection_not_allowed: bool,
        pub csg: bool,
        pub csg_identity: Option<Int<0, 0x7ff_ffff>>,
    }

    struct PlmnInfo {
        pub identity: PlmnIdentity,
        pub not_reserved: bool,
    }

    struct CellSelection {
        pub q_rx_lev_min: QRxLevMin,
        pub offset: Option<Int<1, 8>>,
    }

    struct SchedulingInfo {
        pub period: Enumerated<6>,
        pub sibs: List<SibType, 0, 31>,
    }

    struct TddConfig {
        pub assignment: Enumerated<6>,
        pub special_pattern: Enumerated<8>,
    }

    /// What `next` announces is in `sib1_later`, so that it can be measured and copied.
    struct V890 {
        pub late: Option<OctetString>,
        pub next: Option<()>,
    }

    struct V8h0 {
        pub bands: Option<List<Int<1, 64>, 1, 8>>,
        pub next: Option<V9e0>,
    }

    struct V9e0 {
        pub band: Option<Int<65, 256>>,
        pub bands: Option<List<HighBand, 1, 8>>,
        pub next: Option<V10j0>,
    }

    struct HighBand {
        pub band: Option<Int<65, 256>>,
    }

    struct V10j0 {
        pub limits: Option<List<PowerLimit, 1, 8>>,
        pub limits_by_band: Option<List<List<PowerLimit, 1, 8>, 1, 8>>,
        pub next: Option<V10l0>,
    }

    struct PowerLimit {
        pub p_max: Option<PMax>,
        pub emission: Int<1, 32>,
    }

    struct V10l0 {
        pub limits: Option<List<HighEmission, 1, 8>>,
        pub limits_by_band: Option<List<List<HighEmission, 1, 8>, 1, 8>>,
        pub next: Option<V10x0>,
    }

    struct HighEmission {
        pub emission: Option<Int<33, 288>>,
    }

    struct V10x0 {
        pub late: Option<OctetString>,
        pub next: Option<V12j0>,
    }

    struct V12j0 {
        pub more_sibs: Option<List<MoreSibs, 1, 32>>,
        pub more_messages: Option<List<MoreMessages, 1, 32>>,
        pub next: Option<()>,
    }

    struct MoreSibs {
        pub sibs: Option<List<SibType, 1, 31>>,
    }

    struct MoreMessages {
        pub period: Enumerated<6>,
        pub sibs: List<SibType, 1, 31>,
    }
}

choices! {
    /// An extensible ENUMERATED of 16, with its extension bit spelled out to keep unknown values.
    enum SibType {
        Root(Enumerated<15>),
        Added(SmallNumber),
    }
}

impl V8h0 {
    /// Whether fields follow that are not declared here.
    pub(in crate::rrc) fn continues(&self) -> bool {
        let last = || {
            self.next
                .as_ref()?
                .next
                .as_ref()?
                .next
                .as_ref()?
                .next
                .as_ref()?
                .next
                .as_ref()
        };
        last().is_some_and(|v12j0| v12j0.next.is_some())
    }
}
