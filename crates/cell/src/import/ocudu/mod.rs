//! The gnb.yml of OCUDU, or of srsRAN Project before it, as our cell and warning files.

mod cell;
mod warnings;
mod yaml;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::settings::{self, Settings, shown};
use super::{Findings, Import, check};

/// The gNB takes no more with `-c`.
const MAX_FILES: usize = 10;

/// Translates the cell at `index` in the list `cells`, with its warnings.
pub fn ocudu(paths: &[PathBuf], index: usize) -> Result<Import> {
    ensure!(
        (1..=MAX_FILES).contains(&paths.len()),
        "a gNB has 1 to {MAX_FILES} files"
    );
    let read = |path: &PathBuf| {
        let text = settings::read(path)?;
        ensure!(
            !text.lines().any(|line| line.trim() == "[enb]"),
            "{}: this is srsENB's file: read it with `warncast import srsran`",
            shown(path)
        );
        yaml::parse(shown(path), &text)
    };
    let files = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
    let read = Vec::from_iter(files.iter().map(|file| file.name.clone()));
    let sources = Sources {
        name: read.join(" with "),
        files,
        index,
    };
    let count = sources.cell_count();
    ensure!(
        index < count,
        "{}: --cell {} is past the last cell, {count}",
        sources.name,
        index + 1
    );

    let mut findings = Findings::default();
    let cell = cell::translate(&sources, &mut findings)?;
    let warnings = warnings::translate(&sources, &mut findings)?;
    check(&cell, &warnings)
        .with_context(|| format!("{} describes a cell that warncast cannot run", sources.name))?;
    if count > 1 {
        let number = index + 1;
        findings.note(format!(
            "This is cell {number} of {count}: --cell chooses another."
        ));
    }
    (sources.files.iter()).for_each(|file| findings.leave_out_unused(file));
    Ok(Import {
        read,
        cell,
        warnings,
        findings,
    })
}

/// Whether a text has a group that stands at the top of a gNB's file.
pub(super) fn is_gnb_file(text: &str) -> bool {
    let groups = ["cell_cfg:", "cells:", "cu_cp:", "ru_sdr:", "ru_ofh:"];
    (text.lines()).any(|line| groups.iter().any(|group| line.starts_with(group)))
}

/// A gNB's files, and which of its cells is meant.
struct Sources {
    /// Of all the files, safe to print.
    name: String,
    files: Vec<Settings>,
    index: usize,
}

/// A file, and the path in it at which a key is set or would be.
struct Place<'a> {
    file: &'a Settings,
    path: String,
}

impl Sources {
    fn cell_count(&self) -> usize {
        let lengths = self.files.iter().map(|file| file.len("cells"));
        lengths.fold(1, usize::max)
    }

    /// The first of `paths` that is set, in the last file that has it. What it overrides is dismissed.
    fn first_of(&self, paths: &[String]) -> Place<'_> {
        let places =
            (paths.iter()).flat_map(|path| self.files.iter().rev().map(move |file| (file, path)));
        let mut set = places.filter(|(file, path)| file.has(path));
        let (file, path) = set.next().unwrap_or((&self.files[0], &paths[0]));
        set.for_each(|(file, path)| file.dismiss(path));
        Place {
            file,
            path: path.clone(),
        }
    }

    /// A key of the gNB.
    fn top(&self, key: &str) -> Place<'_> {
        self.first_of(&[key.into()])
    }

    /// A key of the cell.
    fn cell(&self, key: &str) -> Place<'_> {
        self.of_cell(self.index, key)
    }

    /// Whether a group is set for the cell. Its keys may lie in several places.
    fn has_for_cell(&self, group: &str) -> bool {
        let paths = [
            format!("cells[{}].{group}", self.index),
            format!("cell_cfg.{group}"),
        ];
        (self.files.iter()).any(|file| paths.iter().any(|path| file.has(path)))
    }

    /// An entry of `cells` overrides `cell_cfg`.
    fn of_cell(&self, index: usize, key: &str) -> Place<'_> {
        self.first_of(&[format!("cells[{index}].{key}"), format!("cell_cfg.{key}")])
    }
}

impl Place<'_> {
    fn text(&self) -> Option<&str> {
        self.file.text(&self.path).filter(|text| !text.is_empty())
    }

    fn integer(&self, range: RangeInclusive<i64>) -> Result<Option<i64>> {
        self.file.integer(&self.path, range)
    }

    fn integer_of(&self, choices: &[i64]) -> Result<Option<i64>> {
        self.file.integer_of(&self.path, choices)
    }

    fn word<T: Copy>(&self, words: &[(&str, T)]) -> Result<Option<T>> {
        self.file.word(&self.path, words)
    }

    fn refusal(&self, problem: impl std::fmt::Display) -> anyhow::Error {
        self.file.refusal(&self.path, problem)
    }

    fn leave_out(&self, findings: &mut Findings, reason: impl AsRef<str>) {
        findings.leave_out(self.file, &self.path, reason);
    }
}
