//! Compares what the phone shows with what it must, from its link or from the operator's answers.

use std::time::Duration;

use anyhow::anyhow;
use warning::values::quoted;

use crate::case::PROBE;
use crate::phone::{Alert, Answer};
use crate::report::{Happening, TimeToAlert};
use crate::trial::{Sent, Trial};
use crate::watch::Seen;
use crate::{Halt, PhoneLink};

/// How much of each text a reason quotes, from where they differ.
const EXCERPT_CHARACTERS: usize = 30;

/// What of a warning the phone has failed to show.
enum Missing {
    Primary,
    Text,
}

impl Sent {
    fn is_its_text(&self, alert: &Alert) -> bool {
        let text = &self.planned.composed.text;
        // Exact octets that hold no text leave open what is shown.
        alert.may_be(self.key)
            && (alert.text.as_ref()).is_some_and(|it| it == text || text.is_empty())
    }

    /// The alert with which the phone has shown every part of it. One alert is one part.
    fn shown_in<'a>(&self, seen: &'a [Seen]) -> Result<&'a Seen, Missing> {
        let mut text = None;
        if self.planned.composed.warning.content.is_some() {
            let found = seen.iter().position(|it| self.is_its_text(&it.alert));
            text = Some(found.ok_or(Missing::Text)?);
        }
        let mut primary = None;
        if let Some(disaster) = self.planned.draft.warning_type {
            let is_primary = |it: &Alert| it.may_be(self.key) && it.disaster == Some(disaster);
            let found = (0..seen.len()).find(|&at| Some(at) != text && is_primary(&seen[at].alert));
            primary = Some(found.ok_or(Missing::Primary)?);
        }
        text.max(primary).map(|at| &seen[at]).ok_or(Missing::Text)
    }

    /// What the operator is to look for.
    fn appearance(&self) -> String {
        let primary = (self.planned.draft.warning_type)
            .map(|kind| format!("its own alert for the ETWS warning type {kind}"));
        let text =
            Some(warning::printable(&self.planned.composed.text)).filter(|it| !it.is_empty());
        let text = text.map(|text| format!("all of this text, and no more:\n    {text}"));
        let parts = Vec::from_iter(primary.into_iter().chain(text));
        if parts.is_empty() {
            "an alert".to_owned()
        } else {
            parts.join(", and then ")
        }
    }
}

impl Trial<'_> {
    /// The deadline is the cell's bound and the phone's allowance, unless the case gives its own.
    pub fn expect_alert(&mut self, name: &str, within_ms: Option<u64>) -> Result<(), Halt> {
        let Sent {
            key,
            sent_ms,
            due_ms,
            ..
        } = self.sent[name];
        let deadline_ms = within_ms.map_or(due_ms + self.bench.allowance_ms, |ms| sent_ms + ms);
        let allowed_ms = deadline_ms - sent_ms;
        let mut shown_ms = None;
        if self.bench.link == PhoneLink::Ask {
            self.wait(due_ms, due_ms.min(deadline_ms), |_| false)?;
            let (seconds, appearance) = (allowed_ms.div_ceil(1000), self.sent[name].appearance());
            if !self.ask(&format!(
                "Does the phone show, within {seconds} s, {appearance}"
            ))? {
                return Err(
                    self.not_shown(name, format!("the operator did not see {}", quoted(name)))
                );
            }
        } else {
            shown_ms = Some(self.await_alert(name, deadline_ms)?);
        }
        self.has_heard = true;
        if name != PROBE {
            self.report.alerts.push(TimeToAlert {
                warning: name.to_owned(),
                key,
                time_to_alert_ms: shown_ms,
                bound_ms: due_ms - sent_ms,
                allowed_ms,
            });
        }
        Ok(())
    }

    /// Claims the warning's alerts, and gives its time to alert.
    fn await_alert(&mut self, name: &str, deadline_ms: u64) -> Result<u64, Halt> {
        let is_shown = |it: &Self| it.sent[name].shown_in(&it.unclaimed).is_ok();
        let came_earlier = is_shown(self);
        self.wait(self.sent[name].due_ms, deadline_ms, is_shown)?;
        let sent = &self.sent[name];
        let allowed_ms = deadline_ms - sent.sent_ms;
        let seen = sent.shown_in(&self.unclaimed);
        let seen = seen.map_err(|missing| self.explain(name, missing, allowed_ms))?;
        let took_ms = seen.at_ms.saturating_sub(sent.sent_ms);
        // A device's alert that ends the wait is in time. One that came in an earlier step is late
        // only if it is so by the wall clock too.
        let took = seen.at.saturating_duration_since(sent.sent_at);
        let is_sure =
            seen.alert.at_ms.is_some() || came_earlier && took > Duration::from_millis(allowed_ms);
        if is_sure && took_ms > allowed_ms {
            let name = quoted(name);
            return Err(Halt::Fail(format!(
                "the phone showed {name} after {took_ms} ms, and had {allowed_ms} ms"
            )));
        }
        self.unclaimed.retain(|Seen { alert, .. }| {
            let is_primary =
                alert.disaster.is_some() && alert.disaster == sent.planned.draft.warning_type;
            alert
                .key
                .map_or(!is_primary && !sent.is_its_text(alert), |key| {
                    key != sent.key
                })
        });
        Ok(took_ms)
    }

    fn explain(&self, name: &str, missing: Missing, allowed_ms: u64) -> Halt {
        let (sent, named) = (&self.sent[name], quoted(name));
        let mut alerts = self.unclaimed.iter().rev().map(|it| &it.alert);
        let other_text = alerts.find_map(|it| it.text.as_ref().filter(|_| it.may_be(sent.key)));
        let part = match (missing, other_text) {
            (Missing::Text, Some(shown)) => {
                let difference = difference(&sent.planned.composed.text, shown);
                return Halt::Fail(format!(
                    "the phone showed {named} with another text: {difference}"
                ));
            }
            (Missing::Text, None) => "",
            (Missing::Primary, _) => "the primary notification of ",
        };
        let remark =
            (self.remark.as_ref()).map_or(String::new(), |it| format!("; it says {}", quoted(it)));
        self.not_shown(
            name,
            format!("the phone did not show {part}{named} within {allowed_ms} ms{remark}"),
        )
    }

    fn not_shown(&self, name: &str, reason: String) -> Halt {
        match self.case.optional && name != PROBE {
            true => Halt::Skip(format!("a phone need not support this, and {reason}")),
            false => Halt::Fail(reason),
        }
    }

    /// Waits from now for as long as an alert could take. One that came earlier counts too, if it
    /// came after the warning was last sent or last shown.
    pub fn expect_silence(&mut self, names: &[String]) -> Result<(), Halt> {
        let bounds = names.iter().map(|name| &self.sent[name]);
        let bound_ms = bounds.map(|it| it.due_ms - it.sent_ms).max().unwrap_or(0);
        let (due_ms, span_ms) = (
            self.bench.now()? + bound_ms,
            bound_ms + self.bench.allowance_ms,
        );
        let breach = |trial: &Self| {
            let is_shown = |name: &&String| {
                trial
                    .unclaimed
                    .iter()
                    .any(|it| it.alert.may_be(trial.sent[*name].key))
            };
            names.iter().find(is_shown).map(|name| quoted(name))
        };
        self.wait(due_ms, self.bench.now_ms + span_ms, |trial| {
            breach(trial).is_some()
        })?;
        if let Some(name) = breach(self) {
            return Err(Halt::Fail(format!(
                "the phone showed {name} where it must stay silent"
            )));
        }
        if self.bench.link == PhoneLink::Ask
            && !self.ask("Has the phone stayed silent since your last answer?")?
        {
            return Err(Halt::Fail(
                "the operator saw an alert where the phone must stay silent".to_owned(),
            ));
        }
        self.report.silence_ms += span_ms;
        let names = Vec::from_iter(names.iter().map(|name| quoted(name))).join(", ");
        self.note(
            Happening::Seen,
            format!("The phone has not shown {names} in {span_ms} ms."),
            None,
        );
        Ok(())
    }

    /// Has the operator do something.
    pub fn instruct(&mut self, instruction: &str) -> Result<(), Halt> {
        let is_done = self.ask(&format!("{instruction} Is that done?"))?;
        is_done
            .then_some(())
            .ok_or_else(|| Halt::Skip("the operator could not set the phone up for it".to_owned()))
    }

    /// Asks the operator, while the cell runs on.
    pub fn ask(&mut self, question: &str) -> Result<bool, Halt> {
        let absent = || anyhow!("there is no operator to ask");
        (self.bench.operator.as_mut().ok_or_else(absent)?)
            .ask(&format!("{}: {question}", self.case.name));
        let answer = loop {
            match self.bench.operator.as_mut().ok_or_else(absent)?.answer()? {
                Some(answer) => break answer,
                None => self.step(true)?,
            }
        };
        self.note(
            Happening::Seen,
            format!("The operator answers {answer} to:"),
            Some(question.to_owned()),
        );
        match answer {
            Answer::Skip => Err(Halt::Skip("the operator skipped it".to_owned())),
            answer => Ok(answer == Answer::Yes),
        }
    }
}

/// Where two texts part.
fn difference(sent: &str, shown: &str) -> String {
    let alike = sent
        .chars()
        .zip(shown.chars())
        .take_while(|(a, b)| a == b)
        .count();
    let rest = |text: &str| String::from_iter(text.chars().skip(alike).take(EXCERPT_CHARACTERS));
    match (rest(sent), rest(shown)) {
        (_, shown) if shown.is_empty() => format!(
            "it ends after {alike} of {} characters",
            sent.chars().count()
        ),
        (sent, shown) if sent.is_empty() => format!("it goes on with {}", quoted(&shown)),
        (sent, shown) => format!(
            "from character {} it has {} for {}",
            alike + 1,
            quoted(&shown),
            quoted(&sent)
        ),
    }
}
