//! The thread that keeps a cell connected to its MME or AMF.

use std::collections::VecDeque;
use std::io;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TryRecvError};
use tracing::{debug, warn};

use super::Config;
use super::node::{Identity, Node, State};
use crate::Address;
use crate::ran::Ran;
use crate::transport::{self, Connection};
use policy::Broadcaster;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// Warnings cannot reach a cell that waits, so this is short.
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const SETUP_TIME: Duration = Duration::from_secs(10);
/// How often an idle link looks whether it should stop.
const STOP_POLL: Duration = Duration::from_millis(50);
/// How often it looks whether the cell has answered, or the core has made room for a PDU.
pub(super) const BUSY_POLL: Duration = Duration::from_millis(1);
/// How long a cell that stops waits for a thread that is stuck in a name look-up or a connect.
const STOP_TIME: Duration = Duration::from_secs(2);

/// A cell's S1 or NG link. Dropping it tells the core that the cell is off the air, and disconnects.
pub struct Link {
    stop: Sender<()>,
    ended: Receiver<()>,
    health: Health,
}

/// A view of a link for any thread.
#[derive(Clone, Default)]
pub struct Health(Arc<Mutex<Status>>);

#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The setup is complete, so warnings can come.
    pub connected: bool,
    /// Whom the cell is connected to, or why it is not.
    pub detail: String,
}

impl Health {
    pub fn get(&self) -> Status {
        (self.0.lock().unwrap_or_else(PoisonError::into_inner)).clone()
    }

    pub(super) fn set(&self, connected: bool, detail: String) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Status { connected, detail };
    }
}

impl Link {
    /// Connects in the background, and again whenever the core is lost.
    pub fn start(
        address: &Address,
        identity: &Identity,
        config: &Config,
        cell: Arc<dyn Broadcaster>,
    ) -> anyhow::Result<Self> {
        let ran = identity.rat.dialect();
        let address = address.for_protocol(ran.protocol);
        let core = ran.ies.words.core;
        let node = Node::new(identity, config, cell, format!("{core} {address}"))?;
        transport::check_kernel(&address)?;
        let (stop, stopping) = crossbeam_channel::bounded(1);
        let (alive, ended) = crossbeam_channel::bounded(0);
        let health = Health::default();
        let peer = format!("the {core} at {address}");
        health.set(false, format!("connecting to {peer}"));
        let worker = Worker {
            node,
            ran,
            peer,
            address,
            local: config.bind_address,
            health: health.clone(),
            stopping,
            _alive: alive,
        };
        thread::Builder::new()
            .name(ran.protocol.short_name().into())
            .spawn(move || worker.run())
            .with_context(|| format!("cannot start the {} thread", ran.protocol))?;
        Ok(Self {
            stop,
            ended,
            health,
        })
    }

    pub fn health(&self) -> Health {
        self.health.clone()
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.ended.recv_timeout(STOP_TIME);
    }
}

struct Worker {
    node: Node,
    ran: &'static Ran,
    /// The core and its address, in words.
    peer: String,
    address: Address,
    local: Option<IpAddr>,
    health: Health,
    stopping: Receiver<()>,
    _alive: Sender<()>,
}

impl Worker {
    fn run(mut self) {
        let mut backoff = FIRST_PAUSE;
        let mut last_complaint = String::new();
        loop {
            let mut least_wait = Duration::ZERO;
            let complaint = match Connection::connect(&self.address, self.ran.protocol, self.local)
            {
                Err(error) => format!("cannot reach {}: {error}", self.peer),
                Ok(connection) => {
                    let opened = Instant::now();
                    let Err(error) = self.serve(connection) else {
                        return;
                    };
                    match self.node.state() {
                        State::Refused { wait, .. } => least_wait = *wait,
                        State::Ready => {
                            last_complaint.clear();
                            // A core that drops each link at once is backed off from too.
                            if opened.elapsed() > backoff {
                                backoff = FIRST_PAUSE;
                            }
                        }
                        State::SettingUp => {}
                    }
                    format!("no link to {}: {error}", self.peer)
                }
            };
            // Chance keeps the many cells of one core from all coming back together.
            let pause = backoff.mul_f32(1.0 + fastrand::f32() / 4.0).max(least_wait);
            backoff = (backoff * 2).min(LONGEST_PAUSE);
            if complaint == last_complaint {
                debug!("{complaint}; trying again in {pause:.1?}");
            } else {
                warn!("{complaint}; warnings stay on air, and the cell keeps trying");
                self.health.set(false, complaint.clone());
                last_complaint = complaint;
            }
            if self.stopping.recv_timeout(pause) != Err(RecvTimeoutError::Timeout) {
                return;
            }
        }
    }

    /// Serves one association, until it is lost or the link is dropped.
    fn serve(&mut self, mut connection: Connection) -> io::Result<()> {
        let setup_deadline = Instant::now() + SETUP_TIME;
        self.node.handle_connected();
        // A core that has stopped reading must not keep its own Kill from being read.
        let mut unsent: VecDeque<(Instant, Vec<u8>)> = VecDeque::new();
        while self.stopping.try_recv() == Err(TryRecvError::Empty) {
            let output = self.node.take_output().into_iter();
            unsent.extend(output.map(|pdu| (Instant::now(), pdu)));
            while let Some((since, pdu)) = unsent.front() {
                match connection.try_send(self.ran.protocol, pdu)? {
                    true => drop(unsent.pop_front()),
                    false if since.elapsed() < transport::SEND_TIME => break,
                    false => return Err(transport::stopped_reading()),
                }
            }
            let was_ready = match self.node.state() {
                State::Refused { reason, .. } => return Err(io::Error::other(reason.clone())),
                State::SettingUp if Instant::now() > setup_deadline => {
                    let interface = self.ran.ies.words.interface;
                    return Err(io::Error::other(format!(
                        "it does not answer {interface} Setup within {SETUP_TIME:?}"
                    )));
                }
                state => *state == State::Ready,
            };
            let is_busy = self.node.awaits_the_cell() || !unsent.is_empty();
            if let Some(pdu) = connection.receive(if is_busy { BUSY_POLL } else { STOP_POLL })? {
                self.node.handle_pdu(pdu);
            }
            if !was_ready && *self.node.state() == State::Ready {
                self.health.set(true, format!("connected to {}", self.peer));
            }
        }
        self.node.handle_off_air();
        let rest = unsent.into_iter().map(|(_, pdu)| pdu);
        let mut rest = rest.chain(self.node.take_output());
        if let Err(error) = rest.try_for_each(|pdu| connection.send(self.ran.protocol, &pdu)) {
            debug!("{} was not told that the cell stops: {error}", self.peer);
        }
        Ok(())
    }
}
