//! The flags that choose where samples go, and where they come from.

use std::path::PathBuf;
use std::time::Duration;

use radio::{Address, DeviceArgs, parse_hertz, parse_rate};
use warning::values;

use super::flag_values;

flag_values! {
    Format => radio::Format {
        /// 32-bit floats
        #[value(alias = "cf32_le", alias = "fc32")]
        Cf32,
        /// 16-bit integers
        #[value(alias = "ci16_le", alias = "sc16", alias = "cs16")]
        Ci16,
        /// 8-bit integers, as from a HackRF
        #[value(alias = "cs8")]
        Ci8,
        /// Unsigned 8-bit integers, as from an RTL-SDR
        Cu8,
    }
}

/// The flags that choose and tune a sink.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Samples")]
pub(crate) struct SinkFlags {
    /// Write a SigMF recording
    #[arg(short, long, value_name = "NAME.sigmf-data", group = "sink")]
    pub output: Option<PathBuf>,
    /// The recording's sample format [default: cf32]
    #[arg(long, value_enum, ignore_case = true, conflicts_with_all = ["zmq", "device"], requires = "output")]
    format: Option<Format>,
    /// Serve samples in srsRAN's ZeroMQ protocol, at the pace of the client's requests.
    /// A cell with two antenna ports takes an address for each, or serves their sum on one
    #[arg(
        long,
        value_name = "tcp://HOST:PORT",
        group = "sink",
        value_delimiter = ','
    )]
    zmq: Vec<Address>,
    /// Take the uplink from srsUE's tx_port and throw it away
    #[arg(long, value_name = "tcp://HOST:PORT", conflicts_with_all = ["output", "device"], requires = "zmq",
          value_delimiter = ',')]
    drain_uplink: Vec<Address>,
    /// Transmit with a SoapySDR device, such as driver=uhd; the cell file's [radio] must allow it
    #[arg(long, value_name = "SOAPY_ARGS", group = "sink")]
    device: Option<DeviceArgs>,
    /// The sample rate, such as srsRAN's 23.04e6 [default: the cell's own]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    base_rate: Option<f64>,
    /// Run no faster than the wall clock, as a device does by itself
    #[arg(long)]
    realtime: bool,
    /// How long before its air time a subframe is scheduled, 1ms to 100ms [default: 4ms]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    lead: Option<Duration>,
    #[command(flatten)]
    tuning: TuningFlags,
}

impl SinkFlags {
    pub(crate) fn options(&self) -> radio::SinkOptions {
        let flags = self.clone();
        radio::SinkOptions {
            output: flags.output,
            format: flags.format.map(Into::into),
            zmq: flags.zmq,
            drain_uplink: flags.drain_uplink,
            device: flags.device,
            base_rate: flags.base_rate,
            realtime: flags.realtime,
            lead: flags.lead,
            tuning: flags.tuning.options(),
        }
    }
}

/// The flags that tune the real-time threads.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct TuningFlags {
    /// Run the scheduler, PHY and sink under SCHED_FIFO, at a priority from 1 to 99 [default: 50]
    #[arg(long, value_name = "PRIORITY", num_args = 0..=1, default_missing_value = "50",
          value_parser = clap::value_parser!(u8).range(1..=99))]
    fifo: Option<u8>,
    /// Pin the scheduler, PHY and sink to one CPU, where they share a thread, or to one each, as in 1,2,3
    #[arg(long, value_name = "CPUS", value_delimiter = ',')]
    pin: Vec<usize>,
    /// Keep the cell's memory from being paged out
    #[arg(long)]
    lock_memory: bool,
}

impl TuningFlags {
    pub(crate) fn options(&self) -> radio::Tuning {
        let flags = self.clone();
        radio::Tuning {
            fifo: flags.fifo,
            pin: flags.pin,
            lock_memory: flags.lock_memory,
        }
    }
}

/// The flags that choose a source.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct SourceFlags {
    /// A SigMF recording, a WAV file of I and Q, a file of raw samples, a packet capture, or - for standard input
    #[arg(value_name = "NAME.sigmf-data", group = "source")]
    file: Option<PathBuf>,
    /// Samples a second, such as 7.68e6 [default: the metadata's, a ZeroMQ cell's, 7.68e6 for a device]
    #[arg(long, value_parser = parse_rate)]
    rate: Option<f64>,
    /// The format of a file without metadata [default: cf32]
    #[arg(long, value_enum, ignore_case = true, conflicts_with_all = ["zmq", "device"])]
    format: Option<Format>,
    /// How far the cell's centre lies above the centre of the samples, such as -1e6 or 130k
    #[arg(long, value_name = "HERTZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Ask a cell for samples in srsRAN's ZeroMQ protocol, until it stops. Two addresses are summed
    #[arg(
        long,
        value_name = "tcp://HOST:PORT",
        group = "source",
        value_delimiter = ','
    )]
    zmq: Vec<Address>,
    /// How long to wait for that cell to start [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = values::time, conflicts_with_all = ["file", "device"])]
    wait: Option<Duration>,
    /// Receive with a SoapySDR device, such as driver=uhd
    #[arg(long, value_name = "SOAPY_ARGS", group = "source")]
    device: Option<DeviceArgs>,
    #[command(flatten)]
    tuner: TunerFlags,
}

impl SourceFlags {
    pub(crate) fn options(&self) -> radio::SourceOptions {
        let flags = self.clone();
        radio::SourceOptions {
            file: flags.file,
            rate: flags.rate,
            offset: flags.offset,
            format: flags.format.map(Into::into),
            zmq: flags.zmq,
            wait: flags.wait,
            device: flags.device,
            tuner: flags.tuner.options(),
        }
    }
}

/// The flags that set a receiving device.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(conflicts_with_all = ["file", "zmq"])]
pub(crate) struct TunerFlags {
    /// The downlink channel number for --device
    #[arg(long, conflicts_with = "frequency")]
    earfcn: Option<u32>,
    /// The channel number of an NR carrier's centre, for --device
    #[arg(long, value_name = "ARFCN", conflicts_with_all = ["earfcn", "frequency"])]
    nr_arfcn: Option<u32>,
    /// How many parts per million the reference of --device is too fast [default: 0]
    #[arg(long, allow_negative_numbers = true)]
    ppm: Option<f64>,
    /// The centre frequency for --device, such as 2680e6
    #[arg(long, value_name = "HERTZ", value_parser = parse_hertz)]
    frequency: Option<f64>,
    /// The receive gain for --device [default: automatic, if the device can]
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    gain: Option<f64>,
    /// The antenna for --device, such as RX2 or LNAW
    #[arg(long, value_name = "NAME")]
    antenna: Option<String>,
}

impl TunerFlags {
    pub(crate) fn options(&self) -> radio::Tuner {
        let flags = self.clone();
        radio::Tuner {
            earfcn: flags.earfcn,
            nr_arfcn: flags.nr_arfcn,
            ppm: flags.ppm,
            frequency: flags.frequency,
            gain: flags.gain,
            antenna: flags.antenna,
        }
    }
}
