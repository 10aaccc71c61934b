//! The listener, on the samples of a made-up NR cell that can be told to break the rules.

use lte::handset::test_cell::{CMAS, ETWS, content, cut, key};
use nr::Band;
use nr::rrc::{self, Segment, SiEntry, WARNING_INDICATION};
use phy_nr::{Block, Candidate, Grant, ShortMessage, SiKind, Slot, Symbols, Transmitter};
use warning::WarningType;

use super::problem::Problem;
use super::*;

/// When SIB1 first lists the warnings.
const START_MS: u64 = 160;
const TEXT: &str = "Flood";

/// It sends SIB6 in the first window of each 80 ms, and SIB8 in the second.
#[derive(Clone, Copy)]
struct Cell {
    band: Band,
    barred: bool,
    lists: bool,
    /// It pages in frames whose number is a multiple of this.
    pages_every: u16,
}

const N3: Cell = Cell {
    band: Band::N3,
    barred: false,
    lists: true,
    pages_every: 1,
};
const N78: Cell = Cell {
    band: Band::N78,
    ..N3
};

fn block(kind: SiKind, message: &[u8]) -> Block {
    let grant = Grant {
        kind,
        candidate: Candidate {
            aggregation: 8,
            first_cce: 0,
            first_symbol: 0,
        },
        first_vrb: 0,
        vrbs: 12,
        interleaved: false,
        time_row: 0,
        symbols: Symbols::default_row(0).unwrap(),
        mcs: 5,
        rv: 0,
    };
    assert!(8 * message.len() <= grant.tbs_bits().unwrap().into());
    let padded = message.iter().copied().chain(std::iter::repeat(0));
    let payload = padded
        .take(usize::from(grant.tbs_bits().unwrap() / 8))
        .collect();
    Block { grant, payload }
}

impl Cell {
    fn config(self) -> (nr::Config, phy_nr::Cell) {
        let mut config = nr::Config::default();
        let table = &mut config.cell;
        (table.band, table.pci) = (Some(self.band), 500);
        (table.tac, table.cell_id) = (0x12_3456, 1 << 35);
        let cell = config.layout().unwrap().cell;
        (config, cell)
    }

    /// Sends the slots of these milliseconds.
    fn send(self, span: std::ops::Range<u64>, listener: &mut Listener) -> Vec<Event> {
        let (config, cell) = self.config();
        let per_ms = u64::from(cell.spacing.slots_per_subframe());
        let idle = config.timetable().unwrap().settings().sib1.clone();
        let entries = [6, 8].map(|sib| SiEntry {
            period_ms: 80,
            sibs: vec![sib],
        });
        let listing = rrc::extend_sib1(&idle, 10 * per_ms as u32, &entries).unwrap();
        let segments = cut(key(CMAS, 1), &content(TEXT)).into_iter();
        let segments = segments.map(|segment| rrc::encode_segment(&Segment { sib: 8, ..segment }));
        let segments: Vec<_> = segments.map(Result::unwrap).collect();
        let sib6 = rrc::sib6(key(ETWS, 1), WarningType(0x0180));

        let mut transmitter = Transmitter::new(cell, 1).unwrap();
        let mut events = Vec::new();
        for time in span.start * per_ms..span.end * per_ms {
            let (sfn, slot) = cell.spacing.sfn_and_slot(time);
            let is_on = time >= START_MS * per_ms;
            let block = match (sfn % 8, slot) {
                (0 | 2 | 4 | 6, 0) if is_on && self.lists => Some(block(SiKind::Sib1, &listing)),
                (0 | 2 | 4 | 6, 0) => Some(block(SiKind::Sib1, &idle)),
                (0, 2) if is_on => Some(block(SiKind::Message, &sib6)),
                (1, 2) if is_on => Some(block(
                    SiKind::Message,
                    &segments[usize::from(sfn / 8) % segments.len()],
                )),
                _ => None,
            };
            let page = ShortMessage {
                candidate: Candidate {
                    aggregation: 8,
                    first_cce: 8,
                    first_symbol: 0,
                },
                bits: WARNING_INDICATION,
            };
            let pages = is_on && slot == 0 && sfn.is_multiple_of(self.pages_every);
            let mib = rrc::mib(&cell, self.barred, sfn);
            let air = Slot {
                sfn,
                slot,
                mib,
                block,
                short_message: pages.then_some(page),
            };
            for chunk in transmitter.render(&air).unwrap().chunks() {
                events.extend(listener.push(chunk).unwrap());
            }
        }
        events
    }

    fn listener(self, identity: Option<u16>) -> Listener {
        let cell = self.config().1;
        let options = Options {
            identity,
            position: None,
        };
        let mut listener = Listener::new(cell.sample_rate().into(), options).unwrap();
        listener.set_centre_frequency(Some(cell.frequency_hz as f64));
        listener
    }

    fn hear(self, identity: Option<u16>, spans: &[(u64, u64)]) -> Vec<Event> {
        let mut listener = self.listener(identity);
        let sent = spans
            .iter()
            .flat_map(|&(start, end)| self.send(start..end, &mut listener));
        let mut events: Vec<Event> = sent.collect();
        events.extend(listener.finish().unwrap().0);
        events
    }
}

/// The SIB and the identities woken for each alert, and the problems.
fn outcome(events: &[Event]) -> (Vec<(u8, u16)>, Vec<Problem>) {
    let mut outcome = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Alert(alert) => outcome.0.push((alert.subject.sib, alert.identities_woken)),
            Event::Problem { problem, .. } => outcome.1.push(problem.clone()),
            _ => (),
        }
    }
    outcome
}

#[test]
fn a_cell_that_keeps_the_rules_is_described_and_alerts_everyone() {
    let events = N78.hear(None, &[(0, 640)]);
    assert_eq!(outcome(&events), (vec![(6, 1024), (8, 1024)], vec![]));
    let words: Vec<String> = events.iter().map(Event::to_string).collect();
    assert!(
        words[0].contains("Cell: NR at 30 kHz, PCI 500, TDD, 51 PRB, GSCN 7795, SNR"),
        "{words:?}"
    );
    let network = "band 78, tracking area 1193046, cell 0x800000000, paging cycle 320 ms, nB T, slots DDDDDDDSUU";
    assert!(words[1].ends_with(network), "{words:?}");
    assert_eq!(
        words.iter().filter(|line| line.contains("Network")).count(),
        1
    );
    assert!(
        words
            .iter()
            .any(|line| line.ends_with(&format!("| {TEXT}"))),
        "{words:?}"
    );
}

#[test]
fn a_phone_sleeps_until_its_own_occasion() {
    // Its occasion is in frame 1 of each 32, and the first after the start is at 330 ms.
    let events = N3.hear(Some(33), &[(0, 800)]);
    assert_eq!(outcome(&events), (vec![(6, 1024), (8, 1024)], vec![]));
    let first = events.iter().find_map(|event| match event {
        Event::Heard(alert) => Some(alert.time_ms),
        _ => None,
    });
    assert_eq!(first, Some(402));
}

#[test]
fn each_broken_rule_is_named() {
    let problems = |cell: Cell, identity| outcome(&cell.hear(identity, &[(0, 640)])).1;
    let partly = Problem::PartlyPaged {
        identities_missed: 512,
        began_unheard: false,
    };
    let missed = Problem::MissedByIdentity { identity: 1 };
    assert_eq!(
        problems(
            Cell {
                pages_every: 2,
                ..N3
            },
            Some(1)
        ),
        [partly.clone(), partly, missed.clone(), missed]
    );
    let stray = Problem::PagedButNotListed {
        indication: "ETWS and CMAS",
    };
    assert_eq!(
        problems(
            Cell {
                lists: false,
                barred: true,
                ..N3
            },
            None
        ),
        [
            Problem::CellBarred,
            stray,
            Problem::NotListed,
            Problem::NotListed
        ]
    );
}

#[test]
fn a_gap_in_the_samples_keeps_the_cell() {
    let events = N78.hear(None, &[(0, 50), (73, 640)]);
    let gaps = events.iter().filter_map(|event| match event {
        Event::Gap { subframes_lost, .. } => Some(*subframes_lost),
        Event::Lost { .. } => Some(u64::MAX),
        _ => None,
    });
    let gaps: Vec<u64> = gaps.collect();
    // From the last SSB before the gap to the first after it.
    assert!(matches!(gaps[..], [23..=40]), "{gaps:?}");
    assert_eq!(outcome(&events), (vec![(6, 1024), (8, 1024)], vec![]));
}

#[test]
fn a_stream_may_change_from_lte_to_nr() {
    let mut listener = N3.listener(None);
    let cell = toml::from_str::<lte::Config>("cell.prb = 50").unwrap();
    let mut scheduler = lte::schedule::Scheduler::new(cell.timetable().unwrap(), 9000);
    let mut transmitter = phy::Transmitter::new(cell.phy_cell(), 1).unwrap();
    let mut events = Vec::new();
    for time in 9000..9200 {
        for chunk in transmitter
            .render(&scheduler.tick(time).air)
            .unwrap()
            .chunks()
        {
            events.extend(listener.push(chunk).unwrap());
        }
    }
    events.extend(N3.send(0..640, &mut listener));
    events.extend(listener.finish().unwrap().0);
    let cells = events.iter().filter_map(|event| match event {
        Event::Cell(cell) => Some(cell.rat),
        Event::Lost { .. } => Some("lost"),
        _ => None,
    });
    assert_eq!(Vec::from_iter(cells), ["lte", "lost", "nr"]);
    assert_eq!(outcome(&events), (vec![(6, 1024), (8, 1024)], vec![]));
}
