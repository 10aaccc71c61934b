//! The state file: a line with its version and checksum, then a line with all that a cell resumes.

mod format;

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use crate::folder;
use format::{Body, VERSION};
use policy::{History, Record, Snapshot};
use warning::values::printable;

pub(super) const NAME: &str = "state.jsonl";
/// Far above what the limits on warnings, serials and alerts add up to.
const MAX_OCTETS: usize = 64 << 20;

/// All that outlasts a run.
#[derive(Debug, PartialEq)]
pub(super) struct State {
    pub records: Vec<Record>,
    pub history: History,
}

impl From<Snapshot> for State {
    fn from(cell: Snapshot) -> Self {
        let (records, history) = (cell.records, Arc::unwrap_or_clone(cell.history));
        Self { records, history }
    }
}

/// A state folder that this cell has locked.
pub(super) struct Store {
    path: PathBuf,
    _lock: File,
}

impl Store {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        Ok(Self {
            _lock: folder::lock(folder)?,
            path: folder.join(NAME),
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// What the last cell left, or nothing in a new folder.
    pub(super) fn load(&self) -> Result<Option<State>> {
        let name = self.path.display();
        match File::open(&self.path).and_then(|file| folder::read_at_most(file, MAX_OCTETS)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot read {name}")),
            Ok(contents) => decode(&contents).map(Some).map_err(|cause| {
                anyhow!(
                    "{name} {}. It is left as it is: put a good copy in its place, \
                     or move it away to start without its warnings",
                    printable(&format!("{cause:#}"))
                )
            }),
        }
    }

    /// Returns once the state would outlast a power cut.
    pub(super) fn save(&self, state: &State) -> io::Result<()> {
        let body = serde_json::to_string(&Body::from(state))?;
        folder::replace(&self.path, with_header(&body)?.as_bytes()).map(drop)
    }
}

pub(super) fn with_header(body: &str) -> serde_json::Result<String> {
    let header = serde_json::to_string(&Header {
        warncast_state: VERSION,
        fnv1a: checksum(body.as_bytes()),
    })?;
    Ok(format!("{header}\n{body}\n"))
}

fn decode(contents: &[u8]) -> Result<State> {
    let end_of_header = contents.iter().position(|&octet| octet == b'\n');
    let (header, body) = contents.split_at(end_of_header.unwrap_or(contents.len()));
    let header: Header = (serde_json::from_slice(header).ok())
        .context("is damaged: its first line does not give its version")?;
    ensure!(
        (1..=VERSION).contains(&header.warncast_state),
        "has format version {}, and this release reads versions 1 to {VERSION}",
        header.warncast_state
    );
    ensure!(
        checksum(body.trim_ascii()) == header.fnv1a,
        "is damaged: its contents do not match its checksum"
    );
    let body: Body = serde_json::from_slice(body).context("is damaged")?;
    Ok(body.into())
}

/// FNV-1a. A flipped bit in CB Data would still be valid JSON, and would change a warning's words.
fn checksum(octets: &[u8]) -> String {
    let hash = octets
        .iter()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, &octet| {
            (hash ^ u64::from(octet)).wrapping_mul(0x0100_0000_01b3)
        });
    format!("{hash:016x}")
}

#[derive(Serialize, Deserialize)]
struct Header {
    warncast_state: u32,
    #[serde(default)]
    fnv1a: String,
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use jiff::Timestamp;
    use policy::{AlertId, AlertStatus, Fate};
    use warning::{Content, Key, MessageId, Primary, Serial, Warning, WarningType};

    fn id(identifier: &str) -> AlertId {
        let (sender, identifier) = ("lab".into(), identifier.into());
        AlertId { sender, identifier }
    }

    fn record() -> Record {
        let mut warning = Warning::new(Key {
            message_id: MessageId(4352),
            serial: Serial(0x3001),
        });
        warning.primary = Some(Primary {
            warning_type: WarningType(0x0180),
            security: Some([7; 50]),
        });
        warning.content = Some(Content {
            dcs: 0x48,
            data: vec![1, 2, 3],
            coordinates: vec![4, 5],
        });
        warning.repeat_every = Duration::from_millis(1500);
        warning.broadcasts = 9;
        Record {
            warning: warning.into(),
            source: "a line\nand another".into(),
            alert: Some((id("1"), AlertStatus::Exercise)),
            sent_at: Timestamp::constant(1_800_000_000, 5),
            expires: Some(Timestamp::constant(1_800_003_600, 0)),
            broadcasts_done: 4,
        }
    }

    #[test]
    fn all_that_is_saved_comes_back_and_any_damage_is_seen() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).unwrap();
        let (records, history) = (vec![record()], History::starting_at(7));
        let saved = State { records, history };
        store.save(&saved).unwrap();
        assert_eq!(store.load().unwrap(), Some(saved));

        let good = std::fs::read(store.path()).unwrap();
        for at in 0..good.len() - 1 {
            assert!(decode(&good[..at]).is_err(), "cut at {at}");
            for bit in 0..8 {
                let mut damaged = good.clone();
                damaged[at] ^= 1 << bit;
                assert!(decode(&damaged).is_err(), "bit {bit} of octet {at}");
            }
        }
    }

    fn fixture(name: &str) -> (State, serde_json::Value) {
        let text = std::fs::read_to_string(testing::root().join("tests").join(name)).unwrap();
        let body = serde_json::from_str(text.lines().nth(1).unwrap()).unwrap();
        (decode(text.as_bytes()).unwrap(), body)
    }

    #[test]
    fn version_1_is_migrated_whole_and_its_alerts_count_as_actual() {
        let (state, mut expected) = fixture("state_v1.jsonl");
        assert_eq!(state.records[1].alert, Some((id("b"), AlertStatus::Actual)));
        assert_eq!(
            state.history.alerts.actual[2].fate,
            Fate::CancelledBy(id("d"))
        );
        for (index, status) in [None, Some("Actual"), None].into_iter().enumerate() {
            expected["warnings"][index]["status"] = status.into();
        }
        expected["memory"]["drills"] = serde_json::json!([]);
        assert_eq!(serde_json::to_value(Body::from(&state)).unwrap(), expected);
    }

    #[test]
    fn version_2_opens_whole() {
        let (state, expected) = fixture("state_v2.jsonl");
        assert_eq!(
            state.records[1].alert,
            Some((id("drill"), AlertStatus::Test))
        );
        assert_eq!(state.history.alerts.drills.len(), 2);
        assert_eq!(serde_json::to_value(Body::from(&state)).unwrap(), expected);
    }

    #[test]
    fn version_2_with_the_times_of_alerts_opens_whole() {
        let (state, expected) = fixture("state_v2_sent.jsonl");
        let sent = state.history.alerts.actual[0].sent;
        assert_eq!(sent, "2026-12-01T10:00:00Z".parse().ok());
        assert_eq!(serde_json::to_value(Body::from(&state)).unwrap(), expected);
    }

    #[test]
    fn the_checksum_has_the_published_value() {
        assert_eq!(checksum(b"foobar"), "85944171f73967e8");
    }
}
