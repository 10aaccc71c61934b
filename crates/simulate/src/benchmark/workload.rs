//! The cells that the benchmark runs.

use anyhow::Result;
use cell::OwnCell;
use phy::Complex32;
use radio::pipeline::{Carried, Rendering};
use scheduler::{Controller, Scheduler, Technology};
use warning::{Composed, Draft};

/// The radio ring of a live cell with the default lead.
pub(super) const RING: usize = 5;
/// As many as 15 pages hold.
const LONGEST_TEXT: usize = 1395;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The cell with the longest warning on air.
    WarningMix,
    /// The scheduler runs as before, but every slot gets blocks that were never sent.
    Cold,
}

/// What the benchmark needs of a technology, beyond what a live cell does.
pub trait Timed: OwnCell {
    /// The slot with this number in a frame of `cold`.
    fn cold_slot(&self, number: u8) -> Self::Slot;

    fn payloads(slot: &mut Self::Slot) -> impl Iterator<Item = &mut [u8]>;

    /// What a receiver should decode of a slot.
    fn sent(slot: &Self::Slot) -> Vec<Vec<u8>> {
        Vec::from_iter(Self::payloads(&mut slot.clone()).map(|payload| payload.to_vec()))
    }

    /// Gives `cold` the frame number and the MIB of `planned`.
    fn follow(cold: &mut Self::Slot, planned: &Self::Slot);

    fn instructions(transmitter: &Self::Transmitter) -> &'static str;

    /// How many blocks came from the cache, and how many did not.
    fn hits_and_misses(transmitter: &Self::Transmitter) -> [u64; 2];

    /// A receiver, which takes samples and gives the blocks that it has decoded.
    fn receiver(&self) -> Result<impl FnMut(&[Complex32]) -> Vec<Vec<u8>>>;
}

pub(super) fn longest_warning() -> Result<Composed> {
    let mut random = fastrand::Rng::with_seed(1);
    let text: String = (0..LONGEST_TEXT).map(|_| random.alphanumeric()).collect();
    Ok(Draft::from_text(&text).compose()?)
}

type Plan<C> = <<C as cell::Phy>::Timetable as Technology>::Plan;

pub(super) struct Workload<C: OwnCell> {
    cell: C,
    scheduler: Scheduler<C::Timetable>,
    /// Owns what the scheduler sends.
    _controller: Controller<C::Timetable>,
    pub transmitter: C::Transmitter,
    pub time: u64,
    /// A frame, or nothing.
    cold: Vec<C::Slot>,
    random: fastrand::Rng,
}

impl<C: Timed> Workload<C> {
    pub fn new(kind: Kind, cell: &C, rendering: Rendering) -> Result<Self> {
        let mut controller = Controller::simulated(cell.timetable().clone());
        let mut scheduler = cell.scheduler(0);
        controller.start(longest_warning()?.warning, policy::Now::simulated(0))?;
        for command in controller.commands() {
            scheduler.handle(command);
        }
        let frame = 0..10 * cell.signal().slots_per_subframe() as u8;
        let cold = frame.filter(|_| kind == Kind::Cold);
        Ok(Self {
            cell: cell.clone(),
            scheduler,
            _controller: controller,
            transmitter: cell.transmitter(Rendering {
                in_flight: RING + 1,
                ..rendering
            })?,
            time: 0,
            cold: cold.map(|number| cell.cold_slot(number)).collect(),
            random: fastrand::Rng::with_seed(2),
        })
    }

    /// Draws the next slot's random blocks, which is no part of a cell's work.
    pub fn prepare(&mut self) {
        if let Some(number) = (self.time as usize).checked_rem(self.cold.len()) {
            C::payloads(&mut self.cold[number]).for_each(|payload| self.random.fill(payload));
        }
    }

    /// Shows `look` the slot, and its plan unless random blocks have taken the place of that.
    pub fn render(&mut self, look: impl FnOnce(&C::Slot, Option<&Plan<C>>)) -> Result<C::Samples> {
        let plan = self.scheduler.tick(self.time);
        let (planned, plan) = (self.cell.slot(plan), self.cold.is_empty().then_some(plan));
        let slot = match (self.time as usize).checked_rem(self.cold.len()) {
            Some(number) => {
                C::follow(&mut self.cold[number], &planned);
                &self.cold[number]
            }
            None => &planned,
        };
        self.time += 1;
        look(slot, plan);
        C::render(&mut self.transmitter, slot)
    }

    pub fn carried_by(plan: Option<&Plan<C>>) -> Carried {
        let Some(plan) = plan else {
            return Carried::RANDOM;
        };
        let mut carried = Carried::default();
        C::Timetable::transmissions(plan).for_each(|sent| carried.add(sent.carries));
        carried
    }

    pub fn step(&mut self) -> Result<C::Samples> {
        self.prepare();
        self.render(|_, _| ())
    }
}
