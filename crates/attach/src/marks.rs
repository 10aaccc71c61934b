//! How warncast's lines and files are told from the stack's. Every version must be able to undo
//! what an earlier one attached, so these three texts never change.

use anyhow::{Result, bail, ensure};

use crate::source::byte_order_mark;

const BEGIN: &[u8] = b"// warncast attach: begin";
const END: &[u8] = b"// warncast attach: end";
const BANNER: &[u8] = b"// warncast attach wrote this file, and replaces or removes it.";

/// Lines of code for a place.
pub(crate) struct Insertion<'a> {
    /// The start of the line that they go before.
    pub at: usize,
    pub indent: &'a [u8],
    pub code: &'a str,
}

pub(crate) fn with_banner(header: &str) -> Vec<u8> {
    [BANNER, b"\n", header.as_bytes()].concat()
}

pub(crate) fn has_banner(text: &[u8]) -> bool {
    text.starts_with(BANNER)
}

/// `text` with each insertion between marks, and with the line ends that it has.
pub(crate) fn insert(text: &[u8], mut insertions: Vec<Insertion>) -> Vec<u8> {
    let is_crlf = lines(text)
        .next()
        .is_some_and(|line| line.ends_with(b"\r\n"));
    let line_end: &[u8] = if is_crlf { b"\r\n" } else { b"\n" };
    insertions.sort_by_key(|insertion| insertion.at);
    let (mut result, mut copied) = (Vec::new(), 0);
    for Insertion { at, indent, code } in insertions {
        result.extend(&text[copied..at]);
        copied = at;
        let code = code.lines().map(str::as_bytes);
        for line in [BEGIN].into_iter().chain(code).chain([END]) {
            result.extend([indent, line, line_end].concat());
        }
    }
    result.extend(&text[copied..]);
    result
}

/// `text` without the marks and what stands between them.
pub(crate) fn remove(text: &[u8]) -> Result<Vec<u8>> {
    let (bom, text) = text.split_at(byte_order_mark(text));
    let (mut result, mut begun_in) = (bom.to_vec(), None);
    let unpaired = |number| {
        format!("the mark of warncast in line {number} has lost its partner: mend it by hand")
    };
    for (line, number) in lines(text).zip(1usize..) {
        match (line.trim_ascii(), begun_in) {
            (BEGIN, None) => begun_in = Some(number),
            (END, Some(_)) => begun_in = None,
            (BEGIN, Some(number)) => bail!(unpaired(number)),
            (END, None) => bail!(unpaired(number)),
            (_, Some(_)) => {}
            (_, None) => result.extend(line),
        }
    }
    ensure!(begun_in.is_none(), unpaired(begun_in.unwrap_or(0)));
    Ok(result)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}
