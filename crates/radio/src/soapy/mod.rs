//! Radios, through SoapySDR. Without the feature `soapy` only their settings are checked.

#[cfg(feature = "soapy")]
mod channels;
#[cfg(feature = "soapy")]
mod clock;
#[cfg(feature = "soapy")]
mod queue;
#[cfg(feature = "soapy")]
mod source;
#[cfg(feature = "soapy")]
mod stream;
#[cfg(feature = "soapy")]
mod timed;
#[cfg(feature = "soapy")]
mod tune;
#[cfg(feature = "soapy")]
mod untimed;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::config::Carrier;
use super::{Sink, Source};

const LONGEST_ARGS: usize = 1024;
/// The default of a B2xx.
const UHD_FRAME_BYTES: usize = 8176;
/// What srsRAN advises for a B210; UHD's own default is 16.
const LEAST_UHD_FRAMES: usize = 64;
/// Half of the 16 MiB that Linux allows for all USB transfers by default.
const MOST_UHD_BYTES: usize = 8 << 20;

/// The most that a B210's transceiver takes with both of its channels in use.
const B210_TWO_CHANNEL_CLOCK_HZ: f64 = 30.72e6;

/// SoapySDR's `key=value,…`, known to name one driver.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceArgs(String);

impl DeviceArgs {
    /// As in the library, the last of a key's values counts. Empty if the key is absent.
    fn value(&self, wanted: &str) -> &str {
        let mut pairs = self.0.rsplit(',').filter_map(|pair| pair.split_once('='));
        let found = pairs.find(|(key, _)| key.trim() == wanted);
        found.map_or("", |(_, value)| value.trim())
    }

    /// The value that reaches the device's own driver, also behind SoapyRemote.
    fn final_value(&self, key: &str) -> &str {
        match self.value(&format!("remote:{key}")) {
            "" => self.value(key),
            value => value,
        }
    }
}

impl FromStr for DeviceArgs {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        ensure!(
            text.len() <= LONGEST_ARGS && !text.contains(char::is_control),
            "write up to {LONGEST_ARGS} printable characters"
        );
        let args = Self(text.to_owned());
        match args.value("driver") {
            "" => bail!(
                "name a driver, as in driver=uhd or driver=lime: without driver= every \
                 installed module searches for devices, on the network too"
            ),
            "remote" if args.value("remote").is_empty() => bail!(
                "name the server too, as in driver=remote,remote=HOST: without it the whole \
                 network is searched"
            ),
            _ => Ok(args),
        }
    }
}

impl fmt::Display for DeviceArgs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Refuses `--device` in a build that cannot drive one.
pub(super) fn check_built_in() -> Result<()> {
    ensure!(
        cfg!(feature = "soapy"),
        "--device needs SoapySDR, which this build lacks: install libsoapysdr-dev and build \
         with `--features soapy`"
    );
    Ok(())
}

/// A device and how to set it, for either direction.
#[derive(Clone, Debug)]
pub(super) struct Radio {
    pub args: DeviceArgs,
    pub carrier: Carrier,
    pub sample_rate: f64,
    /// One for each antenna port.
    pub channels: usize,
    /// How far ahead a transmitter is written to. Zero for a receiver.
    pub lead: Duration,
}

impl Radio {
    fn subframe_len(&self) -> usize {
        self.sample_rate as usize / 1000
    }

    /// `hardware` is the device's name for itself, such as B210.
    fn check_master_clock(&self, hardware: &str) -> Result<()> {
        let is_b2xx = hardware.starts_with("B2") || self.args.final_value("type") == "b200";
        let clock = self.args.final_value("master_clock_rate").parse();
        let clock: f64 = clock.unwrap_or(self.sample_rate);
        ensure!(
            !is_b2xx || self.channels < 2 || clock <= B210_TWO_CHANNEL_CLOCK_HZ,
            "with two antenna ports a B210's master clock is 30.72 MHz at most, not {} MHz: lower \
             master_clock_rate, or leave it out",
            clock / 1e6
        );
        Ok(())
    }

    /// The user's arguments, with enough of UHD's send frames to hold the lead. Beyond them a
    /// write blocks, so a longer lead would not outlast a stall of the sink's thread.
    fn opening_args(&self) -> String {
        let args = &self.args;
        let is_uhd = args.final_value("driver") == "uhd" || args.final_value("type") == "b200";
        if !is_uhd || self.lead.is_zero() || !args.final_value("num_send_frames").is_empty() {
            return args.to_string();
        }
        let frame_bytes = args.final_value("send_frame_size").parse();
        let frame_bytes = frame_bytes.unwrap_or(UHD_FRAME_BYTES).clamp(64, 1 << 16);
        // A frame has a header of 16 bytes, and a sample takes 4. Each subframe starts a frame.
        let per_subframe = self.subframe_len().div_ceil((frame_bytes - 16) / 4);
        let frames = per_subframe * self.channels * (self.lead.as_millis() as usize + 2);
        let frames = frames.clamp(LEAST_UHD_FRAMES, MOST_UHD_BYTES / frame_bytes);
        format!("{args},num_send_frames={frames}")
    }
}

impl fmt::Display for Radio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let megahertz = self.carrier.frequency / 1e6;
        write!(f, "{} at {megahertz} MHz", self.args)
    }
}

#[cfg(feature = "soapy")]
impl Radio {
    pub fn open_sink(&self) -> Result<Box<dyn Sink>> {
        let (device, stamp_rate) = tune::open(self, soapysdr::Direction::Tx)?;
        self.check_master_clock(&device.hardware_key().unwrap_or_default())?;
        if device.has_hardware_time(None)? {
            Ok(Box::new(timed::TimedSink::open(device, self, stamp_rate)?))
        } else {
            Ok(Box::new(untimed::UntimedSink::open(&device, self)?))
        }
    }

    pub fn open_source(&self, stop: Arc<AtomicBool>) -> Result<Box<dyn Source>> {
        Ok(Box::new(source::SoapySource::open(self, stop)?))
    }
}

#[cfg(not(feature = "soapy"))]
impl Radio {
    pub fn open_sink(&self) -> Result<Box<dyn Sink>> {
        check_built_in()?;
        self.check_master_clock("")?;
        bail!("cannot send to {}", self.opening_args())
    }

    pub fn open_source(&self, _: Arc<AtomicBool>) -> Result<Box<dyn Source>> {
        check_built_in()?;
        bail!("cannot receive from {self}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_b210_with_two_channels_takes_no_master_clock_above_30_72_mhz() {
        let is_taken = |hardware, channels, clock: &str| {
            let radio = Radio {
                args: format!("driver=uhd,master_clock_rate={clock}")
                    .parse()
                    .unwrap(),
                carrier: Carrier {
                    frequency: 1e9,
                    ppm: 0.0,
                    gain: None,
                    antenna: None,
                    clock: None,
                },
                sample_rate: 7.68e6,
                channels,
                lead: Duration::ZERO,
            };
            radio.check_master_clock(hardware).is_ok()
        };
        assert!(!is_taken("B210", 2, "61.44e6"));
        assert!(is_taken("B210", 2, "30.72e6") && is_taken("B210", 1, "61.44e6"));
        assert!(is_taken("X310", 2, "184.32e6"));
    }

    #[test]
    fn uhd_gets_send_frames_for_the_lead_unless_the_user_gave_them() {
        let cases = [
            ("driver=uhd", 4, 1, Some(96)),
            ("driver=uhd", 1, 1, Some(64)),
            ("driver=uhd", 10, 2, Some(384)),
            ("driver=uhd", 100, 2, Some(1026)),
            ("driver=uhd,send_frame_size=512", 4, 1, Some(1488)),
            ("driver=remote,remote=a,remote:driver=uhd", 4, 1, Some(96)),
            ("driver=uhd, num_send_frames = 8", 4, 1, None),
            ("driver=uhd", 0, 1, None),
            ("driver=lime", 4, 1, None),
        ];
        for (args, lead_ms, channels, frames) in cases {
            let radio = Radio {
                args: args.parse().unwrap(),
                carrier: Carrier::default(),
                sample_rate: 30.72e6,
                channels,
                lead: Duration::from_millis(lead_ms),
            };
            let added = frames.map_or(String::new(), |n| format!(",num_send_frames={n}"));
            assert_eq!(radio.opening_args(), format!("{args}{added}"));
        }
    }

    #[test]
    fn arguments_that_would_probe_are_refused() {
        let probing = [
            "",
            "uhd",
            "type=b200",
            "driver=",
            "driver=uhd,driver=",
            "remote:driver=lime",
            "driver=remote",
        ];
        for text in probing {
            assert!(text.parse::<DeviceArgs>().is_err(), "{text}");
        }
        for text in ["type=b200, driver = uhd", "driver=remote,remote=127.0.0.1"] {
            assert!(text.parse::<DeviceArgs>().is_ok(), "{text}");
        }
    }
}
