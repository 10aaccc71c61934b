//! The test core, free of sockets and clocks: PDUs go in, and PDUs and news come out.
//!
//! This file has its side towards base stations, and `centre` its side towards CBCs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::absence::{Absences, RecentStops};
use super::base_station::{Asker, BaseStation, Heard};
use super::event::{Event, Kind, News};
use super::in_force::InForce;
use super::reach::Site;
use super::script::Step;
use crate::area::NodeId;
use crate::endpoint::Endpoint;
use crate::sbcap::{SBC_AP, StopIndication, WriteReplaceIndication};
use crate::wire::{Outgoing, Procedure};
use crate::{Protocol, Rat};
use policy::Now;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkId(pub u64);

#[derive(Default)]
pub(crate) struct Relay<'a> {
    steps: &'a [Step],
    pub(super) stations: BTreeMap<LinkId, BaseStation>,
    pub(super) absences: Absences,
    pub(super) recent_stops: RecentStops,
    /// The names under which two links have had the same cell. Nobody can tell which is away.
    twins: BTreeSet<NodeId>,
    /// The base stations that have been through the script, and have lost their link since.
    finished_and_gone: Vec<Site>,
    pub(super) centres: BTreeMap<LinkId, Endpoint<()>>,
    pub(super) in_force: InForce,
    /// From the core's start.
    pub(super) now: Duration,
    news: Vec<News>,
}

impl<'a> Relay<'a> {
    pub(super) fn new(steps: &'a [Step]) -> Self {
        Self {
            steps,
            ..Self::default()
        }
    }

    /// `protocol` is that of the port. A base station may turn out to speak the other one.
    pub(crate) fn handle_connected(&mut self, link: LinkId, protocol: Protocol) {
        let rat = match protocol {
            Protocol::S1ap => Rat::Lte,
            Protocol::Ngap => Rat::Nr,
            Protocol::SbcAp => {
                self.centres.insert(link, Endpoint::new(&SBC_AP, false));
                return self.report(None, Kind::CbcConnected);
            }
        };
        self.stations.insert(link, BaseStation::new(rat));
    }

    pub(crate) fn handle_closed(&mut self, link: LinkId, reason: String) {
        if self.centres.remove(&link).is_some() {
            return self.report(None, Kind::CbcDisconnected { reason });
        }
        self.stations
            .get_mut(&link)
            .into_iter()
            .for_each(BaseStation::give_up_all);
        self.tell_of_failures();
        let Some(station) = self.stations.remove(&link) else {
            return;
        };
        if station.has_finished(self.steps) && !self.steps.is_empty() {
            self.finished_and_gone.extend(station.site.clone());
        }
        self.report(station.site.as_ref(), Kind::Disconnected { reason });
        let missed = station.missed();
        // One that is back already, on another link, has been given what it missed.
        let is_back = |site: &Site| self.sites().any(|other| other.is_same_as(site));
        if let Some(site) = station.site.filter(|site| !is_back(site)) {
            self.absences.begin(site, missed);
        }
    }

    /// Takes the time, which never goes back, and does what is due.
    pub(crate) fn handle_time(&mut self, now: Duration) {
        self.now = now;
        for station in self.stations.values_mut() {
            while let Some(problem) = station.handle_timeout(now) {
                let event = Event::new(station.site.as_ref(), Kind::Error { problem });
                self.news.push(News::Event(event));
            }
            if let (true, Some(site)) = (station.play(self.steps, now), &station.site) {
                let is_same = |gone: &Site| {
                    let is_unnamed = gone.cells.is_empty() || site.cells.is_empty();
                    gone.is_same_as(site) || is_unnamed && gone.node == site.node
                };
                match self.finished_and_gone.iter().position(is_same) {
                    Some(earlier) => drop(self.finished_and_gone.swap_remove(earlier)),
                    None => self.news.push(News::Finished),
                }
            }
        }
        self.tell_of_failures();
    }

    pub(crate) fn handle_pdu(&mut self, link: LinkId, octets: &[u8]) {
        let Some(station) = self.stations.get_mut(&link) else {
            self.news.push(News::Pdu(Protocol::SbcAp, octets.to_vec()));
            return self.handle_centre_pdu(link, octets);
        };
        station.recognise(octets);
        (self.news).push(News::Pdu(station.end.dialect.protocol, octets.to_vec()));
        let heard = station.handle_pdu(octets, self.now);
        match (heard, station.site.clone()) {
            (Ok(Some(heard)), Some(site)) => {
                self.report(Some(&site), heard.describe(&site));
                self.follow_up(link, site, heard);
            }
            (Ok(_), _) => {}
            (Err(problem), site) => self.report(site.as_ref(), Kind::Error { problem }),
        }
        self.tell_of_failures();
    }

    /// Says that a peer was not let in, since as many of its kind as can be are connected.
    pub(super) fn handle_turned_away(&mut self, protocol: Protocol, most: usize) {
        let problem = format!("a further one is turned away, since {most} are connected");
        let kind = match protocol {
            Protocol::SbcAp => Kind::CbcError { problem },
            _ => Kind::Error { problem },
        };
        self.report(None, kind);
    }

    /// The PDUs to send on a link, in order.
    pub(crate) fn take_output(&mut self, link: LinkId) -> Vec<(Protocol, Vec<u8>)> {
        let (protocol, pdus) = match (self.stations.get_mut(&link), self.centres.get_mut(&link)) {
            (Some(BaseStation { end, .. }), _) => (end.dialect.protocol, end.take_output()),
            (_, Some(end)) => (Protocol::SbcAp, end.take_output()),
            (None, None) => return Vec::new(),
        };
        (self.news).extend(pdus.iter().map(|pdu| News::Pdu(protocol, pdu.clone())));
        pdus.into_iter().map(|pdu| (protocol, pdu)).collect()
    }

    pub(crate) fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    pub(super) fn report(&mut self, site: Option<&Site>, kind: Kind) {
        self.news.push(News::Event(Event::new(site, kind)));
    }

    /// Of the base stations that are set up.
    pub(super) fn sites(&self) -> impl Iterator<Item = &Site> {
        self.stations.values().filter_map(|it| it.site.as_ref())
    }

    pub(super) fn policy_time(&self) -> Now {
        Now::simulated(0).plus(self.now)
    }

    fn follow_up(&mut self, link: LinkId, site: Site, heard: Heard) {
        self.look_for_twin(&site);
        self.end_absence(link, &site);
        match heard {
            Heard::Setup(_) => {
                self.make_up_for_absence(link, &site);
                if self.twins.contains(&site.node) {
                    self.repeat_stops(link, &site);
                }
                self.reload(link, false);
            }
            Heard::Restart(restart) => {
                self.repeat_stops(link, &site);
                self.reload(link, false);
                self.tell_centres(None, &restart);
            }
            Heard::Failure(failure) => self.tell_centres(None, &failure),
            // Each answer goes on by itself, so that no cell waits for another.
            Heard::Answer {
                procedure,
                key,
                report,
                asker: Asker::Centre(centre),
            } => match (procedure, Some(site.node)) {
                (Procedure::Stop, node) => {
                    self.tell_centres(Some(centre), &StopIndication { key, report, node });
                }
                _ => self.tell_centres(Some(centre), &WriteReplaceIndication { key, report }),
            },
            Heard::Answer { .. } => {}
        }
    }

    /// Sends the stops that a base station has missed, on no link or on one that is dead unnoticed.
    fn make_up_for_absence(&mut self, link: LinkId, site: &Site) {
        // A stop of everything would cost another cell under this name its own warnings.
        let known = self.absences.sites().chain(self.sites());
        let namesakes = known.filter(|it| it.node == site.node && !it.cells.is_empty());
        let namesakes = Vec::from_iter(namesakes);
        let is_only_cell = namesakes.iter().all(|it| it.is_same_as(namesakes[0]));
        let mut missed = self.absences.claim(site);
        for other in self.stations.values() {
            if other.site.as_ref().is_some_and(|it| it.node == site.node) {
                missed.add(other.missed().orders(), site.rat);
            }
        }
        let Some(station) = self.stations.get_mut(&link) else {
            return;
        };
        station.is_up_to_date = is_only_cell;
        for stop in (missed.orders().iter()).filter(|stop| is_only_cell || !stop.stops_all) {
            station.send(stop, Asker::Nobody, std::slice::from_ref(stop), self.now);
        }
    }

    /// Sends the recent stops again, but for warnings that are in force once more.
    fn repeat_stops(&mut self, link: LinkId, site: &Site) {
        let in_force = self.in_force.orders_for(site, self.policy_time());
        let Some(station) = self.stations.get_mut(&link) else {
            return;
        };
        let mut stops = Vec::from_iter(self.recent_stops.orders_for(site));
        stops.retain(|stop| {
            !station.has_yet_to_answer(stop) && in_force.iter().all(|order| order.key != stop.key)
        });
        for stop in stops.iter().rev() {
            station.send(stop, Asker::Nobody, std::slice::from_ref(stop), self.now);
        }
    }

    fn look_for_twin(&mut self, site: &Site) {
        let has_cell =
            |it: &&mut BaseStation| it.site.as_ref().is_some_and(|it| it.is_same_as(site));
        let links = Vec::from_iter(self.stations.values_mut().filter(has_cell));
        if links.len() < 2 {
            return;
        }
        let is_news = links.iter().any(|it| !it.is_known_as_twin);
        links.into_iter().for_each(|it| it.is_known_as_twin = true);
        if is_news {
            self.twins.insert(site.node);
            let cells = site.cells.iter().map(|cell| cell.id).collect();
            self.report(Some(site), Kind::SharedIdentity { cells });
        }
    }

    /// An indication that lists no area tells a CBC that its request has failed there
    /// (TS 29.168 4.3.3C and 4.3.3D).
    fn tell_of_failures(&mut self) {
        let failures = self
            .stations
            .values_mut()
            .flat_map(|it| it.unanswered.drain(..));
        for (asker, order) in Vec::from_iter(failures) {
            let (key, report, node) = (order.key, None, None);
            match (asker, order.procedure) {
                (Asker::Centre(centre), Procedure::Stop) => {
                    self.tell_centres(Some(centre), &StopIndication { key, report, node });
                }
                (Asker::Centre(centre), _) => {
                    self.tell_centres(Some(centre), &WriteReplaceIndication { key, report });
                }
                _ => {}
            }
        }
    }

    /// A link has named its cells. If they were away, it gets what its setup has held back.
    fn end_absence(&mut self, link: LinkId, site: &Site) {
        let time = self.policy_time();
        let Some(((before, missed), station)) =
            self.absences.end(site).zip(self.stations.get_mut(&link))
        else {
            return;
        };
        let mut needs_reload = false;
        for stop in missed.orders() {
            if stop.stops_all && !station.is_up_to_date {
                station.send(stop, Asker::Nobody, std::slice::from_ref(stop), self.now);
                needs_reload = true;
            }
        }
        // A cell that kept its warnings sends no restart, so its emergency areas are those of before.
        if let Some(own) = station
            .site
            .as_mut()
            .filter(|it| it.emergency_areas.is_none())
        {
            own.emergency_areas = before.emergency_areas;
            let [now, so_far] = [&*own, site].map(|it| self.in_force.orders_for(it, time).len());
            needs_reload |= now > so_far;
        }
        if needs_reload {
            self.reload(link, true);
        }
    }

    /// Sends what is in force. A cell that has a warning already keeps it as it is.
    fn reload(&mut self, link: LinkId, even_if_under_way: bool) {
        let time = self.policy_time();
        let Some(station) = self.stations.get_mut(&link) else {
            return;
        };
        let Some(site) = &station.site else { return };
        let orders = self.in_force.orders_for(site, time);
        // A restart straight after the setup finds them on their way. Otherwise all go again, in
        // their order, since one may replace those that are there.
        if even_if_under_way || !orders.iter().all(|order| station.has_yet_to_answer(order)) {
            for order in &orders {
                station.send(order, Asker::Nobody, &[], self.now);
            }
        }
    }

    fn tell_centres(&mut self, only: Option<LinkId>, indication: &impl Outgoing<()>) {
        for (&link, centre) in &mut self.centres {
            if only.is_none_or(|only| only == link) {
                centre.send(indication);
            }
        }
    }
}
