//! What the encoders write.

use serde_json::json;
use warning::WarningType;

use super::*;

#[test]
fn pycrate_reads_every_message() {
    let messages = [
        ("bch", mib(&layout(Band::N78).cell, true, 1008).to_vec()),
        ("si", idle_sib1(&layout(Band::N3), &ACCESS, 320).unwrap()),
        ("si", full_sib1(Band::N78)),
        ("si", sib6(KEY, WarningType(0x0380))),
        ("si", encode_segment(&segment(7, true, 2, 0)).unwrap()),
        ("si", encode_segment(&segment(8, false, 200, 3)).unwrap()),
    ];
    let lines = messages.map(|(channel, octets)| format!("{channel} {}\n", hex::encode(octets)));
    let Some(read) = pycrate(&["decode"], &lines.concat()) else {
        return;
    };
    let expected = json!({"mib": {
        "systemFrameNumber": 63, "subCarrierSpacingCommon": "scs30or120",
        "ssb-SubcarrierOffset": 0, "dmrs-TypeA-Position": "pos2",
        "pdcch-ConfigSIB1": {"controlResourceSetZero": 13, "searchSpaceZero": 0},
        "cellBarred": "barred", "intraFreqReselection": "allowed", "spare": 0,
    }});
    assert_eq!(read[0], expected);

    let [n3, n78] = [1, 2].map(|index| &read[index]["c1"]["systemInformationBlockType1"]);
    let network = "/cellAccessRelatedInfo/plmn-IdentityInfoList/0";
    let cell = "/servingCellConfigCommon";
    let down = "/servingCellConfigCommon/downlinkConfigCommon";
    let up = "/servingCellConfigCommon/uplinkConfigCommon";
    let pdcch = &format!("{down}/initialDownlinkBWP/pdcch-ConfigCommon/setup");
    let rach = &format!("{up}/initialUplinkBWP/rach-ConfigCommon/setup");
    let entry = |sib| {
        json!({"si-BroadcastStatus": "broadcasting", "si-Periodicity": "rf8",
               "sib-MappingInfo": [{"type": sib}]})
    };
    // The frequencies and bandwidth parts are those of another maker's cells on the same carriers.
    #[rustfmt::skip]
    let facts = [
        (n3, network, "trackingAreaCode", json!(0xab_cdef)),
        (n3, network, "cellIdentity", json!(0xf_1234_5678_u64)),
        (n3, network, "cellReservedForOperatorUse", json!("notReserved")),
        (n3, network, "plmn-IdentityList", json!([{"mcc": [0, 0, 1], "mnc": [0, 1]}])),
        (n3, down, "frequencyInfoDL/offsetToPointA", json!(13)),
        (n3, down, "initialDownlinkBWP/genericParameters/locationAndBandwidth", json!(14025)),
        (n3, down, "pcch-Config",
            json!({"defaultPagingCycle": "rf32", "nAndPagingFrameOffset": {"oneT": 0}, "ns": "one"})),
        (n3, pdcch, "pagingSearchSpace", json!(1)),
        (n3, pdcch, "searchSpaceOtherSystemInformation", json!(1)),
        (n3, pdcch, "commonSearchSpaceList/0/nrofCandidates/aggregationLevel8", json!("n2")),
        (n3, up, "frequencyInfoUL/absoluteFrequencyPointA", json!(348_564)),
        (n3, rach, "prach-RootSequenceIndex", json!({"l839": 1})),
        (n3, rach, "rach-ConfigGeneric/ra-ResponseWindow", json!("sl10")),
        (n3, rach, "rach-ConfigGeneric/msg1-FrequencyStart", json!(4)),
        (n3, "", "uac-BarringInfo", json!({
            "uac-BarringForCommon": [{"accessCategory": 3, "uac-barringInfoSetIndex": 1}],
            "uac-BarringInfoSetList": [{"uac-BarringFactor": "p00", "uac-BarringTime": "s512",
                                        "uac-BarringForAccessIdentity": 0x7f}]})),
        (n3, cell, "ssb-PeriodicityServingCell", json!("ms10")),
        (n3, "", "ue-TimersAndConstants/t311", json!("ms30000")),
        (n78, down, "frequencyInfoDL/frequencyBandList", json!([{"freqBandIndicatorNR": 78}])),
        (n78, up, "initialUplinkBWP/genericParameters",
            json!({"locationAndBandwidth": 13750, "subcarrierSpacing": "kHz30"})),
        (n78, rach, "rach-ConfigGeneric/ra-ResponseWindow", json!("sl20")),
        (n78, cell, "tdd-UL-DL-ConfigurationCommon/pattern1",
            json!({"dl-UL-TransmissionPeriodicity": "ms5", "nrofDownlinkSlots": 7,
                   "nrofDownlinkSymbols": 10, "nrofUplinkSlots": 2, "nrofUplinkSymbols": 2})),
        (n78, "", "si-SchedulingInfo", json!({"si-WindowLength": "s20",
            "schedulingInfoList": (["sibType6", "sibType7", "sibType8"].map(entry))})),
        (n78, "", "ue-TimersAndConstants/t319", json!("ms1000")),
    ];
    for (sib1, group, field, expected) in facts {
        let path = format!("{group}/{field}");
        assert_eq!(sib1.pointer(&path), Some(&expected), "{path}");
    }
    assert!(n3.get("si-SchedulingInfo").is_none() && n3.get("ims-EmergencySupport").is_none());

    let sibs = "/c1/systemInformation/criticalExtensions/systemInformation/sib-TypeAndInfo";
    let expected = [
        json!([{"sib6": {"messageIdentifier": 0x1100, "serialNumber": 0x3000,
            "warningType": "0380"}}]),
        json!([{"sib7": {"messageIdentifier": 0x1100, "serialNumber": 0x3000,
            "warningMessageSegmentType": "notLastSegment", "warningMessageSegmentNumber": 0,
            "warningMessageSegment": "a5a5", "dataCodingScheme": "48"}}]),
        json!([{"sib8": {"messageIdentifier": 0x1100, "serialNumber": 0x3000,
            "warningMessageSegmentType": "lastSegment", "warningMessageSegmentNumber": 63,
            "warningMessageSegment": "a5".repeat(200), "warningAreaCoordinatesSegment": "c3c3c3"}}]),
    ];
    for (message, expected) in read[3..].iter().zip(&expected) {
        assert_eq!(message.pointer(sibs), Some(expected));
    }
}

#[test]
fn pycrate_reads_beams_two_patterns_paging_and_the_second_search_space() {
    let config: Config = toml::from_str(
        "cell = { band = 77, bandwidth_mhz = 100, beams = [0, 1, 2, 3, 6], \
                  tdd_pattern = 'DDDSUUDDDD', special_slot = '6:4:4', access_barring = false }",
    )
    .unwrap();
    let paging = PagingConfig {
        cycle_ms: 640,
        frame_step: 4,
        frame_offset: 3,
        occasions: 2,
        first_monitored: Vec::new(),
    };
    let spaces = SearchSpaces {
        paging_with_sib1: true,
        si_slots: Some((6, 7)),
    };
    let access = Access {
        bars_signalling: false,
        ..ACCESS
    };
    let octets = sib1(&config.layout().unwrap(), &access, &paging, spaces).unwrap();
    let Some(read) = pycrate(&["decode"], &format!("si {}\n", hex::encode(octets))) else {
        return;
    };
    let sib1 = &read[0]["c1"]["systemInformationBlockType1"];
    assert!(sib1.get("uac-BarringInfo").is_none());
    let pdcch = "downlinkConfigCommon/initialDownlinkBWP/pdcch-ConfigCommon/setup";
    #[rustfmt::skip]
    let facts = [
        ("ssb-PositionsInBurst", "inOneGroup", json!(0b1111_0010)),
        ("tdd-UL-DL-ConfigurationCommon/pattern1", "dl-UL-TransmissionPeriodicity-v1530", json!("ms3")),
        ("tdd-UL-DL-ConfigurationCommon/pattern1", "nrofDownlinkSymbols", json!(6)),
        ("tdd-UL-DL-ConfigurationCommon", "pattern2",
            json!({"dl-UL-TransmissionPeriodicity": "ms2", "nrofDownlinkSlots": 4,
                   "nrofDownlinkSymbols": 0, "nrofUplinkSlots": 0, "nrofUplinkSymbols": 0})),
        ("downlinkConfigCommon", "pcch-Config",
            json!({"defaultPagingCycle": "rf64", "nAndPagingFrameOffset": {"quarterT": 3}, "ns": "two"})),
        ("downlinkConfigCommon/initialDownlinkBWP", "genericParameters/locationAndBandwidth", json!(1099)),
        (pdcch, "pagingSearchSpace", json!(0)),
        (pdcch, "searchSpaceOtherSystemInformation", json!(2)),
        (pdcch, "commonSearchSpaceList/1/monitoringSlotPeriodicityAndOffset", json!({"sl10": 6})),
        (pdcch, "commonSearchSpaceList/1/duration", json!(7)),
    ];
    for (group, field, expected) in facts {
        let path = format!("/servingCellConfigCommon/{group}/{field}");
        assert_eq!(sib1.pointer(&path), Some(&expected), "{path}");
    }
}

#[test]
fn a_primary_notification_has_the_octets_that_pycrate_gives_it() {
    let octets = sib6(KEY, WarningType(0x0180));
    assert_eq!(hex::encode(&octets), "0010110030000180");
    let primary = warning::Primary {
        warning_type: WarningType(0x0180),
        security: None,
    };
    let expected = Message::SystemInformation(vec![Sib::Primary(KEY, primary)]);
    assert_eq!(Message::decode(&octets), Ok(expected));
}

#[test]
fn the_size_of_a_segment_is_known_without_encoding_it() {
    for (sib, areas) in [(7, &[0][..]), (8, &[0, 1, 127, 128, 300])] {
        for first in [true, false] {
            for (&area, data) in areas
                .iter()
                .flat_map(|a| [1, 127, 128, 363].map(|d| (a, d)))
            {
                let segment = segment(sib, first, data, area);
                let encoded = encode_segment(&segment).unwrap();
                assert_eq!(encoded.len(), segment_octets(sib, first, data, area));
                let expected = Message::SystemInformation(vec![Sib::Segment(segment.into())]);
                assert_eq!(Message::decode(&encoded), Ok(expected));
            }
        }
    }
    let fits = |sib, first, data| segment_octets(sib, first, data, 0) <= phy_nr::MAX_BLOCK_OCTETS;
    let largest = [(7, true), (7, false), (8, true), (8, false)]
        .map(|(sib, first)| (1..400).rfind(|&data| fits(sib, first, data)).unwrap());
    assert_eq!(largest, [362, 363, 361, 362]);
}

#[test]
fn what_a_message_cannot_carry_is_refused_by_name() {
    let cell = layout(Band::N3);
    let idle = idle_sib1(&cell, &ACCESS, 320).unwrap();
    let with = |access| idle_sib1(&cell, &access, 320);
    #[rustfmt::skip]
    let refusals = [
        (with(Access { tac: 1 << 24, ..ACCESS }), "tac"),
        (with(Access { cell_id: u64::MAX, ..ACCESS }), "cell_id"),
        (idle_sib1(&cell, &ACCESS, 100), "cycle_ms"),
        (extend_sib1(&idle, 7, &entries(80, &[8])), "the SI window"),
        (extend_sib1(&idle, 10, &entries(90, &[8])), "period_ms"),
        (extend_sib1(&idle, 10, &entries(80, &[2])), "an added SIB"),
        (extend_sib1(&idle, 10, &entries(80, &[8; 33])), "the number of SI messages"),
        (encode_segment(&segment(7, true, 1, 1)), "a segment's SIB"),
    ];
    for (result, field) in refusals {
        let refusal = result.unwrap_err().to_string();
        assert!(refusal.starts_with(field), "{refusal}");
    }
}
