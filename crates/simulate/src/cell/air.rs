//! A cell without its PHY: the real scheduler runs once, and what it sends is decoded into a
//! trace. Any number of real handsets can then be walked over that, from wake to wake.
//!
//! Times are the scheduler's, in ms. Only the trace and its handsets count slots.

use std::collections::HashMap;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cell::{HandsetOf, OwnCell};
use policy::{Entry, Event, Now, Outcome, Refusal, Request};
use scheduler::rrc::handset::Notification;
use scheduler::{Carries, Controller, Handset, Scheduler, Technology};
use warning::Warning;

/// One transport block or short message on the air.
#[derive(Clone, Debug)]
pub struct Sent {
    /// What the scheduler meant it to be.
    pub carries: Carries,
    /// The place of what its octets decode to.
    message: u32,
    /// The redundancy version: 0 for a first transmission.
    pub rv: u8,
    pub prbs: u8,
    beams: u8,
}

/// All that a cell has sent.
pub struct Air<C: OwnCell> {
    start: u64,
    slots_per_ms: u64,
    timetable: Arc<C::Timetable>,
    messages: Vec<<HandsetOf<C> as Handset>::Message>,
    blocks: Vec<Sent>,
    /// Where each slot's blocks begin, and at last where they end.
    offsets: Vec<u32>,
}

/// The subframes, or in NR the slots, for which a handset had its receiver on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Awake {
    /// For any reason, paging occasions included.
    pub subframes: u64,
    pub for_sib1: u64,
    pub in_windows: u64,
    /// The blocks of warning SIBs that came in those, lost or not.
    pub warning_blocks: u64,
}

impl<C: OwnCell> Air<C> {
    pub fn span(&self) -> Range<u64> {
        self.start..self.start + (self.offsets.len() as u64 - 1) / self.slots_per_ms
    }

    /// The blocks of one subframe; none outside the span.
    pub fn at(&self, time: u64) -> &[Sent] {
        match self.span().contains(&time) {
            true => self.in_slots(time * self.slots_per_ms..(time + 1) * self.slots_per_ms),
            false => &[],
        }
    }

    fn in_slots(&self, slots: Range<u64>) -> &[Sent] {
        let offset = |slot| self.offsets[(slot - self.start * self.slots_per_ms) as usize] as usize;
        &self.blocks[offset(slots.start)..offset(slots.end)]
    }

    /// A handset that entered this cell before any warning began.
    pub fn camped(&self, identity: u16) -> HandsetOf<C> {
        self.timetable.idle_handset(identity)
    }

    /// A handset that is just entering it. In NR it has found its beam.
    pub fn entering(&self, identity: u16) -> HandsetOf<C> {
        let mut handset = self.camped(identity);
        handset.enter_cell();
        handset
    }

    /// Lets `handset` listen during `span`, or until `notified` breaks off.
    ///
    /// `lost` is asked once for each block that the handset is awake for. `notified` gets each
    /// whole notification with its time, whether or not the handset shows it.
    pub fn walk(
        &self,
        handset: &mut HandsetOf<C>,
        span: Range<u64>,
        mut lost: impl FnMut() -> bool,
        mut notified: impl FnMut(u64, Notification) -> ControlFlow<()>,
    ) -> Awake {
        let mut awake = Awake::default();
        let [start, end] = [span.start.max(self.start), span.end.min(self.span().end)];
        let mut slot = handset.next_wake(start * self.slots_per_ms);
        while slot < end * self.slots_per_ms {
            let listening = handset.listening(slot);
            awake.subframes += 1;
            awake.for_sib1 += u64::from(listening.sib1);
            awake.in_windows += u64::from(listening.si_window);
            let mut is_done = false;
            for sent in self.in_slots(slot..slot + 1) {
                let is_awaited = listening.wants(sent.carries) && handset.hears(sent.beams);
                let is_warning = sent.carries.warning().is_some();
                awake.warning_blocks += u64::from(is_awaited && is_warning);
                if is_awaited && !lost() {
                    for notification in handset.hear(slot, &self.messages[sent.message as usize]) {
                        is_done |= notified(slot / self.slots_per_ms, notification).is_break();
                    }
                }
            }
            if is_done {
                break;
            }
            slot = handset.next_wake(slot + 1);
        }
        awake
    }
}

/// A cell that runs into an [`Air`].
pub struct Recorder<C: OwnCell> {
    controller: Controller<C::Timetable>,
    /// The first subframe. The clock follows air time from there.
    pub origin: Now,
    scheduler: Scheduler<C::Timetable>,
    /// A cell repeats itself, so each different block is decoded once.
    decoded: HashMap<Vec<u8>, u32>,
    air: Air<C>,
}

/// A slot, as a [`Recorder`] shows it.
pub struct Tapped<'a, C: OwnCell> {
    /// Since the first slot.
    pub at: Duration,
    pub plan: &'a <C::Timetable as Technology>::Plan,
}

impl<C: OwnCell> Recorder<C> {
    /// A cell whose first subframe is `start`.
    pub fn new(cell: &C, start: u64) -> Result<Self> {
        let slots_per_ms = cell.signal().slots_per_subframe();
        Ok(Self {
            controller: Controller::simulated(cell.timetable().clone()),
            origin: Now {
                air: start,
                ..Now::simulated(0)
            },
            scheduler: cell.scheduler(start * slots_per_ms),
            decoded: HashMap::new(),
            air: Air {
                start,
                slots_per_ms,
                timetable: cell.timetable().clone(),
                messages: Vec::new(),
                blocks: Vec::new(),
                offsets: vec![0],
            },
        })
    }

    /// Starts a warning as it is, before the next subframe.
    pub fn send(&mut self, warning: Warning) -> Result<Entry, Refusal> {
        let started = self.controller.start(warning, self.now());
        self.hand_over();
        started
    }

    /// Carries a request out before the next subframe.
    pub fn submit(&mut self, request: &Request) -> Result<Outcome, Refusal> {
        let outcome = self.controller.submit(request, self.now());
        self.hand_over();
        outcome
    }

    /// The policy's events up to now.
    pub fn events(&mut self) -> Vec<Event> {
        self.controller.poll(self.now());
        self.hand_over();
        self.controller.events()
    }

    fn now(&self) -> Now {
        let span = self.air.span();
        self.origin
            .plus(Duration::from_millis(span.end - span.start))
    }

    fn hand_over(&mut self) {
        for command in self.controller.commands() {
            self.scheduler.handle(command);
        }
    }

    /// Runs up to the subframe before `end`.
    pub fn run_until(&mut self, end: u64) -> Result<()> {
        self.run_tapped(end, |_| Ok(()))
    }

    /// The same, showing each slot to `tap`.
    pub fn run_tapped(
        &mut self,
        end: u64,
        mut tap: impl FnMut(Tapped<C>) -> Result<()>,
    ) -> Result<()> {
        let (mut octets, air) = (Vec::new(), &mut self.air);
        let per_ms = air.slots_per_ms;
        for time in air.span().end * per_ms..end * per_ms {
            let plan = self.scheduler.tick(time);
            let at = Duration::from_micros(1000 * (time - air.start * per_ms) / per_ms);
            tap(Tapped { at, plan })?;
            for sent in C::Timetable::transmissions(plan) {
                octets.clear();
                octets.extend(sent.rnti.to_be_bytes());
                octets.extend_from_slice(sent.payload);
                if !self.decoded.contains_key(&octets) {
                    self.decoded
                        .insert(octets.clone(), air.messages.len().try_into()?);
                    air.messages
                        .push(HandsetOf::<C>::decode(sent.rnti, sent.payload)?);
                }
                air.blocks.push(Sent {
                    carries: sent.carries,
                    message: self.decoded[&octets],
                    rv: sent.rv,
                    prbs: sent.prbs,
                    beams: sent.beams,
                });
            }
            air.offsets.push(air.blocks.len().try_into()?);
        }
        Ok(())
    }

    pub fn finish(self) -> Air<C> {
        self.air
    }
}
