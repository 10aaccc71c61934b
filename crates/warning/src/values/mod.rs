//! How users write names, numbers, times and octets, in files and in flags. Each has one parser.

mod choice;
mod number;
pub mod octets;
pub mod scalar;
mod text;
mod time;

pub use choice::{Choice, choose, deserialize_choice, deserialize_named, name_of, same_name};
pub use number::{number, optional_number, parse_number, share};
pub use text::{is_unsafe_to_print, printable, quoted};
pub use time::{optional_time, time};
