//! An LTE cell as its user describes it. Every key has a default.

mod experiments;
mod keys;

use std::sync::Arc;

use anyhow::{Context, bail};
use phy::{Bandwidth, DciFormat, Duplex, PhichResource, Tdd};
use scheduler::keys::{code_rate, cycle, period};
use serde::Deserialize;
use serde::de::IgnoredAny;
use warning::Plmn;
use warning::values::deserialize_choice;
use warning::values::scalar::{one_of, parsed, within};

use crate::rrc::{self, Nb, PagingConfig, SiEntry};
use crate::schedule::{Settings, SettingsError, Timetable};
pub use experiments::{ExperimentsTable, TAG_KINDS};
use keys::bandwidth;
pub use keys::{DCI_FORMATS, DuplexMode, PHICH_RESOURCES, PhichDuration};

/// The pattern of most TDD networks: three downlink subframes in five, and a DwPTS of 10 symbols.
const DEFAULT_TDD_CONFIG: u8 = 2;
const DEFAULT_SPECIAL_SUBFRAME: u8 = 7;

/// The cell file's tables that shape what an LTE cell sends.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub cell: CellTable,
    pub paging: PagingTable,
    pub broadcast: BroadcastTable,
    pub experiments: ExperimentsTable,
    /// The band that SIB1 states, which follows from `[radio]`.
    #[serde(skip)]
    pub band: u8,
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
            experiments: ExperimentsTable::default(),
            band: 7,
            name: "the default cell".into(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CellTable {
    /// Whoever chose this table for the file has read it.
    pub rat: IgnoredAny,
    #[serde(rename = "prb", deserialize_with = "bandwidth")]
    pub bandwidth: Bandwidth,
    #[serde(deserialize_with = "within::<0, 503, _, _>")]
    pub pci: u16,
    #[serde(deserialize_with = "within::<0, 1023, _, _>")]
    pub first_sfn: u16,
    pub plmn: Plmn,
    #[serde(deserialize_with = "within::<0, 0xffff, _, _>")]
    pub tac: u16,
    /// The eNB's 20 bits, then the cell's 8.
    #[serde(deserialize_with = "within::<0, 0xfff_ffff, _, _>")]
    pub cell_id: u32,
    #[serde(deserialize_with = "keys::phich_resource")]
    pub phich_resource: PhichResource,
    #[serde(deserialize_with = "deserialize_choice")]
    pub phich_duration: PhichDuration,
    /// In steps of 2 dBm, as in SIB1.
    #[serde(deserialize_with = "within::<-70, -22, _, _>")]
    pub q_rx_lev_min: i8,
    pub barred: bool,
    /// Without it, SIB2 bars access unless the cell has no room for that.
    pub access_barring: Option<bool>,
    #[serde(deserialize_with = "deserialize_choice")]
    pub duplex: DuplexMode,
    #[serde(deserialize_with = "keys::up_to::<6, _>")]
    pub tdd_config: Option<u8>,
    #[serde(deserialize_with = "keys::up_to::<8, _>")]
    pub special_subframe: Option<u8>,
    #[serde(deserialize_with = "within::<1, 2, _, _>")]
    pub ports: u8,
}

impl CellTable {
    pub fn is_tdd(&self) -> bool {
        self.duplex == DuplexMode::Tdd
    }

    pub fn set_duplex(&mut self, duplex: Duplex) {
        let tdd = duplex.tdd();
        self.duplex = tdd.map_or(DuplexMode::Fdd, |_| DuplexMode::Tdd);
        self.tdd_config = tdd.map(Tdd::config);
        self.special_subframe = tdd.map(Tdd::special_subframe);
    }

    fn frame_structure(&self) -> anyhow::Result<Duplex> {
        let tdd_key = match (self.duplex, self.tdd_config, self.special_subframe) {
            (DuplexMode::Tdd, config, special) => {
                let special = special.unwrap_or(DEFAULT_SPECIAL_SUBFRAME);
                return Ok(Tdd::new(config.unwrap_or(DEFAULT_TDD_CONFIG), special)?.into());
            }
            (DuplexMode::Fdd, None, None) => return Ok(Duplex::Fdd),
            (DuplexMode::Fdd, Some(_), _) => "tdd_config",
            (DuplexMode::Fdd, None, Some(_)) => "special_subframe",
        };
        bail!("[cell] {tdd_key} is for TDD: add duplex = \"tdd\", or leave it out")
    }
}

impl Default for CellTable {
    fn default() -> Self {
        Self {
            rat: IgnoredAny,
            bandwidth: Bandwidth::Prb25,
            pci: 1,
            first_sfn: 0,
            plmn: Plmn::TEST,
            tac: 1,
            cell_id: 0x101,
            phich_resource: PhichResource::OneSixth,
            phich_duration: PhichDuration::Normal,
            q_rx_lev_min: -65,
            barred: false,
            access_barring: None,
            duplex: DuplexMode::Fdd,
            tdd_config: None,
            special_subframe: None,
            ports: 1,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PagingTable {
    #[serde(deserialize_with = "cycle")]
    pub cycle_ms: u32,
    #[serde(deserialize_with = "parsed")]
    pub nb: Nb,
}

impl Default for PagingTable {
    fn default() -> Self {
        Self {
            cycle_ms: 320,
            nb: Nb::T,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BroadcastTable {
    #[serde(deserialize_with = "keys::dci")]
    pub dci: DciFormat,
    #[serde(deserialize_with = "period")]
    pub period_ms: u32,
    #[serde(deserialize_with = "code_rate")]
    pub max_code_rate: f64,
    /// Without it, 20 ms, or 10 ms if the cell is refused with that.
    #[serde(deserialize_with = "window")]
    pub window_ms: Option<u32>,
    #[serde(deserialize_with = "period")]
    pub sib2_period_ms: u32,
    #[serde(deserialize_with = "within::<1, 4, _, _>")]
    pub transmissions: u8,
}

impl Default for BroadcastTable {
    fn default() -> Self {
        Self {
            dci: DciFormat::F1A,
            period_ms: 80,
            max_code_rate: 0.4,
            window_ms: None,
            sib2_period_ms: 160,
            transmissions: 4,
        }
    }
}

fn window<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Option<u32>, D::Error> {
    one_of(value, &[1, 2, 5, 10, 15, 20, 40]).map(Some)
}

impl Config {
    pub fn phy_cell(&self) -> phy::Cell {
        phy::Cell {
            ports: self.cell.ports,
            phich_resource: self.cell.phich_resource,
            phich_extended: self.cell.phich_duration == PhichDuration::Extended,
            ..phy::Cell::new(self.cell.bandwidth, self.cell.pci)
        }
    }

    /// The frame structure. Keys that [`Self::timetable`] would refuse count as FDD.
    pub fn duplex(&self) -> Duplex {
        self.cell.frame_structure().unwrap_or_default()
    }

    pub fn downlink(&self) -> phy::Downlink {
        phy::Downlink::new(self.phy_cell(), self.duplex())
    }

    pub fn paging_config(&self) -> PagingConfig {
        PagingConfig {
            cycle_ms: self.paging.cycle_ms,
            nb: self.paging.nb,
            tdd: self.cell.is_tdd(),
        }
    }

    /// The scheduler's time of the first sample.
    pub fn first_subframe(&self) -> u64 {
        u64::from(self.cell.first_sfn) * 10
    }

    /// The cell's timetable, or why the cell cannot carry warnings as the standard demands.
    pub fn timetable(&self) -> anyhow::Result<Arc<Timetable>> {
        let name = || self.name.clone();
        self.cell.frame_structure().with_context(name)?;
        let timetable = match self.cell.access_barring {
            Some(bars_access) => self.timetable_with(self.sib2(bars_access)),
            // The barring takes 27 bits, which a narrow cell at a low code rate may not have.
            None => self
                .timetable_with(self.sib2(true))
                .or_else(|refusal| self.timetable_with(self.sib2(false)).map_err(|_| refusal)),
        };
        timetable.with_context(name)
    }

    /// What the user should know of this cell's `timetable`, if it is not what the defaults promise.
    pub fn caveat(&self, timetable: &Timetable) -> Option<&'static str> {
        let tag = rrc::Sib1::decode(&timetable.settings().sib1)
            .ok()?
            .value_tag;
        (self.cell.access_barring.is_none() && tag != self.sib2(true).value_tag()).then_some(
            "SIB2 has no room for access barring, so phones will try to attach and may then leave \
             the cell: raise max_code_rate or leave window_ms out, or say access_barring = false",
        )
    }

    fn sib2(&self, bars_access: bool) -> rrc::Sib2 {
        rrc::Sib2 {
            cell: self.phy_cell(),
            paging: self.paging_config(),
            bars_access,
        }
    }

    fn timetable_with(&self, sib2: rrc::Sib2) -> Result<Arc<Timetable>, SettingsError> {
        let attempt = |window_ms, apart| Timetable::new(self.settings(sib2, window_ms, apart)?);
        let window_ms = self.broadcast.window_ms;
        let usual = attempt(window_ms.unwrap_or(20), false);
        // Where blocks are small, SIB3 needs a message of its own, and five windows must fit.
        usual.or_else(|refusal| {
            attempt(window_ms.unwrap_or(10), true).map_err(|second| match second {
                SettingsError::TooLarge { .. } if window_ms.is_none() => second,
                _ => refusal,
            })
        })
    }

    fn settings(
        &self,
        sib2: rrc::Sib2,
        window_ms: u32,
        apart: bool,
    ) -> Result<Settings, SettingsError> {
        let (si_messages, sibs) = if apart {
            (vec![sib2.encode(), rrc::sib3()], vec![vec![], vec![3]])
        } else {
            (vec![sib2.encode_with_sib3()], vec![vec![3]])
        };
        let period_ms = self.broadcast.sib2_period_ms;
        let entry = |sibs| SiEntry { period_ms, sibs };
        let sib1 = rrc::Sib1 {
            plmn: self.cell.plmn,
            tac: self.cell.tac,
            cell_id: self.cell.cell_id,
            band: self.band,
            duplex: self.duplex(),
            barred: self.cell.barred,
            q_rx_lev_min: self.cell.q_rx_lev_min,
            window_ms,
            value_tag: sib2.value_tag(),
            schedule: sibs.into_iter().map(entry).collect(),
            etws_tag: None,
        };
        Ok(Settings {
            cell: sib2.cell,
            duplex: sib1.duplex,
            paging: sib2.paging,
            dci: self.broadcast.dci,
            period_ms: self.broadcast.period_ms,
            max_code_rate: self.broadcast.max_code_rate,
            transmissions: self.broadcast.transmissions,
            sib1: sib1.encode()?,
            si_messages,
            reserved_subframes: 0,
            owns_downlink: true,
            min_cfi: 1,
            segment_limit: None,
            experiments: self.experiments.settings(self.cell.bandwidth),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_barring_refuses_no_cell_that_can_do_without_it_and_its_absence_is_told() {
        let mut without = 0;
        for percent in 30..40 {
            let mut file = Config::default();
            file.cell.bandwidth = Bandwidth::Prb6;
            file.broadcast.window_ms = Some(1);
            file.broadcast.max_code_rate = f64::from(percent) / 100.0;
            let accepts = |access_barring| {
                let mut file = file.clone();
                file.cell.access_barring = access_barring;
                file.timetable().is_ok()
            };
            assert_eq!(accepts(None), accepts(Some(false)));
            if let Ok(timetable) = file.timetable() {
                assert_eq!(file.caveat(&timetable).is_some(), !accepts(Some(true)));
                without += usize::from(!accepts(Some(true)));
            }
        }
        assert!(without > 0);
    }
}
