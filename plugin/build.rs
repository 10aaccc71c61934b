//! Names the shared library after its ABI version, so that hosts load only one that they fit.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        // Cargo would pass `rustc-cdylib-link-arg` on, and so misname libwarncast_service too.
        println!("cargo::rustc-link-arg=-Wl,-soname,libwarncast_plugin.so.1");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
