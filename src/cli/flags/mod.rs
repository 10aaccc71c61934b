//! Flags that several commands share. Each group maps to a library's plain options.

mod cell;
mod control;
mod core_network;
mod message;
mod radio;
mod timing;
mod warning;

pub(crate) use cell::{CellFlags, PagingFlags, sweep};
pub(crate) use control::{ControlFlags, parse_address};
pub(crate) use core_network::CoreFlags;
pub(crate) use message::{Given, MessageFlags, TimedFile, read_warning_file};
pub(crate) use radio::{SinkFlags, SourceFlags, TuningFlags};
pub(crate) use timing::TimingFlags;
pub(crate) use warning::WarningFlags;

/// Gives the values of a library's enum their names and help on the command line.
macro_rules! flag_values {
    ($name:ident => $target:ty { $($(#[$about:meta])* $value:ident,)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
        pub(crate) enum $name {
            $($(#[$about])* $value,)+
        }

        impl From<$name> for $target {
            fn from(value: $name) -> Self {
                match value {
                    $($name::$value => Self::$value,)+
                }
            }
        }
    };
}
pub(crate) use flag_values;
