//! All that is fixed for a cell, worked out and checked once, at start.

use std::sync::Arc;

use phy_nr::{MAX_BLOCK_OCTETS, SiKind};
use scheduler::{ByListing, Listing, PRIMARY_DEADLINE_MS, Technology, WarningSib};

use super::beams::{Burst, Pages};
use super::blocks::{Block, Sizes, dci_places};
use super::window::{Planner, Window};
use super::{SIB1_INTERVAL_MS, SIB1_PERIOD_MS, Settings, SettingsError};
use crate::rrc::{self, Beam, Monitoring, SiEntry, Sib1, WARNING_SIBS};

/// A cell whose SIB1 has no schedule of its own gets the first of these lengths of window that
/// gives every beam a slot.
const WINDOWS_MS: [u32; 4] = [10, 20, 40, 80];

/// SIB1 for every listing.
pub type Sib1Variants = ByListing<Block>;

/// The fixed part of a cell's schedule. Only a cell that can carry warnings in time gets one.
#[derive(Debug)]
pub struct Timetable {
    settings: Settings,
    idle_sib1: Arc<Sib1>,
    window_slots: u32,
    beams: Vec<Beam>,
    /// By slot of two frames: the beam whose SIB1 it has, or in a host may have.
    sib1_beams: Vec<Option<Beam>>,
    /// By slot of the paging cycle: where some identity is paged in it.
    pub(super) occasions: Vec<Pages>,
    /// By SIB, then by its position among the warning entries.
    pub(super) windows: [Vec<Window>; 3],
    pub(super) sizes: Sizes,
    sib1_sizes: Sizes,
    pub(super) sib1: Arc<Sib1Variants>,
}

impl Timetable {
    pub fn new(settings: Settings) -> Result<Arc<Self>, SettingsError> {
        settings.check_ranges()?;
        let sib1 = read_idle_sib1(&settings.sib1)?;
        let burst = Burst::new(&sib1, settings.mib)?;
        let sizes = |room| Sizes::new(room, dci_places(burst.coreset0)[1], settings.max_code_rate);
        let mut timetable = Self {
            window_slots: 0,
            occasions: burst.pages(&sib1)?,
            sib1_beams: burst.sib1_beams(&sib1, settings.sib1_copies),
            windows: Default::default(),
            sizes: sizes(burst.room),
            sib1_sizes: sizes(settings.sib1_copies.map_or(burst.room, |own| own.room)),
            beams: burst.beams,
            sib1: Arc::default(),
            idle_sib1: Arc::new(sib1),
            settings,
        };
        (timetable.window_slots, timetable.windows) = timetable.plan_windows()?;
        timetable.sib1 = Arc::new(timetable.sib1_variants(&timetable.settings.sib1)?);
        Ok(Arc::new(timetable))
    }

    /// The length of the windows, and those of the warning SIBs. A refusal is the shortest's.
    fn plan_windows(&self) -> Result<(u32, [Vec<Window>; 3]), SettingsError> {
        let sib1 = &self.idle_sib1;
        match sib1.si_monitoring {
            None => Err(SettingsError::NoSearchSpace(
                "searchSpaceOtherSystemInformation",
            )),
            Some(Monitoring::AsSib1) => Err(SettingsError::Unserved(
                "SI messages are in search space 0, whose slots SIB1 may need: give \
                 searchSpaceOtherSystemInformation a search space of its own"
                    .into(),
            )),
            Some(_) => Ok(()),
        }?;
        // SIB1 does not say which frames have the SSBs, so all are kept free for them.
        let step = self.sib1_beams.len() / if sib1.ssb_period_ms == 5 { 4 } else { 2 };
        let is_taken = |&slot: &usize| {
            let has_ssb = |beam: &Beam| usize::from(beam.ssb / 2) == slot % step;
            self.sib1_beams[slot].is_some() || self.beams.iter().any(has_ssb)
        };
        let taken = (0..self.sib1_beams.len()).filter(is_taken);
        let taken_slots = taken.fold(0, |all, slot| all | 1 << slot);
        let plan = |window_slots| {
            let planner = Planner {
                settings: &self.settings,
                sib1,
                beams: &self.beams,
                taken_slots,
                window_slots,
            };
            let in_time = |period_ms| self.bound_with_period(period_ms, 1) <= PRIMARY_DEADLINE_MS;
            Ok((window_slots, planner.plan(in_time)?))
        };
        let [shortest, longer @ ..] = WINDOWS_MS.map(|ms| ms * self.slots_per_ms() as u32);
        match sib1.window_slots {
            Some(stated) => plan(stated),
            None => plan(shortest).or_else(|refusal| {
                (longer.into_iter().find_map(|slots| plan(slots).ok())).ok_or(refusal)
            }),
        }
    }

    /// The beams that the cell sends, from the lowest SSB index.
    pub fn beams(&self) -> &[Beam] {
        &self.beams
    }

    pub(super) fn pages(&self, time: u64) -> Pages {
        self.occasions[(time % self.occasions.len() as u64) as usize]
    }

    pub(super) fn sib1_beam(&self, time: u64) -> Option<Beam> {
        self.sib1_beams[(time % self.sib1_beams.len() as u64) as usize]
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What SIB1 says while no warning is on air.
    pub fn idle_sib1(&self) -> &Arc<Sib1> {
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
        if renamed != **old {
            return Err(SettingsError::ScheduleChanged);
        }
        let entry = |sib: WarningSib| SiEntry {
            period_ms: self.period_ms(sib),
            sibs: vec![sib.nr()],
        };
        ByListing::new(|listing| {
            let entries: Vec<_> = listing.sibs().map(entry).collect();
            let message = rrc::extend_sib1(sib1, self.window_slots, &entries)?;
            let block = self.sib1_sizes.pad(SiKind::Sib1, &message);
            block.ok_or_else(|| SettingsError::TooLarge {
                what: "SIB1",
                octets: message.len(),
                room: self.sib1_sizes.largest(MAX_BLOCK_OCTETS),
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
    match listed.find(|sib| WARNING_SIBS.contains(sib)).copied() {
        Some(sib) => Err(SettingsError::AlreadyListed(sib)),
        None => Ok(sib1),
    }
}
