//! How a file holds its samples, by the flags, its SigMF metadata, its WAV header or its name.

use std::fs::File;
use std::io::{Cursor, ErrorKind};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use waveadapter::header::read_wav_header;
use waveadapter::{SampleFormat, WavParams};

use super::open_without_blocking;
use crate::format::{Encoding, Format, Number};
use crate::sigmf::{self, DATA_EXTENSION, Dataset, META_EXTENSION};
use crate::source::check_rate;

pub(super) const ADVICE: &str =
    "state the rate, as in --rate 7.68e6, and --format unless it is cf32";

const MOST_ARCHIVED_FILES: usize = 1000;

/// What a file says of itself.
#[derive(Default)]
pub(crate) struct Layout {
    pub encoding: Encoding,
    pub sample_rate: Option<f64>,
    pub frequency: Option<f64>,
    /// Whether two channels are interleaved, sample by sample.
    pub has_two_channels: bool,
    /// Where a header says that the samples lie. A range that ends at `u64::MAX` has no known end.
    pub data: Option<Range<u64>>,
    pub dataset: Dataset,
}

impl Layout {
    /// Reads the metadata beside the data file `path`. A stated `rate` can stand in for a missing
    /// file, and with a `format` for one that cannot be read.
    pub(super) fn of_sigmf(path: &Path, rate: Option<f64>, format: Option<Format>) -> Result<Self> {
        let meta_path = path.with_extension(META_EXTENSION);
        let parsed = match (open_without_blocking(&meta_path), rate) {
            (Ok(file), _) => Self::of_metadata(file).with_context(|| format!("{meta_path:?}")),
            (Err(error), Some(_)) if error.kind() == ErrorKind::NotFound => Ok(Self::default()),
            (Err(error), None) if error.kind() == ErrorKind::NotFound => {
                bail!("the metadata file {meta_path:?} is missing: put it back, or {ADVICE}")
            }
            (Err(error), _) => {
                Err(error).context(format!("cannot open the metadata file {meta_path:?}"))
            }
        };
        if rate.is_some() && format.is_some() {
            return Ok(parsed.unwrap_or_default());
        }
        let layout = parsed?;
        let Some(rate) = rate.or(layout.sample_rate) else {
            bail!("{meta_path:?} has no core:sample_rate: state it, as in --rate 7.68e6");
        };
        check_rate(rate).with_context(|| format!("{meta_path:?}: core:sample_rate"))?;
        Ok(layout)
    }

    pub(super) fn of_metadata(file: File) -> Result<Self> {
        sigmf::parse(&file, file.metadata()?.len())
    }

    /// Finds the one recording of a SigMF archive, which is a tar file.
    pub(super) fn of_archive(file: &File) -> Result<Self> {
        const NO_TAR: &str = "it is no tar file, or is cut short; unpack a compressed one first";
        let (mut layout, mut files) = (None, Vec::new());
        for entry in tar::Archive::new(file)
            .entries_with_seek()
            .context(NO_TAR)?
        {
            // tar's own message would quote the file's bytes.
            let entry = entry.ok().context(NO_TAR)?;
            let (path, bytes) = (entry.path()?.into_owned(), entry.size());
            let start = entry.raw_file_position();
            ensure!(
                files.len() < MOST_ARCHIVED_FILES,
                "it has more than {MOST_ARCHIVED_FILES} files"
            );
            // macOS adds a ._ file beside each.
            let is_shadow = path
                .file_name()
                .is_some_and(|it| it.as_encoded_bytes().starts_with(b"._"));
            if path.extension().is_some_and(|end| end == META_EXTENSION) && !is_shadow {
                ensure!(
                    layout.is_none(),
                    "it has several recordings: unpack it with tar, and name one"
                );
                layout = Some((sigmf::parse(entry, bytes)?, path.clone()));
            }
            files.push((path, start..start.saturating_add(bytes)));
        }
        let (mut layout, meta) =
            layout.with_context(|| format!("it has no .{META_EXTENSION} file"))?;
        let named = layout
            .dataset
            .name
            .as_ref()
            .map(|name| meta.with_file_name(name));
        let wanted = named.unwrap_or(meta.with_extension(DATA_EXTENSION));
        let data = files.into_iter().find(|(path, _)| *path == wanted);
        layout.data = Some(data.with_context(|| format!("it lacks {wanted:?}"))?.1);
        Ok(layout)
    }

    /// What the name of a raw file says, and whether that includes its format.
    pub(super) fn of_name(path: &Path) -> (Self, bool) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        let mut format = match &*ending.to_ascii_lowercase() {
            "sc16" | "cs16" | "ci16" => Some(Format::Ci16),
            "sc8" | "cs8" | "ci8" => Some(Format::Ci8),
            "cu8" => Some(Format::Cu8),
            "fc32" | "cf32" | "cfile" => Some(Format::Cf32),
            _ => None,
        };
        let number = |text: &str| text.parse::<f64>().ok();
        let (frequency, rate) = match Vec::from_iter(name.split('_'))[..] {
            ["gqrx", _date, _time, frequency, rate, "fc"] => {
                format = format.or(Some(Format::Cf32));
                (number(frequency), number(rate))
            }
            // osmocom_fft writes NAME-fFREQUENCY-sRATE-tTIME.cfile.
            _ => {
                let after = |mark| number(name.rsplit_once(mark)?.1.split('-').next()?);
                after("-f").zip(after("-s")).unzip()
            }
        };
        let layout = Self {
            encoding: format.unwrap_or_default().into(),
            sample_rate: rate.filter(|&rate| check_rate(rate).is_ok()),
            frequency: frequency.filter(|hertz| hertz.is_normal()),
            ..Self::default()
        };
        (layout, format.is_some())
    }

    /// Reads the header in the `head` of a WAV file, whose left channel is I and right channel Q.
    pub(super) fn of_wav(head: &[u8]) -> Result<Self> {
        ensure!(
            head.starts_with(b"RIFF") || head.starts_with(b"RF64") || head.starts_with(b"BW64"),
            "it is big-endian WAV or Wave64: save it as ordinary WAV or RF64"
        );
        let header = read_wav_header(Cursor::new(head))
            .context("its WAV header is cut short, damaged or longer than 128 KiB")?;
        let channels = header.channels();
        ensure!(
            channels == 2,
            "its WAV header gives {channels} as the number of channels, and I and Q need 2: \
             record baseband, not audio"
        );
        let encoding = match header.sample_format() {
            Some(SampleFormat::U8) => Format::Cu8.into(),
            Some(SampleFormat::I16) => Format::Ci16.into(),
            Some(SampleFormat::I24_3) => Encoding::little_endian(Number::Signed, 3),
            Some(SampleFormat::I24_4 | SampleFormat::I32) => {
                Encoding::little_endian(Number::Signed, 4)
            }
            Some(SampleFormat::F32) => Format::Cf32.into(),
            Some(SampleFormat::F64) => Encoding::little_endian(Number::Float, 8),
            _ => bail!(
                "its WAV format {:#06x} with {} bits cannot be read: PCM of 8, 16, 24 or 32 bits \
                 and floats can",
                header.fmt.format_code,
                header.fmt.bits_per_sample
            ),
        };
        // A recorder that was killed, or that writes to a pipe, has not filled in the length.
        let end = match header.data_length == 0 || header.length_is_unknown() {
            true => u64::MAX,
            false => header.data_offset.saturating_add(header.data_length),
        };
        Ok(Self {
            encoding,
            sample_rate: Some(header.sample_rate() as f64),
            frequency: frequency_in_auxi(&header),
            data: Some(header.data_offset..end),
            ..Self::default()
        })
    }
}

pub(super) fn is_wav(head: &[u8]) -> bool {
    let containers: [&[u8]; 4] = [b"RIFF", b"RF64", b"BW64", b"RIFX"];
    let is_riff = containers.iter().any(|name| head.starts_with(name));
    (is_riff && head.get(8..12) == Some(b"WAVE")) || head.starts_with(b"riff\x2e\x91\xcf\x11")
}

/// The chunk `auxi` of SDR# and HDSDR has two dates of 16 bytes, and then the centre frequency.
/// SDR Console puts XML in it, which does not start with a year.
fn frequency_in_auxi(header: &WavParams) -> Option<f64> {
    let auxi = &header.chunks().find(|chunk| chunk.id == *b"auxi")?.data;
    let year = u16::from_le_bytes(*auxi.first_chunk()?);
    let hertz = u32::from_le_bytes(*auxi.get(32..)?.first_chunk()?);
    ((1970..2200).contains(&year) && hertz > 0).then_some(hertz.into())
}
