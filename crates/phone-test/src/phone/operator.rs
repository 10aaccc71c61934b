//! The person at the bench, who answers questions.

use std::fmt;
use std::io::Read;
use std::time::Instant;

use anyhow::{Result, anyhow};
use control::reports::Setting;
use warning::values::choose;

use super::lines::Lines;
use super::{Need, Phone, Sign, detail};

const CHOICES: &str = "Answer y (yes), n (no) or s (skip the case):";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Yes,
    No,
    Skip,
}

impl Answer {
    const NAMES: [(&str, Self); 6] = [
        ("yes", Self::Yes),
        ("no", Self::No),
        ("skip", Self::Skip),
        ("y", Self::Yes),
        ("n", Self::No),
        ("s", Self::Skip),
    ];
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(warning::values::name_of(*self, &Self::NAMES))
    }
}

pub struct Operator {
    say: Box<dyn Fn(&str)>,
    /// Nothing is read before the first question, since a job in the background must not.
    unread: Option<Box<dyn Read + Send>>,
    answers: Option<Lines>,
}

impl Operator {
    /// `say` shows the operator a question, and each line of `answers` answers one.
    pub fn new(say: impl Fn(&str) + 'static, answers: impl Read + Send + 'static) -> Self {
        Self {
            say: Box::new(say),
            unread: Some(Box::new(answers)),
            answers: None,
        }
    }

    pub(crate) fn ask(&mut self, question: &str) {
        (self.say)(&format!("{question}\n{CHOICES}"));
    }

    /// The answer, once it has come.
    pub(crate) fn answer(&mut self) -> Result<Option<Answer>> {
        if let Some(reader) = self.unread.take() {
            self.answers = Some(Lines::of(reader)?);
        }
        let line = self
            .answers
            .as_ref()
            .and_then(|it| it.next_by(Instant::now()).ok());
        let line = line.ok_or_else(|| anyhow!("the operator's answers have ended"))?;
        let answer = line.map(|line| choose(&line, &Answer::NAMES));
        Ok(answer.and_then(|answer| answer.inspect_err(|_| (self.say)(CHOICES)).ok()))
    }
}

/// A phone that only the operator sees.
pub(super) struct Watched;

impl Phone for Watched {
    fn details(&self) -> Vec<Setting> {
        vec![detail("Judged by", "the operator, so no alert is timed")]
    }

    fn lacks(&self, _: Need) -> Option<String> {
        None
    }

    fn poll(&mut self, _: u64) -> Result<Vec<Sign>> {
        Ok(Vec::new())
    }
}
