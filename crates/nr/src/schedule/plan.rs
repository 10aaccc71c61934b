//! What the scheduler decides for one slot.

use scheduler::{Carries, IfLost, Loss, OnAir, Warnings};

use super::{Block, Pages, Timetable};

/// One transmission with the SI-RNTI.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Si {
    pub carries: Carries,
    /// For an SI message: its index in SIB1's list, from 0.
    pub index: u8,
    /// The redundancy version.
    pub rv: u8,
    /// The SSB index of the beam that it is for.
    pub ssb: u8,
    /// The symbol in which the CORESET of its DCI starts.
    pub dci_symbol: u8,
    pub block: Block,
}

/// What one slot carries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub time: u64,
    /// Whether a short message announces warnings.
    pub paged: bool,
    /// On which beams, and where in the slot.
    pub pages: Pages,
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
        let pages = if paged {
            timetable.pages(time)
        } else {
            Pages::default()
        };
        *self = Self {
            time,
            paged,
            pages,
            si,
        };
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
    timetable.sib1_beam(time).map(|beam| {
        let si = Si {
            carries: Carries::Sib1,
            index: 0,
            rv: 0,
            ssb: beam.ssb,
            dci_symbol: beam.sib1_symbol(),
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
    let copy = window.copy_at(open_for);
    let sending = warnings.poll_window(sib, time, open_for, |_| copy.map(|copy| copy.rv))?;
    let si = Si {
        carries: sending.carries,
        index: window.entry,
        rv: sending.rv,
        ssb: copy?.ssb,
        dci_symbol: copy?.dci_symbol,
        block: sending.block.clone(),
    };
    Some((si, sending.if_lost))
}
