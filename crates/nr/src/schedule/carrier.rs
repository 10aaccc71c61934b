//! NR as the policy and the shared scheduler see it.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use phy_nr::{P_RNTI, SI_RNTI, SiKind};
use policy::{Carrier, Change, Load, Refusal};
use scheduler::{
    Carries, Cut, IfLost, Messages, OnAir, Technology, Timing, Transmission, WarningSib,
};
use warning::{Key, Primary, Warning};

use super::{Block, Pages, Plan, SIB1_PERIOD_MS, SettingsError, Sib1Variants, Timetable};
use crate::handset::NrHandset;
use crate::rrc;

type Blocks = Messages<Block>;

impl Technology for Timetable {
    type Block = Block;
    type Sib1 = Sib1Variants;
    type Plan = Plan;
    type State = ();
    type Handset = NrHandset;
    type Error = SettingsError;

    const SIB_NUMBERS: [u8; 3] = rrc::WARNING_SIBS;
    const SIB1_PERIOD_MS: u64 = SIB1_PERIOD_MS;

    fn timing(&self) -> Timing {
        Timing {
            ticks_per_ms: self.slots_per_ms(),
            cycle: self.occasions.len() as u64,
            sib1_wait: self.sib1_wait_ms() * self.slots_per_ms(),
        }
    }

    fn period_ms(&self, sib: WarningSib) -> u32 {
        self.windows[sib as usize][0].period_ms
    }

    fn delay_bound_ms(&self, sib: WarningSib, windows: usize) -> u64 {
        self.bound_with_period(self.period_ms(sib), windows)
    }

    fn first_sib1(&self) -> &Arc<Sib1Variants> {
        &self.sib1
    }

    fn next_sib1(&self, sib1: &[u8]) -> Result<Sib1Variants, SettingsError> {
        self.sib1_variants(sib1)
    }

    fn idle_handset(&self, identity: u16) -> NrHandset {
        // The handsets spread evenly over the beams, also those of one paging frame.
        let turn = [1, 32, 256]
            .map(|step| usize::from(identity / step))
            .iter()
            .sum::<usize>();
        NrHandset::camped(
            identity,
            self.beams()[turn % self.beams().len()],
            self.idle_sib1(),
        )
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

    fn block_octets(&self, _: WarningSib) -> usize {
        self.sizes.largest(self.settings().max_block_octets)
    }

    fn segment_limit(&self) -> Option<usize> {
        self.settings().segment_limit
    }

    fn pad(&self, sib: WarningSib, message: &[u8]) -> Option<Block> {
        let block = self.sizes.pad(SiKind::Message, message);
        block.filter(|_| message.len() <= self.block_octets(sib))
    }

    fn messages(blocks: &Blocks) -> &Blocks {
        blocks
    }

    fn is_occasion(&self, time: u64) -> bool {
        self.pages(time) != Pages::default()
    }

    fn plan(&self, time: u64, is_paged: bool, on_air: &mut OnAir<Self>, plan: &mut Plan) -> IfLost {
        plan.fill(self, time, is_paged, on_air)
    }

    fn transmissions(plan: &Plan) -> impl Iterator<Item = Transmission<'_>> {
        let block = plan.si.iter().map(|si| Transmission {
            carries: si.carries,
            rnti: SI_RNTI,
            payload: &si.block.padded.payload,
            rv: si.rv,
            prbs: si.block.padded.grant.vrbs,
            beams: 1 << si.ssb,
        });
        block.chain(plan.paged.then(|| Transmission {
            carries: Carries::Paging,
            rnti: P_RNTI,
            payload: &[rrc::WARNING_INDICATION],
            rv: 0,
            prbs: 0,
            beams: (plan.pages.iter().rev()).fold(0, |all, &page| all << 1 | u8::from(page != 0)),
        }))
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
        scheduler::bound(self, warning, all)
    }

    fn delays(&self, change: Change, other: Load<Blocks>, warning: Load<Blocks>) -> bool {
        scheduler::delays::<Self>(change, other, warning)
    }
}
