//! What makes radiating a deliberate act, and keeps a carrier where phones can find it.

use anyhow::{Result, bail, ensure};
use tracing::warn;

use crate::band::{Band, RASTER_HZ};
use crate::config::{Carrier, Config};
use crate::{Signal, Standard};

/// The country codes that ITU-T E.212 leaves to test and private networks.
const TEST_MCCS: [u16; 2] = [1, 999];

impl Config {
    /// What the user must still state before a cell with this country code may radiate.
    pub fn missing_permissions(&self, mcc: u16) -> Vec<String> {
        let mut missing = Vec::new();
        if !self.shielded_or_licensed {
            let key = "shielded_or_licensed = true (no phone outside your test can hear the cell, \
                       or you hold a licence for it)";
            missing.push(key.into());
        }
        if !self.licensed_plmn && !TEST_MCCS.contains(&mcc) {
            missing.push(format!(
                "licensed_plmn = true (MCC {mcc:03} is not a test one, 001 or 999)"
            ));
        }
        missing
    }

    /// The guards of `--device`. Everything that is missing is named at once.
    pub(super) fn permit(&self, signal: &Signal, mcc: u16) -> Result<Carrier> {
        let frequency = self.centre_frequency(signal.standard)?;
        let channel = match signal.standard {
            Standard::Nr { .. } => "nr_arfcn or frequency",
            _ => "earfcn or frequency",
        };
        let settings = [
            (frequency.is_some(), channel),
            (self.gain.is_some(), "gain"),
        ];
        let unset = settings.into_iter().filter(|(is_set, _)| !is_set);
        let mut missing: Vec<String> = unset.map(|(_, key)| key.into()).collect();
        missing.extend(self.missing_permissions(mcc));
        let (Some(frequency), []) = (frequency, &missing[..]) else {
            bail!(
                "--device radiates, and a false alert harms people. The cell file's [radio] table \
                 must first state: {}",
                missing.join("; ")
            );
        };
        // An NR cell cannot be made off its raster or outside its band.
        if !matches!(signal.standard, Standard::Nr { .. }) {
            for doubt in check_fit(signal, self.band(signal.standard)?, frequency)? {
                warn!("{doubt}");
            }
        }
        Ok(Carrier {
            frequency,
            ppm: self.ppm,
            gain: self.gain,
            antenna: self.antenna.clone(),
            clock: self.clock.clone(),
        })
    }
}

/// Refuses an LTE signal that spills over its band's edge. Returns why phones may not find one.
fn check_fit(signal: &Signal, number: u8, frequency: f64) -> Result<Vec<String>> {
    let (prb, megahertz) = (signal.prb, frequency / 1e6);
    let (band, mut doubts) = (Band::numbered(number), Vec::new());
    match band
        .map(|band| band.edges())
        .filter(|edges| edges.hold(frequency, 0.0))
    {
        Some(edges) => ensure!(
            edges.hold(frequency, signal.channel_width()),
            "[radio] earfcn or frequency: {prb} PRB around {megahertz} MHz would spill over the \
             edge of band {number} ({edges}): move the carrier inwards"
        ),
        None => doubts.push(format!(
            "{megahertz} MHz is outside band {number}: phones need a converter to find it"
        )),
    }
    if frequency % RASTER_HZ != 0.0 {
        doubts.push(format!(
            "{megahertz} MHz is off the 100 kHz raster on which phones search"
        ));
    }
    doubts.extend(band.and_then(|band| band.doubt_about_width(prb)));
    doubts.extend(band.and_then(|band| band.doubt_about_uplink(frequency, signal.channel_width())));
    Ok(doubts)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALLOWED: &str = "gain = 0\nshielded_or_licensed = true";

    fn permit(signal: Signal, text: &str, mcc: u16) -> Result<Carrier, String> {
        let config: Config = toml::from_str(text).unwrap();
        config.permit(&signal, mcc).map_err(|e| e.to_string())
    }

    #[test]
    fn each_guard_alone_keeps_a_device_silent() {
        let cases = [
            (Signal::LTE, ("earfcn", "3350"), 2680e6),
            (Signal::N78, ("nr_arfcn", "628500"), 3427.5e6),
        ];
        for (signal, channel, hertz) in cases {
            let keys = [
                channel,
                ("gain", "10"),
                ("shielded_or_licensed", "true"),
                ("licensed_plmn", "true"),
            ];
            let without = |left_out: &str, mcc| {
                let kept = keys.iter().filter(|(key, _)| *key != left_out);
                let lines = kept.map(|(key, value)| format!("{key} = {value}\n"));
                permit(signal, &lines.collect::<String>(), mcc)
            };
            assert_eq!(without("", 310).unwrap().frequency, hertz);
            for (left_out, _) in keys {
                let error = without(left_out, 310).unwrap_err();
                for (key, _) in keys {
                    assert_eq!(error.contains(key), key == left_out, "{error}");
                }
            }
            assert!(without("licensed_plmn", 1).is_ok());
            assert!(without("licensed_plmn", 999).is_ok());
        }
    }

    #[test]
    fn a_signal_may_touch_the_band_edge_but_not_cross_it() {
        let at = |hertz| permit(Signal::LTE, &format!("frequency = {hertz}\n{ALLOWED}"), 1);
        assert!(at(2687.5e6).is_ok());
        assert!(at(2687.6e6).unwrap_err().contains("edge of band 7"));
    }

    #[test]
    fn a_carrier_that_phones_need_not_support_is_doubted() {
        let cases = [
            (6, 7, 2680e6, Some("band 7 has no channels of 6 PRB")),
            (15, 7, 2680e6, Some("25 to 100 PRB")),
            (15, 28, 780e6, None),
            (6, 28, 780e6, Some("Band 3")),
            (50, 8, 940e6, None),
            (75, 8, 940e6, Some("6 to 50 PRB")),
            (100, 26, 875e6, Some("6 to 75 PRB")),
            (6, 3, 1842.5e6, None),
            (100, 3, 1842.5e6, None),
            (6, 48, 3600e6, Some("band 48 has no channels")),
            (25, 66, 2177.5e6, None),
            (25, 66, 2190e6, Some("above 2180 MHz")),
        ];
        for (prb, band, hertz, cause) in cases {
            let doubts = check_fit(&Signal { prb, ..Signal::LTE }, band, hertz).unwrap();
            assert_eq!(doubts.len(), usize::from(cause.is_some()), "{doubts:?}");
            assert!(
                cause.is_none_or(|cause| doubts[0].contains(cause)),
                "{doubts:?}"
            );
        }
    }
}
