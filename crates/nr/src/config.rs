//! An NR cell as its user describes it. Every key has a default.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use scheduler::keys::{code_rate, cycle, period};
use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer};
use warning::Plmn;
use warning::values::scalar::{read, within};

use crate::Band;
use crate::rrc::{self, Access};
use crate::schedule::{Downlink, Settings, Timetable};

/// The cell file's tables that shape what an NR cell sends.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub cell: CellTable,
    pub paging: PagingTable,
    pub broadcast: BroadcastTable,
    /// The carrier's centre, if `[radio]` states one.
    #[serde(skip)]
    pub frequency_hz: Option<u64>,
    /// The file's name, for messages.
    #[serde(skip)]
    pub name: String,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            cell: CellTable::default(),
            paging: PagingTable::default(),
            broadcast: BroadcastTable::default(),
            frequency_hz: None,
            name: "the default NR cell".into(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CellTable {
    /// Whoever chose this table for the file has read it.
    pub rat: IgnoredAny,
    /// Without it, the band that has `prb`, or else n3.
    #[serde(deserialize_with = "band")]
    pub band: Option<Band>,
    /// Each band has one width.
    #[serde(deserialize_with = "prb")]
    pub prb: Option<u16>,
    #[serde(deserialize_with = "within::<0, 1007, _, _>")]
    pub pci: u16,
    #[serde(deserialize_with = "within::<0, 1023, _, _>")]
    pub first_sfn: u16,
    pub plmn: Plmn,
    #[serde(deserialize_with = "within::<0, 0xff_ffff, _, _>")]
    pub tac: u32,
    /// The gNB's 22 to 32 bits, then the cell's: 36 in all.
    #[serde(deserialize_with = "within::<0, 0xf_ffff_ffff, _, _>")]
    pub cell_id: u64,
    /// In steps of 2 dBm, as in SIB1.
    #[serde(deserialize_with = "within::<-70, -22, _, _>")]
    pub q_rx_lev_min: i8,
    pub barred: bool,
}

impl Default for CellTable {
    fn default() -> Self {
        Self {
            rat: IgnoredAny,
            band: None,
            prb: None,
            pci: 1,
            first_sfn: 0,
            plmn: Plmn::TEST,
            tac: 1,
            cell_id: 0x4001,
            q_rx_lev_min: -65,
            barred: false,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PagingTable {
    #[serde(deserialize_with = "cycle")]
    pub cycle_ms: u32,
}

impl Default for PagingTable {
    fn default() -> Self {
        Self { cycle_ms: 320 }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BroadcastTable {
    #[serde(deserialize_with = "period")]
    pub period_ms: u32,
    #[serde(deserialize_with = "code_rate")]
    pub max_code_rate: f64,
    #[serde(deserialize_with = "within::<1, 4, _, _>")]
    pub transmissions: u8,
}

impl Default for BroadcastTable {
    fn default() -> Self {
        let settings = Settings::new(Vec::new());
        Self {
            period_ms: settings.period_ms,
            max_code_rate: settings.max_code_rate,
            transmissions: settings.transmissions,
        }
    }
}

/// The band's number, with or without its `n`.
fn band<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Band>, D::Error> {
    read(value, "3 or 78, the bands of an NR cell", |value| {
        let number = value.integer().map(|number| number.to_string());
        Band::parse(number.as_deref().or(value.text())?)
            .ok()
            .map(Some)
    })
}

fn prb<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u16>, D::Error> {
    let prb = within::<1, 275, u16, _>(value).ok();
    let band = prb.and_then(Band::of_prb);
    band.map(|_| prb).ok_or_else(|| Error::custom(WIDTHS))
}

const WIDTHS: &str = "an NR cell has 52 PRB in band 3, and 51 in band 78";

impl Config {
    pub fn band(&self) -> Band {
        let of_prb = || self.cell.prb.and_then(Band::of_prb);
        self.cell.band.or_else(of_prb).unwrap_or(Band::N3)
    }

    /// The air time of the first sample, in ms.
    pub fn first_subframe(&self) -> u64 {
        u64::from(self.cell.first_sfn) * 10
    }

    /// The cell on its frequency, or why it cannot be there.
    pub fn downlink(&self) -> Result<Downlink> {
        let cell = self.phy_cell().with_context(|| self.name.clone())?;
        let barred = self.cell.barred;
        Ok(Downlink { cell, barred })
    }

    /// The cell's timetable, or why the cell cannot keep the rules.
    pub fn timetable(&self) -> Result<Arc<Timetable>> {
        Timetable::new(self.settings()?).with_context(|| self.name.clone())
    }

    pub fn settings(&self) -> Result<Settings> {
        let access = Access {
            plmn: self.cell.plmn,
            tac: self.cell.tac,
            cell_id: self.cell.cell_id,
            q_rx_lev_min: self.cell.q_rx_lev_min,
        };
        let cell = self.downlink()?.cell;
        let sib1 = rrc::sib1(&cell, self.band(), &access, self.paging.cycle_ms);
        Ok(Settings {
            period_ms: self.broadcast.period_ms,
            max_code_rate: self.broadcast.max_code_rate,
            transmissions: self.broadcast.transmissions,
            ..Settings::new(sib1.with_context(|| self.name.clone())?)
        })
    }

    fn phy_cell(&self) -> Result<phy_nr::Cell> {
        let band = self.band();
        let cell = band.cell(self.cell.pci);
        let prb = self.cell.prb.unwrap_or(cell.prb);
        ensure!(prb == cell.prb, "[cell] prb cannot be {prb}: {WIDTHS}");
        let (hz, centres) = (self.frequency_hz, band.centres_hz());
        let hz = hz.unwrap_or(cell.frequency_hz);
        ensure!(
            centres.contains(&hz),
            "[radio]: a carrier at {} MHz does not lie inside band {band}: choose {} to {} MHz",
            hz as f64 / 1e6,
            centres.start() / 1_000_000,
            centres.end() / 1_000_000
        );
        cell.tuned(hz).context("[radio] nr_arfcn or frequency")
    }
}
