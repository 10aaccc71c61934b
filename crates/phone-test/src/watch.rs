//! Lets air time pass in a case, and notes what the phone does meanwhile.

use std::time::{Duration, Instant};

use crate::Halt;
use crate::phone::{Alert, Sign};
use crate::report::Happening;
use crate::trial::Trial;

/// A phone that alerts without end must not fill the memory.
const MOST_ALERTS: usize = 256;

/// An alert, and when it came by air time and by the wall clock.
pub(crate) struct Seen {
    pub alert: Alert,
    pub at_ms: u64,
    pub at: Instant,
}

impl Trial<'_> {
    /// Lets air time pass.
    pub fn pass(&mut self, ms: u64) -> Result<(), Halt> {
        let until_ms = self.bench.now()? + ms;
        self.wait(until_ms, until_ms, |_| false).map(drop)
    }

    /// Lets air time run until `is_done`, or until the deadline, and says which.
    ///
    /// What lies between the cell's bound and the deadline is the phone's own time. A device lives
    /// by the wall clock, so in a cell that runs faster than that, its time must pass by both.
    pub fn wait(
        &mut self,
        due_ms: u64,
        deadline_ms: u64,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<bool, Halt> {
        let own_time = match self.bench.link.is_model() {
            true => Duration::ZERO,
            false => {
                Duration::from_millis(deadline_ms.saturating_sub(due_ms.max(self.bench.now_ms)))
            }
        };
        let mut due_at = None;
        while !is_done(self) {
            if self.bench.now_ms >= due_ms.min(deadline_ms) {
                let waited = due_at.get_or_insert_with(Instant::now).elapsed();
                if self.bench.now_ms >= deadline_ms && waited >= own_time {
                    return Ok(false);
                }
            }
            self.step(due_at.is_some() && !own_time.is_zero())?;
        }
        Ok(true)
    }

    /// One step of air time, which takes as long by the wall clock if it `is_paced`.
    pub fn step(&mut self, is_paced: bool) -> Result<(), Halt> {
        let ends = Instant::now() + Duration::from_millis(self.bench.step_ms);
        let signs = self.bench.step()?;
        if !signs.is_empty() {
            self.bench.now()?;
        }
        signs.into_iter().for_each(|sign| self.take_sign(sign));
        if is_paced {
            radio::sleep_until(ends);
        }
        Ok(())
    }

    fn take_sign(&mut self, sign: Sign) {
        let now_ms = self.bench.now_ms;
        match sign {
            Sign::Remark(remark) => {
                self.note(Happening::Seen, format!("The phone says: {remark}"), None);
                self.remark = Some(remark);
            }
            Sign::Alert(alert) => {
                let at_ms = alert.at_ms.unwrap_or(now_ms);
                let since_start = at_ms.saturating_sub(self.started_ms);
                (self.report).note(
                    since_start,
                    Happening::Seen,
                    format!("The phone shows {alert}."),
                    alert.text.clone(),
                );
                // A warning that keeps coming makes room for itself, so it never hides another.
                if self.unclaimed.len() == MOST_ALERTS {
                    let same = self
                        .unclaimed
                        .iter()
                        .rposition(|old| old.alert.key == alert.key);
                    self.unclaimed.remove(same.unwrap_or(0));
                }
                self.unclaimed.push(Seen {
                    alert,
                    at_ms,
                    at: Instant::now(),
                });
            }
        }
    }
}
