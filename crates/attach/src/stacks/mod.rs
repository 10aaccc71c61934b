//! The stacks that warncast attaches to: for each, a table of places and its adapter's headers.

mod ocudu;
mod srsran;

use std::collections::BTreeMap;
use std::path::Path;

pub use ocudu::OCUDU;
pub use srsran::SRSRAN;

/// Another stack's source tree. All paths are from its root.
#[derive(Debug)]
pub struct Stack {
    /// The source tree's name.
    pub name: &'static str,
    /// The program that the user builds again.
    pub program: &'static str,
    /// They hold every place, and are searched for the marks of earlier runs.
    pub(crate) source_folders: &'static [&'static str],
    /// Where the headers go, inside one of the source folders.
    pub(crate) adapter_folder: &'static str,
    /// How the stack's sources include the adapter.
    pub(crate) include: &'static str,
    /// Their names and texts.
    pub(crate) headers: &'static [(&'static str, &'static str)],
    pub(crate) places: &'static [Place],
}

/// Where one call goes.
#[derive(Debug)]
pub(crate) struct Place {
    pub file: &'static str,
    /// Its name as its definition writes it.
    pub function: &'static str,
    /// The call goes before the first statement that has these words. Without them, it goes first.
    pub before: Option<&'static str>,
    /// The stack's names that `code` uses, which the file must have.
    pub needs: &'static [&'static str],
    pub code: &'static str,
}

impl Stack {
    pub(crate) fn places_by_file(&self) -> BTreeMap<&Path, Vec<&Place>> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        for place in self.places {
            files.entry(Path::new(place.file)).or_default().push(place);
        }
        files
    }
}

macro_rules! header {
    ($folder:literal, $name:literal) => {
        ($name, include_str!(concat!("../../", $folder, "/", $name)))
    };
}
use header;
