//! Starting, listing and cancelling warnings, from any thread.

use std::ffi::c_char;
use std::time::Duration;

use host::{Receipt, Status};
use warning::{Content, Draft, Key, MessageId, Primary, Serial, Warning, WarningType};

use crate::boundary::{Failure, give, guard, guard_with_text, octets, required, text};
use crate::{warncast_cell, warncast_error, warncast_status};

/// How many warnings a cell holds at once.
pub const WARNCAST_MAX_WARNINGS: usize = 64;
/// In `serial`: let the library pick. In `warning_type`: no primary notification.
pub const WARNCAST_NONE: i32 = -1;

// The sizes of TS 36.413 9.2.1.53, 9.2.1.112 and 9.2.1.51.
const MAX_CONTENTS: usize = 9600;
const MAX_COORDINATES: usize = 1024;
const SECURITY_OCTETS: usize = 50;

/// A warning, as text or as the octets of an MME. Start from warncast_warning_default().
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_warning {
    /// UTF-8 for the library to encode, or null.
    pub text: *const c_char,
    /// With `text`: its two-letter ISO 639 code, or null.
    pub language: *const c_char,
    /// Instead of `text`: CB Data, as in S1AP's Warning Message Contents, which is sent unchanged.
    pub contents: *const u8,
    /// Its octets, up to 9600.
    pub contents_length: usize,
    /// For CMAS: S1AP's Warning Area Coordinates, or null.
    pub coordinates: *const u8,
    /// Their octets, up to 1024.
    pub coordinates_length: usize,
    /// With `warning_type`: the 50 octets of S1AP's Warning Security Information, or null.
    pub security: *const u8,
    /// The serial number, or WARNCAST_NONE (default) for a new one.
    pub serial: i32,
    /// For ETWS: the two octets of the warning type, which adds the primary notification.
    /// Default: WARNCAST_NONE.
    pub warning_type: i32,
    /// From the start of one broadcast to the start of the next. Default: 0, no pause.
    pub repeat_every_ms: u32,
    /// How many broadcasts to make. Default: 0, until it is cancelled.
    pub broadcasts: u32,
    /// After how long it ends by itself. Default: 0, never.
    pub lifetime_ms: u32,
    /// The message identifier. Default: 4380, the monthly test.
    pub message_id: u16,
    /// With `contents`: their data coding scheme.
    pub coding_scheme: u8,
}

/// What the cell will do with a warning.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct warncast_receipt {
    /// By when every idle phone has it, unless blocks fail or other warnings start or stop.
    /// 0 if its lifetime is too short for that.
    pub reach_all_within_ms: u32,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// The segments of its text.
    pub segments: u8,
    /// The cell had this identifier and serial already, and nothing has changed.
    pub already_on_air: bool,
}

/// How far a warning has come.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct warncast_progress {
    /// How many broadcasts have reached every paging identity.
    pub broadcasts_done: u32,
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// False before the first broadcast, and in the pauses between broadcasts.
    pub on_air: bool,
}

impl warncast_warning {
    /// # Safety
    /// Every pointer is null or valid.
    unsafe fn start(&self, control: &host::Control) -> Result<Receipt, Failure> {
        // SAFETY: the caller's promise.
        let (text, language, contents, coordinates, security) = unsafe {
            let (area, area_length) = (self.coordinates, self.coordinates_length);
            (
                text(self.text, "text")?,
                text(self.language, "language")?,
                octets(
                    self.contents,
                    self.contents_length,
                    MAX_CONTENTS,
                    "contents",
                )?,
                octets(area, area_length, MAX_COORDINATES, "coordinates")?,
                self.security.cast::<[u8; SECURITY_OCTETS]>().as_ref(),
            )
        };
        let serial = optional("serial", self.serial)?.map(Serial);
        let message_id = MessageId(self.message_id);
        let mut content = match (text, contents) {
            (None, []) => None,
            (None, data) => Some(Content {
                dcs: self.coding_scheme,
                data: data.to_vec(),
                coordinates: Vec::new(),
            }),
            (Some(text), []) => encode(message_id, text, language)?,
            _ => return Err(Failure::Argument("give text or contents, not both".into())),
        };
        match &mut content {
            Some(content) => content.coordinates = coordinates.to_vec(),
            None if coordinates.is_empty() => {}
            None => return Err(Failure::Argument("coordinates need a text".into())),
        }

        let mut warning = Warning::new(Key {
            message_id,
            serial: serial.unwrap_or(Serial(0)),
        });
        warning.content = content;
        warning.primary = optional("warning_type", self.warning_type)?.map(|value| Primary {
            warning_type: WarningType(value),
            security: security.copied(),
        });
        warning.repeat_every = Duration::from_millis(self.repeat_every_ms.into());
        warning.broadcasts = self.broadcasts;
        let lifetime = Duration::from_millis(self.lifetime_ms.into());
        warning.lifetime = (!lifetime.is_zero()).then_some(lifetime);
        Ok(match serial {
            // No MME sends a text that is still to be encoded.
            Some(_) if text.is_some() => control.start_own(warning)?,
            Some(_) => control.start(warning)?,
            None => control.start_with_new_serial(warning)?,
        })
    }
}

fn encode(id: MessageId, text: &str, language: Option<&str>) -> Result<Option<Content>, Failure> {
    let mut draft = Draft::from_text(text);
    draft.message_id = Some(id);
    let language = language.map(str::parse).transpose();
    draft.language = language.map_err(|why| Failure::Argument(format!("language: {why}")))?;
    Ok(draft.compose().map_err(host::Error::from)?.warning.content)
}

fn optional(field: &str, value: i32) -> Result<Option<u16>, Failure> {
    let number = (value != WARNCAST_NONE).then(|| u16::try_from(value));
    let refuse = |_| Failure::range(field, value, "0 to 65535, or WARNCAST_NONE");
    number.transpose().map_err(refuse)
}

fn progress_of(status: &Status) -> warncast_progress {
    warncast_progress {
        broadcasts_done: status.broadcasts_done,
        message_id: status.key.message_id.0,
        serial: status.key.serial.0,
        on_air: status.on_air,
    }
}

/// A warning with every default, and nothing to say yet.
#[unsafe(no_mangle)]
pub extern "C" fn warncast_warning_default() -> warncast_warning {
    warncast_warning {
        text: std::ptr::null(),
        language: std::ptr::null(),
        contents: std::ptr::null(),
        contents_length: 0,
        coordinates: std::ptr::null(),
        coordinates_length: 0,
        security: std::ptr::null(),
        serial: WARNCAST_NONE,
        warning_type: WARNCAST_NONE,
        repeat_every_ms: 0,
        broadcasts: 0,
        lifetime_ms: 0,
        message_id: MessageId::MONTHLY_TEST.0,
        coding_scheme: 0,
    }
}

/// Starts a warning within 80 ms (NR: 160 ms). CMAS warnings take turns, and an ETWS warning
/// replaces the ETWS warning before it. Everything is copied. `receipt` may be null.
///
/// A test or an exercise that would replace a real alert is refused. The exception is a warning
/// with a `serial` and no `text`: that is taken for the core network's order, and is obeyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_start(
    cell: *const warncast_cell,
    warning: *const warncast_warning,
    receipt: *mut warncast_receipt,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe {
        guard_with_text(error, || {
            let control = &required(cell, "cell")?.control;
            let started = required(warning, "warning")?.start(control)?;
            let started = warncast_receipt {
                reach_all_within_ms: started.reach_all_within.as_millis() as u32,
                message_id: started.key.message_id.0,
                serial: started.key.serial.0,
                segments: started.segments as u8,
                already_on_air: started.already_on_air,
            };
            give(receipt, started);
            Ok(())
        })
    }
}

/// Stops a warning within 80 ms (NR: 160 ms), and says how far it had come.
/// `progress` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_cancel(
    cell: *const warncast_cell,
    message_id: u16,
    serial: u16,
    progress: *mut warncast_progress,
    error: *mut warncast_error,
) -> warncast_status {
    let key = Key {
        message_id: MessageId(message_id),
        serial: Serial(serial),
    };
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe {
        guard_with_text(error, || {
            let status = required(cell, "cell")?.control.cancel(key)?;
            give(progress, progress_of(&status));
            Ok(())
        })
    }
}

/// Sets `*count` to the number of warnings that have not ended, and writes the oldest `capacity`
/// of them to `warnings`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_list(
    cell: *const warncast_cell,
    warnings: *mut warncast_progress,
    capacity: usize,
    count: *mut usize,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid, here for `capacity` entries.
    guard(|| unsafe {
        if count.is_null() || (warnings.is_null() && capacity > 0) {
            return Err(Failure::Null("count or warnings"));
        }
        let statuses = required(cell, "cell")?.control.list();
        for (index, status) in statuses.iter().take(capacity).enumerate() {
            give(warnings.add(index), progress_of(status));
        }
        give(count, statuses.len());
        Ok(())
    })
}
