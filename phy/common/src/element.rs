//! A resource element in one byte. Apart from the synchronisation signals, all that a broadcast
//! cell sends is QPSK at one power, so an element is silent or has one of four values.

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

/// [`SILENT`], or what [`code`] gives.
pub type Code = u8;
/// How many codes there are.
pub const CODES: usize = 5;
/// An element that carries nothing.
pub const SILENT: Code = 0;

/// The QPSK symbol of two bits (TS 36.211 7.1.2, TS 38.211 5.1.3).
#[inline]
pub fn qpsk(first: u8, second: u8) -> Complex32 {
    let level = |bit| {
        if bit == 0 {
            FRAC_1_SQRT_2
        } else {
            -FRAC_1_SQRT_2
        }
    };
    Complex32::new(level(first), level(second))
}

/// The code of two bits.
#[inline(always)]
pub fn code(first: u8, second: u8) -> Code {
    1 + first + 2 * second
}

/// The four QPSK symbols of eight bits, whose first is the lowest.
#[inline(always)]
pub fn codes(bits: u8) -> [Code; 4] {
    let bits = u32::from(bits);
    let pairs = (bits | bits << 6 | bits << 12 | bits << 18) & 0x0303_0303;
    (pairs + 0x0101_0101).to_le_bytes()
}

/// What each code stands for.
pub fn values(amplitude: f32) -> [Complex32; CODES] {
    let mut values = [Complex32::ZERO; CODES];
    for (first, second) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        values[usize::from(code(first, second))] = qpsk(first, second) * amplitude;
    }
    values
}
