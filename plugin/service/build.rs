//! Names the shared library after its ABI version, so that hosts load only one that they fit.

fn main() {
    println!("cargo::rustc-link-arg=-Wl,-soname,libwarncast_service.so.1");
    println!("cargo::rerun-if-changed=build.rs");
}
