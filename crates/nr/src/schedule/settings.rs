//! What the scheduler must know of its cell, and why a cell is refused.

use phy_nr::MAX_BLOCK_OCTETS;
use scheduler::keys::{check_broadcast, require};
use scheduler::rrc::SI_PERIODS_MS;

use super::SIB1_INTERVAL_MS;
use crate::layout::Sib1Copies;
use crate::rrc;

/// A cell, be it ours or a host's.
#[derive(Clone, Debug)]
pub struct Settings {
    /// SIB1 without warnings. It gives the spacing, the TDD pattern, the search spaces, the paging
    /// occasions and any ordinary SI messages.
    pub sib1: Vec<u8>,
    /// The BCCH-BCH message of any frame, which gives CORESET 0 and search space 0. Without it the
    /// cell must send SSB 0 alone, and is taken to have search space 0 of index 0 and 48 blocks.
    pub mib: Option<[u8; 3]>,
    /// Where our own cell sends SIB1. A host may use either of each beam's two slots.
    pub sib1_copies: Option<Sib1Copies>,
    /// The time from one transmission of SIB1 to the next: 20, 40, 80 or 160.
    pub sib1_interval_ms: u32,
    /// The period of SIB7 and SIB8.
    pub period_ms: u32,
    /// The limit on (block + CRC) / coded bits, in the resource blocks of CORESET 0.
    pub max_code_rate: f64,
    /// A further limit on the blocks of warning SIBs.
    pub max_block_octets: usize,
    /// How often a block is sent to each beam in its window, if the window has room: 1 to 4.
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
    #[error(
        "SIB1 announces other SSBs than index 0 alone, so the slots that phones watch depend on \
         the MIB: make the cell with warncast_nr_cell_new_with_mib"
    )]
    NeedsMib,
    #[error("this cell is not served: {0}")]
    Unserved(String),
    #[error("SIB1 has no {0}, so phones would get no warning: add that search space")]
    NoSearchSpace(&'static str),
    #[error(
        "phones with the paging identity {0} have no paging occasion: give paging a search space \
         that is monitored in every paging frame. Search space 0 needs ns = 1, an n of T/2 or \
         less, and an offset that puts its paging frames on those of SIB1"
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
        "the window of SIB{sib} has no downlink slot that phones on SSB {ssb} monitor and that is \
         free of the SSBs, SIB1 and reserved_slots: leave more whole downlink slots, send fewer \
         beams, or allow longer windows by a longer period_ms"
    )]
    NoSlot { sib: u8, ssb: u8 },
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
            mib: None,
            sib1_copies: None,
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
