//! Finds a place in C++ source. It reads tokens, so layout, comments and strings do not matter.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use crate::stacks::Place;

/// A file as its words and punctuation, without comments, literals and preprocessor lines.
pub(crate) struct Source<'a> {
    text: &'a [u8],
    tokens: Vec<Range<usize>>,
    /// Where the first token or preprocessor line begins.
    first_code: usize,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let (mut tokens, mut first_code) = (Vec::new(), None);
        let mut at = byte_order_mark(text);
        while at < text.len() {
            let rest = &text[at..];
            let (length, is_token) = next_piece(rest);
            if is_token || rest[0] == b'#' {
                first_code.get_or_insert(at);
            }
            if is_token {
                tokens.push(at..at + length);
            }
            at += length;
        }
        Self {
            text,
            tokens,
            first_code: first_code.unwrap_or(0),
        }
    }

    /// The start of the first line after the comments at the head of the file. If a comment ends
    /// in that line, it is the start of the file.
    pub fn first_line_of_code(&self) -> usize {
        let start = self
            .indent_before(self.first_code)
            .map(|indent| indent.start);
        start.unwrap_or(0).max(byte_order_mark(self.text))
    }

    /// The start of the line before which the place's code goes, and that line's indent.
    pub fn find(&self, place: &Place) -> Result<(usize, &'a [u8])> {
        let name = place.function;
        let bodies = self.bodies_of(name);
        ensure!(!bodies.is_empty(), "it has no function {name}");
        let first_token_in = |body: &Range<usize>| match place.before {
            Some(words) => (self.occurrences(words, body.clone()).next())
                .map(|found| self.start_of_statement(found.start, body.start)),
            None => Some(body.start),
        };
        let token = match bodies.iter().filter_map(first_token_in).collect::<Vec<_>>()[..] {
            [token] => token,
            [] => bail!(
                "{name} has no statement with {}",
                place.before.unwrap_or("")
            ),
            _ => bail!("it has several functions {name}"),
        };
        for words in place.needs {
            let mut found = self.occurrences(words, 0..self.tokens.len());
            ensure!(
                found.next().is_some(),
                "{name} needs {words}, which is not there"
            );
        }
        // Whole lines are inserted, so that taking them out gives back every byte.
        let indent = self.indent_before(self.tokens[token].start);
        let indent =
            indent.with_context(|| format!("the place in {name} does not begin a line"))?;
        Ok((indent.start, &self.text[indent]))
    }

    fn token(&self, index: usize) -> &[u8] {
        (self.tokens.get(index)).map_or(b"", |range| &self.text[range.clone()])
    }

    /// Each run of tokens in `within` that reads as `words`.
    fn occurrences(&self, words: &str, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let wanted = Source::new(words.as_bytes());
        let length = wanted.tokens.len();
        within
            .filter(move |start| (0..length).all(|n| self.token(start + n) == wanted.token(n)))
            .map(move |start| start..start + length)
    }

    /// The tokens between the braces of each definition of `name`.
    fn bodies_of(&self, name: &str) -> Vec<Range<usize>> {
        let body_after = |name: Range<usize>| {
            let mut next = self.closing(name.end, b"(", b")")? + 1;
            while matches!(self.token(next), b"const" | b"noexcept" | b"override") {
                next += 1;
            }
            // A constructor's initialisers, each a name with its arguments, stand before its body.
            if self.token(next) == b":" {
                next = self.after_initialisers(next)?;
            }
            Some(next + 1..self.closing(next, b"{", b"}")?)
        };
        let names = self.occurrences(name, 0..self.tokens.len());
        // `other::name` is another function than `scope::name`. A name without a scope is in any.
        let has_scope = name.contains("::");
        let names = names
            .filter(|name| !has_scope || name.start == 0 || self.token(name.start - 1) != b":");
        names.take(MAX_MENTIONS).filter_map(body_after).collect()
    }

    /// The token after the list of initialisers that the colon at `next` begins.
    fn after_initialisers(&self, mut next: usize) -> Option<usize> {
        loop {
            let open =
                (next..self.tokens.len()).find(|&at| matches!(self.token(at), b"(" | b"{"))?;
            next =
                1 + (self.closing(open, b"(", b")")).or_else(|| self.closing(open, b"{", b"}"))?;
            if self.token(next) != b"," {
                return Some(next);
            }
        }
    }

    /// The token that closes the bracket at `start`, if that is one.
    fn closing(&self, start: usize, open: &[u8], close: &[u8]) -> Option<usize> {
        let mut depth = 0;
        (self.token(start) == open).then_some(())?;
        (start..self.tokens.len()).find(|&index| {
            depth += i32::from(self.token(index) == open) - i32::from(self.token(index) == close);
            depth == 0
        })
    }

    /// The first token of the statement that `token` is in. The head of a loop is part of it.
    fn start_of_statement(&self, token: usize, body: usize) -> usize {
        let (mut start, mut depth) = (body, 0);
        for index in body..token {
            match self.token(index) {
                b"(" => depth += 1,
                b")" => depth -= 1,
                b";" | b"{" | b"}" if depth == 0 && self.token(index + 1) != b"else" => {
                    start = index + 1;
                }
                _ => {}
            }
        }
        start
    }

    /// The blanks between the start of a line and `offset`, if there is nothing else.
    fn indent_before(&self, offset: usize) -> Option<Range<usize>> {
        let before = &self.text[..offset];
        let start = (before.iter().rposition(|byte| !b" \t".contains(byte))).map_or(0, |at| at + 1);
        (start == 0 || before[start - 1] == b'\n').then_some(start..offset)
    }
}

/// How many mentions of a function's name are looked at. It bounds the time for any file.
const MAX_MENTIONS: usize = 64;

/// The length of the one that `text` begins with, or 0.
pub(crate) fn byte_order_mark(text: &[u8]) -> usize {
    if text.starts_with(b"\xef\xbb\xbf") {
        3
    } else {
        0
    }
}

/// The length of the word, comment, literal or other piece that `rest` begins with, and whether it
/// is a token. A piece that is never closed runs to the end.
fn next_piece(rest: &[u8]) -> (usize, bool) {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let up_to = |from: usize, end: &[u8]| {
        let found = rest[from..].windows(end.len()).position(|it| it == end);
        found.map_or(rest.len(), |at| from + at + end.len())
    };
    match rest {
        [b'/', b'*', ..] => (up_to(2, b"*/"), false),
        [b'/', b'/', ..] | [b'#', ..] => (unescaped(rest, b'\n'), false),
        [quote @ (b'"' | b'\''), ..] => (unescaped(rest, *quote), false),
        [b'R', b'"', ..] => {
            let opened = up_to(2, b"(");
            let delimiter = &rest[2..opened.saturating_sub(1).max(2)];
            (up_to(opened, &[b")", delimiter, b"\""].concat()), false)
        }
        // A number may have apostrophes between its digits.
        [b'0'..=b'9', ..] => {
            let number = rest
                .iter()
                .take_while(|byte| is_word(byte) || **byte == b'\'');
            (number.count(), true)
        }
        [first, ..] if is_word(first) => (rest.iter().take_while(|it| is_word(it)).count(), true),
        _ => (1, !rest[0].is_ascii_whitespace()),
    }
}

/// The length up to and with the first `end` or line end that no backslash stands before.
fn unescaped(rest: &[u8], end: u8) -> usize {
    let mut at = 1;
    while at < rest.len() && rest[at] != end && rest[at] != b'\n' {
        at += match &rest[at..] {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', ..] => 2,
            _ => 1,
        };
    }
    rest.len().min(at + 1)
}
