//! The 32 bits that the PBCH carries, and their interleaving and first scrambling (TS 38.212 7.1).

use phy_common::gold::Gold;

use super::tables::PBCH_PLACES;

/// The payload of the PBCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bch {
    pub(crate) mib: [u8; 3],
    /// The four low bits of the SFN.
    pub(crate) sfn_low: u8,
    pub(crate) second_half_frame: bool,
    /// The fifth bit of k_SSB.
    pub(crate) k_ssb_high: bool,
}

/// Where bit `i` of the payload goes. Both count from the first.
fn place(i: usize) -> usize {
    let j = match i {
        0 => 14,
        1..=6 => i - 1,
        7..=23 => i + 8,
        // The SFN's low bits follow its high ones, and the half frame and the last three follow them.
        _ => i - 18,
    };
    PBCH_PLACES[j].into()
}

/// Interleaves and scrambles for one cell. The first bit of a word is its highest.
#[derive(Clone)]
pub(crate) struct Scrambler {
    /// By the SFN's third and second lowest bits.
    sequences: [u32; 4],
}

impl Scrambler {
    /// Those two bits and the half frame are left clear, so that a handset can undo the rest.
    const CLEAR: [usize; 3] = [25, 26, 28];

    pub(crate) fn new(pci: u16) -> Self {
        let clear = Self::CLEAR.map(place);
        let mut gold = Gold::new(pci.into());
        let sequence = |_| {
            let places = (0..32).filter(|n| !clear.contains(n));
            places.fold(0, |word, n| word | gold.advance(1) << (31 - n))
        };
        Self {
            sequences: std::array::from_fn(sequence),
        }
    }

    pub(crate) fn pack(&self, bch: Bch) -> u32 {
        let [a, b, c] = bch.mib;
        let timing = bch.sfn_low << 4 | u8::from(bch.second_half_frame) << 3;
        let plain = u32::from_be_bytes([a, b, c, timing | u8::from(bch.k_ssb_high) << 2]);
        let interleaved = (0..32).fold(0, |word, i| {
            word | (plain >> (31 - i) & 1) << (31 - place(i))
        });
        interleaved ^ self.sequences[usize::from(bch.sfn_low >> 1 & 3)]
    }

    pub(crate) fn unpack(&self, scrambled: u32) -> Bch {
        let plain =
            |word: u32| (0..32).fold(0, |plain, i| plain << 1 | word >> (31 - place(i)) & 1);
        let sequence = self.sequences[(plain(scrambled) >> 5 & 3) as usize];
        let [a, b, c, timing] = plain(scrambled ^ sequence).to_be_bytes();
        Bch {
            mib: [a, b, c],
            sfn_low: timing >> 4,
            second_half_frame: timing >> 3 & 1 == 1,
            k_ssb_high: timing >> 2 & 1 == 1,
        }
    }
}
