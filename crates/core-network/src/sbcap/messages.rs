//! SBc-AP's messages (TS 29.168 4.3.4.2), each with its IEs in ASN.1 order.

use super::ies::*;
use crate::Rat;
use crate::area::{AreaList, Cgi, NodeId, NodeKind, Report, Tai};
use crate::ran::{FailureIndication, RestartIndication, StopRequest, WriteReplaceRequest};
use crate::wire::Kind::{Initiating, Successful};
use crate::wire::*;
use warning::Key;

type Sbc = Dialect<()>;

/// Where a request is to go in one system. What is absent does not narrow it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Destination {
    /// These choose the base stations.
    pub tracking_areas: Option<Vec<Tai>>,
    pub node: Option<NodeId>,
    /// This goes on to them, and chooses their cells.
    pub areas: Option<AreaList>,
}

/// A CBC's request: what base stations are to be sent, but for its areas, and which ones.
#[derive(Clone, Debug)]
pub(crate) struct Request<R> {
    pub request: R,
    pub eps: Destination,
    pub five_g: Destination,
    /// It has the RAT Selector 5GS.
    pub selects_5g: bool,
    /// The CBC wants to hear what the base stations answer.
    pub wants_indications: bool,
}

pub(crate) type WriteReplaceWarning = Request<WriteReplaceRequest>;
pub(crate) type StopWarning = Request<StopRequest>;

impl<R: Message> Message for Request<R> {
    const TYPE: Type = R::TYPE;
}

impl Incoming<()> for WriteReplaceWarning {
    fn read(reader: &mut Reader, sbc: &Sbc) -> Self {
        let key = sbc.read_key(reader);
        let (tracking_areas, areas) = (reader.optional(&TAIS), reader.optional(&AREAS));
        // An old CBC may send 4096, which counts as 4095 (Repetition-Period in TS 29.168 4.4.5).
        let period_s = reader
            .mandatory(&PERIOD)
            .map_or(0, |period| period.0.min(4095));
        let mut request = WriteReplaceRequest {
            key,
            areas: None,
            period_s: (reader.optional(&EXTENDED_PERIOD)).map_or(period_s, |period| period.0),
            broadcasts: reader.mandatory(&BROADCASTS).unwrap_or_default(),
            warning_type: reader.optional(&WARNING_TYPE),
            security: reader.optional(&SECURITY),
            coding_scheme: reader.optional(&CODING_SCHEME),
            contents: reader.optional(&CONTENTS),
            concurrent: {
                reader.skip(OMC_ID);
                reader.optional(&CONCURRENT).is_some()
            },
            coordinates: None,
        };
        let wants_indications = reader.optional(&SEND_WRITE_INDICATION).is_some();
        let node = reader.optional(&TARGET_ENB);
        request.coordinates = reader.optional(&COORDINATES);
        Self {
            request,
            wants_indications,
            eps: Destination {
                tracking_areas,
                node,
                areas,
            },
            five_g: Destination {
                tracking_areas: reader.optional(&TAIS_5GS),
                areas: reader.optional(&AREAS_5GS),
                node: reader.optional(&TARGET_NODE),
            },
            selects_5g: reader.optional(&SELECT_5GS).is_some(),
        }
    }
}

impl Incoming<()> for StopWarning {
    fn read(reader: &mut Reader, sbc: &Sbc) -> Self {
        let key = sbc.read_key(reader);
        Self {
            eps: Destination {
                tracking_areas: reader.optional(&TAIS),
                areas: reader.optional(&AREAS),
                node: None,
            },
            wants_indications: {
                reader.skip(OMC_ID);
                reader.optional(&SEND_STOP_INDICATION).is_some()
            },
            request: StopRequest {
                key,
                areas: None,
                all: reader.optional(&STOP_ALL).is_some(),
            },
            five_g: Destination {
                tracking_areas: reader.optional(&TAIS_5GS),
                areas: reader.optional(&AREAS_5GS),
                node: None,
            },
            selects_5g: reader.optional(&SELECT_5GS).is_some(),
        }
    }
}

/// What the core says at once to either request.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub key: Key,
    pub cause: Cause,
    pub diagnostics: Option<Diagnostics>,
    pub unknown_areas: Vec<Tai>,
    pub unknown_5g_areas: Vec<Tai>,
}

/// The response to a Write-Replace Warning or, with `STOP`, to a Stop Warning.
pub(crate) struct WarningResponse<const STOP: bool>(pub Verdict);

impl<const STOP: bool> Message for WarningResponse<STOP> {
    const TYPE: Type = match STOP {
        true => Type(Successful, Procedure::Stop),
        false => Type(Successful, Procedure::WriteReplace),
    };
}

impl<const STOP: bool> Outgoing<()> for WarningResponse<STOP> {
    fn write(&self, writer: &mut Writer, sbc: &Sbc) -> Result<(), Unencodable> {
        let Self(verdict) = self;
        sbc.write_key(writer, verdict.key)?;
        writer.put(&RESPONSE_CAUSE, &verdict.cause)?;
        writer.put_some(&sbc.diagnostics, &verdict.diagnostics)?;
        if !verdict.unknown_areas.is_empty() {
            writer.put(&UNKNOWN_TAIS, &verdict.unknown_areas)?;
        }
        if !verdict.unknown_5g_areas.is_empty() {
            writer.extend(&UNKNOWN_TAIS_5GS, &verdict.unknown_5g_areas)?;
        }
        Ok(())
    }
}

/// Where one base station has scheduled a warning. Without a report, it has not.
pub(crate) struct WriteReplaceIndication {
    pub key: Key,
    pub report: Option<Report>,
}

impl Message for WriteReplaceIndication {
    const TYPE: Type = Type(Initiating, Procedure::WriteReplaceIndication);
}

impl Outgoing<()> for WriteReplaceIndication {
    fn write(&self, writer: &mut Writer, sbc: &Sbc) -> Result<(), Unencodable> {
        sbc.write_key(writer, self.key)?;
        match &self.report {
            Some(report) if report.rat() == Some(Rat::Nr) => writer.extend(&SCHEDULED_5GS, report),
            report => writer.put_some(&SCHEDULED, report),
        }
    }
}

/// Where one base station has stopped a warning. Without a report, it had none to stop.
pub(crate) struct StopIndication {
    pub key: Key,
    pub report: Option<Report>,
    /// None if the base station has not answered, so that nothing is known to have stopped.
    pub node: Option<NodeId>,
}

impl Message for StopIndication {
    const TYPE: Type = Type(Initiating, Procedure::StopIndication);
}

impl Outgoing<()> for StopIndication {
    fn write(&self, writer: &mut Writer, sbc: &Sbc) -> Result<(), Unencodable> {
        sbc.write_key(writer, self.key)?;
        match (&self.report, self.node) {
            (Some(report), _) if report.rat() == Some(Rat::Nr) => {
                writer.extend(&CANCELLED_5GS, report)
            }
            (Some(report), _) => writer.put(&CANCELLED, report),
            (None, Some(node)) if node.kind == NodeKind::Enb => {
                writer.put(&EMPTY_ENBS, &vec![node])
            }
            (None, Some(node)) => writer.extend(&EMPTY_NODES, &vec![node]),
            (None, None) => Ok(()),
        }
    }
}

impl Outgoing<()> for RestartIndication {
    fn write(&self, writer: &mut Writer, _: &Sbc) -> Result<(), Unencodable> {
        let node = put_cells(writer, self.node, &self.cells, &RESTARTED_CELLS)?;
        if node.kind == NodeKind::Enb {
            writer.put(&RESTARTED_TAIS, &self.tracking_areas)?;
        } else {
            let plmn = node.plmn;
            writer.put(&RESTARTED_TAIS, &vec![Tai { code: 0, plmn }])?;
        }
        if !self.emergency_areas.is_empty() {
            writer.put(&RESTARTED_EMERGENCY_AREAS, &self.emergency_areas)?;
        }
        if node.kind == NodeKind::Gnb {
            writer.extend(&RESTARTED_NR_CELLS, &self.cells)?;
        }
        if node.kind != NodeKind::Enb {
            writer.extend(&RESTARTED_TAIS_5GS, &self.tracking_areas)?;
        }
        if node.kind == NodeKind::Gnb {
            writer.extend(&GNB, &node)?;
        }
        Ok(())
    }
}

impl Outgoing<()> for FailureIndication {
    fn write(&self, writer: &mut Writer, _: &Sbc) -> Result<(), Unencodable> {
        let node = put_cells(writer, self.node, &self.cells, &FAILED_CELLS)?;
        if node.kind == NodeKind::Gnb {
            writer.extend(&FAILED_NR_CELLS, &self.cells)?;
            writer.extend(&GNB, &node)?;
        }
        Ok(())
    }
}

/// Writes the LTE cells and the eNB that an indication must have. For a gNB they are zeros.
fn put_cells(
    writer: &mut Writer,
    node: Option<NodeId>,
    cells: &[Cgi],
    list: &Ie<Vec<Cgi>>,
) -> Result<NodeId, Unencodable> {
    let node = node.ok_or_else(|| Unencodable("it names no base station".into()))?;
    let (cells, enb) = if node.kind == NodeKind::Gnb {
        let (rat, plmn) = (Rat::Lte, node.plmn);
        let none = Cgi { rat, id: 0, plmn };
        (vec![none], NodeId::of(none, NodeId::MACRO_ENB_BITS))
    } else {
        (cells.to_vec(), node.as_kind(NodeKind::Enb))
    };
    writer.put(list, &cells)?;
    writer.put(&ENB, &enb)?;
    Ok(node)
}
