//! The channels whose elements are scattered: the PCFICH, the PDCCH and the PBCH.

use std::array;

use phy_common::linear::{Generator, pack};
use phy_common::rows::Rows;

use super::bits::into_octets;
use super::diversity::second_port;
use super::element;
use crate::coding::crc::{crc16, pbch_mask};
use crate::coding::gold::{self, Gold};
use crate::coding::{convolutional, field_bits};
use crate::dci;
use crate::downlink::Downlink;
use crate::grant::{COMMON_CCES, DciFormat};
use crate::layout::Element;
use crate::layout::control::{CCE_BITS, cfi_codeword, common_search_space, pcfich_elements};
use crate::layout::data::{PBCH_BITS, pbch_elements};
use crate::subframe::Subframe;

const MIB_BITS: usize = 24;
const CRC_BITS: usize = 16;
/// The bits of a DCI at aggregation level 8, which is more than a frame of the PBCH has.
const WORDS: usize = 8 * CCE_BITS / 64;

/// A cell's tables for these channels. Elements are kept as their places in the grid.
pub(super) struct Control {
    downlink: Downlink,
    pcfich: Vec<u16>,
    /// The common search space, by subframe and CFI.
    pdcch: [[Vec<u16>; 3]; 10],
    pbch: Vec<u16>,
    /// By CFI.
    cfi_codewords: [[u64; 1]; 3],
    /// By subframe. These and the other scrambling sequences have eight bits to an octet.
    pcfich_scrambling: [Vec<u8>; 10],
    pdcch_scrambling: [Vec<u8>; 10],
    pbch_scrambling: Vec<u8>,
    /// By format.
    dci_codes: [Generator<WORDS>; 2],
    mib_code: Generator<WORDS>,
}

impl Control {
    /// For a grid whose symbols lie `stride` elements apart.
    pub(super) fn new(downlink: Downlink, stride: usize) -> Self {
        let cell = downlink.cell;
        let octets =
            |mut gold: Gold, bits| Vec::from_iter((0..bits / 8).map(|_| gold.advance(8) as u8));
        let scrambling = |seed: fn(u16, u8) -> Gold, bits| {
            array::from_fn(|subframe| octets(seed(cell.pci, subframe as u8), bits))
        };
        let places = |elements: Vec<Element>| {
            let place = |e: Element| e.symbol * stride + e.subcarrier;
            elements.into_iter().map(|e| place(e) as u16).collect()
        };
        let search_space =
            |n: usize, cfi| places(common_search_space(&downlink.region(n as u8), cfi));
        Self {
            downlink,
            pcfich: places(pcfich_elements(&cell)),
            pdcch: array::from_fn(|n| [1, 2, 3].map(|cfi| search_space(n, cfi))),
            pbch: places(pbch_elements(&cell)),
            cfi_codewords: [1, 2, 3].map(|cfi| pack(cfi_codeword(cfi))),
            pcfich_scrambling: scrambling(gold::pcfich, 32),
            pdcch_scrambling: scrambling(gold::pdcch, COMMON_CCES * CCE_BITS),
            pbch_scrambling: octets(gold::pbch(cell.pci), 4 * PBCH_BITS),
            dci_codes: [DciFormat::F1A, DciFormat::F1C]
                .map(|format| code(downlink.dci_len(format))),
            mib_code: code(MIB_BITS),
        }
    }

    /// Encodes the CFI, the DCIs and the MIB of a valid subframe into the grid of each port.
    #[inline(always)]
    pub(super) fn encode(&self, subframe: &Subframe, ports: &mut [Rows]) {
        let number = usize::from(subframe.subframe);
        let Downlink { cell, duplex } = self.downlink;
        let cfi = usize::from(subframe.cfi) - 1;
        let scrambling = &self.pcfich_scrambling[number];
        place(self.cfi_codewords[cfi], scrambling, &self.pcfich, ports);

        for grant in subframe.blocks.iter().map(|block| &block.grant) {
            let message = dci::pack(grant, cell.bandwidth, duplex.is_tdd());
            let coded = self.dci_codes[grant.format as usize].encode(masked(message, grant.rnti));
            let [first, end] = [grant.cces().start, grant.cces().end].map(|cce| cce * CCE_BITS);
            let places = &self.pdcch[number][cfi][first / 2..end / 2];
            place(
                coded,
                &self.pdcch_scrambling[number][first / 8..],
                places,
                ports,
            );
        }

        if number == 0 {
            // A frame holds whole turns of the circular buffer, so only its scrambling differs.
            let [a, b, c] = subframe.mib;
            let message = u32::from_be_bytes([0, a, b, c]);
            let coded = self.mib_code.encode(masked(message, pbch_mask(cell.ports)));
            let scrambling = &self.pbch_scrambling[usize::from(subframe.sfn % 4) * PBCH_BITS / 8..];
            place(coded, scrambling, &self.pbch, ports);
        }
    }
}

/// A message with the mask of its CRC, as [`code`] takes them.
#[inline(always)]
fn masked(message: u32, mask: u16) -> u64 {
    u64::from(message) << CRC_BITS | u64::from(mask)
}

/// The masked CRC, the convolutional code and the rate matching of messages of `len` bits.
fn code(len: usize) -> Generator<WORDS> {
    let map = convolutional::rate_match_map(len + CRC_BITS);
    Generator::new(len + CRC_BITS, |masked| {
        let message = field_bits((masked >> CRC_BITS) as u32, len);
        let parity = field_bits((crc16(message.clone()) ^ masked as u16).into(), CRC_BITS);
        let coded = convolutional::encode(&Vec::from_iter(message.chain(parity)));
        map.iter()
            .cycle()
            .map(move |&from| coded[usize::from(from)])
    })
}

/// Scrambles `coded`, and fills all `places` of each port with its symbols.
#[inline(always)]
fn place<const WORDS: usize>(
    mut coded: [u64; WORDS],
    scrambling: &[u8],
    places: &[u16],
    ports: &mut [Rows],
) {
    let coded = into_octets(&mut coded);
    for (port, rows) in ports.iter_mut().enumerate() {
        let grid = rows.starting_at(0);
        for ((coded, scrambling), places) in
            coded.iter().zip(scrambling).zip(places.as_chunks::<4>().0)
        {
            let bits = match port {
                0 => coded ^ scrambling,
                _ => second_port((coded ^ scrambling).into()) as u8,
            };
            for (&place, code) in places.iter().zip(element::codes(bits)) {
                grid[usize::from(place)] = code;
            }
        }
    }
}
