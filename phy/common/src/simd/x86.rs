//! The vector operations of AVX2 and AVX-512.
//!
//! The methods are safe to call because a value of either type proves that the processor has its
//! instructions: the only way to a first value is `detect`.

use std::arch::x86_64::*;

use num_complex::Complex32;

use super::Lanes;
use crate::sample::Ci16;
use crate::transform::CEILING;

macro_rules! lanes {
    (
        $name:ident($vector:ty), $samples:expr,
        $splat:ident, $load:ident, $store:ident, $add:ident, $sub:ident, $mul:ident,
        $fmadd:ident, $fnmadd:ident, $fmsub:ident, $unpack_low:ident, $unpack_high:ident,
        $clamp:ident, $store_ci16:ident
    ) => {
        /// A vector, and the proof that the processor has its instructions.
        #[derive(Clone, Copy)]
        pub struct $name($vector);

        impl Lanes for $name {
            const SAMPLES: &[usize] = &$samples;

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
                $clamp(self)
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
    clamp_avx2, pack_avx2
}

lanes! {
    Avx512(__m512), [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15],
    _mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps,
    _mm512_fmadd_ps, _mm512_fnmadd_ps, _mm512_fmsub_ps, _mm512_unpacklo_ps, _mm512_unpackhi_ps,
    clamp_avx512, pack_avx512
}

/// Floats are ordered as their bits are, apart from the sign, and integer minima leave the
/// multipliers free. The signed one holds the positive values, and the unsigned one the negative.
#[inline(always)]
fn clamp_avx2(value: Avx2) -> Avx2 {
    // SAFETY: the vector proves the instructions.
    unsafe {
        let bits = _mm256_castps_si256(value.0);
        let bits = _mm256_min_epi32(bits, _mm256_castps_si256(_mm256_set1_ps(CEILING)));
        let bits = _mm256_min_epu32(bits, _mm256_castps_si256(_mm256_set1_ps(-CEILING)));
        Avx2(_mm256_castsi256_ps(bits))
    }
}

#[inline(always)]
fn clamp_avx512(value: Avx512) -> Avx512 {
    /// The smaller magnitude, with the sign of the first operand.
    const SMALLER_MAGNITUDE: i32 = 0b00_10;
    // SAFETY: the vector proves the instructions.
    Avx512(unsafe { _mm512_range_ps::<SMALLER_MAGNITUDE>(value.0, _mm512_set1_ps(CEILING)) })
}

/// The packing saturates, which is the clamp. It leaves four real parts and then four imaginary
/// ones in each 128 bits, which this order of octets pairs up.
const PAIRED: [u8; 16] = [0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15];

#[inline(always)]
fn pack_avx2(re: Avx2, im: Avx2, samples: &mut [Ci16]) {
    let target = samples[..Avx2::SAMPLES.len()].as_mut_ptr().cast();
    // SAFETY: the vectors prove the instructions, and eight samples are one vector long.
    unsafe {
        let packed = _mm256_packs_epi32(_mm256_cvtps_epi32(re.0), _mm256_cvtps_epi32(im.0));
        let paired = _mm256_shuffle_epi8(packed, bytemuck::cast([PAIRED; 2]));
        _mm256_storeu_si256(target, _mm256_permute4x64_epi64::<0b11_01_10_00>(paired));
    }
}

#[inline(always)]
fn pack_avx512(re: Avx512, im: Avx512, samples: &mut [Ci16]) {
    let target = samples[..Avx512::SAMPLES.len()].as_mut_ptr().cast();
    // SAFETY: the vectors prove the instructions, and 16 samples are one vector long.
    unsafe {
        let packed = _mm512_packs_epi32(_mm512_cvtps_epi32(re.0), _mm512_cvtps_epi32(im.0));
        let paired = _mm512_shuffle_epi8(packed, _mm512_broadcast_i32x4(bytemuck::cast(PAIRED)));
        let order = _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
        _mm512_storeu_si512(target, _mm512_permutexvar_epi64(order, paired));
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
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        // SAFETY: the instruction has just been detected.
        present.then(|| Self(unsafe { _mm512_setzero_ps() }))
    }
}
