//! Lets another cell take over the running threads between two subframes, so that the sink stays
//! open and keeps its timing.

use anyhow::{Result, ensure};
use scheduler::{CommandQueue, Scheduler};

use super::phy::{Phy, Rendering};
use super::ring::{Reader, Writer};

/// All that belongs to one cell. It follows the subframes through the stages, and each stage swaps
/// its own parts for those in the box. The box then returns with the former cell in it, so no
/// real-time thread allocates or frees.
pub(super) struct Successor<T: Phy> {
    pub scheduler: Scheduler<T::Timetable>,
    pub commands: CommandQueue<T::Timetable>,
    pub phy: T,
    pub transmitter: T::Transmitter,
}

/// The ends of that round trip.
pub(super) struct Handover<T: Phy> {
    pub rendering: Rendering,
    pub slots_per_subframe: u64,
    pub successors: Writer<Box<Successor<T>>>,
    pub retired: Reader<Box<Successor<T>>>,
}

impl<T: Phy> Handover<T> {
    pub fn offer(&mut self, phy: T, commands: CommandQueue<T::Timetable>) -> Result<()> {
        while self.retired.try_pop().is_some() {}
        let successor = Successor {
            transmitter: phy.transmitter(self.rendering)?,
            scheduler: phy.scheduler(commands.metrics.clock.get() * self.slots_per_subframe),
            commands,
            phy,
        };
        ensure!(
            self.successors.push(Box::new(successor)),
            "the cell has made no signal since it last became another"
        );
        Ok(())
    }
}
