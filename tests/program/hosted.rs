//! The service library and the adapter's host-neutral C++, in a host of our own under sanitizers.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{ChildStdout, Command, Stdio};
use std::sync::OnceLock;

use lte::rrc::Sib1;
use serde_json::Value;

use crate::common::{Lab, Running, python, root, tshark, wait_for};

/// Cell 0x101 in tracking area 1 of network 001/01, with one SI message of its own.
const SIB1: &str = "404004030001000010181460108280";
/// Band 78 at 30 kHz, with a paging cycle of 320 ms and no SI message.
const NR_SIB1: &str = "64800a0208008040000040000100069084d0180000232635b630f9b8201000011140002083\
                       080840000465438d6d8c893e00fd712ac7c04928441b70ad8e1d0042c07a0113c5b4614000";
/// From eNB 1, which has that tracking area.
const S1_SETUP: &str = "0011001f000003003b00080000f11000000010004000070000004000f1100089400100";

fn sib1_with(change: impl FnOnce(&mut Sib1)) -> String {
    let mut sib1 = Sib1::decode(&hex::decode(SIB1).unwrap()).unwrap();
    change(&mut sib1);
    hex::encode(sib1.encode().unwrap())
}

fn compile(source: &str, sanitizers: &str) -> PathBuf {
    let plugin = root().join("plugin");
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{source}-{sanitizers}"));
    let mut compiler = Command::new("c++");
    compiler.args("-std=c++14 -Wall -Wextra -Werror -pedantic -pthread".split(' '));
    compiler.args([
        &format!("-fsanitize={sanitizers}"),
        "-fno-sanitize-recover=all",
    ]);
    compiler.arg("-I").arg(plugin.join("include"));
    compiler.arg("-I").arg(plugin.join("adapters"));
    compiler.arg(plugin.join(format!("service/tests/{source}.cpp")));
    assert!(compiler.arg("-o").arg(&program).status().unwrap().success());
    program
}

fn with_address_sanitizer() -> &'static Path {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    PROGRAM.get_or_init(|| compile("host", "address,undefined"))
}

fn command(lab: &Lab, program: &Path, arguments: &[&str]) -> Command {
    // Cargo leaves the libraries beside the test programs.
    let library = std::env::current_exe()
        .unwrap()
        .with_file_name("libwarncast_service.so");
    // The thread sanitizer of GCC 12 cannot cope with all of a recent kernel's random addresses.
    let mut command = Command::new("setarch");
    command
        .arg("-R")
        .arg(program)
        .args(arguments)
        .current_dir(lab.path(""));
    command
        .env("WARNCAST_STATE", "cell")
        .env("WARNCAST_LIBRARY", library);
    // It cannot see Rust's own locks, so it judges only what it has compiled.
    command.env(
        "TSAN_OPTIONS",
        "ignore_noninstrumented_modules=1 ignore_interceptors_accesses=1",
    );
    command
}

struct Host<'a> {
    lab: &'a Lab,
    process: Running,
    said: BufReader<ChildStdout>,
}

impl<'a> Host<'a> {
    fn start(lab: &'a Lab, program: &Path, arguments: &[&str]) -> Self {
        let mut command = command(lab, program, arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(File::create(lab.path("log")).unwrap());
        let mut process = Running(command.spawn().unwrap());
        let said = BufReader::new(process.0.stdout.take().unwrap());
        let mut host = Self { lab, process, said };
        host.tell("");
        host
    }

    fn tell(&mut self, command: &str) {
        let _ = writeln!(self.process.0.stdin.as_mut().unwrap(), "{command}");
        let mut answer = String::new();
        self.said.read_line(&mut answer).unwrap();
        assert_eq!(answer, "done\n", "{}", self.log());
    }

    fn log(&self) -> String {
        fs::read_to_string(self.lab.path("log")).unwrap()
    }

    /// The sanitizers make it fail if they have found anything.
    fn end(mut self) -> String {
        drop(self.process.0.stdin.take());
        assert!(self.process.0.wait().unwrap().success(), "{}", self.log());
        self.log()
    }
}

/// The identifiers that all 1024 phones on pycrate have shown, and their whole report.
fn shown(lab: &Lab, air: &str) -> Option<(Vec<Value>, Value)> {
    let mut python = python()?;
    python.arg(root().join("plugin/tests/phones.py")).arg("lte");
    let output = python
        .stdin(File::open(lab.path(air)).unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let alerts = report["alerts"].as_array().unwrap().iter();
    let by_all = alerts.filter(|alert| alert["phones"] == 1024);
    Some((
        by_all.map(|alert| alert["message_id"].clone()).collect(),
        report,
    ))
}

fn listed(lab: &Lab, folder: &str) -> Vec<Value> {
    let list = lab.json(&["list", "--state", folder]);
    let warnings = list["warnings"].as_array().unwrap().iter();
    warnings.map(|it| it["message_id"].clone()).collect()
}

#[test]
fn an_nr_cell_obeys_an_amf_that_spoke_first_and_repeats_what_its_host_skips() {
    // pycrate made both PDUs. The request is for one broadcast of one page.
    let setup_response =
        "201500270000040001000300006100600008000000f1100100400056400101005000080000f11000000008";
    let request = [
        "0033007a00000600230002111c005f00024011005700020000002f00020001001440010f007b4056005301",
        &"00".repeat(82),
        "01",
    ]
    .concat();
    let (lab, program) = (Lab::new(), compile("gnb", "thread"));
    let arguments = [NR_SIB1, setup_response, &request];
    let output = command(&lab, &program, &arguments).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{log}");
}

#[test]
fn the_adapters_own_rules_hold() {
    let program = compile("adapter", "address,undefined");
    assert!(
        Command::new("setarch")
            .arg("-R")
            .arg(program)
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn warnings_reach_every_phone_through_a_crash_and_a_crowded_scheduler() {
    let lab = Lab::new();
    let mut host = Host::start(&lab, with_address_sanitizer(), &[SIB1]);
    lab.run(&["send", "--state=cell", "--text", &"Test. ".repeat(100)]);
    let status = || lab.json(&["status", "--state=cell"]);
    wait_for("a stalled host", || {
        (status()["stalled"] == true).then_some(())
    });
    let said = lab.run(&["status", "--state=cell"]);
    assert!(
        said.contains("radio is none: it has stopped asking"),
        "{said}"
    );
    host.process.stop("KILL");

    let mut host = Host::start(&lab, with_address_sanitizer(), &[SIB1]);
    lab.run(&[
        "send",
        "--state=cell",
        "--message-id=4393",
        "--text=Eine Übung.",
    ]);
    host.tell("run 100");
    assert_eq!(status()["host"]["blocks_without_room"], 0);
    host.tell("jam 8");
    host.tell("run 3000");
    // The count starts at whichever of the first four TTIs a worker asks for first.
    assert!((3097..=3100).contains(&status()["subframes"].as_u64().unwrap()));
    let failed = status()["host"]["blocks_without_room"].as_u64().unwrap();
    assert!((40..160).contains(&failed), "{failed}");
    assert!(
        lab.run(&["status", "--state=cell"])
            .contains(&format!("{failed} found no room"))
    );
    lab.run(&["cancel", "--state=cell", "--all"]);
    let log = host.end();
    assert!(
        log.contains("resumed warning 4380") && log.contains("cancelled warning 4393"),
        "{log}"
    );
    assert!(!lab.path("cell/address").exists());
    if let Some((identifiers, report)) = shown(&lab, "air1") {
        assert_eq!(identifiers, [4380, 4393]);
        assert!(report["own_pages"]["with_indication"].as_u64() > Some(20));
    }
}

/// Two cells in two tracking areas, and an MME that warns the second.
fn serve_an_mme(program: &Path) {
    let lab = Lab::new();
    let mut mme = lab.command(&["test-mme", "--listen=unix:s1", "--json", "--pcap=s1.pcap"]);
    lab.write("first.toml", "text = 'For the second cell.'");
    mme.args(["--send=first.toml", "--cell-id=0x102", "--duration=5m"]);
    let mut mme = Running(
        mme.stdout(File::create(lab.path("mme")).unwrap())
            .spawn()
            .unwrap(),
    );
    let cells_in = |event: &str| {
        wait_for(event, || {
            let lines = fs::read_to_string(lab.path("mme")).unwrap();
            let mut events = lines
                .lines()
                .filter_map(|it| serde_json::from_str::<Value>(it).ok());
            Some(
                events.find(|it| it["event"] == event)?["cells"]
                    .as_array()?
                    .len(),
            )
        })
    };
    wait_for("the MME", || lab.path("s1").exists().then_some(()));
    let sib1s = format!(
        "{SIB1},{}",
        sib1_with(|it| (it.cell_id, it.tac) = (0x102, 2))
    );
    let mut host = Host::start(&lab, program, &[&sib1s, "none", "s1", S1_SETUP]);

    // The host's clock stands all this while.
    assert_eq!(
        [cells_in("restart"), cells_in("write_replace_response")],
        [2, 1]
    );
    assert!(listed(&lab, "cell").is_empty());
    assert_eq!(listed(&lab, "cell/2"), [4380]);
    assert_eq!(
        lab.json(&["status", "--state=cell/2"])["core"]["connected"],
        true
    );
    assert_threads_are_guests(host.process.0.id());
    host.tell("run 600");
    let log = host.end();
    assert_eq!(
        log.matches("the stack keeps a PDU").count(),
        1,
        "only S1 Setup's: {log}"
    );
    assert_eq!(cells_in("failure"), 2);
    mme.stop("INT");
    if let Some((identifiers, _)) = shown(&lab, "air2") {
        assert_eq!(identifiers, [4380]);
    }
    let fields = [
        "-Tfields",
        "-es1ap.procedureCode",
        "-es1ap.tAC",
        "-e_ws.malformed",
    ];
    if let Some(lines) = tshark(&lab.path("s1.pcap"), &fields) {
        assert!(
            lines.contains("49\t1,2\t\n") && !lines.contains("alformed"),
            "{lines}"
        );
    }
}

/// The host had a real-time or batch policy, and took every signal, when it started them.
fn assert_threads_are_guests(process: u32) {
    let mut names = Vec::new();
    for thread in fs::read_dir(format!("/proc/{process}/task")).unwrap() {
        let read = |name| fs::read_to_string(thread.as_ref().unwrap().path().join(name));
        let (Ok(name), Ok(stat), Ok(status)) = (read("comm"), read("stat"), read("status")) else {
            continue;
        };
        if name.starts_with("host") {
            continue;
        }
        let policy = stat
            .rsplit(") ")
            .next()
            .unwrap()
            .split(' ')
            .nth(38)
            .unwrap();
        assert_eq!(policy, libc::SCHED_OTHER.to_string(), "{name}");
        let blocked = status.split("SigBlk:\t").nth(1).unwrap();
        let blocked = u64::from_str_radix(&blocked[..16], 16).unwrap();
        for signal in [
            libc::SIGINT,
            libc::SIGTERM,
            libc::SIGHUP,
            libc::SIGALRM,
            libc::SIGPIPE,
        ] {
            assert_eq!(
                blocked >> (signal - 1) & 1,
                1,
                "{name} takes signal {signal}"
            );
        }
        names.push(name.trim().to_owned());
    }
    for name in ["api", "log", "s1ap", "service", "state"] {
        assert!(
            names.iter().any(|it| it == name),
            "{name} is not among {names:?}"
        );
    }
}

#[test]
fn an_mme_is_answered_on_the_hosts_link_under_the_address_sanitizer() {
    serve_an_mme(with_address_sanitizer());
}

#[test]
fn an_mme_is_answered_on_the_hosts_link_under_the_thread_sanitizer() {
    let (program, lab) = (compile("host", "thread"), Lab::new());
    serve_an_mme(&program);

    // The sanitizer's options must leave it able to see a race in the adapter.
    let mut host = Host::start(&lab, &program, &[SIB1]);
    lab.run(&["send", "--state=cell", "--text=A test."]);
    host.tell("race 1");
    let _ = writeln!(host.process.0.stdin.take().unwrap(), "run 600");
    assert!(!host.process.0.wait().unwrap().success());
    assert!(
        host.log().contains("ThreadSanitizer: data race"),
        "{}",
        host.log()
    );
}

#[test]
fn a_radio_or_a_real_network_must_be_allowed_and_so_must_a_changed_sib1() {
    let lab = Lab::new();
    let foreign = sib1_with(|it| it.plmn = "26201".parse().unwrap());
    let refusal = |arguments: &[&str]| {
        let output = command(&lab, with_address_sanitizer(), arguments)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(refusal(&[SIB1, "uhd"]).contains("cell/warncast.toml must first state: shielded_or"));
    assert!(refusal(&[&foreign]).contains("must first state: licensed_plmn"));
    assert!(!lab.path("cell").exists());
    fs::create_dir(lab.path("cell")).unwrap();
    for (file, cause) in [
        ("[radio]\ngain = 3", "gain"),
        ("[cell]\nprb = 6", "cell"),
        ("[s1ap]\nenb_name = 'mine'", "take only"),
        ("[broadcast]\nperiod_ms = 81", "81"),
    ] {
        lab.write("cell/warncast.toml", file);
        assert!(refusal(&[SIB1]).contains(cause), "{file}");
    }

    lab.write(
        "cell/warncast.toml",
        "radio.shielded_or_licensed = true\nbroadcast.period_ms = 160",
    );
    let mut host = Host::start(&lab, with_address_sanitizer(), &[SIB1, "uhd"]);
    assert!(refusal(&[SIB1, "uhd"]).contains("cell"));
    let changed = sib1_with(|it| (it.tac, it.value_tag) = (9, 1));
    for command in [
        &format!("sib1 {changed}"),
        &format!("sib1 {foreign}"),
        "run 200",
    ] {
        host.tell(command);
    }
    let status = lab.json(&["status", "--state=cell"]);
    assert_eq!(status["radiates"], true);
    assert!(
        status["settings"]
            .to_string()
            .contains(r#""Tracking area","value":"9""#)
    );
    assert!(host.end().contains("new SIB1 is refused"));
    let air = fs::read_to_string(lab.path("air1")).unwrap();
    assert!(
        air.lines().last().unwrap().contains(&changed) && !air.contains(&foreign),
        "{air}"
    );
}
