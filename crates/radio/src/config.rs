//! The cell file's `[radio]` table.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::Standard;
use crate::band::{self, Band};

/// What SIB1 says when there is no carrier: the band of srsUE's example channel, 3350.
const DEFAULT_FDD_BAND: u8 = 7;
/// The TDD band in the middle of band 7.
const DEFAULT_TDD_BAND: u8 = 38;
/// A report of a lost subframe must still be recent when it reaches the scheduler.
pub(super) const LEADS_MS: RangeInclusive<u64> = 1..=100;
const FREQUENCIES_HZ: RangeInclusive<f64> = 1e6..=10e9;
const GAINS_DB: RangeInclusive<f64> = -100.0..=200.0;
const MOST_PPM: f64 = 200.0;
const LONGEST_NAME: usize = 64;

/// The carrier, and how a device is to send it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// An LTE cell's downlink channel number.
    pub earfcn: Option<u32>,
    /// The channel number of the centre of an NR cell's carrier.
    pub nr_arfcn: Option<u32>,
    /// The centre frequency in hertz, in place of a channel number.
    pub frequency: Option<f64>,
    /// The band for SIB1, where `frequency` lies in several or none.
    pub band: Option<u8>,
    /// How many parts per million the device's reference is too fast.
    pub ppm: f64,
    /// The device's overall transmit gain in dB.
    pub gain: Option<f64>,
    pub antenna: Option<String>,
    /// The device's reference clock, such as `external` or `gpsdo`.
    pub clock: Option<String>,
    /// How long before its air time a subframe is scheduled.
    pub lead_ms: Option<u64>,
    /// Whether symbols fade into each other, which keeps the adjacent channels clean.
    pub shaping: bool,
    pub shielded_or_licensed: bool,
    pub licensed_plmn: bool,
}

/// How a device is set.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Carrier {
    pub frequency: f64,
    pub ppm: f64,
    /// Only a receiver may leave this to the device.
    pub gain: Option<f64>,
    pub antenna: Option<String>,
    pub clock: Option<String>,
}

impl Config {
    /// Checks what must hold whichever sink is used.
    pub fn check(&self, standard: Standard) -> Result<()> {
        self.band(standard)?;
        check_ppm(self.ppm).context("[radio] ppm")?;
        if let Some(gain) = self.gain {
            check_gain(gain).context("[radio] gain")?;
        }
        if let Some(lead) = self.lead_ms {
            ensure!(
                LEADS_MS.contains(&lead),
                "[radio] lead_ms: {lead} is not from 1 to 100"
            );
        }
        for (key, name) in [("antenna", &self.antenna), ("clock", &self.clock)] {
            if let Some(name) = name {
                check_name(name).with_context(|| format!("[radio] {key}"))?;
            }
        }
        Ok(())
    }

    /// The band that SIB1 names. An NR cell has checked its own frequency against its band.
    pub fn band(&self, standard: Standard) -> Result<u8> {
        let frequency = self.centre_frequency(standard)?;
        let Standard::Nr { band } = standard else {
            return self.lte_band(frequency, standard == Standard::LteTdd);
        };
        ensure!(
            self.band.is_none_or(|stated| stated == band),
            "[radio] band: an NR cell's band is that of [cell], {band}: leave this key out"
        );
        Ok(band)
    }

    fn lte_band(&self, frequency: Option<f64>, is_tdd: bool) -> Result<u8> {
        let (mode, other_mode, default) = match is_tdd {
            false => ("FDD", "TDD", DEFAULT_FDD_BAND),
            true => ("TDD", "FDD", DEFAULT_TDD_BAND),
        };
        let of_earfcn = self.earfcn.and_then(Band::of_earfcn);
        let (key, band) = match (self.band, of_earfcn, frequency) {
            (Some(stated), Some(band), _) if stated != band.number => bail!(
                "[radio] band: the earfcn is in band {}, not {stated}: leave band out",
                band.number
            ),
            (_, Some(band), _) => ("earfcn", band),
            (Some(stated), ..) => match Band::numbered(stated) {
                Some(band) => ("band", band),
                None => bail!(
                    "[radio] band: {stated} is not a band on which a phone camps, such as 3, 7 or \
                     20 for FDD, or 38, 41 or 48 for TDD"
                ),
            },
            (None, None, Some(hertz)) => match Band::of_frequency(hertz, is_tdd) {
                Some(band) => ("frequency", band),
                None => bail!(
                    "[radio] frequency: {} MHz is in no {mode} downlink band: choose one that is, \
                     or state the band for SIB1, as in band = {default}",
                    hertz / 1e6
                ),
            },
            (None, None, None) => return Ok(default),
        };
        ensure!(
            band.is_tdd() == is_tdd,
            "[radio] {key}: band {} is for {other_mode}, and the cell is {mode}: choose a band \
             such as {default}, or set [cell] duplex = \"{}\"",
            band.number,
            other_mode.to_lowercase()
        );
        Ok(band.number)
    }

    /// The centre frequency in hertz, if the file states one in either way.
    pub fn centre_frequency(&self, standard: Standard) -> Result<Option<f64>> {
        let (key, channel) = if let Standard::Nr { .. } = standard {
            ensure!(
                self.earfcn.is_none(),
                "[radio] earfcn is for LTE: an NR cell takes nr_arfcn or frequency"
            );
            ("nr_arfcn", self.nr_arfcn.map(nr_frequency))
        } else {
            ensure!(
                self.nr_arfcn.is_none(),
                "[radio] nr_arfcn is for NR: an LTE cell takes earfcn or frequency"
            );
            ("earfcn", self.earfcn.map(band::frequency_of))
        };
        match (channel, self.frequency) {
            (Some(_), Some(_)) => bail!("[radio] has both {key} and frequency: keep one"),
            (Some(hertz), None) => hertz.map(Some).with_context(|| format!("[radio] {key}")),
            (None, Some(hertz)) => check_frequency(hertz)
                .map(Some)
                .context("[radio] frequency"),
            (None, None) => Ok(None),
        }
    }
}

pub(super) fn nr_frequency(arfcn: u32) -> Result<f64> {
    let hertz = phy_nr::raster::arfcn_hz(arfcn).with_context(|| {
        format!(
            "{arfcn} is not an NR-ARFCN from 410 to 7125 MHz: use one such as 368500 (band 3, \
             1842.5 MHz) or 628500 (band 78, 3427.5 MHz)"
        )
    })?;
    Ok(hertz as f64)
}

pub(super) fn check_frequency(hertz: f64) -> Result<f64> {
    ensure!(
        FREQUENCIES_HZ.contains(&hertz),
        "{hertz} is not a frequency in hertz from 1e6 to 10e9: 2680 MHz is written 2680e6"
    );
    Ok(hertz)
}

pub(super) fn check_ppm(ppm: f64) -> Result<f64> {
    ensure!(
        ppm.abs() <= MOST_PPM,
        "{ppm} is not from -200 to 200: write the carrier's offset in hertz over its frequency in MHz"
    );
    Ok(ppm)
}

pub(super) fn check_gain(gain: f64) -> Result<f64> {
    ensure!(
        GAINS_DB.contains(&gain),
        "{gain} is not a gain in dB from -100 to 200"
    );
    Ok(gain)
}

/// Names go to a driver as C strings.
pub(super) fn check_name(name: &str) -> Result<()> {
    ensure!(
        (1..=LONGEST_NAME).contains(&name.len()) && !name.contains(char::is_control),
        "write a name of 1 to {LONGEST_NAME} printable characters, as the driver lists it"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use Standard::{LteFdd, LteTdd};

    const N78: Standard = Standard::Nr { band: 78 };

    fn config(text: &str) -> Config {
        toml::from_str(text).unwrap()
    }

    #[test]
    fn the_band_follows_the_carrier() {
        let cases = [
            (LteFdd, "", 7),
            (LteFdd, "earfcn = 6300", 20),
            (LteFdd, "frequency = 2140e6", 1),
            (LteFdd, "frequency = 2140000000\nband = 4", 4),
            (LteFdd, "frequency = 2450e6\nband = 7", 7),
            (LteFdd, "frequency = 2650e6", 7),
            (LteTdd, "frequency = 2650e6", 41),
            (LteTdd, "frequency = 1900e6", 39),
            (LteTdd, "", 38),
            (LteTdd, "earfcn = 55990", 48),
            (N78, "nr_arfcn = 628500", 78),
        ];
        for (standard, text, band) in cases {
            assert_eq!(config(text).band(standard).unwrap(), band, "{text}");
        }
    }

    #[test]
    fn a_wrong_value_is_refused_with_its_key() {
        let cases = [
            (LteFdd, "earfcn = 38000", "earfcn: band 38 is for TDD"),
            (LteFdd, "earfcn = 3350\nfrequency = 2680e6", "keep one"),
            (LteFdd, "earfcn = 3350\nband = 3", "band 7"),
            (LteFdd, "frequency = 2680", "2680e6"),
            (LteFdd, "frequency = nan", "frequency"),
            (LteFdd, "frequency = 2450e6", "band = 7"),
            (LteFdd, "band = 40", "duplex = \"tdd\""),
            (LteFdd, "band = 32", "band: 32"),
            (LteFdd, "gain = inf", "gain"),
            (LteFdd, "ppm = 5000", "ppm"),
            (LteFdd, "ppm = nan", "ppm"),
            (LteFdd, "lead_ms = 0", "lead_ms"),
            (LteFdd, "antenna = \"a\\u0000\"", "antenna"),
            (LteFdd, "nr_arfcn = 368500", "takes earfcn"),
            (LteTdd, "earfcn = 3350", "earfcn: band 7 is for FDD"),
            (LteTdd, "frequency = 2140e6", "no TDD"),
            (N78, "earfcn = 1575", "takes nr_arfcn"),
            (N78, "nr_arfcn = 1575", "not an NR-ARFCN"),
            (N78, "band = 3", "leave this key out"),
        ];
        for (standard, text, cause) in cases {
            let error = format!("{:#}", config(text).check(standard).unwrap_err());
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
