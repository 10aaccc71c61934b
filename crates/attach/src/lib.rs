//! Puts warncast's adapter into the source tree of another stack, and takes it out again.
//!
//! A [`Stack`] is a table of places and the headers that its calls need. [`Changes`] works out in
//! memory what each file must become, so a tree that is refused has not been touched.
//! `adapters` and `include` are links into `plugin/`, so that a packaged crate holds those files.

mod marks;
mod source;
mod stacks;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use marks::Insertion;
use source::Source;
pub use stacks::{OCUDU, SRSRAN, Stack};
use tree::{Change, Tree};

/// How a tree stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// It holds nothing of warncast's.
    Stock,
    /// It has this version's adapter and calls.
    Attached,
    /// It has another version's, or ones that were edited.
    Outdated,
}

/// What attaching or undoing would do to a tree.
#[derive(Debug)]
pub struct Changes {
    tree: Tree,
    adapter_folder: &'static str,
    was_stock: bool,
    changes: Vec<Change>,
}

/// The contents of files by their path in the tree. `None` is a file that does not exist.
type Files = BTreeMap<PathBuf, Option<Vec<u8>>>;

impl Changes {
    /// Fails with the first place that `root` does not have.
    pub fn to_attach(stack: &Stack, root: &Path) -> Result<Self> {
        let tree = Tree::open(root)?;
        let mut files = without_warncast(stack, &tree)?;
        let was_stock = files.is_empty();
        let refusal = || format!("{root:?} is no {} tree that warncast knows", stack.name);
        for (path, places) in stack.places_by_file() {
            let stock = match files.remove(path).flatten() {
                Some(stock) => Some(stock),
                None => tree.read(path)?,
            };
            let stock = stock.with_context(|| format!("it has no {}", path.display()));
            let stock = stock.with_context(refusal)?;
            let attached = with_calls(stack, &stock, &places);
            let attached = attached.with_context(|| path.display().to_string());
            files.insert(path.into(), Some(attached.with_context(refusal)?));
        }
        for (name, text) in stack.headers {
            let path = Path::new(stack.adapter_folder).join(name);
            ensure!(
                files.contains_key(&path) || tree.read(&path)?.is_none(),
                "{:?} is not warncast's, and is never overwritten: move it away",
                root.join(path)
            );
            files.insert(path, Some(marks::with_banner(text)));
        }
        Self::new(stack, tree, was_stock, files)
    }

    /// Needs none of the places, so it also undoes what another version attached.
    pub fn to_undo(stack: &Stack, root: &Path) -> Result<Self> {
        let tree = Tree::open(root)?;
        for folder in stack.source_folders {
            ensure!(
                root.join(folder).is_dir(),
                "{root:?} is no {} tree: it has no folder {folder}",
                stack.name
            );
        }
        let files = without_warncast(stack, &tree)?;
        Self::new(stack, tree, files.is_empty(), files)
    }

    fn new(stack: &Stack, tree: Tree, was_stock: bool, files: Files) -> Result<Self> {
        let mut changes = Vec::new();
        for (path, after) in files {
            let before = tree.read(&path)?;
            // A file that stays as it is keeps its time, so the stack's build skips it.
            if before != after {
                changes.push(Change {
                    path,
                    before,
                    after,
                });
            }
        }
        Ok(Self {
            tree,
            adapter_folder: stack.adapter_folder,
            was_stock,
            changes,
        })
    }

    /// How the tree stands before the changes of [`to_attach`](Self::to_attach).
    pub fn state(&self) -> State {
        match (self.was_stock, self.changes.is_empty()) {
            (true, _) => State::Stock,
            (false, true) => State::Attached,
            (false, false) => State::Outdated,
        }
    }

    /// The files that change, by their paths in the tree.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.changes.iter().map(|change| change.path.as_path())
    }

    /// Makes all of the changes, or none.
    pub fn apply(&self) -> Result<()> {
        self.tree.apply(&self.changes, self.adapter_folder)
    }
}

/// What each file that holds something of warncast's would be without it.
fn without_warncast(stack: &Stack, tree: &Tree) -> Result<Files> {
    let mut files = Files::new();
    for path in tree.sources(stack.source_folders)? {
        let text = tree.read(&path)?.unwrap_or_default();
        if path.starts_with(stack.adapter_folder) && marks::has_banner(&text) {
            files.insert(path, None);
            continue;
        }
        let stock = marks::remove(&text).with_context(|| path.display().to_string())?;
        if stock.len() != text.len() {
            files.insert(path, Some(stock));
        }
    }
    Ok(files)
}

fn with_calls(stack: &Stack, text: &[u8], places: &[&stacks::Place]) -> Result<Vec<u8>> {
    let source = Source::new(text);
    let include = format!("#include \"{}\"", stack.include);
    let mut insertions = vec![Insertion {
        at: source.first_line_of_code(),
        indent: b"",
        code: &include,
    }];
    for place in places {
        let (at, indent) = source.find(place)?;
        let code = place.code;
        insertions.push(Insertion { at, indent, code });
    }
    Ok(marks::insert(text, insertions))
}
