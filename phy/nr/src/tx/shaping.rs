//! Softens the steps between symbols, which are what leaks into the adjacent channels.

use std::f32::consts::FRAC_PI_2;

use num_complex::Complex32;
use phy_common::sample::Sample;

use crate::cell::{Cell, SYMBOLS};
use crate::layout::Timing;

/// Lets each symbol run on into the start of the next prefix, and fade there as the next one rises.
pub(super) struct Shaper {
    cell: Cell,
    timing: Timing,
    /// A raised cosine, without its 0 and its 1.
    rise: Vec<f32>,
    /// How the latest symbol would go on, and whether that is more than silence.
    tail: Vec<Complex32>,
    has_tail: bool,
}

impl Shaper {
    pub(super) fn new(cell: Cell, timing: Timing) -> Self {
        // In 128ths of a symbol, of which a prefix has nine. The narrowest carriers have the
        // narrowest guard bands, so they give up more of their prefix.
        let steps = if cell.prb < 48 { 3 } else { 2 } * timing.fft_len / 128;
        let weight = |step| (FRAC_PI_2 * step as f32 / steps as f32).sin().powi(2);
        Self {
            cell,
            timing,
            rise: (1..steps).map(weight).collect(),
            tail: vec![Complex32::ZERO; steps - 1],
            has_tail: false,
        }
    }

    /// Shapes the `samples` of a slot, in which only the symbols of `sounding` have been written.
    /// Returns the symbols that sound afterwards.
    pub(super) fn shape<S: Sample>(&mut self, slot: u8, sounding: u16, samples: &mut [S]) -> u16 {
        let mut spread = sounding;
        for symbol in 0..SYMBOLS {
            let sounds = sounding >> symbol & 1 == 1;
            if !sounds && !self.has_tail {
                continue;
            }
            let place = self.timing.symbol_start(symbol)..self.timing.symbol_start(symbol + 1);
            let samples = &mut samples[place];
            if !sounds {
                samples.fill(S::zeroed());
                spread |= 1 << symbol;
            }
            for ((sample, &old), weight) in samples.iter_mut().zip(&self.tail).zip(&self.rise) {
                *sample = S::from_float(old + (sample.to_float() - old) * weight);
            }
            self.has_tail = sounds && self.is_followed_by_downlink(slot, symbol);
            if self.has_tail {
                let body = &samples[samples.len() - self.timing.fft_len..];
                for (tail, sample) in self.tail.iter_mut().zip(body) {
                    *tail = sample.to_float();
                }
                continue;
            }
            // The guard period and the uplink stay silent, so the symbol dies away within itself.
            self.tail.fill(Complex32::ZERO);
            for (sample, weight) in samples.iter_mut().rev().zip(&self.rise) {
                *sample = S::from_float(sample.to_float() * weight);
            }
        }
        spread
    }

    fn is_followed_by_downlink(&self, slot: u8, symbol: usize) -> bool {
        let next_slot = slot + ((symbol + 1) / SYMBOLS) as u8;
        (symbol + 1) % SYMBOLS < self.cell.downlink_symbols(next_slot).into()
    }
}
