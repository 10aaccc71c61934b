//! The calls of the host's real-time thread. None waits, allocates or frees.

use std::sync::{Mutex, MutexGuard, TryLockError};

use host::{Bandwidth, Block, Channel, Indications, Kind, Ticker};

use crate::boundary::{Failure, give, guard, required};
use crate::cell::AnyTicker;
use crate::{
    WARNCAST_ERROR_ARGUMENT, WARNCAST_ERROR_BUSY, WARNCAST_ERROR_INTERNAL, warncast_cell,
    warncast_status,
};

/// The octets of the largest block.
pub const WARNCAST_MAX_BLOCK: usize = 277;
/// The longest Paging message that is taken.
pub const WARNCAST_MAX_PAGING: usize = 4096;

/// The host's SIB1, with an entry for each warning SIB that is on air.
pub const WARNCAST_KIND_SIB1: u8 = 1;
/// A Paging message with no record.
pub const WARNCAST_KIND_PAGING: u8 = 2;
/// An SI message with an ETWS primary notification.
pub const WARNCAST_KIND_SIB10: u8 = 10;
/// An SI message with a segment of an ETWS secondary notification.
pub const WARNCAST_KIND_SIB11: u8 = 11;
/// An SI message with a segment of a CMAS message.
pub const WARNCAST_KIND_SIB12: u8 = 12;

/// The bit of `indications` for etws-Indication.
pub const WARNCAST_INDICATION_ETWS: u8 = 1;
/// The bit of `indications` for cmas-Indication.
pub const WARNCAST_INDICATION_CMAS: u8 = 2;

/// A grant that keeps the cell's code rate. The host keeps `dci`, `tbs_index`, `tbs_column` and
/// `rv`, and may place the block and its DCI elsewhere.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_grant {
    /// The resource indication value of `first_vrb` and `vrbs`.
    pub riv: u32,
    /// WARNCAST_DCI_1A or WARNCAST_DCI_1C.
    pub dci: u8,
    /// The MCS field of format 1A, or the size index of format 1C.
    pub tbs_index: u8,
    /// For format 1A: column 2 or 3 of the size table, which is TPC 0 or 1. Otherwise 0.
    pub tbs_column: u8,
    /// The redundancy version. Format 1C does not signal it.
    pub rv: u8,
    /// The first virtual resource block.
    pub first_vrb: u8,
    /// How many virtual resource blocks.
    pub vrbs: u8,
    /// Whether they are distributed, with the first gap.
    pub distributed: bool,
    /// The CCEs of the DCI: 4 or 8.
    pub aggregation: u8,
    /// The first of them.
    pub first_cce: u8,
}

/// A transport block to send.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_block {
    /// How to send it.
    pub grant: warncast_grant,
    /// 0xFFFF for system information, 0xFFFE for paging.
    pub rnti: u16,
    /// The octets of `payload`: the size of the transport block, padding included.
    pub length: u16,
    /// For SIB10 to SIB12: the warning's identifier.
    pub message_id: u16,
    /// For SIB10 to SIB12: the warning's serial number.
    pub serial: u16,
    /// One of the WARNCAST_KIND constants.
    pub kind: u8,
    /// For SIB10 to SIB12: the SI message's place in SIB1's list, from 0.
    pub si_index: u8,
    /// For SIB11 and SIB12: the segment's number.
    pub segment: u8,
    /// For paging: WARNCAST_INDICATION bits.
    pub indications: u8,
    /// The BCCH-DL-SCH or PCCH message.
    pub payload: [u8; WARNCAST_MAX_BLOCK],
}

/// What to send in one TTI.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_plan {
    /// The CFI that the grants were sized for; 0 in an uplink subframe.
    pub cfi: u8,
    /// How many of `blocks` were written.
    pub count: u8,
    /// At most one block of system information, then at most one page.
    pub blocks: [warncast_block; 2],
}

fn describe(block: &Block, bandwidth: Bandwidth) -> warncast_block {
    let grant = &block.grant;
    let (tbs_index, tbs_column) = grant.tbs_index().unwrap_or_default();
    let mut described = warncast_block {
        grant: warncast_grant {
            riv: grant.riv(bandwidth),
            dci: grant.format as u8,
            tbs_index,
            tbs_column: tbs_column.unwrap_or(0),
            rv: grant.rv,
            first_vrb: grant.first_vrb,
            vrbs: grant.vrbs,
            distributed: grant.distributed,
            aggregation: grant.aggregation,
            first_cce: grant.first_cce,
        },
        rnti: grant.rnti,
        length: block.payload.len() as u16,
        message_id: 0,
        serial: 0,
        kind: WARNCAST_KIND_SIB1,
        si_index: 0,
        segment: 0,
        indications: 0,
        payload: [0; WARNCAST_MAX_BLOCK],
    };
    described.payload[..block.payload.len()].copy_from_slice(&block.payload);
    match block.kind {
        Kind::Paging(Indications { etws, cmas }) => {
            described.kind = WARNCAST_KIND_PAGING;
            described.indications = (u8::from(etws) * WARNCAST_INDICATION_ETWS)
                | (u8::from(cmas) * WARNCAST_INDICATION_CMAS);
        }
        Kind::Warning {
            sib,
            si_index,
            key,
            segment,
            ..
        } => {
            (described.kind, described.si_index, described.segment) = (sib, si_index, segment);
            (described.message_id, described.serial) = (key.message_id.0, key.serial.0);
        }
        _ => {}
    }
    described
}

/// Takes a ticker, unless another thread has it.
pub(crate) fn try_lock<T>(ticker: &Mutex<T>) -> Result<MutexGuard<'_, T>, Failure> {
    ticker.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => Failure::Code(WARNCAST_ERROR_BUSY),
        TryLockError::Poisoned(_) => Failure::Code(WARNCAST_ERROR_INTERNAL),
    })
}

impl warncast_cell {
    fn lte(&self) -> Result<(MutexGuard<'_, Ticker>, Bandwidth), Failure> {
        match &self.ticker {
            AnyTicker::Lte(ticker, bandwidth) => Ok((try_lock(ticker)?, *bandwidth)),
            AnyTicker::Nr(_) => Err(Failure::Code(WARNCAST_ERROR_ARGUMENT)),
        }
    }
}

/// Writes the plan for `tti`, which is SFN x 10 + subframe. After a failure `plan->count` is 0.
///
/// The last 16 TTIs may be asked for in any order, and again with the same result. If the host
/// skips a TTI, the library sends its blocks again later. A TTI up to 400 before the latest
/// counts as past, and any other as still to come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_tick(
    cell: *const warncast_cell,
    tti: u32,
    plan: *mut warncast_plan,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid. The plan may be uninitialised,
    // so it is only written, field by field.
    guard(|| unsafe {
        if plan.is_null() {
            return Err(Failure::Null("plan"));
        }
        (*plan).count = 0;
        let (mut ticker, bandwidth) = required(cell, "cell")?.lte()?;
        let planned = ticker.tick(tti)?;
        for (index, block) in planned.blocks.iter().enumerate() {
            (*plan).blocks[index] = describe(block, bandwidth);
        }
        (*plan).cfi = planned.cfi;
        (*plan).count = planned.blocks.len() as u8;
        Ok(())
    })
}

/// Tells that the block of this `kind` in one of the last 400 TTIs was not sent. The broadcast
/// then goes on until the phones that needed it have had another chance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_report_failure(
    cell: *const warncast_cell,
    tti: u32,
    kind: u8,
) -> warncast_status {
    guard(|| {
        let channel = match kind {
            WARNCAST_KIND_PAGING => Channel::Paging,
            WARNCAST_KIND_SIB1 | WARNCAST_KIND_SIB10..=WARNCAST_KIND_SIB12 => {
                Channel::SystemInformation
            }
            _ => return Err(Failure::Code(WARNCAST_ERROR_ARGUMENT)),
        };
        // SAFETY: the header asks that every pointer is null or valid.
        let cell = unsafe { required(cell, "cell") }?;
        Ok(cell.lte()?.0.report_failure(tti, channel)?)
    })
}

/// Sets `indications` in the host's own Paging message, in place, and keeps its records.
///
/// `message` has room for `capacity` octets, of which `*length` are the message: at most
/// WARNCAST_MAX_PAGING, or 0 for a message with nothing in it. It grows by one octet at most, or to
/// two if it was empty, and padding is dropped. After a failure nothing has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_set_indications(
    indications: u8,
    message: *mut u8,
    length: *mut usize,
    capacity: usize,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid. The message is read up to
    // `*length` and written up to `capacity`, and no reference to it is alive at the write.
    guard(|| unsafe {
        let given = *required(length, "length")?;
        let all = WARNCAST_INDICATION_ETWS | WARNCAST_INDICATION_CMAS;
        if message.is_null() || given > capacity.min(WARNCAST_MAX_PAGING) || indications > all {
            return Err(Failure::Code(WARNCAST_ERROR_ARGUMENT));
        }
        let indications = Indications {
            etws: indications & WARNCAST_INDICATION_ETWS != 0,
            cmas: indications & WARNCAST_INDICATION_CMAS != 0,
        };
        let mut result = [0; WARNCAST_MAX_PAGING + 1];
        let room = capacity.min(result.len());
        let original = std::slice::from_raw_parts(message, given);
        let written = host::set_indications(original, indications, &mut result[..room])?;
        message.copy_from_nonoverlapping(result.as_ptr(), written);
        give(length, written);
        Ok(())
    })
}
