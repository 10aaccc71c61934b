//! LTE as a carrier of the policy: a warning's blocks, and how long they take to reach everyone.

use std::time::Duration;

use jiff::Timestamp;
use policy::{Carrier, Change, Load, Refusal};
use scheduler::{Cut, Messages, Payload, SibEncoder, Technology};
use warning::{Key, Primary, Serial, Warning};

use super::carousel::Seat;
use super::pages::{PageSupply, Pages};
use super::timetable::{Encoded, Sib1Variants};
use super::{Admitted, SettingsError, Timetable, WarningSib};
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

impl Payload for Blocks {
    type Block = Encoded;
    type Seat = Seat;

    fn messages(&self) -> &Messages<Encoded> {
        &self.messages
    }

    fn paging_pages(&self) -> usize {
        self.pages.as_ref().map_or(0, |supply| supply.count)
    }

    fn rewind(seat: &mut Seat) {
        seat.rewind();
    }
}

impl SibEncoder for Timetable {
    type Block = Encoded;

    fn number(sib: WarningSib) -> u8 {
        sib.lte()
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

    fn largest_octets(&self, sib: WarningSib) -> usize {
        self.block_octets(sib)
    }

    fn segment_limit(&self) -> Option<usize> {
        self.settings().segment_limit
    }

    fn pad(&self, sib: WarningSib, message: &[u8]) -> Option<Encoded> {
        Encoded::new(message, self.settings(), self.largest_block(sib))
    }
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
        scheduler::bound(warning, all, |sib, count| self.delay_bound_ms(sib, count))
    }

    fn delays(&self, change: Change, other: Load<Blocks>, warning: Load<Blocks>) -> bool {
        scheduler::delays(change, other, warning)
    }

    fn share_etws_tag(&self, one: Serial, other: Serial) -> bool {
        let kind = self.settings().experiments.etws_tag;
        kind.is_some_and(|kind| kind.of(one).matches(other))
    }
}

impl Technology for Timetable {
    type Sib1 = Sib1Variants;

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

    /// Prepares a host's new SIB1, such as one with another value tag.
    pub fn next_sib1(&self, sib1: &[u8]) -> Result<Sib1Variants, SettingsError> {
        if self.settings().experiments.etws_tag.is_some() {
            return Err(SettingsError::Tagged);
        }
        self.sib1_variants(sib1, None)
    }
}

fn unfit(reason: impl ToString) -> Refusal {
    Refusal::Unfit(reason.to_string())
}

/// The time in a signature.
fn seconds(time: Timestamp) -> u32 {
    time.as_second().clamp(0, u32::MAX.into()) as u32
}
