//! SIB3 to SIB9. They have no length in front, so a warning SIB that follows one of them in an SI
//! message can be found only by reading it.

use rasn::prelude::*;
use scheduler::rrc::{choices, sequences};

use super::sib1::{PMax, QRxLevMin};
use super::{Bits8, Bits16, Enumerated, Int, List, SmallNumber};

type Threshold = Int<0, 31>;
type Priority = Int<0, 7>;
type Seconds = Int<0, 7>;
type Pci = Int<0, 503>;
type Offset = Enumerated<30>;
type GeranArfcn = Int<0, 1023>;

sequences! {
    #[non_exhaustive]
    struct Sib3 {
        pub common: CommonReselection,
        pub serving: ServingFrequency,
        pub intra: IntraFrequency,
    }

    struct CommonReselection {
        pub hysteresis: Enumerated<15>,
        pub by_speed: Option<SpeedStates>,
    }

    struct SpeedStates {
        pub evaluation_time: Enumerated<7>,
        pub normal_time: Enumerated<7>,
        pub changes_medium: Int<1, 16>,
        pub changes_high: Int<1, 16>,
        pub hysteresis: SpeedFactors,
    }

    struct SpeedFactors {
        pub medium: Enumerated<3>,
        pub high: Enumerated<3>,
    }

    struct ServingFrequency {
        pub search_below: Option<Threshold>,
        pub low: Threshold,
        pub priority: Priority,
    }

    struct IntraFrequency {
        pub q_rx_lev_min: QRxLevMin,
        pub p_max: Option<PMax>,
        pub search_below: Option<Threshold>,
        pub bandwidth: Option<Enumerated<5>>,
        pub antenna_port_1: bool,
        pub neighbour_config: Int<0, 3>,
        pub time: Seconds,
        pub by_speed: Option<SpeedFactors>,
    }

    #[non_exhaustive]
    struct Sib4 {
        pub neighbours: Option<List<IntraNeighbour, 1, 16>>,
        pub excluded: Option<List<PciRange, 1, 16>>,
        pub csg: Option<PciRange>,
    }

    #[non_exhaustive]
    struct IntraNeighbour {
        pub pci: Pci,
        pub offset: Offset,
    }

    struct PciRange {
        pub start: Pci,
        pub count: Option<Enumerated<15>>,
    }

    #[non_exhaustive]
    struct Sib5 {
        pub carriers: List<EutraCarrier, 1, 8>,
    }

    #[non_exhaustive]
    struct EutraCarrier {
        pub earfcn: Bits16,
        pub q_rx_lev_min: QRxLevMin,
        pub p_max: Option<PMax>,
        pub time: Seconds,
        pub by_speed: Option<SpeedFactors>,
        pub high: Threshold,
        pub low: Threshold,
        pub bandwidth: Enumerated<5>,
        pub antenna_port_1: bool,
        pub priority: Option<Priority>,
        pub neighbour_config: Int<0, 3>,
        pub offset: Option<Offset>,
        pub neighbours: Option<List<InterNeighbour, 1, 16>>,
        pub excluded: Option<List<PciRange, 1, 16>>,
    }

    struct InterNeighbour {
        pub pci: Pci,
        pub offset: Offset,
    }

    #[non_exhaustive]
    struct Sib6 {
        pub fdd: Option<List<UtraFddCarrier, 1, 16>>,
        pub tdd: Option<List<UtraTddCarrier, 1, 16>>,
        pub time: Seconds,
        pub by_speed: Option<SpeedFactors>,
    }

    #[non_exhaustive]
    struct UtraFddCarrier {
        pub carrier: UtraCarrier,
        pub q_qual_min: Int<-24, 0>,
    }

    #[non_exhaustive]
    struct UtraTddCarrier {
        pub carrier: UtraCarrier,
    }

    /// The fields with which both kinds begin; the one presence bit lands in the same place.
    struct UtraCarrier {
        pub uarfcn: Int<0, 16383>,
        pub priority: Option<Priority>,
        pub high: Threshold,
        pub low: Threshold,
        pub q_rx_lev_min: Int<-60, -13>,
        pub p_max: Int<-50, 33>,
    }

    #[non_exhaustive]
    struct Sib7 {
        pub time: Seconds,
        pub by_speed: Option<SpeedFactors>,
        pub groups: Option<List<GeranGroup, 1, 16>>,
    }

    #[non_exhaustive]
    struct GeranGroup {
        pub first: GeranArfcn,
        pub pcs_1900: bool,
        pub following: GeranCarriers,
        pub common: GeranReselection,
    }

    struct EquallySpaced {
        pub spacing: Int<1, 8>,
        pub count: Int<0, 31>,
    }

    struct GeranReselection {
        pub priority: Option<Priority>,
        pub ncc_permitted: Bits8,
        pub q_rx_lev_min: Int<0, 45>,
        pub p_max: Option<Int<0, 39>>,
        pub high: Threshold,
        pub low: Threshold,
    }

    #[non_exhaustive]
    struct Sib8 {
        pub time: Option<CdmaTime>,
        pub search_window: Option<Int<0, 15>>,
        pub hrpd: Option<Hrpd>,
        pub one_x: Option<OneX>,
    }

    struct CdmaTime {
        pub synchronised: bool,
        pub time: CdmaClock,
    }

    struct Hrpd {
        pub registration: HrpdRegistration,
        pub reselection: Option<CdmaReselection>,
    }

    struct HrpdRegistration {
        pub allowed: bool,
        pub zone: Option<Bits8>,
        pub secondary_zones: Option<List<Bits8, 1, 2>>,
    }

    struct OneX {
        pub registration: Option<OneXRegistration>,
        pub long_code_state: Option<Int<0, { (1 << 42) - 1 }>>,
        pub reselection: Option<CdmaReselection>,
    }

    struct OneXRegistration {
        pub sid: Int<0, 0x7fff>,
        pub nid: Bits16,
        pub flags: List<bool, 7, 7>,
        pub period: Int<0, 0x7f>,
        pub zone: Int<0, 0xfff>,
        pub zones: Int<0, 7>,
        pub zone_timer: Int<0, 7>,
    }

    struct CdmaReselection {
        pub bands: List<CdmaBand, 1, 32>,
        pub neighbours: List<CdmaNeighbours, 1, 16>,
        pub time: Seconds,
        pub by_speed: Option<SpeedFactors>,
    }

    #[non_exhaustive]
    struct CdmaBand {
        pub class: BandClass,
        pub priority: Option<Priority>,
        pub high: Int<0, 63>,
        pub low: Int<0, 63>,
    }

    struct CdmaNeighbours {
        pub class: BandClass,
        pub carriers: List<CdmaCarrier, 1, 16>,
    }

    struct CdmaCarrier {
        pub arfcn: Int<0, 2047>,
        pub cells: List<Int<0, 511>, 1, 16>,
    }

    #[non_exhaustive]
    struct Sib9 {
        pub name: Option<List<Bits8, 1, 48>>,
    }
}

choices! {
    enum GeranCarriers {
        Listed(List<GeranArfcn, 0, 31>),
        Spaced(EquallySpaced),
        Bitmap(List<Bits8, 1, 16>),
    }

    enum CdmaClock {
        Synchronous(Int<0, { (1 << 39) - 1 }>),
        Asynchronous(Int<0, { (1 << 49) - 1 }>),
    }

    enum BandClass {
        Root(Enumerated<31>),
        Added(SmallNumber),
    }
}
