//! A warning file of any kind: TOML, JSON or CAP.

use std::path::Path;

use jiff::Timestamp;

use crate::Submission;
use crate::cap;
use crate::{
    Error, MAX_FILE_OCTETS, Options, check_size, decode, from_draft, parse_toml, read_text,
};

/// Room for an area of the most points that we take.
const MAX_JSON_OCTETS: usize = 4 << 20;

/// Reads a warning file or a CAP alert from disk.
pub fn load_file(
    path: &Path,
    options: &Options,
    config: &cap::Config,
    now: Timestamp,
) -> Result<Submission, Error> {
    let name = path.display().to_string();
    parse(&name, &read_text(path)?, options, config, now)
}

/// Reads a warning in TOML or JSON, or a CAP alert. The content tells which, not the name.
pub fn load(
    name: &str,
    bytes: &[u8],
    options: &Options,
    config: &cap::Config,
    now: Timestamp,
) -> Result<Submission, Error> {
    check_size(name, bytes, MAX_FILE_OCTETS)?;
    let text = decode(bytes).map_err(|error| Error::in_file(name, error))?;
    parse(name, &text, options, config, now)
}

fn parse(
    name: &str,
    text: &str,
    options: &Options,
    config: &cap::Config,
    now: Timestamp,
) -> Result<Submission, Error> {
    let request = match text.trim_start().chars().next() {
        None => Err(Error::new("is empty: write a warning or a CAP alert in it")),
        Some('<') => cap::request(text, options, config, now),
        Some('{' | '[') if is_json(text) && cap::json::is_cap(text) => Err(Error::new(
            "this is CAP as JSON, and CAP is read as XML: get the alert in that form",
        )),
        Some('[') if is_json(text) => Err(Error::new(
            "is a JSON list, and a file holds one warning: write it as one object",
        )),
        Some('{') => {
            check_size(name, text.as_bytes(), MAX_JSON_OCTETS)?;
            read_json(text).and_then(|draft| from_draft(draft, options))
        }
        _ => from_draft(parse_toml(name, text)?, options),
    };
    request.map_err(|error| Error::in_file(name, error))
}

/// A refusal names the key at fault.
fn read_json(text: &str) -> Result<warning::Draft, Error> {
    let mut json = serde_json::Deserializer::from_str(text);
    let draft = serde_path_to_error::deserialize(&mut json).map_err(Error::new)?;
    json.end().map(|()| draft).map_err(Error::new)
}

/// Whether it starts with an object, or a list of them. TOML starts a table with a bracket too.
fn is_json(text: &str) -> bool {
    let is_opening = |character: char| character == '[' || character.is_whitespace();
    text.trim_start_matches(is_opening).starts_with('{')
}
