//! The SIB1 of warncast's own cell, before any warning is listed.
//!
//! A handset refuses a cell whose uplink it could not use, so SIB1 describes an ordinary one.

use phy_nr::{Cell, Spacing, Tdd};
use scheduler::rrc::PAGING_CYCLES_MS;
use warning::Plmn;

use super::Error;
use super::asn1::downlink::{
    BandInfo, Bands, Bcch, Bwp, Carrier, Carriers, CommonFormats, DownlinkBwp, DownlinkConfig,
    DownlinkFrequency, PagingFrames, Pcch, Pdcch, PdcchSetup, Pdsch, PdschSetup, Reserved,
    SearchSpace, SearchSpaceType, SlotPeriod, TimeRow,
};
use super::asn1::messages::{BcchDlSch, Broadcast};
use super::asn1::sib1::{
    CellAccess, CellSelection, NetworkInfo, ServingCell, Sib1Head, SsbPositions, TddConfig,
    TddPattern, Timers,
};
use super::asn1::uplink::{
    Preambles, Pucch, PucchSetup, Pusch, PuschSetup, Rach, RachGeneric, RachSetup, RootSequence,
    UplinkBwp, UplinkConfig, UplinkFrequency,
};
use super::asn1::{self, Int, List, Numerology};
use super::sib1::TDD_PERIODS;
use crate::{Band, arfcn};

/// The search space for SI messages, paging and random access.
const SEARCH_SPACE: Int<0, 39> = Int(1);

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
}

/// The BCCH-DL-SCH message with the SIB1 of a valid `cell`. It has no schedule, which cannot be
/// empty. Every frame has one paging occasion, in slot 0.
pub fn sib1(cell: &Cell, band: Band, access: &Access, cycle_ms: u32) -> Result<Vec<u8>, Error> {
    let serving_cell = ServingCell {
        downlink: downlink(cell, band, cycle_ms)?,
        uplink: Some(uplink(cell, band)?),
        supplementary_uplink: None,
        timing_advance_offset: None,
        ssb_positions: SsbPositions {
            in_one_group: Int(0x80),
            groups: None,
        },
        ssb_period: Int::among(
            "the SSB's period in ms",
            10 * u32::from(cell.ssb_period_frames),
            &[5, 10, 20, 40, 80, 160],
            "10, 20, 40, 80 or 160",
        )?,
        tdd: cell.tdd.map(|tdd| tdd_config(cell, tdd)).transpose()?,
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
        barring: None,
        full_resume_id: None,
        late: None,
        next: None,
    })
}

fn downlink(cell: &Cell, band: Band, cycle_ms: u32) -> Result<DownlinkConfig, Error> {
    // Every slot from symbol 0, with the candidates of search space 0.
    let search_space = SearchSpace {
        id: SEARCH_SPACE,
        coreset: Some(Int(0)),
        period: Some(SlotPeriod::Every1(())),
        duration: None,
        symbols: Some(Int(1 << 13)),
        candidates: Some(List([0, 0, 4, 2, 1].map(Int).into())),
        kind: Some(SearchSpaceType::Common(CommonFormats {
            fallback: Some(Reserved { nothing: () }),
            slot_format: None,
            preemption: None,
            power_control: None,
            sounding: None,
        })),
    };
    let pdcch = Pdcch {
        coreset_zero: None,
        coreset: None,
        search_space_zero: None,
        search_spaces: Some(List(vec![search_space])),
        for_sib1: Some(Int(0)),
        for_other_si: Some(SEARCH_SPACE),
        for_paging: Some(SEARCH_SPACE),
        for_random_access: Some(SEARCH_SPACE),
    };
    let cycles = "320, 640, 1280 or 2560";
    Ok(DownlinkConfig {
        frequency: DownlinkFrequency {
            bands: bands(band),
            offset_to_point_a: Int::of("offsetToPointA", cell.offset_to_point_a, "0 to 2199")?,
            carriers: carriers(cell)?,
        },
        initial_bwp: DownlinkBwp {
            bwp: whole_carrier(cell)?,
            pdcch: Some(PdcchSetup::Setup(Box::new(pdcch))),
            pdsch: Some(PdschSetup::Setup(Pdsch { time_rows: None })),
        },
        // Four paging cycles.
        bcch: Bcch {
            modification_period: Int(1),
        },
        pcch: Pcch {
            cycle: Int::among("cycle_ms", cycle_ms, &PAGING_CYCLES_MS, cycles)?,
            frames: PagingFrames::All(()),
            occasions: Int(2),
            first_occasions: None,
        },
    })
}

fn uplink(cell: &Cell, band: Band) -> Result<UplinkConfig, Error> {
    // Only an FDD cell states where its uplink is.
    let point_a = (band.duplex_spacing_hz()).map(|below| cell.point_a_hz().saturating_sub(below));
    let point_a = point_a.map(|hz| Int::of("the uplink's ARFCN", arfcn(hz), "up to 3279165"));
    // Four slots after the DCI, in all 14 symbols.
    let time_row = TimeRow {
        slots_after_dci: Some(Int(4)),
        type_b: false,
        start_and_length: Int(27),
    };
    Ok(UplinkConfig {
        frequency: UplinkFrequency {
            bands: point_a.is_some().then(|| bands(band)),
            point_a: point_a.transpose()?,
            carriers: carriers(cell)?,
            p_max: Some(Int(10)),
            half_subcarrier_shift: None,
        },
        initial_bwp: UplinkBwp {
            bwp: whole_carrier(cell)?,
            rach: Some(RachSetup::Setup(rach(cell))),
            pusch: Some(PuschSetup::Setup(Pusch {
                group_hopping: None,
                time_rows: Some(List(vec![time_row])),
                msg3_power_offset: None,
                nominal_power: Some(Int(-90)),
            })),
            pucch: Some(PucchSetup::Setup(Pucch {
                resources: Some(Int(11)),
                group_hopping: Int(0),
                hopping_id: None,
                nominal_power: Some(Int(-90)),
            })),
        },
        // Infinity.
        alignment_timer: Int(7),
    })
}

/// One occasion a frame: format 0 in subframe 1 for FDD, and format B4 in subframe 9 for TDD
/// (TS 38.211 tables 6.3.3.2-2 and -3). A phone waits 10 ms for each of 7 answers.
fn rach(cell: &Cell) -> Rach {
    let (configuration, root, numerology) = match cell.tdd {
        None => (16, RootSequence::Long(Int(1)), None),
        Some(_) => (159, RootSequence::Short(Int(1)), Some(numerology(cell))),
    };
    Rach {
        generic: RachGeneric {
            configuration: Int(configuration),
            frequency_occasions: Int(0),
            // Clear of the PUCCH. srsUE refuses 0.
            first_prb: Int(3),
            zero_correlation_zone: Int(15),
            target_power: Int(-110),
            most_attempts: Int(4),
            power_step: Int(2),
            response_window: Int(3 + i64::from(cell.spacing.slots_per_subframe())),
        },
        total_preambles: None,
        preambles: Some(Preambles::One(Int(1))),
        group_b: None,
        contention_timer: Int(7),
        threshold: None,
        threshold_sul: None,
        root,
        numerology,
        restricted_set: Int(0),
        transform_precoder: None,
    }
}

fn tdd_config(cell: &Cell, tdd: Tdd) -> Result<TddConfig, Error> {
    let eighths = 8 * u32::from(tdd.period_slots) / u32::from(cell.spacing.slots_per_subframe());
    let field = "the TDD period in eighths of a millisecond";
    Ok(TddConfig {
        numerology: numerology(cell),
        first: TddPattern {
            period: Int::among(field, eighths, &TDD_PERIODS, "4, 8, 16, 20, 40 or 80")?,
            downlink_slots: Int(tdd.downlink_slots.into()),
            downlink_symbols: Int::of("downlink_symbols", tdd.downlink_symbols, "0 to 13")?,
            uplink_slots: Int(tdd.uplink_slots.into()),
            uplink_symbols: Int::of("uplink_symbols", tdd.uplink_symbols, "0 to 13")?,
            v1530: None,
        },
        second: None,
    })
}

fn bands(band: Band) -> Bands {
    List(vec![BandInfo {
        band: Some(Int(band.number().into())),
        limits: None,
    }])
}

fn carriers(cell: &Cell) -> Result<Carriers, Error> {
    Ok(List(vec![Carrier {
        offset: Int(0),
        numerology: numerology(cell),
        prb: Int::of("prb", cell.prb, "1 to 275")?,
    }]))
}

/// Its place and width are a resource indication value among 275 blocks (TS 38.213 clause 12).
fn whole_carrier(cell: &Cell) -> Result<Bwp, Error> {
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

fn numerology(cell: &Cell) -> Numerology {
    Int((cell.spacing == Spacing::Khz30).into())
}
