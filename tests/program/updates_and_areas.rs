//! `send --replace`, the flags for an area, and how areas and texts are shown.

use serde_json::{Value, json};

use crate::common::Lab;
use crate::live_cell::{Cell, alert};

fn send(lab: &Lab, flags: &[&str]) -> Value {
    lab.json(&[&["send", "--state=state"], flags].concat())["warnings"][0].take()
}

#[test]
fn a_replacement_raises_the_update_number_until_phones_would_know_it_again() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let mut last = send(&lab, &["--text=0", "--message-id=4381", "--serial=0x45ae"]);
    for update in 1..=16 {
        let replace = format!("--replace=4381/{}", last["serial"]);
        last = send(&lab, &[&replace, &format!("--text={update}")]);
        assert_eq!(cell.api.texts(), [update.to_string()]);
        assert_eq!(last["message_id"], 4381);
        match update {
            16 => assert_ne!(last["serial"].as_u64().unwrap() >> 4, 0x45a),
            _ => assert_eq!(last["serial"], 0x45a0 + (0xe + update) % 16),
        }
    }
    let refusal = lab.refusal(&["send", "--state=state", "--text=x", "--replace=4381"]);
    assert!(refusal.contains("ID/SERIAL"), "{refusal}");
}

#[test]
fn flags_give_an_area_in_place_of_the_files() {
    let lab = Lab::new();
    let _cell = Cell::start(&lab);
    lab.write("alert.xml", alert("a", "Alert", "", 600));
    let flags = [
        "--circle=-33.9,151.2,500m",
        "--polygon=50,8 50,8.1 50.1,8.1",
        "--max-wait-s=20",
    ];
    for what in ["--text=x", "alert.xml"] {
        let area = send(&lab, &[&flags[..], &[what]].concat())["area"].take();
        let near = |value: &Value, wanted: f64| (value.as_f64().unwrap() - wanted).abs() < 0.03;
        let circle = &area["circles"][0];
        assert!(
            near(&circle["radius_km"], 0.5) && near(&circle["centre"][0], -33.9),
            "{area}"
        );
        assert!(
            near(&area["polygons"][0][0][0], 50.0) && area["max_wait_s"] == 20,
            "{area}"
        );
    }
}

#[test]
fn a_refusal_names_the_flag_at_fault() {
    let lab = Lab::new();
    for (flag, named) in [
        ("--message-id=50", "--message-id"),
        ("--circle=50,8,3", "radius in km or m"),
        (
            "--circle=50,8,0km",
            "--circle or --polygon: a circle needs a radius",
        ),
        (
            "--polygon=50,8 51,8",
            "--polygon: a polygon needs three corners",
        ),
        ("--lifetime=0s", "--lifetime: must be"),
    ] {
        for command in [&["plan"][..], &["send", "--state=none"]] {
            let refusal = lab.refusal(&[command, &["--text=x", flag]].concat());
            assert!(
                refusal.contains(named) && !refusal.contains("--text:"),
                "{refusal}"
            );
        }
    }
}

fn plan_of(lab: &Lab, from: &str, to: &str) -> String {
    lab.write("alert.xml", alert("a", "Alert", "", 600).replace(from, to));
    let output = lab.command(&["plan", "alert.xml"]).output().unwrap();
    let all = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{all}");
    all
}

#[test]
fn plan_says_where_each_shape_lies_and_how_large_it_is() {
    let lab = Lab::new();
    let triangle = "polygon around 50.050°N 8.050°E, 7.1 km from west to east and 11.1 km from";
    for (shape, said) in [
        (
            "<circle>50.0,-8.0 3000</circle>",
            &["3000.0 km around 50.000°N 8.000°W", "meant in metres"][..],
        ),
        (
            "<circle>-50.0,8.0,120 3</circle>",
            &["3.0 km around 50.000°S", "a height"],
        ),
        (
            "<polygon>50.0,8.0 50.0,8.1 50.1,8.1 50.0,8.0</polygon>",
            &[triangle],
        ),
        (
            "<polygon>50.0,8.0,0 50.0,8.1,-3.5 50.1,8.1,0 50.0,8.0,0</polygon>",
            &[triangle, "a height"],
        ),
        // These commas could be decimal ones.
        (
            "<polygon>50,1,8 50,2,9 50,3,8 50,1,8</polygon>",
            &["whole cell"],
        ),
    ] {
        let plan = plan_of(&lab, "</info>", &format!("<area>{shape}</area></info>"));
        assert!(said.iter().all(|words| plan.contains(words)), "{plan}");
    }
}

#[test]
fn an_ampersand_that_starts_no_entity_stands_for_itself() {
    let lab = Lab::new();
    for text in [
        "Roads & bridges",
        "A&E 1; B & C; &",
        "https://example.org/?a=1&lang=en",
    ] {
        let plan = plan_of(&lab, "Flood a", &format!("{text} &amp; more"));
        assert!(
            plan.contains(&format!("{text} & more")) && plan.contains("starts no entity"),
            "{plan}"
        );
    }
    assert!(!plan_of(&lab, "Flood a", "<![CDATA[A & B]]> &amp; C").contains("starts no entity"));
}

#[test]
fn texts_are_listed_line_by_line_and_never_steer_the_terminal() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    cell.api
        .send(&json!({"text": "One\nTwo \u{202e}\u{200f}"}).to_string());
    let listed = lab.run(&["list", "--state=state"]);
    assert!(
        listed.contains("  One\n  | Two \\u{202e}\\u{200f}\n"),
        "{listed}"
    );
    let listed = lab.run(&["list", "--state=state", "--json"]);
    assert!(listed.contains(r"One\nTwo \u202e\u200f"), "{listed}");
    let refusal = lab.refusal(&["plan", "--broadcasts=\u{9b}2J\u{202e}"]);
    assert!(
        refusal.is_ascii() && refusal.contains("--broadcasts"),
        "{refusal}"
    );
}
