//! The header, the installed files and the example host, as a C programmer meets them.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use warning::Content;

#[path = "support/header.rs"]
mod header;

fn plugin() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {log}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_header_is_what_the_source_generates() {
    header::assert_header_is_fresh(plugin(), &plugin().join("include/warncast.h"));
}

/// The plugin, installed in a scratch folder.
struct Installed(tempfile::TempDir);

impl Installed {
    fn new() -> Self {
        let prefix = tempfile::tempdir().unwrap();
        // Cargo leaves the libraries beside the test programs.
        let test = std::env::current_exe().unwrap();
        output_of(
            Command::new(plugin().join("install.sh")).args([prefix.path(), test.parent().unwrap()]),
        );
        Self(prefix)
    }

    /// What the program prints, built with sanitizers.
    fn run(&self, compiler: &str, source: &str, link: &str) -> String {
        let script = format!(
            "{compiler} -Wall -Wextra -Werror -pedantic -fsanitize=address,undefined \
             -fno-sanitize-recover=all \"$0\" $(pkg-config --cflags warncast) {link} -pthread && ./a.out"
        );
        let (mut shell, prefix) = (Command::new("sh"), self.0.path());
        shell.current_dir(prefix).args(["-c", &script]);
        shell.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"));
        shell.env("LD_LIBRARY_PATH", prefix.join("lib"));
        output_of(shell.arg(plugin().join(source)))
    }

    /// What 1024 phones on pycrate make of a host's output.
    fn hear(&self, rat: &str, air: &str) -> Option<Value> {
        let (mut python, path) = (testing::python()?, self.0.path().join("air"));
        fs::write(&path, air).unwrap();
        python.arg(plugin().join("tests/phones.py")).arg(rat);
        serde_json::from_str(&output_of(python.stdin(File::open(path).unwrap()))).unwrap()
    }
}

const SHARED: &str = "$(pkg-config --libs warncast)";

#[test]
fn the_example_gnodeb_in_cpp_reaches_all_1024_identities() {
    let installed = Installed::new();
    installed.run("c++ -std=c++14", "tests/wrapper.cpp", SHARED);
    let air = installed.run("c++ -std=c++17", "examples/gnb.cpp", SHARED);
    let Some(report) = installed.hear("nr", &air) else {
        return;
    };
    let long_text = "Test. ".repeat(100);
    assert_shown(
        &report,
        &[
            (4355, 6, None),
            (4355, 7, Some("This is an ETWS test.")),
            (4380, 8, Some(long_text.trim_end())),
        ],
    );
}

#[test]
fn the_example_enodeb_in_c_reaches_all_1024_identities() {
    let installed = Installed::new();
    let run = |link| installed.run("cc -std=c11", "examples/host.c", link);
    let archive = "lib/libwarncast_plugin.a -Wl,--as-needed $(pkg-config --static --libs warncast)";
    assert!(run(archive).lines().count() > 100);
    let Some(report) = installed.hear("lte", &run(SHARED)) else {
        return;
    };
    assert!(report["own_pages"]["with_indication"].as_u64() > Some(10));
    let long_text = "Test. ".repeat(100);
    let expected = [
        (4355, 10, None),
        (4355, 11, Some("This is an ETWS test.")),
        (4380, 12, Some(long_text.trim_end())),
        (4393, 12, Some("Esto es una prueba.")),
    ];
    assert_shown(&report, &expected);
}

/// Each alert is its identifier, its SIB, and its text unless it is a primary notification.
fn assert_shown(report: &Value, expected: &[(u32, u32, Option<&str>)]) {
    let alerts = report["alerts"].as_array().unwrap();
    assert_eq!(alerts.len(), expected.len());
    for (alert, &(message_id, sib, text)) in alerts.iter().zip(expected) {
        let seen = [&alert["message_id"], &alert["sib"], &alert["phones"]];
        assert_eq!(seen, [message_id, sib, 1024]);
        let data: Vec<u8> = serde_json::from_value(alert["octets"].clone()).unwrap();
        let Some(text) = text else {
            assert_eq!(data, [0x07, 0x80]);
            continue;
        };
        let content = Content {
            dcs: 0x0f,
            data,
            coordinates: Vec::new(),
        };
        assert_eq!(content.text().unwrap().text.trim_end(), text);
    }
}
