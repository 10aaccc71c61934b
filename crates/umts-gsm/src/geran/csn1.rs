//! Bit fields in CSN.1 (TS 24.007 annex B), where L is the bit that the fill pattern has at
//! that place, and H is the other.

use super::block::FILL;

fn low(position: usize) -> bool {
    FILL << (position % 8) & 0x80 != 0
}

#[derive(Default)]
pub(super) struct Writer {
    octets: Vec<u8>,
    position: usize,
}

impl Writer {
    pub(super) fn bit(&mut self, bit: bool) -> &mut Self {
        if self.position.is_multiple_of(8) {
            self.octets.push(0);
        }
        self.octets[self.position / 8] |= u8::from(bit) << (7 - self.position % 8);
        self.position += 1;
        self
    }

    /// The low `bits` of `value`.
    pub(super) fn field(&mut self, value: u8, bits: u8) -> &mut Self {
        (0..bits)
            .rev()
            .fold(self, |writer, bit| writer.bit(value >> bit & 1 == 1))
    }

    pub(super) fn octets(&mut self, octets: &[u8]) -> &mut Self {
        octets
            .iter()
            .fold(self, |writer, &octet| writer.field(octet, 8))
    }

    /// H or L.
    pub(super) fn high(&mut self, high: bool) -> &mut Self {
        self.bit(low(self.position) != high)
    }

    /// The octets, with L to the end of the last one.
    pub(super) fn finish(&mut self) -> Vec<u8> {
        while !self.position.is_multiple_of(8) {
            self.high(false);
        }
        std::mem::take(self).octets
    }
}

/// Each method gives `None` at the end of the octets.
pub(super) struct Reader<'a> {
    octets: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(octets: &'a [u8]) -> Self {
        Self {
            octets,
            position: 0,
        }
    }

    pub(super) fn bit(&mut self) -> Option<bool> {
        let octet = self.octets.get(self.position / 8)?;
        let bit = octet << (self.position % 8) & 0x80 != 0;
        self.position += 1;
        Some(bit)
    }

    /// A field of at most eight bits.
    pub(super) fn field(&mut self, bits: u8) -> Option<u8> {
        (0..bits).try_fold(0, |value, _| Some(value << 1 | u8::from(self.bit()?)))
    }

    pub(super) fn octets(&mut self, count: usize) -> Option<Vec<u8>> {
        (0..count).map(|_| self.field(8)).collect()
    }

    /// The whole octets that are left.
    pub(super) fn rest(&mut self) -> Vec<u8> {
        std::iter::from_fn(|| self.field(8)).collect()
    }

    /// Whether the next bit is H.
    pub(super) fn high(&mut self) -> Option<bool> {
        let low = low(self.position);
        Some(self.bit()? != low)
    }
}
