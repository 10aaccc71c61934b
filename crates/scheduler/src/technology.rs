//! All that the shared scheduler asks of LTE or NR.

use std::fmt::Debug;
use std::sync::Arc;

use jiff::Timestamp;
use policy::Carrier;
use warning::{Key, Primary};

use crate::rrc::{Error, Segment};
use crate::{Admitted, Cut, Handset, IfLost, Messages, OnAir, Timing, Transmission, WarningSib};

/// A cell's timetable: how it writes warning SIBs, and in which tick it sends what.
///
/// A tick is a subframe in LTE and a slot in NR. Ticks count from the start of SFN 0, and never wrap.
pub trait Technology:
    Carrier<Encoded: Debug + Send + Sync> + Debug + Sized + Send + Sync + 'static
{
    /// A message in its transport block.
    type Block;
    /// The cell's SIB1 in every form that the scheduler may need.
    type Sib1: Debug + Send + Sync;
    /// What one tick carries.
    type Plan: Debug + Default + Send;
    /// What the technology remembers from one tick to the next.
    type State: Debug + Default + Send;
    type Handset: Handset;
    /// Why a SIB1 does not suit the timetable.
    type Error: std::error::Error + Send + Sync + 'static;

    /// The numbers of the warning SIBs, in the order of [`WarningSib::ALL`].
    const SIB_NUMBERS: [u8; 3];
    /// How often SIB1, and with it what is on air, can change.
    const SIB1_PERIOD_MS: u64;

    fn timing(&self) -> Timing;

    /// The time from one window of `sib` to the next.
    fn period_ms(&self, sib: WarningSib) -> u32;

    /// The longest time from a command until every identity has had `windows` windows of `sib`.
    fn delay_bound_ms(&self, sib: WarningSib, windows: usize) -> u64;

    /// The SIB1 with which the cell starts.
    fn first_sib1(&self) -> &Arc<Self::Sib1>;

    /// Prepares a host's new SIB1, such as one with another value tag. It must keep the timetable.
    fn next_sib1(&self, sib1: &[u8]) -> Result<Self::Sib1, Self::Error>;

    /// A handset that entered the cell before any warning began, so that only paging wakes it.
    fn idle_handset(&self, identity: u16) -> Self::Handset;

    /// The SI message of a primary notification.
    fn primary(key: Key, primary: &Primary) -> Vec<u8>;

    /// The SI message of a segment.
    fn segment(segment: &Segment) -> Result<Vec<u8>, Error>;

    /// The length of that message. The `first` segment has the coding scheme too.
    fn segment_octets(sib: WarningSib, first: bool, cut: Cut) -> usize;

    /// The largest block that the SIB's window carries, wherever in SIB1's list it stands.
    fn block_octets(&self, sib: WarningSib) -> usize;

    /// A cap on the text in a segment, for comparisons with stacks that use a fixed size.
    fn segment_limit(&self) -> Option<usize>;

    /// The smallest block that holds `message`, unless that is too large for the SIB's window.
    fn pad(&self, sib: WarningSib, message: &[u8]) -> Option<Self::Block>;

    /// The SI messages of an encoded warning.
    fn messages(encoded: &Self::Encoded) -> &Messages<Self::Block>;

    /// Whether some identity listens for paging in this tick.
    fn is_occasion(&self, time: u64) -> bool;

    /// Fills in the plan of the tick `time`, which `is_paged` if it must announce warnings. This runs
    /// for every tick on a real-time thread, so it must not lock, allocate, free or log.
    fn plan(
        &self,
        time: u64,
        is_paged: bool,
        on_air: &mut OnAir<Self>,
        plan: &mut Self::Plan,
    ) -> IfLost;

    fn transmissions(plan: &Self::Plan) -> impl Iterator<Item = Transmission<'_>>;

    /// How many parts of a warning the technology sends outside its SIBs: 64 at most. A broadcast
    /// lasts until [`plan`](Self::plan) has reported each of them as delivered.
    fn extra_parts(_encoded: &Self::Encoded) -> usize {
        0
    }

    /// Told when a tick that carried some of an extra part did not go on air.
    fn lose_extra_part(_state: &mut Self::State) {}

    /// Does any work that a warning needs while it is on air, and says whether there was some.
    /// The controller calls this regularly, off the real-time threads.
    fn maintain(&self, _warning: &Admitted<Self::Encoded>, _now: Timestamp) -> bool {
        false
    }

    fn sib_number(sib: WarningSib) -> u8 {
        Self::SIB_NUMBERS[sib as usize]
    }
}
