//! Reads the values that the cell files of LTE and NR have in common.

use crate::rrc::{Error, PAGING_CYCLES_MS, SI_PERIODS_MS};
use serde::Deserializer;
use warning::values::scalar::{one_of, read};

/// Above this rate a handset may skip a first transmission (TS 36.213 7.1.7).
pub const HIGHEST_CODE_RATE: f64 = 0.93;

pub fn cycle<'de, D: Deserializer<'de>>(value: D) -> Result<u32, D::Error> {
    one_of(value, &PAGING_CYCLES_MS)
}

pub fn period<'de, D: Deserializer<'de>>(value: D) -> Result<u32, D::Error> {
    one_of(value, &SI_PERIODS_MS)
}

pub fn code_rate<'de, D: Deserializer<'de>>(value: D) -> Result<f64, D::Error> {
    let accepted = format!("a number above 0 and up to {HIGHEST_CODE_RATE}");
    read(value, accepted, |value| {
        let rate = value.float()?;
        (rate > 0.0 && rate <= HIGHEST_CODE_RATE).then_some(rate)
    })
}

/// Refuses `value` unless it `is_accepted`.
pub fn require(
    is_accepted: bool,
    field: &'static str,
    value: impl ToString,
    accepted: &'static str,
) -> Result<(), Error> {
    let refusal = || Error::value(field, value, accepted);
    is_accepted.then_some(()).ok_or_else(refusal)
}

/// Checks the values of a `[broadcast]` table that a host has given, and no cell file.
pub fn check_broadcast(period_ms: u32, code_rate: f64, transmissions: u8) -> Result<(), Error> {
    let periods = "80, 160, 320, 640, 1280, 2560 or 5120";
    require(
        SI_PERIODS_MS.contains(&period_ms),
        "period_ms",
        period_ms,
        periods,
    )?;
    let is_usable = code_rate > 0.0 && code_rate <= HIGHEST_CODE_RATE;
    require(
        is_usable,
        "max_code_rate",
        code_rate,
        "a number above 0 and up to 0.93",
    )?;
    require(
        (1..=4).contains(&transmissions),
        "transmissions",
        transmissions,
        "1 to 4",
    )
}
