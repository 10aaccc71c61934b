//! NR as a carrier of the policy: a warning's blocks, and how long they take to reach everyone.

use std::time::Duration;

use jiff::Timestamp;
use phy_nr::SiKind;
use policy::{Carrier, Change, Load, Refusal};
use scheduler::{Cut, Messages, SibEncoder, Technology, WarningSib};
use warning::{Key, Primary, Warning};

use super::{Block, Sib1Variants, Timetable};
use crate::rrc;

type Blocks = Messages<Block>;

impl SibEncoder for Timetable {
    type Block = Block;

    fn number(sib: WarningSib) -> u8 {
        sib.nr()
    }

    fn primary(key: Key, primary: &Primary) -> Vec<u8> {
        rrc::sib6(key, primary.warning_type)
    }

    fn segment(segment: &rrc::Segment) -> Result<Vec<u8>, rrc::Error> {
        rrc::encode_segment(segment)
    }

    fn segment_octets(sib: WarningSib, first: bool, cut: Cut) -> usize {
        rrc::segment_octets(sib.nr(), first, cut.data, cut.coordinates)
    }

    fn largest_octets(&self, _: WarningSib) -> usize {
        self.block_octets()
    }

    fn segment_limit(&self) -> Option<usize> {
        self.settings().segment_limit
    }

    fn pad(&self, _: WarningSib, message: &[u8]) -> Option<Block> {
        let block = self.sizes.pad(SiKind::Message, message);
        block.filter(|_| message.len() <= self.block_octets())
    }
}

impl Carrier for Timetable {
    type Encoded = Blocks;

    fn encode(&self, warning: &Warning, _: Timestamp) -> Result<Blocks, Refusal> {
        Messages::encode(self, warning)
    }

    fn segments(&self, blocks: &Blocks) -> usize {
        blocks.cuts.len()
    }

    fn bound(&self, warning: Load<Blocks>, all: &[Load<Blocks>]) -> Duration {
        scheduler::bound(warning, all, |sib, count| self.delay_bound_ms(sib, count))
    }

    fn delays(&self, change: Change, other: Load<Blocks>, warning: Load<Blocks>) -> bool {
        scheduler::delays(change, other, warning)
    }
}

impl Technology for Timetable {
    type Sib1 = Sib1Variants;
}
