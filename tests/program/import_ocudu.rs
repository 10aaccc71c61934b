//! `warncast import ocudu`.

use std::fs;

use serde_json::json;
use toml::Table;

use crate::common::Lab;

const GNB: &str = r#"
gnb_id: 0x123
gnb_id_bit_length: 24
cu_cp:
  amf:
    addrs: [127.0.1.100]
    port: 38413
    bind_addrs: 127.0.0.1
ru_sdr:
  device_driver: zmq
  device_args: tx_port=tcp://*:2100,rx_port=tcp://127.0.0.1:2101
  srate: 23.04
  tx_gain: 75
cell_cfg:
  dl_arfcn: 632628
  channel_bandwidth_MHz: 20
  common_scs: 30
  plmn: "99970"
  tdd_ul_dl_cfg: &pattern
    dl_ul_tx_period: 5
    nof_dl_slots: 3
    nof_ul_slots: 1
  paging: { default_pg_cycle_in_rf: 32, nof_pf_per_paging_cycle: halfT, nof_po_per_pf: 2 }
  sib:
    si_sched_info:
      - { si_period: 16, sib_mapping: [6, 7] }
      - si_period: 8
        sib_mapping: 8
    etws: {}
    cmas:
      message_id: 0x111c
      data_coding_scheme: 0x48
      warning_message: "Übung: 地震"
cells:
  - pci: 10
    band: 78
    sector_id: 4
  - pci: 11
    channel_bandwidth_MHz: 10
    cell_barred: true
    tdd_ul_dl_cfg:
      pattern2: *pattern
"#;

fn table(lab: &Lab, name: &str) -> Table {
    fs::read_to_string(lab.path(name)).unwrap().parse().unwrap()
}

#[test]
fn a_cell_keeps_what_the_gnb_would_have_used_and_a_later_file_overrides() {
    let lab = Lab::new();
    lab.write("gnb.yml", GNB);
    lab.write(
        "more.yml",
        "cell_cfg:\n  tac: 9\n  plmn: 00101\nlog:\n  all_level: info",
    );
    let report = lab.json(&["import", "ocudu", "gnb.yml", "more.yml", "--cell=2"]);
    let expected = toml::toml! {
        [cell]
        rat = "nr"
        band = 77
        scs_khz = 30
        bandwidth_mhz = 10
        tdd_pattern = "DDDSUDDDSU"
        special_slot = "8:6:0,8:6:0"
        pci = 11
        plmn = "00101"
        tac = 9
        cell_id = 0x123005
        q_rx_lev_min = -70
        barred = true
        [paging]
        cycle_ms = 320
        n = "T/2"
        ns = 2
        [broadcast]
        period_ms = 80
        [radio]
        nr_arfcn = 632628
        [ngap]
        gnb_id_bits = 24
        bind_address = "127.0.0.1"
    };
    assert_eq!(table(&lab, "cell.toml"), expected);
    let left_out = report["left_out"].to_string();
    for words in [
        "--zmq tcp://127.0.0.1:2100 --base-rate 23.04e6",
        "--amf ",
        "127.0.1.100:38413",
        r#""key":"log""#,
    ] {
        assert!(left_out.contains(words), "{words}: {left_out}");
    }
}

#[test]
fn the_imported_files_run_and_a_handset_hears_the_warnings() {
    let lab = Lab::new();
    lab.write("gnb.yml", GNB);
    let report = lab.json(&["import", "ocudu", "gnb.yml"]);
    let run = report["run"].as_array().unwrap().iter();
    let mut run = Vec::from_iter(run.map(|word| word.as_str().unwrap()));
    run.extend([
        "--duration=300ms",
        "--format=ci16",
        "--output=air.sigmf-data",
    ]);
    lab.json(&run);
    let mut alerts = lab.alerts(&["air.sigmf-data"]);
    alerts.sort_by_key(|alert| alert["sib"].as_u64());
    let heard = alerts
        .iter()
        .map(|alert| json!([alert["sib"], alert["message_id"], alert["text"]]));
    assert_eq!(
        serde_json::Value::from_iter(heard),
        json!([
            [6, 0x1104, null],
            [7, 0x1104, "Test ETWS warning message."],
            [8, 0x111c, "Übung: 地震"]
        ])
    );
}

#[test]
fn a_refusal_names_its_cause_and_writes_nothing() {
    let lab = Lab::new();
    let laughs = (1..12).map(|n| {
        format!(
            "k{n}: &k{n} [{}]\n",
            vec![format!("*k{}", n - 1); 9].join(",")
        )
    });
    let laughs = format!("k0: &k0 x\n{}", String::from_iter(laughs));
    for (text, cause) in [
        (
            GNB.replace("band: 78", "band: 256"),
            "line 36: cells[0].band: band n256 is not",
        ),
        (GNB.replace("632628", "632629"), "nr_arfcn = 632628"),
        (
            GNB.replace("common_scs: 30", "common_scs: 120"),
            "common_scs",
        ),
        (
            GNB.replace("nof_dl_slots: 3", "nof_dl_slots: 9"),
            "do not fit dl_ul_tx_period",
        ),
        (GNB.replace("0x111c", "0x1100"), "not a CMAS identifier"),
        (GNB.replace("\"99970\"", "9"), "cell_cfg.plmn"),
        (
            "qos:\n  - five_qi: 9".into(),
            "only a part of a gNB's configuration",
        ),
        ("cell_cfg: [1,\nb: }".into(), "not valid YAML"),
        ("[enb]\nmcc = 001".into(), "import srsran"),
        ("gNBs:\n  - gNB_ID: 1".into(), "OpenAirInterface"),
        (format!("a: {}", "[".repeat(100)), "nest more than 32"),
        (laughs, "more than 20000 values"),
    ] {
        lab.write("gnb.yml", text);
        let refusal = lab.refusal(&["import", "ocudu", "gnb.yml"]);
        assert!(
            refusal.contains("gnb.yml") && refusal.contains(cause),
            "{cause}: {refusal}"
        );
        assert!(!lab.path("cell.toml").exists());
    }
    lab.write("gnb.yml", GNB);
    let refusal = lab.refusal(&["import", "ocudu", "gnb.yml", "--cell=3"]);
    assert!(refusal.contains("past the last cell, 2"), "{refusal}");
    let refusal = lab.refusal(&["import", "srsran", "gnb.yml"]);
    assert!(refusal.contains("`warncast import ocudu`"), "{refusal}");
}
