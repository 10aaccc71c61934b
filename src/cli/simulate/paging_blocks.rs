//! `warncast simulate paging-blocks`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use phy::Bandwidth;
use serde::Serialize;
use warning::values;

use super::common::CommonArgs;
use crate::cli::output;
use cell::CellFile;
use cell::Files;
use lte::paging_blocks::{BLOCK_SIZES, MAX_CONTENT_OCTETS, block_octets_for};
use lte::rrc::{Nb, PagingConfig};
use lte::schedule::PagingBlocks;
use simulate::paging_blocks::{Model, Population, Size, Study, Way};
use simulate::report::{Distribution, Table, percent, times_table};

const DEFAULT_HANDSETS: u64 = 4096;
/// Stands beside the times without loss, unless `--loss` gives another.
const DEFAULT_LOSS: f64 = 0.1;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The message with its signature, of whatever size: 2 to 1320 octets
    #[arg(long, value_name = "N", default_value_t = 42,
        value_parser = clap::value_parser!(u16).range(2..=MAX_CONTENT_OCTETS as i64))]
    octets: u16,
    /// The octets in a block: 4, 8, 12 or 16. Without --config, it makes the cell 1.4, 3, 5 or
    /// 10 MHz wide [default: 4]
    #[arg(long, value_name = "N", value_parser = block)]
    block: Option<u8>,
    /// From one paging occasion of the cell to the next, 2.5ms to 320ms [default: 40ms]
    #[arg(long, value_name = "TIME", value_parser = occasion)]
    occasion: Option<Nb>,
    /// How often a page is sent before the next one, 1 to 8 [default: 2]
    #[arg(long, value_name = "N",
        value_parser = clap::value_parser!(u8).range(1..=i64::from(PagingBlocks::MOST_REPEATS)))]
    repeats: Option<u8>,
    /// A cell file, which then gives the defaults [default: the cell of Vodafone's paper, with --drx 640ms]
    #[arg(long, value_name = "CELL.toml")]
    config: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

fn block(text: &str) -> Result<u8, String> {
    let size = text.trim().parse().ok();
    size.filter(|size| BLOCK_SIZES.contains(size))
        .ok_or_else(|| "a block has 4, 8, 12 or 16 octets".to_owned())
}

/// The mean time between two occasions.
fn interval(nb: Nb) -> Duration {
    Duration::from_millis(10) * nb.frame_step() / nb.subframes().len() as u32
}

fn occasion(text: &str) -> Result<Nb, String> {
    let time = values::time(text)?;
    let found = Nb::ALL.into_iter().find(|&nb| interval(nb) == time);
    found.ok_or_else(|| {
        let accepted = Nb::ALL.map(|nb| format!("{:?}", interval(nb)));
        format!("LTE has a paging occasion every {}", accepted.join(", "))
    })
}

impl Args {
    fn cell(&self) -> Result<::lte::Config> {
        let file = CellFile::load(self.config.as_deref())?;
        self.common.check_outputs(Files::of_cell(&file))?;
        let mut cell = file.cell.lte_for("this simulation")?.clone();
        if self.config.is_none() {
            let has_block = |&b: &Bandwidth| Some(block_octets_for(b)) == self.block;
            let bandwidth = Bandwidth::ALL.into_iter().find(has_block);
            cell.cell.bandwidth = bandwidth.unwrap_or(Bandwidth::Prb6);
            (cell.paging.cycle_ms, cell.paging.nb) = (640, Nb::QuarterT);
        }
        let drx_ms = self.common.paging.drx_ms(&PagingConfig::CYCLES_MS)?;
        cell.paging.cycle_ms = drx_ms.unwrap_or(cell.paging.cycle_ms);
        cell.paging.nb = self.occasion.unwrap_or(cell.paging.nb);
        let experiments = &mut cell.experiments;
        experiments.paging_blocks = true;
        experiments.block_octets = self.block.or(experiments.block_octets);
        experiments.page_repeats = self.repeats.unwrap_or(experiments.page_repeats);
        Ok(cell)
    }
}

#[derive(Serialize)]
struct Report<'a> {
    octets: u16,
    block_octets: u8,
    prb: usize,
    occasion_ms: f64,
    drx_ms: u32,
    page_repeats: u8,
    loss: f64,
    seed: u64,
    model: Model,
    /// The paging blocks at `loss`.
    measured: &'a Distribution,
    /// The loss of every `with_loss`.
    compared_loss: f64,
    paging_blocks: &'a Way,
    ed25519: Option<Way>,
    sib10: Option<Way>,
    sib12: Option<Way>,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let common = &args.common;
    let is_lossy = common.loss > 0.0;
    let study = Study {
        cell: args.cell()?,
        octets: args.octets.into(),
        population: Population {
            handsets: common.handsets.unwrap_or(DEFAULT_HANDSETS),
            loss: if is_lossy { common.loss } else { DEFAULT_LOSS },
            seed: common.seed,
        },
    };
    let (cell, paging) = (&study.cell, study.cell.paging_config());
    cell.timetable()
        .context("a cell with these blocks and occasions is refused")?;
    let block_octets = cell.experiments.block_octets(cell.cell.bandwidth);
    // Whatever may be refused comes before the capture is written.
    let (ed25519, sib10, sib12) = (study.with_ed25519()?, study.in_sib10()?, study.in_sib12()?);
    let blocks = study.in_paging(common.pcap.as_deref())?;
    let report = Report {
        octets: args.octets,
        block_octets,
        prb: cell.cell.bandwidth.prb(),
        occasion_ms: interval(paging.nb).as_micros() as f64 / 1e3,
        drx_ms: paging.cycle_ms,
        page_repeats: cell.experiments.page_repeats,
        loss: common.loss,
        seed: common.seed,
        model: Model::new(study.octets, block_octets, paging),
        measured: match is_lossy {
            true => &blocks.with_loss,
            false => &blocks.without_loss,
        },
        compared_loss: study.population.loss,
        paging_blocks: &blocks,
        ed25519,
        sib10,
        sib12,
    };
    common.draw(&report.title(), &report.curves(is_lossy))?;
    match common.json {
        true => Ok(output::json(&report)?),
        false => Ok(report.print()?),
    }
}

impl Report<'_> {
    fn title(&self) -> String {
        format!(
            "{} octets in blocks of {}: {} PRB, an occasion every {} ms, DRX cycle {} ms",
            self.octets, self.block_octets, self.prb, self.occasion_ms, self.drx_ms
        )
    }

    fn ways(&self) -> impl Iterator<Item = (&'static str, &Way)> {
        let ways = [
            ("paging blocks", Some(self.paging_blocks)),
            ("with Ed25519", self.ed25519.as_ref()),
            ("SIB10", self.sib10.as_ref()),
            ("SIB12", self.sib12.as_ref()),
        ];
        ways.into_iter()
            .filter_map(|(name, way)| Some((name, way?)))
    }

    fn curves(&self, lossy: bool) -> Vec<(String, &Distribution)> {
        let mut curves = Vec::new();
        for (name, way) in self.ways() {
            let size = match way.size {
                Size::Paging { blocks, .. } => format!("blocks: {blocks}"),
                Size::Sib { segments } => format!("segments: {segments}"),
            };
            let times = if lossy {
                &way.with_loss
            } else {
                &way.without_loss
            };
            curves.push((format!("{name}, {} octets ({size})", way.octets), times));
        }
        curves
    }

    fn print(&self) -> std::io::Result<()> {
        let Model {
            blocks,
            best_ms,
            typical_ms,
            worst_ms,
        } = self.model;
        let mut model = Table::new(["The paper's model", "best ms", "typical ms", "worst ms"]);
        let name = format!("{} octets (blocks: {blocks})", self.octets);
        let times = [best_ms, typical_ms, worst_ms].map(|ms| ms.to_string());
        model.row([name].into_iter().chain(times));
        let lossy = format!("Measured, {} of blocks lost", percent(self.compared_loss));
        output::line(format_args!(
            "{}\n\n{model}\n\n{}\n\n{}\n",
            self.title(),
            times_table("Measured, no loss", &self.curves(false)),
            times_table(&lossy, &self.curves(true)),
        ))?;
        output::line(
            "The model has no page header, which takes 6 octets here. It allows the last block a\n\
             whole interval, and a handset has it after 1 ms. Its worst case is one lost page and\n\
             three sendings of each block, not a bound. Ed25519 puts 68 octets in the place of 40.",
        )?;
        match self.paging_blocks.size {
            Size::Paging { pages: 2.., .. } => output::line(format_args!(
                "The model sends each page once. The cell holds the first until every handset has\n\
                 had it, and each of the others for --repeats {}.",
                self.page_repeats
            )),
            _ => Ok(()),
        }
    }
}
