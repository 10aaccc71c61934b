//! Pacing, signals, full disks and the operating system's help, with the file sink.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::common::{Lab, Running, wait_for};
use serde_json::Value;

/// Of the default cell, in cf32.
const SUBFRAME_BYTES: u64 = 7680 * 8;
const OUTPUT: &str = "--output=a.sigmf-data";

fn size(lab: &Lab) -> u64 {
    fs::metadata(lab.path("a.sigmf-data")).map_or(0, |status| status.len())
}

fn json_file(lab: &Lab, name: &str) -> Value {
    serde_json::from_slice(&fs::read(lab.path(name)).unwrap()).unwrap()
}

/// Starts a cell without an end, and waits until its recording has begun.
fn start(lab: &Lab, more: &[&str]) -> Running {
    let mut command = lab.command(&[&["run", "--json", OUTPUT], more].concat());
    let log = File::create(lab.path("log")).unwrap();
    command.stdout(File::create(lab.path("summary.json")).unwrap());
    let cell = Running(command.stderr(log).spawn().unwrap());
    wait_for("metadata", || {
        lab.path("a.sigmf-meta").exists().then_some(())
    });
    cell
}

/// Runs the program under a shell's `ulimit`.
fn limited(lab: &Lab, limits: &str, arguments: &[&str]) -> (Option<i32>, String) {
    let script = format!("ulimit {limits} && exec \"$0\" \"$@\"");
    let mut command = Command::new("bash");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_warncast")]);
    command.args(arguments).current_dir(lab.path(""));
    let output = command.output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    (output.status.code(), log)
}

#[test]
fn a_file_that_passes_the_size_limit_is_an_error_and_is_not_left_behind() {
    let plot = ["simulate", "lte", "--handsets=10", "--plot=times.svg"];
    for arguments in [&["keygen"][..], &plot] {
        let lab = Lab::new();
        let (code, log) = limited(&lab, "-f 0", arguments);
        assert!(code == Some(1) && log.contains("File too large"), "{log}");
        assert_eq!(std::fs::read_dir(lab.path("")).unwrap().count(), 0);
    }
}

#[test]
fn a_paced_run_takes_its_time_and_writes_the_same_samples() {
    let lab = Lab::new();
    let start = Instant::now();
    lab.run(&["run", "--duration=300ms", OUTPUT, "--realtime"]);
    assert!(start.elapsed() >= Duration::from_millis(299));
    lab.run(&["run", "--duration=300ms", "--output=b.sigmf-data"]);
    let [paced, free] = ["a.sigmf-data", "b.sigmf-data"].map(|name| fs::read(lab.path(name)));
    assert_eq!(size(&lab), 300 * SUBFRAME_BYTES);
    assert!(paced.unwrap() == free.unwrap());
}

#[test]
fn either_signal_leaves_whole_files() {
    for signal in ["INT", "TERM"] {
        let lab = Lab::new();
        let mut cell = start(&lab, &["--realtime"]);
        wait_for("samples", || (size(&lab) > 0).then_some(()));
        assert!(cell.stop(signal).success());
        let subframes = json_file(&lab, "summary.json")["subframes"].as_u64();
        assert_eq!(size(&lab), subframes.unwrap() * SUBFRAME_BYTES);
        let global = &json_file(&lab, "a.sigmf-meta")["global"];
        assert_eq!(global["core:sample_rate"], 7_680_000);
        assert_eq!(global["core:datatype"], "cf32_le");
    }
}

#[test]
fn a_stalled_host_makes_late_subframes_and_no_hole() {
    let lab = Lab::new();
    let mut cell = start(&lab, &["--realtime"]);
    wait_for("samples", || (size(&lab) > SUBFRAME_BYTES).then_some(()));
    cell.signal("STOP");
    std::thread::sleep(Duration::from_millis(300));
    let caught_up = size(&lab) + 300 * SUBFRAME_BYTES;
    cell.signal("CONT");
    wait_for("more samples", || (size(&lab) > caught_up).then_some(()));
    wait_for_line(&lab, "WARN the cell is late");
    assert!(cell.stop("INT").success());
    let summary = json_file(&lab, "summary.json");
    assert!(summary["late_subframes"].as_u64().unwrap() > 0, "{summary}");
    assert_eq!(summary["lost_subframes"], 0);
}

fn make_pipe(lab: &Lab, name: &str) {
    let status = Command::new("mkfifo").arg(lab.path(name)).status();
    assert!(status.unwrap().success());
}

fn wait_for_line(lab: &Lab, words: &str) {
    wait_for(words, || {
        let log = fs::read_to_string(lab.path("log")).ok()?;
        log.contains(words).then_some(())
    });
}

#[test]
fn a_pipe_that_nobody_reads_holds_up_neither_the_api_nor_a_signal() {
    let cases = [
        (OUTPUT, "--realtime", false, "sink has stalled"),
        (OUTPUT, "--realtime", true, "sink has stalled"),
        (OUTPUT, "--json", true, "sink has stalled"),
        ("--pcap=a.pcap", "--realtime", false, "in real time"),
        ("--pcap=a.pcap", "--json", false, "--pcap file is read"),
        ("--pcap=a.pcap", "--json", true, "--pcap file is read"),
    ];
    let check = |(output, pace, has_reader, line): (&str, &str, bool, &str)| {
        let lab = Lab::new();
        let name = output.split_once('=').unwrap().1;
        make_pipe(&lab, name);
        let mut options = File::options();
        let _reader = has_reader.then(|| options.read(true).write(true).open(lab.path(name)));
        lab.write("cell.toml", "[cell]\nprb = 6");
        let mut command = lab.command(&["run", "--config=cell.toml", "--state=s", output, pace]);
        command.stderr(File::create(lab.path("log")).unwrap());
        let mut cell = Running(command.stdout(Stdio::null()).spawn().unwrap());
        wait_for_line(&lab, line);
        lab.run(&["send", "--state=s", "--text=Test"]);
        lab.run(&["cancel", "--state=s", "--all"]);
        assert!(cell.stop("TERM").success(), "{output} {pace}");
    };
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(move || check(case));
        }
    });
}

#[test]
fn a_reader_that_comes_late_gets_the_whole_capture_of_a_run_without_a_clock() {
    let lab = Lab::new();
    make_pipe(&lab, "a.pcap");
    lab.run(&["run", "--duration=300ms", "--pcap=b.pcap"]);
    let mut command = lab.command(&["run", "--duration=300ms", "--pcap=a.pcap"]);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let mut cell = Running(command.spawn().unwrap());
    std::thread::sleep(Duration::from_millis(1500));
    assert_eq!(cell.0.try_wait().unwrap(), None);
    assert!(fs::read(lab.path("a.pcap")).unwrap() == fs::read(lab.path("b.pcap")).unwrap());
}

#[test]
fn a_file_that_cannot_grow_keeps_its_whole_subframes() {
    let lab = Lab::new();
    let (code, log) = limited(&lab, "-f 1000", &["run", "--duration=1s", OUTPUT]);
    assert_eq!(code, Some(1), "{log}");
    assert!(
        log.contains("more than 16 subframes to \"a.sigmf-data\""),
        "{log}"
    );
    assert_eq!(size(&lab), 16 * SUBFRAME_BYTES);
    assert!(json_file(&lab, "a.sigmf-meta").is_object());
}

#[test]
fn every_format_is_heard_from_a_recording_and_from_standard_input() {
    let lab = Lab::new();
    lab.write("cell.toml", "[cell]\nprb = 6");
    for format in ["ci16", "ci8", "cu8"].map(|name| format!("--format={name}")) {
        let settings = ["--config=cell.toml", "--duration=500ms", "--text=Test"];
        lab.run(&[&["run", OUTPUT, &format], &settings[..]].concat());
        assert_eq!(lab.alerts(&["a.sigmf-meta"])[0]["text"], "Test");
        let mut listen = lab.command(&["listen", "-", "--json", "--rate=1.92M", &format]);
        listen.stdin(File::open(lab.path("a.sigmf-data")).unwrap());
        let lines = String::from_utf8(listen.output().unwrap().stdout).unwrap();
        assert!(lines.contains("\"Test\""), "{lines}");
    }
}

/// The lines of each thread's /proc/…/status and stat, by the thread's name.
#[cfg(target_os = "linux")]
fn thread_file(cell: &Running, thread: &str, file: &str) -> Option<String> {
    let tasks = fs::read_dir(format!("/proc/{}/task", cell.0.id())).unwrap();
    let mut folders = tasks.map(|task| task.unwrap().path());
    let is_named = |name: String| name.trim() == thread;
    let folder = folders.find(|task| fs::read_to_string(task.join("comm")).is_ok_and(is_named))?;
    fs::read_to_string(folder.join(file)).ok()
}

#[test]
#[cfg(target_os = "linux")]
fn one_pinned_cpu_gets_one_thread_and_three_get_three() {
    const CPUS: &str = "Cpus_allowed_list:\t";
    let own = fs::read_to_string("/proc/self/status").unwrap();
    let list = own.split_once(CPUS).unwrap().1;
    let cpu = list.split(['-', ',', '\n']).next().unwrap();
    for threads in [&["sink"][..], &["scheduler", "phy", "sink"]] {
        let lab = Lab::new();
        let cell = start(
            &lab,
            &["--realtime", "--pin", &vec![cpu; threads.len()].join(",")],
        );
        for thread in threads {
            wait_for(thread, || {
                let status = thread_file(&cell, thread, "status")?;
                status.contains(&format!("{CPUS}{cpu}\n")).then_some(())
            });
        }
        assert_eq!(
            thread_file(&cell, "phy", "status").is_some(),
            threads.len() == 3
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_not_permitted_gets_a_note_and_the_cell_runs() {
    let lab = Lab::new();
    let tuning = ["--fifo", "--lock-memory", "--pin=1023"];
    let arguments = [
        &["run", "--realtime", "--duration=20ms", OUTPUT],
        &tuning[..],
    ]
    .concat();
    let (code, log) = limited(&lab, "-r 0 -l 0", &arguments);
    assert_eq!(code, Some(0), "{log}");
    assert_eq!(size(&lab), 20 * SUBFRAME_BYTES);
    assert_eq!(log.matches("CPU 1023 is not permitted").count(), 1, "{log}");
    // A capability overrides each limit.
    let own = fs::read_to_string("/proc/self/status").unwrap();
    let hex = &own.split_once("CapEff:\t").unwrap().1[..16];
    let capabilities = u64::from_str_radix(hex, 16).unwrap();
    for (bit, note) in [(23, "SCHED_FIFO is not"), (14, "locking memory is not")] {
        let is_capable = capabilities >> bit & 1 == 1;
        assert!(is_capable || log.matches(note).count() == 1, "{log}");
    }
}

#[test]
fn bad_flags_are_refused_before_anything_is_written() {
    let lab = Lab::new();
    let cases: [(&[&str], &str); 7] = [
        (&["--output=a.bin"], ".sigmf-data"),
        (&["--output=absent/a.sigmf-data"], "folder does not exist"),
        (&[OUTPUT, "--realtime", "--lead=1s"], "1ms to 100ms"),
        (&[OUTPUT, "--lead=4ms"], "--realtime"),
        (&[OUTPUT, "--fifo"], "--realtime"),
        (&[OUTPUT, "--pin=0,1"], "one CPU, or three"),
        (&[OUTPUT, "--zmq=tcp://127.0.0.1:0"], "cannot be used with"),
    ];
    for (arguments, cause) in cases {
        let log = lab.refusal(&[&["run", "--duration=10ms"], arguments].concat());
        assert!(log.contains(cause), "{log}");
        assert_eq!(fs::read_dir(lab.path("")).unwrap().count(), 0);
    }
}
