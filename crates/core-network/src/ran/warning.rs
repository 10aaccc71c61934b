//! The warning procedures' messages (TS 36.413 9.1.13, TS 38.413 9.2.8).

use rasn::types::FixedOctetString;

use super::{Ran, RanIes};
use crate::area::{AreaList, Cgi, EmergencyArea, NodeId, Report, Tai};
use crate::wire::Kind::{Initiating, Successful};
use crate::wire::*;
use warning::Key;

/// The most that S1AP's ordinary Repetition Period holds.
const LONGEST_ORDINARY_PERIOD_S: u32 = 4095;
pub(crate) const LONGEST_PERIOD_S: u32 = 131_071;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WriteReplaceRequest {
    pub key: Key,
    pub areas: Option<AreaList>,
    /// The Extended Repetition Period if there is one, else the ordinary one.
    pub period_s: u32,
    pub broadcasts: u16,
    pub warning_type: Option<u16>,
    pub security: Option<FixedOctetString<50>>,
    pub coding_scheme: Option<u8>,
    pub contents: Option<Contents>,
    pub concurrent: bool,
    pub coordinates: Option<Coordinates>,
}

impl Message for WriteReplaceRequest {
    const TYPE: Type = Type(Initiating, Procedure::WriteReplace);
}

impl Incoming<RanIes> for WriteReplaceRequest {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        let ies = &ran.ies;
        Self {
            key: ran.read_key(reader),
            areas: reader.optional(&ies.areas),
            period_s: {
                let ordinary = reader.mandatory(&ies.period).unwrap_or_default();
                let extended = (ies.extended_period.as_ref()).and_then(|ie| reader.optional(ie));
                extended.map_or(ordinary, |period| period.0)
            },
            broadcasts: reader.mandatory(&ies.broadcasts).unwrap_or_default(),
            warning_type: reader.optional(&ies.warning_type),
            security: reader.optional(&ies.security),
            coding_scheme: reader.optional(&ies.coding_scheme),
            contents: reader.optional(&ies.contents),
            concurrent: reader.optional(&ies.concurrent).is_some(),
            coordinates: reader.optional(&ies.coordinates),
        }
    }
}

impl Outgoing<RanIes> for WriteReplaceRequest {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        let ies = &ran.ies;
        ran.write_key(writer, self.key)?;
        writer.put_some(&ies.areas, &self.areas)?;
        match &ies.extended_period {
            Some(extended) if self.period_s > LONGEST_ORDINARY_PERIOD_S => {
                writer.put(&ies.period, &LONGEST_ORDINARY_PERIOD_S)?;
                writer.put(extended, &ExtendedPeriod(self.period_s))?;
            }
            _ => writer.put(&ies.period, &self.period_s)?,
        }
        writer.put(&ies.broadcasts, &self.broadcasts)?;
        writer.put_some(&ies.warning_type, &self.warning_type)?;
        writer.put_some(&ies.security, &self.security)?;
        writer.put_some(&ies.coding_scheme, &self.coding_scheme)?;
        writer.put_some(&ies.contents, &self.contents)?;
        writer.put_some(&ies.concurrent, &self.concurrent.then_some(()))?;
        writer.put_some(&ies.coordinates, &self.coordinates)
    }
}

/// Kill Request, or PWS Cancel Request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StopRequest {
    pub key: Key,
    pub areas: Option<AreaList>,
    pub all: bool,
}

impl Message for StopRequest {
    const TYPE: Type = Type(Initiating, Procedure::Stop);
}

impl Incoming<RanIes> for StopRequest {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        Self {
            key: ran.read_key(reader),
            areas: reader.optional(&ran.ies.areas),
            all: reader.optional(&ran.ies.stop_all).is_some(),
        }
    }
}

impl Outgoing<RanIes> for StopRequest {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        ran.write_key(writer, self.key)?;
        writer.put_some(&ran.ies.areas, &self.areas)?;
        writer.put_some(&ran.ies.stop_all, &self.all.then_some(()))
    }
}

/// The response to a Write-Replace or, with `STOP`, to a stop.
#[derive(Clone, Debug)]
pub(crate) struct Response<const STOP: bool> {
    pub key: Key,
    /// Where the warning was scheduled or cancelled, if anywhere.
    pub report: Option<Report>,
    pub diagnostics: Option<Diagnostics>,
}

pub(crate) type WriteReplaceResponse = Response<false>;
pub(crate) type StopResponse = Response<true>;

impl<const STOP: bool> Response<STOP> {
    fn report_ie(ies: &RanIes) -> &Ie<Report> {
        if STOP { &ies.cancelled } else { &ies.completed }
    }
}

impl<const STOP: bool> Message for Response<STOP> {
    const TYPE: Type = if STOP {
        Type(Successful, Procedure::Stop)
    } else {
        Type(Successful, Procedure::WriteReplace)
    };
}

impl<const STOP: bool> Incoming<RanIes> for Response<STOP> {
    fn read(reader: &mut Reader, ran: &Ran) -> Self {
        Self {
            key: ran.read_key(reader),
            report: reader.optional(Self::report_ie(&ran.ies)),
            diagnostics: reader.optional(&ran.diagnostics),
        }
    }
}

impl<const STOP: bool> Outgoing<RanIes> for Response<STOP> {
    fn write(&self, writer: &mut Writer, ran: &Ran) -> Result<(), Unencodable> {
        ran.write_key(writer, self.key)?;
        writer.put_some(Self::report_ie(&ran.ies), &self.report)?;
        writer.put_some(&ran.diagnostics, &self.diagnostics)
    }
}

/// These cells hold no warning, and can take some.
#[derive(Clone, Debug)]
pub(crate) struct RestartIndication {
    pub cells: Vec<Cgi>,
    pub node: Option<NodeId>,
    pub tracking_areas: Vec<Tai>,
    pub emergency_areas: Vec<EmergencyArea>,
}

impl Message for RestartIndication {
    const TYPE: Type = Type(Initiating, Procedure::RestartIndication);
}

impl Incoming<RanIes> for RestartIndication {
    fn read(reader: &mut Reader, Ran { ies, .. }: &Ran) -> Self {
        Self {
            cells: reader.mandatory(&ies.restarted_cells).unwrap_or_default(),
            node: reader.mandatory(&ies.node),
            tracking_areas: reader.mandatory(&ies.restarted_areas).unwrap_or_default(),
            emergency_areas: (reader.optional(&ies.restarted_emergency_areas)).unwrap_or_default(),
        }
    }
}

impl Outgoing<RanIes> for RestartIndication {
    fn write(&self, writer: &mut Writer, Ran { ies, .. }: &Ran) -> Result<(), Unencodable> {
        writer.put(&ies.restarted_cells, &self.cells)?;
        writer.put_some(&ies.node, &self.node)?;
        writer.put(&ies.restarted_areas, &self.tracking_areas)?;
        if !self.emergency_areas.is_empty() {
            writer.put(&ies.restarted_emergency_areas, &self.emergency_areas)?;
        }
        Ok(())
    }
}

/// These cells cannot broadcast.
#[derive(Clone, Debug)]
pub(crate) struct FailureIndication {
    pub cells: Vec<Cgi>,
    pub node: Option<NodeId>,
}

impl Message for FailureIndication {
    const TYPE: Type = Type(Initiating, Procedure::FailureIndication);
}

impl Incoming<RanIes> for FailureIndication {
    fn read(reader: &mut Reader, Ran { ies, .. }: &Ran) -> Self {
        Self {
            cells: reader.mandatory(&ies.failed_cells).unwrap_or_default(),
            node: reader.mandatory(&ies.node),
        }
    }
}

impl Outgoing<RanIes> for FailureIndication {
    fn write(&self, writer: &mut Writer, Ran { ies, .. }: &Ran) -> Result<(), Unencodable> {
        writer.put(&ies.failed_cells, &self.cells)?;
        writer.put_some(&ies.node, &self.node)
    }
}
