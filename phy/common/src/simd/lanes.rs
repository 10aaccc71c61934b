//! The few vector operations that the transform needs. Each instruction set has a file beside this.

use num_complex::Complex32;

use crate::sample::Ci16;

/// A vector of `f32`. Methods that ignore the value of `self` take it as the proof.
pub trait Lanes: Copy + Send {
    /// For each lane, the sample that [`store_cf32`](Self::store_cf32) makes of it.
    /// The order is the one that lets it interleave without crossing 128-bit boundaries.
    const SAMPLES: &[usize];

    /// `value` in every lane.
    fn splat(self, value: f32) -> Self;
    /// The first of `values`.
    fn load(self, values: &[f32]) -> Self;
    /// The sum.
    fn add(self, other: Self) -> Self;
    /// The difference.
    fn sub(self, other: Self) -> Self;
    /// The product.
    fn mul(self, other: Self) -> Self;
    /// `self + a * b`.
    fn add_product(self, a: Self, b: Self) -> Self;
    /// `self - a * b`.
    fn sub_product(self, a: Self, b: Self) -> Self;
    /// `self * a - b`.
    fn mul_sub(self, a: Self, b: Self) -> Self;
    /// The nearest value within the [`CEILING`](crate::transform::CEILING).
    fn clamp(self) -> Self;
    /// Stores one sample for each lane, clamped, with `self` as the real parts.
    fn store_cf32(self, imaginary: Self, samples: &mut [Complex32]);
    /// The same as integers, of values that are in their scale already.
    fn store_ci16(self, imaginary: Self, samples: &mut [Ci16]);
}
