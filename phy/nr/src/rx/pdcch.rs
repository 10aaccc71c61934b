//! Finds the DCIs of a slot. It tries every place of levels 4, 8 and 16 in CORESET 0.

use phy_common::tape::Tape;

use super::estimate::{Smoother, correlate, references, soft_bits};
use super::front::Front;
use super::mib::Control;
use super::polar;
use crate::coding::polar::Polar;
use crate::coreset::Candidate;
use crate::dci::{self, Dci};
use crate::{Complex32, SYMBOLS, layout};

/// A candidate is decoded if its pilots are this many standard deviations smoother than noise.
/// That spares the time, and nearly all of the list decoder's chances to pass a CRC with noise.
const SMOOTHNESS: f32 = 3.0;

/// One bundle of REGs, which a cell may send with a phase of its own.
struct Bundle {
    /// The energy of the pilots, and the part of it that the channel explains.
    energy: f32,
    explained: f32,
}

pub(super) struct Pdcch {
    pci: u16,
    control: Control,
    smoother: Smoother,
    /// The highest level comes first.
    codes: [(u8, Polar); 3],
    scrambling: Vec<u8>,
}

impl Pdcch {
    pub(super) fn new(pci: u16, control: Control) -> Self {
        let len = dci::len(control.coreset);
        Self {
            pci,
            control,
            smoother: Smoother::new(4, 1),
            codes: [16, 8, 4].map(|level| (level, Polar::for_dci(len, level))),
            scrambling: layout::pdcch_scrambling(pci).take(16 * 108).collect(),
        }
    }

    /// The DCIs in a CORESET that starts in `first_symbol`.
    pub(super) fn decode(
        &self,
        front: &mut Front,
        tape: &Tape,
        slot: u8,
        first_symbol: u8,
    ) -> Vec<(Candidate, Dci)> {
        let (coreset, first) = (self.control.coreset, usize::from(first_symbol));
        let end = first + usize::from(coreset.symbols);
        if end > SYMBOLS {
            return Vec::new();
        }
        let symbols: Vec<Vec<Complex32>> = (first..end)
            .map(|symbol| front.symbol(tape, symbol, self.control.subcarriers.clone()))
            .collect();
        let (bundles, channel) = self.estimate(&symbols, slot, first);

        let blocks_per_bundle = 6 / symbols.len();
        // In noise, the explained share is that of a few degrees of freedom among 18 pilots a bundle.
        let of_noise = self.smoother.leverage(3 * blocks_per_bundle) / symbols.len() as f32;
        let mut found: Vec<(Candidate, Dci)> = Vec::new();
        for (level, code) in &self.codes {
            let deviation = (of_noise * (1.0 - of_noise) / (18.0 * f32::from(*level))).sqrt();
            for candidate in coreset.candidates(*level, coreset.cces() / level) {
                if found
                    .iter()
                    .any(|found| found.0.cces().contains(&candidate.first_cce))
                {
                    continue;
                }
                let blocks = layout::pdcch_blocks(coreset, self.pci, candidate);
                let own = blocks.clone().step_by(blocks_per_bundle);
                let own = own.map(|block| &bundles[block / blocks_per_bundle]);
                let (energy, explained) = own.fold((0.0, 0.0), |sum, bundle| {
                    (sum.0 + bundle.energy, sum.1 + bundle.explained)
                });
                if explained <= energy * (of_noise + SMOOTHNESS * deviation) {
                    continue;
                }
                let data = blocks
                    .flat_map(|block| 12 * block..12 * (block + 1))
                    .filter(|k| k % 4 != 1);
                let equalised: Vec<Complex32> = (symbols.iter())
                    .flat_map(|elements| data.clone().map(|k| elements[k] * channel[k].conj()))
                    .collect();
                let soft = soft_bits(&equalised, &self.scrambling);
                let dci = polar::decode(code, &soft, |message| dci::unpack(message, coreset));
                let candidate = Candidate {
                    first_symbol,
                    ..candidate
                };
                found.extend(dci.map(|dci| (candidate, dci)));
            }
        }
        found
    }

    /// The bundles from the lowest, and the channel on every subcarrier.
    fn estimate(
        &self,
        symbols: &[Vec<Complex32>],
        slot: u8,
        first: usize,
    ) -> (Vec<Bundle>, Vec<Complex32>) {
        let count = symbols.len() as f32;
        let mut means = vec![Complex32::ZERO; self.control.subcarriers.len() / 4];
        let mut energies = vec![0.0; means.len()];
        for (symbol, elements) in (first..).zip(symbols) {
            let references = references(layout::dmrs(self.pci, slot, symbol));
            for (n, (element, reference)) in self
                .smoother
                .at_pilots(elements)
                .zip(references)
                .enumerate()
            {
                means[n] += element * reference / count;
                energies[n] += element.norm_sqr();
            }
        }
        let pilots = 18 / symbols.len();
        let mut channel = Vec::with_capacity(self.control.subcarriers.len());
        let bundle = |(means, energies): (&[Complex32], &[f32])| {
            let own = self.smoother.channel(means);
            let explained = count * correlate(means, self.smoother.at_pilots(&own)).re;
            channel.extend(own);
            Bundle {
                energy: energies.iter().sum(),
                explained,
            }
        };
        let bundles = means
            .chunks(pilots)
            .zip(energies.chunks(pilots))
            .map(bundle)
            .collect();
        (bundles, channel)
    }
}
