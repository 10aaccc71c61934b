//! The identity of a network.

use std::fmt;
use std::str::FromStr;

use crate::values::{quoted, scalar};
use serde::{Deserialize, Deserializer};

const ACCEPTED: &str = r#"three digits of MCC and two or three of MNC, in quotes, such as "00101""#;

/// A country code and a network code, written `00101` or `310-410`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plmn {
    mcc: u16,
    mnc: u16,
    mnc_digits: u8,
}

impl Plmn {
    /// 001/01, which is set aside for tests.
    pub const TEST: Self = Self {
        mcc: 1,
        mnc: 1,
        mnc_digits: 2,
    };

    /// The mobile country code.
    pub fn mcc(self) -> u16 {
        self.mcc
    }

    /// The digits of the country code and those of the network code, first digit first.
    pub fn digits(self) -> (Vec<u8>, Vec<u8>) {
        let mut mcc: Vec<u8> = self.to_string().bytes().map(|digit| digit - b'0').collect();
        let mnc = mcc.split_off(3);
        (mcc, mnc)
    }

    /// `None` unless these are three decimal digits, and two or three.
    pub fn from_digits(mcc: &[u8], mnc: &[u8]) -> Option<Self> {
        let number = |digits: &[u8]| digits.iter().fold(0, |sum, &d| sum * 10 + u16::from(d));
        let decimal = mcc.iter().chain(mnc).all(|&digit| digit < 10);
        (decimal && mcc.len() == 3 && (2..=3).contains(&mnc.len())).then(|| Self {
            mcc: number(mcc),
            mnc: number(mnc),
            mnc_digits: mnc.len() as u8,
        })
    }
}

/// A bare number is refused: it would lose the leading zeros, and with them where the MCC ends.
impl<'de> Deserialize<'de> for Plmn {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        scalar::read(deserializer, ACCEPTED, |value| value.text()?.parse().ok())
    }
}

impl FromStr for Plmn {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (mcc, rest) = text.trim().split_at_checked(3)?;
            let mnc = rest.strip_prefix(['-', '/', ' ']).unwrap_or(rest);
            let digits = mcc.bytes().chain(mnc.bytes()).all(|c| c.is_ascii_digit());
            (digits && (2..=3).contains(&mnc.len())).then_some(Self {
                mcc: mcc.parse().ok()?,
                mnc: mnc.parse().ok()?,
                mnc_digits: mnc.len() as u8,
            })
        };
        parse().ok_or_else(|| {
            format!(
                "{} is not {}",
                quoted(text),
                ACCEPTED.replace(" in quotes,", "")
            )
        })
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = usize::from(self.mnc_digits);
        write!(f, "{:03}{:0width$}", self.mcc, self.mnc)
    }
}
