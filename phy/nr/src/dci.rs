//! DCI format 1_0 for the SI-RNTI and the P-RNTI (TS 38.212 7.3.1.2.1).
//! Each is given as a message of the polar code: the payload, above the RNTI.

use crate::coreset::{Candidate, Coreset};
use crate::grant::{Grant, P_RNTI, SI_RNTI, SiKind, Symbols};

/// The bits that follow the resource indication value (RIV) of system information.
const AFTER_RIV: usize = 28;
/// The short messages indicator of a DCI that schedules no block.
const SHORT_MESSAGE_ONLY: u64 = 0b10;

/// The size of either payload.
pub(crate) fn len(coreset: Coreset) -> usize {
    let prb = usize::from(coreset.prb);
    (prb * (prb + 1) / 2).next_power_of_two().ilog2() as usize + AFTER_RIV
}

pub(crate) fn pack_grant(grant: &Grant, coreset: Coreset) -> u64 {
    let [prb, first, count] = [coreset.prb, grant.first_vrb, grant.vrbs].map(u64::from);
    // TS 38.214 5.1.2.2.2.
    let riv = if count - 1 <= prb / 2 {
        prb * (count - 1) + first
    } else {
        prb * (prb - count + 1) + prb - 1 - first
    };
    let payload = riv << AFTER_RIV
        | u64::from(grant.time_row) << 24
        | u64::from(grant.interleaved) << 23
        | u64::from(grant.mcs) << 18
        | u64::from(grant.rv) << 16
        | u64::from(grant.kind == SiKind::Message) << 15;
    payload << 16 | u64::from(SI_RNTI)
}

pub(crate) fn pack_short_message(bits: u8, coreset: Coreset) -> u64 {
    let payload = (SHORT_MESSAGE_ONLY << 8 | u64::from(bits)) << (len(coreset) - 10);
    payload << 16 | u64::from(P_RNTI)
}

/// What a received DCI says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dci {
    /// The payload, whose time row means something only beside SIB1.
    SystemInformation(u64),
    /// The short message, if there is one. A paging block is left unread.
    Paging(Option<u8>),
}

/// The DCI of a message, if it has one of the two RNTIs.
pub(crate) fn unpack(message: u64, coreset: Coreset) -> Option<Dci> {
    let (payload, rnti) = (message >> 16, message as u16);
    let head = payload >> (len(coreset) - 10);
    match (rnti, head >> 8) {
        (SI_RNTI, _) => Some(Dci::SystemInformation(payload)),
        (P_RNTI, 0b01) => Some(Dci::Paging(None)),
        (P_RNTI, SHORT_MESSAGE_ONLY | 0b11) => Some(Dci::Paging(Some(head as u8))),
        _ => None,
    }
}

pub(crate) fn kind(payload: u64) -> SiKind {
    match payload >> 15 & 1 {
        0 => SiKind::Sib1,
        _ => SiKind::Message,
    }
}

/// The grant of a payload, unless its blocks are out of range or `symbols` knows no such time row.
pub(crate) fn unpack_grant(
    payload: u64,
    coreset: Coreset,
    candidate: Candidate,
    symbols: impl FnOnce(u8) -> Option<Symbols>,
) -> Option<Grant> {
    let field = |lowest: u32, width: u32| (payload >> lowest & ((1 << width) - 1)) as u8;
    let (riv, prb) = (payload >> AFTER_RIV, u64::from(coreset.prb));
    if riv >= prb * (prb + 1) / 2 {
        return None;
    }
    let (first, count) = match (riv % prb, riv / prb + 1) {
        (first, count) if first + count <= prb => (first, count),
        (first, count) => (prb - 1 - first, prb + 2 - count),
    };
    Some(Grant {
        kind: kind(payload),
        candidate,
        first_vrb: first as u8,
        vrbs: count as u8,
        interleaved: field(23, 1) == 1,
        time_row: field(24, 4),
        symbols: symbols(field(24, 4))?,
        mcs: field(18, 5),
        rv: field(16, 2),
    })
}
