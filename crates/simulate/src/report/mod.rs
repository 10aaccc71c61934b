//! What every simulation shares: block loss, and the ways to report times.

mod distribution;
mod loss;
pub mod plot;
mod table;

pub use distribution::{DEADLINE_MS, Distribution};
pub use loss::{Loss, random};
pub use plot::write_plot;
pub use table::{Table, percent, times_table};
