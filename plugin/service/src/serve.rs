//! Giving a host's cell its control API, console, CAP input, state file and metrics.

use std::any::Any;
use std::ffi::{CStr, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::panic::AssertUnwindSafe;
use std::path::Path;

use cell::{BroadcastTable, Host, HostFile, HostedCell};
use warncast_plugin::boundary::{Failure, guard_with_text, required, text};
use warncast_plugin::served::Service;
use warncast_plugin::{warncast_cell, warncast_config, warncast_error, warncast_status};

use crate::guest;

/// The longest `name` or `radio` of a host, in octets.
pub const WARNCAST_MAX_HOST_TEXT: usize = 256;

/// What `status` and the console say of a host, and what the safe defaults need to know.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_host {
    /// The stack's name in UTF-8, or null.
    pub name: *const c_char,
    /// Its name for its radio in UTF-8, or null.
    pub radio: *const c_char,
    /// Whether that may be a real radio. If so, warncast.toml must state `shielded_or_licensed`.
    pub radiates: bool,
    /// The physical cell identity.
    pub pci: u16,
}

struct Served {
    /// Its locks are all taken in a way that survives a panic.
    cell: AssertUnwindSafe<HostedCell>,
    _log: FlushedLog,
}

impl Service for Served {
    fn change_sib1(&self, sib1: &[u8], control: &host::Control) -> Result<(), Failure> {
        let replace = || Ok(control.replace_sib1(sib1)?);
        self.cell.change_sib1(sib1, replace).map_err(refused)
    }
}

/// Gives the log's thread a moment to write the cell's last lines, before the host may exit.
struct FlushedLog;

impl Drop for FlushedLog {
    fn drop(&mut self) {
        control::log::flush();
    }
}

/// Keeps the kind of an error that the scheduler gave.
pub(crate) fn refused(error: anyhow::Error) -> Failure {
    match error.downcast::<host::Error>() {
        Ok(error) => error.into(),
        Err(error) => Failure::Service(format!("{error:#}")),
    }
}

pub(crate) fn served(cell: &warncast_cell) -> Result<&HostedCell, Failure> {
    let service = cell
        .service()
        .and_then(|it| (it as &dyn Any).downcast_ref::<Served>());
    let unserved = || Failure::Argument("a cell is not served: call warncast_serve first".into());
    Ok(&service.ok_or_else(unserved)?.cell)
}

/// # Safety
/// `pointer` is null or a terminated string that outlives the call.
unsafe fn folder<'a>(pointer: *const c_char) -> Result<&'a Path, Failure> {
    // SAFETY: the caller's promise.
    match unsafe { CStr::from_ptr(required(pointer, "state_folder").map(|_| pointer)?) }.to_bytes()
    {
        [] => Err(Failure::Argument("state_folder is empty".into())),
        path => Ok(Path::new(OsStr::from_bytes(path))),
    }
}

/// Sets those fields of `config` that the [broadcast] table of the folder's warncast.toml states,
/// if there is one. Call it before warncast_cell_new().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_read_config(
    state_folder: *const c_char,
    config: *mut warncast_config,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe {
        guard_with_text(error, || {
            let config = config.as_mut().ok_or(Failure::Null("config"))?;
            let file = HostFile::load(folder(state_folder)?).map_err(refused)?;
            let table = file.broadcast();
            config.period_ms = table.period_ms.unwrap_or(config.period_ms);
            config.max_code_rate = table.max_code_rate.unwrap_or(config.max_code_rate);
            config.transmissions = table.transmissions.unwrap_or(config.transmissions);
            Ok(())
        })
    }
}

/// Gives an LTE or NR cell its control API, console, CAP input, state file and metrics, until it is
/// freed. The folder is made if need be, and the warnings that are stored there go on air again.
///
/// It gives WARNCAST_ERROR_SERVICE if the folder or its warncast.toml cannot be used, or if SIB1 has
/// an MCC other than 001 or 999 and that file does not state `licensed_plmn`. After a failure, free
/// the cell. This is for a host that drives no radio; one that may do so calls warncast_serve_in().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_serve(
    cell: *const warncast_cell,
    state_folder: *const c_char,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe { warncast_serve_in(cell, state_folder, std::ptr::null(), error) }
}

/// Like warncast_serve(), for a host that describes itself. `host` is copied, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_serve_in(
    cell: *const warncast_cell,
    state_folder: *const c_char,
    host: *const warncast_host,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe {
        guard_with_text(error, || {
            let (cell, folder, host) = (
                required(cell, "cell")?,
                folder(state_folder)?,
                host.as_ref(),
            );
            let short = |pointer: Option<*const c_char>, name| match text(
                pointer.unwrap_or_default(),
                name,
            )? {
                Some(long) if long.len() > WARNCAST_MAX_HOST_TEXT => Err(Failure::range(
                    &format!("the length of {name}"),
                    long.len(),
                    &format!("up to {WARNCAST_MAX_HOST_TEXT}"),
                )),
                text => Ok(text.filter(|it| !it.is_empty())),
            };
            let name = short(host.map(|it| it.name), "name")?.unwrap_or("the host");
            let radio = short(host.map(|it| it.radio), "radio")?;
            cell.serve_with(|control, made| {
                let host = Host {
                    name,
                    radio,
                    radiates: host.is_some_and(|it| it.radiates),
                    pci: host.map(|it| it.pci),
                    lte_prb: made.lte_prb,
                    sib1: &made.sib1,
                    broadcast: BroadcastTable {
                        period_ms: Some(made.period_ms),
                        max_code_rate: made.max_code_rate,
                        transmissions: Some(made.transmissions),
                    },
                };
                let serve = || {
                    control::log::start(tracing::Level::INFO);
                    control::log::stop_blocking();
                    HostedCell::serve(control, folder, &host)
                };
                let cell = AssertUnwindSafe(guest::run(serve).map_err(refused)?);
                Ok(Box::new(Served {
                    cell,
                    _log: FlushedLog,
                }))
            })
        })
    }
}
