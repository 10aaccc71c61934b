//! A case file: warnings by name, and steps that send them and say what the phone must do.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use warning::values::{printable, quoted};
use warning::{Alphabet, Composed, Draft, MessageId, ShownAs};

use crate::phone::Need;
use crate::step::Step;

const VERSION: u32 = 1;
const MOST_OCTETS: usize = 64 << 10;
const MOST_STEPS: usize = 200;
/// As many as a cell holds, with a probe and a trigger beside them.
const MOST_WARNINGS: usize = policy::MAX_WARNINGS - 2;
/// The name under which steps find the latest trigger.
pub(crate) const TRIGGER: &str = "trigger";
/// The name of the warning that shows whether the phone can hear.
pub(crate) const PROBE: &str = "probe";

/// A test of one duty of a phone. It has passed every check that needs no cell.
#[derive(Clone, Debug, Serialize)]
pub struct Case {
    /// Safe to print, like the next two.
    pub name: String,
    /// What the phone must do, in a sentence.
    pub about: String,
    /// Where a standard asks for it.
    pub clause: String,
    /// Whether phones show one of its warnings as a real emergency.
    pub real_class: bool,
    /// A phone need not show these warnings. If it does, it must show them rightly.
    pub(crate) optional: bool,
    #[serde(skip)]
    pub(crate) steps: Vec<Step>,
    #[serde(skip)]
    pub(crate) warnings: BTreeMap<String, Planned>,
}

/// A warning that has no serial number yet.
#[derive(Clone, Debug)]
pub(crate) struct Planned {
    pub draft: Draft,
    pub composed: Composed,
}

impl Planned {
    pub fn new(draft: Draft) -> Result<Self> {
        let composed = draft.compose()?;
        Ok(Self { draft, composed })
    }
}

/// The one key that says how the others are read.
#[derive(Deserialize)]
struct Head {
    version: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default)]
    about: String,
    #[serde(default)]
    clause: String,
    #[serde(default)]
    optional: bool,
    steps: Vec<Step>,
    #[serde(default)]
    warnings: BTreeMap<String, Draft>,
}

impl Case {
    /// Reads a case file. The case is named after it.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(
            &name,
            &path.display().to_string(),
            &alert_files::read_text(path)?,
        )
    }

    /// Refusals name the `file`.
    pub(crate) fn parse(name: &str, file: &str, text: &str) -> Result<Self> {
        alert_files::check_size(file, text.as_bytes(), MOST_OCTETS)?;
        let in_file = printable(file);
        match alert_files::parse_toml::<Head>(file, text)?.version {
            Some(VERSION) => (),
            Some(other) => bail!(
                "{in_file}: is a case of version {other}, and this warncast reads version {VERSION}"
            ),
            None => bail!("{in_file}: is not a case file, which starts with `version = {VERSION}`"),
        }
        Self::check(name, alert_files::parse_toml(file, text)?).context(in_file)
    }

    fn check(name: &str, written: Written) -> Result<Self> {
        ensure!(
            written.steps.len() <= MOST_STEPS && written.warnings.len() <= MOST_WARNINGS,
            "a case has {MOST_STEPS} steps and {MOST_WARNINGS} warnings at most"
        );
        let plan = |(name, draft): (String, Draft)| {
            let planned = plan(&name, draft);
            let planned = planned.with_context(|| format!("warning {}", quoted(&name)))?;
            Ok((name, planned))
        };
        let warnings: BTreeMap<_, _> =
            (written.warnings.into_iter().map(plan)).collect::<Result<_>>()?;
        let is_real = |it: &Planned| it.composed.warning.shown_as() == ShownAs::Emergency;
        let case = Self {
            name: printable(name),
            about: printable(&written.about),
            clause: printable(&written.clause),
            optional: written.optional,
            steps: written.steps,
            real_class: warnings.values().any(is_real),
            warnings,
        };
        let mut sent = BTreeSet::new();
        for (number, step) in (1..).zip(&case.steps) {
            (case.check_names(step, &mut sent)).with_context(|| format!("step {number}"))?;
        }
        let judges =
            |step: &Step| matches!(step, Step::Shows { .. } | Step::Silent(_) | Step::Ask(_));
        ensure!(
            case.steps.iter().any(judges),
            "no phone can fail it: add a step with shows, silent or ask"
        );
        Ok(case)
    }

    /// A step may send any of the case's warnings, and refer to those that have been `sent`.
    fn check_names<'a>(&self, step: &'a Step, sent: &mut BTreeSet<&'a str>) -> Result<()> {
        let (earlier, new) = match step {
            Step::Send { warning, serial_of } => (serial_of.as_slice(), Some(warning)),
            Step::Replace { old, new } => (std::slice::from_ref(old), Some(new)),
            Step::Cancel(warnings)
            | Step::Silent(warnings)
            | Step::Shows { warnings, .. }
            | Step::Trigger { warnings, .. } => (&warnings[..], None),
            _ => return Ok(()),
        };
        if let Some(name) = earlier.iter().find(|name| !sent.contains(name.as_str())) {
            bail!("no step before it sends {}", quoted(name));
        }
        if let Some(name) = new {
            let is_known = self.warnings.contains_key(name);
            ensure!(is_known, "there is no table [warnings.{}]", quoted(name));
            sent.insert(name);
        } else if matches!(step, Step::Trigger { .. }) {
            ensure!(earlier.len() <= 20, "a trigger names 20 warnings at most");
            sent.insert(TRIGGER);
        }
        Ok(())
    }

    /// What the link to the phone must be able to do.
    pub(crate) fn needs(&self) -> Vec<Need> {
        let mut needs = Vec::from_iter(self.steps.iter().filter_map(|step| match step {
            Step::Position(_) => Some(Need::Position),
            Step::Settings(_) => Some(Need::Settings),
            Step::Trigger { .. } => Some(Need::Screen),
            _ => None,
        }));
        for Planned { draft, composed } in self.warnings.values() {
            let is_plain = composed.text.chars().all(|it| matches!(it, ' '..='~'));
            let is_trigger = composed.warning.key.message_id == MessageId::TRIGGER;
            needs.extend(draft.warning_type.map(|_| Need::Primary));
            needs.extend((is_trigger || draft.area.is_some()).then_some(Need::Screen));
            let is_converted = composed.alphabet == Alphabet::Gsm7;
            needs.extend(
                (is_converted && !is_plain && draft.text.is_some()).then_some(Need::WholeAlphabet),
            );
        }
        needs
    }
}

fn plan(name: &str, draft: Draft) -> Result<Planned> {
    ensure!(
        ![TRIGGER, PROBE].contains(&name),
        "that name is taken: choose another"
    );
    ensure!(
        draft.serial.is_none(),
        "serial: each run picks a fresh one, so leave it out; `scope` and a step's `serial_of` shape it"
    );
    ensure!(
        draft.trigger.is_none(),
        "trigger: write it as a step, which names the warnings"
    );
    let planned = Planned::new(draft)?;
    let Composed { text, warning, .. } = &planned.composed;
    ensure!(
        text.is_empty()
            || warning.key.message_id == MessageId::TRIGGER
            || text.to_lowercase().contains("test"),
        "text: must have the word \"test\" in it, so that nobody takes it for a real alert"
    );
    Ok(planned)
}
