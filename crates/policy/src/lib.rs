//! What is on air, and why. No I/O, clock, log or thread: time is an argument.
//!
//! Every way in translates to a [`Request`]. The [`Policy`] is driven in this order:
//!
//! 1. [`Policy::decide`] gives a [`Decision`] or a [`Refusal`], and changes nothing.
//! 2. [`Policy::apply`] carries a decision out, and gives its [`Effects`].
//!    A cell with a state file calls [`Decision::hold`] first, and [`Policy::release`] once the
//!    new warnings are stored.
//! 3. [`Policy::handle_progress`] takes the scheduler's reports, and [`Policy::handle_timeout`]
//!    is due at [`Policy::poll_timeout`].
//!
//! A [`Carrier`] is all that the policy knows of a radio technology.

mod alerts;
mod carrier;
mod decide;
mod decision;
mod entry;
mod event;
mod refusal;
mod request;
mod serials;
mod state;
#[cfg(test)]
mod tests;
mod timeline;

pub use alerts::{AlertFate, AlertLog, Fate};
pub use carrier::{Carrier, Change, Load, MAX_SEGMENTS, UnknownCarrier};
pub use decision::{Decision, Outcome, Receipt};
pub use entry::{End, Entry, Now, Progress, Record, WarningId};
pub use event::{Effects, Event, Launch};
pub use refusal::Refusal;
pub use request::{
    Action, Alert, AlertId, AlertStatus, LiveKey, Offer, Request, Selection, SerialChoice, Start,
};
pub use serials::{SerialLog, SerialUse};
pub use state::{History, Policy, Snapshot};
pub use timeline::{Timed, Timeline, Unsent};

/// How many warnings a cell holds at once, paused ones included.
pub const MAX_WARNINGS: usize = 64;

/// The answer to a [`Request`].
pub type Answer = Result<Outcome, Refusal>;

/// A running cell, as a link to the core network sees it.
pub trait Broadcaster: Send + Sync {
    /// Carries a request out, and returns without waiting for a disk. `reply` is called once,
    /// perhaps later and on another thread.
    fn submit_then(&self, request: &Request, reply: Box<dyn FnOnce(Answer) + Send>);

    /// The warnings that have not ended, oldest first.
    fn entries(&self) -> Vec<Entry>;
}

/// Appends an item, and forgets the oldest ones beyond `limit`.
fn push_bounded<T>(items: &mut std::collections::VecDeque<T>, item: T, limit: usize) {
    items.drain(..(items.len() + 1).saturating_sub(limit));
    items.push_back(item);
}
