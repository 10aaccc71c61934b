//! The cell's figures for Prometheus, in the OpenMetrics text format.

use std::fmt;
use std::time::Duration;

use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric, NoLabelSet, text};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;

use crate::Service;
use policy::{End, Entry, Event};
use scheduler::{Histogram, Metrics};

pub(super) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const FIRST_PAGE_BOUNDS: [f64; 13] = [
    0.01,
    0.02,
    0.04,
    0.06,
    0.08,
    0.1,
    0.12,
    0.16,
    0.24,
    0.4,
    0.72,
    1.36,
    f64::INFINITY,
];

/// What the warnings of this run add up to.
#[derive(Clone, Debug, Default)]
pub(super) struct Totals {
    started: u64,
    ended: [u64; End::ALL.len()],
    first_pages: [u64; FIRST_PAGE_BOUNDS.len()],
    first_page_seconds: f64,
}

impl Totals {
    /// A page reaches the air `lead` after it is planned.
    pub(super) fn note(&mut self, event: &Event, lead: Duration) {
        match event {
            Event::Started(entry) => self.started += u64::from(!entry.resumed),
            Event::Ended { entry, .. } => entry
                .end
                .iter()
                .for_each(|&end| self.ended[end as usize] += 1),
            Event::Paged(entry) => {
                let seconds = (entry.first_page_after().unwrap_or_default() + lead).as_secs_f64();
                self.first_pages[FIRST_PAGE_BOUNDS.partition_point(|&bound| bound < seconds)] += 1;
                self.first_page_seconds += seconds;
            }
            _ => {}
        }
    }
}

pub(super) fn render(service: Service) -> Result<String, fmt::Error> {
    let mut registry = Registry::with_prefix("warncast");
    registry.register_collector(Box::new(Figures(service)));
    let mut page = String::new();
    text::encode(&mut page, &registry)?;
    Ok(page)
}

/// The real-time threads keep their own atomics, which are read only when somebody asks.
struct Figures(Service);

impl fmt::Debug for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Figures")
    }
}

impl Collector for Figures {
    fn encode(&self, encoder: DescriptorEncoder) -> fmt::Result {
        let mut page = Page(encoder);
        page.pipeline(self.0.metrics())?;
        page.one(
            "stalled",
            "1 while the scheduler waits for the sink or the host.",
            ConstGauge::new(u64::from(self.0.is_stalled())),
        )?;
        page.one(
            "state_write_failures",
            "Writes of the state file that failed.",
            ConstCounter::new(self.0.disk_health().1),
        )?;
        page.totals(&self.0.journal().totals())?;
        page.warnings(&self.0.entries(), self.0.metrics().time_to_air())
    }
}

type Labels = Vec<(&'static str, String)>;

struct Page<'a>(DescriptorEncoder<'a>);

impl Page<'_> {
    fn pipeline(&mut self, metrics: &Metrics) -> fmt::Result {
        for (name, help, count) in [
            (
                "subframes",
                "Subframes that the sink has taken.",
                &metrics.subframes,
            ),
            (
                "late_subframes",
                "Subframes that missed their deadline.",
                &metrics.late_subframes,
            ),
            (
                "lost_subframes",
                "Subframes that did not go on air.",
                &metrics.lost_subframes,
            ),
            (
                "blocks_without_room",
                "Blocks that a host's scheduler could not send.",
                &metrics.blocks_without_room,
            ),
            (
                "underflows",
                "Times that the radio ran out of samples.",
                &metrics.underflows,
            ),
        ] {
            self.one(name, help, ConstCounter::new(count.get()))?;
        }
        let rings = [
            ("plans", &metrics.plan_ring_fill),
            ("samples", &metrics.sample_ring_fill),
        ];
        self.family(
            "ring_fill",
            "Subframes that wait in a ring.",
            rings.map(|(ring, fill)| (vec![("ring", ring.into())], ConstGauge::new(fill.get()))),
        )?;
        self.one(
            "ring_capacity",
            "Subframes that a ring can hold.",
            ConstGauge::new(metrics.ring_capacity),
        )?;
        self.one(
            "subframe_time_seconds",
            "The scheduler's and the PHY's work for one subframe.",
            Buckets::from(&metrics.subframe_time),
        )?;
        self.one(
            "slack_seconds",
            "How long before its deadline the sink had a subframe. Late ones are in the first bucket.",
            Buckets::from(&metrics.slack),
        )
    }

    fn totals(&mut self, totals: &Totals) -> fmt::Result {
        self.one(
            "warnings_started",
            "Warnings that this run has started.",
            ConstCounter::new(totals.started),
        )?;
        let ended = |end: End| ConstCounter::new(totals.ended[end as usize]);
        self.family(
            "warnings_ended",
            "Warnings that have left the air for good.",
            End::ALL.map(|end| (vec![("reason", end.name().into())], ended(end))),
        )?;
        self.one(
            "first_page_seconds",
            "From a request to its warning's first page.",
            Buckets {
                counts: FIRST_PAGE_BOUNDS
                    .into_iter()
                    .zip(totals.first_pages)
                    .collect(),
                sum: totals.first_page_seconds,
            },
        )
    }

    fn warnings(&mut self, entries: &[Entry], lead: Duration) -> fmt::Result {
        let labels = |entry: &Entry| {
            let key = entry.key();
            vec![
                ("message_id", key.message_id.to_string()),
                ("serial", key.serial.to_string()),
            ]
        };
        self.one(
            "warnings",
            "Warnings that the cell holds.",
            ConstGauge::new(entries.len()),
        )?;
        let done = |entry: &Entry| ConstCounter::new(u64::from(entry.broadcasts_done));
        self.family(
            "warning_broadcasts",
            "Broadcasts done of a warning that the cell holds.",
            entries.iter().map(|entry| (labels(entry), done(entry))),
        )?;
        let delay = |entry: &Entry| {
            Some(ConstGauge::new(
                (entry.first_page_after()? + lead).as_secs_f64(),
            ))
        };
        self.family(
            "warning_first_page_seconds",
            "From the request to the first page of a warning that the cell holds.",
            entries
                .iter()
                .filter_map(|entry| Some((labels(entry), delay(entry)?))),
        )
    }

    fn one(&mut self, name: &str, help: &str, metric: impl EncodeMetric) -> fmt::Result {
        metric.encode(
            self.0
                .encode_descriptor(name, help, None, metric.metric_type())?,
        )
    }

    fn family<M: EncodeMetric>(
        &mut self,
        name: &str,
        help: &str,
        members: impl IntoIterator<Item = (Labels, M)>,
    ) -> fmt::Result {
        let mut members = members.into_iter().peekable();
        let Some(kind) = members.peek().map(|(_, first)| first.metric_type()) else {
            return Ok(());
        };
        let mut family = self.0.encode_descriptor(name, help, None, kind)?;
        members.try_for_each(|(labels, metric)| metric.encode(family.encode_family(&labels)?))
    }
}

/// Upper bounds with their own counts.
struct Buckets {
    counts: Vec<(f64, u64)>,
    sum: f64,
}

impl From<&Histogram> for Buckets {
    /// OpenMetrics allows no negative bound or sum, so times below zero join the first bucket.
    fn from(histogram: &Histogram) -> Self {
        let mut counts = histogram.buckets();
        let negative = counts.extract_if(.., |(bound, _)| *bound < 0.0);
        let negative: u64 = negative.map(|(_, count)| count).sum();
        counts[0].1 += negative;
        Self {
            counts,
            sum: histogram.sum_seconds().max(0.0),
        }
    }
}

impl EncodeMetric for Buckets {
    fn encode(&self, mut encoder: prometheus_client::encoding::MetricEncoder) -> fmt::Result {
        let count = self.counts.iter().map(|(_, count)| count).sum();
        encoder.encode_histogram::<NoLabelSet>(self.sum, count, &self.counts, None)
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Histogram
    }
}
