//! Property tests of what a cell promises, over random cells, warnings and send times.
//! The trial and its audit make most of the checks as they run.

use std::cell::Cell;
use std::time::Duration;

use policy::{End, Refusal};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::strategy::ValueTree;
use scheduler::rrc::IDENTITIES;
use scheduler::{Handset, PRIMARY_DEADLINE_MS, Technology};
use warning::Warning;

use crate::{Audit, Trial, check, cmas, etws, repeated, with_area};

/// Makes a test of each property, for the technology of this audit, with so many cases.
#[macro_export]
macro_rules! property_tests {
    ($audit:ty, $cases:expr) => {
        $crate::property_tests!(@ $audit, $cases,
            one_broadcast_reaches_every_identity_within_the_bound
            a_primary_notification_arrives_within_4_s_whatever_else_is_on_air
            concurrent_warnings_all_arrive_by_the_time_on_the_last_receipt
            random_commands_all_come_to_their_end
            every_bound_is_true_among_repeats_pauses_expiries_starts_and_stops
            lost_blocks_are_sent_again_until_every_identity_has_the_warning);
    };
    (@ $audit:ty, $cases:expr, $($property:ident)*) => {$(
        #[test]
        fn $property() {
            $crate::rules::$property::<$audit>($cases);
        }
    )*};
}

/// The outline of a warning, which is what shrinks.
#[derive(Clone, Copy, Debug)]
enum Kind {
    Cmas { pages: usize, area: usize },
    Etws { pages: usize },
    EtwsTextAlone { pages: usize },
}

impl Kind {
    fn any(most_pages: usize) -> impl Strategy<Value = Self> {
        let area = prop_oneof![2 => Just(0), 1 => 1..500usize];
        prop_oneof![
            3 => (1..=most_pages, area).prop_map(|(pages, area)| Self::Cmas { pages, area }),
            1 => Just(Self::Etws { pages: 0 }),
            1 => (1..=most_pages).prop_map(|pages| Self::Etws { pages }),
            1 => (1..=most_pages).prop_map(|pages| Self::EtwsTextAlone { pages }),
        ]
    }

    fn warning(self, serial: u16) -> Warning {
        match self {
            Self::Cmas { pages, area } => with_area(cmas(serial, pages), area),
            Self::Etws { pages } => etws(serial, pages),
            Self::EtwsTextAlone { pages } => {
                let mut warning = etws(serial, pages);
                warning.primary = None;
                warning
            }
        }
    }
}

/// It may cancel a warning, and then starts one. Times are in hundredths of the paging cycle.
#[derive(Clone, Debug)]
struct Command {
    cancel: Option<Index>,
    kind: Kind,
    broadcasts: u32,
    every: u64,
    lifetime: Option<u64>,
    pause_after: u64,
}

impl Command {
    /// With 0 broadcasts a warning has no end of its own.
    fn any(most_pages: usize, fewest_broadcasts: u32) -> impl Strategy<Value = Self> {
        let up_to = |most: u64| prop_oneof![Just(0), 0..most];
        let life = (fewest_broadcasts..3, up_to(600), weighted(0.3, 1..400u64));
        (
            weighted(0.2, any::<Index>()),
            Kind::any(most_pages),
            life,
            up_to(200),
        )
            .prop_map(
                |(cancel, kind, (broadcasts, every, lifetime), pause_after)| Self {
                    cancel,
                    kind,
                    broadcasts,
                    every,
                    lifetime,
                    pause_after,
                },
            )
    }

    /// `count` tells the warnings apart.
    fn run<A: Audit>(&self, trial: &mut Trial<A>, count: u32) {
        let (live, cycle) = (trial.live(), cycle_ms(trial));
        if let Some(index) = self.cancel.filter(|_| !live.is_empty()) {
            trial.cancel(index.get(&live).key());
        }
        let every_ms = self.every * cycle / 100;
        let mut warning = repeated(self.kind.warning(count as u16), self.broadcasts, every_ms);
        // Handsets remember a key for a day, so a long run needs more keys than there are serials.
        warning.key.message_id.0 -= (count >> 16) as u16 % 4;
        warning.lifetime = self
            .lifetime
            .map(|life| Duration::from_millis(life * cycle / 100));
        let outcome = trial.try_send(warning);
        assert!(matches!(outcome, Ok(_) | Err(Refusal::TooLong { .. })));
        trial.run(self.pause_after * cycle / 100);
    }
}

fn cycle_ms<A: Audit>(trial: &Trial<A>) -> u64 {
    let timing = trial.timetable.timing();
    timing.cycle / timing.ticks_per_ms
}

/// Tests cells with a handset of every identity, from any subframe of the seconds before SFN wraps.
fn for_trials<A: Audit, S: Strategy>(
    cases: u32,
    periods: &'static [u32],
    strategy: S,
    test: impl Fn(&mut Trial<A>, S::Value) -> Option<()>,
) {
    check(
        cases,
        (A::any_cell(periods), 7240..10_240u64, strategy),
        |(cell, start, case)| {
            let mut trial = Trial::open(&cell, start, 0..IDENTITIES)?;
            trial.run(start - trial.time);
            test(&mut trial, case)
        },
    );
}

pub fn one_broadcast_reaches_every_identity_within_the_bound<A: Audit>(cases: u32) {
    for_trials::<A, _>(
        3 * cases,
        &[80, 80, 80, 160, 160, 320, 640],
        Kind::any(15),
        |trial, kind| {
            let (warning, sent_at) = (repeated(kind.warning(1), 1, 0), trial.time);
            let entry = match trial.try_send(warning.clone()) {
                Err(Refusal::TooLong { .. }) => return None,
                receipt => receipt.unwrap().entry,
            };
            trial.run_to_end(60_000);
            let ended = &trial.ended[0];
            assert_eq!(
                (ended.end, ended.broadcasts_done),
                (Some(End::Completed), 1)
            );
            let stated = entry.reach_all_within.unwrap().as_millis() as u64;
            let promised = trial.audit.promised_ms(entry.segments as u64);
            assert!(warning.primary.is_some() || stated == promised, "{stated}");
            for (primary, is_sent, bound) in [
                (true, warning.primary.is_some(), PRIMARY_DEADLINE_MS),
                (false, warning.content.is_some(), promised),
            ] {
                let reach = trial.reach(warning.key, primary);
                assert_eq!(reach.handsets, 1024 * usize::from(is_sent));
                assert!(reach.last_at.saturating_sub(sent_at) < bound.min(stated));
            }
            Some(())
        },
    );
}

pub fn a_primary_notification_arrives_within_4_s_whatever_else_is_on_air<A: Audit>(cases: u32) {
    let case = (0..1000u64, 0..2usize, 0..2500u64);
    for_trials::<A, _>(
        cases,
        &[80, 160, 1280, 5120],
        case,
        |trial, (before, pages, pause)| {
            trial.send(cmas(1, 1));
            trial.send(etws(2, 1));
            trial.run(before);
            let key = trial.send(etws(3, pages)).key();
            trial.run(pause);
            trial.cancel(cmas(1, 1).key);
            trial.send(cmas(4, 1));
            trial.run(PRIMARY_DEADLINE_MS - pause);
            assert_eq!(trial.reach(key, true).handsets, 1024);
            Some(())
        },
    );
}

pub fn concurrent_warnings_all_arrive_by_the_time_on_the_last_receipt<A: Audit>(cases: u32) {
    for_trials::<A, _>(cases, &[80, 160], vec(0..300u64, 2..5), |trial, pauses| {
        let mut entries = Vec::new();
        for (serial, pause) in (0..).zip(pauses) {
            trial.run(pause);
            entries.push(trial.send(cmas(serial, 1)));
        }
        trial.run(entries.last()?.reach_all_within.unwrap().as_millis() as u64);
        for entry in entries {
            assert_eq!(trial.reach(entry.key(), false).handsets, 1024);
        }
        Some(())
    });
}

pub fn random_commands_all_come_to_their_end<A: Audit>(cases: u32) {
    for_trials::<A, _>(
        cases,
        &[80, 80, 160],
        vec(Command::any(2, 1), 1..7),
        |trial, commands| {
            (0..)
                .zip(commands)
                .for_each(|(count, command)| command.run(trial, count));
            trial.run_to_end(120_000);
            Some(())
        },
    );
}

/// The trial holds the cell to each bound that it states or restates.
pub fn every_bound_is_true_among_repeats_pauses_expiries_starts_and_stops<A: Audit>(cases: u32) {
    let kept = Cell::new(0);
    let case = (
        A::any_cell(&[80, 80, 80, 160]),
        0..10_240u64,
        vec(Command::any(5, 0), 1..9),
    );
    check(3 * cases, case, |(cell, start, commands)| {
        let (timetable, audit) = A::open(&cell)?;
        // The first and the last to wake, and some between.
        let mut identities = Vec::from_iter(0..IDENTITIES);
        identities.sort_by_cached_key(|&identity| timetable.idle_handset(identity).next_wake(0));
        let mut trial = Trial::new(timetable, audit, start, identities.into_iter().step_by(93));
        (0..)
            .zip(&commands)
            .for_each(|(count, command)| command.run(&mut trial, count));
        trial.run_until_all_promises_are_due();
        kept.set(kept.get() + trial.promises_kept);
        // Only an ETWS warning's start and end may move a window.
        let is_etws = |command: &&Command| !matches!(command.kind, Kind::Cmas { .. });
        assert!(trial.window_moves <= 2 * commands.iter().filter(is_etws).count());
        Some(())
    });
    assert!(kept.get() > 3 * cases as usize, "{kept:?}");
}

pub fn lost_blocks_are_sent_again_until_every_identity_has_the_warning<A: Audit>(cases: u32) {
    let case = (any::<u64>(), select(&[0, 0, 4, 30]));
    for_trials::<A, _>(cases, &[80], case, |trial, (seed, report_delay)| {
        let (mut chance, clear_from) = (fastrand::Rng::with_seed(seed), trial.time + 8000);
        trial.drops = Box::new(move |time, _| time < clear_from && chance.u8(..10) == 0);
        trial.report_delay = report_delay;
        trial.send(repeated(cmas(1, 5), 1, 0));
        trial.send(repeated(etws(2, 1), 1, 0));
        trial.run_to_end(60_000);
        assert!(trial.ended.iter().all(|entry| entry.broadcasts_done == 1));
        Some(())
    });
}

/// Gives the trial random commands for so many minutes.
pub fn soak<A: Audit>(mut trial: Trial<A>, minutes: u64) {
    let steps = (
        Command::any(2, 1),
        prop_oneof![3 => 0..1000u64, 1 => 0..30_000u64],
    );
    let (mut runner, mut commands, mut completed) = (crate::runner(1), 0, 0);
    while trial.time < minutes * 60_000 {
        let (command, pause) = steps.new_tree(&mut runner).unwrap().current();
        command.run(&mut trial, commands);
        commands += 1;
        trial.run(pause);
        let ended = trial.ended.iter();
        completed += ended
            .filter(|entry| entry.end == Some(End::Completed))
            .count();
        trial.forget_ended();
    }
    println!("{commands} commands, {completed} warnings completed");
    assert!(completed > commands as usize / 4);
}
