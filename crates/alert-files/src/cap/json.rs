//! CAP's JSON look-alikes, which many feeds offer beside the alert itself.

use warning::values::same_name;

/// A warning in JSON has none of these.
const CAP_KEYS: [&str; 10] = [
    "identifier",
    "sender",
    "sent",
    "msgType",
    "messageType",
    "info",
    "urgency",
    "severity",
    "certainty",
    "headline",
];
/// A feed shows its keys long before this.
const MAX_SEARCHED_OCTETS: usize = 256 << 10;

/// Whether a JSON text has two of CAP's keys, at any depth, with any prefix and in any case.
pub(crate) fn is_cap(json: &str) -> bool {
    let pieces = json[..json.floor_char_boundary(MAX_SEARCHED_OCTETS)].split('"');
    let followed = pieces.clone().zip(pieces.skip(1));
    let keys = followed.filter(|(_, next)| next.trim_start().starts_with(':'));
    let mut found = keys.filter_map(|(key, _)| {
        let local = key.rsplit(':').next()?;
        CAP_KEYS.iter().position(|name| same_name(name, local))
    });
    let first = found.next();
    found.any(|other| Some(other) != first)
}
