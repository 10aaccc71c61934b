//! Result codes and their texts.

use std::ffi::{CStr, c_char};

/// WARNCAST_OK, or one of the negative WARNCAST_ERROR codes.
pub type warncast_status = i32;

/// The call did what it says.
pub const WARNCAST_OK: warncast_status = 0;
/// A pointer is null, a number is out of range, or a text is not UTF-8.
pub const WARNCAST_ERROR_ARGUMENT: warncast_status = -1;
/// The host was built for an ABI version that this library does not serve.
pub const WARNCAST_ERROR_VERSION: warncast_status = -2;
/// The cell or its SIB1 cannot carry warnings.
pub const WARNCAST_ERROR_CELL: warncast_status = -3;
/// The warning is not valid, or does not fit this cell.
pub const WARNCAST_ERROR_WARNING: warncast_status = -4;
/// The cell holds 64 warnings, or the host has stopped ticking.
pub const WARNCAST_ERROR_FULL: warncast_status = -5;
/// The cell has no such warning.
pub const WARNCAST_ERROR_NOT_FOUND: warncast_status = -6;
/// The TTI is too long ago, or has not been asked for yet.
pub const WARNCAST_ERROR_NOT_PLANNED: warncast_status = -7;
/// The octets are not a Paging message.
pub const WARNCAST_ERROR_NOT_PAGING: warncast_status = -8;
/// The buffer for the result is too short.
pub const WARNCAST_ERROR_NO_ROOM: warncast_status = -9;
/// Another thread is in warncast_tick or warncast_report_failure for this cell.
pub const WARNCAST_ERROR_BUSY: warncast_status = -10;
/// A fault in the library. Free the cell and make a new one.
pub const WARNCAST_ERROR_INTERNAL: warncast_status = -11;
/// Only from libwarncast_service: the state folder or its warncast.toml cannot be used, or does not
/// allow this cell.
pub const WARNCAST_ERROR_SERVICE: warncast_status = -12;

/// The room for the text of an error, with its terminating zero.
pub const WARNCAST_ERROR_TEXT_SIZE: usize = 512;

/// Why a call failed.
#[repr(C)]
#[derive(Debug)]
pub struct warncast_error {
    /// UTF-8 that names the cause and what would be accepted. Empty after a success.
    pub text: [c_char; WARNCAST_ERROR_TEXT_SIZE],
}

/// What a code means. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn warncast_status_text(status: warncast_status) -> *const c_char {
    status_text(status).as_ptr()
}

pub(crate) fn status_text(status: warncast_status) -> &'static CStr {
    match status {
        WARNCAST_OK => c"no error",
        WARNCAST_ERROR_ARGUMENT => c"an argument is null or out of range",
        WARNCAST_ERROR_VERSION => c"the library does not serve this ABI version",
        WARNCAST_ERROR_CELL => c"the cell cannot carry warnings",
        WARNCAST_ERROR_WARNING => c"the warning is not valid or does not fit the cell",
        WARNCAST_ERROR_FULL => c"the cell can take no more warnings",
        WARNCAST_ERROR_NOT_FOUND => c"the cell has no such warning",
        WARNCAST_ERROR_NOT_PLANNED => c"the TTI is not among those that were planned lately",
        WARNCAST_ERROR_NOT_PAGING => c"the octets are not a whole Paging message",
        WARNCAST_ERROR_NO_ROOM => c"the buffer is too short",
        WARNCAST_ERROR_BUSY => c"another thread is ticking this cell",
        WARNCAST_ERROR_INTERNAL => c"a fault in the warncast library",
        WARNCAST_ERROR_SERVICE => c"the cell cannot be served from this folder",
        _ => c"not a warncast status",
    }
}
