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

#[cfg(test)]
mod tests {
    use super::*;

    const LINES: &str = "+CBM: 8\nC011111C11F24120\n+CBM: 17,4380,16,1,2\nen\rTest\n+CBM: 17,4380,72,2,2\n0041\n\
        D/GsmCellBroadcastHandler: Dispatching SmsCbMessage{serialNumber=1, serviceCategory=4352, \
        body=A, priority=3, SmsCbEtwsInfo{warningType=65000}}\n\
        D/CBAlertService: onStartCommand: SHOW_NEW_ALERT\n{\"event\":\"alert\",\"serial\":1}";

    #[test]
    fn no_mangled_input_causes_a_panic() {
        let mut random = fastrand::Rng::with_seed(1);
        for (seed, read) in [
            (include_str!("tests/case_v1.toml"), case_file as fn(&str)),
            (LINES, phone_lines),
        ] {
            for _ in 0..2000 {
                let mut text = Vec::from_iter(seed.chars());
                for _ in 0..random.usize(1..4) {
                    let at = random.usize(..text.len());
                    match random.choice(['0', '9', 'F', '-', ',', 'é', '\n', '}', '=', 'x']) {
                        Some('x') | None => drop(text.remove(at)),
                        Some(stray) => text.insert(at, stray),
                    }
                }
                read(&String::from_iter(text));
            }
        }
    }
}
