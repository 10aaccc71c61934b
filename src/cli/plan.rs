//! `warncast plan`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tracing::info;

use super::output;
use crate::cli::flags::{CellFlags, Given, MessageFlags, PagingFlags, sweep};
use cell::CellFile;
use simulate::plan::{Assumed, Carrier, Grid, STUDY_OVERHEAD, TableName, plan};
use warning::values::Choice;

/// In all the lists that pick tables and cells.
const MOST_VALUES: usize = 100;

#[derive(clap::Args)]
#[command(
    mut_arg(
        "prb",
        sweep(
            "N,...",
            "The bandwidth in resource blocks, or those of the real cells' tables [default: the cell's; all]"
        )
    ),
    mut_arg(
        "dci",
        sweep(
            "FORMAT,...",
            "The DCI format, or those of these tables [default: the cell's; 1A,1C]"
        )
    ),
    mut_arg(
        "code_rate",
        sweep(
            "RATE,...",
            "The highest code rate, or those of these tables [default: the cell's; 0.1 to 0.9 in tenths, and 0.93]"
        )
    )
)]
pub(crate) struct Args {
    /// A warning in TOML or JSON, or a CAP alert; - for standard input [default: print the table "cell"]
    #[arg(conflicts_with_all = MessageFlags::CONTENTS)]
    file: Option<PathBuf>,
    /// The same, as `warncast run` takes it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "text", "cb_data"])]
    send: Option<PathBuf>,
    #[command(flatten)]
    cell: CellFlags,
    #[command(flatten)]
    paging: PagingFlags,
    /// Assume segments of this size, overhead included, in place of a cell's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    segment_octets: Option<u16>,
    /// The octets of each assumed segment that are not CB Data [default: 14]
    #[arg(long, value_name = "N", requires = "segment_octets")]
    overhead: Option<u16>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tables: TableArgs,
    #[command(flatten)]
    warning: MessageFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
struct TableArgs {
    /// Print tables: 4.2 and 4.5 to 4.11 of ATIS-0700023; cell, for this cell; real-segments,
    /// real-delays and real-limits, for every bandwidth, DCI format and code rate
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = TableName::choose)]
    #[arg(conflicts_with_all = ["file", "send", "text", "cb_data"])]
    table: Vec<TableName>,
    /// Print one table as CSV
    #[arg(long, conflicts_with_all = ["file", "send", "text", "cb_data", "json"])]
    csv: bool,
}

pub(crate) fn run(mut args: Args) -> Result<()> {
    args.tables.check(&args.cell)?;
    let swept = args.cell.clone();
    if args.tables.has_real_cells() {
        // The lists pick those tables' cells, and leave the cell of any other table as it is.
        let flags = &mut args.cell;
        (flags.prb, flags.dci, flags.code_rate) = Default::default();
    }
    let cell = args.cell.load(&args.paging)?;
    let carrier = args.carrier(&cell)?;
    let Some(given) = args.given(&cell)? else {
        let grid = Grid {
            bandwidths: match args.tables.has_real_cells() {
                true => swept.bandwidths()?,
                false => Vec::new(),
            },
            base: cell.cell,
            formats: swept.dci,
            code_rates: swept.code_rate,
        };
        return args.tables.print(&carrier, &grid, args.json);
    };
    let (source, request) = (given.source.clone(), given.sendable()?);

    let mut notes = request.notes;
    if request.warnings.is_empty() {
        notes.push("The alert only cancels others, so it sends nothing.".to_owned());
    }
    let warnings = plan(&carrier, request.warnings).context(source)?;
    if args.json {
        let report = json!({ "cell": carrier, "warnings": warnings, "notes": notes });
        return Ok(output::json(&report)?);
    }
    output::line(carrier)?;
    for warning in warnings {
        output::line(format_args!("\n{warning}"))?;
    }
    if !notes.is_empty() {
        output::line(format_args!("\n{}", notes.join("\n")))?;
    }
    Ok(())
}

impl Args {
    fn carrier(&self, cell: &CellFile) -> Result<Carrier> {
        let Some(segment_octets) = self.segment_octets.map(usize::from) else {
            return cell.cell.open().map(Carrier::Cell);
        };
        let overhead = self.overhead.map_or(STUDY_OVERHEAD, usize::from);
        ensure!(
            segment_octets > overhead,
            "--segment-octets {segment_octets} leaves no room for text: it must be more than \
             --overhead, which is {overhead}"
        );
        Ok(Carrier::Assumed(Assumed {
            segment_octets,
            overhead,
            period_ms: cell.cell.period_ms(),
        }))
    }

    /// What is to be planned, if anything.
    fn given(&self, cell: &CellFile) -> Result<Option<Given>> {
        let options = self.warning.options();
        if let Some(path) = self.file.as_ref().or(self.send.as_ref()) {
            // It will not go on air, so a CAP alert's expiry makes no difference.
            let options = alert_files::Options {
                replay: true,
                ..options
            };
            return Given::read(path, &options, &cell.cap).map(Some);
        }
        let wants_table = !self.tables.table.is_empty() || self.tables.csv;
        let own = self.warning.own(wants_table)?;
        ensure!(
            own.is_some() || options == alert_files::Options::default(),
            "the options that shape a warning need one, not a table: give FILE or --text"
        );
        Ok(own)
    }
}

impl TableArgs {
    fn has_real_cells(&self) -> bool {
        self.table.iter().any(|name| name.is_for_real_cells())
    }

    fn check(&self, flags: &CellFlags) -> Result<()> {
        let cells = [flags.prb.len(), flags.dci.len(), flags.code_rate.len()];
        ensure!(
            cells.iter().all(|values| *values <= 1) || self.has_real_cells(),
            "lists in --prb, --dci and --code-rate pick the cells of --table real-segments, \
             real-delays or real-limits: otherwise give one value of each"
        );
        ensure!(
            !self.csv || self.table.len() <= 1,
            "--csv prints one table: name one with --table"
        );
        ensure!(
            self.table.len() + cells.iter().sum::<usize>() <= MOST_VALUES,
            "--table, --prb, --dci and --code-rate take {MOST_VALUES} values in all"
        );
        Ok(())
    }

    fn print(mut self, carrier: &Carrier, grid: &Grid, json: bool) -> Result<()> {
        if self.table.is_empty() {
            self.table.push(TableName::Cell);
        }
        let sheets = self.table.iter().map(|name| name.sheet(carrier, grid));
        let sheets = sheets.collect::<Result<Vec<_>>>()?;
        if json {
            return Ok(output::json(&json!({ "tables": sheets }))?);
        }
        for (index, sheet) in sheets.iter().enumerate() {
            if self.csv {
                sheet.notes.iter().for_each(|note| info!("{note}"));
                output::line(sheet.csv()?)?;
            } else {
                let gap = if index == 0 { "" } else { "\n" };
                output::line(format_args!("{gap}{sheet}"))?;
            }
        }
        Ok(())
    }
}
