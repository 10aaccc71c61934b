//! From the octets of a file to its text. Nothing is guessed: an encoding is marked, declared
//! or plain from the zeros of UTF-16, and otherwise it is UTF-8.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, MAX_FILE_OCTETS};

/// Decodes a file, drops its byte-order mark, and ends every line with a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => strictly(UTF_16LE, bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => strictly(UTF_16BE, bytes)?,
        [0xef, 0xbb, 0xbf, ..] => strictly(UTF_8, bytes)?,
        _ => unmarked(bytes)?,
    };
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\0') {
        return Err(Error::new("is not a text file: it has zero bytes"));
    }
    // One after the other, so that a large file is never held three times.
    for line_end in ["\r\n", "\r"] {
        if text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    Ok(text)
}

fn unmarked(bytes: &[u8]) -> Result<String, Error> {
    let Some(label) = declared(bytes) else {
        return strictly(UTF_8, bytes);
    };
    let Some(encoding) = encoding_named(&label) else {
        return Err(Error::new(format!(
            "declares the encoding \"{label}\", which is not supported: save it as UTF-8"
        )));
    };
    // A file whose declaration reads as ASCII is not UTF-16, whatever it says: it was saved again.
    let encoding = encoding.output_encoding();
    let text = strictly(encoding, bytes)?;
    // Legacy text is next to never valid UTF-8 by chance, so here the declaration is in doubt.
    if encoding != UTF_8 && !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
        return Err(Error::new(format!(
            "declares the encoding \"{label}\", but its characters are valid UTF-8: \
             declare UTF-8, or save it in the encoding that it declares"
        )));
    }
    Ok(text)
}

fn encoding_named(label: &str) -> Option<&'static Encoding> {
    // People also write latin-1 and utf_8.
    let spellings = [
        label,
        &label.replace('_', "-"),
        &label.replace(['-', '_'], ""),
    ];
    let known = |label: &&str| Encoding::for_label_no_replacement(label.as_bytes());
    spellings.iter().find_map(known)
}

/// The encoding that an XML declaration names, or a first comment like `# coding: latin1`.
fn declared(bytes: &[u8]) -> Option<String> {
    let bytes = bytes.trim_ascii_start();
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]).to_ascii_lowercase();
    let value = if let Some(declaration) = head.strip_prefix("<?xml") {
        declaration.split("?>").next()?.split_once("encoding")?.1
    } else {
        let comment = head.strip_prefix('#')?.lines().next()?;
        let comment = comment.trim_start_matches([' ', '\t', '-', '*']);
        comment.trim_start_matches("en").strip_prefix("coding")?
    };
    let value = value.trim_start().strip_prefix([':', '='])?;
    let letters = value.trim_start_matches([' ', '\t', '"', '\'']).chars();
    let label: String = letters
        .take_while(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.'))
        .collect();
    // A comment may use the word for something else, such as the data coding scheme.
    (head.starts_with('<') || encoding_named(&label).is_some()).then_some(label)
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Error> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    // A legacy encoding can triple in size. The decoder wants a few bytes to spare.
    let mut text = String::with_capacity(room.unwrap_or_default().min(MAX_FILE_OCTETS + 16));
    match decoder
        .decode_to_string_without_replacement(bytes, &mut text, true)
        .0
    {
        DecoderResult::InputEmpty => Ok(text),
        DecoderResult::OutputFull => Err(Error::new(format!(
            "is larger, in UTF-8, than the limit of {} MiB",
            MAX_FILE_OCTETS >> 20
        ))),
        DecoderResult::Malformed(..) => {
            let (line, name) = (1 + text.matches('\n').count(), encoding.name());
            let example = if text.trim_start().starts_with('<') {
                r#"<?xml version="1.0" encoding="windows-1252"?>"#
            } else {
                "# coding: windows-1252"
            };
            Err(Error::new(format!(
                "line {line} is not valid {name}: save the file as UTF-8, \
                 or declare its encoding in the first line, as in {example}"
            )))
        }
    }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units
        .iter()
        .map(|octets| char::from_u32(unit(*octets)))
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| Error::new("is not a text file, or is broken UTF-32: save it as UTF-8"))
}
