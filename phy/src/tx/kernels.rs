//! Parts of the transmitter, opened up for benchmarks and tests. This is no stable interface,
//! and it may panic on what [`Subframe::validate`] would refuse.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use phy_common::fft::{self, Fft};

use super::Vectors;
use super::bits::{words_for, write_octets};
use super::engine::{self, Engine};
use super::grid::Grid;
use super::turbo::{Encoder, MAX_TURN};
use crate::cell::{Bandwidth, Cell, SYMBOLS};
use crate::coding::{bits_of, crc, field_bits, turbo};
use crate::dci;
use crate::downlink::Downlink;
use crate::grant::Grant;
use crate::subframe::Subframe;

/// The DCI of a grant in FDD, a bit to each element.
pub fn dci_bits(grant: &Grant, bandwidth: Bandwidth) -> Vec<u8> {
    downlink_dci_bits(grant, &Cell::new(bandwidth, 0).into())
}

/// The DCI of a grant in either duplex mode, a bit to each element.
pub fn downlink_dci_bits(grant: &Grant, downlink: &Downlink) -> Vec<u8> {
    let message = dci::pack(grant, downlink.cell.bandwidth, downlink.duplex.is_tdd());
    field_bits(message, downlink.dci_len(grant.format)).collect()
}

/// The first `len` coded bits of a transport block, by the plain reference.
pub fn encode_plainly(payload: &[u8], rv: u8, len: usize) -> Vec<u8> {
    let parity = field_bits(crc::crc24a(bits_of(payload)), 24);
    let block: Vec<u8> = bits_of(payload).chain(parity).collect();
    let coded = turbo::encode(&block).expect("a block size of DCI 1A or 1C");
    let map = turbo::rate_match_map(block.len(), rv);
    map.iter()
        .cycle()
        .take(len)
        .map(|&from| coded[usize::from(from)])
        .collect()
}

/// The packed CRC, turbo code and rate matching.
pub struct PackedEncoder {
    encoder: Encoder,
    len: usize,
    coded: Vec<u64>,
}

impl PackedEncoder {
    /// An encoder that makes `len` bits of each block.
    pub fn new(len: usize) -> Self {
        Self {
            encoder: Encoder::new(),
            len,
            coded: vec![0; words_for(len.max(MAX_TURN))],
        }
    }

    /// The coded bits, the first in the lowest place.
    pub fn encode(&mut self, payload: &[u8], rv: u8) -> &[u64] {
        write_octets(&mut self.coded, |coded| {
            self.encoder.encode(payload, rv, self.len, coded)
        });
        &self.coded
    }
}

/// A transmitter without its cache.
pub struct Renderer {
    grid: Grid,
    engine: Box<dyn Engine>,
    buffer: super::Buffer,
}

impl Renderer {
    /// A renderer for FDD at `fft_len` times 15 kHz.
    pub fn new(cell: Cell, fft_len: usize, vectors: Vectors) -> Self {
        Self::for_downlink(cell.into(), fft_len, vectors)
    }

    /// A renderer for either duplex mode, which must not be given uplink subframes.
    pub fn for_downlink(downlink: Downlink, fft_len: usize, vectors: Vectors) -> Self {
        Self {
            grid: Grid::new(downlink, fft_len),
            engine: engine::choose(vectors, &downlink.cell, fft_len),
            buffer: super::Buffer::new(usize::from(downlink.cell.ports) * 15 * fft_len),
        }
    }

    /// Fills the whole resource grid, and renews these `symbols` among the samples of each port in turn.
    pub fn render(&mut self, subframe: &Subframe, symbols: Range<usize>) -> &[Complex32] {
        let samples = self
            .buffer
            .samples_mut()
            .expect("the buffer is never cloned");
        let target = super::Sample::slice(samples);
        self.engine
            .render(&mut self.grid, subframe, symbols, target);
        samples
    }
}

/// The yardstick of the benchmarks: the 14 inverse FFTs of a plain subframe at 20 MHz, by rustfft.
pub struct Ifft14 {
    fft: Arc<dyn Fft<f32>>,
    symbols: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Default for Ifft14 {
    fn default() -> Self {
        let fft = fft::inverse(Bandwidth::Prb100.fft_len());
        Self {
            // Zeros take as long as any number, and stay finite however often they go through.
            symbols: vec![Complex32::ZERO; SYMBOLS * fft.len()],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }
}

impl Ifft14 {
    /// Transforms 14 symbols.
    pub fn run(&mut self) {
        let symbols = std::hint::black_box(&mut self.symbols);
        self.fft.process_with_scratch(symbols, &mut self.scratch);
    }
}
