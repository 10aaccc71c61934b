//! srsENB's carrier and radio as the cell file's `[radio]` table.

use anyhow::Result;

use super::{Findings, Sources};
use crate::import::settings::Settings;
use crate::import::{DEVICE_ADVICE, SAFETY_REMARK, Table, device_argument, zmq_advice};
use radio::Standard;

/// The channel that srsLTE takes when none is set.
const SRSLTE_EARFCN: i64 = 3400;

pub(super) struct Carrier {
    earfcn: Option<i64>,
    frequency: Option<f64>,
    /// The band that SIB1 names, if it is a known one.
    band: Option<u8>,
    /// TDD if only a TDD band has the carrier.
    pub standard: Standard,
}

impl Carrier {
    /// The carrier of the cell at `entry` in rr.conf.
    pub fn read(sources: &Sources, entry: &str) -> Result<Self> {
        let Sources { enb, rr, .. } = sources;
        let mut earfcn = rr.integer(&format!("{entry}.dl_earfcn"), 0..=262_143)?;
        let mut frequency = rr
            .float(&format!("{entry}.dl_freq"))?
            .filter(|&hertz| hertz > 0.0);
        // enb.conf's carrier overrides only that of a single cell, or of one that has none.
        if rr.len("cell_list") == 1 || sources.are_srslte() && earfcn.is_none() {
            earfcn = enb
                .integer("rf.dl_earfcn", 0..=262_143)?
                .filter(|&number| number > 0)
                .or(earfcn)
                .or(sources.are_srslte().then_some(SRSLTE_EARFCN));
            frequency = enb
                .float("rf.dl_freq")?
                .filter(|&hertz| hertz > 0.0)
                .or(frequency);
        }
        // A frequency moves the carrier, but SIB1 still names the channel's band.
        let channel = radio::Config {
            earfcn: earfcn.map(|number| number as u32),
            frequency: frequency.filter(|_| earfcn.is_none()),
            ..Default::default()
        };
        let mut standards = [Standard::LteFdd, Standard::LteTdd].into_iter();
        let standard = standards.find(|standard| channel.band(*standard).is_ok());
        let standard = standard.unwrap_or(Standard::LteFdd);
        Ok(Self {
            earfcn,
            frequency,
            band: earfcn.and(channel.band(standard).ok()),
            standard,
        })
    }

    pub fn table(&self, enb: &Settings, findings: &mut Findings) -> Result<Table> {
        let mut table = Table::new("radio");
        if self.frequency.is_some() {
            table.set("frequency", self.frequency);
            table.set("band", self.band);
        } else {
            table.set("earfcn", self.earfcn);
        }

        let arguments = enb.text("rf.device_args").unwrap_or_default();
        let argument = |key| device_argument(arguments, key);
        let advice = if enb.text("rf.device_name") == Some("zmq") {
            findings.leave_out(enb, "rf.tx_gain", "a ZeroMQ radio needs no gain");
            let port = argument("tx_port")
                .or(argument("tx_port0"))
                .unwrap_or("tcp://*:2000");
            let second = argument("tx_port1").filter(|_| enb.text("enb.nof_ports") == Some("2"));
            let port = second.map_or(port.to_owned(), |second| format!("{port},{second}"));
            let rate = argument("base_srate").unwrap_or("23.04e6");
            zmq_advice(&port, rate)
        } else {
            table.set("gain", enb.float("rf.tx_gain")?);
            DEVICE_ADVICE.into()
        };
        findings.leave_out(enb, "rf.device_name", &advice);
        findings.leave_out(enb, "rf.device_args", &advice);
        table.0 += SAFETY_REMARK;
        Ok(table)
    }
}
