//! What alerts become. tests/cap.rs follows real ones through the program.

mod as_found;

use std::time::Duration;

use super::*;
use crate::warning_file;
use warning::{MessageId, Point, Serial};

const NOW: &str = "2030-01-01T12:00:00Z";
const GRAVE: &str = "<severity>Severe</severity><urgency>Immediate</urgency>\
                     <certainty>Likely</certainty>";

fn alert(status: &str, body: &str) -> String {
    format!(
        "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier>1</identifier>\
         <sender>lab@example.org</sender><status>{status}</status><msgType>Alert</msgType>\
         {body}</alert>"
    )
}

fn info(language: &str, body: &str) -> String {
    format!("<info><language>{language}</language>{GRAVE}{body}</info>")
}

fn pair(element: &str, name: &str, value: &str) -> String {
    format!("<{element}><valueName>{name}</valueName><value>{value}</value></{element}>")
}

/// An actual alert in English, with a headline and `body`.
fn with(body: &str) -> String {
    alert(
        "Actual",
        &info("en", &format!("<headline>Flood</headline>{body}")),
    )
}

fn load_with(xml: &str, options: &Options, config: &str) -> Result<Submission, String> {
    let (config, now) = (toml::from_str(config).unwrap(), NOW.parse().unwrap());
    warning_file::load("a.xml", xml.as_bytes(), options, &config, now)
        .map_err(|error| error.to_string())
}

fn load(xml: &str) -> Result<Submission, String> {
    load_with(xml, &Options::default(), "")
}

fn identifiers(request: &Submission) -> Vec<u16> {
    let warnings = request.warnings.iter();
    warnings
        .map(|composed| composed.warning.key.message_id.0)
        .collect()
}

#[test]
fn the_identifier_follows_status_handling_event_code_and_grid() {
    let handling = |value| with(&pair("parameter", "WEAHandling", value));
    let same = |code| with(&pair("eventCode", "SAME", code)).replace("example.org", "noaa.gov");
    let cases = [
        (with(""), 4376),
        (
            with("")
                .replace("Severe", "Extreme")
                .replace("Immediate", "Expected"),
            4374,
        ),
        (handling("Imminent Threat"), 4376),
        (handling("Presidential"), 4370),
        (handling("Presidential").replace("Actual", "Test"), 4380),
        (handling("Amber").replace("Actual", "Exercise"), 4381),
        (handling(" public safety "), 4396),
        (handling("WEA Test"), 4398),
        (same("CAE"), 4379),
        (same("RMT"), 4380),
        (same("RWT"), 4398),
        (
            with(&pair(
                "parameter",
                "layer:SOREM:2.0:WirelessImmediate",
                "yes",
            )),
            4370,
        ),
    ];
    for (xml, id) in cases {
        let request = load(&xml).unwrap();
        assert_eq!(identifiers(&request), [id], "{xml}");
        let class = format!("Class {}", MessageId(id).class());
        assert!(request.all_notes().any(|note| note.starts_with(&class)));
    }
}

#[test]
fn what_is_not_for_phones_needs_an_identifier_from_the_user() {
    let blocked =
        pair("parameter", "BLOCKCHANNEL", "EAS") + &pair("parameter", "BLOCKCHANNEL", "cmas");
    let cases = [
        (with(&blocked), "BLOCKCHANNEL=CMAS"),
        (with("").replace("Actual", "Draft"), "status Draft"),
        (with("").replace("Severe", "Minor"), "severity \"Minor\""),
        (
            with("").replace("<info>", "<scope>Private</scope><info>"),
            "scope Private",
        ),
    ];
    let message_id = Some(MessageId(4381));
    let options = Options {
        message_id,
        ..Options::default()
    };
    for (xml, cause) in cases {
        let refusal = load(&xml).unwrap_err();
        assert!(
            refusal.contains(cause) && refusal.contains("--message-id"),
            "{refusal}"
        );
        assert_eq!(identifiers(&load_with(&xml, &options, "").unwrap()), [4381]);
    }
}

#[test]
fn english_is_primary_in_the_us_and_the_cell_decides_elsewhere() {
    let infos = ["es", "en", "fr"].map(|tag| info(tag, &format!("<headline>{tag}</headline>")));
    let elsewhere = alert("Actual", &infos.concat());
    let us = elsewhere.replace("<msgType>", "<code>IPAWSv1.0</code><msgType>");
    let french = "primary_language = 'fr'";
    let options = Options {
        serial: Some(Serial(0x4011)),
        ..Options::default()
    };
    for (xml, config, order) in [
        (&elsewhere, "", "esenfr"),
        (&elsewhere, french, "fresen"),
        (&us, french, "enesfr"),
    ] {
        let request = load_with(xml, &options, config).unwrap();
        let texts: String = request
            .warnings
            .iter()
            .map(|composed| &*composed.text)
            .collect();
        assert_eq!(
            (&*texts, identifiers(&request)),
            (order, vec![4376, 4389, 4389])
        );
        assert_ne!(
            request.warnings[1].warning.key,
            request.warnings[2].warning.key
        );
    }
    let options = Options {
        language: "fr".parse().ok(),
        ..Options::default()
    };
    let request = load_with(&us, &options, "").unwrap();
    assert_eq!(
        (&*request.warnings[0].text, identifiers(&request)),
        ("fr", vec![4376])
    );
}

#[test]
fn the_text_is_the_best_one_for_phones() {
    let short = pair("parameter", "CMAMtext", "Short");
    let cases = [
        (
            short.clone() + &pair("parameter", "CMAMlongtext", "\n Long  <![CDATA[<one>]]>\n"),
            "Long  <one>",
        ),
        (pair("parameter", "CMAMlongtext", " ") + &short, "Short"),
        (
            pair("parameter", "layer:SOREM:2.0:WirelessText", "Crue"),
            "Crue",
        ),
        (pair("parameter", "CBSText", "홍수"), "홍수"),
        (
            "<instruction>Go</instruction><description>Deep</description>".into(),
            "Flood\nDeep\nGo",
        ),
        (
            "<description>Flood ahead</description>".into(),
            "Flood ahead",
        ),
        (
            "<description><p>A <b>deep</b> one</p>Go<br>&#117;p</description>".into(),
            "Flood\nA deep one\nGo\nup",
        ),
    ];
    for (body, text) in cases {
        assert_eq!(load(&with(&body)).unwrap().warnings[0].text, text);
    }
}

#[test]
fn expiry_ends_a_warning_or_refuses_it() {
    let until = |time| with(&format!("<expires>{time}</expires>"));
    let request = load(&until("2030-01-01T07:30:00-05:00")).unwrap();
    assert_eq!(
        request.warnings[0].warning.lifetime,
        Some(Duration::from_secs(1800))
    );
    let policy::Action::Start(start) = request.request("a test").action else {
        panic!("it starts nothing");
    };
    assert_eq!(start.offers[0].expires, "2030-01-01T12:30:00Z".parse().ok());

    let past = until("2030-01-01T12:00:00-00:00");
    assert!(load(&past).unwrap_err().contains("--replay"));
    let replay = Options {
        replay: true,
        ..Options::default()
    };
    assert_eq!(
        load_with(&past, &replay, "").unwrap().warnings[0]
            .warning
            .lifetime,
        None
    );
    assert!(
        load(&until("2030-01-02T12:00:00"))
            .unwrap_err()
            .contains("offset from UTC")
    );
}

#[test]
fn blocks_of_one_language_leave_nobody_out() {
    let block = |text, area| {
        info(
            "en",
            &format!("<headline>{text}</headline><area>{area}</area>"),
        )
    };
    let north = block("North", "<circle>50,8 10</circle>");
    let south =
        block("South", "<polygon>40, 8 40, 9 41, 8 40, 8</polygon>").replace("Severe", "Extreme");
    let area_of = |request: &Submission| {
        request.warnings[0]
            .warning
            .content
            .as_ref()
            .unwrap()
            .area()
            .unwrap()
    };

    let request = load(&alert("Actual", &format!("{north}{south}"))).unwrap();
    assert_eq!(
        (&*request.warnings[0].text, identifiers(&request)),
        ("South\n\nNorth", vec![4372])
    );
    let inside = |north, east| {
        area_of(&request)
            .unwrap()
            .contains(Point::new(north, east).unwrap())
    };
    assert!(inside(50.05, 8.0) && inside(40.1, 8.1) && !inside(45.0, 8.0));

    for undrawn in [
        "<areaDesc>Elsewhere</areaDesc>",
        "<polygon/>",
        "<circle>1,2 0</circle>",
    ] {
        let request = load(&alert(
            "Actual",
            &(north.clone() + &block("North", undrawn)),
        ))
        .unwrap();
        assert_eq!(area_of(&request), None);
        assert!(request.all_notes().any(|note| note.contains("whole cell")));
    }
}

#[test]
fn the_built_in_mappings_serve_europe_and_etws() {
    let options = Options::default();
    let minor = with("").replace("Severe", "Minor");
    assert_eq!(
        identifiers(&load_with(&minor, &options, "mapping = 'EU-Alert'").unwrap()),
        [4396]
    );
    for (event, id) in [
        ("Tsunami Warning", 4353),
        ("緊急地震速報", 4352),
        ("Flood", 4356),
    ] {
        let xml = with(&format!(
            "<event>{event}</event><area><circle>35,139 50</circle></area>"
        ));
        let request = load_with(&xml, &options, "mapping = 'etws'").unwrap();
        assert_eq!(identifiers(&request), [id]);
        assert!(request.warnings[0].warning.primary.is_some());
    }
}

#[test]
fn a_users_mapping_is_checked_when_the_cell_starts() {
    let folder = tempfile::tempdir().unwrap();
    let resolved = |mapping: &str| {
        std::fs::write(folder.path().join("ours.toml"), mapping).unwrap();
        let mut config: Config = toml::from_str("mapping = 'ours.toml'").unwrap();
        config
            .resolve(folder.path())
            .map(|()| config)
            .map_err(|error| error.to_string())
    };
    let config =
        resolved("extends = 'us'\n[[rule]]\nseverity = ' severe'\nmessage_id = 6400").unwrap();
    for (status, id) in [("Actual", 6400), ("Test", 4380)] {
        let xml = with("").replace("Actual", status);
        let request = request(&xml, &Options::default(), &config, NOW.parse().unwrap());
        assert_eq!(identifiers(&request.unwrap()), [id]);
    }
    for (mapping, cause) in [
        (
            "[[rule]]\nseverity = 'Bad'\nmessage_id = 4370",
            "rule 1: severity: \"Bad\" is not one of",
        ),
        ("[[rule]]\nseverty = 'Minor'", "line 2: rule.severty"),
        ("[[rule]]\nmessage_id = 4360", "reserved"),
        ("[[rule]]\nstatus = 'Test'", "needs a message_id"),
        ("extends = 'ours.toml'", "extends"),
    ] {
        let refusal = resolved(mapping).unwrap_err();
        assert!(
            refusal.contains("ours.toml") && refusal.contains(cause),
            "{refusal}"
        );
    }
}

#[test]
fn only_updates_and_cancels_act_on_references() {
    let references = "<references> a,1,2030-01-01T00:00:00Z\n lab@example.org, 1, x </references>";
    for (kind, count) in [("Alert", 0), ("update", 1), ("CANCEL", 1)] {
        let xml = with("").replace("Alert</msgType>", &format!("{kind}</msgType>{references}"));
        let request = load(&xml).unwrap();
        assert_eq!(request.alert.unwrap().references.len(), count);
        assert_eq!(request.warnings.is_empty(), kind == "CANCEL");
    }
}

#[test]
fn broken_and_oversized_alerts_are_refused_with_the_cause() {
    let area = |shape: String| with(&format!("<area>{shape}</area>"));
    let own_circles = |n: &str| {
        let circles = (1..=2600).map(|km| format!("<circle>{n},8 {km}</circle>"));
        let circles = String::from_iter(circles);
        info(n, &format!("<headline>A</headline><area>{circles}</area>"))
    };
    let long_info = |c: &str| info("en", &format!("<headline>{}</headline>", c.repeat(150_000)));
    let cases = [
        (
            "<!DOCTYPE a [<!ENTITY e 'x'>]>".to_owned() + &with("&e;"),
            "declares an entity",
        ),
        (
            with("<description>&e;</description>"),
            "no entity is expanded",
        ),
        (with(&"<x>".repeat(100_000)), "limit of 64"),
        (with(&"<x/>".repeat(200_000)), "limit of 200000"),
        (with(&format!("<{}/>", "x".repeat(1025))), "limit of 1024"),
        (
            with(&format!("<web>{}</web>", "x".repeat(9 << 20))),
            "\"web\" is longer than the limit of 8 MiB",
        ),
        (
            alert("Test", &info(&"x".repeat(1025), "")),
            "language: is longer",
        ),
        (
            alert("Test", &["1", "2"].map(own_circles).concat()),
            "in all its languages, has 5200 shapes",
        ),
        (
            alert("Test", &["a", "b"].map(long_info).concat()),
            "together longer",
        ),
        (with(&" ".repeat(crate::MAX_FILE_OCTETS)), "limit of 32 MiB"),
        (
            area(format!("<polygon>{}</polygon>", "1,2 ".repeat(200_001))),
            "200001 points",
        ),
        (
            area("<polygon>-100,30 -100,31 -101,30</polygon>".into()),
            "latitude first",
        ),
        (
            with(&format!(
                "<description>{}</description>",
                "word ".repeat(300)
            )),
            "1505 characters",
        ),
        (
            with("\n<severity>Minor</severity>"),
            "line 2: severity: stands twice",
        ),
        (with("<description></info>"), "not well formed"),
        (with("").replace("</alert>", ""), "cut short"),
        (
            format!("<feed>{}</feed>", with("").repeat(2)),
            "second alert",
        ),
        ("<html></html>".into(), "no CAP alert"),
        (alert("Real", ""), "status: \"Real\" is not one of"),
        (alert("Actual", "<info/>"), "has no text"),
        (with("").replace(">Alert<", ">Ack<"), "msgType"),
    ];
    for (xml, cause) in cases {
        let refusal = load(&xml).unwrap_err();
        assert!(
            refusal.starts_with("a.xml: ") && refusal.contains(cause),
            "{cause}: {refusal}"
        );
    }
}

#[test]
fn an_envelope_and_a_large_attachment_make_no_difference() {
    let attachment = format!(
        "<resource><derefUri>{}</derefUri></resource>",
        "QUJD\n".repeat(1 << 20)
    );
    let wrapped = format!(
        "<EDXLDistribution><content>{}</content></EDXLDistribution>",
        with(&attachment)
    );
    assert_eq!(load(&wrapped).unwrap(), load(&with("")).unwrap());
}

#[test]
fn no_damage_to_an_alert_causes_a_panic_or_a_raw_control_character() {
    let clean = include_bytes!("../../../../configs/warnings/cap-test.xml");
    let rng = &mut fastrand::Rng::with_seed(3);
    let mut accepted = 0;
    for _ in 0..1000 {
        let mut bytes = clean.to_vec();
        for _ in 0..rng.usize(1..4) {
            bytes[rng.usize(..clean.len())] = *rng.choice(b"<>&;/ ,.-9e\x1b\xc3").unwrap();
        }
        let (options, config) = Default::default();
        let said =
            match warning_file::load("a.xml", &bytes, &options, &config, NOW.parse().unwrap()) {
                Ok(request) => {
                    accepted += 1;
                    request.all_notes().cloned().collect()
                }
                Err(error) => error.to_string(),
            };
        assert!(!said.contains(char::is_control), "{said:?}");
    }
    assert!((100..900).contains(&accepted), "{accepted}");
}
