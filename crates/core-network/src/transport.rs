//! Whole PDUs over SCTP (TS 36.412, TS 38.412), or over a Unix socket that keeps packets apart.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{IpAddr, Shutdown, SocketAddr, ToSocketAddrs};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, mem};

use anyhow::{Context, anyhow};
use libc::c_int;
use rustix::event::{PollFd, PollFlags};
use rustix::net::{RecvAncillaryBuffer, RecvFlags, RecvMsg, ReturnFlags};
use socket2::{Domain, SockAddr, Socket, Type};

use crate::{Address, Protocol};

/// Over the longest list with a request around it: 65535 NR cells, 9600 octets of contents and all else.
const MAX_PDU_OCTETS: usize = 1 << 20;
/// Long enough for SCTP to repeat a lost INIT, which it does after 3 s.
const CONNECT_TIME: Duration = Duration::from_secs(5);
/// A peer that reads nothing for this long is taken as lost.
pub(crate) const SEND_TIME: Duration = Duration::from_secs(5);

/// Fails with advice if `address` needs SCTP and the kernel has none.
pub(crate) fn check_kernel(address: &Address) -> anyhow::Result<()> {
    if let Address::Unix(_) = address {
        return Ok(());
    }
    sctp_socket(Domain::IPV4).map(drop).map_err(|error| {
        let absent = [libc::EPROTONOSUPPORT, libc::ESOCKTNOSUPPORT].map(Some);
        if absent.contains(&error.raw_os_error()) {
            anyhow!(
                "{address} needs SCTP, which this kernel does not have: load it with \
                 `modprobe sctp` (in a container, on its host), or use unix:PATH at both ends"
            )
        } else {
            anyhow!("cannot open an SCTP socket for {address}: {error}")
        }
    })
}

/// One association.
pub(crate) struct Connection {
    socket: Socket,
    is_sctp: bool,
    /// What SCTP marks the messages as, once one has been sent.
    marked_as: Option<Protocol>,
    buffer: Box<[u8]>,
    /// How much of a PDU has come: SCTP hands a long one over in parts.
    filled: usize,
}

impl Connection {
    pub(crate) fn connect(
        address: &Address,
        protocol: Protocol,
        local: Option<IpAddr>,
    ) -> io::Result<Self> {
        match address {
            Address::Unix(path) => {
                let socket = unix_socket()?;
                socket.set_write_timeout(Some(CONNECT_TIME))?;
                socket.connect(&SockAddr::unix(path)?)?;
                Self::new(socket, false)
            }
            Address::Sctp { host, port } => with_each_address(host, *port, protocol, |remote| {
                let socket = sctp_socket(Domain::for_address(remote))?;
                if let Some(local) = local {
                    socket
                        .bind(&SocketAddr::new(local, 0).into())
                        .map_err(|error| {
                            io::Error::other(format!("bind_address {local}: {error}"))
                        })?;
                }
                socket.connect_timeout(&remote.into(), CONNECT_TIME)?;
                Self::new(socket, true)
            }),
        }
    }

    fn new(socket: Socket, is_sctp: bool) -> io::Result<Self> {
        socket.set_write_timeout(Some(SEND_TIME))?;
        // No message can be longer than this buffer. The kernel grants what it may.
        socket.set_send_buffer_size(MAX_PDU_OCTETS)?;
        Ok(Self {
            socket,
            is_sctp,
            marked_as: None,
            buffer: vec![0; MAX_PDU_OCTETS].into(),
            filled: 0,
        })
    }

    /// Waits for room, but not for long.
    pub(crate) fn send(&mut self, protocol: Protocol, pdu: &[u8]) -> io::Result<()> {
        let is_sent = self.send_with(protocol, pdu, 0)?;
        is_sent.then_some(()).ok_or_else(stopped_reading)
    }

    /// Whether there was room for the PDU.
    pub(crate) fn try_send(&mut self, protocol: Protocol, pdu: &[u8]) -> io::Result<bool> {
        self.send_with(protocol, pdu, libc::MSG_DONTWAIT)
    }

    fn send_with(&mut self, protocol: Protocol, pdu: &[u8], flags: c_int) -> io::Result<bool> {
        if self.is_sctp && self.marked_as.replace(protocol) != Some(protocol) {
            mark_as(&self.socket, protocol)?;
        }
        loop {
            // Both kinds of socket take a message whole or not at all.
            return match self.socket.send_with_flags(pdu, flags | libc::MSG_NOSIGNAL) {
                Ok(_) => Ok(true),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(false),
                // A stop that the peer sent before it left must still be read. After
                // that, `receive` finds the end.
                Err(error) if has_left(&error) => {
                    let _ = self.socket.shutdown(Shutdown::Both);
                    Ok(true)
                }
                Err(error) => Err(error),
            };
        }
    }

    /// The next PDU, if it is whole within `patience`. One over the limit comes cut short, and
    /// so fails to decode. The end of the association is an error.
    pub(crate) fn receive(&mut self, patience: Duration) -> io::Result<Option<&[u8]>> {
        if poll_one(&self.socket, patience)?.is_empty() {
            return Ok(None);
        }
        // The last octet is left as a place to read the rest of an oversized PDU into.
        let start = self.filled.min(MAX_PDU_OCTETS - 1);
        let RecvMsg {
            bytes: length,
            flags,
            ..
        } = match receive_part(&self.socket, &mut self.buffer[start..]) {
            Ok(part) => part,
            Err(error) if is_transient(&error) => return Ok(None),
            // A Unix socket says this once, ahead of the packets that it still holds.
            Err(error) if has_left(&error) && !self.is_sctp => return Ok(None),
            Err(error) => return Err(error),
        };
        // A Unix socket reads an empty packet as it reads the end.
        if length == 0
            && (self.is_sctp || poll_one(&self.socket, Duration::ZERO)?.contains(PollFlags::RDHUP))
        {
            return Err(io::Error::other("the other end closed the connection"));
        }
        self.filled = start + length;
        if self.is_sctp && !flags.contains(ReturnFlags::EOR) {
            return Ok(None);
        }
        Ok(Some(&self.buffer[..mem::take(&mut self.filled)]))
    }
}

impl AsFd for Connection {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

pub(crate) fn stopped_reading() -> io::Error {
    io::Error::other("the other end has stopped reading")
}

/// The core's end, where others connect.
pub(crate) struct Listener {
    socket: Socket,
    path: Option<PathBuf>,
}

impl Listener {
    pub(crate) fn bind(address: &Address, protocol: Protocol) -> anyhow::Result<Self> {
        check_kernel(address)?;
        let bound = match address {
            Address::Unix(path) => bind_unix(path).map(|socket| (socket, Some(path.clone()))),
            Address::Sctp { host, port } => with_each_address(host, *port, protocol, |local| {
                let socket = sctp_socket(Domain::for_address(local))?;
                socket.set_reuse_address(true)?;
                socket.bind(&local.into())?;
                Ok((socket, None))
            }),
        };
        let listening = bound.and_then(|(socket, path)| {
            let listener = Self { socket, path };
            listener.socket.listen(128)?;
            listener.socket.set_nonblocking(true)?;
            Ok(listener)
        });
        listening.with_context(|| format!("cannot listen on {address}"))
    }

    /// A peer that is waiting to be let in, if there is one.
    pub(crate) fn accept(&self) -> io::Result<Option<Connection>> {
        match self.socket.accept() {
            Ok((socket, _)) => Connection::new(socket, self.path.is_none()).map(Some),
            Err(error) if is_transient(&error) => Ok(None),
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => Ok(None),
            Err(error) => Err(error),
        }
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = fs::remove_file(path);
        }
    }
}

/// Takes the place of a socket that a dead process left, and of nothing else.
fn bind_unix(path: &Path) -> io::Result<Socket> {
    let address = SockAddr::unix(path)?;
    if fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket()) {
        let probe = unix_socket()?;
        probe.set_nonblocking(true)?;
        if probe
            .connect(&address)
            .is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
    }
    let socket = unix_socket()?;
    socket.bind(&address)?;
    Ok(socket)
}

fn with_each_address<T>(
    host: &str,
    port: Option<u16>,
    protocol: Protocol,
    attempt: impl Fn(SocketAddr) -> io::Result<T>,
) -> io::Result<T> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for address in (host, port.unwrap_or(protocol.port())).to_socket_addrs()? {
        outcome = outcome.or_else(|_| attempt(address));
    }
    outcome
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn has_left(error: &io::Error) -> bool {
    let code = error.raw_os_error();
    matches!(code, Some(libc::EPIPE | libc::ECONNRESET | libc::ESHUTDOWN))
}

fn unix_socket() -> io::Result<Socket> {
    Socket::new(Domain::UNIX, Type::SEQPACKET, None)
}

/// A one-to-one socket that sends at once. Accepted sockets inherit this.
fn sctp_socket(domain: Domain) -> io::Result<Socket> {
    let socket = Socket::new(domain, Type::STREAM, Some(socket2::Protocol::SCTP))?;
    set_sctp_option::<c_int>(&socket, libc::SCTP_NODELAY, &1)?;
    Ok(socket)
}

/// Sends what follows on stream 0, with the payload protocol identifier of `protocol`.
fn mark_as(socket: &Socket, protocol: Protocol) -> io::Result<()> {
    let defaults = libc::sctp_sndinfo {
        snd_sid: 0,
        snd_flags: 0,
        // The kernel copies this into the chunk as it is (RFC 6458 5.3.4).
        snd_ppid: protocol.ppid().to_be(),
        snd_context: 0,
        snd_assoc_id: 0,
    };
    set_sctp_option(socket, libc::SCTP_DEFAULT_SNDINFO, &defaults)
}

#[allow(unsafe_code)]
fn set_sctp_option<T>(socket: &Socket, option: c_int, value: &T) -> io::Result<()> {
    let (value, length) = (
        std::ptr::from_ref(value).cast(),
        size_of::<T>() as libc::socklen_t,
    );
    // SAFETY: the kernel only reads the `length` octets of `value`.
    match unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            libc::IPPROTO_SCTP,
            option,
            value,
            length,
        )
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Waits until a socket can be read, or one that is marked `true` can be written, and says which
/// can be read. One that has ended counts as readable.
pub(crate) fn wait(sockets: &[(BorrowedFd, bool)], patience: Duration) -> io::Result<Vec<bool>> {
    let events = poll(sockets, patience)?.into_iter();
    Ok(events.map(|it| !(it - PollFlags::OUT).is_empty()).collect())
}

/// The socket's events, or none if it has had nothing to read for `patience`.
fn poll_one(socket: &Socket, patience: Duration) -> io::Result<PollFlags> {
    Ok(poll(&[(socket.as_fd(), false)], patience)?[0])
}

fn poll(sockets: &[(BorrowedFd, bool)], patience: Duration) -> io::Result<Vec<PollFlags>> {
    let watch = |&(socket, has_output)| {
        let mut events = PollFlags::IN | PollFlags::RDHUP;
        events.set(PollFlags::OUT, has_output);
        PollFd::from_borrowed_fd(socket, events)
    };
    let mut entries: Vec<_> = sockets.iter().map(watch).collect();
    match rustix::event::poll(&mut entries, patience.try_into().ok().as_ref()) {
        Err(error) if !is_transient(&error.into()) => Err(error.into()),
        _ => Ok(entries.iter().map(PollFd::revents).collect()),
    }
}

/// Reads without waiting.
fn receive_part(socket: &Socket, buffer: &mut [u8]) -> io::Result<RecvMsg> {
    let (parts, control) = (
        &mut [IoSliceMut::new(buffer)],
        &mut RecvAncillaryBuffer::default(),
    );
    Ok(rustix::net::recvmsg(
        socket,
        parts,
        control,
        RecvFlags::DONTWAIT,
    )?)
}
