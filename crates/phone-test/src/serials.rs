//! Serial numbers that the phone has not seen, in this run or in an earlier one.
//!
//! A phone remembers them for a day, and a run takes dozens. Runs that each began at a random one
//! would soon overlap, and fail a good phone, so a small file carries the counts from run to run.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use warning::{Composed, Scope, Serial};

const VERSION: u32 = 1;
/// A fresh serial number leaves the update numbers after its own to its replacements.
const UPDATES_EACH: u32 = 4;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Counts {
    version: u32,
    cmas: u16,
    etws: u16,
}

pub(crate) struct Serials {
    counts: Counts,
    file: Option<PathBuf>,
}

impl Serials {
    /// Goes on from the counts in `file`, or else from random ones.
    pub fn new(file: Option<PathBuf>) -> Self {
        let read = |path| toml::from_str(&alert_files::read_text(path).ok()?).ok();
        let stored: Option<Counts> = file.as_deref().and_then(read);
        let is_newer = stored.as_ref().is_some_and(|it| it.version != VERSION);
        let counts = stored.filter(|_| !is_newer).unwrap_or(Counts {
            version: VERSION,
            cmas: fastrand::u16(..),
            etws: fastrand::u16(..),
        });
        let file = file.filter(|_| !is_newer);
        Self { counts, file }
    }

    /// None comes again within 4096 calls, or 1024 for ETWS.
    pub fn take(&mut self, composed: &Composed) -> Serial {
        let warning = &composed.warning;
        let (count, codes) = match warning.is_etws() {
            true => (&mut self.counts.etws, 256),
            false => (&mut self.counts.cmas, 1024),
        };
        *count = count.wrapping_add(1);
        let (lap, code) = (u32::from(*count) / codes, u32::from(*count) % codes);
        let warning_type = warning.primary.as_ref().map(|it| it.warning_type);
        let serial = Serial::fresh(
            warning.key.message_id,
            warning_type,
            lap * UPDATES_EACH * codes + code,
        );
        if let Some(path) = &self.file
            && let Err(error) = self.store(path)
        {
            tracing::warn!(
                "the next run may repeat a serial number, since {path:?} cannot be written: {error}"
            );
            self.file = None;
        }
        serial.with_scope(composed.scope.unwrap_or(Scope::Cell))
    }

    fn store(&self, path: &Path) -> Result<()> {
        path.parent().map(fs::create_dir_all).transpose()?;
        Ok(fs::write(path, toml::to_string(&self.counts)?)?)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use warning::{Draft, MessageId};

    use super::*;

    fn composed(id: u16) -> Composed {
        let mut draft = Draft::from_text("Test");
        draft.message_id = Some(MessageId(id));
        draft.compose().unwrap()
    }

    #[test]
    fn no_serial_or_update_of_one_comes_again_within_the_stated_count() {
        for (id, count) in [(4380, 4096), (4352, 1024)] {
            let (mut serials, composed, mut used) =
                (Serials::new(None), composed(id), HashSet::new());
            serials.counts = Counts {
                version: VERSION,
                cmas: 65_000,
                etws: 65_000,
            };
            for _ in 0..count {
                let updates = std::iter::successors(Some(serials.take(&composed)), |it| {
                    Some(it.next_update())
                });
                assert!(updates.take(4).all(|serial| used.insert(serial)));
            }
        }
    }

    #[test]
    fn a_run_goes_on_where_a_file_of_version_1_left_off() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("serials.toml");
        fs::write(&path, "version = 1\ncmas = 4\netws = 9\n").unwrap();
        let next = |id| Serials::new(Some(path.clone())).take(&composed(id)).0;
        assert_eq!([4380, 4352, 4380].map(next), [0xc055, 0xf0aa, 0xc066]);
    }
}
