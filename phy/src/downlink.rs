//! A cell with its duplex mode, and the room that each of its subframes has for control and data.

use crate::cell::{CCE_REGS, Cell, SLOT_SYMBOLS};
use crate::dci;
use crate::duplex::{Duplex, SubframeKind};
use crate::error::{Error, require};
use crate::grant::{DciFormat, Grant};
use crate::layout::control::Region;
use crate::layout::signals::sync_signal;
use crate::subframe::{Block, Subframe};

/// All that decides where a cell's channels lie. A [`Cell`] alone stands for an FDD downlink.
///
/// ```
/// use warncast_phy::{Bandwidth, Cell, Downlink, Tdd};
///
/// let downlink = Downlink::new(Cell::new(Bandwidth::Prb15, 1), Tdd::new(2, 7)?.into());
/// assert_eq!([0, 1, 2].map(|subframe| downlink.duplex.symbols(subframe)), [14, 10, 0]);
/// assert_eq!([2, 3].map(|cfi| downlink.cces(1, cfi)), [7, 0]);
/// # Ok::<(), warncast_phy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Downlink {
    /// What the synchronisation signals and the MIB tell.
    pub cell: Cell,
    /// The frame structure.
    pub duplex: Duplex,
}

impl From<Cell> for Downlink {
    fn from(cell: Cell) -> Self {
        Self::new(cell, Duplex::Fdd)
    }
}

impl Downlink {
    /// The downlink of `cell` in this mode.
    pub const fn new(cell: Cell, duplex: Duplex) -> Self {
        Self { cell, duplex }
    }

    /// Checks the cell, and that every subframe has room for its PHICH.
    pub fn validate(&self) -> Result<(), Error> {
        self.cell.validate()?;
        let crowded = (0..10).find(|&subframe| !self.region(subframe).holds_phich());
        require(
            crowded.is_none(),
            "the number of PHICH groups",
            crowded.map_or(0, |subframe| self.phich_groups(subframe)),
            "few enough for the first symbol: choose a smaller PHICH resource",
        )
    }

    /// Whether `subframe` can have this CFI. An uplink subframe has none, and in TDD
    /// subframes 1 and 6 have at most two control symbols (TS 36.211 table 6.7-1).
    pub fn allows_cfi(&self, subframe: u8, cfi: u8) -> bool {
        self.duplex.kind(subframe) != SubframeKind::Uplink && self.region(subframe).allows_cfi(cfi)
    }

    /// The PHICH groups of `subframe` (TS 36.211 6.9).
    pub fn phich_groups(&self, subframe: u8) -> usize {
        self.region(subframe).phich_groups()
    }

    /// Control channel elements of `subframe` with this CFI; none if it cannot have that CFI.
    pub fn cces(&self, subframe: u8, cfi: u8) -> usize {
        match self.duplex.kind(subframe) {
            SubframeKind::Uplink => 0,
            _ => self.region(subframe).pdcch_regs(cfi) / CCE_REGS,
        }
    }

    /// Bits in a DCI, without its CRC.
    pub fn dci_len(&self, format: DciFormat) -> usize {
        dci::len(format, self.cell.bandwidth, self.duplex.is_tdd())
    }

    /// Coded bits that the PDSCH carries for `grant`, which is two for each resource element
    /// of one port. There are none in a subframe that [has no PDSCH](Duplex::has_pdsch).
    #[inline(always)]
    pub fn pdsch_bits(&self, subframe: u8, cfi: u8, grant: &Grant) -> usize {
        let prbs = [0, 1].map(|slot| grant.prbs(self.cell.bandwidth, slot));
        let mut bits = 0;
        for symbol in self.pdsch_symbols(subframe, cfi) {
            bits += self.symbol_bits(subframe, symbol, prbs[symbol / SLOT_SYMBOLS]);
        }
        bits
    }

    /// Checks that a DCI can say `grant`, and that `subframe` has room for it with this CFI.
    pub fn validate_grant(&self, subframe: u8, cfi: u8, grant: &Grant) -> Result<(), Error> {
        require(
            self.duplex.has_pdsch(subframe),
            "the subframe of a block",
            subframe,
            "a downlink subframe, or a special one with a DwPTS of more than three symbols",
        )?;
        grant.validate_among(self.cces(subframe, cfi), self.cell.bandwidth)
    }

    /// Checks that this can be sent: every field in range, and no resource used twice.
    /// An uplink subframe has no blocks, and its `cfi` is not read.
    pub fn validate_subframe(&self, subframe: &Subframe) -> Result<(), Error> {
        let (number, cfi) = (subframe.subframe, subframe.cfi);
        require(subframe.sfn < 1024, "sfn", subframe.sfn, "0 to 1023")?;
        require(number < 10, "subframe", number, "0 to 9")?;
        let region = self.region(number);
        require(
            self.duplex.kind(number) == SubframeKind::Uplink || region.allows_cfi(cfi),
            "cfi",
            cfi,
            if region.short {
                "one that gives at most two symbols in subframes 1 and 6 of TDD, and two if the PHICH is extended"
            } else {
                "1 to 3, and give three symbols if the PHICH is extended"
            },
        )?;
        for Block { grant, payload } in &subframe.blocks {
            self.validate_grant(number, cfi, grant)?;
            require(
                payload.len() * 8 == usize::from(grant.tbs_bits),
                "the payload's length",
                payload.len(),
                "tbs_bits / 8",
            )?;
        }
        if let [Block { grant: a, .. }, Block { grant: b, .. }] = subframe.blocks.as_slice() {
            if a.cces().start < b.cces().end && b.cces().start < a.cces().end {
                return Err(Error::Overlap("control channel element"));
            }
            let bandwidth = self.cell.bandwidth;
            let shared = |slot| a.prbs(bandwidth, slot) & b.prbs(bandwidth, slot);
            if shared(0) | shared(1) != 0 {
                return Err(Error::Overlap("resource block"));
            }
        }
        Ok(())
    }

    /// The shape of the control region of `subframe`.
    pub(crate) fn region(&self, subframe: u8) -> Region {
        Region {
            cell: self.cell,
            phich_factor: self.duplex.phich_factor(subframe),
            short: self.duplex.is_tdd() && subframe % 5 == 1,
        }
    }

    /// The symbols of `subframe` that blocks fill.
    pub(crate) fn pdsch_symbols(&self, subframe: u8, cfi: u8) -> std::ops::Range<usize> {
        if !self.duplex.has_pdsch(subframe) {
            return 0..0;
        }
        self.cell.bandwidth.control_symbols(cfi)..self.duplex.symbols(subframe)
    }

    /// Whether the SSS, the PSS or the PBCH has the central 72 subcarriers of this symbol.
    pub(crate) fn centre_is_taken(&self, subframe: u8, symbol: usize) -> bool {
        matches!((subframe, symbol), (0, 7..=10))
            || sync_signal(self.duplex.is_tdd(), subframe, symbol).is_some()
    }

    /// Coded bits that the blocks `prbs` carry in one symbol after the control region.
    #[inline(always)]
    pub(crate) fn symbol_bits(&self, subframe: u8, symbol: usize, prbs: u128) -> usize {
        // Counted in half blocks, since the centre's edges split a block of an odd carrier.
        let mut halves = 2 * prbs.count_ones();
        if self.centre_is_taken(subframe, symbol) {
            let centre = self.cell.bandwidth.centre();
            let between = |first: usize, end: usize| prbs & ((1 << end) - (1 << first));
            halves -= between(centre.start / 12, centre.end.div_ceil(12)).count_ones();
            halves -= between(centre.start.div_ceil(12), centre.end / 12).count_ones();
        }
        2 * halves as usize * (6 - self.cell.reference_ports(symbol))
    }
}
