//! One attempt to find a cell in a stretch of samples: the PSS, the SSS, the MIB, the frequency.

use std::ops::Range;
use std::sync::Arc;

use phy_common::fft::{self, Fft};
use phy_common::tape::{Level, Tape};

use super::estimate::{correlate, energy};
use super::front::{Front, Input};
use super::guess::{Acquired, Proof};
use super::mib::Mib;
use super::search::{Peak, Search};
use super::ssb::{self, Beam, Reading, SsbReader};
use super::{Diagnosis, FoundCell};
use crate::beams::SSB_SUBCARRIERS;
use crate::coding::bch::Bch;
use crate::layout::{self, SYNC_SUBCARRIERS, Timing};
use crate::{Complex32, Coreset, Spacing, raster};

/// How many peaks of one stretch are followed up.
const PEAKS: usize = 6;
/// From this score of the SSS on, looking for a MIB is worth the time.
const PROMISING: f32 = 9.0;
/// Noise reaches this score less than once in a year of searching.
const CERTAIN: f32 = 30.0;
/// An SSB this near to the raster is taken to be on it: 10 ppm of 4 GHz.
const RASTER_REACH_HZ: f64 = 40e3;
/// The turns a symbol by which the phases may miss those of the stated frequency.
const PHASE_TOLERANCE: f64 = 0.12;
/// With no stated frequency, phases this near to those of a place above 3 GHz are taken for them.
const PHASE_NOISE: f64 = 0.03;
/// Until an SSB's index is known, it is taken to start in this symbol of a slot.
pub(super) const ASSUMED_SYMBOL: usize = 2;

/// Looks for cells of one spacing.
pub(super) struct Acquirer {
    timing: Timing,
    /// The centre of the samples, if it is known.
    centre_hz: Option<f64>,
    search: Search,
    fft: Arc<dyn Fft<f32>>,
}

impl Acquirer {
    pub(super) fn new(timing: Timing, centre_hz: Option<f64>) -> Self {
        Self {
            timing,
            centre_hz,
            search: Search::new(timing.fft_len),
            fft: fft::forward(timing.fft_len),
        }
    }

    /// How many samples after a stretch are needed to read an SSB that starts in it.
    fn overhang(&self) -> i64 {
        self.timing.slot_len() as i64 / 2
    }

    /// Looks for an SSB that starts in `span`, or says how far it came. It gives each layout that
    /// the cell may have, the likeliest first.
    pub(super) fn acquire(
        &mut self,
        tape: &Tape,
        span: Range<i64>,
        mirrored: bool,
    ) -> Result<Vec<Acquired>, Diagnosis> {
        // Most of an idle cell's time is silent, so only the highest peak tells its level.
        let samples = tape.slice(span.start..span.end + self.overhang());
        let level = Level::measure(samples, samples.len().max(1)).ok_or(Diagnosis::Silent)?;
        let input = Input { level, mirrored };
        let mut furthest = Diagnosis::NoSync;
        for peak in self.search.peaks(tape, span, input).into_iter().take(PEAKS) {
            match self.follow_up(tape, input, peak) {
                Ok(acquired) => return Ok(acquired),
                Err(outcome) => furthest = furthest.or_further(outcome),
            }
        }
        Err(furthest)
    }

    fn follow_up(&self, tape: &Tape, input: Input, peak: Peak) -> Result<Vec<Acquired>, Diagnosis> {
        let (timing, spacing) = (self.timing, self.timing.spacing);
        let position = peak.body_start - timing.body_start(ASSUMED_SYMBOL) as f64;
        let frequency_hz = peak.subcarriers * f64::from(spacing.hz());
        let mut front = Front::new(timing, Arc::clone(&self.fft), input, position, frequency_hz);
        let mut pss = vec![Complex32::ZERO; SSB_SUBCARRIERS];
        for (k, sign) in SYNC_SUBCARRIERS.zip(layout::pss(peak.sector)) {
            pss[k].re = sign;
        }
        front.clock.frequency_hz += frequency_error(&front, tape, &[pss]);

        let elements = ssb::demodulate(&mut front, tape, ASSUMED_SYMBOL);
        let (pci, score) = identify(&elements, peak.sector);
        if score < PROMISING {
            return Err(Diagnosis::NoSync);
        }
        let reader = SsbReader::new(pci);
        let readings = (0..8).map(|dmrs| (dmrs, reader.measure(&elements, dmrs)));
        let best = readings.max_by(|a, b| a.1.score.total_cmp(&b.1.score));
        let decoded = best
            .filter(|best| best.1.is_heard())
            .and_then(|(dmrs, reading)| {
                // Only the PBCH's scrambling tells whether the burst has four places or eight.
                let of_eight = Some(dmrs).filter(|_| dmrs >= 4 && spacing == Spacing::Khz30);
                let (index, bch) = (of_eight.into_iter().chain([dmrs % 4]))
                    .find_map(|index| Some((index, reader.decode(&elements, &reading, index)?)))?;
                Some((Beam { index, dmrs }, reading, bch))
            });
        match decoded {
            Some((beam, reading, bch)) => {
                self.settle(tape, front, reader, (pci, beam), &reading, bch)
            }
            None if score > CERTAIN => Err(Diagnosis::NoMib { pci }),
            None => Err(Diagnosis::NoSync),
        }
    }

    /// Sets the front end's frequency and phases from an SSB that has been decoded.
    fn settle(
        &self,
        tape: &Tape,
        mut front: Front,
        reader: SsbReader,
        (pci, beam): (u16, Beam),
        reading: &Reading,
        bch: Bch,
    ) -> Result<Vec<Acquired>, Diagnosis> {
        let (spacing, mib) = (self.timing.spacing, Mib::read(bch).0);
        let sent = reader.rebuild(bch, beam, &reading.channel);
        let error_hz = frequency_error(&front, tape, &sent);
        let on_raster = self.choose_phases(&mut front, reading.turn, error_hz);
        let mut errors = reading.errors(&front);
        errors.frequency.value = 0.0;
        front.clock.correct(errors);

        let offset_hz = front.clock.frequency_hz;
        let nominal_hz = match on_raster.zip(self.centre_hz) {
            Some((_, centre_hz)) => front.ssb_hz as f64 - centre_hz,
            None => (offset_hz / f64::from(spacing.hz())).round() * f64::from(spacing.hz()),
        };
        let cell = FoundCell {
            pci,
            spacing,
            ssb_index: beam.index,
            k_ssb: mib.k_ssb,
            coreset0_index: mib.coreset0_index,
            // Each guess at the layout has its own.
            coreset0: Coreset::default(),
            search_space0: mib.search_space0,
            gscn: on_raster,
            ssb_offset_hz: nominal_hz,
            frequency_offset_hz: offset_hz - nominal_hz,
            mirrored: front.input.mirrored,
            snr_db: 10.0 * f64::from(reading.snr).log10(),
        };
        let proof = Proof {
            cell,
            front,
            reader,
            beam,
            bch,
        };
        let guesses = proof.guesses(tape);
        guesses.map_err(|obstacle| Diagnosis::Unusable { pci, obstacle })
    }

    /// The `turn` from symbol to symbol comes from the frequency error, which is roughly known, and
    /// from the phase compensation. Takes the place on the raster that explains it, and returns
    /// its GSCN if that is where the stated frequency puts the SSB.
    fn choose_phases(&self, front: &mut Front, turn: f32, error_hz: f64) -> Option<u32> {
        let seconds = front.symbol_seconds();
        let unexplained = |ssb_hz: u64| {
            let turns =
                f64::from(turn) / std::f64::consts::TAU + (ssb_hz as f64 - error_hz) * seconds;
            turns - turns.round()
        };
        let stated = self.centre_hz.and_then(|centre_hz| {
            let heard_hz = centre_hz + front.clock.frequency_hz;
            let (gscn, ssb_hz) = raster::nearest(heard_hz);
            let is_near = (ssb_hz as f64 - heard_hz).abs() < RASTER_REACH_HZ;
            (is_near && unexplained(ssb_hz).abs() < PHASE_TOLERANCE).then_some((gscn, ssb_hz))
        });
        // The phases repeat after 16 steps of either raster. Of the three places in a step below
        // 3 GHz, the middle one is near enough to the others.
        let nearest = |first: u64, step: u64| {
            let places = (0..16).map(|n| first + n * step);
            let place =
                places.min_by(|&a, &b| unexplained(a).abs().total_cmp(&unexplained(b).abs()));
            place.unwrap_or(first)
        };
        let above = Some(nearest(3_000_000_000, 1_440_000)).filter(|&hz| {
            self.timing.spacing == Spacing::Khz30 && unexplained(hz).abs() < PHASE_NOISE
        });
        let guess = || above.unwrap_or_else(|| nearest(150_000, 1_200_000));
        front.ssb_hz = stated.map_or_else(guess, |stated| stated.1);
        front.clock.frequency_hz += error_hz + unexplained(front.ssb_hz) / seconds;
        stated.map(|stated| stated.0)
    }
}

/// The frequency error within the first symbols of an SSB that should be `sent`. Half a subcarrier
/// to either side, they correlate as cos(πe) / (1/2 ∓ e), whatever their phases.
fn frequency_error(front: &Front, tape: &Tape, sent: &[Vec<Complex32>]) -> f64 {
    let spacing = f64::from(front.timing.spacing.hz());
    let [above, below] = [0.5, -0.5].map(|shift| {
        let mut front = front.clone();
        front.clock.frequency_hz += shift * spacing;
        let symbols = (ASSUMED_SYMBOL..).zip(sent).map(|(symbol, sent)| {
            correlate(&front.symbol(tape, symbol, ssb::SUBCARRIERS), sent).norm()
        });
        f64::from(symbols.sum::<f32>())
    });
    spacing / 2.0 * (above - below) / (above + below).max(1e-30)
}

/// The likeliest PCI and its score, of which noise gives each a mean of 1.
fn identify(elements: &ssb::Elements, sector: u16) -> (u16, f32) {
    /// The channel is the mean of the PSS over this many subcarriers to either side.
    const REACH: usize = 8;
    let pss = elements[0][SYNC_SUBCARRIERS]
        .iter()
        .zip(layout::pss(sector));
    let pss: Vec<Complex32> = pss.map(|(element, sign)| element * sign).collect();
    let equalise = |(k, element): (usize, &Complex32)| {
        let near = &pss[k.saturating_sub(REACH)..pss.len().min(k + REACH + 1)];
        element * near.iter().sum::<Complex32>().conj()
    };
    let sss: Vec<Complex32> = elements[2][SYNC_SUBCARRIERS]
        .iter()
        .enumerate()
        .map(equalise)
        .collect();
    let total = energy(&sss).max(1e-30);
    let score = |pci| {
        let terms = sss
            .iter()
            .zip(layout::sss(pci))
            .map(|(element, sign)| element * sign);
        (pci, terms.sum::<Complex32>().norm_sqr() / total)
    };
    let scores = (sector..1008).step_by(3).map(score);
    scores
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or_default()
}
