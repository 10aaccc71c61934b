//! The warnings named on the command line: checked before the cell starts, and sent on time.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::ensure;
use jiff::Timestamp;
use tracing::{error, info, warn};

use super::Args;
use crate::cli::flags::Given;
use cell::CellFile;
use control::{Error, Service};
use policy::{Refusal, Request, Timed};
use radio::pipeline::{Metrics, Phy, Pipeline};

/// A cell on a wall clock does not wait for us, so its warnings are handed over this early.
const HEAD_START_MS: u64 = 20;

pub(super) struct SendList {
    /// What is still to be sent, in order of time.
    timeline: VecDeque<Timed>,
    /// How often SIB1 can change, in ms.
    sib1_period: u64,
    /// The time of day of the first sample.
    begins: Timestamp,
    refused: usize,
}

impl SendList {
    pub fn read(args: &Args, cell: &CellFile, sib1_period: u64) -> anyhow::Result<Self> {
        let given = args.warning.timeline(&args.send, false, &cell.cap)?;
        let timed = |given: &Given| Timed {
            at: given.at,
            request: given.submission.request(&given.source),
        };
        let timeline: Vec<_> = given.iter().map(timed).collect();
        ensure!(
            !timeline.is_empty() || args.warning.options() == alert_files::Options::default(),
            "the options that shape a warning need one: add --text or --send"
        );

        for Timed { at, request } in &timeline {
            ensure!(
                args.duration
                    .is_none_or(|end| at.as_millis() < end.as_millis()),
                "{}: it is to be sent at {} ms, when --duration has ended the run",
                request.source,
                at.as_millis()
            );
        }
        Ok(Self {
            timeline: timeline.into(),
            sib1_period,
            begins: Timestamp::now(),
            refused: 0,
        })
    }

    /// Refuses the list if the cell is sure to refuse any of it.
    pub fn check(&mut self, service: &Service) -> anyhow::Result<()> {
        service.check(self.timeline.make_contiguous())
    }

    /// Sends what is due, and has the pipeline wake us for the next.
    pub fn send_due(
        &mut self,
        service: &Service,
        metrics: &Metrics,
        pipeline: &Pipeline<impl Phy>,
    ) {
        let now = metrics.clock.get() - metrics.first_subframe;
        let handover = |timed: &Timed| handover(timed.at, self.sib1_period, metrics);
        let mut due: Vec<Request> = Vec::new();
        while let Some(Timed { at, request }) = self.timeline.pop_front_if(|t| handover(t) <= now) {
            // A recording may be made much faster than the clock runs.
            due.push(request.with(|start| start.due = self.begins.checked_add(at).ok()));
        }
        for (request, answer) in due.iter().zip(service.submit_together(&due)) {
            match answer {
                Ok(_) => {}
                // Feeds deliver those, so it is no fault of the list.
                Err(refusal @ Error::Refused(Refusal::Superseded { .. })) => {
                    warn!("{}: {refusal}", request.source);
                }
                Err(refusal) => {
                    error!("{}: {refusal}", request.source);
                    self.refused += 1;
                }
            }
        }
        pipeline.appoint(self.timeline.front().map(handover));
    }

    /// An error if the cell refused a warning while it ran.
    pub fn verdict(self) -> anyhow::Result<()> {
        for Timed { request, .. } in &self.timeline {
            info!("{}: not sent, as the cell stopped first", request.source);
        }
        let refused = self.refused;
        ensure!(refused == 0, "the cell refused {refused} of the warnings");
        Ok(())
    }
}

/// When to hand over a warning that is due `at`. A head start changes nothing on air as long as
/// it does not cross a subframe in which SIB1 can change.
fn handover(at: Duration, sib1_period: u64, metrics: &Metrics) -> u64 {
    let at = at.as_millis() as u64;
    let since_last_change = (metrics.first_subframe + at + sib1_period - 1) % sib1_period;
    match metrics.lead {
        Some(_) => at.saturating_sub(HEAD_START_MS.min(since_last_change)),
        None => at,
    }
}
