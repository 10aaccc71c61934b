//! The transmitter: from a slot's grants and block to its samples.

mod grid;
mod ldpc;
mod ofdm;
mod polar;
mod samples;
mod shaping;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use num_complex::Complex32;
use phy_common::Vectors;
use phy_common::buffer::Buffer;
use phy_common::cache::Cache;
use phy_common::sample::Sample;

use self::ofdm::Modulator;
pub use self::samples::Samples;
use self::shaping::Shaper;
use crate::cell::Cell;
use crate::error::{Error, require};
use crate::layout::Timing;
use crate::slot::{Block, ShortMessage, Slot};

/// The most that slots in flight may claim. It holds 136 ms of the widest cell.
const IN_FLIGHT_BYTES: usize = 128 << 20;
const MAX_FFT_LEN: usize = 8192;

/// All that the samples depend on, apart from the symbols of the PBCH: the slot's number, whether
/// it has SSBs, and what it carries.
type Contents = (u8, bool, Option<ShortMessage>, Option<Block>);

/// How to build a [`Transmitter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// How many [`Samples`] may be alive at once. They must fit in 128 MiB: 273 of 4096 points.
    pub in_flight: usize,
    /// Makes the signal at `fft_len` times the spacing instead of the cell's standard rate.
    /// Any multiple of 128 up to 8192 that is larger than the number of subcarriers will do.
    pub fft_len: Option<usize>,
    /// A limit on the instructions used.
    pub vectors: Vectors,
    /// Whether each symbol fades into the next at the start of the prefix, for an ACLR above 45 dB.
    /// A slot then joins the one rendered before it, so they must be sent in that order, and none
    /// is cached.
    pub shaping: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            in_flight: 1,
            fft_len: None,
            vectors: Vectors::Auto,
            shaping: false,
        }
    }
}

/// What a transmitter has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Slots rendered.
    pub slots: u64,
    /// Blocks in slots that were found in the cache.
    pub block_hits: u64,
    /// Blocks in slots that were not.
    pub block_misses: u64,
}

/// Renders the downlink of a cell, for a radio that is tuned to the cell's `frequency_hz`.
///
/// All memory is allocated at the start. As floats neither I nor Q reaches 1.0, whatever is sent.
///
/// ```
/// use warncast_phy_nr::{Cell, Slot, Transmitter};
///
/// let mut transmitter = Transmitter::new(Cell::n78(1), 1)?;
/// assert_eq!(transmitter.render(&Slot::default())?.len(), 15_360);
/// # Ok::<(), warncast_phy_nr::Error>(())
/// ```
pub struct Transmitter<S = Complex32> {
    cell: Cell,
    timing: Timing,
    modulator: Box<Modulator>,
    cache: Cache<Contents, S>,
    shaper: Option<Shaper>,
    /// For what is not cached. No `Samples` holds more than one of these.
    spares: Vec<Buffer<S>>,
    silence: Arc<[S]>,
    counters: Counters,
}

impl Transmitter {
    /// A transmitter at the standard rate, of which `in_flight` [`Samples`] may be alive at once.
    pub fn new(cell: Cell, in_flight: usize) -> Result<Self, Error> {
        Self::with_options(
            cell,
            Options {
                in_flight,
                ..Options::default()
            },
        )
    }

    /// A transmitter with another rate or a limit on its instructions.
    pub fn with_options(cell: Cell, options: Options) -> Result<Self, Error> {
        Self::in_format(cell, options)
    }
}

impl<S: Sample> Transmitter<S> {
    /// As [`with_options`](Transmitter::with_options), for samples of type `S`. Those of
    /// [`Ci16`](crate::Ci16) take half the memory, and reach most radios with no conversion.
    pub fn in_format(cell: Cell, options: Options) -> Result<Self, Error> {
        cell.validate()?;
        let fft_len = options.fft_len.unwrap_or(cell.fft_len());
        require(
            fft_len.is_multiple_of(128)
                && (cell.subcarriers() + 1..=MAX_FFT_LEN).contains(&fft_len),
            "fft_len",
            fft_len as u64,
            "a multiple of 128, above the carrier's number of subcarriers and at most 8192",
        )?;
        let timing = Timing {
            spacing: cell.spacing,
            fft_len,
        };
        let samples = timing.slot_len();
        let bytes = samples * size_of::<Complex32>();
        require(
            (1..=IN_FLIGHT_BYTES / bytes).contains(&options.in_flight),
            "in_flight",
            options.in_flight as u64,
            "at least 1, and no more slots than fit in 128 MiB (273 with an FFT of 4096 points)",
        )?;
        Ok(Self {
            cell,
            timing,
            modulator: Box::new(Modulator::new(cell, timing, options.vectors)),
            cache: Cache::new(samples, 1),
            shaper: options.shaping.then(|| Shaper::new(cell, timing)),
            spares: (0..options.in_flight)
                .map(|_| Buffer::new(samples))
                .collect(),
            silence: std::iter::repeat_n(S::zeroed(), samples).collect(),
            counters: Counters::default(),
        })
    }

    /// The samples of `slot`. This takes no lock, and allocates and frees nothing.
    ///
    /// It fails, and changes nothing, if the slot is not [valid](Slot::validate) or `in_flight`
    /// earlier results are still alive.
    pub fn render(&mut self, slot: &Slot) -> Result<Samples<S>, Error> {
        slot.validate(&self.cell)?;
        if Arc::strong_count(&self.silence) > self.spares.len() {
            return Err(Error::InFlight(self.spares.len()));
        }
        // `Samples` drops its buffers before its `silence`. This fence pairs with that drop, so the
        // buffers now read as free.
        fence(Ordering::Acquire);

        let mut samples = Samples {
            timing: self.timing,
            sounding: grid::sounding(&self.cell, slot),
            body: None,
            pbch: None,
            silence: Arc::clone(&self.silence),
        };
        if let Some(shaper) = &mut self.shaper {
            let exhausted = Error::InFlight(self.spares.len());
            let spare = self.spares.iter_mut().find(|spare| spare.is_free());
            let spare = spare.ok_or(exhausted)?;
            let body = spare.samples_mut().ok_or(exhausted)?;
            self.modulator
                .render(slot, samples.sounding, S::slice(body));
            samples.sounding = shaper.shape(slot.slot, samples.sounding, body);
            samples.body = Some(spare.clone());
            self.counters.block_misses += u64::from(slot.block.is_some());
        } else if samples.sounding != 0 {
            self.fill(slot, &mut samples)?;
        }
        self.counters.slots += 1;
        Ok(samples)
    }

    /// Gives `samples` their buffers, from the cache if the slot has come round before.
    fn fill(&mut self, slot: &Slot, samples: &mut Samples<S>) -> Result<(), Error> {
        let exhausted = Error::InFlight(self.spares.len());
        let mut spares = self.spares.iter_mut().filter(|spare| spare.is_free());
        let mut render = |symbols, buffer: Option<&mut Buffer<S>>| {
            let buffer = buffer.or_else(|| spares.next()).ok_or(exhausted)?;
            let samples = buffer.samples_mut().ok_or(exhausted)?;
            self.modulator.render(slot, symbols, S::slice(samples));
            buffer.sounding = symbols;
            Ok(Some(buffer.clone()))
        };
        let has_ssb = self.cell.has_ssb(slot.sfn, slot.slot);
        let blocks = u64::from(slot.block.is_some());
        let contents = (slot.slot, has_ssb, slot.short_message, &slot.block);
        match (self.cache).find(contents, |key| (key.0, key.1, key.2, &key.3) == contents) {
            Ok(body) => {
                self.counters.block_hits += blocks;
                samples.body = Some(body.clone());
                if has_ssb {
                    samples.pbch = render(grid::pbch_symbols(&self.cell, slot), None)?;
                }
            }
            Err(miss) => {
                self.counters.block_misses += blocks;
                let key = || (contents.0, contents.1, contents.2, contents.3.clone());
                samples.body = render(samples.sounding, self.cache.admit(miss, key))?;
            }
        }
        Ok(())
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> u32 {
        self.timing.sample_rate()
    }

    /// The amplitude of one resource element. A symbol with n of them has an RMS of this times √n.
    pub fn amplitude(&self) -> f32 {
        self.modulator.amplitude
    }

    /// The code in use: `avx512`, `avx2`, `neon`, `portable` (rustfft's own choice) or `scalar`.
    pub fn instructions(&self) -> &'static str {
        self.modulator.instructions()
    }

    /// How much has been rendered, and how much of it came from the cache.
    pub fn counters(&self) -> Counters {
        self.counters
    }
}

impl<S: Sample> fmt::Debug for Transmitter<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transmitter")
            .field("cell", &self.cell)
            .field("fft_len", &self.timing.fft_len)
            .field("instructions", &self.instructions())
            .finish_non_exhaustive()
    }
}
