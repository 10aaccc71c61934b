//! The one table of CAP references: what became of each alert that a cell has heard of.

use std::collections::VecDeque;
use std::fmt;

use jiff::Timestamp;

use crate::{AlertId, push_bounded};

/// For real alerts, and as many again for drills.
const MAX_ALERTS: usize = 1024;

/// Drills are listed apart, so that none blocks a real alert or pushes one out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AlertLog {
    /// What messages other than drills have done, the oldest first.
    pub actual: VecDeque<AlertFate>,
    pub drills: VecDeque<AlertFate>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AlertFate {
    pub alert: AlertId,
    pub fate: Fate,
    /// The latest `sent` of the messages that have brought this about.
    pub sent: Option<Timestamp>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fate {
    Sent,
    ReplacedBy(AlertId),
    CancelledBy(AlertId),
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sent => f.write_str("has been on air and has ended"),
            Self::ReplacedBy(other) => write!(f, "was replaced by {other}"),
            Self::CancelledBy(other) => write!(f, "was cancelled by {other}"),
        }
    }
}

impl AlertLog {
    /// What became of `alert`. What a drill has done counts only for another drill.
    pub(crate) fn find(&self, alert: &AlertId, is_drill: bool) -> Option<&AlertFate> {
        let drills = self.drills.iter().filter(|_| is_drill);
        let known = drills.chain(&self.actual).filter(|it| it.alert == *alert);
        known.max_by_key(|known| known.sent)
    }

    /// Notes what a message has done to an alert.
    pub(crate) fn note(&mut self, is_drill: bool, news: AlertFate) {
        let list = self.list(is_drill);
        list.retain(|known| known.alert != news.alert);
        push_bounded(list, news, MAX_ALERTS);
    }

    /// Forgets that `alert` was sent, so that its sender can try again.
    pub(crate) fn forget_sending(&mut self, alert: &AlertId, is_drill: bool) {
        (self.list(is_drill)).retain(|known| known.alert != *alert || known.fate != Fate::Sent);
    }

    fn list(&mut self, is_drill: bool) -> &mut VecDeque<AlertFate> {
        match is_drill {
            true => &mut self.drills,
            false => &mut self.actual,
        }
    }
}
