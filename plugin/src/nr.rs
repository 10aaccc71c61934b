//! An NR cell: making one, and the calls of the host's real-time thread.

use std::sync::{Mutex, MutexGuard};

use host::nr::{Block, Carries, Part, Plan, Settings, Ticker};

use crate::boundary::{Failure, guard, octets, required};
use crate::cell::{AnyTicker, make_cell};
use crate::served::{MadeWith, Served};
use crate::tick::try_lock;
use crate::{
    WARNCAST_ERROR_ARGUMENT, WARNCAST_KIND_PAGING, WARNCAST_KIND_SIB1, warncast_cell,
    warncast_error, warncast_status,
};

/// The octets of the largest SIB1 or SI message in NR.
pub const WARNCAST_NR_MAX_BLOCK: usize = 372;
/// The short message's etwsAndCmasIndication.
pub const WARNCAST_NR_WARNING_INDICATION: u8 = 0x40;
/// A cell in frequency range 1 has SSB indices below this.
pub const WARNCAST_NR_MAX_BEAMS: usize = 8;

/// An NR SI message with an ETWS primary notification.
pub const WARNCAST_KIND_SIB6: u8 = 6;
/// An NR SI message with a segment of an ETWS secondary notification.
pub const WARNCAST_KIND_SIB7: u8 = 7;
/// An NR SI message with a segment of a CMAS message.
pub const WARNCAST_KIND_SIB8: u8 = 8;

/// The host's NR cell, at 15 or 30 kHz. Start from warncast_nr_config_default().
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_nr_config {
    /// The host's BCCH-DL-SCH message with SIB1, without padding, which lists no warning SIB. It
    /// gives the spacing, the TDD pattern, the search spaces, the paging occasions and the host's
    /// own SI schedule. It is copied, and has no default.
    pub sib1: *const u8,
    /// Its octets.
    pub sib1_length: usize,
    /// Bit n keeps slot n of every two frames free of warning SIBs. The slots of the SSBs at
    /// the start of every frame always are, and so are each beam's two slots of search space 0.
    /// Default: no other.
    pub reserved_slots: u64,
    /// How often the host sends SIB1: every 20 (default), 40, 80 or 160 ms.
    pub sib1_interval_ms: u32,
    /// The period of SIB7 and SIB8: 80 (default), 160 ... 5120.
    pub period_ms: u32,
    /// The largest SI message that the host can send in one slot: 32 to 372 (default).
    pub max_block_octets: u16,
    /// How often a block is sent to each beam in its window: 1 to 4 (default).
    pub transmissions: u8,
}

/// What to send in one slot of an NR cell. The messages have no padding: the host makes the grants.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_nr_plan {
    /// The octets of `si`; 0 if the slot has no warning SIB, and then the next six fields are 0.
    pub si_length: u16,
    /// The warning's identifier.
    pub message_id: u16,
    /// The warning's serial number.
    pub serial: u16,
    /// WARNCAST_KIND_SIB6, WARNCAST_KIND_SIB7 or WARNCAST_KIND_SIB8.
    pub kind: u8,
    /// The SI message's place in SIB1's list, from 0.
    pub si_index: u8,
    /// For SIB7 and SIB8: the segment's number.
    pub segment: u8,
    /// The redundancy version.
    pub rv: u8,
    /// Unless it is 0: the bits to set in the short message of this slot's paging DCI.
    pub short_message: u8,
    /// The octets of `sib1`.
    pub sib1_length: u16,
    /// The BCCH-DL-SCH message with the warning SIB.
    pub si: [u8; WARNCAST_NR_MAX_BLOCK],
    /// The host's SIB1 with an entry for each warning SIB that is on air, to be sent in place of its
    /// own. It changes only where the SFN is a multiple of 16.
    pub sib1: [u8; WARNCAST_NR_MAX_BLOCK],
}

/// On which beams a slot's plan goes out, and where their phones look for its DCIs.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct warncast_nr_beams {
    /// By SSB index: bit n asks for the short message on that beam, in the paging search space's
    /// occasion that starts in symbol n.
    pub page_symbols: [u16; WARNCAST_NR_MAX_BEAMS],
    /// If the slot has a warning SIB: the SSB index of the beam that it is for.
    pub si_ssb_index: u8,
    /// The symbol in which the occasion for its DCI starts.
    pub si_symbol: u8,
}

impl warncast_nr_plan {
    const EMPTY: Self = Self {
        si_length: 0,
        message_id: 0,
        serial: 0,
        kind: 0,
        si_index: 0,
        segment: 0,
        rv: 0,
        short_message: 0,
        sib1_length: 0,
        si: [0; WARNCAST_NR_MAX_BLOCK],
        sib1: [0; WARNCAST_NR_MAX_BLOCK],
    };

    fn fill(&mut self, plan: &Plan) {
        let copy = |block: &Block, to: &mut [u8]| {
            let message = block.message();
            to[..message.len()].copy_from_slice(message);
            message.len() as u16
        };
        self.short_message = u8::from(plan.paged) * WARNCAST_NR_WARNING_INDICATION;
        self.sib1_length = (plan.sib1.as_ref()).map_or(0, |sib1| copy(sib1, &mut self.sib1));
        if let Some(si) = &plan.si
            && let Carries::Warning { sib, key, number } = si.carries
        {
            self.si_length = copy(&si.block, &mut self.si);
            (self.message_id, self.serial) = (key.message_id.0, key.serial.0);
            (self.kind, self.si_index, self.segment, self.rv) = (sib.nr(), si.index, number, si.rv);
        }
    }
}

impl warncast_cell {
    fn nr(&self) -> Result<MutexGuard<'_, Ticker>, Failure> {
        match &self.ticker {
            AnyTicker::Nr(ticker) => try_lock(ticker),
            AnyTicker::Lte(..) => Err(Failure::Code(WARNCAST_ERROR_ARGUMENT)),
        }
    }
}

/// An NR configuration with every default, and no SIB1 yet.
#[unsafe(no_mangle)]
pub extern "C" fn warncast_nr_config_default() -> warncast_nr_config {
    let settings = Settings::new(Vec::new());
    warncast_nr_config {
        sib1: std::ptr::null(),
        sib1_length: 0,
        reserved_slots: settings.reserved_slots,
        sib1_interval_ms: settings.sib1_interval_ms,
        period_ms: settings.period_ms,
        max_block_octets: settings.max_block_octets as u16,
        transmissions: settings.transmissions,
    }
}

/// Makes an NR cell that sends SSB 0 alone, and whose MIB has a searchSpaceZero of 0. Any other
/// needs warncast_nr_cell_new_with_mib. Pass WARNCAST_ABI_VERSION. After a failure `*cell` is null.
///
/// It takes warncast_start, warncast_cancel, warncast_list, warncast_replace_sib1 and
/// warncast_cell_free as an LTE cell does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_nr_cell_new(
    abi_version: u32,
    config: *const warncast_nr_config,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe { make_cell(abi_version, cell, error, || open(config, None)) }
}

/// Makes an NR cell in any band of frequency range 1, with any beams. `mib` is the three octets of
/// the host's BCCH-BCH message, of any frame. The SSB must have the spacing of SIB1, and SI messages
/// a search space other than 0. Otherwise it is as warncast_nr_cell_new.
///
/// A host with several beams asks warncast_nr_slot_beams where each plan goes. It sends the plan's
/// SIB1 on every beam, at least every `sib1_interval_ms`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_nr_cell_new_with_mib(
    abi_version: u32,
    config: *const warncast_nr_config,
    mib: *const u8,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid, and `mib` for three octets.
    unsafe {
        make_cell(abi_version, cell, error, || {
            open(config, Some(*required(mib.cast::<[u8; 3]>(), "mib")?))
        })
    }
}

/// # Safety
/// `config` and its `sib1` are null or valid.
unsafe fn open(
    config: *const warncast_nr_config,
    mib: Option<[u8; 3]>,
) -> Result<warncast_cell, Failure> {
    // SAFETY: as the caller promises.
    let config = unsafe { required(config, "config") }?;
    // SAFETY: the same.
    let sib1 = unsafe {
        octets(
            config.sib1,
            config.sib1_length,
            WARNCAST_NR_MAX_BLOCK,
            "sib1",
        )
    }?;
    let (control, ticker) = host::nr::open(Settings {
        mib,
        reserved_slots: config.reserved_slots,
        sib1_interval_ms: config.sib1_interval_ms,
        period_ms: config.period_ms,
        max_block_octets: config.max_block_octets.into(),
        transmissions: config.transmissions,
        ..Settings::new(sib1.to_vec())
    })?;
    let ticker = AnyTicker::Nr(Box::new(Mutex::new(ticker)));
    let served = Served::new(MadeWith {
        lte_prb: None,
        sib1: sib1.to_vec(),
        period_ms: config.period_ms,
        max_code_rate: None,
        transmissions: config.transmissions,
    });
    Ok(warncast_cell {
        served,
        ticker,
        control,
    })
}

/// Writes the plan for a slot of an NR cell. After a failure the plan has nothing to send.
///
/// The last 64 slots may be asked for in any order, and again with the same result. If the host
/// skips a slot, the library sends its blocks again later. A slot up to 400 ms before the latest
/// counts as past, and any other as still to come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_nr_slot(
    cell: *const warncast_cell,
    sfn: u16,
    slot: u16,
    plan: *mut warncast_nr_plan,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid. The plan may be uninitialised,
    // so it is written whole before a reference to it is made.
    guard(|| unsafe {
        if plan.is_null() {
            return Err(Failure::Null("plan"));
        }
        plan.write(warncast_nr_plan::EMPTY);
        (*plan).fill(required(cell, "cell")?.nr()?.slot(sfn, slot)?);
        Ok(())
    })
}

/// Writes the beams of the plan that warncast_nr_slot gives for the same slot. The two may be called
/// in either order. After a failure all fields are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_nr_slot_beams(
    cell: *const warncast_cell,
    sfn: u16,
    slot: u16,
    beams: *mut warncast_nr_beams,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid. `beams` may be uninitialised,
    // so it is only ever written whole.
    guard(|| unsafe {
        if beams.is_null() {
            return Err(Failure::Null("beams"));
        }
        beams.write(warncast_nr_beams::default());
        let mut ticker = required(cell, "cell")?.nr()?;
        let plan = ticker.slot(sfn, slot)?;
        let (si_ssb_index, si_symbol) =
            (plan.si.as_ref()).map_or((0, 0), |si| (si.ssb, si.dci_symbol));
        beams.write(warncast_nr_beams {
            page_symbols: plan.pages,
            si_ssb_index,
            si_symbol,
        });
        Ok(())
    })
}

/// Tells that SIB1, the short message (WARNCAST_KIND_PAGING) or the warning SIB of a slot in the
/// last 400 ms was not sent, on any of its beams. The broadcast then goes on until the phones that
/// needed it have had another chance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_nr_report_failure(
    cell: *const warncast_cell,
    sfn: u16,
    slot: u16,
    kind: u8,
) -> warncast_status {
    guard(|| {
        let part = match kind {
            WARNCAST_KIND_SIB1 => Part::Sib1,
            WARNCAST_KIND_PAGING => Part::ShortMessage,
            WARNCAST_KIND_SIB6..=WARNCAST_KIND_SIB8 => Part::WarningSib,
            _ => return Err(Failure::Code(WARNCAST_ERROR_ARGUMENT)),
        };
        // SAFETY: the header asks that every pointer is null or valid.
        let cell = unsafe { required(cell, "cell") }?;
        Ok(cell.nr()?.report_failure(sfn, slot, part)?)
    })
}
