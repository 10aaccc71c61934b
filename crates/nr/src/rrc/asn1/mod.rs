//! The ASN.1 of TS 38.331 clause 6, as rasn types.

pub(super) mod downlink;
pub(super) mod messages;
pub(super) mod neighbours;
pub(super) mod sib1;
pub(super) mod uplink;

pub(super) use scheduler::rrc::per::*;

/// `SubcarrierSpacing`: 15 kHz times two to this power.
pub(super) type Numerology = Enumerated<7>;
pub(super) type Arfcn = Int<0, 3_279_165>;
pub(super) type PMax = Int<-30, 33>;
pub(super) type QRxLevMin = Int<-70, -22>;
pub(super) type QQualMin = Int<-43, -12>;
pub(super) type Bits24 = Int<0, 0xff_ffff>;
