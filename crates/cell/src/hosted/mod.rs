//! The service of a cell whose scheduler runs inside another stack.

mod file;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use control::{Description, Server, Service};
use core_network::{Health, Identity, LinkedCell, Rat};
use warning::values::printable;

pub use file::{BroadcastTable, HostFile};

/// What a host says of itself and of its cell.
#[derive(Debug)]
pub struct Host<'a> {
    /// For people, such as "srsENB".
    pub name: &'a str,
    /// The host's name for its radio, if it gives one.
    pub radio: Option<&'a str>,
    pub radiates: bool,
    pub pci: Option<u16>,
    /// An LTE cell's resource blocks. An NR cell has none here, since its SIB1 states them.
    pub lte_prb: Option<usize>,
    pub sib1: &'a [u8],
    /// The values that the cell was made with.
    pub broadcast: BroadcastTable,
}

/// A host's cell with the API, the console, the state file and the metrics of `run --state`.
/// Dropping it saves the state and ends its threads.
pub struct HostedCell {
    server: Server,
    service: Service,
    file: HostFile,
    radiates: bool,
    description: Description,
    identity: Arc<Mutex<Identity>>,
    core: Health,
}

impl HostedCell {
    /// Resumes the warnings in the state `folder`, and serves the API.
    ///
    /// The host may go on using its `control`. What it starts there goes on air at once, and is
    /// stored within 50 ms, so that the host's thread never waits for the disk.
    pub fn serve(control: &host::Control, folder: &Path, host: &Host) -> Result<Self> {
        let file = HostFile::load(folder)?;
        let rat = host.lte_prb.map_or(Rat::Nr, |_| Rat::Lte);
        let (identity, nr_prb) = read_sib1(rat, host.sib1)?;
        file.permit(host.radiates, identity.plmn.mcc())?;
        file.check_is_taken(&host.broadcast)?;
        let setup = control::Setup {
            cap: file.cap.clone(),
            state: Some(folder),
            clock: None,
        };
        let service = Service::open(control.dispatcher(), setup)?;
        let description = describe(host, rat, host.lte_prb.unwrap_or(nr_prb));
        service.describe(with_identity(&description, &identity));
        let server = Server::start(file.control.address, folder, service.clone())?;
        service.start()?;
        Ok(Self {
            server,
            service,
            file,
            radiates: host.radiates,
            description,
            identity: Arc::new(Mutex::new(identity)),
            core: Health::default(),
        })
    }

    /// Calls `replace`, unless the new SIB1 names a network that the user has not allowed. The
    /// console and the core then hear of its identity.
    pub fn change_sib1(&self, sib1: &[u8], replace: impl FnOnce() -> Result<()>) -> Result<()> {
        let mut current = self.identity.lock().unwrap_or_else(PoisonError::into_inner);
        let (identity, _) = read_sib1(current.rat, sib1)?;
        self.file.permit(self.radiates, identity.plmn.mcc())?;
        replace()?;
        self.service
            .describe(with_identity(&self.description, &identity));
        *current = identity;
        Ok(())
    }

    /// The cell as one of those behind the host's link to its core.
    pub fn on_link(&self) -> LinkedCell {
        crate::live::watch_core(&self.server, self.core.clone());
        let identity = Arc::clone(&self.identity);
        let identity = move || {
            identity
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone()
        };
        LinkedCell {
            cell: Arc::new(self.service.clone()),
            config: self.file.core().clone(),
            identity: Box::new(identity),
            health: self.core.clone(),
        }
    }
}

impl Drop for HostedCell {
    fn drop(&mut self) {
        self.service.close();
    }
}

/// The cell's identity, and an NR cell's resource blocks.
fn read_sib1(rat: Rat, sib1: &[u8]) -> Result<(Identity, usize)> {
    let (plmn, tac, cell_id, prb) = match rat {
        Rat::Lte => {
            let sib1 = lte::rrc::Sib1::decode(sib1)?;
            (sib1.plmn, sib1.tac.into(), sib1.cell_id.into(), 0)
        }
        Rat::Nr => {
            let sib1 = nr::rrc::Sib1::decode(sib1)?;
            let tac = sib1
                .tac
                .context("SIB1 has no tracking area, so no phone camps on the cell")?;
            (sib1.plmn, tac, sib1.cell_id, sib1.prb.into())
        }
    };
    let identity = Identity {
        rat,
        plmn,
        tac,
        cell_id,
        // Only a setup states it, and the host makes that itself.
        paging_cycle_ms: 0,
    };
    Ok((identity, prb))
}

fn describe(host: &Host, rat: Rat, prb: usize) -> Description {
    let name = printable(host.name);
    let description = Description {
        prb,
        pci: host.pci.unwrap_or_default(),
        radiates: host.radiates,
        has_receiver: false,
        sink: match host.radio {
            Some(radio) => format!("{name}, whose radio is {}", printable(radio)),
            None => name.clone(),
        },
        host: Some(name),
        settings: Vec::new(),
    };
    let technology = if rat == Rat::Lte { "LTE" } else { "NR" };
    let description = description.with("Technology", technology);
    let description = description.with("Bandwidth", format!("{prb} PRB"));
    match host.pci {
        Some(pci) => description.with("PCI", pci),
        None => description,
    }
}

fn with_identity(description: &Description, identity: &Identity) -> Description {
    (description.clone())
        .with("Network", identity.plmn)
        .with("Tracking area", identity.tac)
        .with("Cell identity", format!("{:#x}", identity.cell_id))
}
