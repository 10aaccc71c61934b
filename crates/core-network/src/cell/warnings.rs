//! The rules of Write-Replace Warning, and of Kill or PWS Cancel (TS 36.413 8.12, TS 38.413 8.9).

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tracing::{info, warn};

use super::{Config, Identity};
use crate::area::{EmergencyArea, Location, Report};
use crate::ran::{LONGEST_PERIOD_S, StopRequest, WriteReplaceRequest};
use crate::wire::{Contents, Coordinates};
use policy::{Answer, Broadcaster, Request, Selection, Start};
use warning::{Content, Primary, Warning, WarningType};

/// Translates requests for the policy, and reports what the cell did.
pub(super) struct Warnings {
    pub cell: Arc<dyn Broadcaster>,
    /// How the cell's log names the core.
    pub source: String,
    pub location: Location,
    pub primary_duration: Duration,
}

impl Warnings {
    pub(super) fn new(
        identity: &Identity,
        config: &Config,
        cell: Arc<dyn Broadcaster>,
        source: &str,
    ) -> Self {
        let (cgi, tai) = identity.place();
        let areas = config.emergency_area_ids.iter().copied();
        Self {
            cell,
            source: source.into(),
            location: Location {
                cgi,
                tai,
                emergency_areas: areas.map(EmergencyArea).collect(),
            },
            primary_duration: config.primary_duration,
        }
    }

    /// Tells `done` where the warning is on air, if anywhere, once it has been stored.
    pub(super) fn write_replace(&self, request: &WriteReplaceRequest, done: impl Done) {
        let (name, source) = (request.key, self.source.clone());
        let Some(areas) = self.location.within(request.areas.as_ref()) else {
            info!("warning {name} from {source} is for other areas");
            return done(None);
        };
        let start = Request::start(&source, request.start(self.primary_duration, &source));
        let report = self.location.report(areas, 0);
        let reply = move |answer: Answer| {
            let answer =
                answer.inspect_err(|why| warn!("warning {name} from {source} is refused: {why}"));
            done(answer.ok().map(|_| report));
        };
        self.cell.submit_then(&start, Box::new(reply));
    }

    /// Stops warnings at once, and tells `done` where, if anywhere.
    pub(super) fn stop(&self, request: &StopRequest, done: impl Done) {
        let Some(areas) = self.location.within(request.areas.as_ref()) else {
            return done(None);
        };
        let (location, is_for_all) = (self.location.clone(), request.all);
        let reply = move |answer: Answer| {
            let stopped = answer.ok().and_then(|it| it.stopped.into_iter().next());
            // 0 stands for an unknown number, and 65535 for more than fit (TS 36.413 9.2.1.71).
            let broadcasts = stopped.map(|entry| match is_for_all {
                true => 0,
                false => entry.broadcasts_done.try_into().unwrap_or(u16::MAX),
            });
            done(broadcasts.map(|broadcasts| location.report(areas, broadcasts)));
        };
        let cancel = Request::cancel(&self.source, request.selection());
        self.cell.submit_then(&cancel, Box::new(reply));
    }
}

/// Takes the areas for a response. It may be called on any thread.
pub(super) trait Done: FnOnce(Option<Report>) + Send + 'static {}

impl<F: FnOnce(Option<Report>) + Send + 'static> Done for F {}

/// Joins the reports of a base station's cells, and passes them on when the last has come.
pub(super) struct Gathered<D: Done>(Mutex<(Option<Report>, Option<D>)>);

impl<D: Done> Gathered<D> {
    pub(super) fn new(done: D) -> Arc<Self> {
        Arc::new(Self(Mutex::new((None, Some(done)))))
    }

    /// Takes one cell's report.
    pub(super) fn part(self: &Arc<Self>) -> impl Done + use<D> {
        let gathered = Arc::clone(self);
        move |report: Option<Report>| {
            let (all, _) = &mut *gathered.0.lock().unwrap_or_else(PoisonError::into_inner);
            *all = all.take().into_iter().chain(report).reduce(Report::join);
        }
    }
}

impl<D: Done> Drop for Gathered<D> {
    fn drop(&mut self) {
        let (all, done) = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some(done) = done.take() {
            done(all.take());
        }
    }
}

impl StopRequest {
    pub(crate) fn selection(&self) -> Selection {
        match self.all {
            true => Selection::Everything,
            false => Selection::key(self.key),
        }
    }
}

impl WriteReplaceRequest {
    /// The request that puts `warning` on air, in every cell.
    pub(crate) fn of(warning: &Warning, concurrent: bool) -> Result<Self> {
        let broadcasts = match warning.broadcasts {
            // Without the concurrent indicator 0 means none, so ask for as many as can be.
            0 if !concurrent => u16::MAX,
            count => u16::try_from(count)
                .ok()
                .context("broadcasts: S1AP carries 0 to 65535, as does NGAP")?,
        };
        // A period of 0 goes only with one broadcast, so "no pause" becomes a second.
        let seconds = warning.repeat_every.as_millis().div_ceil(1000);
        let seconds = seconds.max((broadcasts != 1).into());
        ensure!(
            seconds <= LONGEST_PERIOD_S.into(),
            "repeat_every: S1AP and NGAP carry up to {LONGEST_PERIOD_S}s"
        );
        let (primary, content) = (warning.primary.as_ref(), warning.content.as_ref());
        let coordinates = content
            .map(|content| &content.coordinates)
            .filter(|octets| !octets.is_empty());
        Ok(Self {
            key: warning.key,
            areas: None,
            period_s: seconds as u32,
            broadcasts,
            warning_type: primary.map(|primary| primary.warning_type.0),
            security: primary.and_then(|primary| primary.security).map(Into::into),
            coding_scheme: content.map(|content| content.dcs),
            contents: content.map(|content| Contents(content.data.clone().into())),
            concurrent,
            coordinates: coordinates.map(|octets| Coordinates(octets.clone().into())),
        })
    }

    /// What the request asks of a cell. The policy refuses it if that is to send nothing.
    pub(crate) fn start(&self, primary_duration: Duration, source: &str) -> Start {
        let mut warning = Warning::new(self.key);
        warning.primary = self.warning_type.map(|warning_type| Primary {
            warning_type: WarningType(warning_type),
            security: self.security.as_deref().copied(),
        });
        match self.secondary() {
            Ok(content) => {
                warning.content = Some(content);
                warning.repeat_every = Duration::from_secs(self.period_s.into());
                warning.broadcasts = self.broadcasts.into();
            }
            Err(reason) => {
                if self.contents.is_some() || warning.primary.is_none() {
                    let name = self.key;
                    warn!("no contents go out for warning {name} from {source}: {reason}");
                }
                warning.lifetime = Some(primary_duration);
            }
        }
        let replaces = match self.concurrent {
            true => Selection::Nothing,
            false => Selection::Everything,
        };
        Start::write_replace(warning, replaces)
    }

    /// The contents, or why they must not be broadcast (TS 36.413 8.12.1.2 and 8.12.1.3).
    fn secondary(&self) -> Result<Content, &'static str> {
        let contents = self.contents.as_ref().ok_or("it has none")?;
        let dcs = self.coding_scheme.ok_or("it has no data coding scheme")?;
        if self.broadcasts == 0 && !self.concurrent {
            return Err("0 broadcasts are requested without the concurrent warning indicator");
        }
        if self.period_s == 0 && self.broadcasts != 1 {
            return Err("a repetition period of 0 goes only with 1 broadcast");
        }
        let mut coordinates = (self.coordinates.as_ref()).map_or(Vec::new(), |it| it.0.to_vec());
        let is_etws = self.key.message_id.is_etws() || self.warning_type.is_some();
        if is_etws && !coordinates.is_empty() {
            let name = self.key;
            warn!("the coordinates of {name} are left out: an ETWS text has no place for them");
            coordinates.clear();
        }
        Ok(Content {
            dcs,
            data: contents.0.to_vec(),
            coordinates,
        })
    }
}
