//! The delays that were estimated when GSM's primary notification was proposed to 3GPP in 2008,
//! beside the same cases run frame by frame without loss.

use serde::Serialize;

use super::call;
use crate::report::Distribution;
use crate::scenario::{Outcome, Scenario};
use umts_gsm::PhoneSettings;
use umts_gsm::geran::{
    Block, Channel, GeranCell, Handset, PacketForm, Settings, State, Subscriber, ms_at,
};

/// The estimate allows 50 ms for the PACCH, 50 to retune, and 200 to read the segments and act.
const PACKET_ESTIMATE_MS: u64 = 50 + 50 + 200;
/// Traffic blocks repeat after 13 frames, and paging blocks after 51.
const CALL_PHASES: u64 = 13;
const PACKET_PHASES: u64 = 13 * 51;
/// More than enough for either case at the longest T200.
const DURATION_MS: u64 = 10_000;

#[derive(Debug, Default, Serialize)]
pub struct Case {
    pub estimate_ms: u64,
    /// To the alert, from every place in the multiframes at which the warning can start.
    pub alert: Distribution,
    /// In a call, to the acknowledgement of the last block.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<Distribution>,
}

#[derive(Debug, Serialize)]
pub struct Paper {
    pub facch_blocks: u64,
    pub paging_segments: usize,
    pub pacch_blocks: usize,
    pub call: Case,
    /// The first transmission of each block is lost.
    pub call_retransmitted: Case,
    /// By PACKET PAGING REQUEST and the paging channel, whichever form the cell uses.
    pub packet_transfer: Case,
}

impl Paper {
    pub(super) fn compare(scenario: &Scenario, settings: Settings) -> anyhow::Result<Option<Self>> {
        if scenario.broadcast.primary.is_none() {
            return Ok(None);
        }
        let scenario = &Scenario {
            broadcast: scenario.broadcast.clone(),
            policy: PhoneSettings::default(),
            duration_ms: DURATION_MS,
            ..*scenario
        };
        let mut facch_blocks = 0;
        call::run(scenario, &settings, 0, None, |block| {
            facch_blocks += u64::from(block.channel == Channel::Facch);
            false
        });
        let mut cell = GeranCell::new(settings)?;
        cell.start(&scenario.broadcast, 0);
        let (paging_segments, pacch_blocks) = cell.blocks_queued();
        Ok(Some(Self {
            facch_blocks,
            paging_segments,
            pacch_blocks,
            call: in_a_call(scenario, &settings, facch_blocks, 1),
            call_retransmitted: in_a_call(scenario, &settings, facch_blocks, 2),
            packet_transfer: from_packet_transfer(scenario, settings)?,
        }))
    }
}

/// Each block arrives at the last of its `transmissions`. The estimate allows each a whole T200.
fn in_a_call(scenario: &Scenario, settings: &Settings, blocks: u64, transmissions: u64) -> Case {
    let (mut alert, mut acknowledged) = (Distribution::default(), Distribution::default());
    for start in 0..CALL_PHASES {
        let mut sent = 0;
        let call = call::run(scenario, settings, start, None, |block: &Block| {
            sent += u64::from(block.channel == Channel::Facch);
            !sent.is_multiple_of(transmissions)
        });
        alert.record(call.outcome.alert());
        acknowledged.record(call.done_ms);
    }
    Case {
        estimate_ms: blocks * transmissions * settings.t200_ms,
        alert,
        acknowledged: Some(acknowledged),
    }
}

fn from_packet_transfer(scenario: &Scenario, settings: Settings) -> anyhow::Result<Case> {
    let settings = Settings {
        packet: PacketForm::Paging,
        ..settings
    };
    let mut alert = Distribution::default();
    for start in 0..PACKET_PHASES {
        let mut cell = GeranCell::new(settings)?;
        cell.start(&scenario.broadcast, start);
        let blocks = (start..start + PACKET_PHASES).flat_map(|frame| cell.tick(frame));
        let mut handset = Handset::new(
            State::PacketTransfer,
            Subscriber::new(0),
            &settings,
            &scenario.policy,
        );
        let outcome = Outcome::new(&scenario.broadcast, false);
        let outcome = outcome.follow(&mut handset, ms_at(start), blocks, || false);
        alert.record(outcome.alert());
    }
    Ok(Case {
        estimate_ms: PACKET_ESTIMATE_MS,
        alert,
        acknowledged: None,
    })
}
