//! Sample formats, by their SigMF names. All are interleaved I and Q.

use num_complex::Complex32;
use phy_common::sample::{Chunk, Ci16, Sample};
use phy_common::vector::vectorised;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Format {
    /// 32-bit floats
    #[default]
    Cf32,
    /// 16-bit integers
    Ci16,
    /// 8-bit integers, as from a HackRF
    Ci8,
    /// Unsigned 8-bit integers, as from an RTL-SDR
    Cu8,
}

impl Format {
    pub fn datatype(self) -> &'static str {
        match self {
            Self::Cf32 => "cf32_le",
            Self::Ci16 => "ci16_le",
            Self::Ci8 => "ci8",
            Self::Cu8 => "cu8",
        }
    }

    pub fn sample_bytes(self) -> usize {
        match self {
            Self::Cf32 => 8,
            Self::Ci16 => 4,
            Self::Ci8 | Self::Cu8 => 2,
        }
    }

    /// Fills `bytes` with the samples of `chunks`, full scale being 1.0.
    pub(super) fn encode_all<'a>(
        self,
        chunks: impl IntoIterator<Item = Chunk<'a>>,
        mut bytes: &mut [u8],
    ) {
        for chunk in chunks {
            let (head, rest) = bytes.split_at_mut(chunk.len() * self.sample_bytes());
            match chunk {
                Chunk::Cf32(samples) => self.encode(samples, head),
                Chunk::Ci16(samples) if self == Self::Ci16 && cfg!(target_endian = "little") => {
                    head.copy_from_slice(bytemuck::cast_slice(samples));
                }
                Chunk::Ci16(samples) => {
                    for (sample, bytes) in samples.iter().zip(head.chunks_mut(self.sample_bytes()))
                    {
                        self.encode(&[sample.to_float()], bytes);
                    }
                }
                Chunk::Silence(_) => head.fill(if self == Self::Cu8 { 128 } else { 0 }),
            }
            bytes = rest;
        }
    }

    fn encode(self, samples: &[Complex32], bytes: &mut [u8]) {
        let parts = bytemuck::cast_slice(samples);
        // Adding a half away from zero rounds without a call into the maths library.
        let scaled = |part: f32, scale: f32| part * scale + 0.5f32.copysign(part);
        match self {
            Self::Cf32 if cfg!(target_endian = "little") => {
                bytes.copy_from_slice(bytemuck::cast_slice(samples));
            }
            Self::Cf32 => pack(parts, bytes, f32::to_le_bytes),
            Self::Ci16 => pack(parts, bytes, |x| {
                Ci16::from_float(x.into()).re.to_le_bytes()
            }),
            Self::Ci8 => pack(parts, bytes, |x| (scaled(x, 127.0) as i8).to_le_bytes()),
            Self::Cu8 => pack(parts, bytes, |x| [(x * 127.5 + 128.0) as u8]),
        }
    }

    /// Fills `samples` from as many whole samples in `bytes`.
    pub fn decode(self, bytes: &[u8], samples: &mut [Complex32]) {
        let parts = bytemuck::cast_slice_mut(samples);
        match self {
            Self::Cf32 => unpack(bytes, parts, f32::from_le_bytes),
            Self::Ci16 => unpack(bytes, parts, |x| f32::from(i16::from_le_bytes(x)) / 32768.0),
            Self::Ci8 => unpack(bytes, parts, |x| f32::from(i8::from_le_bytes(x)) / 128.0),
            Self::Cu8 => unpack(bytes, parts, |[x]| (f32::from(x) - 127.5) / 128.0),
        }
    }
}

/// How one of a sample's two parts is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Float,
    Signed,
    /// With zero in the middle of its range.
    Unsigned,
}

/// A format that can be read. Only those that are a [`Format`] are also written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Encoding {
    number: Number,
    /// Of one part.
    bytes: usize,
    is_big_endian: bool,
}

impl Default for Encoding {
    fn default() -> Self {
        Format::default().into()
    }
}

impl From<Format> for Encoding {
    fn from(format: Format) -> Self {
        let number = match format {
            Format::Cf32 => Number::Float,
            Format::Ci16 | Format::Ci8 => Number::Signed,
            Format::Cu8 => Number::Unsigned,
        };
        Self::little_endian(number, format.sample_bytes() / 2)
    }
}

impl Encoding {
    pub fn little_endian(number: Number, bytes: usize) -> Self {
        Self {
            number,
            bytes,
            is_big_endian: false,
        }
    }

    pub fn datatype(self) -> String {
        let letter = match self.number {
            Number::Float => 'f',
            Number::Signed => 'i',
            Number::Unsigned => 'u',
        };
        let order = match (self.bytes, self.is_big_endian) {
            (1, _) => "",
            (_, true) => "_be",
            (_, false) => "_le",
        };
        format!("c{letter}{}{order}", self.bytes * 8)
    }

    /// Any complex type of SigMF. Some recorders give a byte order to 8 bits too.
    pub fn from_datatype(datatype: &str) -> Option<Self> {
        let (kind, order) = datatype.split_once('_').unwrap_or((datatype, ""));
        let (number, bytes) = match kind {
            "cf64" => (Number::Float, 8),
            "cf32" => (Number::Float, 4),
            "ci32" => (Number::Signed, 4),
            "ci16" => (Number::Signed, 2),
            "ci8" => (Number::Signed, 1),
            "cu32" => (Number::Unsigned, 4),
            "cu16" => (Number::Unsigned, 2),
            "cu8" => (Number::Unsigned, 1),
            _ => return None,
        };
        matches!((order, bytes), ("le" | "be", _) | ("", 1)).then_some(Self {
            number,
            bytes,
            is_big_endian: order == "be" && bytes > 1,
        })
    }

    pub fn sample_bytes(self) -> usize {
        2 * self.bytes
    }

    pub fn is_float(self) -> bool {
        self.number == Number::Float
    }

    /// Fills `samples` from as many whole samples in `bytes`.
    pub fn decode(self, bytes: &[u8], samples: &mut [Complex32]) {
        let common = [Format::Cf32, Format::Ci16, Format::Ci8, Format::Cu8];
        if let Some(format) = common.into_iter().find(|&it| Self::from(it) == self) {
            return format.decode(bytes, samples);
        }
        let parts: &mut [f32] = bytemuck::cast_slice_mut(samples);
        for (part, stored) in parts.iter_mut().zip(bytes.chunks_exact(self.bytes)) {
            // At the top of 64 bits, integers of every width have one full scale.
            let mut top = [0; 8];
            top[..self.bytes].copy_from_slice(stored);
            if !self.is_big_endian {
                top[..self.bytes].reverse();
            }
            let bits = u64::from_be_bytes(top);
            *part = match (self.number, self.bytes) {
                (Number::Float, 8) => f64::from_bits(bits) as f32,
                (Number::Float, _) => f32::from_bits((bits >> 32) as u32),
                (Number::Signed, _) => bits as i64 as f32 / i64::MAX as f32,
                (Number::Unsigned, _) => (bits ^ 1 << 63) as i64 as f32 / i64::MAX as f32,
            };
        }
    }
}

fn pack<const N: usize>(parts: &[f32], bytes: &mut [u8], convert: impl Fn(f32) -> [u8; N]) {
    for (bytes, &part) in bytes.as_chunks_mut().0.iter_mut().zip(parts) {
        *bytes = convert(part);
    }
}

fn unpack<const N: usize>(bytes: &[u8], parts: &mut [f32], convert: impl Fn([u8; N]) -> f32) {
    vectorised(
        #[inline(always)]
        move || {
            for (part, &bytes) in parts.iter_mut().zip(bytes.as_chunks().0) {
                *part = convert(bytes);
            }
        },
    );
}

/// Silences samples that are NaN or infinite, which would poison a receiver's averages.
/// Returns how many there were.
pub(super) fn silence_non_numbers(samples: &mut [Complex32]) -> u64 {
    let parts: &[f32] = bytemuck::cast_slice(samples);
    // No early exit, so that the usual case is a vector loop.
    if parts.iter().fold(true, |all, part| all & part.is_finite()) {
        return 0;
    }
    let mut count = 0;
    for sample in samples.iter_mut().filter(|sample| !sample.is_finite()) {
        *sample = Complex32::ZERO;
        count += 1;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_has_its_known_bytes() {
        let sample = Complex32::new(0.5, -1.0);
        let cases: [(Format, &[u8]); 4] = [
            (Format::Cf32, &[0, 0, 0, 0x3f, 0, 0, 0x80, 0xbf]),
            (Format::Ci16, &[0x00, 0x40, 0x01, 0x80]),
            (Format::Ci8, &[0x40, 0x81]),
            (Format::Cu8, &[191, 0]),
        ];
        for (format, expected) in cases {
            let mut bytes = vec![0; format.sample_bytes()];
            format.encode(&[sample], &mut bytes);
            assert_eq!(bytes, expected, "{format:?}");
            let mut back = [Complex32::ZERO];
            format.decode(expected, &mut back);
            assert!((back[0] - sample).norm() < 0.01, "{format:?}");
        }
    }

    #[test]
    fn every_complex_type_of_sigmf_is_read_in_both_byte_orders() {
        let cases: [(&str, [&[u8]; 2]); 6] = [
            ("cf64", [&0.5_f64.to_be_bytes(), &(-0.25_f64).to_be_bytes()]),
            ("cf32", [&0.5_f32.to_be_bytes(), &(-0.25_f32).to_be_bytes()]),
            ("ci32", [&[0x40, 0, 0, 0], &[0xe0, 0, 0, 0]]),
            ("cu32", [&[0xc0, 0, 0, 0], &[0x60, 0, 0, 0]]),
            ("ci16", [&[0x40, 0], &[0xe0, 0]]),
            ("cu16", [&[0xc0, 0], &[0x60, 0]]),
        ];
        for (kind, parts) in cases {
            let reversed = parts.map(|part| Vec::from_iter(part.iter().rev().copied()));
            for (order, bytes) in [("be", parts.concat()), ("le", reversed.concat())] {
                let datatype = format!("{kind}_{order}");
                let encoding = Encoding::from_datatype(&datatype).unwrap();
                let mut sample = [Complex32::ZERO];
                encoding.decode(&bytes, &mut sample);
                assert_eq!(sample, [Complex32::new(0.5, -0.25)], "{datatype}");
                assert_eq!(encoding.datatype(), datatype);
            }
        }
    }

    #[test]
    fn only_samples_that_are_not_numbers_are_silenced() {
        let mut samples = [1.0, f32::NAN, f32::INFINITY].map(|im| Complex32::new(1.0, im));
        assert_eq!(silence_non_numbers(&mut samples), 2);
        assert_eq!(samples.map(|sample| sample.re), [1.0, 0.0, 0.0]);
    }
}
