//! Where `libwarncast_service` hangs its service on a cell. None of this is part of the C ABI.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use host::Control;

use crate::boundary::Failure;
use crate::warncast_cell;

/// What lives until its cell is freed.
pub trait Service: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Passes the host's new SIB1 to `control`, or refuses it.
    fn change_sib1(&self, sib1: &[u8], control: &Control) -> Result<(), Failure>;
}

/// The settings that a host gave for its cell, with its latest SIB1.
#[derive(Debug)]
pub struct MadeWith {
    /// An NR cell has none, since its SIB1 states its width.
    pub lte_prb: Option<usize>,
    pub sib1: Vec<u8>,
    pub period_ms: u32,
    /// An NR host sizes the grants itself.
    pub max_code_rate: Option<f64>,
    pub transmissions: u8,
}

pub(crate) struct Served {
    service: OnceLock<Box<dyn Service>>,
    /// Its lock also keeps a change of SIB1 from slipping past a service that is starting.
    made_with: Mutex<MadeWith>,
}

impl Served {
    pub fn new(made_with: MadeWith) -> Self {
        Self {
            service: OnceLock::new(),
            made_with: Mutex::new(made_with),
        }
    }

    fn lock(&self) -> MutexGuard<'_, MadeWith> {
        (self.made_with.lock()).unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Served {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Served").finish_non_exhaustive()
    }
}

#[doc(hidden)]
impl warncast_cell {
    pub fn service(&self) -> Option<&dyn Service> {
        self.served.service.get().map(|service| &**service)
    }

    pub fn serve_with(
        &self,
        start: impl FnOnce(&Control, &MadeWith) -> Result<Box<dyn Service>, Failure>,
    ) -> Result<(), Failure> {
        let made_with = self.served.lock();
        if self.service().is_some() {
            return Err(Failure::Argument("the cell is served already".into()));
        }
        let service = start(&self.control, &made_with)?;
        self.served.service.get_or_init(|| service);
        Ok(())
    }

    pub(crate) fn change_sib1(&self, sib1: &[u8]) -> Result<(), Failure> {
        let mut made_with = self.served.lock();
        match self.service() {
            Some(service) => service.change_sib1(sib1, &self.control)?,
            None => self.control.replace_sib1(sib1)?,
        }
        made_with.sib1 = sib1.to_vec();
        Ok(())
    }
}
