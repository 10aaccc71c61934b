//! Experimental: warnings that come in paging itself, and what a handset makes of signatures.

use super::{Body, LteHandset, NEVER, Notification, Verdict};
use crate::paging_blocks::{Joiner, Notice, Payload};
use crate::rrc::{PagingBlock, PagingConfig};
use warning::signing;
use warning::signing::Trust;
use warning::{Key, Primary};

/// For how long after a block a handset listens to every paging occasion.
const STAY_AWAKE_MS: u64 = 5000;

/// Which signatures a handset believes, and what it shows.
#[derive(Clone, Debug)]
pub struct Verifier {
    pub trust: Trust,
    /// Whether it stays silent for all else, the standard SIBs included.
    pub verified_only: bool,
    /// The handset's clock, in seconds since 1970.
    pub now: u64,
}

impl Verifier {
    fn check(&self, notice: &Notice) -> signing::Verdict {
        self.trust
            .check(notice.subject(), notice.seal.as_ref(), self.now)
    }

    pub fn withholds(&self, signature: signing::Verdict) -> bool {
        self.verified_only && signature != signing::Verdict::Verified
    }
}

/// A notification that has come whole in paging blocks.
pub struct Paged {
    /// The SIB that carries it for standard phones.
    pub sib: u8,
    pub key: Key,
    pub body: Body,
    /// `None` if it has one, and there is no key to check it with.
    pub signature: Option<signing::Verdict>,
}

/// The part of a handset that takes paging blocks.
#[derive(Clone, Debug, Default)]
pub struct BlockReader {
    joiner: Joiner,
    awake_until: u64,
}

impl BlockReader {
    /// The first of the cell's occasions, from `time` on, that it stays awake for.
    pub(super) fn next_wake(&self, paging: PagingConfig, time: u64) -> u64 {
        let mut awake = time..self.awake_until;
        awake.find(|&t| paging.is_occasion(t)).unwrap_or(NEVER)
    }

    pub fn hear(
        &mut self,
        paging: PagingConfig,
        time: u64,
        block: &PagingBlock,
        verifier: Option<&Verifier>,
    ) -> Option<Paged> {
        self.awake_until = time + STAY_AWAKE_MS + 1;
        let (notice, pages) = self.joiner.add(paging, time, block)?;
        let signature = match verifier {
            Some(verifier) => Some(verifier.check(&notice)),
            None => notice.seal.is_none().then_some(signing::Verdict::Unsigned),
        };
        let (sib, body) = match notice.payload {
            Payload::Primary(warning_type) => {
                let primary = Primary {
                    warning_type,
                    security: None,
                };
                (10, Body::Primary(primary))
            }
            Payload::Text(content) => {
                let sib = if notice.key.message_id.is_etws() {
                    11
                } else {
                    12
                };
                let segments = pages;
                (sib, Body::Text { content, segments })
            }
        };
        Some(Paged {
            sib,
            key: notice.key,
            body,
            signature,
        })
    }
}

/// A handset's part in the experiment. Only the verifier outlasts a change of cell.
#[derive(Clone, Debug)]
pub(super) struct Follower {
    pub reader: BlockReader,
    verifier: Option<Verifier>,
}

impl LteHandset {
    /// Experimental: makes it take warnings from paging blocks too, which a standard phone skips.
    pub fn follow_paging_blocks(&mut self, verifier: Option<Verifier>) {
        let reader = BlockReader::default();
        self.blocks = Some(Box::new(Follower { reader, verifier }));
    }

    /// For setting its clock.
    pub fn verifier(&mut self) -> Option<&mut Verifier> {
        self.blocks.as_mut()?.verifier.as_mut()
    }

    pub(super) fn hear_block(&mut self, time: u64, block: &PagingBlock) -> Option<Notification> {
        let Follower { reader, verifier } = &mut **self.blocks.as_mut()?;
        let paged = reader.hear(self.paging?, time, block, verifier.as_ref())?;
        Some(Notification {
            in_paging: true,
            ..self.judge(time, paged.sib, paged.key, paged.body, paged.signature)
        })
    }

    /// What is withheld is not remembered, or a forgery would make the real warning a duplicate.
    pub(super) fn judge(
        &mut self,
        time: u64,
        sib: u8,
        key: Key,
        body: Body,
        signature: Option<signing::Verdict>,
    ) -> Notification {
        let verifier = self.verifier().zip(signature);
        let notification = match verifier.is_some_and(|(it, signature)| it.withholds(signature)) {
            true => Notification::new(sib, key, body, Verdict::Unverified),
            false => self.state.alerter.judge(time, sib, key, body),
        };
        Notification {
            signature,
            ..notification
        }
    }
}
