//! Which paging identities have been woken for which warning SIB.
//!
//! Everything is kept by its slot in the longest paging cycle, so it can be noted before the cell
//! has told which slots are occasions, and takes the same room however long the cell runs.

use super::standard::{ByPart, Directory, Occasions, part_of};

/// 2560 ms of NR's shorter slots.
const LONGEST_CYCLE: usize = 5120;

/// The latest time, in ms, at which each thing happened in one slot of the cycle.
#[derive(Clone, Copy, Default)]
struct Slot {
    heard: Option<u64>,
    /// A page that leads to the part's SIB.
    woken: ByPart<Option<u64>>,
}

pub(super) struct Wakeups {
    slots: Vec<Slot>,
    /// The slots of the pages since the last SIB1, and what they announce. Only the next SIB1
    /// shows whether they lead anywhere.
    open: Vec<(u64, ByPart<bool>)>,
}

/// The identities that were paged for a warning, and those that were not. Of the rest, no
/// occasion was heard.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
    pub woken: u16,
    pub missed: u16,
}

impl Default for Wakeups {
    fn default() -> Self {
        Self {
            slots: vec![Slot::default(); LONGEST_CYCLE],
            open: Vec::new(),
        }
    }
}

impl Wakeups {
    /// Notes a slot in which any page would have been decoded.
    pub(super) fn note_heard(&mut self, slot: u64, time: u64) {
        self.slots[slot as usize % LONGEST_CYCLE].heard = Some(time);
    }

    pub(super) fn note_page(&mut self, slot: u64, announced: ByPart<bool>) {
        if self.open.len() < LONGEST_CYCLE {
            self.open.push((slot, announced));
        }
    }

    /// Follows the open pages to the SIB1 that woken phones read, and returns what they announced.
    pub(super) fn follow_pages(&mut self, directory: &Directory) -> ByPart<bool> {
        let mut all = ByPart::default();
        for (slot, announced) in self.open.drain(..) {
            let woken = &mut self.slots[slot as usize % LONGEST_CYCLE].woken;
            for part in (0..announced.len()).filter(|&part| announced[part]) {
                all[part] = true;
                if directory.windows[part].is_some() {
                    woken[part] = Some(slot / directory.slots_per_ms);
                }
            }
        }
        all
    }

    /// Who was woken for `sib` from `paged_from` on. An identity that was not counts as missed
    /// only if it has no occasion, or one was heard from `on_air_from` on.
    pub(super) fn reach(
        &self,
        occasions: &Occasions,
        sib: u8,
        paged_from: u64,
        on_air_from: u64,
    ) -> Reach {
        let (mut reach, part) = (Reach::default(), part_of(sib));
        let cycle = occasions.cycle_slots as usize;
        for own in &occasions.slots {
            let every_cycle =
                |first: u32| self.slots[first as usize % cycle..].iter().step_by(cycle);
            let slots = || own.clone().flat_map(every_cycle);
            if slots().any(|slot| slot.woken[part] >= Some(paged_from)) {
                reach.woken += 1;
            } else if own.is_empty() || slots().any(|slot| slot.heard >= Some(on_air_from)) {
                reach.missed += 1;
            }
        }
        reach
    }
}
