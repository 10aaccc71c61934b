//! Complex vectors, and small inverse DFTs that treat all their lanes alike.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use super::lanes::Lanes;
use crate::vector::turned;

/// A complex number in each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Row<V> {
    pub(super) re: V,
    pub(super) im: V,
}

/// exp(2 pi j `numerator` / `denominator`).
pub(super) fn turn(numerator: usize, denominator: usize) -> Complex32 {
    turned(numerator as f64 / denominator as f64)
}

impl<V: Lanes> Row<V> {
    /// The row whose lanes hold the `value` of the sample that each will become.
    pub(super) fn by_sample(proof: V, value: impl Fn(usize) -> Complex32) -> Self {
        let values = V::SAMPLES.iter().map(|&sample| value(sample));
        let (re, im): (Vec<f32>, Vec<f32>) = values.map(|value| (value.re, value.im)).unzip();
        Self {
            re: proof.load(&re),
            im: proof.load(&im),
        }
    }

    #[inline(always)]
    pub(super) fn add(self, other: Self) -> Self {
        Self {
            re: self.re.add(other.re),
            im: self.im.add(other.im),
        }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: self.re.sub(other.re),
            im: self.im.sub(other.im),
        }
    }

    /// `self + j * other` and `self - j * other`.
    #[inline(always)]
    fn add_and_sub_turned(self, other: Self) -> (Self, Self) {
        let sum = Self {
            re: self.re.sub(other.im),
            im: self.im.add(other.re),
        };
        let difference = Self {
            re: self.re.add(other.im),
            im: self.im.sub(other.re),
        };
        (sum, difference)
    }

    #[inline(always)]
    pub(super) fn scale(self, factor: f32) -> Self {
        let factor = self.re.splat(factor);
        Self {
            re: self.re.mul(factor),
            im: self.im.mul(factor),
        }
    }

    #[inline(always)]
    pub(super) fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul(other.re).sub_product(self.im, other.im),
            im: self.im.mul(other.re).add_product(self.re, other.im),
        }
    }

    /// `self + other * factor` and `self - other * factor`, in six operations instead of eight.
    #[inline(always)]
    fn add_and_sub_product(self, other: Self, Self { re, im }: Self) -> (Self, Self) {
        let sum = Self {
            re: self.re.add_product(other.re, re).sub_product(other.im, im),
            im: self.im.add_product(other.im, re).add_product(other.re, im),
        };
        let two = self.re.splat(2.0);
        let difference = Self {
            re: self.re.mul_sub(two, sum.re),
            im: self.im.mul_sub(two, sum.im),
        };
        (sum, difference)
    }

    /// `self + other * factor` and `self - other * factor`.
    #[inline(always)]
    fn add_and_sub_scaled(self, other: Self, factor: f32) -> (Self, Self) {
        let factor = self.re.splat(factor);
        let sum = Self {
            re: self.re.add_product(other.re, factor),
            im: self.im.add_product(other.im, factor),
        };
        let difference = Self {
            re: self.re.sub_product(other.re, factor),
            im: self.im.sub_product(other.im, factor),
        };
        (sum, difference)
    }

    /// `self * (1 + j)`.
    #[inline(always)]
    fn eighth_turned(self) -> Self {
        self.add_and_sub_turned(self).0
    }

    /// The same number in every lane.
    #[inline(always)]
    pub(super) fn splat(self, value: Complex32) -> Self {
        Self {
            re: self.re.splat(value.re),
            im: self.re.splat(value.im),
        }
    }
}

/// A butterfly of four whose last three inputs are multiplied by `twiddles` first.
#[inline(always)]
pub(super) fn twiddled<V: Lanes>([a, b, c, d]: [Row<V>; 4], twiddles: [Row<V>; 3]) -> [Row<V>; 4] {
    let (even, even_difference) = a.add_and_sub_product(c, twiddles[1]);
    let (odd, odd_difference) = b.mul(twiddles[0]).add_and_sub_product(d, twiddles[2]);
    let (second, fourth) = even_difference.add_and_sub_turned(odd_difference);
    [even.add(odd), second, even.sub(odd), fourth]
}

/// An inverse DFT across the rows of an array, each of which is multiplied by its twiddle first.
pub(super) trait Butterfly {
    fn butterfly(self, twiddles: &Self) -> Self;
}

impl<V: Lanes> Butterfly for [Row<V>; 2] {
    #[inline(always)]
    fn butterfly(self, twiddles: &Self) -> Self {
        let first = self[0].mul(twiddles[0]);
        first.add_and_sub_product(self[1], twiddles[1]).into()
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 3] {
    #[inline(always)]
    fn butterfly(self, twiddles: &Self) -> Self {
        let first = self[0].mul(twiddles[0]);
        let [sum, difference] = [self[1], self[2]].butterfly(&[twiddles[1], twiddles[2]]);
        let across = difference.scale(0.75f32.sqrt());
        let (second, third) = first.sub(sum.scale(0.5)).add_and_sub_turned(across);
        [first.add(sum), second, third]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 4] {
    #[inline(always)]
    fn butterfly(self, &[first, ref others @ ..]: &Self) -> Self {
        let [a, b, c, d] = self;
        twiddled([a.mul(first), b, c, d], *others)
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 6] {
    /// Two and three share no factor, so a change of order joins their results.
    #[inline(always)]
    fn butterfly(self, twiddles: &Self) -> Self {
        let [a, b, c] = pick(&self, [0, 2, 4]).butterfly(&pick(twiddles, [0, 2, 4]));
        let [d, e, f] = pick(&self, [3, 5, 1]).butterfly(&pick(twiddles, [3, 5, 1]));
        [a.add(d), b.sub(e), c.add(f), a.sub(d), b.add(e), c.sub(f)]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 8] {
    #[inline(always)]
    fn butterfly(self, twiddles: &Self) -> Self {
        let [a, b, c, d] = pick(&self, [0, 2, 4, 6]).butterfly(&pick(twiddles, [0, 2, 4, 6]));
        let [e, f, g, h] = pick(&self, [1, 3, 5, 7]).butterfly(&pick(twiddles, [1, 3, 5, 7]));
        let (second, sixth) = b.add_and_sub_scaled(f.eighth_turned(), FRAC_1_SQRT_2);
        let (third, seventh) = c.add_and_sub_turned(g);
        let (fourth, last) = d.add_and_sub_turned(h.eighth_turned().scale(FRAC_1_SQRT_2));
        [
            a.add(e),
            second,
            third,
            fourth,
            a.sub(e),
            sixth,
            seventh,
            last,
        ]
    }
}

#[inline(always)]
fn pick<V: Lanes, const N: usize>(rows: &[Row<V>], indices: [usize; N]) -> [Row<V>; N] {
    let mut picked = [rows[0]; N];
    for (row, index) in picked.iter_mut().zip(indices) {
        *row = rows[index];
    }
    picked
}
