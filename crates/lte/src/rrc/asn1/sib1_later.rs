//! What Releases 9 to 16 add to SIB1. Nothing in it is used, but only reading it shows where the
//! message ends and its padding begins.

use rasn::prelude::*;
use scheduler::rrc::{PlmnIdentity, choices, sequences};

use super::sib1::{CellIdentity, PlmnInfo, QRxLevMin};
use super::{Bits8, Bits16, Enumerated, Int, List, SmallNumber, read};

type QQualMin = Int<-34, -3>;
type Bits10 = Int<0, 0x3ff>;

sequences! {
    struct V920 {
        pub ims_emergency: Option<()>,
        pub selection: Option<QualitySelection>,
        pub next: Option<()>,
    }

    struct QualitySelection {
        pub q_qual_min: QQualMin,
        pub offset: Option<Int<1, 8>>,
    }

    struct V1130 {
        pub special_pattern: Option<Enumerated<1>>,
        pub q_qual_min_wideband: Option<QQualMin>,
        pub next: Option<()>,
    }

    struct V1250 {
        pub access: Category0,
        pub q_qual_min_all_symbols: Option<QQualMin>,
        pub band_priority: Option<()>,
        pub next: Option<()>,
    }

    struct Category0 {
        pub allowed: Option<()>,
    }

    struct V1310 {
        pub hyper_sfn: Option<Bits10>,
        pub edrx_allowed: Option<()>,
        pub selection: Option<CoverageSelection>,
        pub bandwidth_reduced: Option<BandwidthReduced>,
        pub next: Option<()>,
    }

    struct CoverageSelection {
        pub q_rx_lev_min: QRxLevMin,
        pub q_qual_min: Option<QQualMin>,
    }

    struct BandwidthReduced {
        pub window: Enumerated<7>,
        pub repetition: Enumerated<3>,
        pub schedule: Option<List<NarrowbandInfo, 1, 32>>,
        pub downlink_subframes: Option<SubframePattern>,
        pub uplink_subframes: Option<Bits10>,
        pub start_symbol: Int<1, 4>,
        pub hopping_off: bool,
        pub validity_time: Option<()>,
        pub value_tags: Option<List<Int<0, 3>, 1, 32>>,
    }

    struct NarrowbandInfo {
        pub narrowband: Int<1, 16>,
        pub block_size: Enumerated<9>,
    }

    struct V1320 {
        pub hopping: Option<Hopping>,
        pub next: Option<()>,
    }

    /// Each interval is a CHOICE between two ENUMERATED of four: three bits either way.
    struct Hopping {
        pub narrowbands: Option<Enumerated<1>>,
        pub interval_mode_a: Option<Enumerated<7>>,
        pub interval_mode_b: Option<Enumerated<7>>,
        pub offset: Option<Int<1, 16>>,
    }

    struct V1350 {
        pub selection: Option<CoverageSelection>,
        pub next: Option<()>,
    }

    struct V1360 {
        pub delta_rx_lev_min: Option<Int<-8, -1>>,
        pub next: Option<()>,
    }

    struct V1430 {
        pub ecall_over_ims: Option<()>,
        pub special_pattern_10: Option<()>,
        pub access: Option<List<SharedAccess, 1, 5>>,
        pub next: Option<()>,
    }

    struct SharedAccess {
        pub plmns: List<PlmnInfo, 1, 6>,
        pub tac: Bits16,
        pub cell_id: CellIdentity,
    }

    struct V1450 {
        pub special_pattern_10_without_crs: Option<()>,
        pub next: Option<()>,
    }

    struct V1530 {
        pub hsdn: Option<()>,
        pub power_class_offset: Option<Enumerated<5>>,
        pub crs_mitigation: Option<CrsMitigation>,
        pub not_barred_crs: bool,
        pub not_reserved_crs: Option<List<bool, 1, 6>>,
        pub positioning: Option<List<PositioningInfo, 1, 32>>,
        pub access_5gc: Option<Access5gc>,
        pub ims_emergency_5gc: Option<()>,
        pub ecall_over_ims_5gc: Option<()>,
        pub next: Option<()>,
    }

    struct PositioningInfo {
        pub period: Enumerated<6>,
        pub sibs: List<PositioningSib, 1, 32>,
    }

    #[non_exhaustive]
    struct PositioningSib {
        pub encrypted: Option<()>,
        pub gnss: Option<GnssId>,
        pub sbas: Option<SbasId>,
        pub kind: PositioningKind,
    }

    #[non_exhaustive]
    struct GnssId {
        pub id: Gnss,
    }

    #[non_exhaustive]
    struct SbasId {
        pub id: Sbas,
    }

    struct Access5gc {
        pub not_barred: bool,
        pub not_barred_crs: bool,
        pub networks: List<Network5gc, 1, 6>,
    }

    struct Network5gc {
        pub plmns: List<PlmnInfo5gc, 1, 6>,
        pub ran_area: Option<Bits8>,
        pub tac: Int<0, 0xff_ffff>,
        pub cell: Cell5gc,
    }

    struct PlmnInfo5gc {
        pub plmn: Plmn5gc,
        pub not_reserved: bool,
        pub not_reserved_crs: bool,
    }

    struct V1540 {
        pub positioning_offset: Option<()>,
        pub next: Option<()>,
    }

    struct V1610 {
        pub edrx_allowed_5gc: Option<()>,
        pub control_region_used: Option<()>,
        pub camping_in_enhanced_coverage: Option<()>,
        pub plmns: Option<List<PlmnFeatures, 1, 6>>,
        pub next: Option<()>,
    }

    struct PlmnFeatures {
        pub control_plane_iot: Option<()>,
        pub user_plane_iot: Option<()>,
        pub iab: Option<()>,
    }
}

choices! {
    enum SubframePattern {
        Ten(Bits10),
        Forty(Int<0, 0xff_ffff_ffff>),
    }

    enum CrsMitigation {
        Enabled(()),
        Prbs(Enumerated<1>),
    }

    enum PositioningKind {
        Root(Enumerated<26>),
        Added(SmallNumber),
    }

    enum Gnss {
        Root(Enumerated<5>),
        Added(SmallNumber),
    }

    enum Sbas {
        Root(Enumerated<3>),
        Added(SmallNumber),
    }

    enum Plmn5gc {
        Identity(PlmnIdentity),
        Index(Int<1, 6>),
    }

    enum Cell5gc {
        Identity(CellIdentity),
        Index(Int<1, 6>),
    }
}

/// The length of the extensions with which `bits` begins, if all of them are known.
pub(in crate::rrc) fn length(bits: &BitStr) -> Option<usize> {
    let mut rest = bits;
    // Each extension is the last field of the one before, so they can be read in a row.
    macro_rules! step_over {
        ($($extension:ty),*) => {$(
            let (extension, after) = read::<$extension>(rest)?;
            rest = after;
            if extension.next.is_none() {
                return Some(bits.len() - rest.len());
            }
        )*};
    }
    step_over!(
        V920, V1130, V1250, V1310, V1320, V1350, V1360, V1430, V1450, V1530, V1540, V1610
    );
    None
}
