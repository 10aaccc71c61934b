//! The vector operations of AVX2 and AVX-512.
//!
//! The methods are safe to call because a value of either type proves that the processor has its
//! instructions: the only way to a first value is `detect`.

use std::arch::x86_64::*;

use num_complex::Complex32;

use super::Lanes;
use crate::sample::{Ci16, FULL_SCALE};
use crate::transform::CEILING;

macro_rules! lanes {
    (
        $name:ident($vector:ty), $samples:expr,
        $splat:ident, $load:ident, $store:ident, $add:ident, $sub:ident, $mul:ident,
        $fmadd:ident, $fnmadd:ident, $fmsub:ident, $unpack_low:ident, $unpack_high:ident,
        $min:ident, $max:ident, $store_ci16:ident
    ) => {
        /// A vector, and the proof that the processor has its instructions.
        #[derive(Clone, Copy)]
        pub struct $name($vector);

        impl Lanes for $name {
            const SAMPLES: &[usize] = &$samples;

            #[inline(always)]
            fn prefetch(line: &[u8]) {
                // SAFETY: every x86-64 has the instruction, and it cannot fault.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) }
            }

            #[inline(always)]
            fn splat(self, value: f32) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn load(self, values: &[f32]) -> Self {
                let values = &values[..Self::SAMPLES.len()];
                // SAFETY: `self` proves the instruction, and the slice is one vector long.
                Self(unsafe { $load(values.as_ptr()) })
            }

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $add(self.0, other.0) })
            }

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $sub(self.0, other.0) })
            }

            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $mul(self.0, other.0) })
            }

            #[inline(always)]
            fn add_product(self, a: Self, b: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $fmadd(a.0, b.0, self.0) })
            }

            #[inline(always)]
            fn sub_product(self, a: Self, b: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $fnmadd(a.0, b.0, self.0) })
            }

            #[inline(always)]
            fn mul_sub(self, a: Self, b: Self) -> Self {
                // SAFETY: `self` proves that the processor has the instruction.
                Self(unsafe { $fmsub(self.0, a.0, b.0) })
            }

            #[inline(always)]
            fn clamp(self) -> Self {
                // SAFETY: `self` proves that the processor has the instructions.
                Self(unsafe { $min($max(self.0, $splat(-CEILING)), $splat(CEILING)) })
            }

            #[inline(always)]
            fn store_ci16(self, imaginary: Self, samples: &mut [Ci16]) {
                $store_ci16(self, imaginary, samples);
            }

            #[inline(always)]
            fn store_cf32(self, imaginary: Self, samples: &mut [Complex32]) {
                let (re, im) = (self.clamp().0, imaginary.clamp().0);
                let lanes = Self::SAMPLES.len();
                let floats: *mut f32 = samples[..lanes].as_mut_ptr().cast();
                // SAFETY: `self` proves the instructions, and `lanes` complex numbers are two
                // vectors of floats.
                unsafe {
                    $store(floats, $unpack_low(re, im));
                    $store(floats.add(lanes), $unpack_high(re, im));
                }
            }
        }
    };
}

lanes! {
    Avx2(__m256), [0, 1, 4, 5, 2, 3, 6, 7],
    _mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps,
    _mm256_fmadd_ps, _mm256_fnmadd_ps, _mm256_fmsub_ps, _mm256_unpacklo_ps, _mm256_unpackhi_ps,
    _mm256_min_ps, _mm256_max_ps, pack_avx2
}

lanes! {
    Avx512(__m512), [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15],
    _mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps,
    _mm512_fmadd_ps, _mm512_fnmadd_ps, _mm512_fmsub_ps, _mm512_unpacklo_ps, _mm512_unpackhi_ps,
    _mm512_min_ps, _mm512_max_ps, pack_avx512
}

/// The packing saturates, which is the clamp.
#[inline(always)]
fn pack_avx2(re: Avx2, im: Avx2, samples: &mut [Ci16]) {
    let target = samples[..Avx2::SAMPLES.len()].as_mut_ptr().cast();
    let [re, im] = [
        re.mul(re.splat(FULL_SCALE)).0,
        im.mul(im.splat(FULL_SCALE)).0,
    ];
    // SAFETY: the vectors prove the instructions, and eight samples are one vector long.
    unsafe {
        let low = _mm256_cvtps_epi32(_mm256_unpacklo_ps(re, im));
        let high = _mm256_cvtps_epi32(_mm256_unpackhi_ps(re, im));
        let packed = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi32(low, high));
        _mm256_storeu_si256(target, packed);
    }
}

#[inline(always)]
fn pack_avx512(re: Avx512, im: Avx512, samples: &mut [Ci16]) {
    let target = samples[..Avx512::SAMPLES.len()].as_mut_ptr().cast();
    let [re, im] = [
        re.mul(re.splat(FULL_SCALE)).0,
        im.mul(im.splat(FULL_SCALE)).0,
    ];
    // SAFETY: the vectors prove the instructions, and 16 samples are one vector long.
    unsafe {
        let low = _mm512_cvtps_epi32(_mm512_unpacklo_ps(re, im));
        let high = _mm512_cvtps_epi32(_mm512_unpackhi_ps(re, im));
        let order = _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
        let packed = _mm512_permutexvar_epi64(order, _mm512_packs_epi32(low, high));
        _mm512_storeu_si512(target, packed);
    }
}

impl Avx2 {
    /// A vector, if the processor has AVX2 and the extensions that came with it.
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        // SAFETY: the instruction has just been detected.
        present.then(|| Self(unsafe { _mm256_setzero_ps() }))
    }
}

impl Avx512 {
    /// A vector, if the processor has AVX-512 as well as all that [`Avx2`] needs.
    pub fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl");
        // SAFETY: the instruction has just been detected.
        present.then(|| Self(unsafe { _mm512_setzero_ps() }))
    }
}
