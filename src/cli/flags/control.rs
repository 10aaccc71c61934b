//! The flags of `warncast run` for the API and the state.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "control-args")]
#[command(next_help_heading = "Control", about = None, long_about = None)]
pub(crate) struct ControlFlags {
    /// Serve the control API and the console, and keep their token and the cell's warnings in this folder
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,

    /// Where the API listens: IP:PORT, or a port on loopback [default: a free port on loopback]
    #[arg(long, value_name = "ADDRESS", requires = "state", value_parser = parse_address)]
    pub control: Option<SocketAddr>,
}

pub(crate) fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let text = text.trim().to_ascii_lowercase();
    let port = text.strip_prefix("localhost:").or(text.strip_prefix(':'));
    match port.unwrap_or(&text).parse::<u16>() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text.parse().map_err(|_| {
            "write a port, or an IP address and a port, such as 8080, 127.0.0.1:8080 or [::1]:8080"
                .into()
        }),
    }
}
