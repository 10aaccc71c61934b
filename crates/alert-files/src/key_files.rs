//! Reads the files that `warncast keygen` makes.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use warning::signing::{PublicKey, SecretKey};

/// Room for the most keys that a list may have, each with a long comment.
const MAX_FILE_OCTETS: u64 = 256 * 1024;

/// Reads the key that signs. A file that other users have access to is refused.
pub fn read_secret_key(path: &Path) -> anyhow::Result<SecretKey> {
    let read = || {
        let file = File::open(path)?;
        let secret = SecretKey::from_text(&read_text(&file)?)?;
        let mode = file.metadata()?.permissions().mode() & 0o777;
        ensure!(
            mode & 0o077 == 0,
            "other users have access to it (mode {mode:03o}): run `chmod 600` on it"
        );
        Ok(secret)
    };
    read().with_context(|| format!("cannot use the secret key {path:?}"))
}

/// Reads the keys that a handset trusts, one or more from each file.
pub fn read_public_keys(paths: &[PathBuf]) -> anyhow::Result<Vec<PublicKey>> {
    let read = |path| anyhow::Ok(PublicKey::list_from_text(&read_text(&File::open(path)?)?)?);
    let mut keys = Vec::new();
    for path in paths {
        keys.extend(read(path).with_context(|| format!("cannot use the public key {path:?}"))?);
    }
    Ok(keys)
}

fn read_text(file: &File) -> anyhow::Result<String> {
    let mut octets = Vec::new();
    file.take(MAX_FILE_OCTETS + 1).read_to_end(&mut octets)?;
    ensure!(
        octets.len() as u64 <= MAX_FILE_OCTETS,
        "it is larger than a key file's limit of {} KiB",
        MAX_FILE_OCTETS / 1024
    );
    Ok(String::from_utf8_lossy(&octets).into_owned())
}
