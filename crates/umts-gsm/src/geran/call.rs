//! The network's side of one call: what it sends on the FACCH, and when.

use super::block::{Block, Channel, frame_at, starts_traffic_block};
use super::cell::Settings;
use super::lapdm::{MAX_MESSAGE_OCTETS, Priority, Sender};
use super::messages::{self, Apdu};
use crate::Notification;

/// What is left of a message after the header of APPLICATION INFORMATION.
pub const MAX_LOCATION_OCTETS: usize = MAX_MESSAGE_OCTETS - 4;

#[derive(Clone, Debug)]
pub struct Call {
    link: Sender,
}

impl Call {
    pub fn new(settings: &Settings) -> Self {
        Self {
            link: Sender::new(frame_at(settings.t200_ms)),
        }
    }

    /// Sends a primary notification, ahead of any location message.
    pub fn warn(&mut self, notification: &Notification) {
        let data = messages::encode_notification(notification);
        let message = messages::encode_application(Apdu::Etws, &data);
        self.link.send(message, Priority::High);
    }

    /// Sends an RRLP message of the greatest length.
    pub fn locate(&mut self, rrlp: &[u8; MAX_LOCATION_OCTETS]) {
        let message = messages::encode_application(Apdu::Location, rrlp);
        self.link.send(message, Priority::Low);
    }

    /// The block that starts in `frame`.
    pub fn tick(&mut self, frame: u64) -> Option<Block> {
        let octets = starts_traffic_block(frame).then(|| self.link.poll(frame))??;
        Some(Block {
            channel: Channel::Facch,
            frame,
            octets,
        })
    }

    /// Takes a block from the phone, once it has ended.
    pub fn receive(&mut self, block: &Block) {
        self.link.receive(&block.octets);
    }

    /// Whether everything is acknowledged, or the link has failed.
    pub fn is_done(&self) -> bool {
        self.link.is_done()
    }
}
