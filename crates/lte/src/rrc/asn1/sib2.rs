//! SystemInformationBlockType2.

use rasn::prelude::*;
use scheduler::rrc::{choices, sequences};

use super::{Bits16, Enumerated, Int, List};

sequences! {
    #[non_exhaustive]
    struct Sib2 {
        pub barring: Option<BarringInfo>,
        pub radio: RadioResources,
        pub timers: Timers,
        pub uplink: UplinkFrequency,
        pub mbsfn: Option<List<MbsfnSubframes, 1, 8>>,
        pub time_alignment: Enumerated<7>,
    }

    struct BarringInfo {
        pub emergency: bool,
        pub signalling: Option<Barring>,
        pub data: Option<Barring>,
    }

    struct Barring {
        pub factor: Enumerated<15>,
        pub time: Enumerated<7>,
        pub special_classes: Int<0, 31>,
    }

    #[non_exhaustive]
    struct RadioResources {
        pub rach: Rach,
        pub modification_period: Enumerated<3>,
        pub paging_cycle: Enumerated<3>,
        pub nb: Enumerated<7>,
        pub prach: Prach,
        pub reference_signal_power: Int<-60, 50>,
        pub p_b: Int<0, 3>,
        pub pusch: Pusch,
        pub pucch: Pucch,
        pub sounding: Sounding,
        pub power_control: PowerControl,
        pub extended_uplink_prefix: bool,
    }

    #[non_exhaustive]
    struct Rach {
        pub preambles: Preambles,
        pub ramping_step: Enumerated<3>,
        pub initial_power: Enumerated<15>,
        pub most_attempts: Enumerated<10>,
        pub response_window: Enumerated<7>,
        pub contention_timer: Enumerated<7>,
        pub most_msg3_transmissions: Int<1, 8>,
    }

    struct Preambles {
        pub count: Enumerated<15>,
        pub group_a: Option<PreambleGroup>,
    }

    #[non_exhaustive]
    struct PreambleGroup {
        pub count: Enumerated<14>,
        pub message_size: Enumerated<3>,
        pub power_offset: Enumerated<7>,
    }

    struct Prach {
        pub root_sequence: Int<0, 837>,
        pub configuration: Int<0, 63>,
        pub high_speed: bool,
        pub zero_correlation_zone: Int<0, 15>,
        pub first_prb: Int<0, 94>,
    }

    struct Pusch {
        pub subbands: Int<1, 4>,
        pub hopping_in_subframe: bool,
        pub hopping_offset: Int<0, 98>,
        pub qam64: bool,
        pub group_hopping: bool,
        pub group_assignment: Int<0, 29>,
        pub sequence_hopping: bool,
        pub cyclic_shift: Int<0, 7>,
    }

    struct Pucch {
        pub shift: Enumerated<2>,
        pub cqi_prbs: Int<0, 98>,
        pub mixed_cyclic_shifts: Int<0, 7>,
        pub first_ack_resource: Int<0, 2047>,
    }

    struct SoundingSetup {
        pub bandwidth: Enumerated<7>,
        pub subframes: Enumerated<15>,
        pub with_ack: bool,
        pub max_uppts: Option<()>,
    }

    struct PowerControl {
        pub p0_pusch: Int<-126, 24>,
        pub alpha: Enumerated<7>,
        pub p0_pucch: Int<-127, -96>,
        pub delta_format_1: Enumerated<2>,
        pub delta_format_1b: Enumerated<2>,
        pub delta_format_2: Enumerated<3>,
        pub delta_format_2a: Enumerated<2>,
        pub delta_format_2b: Enumerated<2>,
        pub delta_msg3: Int<-1, 6>,
    }

    #[non_exhaustive]
    struct Timers {
        pub t300: Enumerated<7>,
        pub t301: Enumerated<7>,
        pub t310: Enumerated<6>,
        pub n310: Enumerated<7>,
        pub t311: Enumerated<6>,
        pub n311: Enumerated<7>,
    }

    struct UplinkFrequency {
        pub carrier: Option<Bits16>,
        pub bandwidth: Option<Enumerated<5>>,
        pub emission: Int<1, 32>,
    }

    struct MbsfnSubframes {
        pub period: Enumerated<5>,
        pub offset: Int<0, 7>,
        pub subframes: MbsfnAllocation,
    }
}

choices! {
    enum Sounding {
        Release(()),
        Setup(SoundingSetup),
    }

    enum MbsfnAllocation {
        OneFrame(Int<0, 0x3f>),
        FourFrames(Int<0, 0xff_ffff>),
    }
}
