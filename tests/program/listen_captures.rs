//! `warncast listen` on packet captures. tshark takes our blocks apart, and reads the other
//! framings that these tests put them into.

use serde_json::{Value, json};

use crate::common::{Lab, shared, tshark};

const TEXT: &str = "Leave the harbour now. ";

/// A block of an LTE cell, with its time in ms.
struct Block {
    time: u32,
    is_paging: bool,
    octets: Vec<u8>,
}

/// The packets of a pcap file, each with its time in ms.
fn packets(lab: &Lab, name: &str) -> Vec<(u32, Vec<u8>)> {
    let file = std::fs::File::open(lab.path(name)).unwrap();
    let packets = pcap_file::pcap::PcapReader::new(file)
        .unwrap()
        .into_iter()
        .map(Result::unwrap);
    packets
        .map(|it| (it.timestamp().as_millis() as u32, it.data().to_vec()))
        .collect()
}

/// The blocks of `name`, a capture that warncast wrote of an LTE cell.
fn blocks(lab: &Lab, name: &str) -> Vec<Block> {
    // The name of the dissector takes 24 octets, and the context of a block with an RNTI 10.
    let block = |(time, packet): (u32, Vec<u8>)| {
        let is_paging = packet[26] == 1;
        (packet[26] != 0).then(|| Block {
            time,
            is_paging,
            octets: packet[34..].to_vec(),
        })
    };
    packets(lab, name).into_iter().filter_map(block).collect()
}

/// A cell that starts a warning of several segments after 200 ms. Its capture is `own.pcap`.
fn broadcast(cell: &[&str]) -> Lab {
    let lab = Lab::new();
    lab.write(
        "w.toml",
        format!("message_id = 4371\ntext = '{}'", TEXT.repeat(20)),
    );
    let run = [
        "run",
        "--send=w.toml@200ms",
        "--duration=3s",
        "--pcap=own.pcap",
    ];
    lab.run(&[&run[..], cell].concat());
    lab
}

fn write_pcap(lab: &Lab, link: u32, packets: impl IntoIterator<Item = (u32, Vec<u8>)>) {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65535, link]
        .map(u32::to_le_bytes)
        .concat();
    for (ms, packet) in packets {
        let length = packet.len() as u32;
        let header = [1_800_000_000 + ms / 1000, ms % 1000 * 1000, length, length];
        file.extend([header.map(u32::to_le_bytes).concat(), packet].concat());
    }
    lab.write("other.pcap", file);
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let header = [port, port, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
    [&header.concat(), payload].concat()
}

fn gsmtap_in_ipv4(payload: &[u8]) -> Vec<u8> {
    let header = [
        0x4500,
        28 + payload.len() as u16,
        0,
        0,
        0x4011,
        0,
        0x7f00,
        1,
        0x7f00,
        1,
    ];
    [header.map(u16::to_be_bytes).concat(), udp(4729, payload)].concat()
}

/// SCAT's version 3, with a channel number as its one tag.
fn gsmtap_v3(kind: u16, channel: u16, octets: &[u8]) -> Vec<u8> {
    let header = [0x0300, 5, kind, channel, 2, 4, 0, 1575, 0xfffe].map(u16::to_be_bytes);
    gsmtap_in_ipv4(&[&header.concat(), octets].concat())
}

/// srsRAN's context, with a CRC status, a carrier and the NB-IoT mode.
fn srsran_frame(block: &Block, first_ms: u32, carrier: u8) -> Vec<u8> {
    let time = (block.time + first_ms) % 10240;
    let [high, low] = ((time / 10 * 16 + time % 10) as u16).to_be_bytes();
    let (kind, rnti) = if block.is_paging {
        (1, 0xfe)
    } else {
        (4, 0xff)
    };
    let context = [
        1, 1, kind, 2, 0xff, rnti, 3, 0, 0, 4, high, low, 7, 1, 10, carrier, 15, 0, 1,
    ];
    [&context[..], &block.octets].concat()
}

struct Verdict {
    alerts: Vec<Value>,
    reasons: Vec<Value>,
    capture: Value,
}

fn listen(lab: &Lab, name: &str) -> Verdict {
    let lines = lab.json_lines(&["listen", name]);
    let of = |event: &'static str| lines.iter().filter(move |line| line["event"] == event);
    Verdict {
        alerts: of("alert").cloned().collect(),
        reasons: of("problem").map(|line| line["reason"].clone()).collect(),
        capture: of("capture").next().unwrap().clone(),
    }
}

impl Verdict {
    #[track_caller]
    fn assert(&self, woken: u16, unknown: u16, reasons: &[&str]) {
        let [alert] = &self.alerts[..] else {
            panic!("{:?}", self.alerts)
        };
        assert_eq!(alert["text"], TEXT.repeat(20));
        assert_eq!(
            [&alert["identities_woken"], &alert["identities_unknown"]],
            [woken, unknown]
        );
        assert_eq!(self.reasons, reasons);
    }

    fn admits(&self, limit: &str) -> bool {
        self.capture["cannot_prove"].to_string().contains(limit)
    }
}

#[test]
fn our_own_captures_are_heard_also_as_pcapng() {
    let lab = broadcast(&["--prb=6"]);
    let own = listen(&lab, "own.pcap");
    own.assert(1024, 0, &[]);
    assert!(own.admits("signal") && !own.admits("only some"));
    assert_eq!(lab.alerts(&["own.pcap", "--identity=777"]).len(), 1);
    let converted = lab.path("converted");
    if tshark(
        &lab.path("own.pcap"),
        &["-F", "pcapng", "-w", converted.to_str().unwrap()],
    )
    .is_some()
    {
        assert_eq!(listen(&lab, "converted").alerts, own.alerts);
    }
}

#[test]
fn nr_captures_show_the_alert_and_say_that_they_cannot_show_paging() {
    let lab = broadcast(&["--rat=nr"]);
    let own = listen(&lab, "own.pcap");
    own.assert(0, 1024, &[]);
    assert!(own.admits("short message"));
    assert!(
        lab.refusal(&["listen", "own.pcap", "--identity=1"])
            .contains("frame numbers")
    );

    let sibs = packets(&lab, "own.pcap")
        .into_iter()
        .filter(|it| it.1[4..].starts_with(b"nr-rrc.bcch.dl"));
    let sibs = Vec::from_iter(sibs.map(|(time, packet)| (time, packet[28..].to_vec())));
    let frame = |time: u32, octets: &[u8]| {
        let [high, low] = ((time / 10 * 16 + time % 10) as u16).to_be_bytes();
        [
            &[1, 1, 4, 2, 0xff, 0xff, 3, 0, 0, 6, 0, 5, 0, 4, high, low, 1],
            octets,
        ]
        .concat()
    };
    let in_udp = |time, octets: &[u8]| udp(0xbeef, &[b"mac-nr", &frame(time, octets)[..]].concat());
    let exported =
        |time, octets: &[u8]| [b"\0\x0c\0\x04udp\0\0\0\0\0", &in_udp(time, octets)[..]].concat();
    let scat = |_, octets: &[u8]| gsmtap_v3(0x0503, 2, octets);
    type Framing<'a> = &'a dyn Fn(u32, &[u8]) -> Vec<u8>;
    let framings: [(u32, Framing); 4] = [
        (157, &frame),
        (149, &in_udp),
        (228, &scat),
        (252, &exported),
    ];
    for (link, framing) in framings {
        write_pcap(
            &lab,
            link,
            sibs.iter()
                .map(|(time, octets)| (*time, framing(*time, octets))),
        );
        listen(&lab, "other.pcap").assert(0, 1024, &[]);
    }
    // The last of them is OCUDU's.
    let filter = [
        "--enable-heuristic",
        "mac_nr_udp",
        "-Y",
        "nr-rrc.sib8_element",
    ];
    assert_ne!(
        tshark(&lab.path("other.pcap"), &filter).as_deref(),
        Some("")
    );
}

#[test]
fn a_base_stations_capture_proves_whom_it_never_pages() {
    let lab = broadcast(&["--prb=6"]);
    let blocks = blocks(&lab, "own.pcap");
    // The frame number wraps on the way, the clock runs slow, and neighbours change places.
    let capture = |keep: &dyn Fn(&Block) -> bool, link| {
        let mut packets = Vec::new();
        for block in blocks.iter().filter(|block| keep(block)) {
            for carrier in 0..2 {
                let frame = srsran_frame(block, 8960 + 3 * u32::from(carrier), carrier);
                let in_udp = udp(0xbeef, &[b"mac-lte", &frame[..]].concat());
                packets.push((block.time * 7, if link == 149 { in_udp } else { frame }));
            }
        }
        for pair in packets[2..]
            .chunks_exact_mut(4)
            .filter(|it| it[2].0 - it[0].0 < 5 * 7)
        {
            pair.swap(0, 2);
        }
        write_pcap(&lab, link, packets);
        listen(&lab, "other.pcap")
    };
    capture(&|_| true, 147).assert(1024, 0, &[]);
    let some = capture(&|block| !block.is_paging || block.time / 10 % 4 != 0, 149);
    some.assert(768, 0, &["partly_paged"]);
    let none = capture(&|block| !block.is_paging, 149);
    none.assert(0, 0, &["never_paged"]);
    assert_eq!(none.capture["warning_pages"], 0);

    let pages = blocks.iter().filter(|block| block.is_paging);
    write_pcap(
        &lab,
        147,
        pages.map(|block| (block.time, srsran_frame(block, 0, 0))),
    );
    assert!(
        lab.refusal(&["listen", "other.pcap"])
            .contains("WRITE_SIB_PCAP")
    );
}

#[test]
fn the_blocks_of_stock_srsenb_show_its_missing_pages() {
    let Some(recording) = shared("recordings/srsenb-cmas.sigmf-data") else {
        return;
    };
    let lab = Lab::new();
    let of_samples = lab.alerts(&[recording.to_str().unwrap(), "--pcap=heard.pcap"]);
    let heard = listen(&lab, "heard.pcap");
    assert_eq!(heard.alerts[0]["text"], of_samples[0]["text"]);
    assert!(
        heard.reasons.contains(&json!("never_paged")),
        "{:?}",
        heard.reasons
    );
}

#[test]
fn a_phones_gsmtap_shows_its_alert_and_blames_the_cell_for_nothing() {
    let lab = broadcast(&["--prb=6"]);
    // It camps, sleeps, and is paged in one occasion. Then it reads one SIB1, and the SI messages.
    let is_sib1 = |block: &Block| !block.is_paging && block.time % 20 == 5;
    let is_read = |block: &&Block| match (block.is_paging, is_sib1(block)) {
        (true, _) => block.time % 320 == 89,
        (_, true) => matches!(block.time, 5 | 425),
        _ => block.time < 200 || block.time > 425,
    };
    let blocks = blocks(&lab, "own.pcap");
    let qcsuper = |block: &Block| {
        let channel = if block.is_paging { 6 } else { 5 };
        let header = [2, 4, 0x0d, 0, 0, 0, 0, 0, 0, 0, 0, 0, channel, 0, 0, 0];
        gsmtap_in_ipv4(&[&header[..], &block.octets].concat())
    };
    let scat = |block: &Block| {
        let packet = gsmtap_v3(0x0403, if block.is_paging { 7 } else { 3 }, &block.octets);
        [&[0; 12][..], &[8, 0], &packet].concat()
    };
    type Framing = fn(&Block) -> Vec<u8>;
    let framings: [(u32, Framing); 2] = [(1, scat), (228, qcsuper)];
    for (link, framing) in framings {
        write_pcap(
            &lab,
            link,
            blocks
                .iter()
                .filter(is_read)
                .map(|it| (it.time, framing(it))),
        );
        let heard = listen(&lab, "other.pcap");
        heard.assert(0, 1024, &[]);
        assert!(heard.admits("only some") && heard.admits("no frame numbers"));
        assert!(heard.alerts[0]["sfn"].is_null() && heard.capture["warning_pages"] != 0);
    }
    let fields = [
        "-Y",
        "lte-rrc.sib12_v920_element",
        "-Tfields",
        "-elte-rrc.messageIdentifier_r9",
    ];
    if let Some(identifiers) = tshark(&lab.path("other.pcap"), &fields) {
        assert!(identifiers.lines().count() > 1 && identifiers.lines().all(|id| id == "4371"));
    }
}

#[test]
fn a_capture_that_breaks_off_gives_its_alerts_and_then_the_cause() {
    let lab = broadcast(&["--prb=6"]);
    let whole = std::fs::read(lab.path("own.pcap")).unwrap();
    lab.write("cut.pcap", &whole[..whole.len() - 3]);
    let output = lab.command(&["listen", "cut.pcap"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(TEXT));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cut short"));
    let huge = [&whole[..32], &[0x7f; 8], &[0; 2 << 20]].concat();
    for (contents, cause) in [
        (&b""[..], "empty"),
        (b"\x1f\x8b\x08\0", "compressed"),
        (&whole[..9], "header"),
        (&huge, "1 MiB"),
    ] {
        lab.write("bad.pcap", contents);
        let refusal = lab.refusal(&["listen", "bad.pcap"]);
        assert!(
            refusal.contains(cause) && refusal.contains("bad.pcap"),
            "{refusal}"
        );
    }
}
