//! Files as people save them, and what they ask a cell to send.

pub mod cap;
mod encoding;
pub mod key_files;
mod options;
mod submission;
mod toml_file;
pub mod warning_file;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use encoding::decode;
pub use options::Options;
pub use submission::{Submission, from_draft, from_text};
pub use toml_file::parse_toml;
use warning::values::printable;

/// The largest file that we read. Alerts with sound and pictures reach several megabytes.
pub const MAX_FILE_OCTETS: usize = 32 << 20;

/// A refusal: one printable line that names the file, the field and what would be accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub fn new(problem: impl ToString) -> Self {
        Self(printable(&problem.to_string()))
    }

    pub fn in_file(name: &str, problem: impl std::fmt::Display) -> Self {
        Self::new(format!("{name}: {problem}"))
    }
}

/// Reads a file of at most [`MAX_FILE_OCTETS`].
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| {
            file.take(MAX_FILE_OCTETS as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(|error| Error::in_file(&name, format!("cannot be read: {error}")))?;
    check_size(&name, &bytes, MAX_FILE_OCTETS)?;
    Ok(bytes)
}

/// Reads a text file in whatever encoding it marks or declares.
pub fn read_text(path: &Path) -> Result<String, Error> {
    decode(&read_bytes(path)?).map_err(|error| Error::in_file(&path.display().to_string(), error))
}

pub fn check_size(name: &str, bytes: &[u8], limit: usize) -> Result<(), Error> {
    if bytes.len() > limit {
        let problem = match limit >> 20 {
            0 => format!("is larger than the limit of {} KiB", limit >> 10),
            mebibytes => format!("is larger than the limit of {mebibytes} MiB"),
        };
        return Err(Error::in_file(name, problem));
    }
    Ok(())
}
