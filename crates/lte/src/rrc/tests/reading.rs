//! Messages that others wrote.

use std::collections::BTreeMap;

use phy::{P_RNTI, SI_RNTI};

use super::*;
use scheduler::rrc::handset::{Body, Pieces};
use testing::shared;

fn random_messages(kind: &str) -> Vec<Value> {
    pycrate(&[kind, "200"], "").unwrap_or_default()
}

#[test]
fn extending_any_releases_sib1_gives_what_pycrate_would_encode() {
    for case in random_messages("sib1") {
        let original = octets(&case["hex"]);
        let read = Sib1::decode(&original).unwrap();
        assert_eq!(case["plmn"], read.plmn.to_string());
        assert_eq!(case["value_tag"], read.value_tag);
        assert_eq!(read.etws_tag, None);

        let padded = [&original[..], &[0; 3]].concat();
        let extended = extend_sib1(&padded, &[cmas_entry()], None).unwrap();
        let expected = octets(&case["extended"]);
        if case["after_release_16"] == true {
            assert!(extended.starts_with(&expected), "{case}");
        } else {
            assert_eq!(extended, expected, "{case}");
        }

        for tag in TAGS {
            let tagged = extend_sib1(&original, &[], Some(tag));
            if case["late_after_release_12"] == true {
                assert_eq!(tagged, Err(etws_tag::NO_PLACE));
                continue;
            }
            let tagged = tagged.unwrap();
            assert_eq!(Sib1::decode(&tagged).unwrap().etws_tag, Some(tag));
            if tag == EtwsTag::Serial(0xbeef) {
                assert!(tagged.starts_with(&octets(&case["with_beef"])), "{case}");
            }
        }
    }
}

#[test]
fn a_warning_is_found_behind_any_other_sibs() {
    for case in random_messages("si") {
        let message = Message::decode(SI_RNTI, &octets(&case["hex"]));
        let Ok(Message::SystemInformation(sibs)) = message else {
            panic!("{message:?} from {case}");
        };
        assert_eq!(sibs.len(), case["sibs"].as_array().unwrap().len());
        let (key, data, coordinates) = match sibs.last().unwrap() {
            Sib::Primary(key, sib) => (*key, sib.warning_type.0.to_be_bytes().into(), vec![]),
            Sib::Segment(sib) => (sib.key, sib.data.clone(), sib.coordinates.clone()),
            other => panic!("{other:?} from {case}"),
        };
        assert_eq!(case["serial"], key.serial.0);
        assert_eq!(octets(&case["data"]), data);
        assert_eq!(octets(&case["coordinates"]), coordinates);
    }
}

#[test]
fn any_releases_paging_is_read_marked_and_blanked() {
    for case in random_messages("paging") {
        let mut message = octets(&case["hex"]);
        let read = Paging::decode(&message).unwrap().unwrap();
        assert_eq!(case["records"], read.records);
        assert_eq!(case["etws"], read.indications.etws);
        assert_eq!(case["cmas"], read.indications.cmas);

        let mut out = [0xff; 512];
        let length = set_indications(&message, BOTH, &mut out).unwrap();
        assert_eq!(out[..length], octets(&case["both"]), "{case}");
        let length = set_indications(&message, Indications::default(), &mut out).unwrap();
        assert_eq!(out[..length], message);

        blank_identities(&mut message);
        assert_eq!(message, octets(&case["blank"]), "{case}");
    }
}

#[test]
fn the_blocks_of_other_stacks_decode_to_their_warnings() {
    let names = ["srsenb-cmas", "srsenb-etws", "paged-two-warnings"];
    for name in names.into_iter().chain(["amarisoft-6prb"]) {
        let Some(path) = shared(&format!("recordings/{name}.json")) else {
            return;
        };
        let labels: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let mut pieces = BTreeMap::<_, Pieces>::new();
        let mut heard = BTreeMap::new();
        for block in labels["blocks"].as_array().unwrap() {
            let rnti = block["rnti"].as_u64().unwrap() as u16;
            let message = Message::decode(rnti, &octets(&block["block"])).unwrap();
            let Message::SystemInformation(sibs) = message else {
                continue;
            };
            for sib in sibs {
                match sib {
                    Sib::Primary(key, primary) => {
                        heard.insert((10, key), format!("{:04x}", primary.warning_type.0));
                    }
                    Sib::Segment(segment) => {
                        let pieces = pieces.entry(segment.key).or_default();
                        pieces.add(&segment);
                        if let Some(Body::Text { content, .. }) = pieces.join() {
                            heard.insert((segment.sib, segment.key), content.text().unwrap().text);
                        }
                    }
                    _ => (),
                }
            }
        }
        let alerts = labels["alerts"].as_array().unwrap();
        assert_eq!(heard.len(), alerts.len());
        for (((sib, key), says), alert) in heard.into_iter().zip(alerts) {
            assert_eq!(alert["sib"], sib);
            assert_eq!(alert["message_id"], key.message_id.0);
            assert_eq!(alert["serial"], key.serial.0);
            assert_eq!(alert[if sib == 10 { "warning_type" } else { "text" }], says);
        }
    }
}

#[test]
fn damaged_messages_are_refused_or_read_but_never_panic() {
    let cell = phy::Cell::new(phy::Bandwidth::Prb25, 1);
    let seeds = [
        sib1(Some(TAGS[1])).encode().unwrap(),
        sib2(cell).encode_with_sib3(),
        encode_segment(&segment(12, true, 20, 10)).unwrap(),
        paging(BOTH, Some(&block(4))),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for mut message in seeds.iter().cycle().take(8000).cloned() {
        for _ in 0..random.usize(1..4) {
            *random.choice(&mut message).unwrap() = random.u8(..);
        }
        message.truncate(random.usize(..2 * message.len()));
        if let Ok(sib1) = Sib1::decode(&message) {
            let extended = extend_sib1(&message, &[], None).unwrap();
            assert_eq!(Sib1::decode(&extended), Ok(sib1));
        }
        if let Ok(Message::Paging(before)) = Message::decode(P_RNTI, &message) {
            let mut out = [0; 64];
            let length = set_indications(&message, BOTH, &mut out).unwrap();
            let after = Paging::decode(&out[..length]).unwrap().unwrap();
            assert_eq!((after.indications, after.records), (BOTH, before.records));
        }
        refused += usize::from(Message::decode(SI_RNTI, &message).is_err());
        blank_identities(&mut message);
    }
    assert!(refused > 1000);
}
