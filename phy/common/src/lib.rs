//! What the LTE and NR physical layers share. It is no stable interface.

pub mod buffer;
pub mod cache;
pub mod channel;
pub mod clock;
pub mod crc;
pub mod element;
pub mod fft;
pub mod gold;
pub mod linear;
pub mod packed;
pub mod rows;
pub mod sample;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub mod simd;
pub mod tape;
pub mod transform;
pub mod vector;
pub mod wiener;

use num_complex::Complex32;

/// The widest vector instructions that the transmitter may use, if the processor has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vectors {
    /// The best there are.
    #[default]
    Auto,
    /// Nothing wider than AVX2. On ARM that is NEON.
    Avx2,
    /// None beyond what the compiler assumes of every processor.
    Scalar,
}

/// The bits of `octets`, most significant first.
#[inline]
pub fn bits_of(octets: &[u8]) -> impl Iterator<Item = u8> {
    octets.iter().flat_map(|&octet| field_bits(octet.into(), 8))
}

/// The low `width` bits of `value`, most significant first.
#[inline]
pub fn field_bits(value: u32, width: usize) -> impl Iterator<Item = u8> + Clone {
    (0..width).rev().map(move |bit| (value >> bit & 1) as u8)
}
