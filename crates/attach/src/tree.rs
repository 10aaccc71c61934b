//! A source tree's files: reading them, and changing all or none.

use std::fs::{self, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, TempPath};

const MAX_FILE_BYTES: u64 = 8 << 20;
const MAX_FILES: usize = 200_000;
const SOURCE_ENDINGS: [&str; 4] = ["cc", "cpp", "h", "hpp"];

/// One file's contents, where `None` is no file.
#[derive(Debug)]
pub(crate) struct Change {
    pub path: PathBuf,
    pub before: Option<Vec<u8>>,
    pub after: Option<Vec<u8>>,
}

/// Its paths are from its root. It follows no link, so nothing outside it is read or changed.
#[derive(Debug)]
pub(crate) struct Tree(PathBuf);

impl Tree {
    pub fn open(root: &Path) -> Result<Self> {
        ensure!(root.is_dir(), "{root:?} is not a folder");
        Ok(Self(root.into()))
    }

    pub fn read(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        for part in path.ancestors().filter(|it| !it.as_os_str().is_empty()) {
            let part = self.0.join(part);
            ensure!(
                !part.is_symlink(),
                "{part:?} is a link, and attach follows none"
            );
        }
        let path = self.0.join(path);
        let metadata = match fs::metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            metadata => metadata.with_context(|| format!("cannot read {path:?}"))?,
        };
        ensure!(
            metadata.is_file() && metadata.len() <= MAX_FILE_BYTES,
            "{path:?} is not a source file of up to {} MiB",
            MAX_FILE_BYTES >> 20
        );
        let text = fs::read(&path).with_context(|| format!("cannot read {path:?}"))?;
        Ok(Some(text))
    }

    /// The C++ files under `folders` that are small enough to have been attached to.
    pub fn sources(&self, folders: &[&str]) -> Result<Vec<PathBuf>> {
        let mut folders = Vec::from_iter(folders.iter().map(PathBuf::from));
        let (mut sources, mut seen) = (Vec::new(), 0);
        while let Some(folder) = folders.pop() {
            let whole = self.0.join(&folder);
            let failure = || format!("cannot read {whole:?}");
            let entries = match fs::read_dir(&whole) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                entries => entries.with_context(failure)?,
            };
            for entry in entries {
                let entry = entry.with_context(failure)?;
                let (path, metadata) = (folder.join(entry.file_name()), entry.metadata()?);
                let is_source = SOURCE_ENDINGS
                    .map(|it| Some(it.as_ref()))
                    .contains(&path.extension());
                if metadata.is_dir() {
                    folders.push(path);
                } else if metadata.is_file() && is_source && metadata.len() <= MAX_FILE_BYTES {
                    sources.push(path);
                }
                seen += 1;
                ensure!(seen <= MAX_FILES, "{:?} has over {MAX_FILES} files", self.0);
            }
        }
        Ok(sources)
    }

    /// `own_folder` is made for the changes if they need it, and removed if they leave it empty.
    pub fn apply(&self, changes: &[Change], own_folder: &str) -> Result<()> {
        let folder = self.0.join(own_folder);
        let fills_it = |it: &Change| it.after.is_some() && it.path.starts_with(own_folder);
        if changes.iter().any(fills_it) && !folder.is_dir() {
            fs::create_dir(&folder).with_context(|| format!("cannot create {folder:?}"))?;
        }
        let outcome = self.replace_all(changes);
        // This fails, as it should, while the folder has a file.
        let _ = fs::remove_dir(folder);
        outcome
    }

    /// Both the new and the old contents are written first, so that only renaming is left, forward
    /// or back. A full disk or a folder that cannot be written then changes nothing.
    fn replace_all(&self, changes: &[Change]) -> Result<()> {
        let mut prepared = Vec::new();
        for change in changes {
            let path = self.0.join(&change.path);
            let [after, before] = [&change.after, &change.before]
                .map(|text| text.as_ref().map(|it| write_beside(&path, it)).transpose());
            let failure = || format!("cannot write {path:?}, so nothing has changed");
            let (after, before) = (after.with_context(failure)?, before.with_context(failure)?);
            prepared.push((path, after, before));
        }
        let mut done = Vec::new();
        for (path, after, before) in prepared {
            if let Err(error) = replace(&path, after) {
                for (path, before) in done.into_iter().rev() {
                    let path: PathBuf = path;
                    replace(&path, before).with_context(|| format!("cannot restore {path:?}"))?;
                }
                return Err(
                    error.context(format!("cannot replace {path:?}, so nothing has changed"))
                );
            }
            done.push((path, before));
        }
        Ok(())
    }
}

/// A hidden file in the folder of `path`, with its mode and, if that is allowed, its owner.
fn write_beside(path: &Path, text: &[u8]) -> Result<TempPath> {
    let mut file = NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    file.write_all(text)?;
    let mut permissions = Permissions::from_mode(0o644);
    if let Ok(old) = fs::metadata(path) {
        let _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
        permissions = old.permissions();
    }
    file.as_file().set_permissions(permissions)?;
    Ok(file.into_temp_path())
}

fn replace(path: &Path, with: Option<TempPath>) -> Result<()> {
    match with {
        Some(file) => file.persist(path).map_err(|failure| failure.error)?,
        None => fs::remove_file(path)?,
    }
    Ok(())
}
