//! What a GSM phone does with the blocks that it receives.

use super::block::{self, Block, Channel, frame_at};
use super::cell::{Settings, Subscriber};
use super::messages::{self, Apdu, PacketMessage};
use super::paging::Request;
use super::parts::Parts;
use super::{cbch, lapdm, pacch};
use crate::{Event, Phone, PhoneSettings, Timed};
use warning::duplicates::Duplicates;

/// How long a phone reads every paging block for a notification's segments, and how long it then
/// takes segments with the same identifier for repeats.
const ACQUISITION_MS: u64 = 5000;
/// From a packet channel to the paging channel.
const RETUNE_MS: u64 = 50;
/// The frames that a phone may take to answer on a full-rate FACCH.
const RESPONSE_FRAMES: u64 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Idle,
    Dedicated,
    PacketTransfer,
}

pub struct Handset<'a> {
    state: State,
    subscriber: Subscriber,
    multiframes: u8,
    policy: &'a PhoneSettings,
    /// The frames in which it reads every paging block. A packet transfer waits meanwhile.
    acquiring: Option<std::ops::Range<u64>>,
    /// The identifier of the last notification that it joined, and until when that holds.
    acquired: Option<(bool, u64)>,
    segments: Parts<bool>,
    control_blocks: Parts<u8>,
    pages: cbch::Receiver,
    link: lapdm::Receiver,
    response: Option<Block>,
}

impl<'a> Handset<'a> {
    /// A phone that has read the cell's `settings` from its system information.
    pub fn new(
        state: State,
        subscriber: Subscriber,
        settings: &Settings,
        policy: &'a PhoneSettings,
    ) -> Self {
        Self {
            state,
            subscriber,
            multiframes: settings.multiframes,
            policy,
            acquiring: None,
            acquired: None,
            segments: Parts::new(),
            control_blocks: Parts::new(),
            pages: cbch::Receiver::new(),
            link: lapdm::Receiver::default(),
            response: None,
        }
    }

    /// The phone's answer to the last block of its call, in the uplink block that it can make.
    pub fn take_response(&mut self) -> Option<Block> {
        self.response.take()
    }

    fn listens_to(&self, block: &Block) -> bool {
        match (block.channel, self.state, &self.acquiring) {
            (Channel::Pch, _, Some(frames)) => frames.contains(&block.frame),
            (Channel::Pch, State::Idle, None) => {
                let own = block::paging_group_of(self.subscriber.imsi, self.multiframes);
                block::paging_group_at(block.frame, self.multiframes) == Some(own)
            }
            (Channel::Cbch, State::Idle, _)
            | (Channel::Pacch, State::PacketTransfer, None)
            | (Channel::Facch, State::Dedicated, _) => true,
            _ => false,
        }
    }

    fn paging_block(&mut self, block: &Block, duplicates: &mut Duplicates) -> Option<Event> {
        let request = Request::decode(&block.octets)?;
        if request.tmsi == Some(self.subscriber.tmsi) {
            return Some(Event::Paged);
        }
        let segment = request.segment?;
        if self.acquired.is_some_and(|(pni, _)| pni == segment.pni) {
            // One that came from a packet transfer has nothing to stay for.
            self.acquiring = None;
            return None;
        }
        let Some(notification) = segment.add_to(&mut self.segments) else {
            return self.acquire_from(block.end());
        };
        self.acquiring = None;
        self.acquired = Some((segment.pni, block.end() + frame_at(ACQUISITION_MS)));
        self.judge(&notification, block, duplicates)
    }

    fn acquire_from(&mut self, frame: u64) -> Option<Event> {
        self.acquiring.is_none().then(|| {
            self.acquiring = Some(frame..frame + frame_at(ACQUISITION_MS));
            Event::Triggered
        })
    }

    fn packet_block(&mut self, block: &Block, duplicates: &mut Duplicates) -> Option<Event> {
        let message = pacch::receive(&block.octets, &mut self.control_blocks)?;
        match messages::decode_packet(&message)? {
            PacketMessage::Etws(notification) => self.judge(&notification, block, duplicates),
            PacketMessage::GoToPagingChannel => {
                self.acquire_from(block.end() + frame_at(RETUNE_MS))
            }
        }
    }

    fn call_block(&mut self, block: &Block, duplicates: &mut Duplicates) -> Option<Event> {
        let (octets, message) = self.link.receive(&block.octets)?;
        let frame =
            (block.end() + RESPONSE_FRAMES..).find(|&frame| block::starts_traffic_block(frame))?;
        self.response = Some(Block {
            channel: Channel::FacchUplink,
            frame,
            octets,
        });
        self.judge(
            messages::decode_application(Apdu::Etws, &message?)?,
            block,
            duplicates,
        )
    }

    fn judge(&self, octets: &[u8], last: &Block, duplicates: &mut Duplicates) -> Option<Event> {
        let notification = messages::decode_notification(octets)?;
        self.policy
            .primary(&notification, last.end_ms(), duplicates)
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
        if self
            .acquiring
            .take_if(|frames| block.frame >= frames.end)
            .is_some()
        {
            self.segments = Parts::new();
        }
        self.acquired.take_if(|(_, until)| block.frame >= *until);
        if !self.listens_to(block) || lost() {
            return None;
        }
        match block.channel {
            Channel::Pch => self.paging_block(block, duplicates),
            Channel::Pacch => self.packet_block(block, duplicates),
            Channel::Facch => self.call_block(block, duplicates),
            Channel::Cbch => {
                let (key, content) = self.pages.receive(block.frame, &block.octets)?;
                crate::secondary(key, &content, block.end_ms(), duplicates)
            }
            Channel::FacchUplink => None,
        }
    }
}
