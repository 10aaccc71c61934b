//! warncast's own cell, in either radio access technology.
//!
//! [`Lte`] and [`Nr`] each join a timetable to a PHY. The pipeline and the lab's tools know them
//! only as an [`OwnCell`], so a command chooses between the two once, with [`either!`].

mod config;
mod lte;
mod nr;
mod summary;
#[cfg(test)]
mod tests;

use anyhow::Result;
use radio::Signal;
pub use radio::pipeline::Phy;
use scheduler::{Technology, WarningSib};

pub use self::config::{CellConfig, Rat};
pub use self::lte::Lte;
pub use self::nr::Nr;
pub use self::summary::CellSummary;

/// A cell on warncast's own PHY, as reports and simulations see it.
pub trait OwnCell: Phy {
    fn signal(&self) -> Signal;

    fn summary(&self) -> CellSummary;

    /// The longest time from a command until every identity has a primary notification.
    fn primary_bound_ms(&self) -> u64 {
        self.timetable().delay_bound_ms(WarningSib::Primary, 1)
    }

    /// The same cell with at most this much CB Data in a segment, as other stacks have it.
    fn with_segment_limit(&self, octets: usize) -> Result<Self>;

    /// The same cell as it would be among other traffic, with no spare room to use.
    fn under_load(&self) -> Result<Self> {
        Ok(self.clone())
    }

    /// How many slots of a frame can carry a block.
    fn downlink_slots(&self) -> u64;

    /// The number that the technology gives a warning SIB.
    fn sib_number(sib: WarningSib) -> u8 {
        Self::Timetable::sib_number(sib)
    }
}

/// The idle handset of a cell's technology.
pub type HandsetOf<C> = <<C as Phy>::Timetable as Technology>::Handset;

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
