//! What every sink has in common: its trait, and what it tells the pipeline.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use arrayvec::ArrayVec;

use crate::{Pacer, Samples};

/// How many subframes back a loss can still be reported.
const MEMORY: usize = 256;

/// Where a cell's samples go.
///
/// The scheduler's stage calls [`Pacer::wait_to_schedule`] before each tick. The sink's stage
/// calls [`Context::begin`], `write` and [`Context::report`] for each subframe, in order.
pub trait Sink: Send {
    /// Sends one subframe. It takes no lock, allocates nothing and logs nothing, as far as the
    /// library behind it permits, and every wait in it ends when the stop flag is set.
    fn write(&mut self, samples: &Samples, context: &mut Context) -> Result<()>;

    /// Whether it hands 16-bit integers on. It takes floats all the same, and converts them.
    fn prefers_ci16(&self) -> bool {
        false
    }

    /// Ends the stream cleanly. It is called after a failed `write` too.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// What a sink learnt during one `write`.
#[derive(Debug, Default)]
pub struct Report {
    /// From the hand-over to the air time, negative when late. `None` without a wall clock.
    pub slack_ns: Option<i64>,
    /// Subframes that missed their time, as seen by the sink or reported by a device.
    pub late: u32,
    /// How much signal a device without a clock holds at most.
    pub queued_ms: u64,
    /// Times that a device ran out of samples.
    pub underflows: u32,
    /// Subframes, this one or earlier ones, that may not have gone on air. None comes twice.
    pub lost: ArrayVec<u64, MEMORY>,
    /// The stop flag ended a wait, and the subframe was not sent.
    pub abandoned: bool,
}

/// A sink's view of the pipeline.
pub struct Context {
    pub(super) pacer: Arc<Pacer>,
    /// The subframe being written, counted from the start.
    pub(super) index: u64,
    pub(super) report: Report,
    /// Which of the recent subframes are reported as lost already, by index modulo the length.
    known_lost: [bool; MEMORY],
}

impl Context {
    pub fn new(pacer: Arc<Pacer>) -> Self {
        Self {
            pacer,
            index: 0,
            report: Report::default(),
            known_lost: [false; MEMORY],
        }
    }

    /// Starts an empty report for subframe `index`.
    pub fn begin(&mut self, index: u64) {
        self.index = index;
        self.report = Report::default();
        self.known_lost[index as usize % MEMORY] = false;
    }

    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Whether a wait must end. If so, the report says that the subframe was not sent.
    pub(super) fn must_abandon(&mut self) -> bool {
        self.report.abandoned = self.pacer.stopped();
        self.report.abandoned
    }

    /// Reports those of `subframes` that are recent, not in the future, and not yet reported.
    #[cfg_attr(
        not(feature = "soapy"),
        allow(dead_code, reason = "only a device loses any")
    )]
    pub(super) fn lose(&mut self, subframes: Range<u64>) {
        let next = self.index + 1;
        let oldest = next.saturating_sub(MEMORY as u64);
        for index in subframes.start.max(oldest)..subframes.end.min(next) {
            if !std::mem::replace(&mut self.known_lost[index as usize % MEMORY], true) {
                self.report.lost.push(index);
            }
        }
    }
}

/// Gives a sink that has no clock the host's, and measures it against the deadlines of a radio.
/// A late subframe is counted but still written, so a file has no holes.
pub(super) struct WallClock(pub Box<dyn Sink>);

impl Sink for WallClock {
    fn write(&mut self, samples: &Samples, context: &mut Context) -> Result<()> {
        self.0.write(samples, context)?;
        if context.index == 0 {
            context.pacer.set_air_time(0, context.pacer.lead_ns());
        }
        let slack_ns = context.pacer.slack_ns(context.index);
        context.report.slack_ns = slack_ns;
        context.report.late += u32::from(slack_ns.is_some_and(i64::is_negative));
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_is_reported_once_and_only_for_recent_subframes() {
        let mut context = Context::new(Arc::new(Pacer::new(Arc::default(), None)));
        context.begin(1000);
        context.lose(999..1005);
        assert_eq!(context.report().lost[..], [999, 1000]);
        context.begin(1001);
        context.lose(997..1002);
        assert_eq!(context.report().lost[..], [997, 998, 1001]);
        (1002..2000).for_each(|index| context.begin(index));
        context.lose(0..u64::MAX);
        assert!(context.report().lost.iter().copied().eq(1744..2000));
    }
}
