//! warncast's own cell, in either radio access technology.
//!
//! [`Lte`] and [`Nr`] each join a timetable to a PHY. The pipeline and the lab's tools know them
//! only as a [`OwnCell`], so a command chooses between the two once, with [`either!`].

mod config;
mod lte;
mod nr;
mod summary;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use anyhow::Result;
use radio::Signal;
use radio::pipeline::{Mark, Technology};
use scheduler::{Command, Payload, SibEncoder, WarningSib};
use warning::Key;

pub use self::config::{CellConfig, Rat};
pub use self::lte::Lte;
pub use self::nr::Nr;
pub use self::summary::CellSummary;

/// A cell that can keep the rules.
pub trait OwnCell: Technology<Command = Command<Self::Timetable>> + Clone {
    /// The policy's carrier.
    type Timetable: scheduler::Technology<Encoded: Payload> + SibEncoder;

    /// How often SIB1, and with it what is on air, can change.
    const SIB1_PERIOD_MS: u64;

    fn timetable(&self) -> &Arc<Self::Timetable>;

    fn signal(&self) -> Signal;

    fn summary(&self) -> CellSummary;

    fn period_ms(&self, sib: WarningSib) -> u32;

    /// The longest time from a command until every identity has a primary notification.
    fn primary_bound_ms(&self) -> u64;

    /// The same cell with at most this much CB Data in a segment, as other stacks have it.
    fn with_segment_limit(&self, octets: usize) -> Result<Self>;

    /// The same cell as it would be among other traffic, with no spare room to use.
    fn under_load(&self) -> Result<Self> {
        Ok(self.clone())
    }

    /// How many slots of a frame can carry a block.
    fn downlink_slots(&self) -> u64;

    /// What a slot carries, in the order of its marks.
    fn transmissions(slot: &Self::Slot) -> impl Iterator<Item = Transmission<'_>>;

    /// The number that the technology gives a warning SIB.
    fn sib_number(sib: WarningSib) -> u8 {
        Self::Timetable::number(sib)
    }
}

/// A transport block, or NR's short message, which takes no resource blocks.
#[derive(Clone, Copy, Debug)]
pub struct Transmission<'a> {
    pub rnti: u16,
    pub payload: &'a [u8],
    /// The redundancy version: 0 for a first transmission.
    pub rv: u8,
    pub prbs: u8,
}

#[derive(Clone, Debug)]
pub enum LteOrNr {
    Lte(Lte),
    Nr(Nr),
}

/// Evaluates an expression, which is compiled twice, for the cell in an [`LteOrNr`].
#[macro_export]
macro_rules! either {
    ($any:expr, $cell:pat => $work:expr) => {
        match $any {
            $crate::LteOrNr::Lte($cell) => $work,
            $crate::LteOrNr::Nr($cell) => $work,
        }
    };
}

/// A transmitter or its samples, in the format that the sink takes.
#[derive(Debug)]
pub enum InFormat<F, I> {
    Cf32(F),
    Ci16(I),
}

/// Evaluates an expression, which is compiled twice, for what an [`InFormat`] holds.
#[macro_export]
macro_rules! in_format {
    ($either:expr, $held:pat => $work:expr) => {
        match $either {
            $crate::InFormat::Cf32($held) => $work,
            $crate::InFormat::Ci16($held) => $work,
        }
    };
}

impl<T, F: Iterator<Item = T>, I: Iterator<Item = T>> Iterator for InFormat<F, I> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        in_format!(self, iterator => iterator.next())
    }
}

fn mark_of_warning(sib: WarningSib, key: Key, segment: u8) -> Mark {
    match sib {
        WarningSib::Primary => Mark::Primary(key),
        WarningSib::EtwsText => Mark::EtwsText(key, segment),
        WarningSib::Cmas => Mark::Cmas(key, segment),
    }
}

/// The SIB and the warning of a block that carries one.
pub fn warning_of(mark: Mark) -> Option<(WarningSib, Key)> {
    match mark {
        Mark::Primary(key) => Some((WarningSib::Primary, key)),
        Mark::EtwsText(key, _) => Some((WarningSib::EtwsText, key)),
        Mark::Cmas(key, _) => Some((WarningSib::Cmas, key)),
        Mark::Sib1 | Mark::OtherSi | Mark::Paging => None,
    }
}
