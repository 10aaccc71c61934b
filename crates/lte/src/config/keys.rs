//! Reads the cell file's values, so that a refusal says what would be accepted.

use phy::{Bandwidth, DciFormat, PhichResource};
use serde::Deserializer;
use serde::de::Error;
use warning::values::scalar::{one_of, within};
use warning::values::{Choice, deserialize_named};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhichDuration {
    Normal,
    Extended,
}

impl Choice for PhichDuration {
    const NAMES: &[(&str, Self)] = &[("normal", Self::Normal), ("extended", Self::Extended)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DuplexMode {
    Fdd,
    Tdd,
}

impl Choice for DuplexMode {
    const NAMES: &[(&str, Self)] = &[("fdd", Self::Fdd), ("tdd", Self::Tdd)];
}

pub const PHICH_RESOURCES: &[(&str, PhichResource)] = &[
    ("1/6", PhichResource::OneSixth),
    ("1/2", PhichResource::Half),
    ("1", PhichResource::One),
    ("2", PhichResource::Two),
];

pub const DCI_FORMATS: &[(&str, DciFormat)] = &[("1A", DciFormat::F1A), ("1C", DciFormat::F1C)];

pub(super) fn phich_resource<'de, D: Deserializer<'de>>(
    value: D,
) -> Result<PhichResource, D::Error> {
    deserialize_named(value, PHICH_RESOURCES)
}

pub(super) fn dci<'de, D: Deserializer<'de>>(value: D) -> Result<DciFormat, D::Error> {
    deserialize_named(value, DCI_FORMATS)
}

pub(super) fn bandwidth<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Bandwidth, D::Error> {
    let prb = one_of(deserializer, &Bandwidth::ALL.map(|b| b.prb() as u32))?;
    Bandwidth::from_prb(prb).ok_or_else(|| Error::custom("not a bandwidth"))
}

/// A number from 0 to `HIGH`, for a key whose absence matters.
pub(super) fn up_to<'de, const HIGH: i64, D: Deserializer<'de>>(
    value: D,
) -> Result<Option<u8>, D::Error> {
    within::<0, HIGH, _, _>(value).map(Some)
}
