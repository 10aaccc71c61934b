//! Requests that are known beforehand, each with its time, and the one player of them.

use std::time::Duration;

use jiff::Timestamp;

use crate::{Answer, Carrier, End, Now, Policy, Progress, Refusal, Request};

#[derive(Clone, Debug)]
pub struct Timed {
    /// From the start of the run.
    pub at: Duration,
    pub request: Request,
}

/// In order of time. Requests that have one time keep the order in which they were given.
#[derive(Clone, Debug, Default)]
pub struct Timeline(Vec<Timed>);

/// A request of a timeline that the cell has refused.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{origin}: {refusal}")]
pub struct Unsent {
    origin: String,
    refusal: Refusal,
}

impl FromIterator<Timed> for Timeline {
    fn from_iter<I: IntoIterator<Item = Timed>>(requests: I) -> Self {
        let mut requests = Vec::from_iter(requests);
        requests.sort_by_key(|timed| timed.at);
        Self(requests)
    }
}

impl Timeline {
    /// Refuses a request that comes too late for a run of this `duration`.
    pub fn check_fits(&self, duration: Duration) -> Result<(), Unsent> {
        let end = duration.as_millis();
        let late = self.0.iter().find(|timed| timed.at.as_millis() >= end);
        late.map_or(Ok(()), |Timed { at, request }| {
            let at = at.as_millis();
            let reason = format!(
                "it is to be sent at {at} ms, and the run ends at {end} ms: see --duration"
            );
            Err(Unsent::new(request, Refusal::Unavailable(reason)))
        })
    }

    /// Plays the requests in a run whose time 0 is the time of day `begins`.
    ///
    /// `submit_at` lets the cell run until the time given, and answers the requests that are due
    /// then. An alert that another has superseded goes to `skip`: feeds deliver such alerts, so
    /// it is no fault. Every other refusal goes to `fail`, whose error ends the play.
    pub fn play<Error>(
        &self,
        begins: Timestamp,
        mut submit_at: impl FnMut(Duration, &[Request]) -> Result<Vec<Answer>, Error>,
        mut skip: impl FnMut(Unsent),
        mut fail: impl FnMut(Unsent) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for due in self.0.chunk_by(|one, next| one.at == next.at) {
            let at = due[0].at;
            // A recording may be made much faster than the clock runs.
            let dated = |timed: &Timed| {
                (timed.request.clone()).with(|start| start.due = begins.checked_add(at).ok())
            };
            let requests: Vec<Request> = due.iter().map(dated).collect();
            for (request, answer) in requests.iter().zip(submit_at(at, &requests)?) {
                match answer {
                    Ok(_) => {}
                    Err(why @ Refusal::Superseded { .. }) => skip(Unsent::new(request, why)),
                    Err(why) => fail(Unsent::new(request, why))?,
                }
            }
        }
        Ok(())
    }
}

impl Unsent {
    fn new(request: &Request, refusal: Refusal) -> Self {
        let origin = request.source.clone();
        Self { origin, refusal }
    }
}

impl<E> Policy<E> {
    /// Plays `timeline` on a copy of the policy. Gives the first request that is sure to be
    /// refused, so that a run can refuse before it touches anything.
    pub fn check(
        &self,
        timeline: &Timeline,
        start: Now,
        carrier: &impl Carrier<Encoded = E>,
    ) -> Result<(), Unsent> {
        let mut policy = self.clone();
        let submit_at = |at, requests: &[Request]| {
            let now = start.plus(at);
            policy.pass_time(now);
            let submit = |request| policy.submit(request, now, carrier).0;
            Ok(requests.iter().map(submit).collect())
        };
        timeline.play(start.wall, submit_at, drop, Err)
    }

    /// Ends what may have ended by `now`. Only a scheduler knows when a count is reached.
    fn pass_time(&mut self, now: Now) {
        drop(self.handle_timeout(now));
        let counted = self
            .entries()
            .filter(|entry| entry.warning().broadcasts > 0);
        let begun = counted.filter(|entry| entry.started.air < now.air);
        let progress = Progress {
            end: Some(End::Completed),
            ..Progress::default()
        };
        for id in begun.map(|entry| entry.id).collect::<Vec<_>>() {
            self.handle_progress(id, progress, now);
        }
    }
}
