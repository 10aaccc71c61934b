//! Crossing between C and Rust: pointers in, codes and texts out, and no panic.

use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::status::*;

/// Why a call fails. The first two allocate nothing, so the tick can use them.
pub enum Failure {
    Code(warncast_status),
    Null(&'static str),
    Argument(String),
    Host(host::Error),
    Service(String),
}

impl From<host::Error> for Failure {
    fn from(error: host::Error) -> Self {
        Self::Host(error)
    }
}

impl Failure {
    pub fn range(field: &str, value: impl Display, accepted: &str) -> Self {
        Self::Argument(format!("{field} cannot be {value}: use {accepted}"))
    }

    fn status(&self) -> warncast_status {
        match self {
            Self::Code(status) => *status,
            Self::Null(_) | Self::Argument(_) => WARNCAST_ERROR_ARGUMENT,
            Self::Service(_) => WARNCAST_ERROR_SERVICE,
            Self::Host(error) => match error {
                host::Error::Cell(_) => WARNCAST_ERROR_CELL,
                host::Error::Warning(_) => WARNCAST_ERROR_WARNING,
                host::Error::Full(_) => WARNCAST_ERROR_FULL,
                host::Error::NotFound(_) => WARNCAST_ERROR_NOT_FOUND,
                host::Error::NoSuchTti(_) | host::Error::NoSuchSlot { .. } => {
                    WARNCAST_ERROR_ARGUMENT
                }
                host::Error::NotPlanned(_) => WARNCAST_ERROR_NOT_PLANNED,
                host::Error::NotPaging => WARNCAST_ERROR_NOT_PAGING,
                host::Error::NoRoom { .. } => WARNCAST_ERROR_NO_ROOM,
                _ => WARNCAST_ERROR_INTERNAL,
            },
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Code(status) => status_text(*status).to_string_lossy().into_owned(),
            Self::Null(name) => format!("{name} is null"),
            Self::Argument(text) | Self::Service(text) => text.clone(),
            Self::Host(error) => error.to_string(),
        }
    }
}

/// Runs the body of an exported function.
pub fn guard(body: impl FnOnce() -> Result<(), Failure>) -> warncast_status {
    // SAFETY: a null pointer asks for no text.
    unsafe { guard_with_text(std::ptr::null_mut(), body) }
}

/// # Safety
/// `error` is null or may be written.
pub unsafe fn guard_with_text(
    error: *mut warncast_error,
    body: impl FnOnce() -> Result<(), Failure>,
) -> warncast_status {
    let outcome = catch_unwind(AssertUnwindSafe(body));
    let failure = outcome.map_or(Some(Failure::Code(WARNCAST_ERROR_INTERNAL)), Result::err);
    if !error.is_null() {
        let whole = failure.as_ref().map(Failure::text).unwrap_or_default();
        let kept = &whole.as_bytes()[..whole.floor_char_boundary(WARNCAST_ERROR_TEXT_SIZE - 1)];
        let text = std::array::from_fn(|index| kept.get(index).map_or(0, |&c| c as c_char));
        // SAFETY: the caller's promise.
        unsafe { error.write(warncast_error { text }) };
    }
    failure.as_ref().map_or(WARNCAST_OK, Failure::status)
}

/// # Safety
/// `pointer` is null or points to a `T` that outlives the call from C.
pub unsafe fn required<'a, T>(pointer: *const T, name: &'static str) -> Result<&'a T, Failure> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_ref() }.ok_or(Failure::Null(name))
}

/// Gives a result to a caller that wants it.
///
/// # Safety
/// `pointer` is null or may be written.
pub unsafe fn give<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        // SAFETY: the caller's promise. `write` does not read what may be uninitialised.
        unsafe { pointer.write(value) };
    }
}

/// An array of octets, which may be null if it is empty.
///
/// # Safety
/// Unless it is null or `length` is refused, `pointer` has `length` octets that outlive the call.
pub unsafe fn octets<'a>(
    pointer: *const u8,
    length: usize,
    limit: usize,
    name: &'static str,
) -> Result<&'a [u8], Failure> {
    match length {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(Failure::Null(name)),
        _ if length > limit => {
            let field = format!("the length of {name}");
            Err(Failure::range(&field, length, &format!("up to {limit}")))
        }
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, length) }),
    }
}

/// # Safety
/// `pointer` is null or a terminated string that outlives the call.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<Option<&'a str>, Failure> {
    // SAFETY: the caller's promise.
    let string = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) });
    let text = string.map(CStr::to_str).transpose();
    text.map_err(|error| Failure::Argument(format!("{name} is not UTF-8: {error}")))
}

/// The choice that a constant from 0 up stands for.
pub fn pick<T: Copy>(field: &str, value: u8, choices: &[T]) -> Result<T, Failure> {
    let choice = choices.get(usize::from(value)).copied();
    choice.ok_or_else(|| Failure::range(field, value, &format!("0 to {}", choices.len() - 1)))
}
