//! Decodes blocks of system information, alone or together with the repeats that failed before.

use std::f32::consts::FRAC_1_SQRT_2;

use phy_common::clock::{Errors, Estimate};
use phy_common::tape::Tape;
use phy_common::vector::add;

use super::Common;
use super::estimate::{Smoother, confidence, correlate, energy, references, soft_bits};
use super::front::Front;
use super::ldpc::{self, Payload};
use super::mib::{Control, Mib};
use crate::cell::{SYMBOLS, Spacing};
use crate::coding::ldpc::{COLUMNS, Ldpc};
use crate::coreset::Candidate;
use crate::grant::{Grant, SiKind, Symbols};
use crate::slot::Block;
use crate::{Complex32, dci, layout};

/// SIB1 may change where the SFN is a multiple of this.
const SIB1_FRAMES: u64 = 16;

/// The sum of a block's transmissions that did not decode.
struct Failed {
    code: Ldpc,
    /// The slot of the first.
    time: u64,
    ratios: Vec<f32>,
}

/// The channel of one block.
struct Channel {
    /// On the block's subcarriers from the lowest, as it would be in symbol 0.
    gains: Vec<Complex32>,
    /// The radians by which each symbol is turned from the one before.
    turn: f32,
    turn_variance: f32,
    confidence: f32,
}

pub(super) struct Pdsch {
    pci: u16,
    spacing: Spacing,
    dmrs_position: u8,
    control: Control,
    common: Option<Common>,
    smoother: Smoother,
    scrambling: Vec<u8>,
    /// For SIB1, and for SI messages.
    failed: [Option<Failed>; 2],
}

impl Pdsch {
    pub(super) fn new(pci: u16, spacing: Spacing, mib: Mib, control: Control) -> Self {
        let most_bits = 2 * SYMBOLS * control.subcarriers.len();
        Self {
            pci,
            spacing,
            dmrs_position: mib.dmrs_position,
            control,
            common: None,
            smoother: Smoother::new(2, 0),
            scrambling: layout::pdsch_scrambling(pci).take(most_bits).collect(),
            failed: [None, None],
        }
    }

    pub(super) fn configure(&mut self, common: &Common) {
        self.common = Some(common.clone());
    }

    /// Whether enough is known to find such a block.
    pub(super) fn can_read(&self, kind: SiKind) -> bool {
        kind == SiKind::Sib1 || self.common.is_some()
    }

    /// The block of a DCI in the slot at `time`. One that decodes also corrects the frequency.
    pub(super) fn decode(
        &mut self,
        front: &mut Front,
        tape: &Tape,
        time: u64,
        (candidate, dci): (Candidate, u64),
    ) -> Option<Block> {
        let common = self
            .common
            .as_ref()
            .filter(|_| dci::kind(dci) == SiKind::Message);
        let grant = dci::unpack_grant(dci, self.control.coreset, candidate, |row| {
            let symbols = match common.filter(|common| !common.time_rows.is_empty()) {
                Some(common) => (*common.time_rows.get(usize::from(row))?)?,
                None => Symbols::default_row_at(row, self.dmrs_position)?,
            };
            Some(symbols).filter(|symbols| symbols.is_valid(self.dmrs_position))
        })?;
        let code = Ldpc::new(grant.tbs_bits()?.into());

        // SIB1 counts from CORESET 0, and all else from point A.
        let first_crb = common.map_or(0, |common| {
            let ssb_crb = common.offset_to_point_a / u16::from(self.spacing.slots_per_subframe());
            usize::from(ssb_crb).saturating_sub(self.control.coreset.offset.into())
        });
        let as_sent: Vec<usize> = (grant.prb_runs(self.control.coreset.prb, first_crb))
            .flatten()
            .collect();
        let mut blocks = as_sent.clone();
        blocks.sort_unstable();
        let (&lowest, &highest) = blocks.first().zip(blocks.last())?;
        let [first, end] =
            [lowest, highest + 1].map(|block| self.control.subcarriers.start + 12 * block as i32);
        let mut read = |symbol| front.symbol(tape, symbol, first..end);

        let with_dmrs: Vec<usize> = grant.symbols.dmrs(self.dmrs_position).collect();
        let slot = self.spacing.sfn_and_slot(time).1;
        let pilots = |&symbol: &usize| {
            let references = references(layout::dmrs(self.pci, slot, symbol));
            let elements = read(symbol).into_iter().step_by(2);
            // The DM-RS is 3 dB above the data.
            let all: Vec<Complex32> = (elements.zip(references.skip(6 * (first_crb + lowest))))
                .map(|(element, reference)| element * reference * FRAC_1_SQRT_2)
                .collect();
            let own = blocks
                .iter()
                .flat_map(|block| &all[6 * (block - lowest)..][..6]);
            (symbol, own.copied().collect())
        };
        let channel = self.estimate(&with_dmrs.iter().map(pilots).collect::<Vec<_>>(), &blocks);

        let mut equalised = Vec::with_capacity(grant.coded_bits() / 2);
        for symbol in (grant.symbols.range()).filter(|symbol| !with_dmrs.contains(symbol)) {
            let back = Complex32::from_polar(channel.confidence, -channel.turn * symbol as f32);
            let elements = read(symbol);
            for block in &as_sent {
                let gains = &channel.gains[12 * blocks.partition_point(|other| other < block)..];
                let elements = elements[12 * (block - lowest)..][..12].iter().zip(gains);
                equalised.extend(elements.map(|(element, gain)| element * gain.conj() * back));
            }
        }
        let soft = soft_bits(&equalised, &self.scrambling);
        let mut ratios = vec![0.0; COLUMNS * code.lifting];
        let deinterleaved = soft.iter().step_by(2).chain(soft.iter().skip(1).step_by(2));
        for (place, soft) in code.selection(grant.rv).zip(deinterleaved) {
            ratios[place] += soft;
        }

        let payload = self.combine(&grant, Failed { code, time, ratios })?;
        front.clock.correct(Errors {
            frequency: front.frequency_error(channel.turn, channel.turn_variance),
            timing: Estimate::NONE,
            drift: Estimate::NONE,
            is_strong: false,
        });
        Some(Block { grant, payload })
    }

    /// From the pilots of each symbol that has them, in these `blocks` from the lowest.
    fn estimate(&self, pilots: &[(usize, Vec<Complex32>)], blocks: &[usize]) -> Channel {
        let smooth = |mut pilots: &[Complex32]| -> Vec<Complex32> {
            let runs = blocks.chunk_by(|low, high| low + 1 == *high);
            let runs = runs.filter_map(|run| pilots.split_off(..6 * run.len()));
            runs.flat_map(|run| self.smoother.channel(run)).collect()
        };
        let (count, width) = (pilots.len() as f32, pilots[0].1.len());
        let mut turn = 0.0;
        let span = (pilots[pilots.len() - 1].0 - pilots[0].0) as f32;
        let smoothed: Vec<_> = pilots.iter().map(|pilots| smooth(&pilots.1)).collect();
        for pair in smoothed.windows(2) {
            turn += correlate(&pair[1], &pair[0]).arg() / span;
        }
        let mut gains = vec![Complex32::ZERO; 2 * width];
        for ((symbol, _), smoothed) in pilots.iter().zip(&smoothed) {
            let back = Complex32::from_polar(count.recip(), -turn * *symbol as f32);
            gains
                .iter_mut()
                .zip(smoothed)
                .for_each(|(gain, own)| *gain += own * back);
        }

        let mut residue = 0.0;
        for (symbol, pilots) in pilots {
            let forth = Complex32::cis(turn * *symbol as f32);
            let pairs = pilots.iter().zip(self.smoother.at_pilots(&gains));
            residue += pairs
                .map(|(pilot, gain)| (pilot - gain * forth).norm_sqr())
                .sum::<f32>();
        }
        // A pilot has half the noise of a data element, and a part of that went into the channel.
        let noise = 2.0 * residue / (width as f32 * (count - self.smoother.leverage(width)));
        let power = energy(&gains) / gains.len() as f32;
        let ratio = (noise / power.max(1e-30)).max(0.01);
        Channel {
            gains,
            turn,
            turn_variance: ratio * (1.0 + ratio / 4.0)
                / (2.0 * width as f32 * span * span).max(1e-9),
            confidence: confidence(power, noise),
        }
    }

    /// Nothing marks a repeat, but a wrong sum only fails its checks.
    fn combine(&mut self, grant: &Grant, mut latest: Failed) -> Option<Payload> {
        let per_frame = u64::from(self.spacing.slots_per_frame());
        let sib1_period = |time: u64| time / per_frame / SIB1_FRAMES;
        let kept = &mut self.failed[usize::from(grant.kind == SiKind::Message)];
        let earlier = kept.take().filter(|earlier| {
            earlier.code == latest.code
                && match grant.kind {
                    SiKind::Sib1 => sib1_period(earlier.time) == sib1_period(latest.time),
                    // No SI message comes round again in less than eight frames.
                    SiKind::Message => latest.time - earlier.time < 4 * per_frame,
                }
        });
        let mut payload = ldpc::decode(latest.code, &latest.ratios);
        if let (None, Some(earlier)) = (&payload, earlier) {
            add(&mut latest.ratios, &earlier.ratios);
            latest.time = earlier.time;
            payload = ldpc::decode(latest.code, &latest.ratios);
        }
        *kept = payload.is_none().then_some(latest);
        payload
    }
}
