//! Nothing holds a cancellation up: no disk, log, client or core network, even if it hangs.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use serde_json::Value;

use crate::common::{Lab, Running, root, wait_for};
use crate::live_cell::{Api, Cell, alert, path_of};

/// A cell whose disk hangs while the folder has the file `hang`.
fn cell_on_a_bad_disk(lab: &Lab, arguments: &[&str]) -> Cell {
    let mut compiler = Command::new("cc");
    compiler
        .args(["-shared", "-fPIC", "-o"])
        .arg(lab.path("preload.so"));
    assert!(
        compiler
            .arg(root().join("tests/hung_disk.c"))
            .status()
            .unwrap()
            .success()
    );
    Cell::start_with(lab, 6, &[&["--realtime"], arguments].concat())
}

/// The serial numbers of the warnings whose segments the scheduler plans in the next 400 ms, after
/// SIB1 has had the time to change.
fn serials_on_air(api: &Api) -> Vec<Value> {
    let timeline = |query: &str| api.call("GET", &format!("/v1/timeline{query}"), "", 200);
    let from = timeline("")["to_ms"].as_u64().unwrap() + 80;
    let planned = wait_for("air time", || {
        Some(timeline(&format!("?since_ms={from}")))
            .filter(|it| it["to_ms"].as_u64() > Some(from + 400))
    });
    let blocks = planned["blocks"].as_array().unwrap().iter();
    let mut serials = Vec::from_iter(blocks.filter_map(|block| block.get("serial").cloned()));
    serials.dedup();
    serials
}

fn wait_for_a_stuck_write(lab: &Lab) {
    wait_for("a stuck write", || lab.path("hung").exists().then_some(()));
}

#[test]
fn a_kill_overtakes_a_write_replace_that_waits_for_the_disk() {
    let lab = Lab::new();
    let cell = cell_on_a_bad_disk(&lab, &["--mme=unix:s1"]);
    cell.api.send("text = 'False.'\nserial = 0x4011");
    assert_eq!(serials_on_air(&cell.api), [0x4011]);
    lab.write("hang", "");
    let requests = ["--text=New.", "--serial=0x4022", "--kill=4380:0x4011@100ms"];
    let mut core =
        lab.command(&[&["test-mme", "--listen=unix:s1", "--json"][..], &requests].concat());
    let answers = String::from_utf8(core.output().unwrap().stdout).unwrap();
    let place = |answer| answers.find(answer).expect(answer);
    assert!(
        place("kill_response") < place("write_replace_response"),
        "{answers}"
    );
    assert!(serials_on_air(&cell.api).is_empty() && cell.api.warnings().is_empty());
    assert!(
        cell.api.status()["state_error"]
            .as_str()
            .unwrap()
            .contains("has not answered")
    );

    std::fs::remove_file(lab.path("hang")).unwrap();
    wait_for("the disk", || {
        cell.api.status()["state_error"].is_null().then_some(())
    });
    cell.api.send("text = 'Later.'");
    drop(cell);
    assert_eq!(Cell::start(&lab).api.texts(), ["Later."]);
}

#[test]
fn an_all_clear_ends_its_alert_before_its_own_text_is_stored() {
    let lab = Lab::new();
    let cell = cell_on_a_bad_disk(&lab, &[]);
    cell.api.send(&alert("a", "Alert", "", 600));
    lab.write("hang", "");
    let all_clear = alert("b", "Update", "a", 600).replace(
        "<urgency>",
        "<responseType>AllClear</responseType><urgency>",
    );
    thread::scope(|scope| {
        let sender = scope.spawn(|| cell.api.try_call("POST", "/v1/warnings", &all_clear));
        wait_for_a_stuck_write(&lab);
        assert!(serials_on_air(&cell.api).is_empty());
        let (status, reply) = sender.join().unwrap().unwrap();
        assert!(
            status == 507 && reply.contains("has left the air"),
            "{reply}"
        );
    });
}

#[test]
fn a_warning_that_is_cancelled_while_it_waits_for_the_disk_never_goes_on_air() {
    let lab = Lab::new();
    let cell = cell_on_a_bad_disk(&lab, &[]);
    lab.write("hang", "");
    thread::scope(|scope| {
        scope.spawn(|| cell.api.try_call("POST", "/v1/warnings", "text = 'False.'"));
        wait_for_a_stuck_write(&lab);
        scope.spawn(|| cell.api.try_call("DELETE", "/v1/warnings", ""));
        wait_for("the cancellation", || {
            cell.api.warnings().is_empty().then_some(())
        });
        std::fs::remove_file(lab.path("hang")).unwrap();
    });
    assert!(serials_on_air(&cell.api).is_empty() && !cell.log().contains("started"));
}

#[test]
fn a_signal_ends_a_cell_whose_disk_hangs_and_the_log_says_what_is_unsaved() {
    let lab = Lab::new();
    let mut cell = cell_on_a_bad_disk(&lab, &[]);
    let route = path_of(&cell.api.send("text = 'False.'\nserial = 0x4011"));
    lab.write("hang", "");
    let api = cell.api.clone();
    thread::spawn(move || api.try_call("DELETE", &route, ""));
    wait_for_a_stuck_write(&lab);
    assert!(cell.process.stop("TERM").success());
    cell.wait_for_log("could not save");
    cell.wait_for_log("which have ended: 4380 serial 0x4011");
}

#[test]
fn a_closed_terminal_stops_the_cell_and_the_core_cleanly() {
    let lab = Lab::new();
    let mut core = lab.command(&["test-mme", "--listen=unix:s1"]);
    let mut core = Running(core.stdout(Stdio::null()).spawn().unwrap());
    let mut cell = Cell::start_with(&lab, 6, &["--realtime", "--mme=unix:s1"]);
    cell.wait_for_log("S1 is set up");
    assert!(cell.process.stop("HUP").success() && core.stop("HUP").success());
    assert!(!lab.path("state/address").exists() && !lab.path("s1").exists());
}

#[test]
fn a_chunked_cancel_does_not_wait_behind_stalled_uploads() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    cell.api.send(&alert("a", "Alert", "", 600));
    let upload = |chunk: &str, end: &str| {
        let mut stream = TcpStream::connect(&cell.api.address).unwrap();
        let head = "POST /v1/warnings HTTP/1.1\r\nTransfer-Encoding: chunked\r\nConnection: close";
        let (token, length) = (&cell.api.authorization, chunk.len());
        write!(
            stream,
            "{head}\r\nAuthorization: {token}\r\n\r\n{length:x}\r\n{chunk}\r\n{end}"
        )
        .unwrap();
        stream
    };
    let stalled = [10, 10, 300_000, 300_000].map(|octets| upload(&" ".repeat(octets), ""));
    let mut reply = String::new();
    let mut cancel = upload(&alert("c", "Cancel", "a", 600), "0\r\n\r\n");
    cancel.read_to_string(&mut reply).unwrap();
    assert!(
        reply.starts_with("HTTP/1.1 200") && cell.api.warnings().is_empty(),
        "{reply}"
    );
    // Had the Cancel waited for their turns, they would have been told by now that they are too slow.
    for stream in stalled {
        stream.set_nonblocking(true).unwrap();
        assert!(stream.peek(&mut [0]).is_err());
    }
}

#[test]
fn a_log_that_nobody_reads_holds_nothing_up_and_counts_what_it_drops() {
    for is_read_at_last in [false, true] {
        let lab = Lab::new();
        let mut command = lab.command(&["run", "--prb=6", "--realtime", "--state=state"]);
        command.stdout(Stdio::null()).stderr(Stdio::piped());
        let mut cell = Running(command.spawn().unwrap());
        let api = Api::of(&lab);
        // Each makes a line of the log, and together they fill the pipe and the queue.
        let cancel = alert("c", "Cancel", "a", 60);
        for _ in 0..1800 {
            api.call("POST", "/v1/warnings", &cancel, 200);
        }
        let warning = api.send("text = 'False.'");
        api.call("DELETE", &path_of(&warning), "", 200);

        let mut stderr = cell.0.stderr.take().unwrap();
        if is_read_at_last {
            let mut log = String::new();
            cell.signal("TERM");
            stderr.read_to_string(&mut log).unwrap();
            assert!(log.contains("the log dropped "), "{}", log.len());
        } else {
            assert!(cell.stop("TERM").success());
        }
    }
}

#[test]
fn a_cancellation_overtakes_dry_runs_of_a_large_alert() {
    const DRY_RUNS: usize = 12;
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let warning = cell.api.send("text = 'False.'");
    let point = |n: u32| {
        let (sin, cos) = (f64::from(n % 3000) / 3000.0 * std::f64::consts::TAU).sin_cos();
        format!("{:.5},{:.5} ", 40.0 + sin, -100.0 + cos)
    };
    let area = format!(
        "<area><areaDesc>Wide</areaDesc><polygon>{}</polygon></area></info>",
        String::from_iter((0..=3000).map(point))
    );
    let (large, answered) = (
        alert("a", "Alert", "", 600).replace("</info>", &area),
        AtomicUsize::new(0),
    );
    std::thread::scope(|scope| {
        for _ in 0..DRY_RUNS {
            scope.spawn(|| {
                cell.api
                    .call("POST", "/v1/warnings?dry_run=true", &large, 200);
                answered.fetch_add(1, Relaxed);
            });
        }
        wait_for("the first dry run", || {
            (answered.load(Relaxed) > 0).then_some(())
        });
        cell.api.call("DELETE", &path_of(&warning), "", 200);
        assert!(answered.load(Relaxed) < DRY_RUNS);
    });
}

#[test]
fn a_recording_that_is_made_faster_than_the_clock_leaves_stored_warnings_alone() {
    let lab = Lab::new();
    let run = ["run", "--prb=6", "--state=state"];
    lab.run(
        &[
            &run[..],
            &["--text=Kept.", "--lifetime=30s", "--duration=100ms"],
        ]
        .concat(),
    );
    let summary = lab.json(&[&run[..], &["--duration=40s"]].concat());
    assert_eq!(summary["warnings"][0]["end"], "expired");
    let cell = Cell::start(&lab);
    assert_eq!(cell.api.texts(), ["Kept."]);
}
