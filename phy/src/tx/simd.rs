//! The engines for AVX2, AVX-512 and NEON. Each is the whole path from blocks to samples, inlined into
//! one function that may use those instructions; this is why that path is `#[inline(always)]`.

#![allow(unsafe_code, reason = "vector instructions")]

use std::ops::Range;

use phy_common::sample::SliceMut;
use phy_common::simd::Tabled;
use phy_common::transform::Centre;

use super::Vectors;
use super::engine::Engine;
use super::grid::Grid;
use super::ofdm;
use crate::subframe::Subframe;

/// The widest engine that `vectors`, the processor and `fft_len` allow.
pub(super) fn choose(
    vectors: Vectors,
    subcarriers: usize,
    fft_len: usize,
    amplitude: f32,
) -> Option<Box<dyn Engine>> {
    macro_rules! choose {
        ($lanes:ty, $name:literal, $features:literal, $allowed:pat) => {
            if let ($allowed, Some(proof)) = (vectors, <$lanes>::detect()) {
                let tabled = Tabled::new(proof, subcarriers, Centre::Skipped, fft_len, amplitude)?;
                return Some(Box::new(tabled));
            }
        };
    }
    phy_common::for_each_instruction_set!(choose);
    None
}

macro_rules! engine {
    ($lanes:ty, $name:literal, $features:literal, $allowed:pat) => {
        impl Engine for Tabled<$lanes> {
            fn name(&self) -> &'static str {
                $name
            }

            fn render(
                &mut self,
                grid: &mut Grid,
                subframe: &Subframe,
                symbols: Range<usize>,
                target: SliceMut,
            ) -> u16 {
                #[target_feature(enable = $features)]
                fn modulate(
                    transform: &mut Tabled<$lanes>,
                    grid: &mut Grid,
                    subframe: &Subframe,
                    symbols: Range<usize>,
                    target: SliceMut,
                ) -> u16 {
                    ofdm::modulate(grid, transform, subframe, symbols, target)
                }
                // SAFETY: `self` holds vectors, which exist only once `detect` has found these features.
                unsafe { modulate(self, grid, subframe, symbols, target) }
            }
        }
    };
}

phy_common::for_each_instruction_set!(engine);
