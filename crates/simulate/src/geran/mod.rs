//! A population of GSM handsets against the real scheduler.

mod call;
mod capture;
mod paper;

use serde::Serialize;

use super::scenario::{Outcome, Scenario, Tally};
pub use capture::{write_blocks, write_capture};
pub use paper::Paper;

use super::report::{Distribution, random};
use umts_gsm::geran::{Block, GeranCell, Handset, Settings, State, Subscriber, frame_at, ms_at};
use umts_gsm::{Event, Phone, Timed};
use warning::duplicates::Duplicates;

/// The warning starts at this many different places in the multiframes, each for a part of the
/// population.
const TRIALS: u64 = 128;
/// Late enough that a location message can be under way, and wide enough for every phase.
const START_FRAMES: std::ops::Range<u64> = 200..200 + 51 * 26 * 8;
/// eMLPP level 0, the highest that a subscriber can have (TS 44.018 10.5.2.23).
const CALL_PRIORITY: u8 = 5;

/// What a handset is doing when the warning starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    Idle,
    Call,
    CallWithLocation,
    PacketTransfer,
}

impl Activity {
    const ALL: [Self; 4] = [
        Self::Idle,
        Self::Call,
        Self::CallWithLocation,
        Self::PacketTransfer,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::Call => "in a call",
            Self::CallWithLocation => "in a call, being located",
            Self::PacketTransfer => "packet transfer",
        }
    }
}

#[derive(Debug, Serialize)]
pub struct StateReport {
    pub state: Activity,
    #[serde(flatten)]
    pub times: Tally,
}

#[derive(Debug, Serialize)]
pub struct Report {
    /// To the alert, in every state.
    pub measured: Distribution,
    #[serde(skip)]
    pub all: Tally,
    pub states: Vec<StateReport>,
    /// From a priority call's arrival until its phone is paged, without loss.
    pub priority_calls: Distribution,
    /// `None` for a warning with no primary notification.
    pub paper: Option<Paper>,
}

/// One start of the warning, and what the cell then sends on its shared channels.
struct Trial {
    start: u64,
    blocks: Vec<Block>,
    /// The frame in which each priority call arrived.
    calls: Vec<(u64, Subscriber)>,
}

/// A cell, its warning and its other traffic.
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    settings: Settings,
    quiet_cell: GeranCell,
    priority_calls_per_s: f64,
}

impl<'a> Simulation<'a> {
    pub fn new(
        scenario: &'a Scenario,
        settings: Settings,
        priority_calls_per_s: f64,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            scenario,
            settings,
            quiet_cell: GeranCell::new(settings)?,
            priority_calls_per_s,
        })
    }

    pub fn run(&self) -> anyhow::Result<Report> {
        let mut states = Activity::ALL.map(|state| StateReport {
            state,
            times: Tally::default(),
        });
        let (mut all, mut priority_calls) = (Tally::default(), Distribution::default());
        let (handsets, kinds) = (self.scenario.handsets, states.len() as u64);
        for number in 0..TRIALS.min(handsets.div_ceil(kinds)) {
            let trial = self.trial(number);
            for first in (number * kinds..handsets).step_by((TRIALS * kinds) as usize) {
                for (handset, report) in (first..handsets).zip(&mut states) {
                    let outcome = self.follow(&trial, handset, report.state);
                    report.times.record(&outcome);
                    all.record(&outcome);
                }
            }
            // A call near the end would be cut off by it.
            let half = trial.start + frame_at(self.scenario.duration_ms / 2);
            for &(frame, subscriber) in trial.calls.iter().filter(|(frame, _)| *frame < half) {
                priority_calls.record(self.time_to_page(&trial, frame, subscriber));
            }
        }
        Ok(Report {
            measured: all.alert.clone(),
            all,
            states: states.into(),
            priority_calls,
            paper: Paper::compare(self.scenario, self.settings)?,
        })
    }

    fn trial(&self, number: u64) -> Trial {
        // Streams from 0 belong to the handsets.
        let mut chance = random(self.scenario.seed, 1 << 32 | number);
        let start = chance.u64(START_FRAMES);
        let mut cell = self.quiet_cell.clone();
        cell.start(&self.scenario.broadcast, start);
        let (mut blocks, mut calls) = (Vec::new(), Vec::new());
        let calls_a_frame = self.priority_calls_per_s / frame_at(60_000) as f64 * 60.0;
        for frame in start..start + frame_at(self.scenario.duration_ms) {
            if chance.f64() < calls_a_frame {
                // No handset of the population has such a number.
                let subscriber = Subscriber::new(chance.u64(1 << 31..1 << 32));
                cell.page(subscriber, Some(CALL_PRIORITY));
                calls.push((frame, subscriber));
            }
            blocks.extend(cell.tick(frame));
        }
        Trial {
            start,
            blocks,
            calls,
        }
    }

    fn follow(&self, trial: &Trial, number: u64, activity: Activity) -> Outcome {
        let mut chance = random(self.scenario.seed, number);
        let subscriber = Subscriber::new(chance.u64(..1 << 31));
        let mut link = self.scenario.link(number);
        let state = match activity {
            Activity::Idle => State::Idle,
            Activity::PacketTransfer => State::PacketTransfer,
            Activity::Call | Activity::CallWithLocation => {
                let located = activity == Activity::CallWithLocation;
                let lead = located.then(|| chance.u64(1..START_FRAMES.start));
                return call::run(self.scenario, &self.settings, trial.start, lead, |_| {
                    link.lost()
                })
                .outcome;
            }
        };
        let mut handset = Handset::new(state, subscriber, &self.settings, &self.scenario.policy);
        let outcome = Outcome::new(&self.scenario.broadcast, state == State::Idle);
        outcome.follow(&mut handset, ms_at(trial.start), &trial.blocks, || {
            link.lost()
        })
    }

    fn time_to_page(&self, trial: &Trial, frame: u64, subscriber: Subscriber) -> Option<u64> {
        let mut handset = Handset::new(
            State::Idle,
            subscriber,
            &self.settings,
            &self.scenario.policy,
        );
        let mut duplicates = Duplicates::default();
        let first = trial.blocks.partition_point(|block| block.frame < frame);
        let pages = |block: &&Block| {
            handset.hear(block, &mut || false, &mut duplicates) == Some(Event::Paged)
        };
        Some(trial.blocks[first..].iter().find(pages)?.end_ms() - ms_at(frame))
    }
}
