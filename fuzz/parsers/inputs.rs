//! A way into each parser.
//!
//! Each takes any octets, and carries what parses on to where a cell or a listener would.

use std::fs;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use alert_files::cap;
use alert_files::warning_file;
use cell::import::{ocudu, srsran};
use control::Service;
use core_network::Rat;
use lte::schedule::{SIB1_PERIOD, Scheduler, Timetable};
use lte::{paging_blocks, rrc};
use scheduler::{CommandQueue, Metrics};
use warning::{Content, Point};

static TIMETABLE: LazyLock<Arc<Timetable>> =
    LazyLock::new(|| lte::Config::default().timetable().unwrap());

/// Separates the files or the PDUs of one input.
const SEPARATOR: &[u8] = b"\n--next--\n";

fn parts(mut octets: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(end) = octets.windows(SEPARATOR.len()).position(|w| w == SEPARATOR) {
        parts.push(&octets[..end]);
        octets = &octets[end + SEPARATOR.len()..];
    }
    parts.push(octets);
    parts
}

fn service(state: Option<&Path>) -> anyhow::Result<(Service, CommandQueue<Timetable>)> {
    let (cell, commands) = scheduler::open(TIMETABLE.clone(), Metrics::new(0, None, 1));
    let setup = control::Setup {
        state,
        ..Default::default()
    };
    Ok((Service::open(cell, setup)?, commands))
}

fn broadcast(service: &Service, mut commands: CommandQueue<Timetable>) {
    if !service.entries().is_empty() {
        let mut scheduler = Scheduler::new(TIMETABLE.clone(), 0);
        commands.hand_to(&mut scheduler);
        for time in 0..=SIB1_PERIOD {
            scheduler.tick(time);
        }
    }
}

/// A coding scheme, then CB Data, then Warning Area Coordinates.
pub fn cb_data(octets: &[u8]) {
    let Some((&dcs, rest)) = octets.split_first() else {
        return;
    };
    let parts = parts(rest);
    let content = Content {
        dcs,
        data: parts[0].to_vec(),
        coordinates: parts.get(1).copied().unwrap_or_default().to_vec(),
    };
    drop(content.text());
    if let (Ok(Some(area)), Ok(place)) = (content.area(), Point::new(40.0, -100.0)) {
        area.contains(place);
    }
}

/// Blocks, each after the milliseconds since the one before and a 1 if it is a page.
pub fn rrc(octets: &[u8]) {
    let mut time = 0;
    let mut heard = Vec::new();
    for part in parts(octets) {
        let [gap, is_page, block @ ..] = part else {
            continue;
        };
        time += u64::from(*gap);
        let rnti = [phy::SI_RNTI, phy::P_RNTI][usize::from(is_page % 2)];
        heard.extend(rrc::Message::decode(rnti, block).map(|message| (time, message)));
        rrc::blank_identities(&mut block.to_vec());
    }
    listen::fuzzing::hear(heard);
}

/// An NR cell's blocks, each after the slots since the one before. The first is also offered to the
/// scheduler as a host's SIB1.
pub fn nr_rrc(octets: &[u8]) {
    let mut slot = 0;
    let mut heard = Vec::new();
    for (index, (gap, block)) in parts(octets)
        .iter()
        .filter_map(|part| part.split_first())
        .enumerate()
    {
        slot += u64::from(*gap);
        heard.extend(nr::rrc::Message::decode(block).map(|message| (slot, message)));
        drop(block.first_chunk().map(|&mib| nr::rrc::Mib::decode(mib)));
        if index == 0 {
            drop(nr::schedule::Timetable::new(nr::schedule::Settings::new(
                block.to_vec(),
            )));
        }
    }
    listen::fuzzing::hear_nr(heard);
}

/// A WAV file, which is written to the scratch `folder`.
pub fn wav(octets: &[u8], folder: &Path) {
    let path = folder.join("a.wav");
    fs::write(&path, octets).unwrap();
    radio::fuzzing::read_all(&path);
}

/// Paging messages with the experiment's blocks.
pub fn paging_blocks(octets: &[u8]) {
    paging_blocks::join_paging_blocks(octets);
}

/// PDUs from an MME.
pub fn s1ap(octets: &[u8]) {
    from_core(Rat::Lte, octets);
}

/// PDUs from an AMF.
pub fn ngap(octets: &[u8]) {
    from_core(Rat::Nr, octets);
}

fn from_core(rat: Rat, octets: &[u8]) {
    let (service, commands) = service(None).unwrap();
    core_network::fuzzing::cell(rat, Arc::new(service.clone()), &parts(octets));
    broadcast(&service, commands);
}

/// PDUs for the test core, each after an octet that says who sends it: 0 is a CBC.
pub fn sbcap(octets: &[u8]) {
    core_network::fuzzing::test_core(&parts(octets));
}

/// A CAP alert, or a warning in TOML or JSON.
pub fn warning_file(octets: &[u8]) {
    let options = alert_files::Options {
        replay: true,
        cut: octets.len().is_multiple_of(2),
        ..Default::default()
    };
    let now = jiff::Timestamp::UNIX_EPOCH;
    let Ok(request) = warning_file::load("fuzz", octets, &options, &cap::Config::default(), now)
    else {
        return;
    };
    let (service, commands) = service(None).unwrap();
    drop(service.submit(&request.request("fuzz")));
    broadcast(&service, commands);
}

/// srsRAN's enb.conf, sib.conf and rr.conf, which are written to the scratch `folder`.
pub fn srsran(octets: &[u8], folder: &Path) {
    // Only the folder's own files may be included.
    let text = String::from_utf8_lossy(octets);
    let mut includes = text.split("@include").skip(1);
    if !includes.all(|rest| rest.starts_with(" \"rr.conf\"")) {
        return;
    }
    let paths = ["enb.conf", "sib.conf", "rr.conf"].map(|name| folder.join(name));
    for (path, contents) in paths.iter().zip(parts(octets).into_iter().cycle()) {
        fs::write(path, contents).unwrap();
    }
    let [enb, sib, rr] = &paths;
    let (sib, rr) = (Some(&**sib), Some(&**rr));
    drop(srsran::srsran(&srsran::Paths { enb, sib, rr }, 0));
}

/// OCUDU's gnb.yml and a second file that overrides it, which are written to the scratch `folder`.
pub fn ocudu(octets: &[u8], folder: &Path) {
    let paths = ["gnb.yml", "more.yml"].map(|name| folder.join(name));
    for (path, contents) in paths.iter().zip(parts(octets).into_iter().cycle()) {
        fs::write(path, contents).unwrap();
    }
    drop(ocudu::ocudu(&paths, 0));
}

/// A recording's metadata, then its samples, which are written to the scratch `folder`.
pub fn sigmf(octets: &[u8], folder: &Path) {
    let paths = ["a.sigmf-meta", "a.sigmf-data"].map(|name| folder.join(name));
    for (path, contents) in paths.iter().zip(parts(octets).into_iter().cycle()) {
        fs::write(path, contents).unwrap();
    }
    radio::fuzzing::read_all(&paths[1]);
}

/// A state file for the scratch `folder`. One line alone is given the header that fits it.
pub fn state(octets: &[u8], folder: &Path) {
    control::fuzzing::write_state(folder, octets);
    if let Ok((service, commands)) = service(Some(folder)) {
        broadcast(&service, commands);
        service.start().unwrap();
    }
}
