//! The transform in vector instructions. Each instruction set has a file of its own, and the other
//! files are portable. Callers inline it into a function that may use that set.

#![allow(unsafe_code, reason = "vector instructions")]

mod bands;
mod butterflies;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod scaled;
mod tabled;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use self::lanes::Lanes;
#[cfg(target_arch = "aarch64")]
pub use self::neon::Neon;
pub(crate) use self::scaled::fastest_scaled;
pub use self::tabled::Tabled;
#[cfg(target_arch = "x86_64")]
pub use self::x86::{Avx2, Avx512};

/// Calls the macro `$each` for each instruction set of this architecture, the widest first, with
/// its vector, its name, its target features, and the [`Vectors`](crate::Vectors) that allow it.
#[macro_export]
macro_rules! for_each_instruction_set {
    ($each:ident) => {
        #[cfg(target_arch = "x86_64")]
        $each!(
            $crate::simd::Avx512,
            "avx512",
            "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi1,bmi2,popcnt",
            $crate::Vectors::Auto
        );
        #[cfg(target_arch = "x86_64")]
        $each!(
            $crate::simd::Avx2,
            "avx2",
            "avx2,fma,bmi1,bmi2,popcnt",
            $crate::Vectors::Auto | $crate::Vectors::Avx2
        );
        #[cfg(target_arch = "aarch64")]
        $each!(
            $crate::simd::Neon,
            "neon",
            "neon",
            $crate::Vectors::Auto | $crate::Vectors::Avx2
        );
    };
}
