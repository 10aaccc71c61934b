//! The API's thread and its connections. No client, however slow, holds up another.

use std::convert::Infallible;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use axum::Router;
use axum::http::header::{AUTHORIZATION, CONNECTION, CONTENT_TYPE};
use axum::http::{HeaderValue, Request};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use crate::folder::{self, AddressFile, Token};
use crate::reports::CoreReport;
use crate::routes::{self, Api};
use crate::{Feed, Service, console};

const MAX_CONNECTIONS: usize = 64;
const MAX_HEAD_OCTETS: usize = 16 * 1024;
/// For a request's line and headers, and for the pause between requests.
const HEAD_TIME: Duration = Duration::from_secs(10);
/// From this age on, a reply closes its connection.
const RETIRING_AGE: Duration = Duration::from_secs(60);
/// Ends a connection whose client does not read its replies. A stream of events is exempt: a
/// reader that has gone is found by a failed write, and one that is stuck holds only its place.
const LONGEST_LIFE: Duration = Duration::from_secs(120);
/// How long the rest of a refused request is read, so that a reset does not overtake the reply.
const LINGER: Duration = Duration::from_secs(2);
/// Threads for parsing: so many that a stop always finds one free.
const WORKERS: usize = 2 * MAX_CONNECTIONS;

/// Serves the control API on a thread of its own, until it is dropped.
pub struct Server {
    stop: Option<oneshot::Sender<()>>,
    thread: Option<thread::JoinHandle<()>>,
    address_file: Option<AddressFile>,
    api: Api,
    console_link: String,
}

impl Server {
    /// Listens on `address`, or else on a free port on loopback. `folder` is the state folder that
    /// `service` has locked.
    pub fn start(address: Option<SocketAddr>, folder: &Path, service: Service) -> Result<Self> {
        let address = address.unwrap_or((Ipv4Addr::LOCALHOST, 0).into());
        let token = Token::read_or_make(folder)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(WORKERS)
            .thread_name("api-worker")
            .build()
            .context("cannot start the control API")?;
        let listener = runtime.block_on(bind(address, folder)).with_context(|| {
            format!("--control: cannot listen on {address} (port 0 picks a free one)")
        })?;
        let address = listener.local_addr()?;
        let address_file = AddressFile::write(folder, as_seen_from_here(address))?;
        tracing::info!(
            "the control API is at http://{address}, and its token in {}",
            folder.join("token").display()
        );
        if !address.ip().is_loopback() {
            tracing::warn!(
                "other machines can reach the control API, and its token travels unencrypted"
            );
        }
        let console_link = console::link(as_seen_from_here(address), &token);
        let api = Api::new(service.clone());
        let relay = api.feed.clone().relay(service.subscribe(), service);
        let gate = Arc::new(Gate {
            token,
            routes: TowerToHyperService::new(api.clone().router()),
        });
        let (stop, stopped) = oneshot::channel();
        let serve = move || {
            runtime.spawn(relay);
            runtime.spawn(accept(listener, gate));
            let _ = runtime.block_on(stopped);
        };
        let thread = (thread::Builder::new().name("api".into()).spawn(serve))
            .context("cannot start the control API")?;
        Ok(Self {
            stop: Some(stop),
            thread: Some(thread),
            address_file: Some(address_file),
            api,
            console_link,
        })
    }

    /// The link that opens the console in a browser. It holds the token.
    pub fn console_link(&self) -> &str {
        &self.console_link
    }

    pub fn feed(&self) -> Feed {
        self.api.feed.clone()
    }

    /// Has the status tell of the cell's one link to the core network. `report` must not block.
    pub fn watch_core(&self, report: impl Fn() -> CoreReport + Send + Sync + 'static) {
        self.api.core.get_or_init(|| Box::new(report));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.address_file.take();
        self.stop.take();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// With port 0 it prefers the last cell's, so that an open console finds this one.
async fn bind(address: SocketAddr, folder: &Path) -> std::io::Result<TcpListener> {
    let last = folder::last_port(folder).filter(|_| address.port() == 0);
    let last = SocketAddr::new(address.ip(), last.unwrap_or(address.port()));
    let listener = TcpListener::bind(&[last, address][..]).await?;
    folder::remember_port(folder, listener.local_addr()?.port());
    Ok(listener)
}

fn as_seen_from_here(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(match address {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    address
}

/// The token is checked ahead of the router, so that no route can be without it. Only the
/// console's files are served before that.
struct Gate {
    token: Token,
    routes: TowerToHyperService<Router>,
}

struct Connection {
    task: JoinHandle<()>,
    has_shown_token: Arc<AtomicBool>,
}

async fn accept(listener: TcpListener, gate: Arc<Gate>) {
    let mut connections: Vec<Connection> = Vec::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // Most likely the process is out of file descriptors for a moment.
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        connections.retain(|connection| !connection.task.is_finished());
        if connections.len() >= MAX_CONNECTIONS {
            // Clients without the token go first, so that they cannot keep the operator out.
            let stranger = (connections.iter()).position(|old| !old.has_shown_token.load(Relaxed));
            connections.remove(stranger.unwrap_or(0)).task.abort();
        }
        let has_shown_token = Arc::new(AtomicBool::new(false));
        let task = tokio::spawn(converse(
            stream,
            peer,
            gate.clone(),
            has_shown_token.clone(),
        ));
        connections.push(Connection {
            task,
            has_shown_token,
        });
        // Lets each newcomer be heard before a burst of others can push it out.
        tokio::task::yield_now().await;
    }
}

async fn converse(
    mut stream: TcpStream,
    peer: SocketAddr,
    gate: Arc<Gate>,
    has_shown_token: Arc<AtomicBool>,
) {
    let opened = Instant::now();
    let _ = stream.set_nodelay(true);
    let is_streaming = &AtomicBool::new(false);
    let answer = |mut request: Request<Incoming>| {
        let header = request.headers().get(AUTHORIZATION);
        let admitted = header.is_some_and(|header| gate.token.is_in(header.as_bytes()));
        has_shown_token.fetch_or(admitted, Relaxed);
        request.extensions_mut().insert(peer);
        let file = console::serve(&request);
        let is_welcome = admitted || file.is_some();
        let routed = (admitted && file.is_none()).then(|| gate.routes.call(request));
        async move {
            let mut response = match routed {
                Some(routed) => routed.await?,
                None => file.unwrap_or_else(routes::unauthorized),
            };
            let kind = response.headers().get(CONTENT_TYPE);
            is_streaming.store(
                kind.is_some_and(|kind| kind == "text/event-stream"),
                Relaxed,
            );
            if !is_welcome || opened.elapsed() > RETIRING_AGE {
                (response.headers_mut()).insert(CONNECTION, HeaderValue::from_static("close"));
            }
            Ok::<_, Infallible>(response)
        }
    };
    let conversation = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIME)
        .max_header_size(MAX_HEAD_OCTETS)
        .half_close(true)
        .serve_connection(TokioIo::new(&mut stream), service_fn(answer));
    let end_of_life = async {
        sleep(LONGEST_LIFE).await;
        if is_streaming.load(Relaxed) {
            std::future::pending().await
        }
    };
    tokio::select! {
        ended = conversation => if let Err(error) = ended {
            tracing::debug!("control API: {peer}: {error}");
        },
        () = end_of_life => (),
    }
    let _ = stream.shutdown().await;
    let _ = timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
