//! What the scheduler must know of its cell, and why a cell is refused.

use phy_nr::MAX_BLOCK_OCTETS;
use scheduler::keys::{check_broadcast, require};
use scheduler::rrc::SI_PERIODS_MS;

use super::SIB1_INTERVAL_MS;
use crate::rrc;

/// A cell, be it ours or a host's.
#[derive(Clone, Debug)]
pub struct Settings {
    /// SIB1 without warnings. It gives the spacing, the TDD pattern, the search spaces, the paging
    /// occasions and any ordinary SI messages.
    pub sib1: Vec<u8>,
    /// The time from one transmission of SIB1 to the next: 20, 40, 80 or 160.
    pub sib1_interval_ms: u32,
    /// The period of SIB7 and SIB8.
    pub period_ms: u32,
    /// The limit on (block + CRC) / coded bits, in 48 resource blocks.
    pub max_code_rate: f64,
    /// A further limit on the blocks of warning SIBs.
    pub max_block_octets: usize,
    /// How often a block is sent in its window, if the window has room: 1 to 4.
    pub transmissions: u8,
    /// Bit n keeps slot n of every two frames free of warning SIBs.
    pub reserved_slots: u64,
    /// Caps the text in a segment, for comparisons with stacks that use a fixed size.
    pub segment_limit: Option<usize>,
}

/// Why a cell cannot carry warnings as the standard demands.
#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error(transparent)]
    Rrc(#[from] rrc::Error),
    #[error("the host's SIB1 lists SIB{0} already: leave the warning SIBs out of it")]
    AlreadyListed(u8),
    #[error("SIB1 announces {0} SSBs, and only cells with one beam are served")]
    Beams(u8),
    #[error("SIB1 has no {0}, so phones would get no warning: add that search space")]
    NoSearchSpace(&'static str),
    #[error(
        "phones with the paging identity {0} have no paging occasion: give paging a search space \
         that is monitored in every paging frame"
    )]
    NoOccasion(u16),
    #[error(
        "windows of {window_slots} slots leave SIB{sib} no place of its own in a period of \
         {period_ms} ms: shorten the windows, or lengthen the periods"
    )]
    Overlap {
        sib: u8,
        window_slots: u32,
        period_ms: u32,
    },
    #[error(
        "the window of SIB{0} has no downlink slot that phones monitor and that is free of the \
         SSB, SIB1 and reserved_slots"
    )]
    NoSlot(u8),
    #[error(
        "{what} takes {octets} octets, and blocks hold {room} at the code rate {rate}: \
         raise max_code_rate"
    )]
    TooLarge {
        what: &'static str,
        octets: usize,
        room: usize,
        rate: f64,
    },
    #[error("the new SIB1 must keep the spacing, the search spaces, paging and the SI schedule")]
    ScheduleChanged,
}

impl Settings {
    /// A cell with this SIB1, and every default.
    pub fn new(sib1: Vec<u8>) -> Self {
        Self {
            sib1,
            sib1_interval_ms: SIB1_INTERVAL_MS,
            period_ms: SI_PERIODS_MS[0],
            max_code_rate: 0.4,
            max_block_octets: MAX_BLOCK_OCTETS,
            transmissions: 4,
            reserved_slots: 0,
            segment_limit: None,
        }
    }

    pub(super) fn check_ranges(&self) -> Result<(), rrc::Error> {
        let (interval, octets) = (self.sib1_interval_ms, self.max_block_octets);
        let is_interval = [20, 40, 80, 160].contains(&interval);
        require(
            is_interval,
            "sib1_interval_ms",
            interval,
            "20, 40, 80 or 160",
        )?;
        let is_size = (32..=MAX_BLOCK_OCTETS).contains(&octets);
        require(is_size, "max_block_octets", octets, "32 to 372")?;
        check_broadcast(self.period_ms, self.max_code_rate, self.transmissions)
    }
}
