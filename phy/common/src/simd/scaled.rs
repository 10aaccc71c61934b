//! The tabled transform with a gain, compiled for each set of instructions.

use num_complex::Complex32;

use super::Tabled;
use crate::Vectors;
use crate::rows::Symbol;
use crate::sample::SliceMut;
use crate::transform::{Centre, ScaledTransform};

/// The widest transform that `vectors`, the processor and `fft_len` allow, and its name.
pub(crate) fn fastest_scaled(
    vectors: Vectors,
    subcarriers: usize,
    fft_len: usize,
    amplitude: f32,
) -> Option<(&'static str, Box<dyn ScaledTransform>)> {
    macro_rules! choose {
        ($lanes:ty, $name:literal, $features:literal, $allowed:pat) => {
            if let ($allowed, Some(proof)) = (vectors, <$lanes>::detect()) {
                let tabled = Tabled::new(proof, subcarriers, Centre::Used, fft_len, amplitude)?;
                return Some(($name, Box::new(tabled)));
            }
        };
    }
    crate::for_each_instruction_set!(choose);
    None
}

macro_rules! scaled {
    ($lanes:ty, $name:literal, $features:literal, $allowed:pat) => {
        impl ScaledTransform for Tabled<$lanes> {
            fn transform_scaled(&mut self, symbol: Symbol, gain: Complex32, out: SliceMut) {
                #[target_feature(enable = $features)]
                fn run(
                    tabled: &mut Tabled<$lanes>,
                    symbol: Symbol,
                    gain: Complex32,
                    out: SliceMut,
                ) {
                    tabled.run(symbol, None, gain, out);
                }
                // SAFETY: `self` holds vectors, which exist only once `detect` has found these features.
                unsafe { run(self, symbol, gain, out) }
            }
        }
    };
}

crate::for_each_instruction_set!(scaled);
