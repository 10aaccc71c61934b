//! A population of UMTS handsets against the real scheduler.

mod capture;
mod fach;

use serde::Serialize;

pub use capture::{write_blocks, write_capture};
use fach::Fach;

use super::report::{Distribution, random};
use super::scenario::{Outcome, Scenario, Tally};
use umts_gsm::utra::{Block, Channel, Handset, Settings, State, TTI_MS, UtraCell};

const STATES: [State; 6] = [
    State::Idle,
    State::UraPch,
    State::CellPch,
    State::CellFach,
    State::EnhancedCellFach,
    State::CellDch,
];
/// Each state gets every paging occasion of the longest cycle equally often.
pub const DEFAULT_HANDSETS: u64 = 1024 * STATES.len() as u64;
/// Dedicated channels differ only in their frame offset, so these stand for all of them.
const CONNECTED: u64 = 4;
/// An odd step visits every paging occasion, and this one spreads even a few handsets evenly.
const IDENTITY_STEP: u64 = 811;

#[derive(Debug, Serialize)]
pub struct StateReport {
    pub state: State,
    #[serde(flatten)]
    pub times: Tally,
}

#[derive(Debug, Serialize)]
pub struct Report {
    /// To the trigger, for the handsets that sleep between paging occasions.
    pub measured: Distribution,
    /// For the same handsets, to the alert, and to an alert with a good signature.
    pub alert: Distribution,
    pub verified: Distribution,
    #[serde(skip)]
    pub all: Tally,
    pub states: Vec<StateReport>,
    /// The waits for a confirmation that ended without one.
    pub false_alarms: u64,
    pub fach: Fach,
}

/// What a cell sends while the warning lasts.
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    settings: Settings,
    blocks: Vec<Block>,
    /// For each TTI, the blocks that were left to other traffic.
    fach_free: Vec<usize>,
}

impl<'a> Simulation<'a> {
    pub fn new(scenario: &'a Scenario, settings: Settings, confirms: bool) -> anyhow::Result<Self> {
        let mut cell = UtraCell::new(settings)?;
        (0..CONNECTED).for_each(|identity| cell.connect(identity));
        cell.start(&scenario.broadcast, 0);
        if !confirms {
            cell.withhold_confirmation();
        }
        let (mut blocks, mut fach_free) = (Vec::new(), Vec::new());
        for tti in (0..scenario.duration_ms / TTI_MS).map(|frame| cell.tick(frame)) {
            blocks.extend(tti.blocks);
            fach_free.push(tti.fach_free);
        }
        Ok(Self {
            scenario,
            settings,
            blocks,
            fach_free,
        })
    }

    /// `fach_load` is the share of the S-CCPCH that other traffic asks for.
    pub fn run(&self, fach_load: f64) -> Report {
        let mut states = STATES.map(|state| StateReport {
            state,
            times: Tally::default(),
        });
        let (mut all, mut paged, mut false_alarms) = (Tally::default(), Tally::default(), 0);
        let first_identity = random(self.scenario.seed, 0).u64(..1 << 32);
        let kinds = STATES.len() as u64;
        for number in 0..self.scenario.handsets {
            let StateReport { state, times } = &mut states[(number % kinds) as usize];
            let mut identity = first_identity + number / kinds * IDENTITY_STEP;
            if *state == State::CellDch {
                identity %= CONNECTED;
            }
            let mut handset = Handset::new(*state, identity, &self.settings, &self.scenario.policy);
            let mut link = self.scenario.link(number);
            let outcome = Outcome::new(&self.scenario.broadcast, state.is_paged());
            let outcome = outcome.follow(&mut handset, 0, &self.blocks, || link.lost());
            false_alarms += handset.false_alarms();
            times.record(&outcome);
            all.record(&outcome);
            if state.is_paged() {
                paged.record(&outcome);
            }
        }
        let paging_ttis = self
            .blocks
            .iter()
            .filter(|block| block.channel == Channel::Pcch)
            .count();
        Report {
            measured: paged.trigger,
            alert: paged.alert,
            verified: paged.verified,
            all,
            states: states.into(),
            false_alarms,
            fach: Fach::measure(
                &self.fach_free,
                paging_ttis,
                fach_load,
                random(self.scenario.seed, 1),
            ),
        }
    }
}
