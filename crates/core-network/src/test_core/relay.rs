//! The test core, free of sockets and clocks: PDUs go in, and PDUs and news come out.
//!
//! This file has its side towards base stations, and `centre` its side towards CBCs.

use std::collections::BTreeMap;
use std::time::Duration;

use super::absence::Absences;
use super::base_station::{Asker, BaseStation, Heard};
use super::event::{Event, Kind, News};
use super::in_force::InForce;
use super::reach::Site;
use super::script::Step;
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
        let Some(station) = self.stations.remove(&link) else {
            return;
        };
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
            if station.play(self.steps, now) {
                self.news.push(News::Finished);
            }
        }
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
        self.end_absence(link, &site);
        match heard {
            Heard::Setup(_) => {
                self.make_up_for_absence(link, &site);
                self.reload(link);
            }
            Heard::Restart(restart) => {
                self.reload(link);
                self.tell_centres(None, &restart);
            }
            Heard::Failure(failure) => self.tell_centres(None, &failure),
            // Each answer goes on by itself, so that no cell waits for another.
            Heard::Answer {
                procedure,
                key,
                report,
                asker: Asker::Centre(centre),
            } => match (procedure, site.node) {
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
        let mut missed = self.absences.claim(site);
        for other in self.stations.values() {
            if other.site.as_ref().is_some_and(|it| it.node == site.node) {
                missed.add(other.missed().orders(), site.rat);
            }
        }
        let Some(station) = self.stations.get_mut(&link) else {
            return;
        };
        for stop in missed.orders() {
            station.send(stop, Asker::Nobody, std::slice::from_ref(stop), self.now);
        }
    }

    /// A cell that kept its warnings sends no restart, so its emergency areas are those of before.
    fn end_absence(&mut self, link: LinkId, site: &Site) {
        let before = self.absences.end(site).and_then(|it| it.emergency_areas);
        let time = self.policy_time();
        let own = self.stations.get_mut(&link).and_then(|it| it.site.as_mut());
        let (Some(own), Some(_), None) = (own, &before, &site.emergency_areas) else {
            return;
        };
        own.emergency_areas = before;
        if self.in_force.orders_for(own, time).len() > self.in_force.orders_for(site, time).len() {
            self.reload(link);
        }
    }

    /// Sends what is in force. A cell that has a warning already keeps it as it is.
    fn reload(&mut self, link: LinkId) {
        let time = self.policy_time();
        let Some(station) = self.stations.get_mut(&link) else {
            return;
        };
        let Some(site) = &station.site else { return };
        let orders = self.in_force.orders_for(site, time);
        // A restart straight after the setup finds them on their way. Otherwise all go again, in
        // their order, since one may replace those that are there.
        if !orders.iter().all(|order| station.has_yet_to_answer(order)) {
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
