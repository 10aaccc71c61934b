//! Where a core network listens.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use crate::Protocol;

/// `sun_path` holds 108 octets, the last of them a zero.
const MAX_PATH_OCTETS: usize = 107;

/// One end of a link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Sctp {
        host: String,
        /// Without one, the protocol's own.
        port: Option<u16>,
    },
    /// A SOCK_SEQPACKET socket with one PDU a packet.
    Unix(PathBuf),
}

impl Address {
    /// This address, with the port of `protocol` if it has none.
    pub fn for_protocol(&self, protocol: Protocol) -> Self {
        let mut address = self.clone();
        if let Self::Sctp { port, .. } = &mut address {
            port.get_or_insert(protocol.port());
        }
        address
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if let Some(path) = text.strip_prefix("unix:") {
            return match path.len() {
                1..=MAX_PATH_OCTETS => Ok(Self::Unix(path.into())),
                length => Err(format!(
                    "the path after unix: has {length} bytes; a socket's has 1 to {MAX_PATH_OCTETS}"
                )),
            };
        }
        match host_and_port(text) {
            Some((host, port)) if port != Some(0) => Ok(Self::Sctp { host, port }),
            _ => Err(format!(
                "{text:?} is not an address: write HOST or HOST:PORT for SCTP, such as \
                 127.0.0.1, or unix:PATH"
            )),
        }
    }
}

fn host_and_port(text: &str) -> Option<(String, Option<u16>)> {
    if let Ok(address) = text.parse::<SocketAddr>() {
        return Some((address.ip().to_string(), Some(address.port())));
    }
    if let Ok(ip) = text.parse::<IpAddr>() {
        return Some((ip.to_string(), None));
    }
    let (host, port) = match text.split_once(':') {
        Some((host, port)) => (host, Some(port.parse().ok()?)),
        None => (text, None),
    };
    // A bare number is more likely a port than a host.
    let is_name = host.contains(|letter: char| letter.is_ascii_alphabetic())
        && host
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || "-._".contains(letter));
    is_name.then(|| (host.to_owned(), port))
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sctp { host, port } => match port {
                None => out.write_str(host),
                Some(port) if host.contains(':') => write!(out, "[{host}]:{port}"),
                Some(port) => write!(out, "{host}:{port}"),
            },
            Self::Unix(path) => write!(out, "unix:{}", path.to_string_lossy().escape_debug()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_read_with_the_usual_port_as_default() {
        for (text, shown) in [
            ("127.0.0.1:5000", "127.0.0.1:5000"),
            ("127.0.0.1", "127.0.0.1:36412"),
            ("[::1]:5000", "[::1]:5000"),
            ("::1", "[::1]:36412"),
            (" localhost ", "localhost:36412"),
            ("unix:run/s1.sock", "unix:run/s1.sock"),
        ] {
            let address: Address = text.parse().unwrap();
            assert_eq!(address.for_protocol(Protocol::S1ap).to_string(), shown);
        }
        let host: Address = "amf".parse().unwrap();
        assert_eq!(host.for_protocol(Protocol::Ngap).to_string(), "amf:38412");
        assert_eq!(host.for_protocol(Protocol::SbcAp).to_string(), "amf:29168");
    }

    #[test]
    fn what_is_no_address_is_refused() {
        let long = format!("unix:{}", "x".repeat(108));
        for text in [
            "",
            "36412",
            "mme:0",
            "mme:70000",
            "tcp://mme:1",
            "./s1",
            "unix:",
            &long,
        ] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
