//! The uplink that the SIB1 of warncast's own cell describes.
//!
//! The cell receives nothing, but a handset refuses one whose uplink it could not use.

use phy_nr::{Cell, raster};

use super::Error;
use super::asn1::downlink::TimeRow;
use super::asn1::uplink::{
    Preambles, Pucch, PucchSetup, Pusch, PuschSetup, Rach, RachGeneric, RachSetup, RootSequence,
    UplinkBwp, UplinkConfig, UplinkFrequency,
};
use super::asn1::{Int, List};
use super::cell::{bands, carriers, numerology, whole_carrier};
use crate::layout::Layout;

pub(super) fn uplink(layout: &Layout) -> Result<UplinkConfig, Error> {
    let Layout {
        band, width, cell, ..
    } = *layout;
    // Only an FDD cell states where its uplink is.
    let paired = band.uplink(cell.frequency_hz, width);
    let (frequency_hz, width) = paired.unwrap_or((cell.frequency_hz, width));
    let cell = &Cell {
        frequency_hz,
        prb: width.prb,
        ..cell
    };
    let point_a = paired.map(|_| raster::arfcn(cell.point_a_hz()));
    let point_a = point_a.map(|arfcn| Int::of("the uplink's ARFCN", arfcn, "up to 3279165"));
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
            rach: Some(RachSetup::Setup(rach(cell, layout.prach_index))),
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

/// FDD has long preambles, and TDD short ones. A phone waits 10 ms for each of 7 answers.
fn rach(cell: &Cell, configuration: u8) -> Rach {
    let (root, numerology) = match cell.duplex.is_tdd() {
        false => (RootSequence::Long(Int(1)), None),
        true => (RootSequence::Short(Int(1)), Some(numerology(cell))),
    };
    Rach {
        generic: RachGeneric {
            configuration: Int(configuration.into()),
            frequency_occasions: Int(0),
            // The PUCCH below takes four blocks at each edge (TS 38.213 9.2.1). srsUE refuses 0.
            first_prb: Int(4),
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
