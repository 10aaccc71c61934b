//! All that follows a receiver, whichever technology that is of.

use std::time::Duration;

use anyhow::Result;
use radio::capture::{Packet, Pcap};
use scheduler::rrc::HYPERFRAME_MS;

use super::continuity::{Continuity, Identity, Return};
use super::event::{Event, Summary};
use super::monitor::{Monitor, Options};

pub(super) struct UpperLayers {
    pub sample_rate: f64,
    /// The rate before any resampling.
    pub recorded_rate: f64,
    pub samples: u64,
    pub continuity: Continuity,
    pub monitor: Monitor,
    pub pcap: Option<Pcap>,
    pub summary: Summary,
    pub ignores_dci_1c: bool,
}

/// Where a receiver's own counts start, since one may join in mid-stream.
#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub sample: i64,
    /// Whole periods of the SFN, so that the cells' time never goes back.
    pub cell_ms: u64,
}

impl UpperLayers {
    pub(super) fn new(sample_rate: f64, options: Options) -> Self {
        Self {
            sample_rate,
            recorded_rate: sample_rate,
            samples: 0,
            continuity: Continuity::new(sample_rate),
            monitor: Monitor::new(options),
            pcap: None,
            summary: Summary::default(),
            ignores_dci_1c: false,
        }
    }

    /// For a receiver that starts with the next sample.
    pub(super) fn epoch(&self) -> Epoch {
        Epoch {
            sample: self.samples as i64,
            cell_ms: self.continuity.next_time().next_multiple_of(HYPERFRAME_MS),
        }
    }

    pub(super) fn milliseconds(&self, sample: i64) -> u64 {
        (sample as f64 / self.sample_rate * 1e3).round() as u64
    }

    pub(super) fn take_events(&mut self) -> Vec<Event> {
        let events = self.monitor.take_events();
        let alerts = events.iter().filter(|e| matches!(e, Event::Alert(_)));
        self.summary.alerts += alerts.count() as u64;
        events
    }

    /// Takes a cell that was found, and tells whether it needs introducing. It does not if it is
    /// the one before, and has only come out of a gap.
    pub(super) fn meet(&mut self, identity: Identity, time: u64, first_sample: i64) -> bool {
        match self.continuity.note_cell(identity, time, first_sample) {
            Return::Fresh => (),
            Return::Replacing(first_sample) => self.lose(first_sample),
            Return::Resuming {
                first_sample,
                subframes_lost,
                dropped_ms,
            } => {
                self.monitor.skip(subframes_lost);
                self.summary.gaps += 1;
                self.monitor.report(Event::Gap {
                    time_ms: self.milliseconds(first_sample),
                    samples_dropped: (dropped_ms * self.recorded_rate / 1e3).round() as u64,
                    subframes_lost,
                });
                return false;
            }
        }
        true
    }

    /// Reports the loss of a cell that has not returned within so many `samples`.
    pub(super) fn give_up_waiting(&mut self, samples: u64) {
        if let Some(first_sample) = self.continuity.take_loss(samples) {
            self.lose(first_sample);
        }
    }

    fn lose(&mut self, first_sample: i64) {
        self.monitor.leave_cell();
        let time_ms = self.milliseconds(first_sample);
        self.monitor.report(Event::Lost { time_ms });
    }

    pub(super) fn count_blocks(&mut self, decoded: usize, with_message: usize) {
        self.summary.blocks += decoded as u64;
        self.summary.blocks_malformed += (decoded - with_message) as u64;
    }

    /// Makes and writes the `packets`, if there is a capture.
    pub(super) fn capture(
        &mut self,
        at: Duration,
        packets: impl Iterator<Item = Packet>,
    ) -> Result<()> {
        self.pcap
            .as_mut()
            .map_or(Ok(()), |pcap| pcap.write(at, packets))
    }
}
