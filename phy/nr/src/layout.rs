//! Where the signals lie in time and frequency, and their sequences (TS 38.211 5.3 and 7).

use std::array;
use std::ops::Range;

use phy_common::gold::Gold;

use crate::beams::SSB_SUBCARRIERS;
use crate::cell::Spacing;
use crate::coreset::{Candidate, Coreset};
use crate::grant::SI_RNTI;

pub(crate) const SYNC_LEN: usize = 127;
/// The subcarriers of the SSB that the PSS takes in its first symbol, and the SSS in its third.
pub(crate) const SYNC_SUBCARRIERS: Range<usize> = 56..56 + SYNC_LEN;
pub(crate) const PBCH_BITS: usize = 864;

/// The samples of a slot, of which there are 15 times `fft_len` at either spacing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub(crate) spacing: Spacing,
    pub(crate) fft_len: usize,
}

impl Timing {
    pub(crate) fn slot_len(self) -> usize {
        15 * self.fft_len
    }

    pub(crate) fn sample_rate(self) -> u32 {
        self.fft_len as u32 * self.spacing.hz()
    }

    /// The prefix of most symbols.
    pub(crate) fn short_prefix(self) -> usize {
        self.fft_len / 128 * 9
    }

    /// The first sample of `symbol`'s prefix; for symbol 14, the length of the slot.
    /// The first prefix of each half millisecond is longer.
    #[inline]
    pub(crate) fn symbol_start(self, symbol: usize) -> usize {
        let longer = match self.spacing {
            Spacing::Khz15 => symbol.div_ceil(7),
            Spacing::Khz30 => 2 * symbol.min(1),
        };
        symbol * (self.fft_len + self.short_prefix()) + longer * (self.fft_len / 128)
    }

    /// The first sample after `symbol`'s prefix.
    pub(crate) fn body_start(self, symbol: usize) -> usize {
        self.symbol_start(symbol + 1) - self.fft_len
    }

    /// The phase compensation of a symbol in whole turns, for samples centred on `frequency_hz`
    /// (TS 38.211 5.4).
    pub(crate) fn compensation(self, frequency_hz: u64, slot: u8, symbol: usize) -> f64 {
        let in_subframe = usize::from(slot % self.spacing.slots_per_subframe());
        let sample = (in_subframe * self.slot_len() + self.body_start(symbol)) as u64;
        let rate = u64::from(self.sample_rate());
        -((frequency_hz % rate * sample % rate) as f64) / rate as f64
    }
}

/// The m-sequence x(i + 7) = x(i + tap) + x(i) as ±1, from these first bits, lowest first.
fn m_sequence(tap: u32, mut register: u8) -> [f32; SYNC_LEN] {
    array::from_fn(|_| {
        let bit = register & 1;
        register = register >> 1 | ((register ^ register >> tap) & 1) << 6;
        1.0 - 2.0 * f32::from(bit)
    })
}

/// TS 38.211 7.4.2.2. It depends on `pci` mod 3 alone.
pub(crate) fn pss(pci: u16) -> [f32; SYNC_LEN] {
    let mut sequence = m_sequence(4, 0b111_0110);
    sequence.rotate_left(43 * usize::from(pci % 3));
    sequence
}

/// TS 38.211 7.4.2.3.
pub(crate) fn sss(pci: u16) -> [f32; SYNC_LEN] {
    let (group, sector) = (usize::from(pci / 3), usize::from(pci % 3));
    let (mut first, mut second) = (m_sequence(4, 1), m_sequence(1, 1));
    first.rotate_left(15 * (group / 112) + 5 * sector);
    second.rotate_left(group % 112);
    array::from_fn(|n| first[n] * second[n])
}

/// The symbols and subcarriers within the SSB that the PBCH's DM-RS takes, or else its data, in
/// the order of mapping (TS 38.211 7.4.3.1).
pub(crate) fn pbch_elements(pci: u16, dmrs: bool) -> impl Iterator<Item = (usize, usize)> {
    (1..4)
        .flat_map(|symbol| (0..SSB_SUBCARRIERS).map(move |k| (symbol, k)))
        .filter(|&(symbol, k)| symbol != 2 || !(48..192).contains(&k))
        .filter(move |&(_, k)| (k % 4 == usize::from(pci % 4)) == dmrs)
}

/// TS 38.211 7.4.1.4.1. `beam` is the SSB's index; where a cell can have only four, plus 4 in the
/// second half of a frame.
pub(crate) fn pbch_dmrs(pci: u16, beam: u8) -> Gold {
    let (pci, beam) = (u32::from(pci), u32::from(beam) + 1);
    Gold::new(((beam * (pci / 4 + 1)) << 11) + (beam << 6) + pci % 4)
}

/// TS 38.211 7.3.3.1. Each SSB index in turn takes the next [`PBCH_BITS`] of it.
pub(crate) fn pbch_scrambling(pci: u16) -> Gold {
    Gold::new(pci.into())
}

/// TS 38.211 7.3.2.3, in a common search space.
pub(crate) fn pdcch_scrambling(pci: u16) -> Gold {
    Gold::new(pci.into())
}

/// TS 38.211 7.3.1.1, for system information.
pub(crate) fn pdsch_scrambling(pci: u16) -> Gold {
    Gold::new((u32::from(SI_RNTI) << 15) + u32::from(pci))
}

/// The DM-RS of the PDCCH and of the PDSCH (TS 38.211 7.4.1.1.1 and 7.4.1.3.1).
pub(crate) fn dmrs(pci: u16, slot: u8, symbol: usize) -> Gold {
    let (pci, time) = (u64::from(pci), 14 * u64::from(slot) + symbol as u64 + 1);
    Gold::new(((((time * (2 * pci + 1)) << 17) + 2 * pci) % (1 << 31)) as u32)
}

/// The resource blocks of a candidate, counted from CORESET 0, from the lowest. Bundles of six
/// REGs are interleaved in two rows and shifted by the PCI (TS 38.211 7.3.2.2).
#[inline]
pub(crate) fn pdcch_blocks(
    coreset: Coreset,
    pci: u16,
    candidate: Candidate,
) -> impl Iterator<Item = usize> + Clone {
    let (bundles, width) = (
        usize::from(coreset.cces()),
        usize::from(6 / coreset.symbols),
    );
    let bundle = |cce: usize| (cce % 2 * (bundles / 2) + cce / 2 + usize::from(pci)) % bundles;
    let taken = (candidate.cces()).fold(0u64, |all, cce| all | 1 << bundle(cce.into()));
    (0..bundles)
        .filter(move |n| taken >> n & 1 == 1)
        .flat_map(move |n| n * width..(n + 1) * width)
}
