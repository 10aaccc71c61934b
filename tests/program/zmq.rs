//! The ZeroMQ sink and source against the real libzmq (tests/zmq_peers), on loopback.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::common::{Lab, Running, python, root, wait_for};

const TEXT: &str = "This is a test over ZeroMQ.";
const SUBFRAME_BYTES: usize = 1920 * 8;

fn narrow_cell() -> Lab {
    let lab = Lab::new();
    lab.write("cell.toml", "[cell]\nprb = 6");
    lab
}

/// Starts a cell on a free port, and returns its address.
pub fn serve(lab: &Lab, more: &[&str]) -> (Running, String) {
    let arguments = ["run", "--config=cell.toml", "--zmq=tcp://127.0.0.1:0"];
    let mut command = lab.command(&[&arguments, more].concat());
    command.stderr(File::create(lab.path("log")).unwrap());
    let cell = Running(command.stdout(Stdio::null()).spawn().unwrap());
    (cell, address_of_port(lab, 0))
}

fn address_of_port(lab: &Lab, port: usize) -> String {
    wait_for("the cell's address", || {
        let log = fs::read_to_string(lab.path("log")).unwrap();
        assert!(!log.contains("error:"), "{log}");
        let rest = log.split("serving samples on ").nth(port + 1)?;
        Some(rest.split_once(',')?.0.to_owned())
    })
}

fn record(lab: &Lab, more: &[&str]) -> Vec<u8> {
    let arguments = ["run", "--config=cell.toml", "--output=same.sigmf-data"];
    lab.run(&[&arguments, more].concat());
    fs::read(lab.path("same.sigmf-data")).unwrap()
}

fn peer(lab: &Lab, arguments: &[&str]) -> Option<Command> {
    let mut command = python()?;
    command.arg(root().join("tests/zmq_peers/peer.py"));
    command.args(arguments).current_dir(lab.path(""));
    Some(command)
}

fn run_peer(lab: &Lab, arguments: &[&str]) -> Option<()> {
    let status = peer(lab, arguments)?.status().unwrap();
    assert!(status.success(), "{arguments:?}");
    Some(())
}

/// Starts a peer that binds, and returns its address.
fn start_peer(lab: &Lab, arguments: &[&str]) -> Option<(Running, String)> {
    let mut command = peer(lab, arguments)?;
    let mut peer = Running(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(peer.0.stdout.take().unwrap()).lines();
    Some((peer, lines.next().unwrap().unwrap()))
}

fn succeeds(process: &mut Running) -> bool {
    wait_for("a process to end", || process.0.try_wait().unwrap()).success()
}

#[test]
fn two_ports_are_served_at_two_addresses_or_summed_at_one() {
    let lab = Lab::new();
    lab.write("cell.toml", "[cell]\nprb = 6\nports = 2");
    let settings = ["--duration=120ms", "--serial=7", "--text", TEXT];
    let recording = record(&lab, &settings);
    assert_eq!(lab.alerts(&["same.sigmf-data"])[0]["text"], TEXT);
    let (mut cell, address) = serve(&lab, &settings);
    assert_eq!(lab.alerts(&["--zmq", &address])[0]["text"], TEXT);
    assert!(succeeds(&mut cell));

    let serve_both = || {
        let (cell, first) = serve(
            &lab,
            &[&settings[..], &["--zmq=tcp://127.0.0.1:0"]].concat(),
        );
        (cell, first, address_of_port(&lab, 1))
    };
    let (_cell, first, second) = serve_both();
    assert_eq!(
        lab.alerts(&["--zmq", &format!("{first},{second}")])[0]["text"],
        TEXT
    );

    let (mut cell, first, second) = serve_both();
    let Some(mut other) = peer(&lab, &["fetch", &second, "120", "port1"]) else {
        return;
    };
    let mut other = Running(other.spawn().unwrap());
    run_peer(&lab, &["fetch", &first, "120", "port0"]);
    assert!(succeeds(&mut other) && succeeds(&mut cell));
    for port in 0..2 {
        let samples = Vec::from_iter(recording.chunks(8).skip(port).step_by(2)).concat();
        assert!(fs::read(lab.path(format!("port{port}"))).unwrap() == samples);
    }
}

#[test]
fn clients_in_turn_get_every_sample_at_the_base_rate() {
    let lab = narrow_cell();
    let settings = ["--base-rate=23.04e6", "--duration=30ms"];
    let (mut cell, address) = serve(&lab, &settings);
    for _ in 0..2 {
        let Some(()) = run_peer(&lab, &["fetch", &address, "15", "got"]) else {
            return;
        };
    }
    assert!(succeeds(&mut cell));
    let got = fs::read(lab.path("got")).unwrap();
    assert_eq!(got.len(), 30 * 23_040 * 8);
    assert!(got == record(&lab, &settings));
}

#[test]
fn clients_that_leave_in_mid_request_or_do_not_fit_harm_no_other() {
    let lab = narrow_cell();
    let (mut cell, address) = serve(&lab, &[]);
    let Some(()) = run_peer(&lab, &["leave", &address, "20"]) else {
        return;
    };
    run_peer(&lab, &["mismatch", &address]);
    // A client that says nothing, and one that takes the port for the control API's.
    let connect = || TcpStream::connect(address.trim_start_matches("tcp://")).unwrap();
    let (_mute, mut browser) = (connect(), connect());
    write!(browser, "GET /{} HTTP/1.1\r\n\r\n", "v1/".repeat(30)).unwrap();
    run_peer(&lab, &["fetch", &address, "100", "got"]);
    // With no client left, the cell still stops.
    assert!(cell.stop("INT").success());
    let got = fs::read(lab.path("got")).unwrap();
    let recording = record(&lab, &["--duration=120ms"]);
    let resumes_at = |ms: usize| recording[ms * SUBFRAME_BYTES..].starts_with(&got);
    assert_eq!(got.len(), 100 * SUBFRAME_BYTES);
    assert!((0..=20).any(resumes_at));
}

#[test]
fn the_uplink_is_drained_also_after_the_ue_restarts() {
    let lab = narrow_cell();
    let Some((mut ue, uplink)) = start_peer(&lab, &["uplink", "50"]) else {
        return;
    };
    let (mut cell, _) = serve(&lab, &["--drain-uplink", &uplink]);
    assert!(succeeds(&mut ue));
    assert!(cell.stop("TERM").success());
}

#[test]
fn listen_finds_the_rate_hears_the_warning_and_ends_with_the_cell() {
    let lab = narrow_cell();
    let settings = ["--text", TEXT, "--duration=600ms", "--base-rate=3.84e6"];
    let (mut cell, address) = serve(&lab, &[&settings[..], &["--realtime"]].concat());
    let start = Instant::now();
    let alerts = lab.alerts(&["--zmq", &address]);
    // A paced client may catch up by 100 ms.
    assert!(start.elapsed() >= Duration::from_millis(499));
    assert_eq!(alerts[0]["text"], TEXT);
    assert!(succeeds(&mut cell));
}

#[test]
fn listen_takes_replies_of_any_length_once_it_is_told_the_rate() {
    let lab = narrow_cell();
    record(&lab, &["--text", TEXT, "--duration=600ms"]);
    let server = |bytes| start_peer(&lab, &["serve", "same.sigmf-data", bytes]);
    let Some((_server, address)) = server("40008") else {
        return;
    };
    assert!(
        lab.refusal(&["listen", "--zmq", &address])
            .contains("--rate")
    );
    let (_server, address) = server("40008").unwrap();
    let alerts = lab.alerts(&["--zmq", &address, "--rate=1.92e6"]);
    assert_eq!(alerts[0]["text"], TEXT);
    let (_server, address) = server("4004").unwrap();
    assert!(lab.refusal(&["listen", "--zmq", &address]).contains("cf32"));
}

#[test]
fn bad_settings_are_refused_with_the_cause() {
    let lab = narrow_cell();
    let (_cell, taken) = serve(&lab, &[]);
    let cases: [(&[&str], &str); 4] = [
        (&["--zmq", &taken], "cannot listen"),
        (&["--zmq=127.0.0.1:0"], "tcp://HOST:PORT"),
        (&["--zmq", &taken, "--base-rate=20e6"], "multiple of 1.92e6"),
        (&["--zmq", &taken, "--base-rate=3.84e6"], "from 5.76e6"),
    ];
    for (arguments, cause) in cases {
        let log = lab.refusal(&[&["run"], arguments].concat());
        assert!(log.contains(cause), "{log}");
    }
}

#[test]
fn listen_gives_up_on_a_port_that_never_answers() {
    let mute = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("--zmq=tcp://{}", mute.local_addr().unwrap());
    let log = Lab::new().refusal(&["listen", &address, "--wait=100ms"]);
    assert!(log.contains("no cell answers"), "{log}");
}
