//! The control API as other programs meet it: its token, its limits, its document and its metrics.

use std::collections::{BTreeSet, HashMap};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::common::{Lab, wait_for};
use crate::live_cell::{Api, Cell, path_of};
use serde_json::Value;

fn connect(api: &Api) -> TcpStream {
    let stream = TcpStream::connect(&api.address).unwrap();
    stream
        .set_read_timeout(Some(Duration::from_secs(100)))
        .unwrap();
    stream
}

/// All that the server says until it closes the connection.
fn rest_of(mut stream: TcpStream) -> String {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

fn begin_post(api: &Api, header: &str) -> TcpStream {
    let mut stream = connect(api);
    let token = &api.authorization;
    let head = format!(
        "POST /v1/warnings HTTP/1.1\r\nhost: cell\r\nconnection: close\r\n\
         authorization: {token}\r\n{header}\r\n\r\n"
    );
    stream.write_all(head.as_bytes()).unwrap();
    stream
}

fn keys(object: &Value) -> BTreeSet<String> {
    object.as_object().unwrap().keys().cloned().collect()
}

#[test]
fn every_route_answers_401_without_the_token() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    assert!(cell.api.address.starts_with("127.0.0.1:"));
    let held = path_of(&cell.api.send("text = 'Stays.'"));
    let mut paths = keys(&cell.api.call("GET", "/v1/openapi.json", "", 200)["paths"]);
    paths.retain(|path| !path.contains('{'));
    paths.extend([held, "/".into(), "/no/such/route".into()]);

    let mut stranger = cell.api.clone();
    for authorization in ["", "Bearer", &format!("Bearer {}", "0".repeat(64))] {
        stranger.authorization = authorization.into();
        for path in &paths {
            for (method, body) in [
                ("GET", ""),
                ("DELETE", ""),
                ("OPTIONS", ""),
                ("POST", "text = 'x'"),
            ] {
                stranger.call(method, path, body, 401);
            }
        }
    }
    let mut bare = connect(&cell.api);
    bare.write_all(b"GET /metrics HTTP/1.1\r\nhost: cell\r\n\r\n")
        .unwrap();
    let reply = rest_of(bare);
    assert!(reply.starts_with("HTTP/1.1 401") && reply.contains("www-authenticate: Bearer"));
    assert_eq!(cell.api.texts(), ["Stays."]);
}

#[test]
fn bad_requests_are_refused_with_their_cause_and_change_nothing() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    cell.api.send("text = 'Stays.'\nserial = 1");
    for (method, path, body, status, cause) in [
        ("POST", "/v1/warnings", "", 422, "is empty"),
        ("POST", "/v1/warnings", "{", 422, "the request"),
        ("POST", "/v1/warnings", r#"{"txet": "x"}"#, 422, "txet"),
        ("POST", "/v1/warnings", "<html>", 422, "the request"),
        (
            "POST",
            "/v1/warnings?dryrun=true",
            "text = 'x'",
            400,
            "dryrun",
        ),
        (
            "POST",
            "/v1/warnings?dry_run=maybe",
            "text = 'x'",
            400,
            "dry_run",
        ),
        (
            "POST",
            "/v1/warnings?serial=70000",
            "text = 'x'",
            400,
            "65535",
        ),
        (
            "POST",
            "/v1/warnings?serial=1",
            "text = 'x'",
            409,
            "other contents",
        ),
        ("DELETE", "/v1/warnings?serial=2", "", 400, "no query"),
        ("DELETE", "/v1/warnings/4380/x", "", 400, "serial"),
        ("DELETE", "/v1/warnings/4380/2", "", 404, "0x0002"),
        ("GET", "/v1/warnings/%ff/2", "", 400, "message_id"),
        ("GET", "/v2", "", 404, "/v1/warnings"),
        ("PUT", "/v1/status", "x", 405, "Allow"),
    ] {
        let problem = cell.api.call(method, path, body, status);
        assert!(
            problem["error"].as_str().unwrap().contains(cause),
            "{path}: {problem}"
        );
    }
    assert_eq!(cell.api.texts(), ["Stays."]);
}

#[test]
fn bodies_and_warnings_have_limits_above_real_needs() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let announced = begin_post(&cell.api, "content-length: 33554433");
    assert!(rest_of(announced).starts_with("HTTP/1.1 413"));
    let mut chunked = begin_post(&cell.api, "transfer-encoding: chunked");
    write!(chunked, "2000001\r\n{}", " ".repeat(0x200_0001)).unwrap();
    assert!(rest_of(chunked).starts_with("HTTP/1.1 413"));

    cell.api.send(&format!(
        "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier>1</identifier>\
         <sender>lab</sender><sent>2020-01-01T00:00:00+00:00</sent><status>Actual</status>\
         <msgType>Alert</msgType><scope>Public</scope><info><urgency>Immediate</urgency>\
         <severity>Severe</severity><certainty>Likely</certainty><headline>With sound</headline>\
         <resource><derefUri>{}</derefUri></resource></info></alert>",
        "QUJD".repeat(2 << 20)
    ));
    for _ in 1..64 {
        cell.api.send("text = 'One of many.'");
    }
    let problem = cell
        .api
        .call("POST", "/v1/warnings", "text = 'One more.'", 409);
    assert!(problem["error"].as_str().unwrap().contains("64"));
}

#[test]
fn idle_and_slow_clients_are_closed_and_hold_up_nobody() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let _uploads = [(); 3].map(|()| begin_post(&cell.api, "content-length: 9000000"));
    let idle: Vec<TcpStream> = (0..100).map(|_| connect(&cell.api)).collect();
    let mut slow = connect(&cell.api);
    slow.write_all(b"GET /v1/sta").unwrap();
    cell.api.send("text = 'Gets through.'");

    let mut broken = begin_post(&cell.api, "content-length: 100");
    broken.write_all(b"text = 'Half a warning'").unwrap();
    broken.shutdown(std::net::Shutdown::Write).unwrap();
    assert!(rest_of(broken).starts_with("HTTP/1.1 400"));

    let sockets = std::fs::read_dir(format!("/proc/{}/fd", cell.process.0.id()));
    assert!(sockets.unwrap().count() < 90);
    assert_eq!(rest_of(slow), "");
    assert!(idle.into_iter().all(|stream| rest_of(stream).is_empty()));
    assert_eq!(cell.api.texts(), ["Gets through."]);
}

#[test]
fn the_document_names_the_fields_and_options_that_the_api_has() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let document = cell.api.call("GET", "/v1/openapi.json", "", 200);
    let schemas = &document["components"]["schemas"];
    let fields = |name: &str| keys(&schemas[name]["properties"]);

    let report = cell.api.call("POST", "/v1/warnings", "text = 'x'", 201);
    assert_eq!(keys(&report), fields("SendReport"));
    let promises = keys(&schemas["ScheduledWarning"]["allOf"][1]["properties"]);
    assert_eq!(keys(&report["warnings"][0]), &fields("Warning") | &promises);
    let shown = cell
        .api
        .call("GET", &path_of(&report["warnings"][0]), "", 200);
    assert_eq!(keys(&shown), fields("Warning"));
    assert_eq!(keys(&cell.api.status()), fields("Status"));

    // The refusal of an unknown name lists those that are known.
    let known = |path, body, status| -> BTreeSet<String> {
        let problem = cell.api.call("POST", path, body, status);
        let quoted = problem["error"].as_str().unwrap().split('`');
        quoted.skip(3).step_by(2).map(String::from).collect()
    };
    assert_eq!(known("/v1/warnings", r#"{"x": 1}"#, 422), fields("Draft"));
    let mut options = BTreeSet::from(["name", "dry_run", "again", "replace"].map(String::from));
    let refusal = serde_json::from_str::<alert_files::Options>(r#"{"x": 1}"#)
        .unwrap_err()
        .to_string();
    options.extend(refusal.split('`').skip(3).step_by(2).map(String::from));
    assert_eq!(known("/v1/warnings?x=1", "text = 'x'", 400), options);
    let parameters = document["paths"]["/v1/warnings"]["post"]["parameters"].as_array();
    let documented = parameters
        .unwrap()
        .iter()
        .map(|one| one["name"].as_str().unwrap().into());
    assert_eq!(options, documented.collect());
}

#[test]
fn the_metrics_follow_the_cell_and_each_warning() {
    let lab = Lab::new();
    let cell = Cell::start(&lab);
    let path = path_of(&cell.api.send("text = 'x'\nserial = 0x4011"));
    let labels = r#"{message_id="4380",serial="0x4011"}"#;
    let read = || -> HashMap<String, f64> { cell.api.metrics().into_iter().collect() };
    let metrics = wait_for("a whole broadcast", || {
        Some(read()).filter(|all| all[&format!("warncast_warning_broadcasts_total{labels}")] > 0.0)
    });
    let first_page_ms = cell.api.call("DELETE", &path, "", 200)["first_page_ms"].as_f64();
    let first_page = metrics[&format!("warncast_warning_first_page_seconds{labels}")];
    assert_eq!(Some((first_page * 1e3).round()), first_page_ms);
    assert_eq!(metrics["warncast_first_page_seconds_sum"], first_page);
    for name in ["subframe_time_seconds_count", "slack_seconds_count"] {
        assert!(metrics[&format!("warncast_{name}")] > 0.0, "{name}");
    }
    assert!(metrics["warncast_subframes_total"] >= 320.0);
    assert!(metrics[r#"warncast_ring_fill{ring="samples"}"#] <= metrics["warncast_ring_capacity"]);

    let cancelled = r#"warncast_warnings_ended_total{reason="cancelled"}"#;
    let metrics = wait_for("the end", || {
        Some(read()).filter(|all| all[cancelled] == 1.0)
    });
    assert!(metrics.keys().all(|name| !name.contains("0x4011")));
}
