//! A made-up cell for tests, which unlike the scheduler can be told to break the rules.

use std::sync::Arc;

use crate::rrc::{
    EtwsTag, Indications, Message, Nb, Paging, PagingConfig, Segment, SiEntry, Sib, Sib1,
};
use warning::Plmn;
use warning::{Content, Draft, Key, MessageId, Primary, Serial, WarningType};

pub const PAGING: PagingConfig = PagingConfig::new(320, Nb::T);
pub const ETWS: u16 = 4352;
pub const CMAS: u16 = 4370;

pub fn key(message_id: u16, serial: u16) -> Key {
    Key {
        message_id: MessageId(message_id),
        serial: Serial(serial),
    }
}

/// A cell whose SIB2, SIB10, SIB11 and SIB12 have their windows at 0, 20, 40 and 60 ms of each 80.
#[derive(Clone, Default)]
pub struct MadeUpCell {
    pub primary: Option<Key>,
    /// Sent in turn, each twice in its window.
    pub segments: Vec<Segment>,
    pub unlisted: bool,
    pub pages: bool,
    pub tag: Option<EtwsTag>,
}

impl MadeUpCell {
    pub fn paging(segments: Vec<Segment>) -> Self {
        Self {
            segments,
            pages: true,
            ..Self::default()
        }
    }

    fn sends(&self, sib: u8) -> bool {
        sib == 10 && self.primary.is_some() || self.segments.iter().any(|s| s.sib == sib)
    }

    pub fn sib1(&self) -> Sib1 {
        let entry = |sib| SiEntry {
            period_ms: 80,
            sibs: Vec::from_iter((self.sends(sib) && !self.unlisted).then_some(sib)),
        };
        Sib1 {
            plmn: Plmn::TEST,
            tac: 1,
            cell_id: 1,
            band: 7,
            duplex: phy::Duplex::Fdd,
            barred: false,
            q_rx_lev_min: -70,
            window_ms: 20,
            value_tag: 0,
            schedule: [2, 10, 11, 12].map(entry).into(),
            etws_tag: self.tag,
        }
    }

    pub fn message(&self, time: u64) -> Option<Message> {
        let segment = |sib| {
            let turn = (time / 80).checked_rem(self.segments.len() as u64)?;
            let segment = &self.segments[turn as usize];
            (segment.sib == sib).then(|| Sib::Segment(Arc::new(segment.clone())))
        };
        let primary = Primary {
            warning_type: WarningType(0x0180),
            security: None,
        };
        let sib = match time % 80 {
            5 | 25 | 45 | 65 => return Some(Message::Sib1(self.sib1())),
            phase if phase % 10 == 9 && self.pages => {
                return Some(Message::Paging(Paging {
                    indications: Indications {
                        etws: self.sends(10) || self.sends(11),
                        cmas: self.sends(12),
                    },
                    ..Paging::default()
                }));
            }
            1 => Sib::Sib2(PAGING),
            21 => Sib::Primary(self.primary?, primary),
            41 | 48 => segment(11)?,
            61 | 68 => segment(12)?,
            _ => return None,
        };
        Some(Message::SystemInformation(vec![sib]))
    }
}

pub fn content(text: &str) -> Content {
    let composed = Draft::from_text(text).compose().unwrap();
    composed.warning.content.unwrap()
}

/// The content in three segments.
pub fn cut(key: Key, content: &Content) -> Vec<Segment> {
    let third = |all: &[u8], n: usize| all[all.len() * n / 3..all.len() * (n + 1) / 3].to_vec();
    let segment = |n| Segment {
        sib: if key.message_id.is_etws() { 11 } else { 12 },
        key,
        number: n as u8,
        last: n == 2,
        dcs: (n == 0).then_some(content.dcs),
        data: third(&content.data, n),
        coordinates: third(&content.coordinates, n),
    };
    (0..3).map(segment).collect()
}

pub fn etws_cell(key: Key, tag: Option<EtwsTag>) -> MadeUpCell {
    MadeUpCell {
        primary: Some(key),
        tag,
        ..MadeUpCell::paging(cut(key, &content("Quake")))
    }
}
