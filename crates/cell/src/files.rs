//! The one check that a command makes of its files, before it creates or empties any.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::{CellFile, LiveOptions};

/// Linux follows no more symbolic links than this.
const MOST_LINKS: usize = 40;

/// What a command will read and write.
#[derive(Default)]
pub struct Files {
    /// Each with what it is, such as "the cell file".
    inputs: Vec<(&'static str, PathBuf)>,
    /// Each with its flag.
    outputs: Vec<(&'static str, PathBuf)>,
    /// A folder that the command makes before it writes.
    new_folder: Option<PathBuf>,
}

impl Files {
    /// Starts with a cell file and the files that it names.
    pub fn of_cell(cell: &CellFile) -> Self {
        Self {
            inputs: cell.files.clone(),
            ..Self::default()
        }
    }

    pub fn reads(
        mut self,
        what: &'static str,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        let paths = paths.into_iter().map(|path| (what, path.as_ref().into()));
        self.inputs.extend(paths);
        self
    }

    pub fn writes(
        mut self,
        flag: &'static str,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        let paths = paths.into_iter().map(|path| (flag, path.as_ref().into()));
        self.outputs.extend(paths);
        self
    }

    pub fn makes_folder(mut self, folder: &Path) -> Self {
        self.new_folder = Some(resolve(folder));
        self
    }

    /// Starts with all that a live cell reads and writes.
    pub fn of_live_cell(cell: &CellFile, options: &LiveOptions) -> Self {
        let files = Self::of_cell(cell)
            .writes("--output", options.sink.files())
            .writes("--pcap", &options.pcap);
        let Some(folder) = &options.state else {
            return files;
        };
        files
            .makes_folder(folder)
            .reads("the state folder", [folder])
            .reads(STATE_FILE, control::state_files(folder))
    }

    /// Refuses an output that is an input or another output, under any name, or cannot be written.
    pub fn check(&self) -> Result<()> {
        for (index, (flag, path)) in self.outputs.iter().enumerate() {
            let clashes = |(_, other): &&(_, PathBuf)| is_same_file(path, other);
            if let Some((what, input)) = self.inputs.iter().find(clashes) {
                bail!("{flag} {path:?} would overwrite {what}, {input:?}: choose another name");
            }
            if let Some((other_flag, other)) = self.outputs[..index].iter().find(clashes) {
                bail!(
                    "{flag} {path:?} would overwrite the file of {other_flag}, {other:?}: choose \
                     another name"
                );
            }
            if let Some(what) = protected_kind(flag, path) {
                bail!("{flag} {path:?} would overwrite {what}: choose another name");
            }
            let writable = self.check_writable(path);
            writable.with_context(|| format!("{flag}: cannot write {path:?}"))?;
        }
        Ok(())
    }

    /// Leaves the file and its folder as they are.
    fn check_writable(&self, path: &Path) -> Result<()> {
        match fs::metadata(path) {
            Ok(status) if status.is_dir() => bail!("it is a folder: name a file"),
            Ok(status) if status.file_type().is_socket() => bail!("it is a socket: name a file"),
            Ok(status) if status.is_file() => drop(File::options().write(true).open(path)?),
            // Opening a pipe would wake its reader.
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let spelling = path.as_os_str().as_encoded_bytes();
                ensure!(!matches!(spelling.last(), None | Some(b'/')), "name a file");
                let resolved = resolve(path);
                let folder = resolved.parent().unwrap_or(&resolved);
                let will_exist = self.new_folder.iter().any(|new| new.starts_with(folder));
                if will_exist && !folder.exists() {
                    return Ok(());
                }
                let as_written = Path::new(".").join(path);
                let exists = folder.is_dir() && as_written.parent().is_some_and(Path::is_dir);
                ensure!(exists, "its folder does not exist");
                // This file has no name, and goes when it is closed.
                tempfile::tempfile_in(folder)?;
            }
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

const STATE_FILE: &str = "a file of a cell's state folder";

/// What a name is kept for, even if this command does not use it.
fn protected_kind(flag: &str, path: &Path) -> Option<&'static str> {
    let resolved = resolve(path);
    let extension = resolved.extension().unwrap_or_default();
    if flag != "--output" && extension.as_encoded_bytes().starts_with(b"sigmf") {
        return Some("a recording");
    }
    let folder = resolved.parent()?;
    let is_state =
        control::is_state_folder(folder) && control::state_files(folder).contains(&resolved);
    is_state.then_some(STATE_FILE)
}

/// Devices such as /dev/null lose nothing by being shared.
fn is_same_file(first: &Path, second: &Path) -> bool {
    match (fs::metadata(first), fs::metadata(second)) {
        (Ok(status), _) if status.file_type().is_char_device() => false,
        (Ok(first), Ok(second)) => (first.dev(), first.ino()) == (second.dev(), second.ino()),
        _ => resolve(first) == resolve(second),
    }
}

/// The one spelling of a path that need not exist yet: absolute, without links, `.` or `..`.
fn resolve(path: &Path) -> PathBuf {
    let mut resolved = std::env::current_dir().unwrap_or_default();
    // With a loop of links, opening the path fails and says so.
    let _ = follow(path, &mut resolved, &mut 0);
    resolved
}

fn follow(path: &Path, resolved: &mut PathBuf, links: &mut usize) -> io::Result<()> {
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(resolved.pop()),
            _ => resolved.push(component),
        }
        if let Ok(target) = resolved.read_link() {
            *links += 1;
            if *links > MOST_LINKS {
                return Err(ErrorKind::InvalidInput.into());
            }
            resolved.pop();
            follow(&target, resolved, links)?;
        }
    }
    Ok(())
}
