//! The turbo code's rate matching on packed bits (TS 36.212 5.1.4.1).

use std::ops::Range;

use super::bits::{Writer, into_octets, write_octets};
use super::transpose::transpose;
use crate::coding::turbo::{self, TAIL};
use crate::coding::{COLUMNS, permuted_column};

/// The most rows that a stream has in the sub-block interleaver, rounded up to whole vectors.
const MAX_ROWS: usize = 80;
/// One of the encoder's three outputs. It starts in the second word, after room for dummy bits.
pub(super) type Stream = [u64; 1 + MAX_ROWS / 2];
pub(super) const STREAM_START: usize = 64;

/// The sub-block interleavers, as eight squares of 32 by 32 bits side by side. The systematic
/// rows fill the first three. The two parity streams' rows take turns in the other five,
/// so that their columns come out interlaced as the circular buffer wants them. A spare line
/// follows, for reads past the last column.
type Squares = [[u64; 4]; COLUMNS + 1];
const COLUMN_BITS: usize = 8 * COLUMNS;
const FIRST_PARITY_ROW: usize = 3 * COLUMNS;

/// The rate matching of one size of block.
pub(super) struct RateMatcher {
    rows: usize,
    dummies: usize,
    /// The circular buffer, as places among the transposed squares. It is 32 systematic columns,
    /// then 32 parity columns of twice the length, all without their dummy bits.
    columns: [Range<u16>; 2 * COLUMNS],
}

impl RateMatcher {
    pub(super) fn new(k: usize) -> Self {
        let rows = (k + TAIL).div_ceil(COLUMNS);
        let dummies = rows * COLUMNS - k - TAIL;
        let columns = std::array::from_fn(|turn| {
            let column = permuted_column(turn % COLUMNS);
            let leading = usize::from(column < dummies);
            let sent = if turn < COLUMNS {
                leading..rows
            } else {
                // The second parity stream is read one place ahead, and so ends on a dummy bit.
                let leading = leading + usize::from(column + 1 < dummies);
                let trailing = usize::from(column == COLUMNS - 1);
                FIRST_PARITY_ROW + leading..FIRST_PARITY_ROW + 2 * rows - trailing
            };
            let place = |row| (column * COLUMN_BITS + row) as u16;
            place(sent.start)..place(sent.end)
        });
        Self {
            rows,
            dummies,
            columns,
        }
    }

    /// Writes the first `len` bits of redundancy version `rv`. `coded` has room for a whole turn.
    #[inline(always)]
    pub(super) fn select(&self, streams: &[Stream; 3], rv: u8, len: usize, coded: &mut [u8]) {
        let systematic = rows(&streams[0], self.dummies);
        let first = rows(&streams[1], self.dummies);
        let second = rows(&streams[2], self.dummies - 1);
        let mut squares: Squares = [[0; _]; _];
        write_octets(
            squares.as_flattened_mut(),
            #[inline(always)]
            |octets| {
                let rows = octets.as_chunks_mut().0;
                for row in 0..self.rows.min(MAX_ROWS) {
                    let mut put = |row: usize, bits| rows[row % 32 * 8 + row / 32] = bits;
                    put(row, systematic[row]);
                    put(FIRST_PARITY_ROW + 2 * row, first[row]);
                    put(FIRST_PARITY_ROW + 2 * row + 1, second[row]);
                }
            },
        );
        let [whole @ .., _spare] = &mut squares;
        transpose(whole);
        let columns = into_octets(squares.as_flattened_mut());

        let first = match turbo::first_column(rv) {
            column @ ..COLUMNS => column,
            column => (column + COLUMNS) / 2,
        };
        let mut writer = Writer::new(coded);
        for turn in first..first + 2 * COLUMNS {
            let Range { start, end } = self.columns[turn % (2 * COLUMNS)];
            writer.copy(columns, start.into()..end.into());
            if writer.len() >= len {
                return;
            }
        }
        writer.repeat_to(len);
    }
}

/// The rows of a stream that has this many `dummies` before it, of which there is at least one.
#[inline(always)]
fn rows(stream: &Stream, dummies: usize) -> [[u8; 4]; MAX_ROWS] {
    let mut rows = [[0; _]; _];
    for (n, pair) in rows
        .as_flattened_mut()
        .as_chunks_mut()
        .0
        .iter_mut()
        .enumerate()
    {
        *pair = (stream[n + 1] << dummies | stream[n] >> (64 - dummies)).to_le_bytes();
    }
    rows
}
