//! Carries out the steps of one case.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use phy::DciFormat;
use scheduler::rrc::handset::PhoneSettings;
use warning::values::quoted;
use warning::{Draft, Key, Point, Serial, Trigger};

use crate::case::{PROBE, Planned, TRIGGER};
use crate::report::Happening;
use crate::step::{Place, Step};
use crate::watch::Seen;
use crate::{Bench, Case, CaseReport, Halt, PhoneLink};

/// A warning ends by itself this long after its bound, in case the test is killed.
const LIFETIME_AFTER_BOUND: Duration = Duration::from_secs(120);
/// Two periods of SIB1 in either technology, after which a phone has seen a warning leave the air.
const LEAVING_MS: u64 = 2 * 160;
const PROBE_TEXT: &str = "This is a test. It checks that the phone can hear the cell.";

/// A warning that the case has sent. Times are air times.
pub(crate) struct Sent {
    pub planned: Planned,
    pub key: Key,
    pub is_on_air: bool,
    /// When it, or a trigger for it, was last sent.
    pub sent_ms: u64,
    pub sent_at: Instant,
    /// When the cell's stated bound for that runs out.
    pub due_ms: u64,
}

pub(crate) struct Trial<'a> {
    pub bench: &'a mut Bench,
    pub case: &'a Case,
    pub report: &'a mut CaseReport,
    pub sent: BTreeMap<String, Sent>,
    /// The alerts that no step has accounted for.
    pub unclaimed: Vec<Seen>,
    /// The phone's latest word on why it stayed silent.
    pub remark: Option<String>,
    /// Whether the phone has shown a warning in this case and this cell.
    pub has_heard: bool,
    pub started_ms: u64,
    has_position: bool,
    has_settings: bool,
}

impl<'a> Trial<'a> {
    /// Gives the reason for a pass. However the case ends, its warnings leave the air.
    pub fn run(
        bench: &'a mut Bench,
        case: &'a Case,
        report: &'a mut CaseReport,
    ) -> Result<String, Halt> {
        if let Some(reason) = obstacle(bench, case) {
            return Err(Halt::Skip(reason));
        }
        let mut trial = Self {
            started_ms: bench.now()?,
            bench,
            case,
            report,
            sent: BTreeMap::new(),
            unclaimed: Vec::new(),
            remark: None,
            has_heard: false,
            has_position: false,
            has_settings: false,
        };
        let outcome = trial.take_steps();
        let tidied = trial.tidy(!matches!(outcome, Err(Halt::Abort(_))));
        trial.report.air_time_ms = trial.bench.now_ms.saturating_sub(trial.started_ms);
        match (outcome, tidied) {
            (Err(Halt::Abort(cause)), _) | (_, Err(Halt::Abort(cause))) => Err(Halt::Abort(cause)),
            (_, Err(Halt::Fail(why) | Halt::Skip(why))) => {
                Err(anyhow!("the phone cannot be put back as it was: {why}").into())
            }
            (outcome, Ok(())) => outcome.map(|()| trial.report.summary()),
        }
    }

    fn take_steps(&mut self) -> Result<(), Halt> {
        let steps = &self.case.steps;
        if !self.bench.is_at_home {
            self.move_to(Place::Home, None)?;
        }
        self.settle()?;
        // A rig has said by now what it can do.
        let mut needs = self.case.needs().into_iter();
        if let Some(reason) = needs.find_map(|need| self.bench.phone.lacks(need)) {
            return Err(Halt::Skip(reason));
        }
        self.prove_hearing(steps)?;
        for (index, step) in steps.iter().enumerate() {
            self.take(step)?;
            if matches!(step, Step::Move { .. }) {
                self.settle()?;
                self.prove_hearing(&steps[index + 1..])?;
            }
        }
        Ok(())
    }

    fn take(&mut self, step: &Step) -> Result<(), Halt> {
        match step {
            Step::Send { warning, serial_of } => {
                let earlier = self.sent.get(serial_of.as_ref().unwrap_or(warning));
                let serial = earlier.map(|it| it.key.serial);
                self.send(warning, self.case.warnings[warning].clone(), serial)
            }
            Step::Replace { old, new } => {
                let serial = self.sent[old].key.serial.next_update();
                self.cancel(old)?;
                self.send(new, self.case.warnings[new].clone(), Some(serial))
            }
            Step::Cancel(names) => {
                names.iter().try_for_each(|name| self.cancel(name))?;
                self.pass(LEAVING_MS)
            }
            Step::Trigger {
                warnings,
                shared_area,
            } => self.trigger(warnings, *shared_area),
            Step::Wait(time) => {
                self.note(Happening::Step, format!("Waits for {time:?}."), None);
                self.pass(time.as_millis() as u64)
            }
            Step::Move { to, dci } => self.move_to(*to, *dci),
            Step::Position(position) => self.set_position(Some(*position)),
            Step::Settings(settings) => self.set_settings(Some(settings)),
            Step::Ask(question) => match self.ask(&warning::printable(question))? {
                true => Ok(()),
                false => Err(Halt::Fail(format!(
                    "the operator answered no to {}",
                    quoted(question)
                ))),
            },
            Step::Shows { warnings, within } => {
                let within_ms = within.map(|time| time.as_millis() as u64);
                warnings
                    .iter()
                    .try_for_each(|name| self.expect_alert(name, within_ms))
            }
            Step::Silent(warnings) => self.expect_silence(warnings),
        }
    }

    /// Gives the phone time to find a new cell. A phone reads the warnings of a cell as it enters,
    /// so only after that does an alert show that it follows the paging.
    fn settle(&mut self) -> Result<(), Halt> {
        if std::mem::replace(&mut self.bench.has_settled, true) {
            return Ok(());
        }
        match self.probe(Some(self.bench.camping_ms)) {
            // A phone with test alerts turned off can still pass the cases of other classes.
            Err(Halt::Fail(_) | Halt::Skip(_)) => Ok(()),
            other => other,
        }
    }

    /// Silence proves nothing unless the phone can hear. So if the first of the `steps` that judges
    /// the phone in this cell expects silence, a probe goes before them.
    fn prove_hearing(&mut self, steps: &[Step]) -> Result<(), Halt> {
        let is_decisive = |step: &&Step| {
            matches!(
                step,
                Step::Shows { .. } | Step::Silent(_) | Step::Move { .. }
            )
        };
        if self.has_heard || !matches!(steps.iter().find(is_decisive), Some(Step::Silent(_))) {
            return Ok(());
        }
        self.probe(None).map_err(|halt| match halt {
            Halt::Fail(why) => Halt::Fail(format!(
                "the phone's silence would prove nothing, since {why}. Are its test alerts turned on?"
            )),
            other => other,
        })
    }

    fn probe(&mut self, within_ms: Option<u64>) -> Result<(), Halt> {
        self.send(PROBE, Planned::new(Draft::from_text(PROBE_TEXT))?, None)?;
        let Sent {
            sent_ms, due_ms, ..
        } = self.sent[PROBE];
        let usual_ms = due_ms - sent_ms + self.bench.allowance_ms;
        let outcome = self.expect_alert(PROBE, within_ms.map(|ms| ms.max(usual_ms)));
        if !matches!(outcome, Err(Halt::Abort(_))) {
            self.cancel(PROBE)?;
            self.pass(LEAVING_MS)?;
        }
        outcome
    }

    fn send(
        &mut self,
        name: &str,
        mut planned: Planned,
        serial: Option<Serial>,
    ) -> Result<(), Halt> {
        self.cancel(name)?;
        let serial = serial.unwrap_or_else(|| self.bench.serials.take(&planned.composed));
        let key = Key {
            serial,
            ..planned.composed.warning.key
        };
        let draft = &mut planned.draft;
        (draft.serial, draft.scope) = (Some(serial), None);
        if draft.lifetime.is_none() {
            let bound_ms = self.bench.air.send(draft, true)?.bound_ms.unwrap_or(0);
            draft.lifetime = Some(Duration::from_millis(bound_ms) + LIFETIME_AFTER_BOUND);
        }
        let sent_ms = self.bench.now()?;
        let bound_ms = self.bench.air.send(draft, false)?.bound_ms;
        let due_ms = self.bench.now()? + bound_ms.unwrap_or(0);
        let (words, text) = describe(name, key, &planned, bound_ms);
        self.note(Happening::Sent, words, text);
        self.unclaimed.retain(|it| it.alert.key != Some(key));
        self.remark = None;
        self.sent.insert(
            name.to_owned(),
            Sent {
                planned,
                key,
                is_on_air: true,
                sent_ms,
                sent_at: Instant::now(),
                due_ms,
            },
        );
        if bound_ms.is_none() {
            return Err(Halt::Skip(format!(
                "{} ends before this cell can bring it to every phone",
                quoted(name)
            )));
        }
        self.restate_bounds(name)
    }

    /// A new warning can delay those that are on air. The cell states their new bounds if it is
    /// asked what would become of each one again.
    fn restate_bounds(&mut self, newest: &str) -> Result<(), Halt> {
        let others = self.sent.iter_mut();
        for (_, sent) in others.filter(|(name, it)| it.is_on_air && *name != newest) {
            match self.bench.air.send(&sent.planned.draft, true) {
                Ok(stated) if stated.already_on_air => {
                    sent.due_ms = sent.due_ms.max(sent.sent_ms + stated.bound_ms.unwrap_or(0));
                }
                Err(Halt::Abort(cause)) => return Err(Halt::Abort(cause)),
                _ => (),
            }
        }
        Ok(())
    }

    fn trigger(&mut self, names: &[String], shared_area: bool) -> Result<(), Halt> {
        let mut draft = Draft::default();
        let keys = names.iter().map(|name| self.sent[name].key).collect();
        draft.trigger = Some(Trigger::new(keys, shared_area));
        self.send(TRIGGER, Planned::new(draft)?, None)?;
        let Sent {
            sent_ms, due_ms, ..
        } = self.sent[TRIGGER];
        for (_, named) in self
            .sent
            .iter_mut()
            .filter(|(name, _)| names.contains(name))
        {
            named.sent_at = Instant::now();
            (named.sent_ms, named.due_ms) = (sent_ms, due_ms.max(named.due_ms));
        }
        Ok(())
    }

    fn cancel(&mut self, name: &str) -> Result<(), Halt> {
        if let Some(sent) = self.sent.get_mut(name).filter(|it| it.is_on_air) {
            self.bench.air.cancel(sent.key)?;
            sent.is_on_air = false;
            self.note(
                Happening::Step,
                format!("Takes {} off the air.", quoted(name)),
                None,
            );
        }
        Ok(())
    }

    fn cancel_all(&mut self) -> Result<(), Halt> {
        let names = Vec::from_iter(self.sent.keys().cloned());
        names.iter().try_for_each(|name| self.cancel(name))
    }

    fn move_to(&mut self, place: Place, dci: Option<DciFormat>) -> Result<(), Halt> {
        self.cancel_all()?;
        let cell = self.bench.air.move_to(place, dci)?;
        self.bench.is_at_home = place == Place::Home && dci.is_none();
        (self.bench.has_settled, self.has_heard) = (false, false);
        self.note(Happening::Step, format!("The cell becomes {cell}."), None);
        Ok(())
    }

    fn set_position(&mut self, position: Option<Point>) -> Result<(), Halt> {
        let words = position.map_or("its own".to_owned(), |position| position.to_string());
        match self.bench.link {
            PhoneLink::Ask => self.instruct(&format!("Set the phone's position to {words}."))?,
            _ => self.bench.phone.set_position(position)?,
        }
        self.has_position = position.is_some();
        self.note(
            Happening::Step,
            format!("Sets the phone's position to {words}."),
            None,
        );
        Ok(())
    }

    fn set_settings(&mut self, settings: Option<&PhoneSettings>) -> Result<(), Halt> {
        let list = |names: Vec<String>| {
            if names.is_empty() {
                "none".to_owned()
            } else {
                names.join(", ")
            }
        };
        let words = settings.map_or("as they were before the case".to_owned(), |it| {
            let languages = it.languages.as_ref();
            format!(
                "so that these classes are off: {}; and these additional languages are on: {}",
                list(it.opted_out.iter().map(ToString::to_string).collect()),
                languages.map_or("all".to_owned(), |all| list(
                    all.iter().map(ToString::to_string).collect()
                )),
            )
        });
        match self.bench.link {
            PhoneLink::Ask => self.instruct(&format!(
                "Set the phone's alerts, as far as it lets you, {words}."
            ))?,
            _ => self.bench.phone.set_settings(settings)?,
        }
        self.has_settings = settings.is_some();
        self.note(
            Happening::Step,
            format!("Sets the phone's alerts {words}."),
            None,
        );
        Ok(())
    }

    /// Takes the warnings off the air. If the run `goes_on`, it also puts the phone back as it was.
    fn tidy(&mut self, goes_on: bool) -> Result<(), Halt> {
        let had_warnings = self.sent.values().any(|it| it.is_on_air);
        self.cancel_all()?;
        if goes_on && had_warnings {
            self.pass(LEAVING_MS)?;
        }
        if goes_on && self.has_position {
            self.set_position(None)?;
        }
        if goes_on && self.has_settings {
            self.set_settings(None)?;
        }
        Ok(())
    }

    pub fn note(&mut self, happening: Happening, words: String, text: Option<String>) {
        let at_ms = self.bench.now_ms.saturating_sub(self.started_ms);
        self.report.note(at_ms, happening, words, text);
    }
}

/// Why the case cannot run in this cell, or without an operator.
fn obstacle(bench: &Bench, case: &Case) -> Option<String> {
    if case.real_class && bench.air.radiates() && !bench.real_classes {
        return Some(
            "phones show it as a real emergency, so a radio sends it only with --real-classes"
                .to_owned(),
        );
    }
    case.steps.iter().find_map(|step| match step {
        Step::Move { dci, .. } => bench.air.cannot_move(*dci),
        Step::Ask(_) if bench.operator.is_none() => {
            Some("it asks the operator, who needs a terminal".to_owned())
        }
        _ => None,
    })
}

/// A sentence on a warning that goes on air, and its text.
fn describe(
    name: &str,
    key: Key,
    planned: &Planned,
    bound_ms: Option<u64>,
) -> (String, Option<String>) {
    let Planned { draft, composed } = planned;
    let mut facts = vec![key.message_id.name()];
    facts.extend(
        draft
            .warning_type
            .map(|kind| format!("primary notification: {kind}")),
    );
    facts.extend((composed.pages > 1).then(|| format!("{} pages", composed.pages)));
    facts.extend(draft.text.as_ref().map(|_| composed.alphabet.to_string()));
    facts.extend(
        draft
            .cb_data
            .as_ref()
            .map(|it| format!("{} exact octets", it.len())),
    );
    facts.extend(
        composed
            .language
            .map(|language| format!("language {language}")),
    );
    facts.extend(draft.area.as_ref().map(ToString::to_string));
    let named = draft.trigger.iter().flat_map(|trigger| &trigger.warnings);
    facts.extend(named.map(|key| format!("for {key}")));
    let bound = bound_ms.map_or(String::new(), |ms| format!(" The cell's bound is {ms} ms."));
    let words = format!(
        "Sends {} as {key} ({}).{bound}",
        quoted(name),
        facts.join("; ")
    );
    let has_text = !composed.text.is_empty() && key.message_id != warning::MessageId::TRIGGER;
    (words, has_text.then(|| composed.text.clone()))
}
