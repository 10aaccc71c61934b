//! What a command is to send: a warning in its flags, and the files that it names.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use jiff::Timestamp;
use tracing::info;
use warning::values;

use super::WarningFlags;
use alert_files::{Options, Submission, cap, warning_file};
use warning::{Draft, MessageId};

/// A warning that needs no file, and the choices that shape every warning of the command.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Warning", about = None, long_about = None)]
pub(crate) struct MessageFlags {
    /// The text of a warning, in place of a file
    #[arg(long, allow_hyphen_values = true)]
    text: Option<String>,

    /// Exact CB Data, which goes out unchanged, in place of a text
    #[arg(long, value_name = "HEX", value_parser = values::octets::parse)]
    #[arg(conflicts_with = "text", requires = "dcs")]
    // The full path keeps clap from taking it for a list of values.
    cb_data: Option<std::vec::Vec<u8>>,

    /// The data coding scheme of --cb-data, such as 0x0f
    #[arg(long, value_name = "NUMBER", value_parser = values::parse_number::<u8>)]
    #[arg(conflicts_with = "text", requires = "cb_data")]
    dcs: Option<u8>,

    #[command(flatten)]
    shape: WarningFlags,
}

/// A file with the time at which it is to be sent: `FILE[@TIME]`.
#[derive(Clone, Debug)]
pub(crate) struct TimedFile {
    pub path: PathBuf,
    pub at: Duration,
}

/// One warning or alert of the command line.
pub(crate) struct Given {
    pub at: Duration,
    /// The file or the flag that it comes from.
    pub source: String,
    pub submission: Submission,
}

impl MessageFlags {
    /// The flags that stand in place of a file.
    pub(crate) const CONTENTS: [&str; 2] = ["text", "cb_data"];

    /// Gives a warning in flags this identifier, unless they choose one.
    pub(crate) fn default_to(&mut self, identifier: MessageId) {
        if self.shape.warning_type.is_none() {
            self.shape.message_id.get_or_insert(identifier);
        }
    }

    pub(crate) fn options(&self) -> Options {
        self.shape.options()
    }

    /// The warning that the flags hold, and the flag that gives it. `--warning-type` is one by
    /// itself only if the command has no other for it to shape.
    pub(crate) fn draft(&self, has_others: bool) -> Option<(&'static str, Draft)> {
        let mut draft = Draft::default();
        (draft.text, draft.cb_data) = (self.text.clone(), self.cb_data.clone());
        draft.dcs = self.dcs;
        match (&self.text, &self.cb_data, self.shape.warning_type) {
            (Some(_), ..) => Some(("--text", draft)),
            (_, Some(_), _) => Some(("--cb-data", draft)),
            (.., Some(_)) if !has_others => Some(("--warning-type", draft)),
            _ => None,
        }
    }

    /// That warning, composed.
    pub(crate) fn own(&self, has_others: bool) -> Result<Option<Given>> {
        let Some((flag, mut draft)) = self.draft(has_others) else {
            return Ok(None);
        };
        self.options().apply(&mut draft);
        let composed = draft.compose().map_err(|error| match error {
            warning::Error::Field { field, problem } => anyhow!("{}: {problem}", flag_of(field)),
            other => anyhow!("{flag}: {other}"),
        })?;
        Ok(Some(Given {
            at: Duration::ZERO,
            source: flag.to_owned(),
            submission: Submission {
                warnings: vec![composed],
                ..Submission::default()
            },
        }))
    }

    /// The flags' own warning and those of `files`, in order of time. Their notes are logged.
    pub(crate) fn timeline(
        &self,
        files: &[TimedFile],
        has_others: bool,
        cap: &cap::Config,
    ) -> Result<Vec<Given>> {
        let mut timeline = Vec::from_iter(self.own(has_others || !files.is_empty())?);
        for TimedFile { path, at } in files {
            let given = Given::read(path, &self.options(), cap)?;
            timeline.push(Given { at: *at, ..given });
        }
        timeline.iter().for_each(Given::log_notes);
        timeline.sort_by_key(|given| given.at);
        Ok(timeline)
    }
}

impl Given {
    pub(crate) fn read(path: &Path, options: &Options, cap: &cap::Config) -> Result<Self> {
        let (name, contents) = read_warning_file(path)?;
        Ok(Self {
            at: Duration::ZERO,
            submission: warning_file::load(&name, &contents, options, cap, Timestamp::now())?,
            source: values::printable(&name),
        })
    }

    /// For a command that has no earlier alert for an Update to end.
    pub(crate) fn sendable(self) -> Result<Submission> {
        self.submission.sendable().context(self.source)
    }

    pub(crate) fn timed(&self) -> policy::Timed {
        let (at, request) = (self.at, self.submission.request(&self.source));
        policy::Timed { at, request }
    }

    pub(crate) fn log_notes(&self) {
        for note in self.submission.all_notes() {
            info!("{}: {note}", self.source);
        }
    }
}

/// The flag that sets a key of a warning file.
fn flag_of(key: &str) -> String {
    match key {
        "area" => "--circle or --polygon".to_owned(),
        _ => format!("--{}", key.replace('_', "-")),
    }
}

/// The name and the contents of a file, or of standard input for `-`.
pub(crate) fn read_warning_file(path: &Path) -> Result<(String, Vec<u8>)> {
    Ok(if path.as_os_str() == "-" {
        let contents = alert_files::read_bytes("/dev/stdin".as_ref())?;
        ("standard input".to_owned(), contents)
    } else {
        (path.display().to_string(), alert_files::read_bytes(path)?)
    })
}

impl TimedFile {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let looks_timed = |(_, time): &(&str, &str)| {
            !Path::new(text).exists() && time.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        };
        let (path, at) = match text.rsplit_once('@').filter(looks_timed) {
            Some((path, time)) => (path, values::time(time)?),
            None => (text, Duration::ZERO),
        };
        let path = path.into();
        Ok(Self { path, at })
    }
}
