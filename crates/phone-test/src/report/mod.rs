//! What a run has found. This is also the JSON that `--json` prints.

mod html;
mod junit;

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use control::reports::Setting;
use jiff::Timestamp;
use serde::Serialize;
use warning::{Key, printable};

use crate::Case;

/// A phone that alerts without end must not fill the report.
const MOST_ENTRIES: usize = 1000;
/// More than the 15 pages of a warning hold.
const LONGEST_TEXT: usize = 2000;
const CAPTURE: &str = "air.pcap";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Fail,
    Skip,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["pass", "fail", "skip"][*self as usize])
    }
}

#[derive(Debug, Serialize)]
pub struct Report {
    /// Of warncast.
    pub version: &'static str,
    pub started: Timestamp,
    pub finished: Timestamp,
    /// Why the run ended early, if it did.
    pub aborted: Option<String>,
    #[serde(skip)]
    pub(crate) has_capture: bool,
    pub phone: Vec<Setting>,
    pub cell: Vec<Setting>,
    pub cases: Vec<CaseReport>,
}

#[derive(Debug, Serialize)]
pub struct CaseReport {
    pub name: String,
    pub verdict: Verdict,
    /// One line that is safe to print.
    pub reason: String,
    pub about: String,
    pub clause: String,
    pub air_time_ms: u64,
    /// One for each warning that the phone had to show, and did.
    pub(crate) alerts: Vec<TimeToAlert>,
    /// How long the phone had to stay silent, and did.
    pub(crate) silence_ms: u64,
    pub(crate) log: Vec<Entry>,
}

/// Times count from when the warning, or a trigger for it, was sent.
#[derive(Debug, Serialize)]
pub(crate) struct TimeToAlert {
    pub warning: String,
    #[serde(flatten)]
    pub key: Key,
    /// None if the operator judged it.
    pub time_to_alert_ms: Option<u64>,
    pub bound_ms: u64,
    pub allowed_ms: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Happening {
    Sent,
    Seen,
    Step,
}

#[derive(Debug, Serialize)]
pub(crate) struct Entry {
    /// Air time since the start of the case.
    pub at_ms: u64,
    pub what: Happening,
    pub words: String,
    pub text: Option<String>,
}

impl CaseReport {
    pub(crate) fn new(case: &Case) -> Self {
        Self {
            name: case.name.clone(),
            verdict: Verdict::Skip,
            reason: String::new(),
            about: case.about.clone(),
            clause: case.clause.clone(),
            air_time_ms: 0,
            alerts: Vec::new(),
            silence_ms: 0,
            log: Vec::new(),
        }
    }

    pub(crate) fn note(
        &mut self,
        at_ms: u64,
        what: Happening,
        words: String,
        text: Option<String>,
    ) {
        let short = |text: String| text.chars().take(LONGEST_TEXT).collect();
        let (what, words, text) = match self.log.len() {
            ..MOST_ENTRIES => (what, short(words), text.map(short)),
            MOST_ENTRIES => (Happening::Step, "The rest is left out.".to_owned(), None),
            _ => return,
        };
        self.log.push(Entry {
            at_ms,
            what,
            words,
            text,
        });
    }

    /// The reason for a pass.
    pub(crate) fn summary(&self) -> String {
        let times = self.alerts.iter().filter_map(|it| it.time_to_alert_ms);
        let times = Vec::from_iter(times.map(|ms| ms.to_string())).join(", ");
        let shown = (!times.is_empty()).then(|| format!("shown after {times} ms"));
        let silent = (self.silence_ms > 0).then(|| format!("silent for {} ms", self.silence_ms));
        let parts = Vec::from_iter(shown.into_iter().chain(silent));
        if parts.is_empty() {
            "the operator answered yes".to_owned()
        } else {
            parts.join("; ")
        }
    }
}

impl Report {
    /// What [`Self::write`] and the run put in a report's folder: the page, JUnit XML and the capture.
    pub fn files(folder: &Path) -> [PathBuf; 3] {
        ["report.html", "junit.xml", CAPTURE].map(|name| folder.join(name))
    }

    pub fn capture(folder: &Path) -> PathBuf {
        folder.join(CAPTURE)
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.cases.iter().filter(|it| it.verdict == verdict).count()
    }

    /// Such as "40 passed, 1 failed, 2 skipped".
    pub fn totals(&self) -> String {
        let [passed, failed, skipped] =
            [Verdict::Pass, Verdict::Fail, Verdict::Skip].map(|it| self.count(it));
        format!("{passed} passed, {failed} failed, {skipped} skipped")
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let [page, junit, _] = Self::files(folder);
        for (path, contents) in [
            (page, html::Page(self).to_string()),
            (junit, junit::Junit(self).to_string()),
        ] {
            fs::write(&path, contents).with_context(|| format!("cannot write {path:?}"))?;
        }
        Ok(())
    }
}

/// Makes a text safe in HTML and XML, between tags or quotes. It keeps its line breaks, and other
/// control characters are spelt out.
fn escaped(text: &str) -> String {
    let lines = Vec::from_iter(text.split('\n').map(printable)).join("\n");
    // XML has no way to write these two.
    let lines = lines.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    html_escape::encode_quoted_attribute(&lines).into_owned()
}
