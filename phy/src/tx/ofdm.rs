//! OFDM (TS 36.211 6.12): the gain, the cyclic prefixes, and the inverse FFT by rustfft.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use num_complex::Complex32;
use phy_common::fft;
use phy_common::sample::SliceMut;
pub(super) use phy_common::transform::{General, Transform};

use super::grid::Grid;
use crate::cell::{Bandwidth, Cell};
use crate::layout::signals::SYNC_LEN;
use crate::layout::{fft_bin, symbol_start};
use crate::subframe::Subframe;

/// Writes these `symbols` of a valid subframe at their places in `target`, which holds a whole
/// subframe of each port in turn. Gives a bit for each of them that is not silent.
#[inline(always)]
pub(super) fn modulate(
    grid: &mut Grid,
    transform: &mut impl Transform,
    subframe: &Subframe,
    symbols: Range<usize>,
    mut target: SliceMut,
) -> u16 {
    grid.encode(subframe);
    let (fft_len, mut sounding) = (grid.fft_len(), 0);
    for port in 0..grid.ports() {
        let start = |symbol| 15 * fft_len * port + symbol_start(fft_len, symbol);
        for symbol in symbols.clone() {
            let place = start(symbol)..start(symbol + 1);
            let boosted = grid.boosted(port, subframe.subframe, symbol);
            let sync = grid.sync_waveform(subframe.subframe, symbol);
            let mut body = target.part(place.end - fft_len..place.end);
            let codes = grid.symbol(port, symbol);
            let has_elements = transform.transform_boosted(codes, boosted, body.part(0..fft_len));
            body.add(sync);
            target.part(place).repeat_from(fft_len);
            sounding |= u16::from(has_elements || !sync.is_empty()) << symbol;
        }
    }
    sounding
}

/// The amplitude of a reference signal's element.
pub(super) fn amplitude(bandwidth: Bandwidth) -> f32 {
    phy_common::transform::element_amplitude(bandwidth.prb())
}

/// The amplitude of a channel's element on one port: two ports share its power.
pub(super) fn channel_amplitude(cell: &Cell) -> f32 {
    amplitude(cell.bandwidth) * if cell.ports == 1 { 1.0 } else { FRAC_1_SQRT_2 }
}

/// The samples of a synchronisation signal alone, without the prefix.
pub(super) fn sync_waveform(
    signal: [Complex32; SYNC_LEN],
    fft_len: usize,
    amplitude: f32,
) -> Vec<Complex32> {
    let mut samples = vec![Complex32::ZERO; fft_len];
    for (subcarrier, value) in signal.into_iter().enumerate() {
        samples[fft_bin(fft_len, SYNC_LEN, subcarrier)] = value * amplitude;
    }
    fft::scalar_inverse(fft_len).process(&mut samples);
    samples
}
