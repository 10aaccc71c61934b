//! `warncast listen`.

mod experiments;

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use phy::Complex32;
use warning::values;

use super::output;
use super::run::progress::Progress;
use crate::cli::flags::SourceFlags;
use cell::Files;
use listen::{Diagnosis, Event, Listener, Options, PhoneSettings};
use lte::rrc::IDENTITIES;
use radio::capture::{Pcap, is_capture};
use warning::{Language, MessageId, Point};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Alert only as the idle phone with this paging identity would: its IMSI, or in NR its
    /// 5G-S-TMSI, modulo 1024
    /// [default: alert for every warning on the air]
    #[arg(long, value_name = "N", value_parser = identity)]
    identity: Option<u16>,
    /// Stay silent for a warning whose area does not hold this place, given in degrees
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    position: Option<Point>,
    /// Stay silent for these classes, such as amber,severe, as a phone does whose user has turned them off
    #[arg(long, value_name = "CLASS", value_delimiter = ',')]
    opt_out: Vec<MessageId>,
    /// Show only these additional languages, such as es [default: all]
    #[arg(long, value_name = "LETTERS", value_delimiter = ',')]
    languages: Option<Vec<Language>>,
    /// Stop after this much signal [default: at its end, or on Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    duration: Option<Duration>,
    /// Write every block for Wireshark, with subscribers' identities blanked
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: SourceFlags,
    #[command(flatten)]
    experiments: experiments::ExperimentArgs,
}

pub(super) fn identity(text: &str) -> Result<u16, String> {
    let identity = values::parse_number::<u16>(text)
        .ok()
        .filter(|&n| n < IDENTITIES);
    identity.ok_or_else(|| "a paging identity is 0 to 1023: the IMSI modulo 1024".to_owned())
}

pub(crate) fn run(args: Args) -> Result<()> {
    let experiments = args.experiments.read()?;
    Files::default()
        .reads("a recording", args.source.options().files())
        .reads("a key", &args.experiments.trust)
        .writes("--pcap", &args.pcap)
        .check()?;
    let options = Options {
        identity: args.identity,
        position: args.position,
    };
    let settings = PhoneSettings {
        opted_out: args.opt_out.iter().map(|id| id.class()).collect(),
        languages: args.languages,
    };
    let flags = args.source.options();
    if let Some(path) = flags.file.as_ref().filter(|path| is_capture(path)) {
        ensure!(
            args.pcap.is_none() && flags.rate.or(flags.offset).is_none() && flags.format.is_none(),
            "{path:?} is a packet capture, and --rate, --format, --offset and --pcap are for samples"
        );
        let file = File::open(path).with_context(|| format!("cannot open {path:?}"))?;
        let print = |events: &[Event]| print(events, args.json);
        return listen::hear_capture(file, (options, settings, experiments), args.duration, print)
            .map_err(|error| match super::reader_has_gone(&error) {
                true => error,
                false => error.context(format!("{path:?}")),
            });
    }
    let mut source = flags.open(radio::stop_on_signals())?;
    let (name, rate) = (source.name().to_owned(), source.sample_rate());
    let mut listener = Listener::of(&*source, options).context(name.clone())?;
    listener.take_part_in(experiments);
    listener.set_phone_settings(&settings);
    if let Some(path) = &args.pcap {
        listener.capture_to(Pcap::create(path)?);
    }

    let samples_in = |duration: Duration| (duration.as_secs_f64() * rate).round() as u64;
    let mut left = args.duration.map_or(u64::MAX, samples_in);
    let mut buffer = vec![Complex32::ZERO; samples_in(Duration::from_millis(1)) as usize];
    let (limit, per_ms) = (left, buffer.len() as u64);
    let total = source.total_samples().map(|total| total.min(limit));
    let mut progress = Progress::new(total.map(|total| total / per_ms));
    // What has been heard is reported even if the source then fails.
    let outcome = loop {
        let wanted = left.min(buffer.len() as u64) as usize;
        match (wanted > 0).then(|| source.read(&mut buffer[..wanted])) {
            None | Some(Ok(0)) => break Ok(()),
            Some(Err(error)) => break Err(error),
            Some(Ok(count)) => {
                left -= count as u64;
                let events = listener.push(&buffer[..count])?;
                if !events.is_empty() {
                    progress.suspend(|| print(&events, args.json))?;
                }
                progress.show((limit - left) / per_ms);
            }
        }
    };
    drop(progress);
    let (events, diagnosis) = listener.finish()?;
    print(&events, args.json)?;
    for flaw in source.flaws() {
        tracing::warn!("{name}: {flaw}");
    }
    outcome?;
    conclude(&name, diagnosis)
}

/// Fails, with the cause, unless a cell was followed.
fn conclude(name: &str, diagnosis: Diagnosis) -> Result<()> {
    match diagnosis {
        Diagnosis::Found => Ok(()),
        _ if diagnosis.names_a_cell() => {
            bail!("{name}: no warning can be read, because {diagnosis}")
        }
        Diagnosis::NoSync => bail!(
            "{name}: no cell was found, because {diagnosis}. If the cell lies more than 100 kHz \
             from the recording's centre, say how far above it with --offset HERTZ"
        ),
        _ => bail!("{name}: no cell was found, because {diagnosis}"),
    }
}

fn print(events: &[Event], json: bool) -> Result<()> {
    for event in events {
        match event {
            // Its one JSON line waits until the paged identities have been counted.
            Event::Heard(_) if json => (),
            _ if json => output::json(event)?,
            _ => output::line(event)?,
        }
    }
    Ok(())
}
