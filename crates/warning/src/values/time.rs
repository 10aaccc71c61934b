//! Lengths of time.

use std::time::Duration;

use serde::{Deserialize, Deserializer, Serializer, de};

use crate::values::quoted;

/// Longer than any run, and short enough that milliseconds never overflow.
const LONGEST_TIME: Duration = Duration::from_secs(10 * 365 * 24 * 3600);

/// Reads a TIME such as `250ms`, `2s`, `1.28s` or `1h 30min`.
pub fn time(text: &str) -> Result<Duration, String> {
    time_within(text, LONGEST_TIME, "10 years")
}

fn time_within(text: &str, longest: Duration, in_words: &str) -> Result<Duration, String> {
    let too_long = || format!("{} is too long: a time is at most {in_words}", quoted(text));
    let malformed = || {
        let advice = "write a number and a unit, such as 250ms, 2s or 10min";
        format!("{} is not a time: {advice}", quoted(text))
    };
    // humantime panics when its sum overflows by a carry, so it is given one term at a time.
    let lower = text.trim().to_ascii_lowercase();
    let mut rest = lower.as_str();
    let mut sum = Duration::ZERO;
    loop {
        let unit = rest.find(char::is_alphabetic).unwrap_or(rest.len());
        let next = rest[unit..].find(|c: char| c.is_ascii_digit());
        let (term, later) = rest.split_at(next.map_or(rest.len(), |next| unit + next));
        let whole = term.split('.').next().unwrap_or(term);
        if whole.bytes().filter(u8::is_ascii_digit).count() > 18 {
            return Err(too_long());
        }
        if unit == rest.len() && rest.len() < lower.len() {
            return Err(malformed());
        }
        let term = humantime::parse_duration(term).map_err(|error| match error {
            humantime::DurationError::NumberOverflow => too_long(),
            _ => malformed(),
        })?;
        sum = sum.saturating_add(term);
        if sum > longest {
            return Err(too_long());
        } else if later.is_empty() {
            return Ok(sum);
        }
        rest = later;
    }
}

/// A warning's optional time, written like `60s`.
pub mod optional_time {
    use super::*;

    /// Far above S1AP's longest repetition period, which is a day and a half.
    const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);
    const ACCEPTED: &str = r#"a time of at most a year, with its unit, such as "250ms" or "60s""#;

    pub fn serialize<S: Serializer>(
        time: &Option<Duration>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        match time {
            Some(time) => serializer.collect_str(&humantime::format_duration(*time)),
            None => serializer.serialize_none(),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Duration>, D::Error> {
        let text = Option::<String>::deserialize(deserializer)
            .map_err(|_| de::Error::custom(format!("write {ACCEPTED}")))?;
        text.map(|text| parse(&text).map_err(de::Error::custom))
            .transpose()
    }

    pub fn parse(text: &str) -> Result<Duration, String> {
        time_within(text, LONGEST, "a year")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_users_write_them() {
        assert_eq!(time("1.28s"), Ok(Duration::from_millis(1280)));
        assert_eq!(time(" 250MS "), Ok(Duration::from_millis(250)));
        assert_eq!(time("1h 30min5 s"), Ok(Duration::from_secs(5405)));
        assert_eq!(time("0"), Ok(Duration::ZERO));
    }

    #[test]
    fn bad_times_are_refused_with_the_cause() {
        for text in ["", "5", "1s 0", "s", "-1s", "1e3s", "1s,2s"] {
            assert!(time(text).unwrap_err().contains("not a time"), "{text}");
        }
        for text in [
            "11years",
            "9years 9years",
            "18446744073709551615s 1000ms",
            "18446744073709551615s1000000000ns",
            "18446744073709551615.999999999999s",
            "307445734561825860m 15s 1000ms",
        ] {
            assert!(time(text).unwrap_err().contains("too long"), "{text}");
            let refusal = optional_time::parse(text).unwrap_err();
            assert!(refusal.ends_with("at most a year"), "{text}");
        }
    }
}
