//! Reads the values that the cell files of LTE and NR have in common.

use crate::rrc::{PAGING_CYCLES_MS, SI_PERIODS_MS};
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
