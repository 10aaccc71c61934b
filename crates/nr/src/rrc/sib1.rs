//! Reads SIB1, and adds SI messages to its schedule.

use phy_nr::rx::Common;
use phy_nr::{Beams, Duplex, SYMBOLS, Spacing, Symbols, Tdd};
use rasn::types::BitStr;
use scheduler::rrc::SI_PERIODS_MS;
use warning::Plmn;
use warning::duplicates::Location;

use super::asn1::downlink::{PdcchSetup, PdschSetup, TimeRow};
use super::asn1::messages::{BcchDlSch, Broadcast};
use super::asn1::sib1::{
    Schedule, ScheduleHead, SchedulingInfo, ServingCell, Sib1Head, SibInfo, SibType, TddPattern,
};
use super::asn1::{self, Int, List};
use super::{Error, Monitoring, PagingConfig, SiEntry, SiWindow, WARNING_SIBS};

const MALFORMED: Error = Error::Malformed("SIB1");
const WINDOWS_SLOTS: [u32; 11] = [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120];
const MOST_ENTRIES: usize = 32;
/// Where the message says that it has a schedule: after two choices and two presence bits.
const SCHEDULE_BIT: usize = 4;

/// The fields of SIB1 that matter to a broadcast cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib1 {
    /// The first network in the cell's list.
    pub plmn: Plmn,
    /// The tracking area code, without which the cell is not standalone.
    pub tac: Option<u32>,
    /// The cell identity, of 36 bits.
    pub cell_id: u64,
    /// The first band in the cell's list.
    pub band: Option<u16>,
    /// The spacing of the initial bandwidth part.
    pub spacing: Spacing,
    /// The carrier's resource blocks.
    pub prb: u16,
    /// `offsetToPointA`.
    pub offset_to_point_a: u16,
    /// The SSBs of a burst.
    pub beams: Beams,
    /// The time between bursts.
    pub ssb_period_ms: u32,
    /// The TDD patterns, in slots of `spacing`.
    pub duplex: Duplex,
    /// What a DCI's time row stands for; `None` for a later slot than the DCI's. If there is no
    /// row, the default table applies.
    pub time_rows: Vec<Option<Symbols>>,
    /// The paging settings.
    pub paging: PagingConfig,
    /// The search space for paging. Without one a phone is never paged.
    pub paging_monitoring: Option<Monitoring>,
    /// The search space for SI messages. Without one a phone reads none.
    pub si_monitoring: Option<Monitoring>,
    /// The length of every SI window, if there is a schedule.
    pub window_slots: Option<u32>,
    /// The SI messages, in the order of their windows.
    pub schedule: Vec<SiEntry>,
}

impl Sib1 {
    pub fn location(&self) -> Location {
        Location {
            plmn: self.plmn,
            tac: self.tac,
            cell_id: self.cell_id,
        }
    }

    /// Reads a BCCH-DL-SCH message that holds the SIB1 of any release.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let (head, rest) = read_head(octets)?;
        Self::from_asn1(&head, rest)
    }

    /// The windows of the SI message that holds SIB number `sib`, in slots, if a phone can read it
    /// (TS 38.331 5.2.2.3.2).
    pub fn window_of(&self, sib: u8) -> Option<SiWindow> {
        let mut entries = self.schedule.iter().enumerate();
        let (index, entry) = entries.find(|(_, entry)| entry.sibs.contains(&sib))?;
        let length = self.si_monitoring.and(self.window_slots)?;
        let period = entry.period_ms * u32::from(self.spacing.slots_per_subframe());
        // No SFN modulo the period equals a frame beyond it.
        SiWindow::new(index, length, period).filter(|_| index as u32 * length < period)
    }

    /// What a receiver needs to read SI messages and short messages.
    pub fn for_receiver(&self) -> Common {
        let starts = |monitoring| match monitoring {
            Some(Monitoring::Listed { symbols, .. }) => symbols,
            _ => 0,
        };
        Common {
            offset_to_point_a: self.offset_to_point_a,
            time_rows: self.time_rows.clone(),
            dci_symbols: starts(self.paging_monitoring) | starts(self.si_monitoring),
        }
    }

    pub(super) fn from_asn1(head: &Sib1Head, rest: &BitStr) -> Result<Self, Error> {
        let (schedule, rest) = read_schedule(head, rest)?;
        let unsupported = Error::Unsupported("the SIB1 describes no serving cell");
        head.serving_cell.ok_or(unsupported)?;
        let (cell, _) = asn1::read::<ServingCell>(rest).ok_or(MALFORMED)?;

        let network = &head.access.networks.0[0];
        let (frequency, bwp) = (&cell.downlink.frequency, &cell.downlink.initial_bwp);
        let numerology = bwp.bwp.numerology.0;
        let spacing = [Spacing::Khz15, Spacing::Khz30].get(numerology as usize);
        let unsupported = Error::Unsupported("the cell's subcarriers are more than 30 kHz apart");
        let spacing = *spacing.ok_or(unsupported)?;
        let carriers = &frequency.carriers.0;
        let carrier = carriers.iter().find(|c| c.numerology.0 == numerology);
        let (paging_monitoring, si_monitoring) = match &bwp.pdcch {
            Some(PdcchSetup::Setup(pdcch)) => (
                (pdcch.for_paging).and_then(|id| Monitoring::of(pdcch, id.0)),
                (pdcch.for_other_si).and_then(|id| Monitoring::of(pdcch, id.0)),
            ),
            _ => (None, None),
        };
        let time_rows = match &bwp.pdsch {
            Some(PdschSetup::Setup(pdsch)) => pdsch.time_rows.as_ref().map_or(&[][..], |l| &l.0),
            _ => &[],
        };
        let duplex = cell.tdd.as_ref().map_or(Duplex::Fdd, |tdd| {
            let read = |pattern| tdd_of(pattern, spacing, tdd.numerology.0 < numerology);
            Duplex::Tdd(read(&tdd.first), tdd.second.as_ref().map(read))
        });
        let entries = schedule.iter().flat_map(|schedule| &schedule.entries.0);
        Ok(Self {
            plmn: network.plmns.0[0].plmn().ok_or(MALFORMED)?,
            tac: network.tac.map(|tac| tac.0 as u32),
            cell_id: network.cell_id.0 as u64,
            band: frequency.bands.0[0].band.map(|band| band.0 as u16),
            spacing,
            prb: carrier.unwrap_or(&carriers[0]).prb.0 as u16,
            offset_to_point_a: frequency.offset_to_point_a.0 as u16,
            beams: Beams((cell.ssb_positions.in_one_group.0 as u8).reverse_bits()),
            ssb_period_ms: 5 << cell.ssb_period.0,
            duplex,
            time_rows: time_rows.iter().map(symbols_of).collect(),
            paging: PagingConfig::from_asn1(&cell.downlink.pcch),
            paging_monitoring,
            si_monitoring,
            window_slots: (schedule.as_ref()).map(|s| WINDOWS_SLOTS[s.window.0 as usize]),
            schedule: entries.map(entry_of).collect(),
        })
    }
}

/// `sib1` with `entries` for warning SIBs at the end of its schedule. If it has no schedule, it gets
/// one with windows of `window_slots`.
///
/// Everything else is kept bit for bit, whatever its release, and so is any padding.
pub fn extend_sib1(sib1: &[u8], window_slots: u32, entries: &[SiEntry]) -> Result<Vec<u8>, Error> {
    let (head, after_head) = read_head(sib1)?;
    if entries.is_empty() {
        return Ok(sib1.to_vec());
    }
    let (mut schedule, rest) = match head.schedule {
        Some(()) => asn1::read(after_head).ok_or(MALFORMED)?,
        None => {
            let accepted = "5, 10, 20, 40, 80, 160, 320, 640 or 1280";
            let schedule = ScheduleHead {
                preamble: Int(0),
                entries: List(Vec::new()),
                window: Int::among("the SI window", window_slots, &WINDOWS_SLOTS[..9], accepted)?,
            };
            (schedule, after_head)
        }
    };
    let total = schedule.entries.0.len() + entries.len();
    if total > MOST_ENTRIES {
        return Err(Error::value("the number of SI messages", total, "up to 32"));
    }
    for entry in entries {
        schedule.entries.0.push(warning_entry(entry)?);
    }
    let mut bits = BitStr::from_slice(sib1)[..8 * sib1.len() - after_head.len()].to_bitvec();
    bits.set(SCHEDULE_BIT, true);
    bits.extend_from_bitslice(&asn1::write_bits(&schedule));
    bits.extend_from_bitslice(rest);
    bits.set_uninitialized(false);
    Ok(bits.into_vec())
}

fn read_head(octets: &[u8]) -> Result<(Sib1Head, &BitStr), Error> {
    match asn1::read(BitStr::from_slice(octets)) {
        Some((BcchDlSch::Known(Broadcast::Sib1(head)), rest)) => Ok((head, rest)),
        _ => Err(MALFORMED),
    }
}

fn read_schedule<'a>(
    head: &Sib1Head,
    bits: &'a BitStr,
) -> Result<(Option<Schedule>, &'a BitStr), Error> {
    if head.schedule.is_none() {
        return Ok((None, bits));
    }
    let (schedule, rest) = asn1::read(bits).ok_or(MALFORMED)?;
    Ok((Some(schedule), rest))
}

/// Warning SIBs have no value tag (TS 38.331 6.3.2, `SIB-TypeInfo`).
fn warning_entry(entry: &SiEntry) -> Result<SchedulingInfo, Error> {
    let &[sib] = &entry.sibs[..] else {
        let count = entry.sibs.len();
        return Err(Error::value("the number of SIBs in a message", count, "1"));
    };
    if !WARNING_SIBS.contains(&sib) {
        return Err(Error::value("an added SIB", sib, "6, 7 or 8"));
    }
    Ok(SchedulingInfo {
        on_demand: false,
        period: entry.period()?,
        sibs: List(vec![SibInfo {
            sib: SibType::Root(Int(i64::from(sib) - 2)),
            value_tag: None,
            area_scope: None,
        }]),
    })
}

fn entry_of(info: &SchedulingInfo) -> SiEntry {
    let number = |info: &SibInfo| match info.sib {
        SibType::Root(Int(index @ ..=12)) => index as u8 + 2,
        _ => 0,
    };
    SiEntry {
        period_ms: SI_PERIODS_MS[info.period.0 as usize],
        sibs: info.sibs.0.iter().map(number).collect(),
    }
}

/// The periods of a TDD pattern, in eighths of a millisecond. The last two are an extension.
pub(crate) const TDD_PERIODS: [u32; 10] = [4, 5, 8, 10, 16, 20, 40, 80, 24, 32];

/// A pattern that `is_at_half_spacing` counts in slots and symbols of twice the length.
fn tdd_of(pattern: &TddPattern, spacing: Spacing, is_at_half_spacing: bool) -> Tdd {
    let extension = pattern.v1530.as_ref().and_then(|group| group.period);
    let eighths = TDD_PERIODS[extension.map_or(pattern.period.0, |period| 8 + period.0) as usize];
    let scaled = |slots: i64, symbols: i64| {
        let all = (slots as usize * SYMBOLS + symbols as usize) << usize::from(is_at_half_spacing);
        (
            (all / SYMBOLS).try_into().unwrap_or(u8::MAX),
            (all % SYMBOLS) as u8,
        )
    };
    let (downlink_slots, downlink_symbols) =
        scaled(pattern.downlink_slots.0, pattern.downlink_symbols.0);
    let (uplink_slots, uplink_symbols) = scaled(pattern.uplink_slots.0, pattern.uplink_symbols.0);
    Tdd {
        period_slots: (eighths * u32::from(spacing.slots_per_subframe()) / 8) as u8,
        downlink_slots,
        downlink_symbols,
        uplink_slots,
        uplink_symbols,
    }
}

/// Undoes the start and length indicator of TS 38.214 5.1.2.1.
fn symbols_of(row: &TimeRow) -> Option<Symbols> {
    let (indicator, all) = (row.start_and_length.0 as u8, SYMBOLS as u8);
    let (high, low) = (indicator / all, indicator % all);
    let (first, count) = match high + low < all {
        true => (low, high + 1),
        false => (all - 1 - low, all + 1 - high),
    };
    let is_in_slot = row.slots_after_dci.is_none_or(|slots| slots.0 == 0);
    is_in_slot.then_some(Symbols {
        first,
        count,
        type_b: row.type_b,
    })
}
