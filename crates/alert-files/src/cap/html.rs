//! HTML that senders paste into an alert, and how to tell it from text with angle brackets.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::WINDOWS_1252;

/// Only HTML's own tags count as markup, so that "gusts <60 km/h" and "<name>" stay.
const BLOCK_TAGS: &str = "address article aside blockquote br caption dd details div dl dt \
    figcaption figure footer h1 h2 h3 h4 h5 h6 header hr li main nav ol p pre section summary \
    table tr ul";
const INLINE_TAGS: &str = "a abbr b bdi bdo big cite code del dfn em font i ins kbd label mark \
    nobr q s samp small span strike strong sub sup time tt u var";
/// These need no end tag, or have none.
const OTHER_TAGS: &str =
    "body center col colgroup head html img link meta tbody td tfoot th thead wbr";
/// A browser shows nothing of what stands inside these.
const HIDDEN_TAGS: &str = "script style title";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

/// What could be a tag, with the text up to the next angle bracket.
struct Tag<'a> {
    /// In lower case.
    name: String,
    is_end: bool,
    is_empty: bool,
    attributes: &'a str,
    after: &'a str,
}

impl<'a> Tag<'a> {
    /// Reads what follows a `<`.
    fn read(piece: &'a str) -> Option<Self> {
        let (mut quote, mut before) = (None, ' ');
        let (inside, after) = piece.split_once(|character: char| {
            match quote {
                None if before == '=' && matches!(character, '"' | '\'') => quote = Some(character),
                Some(open) if open == character => quote = None,
                _ => {}
            }
            before = character;
            character == '>' && quote.is_none()
        })?;
        let inside = inside.trim_end();
        let bare = inside.trim_matches('/');
        let (name, attributes) = bare.split_once(char::is_whitespace).unwrap_or((bare, ""));
        let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(is_in_name);
        let attributes = attributes.trim();
        (is_name && (attributes.is_empty() || attributes.contains('='))).then(|| Self {
            name: name.to_ascii_lowercase(),
            is_end: inside.starts_with('/'),
            is_empty: inside.ends_with('/'),
            attributes,
            after,
        })
    }

    fn is_known(&self) -> bool {
        let lists = [BLOCK_TAGS, INLINE_TAGS, OTHER_TAGS, HIDDEN_TAGS];
        lists.iter().any(|names| is_among(&self.name, names))
    }

    /// Whether nobody would write it in plain text.
    fn shows_html(&self) -> bool {
        let first = self.attributes.split('=').next().unwrap_or_default().trim();
        let has_attribute = first.len() > 1 && first.chars().all(is_in_name);
        self.is_known() && (self.is_end || self.is_empty || self.name == "br" || has_attribute)
    }

    /// Whether it is markup in an HTML text although no end tag closes it. Even there, "zone <B>"
    /// names a zone.
    fn is_markup_alone(&self, piece: &str) -> bool {
        let is_letter = self.name.len() == 1 && !piece.starts_with(&self.name);
        let is_label = is_letter || !self.after.starts_with(char::is_alphanumeric);
        let could_be_text = is_among(&self.name, INLINE_TAGS) && self.attributes.is_empty();
        self.shows_html() || self.is_known() && !(could_be_text && is_label)
    }
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | ':')
}

/// Whether a text shows that it is HTML: by an end tag, a `<br>` or an attribute.
pub(super) fn is_html(text: &str) -> bool {
    let mut tags = text.split('<').skip(1).filter_map(Tag::read);
    tags.any(|tag| tag.shows_html())
}

/// What a browser would show of an HTML text.
pub(super) fn to_text(html: &str) -> String {
    let html = without_comments(html);
    let mut pieces = html.split('<');
    let mut text = with_characters(pieces.next().unwrap_or_default());
    let pieces: Vec<_> = pieces.collect();
    let mut hidden = false;
    for (piece, tag) in pieces.iter().zip(markup(&pieces)) {
        match tag {
            Some((tag, paired)) => {
                if paired && is_among(&tag.name, HIDDEN_TAGS) {
                    hidden = !tag.is_end;
                }
                stand_in_for(&tag.name, &mut text);
                if !hidden {
                    let ended = text.ends_with('\n');
                    text += &with_characters(if ended {
                        tag.after.trim_start()
                    } else {
                        tag.after
                    });
                }
            }
            None if hidden => {}
            None => match piece.split_once('>').filter(|_| is_declaration(piece)) {
                Some((_, after)) => text += &with_characters(after),
                None => text += &with_characters(&format!("<{piece}")),
            },
        }
    }
    text
}

/// For each piece that starts with markup, its tag and whether that is one of a pair.
fn markup<'a>(pieces: &[&'a str]) -> Vec<Option<(Tag<'a>, bool)>> {
    let tags: Vec<_> = pieces.iter().map(|piece| Tag::read(piece)).collect();
    let mut paired = vec![false; tags.len()];
    let mut open: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, tag) in tags.iter().enumerate() {
        let Some(tag) = tag else { continue };
        let starts = open.entry(&tag.name).or_default();
        if !tag.is_end {
            starts.push(index);
        } else if let Some(start) = starts.pop() {
            (paired[start], paired[index]) = (true, true);
        }
    }
    let judge = |((tag, paired), piece): ((Option<Tag<'a>>, bool), &&str)| {
        let tag = tag.filter(|tag| paired || tag.is_markup_alone(piece))?;
        Some((tag, paired))
    };
    tags.into_iter()
        .zip(paired)
        .zip(pieces)
        .map(judge)
        .collect()
}

fn is_declaration(piece: &str) -> bool {
    ["!doctype", "?xml"].iter().any(|start| {
        let head = piece.get(..start.len());
        head.is_some_and(|head| head.eq_ignore_ascii_case(start))
    })
}

fn without_comments(mut html: &str) -> String {
    let mut kept = String::new();
    while let Some((before, comment)) = html.split_once("<!--")
        && let Some((_, after)) = comment.split_once("-->")
    {
        kept += before;
        html = after;
    }
    kept + html
}

/// Appends what a tag means in plain text.
pub(super) fn stand_in_for(tag: &str, text: &mut String) {
    if is_among(tag, BLOCK_TAGS) && !text.ends_with('\n') {
        text.push('\n');
    } else if matches!(tag, "td" | "th") {
        text.push(' ');
    }
}

/// Replaces named and numbered characters. An ampersand that starts none is text.
pub(super) fn with_characters(text: &str) -> String {
    let mut plain = String::new();
    for piece in text.split_inclusive(';') {
        let (before, reference) = piece.split_at(piece.rfind('&').unwrap_or(piece.len()));
        plain += before;
        plain += &character(reference).unwrap_or(reference.into());
    }
    plain
}

/// What a reference such as `&szlig;` or `&#223;` stands for.
pub(super) fn character(reference: &str) -> Option<Cow<'_, str>> {
    let decoded = html_escape::decode_html_entities(reference);
    match decoded.parse() {
        _ if decoded == reference => None,
        // HTML reads these numbers as Windows does: &#146; is an apostrophe.
        Ok(control @ '\u{80}'..='\u{9f}') => {
            let octet = [control as u8];
            let (meant, _) = WINDOWS_1252.decode_without_bom_handling(&octet);
            Some(meant.into_owned().into())
        }
        _ => Some(decoded),
    }
}
