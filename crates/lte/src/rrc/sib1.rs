//! SIB1: who the cell is, and when its other system information is sent.

use phy::{Duplex, Tdd};
use rasn::types::BitStr;
use scheduler::rrc::SI_PERIODS_MS;

use warning::duplicates::Location;

use super::asn1::messages::{BcchDlSch, Broadcast};
use super::asn1::sib1::{self as asn, SibType};
use super::asn1::{self, Int, List, sib1_later};
use super::{Error, EtwsTag, Plmn, SiEntry, SiWindow};

const WINDOWS_MS: [u32; 7] = [1, 2, 5, 10, 15, 20, 40];
/// The SIBs after the extension marker of SIB-Type. The second 26 is SIB26a.
const ADDED_SIBS: [u8; 14] = [19, 20, 21, 24, 25, 26, 26, 27, 28, 29, 30, 31, 32, 33];
const MOST_ENTRIES: usize = 32;

/// The fields of SIB1 that matter to a broadcast cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sib1 {
    /// The first network in the cell's list.
    pub plmn: Plmn,
    /// The tracking area code.
    pub tac: u16,
    /// The cell identity, of 28 bits.
    pub cell_id: u32,
    /// The frequency band.
    pub band: u8,
    /// TDD if there is a `tdd-Config`.
    pub duplex: Duplex,
    /// Whether phones must not camp here.
    pub barred: bool,
    /// The weakest signal at which they may, in steps of 2 dBm: -70 to -22.
    pub q_rx_lev_min: i8,
    /// The length of every SI window: 1, 2, 5, 10, 15, 20 or 40.
    pub window_ms: u32,
    /// `systemInfoValueTag`: 0 to 31.
    pub value_tag: u8,
    /// The SI messages, in the order of their windows.
    pub schedule: Vec<SiEntry>,
    /// The experimental ETWS value tag.
    pub etws_tag: Option<EtwsTag>,
}

impl Sib1 {
    pub fn location(&self) -> Location {
        Location {
            plmn: self.plmn,
            tac: Some(self.tac.into()),
            cell_id: self.cell_id.into(),
        }
    }

    /// The whole BCCH-DL-SCH message.
    pub fn encode(&self) -> Result<Vec<u8>, Error> {
        let mut late = (self.band > 64).then(|| high_band(self.band));
        if let Some(tag) = self.etws_tag {
            late = Some(tag.append_to(late.as_deref())?);
        }
        let window = WINDOWS_MS.iter().position(|&ms| ms == self.window_ms);
        let window = window.ok_or_else(|| {
            Error::value("window_ms", self.window_ms, "1, 2, 5, 10, 15, 20 or 40")
        })?;
        let mut schedule = Vec::new();
        append_entries(&mut schedule, &self.schedule)?;
        let sib = asn::Sib1 {
            access: asn::CellAccess {
                plmns: List(vec![asn::PlmnInfo {
                    identity: self.plmn.into(),
                    not_reserved: true,
                }]),
                tac: Int(self.tac.into()),
                cell_id: Int::of("cell_id", self.cell_id, "0 to 268435455")?,
                not_barred: !self.barred,
                reselection_not_allowed: false,
                csg: false,
                csg_identity: None,
            },
            selection: asn::CellSelection {
                q_rx_lev_min: Int::of("q_rx_lev_min", self.q_rx_lev_min, "-70 to -22")?,
                offset: None,
            },
            p_max: None,
            band: Int::of("band", self.band.min(64), "1 to 255")?,
            schedule: List(schedule),
            tdd: self.duplex.tdd().map(|tdd| asn::TddConfig {
                assignment: Int(tdd.config().into()),
                special_pattern: Int(tdd.special_subframe().into()),
            }),
            window: Int(window as i64),
            value_tag: Int::of("value_tag", self.value_tag, "0 to 31")?,
            next: late.map(|late| asn::V890 {
                late: Some(late.into()),
                next: None,
            }),
        };
        Ok(asn1::write(&whole_message(Box::new(sib))))
    }

    /// Reads a BCCH-DL-SCH message that holds the SIB1 of any release.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        Self::from_asn1(&read_release_8(octets)?.0)
    }

    pub(super) fn from_asn1(sib: &asn::Sib1) -> Result<Self, Error> {
        let late = sib.next.as_ref().and_then(|next| next.late.as_deref());
        let high_band = || {
            let (fields, _) = asn1::read::<asn::V8h0>(BitStr::from_slice(late?))?;
            u8::try_from(fields.next?.band?.0).ok()
        };
        let entry = |info: &asn::SchedulingInfo| SiEntry {
            period_ms: SI_PERIODS_MS[info.period.0 as usize],
            sibs: info.sibs.0.iter().map(sib_number).collect(),
        };
        let plmn = sib.access.plmns.0[0].identity.plmn();
        let duplex = sib.tdd.as_ref().map_or(Ok(Duplex::Fdd), |tdd| {
            Tdd::new(tdd.assignment.0 as u8, tdd.special_pattern.0 as u8).map(Duplex::Tdd)
        });
        Ok(Self {
            plmn: plmn.ok_or(Error::Malformed("SIB1"))?,
            tac: sib.access.tac.0 as u16,
            cell_id: sib.access.cell_id.0 as u32,
            band: high_band().unwrap_or(sib.band.0 as u8),
            duplex: duplex.map_err(|_| Error::Malformed("SIB1"))?,
            barred: !sib.access.not_barred,
            q_rx_lev_min: sib.selection.q_rx_lev_min.0 as i8,
            window_ms: WINDOWS_MS[sib.window.0 as usize],
            value_tag: sib.value_tag.0 as u8,
            schedule: sib.schedule.0.iter().map(entry).collect(),
            etws_tag: late.and_then(EtwsTag::find),
        })
    }

    /// The windows of the SI message that holds SIB number `sib`, if that is listed.
    pub fn window_of(&self, sib: u8) -> Option<SiWindow> {
        let mut entries = self.schedule.iter().enumerate();
        let (index, entry) = entries.find(|(_, entry)| sib == 2 || entry.sibs.contains(&sib))?;
        SiWindow::new(index, self.window_ms, entry.period_ms)
    }
}

/// A host's SIB1 with `entries` added to the end of its schedule, and with `tag`.
///
/// Everything else is kept bit for bit, whatever its release. The padding is dropped, unless the
/// message has fields newer than Release 16, whose end cannot be told from it.
pub fn extend_sib1(
    sib1: &[u8],
    entries: &[SiEntry],
    tag: Option<EtwsTag>,
) -> Result<Vec<u8>, Error> {
    let (mut sib, rest) = read_release_8(sib1)?;
    let later = match sib.next.as_ref().and_then(|v890| v890.next) {
        Some(()) => &rest[..sib1_later::length(rest).unwrap_or(rest.len())],
        None => BitStr::empty(),
    };
    append_entries(&mut sib.schedule.0, entries)?;
    if let Some(tag) = tag {
        let v890 = sib.next.get_or_insert(asn::V890 {
            late: None,
            next: None,
        });
        v890.late = Some(tag.append_to(v890.late.as_deref())?.into());
    }
    let mut bits = asn1::write_bits(&whole_message(sib));
    bits.extend_from_bitslice(later);
    bits.set_uninitialized(false);
    Ok(bits.into_vec())
}

/// The length of a SIB1 that has no fields after Release 8, without its padding.
pub fn sib1_bits(octets: &[u8]) -> Result<usize, Error> {
    Ok(8 * octets.len() - read_release_8(octets)?.1.len())
}

/// SIB1 up to where Release 9 begins, and the bits after that.
fn read_release_8(octets: &[u8]) -> Result<(Box<asn::Sib1>, &BitStr), Error> {
    match asn1::read(BitStr::from_slice(octets)) {
        Some((BcchDlSch::Known(Broadcast::Sib1(sib)), rest)) => Ok((sib, rest)),
        _ => Err(Error::Malformed("SIB1")),
    }
}

fn whole_message(sib: Box<asn::Sib1>) -> BcchDlSch {
    BcchDlSch::Known(Broadcast::Sib1(sib))
}

/// The late extension that names a band above 64.
fn high_band(band: u8) -> Vec<u8> {
    asn1::write(&asn::V8h0 {
        bands: None,
        next: Some(asn::V9e0 {
            band: Some(Int(band.into())),
            bands: None,
            next: None,
        }),
    })
}

fn append_entries(list: &mut Vec<asn::SchedulingInfo>, entries: &[SiEntry]) -> Result<(), Error> {
    let total = list.len() + entries.len();
    if !(1..=MOST_ENTRIES).contains(&total) {
        return Err(Error::value("the number of SI messages", total, "1 to 32"));
    }
    for entry in entries {
        let listed = entry.sibs.iter().filter(|&&n| n != 2 || !list.is_empty());
        let sibs: Vec<_> = listed.map(|&n| sib_type(n)).collect::<Result<_, _>>()?;
        if sibs.len() > 31 {
            let field = "the number of SIBs in a message";
            return Err(Error::value(field, sibs.len(), "up to 31"));
        }
        list.push(asn::SchedulingInfo {
            period: entry.period()?,
            sibs: List(sibs),
        });
    }
    Ok(())
}

fn sib_type(number: u8) -> Result<SibType, Error> {
    let added = || ADDED_SIBS.iter().position(|&added| added == number);
    let root = Int::checked(i64::from(number) - 3).map(SibType::Root);
    root.or_else(|| Some(SibType::Added(Int(added()? as i64))))
        .ok_or_else(|| Error::value("a listed SIB", number, "3 to 21 or 24 to 33"))
}

fn sib_number(sib: &SibType) -> u8 {
    match sib {
        SibType::Root(index) => index.0 as u8 + 3,
        SibType::Added(index) => ADDED_SIBS.get(index.0 as usize).copied().unwrap_or(0),
    }
}
