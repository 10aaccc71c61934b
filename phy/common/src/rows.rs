//! The elements of several symbols, laid out so that a transform can read them where they are.

use crate::element::{Code, SILENT};

/// Symbol after symbol, with a silent margin before and after each.
pub struct Rows {
    codes: Vec<Code>,
    subcarriers: usize,
    margin: usize,
}

/// One symbol from its lowest subcarrier to its highest, between two margins.
#[derive(Clone, Copy)]
pub struct Symbol<'a> {
    pub(crate) with_margins: &'a [Code],
    margin: usize,
}

/// The longest strip of bins that a vector transform reads, which may lie beyond the carrier.
pub(crate) fn margin(fft_len: usize) -> usize {
    fft_len / 4
}

impl Rows {
    /// This many silent symbols.
    pub fn new(symbols: usize, subcarriers: usize, fft_len: usize) -> Self {
        let margin = margin(fft_len);
        Self {
            codes: vec![SILENT; symbols * (margin + subcarriers) + margin],
            subcarriers,
            margin,
        }
    }

    /// The distance from an element to the one on the same subcarrier in the next symbol.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.subcarriers + self.margin
    }

    /// The elements of a symbol.
    #[inline(always)]
    pub fn symbol_mut(&mut self, symbol: usize) -> &mut [Code] {
        let subcarriers = self.subcarriers;
        &mut self.starting_at(symbol)[..subcarriers]
    }

    /// The elements of a symbol and those after it, a [`stride`](Self::stride) apart.
    #[inline(always)]
    pub fn starting_at(&mut self, symbol: usize) -> &mut [Code] {
        let start = symbol * self.stride() + self.margin;
        &mut self.codes[start..]
    }

    /// A symbol, as a transform takes it.
    #[inline(always)]
    pub fn symbol(&self, symbol: usize) -> Symbol<'_> {
        Symbol {
            with_margins: &self.codes[symbol * self.stride()..][..self.stride() + self.margin],
            margin: self.margin,
        }
    }
}

impl<'a> Symbol<'a> {
    /// The elements alone.
    #[inline(always)]
    pub fn codes(self) -> &'a [Code] {
        &self.with_margins[self.margin..self.with_margins.len() - self.margin]
    }
}
