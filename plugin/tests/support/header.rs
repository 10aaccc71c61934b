//! The headers, which are generated from the crates.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Checks the header at `path` against the crate in `folder`. WARNCAST_WRITE_HEADER writes it first.
pub fn assert_header_is_fresh(folder: &Path, path: &Path) {
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let bindings = builder.with_src(folder.join("src/lib.rs")).generate();
    let mut generated = Vec::new();
    bindings.unwrap().write(&mut generated);
    if std::env::var_os("WARNCAST_WRITE_HEADER").is_some() {
        fs::write(path, &generated).unwrap();
    }
    let is_fresh = fs::read(path).unwrap() == generated;
    assert!(is_fresh, "run this test with WARNCAST_WRITE_HEADER=1");
    let mut compiler = Command::new("c++");
    compiler.args(["-Wall", "-Werror", "-fsyntax-only", "-xc++"]);
    assert!(compiler.arg(path).status().unwrap().success());
}
