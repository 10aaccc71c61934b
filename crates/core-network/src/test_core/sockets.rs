//! The test core's sockets. None is ever waited for alone, so a dead or slow peer delays no other.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::RecvTimeoutError;

use super::{LinkId, News, Relay, Script};
use crate::transport::{self, Connection, Listener, SEND_TIME};
use crate::{Address, Protocol};

/// Any more are turned away.
const MAX_BASE_STATIONS: usize = 512;
const MAX_CENTRES: usize = 16;
/// A peer for which more than this waits is taken as lost.
const MAX_QUEUED_OCTETS: usize = 8 << 20;
/// News beyond this is dropped, so that a reader that is stuck never delays the stop of a warning.
const MAX_UNREAD_OCTETS: usize = 64 << 20;
/// The script's steps and the caller's own checks are at most this late.
const POLL: Duration = Duration::from_millis(20);

pub struct TestCore {
    listeners: Vec<(Listener, Protocol)>,
}

struct Peer {
    link: LinkId,
    is_centre: bool,
    connection: Connection,
    queue: VecDeque<(Protocol, Vec<u8>)>,
    queued_octets: usize,
    /// When it last had nothing waiting, or took something.
    last_progress: Instant,
}

impl TestCore {
    /// Listens for base stations at `cells`, which without a port means those of both S1AP and
    /// NGAP, and for CBCs at `centres`.
    pub fn listen(cells: &Address, centres: Option<&Address>) -> Result<Self> {
        let mut addresses = vec![(cells.for_protocol(Protocol::S1ap), Protocol::S1ap)];
        if let Address::Sctp { port: None, .. } = cells {
            addresses.push((cells.for_protocol(Protocol::Ngap), Protocol::Ngap));
        }
        addresses.extend(centres.map(|it| (it.for_protocol(Protocol::SbcAp), Protocol::SbcAp)));
        let bind = |(address, protocol)| Ok((Listener::bind(&address, protocol)?, protocol));
        let listeners = addresses.into_iter().map(bind).collect::<Result<_>>()?;
        Ok(Self { listeners })
    }

    /// Serves until `observe` fails, or breaks and has then been told the rest.
    pub fn serve(
        &self,
        script: &Script,
        mut observe: impl FnMut(News) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (stop, unread) = (AtomicBool::new(false), AtomicUsize::new(0));
        let (sender, receiver) = crossbeam_channel::unbounded();
        thread::scope(|scope| {
            let (stop, unread) = (&stop, &unread);
            let mut is_dropping = false;
            let tell = move |news: News| {
                let has_room = unread.load(Relaxed) < MAX_UNREAD_OCTETS;
                if !has_room && !is_dropping {
                    tracing::warn!("the output is not being read, so events are dropped");
                }
                is_dropping = !has_room;
                if has_room || matches!(news, News::Finished) {
                    unread.fetch_add(weight(&news), Relaxed);
                    let _ = sender.send(news);
                }
            };
            let worker = thread::Builder::new().name("test core".into());
            let worker = worker.spawn_scoped(scope, move || self.run(script, stop, tell))?;
            let outcome = loop {
                let news = match receiver.recv_timeout(POLL) {
                    Ok(news) => {
                        unread.fetch_sub(weight(&news), Relaxed);
                        news
                    }
                    Err(RecvTimeoutError::Timeout) => News::Quiet,
                    Err(RecvTimeoutError::Disconnected) => break Ok(()),
                };
                match observe(news) {
                    Ok(ControlFlow::Continue(())) => {}
                    ending => break ending.map(drop),
                }
            };
            stop.store(true, Relaxed);
            worker
                .join()
                .unwrap_or_else(|it| std::panic::resume_unwind(it))?;
            outcome?;
            // What has been done by now belongs in the capture and the log.
            (receiver.try_iter()).try_for_each(|news| observe(news).map(drop))
        })
    }

    fn run(&self, script: &Script, stop: &AtomicBool, mut tell: impl FnMut(News)) -> Result<()> {
        let started = Instant::now();
        let mut relay = Relay::new(&script.steps);
        let mut peers: Vec<Peer> = Vec::new();
        let mut links = 0;
        while !stop.load(Relaxed) {
            let busy = peers
                .iter()
                .map(|it| (it.connection.as_fd(), !it.queue.is_empty()));
            let listening = self
                .listeners
                .iter()
                .map(|(listener, _)| (listener.as_fd(), false));
            let sockets: Vec<_> = busy.chain(listening).collect();
            let mut readable = transport::wait(&sockets, POLL)?.into_iter();
            relay.handle_time(started.elapsed());

            // One PDU from each in a turn, so that a flood from one starves no other.
            peers.retain_mut(|peer| {
                readable.next() != Some(true) || peer.survives(&mut relay, Peer::receive)
            });
            for ((listener, protocol), _) in self.listeners.iter().zip(readable).filter(|it| it.1) {
                let is_centre = *protocol == Protocol::SbcAp;
                let most = [MAX_BASE_STATIONS, MAX_CENTRES][usize::from(is_centre)];
                let Some(connection) = listener.accept()? else {
                    continue;
                };
                if peers.iter().filter(|it| it.is_centre == is_centre).count() == most {
                    relay.handle_turned_away(*protocol, most);
                } else {
                    links += 1;
                    relay.handle_connected(LinkId(links), *protocol);
                    peers.push(Peer::new(LinkId(links), *protocol, connection));
                }
            }
            relay.handle_time(started.elapsed());
            peers.retain_mut(|peer| peer.survives(&mut relay, Peer::send));

            relay.take_news().into_iter().for_each(&mut tell);
        }
        Ok(())
    }
}

/// About how much memory it takes.
fn weight(news: &News) -> usize {
    let pdu = match news {
        News::Pdu(_, pdu) => pdu.len(),
        _ => 0,
    };
    size_of::<News>() + pdu
}

impl Peer {
    fn new(link: LinkId, protocol: Protocol, connection: Connection) -> Self {
        Self {
            link,
            is_centre: protocol == Protocol::SbcAp,
            connection,
            queue: VecDeque::new(),
            queued_octets: 0,
            last_progress: Instant::now(),
        }
    }

    fn survives(
        &mut self,
        relay: &mut Relay,
        step: fn(&mut Self, &mut Relay) -> io::Result<()>,
    ) -> bool {
        step(self, relay)
            .map_err(|error| relay.handle_closed(self.link, error.to_string()))
            .is_ok()
    }

    fn receive(&mut self, relay: &mut Relay) -> io::Result<()> {
        if let Some(pdu) = self.connection.receive(Duration::ZERO)? {
            relay.handle_pdu(self.link, pdu);
        }
        Ok(())
    }

    fn send(&mut self, relay: &mut Relay) -> io::Result<()> {
        if self.queue.is_empty() {
            self.last_progress = Instant::now();
        }
        for (protocol, pdu) in relay.take_output(self.link) {
            self.queued_octets += pdu.len();
            self.queue.push_back((protocol, pdu));
        }
        while let Some((protocol, pdu)) = self.queue.front() {
            match self.connection.try_send(*protocol, pdu) {
                Ok(true) => {}
                Ok(false) => break,
                // A CBC's request that is too long for this socket must not cost a cell its link.
                Err(error) if error.raw_os_error() == Some(libc::EMSGSIZE) => tracing::warn!(
                    "a PDU of {} octets is not sent: raise net.core.wmem_max",
                    pdu.len()
                ),
                Err(error) => return Err(error),
            }
            self.queued_octets -= pdu.len();
            self.queue.pop_front();
            self.last_progress = Instant::now();
        }
        let is_stuck = !self.queue.is_empty() && self.last_progress.elapsed() > SEND_TIME;
        if is_stuck || self.queued_octets > MAX_QUEUED_OCTETS {
            return Err(transport::stopped_reading());
        }
        Ok(())
    }
}
