//! `warncast simulate geran`.

use std::time::Duration;

use super::scenario::{ScenarioArgs, Security, Summary};
use warning::values;

use super::choices::PacketForm;
use super::common::CommonArgs;
use crate::cli::output;
use simulate::geran::{Paper, Report, Simulation, write_capture};
use simulate::report::{Distribution, Table, times_table};
use umts_gsm::geran::Settings;

const DEFAULT_HANDSETS: u64 = 8192;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    common: CommonArgs,
    /// How phones in packet transfer are reached
    #[arg(
        long,
        value_name = "FORM",
        default_value = "application",
        ignore_case = true
    )]
    packet: PacketForm,
    /// How many times the message for packet transfer is sent, up to 100
    #[arg(long, value_name = "N", default_value_t = Settings::default().repeats)]
    repeats: u8,
    /// How long LAPDm waits for an acknowledgement, from 120ms to 1s
    #[arg(long, value_name = "TIME", value_parser = values::time, default_value = "140ms")]
    t200: Duration,
    /// Priority calls a second that need the paging channel meanwhile, up to 100
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=100))]
    priority_calls: u8,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut settings = Settings {
        t200_ms: args.t200.as_millis() as u64,
        packet: args.packet.into(),
        repeats: args.repeats,
        ..Settings::default()
    };
    if let Some(drx) = args.common.paging.drx {
        settings.set_drx_ms(drx.as_millis() as u64);
    }
    let scenario = args
        .scenario
        .scenario(&args.common, Security::Empty, DEFAULT_HANDSETS)?;
    let simulation = Simulation::new(&scenario, settings, args.priority_calls.into())?;
    let report = simulation.run()?;
    if let Some(path) = &args.common.pcap {
        write_capture(&simulation, path)?;
    }
    let summary = Summary::new(&scenario, settings.drx_ms(), settings, &report);
    let title = summary.title("GSM");

    let mut curves: Vec<_> = report
        .states
        .iter()
        .map(|state| (state.state.name(), &state.times.alert))
        .collect();
    curves.push(("the text, when idle", &report.all.text));
    curves.retain(|(_, times)| times.handsets() > 0);
    args.common.draw(&title, &curves)?;
    if args.common.json {
        return Ok(output::json(&summary)?);
    }
    curves.push(("all, to the alert", &report.measured));
    output::line(format_args!(
        "{title}\n\n{}",
        times_table("Time to alert", &curves)
    ))?;
    Ok(print_details(&report)?)
}

fn print_details(report: &Report) -> std::io::Result<()> {
    report.all.rejections().try_for_each(output::line)?;
    let calls = report.priority_calls.measured();
    if let (Some(mean), Some(max)) = (calls.mean_ms, calls.max_ms) {
        output::line(format_args!(
            "\nPriority calls: {} of {} paged, after {mean:.0} ms on average and {max} ms at most.",
            calls.handsets - calls.missed,
            calls.handsets
        ))?;
    }
    report.paper.iter().try_for_each(print_paper)
}

fn print_paper(paper: &Paper) -> std::io::Result<()> {
    let span = |times: &Distribution| match times.measured() {
        times if times.missed > 0 => "never".to_owned(),
        times => format!(
            "{} to {}",
            times.min_ms.unwrap_or(0),
            times.max_ms.unwrap_or(0)
        ),
    };
    let mut table = Table::new([
        "The paper's cases",
        "its estimate ms",
        "alert ms",
        "acknowledged ms",
    ]);
    for (name, case) in [
        ("in a call", &paper.call),
        ("each block sent twice", &paper.call_retransmitted),
        ("packet transfer, by paging", &paper.packet_transfer),
    ] {
        let acknowledged = case.acknowledged.as_ref().map_or("-".to_owned(), span);
        table.row([
            name.to_owned(),
            case.estimate_ms.to_string(),
            span(&case.alert),
            acknowledged,
        ]);
    }
    output::line(format_args!(
        "\nThe notification takes {} FACCH blocks, {} paging segments, or {} on the PACCH.\n\n{table}\n\
         The paper allows each block a whole T200; an acknowledgement takes 120 ms, and the\n\
         alert does not wait for the last one. Its 300 ms allow the phone 75 ms to act, which\n\
         the times here leave out.",
        paper.facch_blocks, paper.paging_segments, paper.pacch_blocks
    ))
}
