use serde_json::Value;

use super::messages::{Apdu, PacketMessage};
use super::paging::{Request, Segment};
use super::*;
use crate::samples::{broadcast, heard, signed, strict_policy};
use crate::{Broadcast, Event};

/// Osmocom's vectors whose names start with `prefix`: octets, expected fields, and all of it.
fn vectors(prefix: &str) -> Option<Vec<(Vec<u8>, Value, Value)>> {
    let text = std::fs::read_to_string(testing::shared("vectors/gsm-etws.json")?).unwrap();
    let file: Value = serde_json::from_str(&text).unwrap();
    let all = file["vectors"].as_array().unwrap().iter();
    let named = all.filter(|vector| vector["name"].as_str().unwrap().starts_with(prefix));
    let parts = |vector: &Value| {
        (
            octets(&vector["hex"]),
            vector["expected_by_source"].clone(),
            vector.clone(),
        )
    };
    Some(named.map(parts).collect())
}

fn octets(digits: &Value) -> Vec<u8> {
    hex::decode(digits.as_str().unwrap()).unwrap()
}

#[test]
fn the_paging_vectors_hold_both_ways() {
    let Some(vectors) = vectors("p1_rest_octets") else {
        return;
    };
    assert_eq!(vectors.len(), 5);
    let mut segments = Vec::new();
    for (rest_octets, expected, vector) in vectors {
        let number = expected["total_segments"]
            .as_u64()
            .or(expected["number_field"].as_u64());
        let request = Request {
            priority_uplink_access: expected["priority_uplink_access"] == true,
            segment: Some(Segment {
                first: expected["first"] == true,
                number: number.unwrap() as u8,
                pni: expected["pni"] == 1,
                data: octets(&expected["data"]),
            }),
            ..Request::default()
        };
        let frame: block::Octets = octets(&vector["l2_frame"]).try_into().unwrap();
        assert_eq!(request.encode(), frame);
        assert!(frame[6..].starts_with(&rest_octets));
        assert_eq!(Request::decode(&frame).as_ref(), Some(&request));
        segments.extend(request.segment);
    }
    let whole: Vec<u8> = segments[1..]
        .iter()
        .flat_map(|segment| segment.data.clone())
        .collect();
    assert_eq!(paging::segments(&whole, false), segments[1..]);
}

#[test]
fn the_application_information_vector_holds_both_ways() {
    let Some(vectors) = vectors("rr_application") else {
        return;
    };
    let (message, expected, _) = &vectors[0];
    let data = messages::decode_application(Apdu::Etws, message).unwrap();
    assert_eq!(data, octets(&expected["primary_notification_hex"]));
    let notification = messages::decode_notification(data).unwrap();
    assert_eq!(notification.key, broadcast(0x3000, "").key);
    let warning_type = notification.warning_type;
    assert_eq!(warning_type.name(), "test");
    assert!(warning_type.emergency_user_alert() && warning_type.popup());
    let data = messages::encode_notification(&notification);
    assert_eq!(&messages::encode_application(Apdu::Etws, &data), message);
}

#[test]
fn the_packet_application_information_vector_holds_both_ways() {
    let Some(vectors) = vectors("packet_application") else {
        return;
    };
    let (body, expected, _) = &vectors[0];
    let data = octets(&expected["data"]);
    // The vector starts after the message type, and ends with two bits that are not part of it.
    let theirs = csn1::Writer::default().field(45, 6).octets(body).finish();
    assert_eq!(
        messages::decode_packet(&theirs),
        Some(PacketMessage::Etws(data.clone()))
    );
    let ours = messages::encode_packet_application(&data);
    assert_eq!(ours[..16], theirs[..16]);
    assert_eq!(ours[16] >> 3, theirs[16] >> 3);
}

fn air(cell: &mut GeranCell, frames: std::ops::Range<u64>) -> Vec<Block> {
    frames.flat_map(|frame| cell.tick(frame)).collect()
}

fn started(settings: Settings, broadcast: &Broadcast) -> GeranCell {
    let mut cell = GeranCell::new(settings).unwrap();
    cell.start(broadcast, 0);
    cell
}

fn events(state: State, imsi: u64, blocks: &[Block]) -> Vec<(u64, Event)> {
    events_under_loss(state, imsi, blocks, || false)
}

fn events_under_loss(
    state: State,
    imsi: u64,
    blocks: &[Block],
    lost: impl FnMut() -> bool,
) -> Vec<(u64, Event)> {
    let policy = strict_policy();
    let mut handset = Handset::new(state, Subscriber::new(imsi), &Settings::default(), &policy);
    heard(&mut handset, blocks, lost)
}

fn serials_shown(events: &[(u64, Event)]) -> Vec<u16> {
    let serial = |(_, event): &(_, Event)| match event {
        Event::Primary { key, .. } => Some(key.serial.0),
        _ => None,
    };
    events.iter().filter_map(serial).collect()
}

#[test]
fn a_flood_of_priority_calls_is_paged_and_every_group_is_still_warned() {
    let mut cell = started(Settings::default(), &signed(1, 1));
    for imsi in 0..400 {
        cell.page(Subscriber::new(imsi), Some(5));
    }
    let blocks = air(&mut cell, 0..frame_at(4000));
    for imsi in 0..40 {
        let events = events(State::Idle, imsi, &blocks);
        assert_eq!(events[0].1, Event::Triggered, "group {imsi}");
        assert!(events.iter().any(|(_, event)| *event == Event::Paged));
        assert_eq!(serials_shown(&events), [1]);
    }
}

#[test]
fn an_ordinary_call_waits_until_the_primary_notification_ends() {
    let mut cell = started(Settings::default(), &signed(1, 1));
    cell.page(Subscriber::new(7), None);
    let paged = |blocks: &[Block]| {
        events(State::Idle, 7, blocks)
            .iter()
            .any(|(_, event)| *event == Event::Paged)
    };
    assert!(!paged(&air(&mut cell, 0..1000)));
    let mut text_alone = broadcast(2, "All clear.");
    text_alone.primary = None;
    cell.start(&text_alone, 1000);
    assert!(paged(&air(&mut cell, 1000..1255)));
}

#[test]
fn segments_of_a_replaced_warning_are_never_joined_with_the_new_one() {
    for (state, cut) in [(State::Idle, 23), (State::PacketTransfer, 14)] {
        let mut cell = started(Settings::default(), &signed(1, 1));
        let mut blocks = air(&mut cell, 0..cut);
        cell.start(&signed(2, 1), cut);
        blocks.extend(air(&mut cell, cut..300));
        let events = events(state, 0, &blocks);
        assert_eq!(serials_shown(&events), [2]);
        assert!(
            !events
                .iter()
                .any(|(_, event)| matches!(event, Event::Rejected { .. }))
        );
    }
}

#[test]
fn a_phone_that_has_a_warning_notices_the_next_in_its_next_block() {
    let mut cell = started(Settings::default(), &signed(1, 1));
    let mut blocks = air(&mut cell, 0..100);
    cell.start(&signed(2, 1), 100);
    blocks.extend(air(&mut cell, 100..320));
    assert_eq!(serials_shown(&events(State::Idle, 0, &blocks)), [1, 2]);
}

#[test]
fn a_phone_sent_to_an_empty_paging_channel_returns_to_its_transfer() {
    let paging = Settings {
        packet: PacketForm::Paging,
        ..Settings::default()
    };
    let mut blocks = air(&mut started(paging, &signed(1, 1)), 0..100);
    blocks.retain(|block| block.channel == Channel::Pacch);
    for (frame, serial) in [(500, 2), (1200, 3)] {
        let mut cell = GeranCell::new(Settings::default()).unwrap();
        cell.start(&signed(serial, 1), frame);
        let later = air(&mut cell, frame..frame + 100).into_iter();
        blocks.extend(later.filter(|block| block.channel == Channel::Pacch));
    }
    let events = events(State::PacketTransfer, 0, &blocks);
    assert_eq!(events[0].1, Event::Triggered);
    assert_eq!(serials_shown(&events), [3]);
}

#[test]
fn damaged_blocks_never_verify_as_another_warning() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut mixed = broadcast(1, "Move to high ground.");
    mixed.primary = signed(1, 1).primary;
    let clean = air(&mut started(Settings::default(), &mixed), 0..200);
    for _ in 0..200 {
        let mut blocks = clean.clone();
        for block in &mut blocks {
            if let Some(octet) = block.octets.get_mut(random.usize(..60)) {
                *octet = random.u8(..);
            }
        }
        for state in [State::Idle, State::PacketTransfer] {
            assert!(
                serials_shown(&events(state, 0, &blocks))
                    .iter()
                    .all(|&serial| serial == 1)
            );
        }
    }
}

#[test]
fn texts_of_several_pages_arrive_whole_under_loss() {
    let mut random = fastrand::Rng::with_seed(1);
    for text in ["0123456789".repeat(139), "津波です。高台へ。".repeat(9)] {
        let broadcast = broadcast(1, &text);
        let mut cell = started(Settings::default(), &broadcast);
        let blocks = air(&mut cell, 0..frame_at(400_000));
        let events = events_under_loss(State::Idle, 5, &blocks, || random.f64() < 0.1);
        let key = broadcast.key;
        let shown = Event::Secondary { key, text };
        let copies = events.iter().filter(|(_, event)| *event == shown);
        assert_eq!(copies.count(), 1);
    }
}
