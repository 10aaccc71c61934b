//! The state file, for the fuzzers.

use std::path::Path;

use crate::store;

/// No mutation would match the checksum, so a body alone gets the header that fits it.
pub fn write_state(folder: &Path, octets: &[u8]) {
    let contents = match std::str::from_utf8(octets) {
        Ok(body) if !body.contains('\n') => store::with_header(body).unwrap().into_bytes(),
        _ => octets.to_vec(),
    };
    std::fs::write(folder.join(store::NAME), contents).unwrap();
}
