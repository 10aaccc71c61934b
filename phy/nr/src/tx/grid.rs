//! The resource grid of one slot, an octet to an element. The PSS and SSS are no part of it.

use std::ops::Range;

use phy_common::element::{self, Code, SILENT};
use phy_common::gold::Gold;
use phy_common::packed;
use phy_common::rows::{Rows, Symbol};

use super::ldpc::Encoder;
use super::polar::Generator;
use crate::beams::MAX_BEAMS;
use crate::cell::{Cell, SYMBOLS};
use crate::coding::bch::{Bch, Scrambler};
use crate::coding::polar::Polar;
use crate::coreset::{Candidate, Coreset};
use crate::grant::{SiKind, Symbols};
use crate::slot::{Block, Slot};
use crate::{dci, layout};

/// The symbol of a block's first DM-RS.
const FIRST_DMRS: u8 = 2;

/// A bit for each of `symbols`.
const fn mask(symbols: Range<usize>) -> u16 {
    (1 << symbols.end) - (1 << symbols.start)
}

/// The symbols in which a valid slot is not silent.
pub(super) fn sounding(cell: &Cell, slot: &Slot) -> u16 {
    let ssbs = (cell.ssbs_in(slot.sfn, slot.slot)).map(|index| cell.ssb_case.symbols(index));
    let dcis = slot.candidates().map(|dci| dci.symbols(cell.coreset0()));
    let block = slot.block.iter().map(|block| block.grant.symbols.range());
    (ssbs.chain(dcis).chain(block)).fold(0, |all, symbols| all | mask(symbols))
}

/// The symbols of a slot that hold a PBCH: the last three of each SSB.
#[inline]
pub(super) fn pbch_symbols(cell: &Cell, slot: &Slot) -> u16 {
    let ssbs = (cell.ssbs_in(slot.sfn, slot.slot)).map(|index| cell.ssb_case.symbols(index));
    ssbs.fold(0, |all, ssb| all | mask(ssb.start + 1..ssb.end))
}

/// The symbols of a block that hold its DM-RS. Only a PBCH can share them.
#[inline]
pub(super) fn dmrs_symbols(symbols: Symbols) -> u16 {
    (symbols.dmrs(FIRST_DMRS)).fold(0, |all, symbol| all | 1 << symbol)
}

/// What sets one beam's PBCH apart.
struct Pbch {
    /// Two bits to an octet.
    scrambling: Vec<u8>,
    dmrs: Vec<Code>,
}

pub(super) struct Grid {
    cell: Cell,
    coreset: Coreset,
    codes: Rows,
    bch: Scrambler,
    pbch: Generator,
    /// Places in `codes`, counted from the start of the SSB's first symbol.
    pbch_data: Vec<u32>,
    pbch_dmrs: Vec<u32>,
    /// By SSB index.
    beams: [Pbch; MAX_BEAMS],
    /// For aggregation levels 4, 8 and 16.
    pdcch: [Generator; 3],
    /// By slot and symbol, the bits of the DM-RS, two to an octet and as wide as the carrier.
    dmrs: Vec<u8>,
    ldpc: Encoder,
    selected: Vec<u8>,
    /// Two bits to an octet.
    pdsch_scrambling: Vec<u8>,
}

impl Grid {
    pub(super) fn new(cell: Cell, fft_len: usize) -> Self {
        let (pci, coreset, width) = (cell.pci, cell.coreset0(), cell.subcarriers());
        let codes = Rows::new(SYMBOLS, width, fft_len);
        let stride = codes.stride();
        let place = |(symbol, k): (usize, usize)| {
            (symbol * stride + cell.ssb_first_subcarrier() + k) as u32
        };
        let beam = |index| {
            let elements = layout::PBCH_BITS / 2;
            let sequence = pairs(layout::pbch_scrambling(pci)).skip(index * elements);
            let dmrs = pairs(layout::pbch_dmrs(pci, index as u8)).map(qpsk);
            Pbch {
                scrambling: sequence.take(elements).collect(),
                dmrs: dmrs.take(elements / 3).collect(),
            }
        };
        let times = (0..cell.spacing.slots_per_frame())
            .flat_map(|slot| (0..SYMBOLS).map(move |symbol| (slot, symbol)));
        let most_elements = 12 * usize::from(coreset.prb) * SYMBOLS;
        Self {
            cell,
            coreset,
            codes,
            bch: Scrambler::new(pci),
            pbch: Generator::new(&Polar::for_bch(), std::iter::repeat(0)),
            pbch_data: layout::pbch_elements(pci, false).map(place).collect(),
            pbch_dmrs: layout::pbch_elements(pci, true).map(place).collect(),
            beams: std::array::from_fn(beam),
            pdcch: [4, 8, 16].map(|level| {
                let code = Polar::for_dci(dci::len(coreset), level);
                Generator::new(&code, layout::pdcch_scrambling(pci))
            }),
            dmrs: times
                .flat_map(|(slot, symbol)| pairs(layout::dmrs(pci, slot, symbol)).take(width / 2))
                .collect(),
            ldpc: Encoder::new(),
            selected: vec![0; 2 * most_elements],
            pdsch_scrambling: pairs(layout::pdsch_scrambling(pci))
                .take(most_elements)
                .collect(),
        }
    }

    #[inline]
    pub(super) fn symbol(&self, symbol: usize) -> Symbol<'_> {
        self.codes.symbol(symbol)
    }

    /// Makes these `symbols` of a valid slot. What the others hold afterwards means nothing.
    #[inline(always)]
    pub(super) fn encode(&mut self, slot: &Slot, symbols: u16) {
        for symbol in (0..SYMBOLS).filter(|symbol| symbols >> symbol & 1 == 1) {
            self.codes.symbol_mut(symbol).fill(SILENT);
        }
        // No DCI shares a symbol with a PBCH, so each is wanted whole or not at all.
        let is_wanted = |candidate: Candidate| symbols >> candidate.first_symbol & 1 == 1;
        if let Some(block) = &slot.block {
            if is_wanted(block.grant.candidate) {
                let dci = dci::pack_grant(&block.grant, self.coreset);
                self.put_dci(slot.slot, block.grant.candidate, dci);
            }
            self.put_block(slot.slot, block, symbols);
        }
        if let Some(message) = (slot.short_message).filter(|message| is_wanted(message.candidate)) {
            let dci = dci::pack_short_message(message.bits, self.coreset);
            self.put_dci(slot.slot, message.candidate, dci);
        }
        if self.cell.has_ssb(slot.sfn, slot.slot) {
            self.put_pbchs(slot);
        }
    }

    /// Where the DM-RS of a symbol starts in `dmrs`.
    #[inline(always)]
    fn dmrs_start(&self, slot: u8, symbol: usize) -> usize {
        (usize::from(slot) * SYMBOLS + symbol) * (self.cell.subcarriers() / 2)
    }

    /// CORESET 0's lowest subcarrier.
    #[inline(always)]
    fn origin(&self) -> usize {
        12 * usize::from(self.cell.coreset0_first_crb())
    }

    /// The data fills the candidate's blocks symbol by symbol (TS 38.211 7.3.2.5).
    #[inline(always)]
    fn put_dci(&mut self, slot: u8, candidate: Candidate, message: u64) {
        let coded = self.pdcch[candidate.aggregation.ilog2() as usize - 2].encode(message);
        let blocks = layout::pdcch_blocks(self.coreset, self.cell.pci, candidate);
        let mut position = 0;
        for symbol in candidate.symbols(self.coreset) {
            let (origin, dmrs) = (self.origin(), self.dmrs_start(slot, symbol));
            for block in blocks.clone() {
                let data = packed::read(&coded, position);
                position += 18;
                let quarters = self.codes.symbol_mut(symbol)[origin + 12 * block..][..12]
                    .as_chunks_mut()
                    .0;
                let pilots = &self.dmrs[dmrs + 3 * block..][..3];
                for (n, (codes, pilot)) in quarters.iter_mut().zip(pilots).enumerate() {
                    // The second of every four elements is the DM-RS.
                    let data = (data >> (6 * n)) as u8;
                    *codes = element::codes(data & 3 | pilot << 2 | (data >> 2) << 4);
                }
            }
        }
    }

    #[inline(always)]
    fn put_block(&mut self, slot: u8, Block { grant, payload }: &Block, symbols: u16) {
        let coded_bits = grant.coded_bits();
        self.ldpc
            .encode(payload, grant.rv, &mut self.selected[..coded_bits]);
        // The interleaver gives each element one bit of either half (TS 38.212 5.4.2.2).
        let (firsts, seconds) = self.selected[..coded_bits].split_at(coded_bits / 2);

        let first_crb = usize::from(self.cell.coreset0_first_crb());
        let first_pilot = 6 * first_crb * usize::from(grant.kind == SiKind::Message);
        let runs = grant.prb_runs(self.coreset.prb, first_crb);
        let with_dmrs = dmrs_symbols(grant.symbols);
        let mut done = 0;
        for symbol in grant.symbols.range() {
            let (origin, dmrs) = (self.origin(), self.dmrs_start(slot, symbol));
            for run in runs.clone() {
                let codes = &mut self.codes.symbol_mut(symbol)
                    [origin + 12 * run.start..origin + 12 * run.end];
                if with_dmrs >> symbol & 1 == 1 {
                    let pilots = &self.dmrs[dmrs + first_pilot + 6 * run.start..];
                    for (codes, &pilot) in codes.as_chunks_mut().0.iter_mut().zip(pilots) {
                        *codes = [qpsk(pilot), SILENT];
                    }
                    continue;
                }
                if symbols >> symbol & 1 == 1 {
                    let bits = firsts[done..].iter().zip(&seconds[done..]);
                    let bits = bits.zip(&self.pdsch_scrambling[done..]);
                    for (code, ((first, second), c)) in codes.iter_mut().zip(bits) {
                        *code = qpsk((first | second << 1) ^ c);
                    }
                }
                done += 12 * run.len();
            }
        }
    }

    /// The beams share one codeword, since its payload has no bit of their index.
    #[inline(always)]
    fn put_pbchs(&mut self, slot: &Slot) {
        let payload = self.bch.pack(Bch {
            mib: slot.mib,
            sfn_low: slot.sfn as u8 & 15,
            second_half_frame: false,
            k_ssb_high: self.cell.k_ssb >= 16,
        });
        let coded = self.pbch.encode(u64::from(payload) << 16);
        for index in self.cell.ssbs_in(slot.sfn, slot.slot) {
            let first = self.cell.ssb_case.symbols(index).start;
            let (codes, beam) = (
                self.codes.starting_at(first),
                &self.beams[usize::from(index)],
            );
            let words = self.pbch_data.chunks(32).zip(beam.scrambling.chunks(32));
            for ((places, scrambling), word) in words.zip(coded) {
                for (n, (&place, c)) in places.iter().zip(scrambling).enumerate() {
                    codes[place as usize] = qpsk((word >> (2 * n)) as u8 ^ c);
                }
            }
            for (&place, &code) in self.pbch_dmrs.iter().zip(&beam.dmrs) {
                codes[place as usize] = code;
            }
        }
    }
}

/// A sequence two bits at a time, the first of them lowest.
fn pairs(mut sequence: Gold) -> impl Iterator<Item = u8> {
    std::iter::repeat_with(move || sequence.advance(2) as u8)
}

/// The element of the two lowest bits.
#[inline(always)]
fn qpsk(pair: u8) -> Code {
    element::code(pair & 1, pair >> 1 & 1)
}
