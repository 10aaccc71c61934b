//! One idle handset on its way through the cells.

use std::ops::{ControlFlow, Range};

use serde::{Serialize, Serializer};

use super::Setup;
use super::network::{Network, Recorded, Technology, during};
use crate::cell::air::{Air, Awake};
use crate::report::{Loss, random};
use lte::handset::{Body, LteHandset};
use lte::rrc;
use scheduler::Handset;
use umts_gsm::{Event, Phone, PhoneSettings, Timed};
use umts_gsm::{geran, utra};
use warning::Key;
use warning::duplicates::{Duplicates, Part};

/// Where a handset keeps its list of the notifications that it has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Memory {
    /// One list for all radio technologies, as the standard asks
    Shared,
    /// A list for each
    PerTechnology,
    /// No list: a tag is all that holds a repeat back
    None,
}

/// A notification that the user saw.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Shown {
    pub at_ms: u64,
    #[serde(flatten)]
    pub key: Key,
    #[serde(serialize_with = "serialize_part")]
    pub part: Part,
}

impl Shown {
    pub fn part_name(&self) -> &'static str {
        part_name(self.part)
    }
}

fn part_name(part: Part) -> &'static str {
    match part {
        Part::Primary => "primary",
        Part::Secondary => "secondary",
    }
}

fn serialize_part<S: Serializer>(part: &Part, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(part_name(*part))
}

/// What a handset did in one cell.
#[derive(Debug, Serialize)]
pub struct Stay {
    pub technology: Technology,
    pub from_ms: u64,
    pub to_ms: u64,
    pub shown: Vec<Shown>,
    pub duplicates_dropped: u64,
    #[serde(skip)]
    pub(super) awake: Awake,
}

impl Stay {
    pub(super) fn span_ms(&self) -> Range<u64> {
        self.from_ms..self.to_ms
    }
}

/// What a handset takes from cell to cell, whatever their technology.
struct Traveller {
    memory: Memory,
    /// By technology. One that is shared is the first.
    lists: [Duplicates; Technology::ALL.len()],
    link: Loss,
}

/// Takes handset `number` along its route, which depends on the seed and on nothing that it hears.
pub(super) fn travel(setup: &Setup, network: &Network, number: u64) -> Vec<Stay> {
    let mut chance = random(setup.seed, number);
    let imsi = chance.u64(..1 << 31);
    let mut lte = LteHandset::new((imsi % u64::from(rrc::IDENTITIES)) as u16);
    if network.detection.tag().is_some() {
        lte.follow_etws_tag();
    }
    let mut traveller = Traveller {
        memory: setup.memory,
        lists: Default::default(),
        link: Loss::new(setup.loss, setup.seed, number),
    };
    let (policy, cells) = (PhoneSettings::default(), network.cells.len() as u64);
    let (mut journey, mut place, mut now) = (Vec::new(), chance.u64(..cells), 0);
    while now < network.end_ms {
        let cell = &network.cells[place as usize];
        let length = chance.u64(setup.stay_ms / 2..=setup.stay_ms * 3 / 2);
        let mut stay = Stay {
            technology: cell.technology(),
            from_ms: now,
            to_ms: network.end_ms.min(now + length),
            shown: Vec::new(),
            duplicates_dropped: 0,
            awake: Awake::default(),
        };
        match cell {
            Recorded::Lte(air) => traveller.camp_on_lte(&mut lte, air, &mut stay),
            Recorded::Utra(settings, blocks) => {
                let phone = utra::Handset::new(utra::State::Idle, imsi, settings, &policy);
                traveller.camp(phone, blocks, &mut stay);
            }
            Recorded::Geran(settings, blocks) => {
                let subscriber = geran::Subscriber::new(imsi);
                let phone = geran::Handset::new(geran::State::Idle, subscriber, settings, &policy);
                traveller.camp(phone, blocks, &mut stay);
            }
        }
        (now, place) = (stay.to_ms, (place + chance.u64(1..cells)) % cells);
        journey.push(stay);
    }
    journey
}

impl Traveller {
    fn list_of(&self, stay: &Stay) -> usize {
        match self.memory {
            Memory::PerTechnology => stay.technology as usize,
            Memory::Shared | Memory::None => 0,
        }
    }

    fn camp_on_lte(&mut self, handset: &mut LteHandset, air: &Air<cell::Lte>, stay: &mut Stay) {
        let list = self.list_of(stay);
        handset.enter_cell();
        std::mem::swap(
            &mut handset.state().alerter.duplicates,
            &mut self.lists[list],
        );
        let (link, memory) = (&mut self.link, self.memory);
        stay.awake = air.walk(
            handset,
            stay.span_ms(),
            || link.lost(),
            |time, notification| {
                let part = match notification.body {
                    Body::Primary(_) => Part::Primary,
                    Body::Text { .. } => Part::Secondary,
                };
                let is_new = notification.is_shown();
                memory.note(stay, time + 1, notification.key, part, is_new);
                ControlFlow::Continue(())
            },
        );
        std::mem::swap(
            &mut handset.state().alerter.duplicates,
            &mut self.lists[list],
        );
    }

    fn camp<P: Phone>(&mut self, mut phone: P, blocks: &[P::Block], stay: &mut Stay) {
        let (list, span_ms) = (self.list_of(stay), stay.span_ms());
        let is_whole = |block: &&P::Block| block.end_ms() <= span_ms.end;
        for block in during(blocks, &span_ms).iter().filter(is_whole) {
            let event = phone.hear(block, &mut || self.link.lost(), &mut self.lists[list]);
            let (key, part, is_new) = match event {
                Some(Event::Primary { key, .. }) => (key, Part::Primary, true),
                Some(Event::Secondary { key, .. }) => (key, Part::Secondary, true),
                Some(Event::Duplicate { key, part }) => (key, part, false),
                _ => continue,
            };
            self.memory.note(stay, block.end_ms(), key, part, is_new);
        }
    }
}

impl Memory {
    /// Notes a whole notification, which `is_new` to the list if there is one.
    fn note(self, stay: &mut Stay, at_ms: u64, key: Key, part: Part, is_new: bool) {
        if is_new || self == Self::None {
            stay.shown.push(Shown { at_ms, key, part });
        } else {
            stay.duplicates_dropped += 1;
        }
    }
}
