//! Making and freeing a cell.

use std::sync::Mutex;

use host::{Bandwidth, Config, Control, DciFormat, Nb, PhichResource, Tdd, Ticker};

use crate::boundary::{Failure, give, guard_with_text, octets, pick, required};
use crate::served::{MadeWith, Served};
use crate::{
    WARNCAST_ABI_VERSION, WARNCAST_ERROR_VERSION, WARNCAST_MAX_BLOCK, WARNCAST_NR_MAX_BLOCK,
    warncast_error, warncast_status,
};

/// DCI format 1A.
pub const WARNCAST_DCI_1A: u8 = 0;
/// DCI format 1C.
pub const WARNCAST_DCI_1C: u8 = 1;

/// One cell's scheduler, for LTE or for NR.
#[derive(Debug)]
pub struct warncast_cell {
    /// It stands first, so that the service ends before the scheduler.
    pub(crate) served: Served,
    pub(crate) ticker: AnyTicker,
    pub(crate) control: Control,
}

/// The locks are only ever tried, so no tick waits: a second thread is turned away.
#[derive(Debug)]
pub(crate) enum AnyTicker {
    Lte(Box<Mutex<Ticker>>, Bandwidth),
    Nr(Box<Mutex<host::nr::Ticker>>),
}

/// The host's cell, with the normal cyclic prefix. Start from warncast_config_default().
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct warncast_config {
    /// The host's BCCH-DL-SCH message with SIB1, which lists no warning SIB. It gives the window
    /// length, the host's own SI schedule and the TDD pattern. It is copied, and has no default.
    pub sib1: *const u8,
    /// Its octets.
    pub sib1_length: usize,
    /// Bit n keeps subframe n of every 40 for the host, as for MBSFN. Default: none.
    pub reserved_subframes: u64,
    /// The limit on (block + CRC) / coded bits. Default: 0.4.
    pub max_code_rate: f64,
    /// The default paging cycle of SIB2: 320 (default), 640, 1280 or 2560.
    pub paging_cycle_ms: u32,
    /// The period of SIB11 and SIB12: 80 (default), 160 ... 5120.
    pub period_ms: u32,
    /// 6, 15, 25 (default), 50, 75 or 100.
    pub prb: u8,
    /// Antenna ports: 1 (default), 2 or 4.
    pub ports: u8,
    /// As the MIB numbers it: 0 (default) is 1/6, 1 is 1/2, 2 is 1, and 3 is 2.
    pub phich_resource: u8,
    /// As the MIB numbers it: 0 (default) is normal, and 1 is extended.
    pub phich_duration: u8,
    /// As SIB2 numbers it: 0 is 4T, 1 is 2T, 2 (default) is T, 3 is T/2 ... 7 is T/32.
    pub nb: u8,
    /// WARNCAST_DCI_1A (default) or WARNCAST_DCI_1C.
    pub dci: u8,
    /// How often a block is sent in its window: 1 to 4 (default).
    pub transmissions: u8,
    /// The CFI that grants are sized for, 1 (default) to 3. Give the largest that the host uses.
    pub cfi: u8,
}

impl warncast_config {
    /// # Safety
    /// `sib1` has `sib1_length` octets.
    unsafe fn read(&self) -> Result<Config, Failure> {
        use PhichResource::{Half, One, OneSixth, Two};
        let bandwidth = Bandwidth::from_prb(self.prb.into());
        let accepted = "6, 15, 25, 50, 75 or 100";
        let bandwidth = bandwidth.ok_or_else(|| Failure::range("prb", self.prb, accepted))?;
        // SAFETY: the caller's promise.
        let sib1 = unsafe { octets(self.sib1, self.sib1_length, WARNCAST_MAX_BLOCK, "sib1") }?;
        let mut config = Config::new(bandwidth, sib1);
        config.reserved_subframes = self.reserved_subframes;
        config.max_code_rate = self.max_code_rate;
        config.paging_cycle_ms = self.paging_cycle_ms;
        config.period_ms = self.period_ms;
        config.ports = self.ports;
        let resources = [OneSixth, Half, One, Two];
        config.phich_resource = pick("phich_resource", self.phich_resource, &resources)?;
        config.phich_extended = pick("phich_duration", self.phich_duration, &[false, true])?;
        config.nb = pick("nb", self.nb, &Nb::ALL)?;
        config.dci = pick("dci", self.dci, &[DciFormat::F1A, DciFormat::F1C])?;
        config.transmissions = self.transmissions;
        config.cfi = self.cfi;
        Ok(config)
    }
}

/// A configuration with every default, and no SIB1 yet.
#[unsafe(no_mangle)]
pub extern "C" fn warncast_config_default() -> warncast_config {
    let config = Config::new(Bandwidth::Prb25, &[]);
    warncast_config {
        sib1: std::ptr::null(),
        sib1_length: 0,
        reserved_subframes: config.reserved_subframes,
        max_code_rate: config.max_code_rate,
        paging_cycle_ms: config.paging_cycle_ms,
        period_ms: config.period_ms,
        prb: config.bandwidth.prb() as u8,
        ports: config.ports,
        phich_resource: config.phich_resource as u8,
        phich_duration: config.phich_extended.into(),
        nb: config.nb as u8,
        dci: config.dci as u8,
        transmissions: config.transmissions,
        cfi: config.cfi,
    }
}

/// Makes a cell. Pass WARNCAST_ABI_VERSION. After a failure `*cell` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_cell_new(
    abi_version: u32,
    config: *const warncast_config,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe { new_cell(abi_version, config, cell, error, |_| Ok(())) }
}

/// Makes a TDD cell, and checks that its SIB1 states the pattern that the host's PHY uses:
/// `tdd_config` 0 to 6 and `special_subframe` 0 to 8. A TDD host should call this and not
/// warncast_cell_new(), so that it cannot be linked to a library that would schedule it as FDD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_cell_new_tdd(
    abi_version: u32,
    config: *const warncast_config,
    tdd_config: u8,
    special_subframe: u8,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
) -> warncast_status {
    let check = |config: &Config| {
        let given = Tdd::new(tdd_config, special_subframe);
        let given = given.map_err(|error| Failure::Argument(error.to_string()))?;
        let stated = match config.tdd() {
            Some(stated) if stated == given => return Ok(()),
            Some(stated) => format!("{} and {}", stated.config(), stated.special_subframe()),
            None => "no tdd-Config".to_owned(),
        };
        Err(Failure::Argument(format!(
            "tdd_config is {tdd_config} and special_subframe is {special_subframe}, but sib1 \
             states {stated}"
        )))
    };
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe { new_cell(abi_version, config, cell, error, check) }
}

/// # Safety
/// Every pointer is null or valid.
unsafe fn new_cell(
    abi_version: u32,
    config: *const warncast_config,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
    check: impl FnOnce(&Config) -> Result<(), Failure>,
) -> warncast_status {
    // SAFETY: the caller's promise.
    unsafe {
        make_cell(abi_version, cell, error, || {
            let config = required(config, "config")?.read()?;
            let (control, ticker) = host::open(&config)?;
            check(&config)?;
            let ticker = AnyTicker::Lte(Box::new(Mutex::new(ticker)), config.bandwidth);
            let served = Served::new(MadeWith {
                lte_prb: Some(config.bandwidth.prb()),
                sib1: config.sib1,
                period_ms: config.period_ms,
                max_code_rate: Some(config.max_code_rate),
                transmissions: config.transmissions,
            });
            Ok(warncast_cell {
                served,
                ticker,
                control,
            })
        })
    }
}

/// # Safety
/// `cell` and `error` are null or may be written.
pub(crate) unsafe fn make_cell(
    abi_version: u32,
    cell: *mut *mut warncast_cell,
    error: *mut warncast_error,
    make: impl FnOnce() -> Result<warncast_cell, Failure>,
) -> warncast_status {
    // SAFETY: the caller's promise.
    unsafe {
        guard_with_text(error, || {
            give(cell, std::ptr::null_mut());
            if cell.is_null() {
                return Err(Failure::Null("cell"));
            }
            if abi_version != WARNCAST_ABI_VERSION {
                return Err(Failure::Code(WARNCAST_ERROR_VERSION));
            }
            give(cell, Box::into_raw(Box::new(make()?)));
            Ok(())
        })
    }
}

/// Frees a cell that no thread uses any more. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_cell_free(cell: *mut warncast_cell) {
    if !cell.is_null() {
        // SAFETY: it came from `Box::into_raw` above, and the host gives it up.
        drop(unsafe { Box::from_raw(cell) });
    }
}

/// Takes the host's new SIB1, which must keep the window length, the SI periods and the TDD
/// pattern. It goes out from the next TTI whose SFN is a multiple of 8, or of 16 in an NR cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn warncast_replace_sib1(
    cell: *const warncast_cell,
    sib1: *const u8,
    sib1_length: usize,
    error: *mut warncast_error,
) -> warncast_status {
    // SAFETY: the header asks that every pointer is null or valid.
    unsafe {
        guard_with_text(error, || {
            let cell = required(cell, "cell")?;
            let limit = match cell.ticker {
                AnyTicker::Lte(..) => WARNCAST_MAX_BLOCK,
                AnyTicker::Nr(_) => WARNCAST_NR_MAX_BLOCK,
            };
            let sib1 = octets(sib1, sib1_length, limit, "sib1")?;
            cell.change_sib1(sib1)
        })
    }
}
