//! A base station with one cell, free of sockets: a PDU goes in, and PDUs come out.
//!
//! Clause numbers are those of TS 36.413. TS 38.413 has the same rules in 8.7 and 8.9.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use tracing::{info, warn};

use super::Config;
use super::outbox::{Outbox, Response};
use super::warnings::{Done, Warnings};
use crate::Rat;
use crate::area::{Cgi, EmergencyArea, Location, NodeId, Report, Tai};
use crate::endpoint::Endpoint;
use crate::ran::*;
use crate::wire::{Cause, Diagnostics, Fault, Kind, Message, Name, Pdu, Procedure, Type};
use policy::Broadcaster;
use warning::Plmn;

const SHORTEST_GNB_BITS: u8 = 22;
/// Mobile broadband, which the open cores serve by default.
const DEFAULT_SST: u8 = 1;

/// What the core must know of the cell.
#[derive(Clone, Debug)]
pub struct Identity {
    pub rat: Rat,
    pub plmn: Plmn,
    /// 16 bits in LTE, 24 in NR.
    pub tac: u32,
    /// 28 bits in LTE, 36 in NR.
    pub cell_id: u64,
    pub paging_cycle_ms: u32,
}

/// How far the setup has come on this association.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum State {
    SettingUp,
    Ready,
    /// The next attempt must not come before `wait` has passed (8.7.3.3).
    Refused {
        reason: String,
        wait: Duration,
    },
}

pub(crate) struct Node {
    end: Endpoint<RanIes>,
    setup: SetupRequest,
    warnings: Warnings,
    state: State,
    was_ever_ready: bool,
    outbox: Outbox,
    is_off_air: bool,
}

impl Node {
    pub(crate) fn new(
        identity: &Identity,
        config: &Config,
        cell: Arc<dyn Broadcaster>,
        source: String,
    ) -> anyhow::Result<Self> {
        let (rat, plmn) = (identity.rat, identity.plmn.into());
        let (id, code) = (identity.cell_id, identity.tac);
        let areas = config.emergency_area_ids.iter().copied();
        let location = Location {
            cgi: Cgi { rat, id, plmn },
            tai: Tai { code, plmn },
            emergency_areas: areas.map(EmergencyArea).collect(),
        };
        let slice = (config.sst.unwrap_or(DEFAULT_SST), config.sd);
        let networks = vec![Network::new(plmn, Some(slice))];
        let setup = SetupRequest {
            node: Some(NodeId::of(location.cgi, node_bits(rat, config)?)),
            name: Some(Name::new(&config.enb_name).context("enb_name is not printable")?),
            areas: vec![SupportedArea { code, networks }],
            paging: Some(match identity.paging_cycle_ms {
                ..=320 => PagingDrx::V32,
                321..=640 => PagingDrx::V64,
                641..=1280 => PagingDrx::V128,
                _ => PagingDrx::V256,
            }),
        };
        Ok(Self {
            end: Endpoint::new(rat.dialect(), config.strict_order),
            setup,
            warnings: Warnings {
                cell,
                source,
                location,
                primary_duration: config.primary_duration,
            },
            state: State::SettingUp,
            was_ever_ready: false,
            outbox: Outbox::default(),
            is_off_air: false,
        })
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    /// The PDUs to send, in order.
    pub(crate) fn take_output(&mut self) -> Vec<Vec<u8>> {
        self.outbox.take(&mut self.end, self.is_off_air)
    }

    /// Whether output is still to come although no further PDU arrives.
    pub(crate) fn awaits_the_cell(&self) -> bool {
        !self.outbox.is_empty()
    }

    fn respond<F>(&mut self, response: F) -> impl Done + use<F>
    where
        F: FnOnce(Option<Report>) -> Response + Send + 'static,
    {
        let place = self.outbox.reserve(&mut self.end);
        move |report| drop(place.send(response(report)))
    }

    /// A new association is up.
    pub(crate) fn handle_connected(&mut self) {
        self.state = State::SettingUp;
        // The answers to an earlier association's requests have nobody to go to.
        self.outbox = Outbox::default();
        self.end.send(&self.setup);
    }

    /// The cell can broadcast no longer (8.12.4).
    pub(crate) fn handle_off_air(&mut self) {
        self.is_off_air = true;
        if self.state == State::Ready {
            self.end.send(&FailureIndication {
                cells: vec![self.warnings.location.cgi],
                node: self.setup.node,
            });
        }
    }

    pub(crate) fn handle_pdu(&mut self, octets: &[u8]) {
        if let Err(problem) = self.end.open(octets).and_then(|pdu| self.handle(&pdu)) {
            warn!("{}: {problem}", self.warnings.source);
        }
    }

    fn handle(&mut self, pdu: &Pdu) -> Result<(), String> {
        let outcome = match pdu.message {
            SetupResponse::TYPE | SetupFailure::TYPE if self.state == State::SettingUp => {
                self.handle_setup_outcome(pdu);
                Ok(())
            }
            WriteReplaceRequest::TYPE | StopRequest::TYPE | Reset::TYPE | CoreUpdate::TYPE
                if self.state != State::Ready =>
            {
                Err(Fault::NotSetUp)
            }
            WriteReplaceRequest::TYPE => self.write_replace(pdu),
            StopRequest::TYPE => self.stop(pdu),
            Reset::TYPE => self.reset(pdu),
            CoreUpdate::TYPE => self.update(pdu),
            // The cell has no UEs whose signalling it could hold back.
            Type(Kind::Initiating, Procedure::Overload) => Ok(()),
            _ => return self.end.handle_unsupported(pdu),
        };
        outcome.map_err(|fault| {
            // Of the procedures that we answer, only this one has a failure message.
            if pdu.message == CoreUpdate::TYPE && !fault.is_transfer_syntax() {
                self.end.send(&CoreUpdateFailure::new(&fault));
            } else {
                self.end.refuse(pdu, &fault);
            }
            self.end.describe(pdu, &fault)
        })
    }

    fn write_replace(&mut self, pdu: &Pdu) -> Result<(), Fault> {
        let (request, ignored): (WriteReplaceRequest, _) = self.end.read(pdu)?;
        let (key, diagnostics) = (request.key, Diagnostics::of_ies(ignored));
        let done = self.respond(move |report| {
            Response::WriteReplace(WriteReplaceResponse {
                key,
                report,
                diagnostics,
            })
        });
        self.warnings.write_replace(&request, done);
        Ok(())
    }

    fn stop(&mut self, pdu: &Pdu) -> Result<(), Fault> {
        let (request, ignored): (StopRequest, _) = self.end.read(pdu)?;
        let (key, diagnostics) = (request.key, Diagnostics::of_ies(ignored));
        let done = self.respond(move |report| {
            Response::Stop(StopResponse {
                key,
                report,
                diagnostics,
            })
        });
        self.warnings.stop(&request, done);
        Ok(())
    }

    /// A reset is about UE contexts alone (8.7.1), so warnings stay on air.
    fn reset(&mut self, pdu: &Pdu) -> Result<(), Fault> {
        let (reset, ignored): (Reset, _) = self.end.read(pdu)?;
        let Words { core, interface } = self.end.dialect.ies.words;
        let cause = Cause::describe(reset.cause);
        info!("the {core} resets {interface} with {cause}");
        self.end.send(&ResetAcknowledge {
            connections: reset.connections,
            diagnostics: Diagnostics::of_ies(ignored),
        });
        Ok(())
    }

    fn update(&mut self, pdu: &Pdu) -> Result<(), Fault> {
        let (CoreUpdate, ignored) = self.end.read(pdu)?;
        self.end.send(&CoreUpdateAcknowledge {
            diagnostics: Diagnostics::of_ies(ignored),
        });
        Ok(())
    }

    fn handle_setup_outcome(&mut self, pdu: &Pdu) {
        let interface = self.end.dialect.ies.words.interface;
        let outcome = if pdu.message == SetupResponse::TYPE {
            self.end.read_last(pdu).map(|answer| self.set_up(answer))
        } else {
            self.end.read_last(pdu).map(|failure: SetupFailure| {
                let cause = Cause::describe(failure.cause);
                State::Refused {
                    reason: format!("it refuses {interface} Setup with {cause}"),
                    wait: Duration::from_secs(failure.wait.map_or(0, |wait| wait as u64)),
                }
            })
        };
        self.state = outcome.unwrap_or_else(|fault| State::Refused {
            reason: format!("its answer to {interface} Setup is unusable: {fault}"),
            wait: Duration::ZERO,
        });
    }

    fn set_up(&mut self, response: SetupResponse) -> State {
        let Words { core, interface } = self.end.dialect.ies.words;
        let name = (response.name).map_or(format!("an {core} without a name"), |it| it.to_string());
        let source = &self.warnings.source;
        info!("{interface} is set up with {name} ({source})");
        // A link that comes back to a cell that kept its warnings is no restart (8.12.3).
        if !self.was_ever_ready || self.warnings.cell.entries().is_empty() {
            let location = &self.warnings.location;
            self.end.send(&RestartIndication {
                cells: vec![location.cgi],
                node: self.setup.node,
                tracking_areas: vec![location.tai],
                emergency_areas: location.emergency_areas.clone(),
            });
        }
        self.was_ever_ready = true;
        State::Ready
    }
}

/// The length of the base station's identity. Keys of the other technology are refused.
fn node_bits(rat: Rat, config: &Config) -> anyhow::Result<u8> {
    match rat {
        Rat::Lte => {
            ensure!(
                config.gnb_id_bits.is_none() && config.sst.is_none() && config.sd.is_none(),
                "gnb_id_bits, sst and sd are for an NR cell"
            );
            Ok(match config.home_enb {
                true => rat.cell_id_bits(),
                false => NodeId::MACRO_ENB_BITS,
            })
        }
        Rat::Nr => {
            ensure!(
                !config.home_enb,
                "home_enb is for an LTE cell: an NR cell has gnb_id_bits"
            );
            Ok(config.gnb_id_bits.unwrap_or(SHORTEST_GNB_BITS))
        }
    }
}
