//! What the test core asks of each cell, and when: the part of a cell broadcast centre.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use tracing::warn;

use super::order::{self, Order, Orderable};
use crate::Rat;
use crate::area::{AreaList, Cgi, EmergencyArea, Tai};
use crate::ran::WriteReplaceRequest;
use policy::{Action, AnyCell, End, Event, History, Now, Policy, Refusal, Request, Selection};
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
    started: Vec<Key>,
    policy: Policy<()>,
    origin: Now,
}

impl Script {
    /// With `replace`, CMAS warnings replace what is on air, as ETWS ones always do. Times
    /// count from `now`.
    pub fn new(target: Target, replace: bool, now: Timestamp) -> Self {
        Self {
            steps: Vec::new(),
            target,
            replace,
            started: Vec::new(),
            // Nothing is kept between runs, so chance must keep serial numbers apart.
            policy: Policy::new(History::starting_at(fastrand::u32(..)), Scope::Plmn),
            origin: Now { air: 0, wall: now },
        }
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The keys of the warnings that it starts.
    pub fn started(&self) -> &[Key] {
        &self.started
    }

    /// Adds what the policy makes of a request, which must be no earlier than those before it.
    /// Each warning is killed after `kill_after`, if its own end is not sooner.
    pub fn send(
        &mut self,
        at: Duration,
        request: Request,
        kill_after: Option<Duration>,
    ) -> Result<()> {
        let request = request.with(|start| {
            // A Write-Replace without the concurrent indicator replaces all (TS 36.413 8.12.1.2).
            if self.replace || start.offers.iter().any(|offer| offer.warning.is_etws()) {
                start.replaces = Selection::Everything;
            }
            for warning in start.offers.iter_mut().map(|offer| &mut offer.warning) {
                warning.lifetime = kill_after.into_iter().chain(warning.lifetime).min();
            }
        });
        self.expire_until(Some(at))?;
        let now = self.origin.plus(at);
        let decision = match self.policy.decide(&request, now, &AnyCell) {
            Ok(decision) => decision,
            Err(refusal) => return tolerate(&request, refusal),
        };
        let answer = decision.answer();
        let effects = self.policy.apply(decision, now);
        let (replaces_all, is_alert) = match &request.action {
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
        answer
            .map(drop)
            .or_else(|refusal| tolerate(&request, refusal))
    }

    /// Kills one warning, or all, even those that another core has started.
    pub fn kill(&mut self, at: Duration, key: Option<Key>) -> Result<()> {
        self.expire_until(Some(at))?;
        let selection = key.map_or(Selection::Everything, Selection::key);
        let (request, now) = (Request::cancel("--kill", selection), self.origin.plus(at));
        let decision = self.policy.decide(&request, now, &AnyCell)?;
        drop(self.policy.apply(decision, now));
        self.add_kill(at, key)
    }

    /// Adds the Kills of the warnings that have an end. Call it after the last request.
    pub fn finish(&mut self) -> Result<()> {
        self.expire_until(None)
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

/// An alert that another has superseded is left out, as in a live cell. Other refusals are faults.
fn tolerate(request: &Request, refusal: Refusal) -> Result<()> {
    ensure!(matches!(refusal, Refusal::Superseded { .. }), refusal);
    warn!("{}: {refusal}", request.source);
    Ok(())
}
