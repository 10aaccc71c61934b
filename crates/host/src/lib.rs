//! The scheduler inside another eNodeB or gNodeB. `warncast::host` is the stable part of this crate.

mod config;
mod control;
mod error;
pub mod nr;
mod recent;
#[cfg(test)]
mod tests;
mod ticker;

pub use config::Config;
pub use control::{Control, Receipt, Status};
pub use error::Error;
pub use phy::{Bandwidth, DciFormat, Grant, PhichResource, Tdd};
pub use ticker::{Block, Channel, Kind, Plan, Ticker};

pub use lte::rrc::{Indications, Nb};
use lte::schedule::Timetable;

/// Makes the two halves of a cell's scheduler, or says why the cell cannot carry warnings.
pub fn open(config: &Config) -> Result<(Control, Ticker), Error> {
    let timetable = Timetable::new(config.settings())?;
    let (control, queue) = Control::new(timetable.clone());
    Ok((control, Ticker::new(timetable, queue)))
}

/// Writes the host's Paging message to `out` with `indications` set, and returns its length.
///
/// The records are kept bit for bit, and the result is at most one octet longer. An empty `paging`
/// stands for a message with nothing in it, and gives two octets at most. Nothing is allocated.
pub fn set_indications(
    paging: &[u8],
    indications: Indications,
    out: &mut [u8],
) -> Result<usize, Error> {
    lte::rrc::set_indications(paging, indications, out).map_err(|error| match error {
        lte::rrc::Error::NoRoom { needed } => Error::NoRoom { needed },
        _ => Error::NotPaging,
    })
}
