//! Experimental: a warning's pages, encoded as every Paging message that may carry them.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crossbeam_utils::atomic::AtomicCell;
use policy::Refusal;

use super::PagingBlocks;
use crate::paging_blocks::{MAX_CONTENT_OCTETS, Notice, SEQUENCES};
use crate::rrc;
use crate::rrc::Indications;
use warning::Warning;

const BOTH: Indications = Indications {
    etws: true,
    cmas: true,
};

/// A warning may stay on air for days, and handsets believe a signature for an hour.
const RENEW_AFTER_S: u32 = 300;

/// Hands a warning's pages to the scheduler, at first and each time that they are signed afresh.
pub(super) struct PageSupply {
    /// How many pages the warning has.
    pub count: usize,
    /// The version that the scheduler has not taken yet. A pointer is swapped without a lock.
    fresh: AtomicCell<Option<Arc<Pages>>>,
    /// The versions that are in use, the latest last, so that the scheduler never frees one. Only
    /// the controller's thread takes this lock.
    versions: Mutex<Vec<Arc<Pages>>>,
}

const _: () = assert!(AtomicCell::<Option<Arc<Pages>>>::is_lock_free());

impl PageSupply {
    pub fn new(pages: Pages) -> Self {
        let pages = Arc::new(pages);
        Self {
            count: pages.count(),
            fresh: AtomicCell::new(Some(Arc::clone(&pages))),
            versions: Mutex::new(vec![pages]),
        }
    }

    /// For the scheduler's thread.
    pub fn take_fresh(&self) -> Option<Arc<Pages>> {
        self.fresh.take()
    }

    /// Supplies what `sign` gives if the latest signature is old at `time`, and says whether it did.
    pub fn renew(&self, time: u32, sign: impl FnOnce() -> Option<Pages>) -> bool {
        let mut versions = self.versions.lock().unwrap_or_else(PoisonError::into_inner);
        let is_old = |pages: &Arc<Pages>| pages.signed_at.abs_diff(time) >= RENEW_AFTER_S;
        let Some(pages) = versions.last().is_some_and(is_old).then(sign).flatten() else {
            return false;
        };
        let pages = Arc::new(pages);
        self.fresh.store(Some(Arc::clone(&pages)));
        versions.retain(|version| Arc::strong_count(version) > 1);
        versions.push(pages);
        true
    }
}

impl fmt::Debug for PageSupply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PageSupply").finish_non_exhaustive()
    }
}

#[derive(Debug)]
pub(super) struct Pages {
    /// The time in their signatures.
    pub signed_at: u32,
    message_octets: usize,
    /// By page. In each: by sequence number, by block, and then with the warning's own indication
    /// and with both.
    messages: Vec<Vec<u8>>,
}

impl Pages {
    /// `message_octets` is the size of the cell's paging transport block.
    pub fn new(
        warning: &Warning,
        settings: &PagingBlocks,
        message_octets: usize,
        time: u32,
    ) -> Result<Self, Refusal> {
        let own = Indications {
            etws: warning.is_etws(),
            cmas: !warning.is_etws(),
        };
        let mut messages = Vec::new();
        for mut notice in Notice::all_of(warning) {
            if let Some(secret) = &settings.signer {
                notice.sign(secret, time);
            }
            let pages = notice.pages(settings.block_octets);
            let too_long = || {
                Refusal::Unfit(format!(
                    "its text and area take {} octets, and paging blocks carry \
                     {MAX_CONTENT_OCTETS}: shorten either, or turn paging_blocks off",
                    notice.content_octets()
                ))
            };
            for page in pages.ok_or_else(too_long)? {
                let mut octets = Vec::new();
                let blocks = |sequence| page.blocks(settings.block_octets, sequence);
                for block in (0..SEQUENCES as u8).flat_map(blocks) {
                    for indications in [own, BOTH] {
                        octets.extend(rrc::paging(indications, Some(&block)));
                        octets.resize(octets.len().next_multiple_of(message_octets), 0);
                    }
                }
                messages.push(octets);
            }
        }
        Ok(Self {
            signed_at: time,
            message_octets,
            messages,
        })
    }

    pub fn count(&self) -> usize {
        self.messages.len()
    }

    pub fn blocks_in(&self, page: u8) -> u64 {
        let octets = self.messages[usize::from(page)].len();
        (octets / (SEQUENCES * 2 * self.message_octets)) as u64
    }

    /// The transport block for one block of a page.
    pub fn message(&self, page: u8, sequence: usize, block: u64, listed: Indications) -> &[u8] {
        let block = sequence * self.blocks_in(page) as usize + block as usize;
        let start = (2 * block + usize::from(listed == BOTH)) * self.message_octets;
        &self.messages[usize::from(page)][start..][..self.message_octets]
    }
}
