//! The flags that link a cell to its core network.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use core_network::{Address, Config, Identity, Link, Rat};
use policy::LiveCell;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Core network")]
pub(crate) struct CoreFlags {
    /// Take warnings from an MME over S1AP: HOST or HOST:PORT for SCTP, or unix:PATH
    #[arg(long, value_name = "ADDRESS")]
    mme: Option<Address>,

    /// Take warnings from an AMF over NGAP. For an NR cell, --mme does the same
    #[arg(long, value_name = "ADDRESS", conflicts_with = "mme")]
    amf: Option<Address>,
}

impl CoreFlags {
    pub(crate) fn connect(
        &self,
        identity: &Identity,
        config: &Config,
        cell: &(impl LiveCell + Clone + 'static),
    ) -> Result<Option<Link>> {
        ensure!(
            self.amf.is_none() || identity.rat == Rat::Nr,
            "--amf is for an NR cell: an LTE cell speaks S1AP, so use --mme"
        );
        let start = |(flag, address): (&'static str, _)| {
            Link::start(address, identity, config, Arc::new(cell.clone())).context(flag)
        };
        let mme = self.mme.as_ref().map(|address| ("--mme", address));
        let amf = self.amf.as_ref().map(|address| ("--amf", address));
        mme.or(amf).map(start).transpose()
    }
}
