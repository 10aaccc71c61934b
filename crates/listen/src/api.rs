//! What `warncast::listen` offers. Everything public here keeps working in later releases.

use std::path::Path;
use std::sync::Arc;

use anyhow::ensure;
use phy::Complex32;
use radio::SourceOptions;
use warning::Key;

use crate::{Diagnosis, Event, Listener, Options};

/// A text or an ETWS primary notification that the receiver has decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heard {
    /// The identifier and the serial number.
    pub key: Key,
    /// What a phone shows. None for a primary notification, and for octets that are not text.
    pub text: Option<String>,
    /// When it was whole, in milliseconds from the first sample.
    pub time_ms: u64,
    /// How many of the 1024 paging identities the cell has paged for it.
    pub identities_woken: usize,
}

/// Why a recording cannot be read, or holds no cell.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The alerts in a recording that states its sample rate, such as a SigMF or WAV file.
pub fn alerts_in(recording: impl AsRef<Path>) -> Result<Vec<Heard>, Error> {
    read(recording.as_ref()).map_err(|error| Error(format!("{error:#}")))
}

fn read(recording: &Path) -> anyhow::Result<Vec<Heard>> {
    let options = SourceOptions {
        file: Some(recording.to_owned()),
        ..SourceOptions::default()
    };
    let mut source = options.open(Arc::default())?;
    let mut listener = Listener::of(&*source, Options::default())?;
    let (mut samples, mut heard) = (vec![Complex32::ZERO; 1 << 16], Vec::new());
    while let count @ 1.. = source.read(&mut samples)? {
        heard.extend(
            listener
                .push(&samples[..count])?
                .iter()
                .filter_map(alert_of),
        );
    }
    let (last, diagnosis) = listener.finish()?;
    let name = source.name();
    ensure!(
        matches!(diagnosis, Diagnosis::Found),
        "{name}: no warning can be read, because {diagnosis}"
    );
    heard.extend(last.iter().filter_map(alert_of));
    Ok(heard)
}

fn alert_of(event: &Event) -> Option<Heard> {
    let Event::Alert(alert) = event else {
        return None;
    };
    Some(Heard {
        key: alert.subject.key,
        text: alert.says.text().map(str::to_owned),
        time_ms: alert.time_ms,
        identities_woken: alert.identities_woken.into(),
    })
}
