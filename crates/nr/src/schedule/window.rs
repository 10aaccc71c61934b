//! The windows of the warning SIBs (TS 38.331 5.2.2.3.2), and which of their slots carry a block.

use std::ops::Range;

use phy_nr::MAX_BEAMS;
use scheduler::rrc::SI_PERIODS_MS;
use scheduler::{RV_SEQUENCE, WarningSib};

use super::{SIB1_PERIOD_MS, Settings, SettingsError};
use crate::rrc::{Beam, Monitoring, Occasion, SiWindow, Sib1};

/// One transmission of a window's block.
#[derive(Clone, Copy, Debug)]
pub(super) struct BlockCopy {
    pub ssb: u8,
    pub dci_symbol: u8,
    /// Each beam has version 0 first, since that alone decodes by itself at any code rate.
    pub rv: u8,
}

/// The window of one entry of SIB1's list.
#[derive(Debug)]
pub(super) struct Window {
    /// The entry's index in the list, from 0.
    pub entry: u8,
    pub period_ms: u32,
    pub times: SiWindow,
    /// By slot, from the window's start.
    copies: Vec<Option<BlockCopy>>,
}

impl Window {
    /// What to send `open_for` slots into the window, if anything.
    pub fn copy_at(&self, open_for: u64) -> Option<BlockCopy> {
        *self.copies.get(open_for as usize)?
    }
}

/// Finds the warning SIBs their windows, behind those that `sib1` lists.
pub(super) struct Planner<'a> {
    pub settings: &'a Settings,
    pub sib1: &'a Sib1,
    pub beams: &'a [Beam],
    /// A bit for each slot of two frames that may have an SSB or SIB1.
    pub taken_slots: u64,
    pub window_slots: u32,
}

impl Planner<'_> {
    /// By SIB, then by its position among the warning entries. The primary notification gets the
    /// shortest period that is free and `in_time`.
    pub fn plan(&self, in_time: impl Fn(u32) -> bool) -> Result<[Vec<Window>; 3], SettingsError> {
        let (ordinary, period_ms) = (&self.sib1.schedule, self.settings.period_ms);
        let taken = |primary_ms| {
            let periods = ordinary.iter().map(|entry| entry.period_ms);
            Vec::from_iter(periods.chain([primary_ms, period_ms, period_ms]))
        };
        let texts = |sib, count| {
            let window = |position| self.window(sib, position, &taken(period_ms));
            (0..count).map(window).collect::<Result<Vec<_>, _>>()
        };
        let cmas = texts(WarningSib::Cmas, 3)?;
        let mut primaries = (SI_PERIODS_MS.into_iter().filter(|&ms| in_time(ms)))
            .map(|ms| self.window(WarningSib::Primary, 0, &taken(ms)));
        let refusal = self.overlap(WarningSib::Primary, SI_PERIODS_MS[0]);
        let primary = primaries.find_map(Result::ok).ok_or(refusal)?;
        Ok([vec![primary], texts(WarningSib::EtwsText, 2)?, cmas])
    }

    /// `periods` are those of the whole list, in ms.
    fn window(
        &self,
        sib: WarningSib,
        position: usize,
        periods: &[u32],
    ) -> Result<Window, SettingsError> {
        let per_ms = u32::from(self.sib1.spacing.slots_per_subframe());
        let entry = self.sib1.schedule.len() + position;
        let period_ms = periods[entry];
        let times = |index: usize| SiWindow::new(index, self.window_slots, periods[index] * per_ms);
        let (opens, period) = (entry as u32 * self.window_slots, period_ms * per_ms);
        let is_clear = |own: &SiWindow| {
            let others = (0..periods.len()).filter(|&index| index != entry);
            opens < period && others.filter_map(times).all(|other| own.is_clear_of(other))
        };
        let times = times(entry).filter(is_clear);
        let times = times.ok_or_else(|| self.overlap(sib, period_ms))?;

        // The next period's SIB1 may no longer list the SIB.
        let sib1_changes = (opens + 1).next_multiple_of(SIB1_PERIOD_MS as u32 * per_ms);
        let slots = opens..sib1_changes.min(opens + self.window_slots);
        let mut occasions = vec![Vec::new(); slots.len()];
        for &beam in self.beams {
            for occasion in self.steady_occasions(beam, slots.clone(), period) {
                occasions[(occasion.slots.start - opens) as usize]
                    .push((beam.ssb, occasion.symbol));
            }
        }
        // A slot has one block, for the beam that has had the fewest of those that listen in it.
        let mut counts = [0; MAX_BEAMS];
        let copy = |listening: Vec<(u8, u8)>| {
            let neediest = listening
                .into_iter()
                .min_by_key(|&(ssb, _)| counts[usize::from(ssb)]);
            let (ssb, dci_symbol) = neediest?;
            let count = &mut counts[usize::from(ssb)];
            let rv = *RV_SEQUENCE[..self.settings.transmissions.into()].get(*count)?;
            *count += 1;
            Some(BlockCopy {
                ssb,
                dci_symbol,
                rv,
            })
        };
        let copies = occasions.into_iter().map(copy).collect();
        match self
            .beams
            .iter()
            .find(|beam| counts[usize::from(beam.ssb)] == 0)
        {
            Some(&Beam { ssb, .. }) => Err(SettingsError::NoSlot { sib: sib.nr(), ssb }),
            None => Ok(Window {
                entry: entry as u8,
                period_ms,
                times,
                copies,
            }),
        }
    }

    /// The occasions of a beam in free `slots` of a window that it also has in each later window.
    /// Windows differ only if the search space has a longer period than they have.
    fn steady_occasions(&self, beam: Beam, slots: Range<u32>, period: u32) -> Vec<Occasion> {
        let search_period = match self.sib1.si_monitoring {
            Some(Monitoring::Listed { period, .. }) => period,
            _ => 1,
        };
        let mut occasions = self.sib1.si_occasions(beam, slots.clone());
        occasions.retain(|occasion| self.is_free(occasion.slots.start));
        let shifts = (1..).map(|windows| windows * period);
        for shift in shifts.take_while(|shift| !shift.is_multiple_of(search_period)) {
            let later = (self.sib1).si_occasions(beam, slots.start + shift..slots.end + shift);
            let key = |occasion: &Occasion, shift| (occasion.slots.start + shift, occasion.symbol);
            occasions.retain(|own| later.iter().any(|other| key(own, shift) == key(other, 0)));
        }
        occasions
    }

    /// A block needs a whole slot beside no SSB, and a slot has one DCI for the SI-RNTI at most.
    fn is_free(&self, slot: u32) -> bool {
        let place = slot % (2 * u32::from(self.sib1.spacing.slots_per_frame()));
        (self.taken_slots | self.settings.reserved_slots) >> place & 1 == 0
            && self.sib1.duplex.is_downlink(slot)
    }

    fn overlap(&self, sib: WarningSib, period_ms: u32) -> SettingsError {
        SettingsError::Overlap {
            sib: sib.nr(),
            window_slots: self.window_slots,
            period_ms,
        }
    }
}
