//! `libwarncast_service`: every function of the plugin, and the service of a live cell.
//! `../include/warncast_service.h` is generated from this crate.

#![warn(missing_docs)]
// All of this crate is FFI or system calls. What callers must keep to is at the top of the headers.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod guest;
mod link;
mod serve;

pub use link::*;
pub use serve::*;
