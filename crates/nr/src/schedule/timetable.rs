//! All that is fixed for a cell, worked out and checked once, at start.

use std::sync::Arc;

use phy_nr::{MAX_BLOCK_OCTETS, SiKind};
use scheduler::{Listing, PRIMARY_DEADLINE_MS, Timing, WarningSib};

use super::blocks::{Block, Sizes};
use super::window::{Planner, Window};
use super::{SIB1_INTERVAL_MS, SIB1_PERIOD_MS, Settings, SettingsError};
use crate::rrc::{self, IDENTITIES, SiEntry, Sib1, WARNING_SIBS};

/// The length of the windows in a cell whose SIB1 has no schedule of its own.
const WINDOW_MS: u32 = 10;

/// SIB1 for every listing.
#[derive(Debug, Default)]
pub struct Sib1Variants(Vec<Block>);

impl Sib1Variants {
    pub(super) fn get(&self, listing: Listing) -> &Block {
        &self.0[listing.index()]
    }
}

/// The fixed part of a cell's schedule. That it exists shows that the cell can keep the rules.
#[derive(Debug)]
pub struct Timetable {
    settings: Settings,
    idle_sib1: Sib1,
    window_slots: u32,
    /// By slot of the paging cycle: whether some identity is paged in it.
    occasions: Vec<bool>,
    /// By SIB, then by its position among the warning entries.
    windows: [Vec<Window>; 3],
    pub(super) sizes: Sizes,
    pub(super) sib1: Arc<Sib1Variants>,
}

impl Timetable {
    pub fn new(settings: Settings) -> Result<Arc<Self>, SettingsError> {
        settings.check_ranges()?;
        let sib1 = read_idle_sib1(&settings.sib1)?;
        let per_ms = u32::from(sib1.spacing.slots_per_subframe());
        let mut timetable = Self {
            window_slots: sib1.window_slots.unwrap_or(WINDOW_MS * per_ms),
            occasions: occasions(&sib1)?,
            windows: Default::default(),
            sizes: Sizes::new(settings.max_code_rate),
            sib1: Arc::default(),
            idle_sib1: sib1,
            settings,
        };
        let no_search_space = SettingsError::NoSearchSpace("searchSpaceOtherSystemInformation");
        let planner = Planner {
            settings: &timetable.settings,
            sib1: &timetable.idle_sib1,
            monitoring: timetable.idle_sib1.si_monitoring.ok_or(no_search_space)?,
            window_slots: timetable.window_slots,
        };
        let in_time = |period_ms| timetable.bound_with_period(period_ms, 1) <= PRIMARY_DEADLINE_MS;
        timetable.windows = planner.plan(in_time)?;
        timetable.sib1 = Arc::new(timetable.next_sib1(&timetable.settings.sib1)?);
        Ok(Arc::new(timetable))
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What SIB1 says while no warning is on air.
    pub fn idle_sib1(&self) -> &Sib1 {
        &self.idle_sib1
    }

    /// 1 or 2.
    pub fn slots_per_ms(&self) -> u64 {
        self.idle_sib1.spacing.slots_per_subframe().into()
    }

    /// Rounded up.
    pub fn window_ms(&self) -> u32 {
        self.window_slots.div_ceil(self.slots_per_ms() as u32)
    }

    pub fn period_ms(&self, sib: WarningSib) -> u32 {
        self.windows[sib as usize][0].period_ms
    }

    /// The largest block of a warning SIB.
    pub fn block_octets(&self) -> usize {
        self.sizes.largest(self.settings.max_block_octets)
    }

    /// The longest time from a command until every identity has had `windows` windows of `sib`.
    pub fn delay_bound_ms(&self, sib: WarningSib, windows: usize) -> u64 {
        self.bound_with_period(self.period_ms(sib), windows)
    }

    /// Adds the warning entries to a SIB1 that keeps this timetable, such as a host's with another
    /// value tag.
    pub fn next_sib1(&self, sib1: &[u8]) -> Result<Sib1Variants, SettingsError> {
        let (new, old) = (read_idle_sib1(sib1)?, &self.idle_sib1);
        let renamed = Sib1 {
            plmn: old.plmn,
            tac: old.tac,
            cell_id: old.cell_id,
            ..new
        };
        if renamed != *old {
            return Err(SettingsError::ScheduleChanged);
        }
        let entry = |sib: WarningSib| SiEntry {
            period_ms: self.period_ms(sib),
            sibs: vec![sib.nr()],
        };
        let mut variants = Vec::new();
        // The longest first, so that a refusal names the size that must fit.
        for listing in Listing::all().rev() {
            let entries: Vec<_> = listing.sibs().map(entry).collect();
            let message = rrc::extend_sib1(sib1, self.window_slots, &entries)?;
            let block = self.sizes.pad(SiKind::Sib1, &message);
            variants.push(block.ok_or_else(|| SettingsError::TooLarge {
                what: "SIB1",
                octets: message.len(),
                room: self.sizes.largest(MAX_BLOCK_OCTETS),
                rate: self.settings.max_code_rate,
            })?);
        }
        variants.reverse();
        Ok(Sib1Variants(variants))
    }

    pub(super) fn timing(&self) -> Timing {
        Timing {
            ticks_per_ms: self.slots_per_ms(),
            cycle: self.occasions.len() as u64,
            sib1_wait: self.sib1_wait_ms() * self.slots_per_ms(),
        }
    }

    pub(super) fn is_occasion(&self, time: u64) -> bool {
        self.occasions[(time % self.occasions.len() as u64) as usize]
    }

    pub(super) fn window(&self, sib: WarningSib, listing: Listing) -> Option<&Window> {
        self.windows[sib as usize].get(listing.position(sib)?)
    }

    /// A woken handset may spend one occasion of search space 0 on finding the SSB.
    fn sib1_wait_ms(&self) -> u64 {
        (SIB1_INTERVAL_MS + self.settings.sib1_interval_ms).into()
    }

    /// One period more than the windows, for one that is already open when SIB1 has been read.
    fn bound_with_period(&self, period_ms: u32, windows: usize) -> u64 {
        let awake = u64::from(self.idle_sib1.paging.cycle_ms) + self.sib1_wait_ms();
        SIB1_PERIOD_MS + awake + (windows as u64 + 1) * u64::from(period_ms)
    }
}

fn read_idle_sib1(octets: &[u8]) -> Result<Sib1, SettingsError> {
    let sib1 = Sib1::decode(octets)?;
    let mut listed = sib1.schedule.iter().flat_map(|entry| &entry.sibs);
    if let Some(&sib) = listed.find(|sib| WARNING_SIBS.contains(sib)) {
        return Err(SettingsError::AlreadyListed(sib));
    }
    match sib1.beams {
        1 => Ok(sib1),
        beams => Err(SettingsError::Beams(beams)),
    }
}

/// Of an occasion's two slots in search space 0, the second is free of the SSB.
fn occasions(sib1: &Sib1) -> Result<Vec<bool>, SettingsError> {
    (sib1.paging_monitoring).ok_or(SettingsError::NoSearchSpace("pagingSearchSpace"))?;
    let cycle = sib1.cycle_slots();
    let mut occasions = vec![false; cycle as usize];
    for identity in 0..IDENTITIES {
        let slot = sib1.occasion_of(identity).and_then(Iterator::last);
        let slot = slot.ok_or(SettingsError::NoOccasion(identity))?;
        occasions[(slot % cycle) as usize] = true;
    }
    Ok(occasions)
}
