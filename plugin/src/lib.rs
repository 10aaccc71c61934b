//! The C ABI of `host`. `include/warncast.h` is generated from this crate.
//!
//! Within an ABI version no structure changes, and what is new comes as new functions.

#![warn(missing_docs)]
// All of this crate is FFI. What callers must keep to is stated once, at the top of the header.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

#[doc(hidden)]
pub mod boundary;
mod cell;
mod nr;
#[doc(hidden)]
pub mod served;
mod status;
mod tick;
mod warnings;

pub use cell::*;
pub use nr::*;
pub use status::*;
pub use tick::*;
pub use warnings::*;

/// The version of the structures and functions in this header.
pub const WARNCAST_ABI_VERSION: u32 = 1;

/// The newest ABI version that the loaded library serves.
#[unsafe(no_mangle)]
pub extern "C" fn warncast_abi_version() -> u32 {
    WARNCAST_ABI_VERSION
}
