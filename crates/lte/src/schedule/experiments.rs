//! Two experiments that a cell can opt into: an ETWS tag in SIB1, and warnings in paging itself.
//! Both were proposed to 3GPP in 2008 and not adopted. By default a cell sends the standard alone.

use std::sync::Arc;

use scheduler::Warnings;

use super::carousel::Carousel;
use super::timetable::Sib1Variants;
use super::{Admitted, Timetable};
use crate::rrc;
use crate::rrc::{EtwsTag, Indications, PagingBlock};
use warning::Serial;
use warning::signing::SecretKey;

/// What a cell sends beyond the standard.
#[derive(Clone, Debug, Default)]
pub struct Experiments {
    /// The tag that SIB1 carries while it lists SIB10 or SIB11.
    pub etws_tag: Option<TagKind>,
    pub paging_blocks: Option<PagingBlocks>,
}

impl Experiments {
    /// The length of the cell's longest Paging message.
    pub(super) fn paging_octets(&self) -> usize {
        let block = self.paging_blocks.as_ref().map(|blocks| PagingBlock {
            sequence: 0,
            size: blocks.block_octets,
            total: 1,
            index: 0,
            data: Default::default(),
        });
        let (etws, cmas) = (true, true);
        rrc::paging(Indications { etws, cmas }, block.as_ref()).len()
    }
}

/// What the scheduler remembers for the experiments.
#[derive(Debug, Default)]
pub struct ExperimentState {
    /// The ETWS warning that has a SIB1 of its own, with its tag.
    tagged: Option<Arc<Admitted>>,
    pub(super) carousel: Carousel,
}

impl ExperimentState {
    /// Takes note of the warnings that have started or stopped at `time`, where SIB1 can change.
    pub(super) fn follow(&mut self, time: u64, warnings: &mut Warnings<Timetable>) {
        let is_tagged = |warning: &&Arc<Admitted>| warning.tagged_sib1.is_some();
        self.tagged = warnings.on_air().find(is_tagged).cloned();
        self.carousel.follow(time, warnings.broadcasts());
    }

    pub(super) fn tagged_sib1(&self) -> Option<&Sib1Variants> {
        self.tagged.as_ref()?.tagged_sib1.as_ref()
    }
}

/// How a cell sends its warnings in paging, besides their SIBs.
#[derive(Clone, Debug)]
pub struct PagingBlocks {
    /// 4, 8, 12 or 16.
    pub block_octets: u8,
    /// How often a page is sent before the next one has the air.
    pub repeats: u8,
    pub signer: Option<Arc<SecretKey>>,
}

impl PagingBlocks {
    pub const MOST_REPEATS: u8 = 8;
}

/// How much of a serial number the ETWS tag holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagKind {
    /// All of it, which the cell file calls `alt1-a`.
    Serial,
    /// All but its message code, which the cell file calls `alt1-b`.
    ScopeAndUpdate,
}

impl TagKind {
    pub fn of(self, serial: Serial) -> EtwsTag {
        match self {
            Self::Serial => EtwsTag::Serial(serial.0),
            Self::ScopeAndUpdate => EtwsTag::scope_and_update(serial),
        }
    }

    /// A short tag of zero takes an octet more than the others.
    pub(super) fn longest(self) -> EtwsTag {
        self.of(Serial(0))
    }
}
