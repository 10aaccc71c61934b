//! Names of choices, in any letter case and with any padding.

use serde::{Deserialize, Deserializer, de};

use crate::values::quoted;

/// A value that users pick by name.
pub trait Choice: Copy + PartialEq + 'static {
    /// Every value, with the name that we print for it.
    const NAMES: &'static [(&'static str, Self)];

    /// The value that `text` names, or a sentence that lists the names.
    fn choose(text: &str) -> Result<Self, String> {
        choose(text, Self::NAMES)
    }

    fn choice_name(self) -> &'static str {
        name_of(self, Self::NAMES)
    }
}

/// The first of `names` for `choice`.
pub fn name_of<T: PartialEq>(choice: T, names: &[(&'static str, T)]) -> &'static str {
    let entry = names.iter().find(|(_, value)| *value == choice);
    entry.map_or("unknown", |(name, _)| name)
}

/// Finds `text` among `names`. Letter case, spaces, hyphens and underscores make no difference.
pub fn choose<T: Copy>(text: &str, names: &[(&str, T)]) -> Result<T, String> {
    match names.iter().find(|(name, _)| same_name(name, text)) {
        Some((_, value)) => Ok(*value),
        None => {
            let names: Vec<_> = names.iter().map(|(name, _)| quoted(name)).collect();
            Err(format!(
                "{} is not one of {}",
                quoted(text),
                names.join(", ")
            ))
        }
    }
}

/// For `#[serde(deserialize_with = "deserialize_choice")]`.
pub fn deserialize_choice<'de, T: Choice, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    deserialize_named(deserializer, T::NAMES)
}

/// Reads one of `names`. Whatever stands in place of a name, the user is told the names.
pub fn deserialize_named<'de, T: Copy, D: Deserializer<'de>>(
    deserializer: D,
    names: &[(&str, T)],
) -> Result<T, D::Error> {
    let text = String::deserialize(deserializer).map_err(|_| {
        let names: Vec<_> = names.iter().map(|(name, _)| quoted(name)).collect();
        de::Error::custom(format!("write one of {}", names.join(", ")))
    })?;
    choose(&text, names).map_err(de::Error::custom)
}

pub fn same_name(one: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars()
            .filter(|c| !c.is_whitespace() && !matches!(c, '-' | '_'))
            .flat_map(char::to_lowercase)
    }
    letters(one).eq(letters(other))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_padding_make_no_difference() {
        let names = [("public-safety", 1), ("T/2", 2)];
        assert_eq!(choose(" Public Safety\n", &names), Ok(1));
        assert_eq!(choose("t/2", &names), Ok(2));
        assert_eq!(
            choose("T2", &names).unwrap_err(),
            r#""T2" is not one of "public-safety", "T/2""#
        );
    }
}
