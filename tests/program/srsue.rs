//! A stock srsUE camps on the cell over ZeroMQ, with the settings of docs/srsran.md.
//!
//! `WARNCAST_SRSUE=PROGRAM WARNCAST_SRSUE_CONF=ue.conf.example cargo test --test program srsue -- --ignored`

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::common::{Lab, Running, root, wait_for};

fn path_in(variable: &str) -> PathBuf {
    let path = std::env::var_os(variable).unwrap_or_else(|| panic!("set {variable}"));
    fs::canonicalize(path).unwrap()
}

/// `found` is how srsUE is to describe the cell.
fn camps(cell: &str, found: &str, cell_flags: &[&str], device_args: &str, ue_flags: &[&str]) {
    let found = format!("Found Cell:  {found}");
    // It asks for a connection only on a cell that it camps on, and does not look at the barring.
    let lines = [
        &found,
        "Found PLMN:  Id=00101",
        "SIB1 received",
        "SIB2 received",
        "Random Access Transmission",
    ];
    logs(cell, &lines, cell_flags, device_args, ue_flags);
}

fn logs(cell: &str, lines: &[&str], cell_flags: &[&str], device_args: &str, ue_flags: &[&str]) {
    let lab = Lab::new();
    lab.write("cell.toml", cell);
    lab.write("warning.toml", "text = 'This is a test.'");
    let run = [
        "run",
        "--config=cell.toml",
        "--send=warning.toml",
        "--zmq=tcp://127.0.0.1:0",
    ];
    let mut command = lab.command(&[&run, cell_flags].concat());
    command.stdout(Stdio::null());
    command.stderr(File::create(lab.path("log")).unwrap());
    let _cell = Running(command.spawn().unwrap());
    let address = wait_for("the cell's address", || {
        let log = fs::read_to_string(lab.path("log")).unwrap();
        let (_, rest) = log.split_once("serving samples on ")?;
        Some(rest.split_once(',')?.0.to_owned())
    });

    let console = File::create(lab.path("console")).unwrap();
    let mut command = Command::new(path_in("WARNCAST_SRSUE"));
    command
        .arg(path_in("WARNCAST_SRSUE_CONF"))
        .arg(format!(
            "--rf.device_args=rx_port={address},id=ue{device_args}"
        ))
        .args(["--rf.device_name=zmq", "--rf.rx_gain=0"])
        .args(["--log.rrc_level=info", "--log.filename=stdout"])
        .args(ue_flags)
        .current_dir(lab.path(""))
        .stdin(Stdio::piped())
        .stderr(console.try_clone().unwrap())
        .stdout(console);
    let mut ue = Running(command.spawn().unwrap());
    for words in lines {
        wait_for(words, || {
            let log = fs::read_to_string(lab.path("console")).unwrap();
            assert!(ue.0.try_wait().unwrap().is_none(), "srsUE ended: {log}");
            log.contains(words).then_some(())
        });
    }
}

fn camps_at_its_default_base_rate(cell: &str, found: &str, ue_flags: &[&str]) {
    camps(cell, found, &["--base-rate=23.04e6"], "", ue_flags);
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_camps_at_25_and_6_prb() {
    camps_at_its_default_base_rate("", "Mode=FDD, PCI=1, PRB=25, Ports=1", &[]);
    camps_at_its_default_base_rate("cell.prb = 6", "Mode=FDD, PCI=1, PRB=6, Ports=1", &[]);
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_camps_at_the_rate_of_the_cell() {
    let flags = ["--expert.lte_sample_rates=1"];
    camps(
        "",
        "Mode=FDD, PCI=1, PRB=25",
        &[],
        ",base_srate=7.68e6",
        &flags,
    );
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_camps_on_a_shaped_signal() {
    camps_at_its_default_base_rate("radio.shaping = true", "Mode=FDD, PCI=1, PRB=25", &[]);
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_camps_on_two_ports() {
    camps_at_its_default_base_rate("cell.ports = 2", "Mode=FDD, PCI=1, PRB=25, Ports=2", &[]);
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_camps_on_tdd() {
    let found = "Mode=TDD, PCI=1, PRB=25, Ports=1";
    camps_at_its_default_base_rate(
        "cell.duplex = 'tdd'",
        found,
        &["--rat.eutra.dl_earfcn=38000"],
    );
    let band_48 = fs::read_to_string(root().join("configs/band48-tdd.toml")).unwrap();
    let found = "Mode=TDD, PCI=1, PRB=50, Ports=2";
    camps_at_its_default_base_rate(&band_48, found, &["--rat.eutra.dl_earfcn=55990"]);
}

#[test]
#[ignore = "needs srsUE"]
fn srsue_acquires_sib1_of_nr_cells() {
    // Once it has found a cell, it takes its FFT's length from the width alone, whatever its
    // rate: for 52 PRB 768 points, or 1024 with LTE's rates.
    for (keys, rate, lte_rates) in [
        ("band = 3", "11.52e6", 0),
        ("band = 3", "15.36e6", 1),
        ("band = 28, bandwidth_mhz = 5", "7.68e6", 1),
        (
            "band = 71, bandwidth_mhz = 20, beams = [0, 1, 2, 3]",
            "30.72e6",
            1,
        ),
    ] {
        let (lab, cell) = (Lab::new(), format!("cell = {{ rat = 'nr', {keys} }}"));
        lab.write("cell.toml", &cell);
        let planned = &lab.json(&["plan", "--config=cell.toml", "--text=Test"])["cell"];
        let flags = [
            "--rat.eutra.nof_carriers=0",
            "--rat.nr.nof_carriers=1",
            &format!("--rat.nr.bands={}", planned["nr_band"]),
            &format!("--rat.nr.nof_prb={}", planned["prb"]),
            &format!("--rat.nr.max_nof_prb={}", planned["prb"]),
            &format!("--rat.nr.dl_nr_arfcn={}", planned["nr_arfcn"]),
            &format!("--rat.nr.ssb_nr_arfcn={}", planned["ssb_nr_arfcn"]),
            &format!("--rf.srate={rate}"),
            &format!("--expert.lte_sample_rates={lte_rates}"),
        ];
        println!("{keys}, at {rate}");
        logs(
            &cell,
            &["SIB1 acquired successfully"],
            &[&format!("--base-rate={rate}")],
            &format!(",base_srate={rate}"),
            &flags,
        );
    }
}
