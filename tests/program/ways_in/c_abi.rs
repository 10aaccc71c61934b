//! A host that plays a scenario through the C ABI.

#![expect(unsafe_code, reason = "it calls the C ABI")]

#[path = "../../../plugin/tests/support/mod.rs"]
mod support;

use std::ffi::CString;

use support::{Cell, config, empty_plan, with_text};
use warncast_plugin::*;

use super::table::{END_MS, Scenario};

/// Whether each warning that started is in force in the end, and its receipt.
pub fn play(scenario: &Scenario) -> (Vec<bool>, Vec<warncast_receipt>) {
    let cell = Cell::new(&warncast_config { prb: 6, ..config() }).unwrap();
    let mut receipts = Vec::new();
    for tti in 0..END_MS {
        for (_, message) in scenario.steps.iter().filter(|(at, _)| *at == tti) {
            let draft: warning::Draft = toml::from_str(message.body()).unwrap();
            let (text, composed) = (
                CString::new(draft.text.clone().unwrap()).unwrap(),
                draft.compose().unwrap().warning,
            );
            let warning = warncast_warning {
                message_id: composed.key.message_id.0,
                serial: scenario.serial.map_or(WARNCAST_NONE, i32::from),
                warning_type: composed
                    .primary
                    .map_or(WARNCAST_NONE, |primary| primary.warning_type.0.into()),
                repeat_every_ms: composed.repeat_every.as_millis() as u32,
                lifetime_ms: composed.lifetime.unwrap_or_default().as_millis() as u32,
                ..with_text(&text)
            };
            match cell.start(&warning) {
                Ok(receipt) => receipts.push(receipt),
                Err(refusal) => {
                    assert!(format!("{refusal:?}").contains(scenario.told) && scenario.is_refused)
                }
            }
        }
        assert_eq!(cell.tick(tti as u32, &mut empty_plan()), WARNCAST_OK);
    }
    receipts.retain(|receipt| !receipt.already_on_air);

    let (mut live, mut count) = ([warncast_progress::default(); WARNCAST_MAX_WARNINGS], 0);
    // SAFETY: the cell lives, and the array has the capacity that is stated.
    let status = unsafe { warncast_list(cell.0, live.as_mut_ptr(), live.len(), &mut count) };
    assert_eq!(status, WARNCAST_OK);
    let is_live = |receipt: &warncast_receipt| {
        live[..count]
            .iter()
            .any(|it| (it.message_id, it.serial) == (receipt.message_id, receipt.serial))
    };
    (receipts.iter().map(is_live).collect(), receipts)
}
