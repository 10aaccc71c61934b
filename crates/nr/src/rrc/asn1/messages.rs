//! The messages of the broadcast channels, and the warning SIBs.

use rasn::prelude::*;
use scheduler::rrc::{WarningKey, WarningSegment, choices, sequences};

use super::neighbours::{Sib2, Sib3, Sib4, Sib5, Sib9};
use super::sib1::Sib1Head;
use super::{Bits8, Bits16, List, SmallNumber};

choices! {
    enum BcchDlSch {
        Known(Broadcast),
        LaterClass(()),
    }

    enum Broadcast {
        SystemInformation(CriticalExtensions),
        Sib1(Sib1Head),
    }

    enum CriticalExtensions {
        Release15(SystemInformation),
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
        Sib3(Sib3),
        Sib4(Sib4),
        Sib5(Sib5),
        Sib6(Sib6),
        Sib7(Sib7),
        Sib8(Sib8),
        Sib9(Sib9),
    }
}

sequences! {
    struct SystemInformation {
        pub sibs: List<SibChoice, 1, 32>,
        pub late: Option<OctetString>,
        pub next: Option<()>,
    }

    struct AddedSib {
        pub index: SmallNumber,
        pub encoding: OctetString,
    }

    #[non_exhaustive]
    struct Sib6 {
        pub key: WarningKey,
        pub warning_type: Bits16,
        pub late: Option<OctetString>,
    }

    #[non_exhaustive]
    struct Sib7 {
        pub segment: WarningSegment,
        pub dcs: Option<Bits8>,
        pub late: Option<OctetString>,
    }

    #[non_exhaustive]
    struct Sib8 {
        pub segment: WarningSegment,
        pub dcs: Option<Bits8>,
        pub coordinates: Option<OctetString>,
        pub late: Option<OctetString>,
    }
}

/// An SI message that holds this SIB alone.
pub(in crate::rrc) fn system_information(sib: RootSib) -> Vec<u8> {
    let message = CriticalExtensions::Release15(SystemInformation {
        sibs: List(vec![SibChoice::Root(Box::new(sib))]),
        late: None,
        next: None,
    });
    super::write(&BcchDlSch::Known(Broadcast::SystemInformation(message)))
}
