//! The scheduler: what a UMTS cell sends of a warning in each radio frame.

use std::collections::VecDeque;

use serde::Serialize;

use super::block::{Block, Channel, DCH_FRAMES, TTI_MS};
use super::messages::{self, Trigger};
use super::{bmc, rlc};
use crate::{Broadcast, Notification};

/// 2^k frames for k from 3 to 9 (TS 25.304 8.3).
pub const DRX_CYCLES_MS: [u32; 7] = [80, 160, 320, 640, 1280, 2560, 5120];
/// The FACH blocks that fit in a TTI that carries no paging: 32 kbit/s.
pub const FACH_BLOCKS: usize = 2;
/// How long a triggered phone waits for the confirmation.
pub(super) const CONFIRMATION_WAIT_MS: u64 = 2000;
/// The paging share is counted in these parts, which makes the simple fractions exact.
const PARTS: u64 = 360;
/// Cell broadcast may use one in this many of the TTIs that are left.
const CTCH_EVERY: u64 = 8;
/// The most FACH blocks of a confirmation, which a signed one needs.
const CONFIRMATION_BLOCKS: u64 = 5;

/// How a primary notification reaches phones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Procedure {
    /// Release 8: paging is a trigger, and phones show only the confirmation that follows
    Confirmed,
    /// Today's standard: no security information, and phones show what paging says
    Direct,
}

/// What paging says of a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum TriggerForm {
    /// The standard's warning type, identifier and serial number
    Standard,
    /// Experimental: only the cause, as first proposed
    Cause,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Settings {
    /// The longest DRX cycle in the cell.
    pub drx_ms: u32,
    /// The share of the S-CCPCH's TTIs that carry the trigger.
    pub paging_share: f64,
    /// From one confirmation to the next.
    pub confirm_every_ms: u64,
    pub procedure: Procedure,
    pub trigger: TriggerForm,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            drx_ms: 1280,
            paging_share: 1.0 / 3.0,
            // It divides the 3.84 s of a sweep, so the last phone triggered is confirmed at once.
            confirm_every_ms: 640,
            procedure: Procedure::Confirmed,
            trigger: TriggerForm::Standard,
        }
    }
}

/// Why a cell cannot keep its promises.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the DRX cycle must be one of {DRX_CYCLES_MS:?} ms")]
    Cycle,
    #[error("the paging share must be from 5% to 90%, so that neither paging nor the FACH starves")]
    Share,
    #[error(
        "the confirmation must come every {0}ms to 2s at this paging share: more often starves \
         the FACH, and phones wait no longer"
    )]
    Period(u64),
    #[error("a trigger with only the cause needs the confirmed procedure: it cannot be shown")]
    BareCause,
}

/// What starts in one radio frame.
#[derive(Debug)]
pub struct Tti {
    pub blocks: Vec<Block>,
    /// The blocks that are left to other FACH traffic.
    pub fach_free: usize,
}

/// A logical channel that repeats one message.
#[derive(Clone, Debug)]
struct Bearer {
    channel: Channel,
    rlc: rlc::Sender,
    message: Option<Vec<u8>>,
    pdus: VecDeque<Vec<u8>>,
}

impl Bearer {
    fn new(channel: Channel) -> Self {
        Self {
            channel,
            rlc: rlc::Sender::default(),
            message: None,
            pdus: VecDeque::new(),
        }
    }

    /// Drops what is left of the old message. Phones see the gap in the sequence numbers.
    fn set(&mut self, message: Option<Vec<u8>>) {
        self.message = message;
        self.pdus.clear();
    }

    /// Queues the message again, unless it is still going out.
    fn repeat(&mut self) {
        if let (Some(message), true) = (&self.message, self.pdus.is_empty()) {
            self.pdus.extend(match self.channel {
                Channel::Bcch => vec![message.clone()],
                _ => self.rlc.segment(message, self.channel.pdu_octets()),
            });
        }
    }

    fn next(&mut self, frame: u64) -> Option<Block> {
        Some(Block::new(self.channel, frame, &self.pdus.pop_front()?))
    }
}

/// A cell that sends one warning at a time.
#[derive(Clone, Debug)]
pub struct UtraCell {
    settings: Settings,
    started: u64,
    paging: Option<Vec<u8>>,
    /// For CELL_FACH and triggered phones.
    common: Bearer,
    /// For enhanced CELL_FACH.
    high_speed: Bearer,
    dedicated: Vec<Bearer>,
    dedicated_message: Option<Vec<u8>>,
    text: Bearer,
    quiet_ttis: u64,
}

impl UtraCell {
    pub fn new(settings: Settings) -> Result<Self, Refusal> {
        if !DRX_CYCLES_MS.contains(&settings.drx_ms) {
            return Err(Refusal::Cycle);
        }
        if !(0.05..=0.9).contains(&settings.paging_share) {
            return Err(Refusal::Share);
        }
        // Confirmations may take half of what paging leaves.
        let ttis = 2 * CONFIRMATION_BLOCKS.div_ceil(FACH_BLOCKS as u64);
        let shortest = (ttis * PARTS).div_ceil(PARTS - parts(&settings)) * TTI_MS;
        if !(shortest..=CONFIRMATION_WAIT_MS).contains(&settings.confirm_every_ms) {
            return Err(Refusal::Period(shortest));
        }
        let common = match (settings.procedure, settings.trigger) {
            (Procedure::Confirmed, _) => Channel::Ccch,
            (Procedure::Direct, TriggerForm::Standard) => Channel::Bcch,
            (Procedure::Direct, TriggerForm::Cause) => return Err(Refusal::BareCause),
        };
        Ok(Self {
            settings,
            started: 0,
            paging: None,
            common: Bearer::new(common),
            high_speed: Bearer::new(Channel::HsCcch),
            dedicated: Vec::new(),
            dedicated_message: None,
            text: Bearer::new(Channel::Ctch),
            quiet_ttis: 0,
        })
    }

    /// A phone enters CELL_DCH. It gets what is on air at once, on its own DCCH.
    pub fn connect(&mut self, identity: u64) {
        let mut bearer = Bearer::new(Channel::Dcch(identity));
        bearer.set(self.dedicated_message.clone());
        bearer.repeat();
        self.dedicated.push(bearer);
    }

    /// Sends this warning from `frame` on, in the place of any other.
    pub fn start(&mut self, broadcast: &Broadcast, frame: u64) {
        self.started = frame;
        let text = broadcast.secondary();
        self.text
            .set(text.map(|text| bmc::encode(broadcast.key, text)));

        let mut primary = broadcast.primary.clone();
        self.paging = primary.as_ref().map(|primary| self.paging_message(primary));
        let common = match self.settings.procedure {
            Procedure::Confirmed => messages::encode_ccch,
            Procedure::Direct => {
                primary
                    .iter_mut()
                    .for_each(|primary| primary.security.clear());
                messages::encode_change_indication
            }
        };
        self.common.set(primary.as_ref().map(common));
        let confirmed = self.settings.procedure == Procedure::Confirmed;
        self.high_speed
            .set(self.common.message.clone().filter(|_| confirmed));
        self.dedicated_message = primary.as_ref().map(messages::encode_dcch);
        for bearer in &mut self.dedicated {
            bearer.set(self.dedicated_message.clone());
        }
    }

    fn paging_message(&self, primary: &Notification) -> Vec<u8> {
        messages::encode_paging(&match self.settings.trigger {
            TriggerForm::Standard => Trigger::Information(primary.clone()),
            TriggerForm::Cause => Trigger::Cause(primary.warning_type),
        })
    }

    /// Goes on paging and sends no confirmation, as a fault or a false base station would.
    pub fn withhold_confirmation(&mut self) {
        self.dedicated_message = None;
        let bearers = [&mut self.common, &mut self.high_speed];
        for bearer in bearers.into_iter().chain(&mut self.dedicated) {
            bearer.set(None);
        }
    }

    /// Call it for every frame, in order.
    pub fn tick(&mut self, frame: u64) -> Tti {
        let elapsed = frame.saturating_sub(self.started);
        if elapsed.is_multiple_of(self.settings.confirm_every_ms / TTI_MS) {
            self.common.repeat();
            self.high_speed.repeat();
            self.dedicated.iter_mut().for_each(Bearer::repeat);
        }
        let mut tti = self.shared_channel(frame, elapsed);
        tti.blocks.extend(self.high_speed.next(frame));
        for bearer in &mut self.dedicated {
            // Each DCH has its own frame offset.
            if matches!(bearer.channel, Channel::Dcch(id) if id % DCH_FRAMES == frame % DCH_FRAMES)
            {
                tti.blocks.extend(bearer.next(frame));
            }
        }
        tti
    }

    /// A TTI of the S-CCPCH carries the PCH or the FACH.
    fn shared_channel(&mut self, frame: u64, elapsed: u64) -> Tti {
        if let Some(paging) = self.paging.as_ref().filter(|_| self.pages_at(elapsed)) {
            return Tti {
                blocks: vec![Block::new(Channel::Pcch, frame, paging)],
                fach_free: 0,
            };
        }
        let mut blocks = Vec::from_iter((0..FACH_BLOCKS).map_while(|_| self.common.next(frame)));
        if blocks.is_empty() {
            if self.quiet_ttis.is_multiple_of(CTCH_EVERY) {
                self.text.repeat();
                blocks.extend((0..FACH_BLOCKS).map_while(|_| self.text.next(frame)));
            }
            self.quiet_ttis += 1;
        }
        Tti {
            fach_free: FACH_BLOCKS - blocks.len(),
            blocks,
        }
    }

    /// Spreads the share evenly over a DRX cycle, and shifts the pattern by one frame in each
    /// cycle. So any ceil(1 / share) cycles page every occasion. A plain "every n-th TTI" would
    /// miss some occasions for ever when n is even.
    fn pages_at(&self, elapsed: u64) -> bool {
        let cycle = u64::from(self.settings.drx_ms) / TTI_MS;
        let (step, parts) = (elapsed % cycle + elapsed / cycle, parts(&self.settings));
        step * parts % PARTS < parts
    }
}

fn parts(settings: &Settings) -> u64 {
    (settings.paging_share * PARTS as f64).round() as u64
}
