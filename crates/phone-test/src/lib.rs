//! Tests how a phone or a modem handles public warnings.
//!
//! A [`Case`] lists steps. A [`Bench`] joins a cell to a phone, carries the steps out in air time,
//! and gives a [`Report`]. Nothing here prints or takes over a signal.

mod air;
mod bench;
mod case;
#[doc(hidden)]
pub mod fuzzing;
mod judge;
mod phone;
mod report;
mod serials;
mod step;
pub mod suite;
#[cfg(test)]
mod tests;
mod trial;
mod watch;

pub use bench::{Bench, Options, Stage};
pub use case::Case;
pub use phone::{Operator, PhoneLink};
pub use report::{CaseReport, Report, Verdict};

/// Why a case ends before its last step.
#[derive(Debug)]
enum Halt {
    /// The phone has done wrong.
    Fail(String),
    /// This cell or this link to the phone cannot judge the case.
    Skip(String),
    /// The cell or the link is lost, or the run is told to stop. No other case can run.
    Abort(anyhow::Error),
}

impl From<anyhow::Error> for Halt {
    fn from(error: anyhow::Error) -> Self {
        Self::Abort(error)
    }
}
