//! The gNB's cell as our cell file. Where a key is absent, the gNB's default stands, not ours.

use std::net::IpAddr;

use anyhow::{Context, Result};
use core_network::{Address, Protocol};
use nr::Band;
use phy_nr::{Duplex, SYMBOLS, Tdd, raster};
use warning::Plmn;

use super::Sources;
use crate::import::settings::excerpt;
use crate::import::{DEVICE_ADVICE, Findings, SAFETY_REMARK, Table, device_argument, zmq_advice};

const TRUTHS: [(&str, bool); 8] = [
    ("true", true),
    ("false", false),
    ("yes", true),
    ("no", false),
    ("on", true),
    ("off", false),
    ("1", true),
    ("0", false),
];
const SPACINGS: [(&str, i64); 4] = [("15", 15), ("30", 30), ("15kHz", 15), ("30kHz", 30)];
/// The last is spelled as the gNB spells it.
const PAGING_FRAMES: [(&str, &str); 5] = [
    ("oneT", "T"),
    ("halfT", "T/2"),
    ("quarterT", "T/4"),
    ("oneEighthT", "T/8"),
    ("oneSixteethT", "T/16"),
];
/// The bits of a cell identity, which the gNB's identity and the sector's share.
const IDENTITY_BITS: i64 = 36;

pub(super) fn translate(sources: &Sources, findings: &mut Findings) -> Result<String> {
    let arfcn = sources.cell("dl_arfcn").integer(0..=3_279_165)?;
    let arfcn = arfcn.with_context(|| {
        format!(
            "{}: no cell has a dl_arfcn, so this is only a part of a gNB's configuration: name \
             the file with the cell as well",
            sources.name
        )
    })?;
    let band = band(sources, arfcn as u32)?;
    let gnb_id_bits = (sources.top("gnb_id_bit_length").integer(22..=32)?).unwrap_or(22);
    let mut cell = Table::new("cell");
    cell.set("rat", Some("nr"));
    cell.set("band", Some(i64::from(band.number())));
    let spacing = sources.cell("common_scs").word(&SPACINGS)?;
    cell.set("scs_khz", spacing.or(Some(15)));
    let width = sources.cell("channel_bandwidth_MHz").integer(5..=100)?;
    cell.set("bandwidth_mhz", width.or(Some(20)));
    if band.is_tdd() {
        tdd(sources, &mut cell)?;
    }
    identities(sources, gnb_id_bits, &mut cell)?;

    let own_places = "the cell places its own SSB and CORESET 0, as `plan --json` shows";
    for key in ["coreset0_index", "ss0_index"] {
        (sources.cell(&format!("pdcch.common.{key}"))).leave_out(findings, own_places);
    }
    (sources.cell("ssb.ssb_period")).leave_out(findings, "the cell sends its SSB every 10 ms");
    let tables = [
        cell,
        paging(sources)?,
        super::warnings::broadcast(sources, findings)?,
        radio(sources, arfcn, findings)?,
        ngap(sources, gnb_id_bits, findings)?,
    ];
    let heading = "# Made by `warncast import ocudu`.\n".to_owned();
    Ok(tables.iter().fold(heading, |text, table| text + &table.0))
}

/// Without a stated band, the gNB takes the lowest that has the channel.
fn band(sources: &Sources, arfcn: u32) -> Result<Band> {
    let place = sources.cell("band");
    if let Some(text) = place.text().filter(|text| *text != "auto") {
        return Band::parse(text).map_err(|problem| place.refusal(problem));
    }
    let hz = raster::arfcn_hz(arfcn).unwrap_or(0);
    let band = Band::all().find(|band| band.has_channel(hz));
    let problem = format!("{arfcn} is a channel of no band in which a cell can stand alone");
    band.ok_or_else(|| sources.cell("dl_arfcn").refusal(problem))
}

fn tdd(sources: &Sources, cell: &mut Table) -> Result<()> {
    let pattern = |group: &str| -> Result<Tdd> {
        let place = |key| sources.cell(&format!("{group}.{key}"));
        let read =
            |key, range, default| anyhow::Ok(place(key).integer(range)?.unwrap_or(default) as u8);
        let tdd = Tdd {
            period_slots: read("dl_ul_tx_period", 1..=20, 10)?,
            downlink_slots: read("nof_dl_slots", 0..=20, 6)?,
            downlink_symbols: read("nof_dl_symbols", 0..=13, 8)?,
            uplink_slots: read("nof_ul_slots", 0..=20, 3)?,
            uplink_symbols: read("nof_ul_symbols", 0..=13, 0)?,
        };
        let special = tdd
            .period_slots
            .checked_sub(tdd.downlink_slots + tdd.uplink_slots);
        let symbols = usize::from(tdd.downlink_symbols + tdd.uplink_symbols);
        match special {
            Some(slots) if symbols <= SYMBOLS * usize::from(slots.min(1)) => Ok(tdd),
            _ => Err(sources.cell(group).refusal(
                "its slots do not fit dl_ul_tx_period, or its downlink and uplink symbols do not \
                 fit one special slot",
            )),
        }
    };
    let second = "tdd_ul_dl_cfg.pattern2";
    let second = sources
        .has_for_cell(second)
        .then(|| pattern(second))
        .transpose()?;
    let duplex = Duplex::Tdd(pattern("tdd_ul_dl_cfg")?, second);
    let special = duplex.patterns().map(|tdd| {
        let (downlink, uplink) = (tdd.downlink_symbols, tdd.uplink_symbols);
        format!("{downlink}:{}:{uplink}", SYMBOLS as u8 - downlink - uplink)
    });
    cell.set("tdd_pattern", Some(String::from_iter(duplex.letters())));
    cell.set("special_slot", Some(Vec::from_iter(special).join(",")));
    Ok(())
}

fn identities(sources: &Sources, gnb_id_bits: i64, cell: &mut Table) -> Result<()> {
    cell.set("pci", sources.cell("pci").integer(0..=1007)?.or(Some(1)));
    let place = sources.cell("plmn");
    let plmn = place.text().unwrap_or("00101");
    plmn.parse::<Plmn>()
        .map_err(|problem| place.refusal(problem))?;
    cell.set("plmn", Some(plmn));
    cell.set(
        "tac",
        sources.cell("tac").integer(0..=0xff_ffff)?.or(Some(7)),
    );

    let sector_bits = IDENTITY_BITS - gnb_id_bits;
    let gnb_id = sources.top("gnb_id").integer(0..=(1 << gnb_id_bits) - 1)?;
    // A cell without a sector takes the next after the highest so far.
    let (mut sector, mut next) = (0, 0);
    for index in 0..=sources.index {
        let stated = (sources.of_cell(index, "sector_id")).integer(0..=(1 << sector_bits) - 1)?;
        sector = stated.unwrap_or(next);
        next = next.max(sector + 1);
    }
    cell.set(
        "cell_id",
        Some(gnb_id.unwrap_or(411) << sector_bits | sector),
    );
    let level = sources.cell("q_rx_lev_min").integer(-70..=-22)?;
    cell.set("q_rx_lev_min", level.or(Some(-70)));
    cell.set("barred", sources.cell("cell_barred").word(&TRUTHS)?);
    Ok(())
}

fn paging(sources: &Sources) -> Result<Table> {
    let place = |key| sources.cell(&format!("paging.{key}"));
    let mut table = Table::new("paging");
    let frames = place("default_pg_cycle_in_rf").integer_of(&[32, 64, 128, 256])?;
    table.set("cycle_ms", Some(10 * frames.unwrap_or(128)));
    table.set("n", place("nof_pf_per_paging_cycle").word(&PAGING_FRAMES)?);
    table.set("pf_offset", place("pf_offset").integer(0..=15)?);
    table.set("ns", place("nof_po_per_pf").integer_of(&[1, 2, 4])?);
    table.set("search_space", place("pg_search_space_id").integer(0..=1)?);
    Ok(table)
}

fn radio(sources: &Sources, arfcn: i64, findings: &mut Findings) -> Result<Table> {
    let place = |key| sources.top(&format!("ru_sdr.{key}"));
    let (driver, arguments, gain) = (
        place("device_driver"),
        place("device_args"),
        place("tx_gain"),
    );
    let mut table = Table::new("radio");
    table.set("nr_arfcn", Some(arfcn));
    let advice = if driver.text() == Some("zmq") {
        gain.leave_out(findings, "a ZeroMQ radio needs no gain");
        let argument = |key| device_argument(arguments.text()?, key);
        let port = argument("tx_port").or(argument("tx_port0"));
        let rate = format!("{}e6", place("srate").text().unwrap_or("61.44"));
        zmq_advice(port.unwrap_or("tcp://*:2000"), &rate)
    } else {
        table.set("gain", gain.file.float(&gain.path)?);
        table.set(
            "clock",
            place("clock").text().filter(|clock| *clock != "default"),
        );
        DEVICE_ADVICE.into()
    };
    driver.leave_out(findings, &advice);
    arguments.leave_out(findings, &advice);
    let no_fronthaul = format!("the cell has no Open Fronthaul: {DEVICE_ADVICE}");
    sources.top("ru_ofh").leave_out(findings, no_fronthaul);
    table.0 += SAFETY_REMARK;
    Ok(table)
}

fn ngap(sources: &Sources, gnb_id_bits: i64, findings: &mut Findings) -> Result<Table> {
    let mut table = Table::new("ngap");
    table.set("gnb_id_bits", Some(gnb_id_bits));
    let name = sources.top("ran_node_name");
    match name.text() {
        Some(text) if !core_network::is_node_name(text) => {
            name.leave_out(
                findings,
                format!("NGAP cannot carry {} as a name", excerpt(text)),
            );
        }
        text => table.set("gnb_name", text),
    }
    // OCUDU has a list of addresses where srsRAN Project has one.
    let address = |key: &str| {
        let paths = ["s[0]", "s", ""].map(|ending| format!("cu_cp.amf.{key}{ending}"));
        sources.first_of(&paths)
    };
    let local = address("bind_addr")
        .text()
        .and_then(|text| text.parse::<IpAddr>().ok());
    table.set("bind_address", local.map(|address| address.to_string()));
    let slice = "cu_cp.amf.supported_tracking_areas[0].plmn_list[0].tai_slice_support_list[0]";
    table.set(
        "sst",
        sources.top(&format!("{slice}.sst")).integer(0..=0xff)?,
    );
    table.set(
        "sd",
        sources.top(&format!("{slice}.sd")).integer(0..=0xff_ffff)?,
    );

    let (amf, port) = (
        address("addr"),
        sources.top("cu_cp.amf.port").integer(1..=0xffff)?,
    );
    let with_port = amf
        .text()
        .zip(port)
        .map(|(host, port)| format!("{host}:{port}"));
    let mut texts = with_port.as_deref().into_iter().chain(amf.text());
    let reason = match texts.find_map(|text| text.parse::<Address>().ok()) {
        Some(address) => {
            let address = address.for_protocol(Protocol::Ngap);
            format!("to take warnings from it, run with --amf {address}")
        }
        None => "it is not an address".into(),
    };
    amf.leave_out(findings, reason);
    Ok(table)
}
