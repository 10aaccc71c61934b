//! A host that calls the C ABI with any values, and with pointers that are null or valid.

use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use libfuzzer_sys::arbitrary::{Arbitrary, Result, Unstructured};
use warncast_plugin::*;

const SIB1: &[u8] = b"\x40\x40\x04\x03\x00\x01\x00\x00\x10\x18\x14\x60\x10\x82\x80";

/// Band 78, at 30 kHz.
const NR_SIB1: &[u8] = b"\
    \x64\x80\x0a\x02\x08\x00\x80\x40\x00\x00\x40\x00\x01\x00\x06\x90\x84\xd0\x18\x00\x00\x23\
    \x26\x35\xb6\x30\xf9\xb8\x20\x10\x00\x01\x11\x40\x00\x20\x83\x08\x08\x40\x00\x04\x65\x43\
    \x8d\x6d\x8c\x89\x3e\x00\xfd\x71\x2a\xc7\xc0\x49\x28\x44\x1b\x70\xad\x8e\x1d\x00\x42\xc0\
    \x7a\x01\x13\xc5\xb4\x61\x40\x00";
/// With TDD configuration 2 and special subframe 7.
const TDD_SIB1: &[u8] = b"\x50\x40\x04\x03\x00\x01\x00\x00\x10\x18\x16\x50\x10\x81\x3d\x58\x00\x00";

/// Mostly the usual value, so that a call gets past its first checks.
fn or<'a, T: Arbitrary<'a>>(input: &mut Unstructured<'a>, usual: T) -> Result<T> {
    match input.arbitrary::<u8>()? {
        ..224 => Ok(usual),
        _ => input.arbitrary(),
    }
}

fn octets<'a>(input: &mut Unstructured<'a>, usual: &'a [u8]) -> Result<(*const u8, usize)> {
    let octets = or(input, usual)?;
    let is_null = or(input, false)?;
    Ok((if is_null { null() } else { octets.as_ptr() }, octets.len()))
}

fn nr_config(input: &mut Unstructured) -> Result<warncast_nr_config> {
    let usual = warncast_nr_config_default();
    let (sib1, sib1_length) = octets(input, NR_SIB1)?;
    Ok(warncast_nr_config {
        sib1,
        sib1_length,
        reserved_slots: or(input, usual.reserved_slots)?,
        sib1_interval_ms: or(input, usual.sib1_interval_ms)?,
        period_ms: or(input, usual.period_ms)?,
        max_block_octets: or(input, usual.max_block_octets)?,
        transmissions: or(input, usual.transmissions)?,
    })
}

fn config<'a>(input: &mut Unstructured<'a>, sib1: &'a [u8]) -> Result<warncast_config> {
    let usual = warncast_config_default();
    let (sib1, sib1_length) = octets(input, sib1)?;
    Ok(warncast_config {
        sib1,
        sib1_length,
        reserved_subframes: or(input, usual.reserved_subframes)?,
        max_code_rate: or(input, usual.max_code_rate)?,
        paging_cycle_ms: or(input, usual.paging_cycle_ms)?,
        period_ms: or(input, usual.period_ms)?,
        prb: or(input, 6)?,
        ports: or(input, usual.ports)?,
        phich_resource: or(input, usual.phich_resource)?,
        phich_duration: or(input, usual.phich_duration)?,
        nb: or(input, usual.nb)?,
        dci: or(input, usual.dci)?,
        transmissions: or(input, usual.transmissions)?,
        cfi: or(input, usual.cfi)?,
    })
}

fn start(cell: *const warncast_cell, input: &mut Unstructured) -> Result<warncast_status> {
    let text: Option<CString> = or(input, Some(c"Test".into()))?;
    let language: Option<CString> = or(input, None)?;
    let security: Option<[u8; 50]> = or(input, None)?;
    let (contents, contents_length) = octets(input, &[])?;
    let (coordinates, coordinates_length) = octets(input, &[])?;
    let warning = warncast_warning {
        text: text.as_ref().map_or(null(), |text| text.as_ptr()),
        language: language.as_ref().map_or(null(), |code| code.as_ptr()),
        contents,
        contents_length,
        coordinates,
        coordinates_length,
        security: security.as_ref().map_or(null(), |octets| octets.as_ptr()),
        serial: input.int_in_range(-2..=3)?,
        warning_type: or(input, WARNCAST_NONE)?,
        repeat_every_ms: or(input, 0)?,
        broadcasts: or(input, 1)?,
        lifetime_ms: or(input, 0)?,
        message_id: or(input, 4380)?,
        coding_scheme: input.arbitrary()?,
    };
    let mut error = MaybeUninit::uninit();
    // SAFETY: every pointer is null or to something above.
    Ok(unsafe { warncast_start(cell, &warning, null_mut(), error.as_mut_ptr()) })
}

fn step(cell: *const warncast_cell, tti: &mut u32, input: &mut Unstructured) -> Result<i32> {
    // SAFETY: the cell is null or lives, and every other pointer is null or to a local.
    unsafe {
        Ok(match input.int_in_range(0..=8)? {
            0 => start(cell, input)?,
            1 => {
                let (id, serial) = (or(input, 4380)?, input.int_in_range(0..=3)?);
                warncast_cancel(cell, id, serial, null_mut(), null_mut())
            }
            2 => {
                let usual = *input.choose(&[SIB1, TDD_SIB1, NR_SIB1])?;
                let (sib1, length) = octets(input, usual)?;
                warncast_replace_sib1(cell, sib1, length, null_mut())
            }
            3 => warncast_list(cell, [Default::default(); 2].as_mut_ptr(), 2, &mut 0),
            4 => {
                let when = tti.wrapping_sub(input.int_in_range(0..=500)?);
                warncast_report_failure(cell, when, input.arbitrary()?)
            }
            5 => {
                let mut message: Vec<u8> = input.arbitrary()?;
                let (mut length, capacity) = (input.arbitrary::<u8>()?.into(), message.len());
                let indications = input.arbitrary()?;
                warncast_set_indications(indications, message.as_mut_ptr(), &mut length, capacity)
            }
            6 => {
                *tti = or(input, *tti)?;
                let slots = (0..input.arbitrary::<u8>()?).map(|_| {
                    *tti = tti.wrapping_add(1) % 20_600;
                    let (sfn, slot) = ((*tti / 20) as u16, (*tti % 20) as u16);
                    warncast_nr_slot(cell, sfn, slot, MaybeUninit::uninit().as_mut_ptr())
                });
                slots.min().unwrap_or(WARNCAST_OK)
            }
            7 => {
                let sfn = tti.wrapping_sub(input.int_in_range(0..=1000)?) / 20;
                warncast_nr_report_failure(
                    cell,
                    sfn as u16,
                    input.int_in_range(0..=21)?,
                    input.int_in_range(0..=9)?,
                )
            }
            _ => {
                *tti = or(input, *tti)?;
                let ticks = (0..input.arbitrary::<u8>()?).map(|_| {
                    *tti = tti.wrapping_add(1) % 10_300;
                    warncast_tick(cell, *tti, MaybeUninit::uninit().as_mut_ptr())
                });
                ticks.min().unwrap_or(WARNCAST_OK)
            }
        })
    }
}

/// Makes a cell, and calls it until the octets run out.
pub fn call(octets: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(octets);
    let (mut cell, mut tti) = (null_mut(), 0);
    // SAFETY: the pointers are null or to locals.
    let mut status = unsafe {
        match input.int_in_range(0..=3)? {
            0 => warncast_cell_new(1, &config(input, SIB1)?, &mut cell, null_mut()),
            1 => {
                let (config, pattern) = (config(input, TDD_SIB1)?, or(input, [2, 7])?);
                warncast_cell_new_tdd(1, &config, pattern[0], pattern[1], &mut cell, null_mut())
            }
            2 => warncast_nr_cell_new(1, &nr_config(input)?, &mut cell, null_mut()),
            _ => {
                let (config, mib): (_, [u8; 3]) = (nr_config(input)?, input.arbitrary()?);
                warncast_nr_cell_new_with_mib(1, &config, mib.as_ptr(), &mut cell, null_mut())
            }
        }
    };
    while status != WARNCAST_ERROR_INTERNAL && !input.is_empty() {
        status = step(cell, &mut tti, input).unwrap_or(WARNCAST_OK);
    }
    // SAFETY: nobody else has the cell.
    unsafe { warncast_cell_free(cell) };
    assert_ne!(status, WARNCAST_ERROR_INTERNAL);
    Ok(())
}
