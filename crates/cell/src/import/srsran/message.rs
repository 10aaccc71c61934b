//! What a warning's section says, as srsRAN or one of its forks writes it.
//!
//! srsRAN has a text in `warning_message`. 5G-MAG's fork has CB Data, in hexadecimal, in
//! `warning_msg_segment_r9`, where srsLTE-plus-sib12 has a text.

use crate::import::warning_file::text_lines;
use anyhow::Result;
use warning::values;

use super::Findings;
use crate::import::settings::Settings;
use warning::{Alphabet, Coding, Content};

const SEGMENT: &str = "warning_msg_segment_r9";

/// The message of one section.
pub(super) struct Message {
    /// As the lines of a warning file.
    pub lines: String,
    /// The coding scheme that the section gives, and the key that gives it.
    pub scheme: Option<(u8, String)>,
    /// The CB Data that it gives, if it does.
    pub octets: Option<Vec<u8>>,
}

impl Message {
    pub fn read(sib: &Settings, section: &str, findings: &mut Findings) -> Result<Self> {
        let path = |key| format!("{section}.{key}");
        let has_text_as_segment = sib.has(&path("msg_id_r9"));
        let scheme = if has_text_as_segment && !sib.has(&path("data_coding_scheme")) {
            let key = path("data_coding_scheme_r9");
            let octet = |text: &str| u8::from_str_radix(text.trim_start_matches("0x"), 16).ok();
            let dcs = sib.value(&key, "an octet in hexadecimal", octet)?;
            dcs.map(|dcs| (dcs, key))
        } else {
            let key = path("data_coding_scheme");
            let dcs = sib.required(&key, |key| sib.integer(key, 0..=0xff))?;
            Some((dcs as u8, key))
        };
        let coding = match &scheme {
            Some((dcs, key)) => Coding::read(*dcs).map_err(|error| sib.refusal(key, error)),
            None => Ok(Coding::new(Alphabet::Gsm7, None)),
        };
        let of_text = |text, coding: Coding| Self {
            lines: text_lines(text, coding.alphabet, coding.language),
            scheme: scheme.clone(),
            octets: None,
        };

        let Some(segment) = sib.text(&path(SEGMENT)) else {
            let text = sib.required(&path("warning_message"), |key| Ok(sib.text(key)))?;
            return Ok(of_text(text, coding?));
        };
        let content = values::octets::parse(segment).map(|data| Content {
            dcs: scheme.as_ref().map_or(0x0f, |(dcs, _)| *dcs),
            data,
            coordinates: Vec::new(),
        });
        if has_text_as_segment && !content.as_ref().is_ok_and(|given| given.pages().is_ok()) {
            findings.note(format!(
                "srsLTE-plus-sib12 sends the letters of {section} as they are. Here they go out \
                 as CB Data, which is what phones read."
            ));
            return Ok(of_text(segment, coding?));
        }
        let content = content.map_err(|problem| {
            let problem = format!("{problem}; with message_identifier it holds CB Data");
            sib.refusal(&path(SEGMENT), problem)
        })?;
        Ok(Self {
            lines: octet_lines(&content, section, findings),
            scheme,
            octets: Some(content.data),
        })
    }
}

/// CB Data as the text that it holds, which can be edited, or else as it is.
fn octet_lines(content: &Content, section: &str, findings: &mut Findings) -> String {
    let cause = match (content.text(), content.alphabet()) {
        (Ok(shown), Some(alphabet)) if !shown.text.trim().is_empty() => {
            return text_lines(&shown.text, alphabet, shown.language);
        }
        (Err(cause), _) => cause.to_string(),
        _ => "it is empty".to_owned(),
    };
    findings.note(format!(
        "{section} has no text that a phone can show: {cause}. Its octets are kept as cb_data."
    ));
    let digits = hex::encode(&content.data);
    format!("dcs = {:#04x}\ncb_data = \"{digits}\"\n", content.dcs)
}
