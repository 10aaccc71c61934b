//! A cell's identities. srsRAN has them in rr.conf's `cell_list`, and srsLTE up to 19.12 in enb.conf.

use anyhow::Result;

use super::{Findings, Sources};
use crate::import::settings::{Settings, integer};

/// Each key in `cell_list`, with its place in srsLTE's enb.conf.
const KEYS: [(&str, &str); 3] = [
    ("pci", "enb.phy_cell_id"),
    ("tac", "enb.tac"),
    ("cell_id", "enb.cell_id"),
];

pub(super) struct Identity {
    pub pci: i64,
    pub tac: i64,
    /// The eNB's 20 bits and the cell's 8.
    pub cell_id: i64,
}

impl Sources {
    /// Whether these are the files of srsLTE, whose keys srsRAN refuses.
    pub(super) fn are_srslte(&self) -> bool {
        KEYS.iter().any(|(_, old)| self.enb.has(old))
    }

    /// The identities of the cell at `entry` in rr.conf, which srsLTE's may lack.
    pub(super) fn identity(&self, entry: &str, findings: &mut Findings) -> Result<Identity> {
        let Self { enb, rr, .. } = self;
        let mut read = |(key, old): (&str, &str), most| {
            let path = format!("{entry}.{key}");
            if rr.has(&path) || !self.are_srslte() {
                findings.leave_out(enb, old, format!("rr.conf has the cell's own {key}"));
                return rr.required(&path, |path| rr.integer(path, 0..=most));
            }
            let value = match key {
                "pci" => enb.integer(old, 0..=0xffff)?,
                _ => hexadecimal(enb, old, 0xffff, findings)?,
            };
            match value {
                None => findings.note(format!("{old} is not set, so it is 0, as in srsLTE.")),
                Some(value) if value > most => findings.note(format!(
                    "srsLTE keeps the low 8 bits of {old}, so {value:#x} is {:#x}.",
                    value & most
                )),
                Some(_) => {}
            }
            Ok(value.unwrap_or(0) & most)
        };
        let [pci, tac, cell] = KEYS;
        let (pci, tac, cell) = (read(pci, 0xffff)?, read(tac, 0xffff)?, read(cell, 0xff)?);
        let enb_id = if self.are_srslte() && !rr.has(&format!("{entry}.cell_id")) {
            hexadecimal(enb, "enb.enb_id", 0xf_ffff, findings)?
        } else {
            enb.integer("enb.enb_id", 0..=0xf_ffff)?
        };
        Ok(Identity {
            pci: pci % 504,
            tac,
            cell_id: enb_id.unwrap_or(0) << 8 | cell,
        })
    }
}

/// srsLTE reads these numbers as hexadecimal, with or without `0x`.
fn hexadecimal(
    enb: &Settings,
    path: &str,
    most: i64,
    findings: &mut Findings,
) -> Result<Option<i64>> {
    let accepted = format!("a hexadecimal number up to {most:#x}");
    let value = enb.value(path, &accepted, |text| {
        let digits = text.to_ascii_lowercase();
        let number = i64::from_str_radix(digits.trim_start_matches("0x"), 16).ok();
        number.filter(|number| (0..=most).contains(number))
    })?;
    if let Some(value) = value.filter(|_| enb.text(path).and_then(integer) != value) {
        findings.note(format!(
            "srsLTE reads {path} as hexadecimal, so it is {value:#x}, or {value}."
        ));
    }
    Ok(value)
}
