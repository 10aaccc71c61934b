//! The earlier alerts that an Update or a Cancel names (CAP 1.2 section 3.2.1).

use super::AlertId;
use super::alert::bounded;
use super::xml::Element;
use warning::values::quoted;

const MAX_REFERENCES: usize = 1000;

/// What the alert `own` refers to.
pub(super) fn read(alert: &Element, own: &AlertId) -> Result<Vec<AlertId>, String> {
    let mut references = Vec::new();
    for list in alert.all("references") {
        let mut text = without_padded_commas(list.text());
        if own.sender.contains(char::is_whitespace) {
            // CAP forbids such a name, since spaces go between references.
            text = text.replace(&format!("{},", own.sender), " ,");
        }
        for entry in text.split_whitespace() {
            let parts = entry.trim_end_matches([',', ';']).split(',');
            let parts: Vec<_> = parts.take(3 * MAX_REFERENCES + 1).collect();
            let Some(named) = named_by(&parts, &own.sender) else {
                return Err(format!(
                    "line {}: references: {} is neither sender,identifier,sent nor an \
                     identifier; spaces go between references",
                    list.line,
                    quoted(entry)
                ));
            };
            for (sender, identifier) in named {
                if references.len() == MAX_REFERENCES {
                    return Err(format!(
                        "references: has more than the limit of {MAX_REFERENCES}"
                    ));
                }
                let sender = if sender.is_empty() {
                    &own.sender
                } else {
                    sender
                };
                references.push(AlertId {
                    sender: bounded("references: a sender", sender)?.to_owned(),
                    identifier: bounded("references: an identifier", identifier)?.to_owned(),
                });
            }
        }
    }
    references.retain(|reference| !reference.identifier.is_empty());
    // Some senders list the message itself beside those that it ends.
    if references.iter().any(|reference| reference != own) {
        references.retain(|reference| reference != own);
    }
    Ok(references)
}

/// The senders and identifiers in the comma-separated parts of one entry. An identifier that
/// stands alone has an empty sender: it is that of the alert which names it.
fn named_by<'a>(parts: &[&'a str], own_sender: &str) -> Option<Vec<(&'a str, &'a str)>> {
    let is_time = |part: &&str| {
        let date = part.get(..10);
        date.is_some_and(|date| date.parse::<jiff::civil::Date>().is_ok())
    };
    let is_sender = |part: &str| part.is_empty() || part == own_sender || part.contains(['@', '/']);
    let (triples, rest) = parts.as_chunks();
    Some(match *parts {
        _ if rest.is_empty() && triples.iter().all(|[_, _, sent]| is_time(sent)) => triples
            .iter()
            .map(|&[sender, id, _]| (sender, id))
            .collect(),
        [identifier] => vec![("", identifier)],
        [sender, identifier] | [sender, identifier, _] if is_sender(sender) => {
            vec![(sender, identifier)]
        }
        [identifier, sent] if is_time(&sent) => vec![("", identifier)],
        _ if is_sender(parts[0]) || parts.iter().any(is_time) => return None,
        _ => {
            // A short list of identifiers could also be a reference that lacks its time.
            let as_reference = (parts.len() <= 3).then(|| (parts[0], parts[1]));
            let bare = parts.iter().map(|&identifier| ("", identifier));
            bare.chain(as_reference).collect()
        }
    })
}

fn without_padded_commas(text: &str) -> String {
    let mut tight = String::with_capacity(text.len());
    for (index, part) in text.split(',').enumerate() {
        tight += if index == 0 { "" } else { "," };
        tight += part.trim();
    }
    tight
}
