//! Octets, written in hexadecimal.

use serde::{Deserialize, Deserializer, Serializer, de};

use crate::values::quoted;

/// Reads octets as people paste them: in groups apart by spaces, lines, colons or commas, each
/// with or without `0x`.
pub fn parse(text: &str) -> Result<Vec<u8>, String> {
    let mut octets = Vec::new();
    for group in text.split(|c: char| c.is_whitespace() || matches!(c, ':' | ',')) {
        let digits = group.strip_prefix("0x").or(group.strip_prefix("0X"));
        let digits = digits.unwrap_or(group);
        if let Some(stray) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
            let stray = quoted(&stray.to_string());
            return Err(format!("{stray} is not a hexadecimal digit"));
        }
        octets.extend(hex::decode(digits).map_err(|_| {
            let group = quoted(group);
            format!("{group} has an odd number of digits: write two for each octet")
        })?);
    }
    Ok(octets)
}

pub fn serialize<S: Serializer>(data: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&hex::encode(data))
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
}

/// Octets or none, in a vector or in an array of a fixed length.
pub mod optional {
    use super::*;

    pub fn serialize<S: Serializer, T: AsRef<[u8]>>(
        data: &Option<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        match data {
            Some(data) => serializer.serialize_some(&hex::encode(data)),
            None => serializer.serialize_none(),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: TryFrom<Vec<u8>>>(
        deserializer: D,
    ) -> Result<Option<T>, D::Error> {
        let digits = Option::<String>::deserialize(deserializer)
            .map_err(|_| de::Error::custom("write hexadecimal digits in quotes"))?;
        let read = |digits: String| {
            let octets = parse(&digits)?;
            let length = octets.len();
            T::try_from(octets).map_err(|_| format!("{length} octets are the wrong number"))
        };
        digits.map(read).transpose().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn octets_are_read_as_people_paste_them() {
        for text in [
            "01c5Ff",
            "0x01C5FF",
            " 01 c5\nff ",
            "01:c5:ff",
            "0x01, 0xc5, 0xff",
        ] {
            assert_eq!(parse(text), Ok(vec![0x01, 0xc5, 0xff]), "{text}");
        }
        assert!(parse("1 c5 f").unwrap_err().contains("odd number"));
        assert!(parse("01gg").unwrap_err().starts_with("\"g\" is not"));
    }
}
