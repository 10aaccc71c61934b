//! What the physical layer needs of the MIB (TS 38.331 6.2.2), whose fields never move.

use std::ops::Range;

use super::Obstacle;
use super::ssb::SUBCARRIERS;
use crate::cell::Spacing;
use crate::coding::bch::Bch;
use crate::coreset::{Coreset, CoresetTable, SearchSpace0};

/// The fields that stay the same while a cell runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mib {
    common_spacing: Spacing,
    pub(super) k_ssb: u8,
    /// The symbol of a block's first DM-RS.
    pub(super) dmrs_position: u8,
    pub(super) coreset0_index: u8,
    pub(super) search_space0: SearchSpace0,
}

/// CORESET 0, and its subcarriers counted from the SSB's centre.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Control {
    pub(super) coreset: Coreset,
    pub(super) subcarriers: Range<i32>,
}

impl Mib {
    /// The fields, and the SFN.
    pub(super) fn read(bch: Bch) -> (Self, u16) {
        let bits = u32::from_be_bytes([0, bch.mib[0], bch.mib[1], bch.mib[2]]);
        let field = |lowest: u32, width: u32| (bits >> lowest & ((1 << width) - 1)) as u8;
        let mib = Self {
            common_spacing: [Spacing::Khz15, Spacing::Khz30][usize::from(field(16, 1))],
            k_ssb: u8::from(bch.k_ssb_high) << 4 | field(12, 4),
            dmrs_position: 2 + field(11, 1),
            coreset0_index: field(7, 4),
            search_space0: SearchSpace0(field(3, 4)),
        };
        (mib, u16::from(field(17, 6)) << 4 | u16::from(bch.sfn_low))
    }

    /// Where the DCIs are, in a band that has this `table` (TS 38.213 13).
    pub(super) fn control(self, table: CoresetTable) -> Result<Control, Obstacle> {
        let spacing = table.spacing();
        let steps = spacing.slots_per_subframe();
        if self.k_ssb > 23 {
            return Err(Obstacle::NotStandalone);
        }
        if self.common_spacing != spacing || !self.k_ssb.is_multiple_of(steps) {
            return Err(Obstacle::OtherSpacing);
        }
        let coreset = table
            .get(self.coreset0_index)
            .ok_or(Obstacle::NotStandalone)?;
        let first =
            SUBCARRIERS.start - i32::from(self.k_ssb / steps) - 12 * i32::from(coreset.offset);
        Ok(Control {
            coreset,
            subcarriers: first..first + 12 * i32::from(coreset.prb),
        })
    }
}
