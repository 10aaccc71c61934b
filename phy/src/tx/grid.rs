//! The resource grid of one subframe, and the sequences that a cell needs to fill it.

use std::array;
use std::ops::Range;

use num_complex::Complex32;
use phy_common::rows::{Rows, Symbol};

use super::bits::words_for;
use super::control::Control;
use super::diversity::second_port;
use super::element::{self, Code, SILENT};
use super::ofdm::{amplitude, sync_waveform};
use super::turbo::{Encoder, MAX_TURN};
use crate::cell::{Cell, PRB_SUBCARRIERS, SLOT_SYMBOLS, SYMBOLS};
use crate::coding::gold;
use crate::downlink::Downlink;
use crate::grant::{P_RNTI, SI_RNTI};
use crate::layout::signals::{self, SyncSignal};
use crate::subframe::{Block, Subframe};

/// The distance between reference signals.
const SPACING: usize = 6;
/// Elements in a word of coded bits.
const WORD_CODES: usize = 32;

/// By symbol: its reference signals with nothing else in it, if it has any.
type References = [Option<Rows>; SYMBOLS];

pub(super) struct Grid {
    downlink: Downlink,
    /// By port, without the synchronisation signals. With two ports the reference signals are left
    /// out too, since they are stronger than the rest.
    codes: Vec<Rows>,
    /// By port and subframe.
    references: Vec<[References; 10]>,
    /// The samples of the PSS, and of the SSS of subframes 0 and 5.
    sync: [Vec<Complex32>; 3],
    /// By subframe, for system information and for paging.
    scrambling: [[Vec<u64>; 2]; 10],
    control: Control,
    encoder: Encoder,
    /// One block's coded bits, and the elements that they make.
    coded: Vec<u64>,
    modulated: Vec<Code>,
}

impl Grid {
    pub(super) fn new(downlink: Downlink, fft_len: usize) -> Self {
        let cell = downlink.cell;
        let elements = SYMBOLS * cell.bandwidth.subcarriers();
        let words = words_for((2 * elements).max(MAX_TURN));
        let scrambling = |subframe, rnti| {
            let mut gold = gold::pdsch(cell.pci, subframe, rnti);
            let mut word =
                || (0..4).fold(0, |word, n| word | u64::from(gold.advance(16)) << (16 * n));
            (0..words).map(|_| word()).collect()
        };
        let sss = |subframe| signals::sss(cell.pci, subframe).map(Complex32::from);
        let rows = |_| Rows::new(SYMBOLS, cell.bandwidth.subcarriers(), fft_len);
        let codes = Vec::from_iter((0..cell.ports).map(rows));
        Self {
            downlink,
            references: (0..cell.ports)
                .map(|port| array::from_fn(|n| references(&downlink, fft_len, port, n as u8)))
                .collect(),
            sync: [signals::pss(cell.pci), sss(0), sss(5)]
                .map(|signal| sync_waveform(signal, fft_len, amplitude(cell.bandwidth))),
            scrambling: array::from_fn(|n| [SI_RNTI, P_RNTI].map(|rnti| scrambling(n as u8, rnti))),
            control: Control::new(downlink, codes[0].stride()),
            codes,
            encoder: Encoder::new(),
            coded: vec![0; words],
            modulated: vec![SILENT; words * WORD_CODES],
        }
    }

    pub(super) fn ports(&self) -> usize {
        self.references.len()
    }

    /// Fills the grid with a valid subframe that is not the uplink's.
    #[inline(always)]
    pub(super) fn encode(&mut self, subframe: &Subframe) {
        for codes in &mut self.codes {
            codes.starting_at(0).fill(SILENT);
        }
        if let ([codes], [references]) = (&mut self.codes[..], &self.references[..]) {
            for (symbol, row) in references[usize::from(subframe.subframe)]
                .iter()
                .enumerate()
            {
                if let Some(row) = row {
                    (codes.symbol_mut(symbol)).copy_from_slice(row.symbol(0).codes());
                }
            }
        }
        self.control.encode(subframe, &mut self.codes);
        for block in &subframe.blocks {
            let words = self.scramble(subframe, block);
            let bandwidth = self.downlink.cell.bandwidth;
            let prbs = [0, 1].map(|slot| block.grant.prbs(bandwidth, slot));
            for port in 0..self.ports() {
                self.modulate(port, words);
                self.map(port, subframe, prbs);
            }
        }
    }

    /// The elements of one symbol.
    #[inline(always)]
    pub(super) fn symbol(&self, port: usize, symbol: usize) -> Symbol<'_> {
        self.codes[port].symbol(symbol)
    }

    /// The elements that a symbol has besides, at twice the power, if it has any.
    #[inline(always)]
    pub(super) fn boosted(&self, port: usize, subframe: u8, symbol: usize) -> Option<Symbol<'_>> {
        let row = self.references[port][usize::from(subframe)][symbol].as_ref();
        row.filter(|_| self.ports() > 1).map(|row| row.symbol(0))
    }

    /// The samples that a synchronisation signal adds to a symbol of each port, if it has one.
    pub(super) fn sync_waveform(&self, subframe: u8, symbol: usize) -> &[Complex32] {
        match signals::sync_signal(self.downlink.duplex.is_tdd(), subframe, symbol) {
            Some(SyncSignal::Primary) => &self.sync[0],
            Some(SyncSignal::Secondary) => &self.sync[1 + usize::from(subframe / 5)],
            None => &[],
        }
    }

    #[inline(always)]
    pub(super) fn fft_len(&self) -> usize {
        self.sync[0].len()
    }

    /// Codes and scrambles a block (TS 36.211 6.3.1), and tells how many words it fills.
    #[inline(always)]
    fn scramble(&mut self, subframe: &Subframe, Block { grant, payload }: &Block) -> usize {
        let len = self
            .downlink
            .pdsch_bits(subframe.subframe, subframe.cfi, grant);
        // Scrambling and diversity treat all octets alike, so their order in a word is no matter.
        (self.encoder).encode(
            payload,
            grant.rv,
            len,
            bytemuck::cast_slice_mut(&mut self.coded),
        );
        let coded = &mut self.coded[..len.div_ceil(64)];
        let paging = usize::from(grant.rnti == P_RNTI);
        let scrambling = &self.scrambling[usize::from(subframe.subframe)][paging];
        for (word, mask) in coded.iter_mut().zip(scrambling) {
            *word ^= mask.to_le();
        }
        coded.len()
    }

    /// Makes a port's elements of the scrambled block (6.3.2 to 6.3.4). Port 0 comes first.
    #[inline(always)]
    fn modulate(&mut self, port: usize, words: usize) {
        let coded = &mut self.coded[..words];
        if port == 1 {
            for word in coded.iter_mut() {
                *word = second_port(*word);
            }
        }
        let octets: &[u8] = bytemuck::cast_slice(coded);
        for (codes, &bits) in self.modulated.as_chunks_mut().0.iter_mut().zip(octets) {
            *codes = element::codes(bits);
        }
    }

    /// Spreads the modulated block over its runs of neighbouring resource blocks (6.3.5).
    #[inline(always)]
    fn map(&mut self, port: usize, subframe: &Subframe, prbs: [u128; 2]) {
        let Cell {
            bandwidth,
            pci,
            ports,
            ..
        } = self.downlink.cell;
        let mut source = self.modulated.as_slice();
        for symbol in self.downlink.pdsch_symbols(subframe.subframe, subframe.cfi) {
            let codes = self.codes[port].symbol_mut(symbol);
            let reference = signals::reference_offset(pci, 0, symbol);
            let taken = if self.downlink.centre_is_taken(subframe.subframe, symbol) {
                bandwidth.centre()
            } else {
                0..0
            };
            for run in runs(prbs[symbol / SLOT_SYMBOLS]) {
                for part in [
                    run.start..run.end.min(taken.start),
                    run.start.max(taken.end)..run.end,
                ] {
                    source = match reference {
                        _ if part.is_empty() => continue,
                        None => fill(&mut codes[part], source),
                        Some(offset) if ports == 1 => {
                            fill_around_one(&mut codes[part], offset, source)
                        }
                        Some(offset) => fill_around_two(&mut codes[part], offset % 3, source),
                    };
                }
            }
        }
    }
}

/// A port's reference signals in one subframe. They stop with the DwPTS.
fn references(downlink: &Downlink, fft_len: usize, port: u8, subframe: u8) -> References {
    let Cell { bandwidth, pci, .. } = downlink.cell;
    array::from_fn(|symbol| {
        let offset = signals::reference_offset(pci, port, symbol);
        let offset = offset.filter(|_| symbol < downlink.duplex.symbols(subframe))?;
        let mut row = Rows::new(1, bandwidth.subcarriers(), fft_len);
        let codes = row.symbol_mut(0);
        let values = signals::reference_values(bandwidth, pci, subframe, symbol);
        for (code, value) in codes[offset..].iter_mut().step_by(SPACING).zip(values) {
            *code = element::code((value.re < 0.0).into(), (value.im < 0.0).into());
        }
        Some(row)
    })
}

/// The subcarriers of each run of set bits in `prbs`.
#[inline(always)]
fn runs(mut prbs: u128) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        // Adding the lowest bit carries through its run, and sets the bit after it.
        let carried = prbs + (prbs & prbs.wrapping_neg());
        let [start, end] =
            [prbs, carried].map(|bits| PRB_SUBCARRIERS * bits.trailing_zeros() as usize);
        prbs &= carried;
        (start < end).then_some(start..end)
    })
}

/// Fills `target` from `source`, and returns the rest of `source`, which has a few spare elements.
#[inline(always)]
fn fill<'a>(target: &mut [Code], source: &'a [Code]) -> &'a [Code] {
    let (used, rest) = source.split_at(target.len());
    target.copy_from_slice(used);
    rest
}

/// Like [`fill`], but keeps one port's reference signals, which start at `offset`.
#[inline(always)]
fn fill_around_one<'a>(target: &mut [Code], offset: usize, mut source: &'a [Code]) -> &'a [Code] {
    for group in target.as_chunks_mut::<SPACING>().0 {
        let kept = u64::from(group[offset]) << (8 * offset);
        let spread = open_gap(next_eight(source), offset) | kept;
        group.copy_from_slice(&spread.to_le_bytes()[..SPACING]);
        source = &source[SPACING - 1..];
    }
    source
}

/// Like [`fill`], but leaves every third element from `offset` silent, for two ports' reference signals.
#[inline(always)]
fn fill_around_two<'a>(target: &mut [Code], offset: usize, mut source: &'a [Code]) -> &'a [Code] {
    for group in target.as_chunks_mut::<SPACING>().0 {
        let spread = open_gap(open_gap(next_eight(source), offset), offset + 3);
        group.copy_from_slice(&spread.to_le_bytes()[..SPACING]);
        source = &source[SPACING - 2..];
    }
    source
}

#[inline(always)]
fn next_eight(codes: &[Code]) -> u64 {
    codes
        .first_chunk()
        .map_or(0, |&codes| u64::from_le_bytes(codes))
}

/// Makes element `index` of eight silent, and moves those from there on up by one.
#[inline(always)]
fn open_gap(codes: u64, index: usize) -> u64 {
    let before = (1 << (8 * index)) - 1;
    (codes & before) | (codes & !before) << 8
}
