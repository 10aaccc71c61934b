//! Answers each request with the next subframe. With no client the cell's time stands still.

use std::net::TcpListener;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use bytes::Bytes;
use num_complex::Complex32;
use tokio::runtime::Runtime;
use zeromq::{RepSocket, Socket, SocketRecv, SocketSend, ZmqError, ZmqMessage};

use super::drain::Drain;
use super::{Address, run_until, runtime};
use crate::{Context, Samples, Sink, sleep_until};

const SUBFRAME: Duration = Duration::from_millis(1);
/// A paced client may make up for a pause this long; after a longer one the clock starts afresh.
const LONGEST_CATCH_UP: Duration = Duration::from_millis(100);

pub(crate) struct ZmqSink {
    /// One for each antenna port, or one for their sum.
    sockets: Vec<RepSocket>,
    runtime: Runtime,
    subframe_len: usize,
    /// With `--realtime`, the earliest time for the next reply.
    due: Option<Instant>,
    _drains: Vec<Drain>,
}

/// Where a cell serves its samples.
pub(crate) struct Endpoints {
    pub addresses: Vec<Address>,
    pub uplinks: Vec<Address>,
    pub realtime: bool,
    /// The addresses with the ports that they got, once they are bound.
    pub bound: OnceLock<Vec<Address>>,
}

impl ZmqSink {
    pub fn bind(endpoints: &Endpoints, sample_rate: u32) -> Result<Self> {
        let runtime = runtime()?;
        let (mut sockets, mut addresses) = (Vec::new(), Vec::new());
        for address in &endpoints.addresses {
            let listener = TcpListener::bind(address.authority())
                .with_context(|| format!("--zmq: cannot listen on {address}"))?;
            let bound = listener.local_addr()?;
            let mut socket = RepSocket::new();
            runtime.block_on(socket.bind_listener(listener))?;
            tracing::info!("serving samples on tcp://{bound}, for as long as a client asks");
            sockets.push(socket);
            addresses.push(Address {
                port: bound.port(),
                ..address.clone()
            });
        }
        endpoints.bound.get_or_init(|| addresses);
        let drains = endpoints.uplinks.iter().cloned().map(Drain::start);
        Ok(Self {
            sockets,
            runtime,
            subframe_len: sample_rate as usize / 1000,
            due: endpoints.realtime.then(Instant::now),
            _drains: drains.collect::<Result<_>>()?,
        })
    }

    /// The library takes a message only by ownership, so this allocates.
    fn reply(&self, fill: impl FnOnce(&mut [Complex32])) -> ZmqMessage {
        let mut samples = vec![Complex32::ZERO; self.subframe_len];
        fill(&mut samples);
        Bytes::from_owner(Reply(samples)).into()
    }

    fn keep_to_the_wall_clock(&mut self) {
        if let Some(due) = &mut self.due {
            if due.elapsed() > LONGEST_CATCH_UP {
                *due = Instant::now();
            }
            sleep_until(*due);
            *due += SUBFRAME;
        }
    }
}

struct Reply(Vec<Complex32>);

impl AsRef<[u8]> for Reply {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

/// A client that fails is forgotten, and the reply waits for the next.
async fn serve(socket: &mut RepSocket, reply: ZmqMessage) -> Result<()> {
    loop {
        match socket.recv().await {
            Ok(_) if socket.send(reply.clone()).await.is_ok() => return Ok(()),
            Err(ZmqError::NoMessage) => anyhow::bail!("the ZeroMQ socket has closed"),
            Ok(_) | Err(_) => {}
        }
    }
}

impl Sink for ZmqSink {
    fn write(&mut self, samples: &Samples, context: &mut Context) -> Result<()> {
        self.keep_to_the_wall_clock();
        let stopped = || context.must_abandon();
        let served = if self.sockets.len() == 1 {
            let sum = self.reply(|target| samples.sum_to(target));
            run_until(&self.runtime, stopped, serve(&mut self.sockets[0], sum))
        } else {
            let [first, second] =
                [0, 1].map(|port| self.reply(|target| samples.copy_port_to(port, target)));
            let (head, tail) = self.sockets.split_at_mut(1);
            // A client may ask its ports in either order.
            let both = async {
                tokio::try_join!(serve(&mut head[0], first), serve(&mut tail[0], second)).map(drop)
            };
            run_until(&self.runtime, stopped, both)
        };
        served.unwrap_or(Ok(()))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
