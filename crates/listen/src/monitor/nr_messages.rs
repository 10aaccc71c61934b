//! The monitor's reading of an NR cell's messages.

use nr::handset::Received;
use nr::rrc::{Beam, Message, Mib, Sib, Sib1, WARNING_INDICATION};
use scheduler::rrc::IDENTITIES;

use super::Monitor;
use crate::event::{Event, Network};
use crate::problem::Problem;
use crate::standard::{Directory, NR, Occasions};

/// One slot.
pub(crate) struct HeardSlot {
    /// The cell's count of slots.
    pub slot: u64,
    pub slots_per_ms: u64,
    /// The time since the first sample.
    pub time_ms: u64,
    /// The beam that the receiver follows.
    pub beam: Beam,
    pub mib: Option<Mib>,
    pub message: Option<Message>,
    pub short_message: Option<u8>,
}

#[derive(Default)]
pub(super) struct State {
    /// The latest SIB1, and the beam on which it was read.
    sib1: Option<(Sib1, Beam)>,
    barred: bool,
    /// When the MIB was last decoded.
    mib_at: Option<u64>,
    /// What was last reported, without its time.
    network: Option<Network>,
}

impl State {
    /// Whether a page would be decoded at `time`. A silent slot says nothing, so the latest SSB
    /// speaks for it.
    fn is_clear(&self, time: u64) -> bool {
        let period_ms = self
            .sib1
            .as_ref()
            .map_or(20, |(sib1, _)| sib1.ssb_period_ms.max(10));
        self.mib_at
            .is_some_and(|at| time < at + u64::from(period_ms))
    }
}

impl Monitor {
    pub(crate) fn hear_slot(&mut self, heard: &HeardSlot) {
        let time = heard.slot / heard.slots_per_ms;
        if let Some(mib) = heard.mib {
            (self.cell.nr.barred, self.cell.nr.mib_at) = (mib.barred, Some(time));
        }
        let clearly = self.cell.nr.is_clear(time);
        self.begin_slot(&NR, heard.slot, heard.slots_per_ms, heard.time_ms, clearly);
        match &heard.message {
            Some(Message::Sib1(sib1)) => self.hear_nr_sib1(sib1, heard.beam, heard.slots_per_ms),
            Some(Message::SystemInformation(sibs)) => {
                sibs.iter().for_each(|sib| self.hear_nr_sib(sib))
            }
            _ => (),
        }
        // A phone that is paged in a slot reads SIB1 only after that slot.
        let is_page = heard
            .short_message
            .is_some_and(|bits| bits & WARNING_INDICATION != 0);
        if is_page {
            self.cell.wakeups.note_page(self.slot, [true; 3]);
        }
        if let Some(message) = heard.message.as_ref().filter(|_| self.handsets.is_some()) {
            self.offer(|(_, nr)| nr, &Received::Rrc(message.clone()), false);
        }
        if let Some(bits) = heard.short_message {
            self.offer(|(_, nr)| nr, &Received::ShortMessage(bits), is_page);
        }
        self.end_slot();
    }

    fn hear_nr_sib1(&mut self, sib1: &Sib1, beam: Beam, slots_per_ms: u64) {
        if (self.cell.nr.sib1.as_ref()).is_none_or(|known| (&known.0, known.1) != (sib1, beam)) {
            self.cell.nr.sib1 = Some((sib1.clone(), beam));
            self.handsets.iter_mut().for_each(|(_, nr)| nr.tune(beam));
            self.introduce_nr_network(sib1, beam);
        }
        self.hear_directory(Directory {
            standard: &NR,
            slots_per_ms,
            barred: self.cell.nr.barred,
            location: sib1.location(),
            windows: NR.sibs.map(|sib| sib1.window_of(sib)),
            sib2_period_ms: None,
        });
    }

    fn introduce_nr_network(&mut self, sib1: &Sib1, beam: Beam) {
        let occasions = (0..IDENTITIES).map(|identity| sib1.occasion_of(identity, beam));
        let slots = occasions.map(|occasion| occasion.map_or(0..0, |occasion| occasion.slots));
        self.cell.occasions = Some(Occasions {
            cycle_ms: sib1.paging.cycle_ms,
            cycle_slots: sib1.cycle_slots(),
            slots: slots.collect(),
        });
        let network = network(sib1);
        if self.cell.nr.network.replace(network.clone()).as_ref() != Some(&network) {
            // The windows come and go with the warnings, which is no news.
            let per_ms = u32::from(sib1.spacing.slots_per_subframe());
            let window_ms = sib1.window_slots.map(|slots| slots.div_ceil(per_ms));
            self.report(Event::Network(Network {
                time_ms: self.time_ms,
                window_ms,
                ..network
            }));
        }
        let lists_messages = !sib1.schedule.is_empty();
        for (is_so, problem) in [
            (sib1.tac.is_none(), Problem::NoTrackingArea),
            (
                sib1.paging_monitoring.is_none(),
                Problem::NoPagingSearchSpace,
            ),
            (
                sib1.si_monitoring.is_none() && lists_messages,
                Problem::NoSiSearchSpace,
            ),
        ] {
            if is_so && self.cell.schedule.is_news(&problem) {
                self.complain(None, problem);
            }
        }
    }

    fn hear_nr_sib(&mut self, sib: &Sib) {
        match sib {
            &Sib::Primary(key, ref primary) => self.hear_primary(NR.sibs[0], key, primary),
            Sib::Segment(segment) => self.hear_segment(segment),
            Sib::Other => (),
        }
    }
}

fn network(sib1: &Sib1) -> Network {
    let paging = &sib1.paging;
    Network {
        time_ms: 0,
        plmn: sib1.plmn.to_string(),
        band: sib1.band,
        tac: sib1.tac,
        cell_id: sib1.cell_id,
        window_ms: None,
        cycle_ms: paging.cycle_ms,
        // N × Ns, which is what LTE's nB counts.
        nb: match (paging.occasions, paging.frame_step) {
            (occasions, step) if occasions > step => format!("{}T", occasions / step),
            (occasions, step) if occasions < step => format!("T/{}", step / occasions),
            _ => "T".to_owned(),
        },
        tdd_config: None,
        special_subframe: None,
        tdd_pattern: sib1
            .duplex
            .is_tdd()
            .then(|| sib1.duplex.letters().collect()),
    }
}
