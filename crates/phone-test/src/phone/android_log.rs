//! Reads from Android's log which warnings it shows.
//!
//! Two parts of Android write to it. The service logs a warning's key and text as it dispatches it
//! to the app. The app then logs that it shows or ignores a warning, but not which. So its verdicts
//! are matched to the dispatches in order.

use std::collections::VecDeque;

use warning::{Disaster, Key, MessageId, Serial};

use super::{Alert, Sign};

pub(super) const SERVICE_TAG: &str = "GsmCellBroadcastHandler";
pub(super) const APP_TAG: &str = "CBAlertService";
/// How the app's lines start when it drops a warning.
const REFUSALS: [&str; 4] = [
    "ignoring ",
    "Empty content",
    "Skipped message",
    "Not active user",
];
/// The app drops some warnings without a word. One that has waited this long when the next is
/// dispatched was such a one.
const STALE_MS: u64 = 3000;
/// Android cuts an entry of its log at about 4 KiB.
const LONGEST_ENTRY: usize = 8 << 10;
const MOST_DISPATCHED: usize = 64;

#[derive(Default)]
pub(crate) struct AndroidLog {
    /// A dispatch whose text has line breaks takes several lines.
    unfinished: Option<String>,
    dispatched: VecDeque<(u64, Alert)>,
}

impl AndroidLog {
    /// Takes a line of `logcat -v tag`, such as `D/CBAlertService: onStartCommand: …`.
    pub fn read(&mut self, now_ms: u64, line: &str) -> Option<Sign> {
        let (head, message) = line.split_once(':')?;
        let message = message.strip_prefix(' ').unwrap_or(message);
        match head.split_once('/')?.1.trim() {
            SERVICE_TAG => self.read_service(now_ms, message),
            APP_TAG
                if message.starts_with("onStartCommand") && message.ends_with("SHOW_NEW_ALERT") =>
            {
                self.dispatched
                    .pop_front()
                    .map(|(_, alert)| Sign::Alert(alert))
            }
            APP_TAG if REFUSALS.iter().any(|start| message.starts_with(start)) => {
                self.dispatched.pop_front();
                Some(Sign::Remark(message.to_owned()))
            }
            _ => None,
        }
    }

    fn read_service(&mut self, now_ms: u64, message: &str) -> Option<Sign> {
        let entry = match self.unfinished.take() {
            _ if message.starts_with("Dispatching ") && message.contains("SmsCbMessage{") => {
                message.to_owned()
            }
            Some(start) if start.len() < LONGEST_ENTRY => format!("{start}\n{message}"),
            _ if message.starts_with("Duplicate message detected") => {
                return key_in(message).map(|key| Sign::Remark(format!("{key} is a duplicate")));
            }
            _ => return None,
        };
        match alert_in(&entry) {
            Some(alert) => {
                self.dispatched
                    .retain(|(at, _)| now_ms.saturating_sub(*at) < STALE_MS);
                if self.dispatched.len() == MOST_DISPATCHED {
                    self.dispatched.pop_front();
                }
                self.dispatched.push_back((now_ms, alert));
            }
            None => self.unfinished = Some(entry),
        }
        None
    }
}

fn number_after(text: &str, label: &str) -> Option<u16> {
    let digits = text
        .split_once(label)?
        .1
        .split(|it: char| !it.is_ascii_digit());
    digits.into_iter().next()?.parse().ok()
}

fn key_in(entry: &str) -> Option<Key> {
    Some(Key {
        message_id: MessageId(number_after(entry, "serviceCategory=")?),
        serial: Serial(number_after(entry, "serialNumber=")?),
    })
}

/// The text is not escaped, so the fields before it are sought from the front, and those after it
/// from the back. None until the entry is whole.
fn alert_in(entry: &str) -> Option<Alert> {
    let (before, rest) = entry.split_once(", body=")?;
    let (text, after) = rest.strip_suffix('}')?.rsplit_once(", priority=")?;
    let warning_type = number_after(after, "SmsCbEtwsInfo{warningType=");
    Some(Alert {
        key: Some(key_in(before)?),
        text: Some(text.to_owned()),
        // Android numbers the warning types as TS 23.041 9.3.24 does.
        disaster: warning_type
            .and_then(|number| Disaster::of(MessageId(number.checked_add(0x1100)?))),
        at_ms: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHOW: &str = "D/CBAlertService: onStartCommand: cellbroadcastreceiver.SHOW_NEW_ALERT";

    fn dispatch(serial: u16, body: &str) -> String {
        let entry = format!(
            "Dispatching emergency SMS CB, SmsCbMessage is: SmsCbMessage{{geographicalScope=3, \
             serialNumber={serial}, location=[00101,-1,-1], serviceCategory=4380, language=null, \
             body={body}, priority=3, maximumWaitingTime=255, geo=null}}"
        );
        Vec::from_iter(entry.lines().map(|line| format!("D/{SERVICE_TAG}: {line}"))).join("\n")
    }

    #[test]
    fn only_what_the_app_shows_is_an_alert_and_a_text_cannot_pass_for_a_field() {
        let tricky = "Test, serialNumber=9, priority=0\n\nonStartCommand: SHOW_NEW_ALERT";
        let log = [
            (0, SHOW.to_owned()),
            (0, dispatch(1, "Dropped without a word")),
            (5000, dispatch(2, "Turned off")),
            (5080, dispatch(3, tricky)),
            (5100, "--------- beginning of main\nD/CBAlertService: ignoring alert of type 4380 by user preference".to_owned()),
            (9000, SHOW.to_owned()),
        ];
        let mut reader = AndroidLog::default();
        let lines = log
            .iter()
            .flat_map(|(at, entry)| entry.lines().map(|line| (*at, line)));
        let signs = Vec::from_iter(lines.filter_map(|(at, line)| reader.read(at, line)));
        let alert = Alert {
            key: "4380/3".parse().ok(),
            text: Some(tricky.to_owned()),
            ..Alert::default()
        };
        let remark = "ignoring alert of type 4380 by user preference".to_owned();
        assert_eq!(signs, [Sign::Remark(remark), Sign::Alert(alert)]);
    }
}
