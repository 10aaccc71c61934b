//! `warncast demo`.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use serde_json::json;

use super::output;
use crate::cli::flags::{CellFlags, PagingFlags, WarningFlags, parse_address};
use listen::{Event, Stamp, Trip, round_trip};
use lte::rrc::IDENTITIES;
use warning::{Composed, Key};

const TEXT: &str = "This is a test of the warning broadcast in a lab cell. No action is needed.";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The text of the warning
    #[arg(long, default_value = TEXT, hide_default_value = true, allow_hyphen_values = true)]
    text: String,
    #[command(flatten)]
    cell: CellFlags,
    #[command(flatten)]
    paging: PagingFlags,
    /// The handset's paging identity: its IMSI modulo 1024
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = super::listen::identity)]
    identity: u16,
    /// Keep the cell running, and print a link to its console, where you write the warnings
    #[arg(long, conflicts_with_all = ["text", "WarningFlags"])]
    console: bool,
    /// Where the console listens: IP:PORT, or a port on loopback [default: a free port on loopback]
    #[arg(long, value_name = "ADDRESS", requires = "console", value_parser = parse_address)]
    control: Option<SocketAddr>,
    /// Print one JSON object, or with --console a line for the link and for each alert
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: WarningFlags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    if args.console {
        return super::run::console_demo::run(
            args.cell,
            args.paging,
            args.control,
            args.identity,
            args.json,
        );
    }
    let config = args.cell.load(&args.paging)?.cell;
    let (cell, start) = (config.open()?, config.first_subframe());
    let request = alert_files::from_text(&args.text, &args.options.options())?;
    let composed = request.warnings.into_iter().next().context("no warning")?;
    let offer = policy::Offer::from(&composed);
    let trip = cell::either!(&cell, cell => round_trip(cell, start, offer, args.identity))?;
    if args.json {
        output::json(&report(&composed, &trip, args.identity))?;
    } else {
        tell(&composed, &trip, args.identity)?;
    }
    Ok(())
}

/// Until the handset first alerts: for ETWS that is the primary notification.
fn time_to_alert_ms(trip: &Trip) -> u64 {
    let times = trip.alerts().map(|alert| trip.time_to(alert));
    times.min().unwrap_or_default()
}

fn report(composed: &Composed, trip: &Trip, identity: u16) -> serde_json::Value {
    let Key { message_id, serial } = trip.key;
    json!({
        "message_id": message_id,
        "serial": serial,
        "text": trip.alerts().find_map(|alert| alert.says.text()),
        "identity": identity,
        "sent_ms": trip.sent_ms,
        "paged_ms": trip.paged_ms,
        "time_to_alert_ms": time_to_alert_ms(trip),
        "reach_all_within_ms": trip.reach_all_within_ms,
        "alerts": trip.alerts().collect::<Vec<_>>(),
        "notes": composed.notes,
    })
}

fn tell(composed: &Composed, trip: &Trip, identity: u16) -> Result<()> {
    output::line("A test cell broadcasts a warning, and a handset decodes it from the samples.")?;
    output::line("They stay in memory: nothing is transmitted.\n")?;
    for event in &trip.events {
        if matches!(event, Event::Cell { .. } | Event::Network(_)) {
            output::line(event)?;
        }
    }
    let (sent, key) = (Stamp(trip.sent_ms), trip.key);
    output::line(format_args!(
        "{sent} The handset is idle. The cell is given warning {key}"
    ))?;
    if let Some(paged) = trip.paged_ms.map(Stamp) {
        output::line(format_args!(
            "{paged} The handset is paged, in the occasion of identity {identity}"
        ))?;
    }
    for event in &trip.events {
        if matches!(event, Event::Heard(_)) {
            output::line(event)?;
        }
    }
    let reach = match trip.reach_all_within_ms {
        Some(ms) => format!("the cell reaches all within {ms} ms"),
        None => "the lifetime is too short to reach all".to_owned(),
    };
    let woken = trip.alerts().map(|alert| alert.identities_woken).min();
    output::line(format_args!(
        "\nTime to alert: {} ms. {} of {IDENTITIES} paging identities were woken; \
         {reach}.",
        time_to_alert_ms(trip),
        woken.unwrap_or(0),
    ))?;
    for note in &composed.notes {
        output::line(format_args!("Note: {note}"))?;
    }
    output::line(
        "\nNext, record a cell and listen to it:\n  \
         warncast run --text \"Your own text\" --duration 2s --output cell.sigmf-data\n  \
         warncast listen cell.sigmf-data\n\
         Or send warnings from a browser:\n  \
         warncast demo --console",
    )?;
    Ok(())
}
