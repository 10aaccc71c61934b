//! What the test core asks of each cell, and when: the part of a cell broadcast centre.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;
use tracing::warn;

use super::order::{self, Order, Orderable};
use crate::Rat;
use crate::area::{AreaList, Cgi, EmergencyArea, Tai};
use crate::ran::WriteReplaceRequest;
use policy::{Action, Answer, End, Event, History, Now, Policy, Request, Selection};
use policy::{Timeline, UnknownCarrier};
use warning::{Key, Plmn, Scope};

/// The areas that every request names.
pub enum Target {
    Everywhere,
    Cells(Plmn, Vec<u64>),
    TrackingAreas(Plmn, Vec<u32>),
    EmergencyAreas(Vec<u32>),
}

impl Target {
    /// The list for cells of one technology. `None` if no entry is short enough to be theirs.
    fn areas(&self, rat: Rat) -> Option<Option<AreaList>> {
        let (is_empty, list) = match self {
            Self::Everywhere => return Some(None),
            Self::Cells(plmn, ids) => {
                let plmn = (*plmn).into();
                let ids = ids.iter().filter(|&id| id >> rat.cell_id_bits() == 0);
                let cells: Vec<_> = ids.map(|&id| Cgi { rat, id, plmn }).collect();
                (cells.is_empty(), AreaList::Cells(cells))
            }
            Self::TrackingAreas(plmn, codes) => {
                let plmn = (*plmn).into();
                let codes = codes.iter().filter(|&code| code >> rat.tac_bits() == 0);
                let areas: Vec<_> = codes.map(|&code| Tai { code, plmn }).collect();
                (areas.is_empty(), AreaList::TrackingAreas(areas))
            }
            Self::EmergencyAreas(ids) => {
                let areas = ids.iter().copied().map(EmergencyArea).collect();
                (ids.is_empty(), AreaList::EmergencyAreas(areas))
            }
        };
        (!is_empty).then_some(Some(list))
    }
}

pub(super) struct Step {
    /// From the base station's setup.
    pub at: Duration,
    lte: Option<Arc<Order>>,
    nr: Option<Arc<Order>>,
}

impl Step {
    pub(super) fn order(&self, rat: Rat) -> Option<&Arc<Order>> {
        match rat {
            Rat::Lte => self.lte.as_ref(),
            Rat::Nr => self.nr.as_ref(),
        }
    }
}

pub struct Script {
    /// In order of time.
    pub(super) steps: Vec<Step>,
    target: Target,
    replace: bool,
    kill_after: Option<Duration>,
    started: Vec<Key>,
    policy: Policy<()>,
    origin: Now,
}

impl Script {
    /// What the policy makes of `timeline`, whose times count from `now`. With `replace`, CMAS
    /// warnings replace what is on air, as ETWS ones always do. Each warning is killed after
    /// `kill_after`, if its own end is not sooner.
    pub fn new(
        timeline: &Timeline,
        target: Target,
        replace: bool,
        kill_after: Option<Duration>,
        now: Timestamp,
    ) -> Result<Self> {
        let mut script = Self {
            steps: Vec::new(),
            target,
            replace,
            kill_after,
            started: Vec::new(),
            // Nothing is kept between runs, so chance must keep serial numbers apart.
            policy: Policy::new(History::starting_at(fastrand::u32(..)), Scope::Plmn),
            origin: Now { air: 0, wall: now },
        };
        let submit_at = |at, requests: &[Request]| {
            script.expire_until(Some(at))?;
            let submit = |it: &Request| script.submit(at, it).with_context(|| it.source.clone());
            requests.iter().map(submit).collect::<Result<_>>()
        };
        timeline.play(now, submit_at, |it| warn!("{it}"), |it| Err(it.into()))?;
        script.expire_until(None)?;
        Ok(script)
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The keys of the warnings that it starts.
    pub fn started(&self) -> &[Key] {
        &self.started
    }

    fn submit(&mut self, at: Duration, request: &Request) -> Result<Answer> {
        let request = request.clone().with(|start| {
            // A Write-Replace without the concurrent indicator replaces all (TS 36.413 8.12.1.2).
            if self.replace || start.offers.iter().any(|offer| offer.warning.is_etws()) {
                start.replaces = Selection::Everything;
            }
            for warning in start.offers.iter_mut().map(|offer| &mut offer.warning) {
                warning.lifetime = self.kill_after.into_iter().chain(warning.lifetime).min();
            }
        });
        let now = self.origin.plus(at);
        let (answer, effects) = self.policy.submit(&request, now, &UnknownCarrier);
        let (replaces_all, is_alert) = match &request.action {
            // A Kill goes out even for a warning that another core has started.
            Action::Cancel(Selection::Keys(keys)) => {
                keys.iter()
                    .try_for_each(|key| self.add_kill(at, Some(*key)))?;
                return Ok(answer);
            }
            Action::Cancel(_) => return self.add_kill(at, None).map(|()| answer),
            Action::Start(start) => (
                start.replaces == Selection::Everything,
                start.alert.is_some(),
            ),
            _ => (false, false),
        };
        for event in effects.events {
            match event {
                Event::Ended { entry, .. } => {
                    let is_implied = replaces_all && !is_alert && entry.end == Some(End::Replaced);
                    if !is_implied {
                        self.add_kill(at, Some(entry.key()))?;
                    }
                }
                Event::Remark { .. } => warn!("{event}"),
                _ => {}
            }
        }
        for (index, launch) in effects.start.iter().enumerate() {
            // An alert's further languages must not replace its first.
            let request = WriteReplaceRequest::of(&launch.warning, !replaces_all || index > 0)?;
            self.add(at, &request)?;
            self.started.push(request.key);
        }
        Ok(answer)
    }

    /// S1AP and NGAP have no expiry, so the core kills a warning when the policy says that it is over.
    fn expire_until(&mut self, limit: Option<Duration>) -> Result<()> {
        while let Some(due) = self.policy.poll_timeout() {
            let at = self.origin.wall.duration_until(due).unsigned_abs();
            if limit.is_some_and(|limit| at > limit) {
                break;
            }
            for event in self.policy.handle_timeout(self.origin.plus(at)).events {
                if let Event::Ended { entry, .. } = event {
                    self.add_kill(at, Some(entry.key()))?;
                }
            }
        }
        Ok(())
    }

    fn add_kill(&mut self, at: Duration, key: Option<Key>) -> Result<()> {
        self.add(at, &order::stop(key))
    }

    fn add(&mut self, at: Duration, request: &impl Orderable) -> Result<()> {
        let order = |rat: Rat| {
            let order = self.target.areas(rat).map(|it| request.order(rat, &it));
            (order.transpose()).with_context(|| format!("{} cannot carry it", rat.protocol()))
        };
        let (lte, nr) = (order(Rat::Lte)?, order(Rat::Nr)?);
        let place = self.steps.partition_point(|step| step.at <= at);
        self.steps.insert(place, Step { at, lte, nr });
        Ok(())
    }
}
