//! DownlinkConfigCommonSIB: the carrier, the control channel and paging.

use rasn::prelude::*;
use scheduler::rrc::{choices, sequences};

use super::{Bits16, Enumerated, Int, List, Numerology, PMax};

pub(in crate::rrc) type Bands = List<BandInfo, 1, 8>;
pub(in crate::rrc) type Carriers = List<Carrier, 1, 5>;
type SearchSpaceId = Int<0, 39>;
type TciStates = List<Int<0, 127>, 1, 64>;

choices! {
    enum PdcchSetup {
        Release(()),
        Setup(Box<Pdcch>),
    }

    enum PdschSetup {
        Release(()),
        Setup(Pdsch),
    }

    enum CceMapping {
        Interleaved(Interleaving),
        Plain(()),
    }

    /// A period in slots, with an offset.
    enum SlotPeriod {
        Every1(()),
        Every2(Int<0, 1>),
        Every4(Int<0, 3>),
        Every5(Int<0, 4>),
        Every8(Int<0, 7>),
        Every10(Int<0, 9>),
        Every16(Int<0, 15>),
        Every20(Int<0, 19>),
        Every40(Int<0, 39>),
        Every80(Int<0, 79>),
        Every160(Int<0, 159>),
        Every320(Int<0, 319>),
        Every640(Int<0, 639>),
        Every1280(Int<0, 1279>),
        Every2560(Int<0, 2559>),
    }

    enum SearchSpaceType {
        Common(CommonFormats),
        Dedicated(DedicatedFormats),
    }

    /// The share of frames that are paging frames, with their offset.
    enum PagingFrames {
        All(()),
        Half(Int<0, 1>),
        Quarter(Int<0, 3>),
        Eighth(Int<0, 7>),
        Sixteenth(Int<0, 15>),
    }

    /// Named for the symbols from one paging frame to the next.
    enum FirstOccasions {
        Of140(List<Int<0, 139>, 1, 4>),
        Of280(List<Int<0, 279>, 1, 4>),
        Of560(List<Int<0, 559>, 1, 4>),
        Of1120(List<Int<0, 1119>, 1, 4>),
        Of2240(List<Int<0, 2239>, 1, 4>),
        Of4480(List<Int<0, 4479>, 1, 4>),
        Of8960(List<Int<0, 8959>, 1, 4>),
        Of17920(List<Int<0, 17919>, 1, 4>),
    }
}

sequences! {
    #[non_exhaustive]
    struct DownlinkConfig {
        pub frequency: DownlinkFrequency,
        pub initial_bwp: DownlinkBwp,
        pub bcch: Bcch,
        pub pcch: Pcch,
    }

    struct DownlinkFrequency {
        pub bands: Bands,
        pub offset_to_point_a: Int<0, 2199>,
        pub carriers: Carriers,
    }

    struct BandInfo {
        pub band: Option<Int<1, 1024>>,
        pub limits: Option<List<EmissionLimit, 1, 8>>,
    }

    struct EmissionLimit {
        pub p_max: Option<PMax>,
        pub emission: Int<0, 7>,
    }

    #[non_exhaustive]
    struct Carrier {
        pub offset: Int<0, 2199>,
        pub numerology: Numerology,
        pub prb: Int<1, 275>,
    }

    #[non_exhaustive]
    struct DownlinkBwp {
        pub bwp: Bwp,
        pub pdcch: Option<PdcchSetup>,
        pub pdsch: Option<PdschSetup>,
    }

    struct Bwp {
        pub location_and_bandwidth: Int<0, 37949>,
        pub numerology: Numerology,
        pub extended_prefix: Option<()>,
    }

    #[non_exhaustive]
    struct Pdcch {
        pub coreset_zero: Option<Int<0, 15>>,
        pub coreset: Option<Coreset>,
        pub search_space_zero: Option<Int<0, 15>>,
        pub search_spaces: Option<List<SearchSpace, 1, 4>>,
        pub for_sib1: Option<SearchSpaceId>,
        pub for_other_si: Option<SearchSpaceId>,
        pub for_paging: Option<SearchSpaceId>,
        pub for_random_access: Option<SearchSpaceId>,
    }

    #[non_exhaustive]
    struct Coreset {
        pub id: Int<0, 11>,
        pub resources: Int<0, 0x1fff_ffff_ffff>,
        pub symbols: Int<1, 3>,
        pub mapping: CceMapping,
        pub precoder: Enumerated<1>,
        pub tci_added: Option<TciStates>,
        pub tci_released: Option<TciStates>,
        pub tci_in_dci: Option<()>,
        pub scrambling: Option<Bits16>,
    }

    struct Interleaving {
        pub bundle: Enumerated<2>,
        pub rows: Enumerated<2>,
        pub shift: Option<Int<0, 274>>,
    }

    struct SearchSpace {
        pub id: SearchSpaceId,
        pub coreset: Option<Int<0, 11>>,
        pub period: Option<SlotPeriod>,
        pub duration: Option<Int<2, 2559>>,
        /// Symbol 0 is the highest bit.
        pub symbols: Option<Int<0, 0x3fff>>,
        /// At the aggregation levels 1, 2, 4, 8 and 16.
        pub candidates: Option<List<Enumerated<7>, 5, 5>>,
        pub kind: Option<SearchSpaceType>,
    }

    struct CommonFormats {
        pub fallback: Option<Reserved>,
        pub slot_format: Option<SlotFormatDci>,
        pub preemption: Option<Reserved>,
        pub power_control: Option<Reserved>,
        pub sounding: Option<SoundingDci>,
    }

    /// A SEQUENCE of nothing but the extension marker.
    #[non_exhaustive]
    struct Reserved {
        pub nothing: (),
    }

    #[non_exhaustive]
    struct SlotFormatDci {
        pub level_1: Option<bool>,
        pub level_2: Option<bool>,
        pub level_4: Option<bool>,
        pub level_8: Option<bool>,
        pub level_16: Option<bool>,
    }

    #[non_exhaustive]
    struct SoundingDci {
        pub period: Option<Enumerated<7>>,
        pub candidates: Enumerated<1>,
    }

    #[non_exhaustive]
    struct DedicatedFormats {
        pub formats: Enumerated<1>,
    }

    #[non_exhaustive]
    struct Pdsch {
        pub time_rows: Option<List<TimeRow, 1, 16>>,
    }

    /// A time allocation of the PDSCH or of the PUSCH.
    struct TimeRow {
        pub slots_after_dci: Option<Int<0, 32>>,
        pub type_b: bool,
        pub start_and_length: Int<0, 127>,
    }

    #[non_exhaustive]
    struct Bcch {
        pub modification_period: Enumerated<3>,
    }

    #[non_exhaustive]
    struct Pcch {
        pub cycle: Enumerated<3>,
        pub frames: PagingFrames,
        /// Four, two or one in a paging frame.
        pub occasions: Enumerated<2>,
        pub first_occasions: Option<FirstOccasions>,
    }
}
