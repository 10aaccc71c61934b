//! The scheduler of a GSM cell's shared channels: paging, packet control and cell broadcast.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use arrayvec::ArrayVec;
use serde::Serialize;

use super::block::{self, Block, Channel, MULTIFRAME, Octets, frame_at, ms_at};
use super::paging::{self, Request};
use super::{cbch, messages, pacch};
use crate::Broadcast;

/// BS_PA_MFRMS (TS 44.018 10.5.2.11).
const MULTIFRAMES: RangeInclusive<u8> = 2..=9;
/// An acknowledgement takes 120 ms, so a shorter T200 would repeat every frame.
const T200_MS: RangeInclusive<u64> = 120..=1000;
const REPEATS: RangeInclusive<u8> = 1..=100;
/// From the packet control unit to the transceiver, over Abis.
const ABIS_DELAY_MS: u64 = 20;
/// The calls that may wait in one paging group.
const MOST_WAITING: usize = 16;

/// How phones in packet transfer are reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum PacketForm {
    /// The standard's PACKET APPLICATION INFORMATION, which holds the notification
    Application,
    /// Experimental: a PACKET PAGING REQUEST that sends phones to the paging channel
    Paging,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Settings {
    /// The multiframes from one block of a paging group to its next.
    pub multiframes: u8,
    pub t200_ms: u64,
    pub packet: PacketForm,
    /// How many times the message for packet transfer is sent.
    pub repeats: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            multiframes: 5,
            t200_ms: 140,
            packet: PacketForm::Application,
            repeats: 4,
        }
    }
}

impl Settings {
    pub fn drx_ms(&self) -> u64 {
        ms_at(u64::from(self.multiframes) * MULTIFRAME)
    }

    /// The default cell, with the paging cycle that is nearest to `ms` of those that GSM has.
    pub fn with_drx_near(ms: u64) -> Self {
        let mut settings = Self::default();
        settings.set_drx_ms(ms);
        let (&fewest, &most) = (MULTIFRAMES.start(), MULTIFRAMES.end());
        settings.multiframes = settings.multiframes.clamp(fewest, most);
        settings
    }

    /// Takes the paging cycle that is nearest to `ms`.
    pub fn set_drx_ms(&mut self, ms: u64) {
        let multiframes = (frame_at(ms) + MULTIFRAME / 2) / MULTIFRAME;
        self.multiframes = multiframes.try_into().unwrap_or(u8::MAX);
    }
}

/// Why a cell cannot be set up.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the DRX cycle must be 2 to 9 multiframes: from 470ms to 2118ms")]
    Cycle,
    #[error("T200 must be from 120ms, which an acknowledgement takes, to 1s")]
    T200,
    #[error("the repeats on the PACCH must be from 1 to 100")]
    Repeats,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subscriber {
    pub imsi: u64,
    pub tmsi: u32,
}

impl Subscriber {
    /// A made-up subscriber, whose TMSI follows from the IMSI.
    pub fn new(imsi: u64) -> Self {
        Self {
            imsi,
            tmsi: imsi as u32,
        }
    }
}

#[derive(Clone, Debug, Default)]
struct PagingGroup {
    /// Priority calls come first.
    calls: VecDeque<Request>,
    /// Whether its last block had a segment of this warning, so that a call may take the next.
    warned: bool,
}

/// A cell that sends one warning at a time. Each call has a [`Call`](super::Call) of its own.
#[derive(Clone, Debug)]
pub struct GeranCell {
    settings: Settings,
    warnings_started: u8,
    groups: Vec<PagingGroup>,
    /// The next to go is in front, here and in `pages`.
    segments: VecDeque<Octets>,
    pacch: VecDeque<Octets>,
    pacch_from: u64,
    pages: VecDeque<[Octets; cbch::BLOCKS_A_PAGE]>,
    page_on_air: Option<[Octets; cbch::BLOCKS_A_PAGE]>,
}

impl GeranCell {
    pub fn new(settings: Settings) -> Result<Self, Refusal> {
        if !MULTIFRAMES.contains(&settings.multiframes) {
            return Err(Refusal::Cycle);
        }
        if !T200_MS.contains(&settings.t200_ms) {
            return Err(Refusal::T200);
        }
        if !REPEATS.contains(&settings.repeats) {
            return Err(Refusal::Repeats);
        }
        Ok(Self {
            settings,
            warnings_started: 0,
            groups: vec![
                PagingGroup::default();
                block::paging_groups(settings.multiframes) as usize
            ],
            segments: VecDeque::new(),
            pacch: VecDeque::new(),
            pacch_from: 0,
            pages: VecDeque::new(),
            page_on_air: None,
        })
    }

    /// Sends this warning from `frame` on, in the place of any other.
    pub fn start(&mut self, broadcast: &Broadcast, frame: u64) {
        let pages = broadcast
            .secondary()
            .map(|text| cbch::encode(broadcast.key, text));
        self.pages = pages.unwrap_or_default().into();
        self.segments.clear();
        self.pacch.clear();
        self.groups
            .iter_mut()
            .for_each(|group| group.warned = false);
        let Some(primary) = &broadcast.primary else {
            return;
        };
        let notification = messages::encode_notification(primary);
        for segment in paging::segments(&notification, self.warnings_started % 2 == 1) {
            let request = Request {
                segment: Some(segment),
                ..Request::default()
            };
            self.segments.push_back(request.encode());
        }
        let message = match self.settings.packet {
            PacketForm::Application => messages::encode_packet_application(&notification),
            PacketForm::Paging => messages::encode_packet_paging(),
        };
        // Repeats keep their transaction, so a phone can take each block from any of them.
        let blocks = pacch::segment(&message, self.warnings_started);
        self.pacch = blocks.repeat(self.settings.repeats.into()).into();
        self.pacch_from = frame + frame_at(ABIS_DELAY_MS);
        self.warnings_started = self.warnings_started.wrapping_add(1);
    }

    /// The blocks of one primary notification: on the paging channel, and on the PACCH.
    pub fn blocks_queued(&self) -> (usize, usize) {
        (
            self.segments.len(),
            self.pacch.len() / usize::from(self.settings.repeats),
        )
    }

    /// Queues a page; a full group drops its least urgent. While a primary notification is on
    /// air, only calls with a `priority` (eMLPP, 1 to 7) go out.
    pub fn page(&mut self, subscriber: Subscriber, priority: Option<u8>) {
        let group = block::paging_group_of(subscriber.imsi, self.settings.multiframes);
        let calls = &mut self.groups[group as usize].calls;
        let place = calls.partition_point(|call| call.priority >= priority);
        let tmsi = Some(subscriber.tmsi);
        calls.insert(
            place,
            Request {
                tmsi,
                priority,
                ..Request::default()
            },
        );
        calls.truncate(MOST_WAITING);
    }

    /// The blocks that start in `frame`. Call it for every frame, in order.
    pub fn tick(&mut self, frame: u64) -> ArrayVec<Block, 3> {
        let packet_block = frame >= self.pacch_from && block::starts_traffic_block(frame);
        let channels = [
            (Channel::Pch, self.paging_block(frame)),
            (Channel::Pacch, self.pacch.pop_front_if(|_| packet_block)),
            (Channel::Cbch, self.broadcast_block(frame)),
        ];
        let block = |(channel, octets): (_, Option<_>)| {
            Some(Block {
                channel,
                frame,
                octets: octets?,
            })
        };
        channels.into_iter().filter_map(block).collect()
    }

    /// A priority call takes a block from the warning, but never a group's first, which would
    /// miss the 4 s at long cycles, and never two running.
    fn paging_block(&mut self, frame: u64) -> Option<Octets> {
        let group = block::paging_group_at(frame, self.settings.multiframes)?;
        let group = &mut self.groups[group as usize];
        let (quiet, may_yield) = (self.segments.is_empty(), group.warned);
        let call = group
            .calls
            .pop_front_if(|call| quiet || may_yield && call.priority.is_some());
        group.warned = call.is_none();
        call.map(|call| call.encode())
            .or_else(|| take_turn(&mut self.segments))
    }

    fn broadcast_block(&mut self, frame: u64) -> Option<Octets> {
        let index = cbch::block_at(frame)?;
        if index == 0 {
            self.page_on_air = take_turn(&mut self.pages);
        }
        Some(self.page_on_air?[index])
    }
}

fn take_turn<T: Copy>(round: &mut VecDeque<T>) -> Option<T> {
    let next = round.pop_front()?;
    round.push_back(next);
    Some(next)
}
