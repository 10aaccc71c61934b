//! Reads the values of an NR cell file that LTE's does not have. Flags use the same readers.

use std::fmt::Display;
use std::str::FromStr;

use phy_nr::{Beams, MAX_BEAMS, Spacing};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use warning::values::scalar::{Scalar, one_of, parsed, read};

use crate::{Band, Width};

const SPACINGS: [Spacing; 2] = [Spacing::Khz15, Spacing::Khz30];
const BEAMS: &str = "beams lists SSB indices from 0 to 7, each of them once, such as 0, 1, 2, 3";

/// The spacing of so many kHz.
pub fn spacing_of(khz: i64) -> Option<Spacing> {
    (SPACINGS.into_iter()).find(|spacing| i64::from(spacing.hz() / 1000) == khz)
}

/// Whether a carrier has this many resource blocks at either spacing.
pub fn is_prb(prb: u16) -> bool {
    (SPACINGS.into_iter().flat_map(Width::all)).any(|width| width.prb == prb)
}

/// The beams of a list of SSB indices.
pub fn beams_of(indices: impl IntoIterator<Item = Option<i64>>) -> Result<Beams, &'static str> {
    let add = |beams: u8, index: Option<i64>| {
        let bit = 1 << index.filter(|index| (0..MAX_BEAMS as i64).contains(index))?;
        (beams & bit == 0).then_some(beams | bit)
    };
    let beams = indices.into_iter().try_fold(0, add);
    beams.filter(|&beams| beams != 0).map(Beams).ok_or(BEAMS)
}

/// A value that has a parser of its own.
pub(super) fn text<'de, T: FromStr<Err: Display>, D: Deserializer<'de>>(
    value: D,
) -> Result<Option<T>, D::Error> {
    parsed(value).map(Some)
}

/// The band's number, with or without its `n`.
pub(super) fn band<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Band>, D::Error> {
    let value = Scalar::deserialize(value)?;
    let number = value.integer().map(|number| number.to_string());
    let text = number.as_deref().or(value.text()).unwrap_or_default();
    Band::parse(text).map(Some).map_err(Error::custom)
}

pub(super) fn spacing<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Spacing>, D::Error> {
    read(value, "15 or 30", |value| spacing_of(value.integer()?)).map(Some)
}

pub(super) fn bandwidth_mhz<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u16>, D::Error> {
    let mut widths = Vec::from_iter(
        SPACINGS
            .into_iter()
            .flat_map(Width::all)
            .map(|w| u32::from(w.mhz)),
    );
    widths.sort_unstable();
    widths.dedup();
    one_of(value, &widths).map(|mhz| Some(mhz as u16))
}

pub(super) fn prb<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u16>, D::Error> {
    let accepted = "the width of an NR carrier, such as 25, 52 or 106 at 15 kHz, or 51, 106 or 273 \
                    at 30 kHz";
    read(value, accepted, |value| {
        let prb = value.integer()?.try_into().ok()?;
        is_prb(prb).then_some(Some(prb))
    })
}

pub(super) fn coreset_prb<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u8>, D::Error> {
    one_of(value, &[24, 48, 96]).map(|prb| Some(prb as u8))
}

pub(super) fn beams<'de, D: Deserializer<'de>>(value: D) -> Result<Beams, D::Error> {
    let list = Vec::<Scalar>::deserialize(value);
    let list = list.map_err(|_| Error::custom(format!("{BEAMS}, in square brackets")))?;
    beams_of(list.iter().map(Scalar::integer)).map_err(Error::custom)
}

/// The frames from one paging frame to the next, from their number N in a cycle of T frames.
pub(super) fn frame_step<'de, D: Deserializer<'de>>(value: D) -> Result<u32, D::Error> {
    let names = ["T", "T/2", "T/4", "T/8", "T/16"];
    read(value, format!("one of {}", names.join(", ")), |value| {
        let text = value.text()?.trim();
        Some(
            1 << names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(text))?,
        )
    })
}

pub(super) fn occasions<'de, D: Deserializer<'de>>(value: D) -> Result<u32, D::Error> {
    one_of(value, &[1, 2, 4])
}
