//! The tail-biting convolutional code of the PBCH and the PDCCH, and its rate matching.

use super::{COLUMNS, permuted_column};

/// TS 36.212 5.1.3.1. Bit 6 taps the newest input bit, and bit 0 the one six before it.
pub(crate) const GENERATORS: [u8; 3] = [0o133, 0o171, 0o165];

/// Encodes at least six bits. Output `3 * i + stream` belongs to input `i`.
pub(crate) fn encode(bits: &[u8]) -> Vec<u8> {
    let mut coded = vec![0; 3 * bits.len()];
    let shift_in = |register: u8, bit: &u8| register >> 1 | bit << 6;
    let mut register = bits[bits.len() - 6..].iter().fold(0, shift_in);
    for (bit, outputs) in bits.iter().zip(coded.as_chunks_mut().0) {
        register = shift_in(register, bit);
        *outputs = GENERATORS.map(|taps| (register & taps).count_ones() as u8 & 1);
    }
    coded
}

/// One turn of the circular buffer for `len` input bits (TS 36.212 5.1.4.2):
/// sent bit `j` is bit `map[j % map.len()]` of what [`encode`] returns.
pub(crate) fn rate_match_map(len: usize) -> Vec<u16> {
    let rows = len.div_ceil(COLUMNS);
    let dummies = rows * COLUMNS - len;
    let mut map = Vec::with_capacity(3 * len);
    for stream in 0..3 {
        for column in 0..COLUMNS {
            // Table 5.1.4-2 is the turbo code's order with its halves exchanged.
            let column = permuted_column(column) ^ 1;
            let inputs = (0..rows).filter_map(|row| (row * COLUMNS + column).checked_sub(dummies));
            map.extend(inputs.map(|input| (3 * input + stream) as u16));
        }
    }
    map
}
