//! The service of a cell whose scheduler runs inside another stack.

use std::net::SocketAddr;
use std::path::Path;

use alert_files::cap;
use anyhow::Result;
use control::{Description, Server, Service};

/// A host's cell with the API, the console, the state file and the metrics of `run --state`.
/// Dropping it saves the state and ends its threads.
pub struct HostedCell {
    server: Server,
    service: Service,
}

impl HostedCell {
    /// Resumes the warnings in the state `folder`, and serves the API at `address`, or on a free
    /// port on loopback.
    ///
    /// The host may go on using its `control`. What it starts there goes on air at once, and is
    /// stored within 50 ms, so that the host's thread never waits for the disk.
    pub fn serve(
        control: &host::Control,
        folder: &Path,
        address: Option<SocketAddr>,
        cap: cap::Config,
        description: Description,
    ) -> Result<Self> {
        let setup = control::Setup {
            cap,
            state: Some(folder),
            clock: None,
        };
        let service = Service::open(control.dispatcher(), setup)?;
        service.describe(description);
        let server = Server::start(address, folder, service.clone())?;
        service.start()?;
        Ok(Self { server, service })
    }

    pub fn service(&self) -> &Service {
        &self.service
    }

    pub fn server(&self) -> &Server {
        &self.server
    }
}
