//! A cell of either technology, as its user describes it.

use anyhow::{Context, Result, bail};
use radio::Standard;
use warning::Plmn;
use warning::values::Choice;

use super::{Lte, LteOrNr, Nr};

/// A radio access technology.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rat {
    #[default]
    Lte,
    Nr,
}

impl Choice for Rat {
    const NAMES: &'static [(&'static str, Self)] = &[("lte", Self::Lte), ("nr", Self::Nr)];
}

#[derive(Clone, Debug)]
pub enum CellConfig {
    Lte(lte::Config),
    Nr(nr::Config),
}

impl Default for CellConfig {
    fn default() -> Self {
        Self::Lte(lte::Config::default())
    }
}

/// A key that both technologies have.
macro_rules! common {
    ($config:expr, $cell:ident => $key:expr) => {
        match $config {
            CellConfig::Lte($cell) => $key,
            CellConfig::Nr($cell) => $key,
        }
    };
}

impl CellConfig {
    /// The cell, or why it cannot carry warnings as the standard demands.
    pub fn open(&self) -> Result<LteOrNr> {
        Ok(match self {
            Self::Lte(config) => LteOrNr::Lte(Lte(config.timetable()?)),
            Self::Nr(config) => LteOrNr::Nr(Nr::open(config)?),
        })
    }

    /// What the user should know of the `cell` that this opened.
    pub fn caveat(&self, cell: &LteOrNr) -> Option<&'static str> {
        match (self, cell) {
            (Self::Lte(config), LteOrNr::Lte(cell)) => config.caveat(&cell.0),
            _ => None,
        }
    }

    /// The settings that only an NR cell has, by their names in the console.
    pub fn nr_settings(&self) -> Result<Vec<(&'static str, String)>> {
        let Self::Nr(config) = self else {
            return Ok(Vec::new());
        };
        let cell = config.layout()?.cell;
        let megahertz = cell.ssb_frequency_hz() as f64 / 1e6;
        let gscn = cell.gscn().unwrap_or_default();
        let indices = Vec::from_iter(cell.beams.indices().map(|index| index.to_string()));
        let mut settings = vec![
            ("SSB", format!("{megahertz} MHz, GSCN {gscn}")),
            ("Beams", format!("SSB {}", indices.join(", "))),
        ];
        if cell.duplex.is_tdd() {
            settings.push(("TDD pattern", cell.duplex.letters().collect()));
        }
        Ok(settings)
    }

    /// Refuses an NR cell for `what` only LTE has.
    pub fn lte_for(&self, what: &str) -> Result<&lte::Config> {
        match self {
            Self::Lte(config) => Ok(config),
            Self::Nr(config) => bail!("{what} is for LTE cells, and {} is NR", config.name),
        }
    }

    /// Checks the cell file's `[radio]` table against the cell, which takes its band or its
    /// frequency from it.
    pub fn tune(&mut self, radio: &radio::Config) -> Result<()> {
        let (standard, name) = (self.standard(), self.name().to_owned());
        let tuned = radio.check(standard).and_then(|()| {
            match self {
                Self::Lte(config) => config.band = radio.band(standard)?,
                Self::Nr(config) => {
                    let hertz = radio.centre_frequency(standard)?;
                    config.frequency_hz = hertz.map(|hertz| hertz.round() as u64);
                }
            }
            Ok(())
        });
        tuned.context(name)
    }

    pub fn rat(&self) -> Rat {
        match self {
            Self::Lte(_) => Rat::Lte,
            Self::Nr(_) => Rat::Nr,
        }
    }

    fn standard(&self) -> Standard {
        match self {
            Self::Lte(config) => Standard::lte(config.cell.is_tdd()),
            Self::Nr(config) => super::nr::standard(config.band()),
        }
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        common!(self, config => &config.name)
    }

    pub fn plmn(&self) -> Plmn {
        common!(self, config => config.cell.plmn)
    }

    /// 16 bits in LTE, and 24 in NR.
    pub fn tac(&self) -> u32 {
        match self {
            Self::Lte(config) => config.cell.tac.into(),
            Self::Nr(config) => config.cell.tac,
        }
    }

    /// 28 bits in LTE, and 36 in NR.
    pub fn cell_id(&self) -> u64 {
        match self {
            Self::Lte(config) => config.cell.cell_id.into(),
            Self::Nr(config) => config.cell.cell_id,
        }
    }

    /// The cell `steps` further along a row of cells on this carrier, which has another physical
    /// and global identity. Its tracking area is `areas` further on, in the network `plmn`.
    pub fn neighbour(&self, steps: u16, areas: u16, plmn: Plmn) -> Self {
        // These ranges hold in both technologies. The codes 0 and 0xfffe are reserved
        // (TS 23.003 19.4.2.3).
        let pci = |pci: u16| (pci + steps % 504) % 504;
        let tac = |tac: u32| (tac + 0xfffc + u32::from(areas)) % 0xfffd + 1;
        let mut config = self.clone();
        common!(&mut config, config => {
            let cell = &mut config.cell;
            (cell.pci, cell.plmn) = (pci(cell.pci), plmn);
            cell.cell_id = (self.cell_id() ^ u64::from(steps)) as _;
            if areas > 0 {
                cell.tac = tac(self.tac()) as _;
            }
        });
        config
    }

    /// The air time of the first sample, in ms.
    pub fn first_subframe(&self) -> u64 {
        common!(self, config => config.first_subframe())
    }

    pub fn cycle_ms(&self) -> u32 {
        common!(self, config => config.paging.cycle_ms)
    }

    pub fn set_cycle_ms(&mut self, ms: u32) {
        common!(self, config => config.paging.cycle_ms = ms);
    }

    /// The period of the texts' SIBs.
    pub fn period_ms(&self) -> u32 {
        common!(self, config => config.broadcast.period_ms)
    }

    pub fn set_period_ms(&mut self, ms: u32) {
        common!(self, config => config.broadcast.period_ms = ms);
    }

    pub fn set_max_code_rate(&mut self, rate: f64) {
        common!(self, config => config.broadcast.max_code_rate = rate);
    }
}
