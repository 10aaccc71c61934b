//! The cell file's `[experiments]`.

use std::path::PathBuf;
use std::sync::Arc;

use phy::Bandwidth;
use serde::{Deserialize, Deserializer};
use warning::signing::SecretKey;
use warning::values::deserialize_named;
use warning::values::scalar::{one_of, within};

use crate::paging_blocks::{BLOCK_SIZES, block_octets_for};
use crate::schedule::{Experiments, PagingBlocks, TagKind};

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ExperimentsTable {
    #[serde(deserialize_with = "tag_kind")]
    pub etws_tag: Option<TagKind>,
    pub paging_blocks: bool,
    /// Without it, by bandwidth.
    #[serde(deserialize_with = "block_size")]
    pub block_octets: Option<u8>,
    #[serde(deserialize_with = "within::<1, { PagingBlocks::MOST_REPEATS as i64 }, _, _>")]
    pub page_repeats: u8,
    pub signing_key: Option<PathBuf>,
    /// What `signing_key` holds.
    #[serde(skip)]
    pub signer: Option<Arc<SecretKey>>,
}

impl Default for ExperimentsTable {
    fn default() -> Self {
        Self {
            etws_tag: None,
            paging_blocks: false,
            block_octets: None,
            page_repeats: 2,
            signing_key: None,
            signer: None,
        }
    }
}

pub const TAG_KINDS: &[(&str, Option<TagKind>)] = &[
    ("off", None),
    ("serial", Some(TagKind::Serial)),
    ("scope-and-update", Some(TagKind::ScopeAndUpdate)),
    ("alt1-a", Some(TagKind::Serial)),
    ("alt1-b", Some(TagKind::ScopeAndUpdate)),
];

fn tag_kind<'de, D: Deserializer<'de>>(value: D) -> Result<Option<TagKind>, D::Error> {
    deserialize_named(value, TAG_KINDS)
}

fn block_size<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u8>, D::Error> {
    one_of(value, &BLOCK_SIZES.map(u32::from)).map(|size| Some(size as u8))
}

impl ExperimentsTable {
    pub fn block_octets(&self, bandwidth: Bandwidth) -> u8 {
        self.block_octets.unwrap_or(block_octets_for(bandwidth))
    }

    pub(super) fn settings(&self, bandwidth: Bandwidth) -> Experiments {
        Experiments {
            etws_tag: self.etws_tag,
            paging_blocks: self.paging_blocks.then(|| PagingBlocks {
                block_octets: self.block_octets(bandwidth),
                repeats: self.page_repeats,
                signer: self.signer.clone(),
            }),
        }
    }
}
