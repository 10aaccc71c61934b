//! All that is fixed for a cell, worked out and checked once, at start.

use std::sync::Arc;

use phy_nr::{MAX_BLOCK_OCTETS, SiKind};
use scheduler::{ByListing, Listing, PRIMARY_DEADLINE_MS, Technology, WarningSib};

use super::blocks::{Block, Sizes};
use super::window::{Planner, Window};
use super::{SIB1_INTERVAL_MS, SIB1_PERIOD_MS, Settings, SettingsError};
use crate::rrc::{self, IDENTITIES, SiEntry, Sib1, WARNING_SIBS};

/// The length of the windows in a cell whose SIB1 has no schedule of its own.
const WINDOW_MS: u32 = 10;

/// SIB1 for every listing.
pub type Sib1Variants = ByListing<Block>;

/// The fixed part of a cell's schedule. Only a cell that can carry warnings in time gets one.
#[derive(Debug)]
pub struct Timetable {
    settings: Settings,
    idle_sib1: Sib1,
    window_slots: u32,
    /// By slot of the paging cycle: whether some identity is paged in it.
    pub(super) occasions: Vec<bool>,
    /// By SIB, then by its position among the warning entries.
    pub(super) windows: [Vec<Window>; 3],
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
        timetable.sib1 = Arc::new(timetable.sib1_variants(&timetable.settings.sib1)?);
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

    /// Adds the warning entries to a SIB1 that keeps this timetable, such as a host's with another
    /// value tag.
    pub(super) fn sib1_variants(&self, sib1: &[u8]) -> Result<Sib1Variants, SettingsError> {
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
        ByListing::new(|listing| {
            let entries: Vec<_> = listing.sibs().map(entry).collect();
            let message = rrc::extend_sib1(sib1, self.window_slots, &entries)?;
            let block = self.sizes.pad(SiKind::Sib1, &message);
            block.ok_or_else(|| SettingsError::TooLarge {
                what: "SIB1",
                octets: message.len(),
                room: self.sizes.largest(MAX_BLOCK_OCTETS),
                rate: self.settings.max_code_rate,
            })
        })
    }

    pub(super) fn window(&self, sib: WarningSib, listing: Listing) -> Option<&Window> {
        self.windows[sib as usize].get(listing.position(sib)?)
    }

    /// A woken handset may spend one occasion of search space 0 on finding the SSB.
    pub(super) fn sib1_wait_ms(&self) -> u64 {
        (SIB1_INTERVAL_MS + self.settings.sib1_interval_ms).into()
    }

    /// One period more than the windows, for one that is already open when SIB1 has been read.
    pub(super) fn bound_with_period(&self, period_ms: u32, windows: usize) -> u64 {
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
