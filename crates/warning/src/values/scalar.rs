//! Reads a file's single values, so that a refusal says what would be accepted.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer};

use crate::values::{parse_number, quoted};

/// A value of whatever type the user gave it.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Scalar {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Text(String),
    Other(IgnoredAny),
}

impl Scalar {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A whole number, also when it stands in quotes.
    pub fn integer(&self) -> Option<i64> {
        match self {
            Self::Integer(number) => Some(*number),
            Self::Text(text) => match text.trim().strip_prefix('-') {
                Some(digits) => parse_number(digits).ok().map(i64::saturating_neg),
                None => parse_number(text).ok(),
            },
            _ => None,
        }
    }

    /// Any number, also when it stands in quotes.
    pub fn float(&self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(*number as f64),
            Self::Float(number) => Some(*number),
            _ => self.text()?.trim().parse().ok(),
        }
    }
}

impl Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Boolean(truth) => truth.fmt(f),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::Other(_) => f.write_str("a list or a table"),
        }
    }
}

/// Reads a value with `convert`. If that gives nothing, the refusal names what is `accepted`.
pub fn read<'de, T, D: Deserializer<'de>>(
    deserializer: D,
    accepted: impl Display,
    convert: impl FnOnce(&Scalar) -> Option<T>,
) -> Result<T, D::Error> {
    let value = Scalar::deserialize(deserializer)?;
    convert(&value).ok_or_else(|| Error::custom(format!("{value} is not {accepted}")))
}

pub fn within<'de, const LOW: i64, const HIGH: i64, T: TryFrom<i64>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let accepted = format!("a whole number from {LOW} to {HIGH}");
    read(deserializer, accepted, |value| {
        let number = value
            .integer()
            .filter(|number| (LOW..=HIGH).contains(number))?;
        number.try_into().ok()
    })
}

pub fn one_of<'de, D: Deserializer<'de>>(
    deserializer: D,
    numbers: &[u32],
) -> Result<u32, D::Error> {
    let names: Vec<String> = numbers.iter().map(u32::to_string).collect();
    let accepted = format!("one of {}", names.join(", "));
    read(deserializer, accepted, |value| {
        let number = value.integer()?.try_into().ok()?;
        numbers.contains(&number).then_some(number)
    })
}

/// A value whose own parser names what it accepts.
pub fn parsed<'de, T: FromStr<Err: Display>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let value = Scalar::deserialize(deserializer)?;
    let text = value.text().map_or(value.to_string(), str::to_owned);
    text.parse().map_err(Error::custom)
}
