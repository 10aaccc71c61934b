use super::cell::Refusal;
use super::*;
use crate::samples::{broadcast, heard, signed, strict_policy};
use crate::{Broadcast, Event};
use warning::signing::Verdict;

fn air(settings: Settings, broadcast: &Broadcast, frames: u64) -> Vec<Block> {
    let mut cell = UtraCell::new(settings).unwrap();
    cell.start(broadcast, 0);
    (0..frames)
        .flat_map(|frame| cell.tick(frame).blocks)
        .collect()
}

/// What an idle phone with occasion 0 does, and its false alarms.
fn events(settings: Settings, blocks: &[Block]) -> (Vec<(u64, Event)>, u64) {
    let policy = strict_policy();
    let mut handset = Handset::new(State::Idle, 0, &settings, &policy);
    let events = heard(&mut handset, blocks, || false);
    (events, handset.false_alarms())
}

/// A trigger in each of `triggers`, and then a confirmation all in frame `confirmation`.
fn script(triggers: &[u64], confirmation: u64) -> Vec<Block> {
    let blocks = air(Settings::default(), &signed(1, 1), 10);
    let copies = |channel, frame| {
        let of_channel = blocks.iter().filter(move |block| block.channel == channel);
        of_channel.map(move |block| Block {
            frame,
            ..block.clone()
        })
    };
    let pages = triggers
        .iter()
        .flat_map(|&frame| copies(Channel::Pcch, frame).take(1));
    pages.chain(copies(Channel::Ccch, confirmation)).collect()
}

fn is_verified(event: &(u64, Event)) -> bool {
    matches!(
        event.1,
        Event::Primary {
            verdict: Verdict::Verified,
            ..
        }
    )
}

#[test]
fn every_occasion_is_paged_and_the_fach_keeps_its_part_at_any_share() {
    for drx_ms in DRX_CYCLES_MS {
        for (paging_share, cycles) in [
            (0.05, 20),
            (0.25, 4),
            (1.0 / 3.0, 3),
            (0.4, 3),
            (0.5, 2),
            (0.9, 2),
        ] {
            let settings = Settings {
                drx_ms,
                paging_share,
                ..Settings::default()
            };
            let mut cell = UtraCell::new(settings).unwrap();
            cell.start(&signed(1, 1), 77);
            let cycle = u64::from(drx_ms) / TTI_MS;
            let frames = (20 * cycle).max(960);
            let mut last_paged: Vec<_> = vec![76; cycle as usize];
            let (mut pages, mut free) = (0, 0);
            for frame in 77..77 + frames {
                let tti = cell.tick(frame);
                let last = &mut last_paged[(frame % cycle) as usize];
                assert!(frame - *last <= cycles * cycle, "{settings:?}");
                if tti
                    .blocks
                    .iter()
                    .any(|block| block.channel == Channel::Pcch)
                {
                    (*last, pages) = (frame, pages + 1);
                }
                free += tti.fach_free;
            }
            assert!(last_paged.iter().all(|&frame| frame > 76));
            assert!((f64::from(pages) / frames as f64 - paging_share).abs() < 0.005);
            let left = (1.0 - paging_share) * (frames as usize * FACH_BLOCKS) as f64;
            assert!(free as f64 > left / 2.0, "{settings:?}");
        }
    }
}

#[test]
fn a_phone_waits_two_seconds_for_the_confirmation() {
    let (in_time, false_alarms) = events(Settings::default(), &script(&[0], 200));
    assert!(is_verified(&in_time[1]) && false_alarms == 0);
    let late = events(Settings::default(), &script(&[0], 201));
    assert_eq!(late, (vec![(10, Event::Triggered)], 1));
}

#[test]
fn a_new_trigger_restarts_the_wait() {
    let (restarted, false_alarms) = events(Settings::default(), &script(&[0, 128], 328));
    assert!(is_verified(&restarted[2]) && false_alarms == 0);
}

#[test]
fn a_sleeping_phone_hears_neither_other_occasions_nor_ccch() {
    assert_eq!(events(Settings::default(), &script(&[1], 5)), (vec![], 0));
}

#[test]
fn only_the_bare_cause_keeps_a_phone_awake_for_a_warning_that_it_has() {
    for (trigger, waits) in [(TriggerForm::Standard, 1), (TriggerForm::Cause, 3)] {
        let settings = Settings {
            trigger,
            ..Settings::default()
        };
        let (events, _) = events(settings, &air(settings, &signed(1, 1), 1000));
        let triggers = events
            .iter()
            .filter(|(_, event)| *event == Event::Triggered);
        assert_eq!(triggers.count(), waits);
        assert_eq!(events.iter().filter(|event| is_verified(event)).count(), 1);
    }
}

#[test]
fn a_replacement_in_mid_message_is_never_mixed_with_the_old_warning() {
    let mut cell = UtraCell::new(Settings::default()).unwrap();
    cell.start(&signed(1, 1), 0);
    let mut blocks: Vec<_> = (0..2).flat_map(|frame| cell.tick(frame).blocks).collect();
    cell.start(&signed(2, 1), 2);
    blocks.extend((2..20).flat_map(|frame| cell.tick(frame).blocks));
    let (events, _) = events(Settings::default(), &blocks);
    let [(_, Event::Triggered), (_, Event::Primary { key, .. })] = events[..] else {
        panic!("{events:?}");
    };
    assert_eq!(key.serial.0, 2);
}

#[test]
fn a_phone_that_connects_later_gets_the_warning_on_its_own_dcch() {
    let mut cell = UtraCell::new(Settings::default()).unwrap();
    cell.start(&signed(1, 1), 0);
    cell.connect(6);
    let blocks = (10..40).flat_map(|frame| cell.tick(frame).blocks);
    let dcch = blocks.filter(|block| block.channel == Channel::Dcch(6));
    assert_eq!(
        Vec::from_iter(dcch.map(|block| block.frame)),
        [10, 14, 18, 22, 26]
    );
}

#[test]
fn settings_that_starve_a_channel_are_refused() {
    let refusal = |paging_share, confirm_every_ms| {
        UtraCell::new(Settings {
            paging_share,
            confirm_every_ms,
            ..Settings::default()
        })
        .err()
    };
    assert_eq!(refusal(1.0, 640), Some(Refusal::Share));
    assert_eq!(refusal(0.9, 500), Some(Refusal::Period(600)));
    assert_eq!(refusal(0.5, 2010), Some(Refusal::Period(120)));
}

#[test]
fn damaged_blocks_never_verify_as_another_warning() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut mixed = broadcast(1, "Move to high ground.");
    mixed.primary = signed(1, 1).primary;
    let clean = air(Settings::default(), &mixed, 140);
    for _ in 0..300 {
        let mut blocks = clean.clone();
        for block in blocks.iter_mut() {
            let bit = random.usize(..4 * block.bits.len());
            if let Some(mut bit) = block.bits.get_mut(bit) {
                *bit = !*bit;
            }
        }
        for (_, event) in events(Settings::default(), &blocks).0 {
            if let Event::Primary {
                key, warning_type, ..
            } = event
            {
                assert_eq!((key, warning_type.0), (mixed.key, 0x0180));
            }
        }
    }
}

#[test]
fn the_longest_text_arrives() {
    let text = "0123456789".repeat(139);
    let (settings, broadcast) = (Settings::default(), broadcast(1, &text));
    let (events, _) = events(settings, &air(settings, &broadcast, 900));
    let key = broadcast.key;
    let shown = Event::Secondary { key, text };
    assert!(events.iter().any(|(_, event)| *event == shown));
}
