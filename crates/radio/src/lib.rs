//! Sinks and sources of samples, one file per kind, and the system calls of real time.

mod band;
pub mod capture;
mod conditioned;
mod config;
mod discard;
mod file_sink;
mod format;
#[doc(hidden)]
pub mod fuzzing;
mod guards;
mod memory;
mod output_file;
mod pacer;
pub mod pipeline;
mod recording;
mod samples;
mod setup;
mod sigmf;
mod signal;
mod sink;
mod soapy;
mod source;
mod system;
mod tuning;
mod zmq;

pub use config::Config;
pub use format::Format;
pub use pacer::{Pacer, sleep_until};
pub use phy_common::sample::Chunk;
pub use samples::Samples;
pub use setup::{Setup, SinkKind, SinkOptions};
pub use signal::{Signal, Standard};
pub use sink::{Context, Sink};
pub use soapy::DeviceArgs;
pub use source::{Source, SourceOptions, Tuner, parse_hertz, parse_rate};
pub use system::{stop_on_signals, survive_file_size_limit};
pub use tuning::{Role, Tuning};
pub use zmq::Address;

/// How often a blocking wait looks at the stop flag.
const STOP_POLL: std::time::Duration = std::time::Duration::from_millis(50);
