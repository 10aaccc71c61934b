//! Finds a cell's broadcast message in a packet, whichever way its writer has framed it.

use super::{DISSECTOR_NAME, GSMTAP_PORT};

/// The channels that an idle phone reads. No other has a part in warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Mib,
    SystemInformation,
    Paging,
}

/// One RRC message, perhaps with padding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broadcast {
    pub is_nr: bool,
    pub channel: Channel,
    /// SFN × 10 + subframe, if the framing has them.
    pub subframe: Option<u16>,
    /// Which of its base station's cells sent it.
    pub carrier: u8,
    pub octets: Vec<u8>,
}

/// The octets of a packet that are yet to be read.
struct Rest<'a>(&'a [u8]);

impl<'a> Rest<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    fn word(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }
}

/// `link` is the capture's link type, as tcpdump.org numbers them.
pub(super) fn read(link: u32, packet: &[u8]) -> Option<Broadcast> {
    match link {
        // BSD's loopback, Ethernet, and the two kinds that Linux's "any" device gives.
        0 => ip(packet.get(4..)?),
        1 if packet.get(12..14)? == [0x81, 0] => ip(packet.get(18..)?),
        1 => ip(packet.get(14..)?),
        113 => ip(packet.get(16..)?),
        276 => ip(packet.get(20..)?),
        101 | 228 | 229 => ip(packet),
        // srsRAN's uses of the link types that are free for anyone.
        147 => mac(false, packet),
        149 => udp(packet),
        157 => mac(true, packet),
        252 => exported(packet),
        _ => None,
    }
}

/// Wireshark's "exported PDU": tags, of which one names a dissector.
fn exported(packet: &[u8]) -> Option<Broadcast> {
    let (mut rest, mut dissector) = (Rest(packet), &[][..]);
    loop {
        let (tag, length) = (rest.word()?, rest.word()?);
        let value = rest.take(length.into())?;
        match tag {
            0 => break,
            DISSECTOR_NAME => dissector = value.split(|&octet| octet == 0).next()?,
            _ => (),
        }
    }
    match dissector {
        b"mac-lte-framed" => mac(false, rest.0),
        b"mac-nr-framed" => mac(true, rest.0),
        b"udp" => udp(rest.0),
        b"ip" => ip(rest.0),
        b"nr-rrc.bcch.bch" => rrc(true, Channel::Mib, rest.0),
        b"nr-rrc.bcch.dl.sch" => rrc(true, Channel::SystemInformation, rest.0),
        b"lte-rrc.bcch.dl.sch" => rrc(false, Channel::SystemInformation, rest.0),
        b"lte-rrc.pcch" => rrc(false, Channel::Paging, rest.0),
        _ => None,
    }
}

fn ip(packet: &[u8]) -> Option<Broadcast> {
    const UDP: u8 = 17;
    let first = *packet.first()?;
    let header = match first >> 4 {
        // Only the first fragment has a UDP header.
        4 if *packet.get(9)? == UDP && Rest(&packet[6..]).word()? & 0x1fff == 0 => (first & 15) * 4,
        6 if *packet.get(6)? == UDP => 40,
        _ => return None,
    };
    udp(packet.get(header.into()..)?)
}

fn udp(datagram: &[u8]) -> Option<Broadcast> {
    let mut rest = Rest(datagram);
    let (ports, _length_and_checksum) = ([rest.word()?, rest.word()?], rest.take(4)?);
    if let Some(frame) = rest.0.strip_prefix(b"mac-lte") {
        mac(false, frame)
    } else if let Some(frame) = rest.0.strip_prefix(b"mac-nr") {
        mac(true, frame)
    } else {
        gsmtap(rest.0).filter(|_| ports.contains(&GSMTAP_PORT))
    }
}

/// The framing of Wireshark's packet-mac-lte.h and packet-mac-nr.h: three fields, then tags.
fn mac(is_nr: bool, frame: &[u8]) -> Option<Broadcast> {
    const DOWNLINK: u8 = 1;
    let mut rest = Rest(frame);
    let channel = match rest.array()? {
        [_duplex, DOWNLINK, 0] => Channel::Mib,
        [_, DOWNLINK, 1] => Channel::Paging,
        [_, DOWNLINK, 4] => Channel::SystemInformation,
        _ => return None,
    };
    let (mut subframe, mut carrier) = (None, 0);
    loop {
        match (rest.array()?, is_nr) {
            ([1], _) => break,
            ([4], _) => {
                let time = rest.word()?;
                subframe = Some((time >> 4) % 1024 * 10 + (time & 15).min(9));
            }
            ([10], false) => [carrier] = rest.array()?,
            // A block that failed its CRC, or one of NB-IoT, is not for us.
            ([7], false) if rest.array()? != [1] => return None,
            ([15], false) if rest.array()? != [0] => return None,
            ([7..=9 | 12 | 13 | 15], false) => (),
            ([5 | 6], _) | ([14 | 16], false) => _ = rest.take(1)?,
            ([2 | 3], _) => _ = rest.take(2)?,
            ([7], true) => _ = rest.take(4)?,
            ([11], false) => {
                let [length] = rest.array()?;
                rest.take(length.into())?;
            }
            _ => return None,
        }
    }
    Some(Broadcast {
        subframe,
        carrier,
        ..rrc(is_nr, channel, rest.0)?
    })
}

/// What QCSuper and SCAT take from a phone. Its frame number is mostly zero, and is not used.
fn gsmtap(packet: &[u8]) -> Option<Broadcast> {
    const END_OF_TAGS: u16 = 0xfffe;
    let mut rest = Rest(packet);
    let (is_nr, channel) = match rest.array()? {
        [2, words @ 4..=255, 0x0d, _timeslot] => {
            let header = rest.take(usize::from(words) * 4 - 4)?;
            match header[8] {
                4 => (false, Channel::Mib),
                5 => (false, Channel::SystemInformation),
                6 => (false, Channel::Paging),
                _ => return None,
            }
        }
        // SCAT rounds the header's length up but does not pad it, so only the tags show its end.
        [3, ..] => {
            let kind = (rest.word()?, rest.word()?);
            while rest.word()? != END_OF_TAGS {
                let length = rest.word()?;
                rest.take(length.into())?;
            }
            match kind {
                (0x0403, 1) => (false, Channel::Mib),
                (0x0403, 3) => (false, Channel::SystemInformation),
                (0x0403, 7) => (false, Channel::Paging),
                (0x0503, 1) => (true, Channel::Mib),
                (0x0503, 2) => (true, Channel::SystemInformation),
                (0x0503, 6) => (true, Channel::Paging),
                _ => return None,
            }
        }
        _ => return None,
    };
    rrc(is_nr, channel, rest.0)
}

fn rrc(is_nr: bool, channel: Channel, octets: &[u8]) -> Option<Broadcast> {
    (!octets.is_empty()).then(|| Broadcast {
        is_nr,
        channel,
        subframe: None,
        carrier: 0,
        octets: octets.to_vec(),
    })
}
