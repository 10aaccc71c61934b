//! The MIB. Every field has a fixed place, so it is packed without a library, or the heap.

use phy_nr::{Cell, SearchSpace0, Spacing};

use super::Error;

/// The BCCH-BCH message of a frame. The cell has its first DM-RS in symbol 2.
pub fn mib(cell: &Cell, barred: bool, sfn: u16) -> [u8; 3] {
    let bits = u32::from(sfn >> 4 & 63) << 17
        | u32::from(cell.spacing == Spacing::Khz30) << 16
        | u32::from(cell.k_ssb & 15) << 12
        | u32::from(cell.coreset0_index & 15) << 7
        | u32::from(cell.search_space0.0 & 15) << 3
        | u32::from(!barred) << 2;
    let [_, octets @ ..] = bits.to_be_bytes();
    octets
}

/// The fields of a MIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mib {
    /// The SFN without its four low bits, which the PBCH carries beside the message.
    pub sfn: u16,
    /// The spacing of SIB1, in frequency range 1.
    pub spacing: Spacing,
    /// The four low bits of k_SSB.
    pub k_ssb: u8,
    /// The symbol of a block's first DM-RS: 2 or 3.
    pub dmrs_position: u8,
    /// `controlResourceSetZero`.
    pub coreset0_index: u8,
    /// `searchSpaceZero`.
    pub search_space0: SearchSpace0,
    /// Whether phones must not camp here.
    pub barred: bool,
}

impl Mib {
    /// Reads a BCCH-BCH message.
    pub fn decode(octets: [u8; 3]) -> Result<Self, Error> {
        let bits = u32::from_be_bytes([0, octets[0], octets[1], octets[2]]);
        let field = |lowest: u32, width: u32| (bits >> lowest & ((1 << width) - 1)) as u8;
        if field(23, 1) != 0 {
            return Err(Error::Malformed("MIB"));
        }
        Ok(Self {
            sfn: u16::from(field(17, 6)) << 4,
            spacing: [Spacing::Khz15, Spacing::Khz30][usize::from(field(16, 1))],
            k_ssb: field(12, 4),
            dmrs_position: 2 + field(11, 1),
            coreset0_index: field(7, 4),
            search_space0: SearchSpace0(field(3, 4)),
            barred: field(2, 1) == 0,
        })
    }
}
