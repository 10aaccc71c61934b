//! The NR scheduler inside another gNodeB. The host makes the grants, and sends SIB1 itself.

use std::fmt;

pub use nr::schedule::{Block, Pages, Settings, Si};
use nr::schedule::{Scheduler, Timetable};
pub use scheduler::Carries;

use crate::recent::Recent;
use crate::{Control, Error};

/// How many slots can still be asked for. A host plans ahead, and fetches the octets later.
const KEPT_PLANS: usize = 64;

/// Makes the two halves of a cell's scheduler, or says why the cell cannot carry warnings.
pub fn open(settings: Settings) -> Result<(Control, Ticker), Error> {
    let timetable = Timetable::new(settings)?;
    let (control, queue) = Control::new(timetable.clone());
    let slots_per_ms = timetable.slots_per_ms();
    let ticker = Ticker {
        recent: Recent::new(timetable, queue, KEPT_PLANS, copy),
        slots_per_frame: 10 * slots_per_ms as u16,
    };
    Ok((control, ticker))
}

/// What to send in one slot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// Whether a short message must announce warnings.
    pub paged: bool,
    /// On which beams, and where in the slot.
    pub pages: Pages,
    /// A warning SIB.
    pub si: Option<Si>,
    /// What SIB1 is, should the host send it in this slot. It is there in every plan given out.
    pub sib1: Option<Block>,
}

/// Which part of a slot is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Sib1,
    ShortMessage,
    WarningSib,
}

/// Says what to send in each slot. No call waits, allocates or frees, as long as the cell's
/// [`Control`] lives.
pub struct Ticker {
    recent: Recent<Timetable, Plan>,
    slots_per_frame: u16,
}

fn copy(scheduler: &Scheduler, to: &mut Plan) {
    let (from, on_air) = scheduler.latest();
    (to.paged, to.pages) = (from.paged, from.pages);
    to.si = (from.si.clone()).filter(|si| si.carries != Carries::Sib1);
    to.sib1 = Some(on_air.sib1.get(on_air.warnings.listing()).clone());
}

impl Ticker {
    /// The last 64 slots may be asked for in any order, and again with the same result. A slot up
    /// to 400 ms before the latest counts as past, and any other as still to come.
    pub fn slot(&mut self, sfn: u16, slot: u16) -> Result<&Plan, Error> {
        self.recent.plan(self.tick_of(sfn, slot)?)
    }

    /// Tells that a part of a slot in the last 400 ms was not sent.
    pub fn report_failure(&mut self, sfn: u16, slot: u16, part: Part) -> Result<(), Error> {
        let (scheduler, time) = self.recent.failed(self.tick_of(sfn, slot)?)?;
        match part {
            Part::Sib1 => scheduler.lost_sib1(time),
            Part::ShortMessage => scheduler.lost_page(time),
            Part::WarningSib => scheduler.lost_si(time),
        }
        Ok(())
    }

    fn tick_of(&self, sfn: u16, slot: u16) -> Result<u32, Error> {
        match sfn < 1024 && slot < self.slots_per_frame {
            true => Ok((sfn * self.slots_per_frame + slot).into()),
            false => Err(Error::NoSuchSlot { sfn, slot }),
        }
    }
}

impl fmt::Debug for Ticker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticker").finish_non_exhaustive()
    }
}
