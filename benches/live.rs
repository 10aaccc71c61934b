//! A 20 MHz cell in real time under ten commands a second, beside a bare timer loop.
//!
//! `cargo bench --bench live -- [TIME] [--fifo] [--pin]`. TIME is 10min by default. With `--fifo`
//! the cell and the timer loop both run under SCHED_FIFO, and with `--pin` both on CPU 0. The state
//! folder is made in `TMPDIR`.

#[allow(
    dead_code,
    unused_imports,
    reason = "a benchmark needs only some of the tests' helpers"
)]
#[path = "../tests/program/common.rs"]
mod common;
#[allow(
    dead_code,
    unused_imports,
    reason = "a benchmark needs only some of the tests' helpers"
)]
#[path = "../tests/program/live_cell.rs"]
mod live_cell;

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use common::{Lab, wait_for};
use hdrhistogram::Histogram;
use live_cell::{Cell, path_of};
use radio::{Role, Tuning, sleep_until};
use simulate::benchmark::tick_while;
use simulate::latency::Stopwatch;

const LEAD_MS: u64 = 4;
/// 80 ms until SIB1 can change, the lead, and the 10 ms between paging occasions with nb = T.
const FIRST_PAGE_AIM_MS: f64 = (80 + LEAD_MS + 10) as f64;
const COMMAND_INTERVAL: Duration = Duration::from_millis(100);
const WARNINGS_ON_AIR: usize = 8;
const FIFO_PRIORITY: u8 = 50;

fn main() -> Result<()> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut flag = |name: &str| arguments.extract_if(.., |given| given == name).count() > 0;
    // `cargo test --all-targets` runs this program too, without that flag.
    if !flag("--bench") {
        return Ok(());
    }
    let (fifo, pin) = (flag("--fifo"), flag("--pin"));
    let duration = humantime::parse_duration(arguments.first().map_or("10min", String::as_str))
        .context("the arguments are a time, such as 10s, --fifo and --pin")?;
    ensure!(duration >= Duration::from_secs(5), "run for 5s or more");
    if fifo {
        let permitted = thread::scope(|scope| scope.spawn(enter_fifo).join().unwrap());
        ensure!(permitted, "SCHED_FIFO is not permitted here");
    }

    let lab = Lab::new();
    let (lead, priority) = (
        format!("--lead={LEAD_MS}ms"),
        format!("--fifo={FIFO_PRIORITY}"),
    );
    let mut flags = vec!["--realtime", &lead];
    flags.extend(fifo.then_some(priority.as_str()));
    flags.extend(pin.then_some("--pin=0"));
    let cell = Cell::start_with(&lab, 100, &flags);
    // The API answers before the PHY has built its tables.
    wait_for("the first subframe", || {
        (cell.api.status()["subframes"] != 0).then_some(())
    });
    let before = cell.api.metrics();
    let tuning = Tuning {
        fifo: fifo.then_some(FIFO_PRIORITY),
        pin: Vec::from_iter(pin.then_some(0)),
        lock_memory: false,
    };
    let timer = thread::spawn(move || {
        tuning.enter(Role::Sink);
        let start = Instant::now();
        tick_while(
            || start.elapsed() < duration,
            Duration::from_millis(LEAD_MS),
        )
    });
    let load = send_and_cancel(&cell, duration)?;
    let after = cell.api.metrics();
    let oversleeps = timer.join().unwrap();

    let grown = after.into_iter().map(|(name, value)| {
        let earlier = before.iter().find(|(other, _)| *other == name);
        (name, value - earlier.map_or(0.0, |(_, value)| *value))
    });
    println!(
        "100 PRB for {}, lead {LEAD_MS} ms, {}{}, {} commands",
        humantime::format_duration(duration),
        if fifo {
            "SCHED_FIFO"
        } else {
            "normal priority"
        },
        if pin { " on one CPU" } else { "" },
        load.replies_ms.len()
    );
    print_timing(&grown.collect::<Vec<_>>(), oversleeps);
    print_load(load);
    Ok(())
}

#[expect(unsafe_code)]
fn enter_fifo() -> bool {
    // SAFETY: `sched_param` holds only integers, and the thread is the caller.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = FIFO_PRIORITY.into();
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

#[derive(Default)]
struct Load {
    replies_ms: Vec<f64>,
    first_pages_ms: Vec<f64>,
    cancelled_before_a_page: usize,
    /// At the start, and after each tenth of the run.
    resident_kib: Vec<u64>,
}

/// Starts warnings of 1 to 15 pages, and cancels the oldest whenever there are enough.
fn send_and_cancel(cell: &Cell, duration: Duration) -> Result<Load> {
    let commands = duration.div_duration_f64(COMMAND_INTERVAL) as u32;
    let mut chance = fastrand::Rng::with_seed(1);
    let mut on_air: VecDeque<String> = VecDeque::new();
    let mut load = Load::default();
    load.resident_kib.push(resident_kib(cell)?);
    let start = Instant::now();
    for command in 0..commands {
        // At fixed steps, requests would meet the 80 ms boundary in only four phases.
        sleep_until(start + COMMAND_INTERVAL.mul_f64(f64::from(command) + chance.f64()));
        let asked = Instant::now();
        if on_air.len() < WARNINGS_ON_AIR {
            let text: String = (0..chance.usize(1..=15 * 93))
                .map(|_| chance.alphabetic())
                .collect();
            on_air.push_back(path_of(&cell.api.send(&format!("text = '{text}'"))));
        } else if let Some(oldest) = on_air.pop_front() {
            match cell.api.call("DELETE", &oldest, "", 200)["first_page_ms"].as_f64() {
                Some(ms) => load.first_pages_ms.push(ms),
                None => load.cancelled_before_a_page += 1,
            }
        }
        load.replies_ms.push(milliseconds(asked.elapsed()));
        if (command + 1) * 10 / commands > command * 10 / commands {
            load.resident_kib.push(resident_kib(cell)?);
        }
    }
    sleep_until(start + duration);
    Ok(load)
}

fn resident_kib(cell: &Cell) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", cell.process.0.id()))?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    Ok(line
        .context("no VmRSS")?
        .trim_end_matches("kB")
        .trim()
        .parse()?)
}

fn print_timing(metrics: &[(String, f64)], (delays, misses): (Stopwatch, u64)) {
    let total = |name: &str| {
        let name = format!("warncast_{name}_total");
        metrics.iter().find(|(other, _)| *other == name).unwrap().1
    };
    println!(
        "late subframes         {} of {} (aim: none)",
        total("late_subframes"),
        total("subframes")
    );
    println!("timer loop's misses    {misses} ticks came more than the lead late");
    println!("timer loop's delay     {:.0?}", delays.percentiles());

    let slack = buckets(metrics, "slack_seconds");
    let floors = [50.0, 1.0, 0.1, 0.01, 0.0].map(|percent| {
        let label = if percent == 0.0 {
            "min".into()
        } else {
            format!("p{percent}")
        };
        match bucket_at(&slack, percent).checked_sub(1) {
            Some(below) => format!("{label} > {:.1}", slack[below].0 * 1e3),
            None => format!("{label} late"),
        }
    });
    println!("slack, ms              {}", floors.join("  "));
    let work = buckets(metrics, "subframe_time_seconds");
    let ceilings = [50.0, 99.0, 99.9, 99.99].map(|percent| {
        format!(
            "p{percent} <= {:.0}",
            work[bucket_at(&work, percent)].0 * 1e6
        )
    });
    println!("time a subframe, µs    {}", ceilings.join("  "));
}

fn print_load(load: Load) {
    let within = load
        .first_pages_ms
        .iter()
        .filter(|&&ms| ms < FIRST_PAGE_AIM_MS)
        .count();
    let warnings = load.first_pages_ms.len() + load.cancelled_before_a_page;
    println!("request to reply, ms   {}", percentiles(load.replies_ms));
    println!(
        "to first page, ms      {}",
        percentiles(load.first_pages_ms)
    );
    println!(
        "                       {within} of {warnings} under the aim of {FIRST_PAGE_AIM_MS} ms"
    );
    let kib = &load.resident_kib;
    println!(
        "resident memory, KiB   {} at the start, {} at the end",
        kib[0],
        kib[kib.len() - 1]
    );
    println!("                       after each tenth: {:?}", &kib[1..]);
}

/// A histogram's upper bounds, each with the count up to it.
fn buckets(metrics: &[(String, f64)], name: &str) -> Vec<(f64, f64)> {
    let prefix = format!("warncast_{name}_bucket{{le=\"");
    let bucket = |(name, count): &(String, f64)| {
        let bound = name.strip_prefix(&prefix)?.strip_suffix("\"}")?;
        Some((bound.parse().unwrap(), *count))
    };
    metrics.iter().filter_map(bucket).collect()
}

/// The index of the bucket in which a percentile lies.
fn bucket_at(buckets: &[(f64, f64)], percent: f64) -> usize {
    let rank = (buckets[buckets.len() - 1].1 * percent / 100.0).max(1.0);
    buckets.partition_point(|&(_, count)| count < rank)
}

fn percentiles(times_ms: Vec<f64>) -> String {
    let mut microseconds = Histogram::<u64>::new(3).unwrap();
    for ms in times_ms {
        microseconds.record((ms * 1e3) as u64).unwrap();
    }
    let at = |share: f64| microseconds.value_at_quantile(share) as f64 / 1e3;
    let shares = [
        ("p50", 0.5),
        ("p90", 0.9),
        ("p99", 0.99),
        ("p99.9", 0.999),
        ("max", 1.0),
    ];
    shares
        .map(|(label, share)| format!("{label} {:.2}", at(share)))
        .join("  ")
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
