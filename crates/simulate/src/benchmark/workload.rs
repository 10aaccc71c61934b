//! The cells that the benchmark runs.

use anyhow::Result;
use cell::OwnCell;
use phy::Complex32;
use radio::pipeline::Rendering;
use scheduler::{Controller, Scheduler};
use warning::Draft;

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

pub(super) struct Workload<C: OwnCell> {
    cell: C,
    scheduler: Scheduler<C::Timetable>,
    /// Owns what the scheduler sends.
    _controller: Controller<C::Timetable>,
    pub transmitter: C::Transmitter,
    time: u64,
    /// A frame, or nothing.
    cold: Vec<C::Slot>,
    random: fastrand::Rng,
}

impl<C: Timed> Workload<C> {
    pub fn new(kind: Kind, cell: &C, rendering: Rendering) -> Result<Self> {
        let mut controller = Controller::simulated(cell.timetable().clone());
        let mut scheduler = cell.scheduler(0);
        let mut random = fastrand::Rng::with_seed(1);
        let text: String = (0..LONGEST_TEXT).map(|_| random.alphanumeric()).collect();
        let warning = Draft::from_text(&text).compose()?.warning;
        controller.start(warning, policy::Now::simulated(0))?;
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
            random,
        })
    }

    /// Draws the next slot's random blocks, which is no part of a cell's work.
    pub fn prepare(&mut self) {
        if let Some(number) = (self.time as usize).checked_rem(self.cold.len()) {
            C::payloads(&mut self.cold[number]).for_each(|payload| self.random.fill(payload));
        }
    }

    /// Shows the slot to `look`.
    pub fn render(&mut self, look: impl FnOnce(&C::Slot)) -> Result<C::Samples> {
        let planned = self.cell.slot(self.scheduler.tick(self.time));
        let slot = match (self.time as usize).checked_rem(self.cold.len()) {
            Some(number) => {
                C::follow(&mut self.cold[number], &planned);
                &self.cold[number]
            }
            None => &planned,
        };
        self.time += 1;
        look(slot);
        C::render(&mut self.transmitter, slot)
    }

    pub fn step(&mut self) -> Result<C::Samples> {
        self.prepare();
        self.render(|_| ())
    }
}
