//! UplinkConfigCommonSIB. The cell receives nothing, but a handset camps only where it could send.

use rasn::prelude::*;
use scheduler::rrc::{choices, sequences};

use super::downlink::{Bands, Bwp, Carriers, TimeRow};
use super::{Arfcn, Enumerated, Int, List, Numerology, PMax};

type Rsrp = Int<0, 127>;
type NominalPower = Int<-202, 24>;

choices! {
    enum RachSetup {
        Release(()),
        Setup(Rach),
    }

    enum PuschSetup {
        Release(()),
        Setup(Pusch),
    }

    enum PucchSetup {
        Release(()),
        Setup(Pucch),
    }

    /// The SSBs for each RACH occasion, with the preambles for each SSB.
    enum Preambles {
        Eighth(Enumerated<15>),
        Quarter(Enumerated<15>),
        Half(Enumerated<15>),
        One(Enumerated<15>),
        Two(Enumerated<7>),
        Four(Int<1, 16>),
        Eight(Int<1, 8>),
        Sixteen(Int<1, 4>),
    }

    enum RootSequence {
        Long(Int<0, 837>),
        Short(Int<0, 137>),
    }
}

sequences! {
    struct UplinkConfig {
        pub frequency: UplinkFrequency,
        pub initial_bwp: UplinkBwp,
        pub alignment_timer: Enumerated<7>,
    }

    #[non_exhaustive]
    struct UplinkFrequency {
        pub bands: Option<Bands>,
        pub point_a: Option<Arfcn>,
        pub carriers: Carriers,
        pub p_max: Option<PMax>,
        pub half_subcarrier_shift: Option<()>,
    }

    #[non_exhaustive]
    struct UplinkBwp {
        pub bwp: Bwp,
        pub rach: Option<RachSetup>,
        pub pusch: Option<PuschSetup>,
        pub pucch: Option<PucchSetup>,
    }

    #[non_exhaustive]
    struct Rach {
        pub generic: RachGeneric,
        pub total_preambles: Option<Int<1, 63>>,
        pub preambles: Option<Preambles>,
        pub group_b: Option<GroupB>,
        pub contention_timer: Enumerated<7>,
        pub threshold: Option<Rsrp>,
        pub threshold_sul: Option<Rsrp>,
        pub root: RootSequence,
        pub numerology: Option<Numerology>,
        pub restricted_set: Enumerated<2>,
        pub transform_precoder: Option<()>,
    }

    #[non_exhaustive]
    struct RachGeneric {
        pub configuration: Int<0, 255>,
        pub frequency_occasions: Enumerated<3>,
        pub first_prb: Int<0, 274>,
        pub zero_correlation_zone: Int<0, 15>,
        pub target_power: Int<-202, -60>,
        pub most_attempts: Enumerated<10>,
        pub power_step: Enumerated<3>,
        pub response_window: Enumerated<7>,
    }

    struct GroupB {
        pub size: Enumerated<15>,
        pub power_offset: Enumerated<7>,
        pub preambles_in_a: Int<1, 64>,
    }

    #[non_exhaustive]
    struct Pusch {
        pub group_hopping: Option<()>,
        pub time_rows: Option<List<TimeRow, 1, 16>>,
        pub msg3_power_offset: Option<Int<-1, 6>>,
        pub nominal_power: Option<NominalPower>,
    }

    #[non_exhaustive]
    struct Pucch {
        pub resources: Option<Int<0, 15>>,
        pub group_hopping: Enumerated<2>,
        pub hopping_id: Option<Int<0, 1023>>,
        pub nominal_power: Option<NominalPower>,
    }
}
