//! A whole cell, from its cell file.

mod file;
pub mod import;
mod own;

pub use file::CellFile;
pub use own::*;
