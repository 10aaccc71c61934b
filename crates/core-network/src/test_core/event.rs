//! What the test core reports.

use std::fmt;

use serde::Serialize;

use super::reach::Site;
use crate::Protocol;
use crate::area::{NodeKind, Report};
use warning::{Key, MessageId, Serial};

/// What [`TestCore::serve`](super::TestCore::serve) tells its caller.
pub enum News {
    /// Sent or received.
    Pdu(Protocol, Vec<u8>),
    Event(Event),
    /// One more base station has been through the whole script. One that comes back counts once.
    Finished,
    /// Nothing has happened for a moment.
    Quiet,
}

/// Something that one base station or CBC said or did.
#[derive(Debug, Serialize)]
pub struct Event {
    #[serde(flatten)]
    pub kind: Kind,
    /// Of an eNB or a gNB. Unknown until its setup.
    enb_id: Option<u32>,
    #[serde(skip)]
    is_gnb: bool,
}

impl Event {
    pub(super) fn new(site: Option<&Site>, kind: Kind) -> Self {
        Self {
            kind,
            enb_id: site.map(|site| site.node.id),
            is_gnb: site.is_some_and(|site| site.node.kind == NodeKind::Gnb),
        }
    }
}

#[derive(Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Kind {
    Setup {
        name: Option<String>,
        plmn: String,
        tacs: Vec<u32>,
        protocol: &'static str,
    },
    Restart {
        cells: Vec<u64>,
    },
    Failure {
        cells: Vec<u64>,
    },
    /// Another link has named one of the same cells.
    SharedIdentity {
        cells: Vec<u64>,
    },
    WriteReplaceResponse(Outcome),
    KillResponse(Outcome),
    /// An Error Indication, a PDU that we cannot read, or a request without an answer.
    Error {
        problem: String,
    },
    Disconnected {
        reason: String,
    },
    CbcConnected,
    CbcWriteReplace(Relayed),
    CbcStop {
        #[serde(flatten)]
        relayed: Relayed,
        all: bool,
    },
    /// An Error Indication, or a message that was refused.
    CbcError {
        problem: String,
    },
    CbcDisconnected {
        reason: String,
    },
}

/// A CBC's request that was accepted.
#[derive(Debug, Serialize)]
pub struct Relayed {
    message_id: MessageId,
    serial: Serial,
    /// How many it went to.
    base_stations: usize,
}

impl Relayed {
    pub(super) fn new(Key { message_id, serial }: Key, base_stations: usize) -> Self {
        Self {
            message_id,
            serial,
            base_stations,
        }
    }

    fn describe(&self, verb: &str, all: bool) -> String {
        let (message_id, serial, count) = (self.message_id, self.serial, self.base_stations);
        match all {
            true => format!("{verb} all warnings; base stations: {count}"),
            false => format!(
                "{verb} {}; base stations: {count}",
                Key { message_id, serial }
            ),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    pub message_id: MessageId,
    pub serial: Serial,
    /// Where the warning was started or stopped.
    pub cells: Vec<CellOutcome>,
}

#[derive(Debug, Serialize)]
pub struct CellOutcome {
    cell_id: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    broadcasts: Option<u16>,
}

impl Outcome {
    pub(super) fn new(key: Key, report: &Option<Report>, is_stop: bool) -> Self {
        let cells = report
            .iter()
            .flat_map(Report::cells)
            .map(|cell| CellOutcome {
                cell_id: cell.cgi.id,
                broadcasts: is_stop.then_some(cell.broadcasts),
            });
        Self {
            message_id: key.message_id,
            serial: key.serial,
            cells: cells.collect(),
        }
    }

    pub fn key(&self) -> Key {
        Key {
            message_id: self.message_id,
            serial: self.serial,
        }
    }

    fn describe(&self, verb: &str) -> String {
        let place = |cell: &CellOutcome| match cell.broadcasts {
            Some(count @ 1..) => format!("cell {:#x} (broadcasts: {count})", cell.cell_id),
            _ => format!("cell {:#x}", cell.cell_id),
        };
        let places: Vec<_> = self.cells.iter().map(place).collect();
        let places = if places.is_empty() {
            "no cell".into()
        } else {
            places.join(", ")
        };
        match self.message_id {
            MessageId(0) => format!("all warnings are {verb} in {places}"),
            _ => format!("{} is {verb} in {places}", self.key()),
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let node = match self.enb_id {
            Some(id) if self.is_gnb => format!("gNB {id:#x}"),
            Some(id) => format!("eNB {id:#x}"),
            None => "unknown base station".into(),
        };
        let list = |cells: &[u64]| {
            let ids: Vec<_> = cells.iter().map(|id| format!("{id:#x}")).collect();
            ids.join(", ")
        };
        match &self.kind {
            Kind::Setup {
                name, plmn, tacs, ..
            } => {
                let name = name.as_deref().unwrap_or("no name");
                write!(
                    out,
                    "{node}: set up ({name}, PLMN {plmn}, tracking areas {tacs:?})"
                )
            }
            Kind::Restart { cells } => {
                write!(out, "{node}: cell {} is ready for warnings", list(cells))
            }
            Kind::Failure { cells } => write!(out, "{node}: cell {} cannot broadcast", list(cells)),
            Kind::SharedIdentity { cells } => write!(
                out,
                "{node}: two base stations share the identity of cell {}, unless the older link is \
                 dead: give each its own cell_id",
                list(cells)
            ),
            Kind::WriteReplaceResponse(it) => write!(out, "{node}: {}", it.describe("on air")),
            Kind::KillResponse(it) => write!(out, "{node}: {}", it.describe("stopped")),
            Kind::Error { problem } => write!(out, "{node}: error: {problem}"),
            Kind::Disconnected { reason } => write!(out, "{node}: disconnected: {reason}"),
            Kind::CbcConnected => write!(out, "CBC: connected"),
            Kind::CbcWriteReplace(it) => write!(out, "CBC: {}", it.describe("sends", false)),
            Kind::CbcStop { relayed, all } => {
                write!(out, "CBC: {}", relayed.describe("stops", *all))
            }
            Kind::CbcError { problem } => write!(out, "CBC: error: {problem}"),
            Kind::CbcDisconnected { reason } => write!(out, "CBC: disconnected: {reason}"),
        }
    }
}
