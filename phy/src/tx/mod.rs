//! The transmitter: from a subframe's grants and blocks to its samples.

mod control;
mod diversity;
mod engine;
mod grid;
mod interleave;
pub mod kernels;
mod ofdm;
mod rate_match;
mod samples;
mod shaping;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod simd;
#[cfg(test)]
mod tests;
mod transpose;
mod turbo;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use arrayvec::ArrayVec;
use num_complex::Complex32;
pub use phy_common::Vectors;
use phy_common::buffer::Buffer;
use phy_common::cache::Cache;
pub use phy_common::sample::{Chunk, Ci16, Sample};
use phy_common::{element, packed as bits};

use self::engine::Engine;
use self::grid::Grid;
use self::samples::Patch;
pub use self::samples::Samples;
pub use self::shaping::Shaping;
use self::shaping::{Parts, Shaper};
use crate::cell::{Cell, SYMBOLS};
use crate::downlink::Downlink;
use crate::duplex::SubframeKind;
use crate::error::{Error, require};
use crate::layout::data::PBCH_SYMBOLS;
use crate::layout::symbol_start;
use crate::subframe::{Block, Subframe};

/// The memory that each port's subframes in flight may claim.
const IN_FLIGHT_BYTES: usize = 32 << 20;
/// 122.88 Msps.
const MAX_FFT_LEN: usize = 8192;

/// All that the samples depend on, apart from the symbols of the PBCH.
type Contents = (u8, u8, ArrayVec<Block, 2>);

/// How to build a [`Transmitter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// How many [`Samples`] may be alive at once. Each port's must fit in 32 MiB: 136 at 30.72 Msps.
    pub in_flight: usize,
    /// Makes the signal at `fft_len` times 15 kHz instead of the bandwidth's standard rate.
    /// Any multiple of 128 up to 8192 that is larger than the number of subcarriers will do.
    pub fft_len: Option<usize>,
    /// A limit on the instructions used.
    pub vectors: Vectors,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            in_flight: 1,
            fft_len: None,
            vectors: Vectors::Auto,
        }
    }
}

/// What a transmitter has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Subframes rendered.
    pub subframes: u64,
    /// Blocks in subframes that were found in the cache.
    pub block_hits: u64,
    /// Blocks in subframes that were not.
    pub block_misses: u64,
}

/// Renders the downlink of a cell with one antenna port, or with transmit diversity on two.
///
/// All memory is allocated at the start. I and Q are clamped, and as floats never reach 1.0.
/// With two ports the PDSCH has a P_A of -3 dB and SIB2's `p-b` is 1; with one, 0 dB and 0.
///
/// ```
/// use warncast_phy::{Bandwidth, Cell, Subframe, Transmitter};
///
/// let mut transmitter = Transmitter::new(Cell::new(Bandwidth::Prb6, 1), 1)?;
/// let idle = Subframe { sfn: 0, subframe: 1, cfi: 2, mib: [0; 3], blocks: Default::default() };
/// assert_eq!(transmitter.render(&idle)?.len(), 1920);
/// # Ok::<(), warncast_phy::Error>(())
/// ```
pub struct Transmitter<S = Complex32> {
    downlink: Downlink,
    fft_len: usize,
    grid: Box<Grid>,
    engine: Box<dyn Engine>,
    shaper: Shaper,
    cache: Cache<Contents, S>,
    /// Every uplink subframe of TDD.
    silence: Option<Buffer<S>>,
    /// For what is not cached. No `Samples` holds more than one of these.
    spares: Vec<Buffer<S>>,
    tickets: Arc<()>,
    counters: Counters,
}

impl Transmitter {
    /// An FDD transmitter at the standard rate, of which `in_flight` [`Samples`] may be alive at once.
    pub fn new(cell: Cell, in_flight: usize) -> Result<Self, Error> {
        Self::with_options(
            cell,
            Options {
                in_flight,
                ..Options::default()
            },
        )
    }

    /// An FDD transmitter with another rate or a limit on its instructions.
    pub fn with_options(cell: Cell, options: Options) -> Result<Self, Error> {
        Self::for_downlink(cell.into(), options, Shaping::Off)
    }

    /// A transmitter for either duplex mode, which may shape its spectrum.
    pub fn for_downlink(
        downlink: Downlink,
        options: Options,
        shaping: Shaping,
    ) -> Result<Self, Error> {
        Self::in_format(downlink, options, shaping)
    }
}

impl<S: Sample> Transmitter<S> {
    /// As [`for_downlink`](Transmitter::for_downlink), for samples of type `S`. Those of [`Ci16`]
    /// take half the memory, and reach most radios with no conversion.
    pub fn in_format(
        downlink: Downlink,
        options: Options,
        shaping: Shaping,
    ) -> Result<Self, Error> {
        downlink.validate()?;
        let cell = downlink.cell;
        require(
            cell.ports <= 2,
            "ports",
            cell.ports,
            "1 or 2 for a transmitter",
        )?;
        let Options {
            in_flight,
            fft_len,
            vectors,
        } = options;
        let fft_len = fft_len.unwrap_or(cell.bandwidth.fft_len());
        require(
            fft_len.is_multiple_of(128)
                && (cell.bandwidth.subcarriers() + 1..=MAX_FFT_LEN).contains(&fft_len),
            "fft_len",
            fft_len,
            "a multiple of 128, above the carrier's number of subcarriers and at most 8192",
        )?;
        let port_len = symbol_start(fft_len, SYMBOLS);
        let bytes = port_len * size_of::<Complex32>();
        require(
            (1..=IN_FLIGHT_BYTES / bytes).contains(&in_flight),
            "in_flight",
            in_flight,
            "at least 1, and no more subframes than fit in 32 MiB (136 at 30.72 Msps)",
        )?;

        let samples = usize::from(cell.ports) * port_len;
        Ok(Self {
            downlink,
            fft_len,
            grid: Box::new(Grid::new(downlink, fft_len)),
            engine: engine::choose(vectors, &cell, fft_len),
            shaper: Shaper::new(downlink, fft_len, shaping),
            cache: Cache::new(port_len, cell.ports.into()),
            silence: downlink.duplex.is_tdd().then(|| Buffer::new(samples)),
            spares: (0..in_flight).map(|_| Buffer::new(samples)).collect(),
            tickets: Arc::new(()),
            counters: Counters::default(),
        })
    }

    /// The samples of `subframe`. This takes no lock, and allocates and frees nothing.
    ///
    /// It fails, and changes nothing, if the subframe is not [valid](Downlink::validate_subframe)
    /// or `in_flight` earlier results are still alive.
    pub fn render(&mut self, subframe: &Subframe) -> Result<Samples<S>, Error> {
        self.downlink.validate_subframe(subframe)?;
        let exhausted = Error::InFlight(self.spares.len());
        if Arc::strong_count(&self.tickets) > self.spares.len() {
            return Err(exhausted);
        }
        // Whoever gave up a ticket had given up its buffers before, and this makes that visible.
        fence(Ordering::Acquire);

        let (body, patch) = match (&self.silence, self.downlink.duplex.kind(subframe.subframe)) {
            (Some(silence), SubframeKind::Uplink) => (silence.clone(), None),
            _ => self.buffers(subframe).ok_or(exhausted)?,
        };
        self.counters.subframes += 1;
        Ok(Samples {
            body,
            patch,
            ports: self.downlink.cell.ports,
            _ticket: Arc::clone(&self.tickets),
        })
    }

    /// Takes what it can of a subframe from the cache, and renders the rest into a spare buffer.
    fn buffers(&mut self, subframe: &Subframe) -> Option<(Buffer<S>, Option<Patch<S>>)> {
        let (cached, symbols) = self.consult_cache(subframe)?;
        let fade_len = self.shaper.fade_len();
        if symbols.is_empty() && fade_len == 0 {
            return Some((cached?, None));
        }
        let pbch = symbols == PBCH_SYMBOLS;
        let spare = self.spares.iter_mut().find(|spare| spare.is_free())?;
        let fresh = spare.samples_mut()?;
        let sounding = match symbols.is_empty() {
            true => 0,
            false => self
                .engine
                .render(&mut self.grid, subframe, symbols.clone(), S::slice(fresh)),
        };
        let mut parts = Parts {
            fresh,
            symbols,
            cached: cached.as_ref().map_or(&[], Buffer::samples),
        };
        self.shaper.fade_symbols(&mut parts, subframe.subframe);
        self.shaper.join(&mut parts);
        spare.sounding = self.shaper.spread(sounding);
        let buffer = spare.clone();
        Some(match cached {
            Some(body) => (
                body,
                Some(Patch {
                    buffer,
                    fade_len,
                    pbch,
                }),
            ),
            None => (buffer, None),
        })
    }

    /// The cache's entry for a subframe, if it has or now earns one, and the symbols that it lacks.
    fn consult_cache(&mut self, subframe: &Subframe) -> Option<(Option<Buffer<S>>, Range<usize>)> {
        let blocks = subframe.blocks.len() as u64;
        let contents = (subframe.subframe, subframe.cfi, &subframe.blocks);
        let matches = |key: &Contents| (key.0, key.1, &key.2) == contents;
        let miss = match self.cache.find(contents, matches) {
            Ok(body) => {
                self.counters.block_hits += blocks;
                let lacking = if subframe.subframe == 0 {
                    PBCH_SYMBOLS
                } else {
                    0..0
                };
                return Some((Some(body.clone()), lacking));
            }
            Err(miss) => miss,
        };
        self.counters.block_misses += blocks;
        let key = || (contents.0, contents.1, contents.2.clone());
        let Some(entry) = self.cache.admit(miss, key) else {
            return Some((None, 0..SYMBOLS));
        };
        let fresh = entry.samples_mut()?;
        let sounding = self
            .engine
            .render(&mut self.grid, subframe, 0..SYMBOLS, S::slice(fresh));
        let mut parts = Parts {
            fresh,
            symbols: 0..SYMBOLS,
            cached: &[],
        };
        self.shaper.fade_symbols(&mut parts, subframe.subframe);
        entry.sounding = self.shaper.spread(sounding);
        Some((Some(entry.clone()), 0..0))
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> u32 {
        self.fft_len as u32 * 15_000
    }

    /// The amplitude of one resource element. A symbol with n of them has an RMS of this times √n.
    /// With two ports it is that of the reference and synchronisation signals, and each port
    /// sends the rest 3 dB lower.
    pub fn amplitude(&self) -> f32 {
        ofdm::amplitude(self.downlink.cell.bandwidth)
    }

    /// The code in use: `avx512`, `avx2`, `neon`, `portable` (rustfft's own choice) or `scalar`.
    pub fn instructions(&self) -> &'static str {
        self.engine.name()
    }

    /// How much has been rendered, and how much of it came from the cache.
    pub fn counters(&self) -> Counters {
        self.counters
    }
}

impl<S: Sample> fmt::Debug for Transmitter<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transmitter")
            .field("downlink", &self.downlink)
            .field("fft_len", &self.fft_len)
            .field("instructions", &self.instructions())
            .finish_non_exhaustive()
    }
}
