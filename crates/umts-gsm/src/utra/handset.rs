//! What a UMTS phone does with the blocks that it receives.

use serde::Serialize;

use super::block::{Block, Channel, TTI_MS};
use super::cell::{CONFIRMATION_WAIT_MS, Procedure, Settings};
use super::messages::{self, Trigger};
use super::{bmc, rlc};
use crate::{Event, Phone, PhoneSettings, Timed};
use warning::duplicates::{Duplicates, Part};

/// The RRC states (TS 25.331 7.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Idle,
    UraPch,
    CellPch,
    CellFach,
    EnhancedCellFach,
    CellDch,
}

impl State {
    /// Whether a phone sleeps between paging occasions. Only such phones read cell broadcast.
    pub fn is_paged(self) -> bool {
        matches!(self, Self::Idle | Self::UraPch | Self::CellPch)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::UraPch => "URA_PCH",
            Self::CellPch => "CELL_PCH",
            Self::CellFach => "CELL_FACH",
            Self::EnhancedCellFach => "enhanced CELL_FACH",
            Self::CellDch => "CELL_DCH",
        }
    }
}

pub struct Handset<'a> {
    state: State,
    /// The IMSI.
    identity: u64,
    cycle_frames: u64,
    procedure: Procedure,
    policy: &'a PhoneSettings,
    /// While DRX is suspended, when the wait for a confirmation ends.
    waiting_until: Option<u64>,
    false_alarms: u64,
    signalling: rlc::Receiver,
    text: rlc::Receiver,
}

impl<'a> Handset<'a> {
    /// A phone that has read the cell's `settings` from its system information.
    pub fn new(
        state: State,
        identity: u64,
        settings: &Settings,
        policy: &'a PhoneSettings,
    ) -> Self {
        Self {
            state,
            identity,
            cycle_frames: u64::from(settings.drx_ms) / TTI_MS,
            procedure: settings.procedure,
            policy,
            waiting_until: None,
            false_alarms: 0,
            signalling: rlc::Receiver::default(),
            text: rlc::Receiver::default(),
        }
    }

    /// How many waits for a confirmation ended without one.
    pub fn false_alarms(&self) -> u64 {
        self.false_alarms
    }

    fn listens_to(&self, block: &Block) -> bool {
        match block.channel {
            // The paging occasion of TS 25.304 8.3, with one S-CCPCH.
            Channel::Pcch => {
                let occasion = self.identity % self.cycle_frames;
                self.state.is_paged() && block.frame % self.cycle_frames == occasion
            }
            Channel::Ctch => self.state.is_paged(),
            Channel::Bcch => {
                self.procedure == Procedure::Direct
                    && matches!(self.state, State::CellFach | State::EnhancedCellFach)
            }
            Channel::Ccch => self.state == State::CellFach || self.waiting_until.is_some(),
            Channel::HsCcch => self.state == State::EnhancedCellFach,
            Channel::Dcch(identity) => self.state == State::CellDch && identity == self.identity,
        }
    }

    fn paged(&mut self, trigger: Trigger, now: u64, duplicates: &mut Duplicates) -> Option<Event> {
        let cause = match (trigger, self.procedure) {
            (Trigger::Information(notification), Procedure::Direct) => {
                return self.policy.primary(&notification, now, duplicates);
            }
            (Trigger::Information(notification), Procedure::Confirmed) => {
                let (key, part) = (notification.key, Part::Primary);
                if duplicates.contains(key, part, now) {
                    return Some(Event::Duplicate { key, part });
                }
                notification.warning_type
            }
            (Trigger::Cause(cause), Procedure::Confirmed) => cause,
            (Trigger::Cause(_), Procedure::Direct) => return None,
        };
        if !self.policy.responds_to(cause) {
            return None;
        }
        if self
            .waiting_until
            .replace(now + CONFIRMATION_WAIT_MS)
            .is_none()
        {
            // Sequence numbers may have come full circle while the phone slept.
            self.signalling = rlc::Receiver::default();
        }
        Some(Event::Triggered)
    }
}

impl Phone for Handset<'_> {
    type Block = Block;

    fn hear(
        &mut self,
        block: &Block,
        lost: &mut impl FnMut() -> bool,
        duplicates: &mut Duplicates,
    ) -> Option<Event> {
        let start = block.start_ms();
        if self.waiting_until.take_if(|end| start >= *end).is_some() {
            self.false_alarms += 1;
        }
        if !self.listens_to(block) || lost() {
            return None;
        }
        let (pdu, now) = (block.pdu()?, block.end_ms());
        let notification = match block.channel {
            Channel::Pcch => return self.paged(messages::decode_paging(&pdu)?, now, duplicates),
            Channel::Ctch => {
                let (key, content) = bmc::decode(&self.text.receive(&pdu).pop()?)?;
                return crate::secondary(key, &content, now, duplicates);
            }
            Channel::Bcch => messages::decode_change_indication(&pdu)?,
            Channel::Ccch | Channel::HsCcch => {
                messages::decode_ccch(&self.signalling.receive(&pdu).pop()?)?
            }
            Channel::Dcch(_) => messages::decode_dcch(&self.signalling.receive(&pdu).pop()?)?,
        };
        let event = self.policy.primary(&notification, now, duplicates)?;
        // After a forgery the real confirmation may still come.
        if !matches!(event, Event::Rejected { .. }) {
            self.waiting_until = None;
        }
        Some(event)
    }
}
