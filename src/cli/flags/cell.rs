//! The flags that describe a cell: its file, and the keys of it that are changed most.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use cell::Rat;
use clap::{Arg, ArgAction};
use nr::config::keys;
use nr::{Band, Beams, Spacing};
use phy::{Bandwidth, DciFormat};
use warning::values;
use warning::values::Choice;

use cell::CellFile;
use lte::config::DCI_FORMATS;
use lte::rrc::PagingConfig;
use lte::schedule::{HIGHEST_CODE_RATE, SI_PERIODS};

/// Each list has one value at most, unless the command sweeps it: see [`sweep`].
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct CellFlags {
    /// The cell file [default: 5 MHz, test network 001/01]
    #[arg(long, value_name = "CELL.toml")]
    pub config: Option<PathBuf>,

    /// The technology of the default cell: lte or nr [default: lte]
    #[arg(long, value_name = "NAME", value_parser = Rat::choose)]
    pub rat: Option<Rat>,

    /// The band of an NR cell, such as 3, 28, 41 or 78 [default: the cell's]
    #[arg(long, value_name = "N", value_parser = Band::parse)]
    pub band: Option<Band>,

    /// The width of an NR cell in MHz, from 5 to 100 [default: the cell's]
    #[arg(long, value_name = "MHZ", conflicts_with = "prb")]
    pub bandwidth: Option<u16>,

    /// The subcarrier spacing of an NR cell in kHz: 15 or 30 [default: the cell's]
    #[arg(long, value_name = "KHZ", value_parser = spacing)]
    pub scs: Option<Spacing>,

    /// The SSB indices of an NR cell's beams, such as 0,1,2,3 [default: the cell's]
    #[arg(long, value_name = "LIST", value_parser = beams)]
    pub beams: Option<Beams>,

    /// The bandwidth in resource blocks: 6, 15, 25, 50, 75 or 100, or in NR 24 to 273 [default: the cell's]
    #[arg(long, value_name = "N", value_parser = prb, action = ArgAction::Set)]
    pub prb: Vec<u16>,

    /// The DCI format: 1A or 1C [default: the cell's]
    #[arg(long, value_name = "FORMAT", value_parser = dci_format, action = ArgAction::Set)]
    pub dci: Vec<DciFormat>,

    /// The highest code rate of a block, such as 0.4 [default: the cell's]
    #[arg(long, value_name = "RATE", value_parser = code_rate, action = ArgAction::Set)]
    pub code_rate: Vec<f64>,

    /// The period of the texts' SIBs, from 80ms to 5.12s [default: the cell's]
    #[arg(long, value_name = "TIME", value_parser = si_period, action = ArgAction::Set)]
    pub period: Vec<u32>,
}

/// The paging cycle, which UMTS and GSM have too, although they have no cell file.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct PagingFlags {
    /// How often an idle handset wakes for paging, such as 1.28s
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    pub drx: Option<Duration>,
}

/// For `mut_arg`: lets one of the cell's flags take a list.
pub(crate) fn sweep(values: &'static str, help: &'static str) -> impl FnOnce(Arg) -> Arg {
    move |flag| {
        let list = flag.action(ArgAction::Append).value_delimiter(',');
        list.value_name(values).help(help)
    }
}

impl CellFlags {
    /// The cell file, or the default cell, with the first value of each flag laid over it.
    pub(crate) fn load(&self, paging: &PagingFlags) -> Result<CellFile> {
        let mut file = match (&self.config, self.rat) {
            (None, rat) => CellFile::of(rat.unwrap_or_default()),
            (path, _) => CellFile::load(path.as_deref())?,
        };
        let cell = &mut file.cell;
        if let Some(rat) = self.rat.filter(|&rat| rat != cell.rat()) {
            let [asked, stated] = [rat, cell.rat()].map(|rat| rat.choice_name().to_uppercase());
            bail!(
                "an {asked} cell is asked for, and {} is {stated}",
                cell.name()
            );
        }
        match cell {
            cell::CellConfig::Lte(cell) => self.lay_over_lte(cell)?,
            cell::CellConfig::Nr(cell) => self.lay_over_nr(cell)?,
        }
        if let Some(&rate) = self.code_rate.first() {
            cell.set_max_code_rate(rate);
        }
        if let Some(&ms) = self.period.first() {
            cell.set_period_ms(ms);
        }
        if let Some(ms) = paging.drx_ms(&PagingConfig::CYCLES_MS)? {
            cell.set_cycle_ms(ms);
        }
        Ok(file)
    }

    /// `--prb`, for an LTE cell.
    pub(crate) fn bandwidths(&self) -> Result<Vec<Bandwidth>> {
        let bandwidth = |&prb: &u16| {
            let bandwidth = Bandwidth::from_prb(prb.into());
            bandwidth.with_context(|| format!("--prb {prb} is for NR: add --rat nr"))
        };
        self.prb.iter().map(bandwidth).collect()
    }

    fn lay_over_lte(&self, cell: &mut lte::Config) -> Result<()> {
        ensure!(
            self.band.is_none(),
            "--band is for NR: add --rat nr. An LTE cell's band follows from [radio] in its file"
        );
        ensure!(
            (self.bandwidth, self.scs, self.beams) == (None, None, None),
            "--bandwidth, --scs and --beams are for NR: add --rat nr. An LTE cell takes --prb"
        );
        cell.cell.bandwidth = *self.bandwidths()?.first().unwrap_or(&cell.cell.bandwidth);
        cell.broadcast.dci = *self.dci.first().unwrap_or(&cell.broadcast.dci);
        Ok(())
    }

    fn lay_over_nr(&self, cell: &mut nr::Config) -> Result<()> {
        ensure!(
            self.dci.is_empty(),
            "--dci is for LTE: an NR cell has only format 1_0"
        );
        let (table, prb) = (&mut cell.cell, self.prb.first().copied());
        table.retune(self.band, self.scs, self.bandwidth, prb);
        table.beams = self.beams.unwrap_or(table.beams);
        Ok(())
    }
}

impl PagingFlags {
    /// `--drx` in milliseconds, which must be one of the technology's cycles.
    pub(crate) fn drx_ms(&self, cycles_ms: &[u32]) -> Result<Option<u32>> {
        let Some(drx) = self.drx else { return Ok(None) };
        let matches = |&&cycle: &&u32| Duration::from_millis(cycle.into()) == drx;
        if let Some(&cycle) = cycles_ms.iter().find(matches) {
            return Ok(Some(cycle));
        }
        let accepted: Vec<_> = cycles_ms.iter().map(|ms| format!("{ms}ms")).collect();
        bail!(
            "--drx {drx:?} is not a paging cycle of this radio technology: use {}",
            accepted.join(", ")
        )
    }
}

/// Reads a period that SIB1 can state, in ms.
fn si_period(text: &str) -> Result<u32, String> {
    let time = values::time(text)?;
    let period = (SI_PERIODS.into_iter()).find(|&ms| Duration::from_millis(ms.into()) == time);
    period.ok_or_else(|| "a period is 80ms, 160ms, 320ms, 640ms, 1.28s, 2.56s or 5.12s".to_owned())
}

fn prb(text: &str) -> Result<u16, String> {
    let is_known = |&prb: &u16| Bandwidth::from_prb(prb.into()).is_some() || keys::is_prb(prb);
    let prb = text.trim().parse().ok().filter(is_known);
    prb.ok_or_else(|| {
        "a cell has 6, 15, 25, 50, 75 or 100 PRB, or in NR a width such as 52 or 273".to_owned()
    })
}

fn spacing(text: &str) -> Result<Spacing, &'static str> {
    let khz = text.trim().parse().ok();
    khz.and_then(keys::spacing_of)
        .ok_or("the spacing is 15 or 30 kHz")
}

fn beams(text: &str) -> Result<Beams, &'static str> {
    keys::beams_of(text.split(',').map(|index| index.trim().parse().ok()))
}

fn dci_format(name: &str) -> Result<DciFormat, String> {
    values::choose(name, DCI_FORMATS)
}

fn code_rate(text: &str) -> Result<f64, String> {
    let rate = text.trim().parse().ok();
    rate.filter(|&rate| rate > 0.0 && rate <= HIGHEST_CODE_RATE)
        .ok_or_else(|| format!("a code rate is above 0 and up to {HIGHEST_CODE_RATE}"))
}
