//! The windows of the warning SIBs (TS 38.331 5.2.2.3.2), and which of their slots carry a block.

use arrayvec::ArrayVec;
use phy_nr::SYMBOLS;
use scheduler::rrc::SI_PERIODS_MS;
use scheduler::{RV_SEQUENCE, WarningSib};

use super::{HYPERFRAME_MS, SIB1_PERIOD_MS, Settings, SettingsError};
use crate::rrc::{Monitoring, SiWindow, Sib1};

/// The window of one entry of SIB1's list.
#[derive(Debug)]
pub(super) struct Window {
    /// The entry's index in the list, from 0.
    pub entry: u8,
    pub period_ms: u32,
    pub times: SiWindow,
    /// The slots that carry the block, counted from the window's start.
    slots: ArrayVec<u64, { RV_SEQUENCE.len() }>,
}

impl Window {
    /// The redundancy version to send `open_for` slots into the window, if any. Version 0 is first,
    /// since it alone decodes by itself at any code rate.
    pub fn rv(&self, open_for: u64) -> Option<u8> {
        let index = self.slots.iter().position(|&slot| slot == open_for)?;
        Some(RV_SEQUENCE[index])
    }
}

/// Finds the warning SIBs their windows, behind those that `sib1` lists.
pub(super) struct Planner<'a> {
    pub settings: &'a Settings,
    pub sib1: &'a Sib1,
    pub monitoring: Monitoring,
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
        let is_always_free = |&slot: &u32| {
            let mut repeats = (slot..HYPERFRAME_MS as u32 * per_ms).step_by(period as usize);
            repeats.all(|slot| self.is_free(slot))
        };
        let free = (opens..sib1_changes.min(opens + self.window_slots)).filter(is_always_free);
        let slots: ArrayVec<_, _> = (free.map(|slot| u64::from(slot - opens)))
            .take(self.settings.transmissions.into())
            .collect();
        if slots.is_empty() {
            return Err(SettingsError::NoSlot(sib.nr()));
        }
        Ok(Window {
            entry: entry as u8,
            period_ms,
            times,
            slots,
        })
    }

    /// Slot 0 of a frame may have the SSB, and a slot has one DCI for the SI-RNTI at most.
    fn is_free(&self, slot: u32) -> bool {
        let per_frame = u32::from(self.sib1.spacing.slots_per_frame());
        !slot.is_multiple_of(per_frame)
            && self.sib1.monitored(Monitoring::AsSib1, slot) == 0
            && self.settings.reserved_slots >> (slot % (2 * per_frame)) & 1 == 0
            && usize::from(self.sib1.downlink_symbols(slot)) == SYMBOLS
            && self.sib1.monitored(self.monitoring, slot) > 0
    }

    fn overlap(&self, sib: WarningSib, period_ms: u32) -> SettingsError {
        SettingsError::Overlap {
            sib: sib.nr(),
            window_slots: self.window_slots,
            period_ms,
        }
    }
}
