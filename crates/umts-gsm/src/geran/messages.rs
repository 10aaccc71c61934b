//! The notification, and the messages that carry it whole: in a call, and in packet transfer.

use super::csn1::{Reader, Writer};
use crate::{Notification, SECURITY_OCTETS};
use warning::WarningType;
use warning::signing::Seal;

pub(super) const RADIO_RESOURCES: u8 = 0x06;
/// A Mobile Identity that names nobody (TS 24.008 10.5.1.4).
pub(super) const NO_IDENTITY: u8 = 0xf0;
const APPLICATION_INFORMATION: u8 = 0x38;
const PACKET_APPLICATION_INFORMATION: u8 = 0b101101;
const PACKET_PAGING_REQUEST: u8 = 0b100010;
const NORMAL_PAGING: u8 = 0b00;
const SAME_AS_BEFORE: u8 = 0b11;
const ETWS_APPLICATION: u8 = 0;

/// The APDU IDs of TS 44.018 10.5.2.48.
#[derive(Clone, Copy)]
pub(super) enum Apdu {
    Location = 0,
    Etws = 1,
}

/// TS 23.041 9.4.1.3: 56 octets, or 74 with a signature.
pub(super) fn encode_notification(notification: &Notification) -> Vec<u8> {
    let key = notification.key;
    let fields = [key.serial.0, key.message_id.0, notification.warning_type.0];
    [
        fields.map(u16::to_be_bytes).as_flattened(),
        &notification.security,
    ]
    .concat()
}

/// A packet message does not say where its padding starts, so the security information is the
/// longest kind that fits.
pub(super) fn decode_notification(octets: &[u8]) -> Option<Notification> {
    let (&[s0, s1, i0, i1, t0, t1], rest) = octets.split_first_chunk()?;
    let security = rest.get(..Seal::OCTETS).or(rest.get(..SECURITY_OCTETS));
    Some(Notification {
        key: crate::key([i0, i1], [s0, s1]),
        warning_type: WarningType(u16::from_be_bytes([t0, t1])),
        security: security.unwrap_or_default().to_vec(),
    })
}

/// APPLICATION INFORMATION (TS 44.018 9.1.53) with an APDU of one segment, up to 247 octets.
pub(super) fn encode_application(apdu: Apdu, data: &[u8]) -> Vec<u8> {
    let header = [
        RADIO_RESOURCES,
        APPLICATION_INFORMATION,
        apdu as u8,
        data.len() as u8,
    ];
    [&header, data].concat()
}

/// The APDU, if it is of this kind and whole. A message that was pre-empted is too short.
pub(super) fn decode_application(apdu: Apdu, message: &[u8]) -> Option<&[u8]> {
    let (&[protocol, kind, id, length], data) = message.split_first_chunk()?;
    let wanted = [protocol, kind, id] == [RADIO_RESOURCES, APPLICATION_INFORMATION, apdu as u8];
    data.get(..length.into()).filter(|_| wanted)
}

/// PACKET APPLICATION INFORMATION (TS 44.060 11.2.47) for ETWS.
pub(super) fn encode_packet_application(data: &[u8]) -> Vec<u8> {
    let mut writer = Writer::default();
    writer.field(PACKET_APPLICATION_INFORMATION, 6);
    writer.field(NORMAL_PAGING, 2).field(ETWS_APPLICATION, 4);
    writer.octets(data).bit(false).finish()
}

/// The experimental PACKET PAGING REQUEST (TS 44.060 11.2.10): page mode "same as before", and a
/// page for an RR connection that names nobody.
pub(super) fn encode_packet_paging() -> Vec<u8> {
    let mut writer = Writer::default();
    writer
        .field(PACKET_PAGING_REQUEST, 6)
        .field(SAME_AS_BEFORE, 2);
    writer.bit(false).bit(false); // no persistence levels, no NLN
    writer.bit(true).bit(true).bit(true); // a page, for an RR connection, by Mobile Identity
    writer.field(1, 4).octets(&[NO_IDENTITY]);
    writer.field(0, 2).bit(false); // any channel, no priority
    writer.bit(false).bit(false).finish() // no more pages, no additions
}

/// A control message that concerns warnings.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum PacketMessage {
    /// Application data, and any padding after it.
    Etws(Vec<u8>),
    GoToPagingChannel,
}

pub(super) fn decode_packet(message: &[u8]) -> Option<PacketMessage> {
    let mut reader = Reader::new(message);
    match (reader.field(6)?, reader.field(2)?) {
        (PACKET_APPLICATION_INFORMATION, _) => {
            (reader.field(4)? == ETWS_APPLICATION).then(|| PacketMessage::Etws(reader.rest()))
        }
        (PACKET_PAGING_REQUEST, SAME_AS_BEFORE) => {
            if reader.bit()? {
                reader.octets(2)?;
            }
            if reader.bit()? {
                reader.field(2)?;
            }
            let by_identity = reader.field(3)? == 0b111 && reader.field(4)? == 1;
            let nobody = reader.field(8)? & 0b111 == NO_IDENTITY & 0b111;
            (by_identity && nobody).then_some(PacketMessage::GoToPagingChannel)
        }
        _ => None,
    }
}
