//! TOML, with refusals that name the line and the key.

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use crate::{Error, check_size};

/// The parser can take 500 times the memory of its text. This holds some 11,000 points.
const MAX_TOML_OCTETS: usize = 256 << 10;

/// The parser's messages can quote a whole value.
const MAX_MESSAGE_CHARACTERS: usize = 600;

/// Reads the TOML of the file `name`.
pub fn parse_toml<T: DeserializeOwned>(name: &str, text: &str) -> Result<T, Error> {
    check_size(name, text.as_bytes(), MAX_TOML_OCTETS)?;
    toml::from_str(text).map_err(|error: toml::de::Error| {
        let message = error.message().trim().chars();
        let message: String = message.take(MAX_MESSAGE_CHARACTERS).collect();
        match error.span() {
            Some(span) => Error::in_file(name, explain(text, span.start, &message)),
            None => Error::in_file(name, message),
        }
    })
}

fn explain(text: &str, offset: usize, message: &str) -> String {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    let number = 1 + before.matches('\n').count();
    if let Ok(table) = DeTable::parse(text) {
        return match key_at(table.get_ref(), offset) {
            Some(key) => format!("line {number}: {key}: {message}"),
            None => format!("line {number}: {message}"),
        };
    }
    // What is not TOML has no keys to walk, so the start of the line stands in for one.
    let start = before.rsplit('\n').next().unwrap_or_default();
    let line = start
        .chars()
        .chain(after.chars().take_while(|c| *c != '\n'));
    let line: String = line.take(60).collect();
    let hint = if line.contains(['“', '”', '‘', '’', '„']) {
        r#"; values stand between straight quotes ("), not curly ones"#
    } else if line.contains('\u{a0}') {
        "; the line has a no-break space, which is not a space in TOML"
    } else {
        ""
    };
    format!(
        "line {number}: `{}` is not valid TOML: {message}{hint}",
        line.trim()
    )
}

/// The dotted name of the innermost key whose name or value is at `offset`.
fn key_at(table: &DeTable, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let name: String = key.get_ref().chars().take(60).collect();
        match key_within(value.get_ref(), offset) {
            Some(inner) => Some(format!("{name}.{inner}")),
            None => {
                (key.span().contains(&offset) || value.span().contains(&offset)).then_some(name)
            }
        }
    })
}

fn key_within(value: &DeValue, offset: usize) -> Option<String> {
    match value {
        DeValue::Table(table) => key_at(table, offset),
        DeValue::Array(items) => items
            .iter()
            .find_map(|item| key_within(item.get_ref(), offset)),
        _ => None,
    }
}
