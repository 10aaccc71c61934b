//! The values of one file by their paths, with a record of which have been used.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use warning::values::printable;

/// srsRAN's largest example has 25 kB and 130 values.
const MAX_FILE_OCTETS: usize = 1 << 20;
const MAX_SETTINGS: usize = 20_000;
const MAX_PATH_OCTETS: usize = 512;

struct Setting {
    /// Such as `sib1.sched_info[0].si_periodicity`.
    path: String,
    value: String,
    line: usize,
    used: Cell<bool>,
}

pub(super) struct Settings {
    /// The file's name, safe to print.
    pub name: String,
    entries: Vec<Setting>,
    positions: HashMap<String, usize>,
}

/// Reads a file within the limit, in any encoding that it marks.
pub(super) fn read(path: &Path) -> Result<String> {
    let text = alert_files::read_text(path)?;
    ensure!(
        text.len() <= MAX_FILE_OCTETS,
        "{}: is larger than the limit of 1 MiB",
        shown(path)
    );
    ensure!(
        !is_openairinterface(&text),
        "{}: this is OpenAirInterface's file, and only srsRAN's and OCUDU's are imported: describe the cell \
         in a cell file",
        shown(path)
    );
    Ok(text)
}

/// Whether it has OpenAirInterface's list of base stations, in libconfig or in YAML.
fn is_openairinterface(text: &str) -> bool {
    let lines = text.lines().filter_map(|line| line.split('#').next());
    let lines: Vec<_> = lines.filter_map(|line| line.split("//").next()).collect();
    let code = lines.join("\n").to_ascii_lowercase();
    let is_list = |rest: &str| {
        let value = rest.trim_start().strip_prefix(['=', ':']);
        value.is_some_and(|value| value.trim_start().starts_with(['(', '[', '-', '/']))
    };
    let mut names = code.match_indices("enbs").chain(code.match_indices("gnbs"));
    names.any(|(at, name)| is_list(&code[at + name.len()..]))
}

pub(super) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// A short piece of a file, safe to print.
pub(super) fn excerpt(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}

impl Settings {
    pub(super) fn new(name: String) -> Self {
        Self {
            name,
            entries: Vec::new(),
            positions: HashMap::new(),
        }
    }

    pub(super) fn insert(&mut self, path: String, value: String, line: usize) -> Result<()> {
        ensure!(
            self.entries.len() < MAX_SETTINGS,
            "there are more than {MAX_SETTINGS} values"
        );
        check_path(&path)?;
        let earlier = self.positions.insert(path.clone(), self.entries.len());
        ensure!(earlier.is_none(), "{} is set twice", printable(&path));
        self.entries.push(Setting {
            path,
            value,
            line,
            used: Cell::new(false),
        });
        Ok(())
    }

    /// The path and the value that were set after `count` others.
    pub(super) fn entry(&self, count: usize) -> (&str, &str) {
        (&self.entries[count].path, &self.entries[count].value)
    }

    pub(super) fn count(&self) -> usize {
        self.entries.len()
    }

    /// Whether anything is set at or under `path`.
    pub(super) fn has(&self, path: &str) -> bool {
        self.under(path).next().is_some()
    }

    /// How many items the list at `path` has.
    pub(super) fn len(&self, path: &str) -> usize {
        let index = |setting: &Setting| {
            let (digits, _) = setting.path[path.len()..]
                .strip_prefix('[')?
                .split_once(']')?;
            digits.parse::<usize>().ok()
        };
        self.under(path)
            .filter_map(index)
            .max()
            .map_or(0, |last| last + 1)
    }

    /// Keeps everything at or under `path` off the list of what is unused.
    pub(super) fn dismiss(&self, path: &str) {
        self.under(path).for_each(|setting| setting.used.set(true));
    }

    pub(super) fn text(&self, path: &str) -> Option<&str> {
        let setting = &self.entries[*self.positions.get(path)?];
        setting.used.set(true);
        Some(&setting.value)
    }

    /// The value as `convert` reads it, or a refusal that says what is `accepted`.
    pub(super) fn value<T>(
        &self,
        path: &str,
        accepted: &str,
        convert: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let refuse = |text| self.refusal(path, format!("{} is not {accepted}", excerpt(text)));
        self.text(path)
            .map(|text| convert(text).ok_or_else(|| refuse(text)))
            .transpose()
    }

    pub(super) fn integer(&self, path: &str, range: RangeInclusive<i64>) -> Result<Option<i64>> {
        let accepted = format!("a whole number from {} to {}", range.start(), range.end());
        self.value(path, &accepted, |text| {
            integer(text).filter(|number| range.contains(number))
        })
    }

    pub(super) fn integer_of(&self, path: &str, choices: &[i64]) -> Result<Option<i64>> {
        self.value(path, &format!("one of {choices:?}"), |text| {
            integer(text).filter(|number| choices.contains(number))
        })
    }

    pub(super) fn float(&self, path: &str) -> Result<Option<f64>> {
        self.value(path, "a number", |text| {
            text.parse().ok().filter(|number: &f64| number.is_finite())
        })
    }

    /// Our word for one of the other stack's, which it reads in any letter case.
    pub(super) fn word<T: Copy>(&self, path: &str, words: &[(&str, T)]) -> Result<Option<T>> {
        let names: Vec<_> = words.iter().map(|(name, _)| *name).collect();
        self.value(path, &format!("one of {}", names.join(", ")), |text| {
            words
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(text))
                .map(|(_, ours)| *ours)
        })
    }

    /// For a value that srsENB does not start without.
    pub(super) fn required<T>(
        &self,
        path: &str,
        read: impl FnOnce(&str) -> Result<Option<T>>,
    ) -> Result<T> {
        read(path)?.with_context(|| format!("{}: {path} is missing", self.name))
    }

    pub(super) fn refusal(&self, path: &str, problem: impl Display) -> anyhow::Error {
        let line = self
            .under(path)
            .next()
            .map_or(String::new(), |setting| format!(", line {}", setting.line));
        anyhow!("{}{line}: {path}: {problem}", self.name)
    }

    /// What was never asked for. A group of which nothing was used is named once, whole.
    pub(super) fn unused(&self) -> Vec<String> {
        let (used, unused): (Vec<_>, Vec<_>) =
            self.entries.iter().partition(|setting| setting.used.get());
        let touched: HashSet<_> = used
            .iter()
            .flat_map(|setting| prefixes(&setting.path))
            .collect();
        let mut paths: Vec<_> = unused
            .iter()
            .filter_map(|setting| prefixes(&setting.path).find(|prefix| !touched.contains(prefix)))
            .map(printable)
            .collect();
        paths.dedup();
        paths
    }

    fn under(&self, path: &str) -> impl Iterator<Item = &Setting> {
        self.entries.iter().filter(move |setting| {
            let rest = setting.path.strip_prefix(path);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        })
    }
}

pub(super) fn check_path(path: &str) -> Result<()> {
    ensure!(
        path.len() <= MAX_PATH_OCTETS,
        "a name, with those of its groups, is longer than {MAX_PATH_OCTETS} bytes"
    );
    Ok(())
}

/// `a`, `a.b` and `a.b[0]` for the last.
fn prefixes(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices(['.', '['])
        .map(|(end, _)| &path[..end])
        .chain([path])
}

/// A number as C reads it, as srsENB and libconfig do: `0x19B`, `017` in octal, `5L`.
pub(super) fn integer(text: &str) -> Option<i64> {
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => (-1, digits),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let digits = digits.trim_end_matches('L').to_ascii_lowercase();
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0b", rest)) => (2, rest),
        Some(("0o", rest)) => (8, rest),
        _ if digits.starts_with('0') => (8, &digits[..]),
        _ => (10, &digits[..]),
    };
    Some(sign * i64::try_from(u64::from_str_radix(digits, radix).ok()?).ok()?)
}
