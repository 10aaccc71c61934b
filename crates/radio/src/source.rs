//! Where `listen` takes its samples from: the trait, and the flags that choose a source.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use num_complex::Complex32;

use crate::band;
use crate::conditioned::condition;
use crate::config::{self, Carrier};
use crate::format::Format;
use crate::recording::{self, FileSource};
use crate::soapy::{DeviceArgs, Radio};
use crate::zmq::{Address, ZmqSource};

const DEFAULT_WAIT: Duration = Duration::from_secs(10);
/// That of the default cell, of 25 PRB.
const DEFAULT_DEVICE_RATE: f64 = 7.68e6;

/// A stream of samples.
pub trait Source: Send {
    /// What to call the source in a message; safe to print.
    fn name(&self) -> &str;

    fn sample_rate(&self) -> f64;

    /// The width in hertz around the centre that was really sampled. Resampling adds nothing to it.
    fn bandwidth(&self) -> f64 {
        self.sample_rate()
    }

    /// The frequency in hertz at the centre of the samples, if that is known.
    fn frequency(&self) -> Option<f64> {
        None
    }

    /// The length of the stream, if that is known beforehand.
    fn total_samples(&self) -> Option<u64> {
        None
    }

    /// Fills the start of `samples` and returns the count: 0 at the end, or after a stop signal.
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize>;

    /// What was wrong with the stream without making it unreadable, in words to follow its name.
    fn flaws(&self) -> Vec<String>;
}

/// The options that choose a source.
#[derive(Debug, Default)]
pub struct SourceOptions {
    pub file: Option<PathBuf>,
    pub rate: Option<f64>,
    pub format: Option<Format>,
    /// How far the cell's centre lies above the samples', in hertz.
    pub offset: Option<f64>,
    /// One address for each antenna port. Their streams are summed.
    pub zmq: Vec<Address>,
    pub wait: Option<Duration>,
    pub device: Option<DeviceArgs>,
    pub tuner: Tuner,
}

/// The options that set a receiving device.
#[derive(Debug, Default)]
pub struct Tuner {
    pub earfcn: Option<u32>,
    pub nr_arfcn: Option<u32>,
    pub frequency: Option<f64>,
    pub ppm: Option<f64>,
    pub gain: Option<f64>,
    pub antenna: Option<String>,
}

impl Tuner {
    fn carrier(&self) -> Result<Carrier> {
        let frequency = match (self.earfcn, self.nr_arfcn, self.frequency) {
            (_, Some(arfcn), _) => config::nr_frequency(arfcn).context("--nr-arfcn")?,
            (Some(earfcn), ..) => band::frequency_of(earfcn).context("--earfcn")?,
            (.., Some(hertz)) => config::check_frequency(hertz).context("--frequency")?,
            _ => bail!(
                "--device needs your cell's --earfcn, --nr-arfcn or --frequency: it does not scan"
            ),
        };
        if let Some(antenna) = &self.antenna {
            config::check_name(antenna).context("--antenna")?;
        }
        let gain = self.gain.map(config::check_gain).transpose();
        Ok(Carrier {
            frequency,
            ppm: config::check_ppm(self.ppm.unwrap_or(0.0)).context("--ppm")?,
            gain: gain.context("--gain")?,
            antenna: self.antenna.clone(),
            clock: None,
        })
    }
}

impl SourceOptions {
    /// The files that hold the recording.
    pub fn files(&self) -> Vec<PathBuf> {
        match self.file.as_deref() {
            Some(path) if path.as_os_str() == "-" => vec!["/dev/stdin".into()],
            Some(path) => recording::Paths::of(path).all(),
            None => Vec::new(),
        }
    }

    /// Opens the source, centred on the cell and at a multiple of 1.92 Msps.
    /// Setting `stop` ends its stream.
    pub fn open(&self, stop: Arc<AtomicBool>) -> Result<Box<dyn Source>> {
        condition(self.open_as_it_is(stop)?, self.offset.unwrap_or(0.0))
    }

    fn open_as_it_is(&self, stop: Arc<AtomicBool>) -> Result<Box<dyn Source>> {
        if let Some(path) = &self.file {
            let source = FileSource::open(path, self.rate, self.format, stop)?;
            Ok(Box::new(source))
        } else if !self.zmq.is_empty() {
            let wait = self.wait.unwrap_or(DEFAULT_WAIT);
            let source = ZmqSource::connect(&self.zmq, self.rate, wait, stop)?;
            Ok(Box::new(source))
        } else if let Some(args) = &self.device {
            let radio = Radio {
                args: args.clone(),
                carrier: self.tuner.carrier()?,
                sample_rate: self.rate.unwrap_or(DEFAULT_DEVICE_RATE),
                channels: 1,
                lead: Duration::ZERO,
            };
            radio.open_source(stop)
        } else {
            bail!(
                "name a source: NAME.sigmf-data, NAME.wav, NAME.pcap, - for standard input, --zmq or --device"
            )
        }
    }
}

/// Reads a number of hertz or samples a second, such as `7680000`, `7.68e6` or `7.68M`.
pub fn parse_hertz(text: &str) -> Result<f64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches("hz").trim_end_matches("sps");
    let prefixes = [('k', "e3"), ('m', "e6"), ('g', "e9")];
    let scientific = prefixes
        .iter()
        .find_map(|(prefix, power)| Some(number.strip_suffix(*prefix)?.trim().to_owned() + power));
    match scientific.as_deref().unwrap_or(number.trim()).parse() {
        Ok(hertz) => Ok(hertz),
        Err(_) => bail!("write a number such as 7680000, 7.68e6 or 7.68M"),
    }
}

pub fn parse_rate(text: &str) -> Result<f64> {
    check_rate(parse_hertz(text)?)
}

/// Only nonsense is refused here: the receiver knows which rates it can use.
pub(super) fn check_rate(rate: f64) -> Result<f64> {
    ensure!(
        (1e3..=1e9).contains(&rate),
        "{rate} is not a sample rate: write samples a second, such as 7.68e6"
    );
    Ok(rate)
}

pub(super) fn non_numbers_flaw(count: u64) -> Option<String> {
    (count > 0).then(|| {
        format!(
            "{count} samples are not numbers (NaN or infinite) and were taken as \
             silence: is the format really cf32?"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_as_users_write_them() {
        for text in ["7680000", "7.68e6", "7.68M", " 7.68 Msps", "7680kHz"] {
            assert_eq!(parse_rate(text).unwrap(), 7.68e6, "{text}");
        }
        for text in ["", "7.68", "nan", "inf", "-7.68e6", "fast"] {
            assert!(parse_rate(text).is_err(), "{text}");
        }
    }
}
