//! The real-time side: one plan a subframe, with no lock, allocation or blocking call.

use std::sync::Arc;

use arrayvec::ArrayVec;
use phy::{Block, Grant};
use scheduler::{Loss, Losses, WarningSib, Warnings};

use super::carousel::{Carousel, Occasion};
use super::timetable::{Encoded, Sib1Variants, indications};
use super::{Admitted, Blocks, Command};
use super::{Carries, Plan, Timetable};
use super::{RV_SEQUENCE, SIB1_INTERVAL, SIB1_PERIOD, is_sib1_subframe};

/// Past this many skipped subframes it is quicker to start every broadcast again.
const LONGEST_REPLAY: u64 = 80;

/// A subframe's SI block.
struct Si<'a> {
    block: &'a Encoded,
    rv: u8,
    carries: Carries,
    if_lost: Option<Loss>,
}

/// Decides what goes into each subframe.
#[derive(Debug)]
pub struct Scheduler {
    timetable: Arc<Timetable>,
    sib1: Arc<Sib1Variants>,
    next_sib1: Option<Arc<Sib1Variants>>,
    /// The ETWS warning that has a SIB1 of its own, with its tag.
    tagged: Option<Arc<Admitted>>,
    warnings: Warnings<Blocks>,
    carousel: Carousel,
    losses: Losses,
    next_time: u64,
    plan: Plan,
}

impl Scheduler {
    /// A scheduler whose first subframe will be `start`.
    pub fn new(timetable: Arc<Timetable>, start: u64) -> Self {
        let air = phy::Subframe {
            sfn: 0,
            subframe: 0,
            cfi: 0,
            mib: timetable.mib(0),
            blocks: ArrayVec::new(),
        };
        Self {
            sib1: Arc::clone(&timetable.sib1),
            next_sib1: None,
            tagged: None,
            warnings: Warnings::new(timetable.timing()),
            carousel: Carousel::default(),
            losses: Losses::new(timetable.timing()),
            next_time: start,
            plan: Plan {
                time: start,
                air,
                carries: ArrayVec::new(),
            },
            timetable,
        }
    }

    /// Takes a command. What is on air changes at the next subframe where SIB1 can.
    pub fn handle(&mut self, command: Command) {
        let change = &*command;
        self.warnings.handle(change, self.next_time);
        if change.sib1.is_some() {
            self.next_sib1.clone_from(&change.sib1);
        }
    }

    /// The plan for `time`. Skipped subframes count as lost; a time that has passed gives the
    /// latest plan again.
    pub fn tick(&mut self, time: u64) -> &Plan {
        if time > self.next_time + LONGEST_REPLAY {
            self.warnings.restart_rounds(time);
            self.next_time = time;
        }
        while self.next_time <= time {
            let now = self.next_time;
            self.next_time += 1;
            self.plan_subframe(now);
            if now < time {
                self.lost(now);
            }
        }
        &self.plan
    }

    /// The subframe did not go on air, so what it carried is owed again.
    pub fn lost(&mut self, time: u64) {
        if self.losses.remembers(time) {
            self.lost_page(time);
            self.lost_si(time);
        } else {
            self.warnings.restart_rounds(self.next_time);
        }
    }

    /// The subframe's page did not go on air.
    pub fn lost_page(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_paging_block(time) {
            self.carousel.break_run();
            self.warnings.suffer(time, loss);
        }
        if let Some(loss) = self.losses.lose_page(time) {
            self.warnings.suffer(time, loss);
        }
    }

    /// The subframe's SIB1 or SI message did not go on air.
    pub fn lost_si(&mut self, time: u64) {
        if let Some(loss) = self.losses.lose_si(time) {
            self.warnings.suffer(time, loss);
        }
    }

    fn plan_subframe(&mut self, time: u64) {
        let timetable = &*self.timetable;
        if time.is_multiple_of(SIB1_PERIOD) {
            self.warnings.advance(time);
            let is_tagged = |warning: &&Arc<Admitted>| warning.tagged_sib1.is_some();
            self.tagged = self.warnings.on_air().find(is_tagged).cloned();
            if let Some(sib1) = self.next_sib1.take() {
                self.sib1 = sib1;
            }
        }
        let listing = self.warnings.listing();
        // Paging lasts as long as a SIB is listed, so a handset that misses a page gets the next.
        let is_paged = !listing.is_empty() && timetable.settings().paging.is_occasion(time);
        if is_paged {
            self.warnings.note_page(time);
        }
        let si = if is_sib1_subframe(time) {
            let tagged = self.tagged.as_ref().and_then(|w| w.tagged_sib1.as_ref());
            Some(Si {
                block: tagged.unwrap_or(&self.sib1).get(listing),
                rv: RV_SEQUENCE[(time / SIB1_INTERVAL % 4) as usize],
                carries: Carries::Sib1,
                if_lost: Some(Loss::Sib1),
            })
        } else {
            ordinary_si(timetable, time)
        };
        let warning_si = warning_si(&mut self.warnings, timetable, time);
        let si = si.or(warning_si);
        let if_lost = si.as_ref().and_then(|si| si.if_lost);
        self.losses.record(time, is_paged, if_lost);

        let plan = &mut self.plan;
        plan.time = time;
        plan.air.sfn = (time / 10 % 1024) as u16;
        plan.air.subframe = (time % 10) as u8;
        plan.air.mib = timetable.mib(plan.air.sfn);
        plan.air.blocks.clear();
        plan.carries.clear();
        let placement = timetable.placement(time, si.as_ref().map(|si| si.block.size), is_paged);
        debug_assert!(
            placement.is_some() || (si.is_none() && !is_paged),
            "the timetable has checked that it fits"
        );
        // Only an uplink subframe has no placement.
        plan.air.cfi = placement.map_or(0, |placement| placement.cfi);
        let mut add = |grant, payload, carries| {
            plan.air.blocks.push(Block { grant, payload });
            plan.carries.push(carries);
        };
        if let Some((si, grant)) = si.zip(placement.and_then(|placement| placement.si)) {
            add(
                Grant { rv: si.rv, ..grant },
                si.block.payload.clone(),
                si.carries,
            );
        }
        if let Some(grant) = placement.and_then(|placement| placement.page) {
            let indications = indications(listing);
            let mut payload = timetable.page(indications).payload.clone();
            let settings = timetable.settings();
            if let Some(blocks) = &settings.experiments.paging_blocks {
                let occasion = Occasion::new(settings.paging, time, indications);
                let broadcasts = self.warnings.broadcasts();
                if let Some((message, if_lost)) =
                    self.carousel.poll(broadcasts, occasion, blocks.repeats)
                {
                    payload.copy_from_slice(message);
                    self.losses.record_paging_block(time, if_lost);
                }
            }
            add(grant, payload, Carries::Paging(indications));
        }
    }
}

/// Must be called for every subframe.
fn warning_si<'a>(
    warnings: &'a mut Warnings<Blocks>,
    timetable: &Timetable,
    time: u64,
) -> Option<Si<'a>> {
    let listing = warnings.listing();
    let (sib, window, open_for) = listing.sibs().find_map(|sib| {
        let window = timetable.window(sib, listing)?;
        Some((sib, window, window.span.open_for(time)?))
    })?;
    let rv_of = |block: &Encoded| window.rv(block.size, open_for);
    let sending = warnings.poll_window(sib, time, open_for.into(), rv_of)?;
    let (entry, key) = (window.span.entry, sending.key);
    let carries = match sib {
        WarningSib::Primary => Carries::Primary { entry, key },
        _ => Carries::Segment {
            entry,
            sib: sib.lte(),
            key,
            number: sending.number,
        },
    };
    Some(Si {
        block: sending.block,
        rv: sending.rv,
        carries,
        if_lost: sending.if_lost,
    })
}

fn ordinary_si(timetable: &Timetable, time: u64) -> Option<Si<'_>> {
    timetable.ordinary.iter().find_map(|(window, block)| {
        Some(Si {
            block,
            rv: window.rv(block.size, window.span.open_for(time)?)?,
            carries: Carries::Ordinary {
                entry: window.span.entry,
            },
            if_lost: None,
        })
    })
}
