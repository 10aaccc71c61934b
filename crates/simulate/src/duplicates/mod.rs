//! Handsets that move from cell to cell while ETWS warnings follow one another. The same routes
//! are travelled with each way to detect duplicates, against the real schedulers.

mod capture;
mod network;
mod series;
mod traveller;

use anyhow::Result;
use serde::Serialize;

pub use capture::write_capture;
pub use network::Technology;
pub use series::{Serials, Series};
pub use traveller::{Memory, Stay};

use super::report::Distribution;
use lte::Config;
use lte::schedule::TagKind;
use network::Network;
use warning::duplicates::Part;

/// The cells, the handsets and their pace.
pub struct Setup {
    /// Every LTE cell is like this one, but for its tag.
    pub cell: Config,
    /// The paging cycle of all cells, in place of each technology's own.
    pub drx_ms: Option<u32>,
    pub lte_cells: usize,
    /// From one warning to the next.
    pub interval_ms: u64,
    /// How much later than the first cell the last one gets each warning.
    pub lag_ms: u64,
    /// A handset stays in a cell for half of this to one and a half times this.
    pub stay_ms: u64,
    pub memory: Memory,
    pub handsets: u64,
    pub loss: f64,
    pub seed: u64,
}

/// How an LTE handset tells that it has a warning already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Detection {
    /// It reads the SIB, and compares identifier and serial number.
    Standard,
    Serial,
    ScopeAndUpdate,
}

impl Detection {
    const ALL: [Self; 3] = [Self::Standard, Self::Serial, Self::ScopeAndUpdate];

    fn tag(self) -> Option<TagKind> {
        match self {
            Self::Standard => None,
            Self::Serial => Some(TagKind::Serial),
            Self::ScopeAndUpdate => Some(TagKind::ScopeAndUpdate),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Serial => "serial tag",
            Self::ScopeAndUpdate => "scope-and-update tag",
        }
    }
}

/// What all handsets did with one kind of detection. A primary and a secondary notification
/// count as two.
#[derive(Debug, Default, Serialize)]
pub struct Totals {
    /// From the first cell's start of each warning to its first notification on each handset.
    pub alert: Distribution,
    /// The notifications that were shown at least once, and those that never were.
    pub shown: u64,
    pub missed: u64,
    /// The further times that one was shown.
    pub duplicates_shown: u64,
    /// The times that one was received again and held back.
    pub duplicates_dropped: u64,
    /// The blocks of SIB10 and SIB11 that handsets were awake for.
    pub sib_reads: u64,
    pub lte_awake_ms: u64,
    pub moves: u64,
}

/// The totals, and how they differ from the standard's.
#[derive(Debug, Serialize)]
pub struct Row {
    pub detection: Detection,
    #[serde(flatten)]
    pub totals: Totals,
    pub sib_reads_saved: i64,
    /// To the longest SIB1, and to the transport block that holds it.
    pub bits_added: usize,
    pub block_bits_added: usize,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub serials: Serials,
    pub cells: Vec<Technology>,
    /// The standard's is the first.
    pub detections: Vec<Row>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    /// The times to alert of the first series among LTE cells, with the standard's detection.
    pub measured: Distribution,
    /// Among LTE cells, one for each series.
    pub lte: Vec<Comparison>,
    /// The first series, with one cell of each technology.
    pub technologies: Comparison,
    /// What the first handset did there, with the standard's detection.
    pub journey: Vec<Stay>,
}

impl Setup {
    /// Sends `first` and each of `others` among LTE cells, and `first` across technologies.
    pub fn run(&self, first: &Series, others: &[Series]) -> Result<Report> {
        let cells = vec![Technology::Lte; self.lte_cells];
        let compare = |series| Ok(self.compare(series, &cells)?.0);
        let all = [first].into_iter().chain(others);
        let lte: Vec<_> = all.map(compare).collect::<Result<_>>()?;
        let (technologies, journey) = self.compare(first, &Technology::ALL)?;
        Ok(Report {
            measured: lte[0].detections[0].totals.alert.clone(),
            lte,
            technologies,
            journey,
        })
    }

    fn compare(&self, series: &Series, cells: &[Technology]) -> Result<(Comparison, Vec<Stay>)> {
        let (mut detections, mut standard, mut first_journey) = (Vec::new(), None, None);
        for detection in Detection::ALL {
            let network = Network::record(self, series, cells, detection)?;
            let mut totals = Totals::default();
            for handset in 0..self.handsets {
                let journey = traveller::travel(self, &network, handset);
                totals.add(self, series, &journey);
                first_journey.get_or_insert(journey);
            }
            let (reads, sib1) = *standard.get_or_insert((totals.sib_reads, network.sib1));
            detections.push(Row {
                detection,
                sib_reads_saved: reads as i64 - totals.sib_reads as i64,
                bits_added: network.sib1.message_bits - sib1.message_bits,
                block_bits_added: network.sib1.block_bits - sib1.block_bits,
                totals,
            });
        }
        let comparison = Comparison {
            serials: series.serials,
            cells: cells.to_vec(),
            detections,
        };
        Ok((comparison, first_journey.unwrap_or_default()))
    }

    /// When cell `place` of `cells` gets the warning `number`. Handsets camp in the first second.
    fn start_ms(&self, number: usize, place: usize, cells: usize) -> u64 {
        let lag_ms = self.lag_ms * place as u64 / (cells as u64 - 1).max(1);
        1000 + number as u64 * self.interval_ms + lag_ms
    }

    /// When the last cell has had the last warning for a whole interval.
    pub fn end_ms(&self, series: &Series) -> u64 {
        self.start_ms(series.warnings.len(), 0, 1) + self.lag_ms
    }
}

impl Totals {
    /// Counts what a handset's user saw against what was sent, whatever the handset remembers.
    fn add(&mut self, setup: &Setup, series: &Series, journey: &[Stay]) {
        for (number, warning) in series.warnings.iter().enumerate() {
            let primary = warning.primary.as_ref().map(|_| Part::Primary);
            let secondary = warning.content.as_ref().map(|_| Part::Secondary);
            for part in primary.into_iter().chain(secondary) {
                let all = journey.iter().flat_map(|stay| &stay.shown);
                let mut copies = all.filter(|shown| (shown.key, shown.part) == (warning.key, part));
                let first = copies.next();
                self.shown += u64::from(first.is_some());
                self.missed += u64::from(first.is_none());
                self.duplicates_shown += copies.count() as u64;
                if Some(part) == primary.or(secondary) {
                    let start = setup.start_ms(number, 0, 1);
                    self.alert.record(first.map(|shown| shown.at_ms - start));
                }
            }
        }
        for stay in journey {
            self.duplicates_dropped += stay.duplicates_dropped;
            self.sib_reads += stay.awake.warning_blocks;
            self.lte_awake_ms += stay.awake.subframes;
        }
        self.moves += journey.len() as u64 - 1;
    }
}
