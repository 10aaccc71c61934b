//! What an idle phone does with short messages and decoded blocks (TS 38.331 5.2.2), free of I/O.

use std::ops::Range;
use std::sync::Arc;

use scheduler::Handset;
use scheduler::rrc::handset::{IdleState, Listening, NEVER, Notification};

use crate::rrc::{
    Beam, Error, Message, SI_MODIFICATION, Sib, Sib1, WARNING_INDICATION, WARNING_SIBS,
};

/// What an NR handset can receive.
#[derive(Clone, Debug)]
pub enum Received {
    /// The eight bits of a short message, which come in the paging DCI.
    ShortMessage(u8),
    Rrc(Message),
}

/// What a handset keeps of the last SIB1 that it read.
#[derive(Clone, Debug)]
struct Camp {
    slots_per_ms: u64,
    cycle: u64,
    sib1_slots: Range<u32>,
    occasion: Option<Range<u32>>,
    /// In a cell with several beams, whose turns in a window it must work out.
    sib1: Option<Arc<Sib1>>,
}

/// An idle NR phone, which hears one beam.
#[derive(Clone, Debug)]
pub struct NrHandset {
    state: IdleState,
    beam: Beam,
    camp: Option<Camp>,
    /// Whether to fetch the warning SIBs that the next SIB1 lists.
    indicated: bool,
}

impl Handset for NrHandset {
    type Message = Received;

    fn new(identity: u16) -> Self {
        Self {
            state: IdleState::new(identity),
            beam: Beam::FIRST,
            camp: None,
            indicated: true,
        }
    }

    fn decode(rnti: u16, payload: &[u8]) -> Result<Received, Error> {
        match (rnti, payload) {
            (phy_nr::P_RNTI, &[bits]) => Ok(Received::ShortMessage(bits)),
            _ => Message::decode(payload).map(Received::Rrc),
        }
    }

    fn state(&mut self) -> &mut IdleState {
        &mut self.state
    }

    fn enter_cell(&mut self) {
        self.state.enter_cell();
        (self.camp, self.indicated) = (None, true);
    }

    fn is_camped(&self) -> bool {
        self.camp.is_some()
    }

    fn hears(&self, beams: u8) -> bool {
        beams >> self.beam.ssb & 1 == 1
    }

    fn listening(&self, time: u64) -> Listening {
        Listening {
            paging: self.is_occasion(time),
            sib1: time >= self.state.wants_sib1_from(),
            si_window: self.state.reader.next_wake(time) == time,
        }
    }

    fn next_wake(&self, time: u64) -> u64 {
        let Some(camp) = &self.camp else { return time };
        let soonest = |from: u64, slot: u32, period: u64| {
            from + (u64::from(slot) + period - from % period) % period
        };
        let sib1 = match self.state.wants_sib1_from().max(time) {
            NEVER => NEVER,
            from => (camp.sib1_slots.clone()).fold(NEVER, |first, slot| {
                first.min(soonest(from, slot, 20 * camp.slots_per_ms))
            }),
        };
        let next = |slot| soonest(time, slot % camp.cycle as u32, camp.cycle);
        let occasions = camp.occasion.clone().into_iter().flatten().map(next);
        occasions.fold(sib1.min(self.state.reader.next_wake(time)), u64::min)
    }

    fn hear(&mut self, time: u64, message: &Received) -> Vec<Notification> {
        match message {
            Received::ShortMessage(bits) => self.hear_short_message(time, *bits),
            Received::Rrc(Message::Sib1(sib1)) if time >= self.state.wants_sib1_from() => {
                self.hear_sib1(time, sib1);
            }
            Received::Rrc(Message::SystemInformation(sibs)) => {
                let heard = sibs.iter().filter_map(|sib| self.hear_sib(time, sib));
                return heard.collect();
            }
            Received::Rrc(_) => (),
        }
        Vec::new()
    }
}

impl NrHandset {
    /// A handset that entered the cell before any warning began, so that only paging wakes it.
    pub fn camped(identity: u16, beam: Beam, sib1: &Arc<Sib1>) -> Self {
        let mut handset = Self::new(identity);
        handset.tune(beam);
        handset.indicated = false;
        handset.hear_sib1(0, sib1);
        handset
    }

    /// Tells it which beam it hears. That counts from the next SIB1 that it reads.
    pub fn tune(&mut self, beam: Beam) {
        self.beam = beam;
    }

    /// TS 38.331 5.2.2.2.2.
    fn hear_short_message(&mut self, time: u64, bits: u8) {
        if !self.is_occasion(time) {
            return;
        }
        if bits & WARNING_INDICATION != 0 {
            self.indicated = true;
            self.state.sib1_from = self.state.sib1_from.min(time + 1);
        } else if bits & SI_MODIFICATION != 0 && !self.indicated {
            // The change comes with the modification period in which the paging has stopped.
            let cycle = self.camp.as_ref().map_or(0, |camp| camp.cycle);
            self.state.sib1_from = time + cycle + 1;
        }
    }

    fn is_occasion(&self, time: u64) -> bool {
        self.camp.as_ref().is_some_and(|camp| {
            let is_now = |slot| u64::from(slot) % camp.cycle == time % camp.cycle;
            (camp.occasion.clone()).is_some_and(|mut slots| slots.any(is_now))
        })
    }

    /// TS 38.331 5.2.2.4.2.
    fn hear_sib1(&mut self, time: u64, sib1: &Arc<Sib1>) {
        self.camp = Some(Camp {
            slots_per_ms: sib1.spacing.slots_per_subframe().into(),
            cycle: sib1.cycle_slots().max(1).into(),
            sib1_slots: self.beam.sib1_slots(sib1.spacing),
            occasion: (sib1.occasion_of(self.state.identity, self.beam)).map(|found| found.slots),
            sib1: (sib1.beams.count() > 1).then(|| Arc::clone(sib1)),
        });
        self.state
            .hear_sib1(time, sib1.location(), |sib| sib1.window_of(sib));
        if std::mem::take(&mut self.indicated) {
            for sib in WARNING_SIBS {
                self.state.reader.start(sib, time, sib1.window_of(sib));
            }
        }
    }

    /// Whether this slot of a SIB's window is one of its beam's (TS 38.331 5.2.2.3.2).
    fn is_own_turn(&self, sib: u8, time: u64) -> bool {
        let Some(sib1) = self.camp.as_ref().and_then(|camp| camp.sib1.as_ref()) else {
            return true;
        };
        let window = sib1
            .window_of(sib)
            .filter(|_| self.state.reader.next_wake(time) == time);
        window.is_some_and(|window| {
            // Every pattern repeats with the SFN, which keeps the numbers small.
            let hyperframe = 1024 * u64::from(sib1.spacing.slots_per_frame());
            let now = (time % hyperframe + hyperframe) as u32;
            let so_far = sib1.si_occasions(self.beam, now - window.phase(time) as u32..now + 1);
            so_far.last().is_some_and(|last| last.slots.contains(&now))
        })
    }

    /// TS 38.331 5.2.2.4.7 to 5.2.2.4.9.
    fn hear_sib(&mut self, time: u64, sib: &Sib) -> Option<Notification> {
        let number = sib.number()?;
        if !self.is_own_turn(number, time) || !self.state.reader.receive(number, time) {
            return None;
        }
        let now_ms = time / self.camp.as_ref()?.slots_per_ms;
        let (key, body) = match sib {
            Sib::Primary(key, primary) => self.state.hear_primary(number, *key, primary),
            Sib::Segment(segment) => self.state.hear_segment(now_ms, segment)?,
            Sib::Other => return None,
        };
        Some(self.state.alerter.judge(now_ms, number, key, body))
    }
}
