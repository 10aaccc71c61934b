//! The warning procedures on a link that another stack keeps: PDUs come and go as octets.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use anyhow::{Context, ensure};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use policy::Broadcaster;
use tracing::warn;

use super::link::BUSY_POLL;
use super::node::{Identity, Node};
use super::{Config, Health};
use crate::ran::Ran;
use crate::wire::Procedure;

/// How many PDUs wait for a host that does not take them. The oldest is dropped first.
const MOST_UNSENT: usize = 1024;

/// One of the cells behind a host's link.
pub struct LinkedCell {
    pub cell: Arc<dyn Broadcaster>,
    pub config: Config,
    /// It is asked before each PDU, since a host may change its SIB1.
    pub identity: Box<dyn Fn() -> Identity + Send>,
    pub health: Health,
}

/// Decodes and answers on a thread of its own, so that no call holds the host's thread up.
pub struct HostLink {
    ran: &'static Ran,
    inputs: Sender<Input>,
    unsent: Arc<Unsent>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

enum Input {
    SetUp,
    Request(Vec<u8>),
    Stop,
}

#[derive(Default)]
struct Unsent(Mutex<VecDeque<Vec<u8>>>);

impl Unsent {
    fn lock(&self) -> MutexGuard<'_, VecDeque<Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HostLink {
    /// The first `node_bits` of each cell's identity name the base station. `wake` is called
    /// whenever [`Self::next_pdu`] has more.
    pub fn start(
        cells: Vec<LinkedCell>,
        node_bits: u8,
        wake: impl Fn() + Send + 'static,
    ) -> anyhow::Result<Self> {
        let (first, others) = cells.split_first().context("a link needs a cell")?;
        let identity = (first.identity)();
        let ran = identity.rat.dialect();
        let lengths = identity.rat.node_id_bits();
        ensure!(
            lengths.contains(&node_bits),
            "node_id_bits cannot be {node_bits}: use one of {lengths:?}"
        );
        let source = format!("the host's {}", ran.ies.words.core);
        let cell = Arc::clone(&first.cell);
        let mut node = Node::with_bits(&identity, &first.config, cell, source, node_bits)?;
        for other in others {
            node.add_cell(&(other.identity)(), &other.config, Arc::clone(&other.cell))?;
        }
        let (inputs, for_thread) = crossbeam_channel::unbounded();
        let worker = Worker {
            node,
            cells,
            ran,
            unsent: Arc::default(),
        };
        worker.report(false, "has not been set up yet");
        let unsent = Arc::clone(&worker.unsent);
        let thread = thread::Builder::new().name(ran.protocol.short_name().into());
        let thread = thread.spawn(move || worker.run(&for_thread, wake));
        let thread = thread.with_context(|| format!("cannot start the {} thread", ran.protocol))?;
        Ok(Self {
            ran,
            inputs,
            unsent,
            thread: Mutex::new(Some(thread)),
        })
    }

    /// Whether the link answers this PDU from the core. If not, it is the host's.
    pub fn receive(&self, pdu: &[u8]) -> bool {
        let warning_procedures = [Procedure::WriteReplace, Procedure::Stop];
        if warning_procedures
            .iter()
            .any(|&it| self.ran.initiates(it, pdu))
        {
            return self.inputs.send(Input::Request(pdu.to_vec())).is_ok();
        }
        if self.ran.succeeds(Procedure::Setup, pdu) {
            let _ = self.inputs.send(Input::SetUp);
        }
        false
    }

    /// The next PDU for the core, or its length if that is more than `room`.
    pub fn next_pdu(&self, room: usize) -> Result<Option<Vec<u8>>, usize> {
        let mut unsent = self.unsent.lock();
        match unsent.front().map(Vec::len) {
            Some(length) if length > room => Err(length),
            _ => Ok(unsent.pop_front()),
        }
    }

    /// Ends the thread. Its last PDU tells the core that the cells are off the air.
    pub fn stop(&self) {
        let _ = self.inputs.send(Input::Stop);
        let mut thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner);
        drop(thread.take().map(JoinHandle::join));
    }
}

impl Drop for HostLink {
    fn drop(&mut self) {
        self.stop();
    }
}

struct Worker {
    node: Node,
    cells: Vec<LinkedCell>,
    ran: &'static Ran,
    unsent: Arc<Unsent>,
}

impl Worker {
    fn run(mut self, inputs: &Receiver<Input>, wake: impl Fn()) {
        loop {
            let input = match self.node.awaits_the_cell() {
                true => inputs.recv_timeout(BUSY_POLL),
                false => inputs.recv().map_err(RecvTimeoutError::from),
            };
            self.node
                .relocate(self.cells.iter().map(|it| (it.identity)()));
            match input {
                Ok(Input::SetUp) => {
                    self.node.handle_hosts_setup();
                    self.report(true, "has been set up");
                }
                Ok(Input::Request(pdu)) => self.node.handle_pdu(&pdu),
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Input::Stop) | Err(RecvTimeoutError::Disconnected) => break,
            }
            if self.queue_output() {
                wake();
            }
        }
        self.queue_output();
        self.node.handle_off_air();
        self.queue_output();
        self.report(false, "is closed");
    }

    /// Whether there was any.
    fn queue_output(&mut self) -> bool {
        let output = self.node.take_output();
        let (has_any, mut unsent) = (!output.is_empty(), self.unsent.lock());
        unsent.extend(output);
        let excess = unsent.len().saturating_sub(MOST_UNSENT);
        unsent.drain(..excess);
        drop(unsent);
        if excess > 0 {
            warn!("an answer to the core is dropped, since the host takes none");
        }
        has_any
    }

    /// The host does not say when it loses its link, so the text claims no more than is known.
    fn report(&self, connected: bool, state: &str) {
        let detail = format!("the host's {} link {state}", self.ran.ies.words.interface);
        (self.cells.iter()).for_each(|cell| cell.health.set(connected, detail.clone()));
    }
}
