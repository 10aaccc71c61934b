//! Keeps what the search has come across, to say at the end why it found no cell.

use phy_common::tape::{Tape, varies};

use super::acquire::Acquirer;
use super::{Diagnosis, Obstacle};
use crate::layout::Timing;
use crate::{Complex32, Spacing};

/// The FFT lengths of the usual sample rates.
const USUAL_FFT_LENS: [usize; 6] = [512, 768, 1024, 1536, 2048, 4096];
/// Samples kept to try other rates on: 21 ms at 30.72 Msps.
const EXCERPT_LEN: i64 = 645_120;
/// A handset expects an SSB at least this often (TS 38.213 4.1).
const SSB_PERIOD_MS: f64 = 20.0;

pub(super) struct Evidence {
    furthest: Diagnosis,
    /// The first samples that are not silent.
    excerpt: Tape,
}

impl Evidence {
    pub(super) fn new() -> Self {
        Self {
            furthest: Diagnosis::Silent,
            excerpt: Tape::default(),
        }
    }

    /// Takes the samples that follow those of the last call.
    pub(super) fn keep(&mut self, samples: &[Complex32]) {
        let room = (EXCERPT_LEN - self.excerpt.end()) as usize;
        if self.furthest != Diagnosis::Found && (self.excerpt.end() > 0 || varies(samples)) {
            self.excerpt.append(&samples[..room.min(samples.len())]);
        }
    }

    pub(super) fn note(&mut self, outcome: Diagnosis) {
        self.furthest = self.furthest.or_further(outcome);
        if outcome == Diagnosis::Found {
            self.excerpt = Tape::default();
        }
    }

    /// For a recording of this many `samples` at `sample_rate`.
    pub(super) fn conclude(&self, sample_rate: u32, samples: i64) -> Diagnosis {
        let milliseconds = samples as f64 * 1e3 / f64::from(sample_rate);
        let is_settled = match self.furthest {
            // At half or twice its rate, an SSB looks like one of the other spacing.
            Diagnosis::Unusable { obstacle, .. } => obstacle != Obstacle::OtherSpacing,
            furthest => furthest == Diagnosis::Found,
        };
        if is_settled {
            return self.furthest;
        }
        let mut others = USUAL_FFT_LENS
            .into_iter()
            .filter_map(|fft_len| self.try_length(fft_len));
        match others.find(|other| other.0 != sample_rate) {
            Some((sample_rate, pci)) => Diagnosis::WrongRate { sample_rate, pci },
            None if !self.furthest.is_nr() && milliseconds < SSB_PERIOD_MS => {
                Diagnosis::TooShort { milliseconds }
            }
            None => self.furthest,
        }
    }

    /// The sample rate and the identity of a cell whose symbols have this length.
    fn try_length(&self, fft_len: usize) -> Option<(u32, u16)> {
        for spacing in [Spacing::Khz15, Spacing::Khz30] {
            let timing = Timing { spacing, fft_len };
            let span = 0..self.excerpt.end().min(41 * timing.slot_len() as i64);
            match Acquirer::new(timing, None).acquire(&self.excerpt, span, false) {
                Ok(acquired) => return Some((timing.sample_rate(), acquired[0].cell.pci)),
                Err(outcome) if outcome.is_nr() => {}
                Err(_) => break,
            }
        }
        None
    }
}
