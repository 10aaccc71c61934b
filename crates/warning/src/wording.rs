//! Fits a draft's text to the air: composes and folds it, picks the alphabet, and cuts or refuses a long one.

use unicode_normalization::UnicodeNormalization;

use crate::characters::{describe, fold, without_controls};
use crate::{Alphabet, Coding, Draft, Error, MAX_PAGES, gsm7};

/// No text fits with more characters than this.
const MOST_CHARACTERS: usize = MAX_PAGES * 93;

/// A text as it goes out.
pub(super) struct Wording {
    pub coding: Coding,
    pub text: String,
    pub data: Vec<u8>,
    pub forced_by: Option<char>,
    pub characters_left: usize,
}

impl Draft {
    pub(super) fn word(&self, given: &str, notes: &mut Vec<String>) -> Result<Wording, Error> {
        let given = &*without_controls(given, notes);
        // It is the same text (UAX #15), and the GSM alphabet has only whole letters.
        let joined: String = given.nfc().collect();
        if joined != given {
            notes.push(
                "The text was composed (Unicode NFC), which joins accents to their letters."
                    .to_owned(),
            );
        }
        let given = &*joined;
        let folded = self.fold.then(|| fold(given));
        if folded.as_ref().is_some_and(|folded| folded != given) {
            notes.push("Punctuation and spaces were folded to their plain forms.".to_owned());
        }
        let mut text = folded.as_deref().unwrap_or(given).trim_end_matches('\r');
        self.check_characters(text)?;
        if !self.fits(text) {
            if !self.cut {
                return Err(Error::field("text", self.too_long(text)));
            }
            let before = text.chars().count();
            text = self.cut_to_fit(text);
            let after = text.chars().count();
            notes.push(format!(
                "The text was cut from {before} to {after} characters."
            ));
        }
        if text.trim().is_empty() {
            let problem = "is empty, and phones do not show an empty message: write some text";
            return Err(Error::field("text", problem));
        }

        let coding = self.coding(text);
        let pages: Vec<_> = coding.paginate(text).collect();
        if let Some(reason) = self.why_ucs2(text) {
            notes.push(format!("The text is sent in UCS-2: {reason}."));
        }
        if let Some(wide) = text.chars().find(|character| character.len_utf16() > 1) {
            notes.push(format!(
                "{} is beyond UCS-2 and goes out as a UTF-16 pair, which not every phone shows.",
                describe(wide)
            ));
        }
        let last_page = pages.last().copied().unwrap_or_default();
        Ok(Wording {
            coding,
            text: pages
                .iter()
                .map(|page| page.trim_end_matches('\r'))
                .collect(),
            data: coding.encode(&pages),
            forced_by: outside_gsm(text).map(|(_, character)| character),
            characters_left: coding.page_units() - coding.units(last_page),
        })
    }

    fn check_characters(&self, text: &str) -> Result<(), Error> {
        // It swaps the byte order of its page.
        if let Some(bad) = text.chars().find(|&c| c == '\u{fffe}') {
            let problem = format!("has {}, which phones cannot show: remove it", describe(bad));
            return Err(Error::field("text", problem));
        }
        match self.why_ucs2(text) {
            Some(reason) if self.alphabet == Some(Alphabet::Gsm7) => Err(Error::field(
                "alphabet",
                format!(r#"must be "ucs2" or left out: {reason}"#),
            )),
            _ => Ok(()),
        }
    }

    fn coding(&self, text: &str) -> Coding {
        let needed = outside_gsm(text).map_or(Alphabet::Gsm7, |_| Alphabet::Ucs2);
        Coding::new(self.alphabet.unwrap_or(needed), self.language)
    }

    fn fits(&self, text: &str) -> bool {
        self.coding(text).paginate(text).nth(MAX_PAGES).is_none()
    }

    /// The longest start of `text` that fits and ends with a word.
    fn cut_to_fit<'a>(&self, text: &'a str) -> &'a str {
        let ends = text.char_indices().map(|(end, _)| end);
        let ends: Vec<_> = ends.take(MOST_CHARACTERS + 1).collect();
        let end = ends[ends.partition_point(|end| self.fits(&text[..*end])) - 1];
        // Chinese and Japanese have no spaces; any text without one nearby is cut where it must be.
        let nearby = ends.iter().rev().skip_while(|at| **at > end).take(80);
        let mut breaks = nearby.copied().filter(|at| {
            text[*at..].starts_with(char::is_whitespace)
                || text[..*at].ends_with(['。', '，', '、', '！', '？'])
        });
        text[..breaks.next().unwrap_or(end)].trim_end()
    }

    fn too_long(&self, text: &str) -> String {
        let coding = self.coding(text);
        let (characters, units) = (text.chars().count(), coding.units(text));
        let mut problem = format!("has {characters} characters");
        if units > characters {
            let double = match coding.alphabet {
                Alphabet::Gsm7 => r"^ { } \ [ ~ ] | and €",
                Alphabet::Ucs2 => "emoji",
            };
            problem += &format!(" ({units} with {double} counted twice, and kept on one page)");
        }
        problem += &format!(
            ", and {MAX_PAGES} pages hold {}",
            MAX_PAGES * coding.page_units()
        );
        if coding.prefixed {
            problem += " beside the language";
        }
        if let Some(reason) = self.why_ucs2(text) {
            problem += &format!(" in UCS-2: {reason}");
        }
        problem + ". Shorten it, or have it cut at a word with --cut (cut = true)"
    }

    /// Names the character that needs UCS-2, and offers folding where that would help.
    fn why_ucs2(&self, text: &str) -> Option<String> {
        let (index, character) = outside_gsm(text)?;
        let (character, position) = (describe(character), index + 1);
        let mut reason = format!("{character}, character {position}, is not in the GSM alphabet");
        if !self.fold && outside_gsm(&fold(text)).is_none() {
            reason += "; --fold (fold = true) replaces such characters with plain ones";
        }
        Some(reason)
    }
}

fn outside_gsm(text: &str) -> Option<(usize, char)> {
    let mut characters = text.chars().enumerate();
    characters.find(|(_, character)| !gsm7::has(*character))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_text_is_composed_and_nothing_else_is_folded_unasked() {
        for (given, sent, alphabet) in [
            ("U\u{308}bung a\u{300} 9 h", "Übung à 9 h", Alphabet::Gsm7),
            (
                "\u{1112}\u{1169}\u{11bc}\u{1109}\u{116e}",
                "홍수",
                Alphabet::Ucs2,
            ),
            ("e\u{301}\u{a0}ﬁn…", "é\u{a0}ﬁn…", Alphabet::Ucs2),
        ] {
            let composed = Draft::from_text(given).compose().unwrap();
            assert_eq!((&*composed.text, composed.alphabet), (sent, alphabet));
            assert!(composed.notes[0].contains("NFC"));
            let same = Draft::from_text(sent).compose().unwrap();
            assert_eq!(same.warning, composed.warning);
            assert_eq!(same.notes, composed.notes[1..]);
        }
    }
}
