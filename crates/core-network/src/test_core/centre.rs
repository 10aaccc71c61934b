//! The test core's side towards CBCs: it answers each request at once, and relays it (TS 29.168 4.3.3).

use std::collections::BTreeSet;
use std::sync::Arc;

use super::base_station::Asker;
use super::event::{Kind, Relayed};
use super::order::{self, Orderable};
use super::reach::Reach;
use super::relay::{LinkId, Relay};
use crate::Rat;
use crate::area::Tai;
use crate::ran::StopRequest;
use crate::sbcap::*;
use crate::wire::{BadIe, Cause, Diagnostics, Fault, Incoming, Message, Pdu, Procedure};

impl Relay<'_> {
    pub(super) fn handle_centre_pdu(&mut self, link: LinkId, octets: &[u8]) {
        if let Err(problem) = self.serve_centre(link, octets) {
            self.report(None, Kind::CbcError { problem });
        }
    }

    fn serve_centre(&mut self, link: LinkId, octets: &[u8]) -> Result<(), String> {
        let Some(end) = self.centres.get_mut(&link) else {
            return Ok(());
        };
        let pdu = end.open(octets)?;
        let now = self.policy_time();
        match pdu.message {
            WriteReplaceWarning::TYPE => {
                let (message, ignored): (WriteReplaceWarning, _) = self.read(link, &pdu)?;
                let (key, reach) = (message.request.key, Arc::new(Reach::of(&message)));
                let replaced = (self.in_force.write_replace(&message.request, &reach, now))
                    .map_err(|full| {
                        self.respond(link, &pdu, Verdict::new(key, CAPACITY_EXCEEDED, Vec::new()));
                        format!("{key} is refused: {full}")
                    })?;
                let stops: Vec<_> = replaced.into_iter().map(Some).map(order::stop).collect();
                let relayed = self.relay(link, &message, &reach, &stops);
                self.respond(link, &pdu, self.acceptance(&message, &reach, ignored));
                self.report(None, Kind::CbcWriteReplace(relayed));
            }
            StopWarning::TYPE => {
                let (message, ignored): (StopWarning, _) = self.read(link, &pdu)?;
                let reach = Arc::new(Reach::of(&message));
                let mut ended = self.in_force.stop(&message.request, &reach, now);
                // Single stops can safely go to a cell that may not have missed them.
                ended.retain(|_| message.request.all);
                let singly = ended.into_iter().map(Some).map(order::stop);
                let stops = Vec::from_iter(singly.chain([message.request.clone()]));
                let relayed = self.relay(link, &message, &reach, &stops);
                self.respond(link, &pdu, self.acceptance(&message, &reach, ignored));
                let all = message.request.all;
                self.report(None, Kind::CbcStop { relayed, all });
            }
            _ => {
                if let Some(end) = self.centres.get_mut(&link) {
                    end.handle_unsupported(&pdu)?;
                }
            }
        }
        Ok(())
    }

    /// Reads a request, or refuses it: in its response if it can be decoded and has a key.
    fn read<M: Incoming<()>>(
        &mut self,
        link: LinkId,
        pdu: &Pdu,
    ) -> Result<(M, Vec<BadIe>), String> {
        let end = self.centres.get_mut(&link).ok_or("the link is closed")?;
        let fault: Fault = match end.read(pdu) {
            Ok(read) => return Ok(read),
            Err(fault) => fault,
        };
        let problem = end.describe(pdu, &fault);
        let key = (SBC_AP.reader(pdu).ok()).and_then(|mut reader| SBC_AP.try_key(&mut reader));
        match key.filter(|_| !fault.is_transfer_syntax()) {
            Some(key) => {
                let cause = Cause::Protocol(fault.cause());
                self.respond(link, pdu, Verdict::new(key, cause, fault.ies()));
            }
            None => end.refuse(pdu, &fault),
        }
        Err(problem)
    }

    /// Sends the request to the base stations in its reach. Those that are away, or never answer,
    /// get `stops` on their next link.
    fn relay<R: Orderable>(
        &mut self,
        link: LinkId,
        message: &Request<R>,
        reach: &Arc<Reach>,
        stops: &[StopRequest],
    ) -> Relayed {
        self.recent_stops.note(stops, reach);
        let asker = match message.wants_indications {
            true => Asker::Centre(link),
            false => Asker::Nobody,
        };
        let mut nodes = 0;
        for rat in [Rat::Lte, Rat::Nr] {
            let Some(filter) = reach.filter(rat) else {
                continue;
            };
            let order = match message.request.order(rat, &filter.areas) {
                Ok(order) => order,
                Err(problem) => {
                    tracing::error!("{} cannot carry a request: {problem}", rat.protocol());
                    continue;
                }
            };
            let stops = stops.iter().flat_map(|it| it.order(rat, &filter.areas));
            let stops: Vec<_> = stops.collect();
            for station in self.stations.values_mut() {
                if (station.site.as_ref()).is_some_and(|it| it.rat == rat && reach.goes_to(it)) {
                    station.send(&order, asker, &stops, self.now);
                    nodes += 1;
                }
            }
            self.absences.note_missed(&stops, rat, reach);
        }
        Relayed::new(message.request.key(), nodes)
    }

    /// A tracking area is unknown if no base station that is connected could be reached by it.
    fn acceptance<R: Orderable>(
        &self,
        message: &Request<R>,
        reach: &Reach,
        ignored: Vec<BadIe>,
    ) -> Verdict {
        let unknown = |named: &Option<Vec<Tai>>, rats: &[Rat]| {
            let sites = self.sites().filter(|site| rats.contains(&site.rat));
            let known: BTreeSet<_> = sites.flat_map(|site| &site.tracking_areas).collect();
            let named = named.iter().flatten().copied();
            named.filter(|area| !known.contains(area)).collect()
        };
        let eps_serves: &[Rat] = match reach.filter(Rat::Lte) == reach.filter(Rat::Nr) {
            true => &[Rat::Lte, Rat::Nr],
            false => &[Rat::Lte],
        };
        Verdict {
            unknown_areas: unknown(&message.eps.tracking_areas, eps_serves),
            unknown_5g_areas: unknown(&message.five_g.tracking_areas, &[Rat::Nr]),
            ..Verdict::new(message.request.key(), MESSAGE_ACCEPTED, ignored)
        }
    }

    fn respond(&mut self, link: LinkId, request: &Pdu, verdict: Verdict) {
        match (self.centres.get_mut(&link), request.message.1) {
            (Some(end), Procedure::Stop) => end.send(&WarningResponse::<true>(verdict)),
            (Some(end), _) => end.send(&WarningResponse::<false>(verdict)),
            (None, _) => {}
        }
    }
}

impl Verdict {
    fn new(key: warning::Key, cause: Cause, ies: Vec<BadIe>) -> Self {
        Self {
            key,
            cause,
            diagnostics: Diagnostics::of_ies(ies),
            unknown_areas: Vec::new(),
            unknown_5g_areas: Vec::new(),
        }
    }
}
