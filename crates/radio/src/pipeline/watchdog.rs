//! Says when a cell falls behind, and when it has recovered.

use std::time::Duration;

use scheduler::Metrics;

use crate::SinkKind;

/// A longer time between two looks is a delay of the watchdog's own thread, and not the sink's.
const LONGEST_LOOK: Duration = Duration::from_millis(250);
/// A sink that takes nothing for this long has stalled.
const STALL: Duration = Duration::from_secs(1);
/// The first line waits this long, so that its counts mean something.
const GATHERING: Duration = Duration::from_millis(500);
/// The pause between lines about the same trouble doubles from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(600)];
/// A cell has recovered after this long without a fault.
const RECOVERY: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Faults {
    late: u64,
    underflows: u64,
    lost: u64,
}

impl Faults {
    pub fn of(metrics: &Metrics) -> Self {
        Self {
            late: metrics.late_subframes.get(),
            underflows: metrics.underflows.get(),
            lost: metrics.lost_subframes.get(),
        }
    }

    fn since(self, earlier: Self) -> String {
        format!(
            "{} late subframes, {} underflows and {} lost subframes",
            self.late - earlier.late,
            self.underflows - earlier.underflows,
            self.lost - earlier.lost
        )
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Notice {
    Behind(String),
    Recovered(String),
}

/// From a fault until the recovery.
struct Trouble {
    began: Duration,
    faults_before: Faults,
    last_fault: Duration,
    next_line: Duration,
    pause: Duration,
    was_logged: bool,
    stall_was_logged: bool,
}

/// Its times count from the start of the cell.
pub(super) struct Watchdog {
    sink: SinkKind,
    /// Whether the cell waits for its capture file.
    waits_for_capture: bool,
    last_look: Duration,
    subframes: u64,
    stalled_for: Duration,
    faults: Faults,
    trouble: Option<Trouble>,
}

impl Notice {
    pub fn log(self) {
        match self {
            Self::Behind(line) => tracing::warn!("{line}"),
            Self::Recovered(line) => tracing::info!("{line}"),
        }
    }
}

impl Watchdog {
    pub fn new(sink: SinkKind, waits_for_capture: bool) -> Self {
        Self {
            sink,
            waits_for_capture,
            last_look: Duration::ZERO,
            subframes: 0,
            stalled_for: Duration::ZERO,
            faults: Faults::default(),
            trouble: None,
        }
    }

    /// `subframes` is how many the sink has taken by `now`.
    pub fn look(&mut self, now: Duration, subframes: u64, faults: Faults) -> Option<Notice> {
        self.stalled_for = match subframes == self.subframes {
            true => self.stalled_for + (now - self.last_look).min(LONGEST_LOOK),
            false => Duration::ZERO,
        };
        let is_stalled = self.stalled_for >= STALL;
        if is_stalled || faults != self.faults {
            let trouble = self.trouble.get_or_insert(Trouble {
                began: self.last_look,
                faults_before: self.faults,
                last_fault: now,
                next_line: now + GATHERING,
                pause: PAUSES[0],
                was_logged: false,
                stall_was_logged: false,
            });
            trouble.last_fault = now;
        }
        (self.last_look, self.subframes, self.faults) = (now, subframes, faults);

        let trouble = self.trouble.as_mut()?;
        let is_over = trouble.was_logged && now - trouble.last_fault >= RECOVERY;
        if is_over && self.stalled_for < LONGEST_LOOK {
            let line = format!(
                "the cell has recovered, after {:.1} s with {}",
                (trouble.last_fault - trouble.began).as_secs_f64(),
                faults.since(trouble.faults_before)
            );
            self.trouble = None;
            return Some(Notice::Recovered(line));
        }
        if now < trouble.next_line && (!is_stalled || trouble.stall_was_logged) {
            return None;
        }
        trouble.next_line = now + trouble.pause;
        trouble.pause = (trouble.pause * 2).min(PAUSES[1]);
        trouble.was_logged = true;
        trouble.stall_was_logged |= is_stalled;
        match is_stalled {
            true => Some(self.stall()),
            false => self.lateness(),
        }
    }

    /// What is still to be said when the cell stops.
    pub fn last_look(&mut self, now: Duration, subframes: u64, faults: Faults) -> Option<Notice> {
        let notice = self.look(now, subframes, faults);
        let is_unlogged = self.trouble.as_ref().is_some_and(|t| !t.was_logged);
        if is_unlogged { self.lateness() } else { notice }
    }

    fn lateness(&self) -> Option<Notice> {
        let trouble = self.trouble.as_ref()?;
        // Between two stalls of a slow sink there is nothing to count.
        if self.faults == trouble.faults_before {
            return None;
        }
        let also = match self.sink {
            SinkKind::Device => ", another USB port",
            SinkKind::File => ", a faster disk or reader",
            _ => "",
        };
        Some(Notice::Behind(format!(
            "the cell is late: {} in {:.1} s. Try --fifo, --pin, a longer --lead, less other \
             load, the performance CPU governor{also} or fewer PRB",
            self.faults.since(trouble.faults_before),
            (self.last_look - trouble.began).as_secs_f64(),
        )))
    }

    fn stall(&self) -> Notice {
        let sink = match self.sink {
            SinkKind::File => "Check that the recording's pipe is read, or its disk works",
            SinkKind::Zmq => "Check that a client asks for samples, at each --zmq address",
            SinkKind::Device => "Check the device's cable and power",
            SinkKind::Discard | SinkKind::Memory => "Check the machine's load",
        };
        let capture = match self.waits_for_capture {
            true => ", and that the --pcap file is read if it is a pipe",
            false => "",
        };
        Notice::Behind(format!(
            "the cell is late by {} subframes and no warning goes out, because its sink has \
             stalled. {sink}{capture}",
            self.stalled_for.as_millis()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The notices of 100 s, with their times in ms. `state` gives the subframes and the faults.
    fn notices(state: impl Fn(u64) -> (u64, Faults)) -> Vec<(u64, Notice)> {
        let mut watchdog = Watchdog::new(SinkKind::Device, false);
        let look = |ms| {
            let (subframes, faults) = state(ms);
            let notice = watchdog.look(Duration::from_millis(ms), subframes, faults)?;
            Some((ms, notice))
        };
        (50..100_000).step_by(50).filter_map(look).collect()
    }

    fn late(late: u64) -> Faults {
        Faults {
            late,
            ..Faults::default()
        }
    }

    fn times(notices: &[(u64, Notice)]) -> Vec<u64> {
        notices.iter().map(|&(ms, _)| ms).collect()
    }

    #[test]
    fn a_cell_on_time_says_nothing() {
        assert_eq!(notices(|ms| (ms, late(0))), []);
    }

    #[test]
    fn lasting_lateness_is_logged_soon_then_ever_more_rarely_and_so_is_its_end() {
        let notices = notices(|ms| (ms, late((ms.clamp(1000, 41_000) - 1000) / 10)));
        assert_eq!(times(&notices), [1550, 11_550, 31_550, 44_000]);
        let first = "the cell is late: 55 late subframes, 0 underflows";
        assert!(matches!(&notices[0].1, Notice::Behind(line) if line.starts_with(first)));
        let last = "after 40.0 s with 4000 late subframes";
        assert!(matches!(&notices[3].1, Notice::Recovered(line) if line.contains(last)));
    }

    #[test]
    fn each_lone_underflow_is_logged() {
        let faults = |ms| Faults {
            underflows: ms / 40_000,
            ..Faults::default()
        };
        let notices = notices(|ms| (ms, faults(ms)));
        assert_eq!(times(&notices), [40_500, 43_000, 80_500, 83_000]);
    }

    #[test]
    fn a_stall_is_logged_after_a_second_even_in_the_pause_between_lines() {
        let subframes = |ms| if (2000..6000).contains(&ms) { 2000 } else { ms };
        let notices = notices(|ms| (subframes(ms), late(u64::from(ms >= 1000))));
        assert_eq!(times(&notices), [1500, 3000, 8950]);
        let stall = "late by 1000 subframes";
        assert!(matches!(&notices[1].1, Notice::Behind(line) if line.contains(stall)));
    }

    #[test]
    fn a_sink_that_takes_samples_in_bursts_is_never_said_to_have_no_late_subframes() {
        let notices = notices(|ms| (ms / 1500, late(0)));
        assert!(notices.len() > 1);
        for (_, notice) in notices {
            assert!(matches!(notice, Notice::Behind(line) if line.contains("stalled")));
        }
    }

    #[test]
    fn a_fault_just_before_the_end_is_logged() {
        let mut watchdog = Watchdog::new(SinkKind::File, false);
        let notice = watchdog.last_look(Duration::from_millis(20), 20, late(3));
        assert!(matches!(notice, Some(Notice::Behind(line)) if line.contains("3 late")));
    }
}
