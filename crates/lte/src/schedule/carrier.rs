//! LTE as the policy and the shared scheduler see it.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use policy::{Carrier, Change, Load, Refusal};
use scheduler::{Cut, IfLost, Messages, OnAir, Technology, Timing, Transmission};
use warning::{Key, Primary, Serial, Warning};

use super::experiments::ExperimentState;
use super::pages::{PageSupply, Pages};
use super::timetable::{Encoded, Sib1Variants};
use super::{Admitted, Plan, SIB1_INTERVAL, SIB1_PERIOD, SettingsError, Timetable, WarningSib};
use crate::handset::LteHandset;
use crate::rrc;

/// A warning's messages, each padded to its transport block.
#[derive(Debug)]
pub struct Blocks {
    pub messages: Messages<Encoded>,
    /// SIB1 with this warning's experimental ETWS tag.
    pub(super) tagged_sib1: Option<Sib1Variants>,
    /// Its experimental paging blocks.
    pub(super) pages: Option<PageSupply>,
}

impl Carrier for Timetable {
    type Encoded = Blocks;

    fn encode(&self, warning: &Warning, now: Timestamp) -> Result<Blocks, Refusal> {
        let messages = Messages::encode(self, warning)?;
        let settings = self.settings();
        let tag_kind = settings.experiments.etws_tag.filter(|_| warning.is_etws());
        let tag = tag_kind.map(|kind| kind.of(warning.key.serial));
        let tagged_sib1 = tag.map(|tag| self.sib1_variants(&settings.sib1, Some(tag)));
        Ok(Blocks {
            messages,
            tagged_sib1: tagged_sib1.transpose().map_err(unfit)?,
            pages: self.pages(warning, now)?.map(PageSupply::new),
        })
    }

    fn segments(&self, blocks: &Blocks) -> usize {
        blocks.messages.cuts.len()
    }

    fn bound(&self, warning: Load<Blocks>, all: &[Load<Blocks>]) -> Duration {
        scheduler::bound(self, warning, all)
    }

    fn delays(&self, change: Change, other: Load<Blocks>, warning: Load<Blocks>) -> bool {
        scheduler::delays::<Self>(change, other, warning)
    }

    fn share_etws_tag(&self, one: Serial, other: Serial) -> bool {
        let kind = self.settings().experiments.etws_tag;
        kind.is_some_and(|kind| kind.of(one).matches(other))
    }
}

impl Technology for Timetable {
    type Block = Encoded;
    type Sib1 = Sib1Variants;
    type Plan = Plan;
    type State = ExperimentState;
    type Handset = LteHandset;
    type Error = SettingsError;

    const SIB_NUMBERS: [u8; 3] = [10, 11, 12];
    const SIB1_PERIOD_MS: u64 = SIB1_PERIOD;

    fn timing(&self) -> Timing {
        Timing {
            ticks_per_ms: 1,
            cycle: self.settings().paging.cycle_ms.into(),
            sib1_wait: SIB1_INTERVAL,
        }
    }

    fn period_ms(&self, sib: WarningSib) -> u32 {
        self.warning_windows[sib as usize][0].span.period
    }

    fn delay_bound_ms(&self, sib: WarningSib, windows: usize) -> u64 {
        self.bound_with_period(self.period_ms(sib), windows)
    }

    fn first_sib1(&self) -> &Arc<Sib1Variants> {
        &self.sib1
    }

    fn next_sib1(&self, sib1: &[u8]) -> Result<Sib1Variants, SettingsError> {
        if self.settings().experiments.etws_tag.is_some() {
            return Err(SettingsError::Tagged);
        }
        self.sib1_variants(sib1, None)
    }

    fn idle_handset(&self, identity: u16) -> LteHandset {
        LteHandset::camped(identity, &self.idle_sib1, self.settings().paging)
    }

    fn primary(key: Key, primary: &Primary) -> Vec<u8> {
        rrc::sib10(key, primary)
    }

    fn segment(segment: &rrc::Segment) -> Result<Vec<u8>, rrc::Error> {
        rrc::encode_segment(segment)
    }

    fn segment_octets(sib: WarningSib, first: bool, cut: Cut) -> usize {
        rrc::segment_octets(sib.lte(), first, cut.data, cut.coordinates)
    }

    fn block_octets(&self, sib: WarningSib) -> usize {
        self.octets(self.largest_block(sib))
    }

    fn segment_limit(&self) -> Option<usize> {
        self.settings().segment_limit
    }

    fn pad(&self, sib: WarningSib, message: &[u8]) -> Option<Encoded> {
        Encoded::new(message, self.settings(), self.largest_block(sib))
    }

    fn messages(blocks: &Blocks) -> &Messages<Encoded> {
        &blocks.messages
    }

    fn is_occasion(&self, time: u64) -> bool {
        self.settings().paging.is_occasion(time)
    }

    fn plan(&self, time: u64, is_paged: bool, on_air: &mut OnAir<Self>, plan: &mut Plan) -> IfLost {
        plan.fill(self, time, is_paged, on_air)
    }

    fn transmissions(plan: &Plan) -> impl Iterator<Item = Transmission<'_>> {
        plan.blocks().map(|(block, carries)| Transmission {
            carries,
            rnti: block.grant.rnti,
            payload: &block.payload,
            rv: block.grant.rv,
            prbs: block.grant.vrbs,
            beams: 1,
        })
    }

    /// The pages of the experimental paging blocks.
    fn extra_parts(blocks: &Blocks) -> usize {
        blocks.pages.as_ref().map_or(0, |supply| supply.count)
    }

    fn lose_extra_part(experiments: &mut ExperimentState) {
        experiments.carousel.break_run();
    }

    /// Signs the experimental paging blocks afresh when their signature is getting old.
    fn maintain(&self, admitted: &Admitted, now: Timestamp) -> bool {
        let paging_blocks = self.settings().experiments.paging_blocks.as_ref();
        let is_signed = paging_blocks.is_some_and(|settings| settings.signer.is_some());
        let sign = || self.pages(&admitted.warning, now).ok()?;
        is_signed && (admitted.pages.as_ref()).is_some_and(|pages| pages.renew(seconds(now), sign))
    }
}

impl Timetable {
    /// The warning's experimental paging blocks, if the cell sends such.
    fn pages(&self, warning: &Warning, now: Timestamp) -> Result<Option<Pages>, Refusal> {
        let octets = self.page(Default::default()).payload.len();
        let settings = self.settings().experiments.paging_blocks.as_ref();
        let encode = |settings| Pages::new(warning, settings, octets, seconds(now));
        settings.map(encode).transpose()
    }
}

fn unfit(reason: impl ToString) -> Refusal {
    Refusal::Unfit(reason.to_string())
}

/// The time in a signature.
fn seconds(time: Timestamp) -> u32 {
    time.as_second().clamp(0, u32::MAX.into()) as u32
}
