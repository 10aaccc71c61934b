//! `test-phone` with the model, and with the mock devices of tests/phones.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::common::{Lab, Running, root, tshark, wait_for};
use crate::live_cell::Cell;

/// A narrow cell that a mock can reach.
const SERVED: [&str; 3] = ["--prb=6", "--zmq=tcp://127.0.0.1:0", "--allowance=2s"];

/// Gives a program all that the mocks need. The real adb is never found.
fn equip(lab: &Lab, mut command: Command) -> Command {
    let path = format!(
        "{}/tests/phones:{}",
        root().display(),
        std::env::var("PATH").unwrap()
    );
    command.current_dir(lab.path("")).env("PATH", path);
    command.env("XDG_STATE_HOME", lab.path("home"));
    command.env("MOCK_WARNCAST", env!("CARGO_BIN_EXE_warncast"));
    command
}

fn test_phone(lab: &Lab, arguments: &[&str]) -> Command {
    let mut command = equip(
        lab,
        lab.command(&[&["test-phone", "--json"], arguments].concat()),
    );
    command.stderr(File::create(lab.path("log")).unwrap());
    command
}

fn log(lab: &Lab) -> String {
    fs::read_to_string(lab.path("log")).unwrap()
}

/// The report of a run that must exit with this code.
fn report(lab: &Lab, arguments: &[&str], code: i32) -> Value {
    let output = test_phone(lab, arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{}", log(lab));
    serde_json::from_slice(&output.stdout).unwrap_or_default()
}

fn refusal(lab: &Lab, arguments: &[&str]) -> String {
    assert_eq!(report(lab, arguments, 1), Value::Null);
    log(lab)
}

/// The names of the cases with this verdict.
fn named(report: &Value, verdict: &str) -> String {
    let cases = report["cases"].as_array().unwrap().iter();
    let names = cases
        .filter(|it| it["verdict"] == verdict)
        .map(|it| it["name"].as_str().unwrap());
    Vec::from_iter(names).join(" ")
}

fn modem(mode: &str) -> (Lab, Running) {
    let lab = Lab::new();
    lab.write("log", "");
    let mut command = equip(&lab, Command::new("python3"));
    command.arg("-B").arg(root().join("tests/phones/mock.py"));
    let mock = Running(command.args(["modem", mode]).spawn().unwrap());
    wait_for("the modem's port", || {
        lab.path("modem").exists().then_some(())
    });
    (lab, mock)
}

fn android(devices: &str, sdk: &str) -> Lab {
    let lab = Lab::new();
    lab.write("devices", devices);
    lab.write("sdk", sdk);
    lab
}

#[test]
fn the_model_moves_between_nr_cells_and_the_capture_shows_them() {
    let lab = Lab::new();
    let only = "--only=long-text,etws-duplicate,scope-network,dci-1c";
    let report = report(&lab, &["--rat=nr", only, "--report=out/nr"], 0);
    assert_eq!(
        named(&report, "pass"),
        "long-text etws-duplicate scope-network"
    );
    assert!(
        report["cases"][3]["reason"]
            .to_string()
            .contains("this cell is NR")
    );
    let fields = [
        "-Tfields",
        "-e",
        "nr-rrc.trackingAreaCode",
        "-e",
        "nr-rrc.MCC_MNC_Digit",
    ];
    let Some(printed) = tshark(&lab.path("out/nr/air.pcap"), &fields) else {
        return;
    };
    let mut cells = Vec::from_iter(printed.lines().filter(|line| !line.trim().is_empty()));
    cells.dedup();
    assert_eq!(
        cells,
        [
            "000001\t0,0,1,0,1",
            "000002\t0,0,1,0,1",
            "000003\t0,0,1,0,2"
        ]
    );
}

#[test]
fn listen_takes_a_users_settings() {
    let lab = Lab::new();
    let warning = ["--text=Test", "--message-id=4392", "--language=fr"];
    lab.run(
        &[
            &[
                "run",
                "--prb=6",
                "--duration=600ms",
                "--output=air.sigmf-data",
            ][..],
            &warning,
        ]
        .concat(),
    );
    for (flag, reason) in [
        ("--opt-out=severe,amber", "opted_out"),
        ("--languages=es", "other_language"),
    ] {
        let events = lab.json_lines(&["listen", "air.sigmf-data", flag]);
        assert!(
            events.iter().any(|it| it["reason"] == reason)
                && events.iter().all(|it| it["event"] != "alert")
        );
    }
    assert_eq!(
        lab.alerts(&["air.sigmf-data", "--opt-out=severe", "--languages=es,fr"])
            .len(),
        1
    );
}

#[test]
fn a_built_in_case_is_the_start_of_ones_own() {
    let lab = Lab::new();
    let listed = lab.json(&["test-phone", "--list"]);
    assert_eq!(
        listed["cases"].as_array().unwrap().len(),
        lab.run(&["test-phone", "--list"]).lines().count()
    );
    let basic = lab.run(&["test-phone", "--print", "basic"]);
    lab.write("mine.toml", basic.replace("shows", "silent"));
    assert_eq!(
        named(&report(&lab, &["--prb=6", "mine.toml"], 1), "fail"),
        "mine"
    );
    lab.write("junit.xml", basic);
    for (arguments, words) in [
        (&["--only=basic,nonesuch"][..], "no case \"nonesuch\""),
        (&["junit.xml", "--report=."], "would overwrite a case"),
        (&["--zmq=tcp://127.0.0.1:0"], "name a phone with --phone"),
        (
            &["--phone=ask", "--device=driver=warncast_absent"],
            "shielded_or_licensed",
        ),
        (&["--phone=at:absent"], "port absent: No such file"),
        (&["--phone=at:mine.toml"], "not a serial port"),
    ] {
        assert!(refusal(&lab, arguments).contains(words), "{}", log(&lab));
    }
}

#[test]
fn a_modem_runs_the_suite_in_pdu_mode() {
    let (lab, _mock) = modem("pdu");
    let report = report(&lab, &[&SERVED[..], &["--phone=at:modem"]].concat(), 0);
    assert_eq!(
        named(&report, "skip"),
        "language-filter language-primary opt-out no-opt-out etws-primary etws-both etws-duplicate \
         area-inside area-outside area-polygon trigger trigger-shared malformed-trigger"
    );
    assert_eq!(
        report["phone"][3],
        json!({"name": "Model", "value": "M<1>"})
    );
}

#[test]
fn a_modem_in_text_mode_is_judged_on_what_its_character_set_keeps() {
    for (mode, skipped) in [("ucs2", ""), ("ascii", "gsm7-alphabet")] {
        let (lab, _mock) = modem(mode);
        let own = [
            "--phone=at:modem",
            "--only=gsm7-alphabet,ucs2,language-prefix",
        ];
        assert_eq!(
            named(&report(&lab, &[&SERVED[..], &own].concat(), 0), "skip"),
            skipped
        );
    }
}

#[test]
fn an_alert_that_came_late_fails_even_if_a_wait_has_covered_it() {
    let (lab, _mock) = modem("pdu");
    let steps = "steps = [{ send = 'a' }, { wait = '2s' }, { shows = 'a', within = '1ms' }]";
    lab.write(
        "late.toml",
        format!("version = 1\n{steps}\nwarnings.a.text = 'Test a'"),
    );
    let report = report(
        &lab,
        &[&SERVED[..], &["--phone=at:modem", "late.toml"]].concat(),
        1,
    );
    assert!(
        report["cases"][0]["reason"]
            .as_str()
            .unwrap()
            .ends_with(" 1 ms"),
        "{report}"
    );
}

#[test]
fn a_port_that_does_not_answer_is_named() {
    let (lab, _mock) = modem("mute");
    assert!(refusal(&lab, &["--phone=at:modem"]).contains("nothing answers AT on modem"));
}

#[test]
fn android_runs_the_suite_and_gets_its_own_position_back() {
    let lab = android("OTHER\toffline\nMOCK1\tdevice\n\n", "34\n");
    let report = report(&lab, &[&SERVED[..], &["--phone=adb:MOCK1"]].concat(), 0);
    assert_eq!(
        named(&report, "skip"),
        "language-filter language-primary eu-info opt-out no-opt-out"
    );
    assert!(log(&lab).contains("it says \"ignoring alert of type 6400 by user preference\""));
    assert!(
        !lab.path("position").exists() && lab.path("home/warncast/phone-serials.toml").exists()
    );
    assert_eq!(
        fs::read_to_string(lab.path("mock_location")).unwrap(),
        "default\n"
    );
}

#[test]
fn a_phone_that_adb_cannot_use_is_refused_with_the_cure() {
    for (devices, words) in [
        ("", "plug one in"),
        ("MOCK1\tunauthorized\n", "allow USB debugging"),
        ("MOCK1\tno permissions (udev)\n", "no permissions"),
        ("MOCK1\tdevice\nMOCK2\tdevice\n", "\"MOCK1\", \"MOCK2\""),
    ] {
        let lab = android(devices, "34\n");
        assert!(
            refusal(&lab, &["--phone=adb"]).contains(words),
            "{}",
            log(&lab)
        );
    }
    let lab = Lab::new();
    let status = test_phone(&lab, &["--phone=adb"])
        .env("PATH", lab.path(""))
        .status();
    assert!(!status.unwrap().success() && log(&lab).contains("adb is not on the PATH"));
}

#[test]
fn a_device_that_is_unplugged_ends_the_run_and_the_report_says_so() {
    let ((wired, _mock), old) = (modem("pdu"), android("MOCK1\tdevice\n", "30\n"));
    for (lab, phone) in [(wired, "--phone=at:modem"), (old, "--phone=adb")] {
        lab.write("unplug", "");
        let own = [
            phone,
            "--only=basic,area-inside,ucs2,update",
            "--report=out",
        ];
        let report = report(&lab, &[&SERVED[..], &own].concat(), 1);
        assert_eq!(
            [named(&report, "pass"), named(&report, "skip")],
            ["basic", "area-inside ucs2 update"]
        );
        assert!(
            report["aborted"].to_string().contains("unplugged"),
            "{report}"
        );
        assert!(
            fs::read_to_string(lab.path("out/junit.xml"))
                .unwrap()
                .contains("<error ")
        );
    }
}

#[test]
fn a_rig_takes_requests_and_its_texts_stay_text_in_the_report() {
    let lab = Lab::new();
    let rig = format!(
        "--phone=command:python3 -B '{}/tests/phones/mock.py' rig",
        root().display()
    );
    let own = [
        &rig,
        "--only=ucs2,area-polygon,opt-out,etws-primary",
        "--report=out",
    ];
    let report = report(&lab, &[&SERVED[..], &own].concat(), 1);
    let verdicts = ["pass", "fail", "skip"].map(|verdict| named(&report, verdict));
    assert_eq!(verdicts, ["area-polygon", "ucs2", "opt-out etws-primary"]);
    let page = fs::read_to_string(lab.path("out/report.html")).unwrap();
    assert!(page.contains("&lt;img src=x&gt;") && page.contains("no certification"));
    assert!(!["<img", "<script"].iter().any(|tag| page.contains(tag)));
    assert!(!(page + &log(&lab)).contains(['\x1b', '\u{202e}']));
    let read = "import sys, xml.etree.ElementTree as x; print(x.parse(sys.argv[1]).find('.//failure').get('message'))";
    let failure = Command::new("python3")
        .args(["-Xutf8", "-c", read])
        .arg(lab.path("out/junit.xml"))
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&failure.stdout).contains("</td><img src=x>"),
        "{failure:?}"
    );
}

#[test]
fn the_operator_judges_and_the_end_of_the_answers_ends_the_run() {
    let lab = Lab::new();
    let arguments = [
        "--prb=6",
        "--phone=ask",
        "--allowance=1ms",
        "--only=area-outside,ucs2,basic,amber",
    ];
    let mut command = test_phone(&lab, &arguments);
    let mut run = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    // The probe, the position, the silence and the position again; then one for each case.
    run.stdin
        .take()
        .unwrap()
        .write_all(b"y\ny\ny\ny\nn\ns\n")
        .unwrap();
    let report: Value = serde_json::from_slice(&run.wait_with_output().unwrap().stdout).unwrap();
    let verdicts = ["pass", "fail", "skip"].map(|verdict| named(&report, verdict));
    assert_eq!(verdicts, ["area-outside", "ucs2", "basic amber"]);
    assert!(
        log(&lab).contains("Это тест") && report["aborted"] == "the operator's answers have ended"
    );
}

#[test]
fn a_running_cell_is_tested_and_left_without_warnings_even_after_a_signal() {
    let lab = Lab::new();
    let cell = Cell::start_with(&lab, 6, &["--zmq=tcp://127.0.0.1:0"]);
    let address = wait_for("the cell's address", || {
        Some(
            cell.log()
                .split_once("serving samples on ")?
                .1
                .split_once(',')?
                .0
                .to_owned(),
        )
    });
    let link = ["--state=state", &format!("--phone=model:{address}")];
    let own = [
        "--only=update,trigger,concurrent,scope-cell",
        "--report=out",
    ];
    let report = report(&lab, &[&link[..], &own].concat(), 0);
    assert_eq!(named(&report, "pass"), "update trigger concurrent");
    assert!(fs::metadata(lab.path("out/air.pcap")).unwrap().len() > 10_000);

    let steps = "steps = [{ send = 'a' }, { wait = '40h' }, { shows = 'a' }]";
    lab.write(
        "long.toml",
        format!("version = 1\n{steps}\nwarnings.a.text = 'Long test'\nwarnings.a.lifetime = '41h'"),
    );
    let mut run = test_phone(&lab, &[&link[..], &["long.toml"]].concat());
    let mut run = Running(run.stdout(Stdio::null()).spawn().unwrap());
    wait_for("the warning", || {
        (cell.api.texts() == ["Long test"]).then_some(())
    });
    assert_eq!(run.stop("INT").code(), Some(1));
    assert!(cell.api.warnings().is_empty() && log(&lab).contains("told to stop"));

    let sent = lab.json(&[
        "send",
        "--state=state",
        "--trigger=4380/1,4381/0xc002",
        "--shared-area",
    ]);
    assert_eq!(
        (
            &sent["warnings"][0]["message_id"],
            &sent["warnings"][0]["text"]
        ),
        (&json!(4400), &Value::Null)
    );
    assert!(refusal(&lab, &link).contains("has warnings of its own"));
    let events = lab.json_lines(&["listen", "--zmq", &address, "--duration=1s"]);
    let trigger = events.iter().find(|it| it["event"] == "trigger").unwrap();
    assert_eq!(
        (&trigger["warnings"], &trigger["shared_area"]),
        (&json!(["4380/0x0001", "4381/0xc002"]), &json!(true))
    );
}
