//! A base station, free of sockets: a PDU goes in, and PDUs come out.
//!
//! Clause numbers are those of TS 36.413. TS 38.413 has the same rules in 8.7 and 8.9.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use tracing::{info, warn};

use super::Config;
use super::config::MAX_EMERGENCY_AREAS;
use super::outbox::{Outbox, Response};
use super::warnings::{Done, Gathered, Warnings};
use crate::Rat;
use crate::area::{Cgi, Location, NodeId, Report, Tai};
use crate::endpoint::Endpoint;
use crate::ran::*;
use crate::wire::{Cause, Diagnostics, Fault, Kind, Message, Name, Pdu, Procedure, Type};
use policy::Broadcaster;
use warning::Plmn;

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

impl Identity {
    pub(super) fn place(&self) -> (Cgi, Tai) {
        let (rat, id, code, plmn) = (self.rat, self.cell_id, self.tac, self.plmn.into());
        (Cgi { rat, id, plmn }, Tai { code, plmn })
    }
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
    /// At least one. Only a host has more.
    cells: Vec<Warnings>,
    /// How the log names the core.
    source: String,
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
        Self::with_bits(
            identity,
            config,
            cell,
            source,
            node_bits(identity.rat, config)?,
        )
    }

    /// The first `bits` of the cell's identity name the base station.
    pub(super) fn with_bits(
        identity: &Identity,
        config: &Config,
        cell: Arc<dyn Broadcaster>,
        source: String,
        bits: u8,
    ) -> anyhow::Result<Self> {
        let (rat, first) = (identity.rat, Warnings::new(identity, config, cell, &source));
        let Location {
            cgi,
            tai: Tai { code, plmn },
            ..
        } = first.location;
        let slice = (config.sst.unwrap_or(DEFAULT_SST), config.sd);
        let networks = vec![Network::new(plmn, Some(slice))];
        let setup = SetupRequest {
            node: Some(NodeId::of(cgi, bits)),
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
            cells: vec![first],
            source,
            state: State::SettingUp,
            was_ever_ready: false,
            outbox: Outbox::default(),
            is_off_air: false,
        })
    }

    pub(super) fn add_cell(
        &mut self,
        identity: &Identity,
        config: &Config,
        cell: Arc<dyn Broadcaster>,
    ) -> anyhow::Result<()> {
        let added = Warnings::new(identity, config, cell, &self.source);
        let (cgi, id) = (added.location.cgi, identity.cell_id);
        ensure!(
            self.cells.iter().all(|it| it.location.cgi != cgi),
            "cell {id:#x} is given twice"
        );
        ensure!(
            self.setup.node.is_some_and(|node| node.owns(cgi)),
            "cell {id:#x} belongs to another base station than the first cell"
        );
        self.cells.push(added);
        Ok(())
    }

    /// Takes each cell's present identity, in the order in which the cells were added.
    pub(super) fn relocate(&mut self, identities: impl Iterator<Item = Identity>) {
        for (cell, identity) in self.cells.iter_mut().zip(identities) {
            (cell.location.cgi, cell.location.tai) = identity.place();
        }
        let first = self.cells[0].location.cgi;
        self.setup.node = self.setup.node.map(|node| NodeId::of(first, node.bits));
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

    /// A host has set up a new association itself.
    pub(super) fn handle_hosts_setup(&mut self) {
        self.outbox = Outbox::default();
        self.state = self.announce_restart();
    }

    /// The cells can broadcast no longer (8.12.4).
    pub(crate) fn handle_off_air(&mut self) {
        self.is_off_air = true;
        if self.state == State::Ready {
            self.end.send(&FailureIndication {
                cells: self.cells.iter().map(|it| it.location.cgi).collect(),
                node: self.setup.node,
            });
        }
    }

    pub(crate) fn handle_pdu(&mut self, octets: &[u8]) {
        if let Err(problem) = self.end.open(octets).and_then(|pdu| self.handle(&pdu)) {
            warn!("{}: {problem}", self.source);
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
        let done = Gathered::new(done);
        (self.cells.iter()).for_each(|cell| cell.write_replace(&request, done.part()));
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
        let done = Gathered::new(done);
        (self.cells.iter()).for_each(|cell| cell.stop(&request, done.part()));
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
        let source = &self.source;
        info!("{interface} is set up with {name} ({source})");
        self.announce_restart()
    }

    fn announce_restart(&mut self) -> State {
        // A link that comes back to a cell that kept its warnings is no restart (8.12.3).
        let is_restarted = |it: &&Warnings| !self.was_ever_ready || it.cell.entries().is_empty();
        let places: Vec<_> = self
            .cells
            .iter()
            .filter(is_restarted)
            .map(|it| &it.location)
            .collect();
        let tracking_areas = BTreeSet::from_iter(places.iter().map(|it| it.tai));
        let emergency_areas = BTreeSet::from_iter(places.iter().flat_map(|it| &it.emergency_areas));
        if !places.is_empty() {
            self.end.send(&RestartIndication {
                cells: places.iter().map(|it| it.cgi).collect(),
                node: self.setup.node,
                tracking_areas: tracking_areas.into_iter().collect(),
                emergency_areas: emergency_areas
                    .into_iter()
                    .take(MAX_EMERGENCY_AREAS)
                    .copied()
                    .collect(),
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
            Ok(config.gnb_id_bits.unwrap_or(rat.node_id_bits()[0]))
        }
    }
}
