//! What one slot of the downlink carries.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::cell::{Cell, SYMBOLS};
use crate::coreset::Candidate;
use crate::error::{Error, require};
use crate::grant::{Grant, MAX_BLOCK_OCTETS};

/// A transport block of system information, and its grant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    /// Where it goes.
    pub grant: Grant,
    /// Exactly as many bits as [`Grant::tbs_bits`] gives.
    pub payload: ArrayVec<u8, MAX_BLOCK_OCTETS>,
}

/// The short message of a DCI 1_0 for the P-RNTI (TS 38.331 6.5). It needs no block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShortMessage {
    /// Where the DCI goes.
    pub candidate: Candidate,
    /// The eight bits, of which the highest is sent first.
    pub bits: u8,
}

/// The contents of one slot. A handset expects at most one DCI for each RNTI.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    /// System frame number, 0 to 1023.
    pub sfn: u16,
    /// The slot in its frame: 0 to 9 at 15 kHz, 0 to 19 at 30 kHz.
    pub slot: u8,
    /// The BCCH-BCH message; read only where the cell [has an SSB](Cell::has_ssb). Every beam has
    /// the same.
    pub mib: [u8; 3],
    /// SIB1 or an SI message.
    pub block: Option<Block>,
    /// The short message.
    pub short_message: Option<ShortMessage>,
}

impl Slot {
    /// Checks that a valid `cell` can send this: every field in range, no resource used twice, no
    /// DCI in uplink symbols and no block outside the downlink ones.
    pub fn validate(&self, cell: &Cell) -> Result<(), Error> {
        require(self.sfn < 1024, "sfn", self.sfn, "0 to 1023")?;
        require(
            self.slot < cell.spacing.slots_per_frame(),
            "slot",
            self.slot,
            "0 to 9 at 15 kHz, or 0 to 19 at 30 kHz",
        )?;
        let ends_by = |end: usize, limit: u8| {
            require(
                end <= limit.into(),
                "slot",
                self.slot,
                "one with enough downlink symbols for what it carries",
            )
        };
        let (coreset, ssbs) = (cell.coreset0(), cell.ssbs_in(self.sfn, self.slot));
        let meets_ssb = |symbols: Range<usize>| {
            (ssbs.clone()).any(|index| overlap(&cell.ssb_case.symbols(index), &symbols))
        };
        for candidate in self.candidates() {
            candidate.validate(coreset)?;
            // Handsets watch for a DCI in flexible symbols too (TS 38.213 11.1).
            let before_uplink = SYMBOLS as u8 - cell.duplex.uplink_symbols(self.slot.into());
            ends_by(candidate.symbols(coreset).end, before_uplink)?;
            if meets_ssb(candidate.symbols(coreset)) {
                return Err(Error::Overlap("a DCI and the SSB"));
            }
        }
        let Some(Block { grant, payload }) = &self.block else {
            return Ok(());
        };
        require(
            payload.len() * 8 == usize::from(grant.validate(cell)?),
            "the payload's length",
            payload.len() as u64,
            "tbs_bits / 8",
        )?;
        ends_by(grant.symbols.range().end, cell.downlink_symbols(self.slot))?;
        let ssb = cell.ssb_vrbs().start.into()..cell.ssb_vrbs().end.into();
        let mut runs = grant.prb_runs(coreset.prb, cell.coreset0_first_crb().into());
        if meets_ssb(grant.symbols.range()) && runs.any(|run| overlap(&run, &ssb)) {
            return Err(Error::Overlap("the block and the SSB"));
        }
        let Some(ShortMessage { candidate, .. }) = self.short_message else {
            return Ok(());
        };
        let collides = match candidate.first_symbol == grant.candidate.first_symbol {
            true => overlap(&candidate.cces(), &grant.candidate.cces()),
            false => overlap(
                &candidate.symbols(coreset),
                &grant.candidate.symbols(coreset),
            ),
        };
        if collides {
            return Err(Error::Overlap("the two DCIs"));
        }
        match overlap(&candidate.symbols(coreset), &grant.symbols.range()) {
            true => Err(Error::Overlap("the short message and the block")),
            false => Ok(()),
        }
    }

    /// Where its DCIs go.
    pub(crate) fn candidates(&self) -> impl Iterator<Item = Candidate> + use<> {
        let granted = self.block.as_ref().map(|block| block.grant.candidate);
        (granted.into_iter()).chain(self.short_message.map(|message| message.candidate))
    }
}

fn overlap<T: PartialOrd>(a: &Range<T>, b: &Range<T>) -> bool {
    a.start < b.end && b.start < a.end
}
