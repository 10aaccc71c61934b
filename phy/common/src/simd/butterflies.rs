//! Complex vectors, and small inverse DFTs that treat all their lanes alike.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use super::lanes::Lanes;

/// A complex number in each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Row<V> {
    pub(super) re: V,
    pub(super) im: V,
}

impl<V: Lanes> Row<V> {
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
    fn add_and_sub_product(self, other: Self, factor: &Complex32) -> (Self, Self) {
        let (re, im) = (self.re.splat(factor.re), self.re.splat(factor.im));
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

    /// Multiplies every lane by the same number.
    #[inline(always)]
    pub(super) fn turn(self, factor: &Complex32) -> Self {
        self.mul(Self {
            re: self.re.splat(factor.re),
            im: self.re.splat(factor.im),
        })
    }
}

/// A butterfly of four whose last three inputs are multiplied by `twiddles` first.
#[inline(always)]
pub(super) fn twiddled<V: Lanes>(
    [a, b, c, d]: [Row<V>; 4],
    twiddles: &[Complex32; 3],
) -> [Row<V>; 4] {
    let (even, even_difference) = a.add_and_sub_product(c, &twiddles[1]);
    let (odd, odd_difference) = b.turn(&twiddles[0]).add_and_sub_product(d, &twiddles[2]);
    let (second, fourth) = even_difference.add_and_sub_turned(odd_difference);
    [even.add(odd), second, even.sub(odd), fourth]
}

/// An inverse DFT across the rows of an array.
pub(super) trait Butterfly {
    fn butterfly(self) -> Self;
}

impl<V: Lanes> Butterfly for [Row<V>; 2] {
    #[inline(always)]
    fn butterfly(self) -> Self {
        let [a, b] = self;
        [a.add(b), a.sub(b)]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 3] {
    #[inline(always)]
    fn butterfly(self) -> Self {
        let [a, b, c] = self;
        let sum = b.add(c);
        let across = b.sub(c).scale(0.75f32.sqrt());
        let (second, third) = a.sub(sum.scale(0.5)).add_and_sub_turned(across);
        [a.add(sum), second, third]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 4] {
    #[inline(always)]
    fn butterfly(self) -> Self {
        let [a, b, c, d] = self;
        let (even, odd) = (a.add(c), b.add(d));
        let (second, fourth) = a.sub(c).add_and_sub_turned(b.sub(d));
        [even.add(odd), second, even.sub(odd), fourth]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 6] {
    /// Two and three share no factor, so a change of order does the work of twiddle factors.
    #[inline(always)]
    fn butterfly(self) -> Self {
        let [a, b, c] = [self[0], self[2], self[4]].butterfly();
        let [d, e, f] = [self[3], self[5], self[1]].butterfly();
        [a.add(d), b.sub(e), c.add(f), a.sub(d), b.add(e), c.sub(f)]
    }
}

impl<V: Lanes> Butterfly for [Row<V>; 8] {
    #[inline(always)]
    fn butterfly(self) -> Self {
        let eighth = Complex32::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        let [a, b, c, d] = [self[0], self[2], self[4], self[6]].butterfly();
        let [e, f, g, h] = [self[1], self[3], self[5], self[7]].butterfly();
        let f = f.turn(&eighth);
        let (third, seventh) = c.add_and_sub_turned(g);
        let (fourth, last) = d.add_and_sub_turned(h.turn(&eighth));
        [
            a.add(e),
            b.add(f),
            third,
            fourth,
            a.sub(e),
            b.sub(f),
            seventh,
            last,
        ]
    }
}
