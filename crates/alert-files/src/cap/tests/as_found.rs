//! Alerts as public feeds have them.

use warning::Area;

use super::*;

const SQUARE: &str = "47.5,7.5 47.5,7.75 47.75,7.75 47.75,7.5 47.5,7.5";
const DISTRICT: &str = "<area><geocode><valueName>D</valueName><value>7</value></geocode></area>";

/// What goes out for the first language, and all that the user is told.
#[derive(Debug, PartialEq)]
struct Sent {
    text: String,
    area: Option<Area>,
    notes: String,
}

fn sent_with(xml: &str, options: &Options, config: &str) -> Sent {
    let request = load_with(xml, options, config).unwrap();
    let composed = &request.warnings[0];
    Sent {
        text: composed.text.clone(),
        area: composed.warning.content.as_ref().unwrap().area().unwrap(),
        notes: request.all_notes().cloned().collect(),
    }
}

fn sent(xml: &str) -> Sent {
    sent_with(xml, &Options::default(), "")
}

fn shapes_only(xml: &str) -> Sent {
    let options = Options {
        shapes_only: true,
        ..Options::default()
    };
    sent_with(xml, &options, "")
}

fn area(kind: &str, shape: &str) -> String {
    format!("<area><{kind}>{shape}</{kind}></area>")
}

#[test]
fn the_user_is_told_of_every_change_to_the_text_and_of_no_other() {
    let unchanged = sent(&with("")).notes.matches("The ").count();
    for (description, text, note) in [
        ("Gate &lt;U&gt; is shut", "Gate <U> is shut", None),
        ("<![CDATA[Gate <b> & <i>]]>", "Gate <b> & <i>", None),
        ("Gr&uuml;n", "Grün", None),
        ("&lt;i&gt;Gr&amp;uuml;n&lt;/i&gt;", "Grün", Some("is HTML")),
        (
            "<![CDATA[A&Ccedil;<br>&Oslash;]]>",
            "AÇ\nØ",
            Some("is HTML"),
        ),
        ("<p>Gate &lt;A&gt;</p>", "Gate <A>", Some("is HTML")),
        ("Caf&amp;eacute;", "Café", Some("names or numbers")),
        ("Cafe\u{301}", "Café", Some("NFC")),
        ("Go  \n   up", "Go\nup", Some("indentation")),
    ] {
        let sent = sent(&with(&format!("<description>{description}</description>")));
        assert_eq!(sent.text, format!("Flood\n{text}"));
        let told = sent.notes.matches("The ").count() - unchanged;
        assert_eq!(told, note.iter().count(), "{sent:?}");
        assert!(sent.notes.contains(note.unwrap_or_default()), "{sent:?}");
    }
    let repeated = sent(&with("<description>Flood ahead</description>"));
    assert!(repeated.notes.contains("The headline is left out"));
}

#[test]
fn repeated_descriptions_and_instructions_go_out_in_order() {
    let body = "<description>Mud</description><instruction>Leave</instruction><instruction/>\
                <description>Rocks</description><INSTRUCTION>Leave pets</INSTRUCTION>\
                <instruction>Leave</instruction><instruction>Wait</instruction>";
    let sent = sent(&with(body));
    assert_eq!(sent.text, "Flood\nMud\nRocks\nLeave\nLeave pets\nWait");
    assert!(sent.notes.contains("instruction is repeated"));
}

#[test]
fn an_all_clear_is_never_joined_to_a_block_in_force() {
    let in_force = info(
        "en",
        &format!("<headline>Hide</headline>{}", area("polygon", SQUARE)),
    );
    let over = |language| {
        let responses = "<responseType>None</responseType><responseType> allclear</responseType>";
        let body = format!(
            "{responses}<headline>Over</headline>{}",
            area("circle", "1,2 3")
        );
        info(language, &body).replace("Severe", "Extreme")
    };
    let flag = Options {
        message_id: Some(MessageId(4398)),
        ..Options::default()
    };
    let plain = Options::default();
    let alone = sent(&alert("Actual", &in_force));
    for (status, options, config, id) in [
        ("Actual", &plain, "", 4376),
        ("Actual", &flag, "", 4398),
        ("Test", &plain, "", 4380),
        ("Exercise", &plain, "", 4381),
        ("Actual", &plain, "mapping = 'eu-alert'", 4376),
    ] {
        for blocks in [
            in_force.clone() + &over("en"),
            over("en") + &in_force,
            over("fr") + &in_force,
        ] {
            let xml = alert(status, &blocks);
            assert_eq!(
                identifiers(&load_with(&xml, options, config).unwrap()),
                [id]
            );
            let sent = sent_with(&xml, options, config);
            assert_eq!((&sent.text, &sent.area), (&alone.text, &alone.area));
            assert!(sent.notes.contains("left out: it is an all-clear"));
        }
    }
    assert_eq!(sent(&alert("Test", &over("en"))).text, "Over");
}

#[test]
fn stray_punctuation_changes_no_shape() {
    let clean = sent(&with(&area("polygon", SQUARE)));
    assert!(clean.area.is_some() && !clean.notes.contains("punctuation"));
    for polygon in [
        SQUARE.replace(' ', ", "),
        SQUARE.replace(' ', ","),
        SQUARE.replace(' ', " ,\n").replace(",7", ", 7"),
        SQUARE.replace(' ', ";"),
        SQUARE.replacen(' ', ",, ", 1),
        format!(",{SQUARE},"),
        format!("\"{SQUARE}.\""),
    ] {
        let sent = sent(&with(&area("polygon", &polygon)));
        assert_eq!(sent.area, clean.area, "{polygon}");
        assert!(sent.notes.contains("punctuation"), "{polygon}");
    }
    let clean = sent(&with(&area("circle", "47.5,7.5 2")));
    for circle in ["47.5,7.5, 2", "47.5, 7.5,2", "47.5,7.5 2;"] {
        assert_eq!(sent(&with(&area("circle", circle))).area, clean.area);
    }
}

#[test]
fn a_shape_that_cannot_be_read_silences_no_phone() {
    for (kind, shape) in [
        ("polygon", "1,2 1,3 2,3 1,2],[5,6 5,7 6,7 5,6"),
        ("polygon", "[[7.5,47.5],[7.7,47.5],[7.7,47.7],[7.5,47.5]]"),
        ("polygon", "1,2,0 1,3,0 2,3,0 1,2,0"),
        (
            "polygon",
            "1.0,2.0,9.0, 1.0,3.0,9.0, 2.0,3.0,9.0, 1.0,2.0,9.0",
        ),
        ("polygon", "47,5,7,5 47,5,7,7 47,7,7,7 47,5,7,5"),
        ("polygon", "1,2 1,3 2, 1,2"),
        ("polygon", "1 2, 1 3, 2 3, 1 2"),
        ("polygon", "null"),
        ("polygon", ","),
        ("circle", "1,2 NaN"),
        ("circle", "1,2 -3"),
        ("circle", "1,2 1,5"),
        ("circle", "1,2"),
    ] {
        let beside = format!("<area><polygon>{SQUARE}</polygon><{kind}>{shape}</{kind}></area>");
        for sent in [sent(&with(&beside)), shapes_only(&with(&beside))] {
            assert_eq!(sent.area, None, "{shape}");
            assert!(sent.notes.contains("cannot be read, so the whole cell"));
        }
    }
}

#[test]
fn an_area_goes_out_across_the_meridian() {
    let polygon = "51,-179 51,-181.5 52,-181.5 52,-179 51,-179";
    let sent = sent(&with(&area("polygon", polygon)));
    let inside = |east| (sent.area.as_ref().unwrap()).contains(Point::new(51.5, east).unwrap());
    assert_eq!(
        [178.4, 178.6, -179.1, -178.9, 0.0].map(inside),
        [false, true, true, false, false]
    );
    assert!(sent.notes.contains("wrapped"));
    let refusal = load(&with(&area("circle", "90.5,8 3"))).unwrap_err();
    assert!(refusal.contains("is not a place"), "{refusal}");
}

#[test]
fn an_outline_beside_its_districts_goes_out_on_request() {
    for outline in [area("polygon", SQUARE), area("circle", "47,7 5")] {
        let alone = sent(&with(&outline)).area;
        for areas in [
            format!("{outline}{DISTRICT}"),
            format!("{DISTRICT}{outline}{DISTRICT}"),
        ] {
            let (unasked, asked) = (sent(&with(&areas)), shapes_only(&with(&areas)));
            assert_eq!((&unasked.area, &asked.area), (&None, &alone));
            assert!(
                unasked
                    .notes
                    .contains("whole cell is warned; --shapes-only")
            );
            assert!(asked.notes.contains("Only the shapes go out"));
        }
    }
    let undrawn = shapes_only(&with(DISTRICT));
    assert_eq!(undrawn, sent(&with(DISTRICT)));
    assert!(undrawn.notes.contains("whole cell") && !undrawn.notes.contains("--shapes-only"));
}

#[test]
fn a_reference_that_is_only_an_identifier_names_the_same_senders_alert() {
    let named = |sender: &str, list: &str| -> Result<Vec<String>, String> {
        let xml = alert("Actual", &format!("<references>{list}</references>"));
        let element = xml::alert(&xml.replace("lab@example.org", sender)).unwrap();
        let references = Alert::read(&element)?.references()?;
        let name = |id: &AlertId| format!("{}/{}", id.sender, id.identifier);
        Ok(references.iter().map(name).collect())
    };
    for (list, expected) in [
        ("a", &["us/a"][..]),
        ("a\n b 1", &["us/a", "us/b"]),
        ("a, b,c;", &["us/a", "us/b", "us/c", "a/b"]),
        ("a them,b,{NOW} c,{NOW}", &["us/a", "them/b", "us/c"]),
        ("them,a,{NOW}, us,b,{NOW},", &["them/a", "us/b"]),
        ("us,a x@y,b", &["us/a", "x@y/b"]),
    ] {
        assert_eq!(named("us", &list.replace("{NOW}", NOW)).unwrap(), expected);
    }
    let spaced = named("The Lab", &format!("The Lab,a,{NOW} The Lab,b,{NOW}"));
    assert_eq!(spaced.unwrap(), ["The Lab/a", "The Lab/b"]);
    let refusal = named("us", &format!("us,a,{NOW},b")).unwrap_err();
    assert!(refusal.contains("neither sender,identifier,sent nor"));
}

#[test]
fn cap_as_json_is_named() {
    let one = r#"{"identifier": "9", "msgType": "Alert", "info": []}"#;
    for json in [
        one.to_owned(),
        format!("\n[\n {one}, {one}]"),
        format!(r#"{{"count": 1, "alerts": [{one}]}}"#),
        r#"{"cap:alert": {"cap:Sender" : "x", "cap:msg_type": "Alert"}}"#.to_owned(),
        r#"{"features": [{"properties": {"sent": "", "messageType": "Alert"}}]}"#.to_owned(),
    ] {
        let refusal = load(&json).unwrap_err();
        assert!(refusal.contains("this is CAP as JSON, and CAP is read as XML"));
    }
    let mistyped = load(r#"{"text": "x", "identifier": 4380}"#).unwrap_err();
    assert!(mistyped.contains("unknown field `identifier`"));
    assert!(
        load(r#"[{"text": "x"}]"#)
            .unwrap_err()
            .contains("JSON list")
    );
    let quoting = serde_json::json!({"text": one}).to_string();
    assert_eq!(load(&quoting).unwrap().warnings[0].text, one);
}

#[test]
fn prefixes_letter_case_line_ends_and_encodings_change_nothing() {
    let body = format!(
        "\n<instruction>Zu&amp;szlig; &lt;B&gt;\nà</instruction>\n<instruction>Go</instruction>\n\
         {}{DISTRICT}</info><info>{GRAVE}<responseType>AllClear</responseType>\
         <language>en</language><headline>Over</headline>",
        area("polygon", "1,179,\n1,181, 2,181 1,179")
    );
    let clean = with(&body);
    let expected = shapes_only(&clean);
    assert_eq!(expected.text, "Flood\nZuß <B>\nà\nGo");
    let prefixed = clean.replace('<', "<cap:").replace("<cap:/", "</cap:");
    let shouted = ["instruction", "polygon", "responseType", "AllClear"]
        .iter()
        .fold(clean.clone(), |xml, word| {
            xml.replace(word, &word.to_uppercase())
        });
    let utf16 = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{clean}");
    let latin1 = latin1.chars().map(|character| character as u8).collect();
    let options = Options {
        shapes_only: true,
        ..Options::default()
    };
    let read = |bytes: &[u8]| {
        let (config, now) = (Config::default(), NOW.parse().unwrap());
        warning_file::load("a.xml", bytes, &options, &config, now).unwrap()
    };
    let saved = [prefixed, shouted, clean.replace('\n', "\r\n")].map(String::into_bytes);
    for bytes in saved.into_iter().chain([utf16, latin1]) {
        assert_eq!(read(&bytes), read(clean.as_bytes()));
    }
}
