//! The cell file's `[s1ap]`, which an NR cell may call `[ngap]`.

use std::net::IpAddr;
use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use warning::values;

/// The most that a PWS Restart Indication can list (`maxnoofRestartEmergencyAreaIDs`).
pub(super) const MAX_EMERGENCY_AREAS: usize = 256;
pub const MAX_EMERGENCY_AREA_ID: u32 = 0xff_ffff;
const MAX_SD: u32 = 0xff_ffff;
pub(crate) const PRIMARY_DURATION: Duration = Duration::from_secs(60);

/// How the cell presents itself to its core, and the choices that the standards leave to it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(alias = "gnb_name", deserialize_with = "enb_name")]
    pub enb_name: String,
    /// Whether the eNB's identity is the whole cell identity, not its first 20 bits.
    pub home_enb: bool,
    /// How many of an NR cell identity's first bits are the gNB's identity.
    #[serde(deserialize_with = "gnb_id_bits")]
    pub gnb_id_bits: Option<u8>,
    /// The service type of the one slice that a gNB must state.
    pub sst: Option<u8>,
    /// That slice's differentiator.
    #[serde(deserialize_with = "sd")]
    pub sd: Option<u32>,
    /// The emergency areas that the cell lies in.
    #[serde(deserialize_with = "emergency_area_ids")]
    pub emergency_area_ids: Vec<u32>,
    /// The local address of the SCTP association.
    pub bind_address: Option<IpAddr>,
    /// How long a primary notification without a secondary one stays on air.
    #[serde(deserialize_with = "primary_duration")]
    pub primary_duration: Duration,
    /// Whether to reject IEs in the wrong order (10.3.6), as some real MMEs send them.
    pub strict_order: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            enb_name: "warncast".into(),
            home_enb: false,
            gnb_id_bits: None,
            sst: None,
            sd: None,
            emergency_area_ids: Vec::new(),
            bind_address: None,
            primary_duration: PRIMARY_DURATION,
            strict_order: false,
        }
    }
}

impl Config {
    /// Whether it sets a key that only a base station which makes its own link can use.
    pub fn describes_the_node(&self) -> bool {
        let of_warnings = Self {
            emergency_area_ids: self.emergency_area_ids.clone(),
            primary_duration: self.primary_duration,
            strict_order: self.strict_order,
            ..Self::default()
        };
        *self != of_warnings
    }
}

/// Whether `name` fits `PrintableString (SIZE (1..150))`.
pub fn is_node_name(name: &str) -> bool {
    let printable =
        |letter: char| letter.is_ascii_alphanumeric() || " '()+,-./:=?".contains(letter);
    (1..=150).contains(&name.len()) && name.chars().all(printable)
}

fn enb_name<'de, D: Deserializer<'de>>(source: D) -> Result<String, D::Error> {
    let name = String::deserialize(source)?;
    if !is_node_name(&name) {
        return Err(Error::custom(
            "enb_name or gnb_name takes 1 to 150 ASCII letters, digits, spaces and '()+,-./:=?",
        ));
    }
    Ok(name)
}

fn gnb_id_bits<'de, D: Deserializer<'de>>(source: D) -> Result<Option<u8>, D::Error> {
    match i64::deserialize(source)? {
        bits @ 22..=32 => Ok(Some(bits as u8)),
        _ => Err(Error::custom("gnb_id_bits takes 22 to 32")),
    }
}

fn sd<'de, D: Deserializer<'de>>(source: D) -> Result<Option<u32>, D::Error> {
    match u32::deserialize(source)? {
        number @ ..=MAX_SD => Ok(Some(number)),
        _ => Err(Error::custom(format!("sd takes 0 to {MAX_SD:#x}"))),
    }
}

fn emergency_area_ids<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<u32>, D::Error> {
    let mut ids = Vec::<u32>::deserialize(source)?;
    ids.sort_unstable();
    ids.dedup();
    if ids.len() > MAX_EMERGENCY_AREAS || ids.last() > Some(&MAX_EMERGENCY_AREA_ID) {
        return Err(Error::custom(format!(
            "emergency_area_ids takes up to {MAX_EMERGENCY_AREAS} numbers from 0 to \
             {MAX_EMERGENCY_AREA_ID:#x}"
        )));
    }
    Ok(ids)
}

fn primary_duration<'de, D: Deserializer<'de>>(source: D) -> Result<Duration, D::Error> {
    let time = values::time(&String::deserialize(source)?).map_err(Error::custom)?;
    // Any less, and a phone in a cell with the longest paging cycle could sleep through it.
    if time < Duration::from_secs(4) {
        return Err(Error::custom("primary_duration must be at least 4s"));
    }
    Ok(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_the_protocols_cannot_carry_are_refused_by_name() {
        for line in [
            "enb_name = 'lab_1'",
            "gnb_name = ''",
            "gnb_id_bits = 21",
            "sd = 0x1000000",
            "emergency_area_ids = [0x1000000]",
            "primary_duration = '1s'",
        ] {
            let error = toml::from_str::<Config>(line).unwrap_err();
            let key = line.split(' ').next().unwrap();
            assert!(error.message().contains(key), "{error}");
        }
    }
}
