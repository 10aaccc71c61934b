//! How long a warning takes to reach every handset, beside the others that a cell holds.

use std::time::Duration;

use policy::{Change, Load};

use crate::{Technology, WarningSib};

/// TS 22.168 gives a primary notification 4 s to reach the handset.
pub const PRIMARY_DEADLINE_MS: u64 = 4000;

/// The time from a command until every identity has `warning`, in a cell that holds `all`.
///
/// Warnings that share a SIB take turns, so each waits for the segments of all. An ETWS warning
/// keeps the CMAS window in place through its pauses and past its last broadcast, but not past its
/// expiry. Then every handset has to be paged again.
pub fn bound<T: Technology>(
    timetable: &T,
    warning: Load<T::Encoded>,
    all: &[Load<T::Encoded>],
) -> Duration {
    let windows = |load: &Load<T::Encoded>, sib| T::messages(load.encoded).blocks(sib).len();
    let all_windows = |sib| all.iter().map(|other| windows(other, sib)).sum();
    let bound = |sib| timetable.delay_bound_ms(sib, all_windows(sib));
    let used = |sib: &WarningSib| windows(&warning, *sib) > 0;
    let bounds = WarningSib::ALL.into_iter().filter(used).map(bound);
    let undisturbed = Duration::from_millis(bounds.max().unwrap_or(0));

    let etws = all
        .iter()
        .find(|other| is_etws::<T>(other) && !is_etws::<T>(&warning));
    match etws.and_then(|etws| etws.time_left) {
        Some(moves_after) if moves_after < undisturbed => moves_after + undisturbed,
        _ => undisturbed,
    }
}

/// CMAS warnings take turns, and an ETWS warning moves their window as it starts or is stopped.
pub fn delays<T: Technology>(
    change: Change,
    other: Load<T::Encoded>,
    warning: Load<T::Encoded>,
) -> bool {
    !is_etws::<T>(&warning) && (change == Change::Start || is_etws::<T>(&other))
}

fn is_etws<T: Technology>(load: &Load<T::Encoded>) -> bool {
    T::messages(load.encoded).is_etws()
}
