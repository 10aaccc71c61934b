//! `warncast listen` on recordings as other programs name and pack them.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::Lab;

/// A folder with `a.sigmf-data` in this format, and that file's bytes and metadata.
fn recorded(format: &str) -> (Lab, Vec<u8>, Value) {
    let lab = Lab::new();
    let run = [
        "run",
        "--prb=6",
        "--text=Drill",
        "--duration=400ms",
        "-o",
        "a.sigmf-data",
    ];
    lab.run(&[&run[..], &["--format", format]].concat());
    let read = |name| fs::read(lab.path(name)).unwrap();
    let (data, meta) = (read("a.sigmf-data"), read("a.sigmf-meta"));
    (lab, data, serde_json::from_slice(&meta).unwrap())
}

/// Gives the log.
#[track_caller]
fn assert_heard(lab: &Lab, arguments: &[&str]) -> String {
    let output = lab
        .command(&[&["listen"], arguments].concat())
        .output()
        .unwrap();
    let [printed, log] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(
        printed.contains("| Drill") && !log.contains("truncated"),
        "{printed}{log}"
    );
    log
}

#[test]
fn a_dataset_with_its_own_name_a_header_and_another_byte_order_is_heard() {
    let (lab, mut data, mut meta) = recorded("ci16");
    data.chunks_mut(2).for_each(<[u8]>::reverse);
    lab.write("b.dat", [b"HEAD!", &data[..], b"END"].concat());
    meta["global"]["core:datatype"] = json!("ci16_be");
    meta["global"]["core:dataset"] = json!("b.dat");
    meta["global"]["core:trailing_bytes"] = json!(3);
    meta["captures"][0]["core:header_bytes"] = json!(5);
    lab.write("b.sigmf-meta", meta.to_string());
    for name in ["b.sigmf-meta", "b", "b.dat"] {
        assert_heard(&lab, &[name]);
    }
    assert!(
        lab.refusal(&["listen", "b", "--pcap=b.dat"])
            .contains("b.dat")
    );
}

#[test]
fn an_archive_is_heard_without_unpacking_it() {
    let (lab, ..) = recorded("ci16");
    let pack = |options: &str, files: &[&str]| {
        let mut tar = Command::new("tar");
        tar.current_dir(lab.path(""))
            .args([options, "a.sigmf"])
            .args(files);
        assert!(tar.status().unwrap().success());
    };
    pack("-cf", &["a.sigmf-data", "a.sigmf-meta"]);
    assert_heard(&lab, &["a.sigmf"]);
    for (options, files, cause) in [
        ("-cf", &["a.sigmf-meta"][..], "lacks \"a.sigmf-data\""),
        ("-czf", &["a.sigmf-meta", "a.sigmf-data"], "compressed"),
    ] {
        pack(options, files);
        let refusal = lab.refusal(&["listen", "a.sigmf"]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn the_name_of_a_raw_file_gives_its_format_and_rate() {
    let rate = &["--rate=1.92e6"][..];
    for (format, name, flags, assumed) in [
        (
            "cf32",
            "gqrx_20261225_101500_806000000_1920000_fc.raw",
            &[][..],
            "cf32_le at 1.92 Msps",
        ),
        (
            "cf32",
            "my-site-f8.060000e+08-s1.920000e+06-t20261225101500.cfile",
            &[],
            "1.92 Msps",
        ),
        ("ci16", "a.sc16", rate, "ci16_le"),
        ("ci16", "a.CS16", rate, "ci16_le"),
        ("ci8", "a.cs8", rate, "ci8"),
        ("cu8", "a.cu8", rate, "cu8"),
    ] {
        let (lab, data, _) = recorded(format);
        lab.write(name, data);
        let log = assert_heard(&lab, &[&[name], flags].concat());
        assert!(
            log.contains("by its name") && log.contains(assumed),
            "{log}"
        );
    }
}
