//! sib.conf and rr.conf, in the grammar of libconfig.

use std::cell::Cell;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::import::settings::{self, Settings, excerpt, shown};

/// srsRAN's examples go six deep.
const MAX_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 16;

pub(super) fn load(path: &Path) -> Result<Settings> {
    let mut settings = Settings::new(shown(path));
    read_file(path, "", 0, &Cell::new(0), &mut settings)?;
    Ok(settings)
}

fn read_file(
    file: &Path,
    group: &str,
    depth: usize,
    includes: &Cell<usize>,
    settings: &mut Settings,
) -> Result<()> {
    let text = settings::read(file)?;
    let mut parser = Parser {
        file,
        rest: &text,
        line: 1,
        includes,
        settings,
    };
    let outcome = parser.group(group, depth, None);
    outcome.with_context(|| format!("{}, line {}", shown(file), parser.line))
}

struct Parser<'a> {
    file: &'a Path,
    rest: &'a str,
    line: usize,
    includes: &'a Cell<usize>,
    settings: &'a mut Settings,
}

impl<'a> Parser<'a> {
    /// Settings up to `closer`, or to the end of the file.
    fn group(&mut self, path: &str, depth: usize, closer: Option<char>) -> Result<()> {
        while self.peek()? != closer {
            if self.eat("@include")? {
                self.include(path, depth)?;
                continue;
            }
            let name = self.word(|letter| "-_*".contains(letter));
            if name.is_empty() {
                return self.unexpected(if closer.is_some() {
                    "a name or }"
                } else {
                    "a name"
                });
            }
            if !self.eat("=")? && !self.eat(":")? {
                return self.unexpected("= or :");
            }
            let dot = if path.is_empty() { "" } else { "." };
            self.value(format!("{path}{dot}{name}"), depth)?;
            // The terminator is optional, and srsRAN's own files use all three ways.
            if !self.eat(";")? {
                self.eat(",")?;
            }
        }
        self.advance(usize::from(closer.is_some()));
        Ok(())
    }

    fn include(&mut self, path: &str, depth: usize) -> Result<()> {
        if self.peek()? != Some('"') {
            return self.unexpected("a file name in quotes");
        }
        let file = self.file.with_file_name(self.string()?);
        self.includes.set(self.includes.get() + 1);
        ensure!(
            self.includes.get() <= MAX_INCLUDES,
            "more than {MAX_INCLUDES} files are included"
        );
        read_file(&file, path, depth, self.includes, self.settings)
    }

    fn value(&mut self, path: String, depth: usize) -> Result<()> {
        ensure!(
            depth < MAX_DEPTH,
            "groups and lists go more than {MAX_DEPTH} deep"
        );
        settings::check_path(&path)?;
        if self.eat("{")? {
            return self.group(&path, depth + 1, Some('}'));
        }
        for (opener, closer) in [("(", ")"), ("[", "]")] {
            if self.eat(opener)? {
                return self.list(&path, depth + 1, closer);
            }
        }
        let line = self.line;
        let value = if self.rest.starts_with('"') {
            self.string()?
        } else {
            self.scalar()?
        };
        self.settings.insert(path, value, line)
    }

    fn list(&mut self, path: &str, depth: usize, closer: &str) -> Result<()> {
        let mut index = 0;
        while !self.eat(closer)? {
            self.value(format!("{path}[{index}]"), depth)?;
            index += 1;
            if !self.eat(",")? && !self.rest.starts_with(closer) {
                return self.unexpected(&format!("a comma or {closer}"));
            }
        }
        Ok(())
    }

    fn scalar(&mut self) -> Result<String> {
        let start = self.rest;
        let word = self.word(|letter| "+-.".contains(letter));
        let is_number = settings::integer(word).is_some() || word.parse::<f64>().is_ok();
        if is_number || word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false") {
            return Ok(word.into());
        }
        self.rest = start;
        self.unexpected("a number, true, false, a text in quotes, a group or a list")
    }

    /// Texts that follow one another are one text.
    fn string(&mut self) -> Result<String> {
        let mut octets = Vec::new();
        while self.eat("\"")? {
            let mut rest = self.rest.as_bytes();
            loop {
                let (octet, length) = match rest {
                    [] => bail!("the text that starts here has no closing quote"),
                    [b'"', ..] => break,
                    [b'\\', escape @ ..] => unescape(escape),
                    [octet, ..] => (*octet, 1),
                };
                octets.push(octet);
                rest = &rest[length..];
            }
            self.advance(self.rest.len() - rest.len() + 1);
        }
        String::from_utf8(octets)
            .ok()
            .context("the \\x escapes of this text are not UTF-8")
    }

    fn word(&mut self, also: impl Fn(char) -> bool) -> &'a str {
        let end = self
            .rest
            .find(|letter: char| !letter.is_ascii_alphanumeric() && !also(letter));
        self.advance(end.unwrap_or(self.rest.len()))
    }

    fn eat(&mut self, token: &str) -> Result<bool> {
        self.peek()?;
        let found = self.rest.starts_with(token);
        if found {
            self.advance(token.len());
        }
        Ok(found)
    }

    /// The next character after any space and comments.
    fn peek(&mut self) -> Result<Option<char>> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with('#') || self.rest.starts_with("//") {
                self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let length = comment
                    .find("*/")
                    .context("the comment that starts here has no */")?;
                self.advance(length + 4);
            } else {
                return Ok(self.rest.chars().next());
            }
        }
    }

    fn advance(&mut self, octets: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(octets);
        self.line += passed.matches('\n').count();
        self.rest = rest;
        passed
    }

    fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        match self.rest.lines().next() {
            Some(line) => bail!("expected {wanted}, but found {}", excerpt(line)),
            None => bail!("expected {wanted}, but the file ends"),
        }
    }
}

/// The octet that a backslash and what follows it stand for, and how many octets they are.
fn unescape(after: &[u8]) -> (u8, usize) {
    match after {
        [b'n', ..] => (b'\n', 2),
        [b'r', ..] => (b'\r', 2),
        [b't', ..] => (b'\t', 2),
        [b'f', ..] => (0x0c, 2),
        [literal @ (b'"' | b'\\'), ..] => (*literal, 2),
        [b'x' | b'X', high, low, ..] => match hex::decode([*high, *low]) {
            Ok(octet) => (octet[0], 4),
            Err(_) => (b'\\', 1),
        },
        _ => (b'\\', 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Settings, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("x.conf");
        std::fs::write(folder.path().join("part.conf"), "inner = 7;").unwrap();
        std::fs::write(&path, text).unwrap();
        load(&path).map_err(|error| format!("{error:#}"))
    }

    const SAMPLE: &str = r#"
        a : { b = 0x1F, c = -2.5e3 d = TRUE; @include "part.conf" } // one
        /* two
        */ list = ( { x = [ 1, 2L, ] }, (), "é # \"\xC3\xA9\q" # three
           "\n" );
    "#;

    #[test]
    fn every_form_of_the_grammar_is_read() {
        let settings = parse(SAMPLE).unwrap();
        assert_eq!(settings.integer("a.b", 0..=99).unwrap(), Some(31));
        assert_eq!(settings.float("a.c").unwrap(), Some(-2500.0));
        assert_eq!(settings.text("a.inner"), Some("7"));
        assert_eq!(settings.text("list[2]"), Some("é # \"é\\q\n"));
        assert_eq!((settings.len("list"), settings.len("list[0].x")), (3, 2));
        assert_eq!(settings.unused(), ["a.d", "list[0]"]);
    }

    #[test]
    fn mistakes_and_excess_are_refused_with_their_line() {
        let deep = format!("\na = {}", "(".repeat(100_000));
        let many = format!("\na = [{}]", "1,".repeat(20_001));
        for (text, problem) in [
            (
                "a = {\n b = 1;",
                "line 2: expected a name or }, but the file ends",
            ),
            ("\na = yes;", "line 2: expected a number"),
            ("\na = \"open;\n\n", "line 2: the text that starts here"),
            ("a = 1;\na = 2;", "line 2: a is set twice"),
            ("\na = (1 2)", "line 2: expected a comma or )"),
            ("@include \"x.conf\"", "more than 16 files"),
            (&deep, "line 2: groups and lists go more than 32 deep"),
            (&many, "line 2: there are more than 20000 values"),
            (&" ".repeat(2 << 20), "larger than the limit of 1 MiB"),
        ] {
            let error = parse(text).err().unwrap();
            assert!(error.contains(problem), "{error}");
        }
    }

    #[test]
    fn a_file_cut_off_inside_a_group_is_refused() {
        let (start, end) = (SAMPLE.find("list").unwrap() + 1, SAMPLE.rfind(')').unwrap());
        for length in (start..=end).filter(|&length| SAMPLE.is_char_boundary(length)) {
            assert!(parse(&SAMPLE[..length]).is_err(), "{length}");
        }
    }
}
