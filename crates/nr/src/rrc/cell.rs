//! The SIB1 of warncast's own cell, before any warning is listed.

use phy_nr::{Cell, Duplex, Spacing, Tdd};
use scheduler::rrc::PAGING_CYCLES_MS;
use warning::Plmn;

use super::asn1::downlink::{
    BandInfo, Bands, Bcch, Bwp, Carrier, Carriers, CommonFormats, DownlinkBwp, DownlinkConfig,
    DownlinkFrequency, PagingFrames, Pcch, Pdcch, PdcchSetup, Pdsch, PdschSetup, Reserved,
    SearchSpace, SearchSpaceType, SlotPeriod,
};
use super::asn1::messages::{BcchDlSch, Broadcast};
use super::asn1::sib1::{
    BarredCategory, Barring, BarringSet, CellAccess, CellSelection, NetworkInfo, ServingCell,
    Sib1Head, SsbPositions, TddConfig, TddPattern, TddPatternV1530, Timers,
};
use super::asn1::{self, Int, List, Numerology};
use super::uplink::uplink;
use super::{Error, PagingConfig, TDD_PERIODS};
use crate::Band;
use crate::layout::Layout;

/// The search space of every slot, for random access and as a rule for SI messages and paging.
const EVERY_SLOT: Int<0, 39> = Int(1);
/// The search space that SI messages may have to themselves.
const SOME_SLOTS: Int<0, 39> = Int(2);

/// What is not monitored in every slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SearchSpaces {
    /// Paging uses search space 0.
    pub paging_with_sib1: bool,
    /// The first slot of each TDD period, and the number in a row, that are monitored for SI
    /// messages. The run may go on into the next period.
    pub si_slots: Option<(u32, u32)>,
}

/// Who the cell is, and who may camp on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub plmn: Plmn,
    /// The tracking area code, of 24 bits.
    pub tac: u32,
    /// The cell identity, of 36 bits.
    pub cell_id: u64,
    /// The weakest signal at which phones may camp, in steps of 2 dBm: -70 to -22.
    pub q_rx_lev_min: i8,
    /// Whether phones are kept from signalling, and so from trying to register.
    pub bars_signalling: bool,
}

/// The BCCH-DL-SCH message with a cell's SIB1. It has no schedule, which cannot be empty.
pub fn sib1(
    layout: &Layout,
    access: &Access,
    paging: &PagingConfig,
    search_spaces: SearchSpaces,
) -> Result<Vec<u8>, Error> {
    let cell = &layout.cell;
    let serving_cell = ServingCell {
        downlink: downlink(layout, paging, search_spaces)?,
        uplink: Some(uplink(layout)?),
        supplementary_uplink: None,
        timing_advance_offset: None,
        ssb_positions: SsbPositions {
            // The leftmost bit is SSB 0.
            in_one_group: Int(cell.beams.0.reverse_bits().into()),
            groups: None,
        },
        ssb_period: Int::among(
            "the SSB's period in ms",
            10 * u32::from(cell.ssb_period_frames),
            &[5, 10, 20, 40, 80, 160],
            "10, 20, 40, 80 or 160",
        )?,
        tdd: tdd_config(cell)?,
        ssb_power: Int(0),
    };
    // One second for each timer but T311, which has 30, and 1 for each counter.
    let timers = Timers {
        t300: Int(5),
        t301: Int(5),
        t310: Int(5),
        n310: Int(0),
        t311: Int(6),
        n311: Int(0),
        t319: Int(5),
    };
    let mut bits = asn1::write_bits(&BcchDlSch::Known(Broadcast::Sib1(head(access)?)));
    bits.extend_from_bitslice(&asn1::write_bits(&serving_cell));
    bits.extend_from_bitslice(&asn1::write_bits(&timers));
    if access.bars_signalling {
        bits.extend_from_bitslice(&asn1::write_bits(&barring()));
    }
    bits.set_uninitialized(false);
    Ok(bits.into_vec())
}

fn head(access: &Access) -> Result<Sib1Head, Error> {
    let network = NetworkInfo {
        plmns: List(vec![access.plmn.into()]),
        tac: Some(Int::of("tac", access.tac, "0 to 16777215")?),
        ran_area: None,
        cell_id: Int::of("cell_id", access.cell_id, "0 to 68719476735")?,
        not_reserved: true,
    };
    Ok(Sib1Head {
        selection: Some(CellSelection {
            q_rx_lev_min: Int::of("q_rx_lev_min", access.q_rx_lev_min, "-70 to -22")?,
            q_rx_lev_min_offset: None,
            q_rx_lev_min_sul: None,
            q_qual_min: None,
            q_qual_min_offset: None,
        }),
        access: CellAccess {
            networks: List(vec![network]),
            reserved_for_other_use: None,
        },
        failure_control: None,
        schedule: None,
        serving_cell: Some(()),
        ims_emergency: None,
        ecall_over_ims: None,
        timers: Some(()),
        barring: access.bars_signalling.then_some(()),
        full_resume_id: None,
        late: None,
        next: None,
    })
}

/// Bars access category 3, signalling that the phone starts: with the factor p00, for 512 s, and for
/// all seven special access identities (TS 38.331 5.3.14.5).
fn barring() -> Barring {
    Barring {
        for_all_networks: Some(List(vec![BarredCategory {
            category: Int(3),
            set: Int(1),
        }])),
        by_network: None,
        sets: List(vec![BarringSet {
            factor: Int(0),
            time: Int(7),
            identities: Int(0x7f),
        }]),
        for_delay_tolerant: None,
    }
}

/// From symbol 0, with the candidates of search space 0, in `slots` in a row of each `period`.
fn search_space(id: Int<0, 39>, period: SlotPeriod, slots: u32) -> SearchSpace {
    SearchSpace {
        id,
        coreset: Some(Int(0)),
        period: Some(period),
        duration: (slots > 1).then_some(Int(slots.into())),
        symbols: Some(Int(1 << 13)),
        candidates: Some(List([0, 0, 4, 2, 1].map(Int).into())),
        kind: Some(SearchSpaceType::Common(CommonFormats {
            fallback: Some(Reserved { nothing: () }),
            slot_format: None,
            preemption: None,
            power_control: None,
            sounding: None,
        })),
    }
}

fn in_some_slots(period: u32, (first, count): (u32, u32)) -> Result<SearchSpace, Error> {
    let offset = i64::from(first);
    let period = match period {
        2 => SlotPeriod::Every2(Int(offset)),
        4 => SlotPeriod::Every4(Int(offset)),
        5 => SlotPeriod::Every5(Int(offset)),
        10 => SlotPeriod::Every10(Int(offset)),
        20 => SlotPeriod::Every20(Int(offset)),
        _ => {
            return Err(Error::value(
                "the TDD period in slots",
                period,
                "2, 4, 5, 10 or 20",
            ));
        }
    };
    Ok(search_space(SOME_SLOTS, period, count))
}

fn pdcch(cell: &Cell, spaces: SearchSpaces) -> Result<Pdcch, Error> {
    let mut list = vec![search_space(EVERY_SLOT, SlotPeriod::Every1(()), 1)];
    if let Some(run) = spaces.si_slots {
        list.push(in_some_slots(cell.duplex.period_slots(), run)?);
    }
    Ok(Pdcch {
        coreset_zero: None,
        coreset: None,
        search_space_zero: None,
        for_sib1: Some(Int(0)),
        for_other_si: list.last().map(|space| space.id),
        for_paging: Some(if spaces.paging_with_sib1 {
            Int(0)
        } else {
            EVERY_SLOT
        }),
        for_random_access: Some(EVERY_SLOT),
        search_spaces: Some(List(list)),
    })
}

fn pcch(paging: &PagingConfig) -> Result<Pcch, Error> {
    let (offset, cycles) = (i64::from(paging.frame_offset), "320, 640, 1280 or 2560");
    if paging.frame_offset >= paging.frame_step {
        let accepted = "less than the frames from one paging frame to the next, T / N";
        return Err(Error::value("pf_offset", offset, accepted));
    }
    Ok(Pcch {
        cycle: Int::among("cycle_ms", paging.cycle_ms, &PAGING_CYCLES_MS, cycles)?,
        frames: match paging.frame_step {
            1 => PagingFrames::All(()),
            2 => PagingFrames::Half(Int(offset)),
            4 => PagingFrames::Quarter(Int(offset)),
            8 => PagingFrames::Eighth(Int(offset)),
            16 => PagingFrames::Sixteenth(Int(offset)),
            step => return Err(Error::value("T / N", step, "1, 2, 4, 8 or 16")),
        },
        occasions: Int::among("ns", paging.occasions, &[4, 2, 1], "1, 2 or 4")?,
        first_occasions: None,
    })
}

fn downlink(
    layout: &Layout,
    paging: &PagingConfig,
    spaces: SearchSpaces,
) -> Result<DownlinkConfig, Error> {
    let (cell, band) = (&layout.cell, layout.band);
    Ok(DownlinkConfig {
        frequency: DownlinkFrequency {
            bands: bands(band),
            offset_to_point_a: Int::of("offsetToPointA", cell.offset_to_point_a, "0 to 2199")?,
            carriers: carriers(cell)?,
        },
        initial_bwp: DownlinkBwp {
            bwp: whole_carrier(cell)?,
            pdcch: Some(PdcchSetup::Setup(Box::new(pdcch(cell, spaces)?))),
            pdsch: Some(PdschSetup::Setup(Pdsch { time_rows: None })),
        },
        // Four paging cycles.
        bcch: Bcch {
            modification_period: Int(1),
        },
        pcch: pcch(paging)?,
    })
}

fn tdd_config(cell: &Cell) -> Result<Option<TddConfig>, Error> {
    let Duplex::Tdd(first, second) = cell.duplex else {
        return Ok(None);
    };
    let pattern = |tdd: Tdd| -> Result<TddPattern, Error> {
        let eighths =
            8 * u32::from(tdd.period_slots) / u32::from(cell.spacing.slots_per_subframe());
        let field = "the TDD period in eighths of a millisecond";
        let index = Int::<0, 9>::among(
            field,
            eighths,
            &TDD_PERIODS,
            "4, 8, 16, 20, 24, 32, 40 or 80",
        )?
        .0;
        Ok(TddPattern {
            // Phones ignore this one beside the extension.
            period: Int(index.min(7)),
            downlink_slots: Int(tdd.downlink_slots.into()),
            downlink_symbols: Int::of("downlink_symbols", tdd.downlink_symbols, "0 to 13")?,
            uplink_slots: Int(tdd.uplink_slots.into()),
            uplink_symbols: Int::of("uplink_symbols", tdd.uplink_symbols, "0 to 13")?,
            v1530: (index > 7).then(|| TddPatternV1530 {
                period: Some(Int(index - 8)),
            }),
        })
    };
    Ok(Some(TddConfig {
        numerology: numerology(cell),
        first: pattern(first)?,
        second: second.map(pattern).transpose()?,
    }))
}

pub(super) fn bands(band: Band) -> Bands {
    List(vec![BandInfo {
        band: Some(Int(band.number().into())),
        limits: None,
    }])
}

pub(super) fn carriers(cell: &Cell) -> Result<Carriers, Error> {
    Ok(List(vec![Carrier {
        offset: Int(0),
        numerology: numerology(cell),
        prb: Int::of("prb", cell.prb, "1 to 275")?,
    }]))
}

/// Its place and width are a resource indication value among 275 blocks (TS 38.213 clause 12).
pub(super) fn whole_carrier(cell: &Cell) -> Result<Bwp, Error> {
    let value = match i64::from(cell.prb) {
        prb @ ..=138 => 275 * (prb - 1),
        prb => 275 * (275 - prb + 1) + 274,
    };
    Ok(Bwp {
        location_and_bandwidth: Int::of("locationAndBandwidth", value, "0 to 37949")?,
        numerology: numerology(cell),
        extended_prefix: None,
    })
}

pub(super) fn numerology(cell: &Cell) -> Numerology {
    Int((cell.spacing == Spacing::Khz30).into())
}
