//! Whole numbers and shares.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer};

use crate::values::quoted;

/// Reads an unsigned number, bare or in a string: JSON has no other way to write `0x4011`.
pub fn number<'de, T: TryFrom<u64>, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    deserializer.deserialize_any(Number(PhantomData))
}

/// Like [`number`], for a key that may be absent or null.
pub fn optional_number<'de, T: TryFrom<u64>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(bound = "T: TryFrom<u64>")]
    struct Given<T>(#[serde(deserialize_with = "number")] T);

    Ok(Option::deserialize(deserializer)?.map(|Given(number)| number))
}

/// Reads an unsigned number in decimal, or in hexadecimal after `0x`.
pub fn parse_number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let lower = text.trim().to_ascii_lowercase();
    let number = match lower.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => lower.parse(),
    };
    let number = number.ok().and_then(|number| T::try_from(number).ok());
    number.ok_or_else(|| format!("{} is not {}", quoted(text), accepted::<T>()))
}

fn accepted<T>() -> String {
    let largest = u64::MAX >> (64 - 8 * size_of::<T>());
    format!("a whole number from 0 to {largest}")
}

struct Number<T>(PhantomData<T>);

impl<T: TryFrom<u64>> Visitor<'_> for Number<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&accepted::<T>())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        parse_number(text).map_err(E::custom)
    }
}

/// Reads a SHARE such as `0.1` or `10%`.
pub fn share(text: &str) -> Result<f64, String> {
    let value = match text.trim().strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
        None => text.trim().parse(),
    };
    value
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| format!("{text:?} is not a share: write 0 to 1, or 0% to 100%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_users_write_them() {
        assert_eq!(share("10%"), Ok(0.1));
        assert_eq!(parse_number(" 0X4011"), Ok(0x4011_u16));
        assert!(share("1.5").is_err());
        assert!(share("NaN").is_err());
        assert!(parse_number::<u16>("65536").is_err());
    }
}
