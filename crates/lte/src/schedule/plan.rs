//! What the scheduler decides for one subframe.

use arrayvec::ArrayVec;
use phy::{Block, Grant};
use scheduler::{Carries, IfLost, Loss, OnAir, Warnings};

use super::timetable::{Encoded, indications};
use super::{RV_SEQUENCE, SIB1_INTERVAL, SIB1_PERIOD, Timetable, is_sib1_subframe};
use crate::rrc::Indications;

/// One subframe, ready for a PHY.
#[derive(Clone, Debug)]
pub struct Plan {
    pub air: phy::Subframe,
    /// What each of `air.blocks` holds.
    pub carries: ArrayVec<Carries, 2>,
    /// If it has an SI message: that message's index in SIB1's list, from 0.
    pub si_index: u8,
    /// If it has a page: what that announces.
    pub indications: Indications,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            air: phy::Subframe {
                sfn: 0,
                subframe: 0,
                cfi: 0,
                mib: [0; 3],
                blocks: ArrayVec::new(),
            },
            carries: ArrayVec::new(),
            si_index: 0,
            indications: Indications::default(),
        }
    }
}

/// A subframe's SIB1 or SI message.
struct Si<'a> {
    block: &'a Encoded,
    rv: u8,
    carries: Carries,
    index: u8,
    if_lost: Option<Loss>,
}

impl Plan {
    pub fn blocks(&self) -> impl Iterator<Item = (&Block, Carries)> {
        self.air.blocks.iter().zip(self.carries.iter().copied())
    }

    pub(super) fn fill(
        &mut self,
        timetable: &Timetable,
        time: u64,
        is_paged: bool,
        on_air: &mut OnAir<Timetable>,
    ) -> IfLost {
        let OnAir {
            sib1,
            warnings,
            state: experiments,
        } = on_air;
        if time.is_multiple_of(SIB1_PERIOD) {
            experiments.follow(time, warnings);
        }
        let listing = warnings.listing();
        let si = if is_sib1_subframe(time) {
            Some(Si {
                block: experiments.tagged_sib1().unwrap_or(sib1).get(listing),
                rv: RV_SEQUENCE[(time / SIB1_INTERVAL % 4) as usize],
                carries: Carries::Sib1,
                index: 0,
                if_lost: Some(Loss::Sib1),
            })
        } else {
            ordinary_si(timetable, time)
        };
        let si = si.or(warning_si(warnings, timetable, time));
        let mut if_lost = IfLost {
            si: si.as_ref().and_then(|si| si.if_lost),
            extra_part: None,
        };

        self.air.sfn = (time / 10 % 1024) as u16;
        self.air.subframe = (time % 10) as u8;
        self.air.mib = timetable.mib(self.air.sfn);
        self.air.blocks.clear();
        self.carries.clear();
        let placement = timetable.placement(time, si.as_ref().map(|si| si.block.size), is_paged);
        debug_assert!(
            placement.is_some() || (si.is_none() && !is_paged),
            "the timetable has checked that it fits"
        );
        // Only an uplink subframe has no placement.
        self.air.cfi = placement.map_or(0, |placement| placement.cfi);
        if let Some((si, grant)) = si.zip(placement.and_then(|placement| placement.si)) {
            let (grant, payload) = (Grant { rv: si.rv, ..grant }, si.block.payload.clone());
            self.air.blocks.push(Block { grant, payload });
            self.carries.push(si.carries);
            self.si_index = si.index;
        }
        if let Some(grant) = placement.and_then(|placement| placement.page) {
            self.indications = indications(listing);
            let mut payload = timetable.page(self.indications).payload.clone();
            let carousel = &mut experiments.carousel;
            if let Some((message, loss)) = carousel.poll(timetable.settings(), time, warnings) {
                payload.copy_from_slice(message);
                if_lost.extra_part = loss;
            }
            self.air.blocks.push(Block { grant, payload });
            self.carries.push(Carries::Paging);
        }
        if_lost
    }
}

/// Must be called for every subframe.
fn warning_si<'a>(
    warnings: &'a mut Warnings<Timetable>,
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
    Some(Si {
        block: sending.block,
        rv: sending.rv,
        carries: sending.carries,
        index: window.span.entry,
        if_lost: sending.if_lost,
    })
}

fn ordinary_si(timetable: &Timetable, time: u64) -> Option<Si<'_>> {
    timetable.ordinary.iter().find_map(|(window, block)| {
        Some(Si {
            block,
            rv: window.rv(block.size, window.span.open_for(time)?)?,
            carries: Carries::OtherSi,
            index: window.span.entry,
            if_lost: None,
        })
    })
}
