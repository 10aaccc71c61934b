//! What a warning is: text, alphabets, CB Data, identifiers, serial numbers, areas and signatures.
//!
//! `warncast::warning` is the stable part of this crate.

mod area;
mod characters;
mod coding;
mod draft;
pub mod duplicates;
mod error;
mod exact;
mod gsm7;
mod identifier;
mod message;
#[cfg(feature = "openapi")]
mod openapi;
mod pages;
mod plmn;
mod scope;
mod serial;
pub mod signing;
mod trigger;
pub mod values;
mod wording;

pub use area::{Area, Point, Shape};
pub use coding::Coding;
pub use coding::{Alphabet, Language};
pub use draft::{Composed, Draft};
pub use error::Error;
pub use identifier::{Class, ShownAs};
pub use message::{Content, Key, MessageId, Primary, Serial, Warning, WarningType};
pub use pages::Text;
pub use pages::{MAX_PAGES, PAGE_OCTETS};
pub use plmn::Plmn;
pub use scope::Scope;
pub use serial::Disaster;
pub use trigger::Trigger;
pub use values::printable;
