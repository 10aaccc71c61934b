//! Turns the configuration of another stack into warncast's cell and warning files.

pub mod srsran;
