//! What the scheduler decides for one slot.

use scheduler::{Carries, IfLost, Loss, OnAir, Warnings};

use super::{Block, SIB1_INTERVAL_MS, Timetable};

/// Of the two slots that handsets watch for SIB1, the second is free of the SSB.
const SIB1_SLOT: u64 = 1;

/// One transmission with the SI-RNTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Si {
    pub carries: Carries,
    /// For an SI message: its index in SIB1's list, from 0.
    pub index: u8,
    /// The redundancy version.
    pub rv: u8,
    pub block: Block,
}

/// What one slot carries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub time: u64,
    /// Whether a short message announces warnings.
    pub paged: bool,
    pub si: Option<Si>,
}

impl Plan {
    pub(super) fn fill(
        &mut self,
        timetable: &Timetable,
        time: u64,
        paged: bool,
        on_air: &mut OnAir<Timetable>,
    ) -> IfLost {
        let warning_si = warning_si(timetable, time, &mut on_air.warnings);
        let (si, if_lost) = sib1_si(timetable, time, on_air).or(warning_si).unzip();
        *self = Self { time, paged, si };
        IfLost {
            si: if_lost.flatten(),
            extra_part: None,
        }
    }
}

/// Every copy has redundancy version 0, since a woken handset reads just one.
fn sib1_si(
    timetable: &Timetable,
    time: u64,
    on_air: &OnAir<Timetable>,
) -> Option<(Si, Option<Loss>)> {
    let interval = u64::from(SIB1_INTERVAL_MS) * timetable.slots_per_ms();
    (time % interval == SIB1_SLOT).then(|| {
        let si = Si {
            carries: Carries::Sib1,
            index: 0,
            rv: 0,
            block: on_air.sib1.get(on_air.warnings.listing()).clone(),
        };
        (si, Some(Loss::Sib1))
    })
}

/// Must be called for every slot.
fn warning_si(
    timetable: &Timetable,
    time: u64,
    warnings: &mut Warnings<Timetable>,
) -> Option<(Si, Option<Loss>)> {
    let listing = warnings.listing();
    let (sib, window) = listing.sibs().find_map(|sib| {
        let window = timetable.window(sib, listing)?;
        window.times.contains(time).then_some((sib, window))
    })?;
    let open_for = window.times.phase(time);
    let sending = warnings.poll_window(sib, time, open_for, |_| window.rv(open_for))?;
    let si = Si {
        carries: sending.carries,
        index: window.entry,
        rv: sending.rv,
        block: sending.block.clone(),
    };
    Some((si, sending.if_lost))
}
