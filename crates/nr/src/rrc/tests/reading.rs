//! What the decoder makes of other stacks' messages, and of rubbish.

use phy_nr::{Symbols, Tdd};

use super::*;
use crate::handset::{NrHandset, Received};
use scheduler::Handset;

/// The slots of an identity's paging occasion on the cell's first beam.
fn slots_of(sib1: &Sib1, identity: u16) -> Option<std::ops::Range<u32>> {
    let ssb = sib1.beams.indices().next()?;
    Some(
        sib1.occasion_of(identity, Beam { ssb, ..Beam::FIRST })?
            .slots,
    )
}

#[test]
fn the_mib_and_sib1_of_four_recordings_say_what_their_labels_do() {
    for name in ["foreign-n3", "foreign-n78", "phy-n3", "phy-n78"] {
        let Some(path) = testing::shared(&format!("recordings/nr-{name}.json")) else {
            return;
        };
        let label: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        let ssb = &label["ssbs"][0];
        let read = Mib::decode(octets(&ssb["mib"]).try_into().unwrap()).unwrap();
        assert_eq!(u64::from(read.sfn), ssb["sfn"].as_u64().unwrap() & !15);
        assert_eq!(read.coreset0_index, label["coreset0"]["index"]);
        let k_ssb = label["ssb"]["k_ssb"].as_u64().unwrap() as u8;
        assert_eq!((read.k_ssb, read.barred), (k_ssb % 16, false));
        let cell = phy_nr::Cell {
            spacing: read.spacing,
            k_ssb,
            coreset0_index: read.coreset0_index,
            ..phy_nr::Cell::n3(0)
        };
        assert_eq!(hex::encode(mib(&cell, false, read.sfn + 15)), ssb["mib"]);

        let block = octets(&label["transmissions"][0]["pdsch"]["block"]);
        let sib1 = Sib1::decode(&block).unwrap();
        assert_eq!(sib1.band.unwrap(), label["band"], "{name}");
        assert_eq!(sib1.prb, label["prb"]);
        assert_eq!(sib1.spacing.hz() / 1000, label["scs_khz"]);
        assert_eq!(sib1.offset_to_point_a, label["ssb"]["offset_to_point_a"]);
        assert_eq!(sib1.ssb_period_ms, label["ssb"]["period_ms"]);
        assert_eq!(sib1.paging.cycle_ms / 10, label["paging"]["cycle_frames"]);
        if name.starts_with("foreign") {
            assert_eq!(sib1.plmn.to_string(), label["plmn"]);
            assert_eq!(sib1.tac.unwrap(), label["tac"]);
            assert_eq!(sib1.cell_id, label["cell_id"]);
        }
        let number = |value: &Value| value.as_u64().unwrap() as u8;
        let rows = label["time_rows"].as_array().into_iter().flatten();
        let rows = rows.map(|row| {
            Some(Symbols {
                first: number(&row["first_symbol"]),
                count: number(&row["symbols"]),
                type_b: false,
            })
        });
        assert_eq!(sib1.time_rows, Vec::from_iter(rows));
        let tdd = label["tdd"].as_object().map(|tdd| Tdd {
            period_slots: 2 * number(&tdd["period_ms"]),
            downlink_slots: number(&tdd["dl_slots"]),
            downlink_symbols: number(&tdd["dl_symbols"]),
            uplink_slots: number(&tdd["ul_slots"]),
            uplink_symbols: number(&tdd["ul_symbols"]),
        });
        assert!(sib1.duplex.patterns().eq(tdd));
        let slot = 5 * u32::from(sib1.spacing.slots_per_frame());
        assert_eq!(slots_of(&sib1, 128 + 5), Some(slot..slot + 1));
    }
}

#[test]
fn any_sib1_of_pycrate_is_read_and_extended_bit_for_bit() {
    for case in pycrate(&["sib1", "120"], "").into_iter().flatten() {
        let message = octets(&case["hex"]);
        let sib1 = Sib1::decode(&message).unwrap_or_else(|error| panic!("{error}: {case}"));
        assert_eq!(sib1.plmn.to_string(), case["plmn"]);
        assert_eq!(sib1.cell_id, case["cell_id"]);
        assert_eq!(sib1.schedule.len(), case["entries"]);
        assert_eq!(sib1.paging.cycle_ms, case["cycle_ms"]);
        assert_eq!(sib1.ssb_period_ms, case["ssb_period_ms"]);
        for identity in [0, 777, u16::MAX] {
            let slots = slots_of(&sib1, identity).unwrap_or_default();
            assert!(slots.end <= 2 * sib1.cycle_slots());
        }

        let extended = extend_sib1(&message, 20, &entries(160, &[8])).unwrap();
        let padding = extended.strip_prefix(&octets(&case["extended"])[..]);
        assert!(matches!(padding, Some([] | [0])), "{case}");
    }
}

#[test]
fn a_warning_is_found_behind_any_other_sibs() {
    for case in pycrate(&["si", "120"], "").into_iter().flatten() {
        let message = Message::decode(&octets(&case["hex"]));
        let Ok(Message::SystemInformation(sibs)) = message else {
            panic!("{message:?}: {case}");
        };
        let (key, data, coordinates) = match &sibs[..] {
            [.., Sib::Primary(key, p)] => (*key, p.warning_type.0.to_be_bytes().into(), Vec::new()),
            [.., Sib::Segment(s)] => (s.key, s.data.clone(), s.coordinates.clone()),
            _ => panic!("{sibs:?}: {case}"),
        };
        assert_eq!(format!("sib{}", sibs[3].number().unwrap()), case["sibs"][3]);
        assert_eq!(key.serial.0, case["serial"]);
        assert_eq!(data, octets(&case["data"]));
        assert_eq!(coordinates, octets(&case["coordinates"]));
    }
}

#[test]
fn paging_occasions_follow_the_search_space_and_skip_the_uplink() {
    let mut sib1 = Sib1::decode(&full_sib1(Band::N78)).unwrap();
    // 64 frames of 20 slots, of which slots 8, 9, 18 and 19 are uplink.
    sib1.paging = PagingConfig {
        frame_step: 4,
        frame_offset: 1,
        occasions: 2,
        ..sib1.paging
    };
    assert_eq!(slots_of(&sib1, 0), Some(63 * 20..63 * 20 + 1));
    assert_eq!(slots_of(&sib1, 16 + 2), Some(7 * 20 + 1..7 * 20 + 2));
    sib1.paging.first_monitored = vec![7, 8];
    assert_eq!(slots_of(&sib1, 1), Some(3 * 20 + 7..3 * 20 + 8));
    assert_eq!(slots_of(&sib1, 16 + 1), Some(3 * 20 + 10..3 * 20 + 11));
    // Search space 0 has nothing in odd frames.
    sib1.paging_monitoring = Some(Monitoring::AsSib1);
    assert_eq!(slots_of(&sib1, 1), None);
    sib1.paging.frame_offset = 0;
    assert_eq!(slots_of(&sib1, 1), Some(4 * 20..4 * 20 + 2));
    sib1.paging_monitoring = None;
    assert_eq!(slots_of(&sib1, 1), None);
}

#[test]
fn windows_follow_each_other_in_the_order_of_the_list() {
    let mut sib1 = Sib1::decode(&full_sib1(Band::N78)).unwrap();
    let opens = |sib1: &Sib1, sib| sib1.window_of(sib).map(|window| window.next_start(159));
    assert_eq!(
        [6, 7, 8].map(|sib| opens(&sib1, sib)),
        [160, 180, 200].map(Some)
    );
    sib1.window_slots = Some(80);
    assert_eq!([7, 8].map(|sib| opens(&sib1, sib)), [Some(240), None]);
    sib1.si_monitoring = None;
    assert_eq!(opens(&sib1, 6), None);
}

#[test]
fn no_damage_to_a_message_makes_the_decoder_panic() {
    let mut rng = fastrand::Rng::with_seed(17);
    let originals = [
        full_sib1(Band::N3),
        full_sib1(Band::N78),
        encode_segment(&segment(8, true, 20, 10)).unwrap(),
    ];
    let mut sib1s_read = 0;
    for _ in 0..3000 {
        let mut message = originals[rng.usize(..originals.len())].clone();
        for _ in 0..rng.usize(1..4) {
            let index = rng.usize(..message.len());
            message[index] ^= 1 << rng.u8(..8);
        }
        message.resize(rng.usize(..3 * message.len()), rng.u8(..));
        if let Ok(Message::Sib1(sib1)) = Message::decode(&message) {
            let mut handset = NrHandset::new(rng.u16(..));
            handset.hear(rng.u64(..1 << 40), &Received::Rrc(Message::Sib1(sib1)));
            assert!(handset.is_camped());
            assert!(extend_sib1(&message, 10, &[]).is_ok());
            sib1s_read += 1;
        }
    }
    assert!(sib1s_read > 100, "{sib1s_read}");
}
