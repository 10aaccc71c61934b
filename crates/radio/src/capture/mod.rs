//! Writes packet captures that Wireshark opens with no options. [`Reader`] reads anyone's.
//!
//! Every packet that we write is an "exported PDU", which names its own dissector, so one file can hold LTE
//! blocks, S1AP and GSMTAP side by side.

mod framing;
mod reader;

use std::io::{self, BufWriter, Write};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

use crate::output_file::OutputFile;
use crate::system;

pub use framing::{Broadcast, Channel};
pub(crate) use reader::starts_as_capture;
pub use reader::{Reader, is_capture};

const GSMTAP_PORT: u16 = 4729;
/// The tag of an exported PDU that names its dissector.
const DISSECTOR_NAME: u16 = 12;
/// How long a pipe may take nothing once the program is to end.
const PATIENCE: Duration = Duration::from_secs(1);

/// The name of a Wireshark dissector, and a PDU for it.
pub type Packet = (&'static str, Vec<u8>);

/// A capture file that is being written.
pub struct Pcap {
    writer: PcapWriter<BufWriter<CaptureFile>>,
    path: PathBuf,
    hurry: Arc<AtomicBool>,
}

/// Waits for the reader of a pipe until a stop signal or `hurry`. Then the rest is dropped.
struct CaptureFile {
    /// `None` once its reader has been given up.
    file: Option<OutputFile>,
    hurry: Arc<AtomicBool>,
}

impl Write for CaptureFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(file) = &mut self.file else {
            return Ok(bytes.len());
        };
        let began = Instant::now();
        let must_end = || system::was_signalled() || self.hurry.load(Ordering::Relaxed);
        let written = file.write(bytes, || must_end() && began.elapsed() >= PATIENCE)?;
        if written.is_none() {
            let path = &file.path;
            tracing::warn!("the capture {path:?} is incomplete, because nobody reads that pipe");
            self.file = None;
        }
        Ok(written.unwrap_or(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The fields of a GSMTAP header that say what a PDU is, and when it was sent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gsmtap {
    /// 1 for the GSM air interface, 12 for UMTS RRC.
    pub kind: u8,
    /// The channel or the class of message.
    pub sub_type: u8,
    pub timeslot: u8,
    pub arfcn: u16,
    pub frame_number: u32,
}

impl Pcap {
    /// Creates or empties the file. A named pipe needs no reader yet.
    pub fn create(path: &Path) -> Result<Self> {
        let header = PcapHeader {
            datalink: DataLink::WIRESHARK_UPPER_PDU,
            ..PcapHeader::default()
        };
        let hurry = Arc::<AtomicBool>::default();
        let file = CaptureFile {
            file: Some(OutputFile::create(path).with_context(|| cannot_write(path))?),
            hurry: Arc::clone(&hurry),
        };
        let writer = PcapWriter::with_header(BufWriter::new(file), header);
        Ok(Self {
            writer: writer.with_context(|| cannot_write(path))?,
            path: path.to_owned(),
            hurry,
        })
    }

    /// A flag with which another thread ends the wait for a pipe's reader.
    pub(super) fn hurry_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.hurry)
    }

    /// Writes packets that share a time.
    pub fn write(&mut self, at: Duration, packets: impl IntoIterator<Item = Packet>) -> Result<()> {
        let mut packets = packets.into_iter();
        packets.try_for_each(|(dissector, pdu)| self.exported(at, dissector, &pdu))
    }

    /// Writes a PDU for the Wireshark dissector of that name, such as `rrc.pcch`.
    pub fn exported(&mut self, at: Duration, dissector: &str, pdu: &[u8]) -> Result<()> {
        self.tagged(at, &[(DISSECTOR_NAME, dissector.as_bytes())], pdu)
    }

    /// Writes an SCTP message by its payload protocol. Wireshark 4.0 has no name for SBc-AP's dissector.
    pub fn sctp(&mut self, at: Duration, ppid: u32, pdu: &[u8]) -> Result<()> {
        const TABLE_NAME: u16 = 14;
        const TABLE_NUMBER: u16 = 32;
        let ppid = ppid.to_be_bytes();
        self.tagged(at, &[(TABLE_NAME, b"sctp.ppi"), (TABLE_NUMBER, &ppid)], pdu)
    }

    fn tagged(&mut self, at: Duration, tags: &[(u16, &[u8])], pdu: &[u8]) -> Result<()> {
        const END_OF_TAGS: (u16, &[u8]) = (0, &[]);
        let mut data = Vec::new();
        for &(tag, value) in tags.iter().chain([&END_OF_TAGS]) {
            let length = value.len().next_multiple_of(4);
            data.extend([tag, length as u16].map(u16::to_be_bytes).as_flattened());
            data.extend(value);
            data.resize(data.len() + length - value.len(), 0);
        }
        data.extend(pdu);
        let failure = || cannot_write(&self.path);
        let packet = PcapPacket::new(at, data.len() as u32, &data).with_context(failure)?;
        self.writer.write_packet(&packet).with_context(failure)?;
        Ok(())
    }

    /// Writes a PDU as GSMTAP, which Wireshark knows only inside UDP.
    pub fn gsmtap(&mut self, at: Duration, header: Gsmtap, pdu: &[u8]) -> Result<()> {
        // Version 2, of four words.
        let mut payload = vec![2, 4, header.kind, header.timeslot];
        payload.extend(header.arfcn.to_be_bytes());
        payload.extend([0, 0]); // level and signal-to-noise ratio
        payload.extend(header.frame_number.to_be_bytes());
        payload.extend([header.sub_type, 0, 0, 0]);
        payload.extend(pdu);
        self.udp(at, GSMTAP_PORT, &payload)
    }

    /// Writes a datagram to `port`.
    pub fn udp(&mut self, at: Duration, port: u16, payload: &[u8]) -> Result<()> {
        self.exported(at, "ip", &udp_packet(port, payload)?)
    }

    /// Writes out what is buffered, so that the file can be read while it grows.
    pub fn flush(&mut self) -> Result<()> {
        let flushed = self.writer.flush();
        flushed.with_context(|| cannot_write(&self.path))
    }

    /// Closes the file. Dropping it does too, but hides a full disk.
    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}

/// A program that ends with an error must not wait for a reader to take what is buffered.
impl Drop for Pcap {
    fn drop(&mut self) {
        self.hurry.store(true, Ordering::Relaxed);
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the capture {}", path.display())
}

/// An IPv4 packet from loopback to loopback. Its UDP checksum is 0, which means none.
fn udp_packet(port: u16, payload: &[u8]) -> Result<Vec<u8>> {
    const CHECKSUM: usize = 5;
    let total = u16::try_from(20 + 8 + payload.len()).context("the PDU is too long for UDP")?;
    let loopback = Ipv4Addr::LOCALHOST.to_bits();
    let (high, low) = ((loopback >> 16) as u16, loopback as u16);
    // Version and header length, length, no fragments, 64 hops, UDP, checksum, addresses.
    let mut ip = [0x4500, total, 0, 0, 0x4011, 0, high, low, high, low];
    let add = |sum: u16, &word: &u16| {
        let (sum, carry) = sum.overflowing_add(word);
        sum + u16::from(carry)
    };
    ip[CHECKSUM] = !ip.iter().fold(0, add);
    let words = ip.into_iter().chain([port, port, total - 20, 0]);
    let header = words.flat_map(u16::to_be_bytes);
    Ok(header.chain(payload.iter().copied()).collect())
}
