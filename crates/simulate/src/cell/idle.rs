//! The idle handset of each technology, as a simulation drives it. Times are in slots.

use anyhow::Result;
use cell::{Lte, Nr, OwnCell, Transmission};
use scheduler::rrc::handset::{Listening, Notification};

/// A cell, with the handsets that camp on it.
pub trait Idle: OwnCell {
    type Handset;
    /// What a transmission decodes to.
    type Message;
    /// What a handset has read before any warning began.
    type Camp;

    fn camp(&self) -> Result<Self::Camp>;
    fn camped(identity: u16, camp: &Self::Camp) -> Self::Handset;
    fn entering(identity: u16) -> Self::Handset;
    fn decode(sent: Transmission) -> Result<Self::Message>;
    fn next_wake(handset: &Self::Handset, time: u64) -> u64;
    fn listening(handset: &Self::Handset, time: u64) -> Listening;
    fn hear(handset: &mut Self::Handset, time: u64, message: &Self::Message) -> Vec<Notification>;
}

impl Idle for Lte {
    type Handset = lte::handset::Handset;
    type Message = lte::rrc::Message;
    type Camp = (lte::rrc::Sib1, lte::rrc::PagingConfig);

    fn camp(&self) -> Result<Self::Camp> {
        let settings = self.timetable().settings();
        Ok((lte::rrc::Sib1::decode(&settings.sib1)?, settings.paging))
    }

    fn camped(identity: u16, (sib1, paging): &Self::Camp) -> Self::Handset {
        Self::Handset::camped(identity, sib1, *paging)
    }

    fn entering(identity: u16) -> Self::Handset {
        Self::Handset::new(identity)
    }

    fn decode(sent: Transmission) -> Result<Self::Message> {
        Ok(Self::Message::decode(sent.rnti, sent.payload)?)
    }

    fn next_wake(handset: &Self::Handset, time: u64) -> u64 {
        handset.next_wake(time)
    }

    fn listening(handset: &Self::Handset, time: u64) -> Listening {
        handset.listening(time)
    }

    fn hear(handset: &mut Self::Handset, time: u64, message: &Self::Message) -> Vec<Notification> {
        handset.hear(time, message)
    }
}

pub enum NrMessage {
    Short(u8),
    Rrc(nr::rrc::Message),
}

impl Idle for Nr {
    type Handset = nr::handset::Handset;
    type Message = NrMessage;
    type Camp = nr::rrc::Sib1;

    fn camp(&self) -> Result<Self::Camp> {
        Ok(self.timetable().idle_sib1().clone())
    }

    fn camped(identity: u16, sib1: &Self::Camp) -> Self::Handset {
        Self::Handset::camped(identity, sib1)
    }

    fn entering(identity: u16) -> Self::Handset {
        Self::Handset::new(identity)
    }

    fn decode(sent: Transmission) -> Result<NrMessage> {
        Ok(match (sent.rnti, sent.payload) {
            (phy_nr::P_RNTI, &[bits]) => NrMessage::Short(bits),
            (_, block) => NrMessage::Rrc(nr::rrc::Message::decode(block)?),
        })
    }

    fn next_wake(handset: &Self::Handset, time: u64) -> u64 {
        handset.next_wake(time)
    }

    fn listening(handset: &Self::Handset, time: u64) -> Listening {
        handset.listening(time)
    }

    fn hear(handset: &mut Self::Handset, time: u64, message: &NrMessage) -> Vec<Notification> {
        match message {
            NrMessage::Short(bits) => {
                handset.hear_short_message(time, *bits);
                Vec::new()
            }
            NrMessage::Rrc(message) => handset.hear(time, message),
        }
    }
}
