//! SIB2 to SIB5, and SIB9. They have no length in front, so a warning SIB that follows one of them
//! in an SI message can be found only by reading it.

use rasn::prelude::*;
use scheduler::rrc::{choices, sequences};

use super::downlink::Bands;
use super::{Arfcn, Bits8, Enumerated, Int, List, Numerology, PMax, QQualMin, QRxLevMin};

type Threshold = Int<0, 31>;
type Priority = Int<0, 7>;
type Seconds = Int<0, 7>;
type QOffset = Enumerated<30>;
type CellOffset = Int<1, 8>;
/// The factors for medium and for high speed.
type SpeedScale = Int<0, 15>;

choices! {
    enum SsbPeriod {
        Every5(Int<0, 4>),
        Every10(Int<0, 9>),
        Every20(Int<0, 19>),
        Every40(Int<0, 39>),
        Every80(Int<0, 79>),
        Every160(Int<0, 159>),
    }

    enum SsbsToMeasure {
        Short(Int<0, 15>),
        Medium(Bits8),
        Long(List<Bits8, 8, 8>),
    }
}

sequences! {
    #[non_exhaustive]
    struct Sib2 {
        pub common: Reselection,
        pub serving: ServingFrequency,
        pub intra: IntraFrequency,
    }

    #[non_exhaustive]
    struct Reselection {
        pub ssbs_to_average: Option<Int<2, 16>>,
        pub consolidation: Option<Thresholds>,
        pub range_to_best: Option<QOffset>,
        pub hysteresis: Enumerated<15>,
        pub speed: Option<Speed>,
    }

    struct Thresholds {
        pub rsrp: Option<Int<0, 127>>,
        pub rsrq: Option<Int<0, 127>>,
        pub sinr: Option<Int<0, 127>>,
    }

    struct Speed {
        pub times: List<Enumerated<7>, 2, 2>,
        pub cell_changes: List<Int<1, 16>, 2, 2>,
        pub hysteresis: SpeedScale,
    }

    #[non_exhaustive]
    struct ServingFrequency {
        pub search_level: Option<Threshold>,
        pub search_quality: Option<Threshold>,
        pub low_level: Threshold,
        pub low_quality: Option<Threshold>,
        pub priority: Priority,
        pub sub_priority: Option<Enumerated<3>>,
    }

    #[non_exhaustive]
    struct IntraFrequency {
        pub q_rx_lev_min: QRxLevMin,
        pub q_rx_lev_min_sul: Option<QRxLevMin>,
        pub q_qual_min: Option<QQualMin>,
        pub search_level: Threshold,
        pub search_quality: Option<Threshold>,
        pub timer: Seconds,
        pub bands: Option<Bands>,
        pub bands_sul: Option<Bands>,
        pub p_max: Option<PMax>,
        pub timing: Option<MeasurementTiming>,
        pub rssi: Option<RssiMeasurement>,
        pub ssbs: Option<SsbsToMeasure>,
        pub derive_ssb_index: bool,
    }

    struct MeasurementTiming {
        pub period: SsbPeriod,
        pub duration: Enumerated<4>,
    }

    struct RssiMeasurement {
        pub slots: List<bool, 1, 80>,
        pub end_symbol: Int<0, 3>,
    }

    #[non_exhaustive]
    struct Sib3 {
        pub neighbours: Option<List<Neighbour, 1, 16>>,
        pub excluded: Option<List<PciRange, 1, 16>>,
        pub late: Option<OctetString>,
    }

    #[non_exhaustive]
    struct Neighbour {
        pub pci: Int<0, 1007>,
        pub offset: QOffset,
        pub level_offset: Option<CellOffset>,
        pub level_offset_sul: Option<CellOffset>,
        pub quality_offset: Option<CellOffset>,
    }

    struct PciRange {
        pub start: Int<0, 1007>,
        pub range: Option<Enumerated<15>>,
    }

    #[non_exhaustive]
    struct Sib4 {
        pub carriers: List<OtherCarrier, 1, 8>,
        pub late: Option<OctetString>,
    }

    #[non_exhaustive]
    struct OtherCarrier {
        pub frequency: Arfcn,
        pub bands: Option<Bands>,
        pub bands_sul: Option<Bands>,
        pub ssbs_to_average: Option<Int<2, 16>>,
        pub consolidation: Option<Thresholds>,
        pub timing: Option<MeasurementTiming>,
        pub numerology: Numerology,
        pub ssbs: Option<SsbsToMeasure>,
        pub derive_ssb_index: bool,
        pub rssi: Option<RssiMeasurement>,
        pub q_rx_lev_min: QRxLevMin,
        pub q_rx_lev_min_sul: Option<QRxLevMin>,
        pub q_qual_min: Option<QQualMin>,
        pub p_max: Option<PMax>,
        pub timer: Seconds,
        pub timer_scale: Option<SpeedScale>,
        pub levels: List<Threshold, 2, 2>,
        pub qualities: Option<List<Threshold, 2, 2>>,
        pub priority: Option<Priority>,
        pub sub_priority: Option<Enumerated<3>>,
        pub offset: Option<QOffset>,
        pub neighbours: Option<List<Neighbour, 1, 16>>,
        pub excluded: Option<List<PciRange, 1, 16>>,
    }

    #[non_exhaustive]
    struct Sib5 {
        pub carriers: Option<List<LteCarrier, 1, 8>>,
        pub timer: Seconds,
        pub timer_scale: Option<SpeedScale>,
        pub late: Option<OctetString>,
    }

    struct LteCarrier {
        pub earfcn: Int<0, 262_143>,
        pub bands: Option<List<LteBand, 1, 8>>,
        pub neighbours: Option<List<LteNeighbour, 1, 8>>,
        pub excluded: Option<List<LtePciRange, 1, 16>>,
        pub bandwidth: Enumerated<5>,
        pub port_1: bool,
        pub priority: Option<Priority>,
        pub sub_priority: Option<Enumerated<3>>,
        pub levels: List<Threshold, 2, 2>,
        pub q_rx_lev_min: QRxLevMin,
        pub q_qual_min: Int<-34, -3>,
        pub p_max: PMax,
        pub qualities: Option<List<Threshold, 2, 2>>,
    }

    struct LteBand {
        pub band: Int<1, 256>,
        pub limits: Option<List<LteEmissionLimit, 1, 8>>,
    }

    struct LteEmissionLimit {
        pub p_max: Option<PMax>,
        pub emission: Option<Int<1, 288>>,
    }

    struct LteNeighbour {
        pub pci: Int<0, 503>,
        pub offset: QOffset,
        pub level_offset: Option<CellOffset>,
        pub quality_offset: Option<CellOffset>,
    }

    struct LtePciRange {
        pub start: Int<0, 503>,
        pub range: Option<Enumerated<15>>,
    }

    #[non_exhaustive]
    struct Sib9 {
        pub time: Option<TimeInfo>,
        pub late: Option<OctetString>,
    }

    struct TimeInfo {
        pub utc: Int<0, 549_755_813_887>,
        pub daylight_saving: Option<Int<0, 3>>,
        pub leap_seconds: Option<Int<-127, 128>>,
        pub local_offset: Option<Int<-63, 64>>,
    }
}
