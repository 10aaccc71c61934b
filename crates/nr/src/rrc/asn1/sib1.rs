//! SIB1, in three parts that are read and written one after the other: its head, its schedule and
//! the serving cell. That lets a schedule be put into a SIB1 whose other bits stay as they are.

use rasn::prelude::*;
use scheduler::rrc::{PlmnIdentity, choices, sequences};

use super::downlink::DownlinkConfig;
use super::uplink::{RachGeneric, UplinkConfig};
use super::{Bits8, Bits24, Enumerated, Int, List, Numerology, QQualMin, QRxLevMin, SmallNumber};

choices! {
    /// An extensible ENUMERATED. SIB2 has the index 0.
    enum SibType {
        Root(Enumerated<15>),
        Added(SmallNumber),
    }
}

sequences! {
    /// The presence bits of all fields, and the fields that come before the schedule.
    struct Sib1Head {
        pub selection: Option<CellSelection>,
        pub access: CellAccess,
        pub failure_control: Option<FailureControl>,
        pub schedule: Option<()>,
        pub serving_cell: Option<()>,
        pub ims_emergency: Option<()>,
        pub ecall_over_ims: Option<()>,
        pub timers: Option<()>,
        pub barring: Option<()>,
        pub full_resume_id: Option<()>,
        pub late: Option<()>,
        pub next: Option<()>,
    }

    struct CellSelection {
        pub q_rx_lev_min: QRxLevMin,
        pub q_rx_lev_min_offset: Option<Int<1, 8>>,
        pub q_rx_lev_min_sul: Option<QRxLevMin>,
        pub q_qual_min: Option<QQualMin>,
        pub q_qual_min_offset: Option<Int<1, 8>>,
    }

    #[non_exhaustive]
    struct CellAccess {
        pub networks: List<NetworkInfo, 1, 12>,
        pub reserved_for_other_use: Option<()>,
    }

    #[non_exhaustive]
    struct NetworkInfo {
        pub plmns: List<PlmnIdentity, 1, 12>,
        pub tac: Option<Bits24>,
        pub ran_area: Option<Bits8>,
        pub cell_id: Int<0, 0xf_ffff_ffff>,
        pub not_reserved: bool,
    }

    struct FailureControl {
        pub count: Enumerated<3>,
        pub validity: Enumerated<7>,
        pub offset: Option<Int<0, 15>>,
    }

    #[non_exhaustive]
    struct Schedule {
        pub entries: List<SchedulingInfo, 1, 32>,
        pub window: Enumerated<10>,
        pub request: Option<SiRequest>,
        pub request_sul: Option<SiRequest>,
        pub area: Option<Bits24>,
    }

    /// The start of a [`Schedule`]: all that adding an entry touches.
    struct ScheduleHead {
        /// The extension bit and three presence bits.
        pub preamble: Int<0, 15>,
        pub entries: List<SchedulingInfo, 1, 32>,
        pub window: Enumerated<10>,
    }

    struct SchedulingInfo {
        pub on_demand: bool,
        pub period: Enumerated<6>,
        pub sibs: List<SibInfo, 1, 32>,
    }

    struct SibInfo {
        pub sib: SibType,
        pub value_tag: Option<Int<0, 31>>,
        pub area_scope: Option<()>,
    }

    struct SiRequest {
        pub occasions: Option<SiRequestOccasions>,
        pub period: Option<Enumerated<7>>,
        pub resources: List<SiRequestResources, 1, 32>,
    }

    struct SiRequestOccasions {
        pub rach: RachGeneric,
        pub ssbs: Enumerated<7>,
    }

    struct SiRequestResources {
        pub first_preamble: Int<0, 63>,
        pub association_period: Option<Int<0, 15>>,
        pub mask: Option<Int<0, 15>>,
    }

    #[non_exhaustive]
    struct ServingCell {
        pub downlink: DownlinkConfig,
        pub uplink: Option<UplinkConfig>,
        pub supplementary_uplink: Option<UplinkConfig>,
        pub timing_advance_offset: Option<Enumerated<2>>,
        pub ssb_positions: SsbPositions,
        pub ssb_period: Enumerated<5>,
        pub tdd: Option<TddConfig>,
        pub ssb_power: Int<-60, 50>,
    }

    struct SsbPositions {
        pub in_one_group: Bits8,
        pub groups: Option<Bits8>,
    }

    #[non_exhaustive]
    struct TddConfig {
        pub numerology: Numerology,
        pub first: TddPattern,
        pub second: Option<TddPattern>,
    }

    #[non_exhaustive]
    struct TddPattern {
        pub period: Enumerated<7>,
        pub downlink_slots: Int<0, 320>,
        pub downlink_symbols: Int<0, 13>,
        pub uplink_slots: Int<0, 320>,
        pub uplink_symbols: Int<0, 13>,
        #[rasn(extension_addition)]
        pub v1530: Option<TddPatternV1530>,
    }

    struct TddPatternV1530 {
        /// 3 or 4 ms, in place of the period in the root.
        pub period: Option<Enumerated<1>>,
    }

    #[non_exhaustive]
    struct Timers {
        pub t300: Enumerated<7>,
        pub t301: Enumerated<7>,
        pub t310: Enumerated<6>,
        pub n310: Enumerated<7>,
        pub t311: Enumerated<6>,
        pub n311: Enumerated<7>,
        pub t319: Enumerated<7>,
    }

    /// `uac-BarringInfo`, as far as it is written. It is never read.
    struct Barring {
        pub for_all_networks: Option<List<BarredCategory, 1, 63>>,
        pub by_network: Option<()>,
        pub sets: List<BarringSet, 1, 8>,
        pub for_delay_tolerant: Option<()>,
    }

    struct BarredCategory {
        pub category: Int<1, 63>,
        pub set: Int<1, 8>,
    }

    struct BarringSet {
        pub factor: Enumerated<15>,
        pub time: Enumerated<7>,
        pub identities: Int<0, 0x7f>,
    }
}
