//! Passes a cell's events on to the log, to subscribers and to the totals of the metrics.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use policy::Event;
use scheduler::Dispatcher;
use tokio::sync::broadcast;
use tracing::{debug, info, warn};

use crate::metrics::Totals;
use crate::service::lock;

/// How many events a subscriber may fall behind before it misses some.
const EVENT_BACKLOG: usize = 1024;
/// A scheduler that has stood still for this long is waiting for its sink or its host.
const STALL: Duration = Duration::from_secs(1);

pub(crate) struct Journal {
    pub subscribers: broadcast::Sender<Event>,
    pub opened_at: Instant,
    totals: Mutex<Totals>,
    /// The air time, and when it was first seen to read so.
    air: Mutex<(u64, Instant)>,
}

impl Journal {
    pub fn new() -> Self {
        Self {
            subscribers: broadcast::Sender::new(EVENT_BACKLOG),
            opened_at: Instant::now(),
            totals: Mutex::default(),
            air: Mutex::new((0, Instant::now())),
        }
    }

    /// Publishes the cell's new events, and then `more`.
    pub fn publish(&self, cell: &dyn Dispatcher, more: impl IntoIterator<Item = Event>) {
        // The lock keeps the events in order for the subscribers, none of which can block.
        let mut totals = lock(&self.totals);
        let events = Vec::from_iter(cell.take_events().into_iter().chain(more));
        for event in &events {
            totals.note(event, cell.metrics().time_to_air());
            let _unheard = self.subscribers.send(event.clone());
        }
        // The log is the program's, and may block, so no lock is held for it.
        drop(totals);
        for event in events {
            match event {
                // Whoever asked has the answer.
                Event::Paged(_) | Event::Refused { .. } => debug!("{event}"),
                Event::Remark { .. } => warn!("{event}"),
                _ => info!("{event}"),
            }
        }
    }

    pub fn totals(&self) -> Totals {
        lock(&self.totals).clone()
    }

    /// Whether the air time, which is now `elapsed_ms`, has stood still for long.
    pub fn is_stalled(&self, elapsed_ms: u64) -> bool {
        let mut air = lock(&self.air);
        if air.0 != elapsed_ms {
            *air = (elapsed_ms, Instant::now());
        }
        air.1.elapsed() >= STALL
    }
}
