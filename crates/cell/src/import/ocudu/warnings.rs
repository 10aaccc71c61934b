//! The gNB's `sib.etws` and `sib.cmas` as our warning files, and their schedule.

use anyhow::Result;
use warning::{Coding, Key, MessageId, Serial, WarningType};

use super::{Place, Sources};
use crate::import::warning_file::{SERIAL_NOTE, check_identifier, primary_lines, text_lines};
use crate::import::{File, Findings, Table};

/// `maxSI-Message` and `maxSIB` of TS 38.331.
const MAX_ENTRIES: usize = 32;
const SCHEDULE: &str = "sib.si_sched_info";

/// What the gNB sends for a section that leaves its keys out.
struct Defaults {
    section: &'static str,
    file: &'static str,
    /// The SIB of its text.
    sib: i64,
    message_id: i64,
    serial: i64,
    text: &'static str,
}

const ETWS: Defaults = Defaults {
    section: "sib.etws",
    file: "etws.toml",
    sib: 7,
    message_id: 0x1104,
    serial: 0x3000,
    text: "Test ETWS warning message.",
};
const CMAS: Defaults = Defaults {
    section: "sib.cmas",
    file: "cmas.toml",
    sib: 8,
    message_id: 0x1112,
    serial: 0x3003,
    text: "Test CMAS warning message.",
};
const PRIMARY_SIB: i64 = 6;
const DEFAULT_WARNING_TYPE: i64 = 0x0980;

/// Each SIB that the schedule lists, with its period in ms.
fn listed(sources: &Sources) -> Result<Vec<(i64, i64)>> {
    let Place { file, path } = sources.cell(SCHEDULE);
    let length = |path: &str| match file.len(path) {
        length @ ..=MAX_ENTRIES => Ok(length),
        _ => Err(file.refusal(path, format!("has more than {MAX_ENTRIES} entries"))),
    };
    let mut listed = Vec::new();
    for entry in (0..length(&path)?).map(|index| format!("{path}[{index}]")) {
        let periods = [8, 16, 32, 64, 128, 256, 512];
        let frames = file.integer_of(&format!("{entry}.si_period"), &periods)?;
        // One number, or a list.
        let mapping = format!("{entry}.sib_mapping");
        let items = (0..length(&mapping)?).map(|item| format!("{mapping}[{item}]"));
        for path in items.chain([mapping.clone()]) {
            let sib = file.integer(&path, 2..=32)?;
            listed.extend(sib.map(|sib| (sib, 10 * frames.unwrap_or(32))));
        }
    }
    Ok(listed)
}

/// The texts have one period here, so they take the shorter of the gNB's two.
pub(super) fn broadcast(sources: &Sources, findings: &mut Findings) -> Result<Table> {
    let listed = listed(sources)?;
    let texts = listed
        .iter()
        .filter(|(sib, _)| [ETWS.sib, CMAS.sib].contains(sib));
    let mut table = Table::new("broadcast");
    table.set("period_ms", texts.map(|&(_, period_ms)| period_ms).min());
    if listed
        .iter()
        .any(|(sib, _)| !(PRIMARY_SIB..=CMAS.sib).contains(sib))
    {
        findings
            .note("An NR cell sends SIB1 and the warning SIBs alone, so the others are left out.");
    }
    let reason = "the cell takes the shortest window that serves it";
    sources
        .cell("sib.si_window_length")
        .leave_out(findings, reason);
    Ok(table)
}

pub(super) fn translate(sources: &Sources, findings: &mut Findings) -> Result<Vec<File>> {
    let sibs = Vec::from_iter(listed(sources)?.into_iter().map(|(sib, _)| sib));
    let sections = [ETWS, CMAS].into_iter();
    let files = sections
        .filter(|defaults| sources.has_for_cell(defaults.section))
        .map(|defaults| section(sources, &defaults, &sibs, findings))
        .collect::<Result<Vec<_>>>()?;
    if !files.is_empty() {
        findings.note(SERIAL_NOTE);
    }
    Ok(files)
}

/// A section of which the schedule lists nothing is written whole, but is not run.
fn section(
    sources: &Sources,
    defaults: &Defaults,
    listed: &[i64],
    findings: &mut Findings,
) -> Result<File> {
    let place = |key| sources.cell(&format!("{}.{key}", defaults.section));
    let field =
        |place: &Place, default| anyhow::Ok(place.integer(0..=0xffff)?.unwrap_or(default) as u16);
    let (identifier, is_etws) = (place("message_id"), defaults.sib == ETWS.sib);
    let key = Key {
        message_id: MessageId(field(&identifier, defaults.message_id)?),
        serial: Serial(field(&place("serial_num"), defaults.serial)?),
    };
    check_identifier(identifier.file, &identifier.path, key.message_id, is_etws)?;
    let (has_primary, has_text) = (
        is_etws && listed.contains(&PRIMARY_SIB),
        listed.contains(&defaults.sib),
    );
    let sent = has_primary || has_text;
    if !sent {
        findings.note(format!(
            "si_sched_info does not list SIB{}, so the gNB does not send what {} holds.",
            defaults.sib, defaults.file
        ));
    }

    let mut lines = String::new();
    if has_primary || is_etws && !sent {
        let kind = place("warning_type");
        let warning_type = WarningType(field(&kind, DEFAULT_WARNING_TYPE)?);
        lines += &primary_lines(kind.file, &kind.path, warning_type)?;
    }
    let scheme = place("data_coding_scheme");
    let dcs = scheme.integer(0..=0xff)?.unwrap_or(0) as u8;
    if has_text || !sent {
        let coding = Coding::read(dcs).map_err(|problem| scheme.refusal(problem))?;
        let text = place("warning_message");
        lines += &text_lines(
            text.text().unwrap_or(defaults.text),
            coding.alphabet,
            coding.language,
        );
    }
    let section = sources.cell(defaults.section);
    // An empty section is itself a value, which has now been used.
    section.text();
    let file = File::new(
        defaults.file,
        (section.file, &section.path),
        key,
        &lines,
        sent,
    )?;
    if let Some(ours) = (file.warning.content.as_ref())
        .map(|ours| ours.dcs)
        .filter(|&ours| ours != dcs)
    {
        let reason = format!("the text goes out with coding scheme {ours:#04x}, not {dcs:#04x}");
        scheme.leave_out(findings, reason);
    }
    Ok(file)
}
