//! srsENB's cell as our cell file. Where a key is absent, srsENB's default stands, not ours.

use std::fmt::Write;
use std::net::IpAddr;

use anyhow::{Result, ensure};

use super::carrier::Carrier;
use super::{Findings, Sources};
use crate::import::Table;
use crate::import::settings::{Settings, excerpt};
use core_network::{Address, Protocol};
use radio::Standard;

const PAGING: &str = "sib2.rr_config_common_sib.pcch_cnfg";
const NB: [(&str, &str); 10] = [
    ("4", "4T"),
    ("2", "2T"),
    ("1", "T"),
    ("0.5", "T/2"),
    ("1/2", "T/2"),
    ("0.25", "T/4"),
    ("1/4", "T/4"),
    ("1/8", "T/8"),
    ("1/16", "T/16"),
    ("1/32", "T/32"),
];
const PHICH_RESOURCES: [(&str, &str); 5] = [
    ("1/6", "1/6"),
    ("1/2", "1/2"),
    ("0.5", "1/2"),
    ("1", "1"),
    ("2", "2"),
];

/// One entry of SIB1's scheduling list.
pub(super) struct SiMessage {
    period_ms: i64,
    pub sibs: Vec<i64>,
}

pub(super) fn si_messages(sib: &Settings) -> Result<Vec<SiMessage>> {
    let list = "sib1.sched_info";
    // TS 36.331's `maxSI-Message` and `maxSIB`.
    let length = |path: &str| match sib.len(path) {
        length @ ..=32 => Ok(length),
        _ => Err(sib.refusal(path, "has more than 32 entries")),
    };
    let message = |index| {
        let frames = sib.required(&format!("{list}[{index}].si_periodicity"), |path| {
            sib.integer_of(path, &[8, 16, 32, 64, 128, 256, 512])
        })?;
        let mapping = format!("{list}[{index}].si_mapping_info");
        let number = |item| {
            sib.required(&format!("{mapping}[{item}]"), |path| {
                sib.integer(path, 2..=32)
            })
        };
        let sibs = (0..length(&mapping)?).map(number).collect::<Result<_>>()?;
        Ok(SiMessage {
            period_ms: frames * 10,
            sibs,
        })
    };
    (0..length(list)?).map(message).collect()
}

/// The cell file in parts, of which the later ones can be left off.
pub(super) struct Draft {
    pub basics: String,
    /// That table, but for its last line.
    pub broadcast: String,
    pub window: String,
}

pub(super) fn translate(
    sources: &Sources,
    index: usize,
    messages: &[SiMessage],
    findings: &mut Findings,
) -> Result<Draft> {
    let Sources { enb, sib, rr } = sources;
    // srsLTE runs one cell even without a list.
    let cells = rr.len("cell_list").max(sources.are_srslte().into());
    ensure!(cells > 0, "{}: cell_list has no LTE cell", rr.name);
    ensure!(
        index < cells,
        "{}: cell_list has {cells}, so --cell takes 1 to {cells}",
        rr.name
    );
    for other in (0..cells.min(256)).filter(|&other| other != index) {
        let reason = format!(
            "a cell file holds one cell: import this one with --cell {}",
            other + 1
        );
        findings.leave_out(rr, &format!("cell_list[{other}]"), reason);
    }
    let entry = format!("cell_list[{index}]");

    let mut paging = Table::new("paging");
    let frames = sib.integer_of(
        &format!("{PAGING}.default_paging_cycle"),
        &[32, 64, 128, 256],
    )?;
    paging.set("cycle_ms", frames.map(|frames| frames * 10));
    paging.set("nb", sib.word(&format!("{PAGING}.nB"), &NB)?);

    let carrier = Carrier::read(sources, &entry)?;
    let tables = [
        cell(sources, &entry, carrier.standard, findings)?,
        paging,
        carrier.table(enb, findings)?,
        link(enb, findings)?,
    ];
    let mut window = Table(String::new());
    window.set(
        "window_ms",
        sib.integer_of("sib1.si_window_length", &[1, 2, 5, 10, 15, 20, 40])?,
    );
    Ok(Draft {
        basics: format!(
            "# Imported from srsENB's files.\n{}",
            tables.map(|table| table.0).concat()
        ),
        broadcast: broadcast(sources, messages, findings)?.0,
        window: window.0,
    })
}

fn cell(
    sources: &Sources,
    entry: &str,
    standard: Standard,
    findings: &mut Findings,
) -> Result<Table> {
    let Sources { enb, sib, rr } = sources;
    let digits = |path, accepted, lengths: &[usize]| {
        enb.value(path, accepted, |text| {
            let fits =
                lengths.contains(&text.len()) && text.bytes().all(|digit| digit.is_ascii_digit());
            fits.then(|| text.to_owned())
        })
    };
    let mcc = digits("enb.mcc", "three digits", &[3])?.unwrap_or("001".into());
    let mnc = digits("enb.mnc", "two or three digits", &[2, 3])?.unwrap_or("01".into());
    if mcc != "001" && mcc != "999" {
        findings.note(format!(
            "MCC {mcc} is not a test one, so --device also needs [radio] licensed_plmn."
        ));
    }
    let identity = sources.identity(entry, findings)?;
    let barred = barred(sources, entry, findings)?;
    let ports = enb.integer("enb.nof_ports", 1..=4)?.unwrap_or(1);
    if ports > 2 {
        findings.leave_out(
            enb,
            "enb.nof_ports",
            "the cell has two antenna ports at most",
        );
    }

    let mut table = Table::new("cell");
    table.set(
        "prb",
        enb.integer_of("enb.n_prb", &[6, 15, 25, 50, 75, 100])?
            .or(Some(25)),
    );
    table.set("pci", Some(identity.pci));
    table.set("plmn", Some(mcc + &mnc));
    table.set("tac", Some(identity.tac));
    let _ = writeln!(table.0, "cell_id = {:#x}", identity.cell_id);
    table.set(
        "phich_resource",
        rr.word("phy_cnfg.phich_cnfg.resources", &PHICH_RESOURCES)?,
    );
    let durations = [("Normal", "normal"), ("Extended", "extended")];
    table.set(
        "phich_duration",
        rr.word("phy_cnfg.phich_cnfg.duration", &durations)?,
    );
    table.set("q_rx_lev_min", sib.integer("sib1.q_rx_lev_min", -70..=-22)?);
    table.set("barred", barred);
    table.set("ports", (ports > 1).then_some(2));
    if standard == Standard::LteTdd {
        table.set("duplex", Some("tdd"));
        findings.note(
            "The carrier is in a TDD band, so the cell is TDD. srsENB has no keys for that: \
             tdd_config and special_subframe keep their defaults.",
        );
    }
    Ok(table)
}

/// srsRAN overwrites sib.conf's value with the cell's own, which srsLTE does not have.
fn barred(sources: &Sources, entry: &str, findings: &mut Findings) -> Result<Option<bool>> {
    let Sources { sib, rr, .. } = sources;
    let own = [("true", true), ("false", false)];
    let own = rr.word(&format!("{entry}.barred"), &own)?;
    let in_sib1 = [("Barred", true), ("NotBarred", false)];
    if sib.word("sib1.cell_barred", &in_sib1)? != Some(true) || own == Some(true) {
        return Ok(own);
    }
    if own.is_none() && sources.are_srslte() {
        return Ok(Some(true));
    }
    let reason = "srsENB goes by the cell's own key, barred, and so does this import";
    findings.leave_out(sib, "sib1.cell_barred", reason);
    Ok(own)
}

fn broadcast(
    Sources { enb, sib, .. }: &Sources,
    messages: &[SiMessage],
    findings: &mut Findings,
) -> Result<Table> {
    let segmented = messages
        .iter()
        .filter(|message| message.sibs.contains(&11) || message.sibs.contains(&12));
    let periods: Vec<_> = segmented.map(|message| message.period_ms).collect();
    if periods.iter().min() != periods.iter().max() {
        findings.note("SIB11 and SIB12 share one period here, so both get the shorter.");
    }
    for (index, message) in messages.iter().enumerate() {
        if message.sibs.contains(&10) {
            findings.note(
                "SIB10 gets a short period of the cell's choosing, so that it arrives within 4 s.",
            );
        }
        for other in message
            .sibs
            .iter()
            .filter(|number| !matches!(number, 2 | 3 | 10..=12))
        {
            let path = format!("sib1.sched_info[{index}].si_mapping_info");
            findings.leave_out(sib, &path, format!("the cell does not send SIB{other}"));
        }
    }
    let mut table = Table::new("broadcast");
    table.set("period_ms", periods.into_iter().min());
    table.set(
        "sib2_period_ms",
        messages.first().map(|message| message.period_ms),
    );
    // srsENB counts bits for each resource element, and QPSK has two.
    let rate = enb.float("scheduler.max_sib_coderate")?;
    table.set("max_code_rate", rate.map(|rate| (rate / 2.0).min(0.93)));
    Ok(table)
}

fn link(enb: &Settings, findings: &mut Findings) -> Result<Table> {
    let mut table = Table::new("s1ap");
    match enb.text("enb.name") {
        Some(name) if !core_network::is_node_name(name) => {
            findings.leave_out(
                enb,
                "enb.name",
                format!("S1AP cannot carry {} as a name", excerpt(name)),
            );
        }
        name => table.set("enb_name", name),
    }
    let local = enb.value("enb.s1c_bind_addr", "an IP address", |text| {
        text.parse::<IpAddr>().ok()
    })?;
    table.set("bind_address", local.map(|address| address.to_string()));
    if let Some(Ok(address)) = enb.text("enb.mme_addr").map(str::parse::<Address>) {
        let address = address.for_protocol(Protocol::S1ap);
        findings.leave_out(
            enb,
            "enb.mme_addr",
            format!("to take warnings from it, run with --mme {address}"),
        );
    } else {
        findings.leave_out(enb, "enb.mme_addr", "it is not an address");
    }
    Ok(table)
}
