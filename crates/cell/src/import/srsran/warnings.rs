//! sib.conf's `sib10`, `sib11` and `sib12` as our warning files.

use anyhow::Result;

use super::cell::SiMessage;
use super::message::Message;
use super::{File, Findings};
use crate::import::settings::Settings;
use crate::import::warning_file::{SERIAL_NOTE, check_identifier, primary_lines};
use warning::{Key, MessageId, Serial, WarningType};

/// srsRAN's key, then that of 5G-MAG's fork, and that of srsLTE-plus-sib12.
const IDENTIFIER_KEYS: [&str; 3] = ["message_id", "message_identifier", "msg_id_r9"];
const SERIAL_KEYS: [&str; 3] = ["serial_num", "serial_number", "serial_num_r9"];

/// The path of whichever of `keys` the section has, or else of srsRAN's.
fn spelled(sib: &Settings, section: &str, keys: [&str; 3]) -> String {
    let paths = keys.map(|key| format!("{section}.{key}"));
    let found = paths.iter().find(|path| sib.has(path));
    found.unwrap_or(&paths[0]).clone()
}

/// One section, as the lines of a warning file that follow its key.
struct Section {
    sib: i64,
    key: Key,
    lines: String,
    /// Whether SIB1 lists it. If not, srsENB does not even read it.
    scheduled: bool,
}

pub(super) fn translate(
    sib: &Settings,
    messages: &[SiMessage],
    findings: &mut Findings,
) -> Result<Vec<File>> {
    let mut section = |number| {
        let scheduled = messages
            .iter()
            .any(|message| message.sibs.contains(&number));
        let name = format!("sib{number}");
        if !scheduled && !sib.has(&name) {
            return Ok(None);
        }
        match Section::read(sib, number, scheduled, findings) {
            Err(error) if !scheduled => {
                findings.leave_out(
                    sib,
                    &name,
                    format!("sched_info does not list it, and it is not valid: {error:#}"),
                );
                Ok(None)
            }
            section => section.map(Some),
        }
    };
    let (mut primary, mut secondary, cmas) = (section(10)?, section(11)?, section(12)?);
    let mut primary_name = "etws.toml";
    if let (Some(first), Some(second)) = (&primary, &mut secondary) {
        if first.scheduled == second.scheduled {
            let reason =
                "a cell carries one ETWS warning, so both notifications go out with sib11's";
            if first.key.message_id != second.key.message_id {
                findings.leave_out(sib, &spelled(sib, "sib10", IDENTIFIER_KEYS), reason);
            }
            if first.key.serial != second.key.serial {
                findings.leave_out(sib, &spelled(sib, "sib10", SERIAL_KEYS), reason);
            }
            second.lines.insert_str(0, &first.lines);
            primary = None;
        } else {
            primary_name = "etws-primary.toml";
        }
    }
    let mut files = Vec::new();
    for (name, section) in [
        (primary_name, primary),
        ("etws.toml", secondary),
        ("cmas.toml", cmas),
    ] {
        let Some(section) = section else { continue };
        if !section.scheduled {
            findings.note(format!(
                "sched_info does not list SIB{}, so srsENB does not send what {name} holds.",
                section.sib
            ));
        }
        files.push(section.file(sib, name)?);
    }
    if !files.is_empty() {
        findings.note(SERIAL_NOTE);
    }
    Ok(files)
}

impl Section {
    fn read(sib: &Settings, number: i64, scheduled: bool, findings: &mut Findings) -> Result<Self> {
        let name = format!("sib{number}");
        let field = |path: &str| {
            let value = sib.required(path, |path| sib.integer(path, 0..=0xffff))?;
            anyhow::Ok(value as u16)
        };
        let identifier = spelled(sib, &name, IDENTIFIER_KEYS);
        let key = Key {
            message_id: MessageId(field(&identifier)?),
            serial: Serial(field(&spelled(sib, &name, SERIAL_KEYS))?),
        };
        check_identifier(sib, &identifier, key.message_id, number != 12)?;
        let section = |lines| Self {
            sib: number,
            key,
            lines,
            scheduled,
        };

        if number == 10 {
            let path = format!("{name}.warning_type");
            return primary_lines(sib, &path, WarningType(field(&path)?)).map(section);
        }
        let message = Message::read(sib, &name, findings)?;
        let section = section(message.lines);
        let Some(ours) = section.file(sib, "")?.warning.content else {
            return Ok(section);
        };
        if let Some((theirs, path)) = message.scheme.filter(|(dcs, _)| *dcs != ours.dcs) {
            let ours = ours.dcs;
            let reason =
                format!("the text goes out with coding scheme {ours:#04x}, not {theirs:#04x}");
            findings.leave_out(sib, &path, reason);
        }
        if message.octets.is_some_and(|theirs| theirs != ours.data) {
            findings.note(format!(
                "The text of {name} is encoded afresh, so its padding or its lengths differ: \
                 to send the very octets, write cb_data and dcs in its place."
            ));
        }
        Ok(section)
    }

    fn file(&self, sib: &Settings, name: &'static str) -> Result<File> {
        let section = (sib, &format!("sib{}", self.sib)[..]);
        File::new(name, section, self.key, &self.lines, self.scheduled)
    }
}
