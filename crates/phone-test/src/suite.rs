//! The built-in cases, which are the files in cases/.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use warning::values::{quoted, same_name};

use crate::Case;

macro_rules! files {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../cases/", $name, ".toml")))),+]
    };
}

/// Each name with its file, in the order in which they run.
#[rustfmt::skip]
const FILES: &[(&str, &str)] = files![
    "basic", "long-text", "gsm7-alphabet", "ucs2", "ucs2-long", "language-prefix",
    "second-language", "language-filter", "language-primary", "duplicate", "update", "same-serial",
    "presidential", "extreme", "severe", "public-safety", "amber", "exercise", "local-test",
    "operator", "eu-info", "epws", "opt-out", "no-opt-out", "etws-primary", "etws-text",
    "etws-both", "etws-duplicate", "etws-test", "scope-cell", "scope-area", "scope-network",
    "area-inside", "area-outside", "area-polygon", "trigger", "trigger-shared", "concurrent",
    "concurrent-etws", "dci-1c", "missing-pages", "overlong-page", "malformed-trigger",
];

/// The cases of these `files`, or else the built-in ones. If there are `names`, only those.
pub fn choose(files: &[PathBuf], names: &[String]) -> Result<Vec<Case>> {
    let cases = match files {
        [] => built_in()?,
        _ => files
            .iter()
            .map(|path| Case::load(path))
            .collect::<Result<_>>()?,
    };
    if names.is_empty() {
        Ok(cases)
    } else {
        pick(&cases, names)
    }
}

pub(crate) fn built_in() -> Result<Vec<Case>> {
    let parse = |&(name, text)| Case::parse(name, name, text);
    FILES.iter().map(parse).collect()
}

/// The file of a built-in case, as a start for one's own.
pub fn file(name: &str) -> Result<&'static str> {
    let found = FILES.iter().find(|(known, _)| same_name(known, name));
    found.map(|(_, text)| *text).ok_or_else(|| unknown(name))
}

/// The cases with these names, in the order of the names.
pub(crate) fn pick(cases: &[Case], names: &[String]) -> Result<Vec<Case>> {
    let find = |name: &String| {
        let found = cases.iter().find(|case| same_name(&case.name, name));
        found.cloned().ok_or_else(|| unknown(name))
    };
    names.iter().map(find).collect()
}

fn unknown(name: &str) -> anyhow::Error {
    anyhow!("there is no case {}: --list names them", quoted(name))
}
