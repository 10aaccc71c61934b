//! The cell's settings and health.

use jiff::Timestamp;
use policy::MAX_WARNINGS;
use scheduler::Histogram;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{milliseconds, to_the_millisecond};
use crate::Service;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Status)]
pub struct CellReport {
    /// Of warncast.
    pub version: String,
    /// By the cell's clock, which is the one that warnings expire by.
    #[schema(value_type = String, format = DateTime)]
    pub time: Timestamp,
    /// The bandwidth in resource blocks.
    pub prb: usize,
    /// The physical cell identity; 0 if a host has not stated it.
    pub pci: u16,
    /// Since the cell started.
    pub uptime_ms: u64,
    /// Whether the cell drives a radio. Samples that go to a file or over ZeroMQ do not count,
    /// though another program could transmit them.
    pub radiates: bool,
    /// Whether warncast's own receiver listens, as in `demo --console`, and reports `heard` events.
    pub has_receiver: bool,
    /// Where the samples go, for people.
    pub sink: String,
    /// For a second or more, the sink has taken no samples, or the host has asked for no subframe.
    pub stalled: bool,
    /// The stack that the cell runs inside. Null for a cell on warncast's own PHY.
    #[schema(required)]
    pub host: Option<HostReport>,
    /// The link to the core network, if the cell has one.
    #[schema(required)]
    pub core: Option<CoreReport>,
    /// How much signal the scheduler has planned.
    #[serde(default)]
    pub air_time_ms: u64,
    /// The frame that the scheduler is planning.
    pub sfn: u16,
    /// How far the scheduler runs ahead of the air. Null if the sink does not keep real time.
    #[schema(required)]
    pub lead_ms: Option<u64>,
    /// Taken by the sink.
    pub subframes: u64,
    /// Past their deadline.
    pub late_subframes: u64,
    /// Those that did not go on air. The cell resends what they carried.
    pub lost_subframes: u64,
    /// Times that the radio ran out of samples.
    pub underflows: u64,
    /// The scheduler's and the PHY's work for a subframe.
    #[schema(required)]
    pub mean_subframe_us: Option<f64>,
    /// How long before its deadline the sink had a subframe.
    #[schema(required)]
    pub mean_slack_us: Option<f64>,
    /// How many the cell holds.
    pub warnings: usize,
    /// How many it can hold.
    pub max_warnings: usize,
    /// Why the latest write of the state file failed.
    #[schema(required)]
    pub state_error: Option<String>,
    /// For people. Which ones there are depends on the technology.
    pub settings: Vec<Setting>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Setting {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Core)]
pub struct CoreReport {
    /// Whether the MME or the AMF has accepted the cell, and can send warnings.
    pub connected: bool,
    /// For people: whom the cell is connected to, or why it is not.
    pub detail: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Host)]
pub struct HostReport {
    /// For people, such as "srsENB".
    pub name: String,
    /// Blocks that the host's scheduler could not send. The cell sends them again later.
    pub blocks_without_room: u64,
}

impl CellReport {
    pub(crate) fn new(service: &Service, core: Option<CoreReport>) -> Self {
        let (journal, metrics) = (service.journal(), service.metrics());
        let cell = service.description();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            time: to_the_millisecond(Timestamp::now()),
            prb: cell.prb,
            pci: cell.pci,
            uptime_ms: milliseconds(journal.opened_at.elapsed()),
            radiates: cell.radiates,
            has_receiver: cell.has_receiver,
            sink: cell.sink,
            stalled: service.is_stalled(),
            host: cell.host.clone().map(|name| HostReport {
                name,
                blocks_without_room: metrics.blocks_without_room.get(),
            }),
            core,
            air_time_ms: metrics.elapsed_ms(),
            sfn: (metrics.clock.get() / 10 % 1024) as u16,
            lead_ms: metrics.lead.map(milliseconds),
            subframes: metrics.subframes.get(),
            late_subframes: metrics.late_subframes.get(),
            lost_subframes: metrics.lost_subframes.get(),
            underflows: metrics.underflows.get(),
            mean_subframe_us: mean_us(&metrics.subframe_time),
            mean_slack_us: mean_us(&metrics.slack),
            warnings: service.entries().len(),
            max_warnings: MAX_WARNINGS,
            state_error: service.disk_health().0,
            settings: cell.settings,
        }
    }
}

fn mean_us(histogram: &Histogram) -> Option<f64> {
    let count: u64 = histogram.buckets().iter().map(|(_, count)| count).sum();
    (count > 0).then(|| (histogram.sum_seconds() * 1e7 / count as f64).round() / 10.0)
}
