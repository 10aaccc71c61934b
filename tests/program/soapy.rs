//! The real SoapySDR library, with a module of our own in place of a radio (tests/soapy_module).

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use crate::common::{Lab, Running, root, wait_for};
use serde_json::Value;

const TEXT: &str = "This is a test of a radio that falters.";
/// At 6 PRB, in cf32.
const SUBFRAME_BYTES: usize = 1920 * 8;
/// The last symbol of the first slot, which in subframes 0 and 5 holds the PSS and nothing else.
const PSS_BYTES: std::ops::Range<usize> = 823 * 8..960 * 8;
const SUBFRAMES: usize = 2000;
/// Covers the whole of a broadcast that starts at 100 ms; the first test shows that.
const FAULT: &str = "at=90,for=900";
const FAULT_END_MS: usize = 990;

/// A folder that holds the module and nothing else.
static MODULES: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("soapy-module");
    fs::create_dir_all(&folder).unwrap();
    // Renamed into place, since other test processes may be loading it.
    let draft = folder.join(format!("draft-{}", std::process::id()));
    let status = Command::new("g++")
        .args(["-std=c++17", "-Wall", "-Wextra", "-shared", "-fPIC", "-o"])
        .args([&draft, &root().join("tests/soapy_module/device.cpp")])
        .arg("-lSoapySDR")
        .status();
    assert!(status.expect("g++ is needed").success());
    fs::rename(draft, folder.join("mock.so")).unwrap();
    folder
});

/// The program, with the machine's own SoapySDR modules hidden.
fn command(lab: &Lab, arguments: &[&str]) -> Command {
    let mut command = lab.command(arguments);
    command.env("SOAPY_SDR_ROOT", lab.path("no-modules"));
    command.env("SOAPY_SDR_PLUGIN_PATH", MODULES.join("mock.so"));
    command
}

/// The example cell for the model, allowed to transmit and with `changes` made to its text.
fn cell(model: &str, changes: &[(&str, &str)]) -> Lab {
    let name = match model {
        "lime" => "configs/limesdr.toml",
        "hackrf" => "configs/hackrf.toml",
        "pluto" => "configs/pluto.toml",
        _ => "configs/usrp-b200.toml",
    };
    let mut text = fs::read_to_string(root().join(name)).unwrap();
    let allowed = ("_licensed = false", "_licensed = true");
    for (from, to) in [allowed].iter().chain(changes) {
        assert!(text.contains(from), "{name} lacks {from}");
        text = text.replace(from, to);
    }
    let lab = Lab::new();
    lab.write("cell.toml", text);
    lab.write("once.toml", format!("text = {TEXT:?}\nbroadcasts = 1"));
    lab
}

fn narrow_cell(model: &str) -> Lab {
    let prb = if model == "pluto" { 15 } else { 25 };
    cell(model, &[(&format!("prb = {prb}"), "prb = 6")])
}

fn transmit(lab: &Lab, model: &str, quirks: &str, more: &[&str]) -> Command {
    let device = format!("driver=mock,model={model},{quirks}");
    let arguments = ["run", "--json", "--config=cell.toml", "--device", &device];
    command(lab, &[&arguments, more].concat())
}

#[test]
fn a_phone_test_on_a_radio_moves_the_cell_and_sends_real_classes_only_when_told() {
    let verdicts = |more: &[&str]| {
        let lab = narrow_cell("b200");
        let answers = fs::File::open(lab.write("answers", "y\n".repeat(8))).unwrap();
        let arguments = ["test-phone", "--json", "--config=cell.toml", "--phone=ask"];
        let mut command = command(&lab, &[&arguments, more].concat());
        command
            .arg("--device=driver=mock,model=b200")
            .stdin(answers);
        let output = command
            .env("XDG_STATE_HOME", lab.path(""))
            .output()
            .unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).expect("a report");
        let cases = report["cases"].as_array().unwrap().iter();
        let verdicts = Vec::from_iter(cases.map(|case| case["verdict"].as_str().unwrap()));
        (verdicts.join(" "), log(&output).contains("warning 4371"))
    };
    assert_eq!(
        verdicts(&["--only=extreme,scope-cell"]),
        ("skip pass".into(), false)
    );
    assert_eq!(
        verdicts(&["--only=extreme", "--real-classes"]),
        ("pass".into(), true)
    );
}

fn log(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

fn refusal(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", log(&output));
    log(&output)
}

/// What the cell says of a run, and what the module saw.
struct Run {
    lab: Lab,
    summary: Value,
    device: Value,
    log: String,
    air: Vec<u8>,
}

impl Run {
    fn new(lab: Lab, model: &str, quirks: &str, more: &[&str]) -> Self {
        let output = transmit(&lab, model, quirks, more).output().unwrap();
        assert!(output.status.success(), "{}", log(&output));
        Self {
            log: log(&output),
            ..Self::ended(lab, &output.stdout)
        }
    }

    fn ended(lab: Lab, stdout: &[u8]) -> Self {
        let device = fs::read(lab.path("mock.json")).unwrap();
        Self {
            summary: serde_json::from_slice(stdout).unwrap(),
            device: serde_json::from_slice(&device).unwrap(),
            air: fs::read(lab.path("air.cf32")).unwrap(),
            log: String::new(),
            lab,
        }
    }

    /// Two seconds, with one broadcast of one warning.
    fn with_a_warning(model: &str, quirks: &str) -> Self {
        let more = ["--send=once.toml@100ms", "--duration=2s"];
        Self::new(narrow_cell(model), model, quirks, &more)
    }

    fn count(&self, name: &str) -> u64 {
        self.summary[name].as_u64().unwrap()
    }

    fn heard_from(&self, ms: usize) -> Vec<Value> {
        let end = self.air.len() / SUBFRAME_BYTES * SUBFRAME_BYTES;
        self.lab
            .write("part.cf32", &self.air[ms * SUBFRAME_BYTES..end]);
        let alerts = self.lab.alerts(&["part.cf32", "--rate=1.92e6"]);
        alerts.iter().map(|alert| alert["text"].clone()).collect()
    }

    /// What a file gets of the same cell.
    fn recording(&self, duration: &str) -> Vec<u8> {
        let output = "--output=same.sigmf-data";
        self.lab
            .run(&["run", "--config=cell.toml", output, duration]);
        fs::read(self.lab.path("same.sigmf-data")).unwrap()
    }

    /// Every sample is that of a file from the same cell, and only silence follows.
    fn assert_sent_every_sample(&self, duration: &str) {
        let recording = self.recording(duration);
        let (sent, rest) = self.air.split_at(recording.len());
        assert!(sent == recording);
        assert!(rest.iter().all(|&byte| byte == 0));
    }

    /// Nothing went wrong, and the burst was ended.
    fn assert_equals_a_recording(&self, duration: &str) {
        self.assert_sent_every_sample(duration);
        assert_eq!(self.device["ended_burst"], 1);
        assert_eq!(self.device["reports"], 0);
        assert_eq!(self.count("late_subframes"), 0);
        assert_eq!(self.count("lost_subframes"), 0);
    }

    /// The timing holds to the sample, every hole was reported, and the warning got through.
    fn assert_recovered(&self) {
        let subframes: Vec<&[u8]> = self.air.chunks_exact(SUBFRAME_BYTES).collect();
        assert_eq!(subframes.len(), SUBFRAMES);
        let is_silent = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0);
        for (ms, subframe) in subframes.iter().enumerate().step_by(5) {
            let pss = &subframe[PSS_BYTES];
            let in_fault = (85..FAULT_END_MS + 15).contains(&ms);
            assert!(pss == &subframes[0][PSS_BYTES] || in_fault, "PSS {ms}");
        }
        let holes = subframes.iter().filter(|bytes| is_silent(bytes)).count() as u64;
        assert!(holes > 880, "the fault cost only {holes} subframes");
        assert!((holes..holes + 50).contains(&self.count("lost_subframes")));
        assert_eq!(self.heard_from(0), [TEXT]);
        assert_eq!(self.device["ended_burst"], 1);
    }
}

#[test]
fn without_a_fault_one_broadcast_is_heard_and_soon_over() {
    let run = Run::with_a_warning("b200", "");
    assert_eq!(run.heard_from(0), [TEXT]);
    assert!(run.heard_from(FAULT_END_MS).is_empty());
}

#[test]
fn a_b200_is_set_as_its_cell_file_says_and_sends_every_sample() {
    let lab = cell("b200", &[("= \"internal\"", "= \"gpsdo\"")]);
    let run = Run::new(lab, "b200", "", &["--duration=200ms"]);
    run.assert_equals_a_recording("--duration=200ms");
    assert_eq!(run.device["frequency"], 1_842_500_000);
    assert_eq!(run.device["gain"], 40);
    assert_eq!(run.device["antenna"], "TX/RX");
    assert_eq!(run.device["clock"], "gpsdo");
    assert_eq!(run.device["received"], 0);
}

#[test]
fn a_lime_gets_a_receive_stream_and_sends_every_sample() {
    let run = Run::new(cell("lime", &[]), "lime", "", &["--duration=200ms"]);
    run.assert_equals_a_recording("--duration=200ms");
    assert_eq!(run.device["antenna"], "BAND1");
    assert_eq!(run.device["received"], 1);
}

#[test]
fn a_b200_gets_send_frames_for_its_lead_and_a_frequency_that_undoes_its_error() {
    let lab = cell("b200", &[("ppm = 0.0", "ppm = -2")]);
    let more = ["--duration=50ms", "--lead=30ms"];
    let run = Run::new(lab, "b200", "type=b200", &more);
    assert_eq!(run.device["send_frames"], 4 * 32);
    assert_eq!(run.device["frequency"], 1_842_503_685);
    assert!(!run.log.contains("raster"), "{}", run.log);
}

#[test]
fn what_phones_or_the_device_may_not_support_gets_a_warning() {
    let changes = [
        ("prb = 25", "prb = 6"),
        ("earfcn = 1575", "earfcn = 3350"),
        ("= \"internal\"", "= \"external\""),
    ];
    let log = Run::new(cell("lime", &changes), "lime", "", &["--duration=10ms"]).log;
    assert!(log.contains("band 7 has no channels of 6 PRB"), "{log}");
    assert!(log.contains("cannot tell whether it has locked"), "{log}");
}

#[test]
fn a_device_without_a_clock_gets_every_sample_in_one_stream() {
    for model in ["hackrf", "pluto"] {
        let run = Run::new(cell(model, &[]), model, "", &["--duration=200ms"]);
        run.assert_sent_every_sample("--duration=200ms");
        if model == "hackrf" {
            assert_eq!(run.device["buffers"], 3);
            assert_eq!(run.count("underflows") + run.count("lost_subframes"), 0);
        }
    }
    let lab = cell("hackrf", &[("prb = 25", "prb = 100")]);
    let log = refusal(transmit(&lab, "hackrf", "", &[]));
    assert!(log.contains("20 Msps at most"), "{log}");
}

#[test]
fn a_gap_in_a_stream_without_a_clock_is_logged_and_what_phones_missed_is_sent_again() {
    for model in ["hackrf", "pluto"] {
        let more = ["--send=once.toml@100ms", "--duration=1s"];
        let run = Run::new(
            narrow_cell(model),
            model,
            "fault=stall,at=200,for=53",
            &more,
        );
        assert!(run.count("underflows") >= 1, "{model}");
        assert!(run.count("lost_subframes") >= 100, "{model}");
        assert!(run.log.contains("WARN the cell is late"), "{}", run.log);
        assert_eq!(run.heard_from(260).first().unwrap(), TEXT);
    }
}

#[test]
fn a_driver_that_hangs_is_logged_and_does_not_keep_the_cell_from_stopping() {
    let lab = narrow_cell("b200");
    let mut command = transmit(&lab, "b200", "fault=hang,at=20", &[]);
    command.stderr(fs::File::create(lab.path("log")).unwrap());
    let mut cell = Running(command.stdout(Stdio::null()).spawn().unwrap());
    let log = || fs::read_to_string(lab.path("log")).unwrap();
    wait_for("the warning", || {
        log().contains("sink has stalled").then_some(())
    });
    assert_eq!(cell.stop("TERM").code(), Some(1));
    assert!(log().contains("without its sink thread"), "{}", log());
}

#[test]
fn two_ports_go_to_two_channels_that_are_set_alike() {
    for model in ["b200", "lime"] {
        let lab = cell(model, &[("prb = 25", "prb = 6\nports = 2")]);
        let log = refusal(transmit(&lab, model, "", &[]));
        assert!(log.contains("set [cell] ports = 1"), "{log}");
        let run = Run::new(lab, model, "channels=2", &["--duration=50ms"]);
        let second = fs::read(run.lab.path("air1.cf32")).unwrap();
        let pairs = run.air.chunks(8).zip(second.chunks(8));
        let interleaved = Vec::from_iter(pairs.flat_map(|(a, b)| [a, b])).concat();
        assert!(interleaved.starts_with(&run.recording("--duration=50ms")));
        assert!(run.air != second);
        assert_eq!(run.device["gain1"], run.device["gain"]);
        assert_eq!(run.device["frequency1"], 1_842_500_000);
    }
}

#[test]
fn short_writes_lose_nothing() {
    let run = Run::new(narrow_cell("remote"), "remote", "", &["--duration=200ms"]);
    run.assert_equals_a_recording("--duration=200ms");
}

#[test]
fn the_lead_is_bounded_by_the_clock_of_the_device_and_not_by_its_buffer() {
    // By the host's clock the lead would grow to 100 ms.
    let more = ["--duration=1s", "--lead=4ms"];
    let run = Run::new(narrow_cell("lime"), "lime", "speed=0.9", &more);
    run.assert_equals_a_recording("--duration=1s");
    let lead = run.device["most_lead_ms"].as_f64().unwrap();
    assert!(lead < 12.0, "{lead}");
}

#[test]
fn what_a_stall_of_the_host_cost_is_owed_again() {
    for model in ["b200", "lime", "remote"] {
        let run = Run::with_a_warning(model, &format!("fault=stall,{FAULT}"));
        run.assert_recovered();
        assert!(run.count("late_subframes") > 880, "{model}");
        assert_eq!(run.count("underflows"), 1, "{model}");
        assert!(run.log.contains("WARN the cell is late"), "{}", run.log);
    }
}

#[test]
fn what_only_the_device_knows_to_be_lost_is_owed_again() {
    for (model, is_late) in [("b200", false), ("lime", true)] {
        let run = Run::with_a_warning(model, &format!("fault=lose,{FAULT}"));
        run.assert_recovered();
        assert_eq!(run.count("late_subframes") > 880, is_late, "{model}");
    }
}

#[test]
fn what_a_busy_device_did_not_take_is_owed_again() {
    for model in ["b200", "lime"] {
        Run::with_a_warning(model, &format!("fault=busy,{FAULT}")).assert_recovered();
    }
}

#[test]
fn a_device_that_vanishes_ends_the_run_with_the_cause() {
    let cases = [
        ("b200", "fault=vanish,at=800", "has gone (StreamError"),
        ("lime", "fault=vanish,at=800", "clock has stopped"),
        ("hackrf", "fault=vanish,at=1000", "has gone (StreamError"),
        ("b200", "fault=busy,at=800", "taken no samples"),
    ];
    for (model, fault, cause) in cases {
        let lab = narrow_cell(model);
        let log = refusal(transmit(&lab, model, fault, &["--send=once.toml"]));
        assert!(log.contains(cause), "{log}");
        assert_eq!(Run::ended(lab, b"null").heard_from(0), [TEXT]);
    }
}

#[test]
fn a_signal_ends_the_burst() {
    let lab = narrow_cell("b200");
    let summary = fs::File::create(lab.path("summary.json")).unwrap();
    let mut command = transmit(&lab, "b200", "", &[]);
    let mut cell = Running(command.stdout(summary).spawn().unwrap());
    wait_for("samples on air", || {
        (fs::metadata(lab.path("air.cf32")).ok()?.len() > 0).then_some(())
    });
    assert!(cell.stop("TERM").success());
    let summary = fs::read(lab.path("summary.json")).unwrap();
    let run = Run::ended(lab, &summary);
    run.assert_equals_a_recording(&format!("--duration={}ms", run.count("subframes")));
}

#[test]
fn settings_that_the_device_cannot_take_are_refused_before_it_sends() {
    let unchanged = ("pci", "pci");
    let cases = [
        (("gain = 40", "gain = 95"), "", "0 to 89.75 dB"),
        (("= \"TX/RX\"", "= \"RX2\""), "", "[\"TX/RX\"]"),
        (("= \"internal\"", "= \"atomic\""), "", "\"gpsdo\""),
        (("= \"internal\"", "= \"external\""), "", "does not lock"),
        (
            ("earfcn = 1575", "frequency = 9e9\nband = 7"),
            "",
            "6000 MHz",
        ),
        (unchanged, "master_clock_rate=32e6", "8 Msps, not 7.68"),
        (unchanged, "driver=absent", "SoapySDR module"),
    ];
    for (change, quirks, cause) in cases {
        let lab = cell("b200", &[change]);
        let log = refusal(transmit(&lab, "b200", quirks, &["--duration=10ms"]));
        assert!(log.contains(cause), "{log}");
        assert!(!lab.path("air.cf32").exists());
    }
}

#[test]
fn listen_hears_a_warning_through_a_device_that_overflows() {
    for model in ["b200", "lime"] {
        let lab = narrow_cell(model);
        let arguments = ["--send=once.toml@300ms", "--output=heard.sigmf-data"];
        lab.run(
            &[
                &["run", "--config=cell.toml", "--duration=1s"],
                &arguments[..],
            ]
            .concat(),
        );
        fs::rename(lab.path("heard.sigmf-data"), lab.path("heard.cf32")).unwrap();
        let device = format!("--device=driver=mock,model={model},fault=overflow,at=200,for=3");
        let tuner = ["--earfcn=1575", "--rate=1.92e6", "--gain=20"];
        let mut listen = command(&lab, &[&["listen", &device], &tuner[..]].concat());
        let report = fs::File::create(lab.path("report")).unwrap();
        listen.stderr(report.try_clone().unwrap()).stdout(report);
        let mut listener = Running(listen.stdin(Stdio::null()).spawn().unwrap());
        wait_for("the end", || lab.path("all-heard").exists().then_some(()));
        listener.stop("INT");
        let report = fs::read_to_string(lab.path("report")).unwrap();
        assert!(report.contains(TEXT), "{report}");
        assert!(report.contains("overflows: 1"), "{report}");
    }
}

#[test]
fn a_driver_whose_own_format_is_16_bits_gets_integers() {
    for (model, quirks, integers) in [
        ("b200", "full_scale=32768", 1),
        ("pluto", "full_scale=32768", 1),
        ("b200", "full_scale=2048", 0),
    ] {
        let run = Run::new(narrow_cell(model), model, quirks, &["--duration=300ms"]);
        assert_eq!(run.device["cs16"], integers, "{model}");
        let recording = run.recording("--duration=300ms");
        let parts = |bytes: &[u8]| {
            Vec::from_iter(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&part| f32::from_le_bytes(part)),
            )
        };
        let (sent, exact) = (parts(&run.air[..recording.len()]), parts(&recording));
        assert!(
            sent.iter()
                .zip(exact)
                .all(|(sent, exact)| (sent - exact).abs() < 1.0 / 32767.0)
        );
    }
}
