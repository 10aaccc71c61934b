//! Ways into the private parsers, for fuzz/. This is no stable interface.

use crate::Case;
use crate::phone::android_log::AndroidLog;
use crate::phone::cbm::CbmReader;
use crate::phone::command;

pub fn case_file(text: &str) {
    if let Ok(case) = Case::parse("fuzz", "fuzz", text) {
        drop(case.needs());
    }
}

/// Gives each line to the readers of a modem in both character sets, of Android's log and of a rig.
pub fn phone_lines(text: &str) {
    let (mut plain, mut in_hex, mut log) = (
        CbmReader::default(),
        CbmReader::default(),
        AndroidLog::default(),
    );
    in_hex.is_text_in_hex = true;
    for (now_ms, line) in (0..).step_by(500).zip(text.lines()) {
        drop((
            plain.read(line),
            in_hex.read(line),
            log.read(now_ms, line),
            command::parse(line),
        ));
    }
}
