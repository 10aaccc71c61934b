//! OFDM (TS 38.211 5.3.1 and 5.4): the level, phase compensation and the cyclic prefixes.

use std::f32::consts::SQRT_2;

use num_complex::Complex32;
use phy_common::Vectors;
use phy_common::element::SILENT;
use phy_common::fft;
use phy_common::rows::Rows;
use phy_common::sample::SliceMut;
use phy_common::transform::{ScaledTransform, element_amplitude, fastest_scaled};
use phy_common::vector::{turned, vectorised};

use super::grid::{Grid, dmrs_symbols, pbch_symbols};
use crate::beams::SSB_SUBCARRIERS;
use crate::cell::{Cell, SYMBOLS};
use crate::layout::{self, SYNC_LEN, SYNC_SUBCARRIERS, Timing};
use crate::slot::Slot;

/// Codes and modulates slots.
pub(super) struct Modulator {
    /// That of one resource element.
    pub(super) amplitude: f32,
    cell: Cell,
    timing: Timing,
    vectors: Vectors,
    instructions: &'static str,
    transform: Box<dyn ScaledTransform>,
    grid: Grid,
    /// By slot of the subframe, and by symbol.
    phases: Vec<[Complex32; SYMBOLS]>,
    /// The slot and symbol of each PSS and SSS, and its samples without the prefix.
    sync: Vec<((u8, usize), Vec<Complex32>)>,
    /// Room for one part of a symbol that has two levels, and for its samples.
    part: (Rows, Vec<Complex32>),
}

impl Modulator {
    pub(super) fn new(cell: Cell, timing: Timing, vectors: Vectors) -> Self {
        let amplitude = element_amplitude(cell.prb.into());
        let (instructions, transform) =
            fastest_scaled(vectors, cell.subcarriers(), timing.fft_len, amplitude);
        let phase = |slot, symbol| turned(timing.compensation(cell.frequency_hz, slot, symbol));
        let signals = [(0, layout::pss(cell.pci)), (2, layout::sss(cell.pci))];
        let sync = cell.beams.indices().flat_map(|index| {
            let (slot, first) = (
                cell.ssb_case.slot(index),
                cell.ssb_case.symbols(index).start,
            );
            signals.map(|(n, signal)| {
                let gain = phase(slot, first + n) * amplitude;
                (
                    (slot, first + n),
                    waveform(&cell, timing.fft_len, signal, gain),
                )
            })
        });
        Self {
            amplitude,
            cell,
            timing,
            vectors,
            instructions,
            transform,
            grid: Grid::new(cell, timing.fft_len),
            phases: (0..cell.spacing.slots_per_subframe())
                .map(|slot| std::array::from_fn(|symbol| phase(slot, symbol)))
                .collect(),
            sync: sync.collect(),
            part: (
                Rows::new(1, cell.subcarriers(), timing.fft_len),
                vec![Complex32::ZERO; timing.fft_len],
            ),
        }
    }

    pub(super) fn instructions(&self) -> &'static str {
        self.instructions
    }

    /// Writes these `symbols` of a valid slot at their places among a whole slot's `samples`.
    pub(super) fn render(&mut self, slot: &Slot, symbols: u16, samples: SliceMut) {
        match self.vectors {
            Vectors::Scalar => self.modulate(slot, symbols, samples),
            _ => vectorised(
                #[inline(always)]
                || self.modulate(slot, symbols, samples),
            ),
        }
    }

    #[inline(always)]
    fn modulate(&mut self, slot: &Slot, symbols: u16, mut target: SliceMut) {
        self.grid.encode(slot, symbols);
        let phases = self.phases[usize::from(slot.slot) % self.phases.len()];
        let boosted = (slot.block.as_ref()).map_or(0, |block| dmrs_symbols(block.grant.symbols));
        let (with_pbch, timing) = (pbch_symbols(&self.cell, slot), self.timing);
        for symbol in (0..SYMBOLS).filter(|symbol| symbols >> symbol & 1 == 1) {
            let place = timing.symbol_start(symbol)..timing.symbol_start(symbol + 1);
            let mut body = target.part(place.end - timing.fft_len..place.end);
            let (codes, whole) = (self.grid.symbol(symbol), body.part(0..timing.fft_len));
            match (boosted >> symbol & 1, with_pbch >> symbol & 1) {
                (0, _) => (self.transform).transform_scaled(codes, phases[symbol], whole),
                (_, 0) => (self.transform).transform_scaled(codes, phases[symbol] * SQRT_2, whole),
                _ => self.modulate_two_levels(symbol, phases[symbol], whole),
            }
            if with_pbch != 0
                && let Some((_, sync)) = self.sync.iter().find(|sync| sync.0 == (slot.slot, symbol))
            {
                body.add(sync);
            }
            target.part(place).repeat_from(timing.fft_len);
        }
    }

    /// A symbol with a PBCH and, 3 dB above it, the DM-RS of a block beside the SSB.
    fn modulate_two_levels(&mut self, symbol: usize, phase: Complex32, mut body: SliceMut) {
        let (codes, (part, samples)) = (self.grid.symbol(symbol).codes(), &mut self.part);
        let first = self.cell.ssb_first_subcarrier();
        let ssb = first..first + SSB_SUBCARRIERS;
        part.symbol_mut(0).copy_from_slice(codes);
        part.symbol_mut(0)[ssb.clone()].fill(SILENT);
        let whole = body.part(0..samples.len());
        (self.transform).transform_scaled(part.symbol(0), phase * SQRT_2, whole);
        part.symbol_mut(0).fill(SILENT);
        part.symbol_mut(0)[ssb.clone()].copy_from_slice(&codes[ssb]);
        (self.transform).transform_scaled(part.symbol(0), phase, SliceMut::Cf32(samples));
        body.add(samples);
    }
}

/// The samples of a synchronisation signal alone.
fn waveform(
    cell: &Cell,
    fft_len: usize,
    signal: [f32; SYNC_LEN],
    gain: Complex32,
) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; fft_len];
    let lowest_bin = fft_len - cell.subcarriers() / 2 + cell.ssb_first_subcarrier();
    for (subcarrier, value) in SYNC_SUBCARRIERS.zip(signal) {
        samples[(lowest_bin + subcarrier) % fft_len] = gain * value;
    }
    fft::scalar_inverse(fft_len).process(&mut samples);
    samples
}
