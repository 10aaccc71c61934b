//! Public warnings (ETWS and CMAS) for LTE and 5G NR test cells.
//!
//! [`warning`] turns a text into what a cell broadcasts, and [`host`] schedules it inside another
//! base station. These two need no feature. The feature `cell` adds the modules `cell`, which runs
//! a whole cell on warncast's own PHY, and `listen`, which decodes a recording. The default feature
//! `cli` adds those and the program.

#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub mod warning {
    //! Warnings: text, alphabets, CB Data, identifiers, serial numbers and areas.
    //!
    //! A [`Draft`] is what a user writes. Composing it gives a [`Warning`], which is what a cell sends:
    //!
    //! ```
    //! use warncast::warning::Draft;
    //!
    //! let composed = Draft::from_text("This is a test.").compose()?;
    //! let content = composed.warning.content.unwrap();
    //! assert_eq!(content.text()?.text, "This is a test.");
    //! # Ok::<(), warncast::warning::Error>(())
    //! ```

    pub use ::warning::{
        Alphabet, Area, Class, Composed, Content, Disaster, Draft, Error, Key, Language, MessageId,
        Point, Primary, Scope, Serial, Shape, Text, Trigger, Warning, WarningType, printable,
    };
}

pub mod host {
    //! The scheduler inside another eNodeB.
    //!
    //! The host describes its cell in a [`Config`] and gets two halves. The [`Control`] starts and
    //! cancels warnings, from any thread. The [`Ticker`] says once a TTI what to send, and never
    //! waits, allocates or frees.
    //!
    //! The host keeps its own SI messages, its paging records, its resource blocks and its CCEs.
    //! It sends the SIB1 that the ticker gives instead of its own.
    //!
    //! ```
    //! use warncast::host::{self, Bandwidth, Config, Kind};
    //! use warncast::warning::Draft;
    //!
    //! # let sib1 = hex::decode("404004030001000010181460108280").unwrap();
    //! let (control, mut ticker) = host::open(&Config::new(Bandwidth::Prb25, &sib1))?;
    //! let receipt = control.send(&Draft::from_text("This is a test."))?;
    //! assert_eq!(receipt.segments, 1);
    //!
    //! let mut pages = 0;
    //! for tti in 0..320 {
    //!     for block in &ticker.tick(tti)?.blocks {
    //!         // A MAC would allocate `block.grant`, or one of its own, for `block.payload`.
    //!         pages += usize::from(matches!(block.kind, Kind::Paging(_)));
    //!     }
    //! }
    //! assert_eq!(pages, 32);
    //! # Ok::<(), host::Error>(())
    //! ```

    pub use ::host::{
        Bandwidth, Block, Channel, Config, Control, DciFormat, Error, Grant, Indications, Kind, Nb,
        PhichResource, Plan, Receipt, Status, Tdd, Ticker, open, set_indications,
    };
}

#[cfg(feature = "cell")]
pub mod cell {
    //! A whole LTE or NR cell, as `warncast run` has it. A process may run several.
    //!
    //! A cell takes over no signal and prints nothing. It logs through the crate `tracing`, if the
    //! program has a subscriber. `examples/cell.rs` runs two cells and decodes their samples.
    //!
    //! ```
    //! use warncast::cell::Builder;
    //! use warncast::warning::Draft;
    //!
    //! let cell = Builder::lte().start()?;
    //! let receipt = cell.send(&Draft::from_text("This is a test."))?;
    //! cell.run_for(receipt.reach_all_within)?;
    //! cell.cancel(receipt.key)?;
    //! cell.stop()?;
    //! # Ok::<(), warncast::cell::Error>(())
    //! ```

    pub use ::cell::api::{Builder, Error, RunningCell};
    pub use ::host::{Receipt, Status};
}

#[cfg(feature = "cell")]
pub mod listen {
    //! What a phone would show, from a recording of an LTE or NR downlink.

    pub use ::listen::api::{Error, Heard, alerts_in};
}
