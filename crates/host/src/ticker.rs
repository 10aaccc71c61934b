//! The half of a host's scheduler that runs once a TTI.

use std::fmt;
use std::sync::Arc;

use arrayvec::ArrayVec;
use phy::MAX_BLOCK_OCTETS;
use scheduler::CommandQueue;

use crate::recent::Recent;
use crate::{Error, Grant, Indications};
use lte::schedule::{HYPERFRAME, Scheduler, Timetable};
use scheduler::Carries;
use warning::Key;

/// How many TTIs can still be asked for. A host's PHY workers come a few TTIs apart, in any order.
const KEPT_PLANS: usize = 16;

/// What a block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The host's SIB1, with an entry for each warning SIB that is on air.
    Sib1,
    /// An SI message with SIB10, SIB11 or SIB12.
    #[non_exhaustive]
    Warning {
        /// 10, 11 or 12.
        sib: u8,
        /// The message's place in SIB1's list, from 0.
        si_index: u8,
        /// The warning's identifier and serial number.
        key: Key,
        /// The segment's number; 0 for SIB10.
        segment: u8,
    },
    /// A Paging message with no record. If the host has records for this TTI, it sends its own
    /// message instead, after [`set_indications`](super::set_indications).
    Paging(Indications),
}

/// A transport block to send.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// What it holds.
    pub kind: Kind,
    /// The RNTI, size and redundancy version, which the host keeps; and resource blocks and CCEs
    /// that keep the code rate, which it may choose otherwise.
    pub grant: Grant,
    /// The message, padded to the grant's size.
    pub payload: ArrayVec<u8, MAX_BLOCK_OCTETS>,
}

/// What to send in one TTI.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The CFI that the grants were sized for; 0 in an uplink subframe.
    pub cfi: u8,
    /// At most one block of system information, then at most one page.
    pub blocks: ArrayVec<Block, 2>,
}

/// Which of a TTI's blocks is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// SIB1 or a warning SIB.
    SystemInformation,
    /// The page.
    Paging,
}

/// Says what to send in each TTI. No call waits, allocates or frees, as long as the cell's
/// [`Control`](super::Control) lives.
pub struct Ticker(Recent<Timetable, Plan>);

impl Ticker {
    pub(super) fn new(timetable: Arc<Timetable>, queue: CommandQueue<Timetable>) -> Self {
        Self(Recent::new(timetable, queue, KEPT_PLANS, copy))
    }

    /// The plan for `tti`, which is SFN × 10 + subframe.
    ///
    /// The last 16 TTIs may be asked for in any order, and again with the same result. If the host
    /// skips a TTI, the library sends its blocks again later. A TTI up to 400 before the latest
    /// counts as past, and any other as still to come.
    pub fn tick(&mut self, tti: u32) -> Result<&Plan, Error> {
        self.0.plan(checked(tti)?)
    }

    /// Tells that a block of one of the last 400 TTIs was not sent. The broadcast then goes on
    /// until the phones that needed it have had another chance.
    pub fn report_failure(&mut self, tti: u32, channel: Channel) -> Result<(), Error> {
        let (scheduler, time) = self.0.failed(checked(tti)?)?;
        match channel {
            Channel::SystemInformation => scheduler.lost_si(time),
            Channel::Paging => scheduler.lost_page(time),
        }
        Ok(())
    }
}

fn checked(tti: u32) -> Result<u32, Error> {
    let exists = u64::from(tti) < HYPERFRAME;
    exists.then_some(tti).ok_or(Error::NoSuchTti(tti))
}

impl fmt::Debug for Ticker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticker").finish_non_exhaustive()
    }
}

fn copy(scheduler: &Scheduler, to: &mut Plan) {
    let (from, _) = scheduler.latest();
    to.cfi = from.air.cfi;
    to.blocks.clear();
    for (block, carries) in from.blocks() {
        let kind = match carries {
            Carries::Sib1 => Kind::Sib1,
            Carries::Paging => Kind::Paging(from.indications),
            Carries::Warning { sib, key, number } => Kind::Warning {
                sib: sib.lte(),
                si_index: from.si_index,
                key,
                segment: number,
            },
            // The host sends those itself, so the timetable has none.
            Carries::OtherSi => continue,
        };
        to.blocks.push(Block {
            kind,
            grant: block.grant,
            payload: block.payload.clone(),
        });
    }
}
