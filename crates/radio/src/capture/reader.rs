//! Reads the broadcast messages of a pcap or pcapng file, in constant memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::framing::{self, Broadcast};

const LARGEST_PACKET: usize = 1 << 20;
const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// With microseconds and with nanoseconds, each in either byte order.
const PCAP_MAGICS: [u32; 4] = [0xa1b2_c3d4, 0xd4c3_b2a1, 0xa1b2_3c4d, 0x4d3c_b2a1];

pub(crate) fn starts_as_capture(head: &[u8]) -> bool {
    head.first_chunk().is_some_and(|&magic| {
        magic == PCAPNG_MAGIC || PCAP_MAGICS.contains(&u32::from_be_bytes(magic))
    })
}

/// Whether a file is a packet capture, by its ending or its first bytes. A pipe is not opened.
pub fn is_capture(path: &Path) -> bool {
    let mut head = [0; 4];
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    let mut peek = || File::open(path).and_then(|mut file| file.read_exact(&mut head));
    ending == "pcap"
        || ending == "pcapng"
        || path.is_file() && peek().is_ok() && starts_as_capture(&head)
}

enum Container<R: Read> {
    Pcap(PcapReader<BufReader<R>>),
    PcapNg(PcapNgReader<BufReader<R>>),
}

pub struct Reader<R: Read> {
    container: Container<R>,
    /// Of every kind, so far.
    pub packets: u64,
}

impl<R: Read> Reader<R> {
    pub fn new(file: R) -> Result<Self> {
        const DAMAGED: &str = "its header is cut short or damaged";
        let mut file = BufReader::new(file);
        let head = file.fill_buf().context("it cannot be read")?;
        ensure!(
            !head.is_empty(),
            "it is empty; some programs write a capture only as they end"
        );
        ensure!(
            starts_as_capture(head),
            "it is neither pcap nor pcapng; unpack a compressed one first"
        );
        let container = match head.starts_with(&PCAPNG_MAGIC) {
            true => Container::PcapNg(
                PcapNgReader::with_capacity(file, LARGEST_PACKET).context(DAMAGED)?,
            ),
            false => {
                Container::Pcap(PcapReader::with_capacity(file, LARGEST_PACKET).context(DAMAGED)?)
            }
        };
        Ok(Self {
            container,
            packets: 0,
        })
    }

    /// The next broadcast message, with its time stamp. All other packets are passed over.
    pub fn next_broadcast(&mut self) -> Result<Option<(Duration, Broadcast)>> {
        loop {
            let number = self.packets + 1;
            let damaged = || format!("packet {number} is cut short, damaged or larger than 1 MiB");
            let found = match &mut self.container {
                Container::Pcap(reader) => {
                    let link = reader.header().datalink;
                    let Some(packet) = reader.next_packet() else {
                        return Ok(None);
                    };
                    let packet = packet.ok().with_context(damaged)?;
                    framing::read(link.into(), packet.data()).map(|it| (packet.timestamp(), it))
                }
                Container::PcapNg(reader) => {
                    let Some(block) = reader.next_block() else {
                        return Ok(None);
                    };
                    let (block, state) = block.ok().with_context(damaged)?;
                    let (interface, at, data) = match block {
                        Block::EnhancedPacket(it) => (it.interface_id, it.timestamp, it.data),
                        Block::SimplePacket(it) => (0, Duration::ZERO, it.data),
                        _ => continue,
                    };
                    let interface = state.interfaces().get(interface as usize);
                    let link = interface.with_context(damaged)?.linktype;
                    framing::read(link.into(), &data).map(|it| (at, it))
                }
            };
            self.packets = number;
            if found.is_some() {
                return Ok(found);
            }
        }
    }
}
