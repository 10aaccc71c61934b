//! `--trace`, `--plot`, `bench --live` and `bench --compare`. No test here judges a speed.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::common::Lab;

type Row = HashMap<String, String>;

fn trace(lab: &Lab) -> Vec<Row> {
    let text = std::fs::read_to_string(lab.path("t.csv")).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let columns = lines.next().unwrap();
    lines
        .map(|cells| columns.clone().zip(cells).collect())
        .collect()
}

fn number(row: &Row, column: &str) -> i64 {
    row[column].parse().unwrap()
}

/// The JSON keeps three digits.
#[track_caller]
fn assert_agree(nanoseconds: impl Iterator<Item = i64>, stated: &Value) {
    let mut sorted = Vec::from_iter(nanoseconds);
    sorted.sort();
    for (name, per_mille) in [("p50_us", 500), ("p99_us", 990), ("max_us", 1000)] {
        let exact = sorted[(sorted.len() * per_mille).div_ceil(1000) - 1] as f64 / 1e3;
        let stated = stated[name].as_f64().unwrap();
        assert!(
            (stated - exact).abs() <= exact / 900.0,
            "{name}: {stated}, not {exact}"
        );
    }
}

#[test]
fn a_run_traces_every_slot_with_what_it_carried() {
    let lab = Lab::new();
    let run = [
        "run",
        "--rat=nr",
        "--band=78",
        "--text=x",
        "--duration=512ms",
        "--trace=t.csv",
    ];
    let summary = lab.json(&run);
    let rows = trace(&lab);
    assert!(rows.iter().map(|row| number(row, "tti")).eq(0..1024));
    assert!(rows.iter().all(|row| row["slack_ns"].is_empty()));
    for (carried, counted) in [("sib1", "sib1"), ("paging", "paging"), ("cmas", "sib8")] {
        let count = rows
            .iter()
            .filter(|row| row["carried"].contains(carried))
            .count();
        assert!(
            count > 0 && summary["blocks"][counted] == count,
            "{carried}"
        );
    }
    for stage in ["schedule", "plan_wait", "phy", "sample_wait", "sink"] {
        let times = rows.iter().map(|row| number(row, &format!("{stage}_ns")));
        assert_agree(times, &summary["latency"][stage]);
    }
    assert!(
        lab.refusal(&["run", "--trace=a", "--pcap=a"])
            .contains("overwrite")
    );
    let full = ["run", "--prb=6", "--duration=1s", "--trace=/dev/full"];
    assert!(lab.refusal(&full).contains("is incomplete"));
}

#[test]
fn a_live_benchmark_says_which_lead_would_have_been_enough() {
    let lab = Lab::new();
    let bench = [
        "bench",
        "--prb=6",
        "--live=512ms",
        "--lead=1ms",
        "--trace=t.csv",
        "--plot=p.svg",
    ];
    let figures = lab.json(&bench);
    let slacks = Vec::from_iter(trace(&lab).iter().map(|row| number(row, "slack_ns")));
    assert_eq!(
        (slacks.len(), &figures["latency"]["dropped_rows"]),
        (512, &json!(0))
    );
    assert_eq!(
        figures["late_subframes"],
        slacks.iter().filter(|ns| **ns < 0).count()
    );
    assert_agree(
        slacks.iter().map(|ns| 1_000_000 - ns),
        &figures["latency"]["to_sink"],
    );
    let longest_ms = (1_000_000 - slacks.iter().min().unwrap()) as f64 / 1e6;
    let needed = figures["needed_lead_ms"].as_f64().unwrap();
    assert!(needed >= longest_ms && needed < longest_ms * 1.001 + 1.0);
    let plot = std::fs::read_to_string(lab.path("p.svg")).unwrap();
    assert!(
        ["the lead", "one TTI", "sample_wait"]
            .iter()
            .all(|it| plot.contains(it))
    );
}

#[test]
fn a_benchmark_traces_its_workloads_and_is_compared_with_an_earlier_one() {
    let lab = Lab::new();
    let earlier = json!({
        "prb": 100,
        "cold": {"mean_us": 1e9},
        "warning_mix": {"round_means_us": [1e-9, 1e9]},
        "cold_copied": {"round_means_us": [1e-9, 2e-9]},
    });
    lab.write("old.json", earlier.to_string());
    let figures = lab.json(&[
        "bench",
        "--prb=6",
        "--subframes=255",
        "--trace=t.csv",
        "--compare=old.json",
    ]);
    let rows = trace(&lab);
    for workload in ["warning_mix", "cold_copied"] {
        let total = |row| {
            ["schedule_ns", "phy_ns", "sink_ns"]
                .iter()
                .map(|it| number(row, it))
                .sum()
        };
        let own = rows.iter().filter(|row| row["workload"] == workload);
        assert_agree(own.map(total), &figures[workload]);
    }
    assert_eq!(figures["version"], env!("CARGO_PKG_VERSION"));
    assert!(
        figures["machine"]["kernel"]
            .as_str()
            .unwrap()
            .starts_with(char::is_numeric)
    );
    let verdict = |it: &Value| {
        json!([
            it["workload"],
            it["beyond_spread"],
            it["change_percent"].as_f64() > Some(0.0)
        ])
    };
    let changes = figures["comparison"]["changes"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(changes.iter().map(verdict)),
        json!([
            ["warning_mix", false, false],
            ["cold", true, false],
            ["cold_copied", true, true]
        ])
    );
    assert!(
        figures["comparison"]["differences"][0]
            .to_string()
            .contains("prb: it was 100")
    );
    lab.write("old.json", "[]");
    assert!(
        lab.refusal(&["bench", "--compare=old.json"])
            .contains("old.json")
    );
}
