//! NR cells in each command that takes a cell.

use serde_json::{Value, json};

use crate::common::{Lab, root, tshark, wait_for};
use crate::live_cell::{Cell, path_of};

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

#[test]
fn the_examples_take_a_text_to_samples_and_back() {
    let lab = Lab::new();
    for name in ["nr-n3", "nr-n28", "nr-n41", "nr-n78"] {
        let config = format!("--config={}/configs/{name}.toml", root().display());
        let trip = lab.json(&["demo", &config, "--text=Übung: 地震", "--identity=77"]);
        let alert = &trip["alerts"][0];
        assert_eq!(
            json!([alert["sib"], alert["text"], alert["identities_woken"]]),
            json!([8, "Übung: 地震", 1024])
        );
        assert!(trip["time_to_alert_ms"].as_u64() <= trip["reach_all_within_ms"].as_u64());
    }
}

#[test]
fn a_recording_in_integers_is_heard_and_tshark_reads_the_capture() {
    let lab = Lab::new();
    let text = "Leave the harbour now. ".repeat(59) + "Go.";
    let area = "area.circles = [{ centre = [48.0, 11.0], radius_km = 5 }]";
    lab.write("long.toml", format!("text = '{text}'\n{area}"));
    lab.write("quake.toml", "warning_type = 'test'\ntext = 'A drill.'");
    let summary = lab.json(&words(
        "run --rat=nr --band=78 long.toml quake.toml --duration=400ms --format=ci16 \
         --output=air.sigmf-data --pcap=air.pcap",
    ));
    assert_eq!(
        json!([
            summary["prb"],
            summary["subframes"],
            summary["blocks"]["sib1"]
        ]),
        json!([51, 400, 20])
    );
    assert!(
        ["sib6", "sib7", "sib8"]
            .iter()
            .all(|sib| summary["blocks"][sib].as_u64() > Some(0))
    );

    let mut alerts = lab.alerts(&["air.sigmf-data"]);
    alerts.sort_by_key(|alert| alert["sib"].as_u64());
    let heard = Value::from_iter(
        alerts
            .iter()
            .map(|alert| json!([alert["sib"], alert["text"]])),
    );
    assert_eq!(heard, json!([[6, null], [7, "A drill."], [8, text]]));
    assert_eq!(alerts[2]["segments"], 4);

    if let Some(account) = tshark(&lab.path("air.pcap"), &["-2", "-V"]) {
        assert!(!account.contains("Malformed"));
        for expected in [
            "freqBandIndicatorNR: 78",
            "sib6",
            "A drill.",
            "Leave the harbour",
            "warningAreaCoordinatesSegment",
        ] {
            assert!(account.contains(expected), "{expected}");
        }
    }
}

#[test]
fn plan_and_simulate_agree_and_the_segments_are_the_fewest() {
    let lab = Lab::new();
    for (pages, segments) in [(4, 1), (5, 2), (8, 2), (13, 3), (15, 4)] {
        let text = format!("--text={}", "x".repeat(93 * pages));
        let plan = lab.json(&["plan", "--rat=nr", &text]);
        let warning = &plan["warnings"][0];
        assert_eq!(
            json!([warning["sibs"], warning["segments"]]),
            json!([[8], segments])
        );
        let simulated = lab.json(&["simulate", "nr", &text, "--duration=2s", "--handsets=1024"]);
        assert_eq!(
            (&plan["cell"], &warning["bound_ms"]),
            (&simulated["cell"], &simulated["bound_ms"])
        );
        assert_eq!(simulated["measured"]["missed"], 0);
        assert!(simulated["measured"]["max_ms"].as_u64() <= simulated["bound_ms"].as_u64());
    }
    let fixed = lab.json(&words(
        "simulate nr --characters=1395 --compare-fixed=150 --duration=2s --timeline=t.svg",
    ));
    assert_eq!(fixed["runs"][1]["warnings"][0]["segments"], 9);
    assert!(
        std::fs::read_to_string(lab.path("t.svg"))
            .unwrap()
            .contains("SIB8: CMAS text")
    );
}

#[test]
fn simulated_handsets_on_every_beam_keep_the_bound() {
    let lab = Lab::new();
    let cell = "--band=78 --bandwidth=100 --beams=0,1,2,3,4,5,6,7 --characters=600 --duration=3s";
    let simulated = lab.json(&words(&format!("simulate nr {cell} --handsets=4096")));
    assert_eq!(
        json!([
            simulated["cell"]["prb"],
            simulated["cell"]["beams"][7],
            simulated["measured"]["missed"]
        ]),
        json!([273, 7, 0])
    );
    assert!(simulated["measured"]["max_ms"].as_u64() <= simulated["bound_ms"].as_u64());
}

#[test]
fn a_wide_shaped_cell_is_heard_in_the_samples_around_its_ssb() {
    let lab = Lab::new();
    lab.write("cell.toml", "cell = { rat = 'nr', band = 41, bandwidth_mhz = 40, beams = [3, 5] }\nradio.shaping = true");
    lab.json(&words(
        "run --config=cell.toml --text=Narrow --duration=260ms --output=air.sigmf-data",
    ));
    // Every second sample of 46.08 Msps holds CORESET 0, and nothing else is sent.
    let wide = std::fs::read(lab.path("air.sigmf-data")).unwrap();
    lab.write(
        "narrow.cf32",
        Vec::from_iter(wide.chunks(8).step_by(2).flatten().copied()),
    );
    let lines = lab.json_lines(&words("listen narrow.cf32 --rate=23.04e6"));
    assert_eq!(
        json!([lines[0]["prb"], lines[0]["ssb_index"]]),
        json!([106, 3])
    );
    assert_eq!(lines.last().unwrap()["blocks_lost"], 0);
    let printed = lab.run(&words("listen narrow.cf32 --rate=23.04e6"));
    assert!(printed.contains("kHz, beam 3, SNR"), "{printed}");
    assert!(
        lines.iter().any(|line| line["text"] == "Narrow"),
        "{lines:?}"
    );
}

#[test]
fn the_widest_cell_runs_with_the_longest_lead_and_tells_the_console_its_beams() {
    let lab = Lab::new();
    let file = "cell = { rat = 'nr', band = 78, bandwidth_mhz = 100, beams = [0, 7] }";
    let cell = Cell::start_from(&lab, file, &["--realtime", "--lead=100ms"]);
    let status = wait_for("the first subframe", || {
        Some(cell.api.status()).filter(|status| status["subframes"] != 0)
    });
    for (name, value) in [
        ("Bandwidth", "100 MHz: 273 PRB at 30 kHz"),
        ("Beams", "SSB 0, 7"),
        ("TDD pattern", "DDDDDDDSUU"),
    ] {
        let (settings, row) = (&status["settings"], json!({"name": name, "value": value}));
        assert!(settings.as_array().unwrap().contains(&row), "{settings}");
    }
}

#[test]
fn a_live_cell_keeps_its_warnings_through_a_crash() {
    let lab = Lab::new();
    let start = || Cell::start_from(&lab, "cell.rat = 'nr'\ncell.band = 78", &["--realtime"]);
    let cell = start();
    let warning = cell.api.send("text = 'Kept.'");
    assert_eq!(warning["reach_all_within_ms"], 160 + 320 + 40 + 2 * 80 + 4);
    drop(cell);
    let cell = start();
    assert_eq!(cell.api.texts(), ["Kept."]);
    let done = || cell.api.warnings()[0]["broadcasts_done"].as_u64();
    let before = done();
    wait_for("a broadcast", || (done() > before).then_some(()));
    cell.api.call("DELETE", &path_of(&warning), "", 200);
    assert!(
        cell.api
            .metrics()
            .iter()
            .any(|(name, count)| name == "warncast_subframes_total" && *count > 320.0)
    );
}

#[test]
fn the_benchmark_decodes_its_slots_in_either_format() {
    let lab = Lab::new();
    for flags in [
        "--band=3 --format=cf32",
        "--band=78 --format=ci16",
        "--band=41 --beams=1,6",
    ] {
        let figures = lab.json(&words(&format!("bench --rat=nr --subframes=100 {flags}")));
        assert_eq!(figures["cold"]["cached_share"], 0.0);
        assert!(figures["cold"]["decoded_blocks"].as_u64() > Some(300));
        // Four segments, SIB1 and the short message.
        assert_eq!(figures["warning_mix_copied"]["decoded_blocks"], 6);
    }
}

#[test]
fn what_only_the_other_technology_has_is_refused_by_name() {
    let lab = Lab::new();
    lab.write("lte.toml", "cell.rat = 'LTE'");
    for (cell, command, cause) in [
        ("cell.rat = 'umts'", "run", r#""lte", "nr""#),
        ("cell.rat = 'nr'\ncell.ports = 2", "run", "ports"),
        ("cell.rat = 'nr'\ncell.band = 29", "run", "only a downlink"),
        ("cell.band = 78", "run", r#"add rat = "nr""#),
        (
            "cell.rat = 'nr'\nradio.nr_arfcn = 368501",
            "run",
            "nr_arfcn = 368500",
        ),
        ("cell.rat = 'nr'\nradio.earfcn = 1575", "run", "nr_arfcn"),
        (
            "cell.rat = 'nr'\nradio.frequency = 3.5e9",
            "plan",
            "does not lie inside band n3",
        ),
        (
            "cell.rat = 'nr'\n[experiments]",
            "run",
            "[experiments] is for LTE",
        ),
        ("cell.rat = 'nr'", "run --dci=1C", "--dci is for LTE"),
        ("cell.rat = 'nr'", "run --prb=50", "prb cannot be 50"),
        (
            "cell.rat = 'nr'",
            "run --device=driver=mock",
            "shielded_or_licensed",
        ),
        ("cell.rat = 'nr'", "simulate duplicates", "for LTE cells"),
        (
            "cell.rat = 'nr'",
            "plan --table=real-limits",
            "for LTE cells",
        ),
        ("", "run --beams=0,1", "--rat nr"),
        ("", "run --prb=52", "--rat nr"),
        ("", "simulate nr", "cell.toml is LTE"),
    ] {
        lab.write("cell.toml", cell);
        let refusal = lab.refusal(&words(&format!("{command} --config=cell.toml")));
        assert!(refusal.contains(cause), "{cell}, {command}: {refusal}");
    }
    assert_eq!(
        lab.json(&words("plan --config=lte.toml --text=a"))["cell"]["rat"],
        "lte"
    );
}
