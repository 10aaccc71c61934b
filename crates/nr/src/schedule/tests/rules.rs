//! Seeded property tests: every identity is alerted within the stated bound.

use fastrand::Rng;
use scheduler::rrc::PAGING_CYCLES_MS;

use super::trial::Trial;
use super::*;

fn random_config(case: usize, rng: &mut Rng, cycles: usize) -> Config {
    let mut config = config(Band::ALL[case % 2], PAGING_CYCLES_MS[case / 2 % cycles]);
    config.cell.pci = rng.u16(..1008);
    // Half of the cells start just before SFN wraps.
    let earliest = [0, 980][rng.usize(..2)];
    config.cell.first_sfn = rng.u16(earliest..1024);
    config.broadcast.transmissions = rng.u8(1..=4);
    config.broadcast.max_code_rate = [0.4, 0.4, 0.2, 0.93][rng.usize(..4)];
    config
}

/// Runs until all have each of these warnings, and holds that against its latest bound.
fn check_bounds(trial: &mut Trial, keys: &[Key], case: usize) {
    trial.run_until(30_000, |t| keys.iter().all(|&key| t.has_reached_all(key)));
    for &key in keys {
        let entry = trial.entry(key);
        let bound = entry.reach_all_within.unwrap().as_millis() as u64;
        for primary in trial.parts(key) {
            let took = trial.reach(key, primary).last_at - entry.started.air;
            assert!(took <= bound, "case {case}: {key} took {took} of {bound}");
            assert!(!primary || took <= 4000, "case {case}: {took}");
        }
    }
}

#[test]
fn one_warning_reaches_all_1024_identities_within_the_promised_time() {
    let mut rng = Rng::with_seed(17);
    for case in 0..16 {
        let config = random_config(case, &mut rng, 4);
        let mut trial = Trial::new(&config);
        trial.run(rng.u64(..400));
        let warning = match rng.u8(..3) {
            0 => etws(1, rng.usize(..=15)),
            1 => cmas(1, rng.usize(1..=15), rng.usize(..500)),
            _ => cmas(1, rng.usize(1..=15), 0),
        };
        let entry = trial.send(warning);
        let windows = entry.segments.max(1) as u64;
        let promised = 160 + u64::from(config.paging.cycle_ms) + 40 + (windows + 1) * 80;
        let stated = entry.reach_all_within.unwrap();
        assert_eq!(stated, Duration::from_millis(promised), "case {case}");
        check_bounds(&mut trial, &[entry.key()], case);
    }
}

#[test]
fn mixed_warnings_reach_all_1024_identities_within_their_latest_bounds() {
    let mut rng = Rng::with_seed(18);
    for case in 0..12 {
        let mut trial = Trial::new(&random_config(case, &mut rng, 2));
        let mut keys: Vec<Key> = Vec::new();
        for serial in 0..rng.u16(2..=4) {
            trial.run(rng.u64(..700));
            let warning = match rng.u8(..5) {
                0 | 1 => {
                    // It replaces any ETWS warning before it.
                    keys.retain(|key| !key.message_id.is_etws());
                    etws(serial, rng.usize(..=8))
                }
                _ => cmas(serial, rng.usize(1..=15), rng.usize(..2) * 200),
            };
            let every_ms = rng.u64(..2) * rng.u64(500..2000);
            keys.push(trial.send(repeating(warning, every_ms, rng.u32(..3))).key());
        }
        if keys.len() > 1 && rng.bool() {
            trial.run(rng.u64(..500));
            trial.cancel(keys.remove(rng.usize(..keys.len())));
        }
        check_bounds(&mut trial, &keys, case);
    }
}

#[test]
fn a_broadcast_counts_only_when_every_identity_has_it_whatever_is_lost() {
    let mut rng = Rng::with_seed(19);
    for case in 0..4 {
        let mut trial = Trial::new(&random_config(case, &mut rng, 1));
        let (mut dice, mut lossy_slots) = (rng.fork(), 0..2000);
        trial.drops = Box::new(move |_| lossy_slots.next().is_some() && dice.u8(..4) == 0);
        let keys = [etws(1, 5), cmas(2, 9, 0)].map(|warning| trial.send(warning).key());
        for key in keys {
            trial.run_until(20_000, |trial| trial.entry(key).end.is_some());
            assert_eq!(trial.entry(key).broadcasts_done, 1);
            assert!(trial.has_reached_all(key), "case {case}: {key}");
        }
    }
}
