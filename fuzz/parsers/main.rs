//! One libFuzzer program for all parsers. `PARSER` names one, and `SCRATCH` is a folder for files.

#![no_main]
#![allow(unsafe_code, reason = "libFuzzer and the C ABI are FFI")]

mod c_abi;
mod inputs;

use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| env::var("PARSER").unwrap());
static SCRATCH: LazyLock<PathBuf> = LazyLock::new(|| env::var_os("SCRATCH").unwrap().into());

libfuzzer_sys::fuzz_target!(|octets: &[u8]| match PARSER.as_str() {
    "cb-data" => inputs::cb_data(octets),
    "rrc" => inputs::rrc(octets),
    "nr-rrc" => inputs::nr_rrc(octets),
    "s1ap" => inputs::s1ap(octets),
    "ngap" => inputs::ngap(octets),
    "sbcap" => inputs::sbcap(octets),
    "cap" => inputs::warning_file(octets),
    "srsran" => inputs::srsran(octets, &SCRATCH),
    "ocudu" => inputs::ocudu(octets, &SCRATCH),
    "sigmf" => inputs::sigmf(octets, &SCRATCH),
    "capture" => listen::fuzzing::hear_capture(octets),
    "wav" => inputs::wav(octets, &SCRATCH),
    "state" => inputs::state(octets, &SCRATCH),
    "paging-blocks" => inputs::paging_blocks(octets),
    "case" => phone_test::fuzzing::case_file(&String::from_utf8_lossy(octets)),
    "phone-lines" => phone_test::fuzzing::phone_lines(&String::from_utf8_lossy(octets)),
    "c-abi" => drop(c_abi::call(octets)),
    other => panic!("there is no parser {other}"),
});
