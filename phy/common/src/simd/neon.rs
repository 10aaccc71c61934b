//! The vector operations of NEON, which every AArch64 processor has.

use std::arch::aarch64::*;

use num_complex::Complex32;

use super::Lanes;
use crate::sample::Ci16;
use crate::transform::CEILING;

/// A vector of four floats.
#[derive(Clone, Copy)]
pub struct Neon(float32x4_t);

impl Neon {
    /// A vector. There always is one.
    pub fn detect() -> Option<Self> {
        // SAFETY: every AArch64 processor has NEON.
        Some(Self(unsafe { vdupq_n_f32(0.0) }))
    }

    /// Rounds to the nearest integer. The narrowing saturates, which is the clamp.
    #[inline(always)]
    fn narrowed(self) -> int16x4_t {
        // SAFETY: every AArch64 processor has NEON.
        unsafe { vqmovn_s32(vcvtnq_s32_f32(self.0)) }
    }
}

impl Lanes for Neon {
    /// Its stores interleave by themselves.
    const SAMPLES: &[usize] = &[0, 1, 2, 3];

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vdupq_n_f32(value) })
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> Self {
        // SAFETY: the slice is one vector long.
        Self(unsafe { vld1q_f32(values[..4].as_ptr()) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vaddq_f32(self.0, other.0) })
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vsubq_f32(self.0, other.0) })
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vmulq_f32(self.0, other.0) })
    }

    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vfmaq_f32(self.0, a.0, b.0) })
    }

    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vfmsq_f32(self.0, a.0, b.0) })
    }

    #[inline(always)]
    fn mul_sub(self, a: Self, b: Self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe { vfmaq_f32(vnegq_f32(b.0), self.0, a.0) })
    }

    #[inline(always)]
    fn clamp(self) -> Self {
        // SAFETY: every AArch64 processor has NEON.
        Self(unsafe {
            vminq_f32(
                vmaxq_f32(self.0, vdupq_n_f32(-CEILING)),
                vdupq_n_f32(CEILING),
            )
        })
    }

    #[inline(always)]
    fn store_cf32(self, imaginary: Self, samples: &mut [Complex32]) {
        let parts = float32x4x2_t(self.clamp().0, imaginary.clamp().0);
        // SAFETY: four complex numbers are the eight floats that it writes.
        unsafe { vst2q_f32(samples[..4].as_mut_ptr().cast(), parts) }
    }

    #[inline(always)]
    fn store_ci16(self, imaginary: Self, samples: &mut [Ci16]) {
        let parts = int16x4x2_t(self.narrowed(), imaginary.narrowed());
        // SAFETY: four samples are the eight integers that it writes.
        unsafe { vst2_s16(samples[..4].as_mut_ptr().cast(), parts) }
    }
}
