//! Transposes squares of bits that lie side by side, by exchanging ever smaller corners.

/// Transposes all the squares whose sides are `ROWS` long, which is 8 or 32.
#[inline(always)]
pub(super) fn transpose<const ROWS: usize, const WORDS: usize>(rows: &mut [[u64; WORDS]; ROWS]) {
    exchange_corners::<16, _, _>(rows);
    exchange_corners::<8, _, _>(rows);
    exchange_corners::<4, _, _>(rows);
    exchange_corners::<2, _, _>(rows);
    exchange_corners::<1, _, _>(rows);
}

/// In each square of twice this `SIZE`, exchanges the two corners that are off the diagonal.
#[inline(always)]
fn exchange_corners<const SIZE: usize, const ROWS: usize, const WORDS: usize>(
    rows: &mut [[u64; WORDS]; ROWS],
) {
    // `SIZE` ones and as many zeros, over and over.
    let mask = u64::MAX / ((1 << SIZE) + 1);
    for band in rows.chunks_exact_mut(2 * SIZE) {
        // Left to see all the bands at once, the compiler would gather its vectors across them.
        let (upper, lower) = std::hint::black_box(band)[..2 * SIZE].split_at_mut(SIZE);
        for (upper, lower) in upper
            .as_flattened_mut()
            .iter_mut()
            .zip(lower.as_flattened_mut())
        {
            let difference = (*upper >> SIZE ^ *lower) & mask;
            *upper ^= difference << SIZE;
            *lower ^= difference;
        }
    }
}
