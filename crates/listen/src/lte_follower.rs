//! The LTE receiver, and what it reports in the terms of the upper layers.

use std::time::Duration;

use anyhow::Result;
use lte::rrc::Message;
use phy::rx::{self, Diagnosis, Receiver};
use phy::{Block, Complex32};

use super::continuity::Identity;
use super::event::{Event, SyncedCell};
use super::losses::Losses;
use super::monitor::Heard;
use super::problem::Problem;
use super::upper::{Epoch, UpperLayers};

pub(super) struct LteFollower {
    pub receiver: Receiver,
    reports: Reports,
}

/// What is kept between the receiver's reports.
struct Reports {
    epoch: Epoch,
    losses: Losses,
    is_tdd: bool,
}

impl LteFollower {
    /// Starts with the next sample.
    pub(super) fn new(upper: &UpperLayers) -> Result<Self> {
        let mut receiver = Receiver::new(upper.sample_rate)?;
        receiver.set_recorded_rate(upper.recorded_rate);
        let reports = Reports {
            epoch: upper.epoch(),
            losses: Losses::default(),
            is_tdd: false,
        };
        Ok(Self { receiver, reports })
    }

    pub(super) fn push(&mut self, samples: &[Complex32], upper: &mut UpperLayers) -> Result<()> {
        let mut received = Vec::new();
        self.receiver
            .push(samples, &mut |event| received.push(event));
        self.reports.handle(received, upper)?;
        if let Some((window_ms, duplex)) = upper.monitor.take_timing() {
            self.receiver.set_si_window(window_ms);
            self.reports.losses.window_ms = window_ms.into();
            if let Some(tdd) = duplex.tdd() {
                self.receiver.set_tdd(tdd);
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self, upper: &mut UpperLayers) -> Result<Diagnosis> {
        let mut received = Vec::new();
        let diagnosis = self.receiver.finish(&mut |event| received.push(event));
        self.reports.handle(received, upper)?;
        Ok(diagnosis)
    }
}

impl Reports {
    fn handle(&mut self, received: Vec<rx::Event>, upper: &mut UpperLayers) -> Result<()> {
        let Epoch { sample, cell_ms } = self.epoch;
        let mut received = received.into_iter().peekable();
        while let Some(event) = received.next() {
            match event {
                rx::Event::Cell {
                    cell,
                    tdd,
                    mirrored,
                    frequency_offset_hz,
                    snr_db,
                    first_sample,
                    ..
                }
                | rx::Event::TooWide {
                    cell,
                    tdd,
                    mirrored,
                    frequency_offset_hz,
                    snr_db,
                    first_sample,
                    ..
                } => {
                    let time_ms = upper.milliseconds(sample + first_sample);
                    self.is_tdd = tdd;
                    let introduction = Event::Cell(SyncedCell {
                        time_ms,
                        rat: "lte",
                        pci: cell.pci,
                        duplex: Some(if tdd { "tdd" } else { "fdd" }),
                        prb: Some(cell.bandwidth.prb()),
                        ports: cell.ports,
                        frequency_offset_hz: frequency_offset_hz.round() as i64,
                        snr_db: (snr_db * 10.0).round() / 10.0,
                        iq_swapped: mirrored,
                        ssb: None,
                    });
                    // A cell that can be followed comes together with its first subframe.
                    if let Some(&rx::Event::Subframe { time, .. }) = received.peek() {
                        let identity = Identity::Lte {
                            cell,
                            tdd,
                            mirrored,
                        };
                        if upper.meet(identity, cell_ms + time, sample + first_sample) {
                            upper.monitor.report(introduction);
                        }
                        continue;
                    }
                    upper.give_up_waiting(u64::MAX);
                    upper.monitor.report(introduction);
                    let least_rate = cell.bandwidth.least_sample_rate();
                    upper.monitor.report(Event::problem(
                        time_ms,
                        None,
                        Problem::TooWide { least_rate },
                    ));
                }
                rx::Event::Lost { first_sample, .. } => {
                    upper.continuity.note_loss(sample + first_sample);
                    // The receiver's next cell must not be told of this one's SIB1.
                    upper.monitor.take_timing();
                }
                rx::Event::Subframe {
                    time,
                    first_sample,
                    cfi,
                    mib,
                    mut blocks,
                    undecoded,
                    ..
                } => {
                    let (time, time_ms) =
                        (cell_ms + time, upper.milliseconds(sample + first_sample));
                    if upper.ignores_dci_1c {
                        blocks.retain(|block| block.grant.format != phy::DciFormat::F1C);
                    }
                    upper.continuity.note_heard_until(time + 1);
                    let packets = lte::capture::packets(time, mib, &blocks, self.is_tdd);
                    upper.capture(Duration::from_millis(time_ms), packets)?;
                    upper.summary.blocks_lost += self.losses.count(time, &blocks, &undecoded);
                    let lost_page = undecoded.iter().any(|grant| grant.rnti == phy::P_RNTI);
                    let decode =
                        |block: &Block| Message::decode(block.grant.rnti, &block.payload).ok();
                    let messages: Vec<_> = blocks.iter().filter_map(decode).collect();
                    upper.count_blocks(blocks.len(), messages.len());
                    upper.monitor.hear(&Heard {
                        time,
                        time_ms,
                        clearly: cfi != 0 && !lost_page,
                        messages,
                    });
                }
                _ => (),
            }
        }
        Ok(())
    }
}
