//! The latest events, which each reader takes at its own pace. Nothing waits for a reader.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use policy::Event;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, watch};
use warning::Key;

use crate::Service;
use crate::reports::{EventReport, Heard};

const KEPT: usize = 1024;

struct Log {
    events: VecDeque<Arc<EventReport>>,
    first_id: u64,
    next_id: u64,
}

impl Log {
    fn oldest_id(&self) -> u64 {
        self.next_id - self.events.len() as u64
    }
}

/// What `GET /v1/events` streams.
#[derive(Clone)]
pub struct Feed(watch::Sender<Log>);

impl Feed {
    pub(crate) fn new() -> Self {
        // Counting from the time in microseconds keeps the ids of two runs apart.
        let first_id = Timestamp::now().as_microsecond().max(1) as u64;
        Self(watch::Sender::new(Log {
            events: VecDeque::new(),
            first_id,
            next_id: first_id,
        }))
    }

    /// Reports what a receiver has decoded.
    pub fn heard(&self, key: Key, heard: Heard) {
        self.add(EventReport::heard(key, heard));
    }

    /// Passes the policy's events on, for as long as the future is polled.
    pub(crate) async fn relay(self, mut events: broadcast::Receiver<Event>, service: Service) {
        loop {
            match events.recv().await {
                Ok(event) => self.add(EventReport::new(&event, &service)),
                Err(RecvError::Lagged(count)) => self.add(EventReport::missed(count)),
                Err(RecvError::Closed) => return,
            }
        }
    }

    fn add(&self, mut event: EventReport) {
        self.0.send_modify(|log| {
            event.id = log.next_id;
            log.next_id += 1;
            if log.events.len() == KEPT {
                log.events.pop_front();
            }
            log.events.push_back(Arc::new(event));
        });
    }

    /// Starts after `last_id`, or with the next event. An id that is not of this run starts it
    /// with all that is kept.
    pub(crate) fn reader(&self, last_id: Option<u64>) -> Reader {
        let log = self.0.borrow();
        let next_id = match last_id {
            None => log.next_id,
            Some(id) if (log.first_id..log.next_id).contains(&id) => id + 1,
            Some(_) => log.oldest_id(),
        };
        let log = self.0.subscribe();
        Reader { log, next_id }
    }
}

pub(crate) struct Reader {
    log: watch::Receiver<Log>,
    next_id: u64,
}

impl Reader {
    /// Waits for the next event. Those that are no longer kept become one that says so.
    pub(crate) async fn next(&mut self) -> Option<Arc<EventReport>> {
        let wanted = self.next_id;
        let log = self.log.wait_for(|log| log.next_id > wanted).await.ok()?;
        let event = match wanted.checked_sub(log.oldest_id()) {
            Some(index) => log.events[index as usize].clone(),
            None => {
                let mut missed = EventReport::missed(log.oldest_id() - wanted);
                missed.id = log.oldest_id() - 1;
                Arc::new(missed)
            }
        };
        self.next_id = event.id + 1;
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use warning::{MessageId, Serial};

    use super::*;

    fn add(feed: &Feed, serials: std::ops::Range<u16>) {
        let message_id = MessageId::MONTHLY_TEST;
        serials
            .map(Serial)
            .for_each(|serial| feed.heard(Key { message_id, serial }, Heard::default()));
    }

    /// What the reader has without waiting.
    fn drain(reader: &mut Reader) -> Vec<serde_json::Value> {
        let events = std::iter::from_fn(|| reader.next().now_or_never().flatten());
        events.map(|event| serde_json::json!(*event)).collect()
    }

    #[test]
    fn a_reader_that_falls_behind_is_told_what_it_missed_and_the_others_miss_nothing() {
        let feed = Feed::new();
        let (mut slow, mut quick) = (feed.reader(None), feed.reader(None));
        for batch in 0..3 {
            add(&feed, batch * 500..(batch + 1) * 500);
            assert_eq!(drain(&mut quick).len(), 500);
        }
        let events = drain(&mut slow);
        assert_eq!(
            (events.len(), &events[0]["event"]),
            (1 + KEPT, &"missed".into())
        );
        assert!(events[0]["message"].as_str().unwrap().ends_with(": 476"));
        assert_eq!(events[1]["serial"], 476);
    }

    #[test]
    fn a_reader_goes_on_after_its_last_event_or_with_all_of_another_run() {
        let feed = Feed::new();
        add(&feed, 0..5);
        let all = drain(&mut feed.reader(Some(0)));
        assert_eq!(all.len(), 5);
        assert_eq!(drain(&mut feed.reader(all[2]["id"].as_u64())), all[3..]);
        assert_eq!(drain(&mut feed.reader(Some(u64::MAX))), all);
        assert!(drain(&mut feed.reader(None)).is_empty());
    }
}
