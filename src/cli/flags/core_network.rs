//! The flags that link a cell to its core network.

use core_network::Address;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Core network")]
pub(crate) struct CoreFlags {
    /// Take warnings from an MME over S1AP: HOST or HOST:PORT for SCTP, or unix:PATH
    #[arg(long, value_name = "ADDRESS")]
    pub mme: Option<Address>,

    /// Take warnings from an AMF over NGAP. For an NR cell, --mme does the same
    #[arg(long, value_name = "ADDRESS", conflicts_with = "mme")]
    pub amf: Option<Address>,
}
