//! Characters that cause trouble on the air, where they cost room.

use unicode_normalization::UnicodeNormalization;

use crate::values::printable;

use crate::gsm7;

/// Names a character so that it can be found even when it is invisible.
pub(super) fn describe(character: char) -> String {
    let shown = printable(&character.to_string());
    format!("'{shown}' (U+{:04X})", u32::from(character))
}

/// Replaces what word processors put into a text with the GSM alphabet's plain forms.
///
/// No letter is replaced by another, since that can change a word's meaning.
pub(super) fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.chars() {
        match plain(character).filter(|_| !gsm7::has(character)) {
            Some(plain) => folded.push_str(plain),
            None => folded.push(character),
        }
    }
    // An invisible character may have kept an accent from its letter.
    folded.nfc().collect()
}

fn plain(character: char) -> Option<&'static str> {
    Some(match character {
        '‘' | '’' | '‚' | '‛' | '′' | '`' | '´' | 'ʼ' | '‹' | '›' => "'",
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' => "\"",
        '\u{2010}'..='\u{2015}' | '−' => "-",
        '•' | '‣' | '◦' | '▪' => "*",
        '…' => "...",
        '⁄' => "/",
        '×' => "x",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        '\u{0b}' | '\u{85}' | '\u{2028}' | '\u{2029}' => "\n",
        // The soft hyphen, the zero-width space, the word joiner and the byte-order mark.
        '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => "",
        space if space.is_whitespace() => " ",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_replaces_punctuation_and_keeps_letters() {
        assert_eq!(
            fold("“Don’t”\u{a0}– wait…\tcafe\u{301}\u{200b}\nłódź"),
            "\"Don't\" - wait... café\nłódź"
        );
    }

    #[test]
    fn a_text_cannot_drive_the_terminal() {
        assert_eq!(printable("a\x1b[2J\n\u{202e}é"), r"a\u{1b}[2J\n\u{202e}é");
    }
}
