//! The metadata file of a SigMF recording.

use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use serde_json::json;

use crate::format::{Encoding, Format};
use crate::recording::Layout;

pub(super) const DATA_EXTENSION: &str = "sigmf-data";
pub(super) const META_EXTENSION: &str = "sigmf-meta";
/// Annotations can be many, and are skipped without being stored.
const LARGEST_META_BYTES: u64 = 64 << 20;

/// A file of samples, and its metadata if it is SigMF's.
pub(super) fn files(data: &Path) -> Vec<PathBuf> {
    let is_sigmf = data.extension().is_some_and(|end| end == DATA_EXTENSION);
    let meta = is_sigmf.then(|| data.with_extension(META_EXTENSION));
    [data.to_owned()].into_iter().chain(meta).collect()
}

#[derive(Deserialize)]
struct Document {
    global: Global,
    /// Of any shape, since the samples can be read without it.
    #[serde(default)]
    captures: serde_json::Value,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<u64>,
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Option<u64>,
    #[serde(rename = "core:offset")]
    first_sample: Option<u64>,
}

/// Where a dataset holds other bytes than samples (SigMF 1.2, "Non-Conforming Datasets").
#[derive(Default)]
pub(crate) struct Dataset {
    /// Its file, beside the metadata, if that has another name than the usual one.
    pub name: Option<PathBuf>,
    /// The first sample after each header, and the header's bytes.
    headers: Vec<(u64, u64)>,
    trailing_bytes: u64,
}

impl Dataset {
    /// The parts of `whole` that are samples, in order. A `frame` is one sample of every channel.
    pub fn samples_in(&self, whole: Range<u64>, frame_bytes: u64) -> Vec<Range<u64>> {
        let end = whole.end.saturating_sub(self.trailing_bytes);
        let (mut pieces, mut start, mut sample) = (Vec::new(), whole.start, 0);
        for &(next_sample, header_bytes) in &self.headers {
            let bytes = next_sample
                .saturating_sub(sample)
                .saturating_mul(frame_bytes);
            let header = start.saturating_add(bytes);
            pieces.push(start..header.min(end));
            (start, sample) = (header.saturating_add(header_bytes), sample.max(next_sample));
        }
        pieces.push(start..end);
        pieces.retain(|piece| !piece.is_empty());
        pieces
    }
}

/// Reads metadata of so many `bytes`.
pub(super) fn parse(file: impl Read, bytes: u64) -> Result<Layout> {
    ensure!(
        bytes <= LARGEST_META_BYTES,
        "the metadata is larger than the limit of 64 MiB"
    );
    let reader = BufReader::new(file.take(LARGEST_META_BYTES));
    let Document { global, captures } = serde_json::from_reader(reader)
        .context("the metadata is not SigMF, which is JSON with \"global\" and its \"core:datatype\" and \"core:sample_rate\"")?;
    let encoding = Encoding::from_datatype(&global.datatype).ok_or_else(|| {
        let datatype: String = global.datatype.chars().take(40).collect();
        anyhow!("core:datatype {datatype:?} cannot be read: only the complex types can, such as cf32_le or ci16_le")
    })?;
    let channels = global.channels.unwrap_or(1);
    ensure!(
        matches!(channels, 1 | 2),
        "core:num_channels is {channels}: only a recording of 1 or 2 channels can be read"
    );
    let is_beside = |name: &PathBuf| name.file_name() == Some(name.as_os_str());
    ensure!(
        global.dataset.iter().all(is_beside),
        "core:dataset must be the name of a file beside the metadata, with no folder"
    );
    let header = |capture: &serde_json::Value| {
        let sample = capture["core:sample_start"].as_u64().unwrap_or(0);
        let sample = sample.saturating_sub(global.first_sample.unwrap_or(0));
        Some((sample, capture["core:header_bytes"].as_u64()?))
    };
    let headers = captures
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(header)
        .collect();
    Ok(Layout {
        dataset: Dataset {
            name: global.dataset,
            headers,
            trailing_bytes: global.trailing_bytes.unwrap_or(0),
        },
        encoding,
        sample_rate: global.sample_rate,
        frequency: captures[0]["core:frequency"].as_f64(),
        has_two_channels: channels == 2,
        data: None,
    })
}

/// What a recording's metadata says. Nothing in it depends on how long the run is, so it can be
/// written first, and is valid however the run ends.
#[derive(Clone, Debug)]
pub(super) struct Recording {
    pub format: Format,
    pub sample_rate: u32,
    /// One for each antenna port, interleaved sample by sample.
    pub channels: usize,
    pub frequency: Option<f64>,
    pub description: String,
}

impl Recording {
    pub fn write_metadata(&self, path: &Path) -> std::io::Result<()> {
        let mut capture = json!({ "core:sample_start": 0 });
        if let Some(frequency) = self.frequency {
            capture["core:frequency"] = json!(frequency);
        }
        let mut document = json!({
            "global": {
                "core:datatype": self.format.datatype(),
                "core:sample_rate": self.sample_rate,
                "core:version": "1.0.0",
                "core:description": self.description,
                "core:recorder": concat!("warncast ", env!("CARGO_PKG_VERSION")),
            },
            "captures": [capture],
            "annotations": [],
        });
        if self.channels > 1 {
            document["global"]["core:num_channels"] = json!(self.channels);
        }
        std::fs::write(path, format!("{document:#}\n"))
    }
}
