//! Standard output. `println!` panics when the reader has gone; these return the error.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

/// Prints one line.
pub(crate) fn line(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout().lock(), "{text}")
}

/// Prints one JSON value on one line. JSON itself escapes only the controls below the space.
pub(crate) fn json(value: &impl Serialize) -> io::Result<()> {
    let mut safe = String::new();
    for character in serde_json::to_string(value)?.chars() {
        match warning::values::is_unsafe_to_print(character) {
            true => safe += &format!("\\u{:04x}", u32::from(character)),
            false => safe.push(character),
        }
    }
    line(safe)
}

/// Prints a report as JSON, or else in words.
pub(crate) fn either(report: &(impl Serialize + Display), as_json: bool) -> io::Result<()> {
    match as_json {
        true => json(report),
        false => line(report),
    }
}

/// Ends the program if it is still writing after a few seconds: a cell that has been told to stop
/// must not wait for a reader that takes nothing.
pub(super) fn give_up_if_unread() -> io::Result<()> {
    let give_up = || {
        std::thread::sleep(std::time::Duration::from_secs(3));
        std::process::exit(1)
    };
    std::thread::Builder::new().spawn(give_up).map(drop)
}
