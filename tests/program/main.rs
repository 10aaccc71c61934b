//! The program, driven as a user would. One test binary: linking many is slow.

mod attach;
mod cap;
mod common;
mod console;
mod control;
mod control_api;
mod demo;
mod duplicates;
mod experiments;
mod flags;
mod hosted;
mod import;
mod import_ocudu;
mod keygen;
mod listen;
mod listen_flaws;
mod listen_nr;
mod listen_recordings;
mod live_cell;
mod manual;
mod ngap;
mod nr;
mod outputs;
mod plan;
mod realtime;
mod run;
#[rustfmt::skip]
mod released_api;
mod s1ap;
mod saved_files;
mod sbcap;
mod simulate_lte;
#[cfg(feature = "soapy")]
mod soapy;
mod soapy_guards;
mod sources;
mod srsue;
mod state;
mod stopping;
mod tdd;
mod test_phone;
mod texts;
mod updates_and_areas;
mod utra_geran;
mod ways_in;
mod zmq;
