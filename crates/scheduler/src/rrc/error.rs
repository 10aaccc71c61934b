//! Why a message could not be written or read.

/// Why a message could not be written or read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A value that the message cannot carry.
    #[error("{field} cannot be {value}: it takes {accepted}")]
    Value {
        /// What was wrong.
        field: &'static str,
        /// What was given.
        value: String,
        /// What would be accepted.
        accepted: &'static str,
    },
    /// The octets end early, or are not the message that is named.
    #[error("the octets are not a whole {0} message")]
    Malformed(&'static str),
    /// The caller's buffer is too short.
    #[error("the message needs a buffer of {needed} octets")]
    NoRoom {
        /// The length that would do.
        needed: usize,
    },
    /// The message is valid, but cannot be used for the reason given.
    #[error("{0}")]
    Unsupported(&'static str),
}

impl Error {
    /// Says that `field` cannot be `value`.
    pub fn value(field: &'static str, value: impl ToString, accepted: &'static str) -> Self {
        Self::Value {
            field,
            value: value.to_string(),
            accepted,
        }
    }
}
