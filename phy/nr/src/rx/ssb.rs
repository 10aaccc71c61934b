//! Reads the SSB of a known cell: whether it is there, the clock's errors, and the MIB.

use std::f64::consts::TAU;
use std::ops::Range;

use phy_common::clock::{Errors, Estimate};
use phy_common::element::qpsk;
use phy_common::tape::Tape;

use super::estimate::{Smoother, correlate, energy, references, soft_bits};
use super::front::Front;
use super::polar;
use crate::Complex32;
use crate::beams::{MAX_BEAMS, SSB_SUBCARRIERS, SSB_SYMBOLS};
use crate::coding::bch::{Bch, Scrambler};
use crate::coding::polar::Polar;
use crate::layout::{self, PBCH_BITS, SYNC_LEN, SYNC_SUBCARRIERS};

/// The SSB's subcarriers, counted from its centre.
pub(super) const SUBCARRIERS: Range<i32> = -120..120;
/// Noise reaches this score once in ten thousand times.
const HEARD: f32 = 12.0;
/// The distance in subcarriers over which the delay is measured: it may be 1/16 of a symbol.
const LAG: usize = 8;
/// The PBCH's pilots in its first symbol, and in its last.
const PILOTS: usize = SSB_SUBCARRIERS / 4;

/// The four symbols of an SSB.
pub(super) type Elements = [Vec<Complex32>; SSB_SYMBOLS];

pub(super) fn demodulate(front: &mut Front, tape: &Tape, first_symbol: usize) -> Elements {
    [0, 1, 2, 3].map(|n| front.symbol(tape, first_symbol + n, SUBCARRIERS))
}

/// One SSB of a burst.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beam {
    pub(super) index: u8,
    /// Which of the eight DM-RS it has. That is its index, except that a cell with only four
    /// places adds 4 in the second half of a frame (TS 38.211 7.4.1.4.1).
    pub(super) dmrs: u8,
}

/// What the SSS and the PBCH's DM-RS show.
pub(super) struct Reading {
    /// How well they agree. Noise gives a mean of 2.
    pub(super) score: f32,
    /// The radians by which each symbol is turned from the one before.
    pub(super) turn: f32,
    /// In the symbol of the SSS.
    pub(super) channel: Vec<Complex32>,
    /// The signal to noise ratio of an element.
    pub(super) snr: f32,
}

impl Reading {
    pub(super) fn is_heard(&self) -> bool {
        self.score > HEARD
    }

    /// Whether a failure at this level has another cause than noise.
    pub(super) fn is_strong(&self) -> bool {
        self.is_heard() && self.snr > 1.0
    }

    pub(super) fn errors(&self, front: &Front) -> Errors {
        let noise = self.snr.clamp(0.05, 100.0).recip();
        let noise = noise * (1.0 + noise / 3.0);
        let slope = correlate(&self.channel[LAG..], &self.channel).arg();
        let symbol_seconds = f64::from(front.timing.spacing.hz()).recip();
        Errors {
            frequency: front.frequency_error(self.turn, noise / (4 * PILOTS) as f32),
            timing: Estimate {
                value: -f64::from(slope) / (TAU * LAG as f64) * symbol_seconds,
                variance: (f64::from(noise) + 0.1) * (7e-4 * symbol_seconds).powi(2),
            },
            drift: Estimate::NONE,
            is_strong: self.is_strong(),
        }
    }
}

#[derive(Clone)]
pub(super) struct SsbReader {
    pci: u16,
    sss: [f32; SYNC_LEN],
    smoother: Smoother,
    code: Polar,
    scrambler: Scrambler,
    /// For all eight indices.
    scrambling: Vec<u8>,
}

impl SsbReader {
    pub(super) fn new(pci: u16) -> Self {
        Self {
            pci,
            sss: layout::sss(pci),
            smoother: Smoother::new(4, usize::from(pci % 4)),
            code: Polar::for_bch(),
            scrambler: Scrambler::new(pci),
            scrambling: layout::pbch_scrambling(pci)
                .take(MAX_BEAMS * PBCH_BITS)
                .collect(),
        }
    }

    pub(super) fn measure(&self, elements: &Elements, dmrs: u8) -> Reading {
        let pilots: Vec<Complex32> = layout::pbch_elements(self.pci, true)
            .zip(references(layout::pbch_dmrs(self.pci, dmrs)))
            .map(|((symbol, k), reference)| elements[symbol][k] * reference)
            .collect();
        let [before, after] = [&pilots[..PILOTS], &pilots[pilots.len() - PILOTS..]]
            .map(|pilots| self.smoother.channel(pilots));

        let sss = elements[2][SYNC_SUBCARRIERS].iter().zip(self.sss);
        let sss: Vec<Complex32> = sss.map(|(element, sign)| element * sign).collect();
        let mut score = 0.0;
        let [since, until] = [&before, &after].map(|channel| {
            let terms = sss.iter().zip(&channel[SYNC_SUBCARRIERS]);
            let terms: Vec<Complex32> = terms.map(|(sss, channel)| sss * channel.conj()).collect();
            let sum: Complex32 = terms.iter().sum();
            score += sum.norm_sqr() / energy(&terms).max(1e-30);
            sum
        });
        // The outer symbols give the turn more exactly, but only up to half a circle.
        let rough = (since + until.conj()).arg();
        let turn = rough + (correlate(&after, &before) * Complex32::cis(-2.0 * rough)).arg() / 2.0;
        let step = Complex32::cis(turn);
        let mean =
            |(before, after): (&Complex32, &Complex32)| (before * step + after * step.conj()) / 2.0;

        // Nothing is sent beside the PSS.
        let empty = [
            &elements[0][..SYNC_SUBCARRIERS.start],
            &elements[0][SYNC_SUBCARRIERS.end..],
        ];
        let noise = empty.map(energy).iter().sum::<f32>() / (SSB_SUBCARRIERS - SYNC_LEN) as f32;
        let total = (energy(&elements[1]) + energy(&elements[3])) / (2 * SSB_SUBCARRIERS) as f32;
        Reading {
            score,
            turn,
            channel: before.iter().zip(&after).map(mean).collect(),
            snr: (total / noise.max(1e-30) - 1.0).clamp(1e-2, 1e6),
        }
    }

    /// The payload of the PBCH, if it passes its CRC.
    pub(super) fn decode(&self, elements: &Elements, reading: &Reading, index: u8) -> Option<Bch> {
        let back = [2.0, 1.0, 0.0, -1.0].map(|symbols| Complex32::cis(symbols * reading.turn));
        let equalised: Vec<Complex32> = layout::pbch_elements(self.pci, false)
            .map(|(symbol, k)| elements[symbol][k] * reading.channel[k].conj() * back[symbol])
            .collect();
        let soft = soft_bits(&equalised, self.scrambling(index));
        polar::decode(&self.code, &soft, |message| {
            (message as u16 == 0).then(|| self.scrambler.unpack((message >> 16) as u32))
        })
    }

    /// The SSB that carries `bch`, as it would come through `channel`.
    pub(super) fn rebuild(&self, bch: Bch, beam: Beam, channel: &[Complex32]) -> Elements {
        let mut elements: Elements =
            std::array::from_fn(|_| vec![Complex32::ZERO; SSB_SUBCARRIERS]);
        for (symbol, signal) in [(0, layout::pss(self.pci)), (2, self.sss)] {
            for (k, sign) in SYNC_SUBCARRIERS.zip(signal) {
                elements[symbol][k] = channel[k] * sign;
            }
        }
        let bits = self.code.encode(u64::from(self.scrambler.pack(bch)) << 16);
        let pairs = bits.chunks(2).zip(self.scrambling(beam.index).chunks(2));
        let data = pairs.map(|(bits, c)| qpsk(bits[0] ^ c[0], bits[1] ^ c[1]));
        let pilots = references(layout::pbch_dmrs(self.pci, beam.dmrs)).map(|pilot| pilot.conj());
        let data = layout::pbch_elements(self.pci, false).zip(data);
        for ((symbol, k), value) in data.chain(layout::pbch_elements(self.pci, true).zip(pilots)) {
            elements[symbol][k] = channel[k] * value;
        }
        elements
    }

    fn scrambling(&self, index: u8) -> &[u8] {
        &self.scrambling[usize::from(index) * PBCH_BITS..]
    }
}
