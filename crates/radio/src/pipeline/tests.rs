//! The pipeline with a toy PHY, whose samples spell out their slot and port.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc;

use allocation_counter::{AllocationInfo, measure};
use num_complex::Complex32;
use scheduler::{Carries, Technology};

use super::*;
use crate::capture::Packet;
use crate::{Chunk, Config, Signal, SinkOptions};

const SUBFRAMES: u64 = 1000;
const FIRST_SUBFRAME: u64 = 9600;
const FFT_LEN: usize = 128;
const SLOT_LEN: usize = 15 * FFT_LEN;

/// With the number of the next slot.
struct Toy<T>(Arc<T>, Arc<AtomicU64>);

impl<T> Clone for Toy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), self.1.clone())
    }
}

impl<T: Technology> Phy for Toy<T> {
    type Timetable = T;
    type Slot = u64;
    type Transmitter = ();
    type Samples = [[Complex32; SLOT_LEN / 12]; 2];

    fn timetable(&self) -> &Arc<T> {
        &self.0
    }

    fn slot(&self, _: &T::Plan) -> u64 {
        self.1.fetch_add(1, Ordering::Relaxed)
    }

    fn transmitter(&self, _: Rendering) -> anyhow::Result<()> {
        Ok(())
    }

    fn render((): &mut (), &slot: &u64) -> anyhow::Result<Self::Samples> {
        Ok([0.0, 1.0].map(|port| [Complex32::new(slot as f32, port); _]))
    }

    fn chunks(samples: &Self::Samples, port: usize) -> impl Iterator<Item = Chunk<'_>> {
        std::iter::repeat_n(Chunk::Cf32(&samples[port]), 12)
    }

    fn is_captured(slot: &u64) -> bool {
        slot % 100 == 1
    }

    fn packets(&self, slot: &u64) -> Vec<Packet> {
        vec![("data", slot.to_be_bytes().to_vec())]
    }
}

/// Runs the stages on one or three `threads` under a counting allocator, into `air.sigmf-data` and `air.pcap`, while a
/// warning is broadcast once. The sink reports the subframes `lost`. Returns the count of pages.
fn run<T: Technology>(
    timetable: Arc<T>,
    signal: Signal,
    folder: &Path,
    (lost, threads): (Range<u64>, usize),
) -> u64 {
    let sink = SinkOptions::file(folder.join("air.sigmf-data"));
    let setup = sink.check(&signal, &Config::default(), 1).unwrap();
    let metrics = Arc::new(Metrics::new(FIRST_SUBFRAME, None, setup.ring_depth()));
    let (_, former_commands) = scheduler::open(timetable.clone(), metrics.clone());
    let (cell, commands) = scheduler::open(timetable.clone(), metrics);
    let metrics = cell.metrics();
    let mut warning = warning::Draft::from_text("Test").compose().unwrap().warning;
    warning.broadcasts = 1;
    let start = policy::Start::one(policy::Offer::exact(warning));
    cell.submit(&policy::Request::start("a test", start), false)
        .0
        .unwrap();
    let first_slot = AtomicU64::new(FIRST_SUBFRAME * signal.slots_per_subframe());
    let mut stages = Stages::new(Parts {
        technology: Toy(timetable.clone(), Arc::default()),
        commands: former_commands,
        setup: &setup,
        capture: Some(&folder.join("air.pcap")),
        observer: Some(Box::new(|_| ())),
        subframes: SUBFRAMES,
        stop: Arc::default(),
    })
    .unwrap();
    // The cell takes over from another, which must not allocate or free either.
    let successor = Toy(timetable, Arc::new(first_slot));
    stages.handover.offer(successor, commands).unwrap();
    let pause = stages.scheduler.pause.clone();
    pause.subframe.store(lost.end, Ordering::Release);
    let (mut losses, reported) = ring(LOSS_RING, false);
    stages.scheduler.losses = reported;
    let (report, reports) = mpsc::channel::<(&str, AllocationInfo)>();
    thread::scope(|scope| {
        let capture = stages.capture.take().unwrap();
        scope.spawn(|| capture.run().unwrap());
        let Stages {
            scheduler,
            phy,
            sink,
            ..
        } = &mut stages;
        if threads == 1 {
            scope.spawn(|| {
                scheduler.attach();
                sink.attach();
                report.send(("all", measure(|| sink.run_behind(scheduler, phy).unwrap())))
            });
        } else {
            scope.spawn(|| {
                scheduler.attach();
                report.send(("scheduler", measure(|| scheduler.run(|| true))))
            });
            scope.spawn(|| {
                phy.attach();
                report.send(("phy", measure(|| phy.run().unwrap())))
            });
            scope.spawn(|| {
                sink.attach();
                report.send(("sink", measure(|| sink.run().unwrap())))
            });
        }
        while metrics.clock.get() < FIRST_SUBFRAME + lost.end {
            thread::sleep(Duration::from_millis(1));
        }
        lost.for_each(|subframe| assert!(losses.push(subframe)));
        pause.subframe.store(u64::MAX, Ordering::Release);
    });
    let reports: Vec<_> = reports.try_iter().collect();
    assert_eq!(reports.len(), threads);
    for (stage, used) in reports {
        assert_eq!((stage, used.count_total, used.count_current), (stage, 0, 0));
    }
    assert_eq!(metrics.subframes.get(), SUBFRAMES);
    let (mut rows, _) = stages.trace.unwrap();
    let ttis = std::iter::from_fn(|| rows.pop()).map(|times| times.tti);
    assert!(ttis.eq(0..SUBFRAMES * signal.slots_per_subframe()));
    assert_eq!(metrics.clock.get(), FIRST_SUBFRAME + SUBFRAMES);
    let traced = metrics
        .trace
        .read(FIRST_SUBFRAME..FIRST_SUBFRAME + SUBFRAMES);
    let pages = traced.iter().filter(|block| block.1 == Carries::Paging);
    assert_eq!(pages.count() as u64, stages.scheduler.blocks.paging);
    stages.scheduler.blocks.paging
}

#[test]
fn slots_of_either_length_reach_the_files_in_order_and_nothing_is_allocated() {
    let lte = lte::Config::default().timetable().unwrap();
    let nr = toml::from_str::<nr::Config>("cell.band = 78").unwrap();
    let nr = nr.timetable().unwrap();
    let cells = [(Signal::LTE, 2, 1_920_000), (Signal::N78, 1, 3_840_000)];
    for ((signal, ports, rate), threads) in cells.into_iter().flat_map(|it| [(it, 1), (it, 3)]) {
        let folder = tempfile::tempdir().unwrap();
        let read = |name| std::fs::read(folder.path().join(name)).unwrap();
        let signal = Signal {
            ports,
            fft_len: FFT_LEN,
            ..signal
        };
        let slots = signal.slots_per_subframe();
        let first = FIRST_SUBFRAME * slots;
        let pages = [0..0, 300..310].map(|lost| match slots {
            1 => run(lte.clone(), signal, folder.path(), (lost, threads)),
            _ => run(nr.clone(), signal, folder.path(), (lost, threads)),
        });
        // The phones whose page was lost wake a cycle later, and the broadcast waits for them.
        assert!(pages[0] >= 32 && pages[1] >= pages[0] + 24, "{pages:?}");

        let slot_bytes = |slot: u64| {
            let of_port = |port| Complex32::new(slot as f32, port as f32);
            bytemuck::cast_slice::<_, u8>(&Vec::from_iter((0..ports).map(of_port))).repeat(SLOT_LEN)
        };
        let expected = Vec::from_iter((first..first + SUBFRAMES * slots).map(slot_bytes));
        assert!(read("air.sigmf-data") == expected.concat());
        let meta: serde_json::Value = serde_json::from_slice(&read("air.sigmf-meta")).unwrap();
        assert_eq!(meta["global"]["core:sample_rate"], rate);
        let channels = meta["global"]["core:num_channels"].as_u64();
        assert_eq!(channels.unwrap_or(1), ports as u64);
        let frequency = meta["captures"][0]["core:frequency"].as_f64();
        assert_eq!(frequency, signal.frequency);

        let capture = read("air.pcap");
        let mut capture = pcap_file::pcap::PcapReader::new(&capture[..]).unwrap();
        let packet = capture.next_packet().unwrap().unwrap();
        assert_eq!(packet.timestamp(), Duration::from_micros(1000 / slots));
        assert!(packet.data().ends_with(&(first + 1).to_be_bytes()));
    }
}
