//! A warning of another stack's configuration, as one of our warning files.

use std::fmt::Write;

use anyhow::Result;
use toml::Value;
use warning::{Alphabet, Draft, Key, Language, MessageId, Warning, WarningType};

use super::settings::Settings;

pub(super) const SERIAL_NOTE: &str = "Phones ignore a serial number that they have seen in the \
                                      last 24 hours: delete serial to get a new one each time.";

pub struct File {
    pub name: &'static str,
    pub text: String,
    /// Whether the other stack would broadcast it.
    pub sent: bool,
    /// What `warncast run` will make of the file.
    pub(super) warning: Warning,
}

impl File {
    /// The file with these `lines` after its key. A refusal names the `section` that it came from.
    pub(super) fn new(
        name: &'static str,
        (source, section): (&Settings, &str),
        Key { message_id, serial }: Key,
        lines: &str,
        sent: bool,
    ) -> Result<Self> {
        let text = format!(
            "message_id = {}\nserial = {:#06x}\n{lines}",
            message_id.0, serial.0
        );
        let draft: Draft = alert_files::parse_toml(section, &text)
            .map_err(|error| source.refusal(section, error))?;
        let composed = draft.compose().map_err(|error| {
            // Advice after the first sentence is about options that the import does not have.
            let problem = error.to_string();
            source.refusal(section, problem.split(". ").next().unwrap_or_default())
        })?;
        Ok(Self {
            name,
            text,
            sent,
            warning: composed.warning,
        })
    }
}

/// Our cell picks the SIB by the identifier, so that must be of the section's kind.
pub(super) fn check_identifier(
    source: &Settings,
    path: &str,
    message_id: MessageId,
    is_for_etws: bool,
) -> Result<()> {
    let accepted = match (is_for_etws, message_id.is_etws()) {
        (true, false) => "an ETWS identifier, 0x1100 to 0x1107",
        (false, true) => {
            "a CMAS identifier but an ETWS one, which belongs in the SIBs of ETWS: write one from \
             0x1112 to 0x112f, such as 0x111c for a test"
        }
        _ => return Ok(()),
    };
    Err(source.refusal(path, format!("{:#06x} is not {accepted}", message_id.0)))
}

/// The keys of a primary notification, whose type stands at `path`.
pub(super) fn primary_lines(
    source: &Settings,
    path: &str,
    warning_type: WarningType,
) -> Result<String> {
    let problem = "its first seven bits name no disaster: they take 0 to 4, so 0x0000 to 0x09ff";
    Ok(format!(
        "warning_type = \"{}\"\nemergency_user_alert = {}\npopup = {}\n",
        (warning_type.disaster()).ok_or_else(|| source.refusal(path, problem))?,
        warning_type.emergency_user_alert(),
        warning_type.popup()
    ))
}

pub(super) fn text_lines(text: &str, alphabet: Alphabet, language: Option<Language>) -> String {
    let mut lines = String::new();
    if let Some(language) = language {
        let _ = writeln!(lines, "language = \"{language}\"");
    }
    if alphabet == Alphabet::Ucs2 {
        let _ = writeln!(lines, "alphabet = \"{alphabet}\"");
    }
    let _ = writeln!(lines, "text = {}", Value::from(text));
    lines
}
