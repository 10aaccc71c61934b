//! The files of a state folder: its lock, and the API's token, address and last port.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use subtle::ConstantTimeEq;

const LOCK: &str = "lock";
const TOKEN: &str = "token";
const ADDRESS: &str = "address";
const PORT: &str = "port";
const OWNER_ONLY: u32 = 0o600;
/// A cell that was just killed holds its lock until the kernel has torn it down.
const LOCK_PATIENCE: Duration = Duration::from_millis(500);
const TOKEN_LENGTHS: std::ops::RangeInclusive<usize> = 32..=256;

/// Makes the folder if need be, and keeps other cells out for as long as the file is open.
pub(super) fn lock(folder: &Path) -> Result<File> {
    let name = folder.display();
    create(folder).with_context(|| format!("cannot make the state folder {name}"))?;
    let file = (OpenOptions::new()
        .append(true)
        .create(true)
        .mode(OWNER_ONLY))
    .open(folder.join(LOCK))
    .with_context(|| format!("cannot write in the state folder {name}"))?;
    let deadline = Instant::now() + LOCK_PATIENCE;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                std::thread::sleep(Duration::from_millis(20));
            }
            Err(TryLockError::WouldBlock) => bail!(
                "the state folder {name} is in use by another cell: \
                 stop that one, or give this one another --state"
            ),
            Err(TryLockError::Error(error)) => {
                return Err(error).with_context(|| format!("cannot lock the state folder {name}"));
            }
        }
    }
}

fn create(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)?;
    sync_parent(folder)
}

/// The files that a cell keeps in its state `folder`, and their drafts.
pub fn state_files(folder: &Path) -> Vec<PathBuf> {
    let files = [LOCK, TOKEN, ADDRESS, crate::store::NAME].map(|name| folder.join(name));
    let drafts = files.each_ref().map(|path| draft_of(path));
    [files, drafts].concat()
}

/// Whether a cell has ever run with this folder as its state.
pub fn is_state_folder(folder: &Path) -> bool {
    folder.join(LOCK).exists() && folder.join(TOKEN).exists()
}

fn draft_of(path: &Path) -> PathBuf {
    path.with_added_extension("new")
}

/// Replaces a file so that a crash or a full disk leaves either the old one or the new one.
pub(super) fn replace(path: &Path, contents: &[u8]) -> io::Result<File> {
    let draft = draft_of(path);
    // A crash may have left a draft. The new one is for its owner alone.
    let _ = fs::remove_file(&draft);
    let mut file = tempfile::Builder::new()
        .prefix(draft.file_name().unwrap_or_default())
        .rand_bytes(0)
        .tempfile_in(parent_of(path))?;
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    let file = file.persist(path)?;
    sync_parent(path).map(|()| file)
}

fn parent_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|parent| *parent != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

/// A new name is on disk only once its folder is.
fn sync_parent(path: &Path) -> io::Result<()> {
    File::open(parent_of(path))?.sync_all()
}

/// Reads no more than `limit` octets, and one more so that the caller can tell.
pub(super) fn read_at_most(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    source.take(limit as u64 + 1).read_to_end(&mut contents)?;
    Ok(contents)
}

/// The secret that every request to the API must carry.
pub(super) struct Token(String);

impl Token {
    /// The folder's token, which is made at the first start.
    pub(super) fn read_or_make(folder: &Path) -> Result<Self> {
        let path = folder.join(TOKEN);
        let name = path.display();
        match fs::metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let mut secret = [0; 32];
                getrandom::fill(&mut secret).context("cannot get random numbers for the token")?;
                replace(&path, format!("{}\n", hex::encode(secret)).as_bytes())
                    .with_context(|| format!("cannot write the token to {name}"))?;
            }
            Ok(metadata) if metadata.is_file() && metadata.permissions().mode() & 0o077 != 0 => {
                fs::set_permissions(&path, Permissions::from_mode(OWNER_ONLY)).with_context(
                    || format!("other users can read {name}, and that cannot be changed"),
                )?;
                tracing::warn!(
                    "other users could read {name}, and now cannot; delete it to have a new token made"
                );
            }
            _ => {}
        }
        Self::read(folder)
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(TOKEN);
        let name = path.display();
        let contents = File::open(&path)
            .and_then(|file| read_at_most(file, 4096))
            .with_context(|| format!("cannot read the token in {name}"))?;
        let token = contents.trim_ascii();
        ensure!(
            TOKEN_LENGTHS.contains(&token.len()) && token.iter().all(u8::is_ascii_graphic),
            "{name} is damaged: a token is {} to {} ASCII characters without spaces. \
             Delete the file, and the cell makes a new one when it starts",
            TOKEN_LENGTHS.start(),
            TOKEN_LENGTHS.end()
        );
        Ok(Self(String::from_utf8_lossy(token).into_owned()))
    }

    /// The value of an `Authorization` header that carries the token.
    pub(super) fn header(&self) -> String {
        format!("Bearer {}", self.0)
    }

    /// The token as a link's fragment holds it.
    pub(super) fn for_link(&self) -> String {
        utf8_percent_encode(&self.0, NON_ALPHANUMERIC).to_string()
    }

    /// Whether an `Authorization` header carries the token. The time taken tells nothing about it.
    pub(super) fn is_in(&self, header: &[u8]) -> bool {
        // RFC 9110 11.1: the scheme may be in any letter case.
        header.split_at_checked(7).is_some_and(|(scheme, token)| {
            scheme.eq_ignore_ascii_case(b"Bearer ")
                && token.trim_ascii().ct_eq(self.0.as_bytes()).into()
        })
    }
}

/// The port that the last cell with this folder had, where its consoles look for the next.
pub(super) fn last_port(folder: &Path) -> Option<u16> {
    let contents = read_at_most(File::open(folder.join(PORT)).ok()?, 16).ok()?;
    str::from_utf8(&contents).ok()?.trim().parse().ok()
}

pub(super) fn remember_port(folder: &Path, port: u16) {
    if last_port(folder) != Some(port) {
        // Without the file the next cell only picks another port.
        let _ = replace(&folder.join(PORT), format!("{port}\n").as_bytes());
    }
}

/// The file that tells clients where the API is. It is locked while that is true, so that no
/// client hands the token to a program that took the port after a crash.
pub(super) struct AddressFile {
    path: PathBuf,
    _locked: File,
}

impl AddressFile {
    pub(super) fn write(folder: &Path, address: SocketAddr) -> Result<Self> {
        let path = folder.join(ADDRESS);
        let locked = replace(&path, format!("{address}\n").as_bytes())
            .and_then(|file| file.lock().map(|()| file))
            .with_context(|| format!("cannot write the API's address to {}", path.display()))?;
        Ok(Self {
            path,
            _locked: locked,
        })
    }

    /// Where the cell that runs with this folder listens.
    pub(super) fn read(folder: &Path) -> Result<SocketAddr> {
        let path = folder.join(ADDRESS);
        let (name, folder) = (path.display(), folder.display());
        let contents = match File::open(&path) {
            Ok(file) if file.try_lock_shared().is_err() => read_at_most(file, 256),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => bail!(
                "no cell is running with the state folder {folder}: \
                 start one with `warncast run --realtime --state {folder}`"
            ),
        };
        let contents = contents.with_context(|| format!("cannot read {name}"))?;
        (String::from_utf8_lossy(&contents).trim().parse().ok())
            .with_context(|| format!("{name} is damaged: the cell writes it anew when it starts"))
    }
}

impl Drop for AddressFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_token_is_accepted() {
        let folder = tempfile::tempdir().unwrap();
        let token = Token::read_or_make(folder.path()).unwrap();
        let header = token.header();
        assert!(token.is_in(header.as_bytes()));
        assert!(token.is_in(header.replace("Bearer ", "bearer  ").as_bytes()));
        for wrong in [
            "",
            "Bearer ",
            &header[..70],
            &format!("{header}0"),
            &token.0,
        ] {
            assert!(!token.is_in(wrong.as_bytes()), "{wrong:?}");
        }
    }

    #[test]
    fn the_token_lasts_and_is_for_its_owner_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(TOKEN);
        let mode = || fs::metadata(&path).unwrap().permissions().mode() & 0o777;
        let first = Token::read_or_make(folder.path()).unwrap();
        assert_eq!(mode(), OWNER_ONLY);
        fs::set_permissions(&path, Permissions::from_mode(0o644)).unwrap();
        assert_eq!(Token::read_or_make(folder.path()).unwrap().0, first.0);
        assert_eq!(mode(), OWNER_ONLY);
    }

    #[test]
    fn an_empty_token_does_not_open_the_api() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(TOKEN), "\n").unwrap();
        let error = Token::read_or_make(folder.path()).err().unwrap();
        assert!(error.to_string().contains("token is damaged"), "{error}");
    }

    #[test]
    fn an_address_that_a_crash_left_is_not_believed() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(ADDRESS), "127.0.0.1:1\n").unwrap();
        let error = AddressFile::read(folder.path()).unwrap_err();
        assert!(error.to_string().contains("no cell is running"), "{error}");
        let address = "127.0.0.1:2".parse().unwrap();
        let _file = AddressFile::write(folder.path(), address).unwrap();
        assert_eq!(AddressFile::read(folder.path()).unwrap(), address);
    }
}
