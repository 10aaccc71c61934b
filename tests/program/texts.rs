//! Texts to CB Data and back, against other people's vectors and decoders.

use std::io::Write;
use std::process::Stdio;

use fastrand::Rng;
use serde_json::{Value, json};
use warncast::warning::{Alphabet, Area, Composed, Content, Draft, Shape};

const GSM: &str = "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?\
                   ¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà\n^{}\\[~]|€";

fn compose(keys: Value) -> Result<Composed, String> {
    let draft: Draft = serde_json::from_value(keys).map_err(|error| error.to_string())?;
    draft.compose().map_err(|error| error.to_string())
}

fn content(composed: &Composed) -> &Content {
    composed.warning.content.as_ref().unwrap()
}

fn received(dcs: u8, data: Vec<u8>) -> Content {
    let coordinates = Vec::new();
    Content {
        dcs,
        data,
        coordinates,
    }
}

fn octets(digits: &Value) -> Vec<u8> {
    hex::decode(digits.as_str().unwrap()).unwrap()
}

fn vectors() -> Vec<Value> {
    let Some(path) = testing::shared("vectors/cell-broadcast.json") else {
        return Vec::new();
    };
    let file: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let vectors = file["vectors"].as_array().unwrap().clone();
    assert!(vectors.len() >= 30);
    vectors
}

fn random_text(rng: &mut Rng, characters: &str, longest: usize) -> String {
    let characters: Vec<_> = characters.chars().collect();
    let some = (0..rng.usize(..longest)).map(|_| characters[rng.usize(..characters.len())]);
    some.chain(['@']).collect()
}

#[test]
fn every_known_troublesome_text_holds() {
    let Some(path) = testing::shared("texts.toml") else {
        return;
    };
    let file: Value = toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    for case in file["case"].as_array().unwrap() {
        let part = |key| case[key].as_str().unwrap_or("");
        let text =
            part("prefix").repeat(case["repeat"].as_u64().unwrap_or(0) as usize) + part("suffix");
        let composed = Draft::from_text(&text).compose();
        assert_eq!(
            composed.is_err(),
            case["refused"] == true,
            "{}",
            part("why")
        );
        if let Ok(composed) = composed {
            assert_eq!(content(&composed).text().unwrap().text, text);
            assert_eq!(
                json!(composed.alphabet),
                case["alphabet"],
                "{}",
                part("why")
            );
            assert_eq!(json!(composed.pages), case["pages"], "{}", part("why"));
        }
    }
}

#[test]
fn the_pages_of_other_networks_decode() {
    for vector in vectors().iter().filter(|vector| vector["format"] != "wham") {
        let (name, decoded) = (&vector["name"], &vector["decoded"]);
        let data = if vector["format"] == "umts" {
            octets(&decoded["cb_data_hex"])
        } else {
            let mut page = octets(&vector["hex"]).split_off(6);
            let length = page.len().min(82) as u8;
            page.resize(82, 0);
            [vec![1], page, vec![length]].concat()
        };
        let dcs = decoded["dcs"].as_u64().unwrap() as u8;
        let expected = decoded["text"].as_str().unwrap().trim_end_matches('\0');
        match received(dcs, data).text() {
            Ok(shown) => {
                assert_eq!(shown.text, expected, "{name}");
                if let Some(language) = vector["expected_by_source"].get("language") {
                    assert_eq!(json!(shown.language), *language, "{name}");
                }
            }
            Err(error) => assert!(expected.is_empty(), "{name}: {error}"),
        }
    }
}

#[test]
fn we_encode_androids_vectors_octet_for_octet() {
    let cases = [
        ("aosp_GetMessageBody7BitUmts", None),
        ("aosp_GetMessageBody7BitFullUmts", None),
        ("aosp_GetMessageBodyUcs2Umts", None),
        ("aosp_GetMessageBodyUcs2WithLanguageInBodyUmts", Some("xx")),
    ];
    for vector in vectors() {
        if let Some((name, language)) = cases.iter().find(|(name, _)| vector["name"] == *name) {
            let decoded = &vector["decoded"];
            let composed = compose(json!({"text": decoded["text"], "language": language})).unwrap();
            assert_eq!(
                content(&composed).data,
                octets(&decoded["cb_data_hex"]),
                "{name}"
            );
        }
    }
}

#[test]
fn the_area_vectors_decode_and_encode_again() {
    for vector in vectors() {
        let Some(digits) = vector["decoded"].get("wac_hex") else {
            continue;
        };
        let mut content = received(1, Vec::new());
        content.coordinates = octets(digits);
        let area = content.area().unwrap().unwrap();
        // Through text, so that both sides are rounded by the same parser.
        let reread = |ours: Value| serde_json::from_str::<Value>(&ours.to_string()).unwrap();
        let expected = vector["decoded"]["wac"].as_array().unwrap().iter();
        for (shape, expected) in area.shapes.iter().zip(expected) {
            match shape {
                Shape::Polygon(corners) => assert_eq!(reread(json!(corners)), expected["polygon"]),
                Shape::Circle { centre, radius_m } => {
                    assert_eq!(
                        reread(json!({"circle": centre, "radius_m": radius_m})),
                        *expected
                    );
                }
                _ => unreachable!(),
            }
            let mut draft = Draft::from_text("Test");
            draft.area = Some(Area::new(vec![shape.clone()]));
            let ours = draft
                .compose()
                .unwrap()
                .warning
                .content
                .unwrap()
                .coordinates;
            assert!(digits.as_str().unwrap().contains(&hex::encode(ours)));
        }
        assert!(matches!(
            (area.shapes.len(), area.max_wait_s),
            (31, Some(5)) | (1, Some(255))
        ));
    }
}

#[test]
fn pycrate_reads_each_of_our_pages() {
    const SCRIPT: &str = "
import json, sys
from pycrate_mobile.TS23038 import decode_7b
for line in sys.stdin.read().split():
    data = bytes.fromhex(line)
    pages = [data[1 + 83 * n:][:83] for n in range(data[0])]
    print(json.dumps(''.join(decode_7b(p[:p[82]]).rstrip('\\r') for p in pages)))
";
    let Some(mut python) = testing::python() else {
        return;
    };
    let rng = &mut Rng::with_seed(7);
    // pycrate drops an @ at the end of a page as if it were padding, so these texts have none.
    let characters = GSM.replace(['@', '\r'], "");
    let mut texts = vec![GSM.to_owned()];
    texts.extend((0..100).map(|_| random_text(rng, &characters, 600).replace('@', ".")));
    let encode =
        |text: &String| hex::encode(&content(&compose(json!({"text": text})).unwrap()).data);
    let input = texts.iter().map(encode).collect::<Vec<_>>().join("\n");
    python
        .args(["-c", SCRIPT])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = python.spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let read: Vec<String> = output
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(read, texts);
}

#[test]
fn any_text_comes_back_and_each_page_stands_alone() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..2000 {
        let characters = [GSM, "a[€\r@", "aж地\r😀{"][rng.usize(..3)];
        let text = random_text(rng, characters, 350);
        let language = [None, Some("en"), Some("ru"), Some("ja")][rng.usize(..4)];
        let composed = compose(json!({"text": text, "language": language})).unwrap();
        let Content { dcs, data, .. } = content(&composed);
        assert_eq!(data.len(), 1 + 83 * composed.pages);
        let mut joined = String::new();
        for page in data[1..].chunks(83) {
            let shown = received(*dcs, [&[1], page].concat()).text().unwrap();
            assert_eq!(json!(shown.language), json!(language));
            joined += &shown.text;
        }
        assert_eq!((&joined, &composed.text), (&text, &text));

        let used: usize = composed
            .page_lengths
            .iter()
            .map(|length| usize::from(*length))
            .sum();
        assert_eq!(used + composed.padding_octets, 82 * composed.pages);
        for (more, pages) in [(0, composed.pages), (1, composed.pages + 1)] {
            let longer = text.clone() + &"a".repeat(composed.characters_left + more);
            let longer = compose(json!({"text": longer, "language": language}));
            assert_eq!(longer.map_or(16, |longer| longer.pages), pages);
        }
    }
}

#[test]
fn the_coding_scheme_names_the_language_in_the_fewest_octets() {
    let cases = [
        ("a", None, 0x0f),
        ("a", Some("de"), 0x00),
        ("a", Some(" EN-us "), 0x01),
        ("a", Some("es"), 0x04),
        ("a", Some("pl"), 0x0e),
        ("a", Some("is"), 0x24),
        ("a", Some("cy"), 0x10),
        ("ж", None, 0x48),
        ("ж", Some("ru"), 0x11),
    ];
    for (text, language, dcs) in cases {
        let composed = compose(json!({"text": text, "language": language})).unwrap();
        assert_eq!(content(&composed).dcs, dcs, "{language:?}");
    }
}

#[test]
fn no_received_octets_cause_a_panic() {
    let rng = &mut Rng::with_seed(2);
    for dcs in 0..=255 {
        let mut page: Vec<u8> = (0..84).map(|_| rng.u8(..)).collect();
        page[0] = 1;
        for length in [0, 1, 2, 3, 81, 82] {
            page[83] = length;
            let content = received(dcs, page.clone());
            assert_eq!(content.text().is_ok(), content.alphabet().is_some());
        }
        page[83] = 83;
        for data in [&page[..], &page[..83], &[], &[0], &[16; 1400]] {
            assert!(received(dcs, data.to_vec()).text().is_err());
        }
    }
    for (dcs, alphabet) in [(0x59, Some(Alphabet::Ucs2)), (0xf1, Some(Alphabet::Gsm7))] {
        assert_eq!(received(dcs, Vec::new()).alphabet(), alphabet);
    }
    for dcs in [0x44, 0x60, 0x7f, 0x90, 0xe0, 0xf4] {
        assert_eq!(received(dcs, Vec::new()).alphabet(), None);
    }
}

#[test]
fn the_user_learns_what_forced_ucs2_and_can_fold_it() {
    let pasted = compose(json!({"text": "The sheriff’s test"})).unwrap();
    assert_eq!(
        (pasted.alphabet, pasted.forced_by),
        (Alphabet::Ucs2, Some('’'))
    );
    assert!(
        pasted.notes[0].contains("(U+2019), character 12") && pasted.notes[0].contains("--fold")
    );
    let folded = compose(json!({"text": "The sheriff’s test", "fold": true})).unwrap();
    assert_eq!(
        (folded.alphabet, &*folded.text),
        (Alphabet::Gsm7, "The sheriff's test")
    );

    let refusal = compose(json!({"text": "a".repeat(615) + "ł"})).unwrap_err();
    assert!(
        ["616", "615", "'ł'", "--cut"]
            .iter()
            .all(|part| refusal.contains(part)),
        "{refusal}"
    );
    assert!(!refusal.contains("--fold"));
}

#[test]
fn a_long_text_is_cut_at_a_word_on_request() {
    let cases = [
        ("word ".repeat(400), 1394),
        ("words ".repeat(400), 1391),
        ("words ".repeat(150) + "ł", 899),
        ("слово ".repeat(400), 611),
        ("地震発生です。".repeat(100), 609),
        ("a".repeat(2000), 1395),
    ];
    for (text, kept) in cases {
        let composed = compose(json!({"text": text, "cut": true})).unwrap();
        assert_eq!(composed.text, text.chars().take(kept).collect::<String>());
        assert!(composed.notes[0].contains(&format!("to {kept} characters")));
    }
}

#[test]
fn defaults_are_tests_and_a_warning_type_brings_its_identifier() {
    let plain = compose(json!({"text": "Test"})).unwrap();
    assert_eq!(
        (plain.warning.key.message_id.0, plain.serial_given),
        (4380, false)
    );

    let mut primary = compose(json!({"warning_type": " Tsunami", "popup": false})).unwrap();
    primary.pick_serial(2);
    let warning = primary.warning;
    assert_eq!(warning.key.to_string(), "4353 serial 0x6022");
    assert_eq!(warning.primary.unwrap().warning_type.0, 0x0300);
    assert_eq!(warning.content, None);

    let mut given = compose(json!({"text": "Test", "serial": "0x4011"})).unwrap();
    given.pick_serial(2);
    assert_eq!(given.warning.key.serial.0, 0x4011);
    assert_eq!(
        serde_json::from_value::<Composed>(json!(given)).unwrap(),
        given
    );
}

#[test]
fn keys_that_cannot_be_sent_are_refused_by_name() {
    let triangle = json!({"polygons": [[[0, 0], [0, 1], [1, 0]]]});
    let cases = [
        (json!({}), "text: is missing"),
        (json!({"text": " \n"}), "text: is empty"),
        (json!({"text": "a\u{fffe}"}), "U+FFFE"),
        (
            json!({"text": "a", "message_id": 4360}),
            "message_id: 4360 is reserved",
        ),
        (json!({"text": "a", "message_id": 4096}), "4370 to 4422"),
        (
            json!({"text": "ж", "alphabet": "GSM7"}),
            "alphabet: must be",
        ),
        (
            json!({"text": "a", "popup": true}),
            "popup: needs warning_type",
        ),
        (
            json!({"message_id": 4370, "warning_type": "test"}),
            "warning_type: is for ETWS",
        ),
        (
            json!({"text": "a", "message_id": 4352, "area": triangle}),
            "area: ETWS",
        ),
        (json!({"text": "a", "area": {}}), "area: has no shape"),
        (
            json!({"text": "a", "area": {"polygons": [[[0, 0], [1, 1]]]}}),
            "three corners",
        ),
        (
            json!({"text": "a", "area": {"polygons": [[[-100, 30]]]}}),
            "latitude first",
        ),
        (
            json!({"text": "a", "area": {"circles": [{"centre": [0, 0], "radius_km": -1}]}}),
            "radius",
        ),
    ];
    for (keys, cause) in cases {
        let refusal = compose(keys).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
