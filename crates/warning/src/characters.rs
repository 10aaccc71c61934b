//! Characters that cause trouble on the air, where they cost room.

use unicode_normalization::UnicodeNormalization;

use crate::values::printable;

use crate::gsm7;

/// Names a character so that it can be found even when it is invisible.
pub(super) fn describe(character: char) -> String {
    let shown = printable(&character.to_string());
    format!("'{shown}' (U+{:04X})", u32::from(character))
}

/// Turns word processors' breaks into line breaks and tabs into spaces, and drops every other
/// control character, which phones would show as a box or not at all.
pub(super) fn without_controls(text: &str, notes: &mut Vec<String>) -> String {
    let (mut kept, mut dropped, mut has_tab) = (String::new(), Vec::new(), false);
    for character in text.chars() {
        match character {
            '\n' | '\r' => kept.push(character),
            '\u{0b}' | '\u{0c}' | '\u{85}' | '\u{2028}' | '\u{2029}' => kept.push('\n'),
            '\t' => {
                has_tab = true;
                kept.push(' ');
            }
            control if control.is_control() => dropped.push(control),
            _ => kept.push(character),
        }
    }
    notes.extend(has_tab.then(|| "Each tab goes out as a space.".to_owned()));
    notes.extend(dropped.first().map(|&first| {
        let (count, first) = (dropped.len(), describe(first));
        match count {
            1 => format!("The control character {first} was dropped."),
            _ => format!("{count} control characters were dropped, of which the first is {first}."),
        }
    }));
    kept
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
    fn breaks_become_line_breaks_and_other_controls_are_dropped_with_a_note() {
        let compose = |text: &str| crate::Draft::from_text(text).compose().unwrap();
        for soft_break in ['\u{0b}', '\u{0c}', '\u{85}', '\u{2028}', '\u{2029}'] {
            let composed = compose(&format!("Leave.{soft_break}Go uphill."));
            assert_eq!(composed, compose("Leave.\nGo uphill."));
            assert_eq!(composed.alphabet, crate::Alphabet::Gsm7);
        }
        let composed = compose("Go\u{7}\0\tup\u{1b}\u{9b}hill.\u{7f}");
        assert_eq!(composed.warning, compose("Go uphill.").warning);
        assert!(composed.notes[1].starts_with("5 control characters were dropped"));
    }

    #[test]
    fn a_text_cannot_drive_the_terminal() {
        assert_eq!(printable("a\x1b[2J\n\u{202e}é"), r"a\u{1b}[2J\n\u{202e}é");
    }
}
