//! How much of a cell a warning takes, counted from the scheduler's own grants.

use std::time::Duration;

use anyhow::Result;
use cell::OwnCell;
use scheduler::{Carries, Technology, WarningSib};
use serde::Serialize;
use warning::Warning;

use crate::cell::air::Recorder;

/// Shares of all the downlink's resource blocks, while the warning is on air by itself.
/// They are what it needs, without the spare blocks that strengthen a page in an empty cell.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Resources {
    pub share: f64,
    /// The warning SIBs, with their repeats.
    pub in_windows: f64,
    pub in_paging: f64,
}

impl Resources {
    pub fn measure(model: &impl OwnCell, warning: &Warning) -> Result<Self> {
        let mut endless = warning.clone();
        endless.repeat_every = Duration::ZERO;
        endless.broadcasts = 0;
        endless.lifetime = None;
        let mut cell = Recorder::new(&model.under_load()?, 0)?;
        let segments = cell.send(endless)?.segments.max(1);

        // These are powers of two apart, so the span holds whole rounds of everything.
        let summary = model.summary();
        let periods = WarningSib::ALL.map(|sib| model.timetable().period_ms(sib));
        let longest = periods.into_iter().fold(summary.cycle_ms, u32::max);
        let subframes = segments as u64 * u64::from(longest);
        cell.run_until(subframes)?;

        let air = cell.finish();
        let (mut windows, mut paging) = (0, 0);
        for sent in air.span().flat_map(|time| air.at(time)) {
            match sent.carries {
                Carries::Paging => paging += u64::from(sent.prbs),
                Carries::Sib1 | Carries::OtherSi => (),
                _ => windows += u64::from(sent.prbs),
            }
        }
        let all = subframes / 10 * model.downlink_slots() * summary.prb as u64;
        let share = |prbs: u64| prbs as f64 / all as f64;
        Ok(Self {
            share: share(windows + paging),
            in_windows: share(windows),
            in_paging: share(paging),
        })
    }
}
