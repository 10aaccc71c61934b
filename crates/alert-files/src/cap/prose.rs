//! Text that was written for web pages, made plain for a phone.

use std::collections::HashSet;

use super::html;
use super::xml::Element;

/// The plain text of a block's elements of one name, each on its own line. What that changes is
/// added to `notes`.
pub(super) fn of_elements<'a>(
    name: &str,
    elements: impl Iterator<Item = &'a Element>,
    notes: &mut Vec<String>,
) -> String {
    let mut note = |change: &str| {
        let note = format!("The {name} {change}.");
        if !notes.contains(&note) {
            notes.push(note);
        }
    };
    let (mut texts, mut seen) = (Vec::new(), HashSet::new());
    for element in elements {
        let (text, change) = plain(element.text());
        let change = element.has_markup.then_some(Change::Markup).or(change);
        change
            .into_iter()
            .for_each(|change| note(change.in_words()));
        if text.is_empty() {
            continue;
        } else if seen.insert(text.clone()) {
            texts.push(text);
        } else {
            note("is repeated, and goes out once");
        }
    }
    texts.join("\n")
}

/// The largest change that a text needed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Markup,
    Characters,
    Spaces,
}

impl Change {
    fn in_words(self) -> &'static str {
        match self {
            Self::Markup => "is HTML, and goes out as plain text",
            Self::Characters => "has HTML's names or numbers for characters, which are replaced",
            Self::Spaces => "goes out without its indentation and its spare spaces and lines",
        }
    }
}

fn plain(text: &str) -> (String, Option<Change>) {
    let given = with_line_feeds(text);
    let decoded = html::with_characters(&given);
    let (text, change) = if html::is_html(&given) {
        (html::to_text(&given), Some(Change::Markup))
    } else if html::is_html(&decoded) {
        // Some feeds escape their HTML twice.
        (html::to_text(&decoded), Some(Change::Markup))
    } else {
        let change = (decoded != given).then_some(Change::Characters);
        (decoded, change)
    };
    let text = tidy(&with_line_feeds(&text));
    let change = change.or((text != given).then_some(Change::Spaces));
    (text, change)
}

/// Removes indentation, and runs of spaces and of empty lines.
fn tidy(text: &str) -> String {
    let mut tidy = String::new();
    let mut paragraph = false;
    for line in text.lines() {
        // A no-break space would cost the whole text its alphabet.
        let words: Vec<_> = line
            .split([' ', '\t', '\u{a0}'])
            .filter(|word| !word.is_empty())
            .collect();
        if !words.is_empty() {
            tidy += if paragraph { "\n\n" } else { "\n" };
            tidy += &words.join(" ");
        }
        paragraph = words.is_empty();
    }
    tidy.trim().to_owned()
}

/// Signed alerts write their carriage returns as `&#13;`, which outlives the reading of the file.
pub(super) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_goes_and_words_stay() {
        for (html, text) in [
            (
                "<P>Leave <b>now</b>.</P>\n<ul><li>R&amp;D&nbsp;lab<li><a href='x'>Map</a></ul>",
                "Leave now.\nR&D lab\nMap",
            ),
            (
                "one<br />\n   two\r\n\r\n\r\n\tthree  ",
                "one\ntwo\n\nthree",
            ),
            ("<font color=red>Go", "Go"),
            ("<b>Go<BR>now", "Go\nnow"),
            ("See <img alt=\"a > b\" src='x'>it", "See it"),
            ("<p>Type &lt;b&gt;x&lt;/b&gt;</p>", "Type <b>x</b>"),
            ("&lt;p&gt;Gr&amp;uuml;n&lt;/p&gt;", "Grün"),
            (
                "<!DOCTYPE html><style>p<q {}</style><!-- <p>old</p> --><section>New<o:p></o:p>",
                "New",
            ),
            (
                "<p>Leave <A>, <B> and <i> <b>now</b>, <60 s</p>",
                "Leave <A>, <B> and <i> now, <60 s",
            ),
        ] {
            assert_eq!(plain(html), (text.to_owned(), Some(Change::Markup)));
        }
    }

    #[test]
    fn what_only_looks_like_markup_stays() {
        for text in [
            "gusts <60 km/h, >5 mm",
            "<name> of AT&T; a <b or c> d",
            "Q&A at x.example/?a=1&copy=2&reg=3",
            "Gates <A>, <B>, <I>, <P>, <S>, <U> and <b> are shut",
            "Send <code> to <center>, or write to <a@b.example>",
            "If a <b and x=3> c, or <B = blue>",
            "Keep <!-- this --> too",
        ] {
            assert_eq!(plain(text), (text.to_owned(), None));
        }
    }

    #[test]
    fn every_named_character_is_replaced() {
        for (name, character) in html_escape::NAMED_ENTITIES {
            let name = str::from_utf8(name).unwrap();
            assert_eq!(html::with_characters(&format!("&{name};")), character);
        }
        let named = "&Eacute;t&eacute; &ndash; 5&deg;&#146;&#x20AC; &amp;lt; &nothing; &#0;";
        let text = "Été – 5°’€ &lt; &nothing; &#0;".to_owned();
        assert_eq!(plain(named), (text, Some(Change::Characters)));
    }
}
