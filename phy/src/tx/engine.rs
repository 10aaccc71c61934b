//! Chooses, once, the code that renders subframes on this processor.

use std::ops::Range;

use phy_common::fft;
use phy_common::sample::SliceMut;
use phy_common::transform::Centre;

use super::Vectors;
use super::grid::Grid;
use super::ofdm::{self, General};
use crate::cell::Cell;
use crate::subframe::Subframe;

/// Codes and modulates subframes with one set of instructions.
pub(super) trait Engine: Send {
    fn name(&self) -> &'static str;

    /// See [`ofdm::modulate`].
    fn render(
        &mut self,
        grid: &mut Grid,
        subframe: &Subframe,
        symbols: Range<usize>,
        target: SliceMut,
    ) -> u16;
}

/// The fastest engine that `vectors` allows.
pub(super) fn choose(vectors: Vectors, cell: &Cell, fft_len: usize) -> Box<dyn Engine> {
    let amplitude = ofdm::channel_amplitude(cell);
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(engine) =
        super::simd::choose(vectors, cell.bandwidth.subcarriers(), fft_len, amplitude)
    {
        return engine;
    }
    let (name, fft) = fft::inverse_within(vectors, fft_len);
    Box::new(Portable {
        name,
        transform: General::new(fft, Centre::Skipped, amplitude),
    })
}

struct Portable {
    name: &'static str,
    transform: General,
}

impl Engine for Portable {
    fn name(&self) -> &'static str {
        self.name
    }

    fn render(
        &mut self,
        grid: &mut Grid,
        subframe: &Subframe,
        symbols: Range<usize>,
        target: SliceMut,
    ) -> u16 {
        ofdm::modulate(grid, &mut self.transform, subframe, symbols, target)
    }
}
