//! Sends each subframe at a time that follows from its index alone, so that the frame timing
//! survives any fault: what is too late is left out, and reported as lost.

use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use num_complex::Complex32;
use soapysdr::{Device, ErrorCode, RxStream};

use super::Radio;
use super::channels::BURST_END;
use super::clock::SampleClock;
use super::stream::{MOST_REPORTS, PATIENCE, POLL, Stream, cannot_start};
use super::tune;
use crate::pacer::SUBFRAME_NS;
use crate::{Context, Samples, Sink};

/// With less slack than this, samples would not cross the bus in time.
const LEAST_SLACK_NS: i64 = 250_000;
/// Slack may pass the lead by this much, since a Lime's clock reads up to two packets behind.
const SPARE_SLACK_NS: i64 = 2 * SUBFRAME_NS;
/// Reading the clock is a round trip to the device, so the host's clock bridges this many subframes.
const CLOCK_EVERY: u64 = 10;
/// Subframes that a report may take to come back from the device.
const REPORT_DELAY: u64 = 4;
const SETTLING: Duration = Duration::from_millis(50);

pub(super) struct TimedSink {
    device: Device,
    stream: Stream,
    /// Runs only for the sake of the clock and the reports. Its samples are thrown away.
    receiver: Option<RxStream<Complex32>>,
    received: Vec<Complex32>,
    clock: SampleClock,
    /// The device's time when it was last read.
    reading_ns: i64,
    /// The sample after the last one written, while a burst is open.
    burst_end: Option<u64>,
}

impl TimedSink {
    /// `stamp_rate` is the rate at which the driver turns a stamp into ticks.
    pub fn open(device: Device, radio: &Radio, stamp_rate: f64) -> Result<Self> {
        let stream = Stream::open(&device, radio, "")?;
        let receiver = start_clock(&device).with_context(|| cannot_start(&stream.name))?;
        Ok(Self {
            device,
            received: vec![Complex32::ZERO; stream.subframe_len()],
            stream,
            receiver,
            clock: SampleClock::new(stamp_rate),
            reading_ns: 0,
            burst_end: None,
        })
    }

    fn first_sample(&self, index: u64) -> u64 {
        index * self.stream.subframe_len() as u64
    }

    /// The slack of a subframe by the last reading. By now it is that or less.
    fn slack_when_read(&self, index: u64) -> i64 {
        let air_time_ns = self.clock.time_ns(self.first_sample(index));
        air_time_ns.saturating_sub(self.reading_ns)
    }

    /// Reads the device's clock, corrects the scheduler's by it, and returns the slack.
    fn read_clock(&mut self, context: &Context) -> Result<i64> {
        let asked = Instant::now();
        let reading = self.device.get_hardware_time(None);
        self.reading_ns = reading.map_err(|error| self.stream.gone(&error))?;
        let slack_ns = self.slack_when_read(context.index);
        // Counting the whole round trip errs towards scheduling early, which loses nothing.
        let since_ns = asked.elapsed().as_nanos() as i64;
        let pacer = &context.pacer;
        pacer.set_air_time(context.index, slack_ns.saturating_sub(since_ns));
        Ok(slack_ns)
    }

    /// Holds a subframe back until it is within the lead, and returns its slack.
    /// Only the device's own clock can find a subframe late.
    fn wait_for_turn(&mut self, context: &mut Context, troubled: bool) -> Result<Option<i64>> {
        let most_ns = context.pacer.lead_ns() + SPARE_SLACK_NS;
        let estimate = context.pacer.slack_ns(context.index).unwrap_or(0);
        let surely_late = self.slack_when_read(context.index) < LEAST_SLACK_NS;
        let in_doubt = troubled
            || context.index.is_multiple_of(CLOCK_EVERY)
            || !(LEAST_SLACK_NS..=most_ns).contains(&estimate);
        if surely_late {
            return Ok(Some(estimate.min(LEAST_SLACK_NS - 1)));
        } else if !in_doubt {
            return Ok(Some(estimate));
        }
        for _ in 0..PATIENCE {
            let slack_ns = self.read_clock(context)?;
            if slack_ns <= most_ns {
                return Ok(Some(slack_ns));
            } else if context.must_abandon() {
                return Ok(None);
            }
            std::thread::sleep(POLL);
        }
        bail!(
            "{} has gone: its clock has stopped or was set back. Check its cable and power",
            self.stream.name
        )
    }

    /// Takes the device's reports, and says whether there was a fault among them.
    fn take_reports(&mut self, context: &mut Context) -> Result<bool> {
        let mut troubled = false;
        for _ in 0..MOST_REPORTS {
            let Some((error, time_ns)) = self.stream.report() else {
                continue;
            };
            if matches!(error.code, ErrorCode::Timeout | ErrorCode::NotSupported) {
                break;
            }
            self.note_fault(&error, time_ns, context)?;
            troubled = true;
        }
        Ok(troubled)
    }

    /// No driver says which samples a fault cost, so all that it may have cost are reported as lost:
    /// those in flight, and the next, whose first packet a USRP drops to recover.
    fn note_fault(
        &self,
        fault: &soapysdr::Error,
        time_ns: Option<i64>,
        context: &mut Context,
    ) -> Result<()> {
        match fault.code {
            // One late subframe is many late packets.
            ErrorCode::TimeError => context.report.late = 1,
            ErrorCode::Underflow => context.report.underflows += 1,
            ErrorCode::Corruption | ErrorCode::Overflow => {}
            _ => return Err(self.stream.gone(fault)),
        }
        let in_flight = (context.pacer.lead_ns() + SPARE_SLACK_NS) / SUBFRAME_NS;
        let mut first = context
            .index
            .saturating_sub(in_flight as u64 + REPORT_DELAY);
        if let Some(Ok(sample)) = time_ns.map(|ns| u64::try_from(self.clock.sample_at(ns))) {
            first = first.min((sample / self.stream.subframe_len() as u64).saturating_sub(1));
        }
        context.lose(first..context.index + 1);
        Ok(())
    }

    /// Writes the loaded subframe in as many pieces as the driver likes, each with its own stamp.
    /// Returns `false` if its time ran out first.
    fn send(&mut self, context: &mut Context) -> Result<bool> {
        let first = self.first_sample(context.index);
        let mut sent = 0;
        while sent < self.stream.subframe_len() {
            let next = first + sent as u64;
            let time_ns = self.clock.time_ns(next);
            let began = Instant::now();
            let outcome = if self.burst_end.is_some_and(|end| end != next) {
                self.end_burst()
            } else {
                let rest = sent..self.stream.subframe_len();
                self.stream.write(rest, Some(time_ns), false).map(|count| {
                    sent += count;
                    self.burst_end = Some(next + count as u64);
                })
            };
            match outcome {
                Ok(()) => {}
                Err(error) if error.code == ErrorCode::Timeout => {
                    self.stream.note_refusal(began)?;
                    self.read_clock(context)?;
                    if context.must_abandon() || time_ns < self.reading_ns + LEAST_SLACK_NS {
                        return Ok(false);
                    }
                }
                Err(fault) => {
                    self.note_fault(&fault, None, context)?;
                    self.stream.note_refusal(began)?;
                    self.burst_end = None;
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Inside a burst a USRP ignores stamps and a Lime fills up its last packet, so a gap
    /// without this would shift the frame timing.
    fn end_burst(&mut self) -> Result<(), soapysdr::Error> {
        let mut zeros = BURST_END;
        while let Some(next) = self.burst_end {
            let count = self.stream.write_end(zeros, self.clock.time_ns(next))?;
            zeros -= count;
            self.burst_end = (zeros > 0).then_some(next + count as u64);
        }
        Ok(())
    }

    /// Keeps the driver's receive buffer from overflowing.
    fn empty_receiver(&mut self) {
        let Some(receiver) = &mut self.receiver else {
            return;
        };
        let mut left = 2 * self.stream.subframe_len();
        while left > 0
            && let Ok(count @ 1..) = receiver.read(&mut [&mut self.received], 0)
        {
            left = left.saturating_sub(count);
        }
    }
}

impl Sink for TimedSink {
    fn prefers_ci16(&self) -> bool {
        self.stream.channels.is_ci16()
    }

    fn write(&mut self, samples: &Samples, context: &mut Context) -> Result<()> {
        if context.index == 0 {
            self.read_clock(context)?;
            let start_ns = self.reading_ns.saturating_add(context.pacer.lead_ns());
            self.clock.start_at(start_ns);
            self.read_clock(context)?;
        }
        let troubled = self.take_reports(context)?;
        let Some(slack_ns) = self.wait_for_turn(context, troubled)? else {
            return Ok(());
        };
        context.report.slack_ns = Some(slack_ns);
        let sent = slack_ns >= LEAST_SLACK_NS && {
            self.stream.channels.load(samples);
            self.send(context)?
        };
        if !sent && !context.report.abandoned {
            context.report.late = 1;
            context.lose(context.index..context.index + 1);
        }
        self.empty_receiver();
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let Some(last) = self.burst_end else {
            return Ok(());
        };
        self.end_burst().map_err(|error| self.stream.gone(&error))?;
        // Closing the stream would throw away what the device still holds.
        let end_ns = self.clock.time_ns(last + BURST_END as u64);
        for _ in 0..PATIENCE / 10 {
            match self.device.get_hardware_time(None) {
                Ok(now_ns) if now_ns < end_ns => std::thread::sleep(POLL),
                _ => break,
            }
        }
        Ok(())
    }
}

/// Makes sure that the device's clock runs. A Lime learns the time, and of late packets, only
/// from the packets that it receives.
fn start_clock(device: &Device) -> Result<Option<RxStream<Complex32>>> {
    let runs = || -> Result<bool> {
        let before = device.get_hardware_time(None)?;
        std::thread::sleep(SETTLING);
        Ok(device.get_hardware_time(None)? > before)
    };
    if !tune::is_lime(device)? && runs()? {
        return Ok(None);
    }
    // The receiver is never tuned, so there is nothing to calibrate.
    let mut receiver = device.rx_stream_args(&[0], "skipCal=true")?;
    receiver.activate(None)?;
    for _ in 0..(POLL * PATIENCE).div_duration_f32(SETTLING) as u32 {
        if runs()? {
            return Ok(Some(receiver));
        }
    }
    bail!("its clock stands still, also while it receives")
}
