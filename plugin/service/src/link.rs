//! The warning procedures on a host's own S1AP or NGAP link.

use std::ffi::c_void;

use core_network::HostLink;
use warncast_plugin::boundary::{Failure, give, guard, guard_with_text, octets, required};
use warncast_plugin::{WARNCAST_ERROR_NO_ROOM, warncast_cell, warncast_error, warncast_status};

use crate::guest;
use crate::serve::{refused, served};

/// The longest PDU that a link takes.
pub const WARNCAST_MAX_PDU: usize = 1048576;
/// How many cells one link serves.
pub const WARNCAST_MAX_CELLS: usize = 256;

/// The cells of one base station, as its MME or AMF sees them.
pub struct warncast_link(HostLink);

/// Says that warncast_link_next_pdu() has a PDU. It is called on a thread of the library, and must
/// not wait or call warncast_link_stop() or warncast_link_free().
pub type warncast_wake = Option<unsafe extern "C" fn(context: *mut c_void)>;

struct Waker(warncast_wake, *mut c_void);

// SAFETY: the header tells the host that its function gets its context on another thread.
unsafe impl Send for Waker {}

impl Waker {
    fn wake(&self) {
        if let Some(wake) = self.0 {
            // SAFETY: the host keeps both valid until the link has stopped.
            unsafe { wake(self.1) }
        }
    }
}

/// Makes a link for `count` served cells of one base station, before the host sets up S1 or NG.
/// Free it before its cells. After a failure `*link` is null.
///
/// Each cell's network, tracking area and identity are the first in its SIB1. The first
/// `node_id_bits` of that identity name the base station: 20 or 28 in LTE, and 22 to 32 in NR.
/// A host that polls for PDUs passes a null `wake`. `context` is kept until the link has stopped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_link_new(
    cells: *const *const warncast_cell,
    count: usize,
    node_id_bits: u8,
    wake: warncast_wake,
    context: *mut c_void,
    link: *mut *mut warncast_link,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid, here for `count` cells.
    unsafe {
        guard_with_text(error, || {
            give(link, std::ptr::null_mut());
            if link.is_null() || cells.is_null() {
                return Err(Failure::Null("cells or link"));
            }
            if !(1..=WARNCAST_MAX_CELLS).contains(&count) {
                let accepted = format!("1 to {WARNCAST_MAX_CELLS}");
                return Err(Failure::range("count", count, &accepted));
            }
            let cells = std::slice::from_raw_parts(cells, count).iter();
            let cells = cells.map(|&cell| Ok(served(required(cell, "a cell")?)?.on_link()));
            let cells = cells.collect::<Result<Vec<_>, Failure>>()?;
            let waker = Waker(wake, context);
            let start = || HostLink::start(cells, node_id_bits, move || waker.wake());
            let made = warncast_link(guest::run(start).map_err(refused)?);
            give(link, Box::into_raw(Box::new(made)));
            Ok(())
        })
    }
}

/// Shows the link a PDU from the core. Pass every PDU, before decoding it. This never waits.
///
/// `*taken` is true for Write-Replace Warning Request, and Kill Request or PWS Cancel Request. The
/// link answers those, and the host must not. After the host's S1 or NG Setup Response, which is not
/// taken, the link sends PWS Restart Indication.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_link_receive(
    link: *const warncast_link,
    pdu: *const u8,
    length: usize,
    taken: *mut bool,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    guard(|| unsafe {
        give(taken, false);
        let pdu = octets(pdu, length, WARNCAST_MAX_PDU, "pdu")?;
        give(taken, required(link, "link")?.0.receive(pdu));
        Ok(())
    })
}

/// Takes the next PDU that the host must send to the core, on the stream that concerns no UE.
///
/// `*length` is its octets, or 0 if none waits. If `capacity` is less, this gives
/// WARNCAST_ERROR_NO_ROOM and keeps the PDU.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_link_next_pdu(
    link: *const warncast_link,
    pdu: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid, here for `capacity` octets.
    guard(|| unsafe {
        give(length, 0);
        if length.is_null() || (pdu.is_null() && capacity > 0) {
            return Err(Failure::Null("pdu or length"));
        }
        match required(link, "link")?.0.next_pdu(capacity) {
            Ok(None) => {}
            Ok(Some(next)) => {
                pdu.copy_from_nonoverlapping(next.as_ptr(), next.len());
                give(length, next.len());
            }
            Err(needed) => {
                give(length, needed);
                return Err(Failure::Code(WARNCAST_ERROR_NO_ROOM));
            }
        }
        Ok(())
    })
}

/// Says that the cells go off the air. When this returns, PWS Failure Indication waits in
/// warncast_link_next_pdu() if the link was set up, and `wake` is not called again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_link_stop(link: *const warncast_link) -> warncast_status {
    guard(|| {
        // SAFETY: the header asks that every pointer is null or valid.
        unsafe { required(link, "link") }?.0.stop();
        Ok(())
    })
}

/// Stops and frees a link that no thread uses any more. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_link_free(link: *mut warncast_link) {
    if !link.is_null() {
        // SAFETY: it came from `Box::into_raw` above, and the host gives it up.
        drop(unsafe { Box::from_raw(link) });
    }
}
