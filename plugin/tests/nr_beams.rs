//! An NR host with beams, through the C ABI.

#![allow(unsafe_code, reason = "these are calls of the C ABI")]

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use warncast_plugin::*;

/// The SIB1 and the MIB of a cell in band n41 that sends SSBs 1 and 6.
fn messages() -> (Vec<u8>, [u8; 3]) {
    let mut config = nr::Config::default();
    (config.cell.band, config.cell.beams) = (nr::Band::numbered(41), nr::Beams(0b0100_0010));
    let settings = config.timetable().unwrap().settings().clone();
    (settings.sib1, settings.mib.unwrap())
}

fn config(sib1: &[u8]) -> warncast_nr_config {
    warncast_nr_config {
        sib1: sib1.as_ptr(),
        sib1_length: sib1.len(),
        ..warncast_nr_config_default()
    }
}

#[test]
fn each_beam_gets_its_pages_and_its_copies() {
    let ((sib1, mib), mut cell) = (messages(), null_mut());
    let warning = warncast_warning {
        text: c"Test".as_ptr(),
        ..warncast_warning_default()
    };
    let (mut pages, mut copies) = (Vec::new(), Vec::new());
    // SAFETY: every pointer is null or a reference, and each plan is read only after it was written.
    unsafe {
        let made =
            warncast_nr_cell_new_with_mib(1, &config(&sib1), mib.as_ptr(), &mut cell, null_mut());
        assert_eq!(made, WARNCAST_OK);
        assert_eq!(
            warncast_start(cell, &warning, null_mut(), null_mut()),
            WARNCAST_OK
        );
        for slot in 0..20 {
            let (mut plan, mut beams) = (MaybeUninit::uninit(), warncast_nr_beams::default());
            assert_eq!(
                warncast_nr_slot_beams(cell, 0, slot, &mut beams),
                WARNCAST_OK
            );
            assert_eq!(
                warncast_nr_slot(cell, 0, slot, plan.as_mut_ptr()),
                WARNCAST_OK
            );
            let plan = plan.assume_init();
            assert_eq!(plan.short_message != 0, beams.page_symbols != [0; 8]);
            pages.extend(
                (0..8)
                    .filter(|&ssb| beams.page_symbols[ssb] == 1)
                    .map(|ssb| (slot, ssb)),
            );
            copies.extend((plan.si_length > 0).then_some((slot, beams.si_ssb_index, plan.rv)));
        }
        assert_eq!(
            warncast_nr_slot_beams(cell, 0, 0, null_mut()),
            WARNCAST_ERROR_ARGUMENT
        );
        warncast_cell_free(cell);
    }
    assert_eq!(pages, [(0, 1), (1, 6)]);
    // The SSBs take slots 0 and 3, and SIB1 may take 1, 2, 6 and 7. Slots 8 and 9 are uplink.
    let expected = [
        (4, 1, 0),
        (5, 6, 0),
        (10, 1, 2),
        (11, 6, 2),
        (12, 1, 3),
        (13, 6, 3),
        (14, 1, 1),
        (15, 6, 1),
    ];
    assert_eq!(copies, expected);
}

#[test]
fn such_a_cell_is_refused_without_its_mib() {
    let ((sib1, _), mut cell) = (messages(), null_mut());
    let mut error = MaybeUninit::<warncast_error>::uninit();
    // SAFETY: every pointer is null or a reference, and a refusal writes the error's text.
    unsafe {
        let status =
            warncast_nr_cell_new_with_mib(1, &config(&sib1), null(), &mut cell, null_mut());
        assert_eq!(status, WARNCAST_ERROR_ARGUMENT);
        let status = warncast_nr_cell_new(1, &config(&sib1), &mut cell, error.as_mut_ptr());
        assert_eq!((status, cell), (WARNCAST_ERROR_CELL, null_mut()));
        let text = CStr::from_ptr(error.assume_init_ref().text.as_ptr()).to_string_lossy();
        assert!(text.contains("warncast_nr_cell_new_with_mib"), "{text}");
    }
}
