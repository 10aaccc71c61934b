//! `warncast simulate utra`.

use std::time::Duration;

use anyhow::ensure;
use warning::values;

use super::choices::{Procedure, TriggerForm};
use super::common::CommonArgs;
use super::scenario::{ScenarioArgs, Security, Summary};
use crate::cli::output;
use simulate::report::{percent, times_table};
use simulate::utra::{DEFAULT_HANDSETS, Report, Simulation, write_capture};
use umts_gsm::utra::{DRX_CYCLES_MS, Settings};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    common: CommonArgs,
    /// The share of the S-CCPCH's TTIs that carry the trigger, from 5% to 90%
    #[arg(long, value_name = "SHARE", value_parser = fraction_or_share, default_value = "1/3")]
    paging_share: f64,
    /// From one confirmation to the next, up to 2s
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "640ms")]
    confirm_every: Duration,
    /// How the primary notification reaches phones
    #[arg(long, default_value = "confirmed", ignore_case = true)]
    procedure: Procedure,
    /// What paging says of the warning
    #[arg(
        long,
        value_name = "FORM",
        default_value = "standard",
        ignore_case = true
    )]
    trigger: TriggerForm,
    /// Send the trigger alone, as a fault or a false base station would
    #[arg(long)]
    no_confirmation: bool,
    /// The share of the S-CCPCH that other FACH traffic asks for
    #[arg(long, value_name = "SHARE", value_parser = fraction_or_share, default_value = "50%")]
    fach_load: f64,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

/// A third has no exact decimal, and a little less misses the 4 s.
fn fraction_or_share(text: &str) -> Result<f64, String> {
    let whole = |part: &str| part.trim().parse::<u16>().ok().map(f64::from);
    let fraction = text
        .split_once('/')
        .and_then(|(above, below)| Some(whole(above)? / whole(below)?));
    fraction
        .filter(|share| *share <= 1.0)
        .map_or_else(|| values::share(text), Ok)
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let settings = Settings {
        drx_ms: args
            .common
            .paging
            .drx_ms(&DRX_CYCLES_MS)?
            .unwrap_or(Settings::default().drx_ms),
        paging_share: args.paging_share,
        confirm_every_ms: args.confirm_every.as_millis() as u64,
        procedure: args.procedure.into(),
        trigger: args.trigger.into(),
    };
    let direct = args.procedure == Procedure::Direct;
    ensure!(
        !(direct && args.scenario.wants_signatures()),
        "--procedure direct carries no signature: leave out --security, --key and --trust"
    );
    let security = if direct {
        Security::Empty
    } else {
        Security::Ed25519
    };
    let mut scenario = args
        .scenario
        .scenario(&args.common, security, DEFAULT_HANDSETS)?;
    if let Some(primary) = scenario.broadcast.primary.as_mut().filter(|_| direct) {
        primary.security.clear();
    }
    let simulation = Simulation::new(&scenario, settings, !args.no_confirmation)?;
    if let Some(path) = &args.common.pcap {
        write_capture(&simulation, path)?;
    }
    let report = simulation.run(args.fach_load);
    let summary = Summary::new(&scenario, settings.drx_ms.into(), settings, &report);
    let title = summary.title("UMTS");

    // The three states that sleep between paging occasions behave alike.
    let verified =
        report.verified == report.alert && report.all.verified.share_within(u64::MAX) > 0.0;
    let alert = if verified { "verified alert" } else { "alert" };
    let mut curves = vec![
        (
            "idle, URA_PCH, CELL_PCH: trigger".to_owned(),
            &report.measured,
        ),
        (format!("idle, URA_PCH, CELL_PCH: {alert}"), &report.alert),
        ("idle, URA_PCH, CELL_PCH: text".to_owned(), &report.all.text),
    ];
    for state in report.states.iter().filter(|state| !state.state.is_paged()) {
        curves.push((
            format!("{}: {alert}", state.state.name()),
            &state.times.alert,
        ));
    }
    curves.retain(|(_, times)| times.handsets() > 0);
    args.common.draw(&title, &curves)?;
    if args.common.json {
        return Ok(output::json(&summary)?);
    }
    output::line(format_args!(
        "{title}\n\n{}",
        times_table("State: time to", &curves)
    ))?;
    Ok(print_details(&report)?)
}

fn print_details(report: &Report) -> std::io::Result<()> {
    report.all.rejections().try_for_each(output::line)?;
    let fach = &report.fach;
    output::line(format_args!(
        "\nWaits for a confirmation that ended as false alarms: {}.\n\
         The warning took {} of the S-CCPCH ({} for paging), and held the FACH for {} ms at most.\n\
         Other traffic, at a load of {}: {} blocks sent, {} dropped, {:.0} ms late on average.",
        report.false_alarms,
        percent(fach.capacity_lost),
        percent(fach.paging_share),
        fach.longest_gap_ms,
        percent(fach.load),
        fach.blocks_sent,
        fach.blocks_dropped,
        fach.mean_delay_ms.unwrap_or(0.0),
    ))
}
