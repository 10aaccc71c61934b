//! How long a warning takes to reach every handset, beside the others that a cell holds (rule 5).

use std::time::Duration;

use policy::{Change, Load};

use crate::{Payload, WarningSib};

/// TS 22.168 gives a primary notification 4 s to reach the handset.
pub const PRIMARY_DEADLINE_MS: u64 = 4000;

/// The bound of `warning` in a cell that holds `all`. `plain_ms(sib, windows)` is the time from a
/// command until every identity has had so many windows of a SIB that stays in its place.
///
/// Warnings that share a SIB take turns, so each waits for the segments of all. An ETWS warning
/// keeps the CMAS window in place through its pauses and past its last broadcast, but not past its
/// expiry. Then every handset has to be paged again.
pub fn bound<P: Payload>(
    warning: Load<P>,
    all: &[Load<P>],
    plain_ms: impl Fn(WarningSib, usize) -> u64,
) -> Duration {
    let windows = |load: &Load<P>, sib| load.encoded.messages().blocks(sib).len();
    let bound = |sib| plain_ms(sib, all.iter().map(|other| windows(other, sib)).sum());
    let used = |sib: &WarningSib| windows(&warning, *sib) > 0;
    let bounds = WarningSib::ALL.into_iter().filter(used).map(bound);
    let undisturbed = Duration::from_millis(bounds.max().unwrap_or(0));

    let etws = all
        .iter()
        .find(|other| is_etws(other) && !is_etws(&warning));
    match etws.and_then(|etws| etws.time_left) {
        Some(moves_after) if moves_after < undisturbed => moves_after + undisturbed,
        _ => undisturbed,
    }
}

/// CMAS warnings take turns, and an ETWS warning moves their window as it starts or is stopped.
pub fn delays<P: Payload>(change: Change, other: Load<P>, warning: Load<P>) -> bool {
    !is_etws(&warning) && (change == Change::Start || is_etws(&other))
}

fn is_etws<P: Payload>(load: &Load<P>) -> bool {
    load.encoded.messages().is_etws()
}
