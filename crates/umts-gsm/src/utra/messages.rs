//! The RRC messages that carry ETWS (TS 25.331 11.2), in unaligned PER.
//!
//! A message class's CHOICE is declared as the INTEGER that has the same bits. Fields that this
//! cell never sends are declared empty, and a message that has one is not read. rasn knows
//! an OPTIONAL field only by the word `Option`, so that must not hide in an alias.

use rasn::prelude::*;

use crate::Notification;
use warning::WarningType;

const DCCH_CHOICE: u8 = 27;
/// Release 8's choice. Later releases name it `dummy`.
const CCCH_CHOICE: u8 = 5;
const BCCH_CHOICE: u8 = 1;
/// The cause is the top seven bits of the warning type (TS 23.041 9.3.24).
const CAUSE_BITS: usize = 7;

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct EtwsInformation {
    #[rasn(size("1..=2"))]
    warning_type: OctetString,
    message_identifier: FixedOctetString<2>,
    serial_number: FixedOctetString<2>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct V860Extensions {
    // Whether `vc50NonCriticalExtensions` follows. Its bit precedes that of the nested field.
    later: Option<()>,
    etws_information: Option<EtwsInformation>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct PcchMessage {
    spare_choice: bool,
    paging_type_1: PagingType1,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct PagingType1 {
    paging_record_list: Option<()>,
    bcch_modification_info: Option<()>,
    later: Option<PagingExtensions>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct PagingExtensions {
    r3_add_ext: Option<BitString>,
    v590: Option<V590Extensions>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct V590Extensions {
    has_paging_record_2_list: bool,
    v860: Option<V860Extensions>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct BcchFachMessage {
    #[rasn(value("0..=3"))]
    choice: u8,
    indication: ChangeIndication,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct ChangeIndication {
    has_modification_time: bool,
    #[rasn(value("1..=8"))]
    mib_value_tag: u8,
    later: Option<ChangeExtensions>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct ChangeExtensions {
    r3_add_ext: Option<BitString>,
    v860: Option<V860Extensions>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct WithSecurity {
    etws_information: EtwsInformation,
    /// `etws-WarningSecurityInfo` in Release 8, and `dummy` today. It has no size limit.
    security: Option<OctetString>,
    extensions: Option<()>,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct CcchMessage {
    integrity_check_info: Option<()>,
    #[rasn(value("0..=7"))]
    choice: u8,
    message: WithSecurity,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct DcchMessage {
    integrity_check_info: Option<()>,
    #[rasn(value("0..=31"))]
    choice: u8,
    message: WithSecurity,
}

impl EtwsInformation {
    fn new(notification: &Notification) -> Self {
        Self {
            warning_type: notification.warning_type.0.to_be_bytes().to_vec().into(),
            message_identifier: notification.key.message_id.0.to_be_bytes().into(),
            serial_number: notification.key.serial.0.to_be_bytes().into(),
        }
    }

    fn notification(&self, security: &[u8]) -> Notification {
        let octet = |index| self.warning_type.get(index).copied().unwrap_or(0);
        Notification {
            key: crate::key(*self.message_identifier, *self.serial_number),
            warning_type: WarningType(u16::from_be_bytes([octet(0), octet(1)])),
            security: security.to_vec(),
        }
    }
}

impl V860Extensions {
    fn new(notification: &Notification) -> Option<Self> {
        Some(Self {
            later: None,
            etws_information: Some(EtwsInformation::new(notification)),
        })
    }
}

impl WithSecurity {
    fn new(notification: &Notification) -> Self {
        let security = &notification.security;
        Self {
            etws_information: EtwsInformation::new(notification),
            security: (!security.is_empty()).then(|| security.clone().into()),
            extensions: None,
        }
    }

    fn notification(&self) -> Notification {
        let security = self.security.as_deref().unwrap_or_default();
        self.etws_information.notification(security)
    }
}

fn encode(message: &impl Encode) -> Vec<u8> {
    rasn::uper::encode(message).expect("every field is within its range by its type")
}

/// A message in transparent mode is followed by the padding of its block.
fn decode<T: Decode>(octets: &[u8]) -> Option<T> {
    let (message, _padding) = rasn::uper::decode_with_remainder(octets).ok()?;
    Some(message)
}

/// What PAGING TYPE 1 says of a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Trigger {
    /// The standard's ETWS information. Its security information is not sent.
    Information(Notification),
    /// The experimental bare cause, in `pagingType1-r3-add-ext`, which standard phones skip.
    Cause(WarningType),
}

pub(super) fn encode_paging(trigger: &Trigger) -> Vec<u8> {
    let (mut r3_add_ext, mut v590) = (None, None);
    match trigger {
        Trigger::Information(notification) => {
            v590 = Some(V590Extensions {
                has_paging_record_2_list: false,
                v860: V860Extensions::new(notification),
            });
        }
        Trigger::Cause(warning_type) => {
            let bit = |index| warning_type.0 << index & 0x8000 != 0;
            r3_add_ext = Some((0..CAUSE_BITS).map(bit).collect());
        }
    }
    encode(&PcchMessage {
        spare_choice: false,
        paging_type_1: PagingType1 {
            paging_record_list: None,
            bcch_modification_info: None,
            later: Some(PagingExtensions { r3_add_ext, v590 }),
        },
    })
}

pub(super) fn decode_paging(octets: &[u8]) -> Option<Trigger> {
    let PcchMessage {
        spare_choice: false,
        paging_type_1:
            PagingType1 {
                paging_record_list: None,
                bcch_modification_info: None,
                later: Some(later),
            },
    } = decode(octets)?
    else {
        return None;
    };
    if let Some(v590) = later.v590.filter(|v590| !v590.has_paging_record_2_list) {
        let information = v590.v860?.etws_information?;
        return Some(Trigger::Information(information.notification(&[])));
    }
    let bits = later.r3_add_ext.filter(|bits| bits.len() == CAUSE_BITS)?;
    let cause = bits.iter().fold(0, |sum, bit| sum << 1 | u16::from(*bit));
    Some(Trigger::Cause(WarningType(cause << (16 - CAUSE_BITS))))
}

/// SYSTEM INFORMATION CHANGE INDICATION. The value tag stays, since nothing else has changed.
pub(super) fn encode_change_indication(notification: &Notification) -> Vec<u8> {
    encode(&BcchFachMessage {
        choice: BCCH_CHOICE,
        indication: ChangeIndication {
            has_modification_time: false,
            mib_value_tag: 1,
            later: Some(ChangeExtensions {
                r3_add_ext: None,
                v860: V860Extensions::new(notification),
            }),
        },
    })
}

pub(super) fn decode_change_indication(octets: &[u8]) -> Option<Notification> {
    let BcchFachMessage { choice, indication } = decode(octets)?;
    let information = indication.later?.v860?.etws_information?;
    let readable = choice == BCCH_CHOICE && !indication.has_modification_time;
    readable.then(|| information.notification(&[]))
}

/// ETWS PRIMARY NOTIFICATION WITH SECURITY on CCCH.
pub(super) fn encode_ccch(notification: &Notification) -> Vec<u8> {
    encode(&CcchMessage {
        integrity_check_info: None,
        choice: CCCH_CHOICE,
        message: WithSecurity::new(notification),
    })
}

pub(super) fn decode_ccch(octets: &[u8]) -> Option<Notification> {
    let ccch: CcchMessage = decode(octets)?;
    let readable = ccch.integrity_check_info.is_none() && ccch.choice == CCCH_CHOICE;
    readable.then(|| ccch.message.notification())
}

/// ETWS PRIMARY NOTIFICATION WITH SECURITY on DCCH.
pub(super) fn encode_dcch(notification: &Notification) -> Vec<u8> {
    encode(&DcchMessage {
        integrity_check_info: None,
        choice: DCCH_CHOICE,
        message: WithSecurity::new(notification),
    })
}

pub(super) fn decode_dcch(octets: &[u8]) -> Option<Notification> {
    let dcch: DcchMessage = decode(octets)?;
    let readable = dcch.integrity_check_info.is_none() && dcch.choice == DCCH_CHOICE;
    readable.then(|| dcch.message.notification())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    /// These octets are pycrate's.
    #[test]
    fn each_message_has_its_known_octets_both_ways() {
        let mut bare = samples::broadcast(0x3000, "").primary.unwrap();
        bare.security.clear();
        let trigger = Trigger::Information(bare.clone());
        let paging = encode_paging(&trigger);
        assert_eq!(hex::encode(&paging), "1660300220060000");
        assert_eq!(decode_paging(&paging), Some(trigger));

        let change = encode_change_indication(&bare);
        assert_eq!(hex::encode(&change), "60b0180110030000");
        let (ccch, dcch) = (encode_ccch(&bare), encode_dcch(&bare));
        assert_eq!(hex::encode(&ccch), "52030022006000");
        assert_eq!(hex::encode(&dcch), "6c80c00880180000");
        assert_eq!(decode_change_indication(&change).as_ref(), Some(&bare));
        assert_eq!(decode_ccch(&ccch).as_ref(), Some(&bare));
        assert_eq!(decode_dcch(&dcch).as_ref(), Some(&bare));
        assert_eq!((decode_ccch(&dcch), decode_dcch(&ccch)), (None, None));
    }

    #[test]
    fn a_bare_cause_keeps_the_disaster_alone() {
        let paging = encode_paging(&Trigger::Cause(WarningType(0x0380)));
        let tsunami = Trigger::Cause(WarningType(0x0200));
        assert_eq!(decode_paging(&paging), Some(tsunami));
    }
}
