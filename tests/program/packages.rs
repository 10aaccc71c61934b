//! Each way to install warncast, from a fresh clone. These build it four times, so they run only
//! with `cargo test --test program packages -- --ignored`. They take what has been committed.

use std::fs;
use std::process::Command;

use crate::attach::lab_with_a_tree;
use crate::common::{Lab, root};

/// The README's commands that install warncast. The manual's test checks that it has them.
pub const INSTALLING: [&str; 3] = [
    "cargo install --locked --path .",
    "cargo install --locked --git URL warncast",
    "packaging/deb.sh",
];

/// Builds the program from its packages alone. They stand in for the registry, which lacks them.
const FROM_PACKAGES: &str = r#"
    cargo package --workspace --no-verify --target-dir ../packages
    mkdir ../unpacked && cd ../unpacked
    for package in ../packages/package/*.crate; do tar xf "$package"; done
    for folder in "$PWD"/warncast-[a-z]*; do
        name=${folder##*/}
        patches+=(--config "patch.crates-io.${name%-*}.path='$folder'")
    done
    cd warncast-[0-9]* && cargo build --release "${patches[@]}"
    install -D "$CARGO_TARGET_DIR/release/warncast" "$CARGO_INSTALL_ROOT/bin/warncast"
"#;

/// Runs `script` in a fresh clone, removes the sources, and tries the program that it has installed.
fn try_installed_by(script: &str) {
    let lab = Lab::new();
    let script = format!("git clone -q \"$0\" clone; cd clone; {script}");
    let built = Command::new("bash")
        .args(["-ec", &script])
        .arg(root())
        .current_dir(lab.path(""))
        .env("CARGO_TARGET_DIR", root().join("target/installed"))
        .env("CARGO_INSTALL_ROOT", lab.path("usr"))
        .status();
    assert!(built.unwrap().success(), "{script}");
    for sources in ["clone", "unpacked", "packages"] {
        drop(fs::remove_dir_all(lab.path(sources)));
    }

    let elsewhere = lab_with_a_tree();
    for (arguments, expected) in [
        (&["demo"][..], "ALERT"),
        (&["test-phone", "--only=basic,ucs2"], "2 passed"),
        (&["attach", "srsran", "tree"], "is attached"),
    ] {
        let mut program = Command::new(lab.path("usr/bin/warncast"));
        let output = program.args(arguments).current_dir(elsewhere.path(""));
        let output = output.output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && printed.contains(expected),
            "{script}: {output:?}"
        );
    }
    assert!(
        elsewhere
            .path("tree/srsenb/hdr/warncast/srsenb.hpp")
            .exists()
    );
}

#[test]
#[ignore = "builds the release four times"]
fn each_way_to_install_gives_a_program_that_needs_no_checkout() {
    let [from_path, from_git, deb] = INSTALLING;
    try_installed_by(from_path);
    try_installed_by(&from_git.replace("URL", "\"file://$PWD\""));
    try_installed_by(&format!("dpkg-deb --extract \"$({deb})\" .."));
    try_installed_by(FROM_PACKAGES);
}
