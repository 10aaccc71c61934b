//! What the scheduler must know of its cell, and why a cell is refused.

use phy::{DciFormat, Downlink, Duplex};
use scheduler::keys::{check_broadcast, require};

use super::Experiments;
use crate::rrc;
use crate::rrc::{Nb, PagingConfig};

/// A cell, be it ours or a host's.
#[derive(Clone, Debug)]
pub struct Settings {
    pub cell: phy::Cell,
    /// As `sib1` states it.
    pub duplex: Duplex,
    pub paging: PagingConfig,
    pub dci: DciFormat,
    /// The period of SIB11 and SIB12.
    pub period_ms: u32,
    /// The limit on (block + CRC) / coded bits.
    pub max_code_rate: f64,
    /// How often a block is sent in its window, if the window has room: 1 to 4.
    pub transmissions: u8,
    /// SIB1 without warnings. It gives the window length and the ordinary SI messages' periods.
    pub sib1: Vec<u8>,
    /// The ordinary SI messages, in SIB1's order. Empty when a host sends its own.
    pub si_messages: Vec<Vec<u8>>,
    /// Bit n keeps subframe n of every 40 free of system information.
    pub reserved_subframes: u64,
    /// Whether nothing else is scheduled, so that a page may take what its subframe has spare.
    pub owns_downlink: bool,
    /// The smallest control region that the cell uses.
    pub min_cfi: u8,
    /// Caps the text in a segment, for comparisons with stacks that use a fixed size.
    pub segment_limit: Option<usize>,
    pub experiments: Experiments,
}

impl Settings {
    pub fn downlink(&self) -> Downlink {
        Downlink::new(self.cell, self.duplex)
    }

    pub(super) fn is_reserved(&self, time: u64) -> bool {
        self.reserved_subframes >> (time % 40) & 1 == 1
    }

    pub(super) fn check_ranges(&self) -> Result<(), SettingsError> {
        self.downlink().validate()?;
        let (cycle_ms, reserved, cfi) =
            (self.paging.cycle_ms, self.reserved_subframes, self.min_cfi);
        let check = || {
            let is_cycle = PagingConfig::CYCLES_MS.contains(&cycle_ms);
            require(is_cycle, "cycle_ms", cycle_ms, "320, 640, 1280 or 2560")?;
            check_broadcast(self.period_ms, self.max_code_rate, self.transmissions)?;
            require(
                reserved >> 40 == 0,
                "reserved_subframes",
                reserved,
                "bits 0 to 39",
            )?;
            require((1..=3).contains(&cfi), "cfi", cfi, "1, 2 or 3")
        };
        check().map_err(|error| match error {
            rrc::Error::Value {
                field,
                value,
                accepted,
            } => SettingsError::Range {
                field,
                value,
                accepted,
            },
            other => other.into(),
        })
    }
}

/// Why a cell cannot carry warnings as the standard demands.
#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error("{field} cannot be {value}: use {accepted}")]
    Range {
        field: &'static str,
        value: String,
        accepted: &'static str,
    },
    #[error(transparent)]
    Cell(#[from] phy::Error),
    #[error("SIB1: {0}")]
    Sib1(#[from] rrc::Error),
    #[error(
        "nb = \"{nb}\" pages in subframe 5, where SIB1 is sent, and this cell's control region \
         holds only one common DCI: use \"{most}\" or less, or a wider cell"
    )]
    OneDci { nb: Nb, most: Nb },
    #[error(
        "nb = \"4T\" pages in the special subframe, and with special_subframe = {0} its three \
         downlink symbols carry no block: use \"2T\" or less, or a special_subframe other than 0 and 5"
    )]
    ShortDwpts(u8),
    #[error(
        "nb = \"4T\" pages in subframes 1 and 6, whose two control symbols hold no common DCI in \
         this cell: use \"2T\" or less, or a wider cell"
    )]
    NoDciInSpecial,
    #[error(
        "no subframe in the {window_ms} ms window of {what} can start a block: each is uplink, \
         SIB1's, reserved, or without room for another DCI{remedy}"
    )]
    NoSubframe {
        what: String,
        window_ms: u32,
        remedy: &'static str,
    },
    #[error("the control region cannot hold a common DCI: use a smaller phich_resource")]
    NoDci,
    #[error(
        "{what} takes {octets} octets, and its subframes carry at most {room} at \
         max_code_rate = {rate}: raise max_code_rate, or use a wider cell{or_window}"
    )]
    TooLarge {
        what: String,
        octets: usize,
        room: usize,
        rate: f64,
        or_window: &'static str,
    },
    #[error(
        "with SI windows of {window_ms} ms, the window of {what} (period {period_ms} ms) would \
         overlap another: use a shorter window_ms or longer periods"
    )]
    Overlap {
        what: String,
        window_ms: u32,
        period_ms: u32,
    },
    #[error("subframe {subframe} of every 40 is reserved, but {what} must be sent in it")]
    Reserved { subframe: u64, what: &'static str },
    #[error("SIB1 lists SIB{0} already: give it without the warning SIBs")]
    AlreadyListed(u8),
    #[error(
        "a new SIB1 must keep the window length, the SI periods and the tdd-Config of the first"
    )]
    ScheduleChanged,
    #[error("SIB1 cannot be replaced in a cell that sends the experimental ETWS tag")]
    Tagged,
}
