//! Why a cell does not send what it is asked to.

use jiff::Timestamp;
use warning::Key;

use crate::{AlertId, MAX_SEGMENTS, MAX_WARNINGS};

/// The size of Warning Area Coordinates in TS 36.413 9.2.1.112.
pub(crate) const MAX_COORDINATE_OCTETS: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the warning has neither a text nor a primary notification")]
    Empty,
    #[error(
        "its {octets} octets do not fit in {MAX_SEGMENTS} segments, with blocks of \
         {block_octets} octets in this cell: shorten the text or the area, raise max_code_rate, \
         or use a wider cell"
    )]
    TooLong { octets: usize, block_octets: usize },
    #[error("its area takes {0} octets, and the limit is {MAX_COORDINATE_OCTETS}")]
    AreaTooLong(usize),
    #[error(
        "its primary notification takes {octets} octets, and blocks in this cell hold \
         {block_octets}: raise max_code_rate, or use a wider cell"
    )]
    PrimaryTooLong { octets: usize, block_octets: usize },
    #[error("an ETWS warning cannot have an area, since only SIB12 and SIB8 carry coordinates")]
    AreaInEtws,
    /// A reason that only one carrier has.
    #[error("{0}")]
    Unfit(String),
    #[error("a cell carries one ETWS warning at a time, so two cannot start together")]
    TwoEtws,
    #[error("two of the warnings have the same identifier and serial number")]
    SameKeyTwice,
    #[error("the cell holds {MAX_WARNINGS} warnings, which is the limit: cancel one first")]
    Full,
    #[error("the scheduler has stopped taking commands")]
    Busy,
    #[error("the cell is stopping")]
    Closed,
    #[error(
        "warning {} {} is on air with other contents, and phones would ignore these: \
         give another serial or none, or cancel that warning first",
        .0.message_id, .0.serial
    )]
    Conflict(Key),
    #[error(
        "it is a drill, and would take the place of warning {} {}, which is a real alert: \
         cancel that warning first",
        .0.message_id, .0.serial
    )]
    Drill(Key),
    #[error(
        "alert {alert} {fate}, so it is not sent; \
         `warncast send --again` (again=true in the API) sends it all the same"
    )]
    Superseded { alert: AlertId, fate: String },
    #[error("it has expired by the time that it would start ({0}); --replay sends it anyway")]
    Expired(Timestamp),
    /// A CAP message has nothing to send, for this reason, and nothing on air to end.
    #[error("{0}")]
    Unsent(String),
    /// What drives the policy has failed, as with a full disk.
    #[error("{0}")]
    Unavailable(String),
}
