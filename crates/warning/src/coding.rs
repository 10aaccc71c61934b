//! The data coding scheme of cell broadcast (TS 23.038 clause 5).

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Error;
use crate::values::quoted;
use crate::values::{Choice, deserialize_choice};

/// The languages that have a scheme of their own, from 0x00 and from 0x20.
const GROUP_0: [&str; 15] = [
    "de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl",
];
const GROUP_2: [&str; 5] = ["cs", "he", "ar", "ru", "is"];

/// How characters become octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// The GSM 7-bit default alphabet and its extension table: 93 characters a page.
    Gsm7,
    /// Two octets a character: 41 a page.
    Ucs2,
}

impl Alphabet {
    /// Whether a text in this alphabet can hold the character.
    #[doc(hidden)]
    pub fn has(self, character: char) -> bool {
        self == Self::Ucs2 || crate::gsm7::has(character)
    }
}

impl Choice for Alphabet {
    const NAMES: &'static [(&'static str, Self)] = &[("gsm7", Self::Gsm7), ("ucs2", Self::Ucs2)];
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.choice_name())
    }
}

impl Serialize for Alphabet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Alphabet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_choice(deserializer)
    }
}

/// A language, as its two letters in ISO 639-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Language([u8; 2]);

impl Language {
    #[doc(hidden)]
    pub const ENGLISH: Self = Self(*b"en");

    /// The two letters, in lower case.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl FromStr for Language {
    type Err = String;

    /// Reads `en`, or a tag such as `en-US`, whose region phones have no way to learn.
    fn from_str(tag: &str) -> Result<Self, String> {
        let letters = tag.trim().split(['-', '_']).next().unwrap_or_default();
        match *letters.to_ascii_lowercase().as_bytes() {
            [first @ b'a'..=b'z', second @ b'a'..=b'z'] => Ok(Self([first, second])),
            _ => Err(format!(
                r#"{} is not a language: write its two letters, such as "en" or "es""#,
                quoted(tag)
            )),
        }
    }
}

impl TryFrom<String> for Language {
    type Error = String;

    fn try_from(tag: String) -> Result<Self, String> {
        tag.parse()
    }
}

impl From<Language> for String {
    fn from(language: Language) -> Self {
        language.as_str().to_owned()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// What a data coding scheme says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding {
    pub dcs: u8,
    pub alphabet: Alphabet,
    pub language: Option<Language>,
    /// Whether every page starts with the letters of the language.
    pub prefixed: bool,
}

impl Coding {
    /// The scheme that says the most in the fewest octets.
    pub fn new(alphabet: Alphabet, language: Option<Language>) -> Self {
        let own_scheme = |language: Language| {
            let mut schemes = (0x00..).zip(GROUP_0).chain((0x20..).zip(GROUP_2));
            schemes.find_map(|(dcs, letters)| (letters == language.as_str()).then_some(dcs))
        };
        let dcs = match (alphabet, language) {
            (Alphabet::Gsm7, None) => 0x0f,
            (Alphabet::Gsm7, Some(language)) => own_scheme(language).unwrap_or(0x10),
            (Alphabet::Ucs2, None) => 0x48,
            (Alphabet::Ucs2, Some(_)) => 0x11,
        };
        Self {
            dcs,
            alphabet,
            language,
            prefixed: matches!(dcs, 0x10 | 0x11),
        }
    }

    /// Reads a received scheme. Reserved values mean the default alphabet, as clause 5 asks.
    pub fn read(dcs: u8) -> Result<Self, Error> {
        let unreadable = |what| {
            Err(Error::Undecodable(format!(
                "data coding scheme {dcs:#04x} means {what}, which phones do not show"
            )))
        };
        let alphabet = match dcs {
            0x11 => Alphabet::Ucs2,
            0x40..=0x5f if dcs & 0x0c == 0x08 => Alphabet::Ucs2,
            0x40..=0x5f if dcs & 0x0c == 0x04 => return unreadable("8-bit data"),
            0xf0..=0xff if dcs & 0x04 != 0 => return unreadable("8-bit data"),
            0x60..=0x7f => return unreadable("compressed text"),
            0x90..=0x9f => return unreadable("a user data header"),
            0xd0..=0xdf => return unreadable("an I1 protocol message"),
            0xe0..=0xef => return unreadable("a WAP datagram"),
            _ => Alphabet::Gsm7,
        };
        let letters = match dcs >> 4 {
            0 => GROUP_0.get(usize::from(dcs)),
            2 => GROUP_2.get(usize::from(dcs & 0xf)),
            _ => None,
        };
        Ok(Self {
            dcs,
            alphabet,
            language: letters.and_then(|letters| letters.parse().ok()),
            prefixed: matches!(dcs, 0x10 | 0x11),
        })
    }
}
