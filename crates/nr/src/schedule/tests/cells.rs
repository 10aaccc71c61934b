//! Random cells: any band, width, beams, TDD pattern and paging. Some of them are refused.

use phy_nr::{Beams, Spacing};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use scheduler::rrc::PAGING_CYCLES_MS;

use crate::config::{BroadcastTable, PagingTable};
use crate::{Band, Config};

const PATTERNS_AT_15_KHZ: [&str; 5] = ["DDDSU", "DDSUU", "DDDDDDDSUU", "DDSUDDDDSU", "DDDDU"];
const PATTERNS_AT_30_KHZ: [&str; 9] = [
    "DDDDDDDSUU",
    "DDDSU",
    "DDDSUDDSUU",
    "DDDSUUDDDD",
    "DDDDDDSUUU",
    "DDSU",
    "DSUUU",
    "DDDDDDDDDDDDDDSSUUUU",
    "DDDDU",
];
const SPECIAL_SLOTS: [&str; 5] = ["10:2:2", "6:4:4", "12:2:0", "1:0:13", "0:10:4,13:1:0"];

pub fn any_cell(periods: &'static [u32]) -> impl Strategy<Value = Config> {
    // Most bands are FDD, so the others are drawn more often than their share.
    let bands = |is_tdd| {
        select(Vec::from_iter(
            Band::all().filter(|band| band.is_tdd() == is_tdd),
        ))
    };
    let carrier = (
        prop_oneof![1 => bands(false), 2 => bands(true)],
        any::<Index>(),
    );
    let beams = prop_oneof![1 => Just(1), 2 => Just(0xff), 3 => any::<u8>()];
    let tdd = (any::<Index>(), select(&SPECIAL_SLOTS));
    let broadcast = (select(periods), select(&[0.4, 0.4, 0.2, 0.93]), 1..=4u8);
    let cell = (carrier, beams, tdd, 0..1008u16, any_paging(), broadcast);
    cell.prop_map(
        |((band, width), beams, (pattern, special), pci, paging, broadcast)| {
            let widths = Vec::from_iter(band.spacings().flat_map(|spacing| band.widths(spacing)));
            let width = width.get(&widths);
            let (period_ms, max_code_rate, transmissions) = broadcast;
            let mut config = Config {
                paging,
                broadcast: BroadcastTable {
                    period_ms,
                    max_code_rate,
                    transmissions,
                },
                ..Config::default()
            };
            let table = &mut config.cell;
            table.retune(Some(band), Some(width.spacing), Some(width.mhz), None);
            table.pci = pci;
            table.beams = Beams(beams & u8::MAX >> (8 - band.most_beams(width.spacing)));
            let patterns: &[_] = match width.spacing {
                Spacing::Khz15 => &PATTERNS_AT_15_KHZ,
                Spacing::Khz30 => &PATTERNS_AT_30_KHZ,
            };
            if band.is_tdd() {
                table.tdd_pattern = Some(pattern.get(patterns).parse().unwrap());
                table.special_slot = Some(special.parse().unwrap());
            }
            config
        },
    )
}

fn any_paging() -> impl Strategy<Value = PagingTable> {
    let frames = (select(&[1, 1, 2, 4, 8, 16]), 0..16u32);
    let occasions = select(&[(1, 1), (1, 1), (2, 1), (4, 1), (1, 0)]);
    (select(&PAGING_CYCLES_MS), frames, occasions).prop_map(
        |(cycle_ms, (frame_step, offset), (ns, search_space))| PagingTable {
            cycle_ms,
            frame_step,
            pf_offset: offset % frame_step,
            ns,
            search_space,
        },
    )
}
