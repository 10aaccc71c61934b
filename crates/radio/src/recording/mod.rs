//! Reads a SigMF recording, a WAV file, a raw file or standard input, in constant memory.

mod layout;

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use num_complex::Complex32;

use crate::format::{self, Format};
use crate::sigmf::{self, DATA_EXTENSION, META_EXTENSION};
use crate::source::{Source, check_rate, non_numbers_flaw};
use crate::system;
use layout::ADVICE;
pub(super) use layout::Layout;

/// Small enough to stay in the cache between the read and the conversion.
const BUFFER_BYTES: usize = 128 << 10;
/// How long a pipe gets to show a WAV header, when no flag gives its rate.
const HEADER_PATIENCE: Duration = Duration::from_secs(2);
/// More than this after a WAV file's data is no chunk of tags: its header's length is stale.
const LONGEST_TRAILER: u64 = 64 << 10;

pub(super) struct FileSource {
    name: String,
    file: File,
    stop: Arc<AtomicBool>,
    layout: Layout,
    /// The length of the samples in bytes. `None` for a pipe.
    total_bytes: Option<u64>,
    /// How many more bytes may be samples.
    bytes_left: u64,
    /// The further parts of the file that are samples, the last one first.
    pieces: Vec<Range<u64>>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// Both channels of a recording that has two.
    pairs: Vec<Complex32>,
    ended: bool,
    non_numbers: u64,
    header_flaw: Option<String>,
}

/// The files of a recording, which may be named by either of them or by their stem.
pub(super) struct Paths {
    data: PathBuf,
    is_sigmf: bool,
    /// What the data file would be called if the metadata did not name another.
    usual: PathBuf,
}

impl Paths {
    pub fn of(path: &Path) -> Self {
        let with = |ending| path.with_added_extension(ending);
        let is_stem =
            !path.exists() && (with(DATA_EXTENSION).exists() || with(META_EXTENSION).exists());
        let ending = path.extension().unwrap_or_default();
        let usual = match is_stem {
            true => with(DATA_EXTENSION),
            false => path.with_extension(DATA_EXTENSION),
        };
        let meta = usual.with_extension(META_EXTENSION);
        let metadata = meta
            .is_file()
            .then(|| Layout::of_metadata(File::open(&meta).ok()?).ok());
        let name = metadata.flatten().and_then(|layout| layout.dataset.name);
        let data = name.map_or(usual.clone(), |name| meta.with_file_name(name));
        let is_sigmf =
            is_stem || ending == META_EXTENSION || ending == DATA_EXTENSION || data == path;
        let data = if is_sigmf { data } else { path.to_owned() };
        Self {
            data,
            is_sigmf,
            usual,
        }
    }

    pub fn all(self) -> Vec<PathBuf> {
        let of_sigmf = self.is_sigmf.then(|| sigmf::files(&self.usual));
        [self.data]
            .into_iter()
            .chain(of_sigmf.into_iter().flatten())
            .collect()
    }
}

impl FileSource {
    /// A stated `rate` or `format` overrides the metadata's.
    pub fn open(
        path: &Path,
        rate: Option<f64>,
        format: Option<Format>,
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let Paths {
            data: path,
            is_sigmf,
            usual,
        } = Paths::of(path);
        let (name, file) = if path == Path::new("-") {
            let file = io::stdin().as_fd().try_clone_to_owned().map(File::from);
            ("standard input".to_owned(), file)
        } else {
            (format!("{path:?}"), open_without_blocking(&path))
        };
        let file = file.with_context(|| format!("cannot open {name}"))?;
        let status = file.metadata()?;
        ensure!(!status.is_dir(), "{name} is a folder: name a recording");
        let total_bytes = status.is_file().then_some(status.len());
        ensure!(total_bytes != Some(0), "{name} is empty: it has no samples");
        let mut source = Self {
            name,
            file,
            stop,
            layout: Layout::default(),
            total_bytes,
            bytes_left: u64::MAX,
            pieces: Vec::new(),
            buffer: vec![0; BUFFER_BYTES],
            unread: 0..0,
            pairs: Vec::new(),
            ended: false,
            non_numbers: 0,
            header_flaw: None,
        };
        let extension = path.extension().unwrap_or_default();
        let is_archive = extension == "sigmf" && !is_sigmf && total_bytes.is_some();
        if is_sigmf {
            source.layout = Layout::of_sigmf(&usual, rate, format)?;
        } else if is_archive {
            let unread = || format!("the SigMF archive {} cannot be read", source.name);
            source.layout = Layout::of_archive(&source.file).with_context(unread)?;
        } else {
            if total_bytes.is_some() || (rate.is_none() && !source.file.is_terminal()) {
                source.read_header()?;
            }
            if source.layout.data.is_none() {
                source.go_by_name(&path, rate.is_none(), format.is_none());
            }
        }
        source.layout.encoding = format.map_or(source.layout.encoding, Into::into);
        source.layout.sample_rate = rate.or(source.layout.sample_rate);
        if let Some(length) = total_bytes.filter(|_| is_sigmf || is_archive) {
            source.find_samples(length)?;
        }
        let (name, layout) = (&source.name, &source.layout);
        match layout.sample_rate {
            Some(rate) => check_rate(rate).with_context(|| format!("{name}: its header"))?,
            None if extension.eq_ignore_ascii_case("wav") => {
                bail!("{name} does not start with a WAV header: if it is raw samples, {ADVICE}")
            }
            None => bail!(
                "{name} has no SigMF metadata or WAV header to give its sample rate: {ADVICE}"
            ),
        };
        Ok(source)
    }

    /// Takes from a raw file's name what the user has not stated, and says so.
    fn go_by_name(&mut self, path: &Path, lacks_rate: bool, lacks_format: bool) {
        let has_format;
        (self.layout, has_format) = Layout::of_name(path);
        let format = (has_format && lacks_format).then(|| self.layout.encoding.datatype());
        let rate = self.layout.sample_rate.filter(|_| lacks_rate);
        let rate = rate.map(|rate| format!("{} Msps", rate / 1e6));
        let assumed = Vec::from_iter(format.into_iter().chain(rate)).join(" at ");
        if !assumed.is_empty() {
            tracing::info!("by its name, {} is read as {assumed}", self.name);
        }
    }

    /// Leaves out all that is no sample in a SigMF file of this `length`.
    fn find_samples(&mut self, length: u64) -> Result<()> {
        let whole = self.layout.data.clone().unwrap_or(0..length);
        let whole = whole.start..whole.end.min(length);
        self.pieces = self
            .layout
            .dataset
            .samples_in(whole, self.frame_bytes() as u64);
        ensure!(
            !self.pieces.is_empty(),
            "{} has no samples beside its headers",
            self.name
        );
        self.pieces.reverse();
        self.total_bytes = Some(
            self.pieces
                .iter()
                .map(|piece| piece.end - piece.start)
                .sum(),
        );
        self.bytes_left = 0;
        Ok(())
    }

    /// Takes the layout from a WAV header, if there is one, and steps over it.
    fn read_header(&mut self) -> Result<()> {
        let began = Instant::now();
        let is_patient = || began.elapsed() < HEADER_PATIENCE;
        while self.unread.end < 12 && is_patient() && self.fill()? {}
        ensure!(
            !crate::capture::starts_as_capture(&self.buffer[self.unread.clone()]),
            "{} is a packet capture: give it as a file, or as a named pipe that ends in .pcap",
            self.name
        );
        if !layout::is_wav(&self.buffer[self.unread.clone()]) {
            return Ok(());
        }
        while self.unread.end < BUFFER_BYTES && self.fill()? {}
        let head = &self.buffer[self.unread.clone()];
        self.layout = Layout::of_wav(head).with_context(|| self.name.clone())?;
        let data = self.layout.data.clone().unwrap_or_default();
        self.unread.start = data.start as usize;
        let Some(length) = self.total_bytes else {
            return Ok(());
        };
        ensure!(
            length > data.start,
            "{} has a WAV header and no samples",
            self.name
        );
        let (stated, actual) = (data.end - data.start, length - data.start);
        let is_stale = actual.saturating_sub(stated) > LONGEST_TRAILER;
        let bytes = if is_stale { actual } else { stated.min(actual) };
        self.header_flaw = (data.end != u64::MAX && bytes != stated).then(|| {
            let state = if is_stale {
                "read to its end"
            } else {
                "truncated"
            };
            format!(
                "it is {state}: its header gives {stated} bytes of samples, and it has {actual}"
            )
        });
        self.total_bytes = Some(bytes);
        self.unread.end = (self.unread.end as u64).min(data.start + bytes) as usize;
        self.bytes_left = bytes - self.unread.len() as u64;
        Ok(())
    }

    /// Reads once, or waits a moment for a pipe. False at the end, or after a stop signal.
    fn fill(&mut self) -> Result<bool> {
        if self.ended || self.stop.load(Ordering::Relaxed) {
            return Ok(false);
        }
        if self.total_bytes.is_none() && !system::wait_until_readable(&self.file) {
            return Ok(true);
        }
        if let Some(piece) = self.pieces.pop_if(|_| self.bytes_left == 0) {
            self.file.seek(SeekFrom::Start(piece.start))?;
            self.bytes_left = piece.end - piece.start;
        }
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        let room = &mut self.buffer[self.unread.end..];
        match (&self.file).take(self.bytes_left).read(room) {
            Ok(0) => self.ended = true,
            Ok(count) => {
                self.unread.end += count;
                self.bytes_left -= count as u64;
            }
            Err(error) => match error.kind() {
                ErrorKind::Interrupted | ErrorKind::WouldBlock => {}
                _ => bail!("cannot read {}: {error}", self.name),
            },
        }
        Ok(true)
    }

    /// The bytes of one sample of every channel.
    fn frame_bytes(&self) -> usize {
        self.layout.encoding.sample_bytes() << u8::from(self.layout.has_two_channels)
    }
}

/// A named pipe without a writer must not keep the program from stopping.
fn open_without_blocking(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

impl Source for FileSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn sample_rate(&self) -> f64 {
        self.layout.sample_rate.unwrap_or_default()
    }

    fn frequency(&self) -> Option<f64> {
        self.layout.frequency
    }

    fn total_samples(&self) -> Option<u64> {
        Some(self.total_bytes? / self.frame_bytes() as u64)
    }

    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let (encoding, frame_bytes) = (self.layout.encoding, self.frame_bytes());
        while self.unread.len() < frame_bytes {
            if !self.fill()? {
                return Ok(0);
            }
        }
        let count = samples.len().min(self.unread.len() / frame_bytes);
        let samples = &mut samples[..count];
        let bytes = &self.buffer[self.unread.start..][..count * frame_bytes];
        self.unread.start += bytes.len();
        if self.layout.has_two_channels {
            self.pairs.resize(2 * count, Complex32::ZERO);
            encoding.decode(bytes, &mut self.pairs);
            // One antenna hears the sum of a cell's ports.
            for (sum, [first, second]) in samples.iter_mut().zip(self.pairs.as_chunks().0) {
                *sum = first + second;
            }
        } else {
            encoding.decode(bytes, samples);
        }
        if encoding.is_float() {
            self.non_numbers += format::silence_non_numbers(samples);
        }
        Ok(count)
    }

    fn flaws(&self) -> Vec<String> {
        let is_cut = self.ended && (1..self.frame_bytes()).contains(&self.unread.len());
        let truncated = is_cut.then(|| {
            format!(
                "it is truncated: its last {} sample has {} of {} bytes",
                self.layout.encoding.datatype(),
                self.unread.len(),
                self.frame_bytes()
            )
        });
        let non_numbers = non_numbers_flaw(self.non_numbers);
        let length = self.header_flaw.clone().or(truncated);
        length.into_iter().chain(non_numbers).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CI16: &str = r#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1.92e6}}"#;

    fn open(name: &str, data: &[u8], meta: Option<&str>, rate: Option<f64>) -> Result<FileSource> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.b.sigmf-data"), data).unwrap();
        if let Some(meta) = meta {
            std::fs::write(folder.path().join("a.b.sigmf-meta"), meta).unwrap();
        }
        FileSource::open(&folder.path().join(name), rate, None, Arc::default())
    }

    #[test]
    fn a_recording_opens_by_either_file_or_its_stem() {
        for name in ["a.b.sigmf-data", "a.b.sigmf-meta", "a.b"] {
            let mut source = open(name, &[0; 12], Some(CI16), None).unwrap();
            assert_eq!(source.sample_rate(), 1.92e6);
            assert_eq!(source.read(&mut [Complex32::ZERO; 4]).unwrap(), 3);
        }
    }

    #[test]
    fn two_channels_are_summed_also_when_flags_state_the_rest() {
        let more = r#", "core:num_channels": 2}, "captures": [{"core:frequency": 3625e6}]}"#;
        let data = [0, 0x40, 0, 0x20, 0, 0x10, 0, 0xc0];
        for rate in [None, Some(3.84e6)] {
            let mut source = open("a.b", &data, Some(&CI16.replace("}}", more)), rate).unwrap();
            assert_eq!(
                (source.total_samples(), source.frequency()),
                (Some(1), Some(3625e6))
            );
            let mut samples = [Complex32::ZERO; 4];
            assert_eq!(source.read(&mut samples).unwrap(), 1);
            assert_eq!(samples[0], Complex32::new(0.625, -0.25));
        }
    }

    #[test]
    fn the_headers_of_every_capture_and_the_trailer_are_passed_over() {
        let more = r#", "core:trailing_bytes": 3}, "captures": [
            {"core:sample_start": 0, "core:header_bytes": 2},
            {"core:sample_start": 1, "core:header_bytes": 1}]}"#;
        let data = [9, 9, 0, 0x40, 0, 0, 9, 0, 0x20, 0, 0, 9, 9, 9];
        let mut source = open("a.b", &data, Some(&CI16.replace("}}", more)), None).unwrap();
        assert_eq!(source.total_samples(), Some(2));
        let mut sample = [Complex32::ZERO];
        for real in [0.5, 0.25] {
            assert_eq!((source.read(&mut sample).unwrap(), sample[0].re), (1, real));
        }
        assert_eq!(source.read(&mut sample).unwrap(), 0);
        assert!(source.flaws().is_empty());
    }

    #[test]
    fn a_truncated_file_gives_its_whole_samples_and_then_the_cause() {
        let data = [0, 0x40, 0, 0xc0, 1, 2, 3];
        let mut source = open("a.b", &data, Some(CI16), None).unwrap();
        let mut samples = [Complex32::ZERO; 4];
        assert_eq!(source.read(&mut samples).unwrap(), 1);
        assert_eq!(samples[0], Complex32::new(0.5, -0.5));
        assert_eq!(source.read(&mut samples).unwrap(), 0);
        assert!(source.flaws()[0].contains("truncated: its last ci16_le sample has 3 of 4"));
    }

    #[test]
    fn bad_metadata_is_refused_with_the_cause() {
        let cases = [
            (None, "is missing"),
            (Some("{".to_owned()), "not SigMF"),
            (Some(CI16.replace("ci16_le", "rf32_le")), "\"rf32_le\""),
            (
                Some(CI16.replace("sample_rate", "x")),
                "no core:sample_rate",
            ),
            (
                Some(CI16.replace("}}", r#", "core:dataset": "../x"}}"#)),
                "no folder",
            ),
            (Some(CI16.replace("1.92e6", "-1")), "core:sample_rate"),
            (
                Some(CI16.replace("}}", r#", "core:num_channels": 3}}"#)),
                "num_channels",
            ),
        ];
        for (meta, cause) in cases {
            let error = open("a.b", &[0; 8], meta.as_deref(), None).err().unwrap();
            let error = format!("{error:#}");
            assert!(error.contains(cause), "{error}");
            assert!(error.contains("a.b.sigmf-meta"), "{error}");
        }
    }

    #[test]
    fn a_stated_rate_stands_in_for_metadata_or_overrides_it() {
        for (meta, samples) in [(None, 1), (Some(CI16), 2)] {
            let mut source = open("a.b", &[0; 8], meta, Some(7.68e6)).unwrap();
            assert_eq!(source.sample_rate(), 7.68e6);
            assert_eq!(source.read(&mut [Complex32::ZERO; 4]).unwrap(), samples);
        }
    }
}
