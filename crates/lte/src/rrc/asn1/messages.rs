//! The messages of the broadcast and paging channels, and the warning SIBs.

use rasn::prelude::*;
use scheduler::rrc::{WarningKey, WarningSegment, choices, sequences};

use super::neighbours::{Sib3, Sib4, Sib5, Sib6, Sib7, Sib8, Sib9};
use super::sib1::Sib1;
use super::sib2::Sib2;
use super::{Bits8, Bits16, Enumerated, Int, List, SmallNumber};

choices! {
    enum BcchDlSch {
        Known(Broadcast),
        LaterClass(()),
    }

    enum Broadcast {
        SystemInformation(CriticalExtensions),
        Sib1(Box<Sib1>),
    }

    enum CriticalExtensions {
        Release8(SystemInformation),
        Later(()),
    }

    /// The extension bit of the standard's CHOICE, spelled out as a CHOICE of its own: the same
    /// bits, but a SIB of a later release can be stepped over, which rasn refuses to do.
    enum SibChoice {
        Root(Box<RootSib>),
        Added(AddedSib),
    }

    enum RootSib {
        Sib2(Box<Sib2>),
        Sib3(Box<Sib3>),
        Sib4(Sib4),
        Sib5(Sib5),
        Sib6(Sib6),
        Sib7(Sib7),
        Sib8(Box<Sib8>),
        Sib9(Sib9),
        Sib10(Sib10),
        Sib11(Sib11),
    }
}

sequences! {
    struct SystemInformation {
        pub sibs: List<SibChoice, 1, 32>,
        pub next: Option<()>,
    }

    /// SIB12 has the index 0.
    struct AddedSib {
        pub index: SmallNumber,
        pub encoding: OctetString,
    }

    #[non_exhaustive]
    struct Sib10 {
        pub key: WarningKey,
        pub warning_type: Bits16,
        pub security: Option<FixedOctetString<50>>,
    }

    #[non_exhaustive]
    struct Sib11 {
        pub segment: WarningSegment,
        pub dcs: Option<Bits8>,
    }

    #[non_exhaustive]
    struct Sib12 {
        pub segment: WarningSegment,
        pub dcs: Option<Bits8>,
        pub late: Option<OctetString>,
        #[rasn(extension_addition)]
        pub release_15: Option<Sib12Release15>,
    }

    struct Sib12Release15 {
        pub coordinates: Option<OctetString>,
    }

    /// A PCCH message as this cell sends it, with no paging record.
    struct Pcch {
        pub later_class: bool,
        pub paging: Paging,
    }

    struct Paging {
        pub records: Option<()>,
        pub si_modification: Option<()>,
        pub etws: Option<()>,
        pub next: Option<PagingV890>,
    }

    struct PagingV890 {
        pub late: Option<OctetString>,
        pub next: Option<PagingV920>,
    }

    struct PagingV920 {
        pub cmas: Option<()>,
        pub next: Option<()>,
    }

    /// The experimental WarningInformationList, up to its data.
    struct BlockHeader {
        pub sequence: Int<0, 3>,
        pub size: Enumerated<3>,
        pub total: Int<1, 32>,
        pub index: Int<0, 31>,
    }
}

/// An SI message that holds `sibs`.
pub(in crate::rrc) fn system_information(sibs: Vec<SibChoice>) -> Vec<u8> {
    let message = CriticalExtensions::Release8(SystemInformation {
        sibs: List(sibs),
        next: None,
    });
    super::write(&BcchDlSch::Known(Broadcast::SystemInformation(message)))
}

impl From<RootSib> for SibChoice {
    fn from(sib: RootSib) -> Self {
        Self::Root(Box::new(sib))
    }
}
